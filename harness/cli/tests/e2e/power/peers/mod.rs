//! Starting the stand-ins and servers in this folder.

use crate::project::{Project, Said};
use std::io::{BufRead, BufReader, Lines, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

fn source(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/e2e/power/peers").join(name)
}

/// Compiles a C file, and has it take the place of the system's functions in a command.
pub fn preload<'a>(name: &str, project: &Project, command: &'a mut Command) -> &'a mut Command {
    let library = project.path(name).with_extension("so");
    if !library.exists() {
        let mut cc = Command::new("cc");
        cc.args(["-shared", "-fPIC", "-std=gnu2x", "-o"]).arg(&library).arg(source(name));
        Said::from(cc.output().unwrap()).exits(0);
    }
    command.env("LD_PRELOAD", library)
}

/// `run`, with such a file.
pub fn run_with(name: &str, project: &Project) -> Said {
    preload(name, project, &mut project.command(&["run", "--out", "out"])).output().unwrap().into()
}

/// What a Python program prints. It must succeed.
pub fn python(program: &str) -> String {
    let said = Said::from(Command::new("python3").args(["-c", program]).output().unwrap());
    said.exits(0).stdout.trim().into()
}

/// A Python server that prints its port, and its state whenever it is sent a line.
pub struct Server {
    child: Child,
    lines: Lines<BufReader<ChildStdout>>,
    pub port: u16,
}

impl Server {
    pub fn start(name: &str, arguments: &[&str]) -> Self {
        let mut python = Command::new("python3");
        python.arg(source(name)).args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = python.spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        let port = lines.next().expect("it did not start").unwrap().parse().unwrap();
        Self { child, lines, port }
    }

    pub fn state(&mut self) -> String {
        writeln!(self.child.stdin.as_ref().unwrap()).unwrap();
        self.lines.next().unwrap().unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
