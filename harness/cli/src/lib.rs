//! Drives a rig from Rust tests, with the steps that suites are written in.
//!
//! [`Rig::open`] takes a rig, [`Rig::run`] runs steps on it, and dropping it turns the board off.
//! `docs/guides/tests/rust-api.md` has an example. This crate is all of panelcheck's Rust API: the
//! `panelcheck-*` crates under it change without notice.
#![deny(missing_docs)]

mod session;

use panelcheck_core::{Stop, Verdict, finding_kinds};
use panelcheck_runner::remote::{Order, Reply};
use session::Session;
use std::collections::HashMap;
use std::path::Path;
use std::sync::mpsc;
use std::{fmt, thread};

finding_kinds! {
    PANICKED = "panicked",
        means "The Rust test that held the rig panicked.",
        remedy "See that test's own message.";
}

/// A rig in use: locked against other runs, with its board powered if it has a supply.
///
/// All that is run on it is one test, whose reports go to `reports/rust/` in the rig's project.
pub struct Rig(Session);

impl Rig {
    /// Reads a rig file, starts its board if that is simulated, and waits until the rig is free.
    pub fn open(file: impl AsRef<Path>) -> Result<Self, Error> {
        let mut rig = Self(Session::start(file.as_ref())?);
        rig.run("[]")?;
        Ok(rig)
    }

    /// Runs one step or a list of them, written in YAML as in a suite, up to the first that does
    /// not pass. Marks and captured values last from one call to the next.
    pub fn run(&mut self, steps: &str) -> Result<Evidence, Error> {
        let (to, replies) = mpsc::channel();
        self.0.order(Order::Steps(steps.into(), to));
        let reply = replies.recv();
        let measurements = self.0.take_measurements();
        match reply {
            Ok(Reply::Passed(captured)) => Ok(Evidence { measurements, captured }),
            Ok(Reply::Stopped(stop)) => Err(Error::of(stop)),
            Ok(Reply::Refused(mistakes)) => Err(Error::bad_input(mistakes)),
            Err(_) => Err(self.0.end().err().unwrap_or_else(|| Error::bad_input("it has ended"))),
        }
    }

    /// Turns the board off and writes the reports, as dropping it does, and gives the verdict on
    /// the whole test. That is an error if any step did not pass, if none was a check, or if the
    /// supply would not turn off.
    pub fn close(mut self) -> Result<(), Error> {
        self.0.end()
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.order(Order::GiveUp(Stop::error(PANICKED, "the Rust test panicked")));
        }
        _ = self.0.end();
    }
}

/// What steps that passed have seen.
#[derive(Debug, Clone)]
pub struct Evidence {
    measurements: Vec<panelcheck_core::Measurement>,
    captured: HashMap<String, String>,
}

impl Evidence {
    /// The last measurement of this name that the steps made. The names are those in reports.
    pub fn measurement(&self, name: &str) -> Option<Measurement> {
        let last = self.measurements.iter().rfind(|measurement| measurement.name == name)?;
        Some(Measurement { value: last.value, uncertainty: last.uncertainty })
    }

    /// What these steps or earlier ones captured as `${name}`.
    pub fn captured(&self, name: &str) -> Option<&str> {
        self.captured.get(name).map(String::as_str)
    }
}

/// A measured value, in SI base units.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// The middle of what it may be.
    pub value: f64,
    /// How far the truth may lie from that, either way.
    pub uncertainty: f64,
}

/// Why steps did not pass.
#[derive(Clone)]
pub struct Error {
    blame: Blame,
    kind: String,
    message: String,
}

/// What is at fault.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Blame {
    /// The rig worked and the board is wrong: the verdict `fail`.
    Board,
    /// The rig could not tell: the verdict `error`.
    Rig,
    /// The rig file or the steps have a mistake.
    Input,
}

impl Error {
    /// What is at fault.
    pub fn blame(&self) -> Blame {
        self.blame
    }

    /// The kind of finding, as in `results.json`, such as `stuck-line`.
    pub fn kind(&self) -> &str {
        &self.kind
    }

    fn of(Stop { verdict, finding }: Stop) -> Self {
        let blame = if verdict == Verdict::Fail { Blame::Board } else { Blame::Rig };
        Self { blame, kind: finding.kind.into(), message: finding.message }
    }

    fn bad_input(message: impl fmt::Display) -> Self {
        let message = anstream::adapter::strip_str(&message.to_string()).to_string();
        Self { blame: Blame::Input, kind: "bad-input".into(), message }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// For people, since this is what a test that returns the error prints.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:?} [{}]: {}", self.blame, self.kind, self.message)
    }
}

impl std::error::Error for Error {}
