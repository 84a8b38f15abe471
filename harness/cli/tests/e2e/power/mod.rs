//! Current and timing: logs, instruments, checks on current, supplies, and timing budgets.

mod checks;
mod commands;
mod dialects;
mod instruments;
mod korad;
mod logs;
mod peers;
mod plugs;
mod riden;
mod sections;
mod supplies;
mod switches;
mod timing;
mod transports;

use crate::project::Project;
use std::io::{BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpListener};
use std::sync::{Arc, Mutex};
use std::thread;

/// A SCPI instrument that each test scripts. It shares no code with the simulator.
struct Scripted {
    address: SocketAddr,
    heard: Arc<Mutex<Vec<String>>>,
}

impl Scripted {
    /// `answer` gets each command, and those before it. Where it gives none, a plain supply's stands.
    fn new(mut answer: impl FnMut(&str, &[String]) -> Option<String> + Send + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let (address, heard) = (listener.local_addr().unwrap(), Arc::<Mutex<Vec<_>>>::default());
        let log = heard.clone();
        thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                stream.set_nodelay(true).unwrap();
                for line in
                    BufReader::new(stream.try_clone().unwrap()).lines().map_while(Result::ok)
                {
                    let mut log = log.lock().unwrap();
                    let plain = match line.as_str() {
                        "*OPC?" => Some("1".into()),
                        "SYST:ERR?" => Some("+0,\"No error\"".into()),
                        "OUTP?" | ":OUTP?" | ":OUTP:STAT?" => {
                            Some(u8::from(is_on(&log)).to_string())
                        }
                        _ => None,
                    };
                    let answer = answer(&line, &log).or(plain);
                    log.push(line);
                    answer
                        .iter()
                        .for_each(|text| _ = stream.write_all(format!("{text}\n").as_bytes()));
                }
            }
        });
        Self { address, heard }
    }

    /// Gives a fixed answer to each of these queries.
    fn answering(answers: &'static [(&str, &str)]) -> Self {
        Self::new(|query, _| answers.iter().find(|it| it.0 == query).map(|it| it.1.into()))
    }

    /// A project whose rig has this instrument's address in place of `@`.
    fn project(&self, rig: &str, tests: &[&str]) -> Project {
        project(&rig.replace('@', &format!("'{}'", self.address)), tests)
    }

    fn heard(&self) -> Vec<String> {
        self.heard.lock().unwrap().clone()
    }

    #[track_caller]
    fn assert_heard_in_order(&self, commands: &[&str]) {
        let heard = self.heard();
        let mut rest = heard.iter();
        assert!(commands.iter().all(|command| rest.any(|it| it == command)), "{heard:?}");
    }
}

fn is_on(heard: &[String]) -> bool {
    let last = heard.iter().rfind(|it| it.contains("OUTP") && !it.ends_with('?'));
    last.is_some_and(|command| command.ends_with("ON"))
}

/// A check that needs the board to have been powered, and nothing else of it.
const ANY_CHECK: &str = "shell: { run: ['true'], exit: 0 }";
const SUPPLY_AND_METER: &str =
    "power: { scpi: @, boot_time: 0s, off_time: 1ms }\nmeter: { scpi: @ }";
const SIMULATED_LT269: &str = "board: { chip: lt269, panel: 320x240 }\nsim: {}\n\
    uart: { port: sim, protocol: levetop-1 }\n";

/// A project with one test for each list of steps.
fn project(rig: &str, tests: &[&str]) -> Project {
    let test = |(number, steps)| format!("  - name: test {number}\n    steps: [{steps}]\n");
    Project::with(
        rig,
        &format!("tests:\n{}", tests.iter().enumerate().map(test).collect::<String>()),
    )
}

/// Runs the project, and sums up each test like `fail current-high`.
fn verdicts(project: &Project) -> Vec<String> {
    let said = project.run(&[]);
    assert_ne!(said.exit, 2, "{}{}", said.stdout, said.stderr);
    // This shows if the test fails.
    println!("{}{}", said.stdout, said.stderr);
    project.verdicts()
}

/// The value and the uncertainty of the first measurement with this name.
#[track_caller]
fn measured(project: &Project, name: &str) -> (f64, f64) {
    let results = project.results();
    let mut all = results.iter().flat_map(|test| test["measurements"].as_array().unwrap());
    let found = all.find(|it| it["name"] == name).unwrap_or_else(|| panic!("{results:?}"));
    (found["value"].as_f64().unwrap(), found["uncertainty"].as_f64().unwrap())
}

#[track_caller]
fn assert_near(value: f64, expected: f64, share: f64) {
    assert!((value - expected).abs() <= share * expected.abs(), "{value} is not {expected}");
}

/// One second at 10 kS/s and 3 V: 50 µA, and 10 mA for 1 ms in every 100.
fn bursty_log() -> String {
    let microamps = |tick: u32| if (500..510).contains(&(tick % 1000)) { 10_000 } else { 50 };
    let rows =
        (0..=10_000).map(|tick| format!("{},{}.00,3.0\n", f64::from(tick) / 10.0, microamps(tick)));
    format!("Time (ms),Current (\u{3bc}A),Voltage (V)\n{}", rows.collect::<String>())
}
