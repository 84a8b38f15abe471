//! Farms, against a real nats-server on loopback.

mod access;
mod dashboard;
mod jobs;
mod late;
mod link;
mod power;
mod released;
mod rigs;
mod survival;
mod trust;
mod unattended;

use crate::mock::until;
use crate::project::{Project, Said};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;
use std::fs::File;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU8, Ordering};

/// A process that is killed when this is dropped.
struct Daemon(Child);

impl Daemon {
    fn start(command: &mut Command, log: std::path::PathBuf) -> Self {
        let log = File::options().create(true).append(true).open(log).unwrap();
        Self(
            command.stdout(Stdio::null()).stderr(log).spawn().expect("this test needs nats-server"),
        )
    }

    fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.0.id() as i32), signal).unwrap();
    }

    fn exit(&mut self) -> Option<i32> {
        until(|| self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap().code()
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

/// A loopback address that no other test has, so that a server can come back on the same port.
fn own_address() -> String {
    static NEXT: AtomicU8 = AtomicU8::new(1);
    let [.., high, low] = std::process::id().to_be_bytes();
    format!("127.{}.{low}.{}", high | 1, NEXT.fetch_add(1, Ordering::Relaxed))
}

/// A submitter's project, and apart from it the hosts: they hold servers' stores, rigs and logs.
struct Farm {
    servers: Vec<Daemon>,
    address: String,
    url: String,
    project: Project,
    hosts: Project,
}

/// What the daemons said is all there is to go by when a test fails.
impl Drop for Farm {
    fn drop(&mut self) {
        let files = std::fs::read_dir(self.hosts.path("")).into_iter().flatten().flatten();
        for path in files.map(|file| file.path()).filter(|_| std::thread::panicking()) {
            if path.extension().is_some_and(|ending| ending == "log") {
                let log = std::fs::read_to_string(&path).unwrap_or_default();
                eprintln!("--- {}\n{log}", path.display());
            }
        }
    }
}

impl Farm {
    fn without_server() -> Self {
        let (address, project) = (own_address(), Project::empty());
        project.write("reports/.keep", "");
        Self {
            servers: Vec::new(),
            url: format!("nats://{address}:14222"),
            address,
            project,
            hosts: Project::empty(),
        }
    }

    fn new() -> Self {
        let mut farm = Self::without_server();
        farm.start_server(0, &[]);
        farm
    }

    fn start_server(&mut self, number: u16, more: &[&str]) {
        let mut command = nats_server();
        command.args(["-js", "-a", &self.address, "-p", &(14222 + number).to_string()]).args(more);
        command.arg("-sd").arg(self.hosts.path(&format!("store-{number}")));
        self.servers.push(Daemon::start(&mut command, self.hosts.path("server.log")));
    }

    /// An agent with one rig. Suites see its name, and the hosts' folder.
    fn start_agent(&self, name: &str, keys: &str, args: &[&str]) -> Daemon {
        let file = format!("{name}.yaml");
        self.hosts.write(&file, format!("vars: {{ hosts: {:?} }}\n{keys}", self.hosts.path("")));
        let mut command = self.hosts.command(&["farm", "agent", "--rig", &file, "--state", name]);
        command.args(args).env("PANELCHECK_SERVER", &self.url);
        Daemon::start(&mut command, self.hosts.path(&format!("{name}.log")))
    }

    /// One that has joined.
    fn agent_with(&self, name: &str, keys: &str, args: &[&str]) -> Daemon {
        let joins = || self.log(name).matches("is on offer").count();
        let (before, agent) = (joins(), self.start_agent(name, keys, args));
        until(|| joins() > before);
        agent
    }

    /// The files in a folder of an agent's, such as `a/outbox`, less those being written.
    fn files_in(&self, folder: &str) -> Vec<String> {
        let files = std::fs::read_dir(self.hosts.path(folder)).unwrap();
        let names = files.map(|file| file.unwrap().file_name().into_string().unwrap());
        names.filter(|name| !name.starts_with('.')).collect()
    }

    fn agent(&self, name: &str) -> Daemon {
        self.agent_with(name, "", &["--allow-shell"])
    }

    fn log(&self, name: &str) -> String {
        std::fs::read_to_string(self.hosts.path(&format!("{name}.log"))).unwrap_or_default()
    }

    /// A suite with a test for each shell script, which runs in the hosts' folder with `$rig` set.
    /// Each leaves its start in `work.log`.
    fn suite(&self, name: &str, scripts: &[&str]) -> &Self {
        let test = |(number, script)| {
            let script = format!("cd $0; rig=$1; echo {name} {number} $rig >> work.log; {script}");
            let step = format!(
                r#"shell: {{ run: [sh, -c, {script:?}, "${{rig.hosts}}", "${{rig.name}}"], exit: 0, timeout: 5min }}"#
            );
            format!("  - {{ name: test {number}, timeout: 5min, steps: [{step}] }}\n")
        };
        let tests: String = scripts.iter().enumerate().map(test).collect();
        self.project.write(&format!("suites/{name}.yaml"), format!("tests:\n{tests}"));
        self
    }

    fn command(&self, args: &[&str]) -> Command {
        let mut command = self.project.command(&[&["farm"], args].concat());
        command.env("PANELCHECK_SERVER", &self.url);
        command
    }

    fn ask(&self, args: &[&str]) -> Said {
        self.command(args).output().unwrap().into()
    }

    fn run(&self, args: &[&str]) -> Said {
        self.ask(&[&["run", "--out", "out"], args].concat())
    }

    /// Gives the job's id.
    fn submit(&self, args: &[&str]) -> String {
        self.ask(&[&["run", "--detach"], args].concat()).exits(0).stdout.trim().into()
    }

    fn attach(&self, job: &str) -> Said {
        self.ask(&["attach", job, "--out", "out"])
    }

    fn start_run(&self, args: &[&str]) -> Daemon {
        Daemon::start(
            self.command(&["run", "--out", "out"]).args(args),
            self.hosts.path("submitter.log"),
        )
    }

    fn status(&self) -> Value {
        self.ask(&["status", "--json"]).exits(0).json()
    }

    fn until_rig_is(&self, name: &str, state: &str) {
        until(|| {
            self.status()["rigs"]
                .as_array()
                .unwrap()
                .iter()
                .any(|it| it["name"] == name && it["state"] == state)
        });
    }

    /// Keeps work from a rig until it is released.
    fn reserve(&self, name: &str) {
        self.ask(&["reserve", name]).exits(0);
        self.until_rig_is(name, "reserved");
    }

    /// Waits for a test to start, and gives its rig.
    fn until_started(&self, test: &str) -> String {
        let rig = || {
            self.log("work")
                .lines()
                .find_map(|line| Some(line.strip_prefix(test)?.trim().to_owned()))
        };
        until(|| rig().is_some());
        rig().unwrap()
    }

    fn rigs_of_results(&self) -> Vec<String> {
        self.project.results().iter().map(|test| test["rig"].as_str().unwrap().into()).collect()
    }

    /// Every test passed, and the journal has one last word on each.
    #[track_caller]
    fn assert_passed_once(&self, tests: usize) {
        assert_eq!(self.project.verdicts(), vec!["pass"; tests], "{}", self.log("submitter"));
        assert_eq!(self.project.read("out/journal.jsonl").matches("test_finished").count(), tests);
    }
}

fn nats_server() -> Command {
    let mut command = Command::new("nats-server");
    command.env("PATH", format!("{}:/usr/sbin", std::env::var("PATH").unwrap()));
    command
}

/// A script that waits for the file `go`, or for the test to be over.
const UNTIL_GO: &str = "until [ -e go ] || [ ! -e work.log ]; do sleep 0.1; done";
