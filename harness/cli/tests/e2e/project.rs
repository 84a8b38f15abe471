//! A throw-away project, and what the program said when run in it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub struct Project {
    folder: tempfile::TempDir,
}

/// A finished run of the program.
#[derive(Debug)]
pub struct Said {
    pub exit: i32,
    pub stdout: String,
    pub stderr: String,
}

/// The repository, which is itself a project.
pub fn repository() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))
}

impl Project {
    pub fn empty() -> Self {
        Self { folder: tempfile::tempdir().unwrap() }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        panelcheck_core::file::write(&self.path(name), contents.as_ref()).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_panelcheck"));
        command.args(args).current_dir(self.folder.path()).stdin(Stdio::null());
        command
    }

    pub fn panelcheck(&self, args: &[&str]) -> Said {
        self.command(args).output().unwrap().into()
    }

    /// As on a disk that takes no file larger than so many blocks of 512 bytes.
    pub fn with_room_for(&self, blocks: u32, args: &[&str]) -> Said {
        let limited = format!("trap '' XFSZ; ulimit -S -f {blocks}; exec \"$@\"");
        let mut command = Command::new("sh");
        command.args(["-c", &limited, "sh", env!("CARGO_BIN_EXE_panelcheck")]).args(args);
        let folder = self.folder.path();
        command
            .current_dir(folder)
            .env("TMPDIR", folder)
            .stdin(Stdio::null())
            .output()
            .unwrap()
            .into()
    }

    /// A project with one suite and one rig.
    pub fn with(rig: &str, suite: &str) -> Self {
        let project = Self::empty();
        project.write("rigs/bench.yaml", rig).write("suites/suite.yaml", suite);
        project
    }

    /// `run`, with its reports in `out/`.
    pub fn run(&self, args: &[&str]) -> Said {
        self.panelcheck(&[&["run", "--out", "out"], args].concat())
    }

    /// The tests in `out/results.json`.
    pub fn results(&self) -> Vec<serde_json::Value> {
        let mut results: serde_json::Value =
            serde_json::from_str(&self.read("out/results.json")).unwrap();
        serde_json::from_value(results["tests"].take()).unwrap()
    }

    /// For each test its verdict and the kinds of its errors, like `fail silent`.
    pub fn verdicts(&self) -> Vec<String> {
        let sum_up = |test: &serde_json::Value| {
            let errors = test["findings"]
                .as_array()
                .unwrap()
                .iter()
                .filter(|finding| finding["severity"] == "error");
            let words =
                [&test["verdict"]].into_iter().chain(errors.map(|finding| &finding["kind"]));
            words.map(|word| word.as_str().unwrap()).collect::<Vec<_>>().join(" ")
        };
        self.results().iter().map(sum_up).collect()
    }
}

impl From<std::process::Output> for Said {
    fn from(output: std::process::Output) -> Self {
        Self {
            exit: output.status.code().unwrap_or(-1),
            stdout: String::from_utf8_lossy(&output.stdout).into(),
            stderr: String::from_utf8_lossy(&output.stderr).into(),
        }
    }
}

impl Said {
    #[track_caller]
    pub fn exits(&self, code: i32) -> &Self {
        assert_eq!(self.exit, code, "\n{}\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn says(&self, text: &str) -> &Self {
        let said = self.stdout.contains(text) || self.stderr.contains(text);
        assert!(said, "`{text}` is not in:\n{}\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("not JSON: {self:?}"))
    }
}
