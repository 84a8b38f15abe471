//! How commands speak: results on standard output, refusals and findings on standard error.
//!
//! Nothing here panics when the reader has gone, as `println!` does under `| head`.

use anstyle::AnsiColor;
use panelcheck_bench::Secrets;
use panelcheck_core::{Exit, Finding};
use panelcheck_yaml::Diagnostics;
use std::fmt::Display;
use std::io::{self, Write};
use std::sync::OnceLock;

/// Those of the command line.
static SECRETS: OnceLock<Secrets> = OnceLock::new();

/// Why a line of the result could not be written.
static UNSAID: OnceLock<io::Error> = OnceLock::new();

/// Why a command gave no result. The first line of the message is the error; later lines are help.
#[derive(Debug)]
pub struct Refusal {
    exit: Exit,
    message: String,
}

/// The exit code of a command, or why it has none.
pub type Outcome = Result<Exit, Refusal>;

impl Refusal {
    /// Bad usage or a bad input file.
    pub fn bad_input(message: impl Display) -> Self {
        Self { exit: Exit::BadInput, message: message.to_string() }
    }

    /// Mistakes in files, which are shown at once, each at its place.
    pub fn bad_files(diagnostics: Diagnostics) -> Self {
        tell(diagnostics);
        Self::bad_input("")
    }

    /// The board is wrong.
    pub fn failed(message: impl Display) -> Self {
        Self { exit: Exit::Failed, message: message.to_string() }
    }

    /// The evidence or the rig cannot be trusted.
    pub fn cannot_tell(message: impl Display) -> Self {
        Self { exit: Exit::CannotTell, message: message.to_string() }
    }

    pub fn report(self) -> Exit {
        let red = AnsiColor::Red.on_default().bold();
        let mut lines = self.message.lines();
        if let Some(first) = lines.next() {
            tell(format_args!("{red}error{red:#}: {first}"));
        }
        lines.for_each(|help| tell(format_args!("  help: {help}")));
        self.exit
    }
}

/// `?` on any error is a refusal of bad input.
impl<E: std::error::Error> From<E> for Refusal {
    fn from(error: E) -> Self {
        Self::bad_input(error)
    }
}

/// A line of the result, on standard output.
pub fn say(line: impl Display) {
    if let Err(error) = writeln!(anstream::stdout(), "{line}")
        && error.kind() != io::ErrorKind::BrokenPipe
    {
        _ = UNSAID.set(error);
    }
}

/// A command whose result was lost, as when it goes to a file on a full disk, has not passed.
pub fn unless_lost(exit: Exit) -> Exit {
    let Some(error) = UNSAID.get() else { return exit };
    let lost = Refusal::cannot_tell(format!("cannot write to standard output: {error}")).report();
    if exit == Exit::Passed { lost } else { exit }
}

/// From now on these are masked in all that is told, such as a mistake in a suite.
pub fn keep_secret(secrets: &Secrets) {
    if !secrets.is_empty() {
        _ = SECRETS.set(secrets.clone());
    }
}

/// A line of progress or diagnosis, on standard error.
pub fn tell(line: impl Display) {
    let line = line.to_string();
    let masked = SECRETS.get().map(|secrets| secrets.hide(&line));
    _ = writeln!(anstream::stderr(), "{}", masked.unwrap_or(line));
}

/// The one object that `--json` prints.
pub fn say_json(value: &impl serde::Serialize) -> Result<(), Refusal> {
    say(serde_json::to_string_pretty(value)?);
    Ok(())
}

/// Findings, a line each, on standard error.
pub fn tell_findings(findings: &[Finding]) {
    findings.iter().for_each(tell);
}

impl Display for Refusal {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.message)
    }
}
