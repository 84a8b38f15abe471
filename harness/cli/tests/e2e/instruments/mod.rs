//! The drivers against instruments that behave as their own sources say.

mod ffmpeg;
mod sigrok;

use crate::project::{Project, Said};
use std::os::unix::fs::PermissionsExt;

pub const SIGROK_CLI: &str = include_str!("sigrok_cli.py");

impl Project {
    /// Runs the program with `script` on the path under `name`.
    pub fn with_program(&self, name: &str, script: &str, args: &[&str]) -> Said {
        let program = format!("bin/{name}");
        self.write(&program, script);
        std::fs::set_permissions(self.path(&program), PermissionsExt::from_mode(0o755)).unwrap();
        let path = format!("{}:{}", self.path("bin").display(), std::env::var("PATH").unwrap());
        self.command(args).env("PATH", path).output().unwrap().into()
    }
}

fn suite(steps: &str) -> String {
    format!("tests: [{{ name: test, steps: [{steps}] }}]")
}
