//! The four verdicts, what ends a step without a pass, and the exit codes that sum a command up.

use crate::{Finding, FindingKind};
use serde::{Deserialize, Serialize};
use std::fmt;

/// What became of a test. Of two verdicts on one test the greater stands: a board seen to be wrong
/// stays wrong whatever the rig does afterwards.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// No rig offers what the suite requires.
    Skip,
    /// Every check saw evidence, and it was within limits.
    Pass,
    /// The rig could not tell.
    Error,
    /// The rig worked and the board is wrong.
    Fail,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Skip => "skip",
            Self::Pass => "pass",
            Self::Error => "error",
            Self::Fail => "fail",
        })
    }
}

/// Why a step or a driver did not get through: a fail or an error, with the finding that names it.
///
/// The message gives what was expected and what was seen; later lines give the likely cause or
/// what would mend the rig.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{}", finding.message)]
pub struct Stop {
    pub verdict: Verdict,
    pub finding: Finding,
}

impl Stop {
    /// The rig worked and the board is wrong.
    pub fn fail(kind: FindingKind, message: impl Into<String>) -> Self {
        Self { verdict: Verdict::Fail, finding: Finding::error(kind, message) }
    }

    /// The rig could not tell.
    pub fn error(kind: FindingKind, message: impl Into<String>) -> Self {
        Self { verdict: Verdict::Error, finding: Finding::error(kind, message) }
    }

    /// The first of the worst of a step's judgements, with the first line of each other after it.
    pub fn worst(stops: impl IntoIterator<Item = Self>) -> Result<(), Self> {
        let mut stops: Vec<Self> = stops.into_iter().collect();
        stops.sort_by_key(|stop| std::cmp::Reverse(stop.verdict));
        let also = |first: Self, other: Self| {
            let line = other.finding.message.lines().next().unwrap_or_default();
            first.note(format!("also: {line}"))
        };
        stops.into_iter().reduce(also).map_or(Ok(()), Err)
    }

    /// Adds a line to the message.
    #[must_use]
    pub fn note(mut self, line: impl AsRef<str>) -> Self {
        self.finding.message.push('\n');
        self.finding.message.push_str(line.as_ref());
        self
    }
}

/// The exit code of a command.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    Passed = 0,
    /// The board, picture or setting is wrong.
    Failed = 1,
    /// Bad usage or a bad input file, or no test ran.
    BadInput = 2,
    /// Nothing failed, but the rig could not tell.
    CannotTell = 3,
    Interrupted = 130,
}

impl From<Verdict> for Exit {
    fn from(worst: Verdict) -> Self {
        match worst {
            Verdict::Skip => Self::BadInput,
            Verdict::Pass => Self::Passed,
            Verdict::Error => Self::CannotTell,
            Verdict::Fail => Self::Failed,
        }
    }
}
