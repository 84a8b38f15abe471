//! What happens in a run, as it happens. The journal stores these, and every report is derived from
//! them, so their JSON is a stored format: add fields with defaults, and never rename one.

use crate::file::{self, FileError};
use crate::{Finding, Measurement, Verdict};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

/// The version of the journal's format.
pub const FORMAT: u32 = 1;

/// A test's number, unique within its run.
pub type TestId = u32;

/// An event and its time, in seconds since the run started.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub at: f64,
    pub event: Event,
}

/// Events come in this order: `RunStarted`; a `Planned` for every test; for each test its attempts
/// and then `TestFinished`; `RunFinished`. Rigs work in parallel, so tests interleave.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Event {
    RunStarted(Box<RunInfo>),
    Planned(Box<PlannedTest>),
    /// A test starts, or starts again after an attempt that did not pass.
    AttemptStarted {
        test: TestId,
        rig: String,
    },
    /// A step starts. It lasts until the next one starts or the attempt ends.
    Step {
        test: TestId,
        phase: Phase,
        text: String,
        place: String,
    },
    /// Follows a `Step` that stands inside others, or used values that were known only at run time.
    StepBound {
        test: TestId,
        depth: u32,
        values: BTreeMap<String, String>,
    },
    Traffic {
        test: TestId,
        traffic: Traffic,
    },
    Measured {
        test: TestId,
        measurement: Measurement,
    },
    Found {
        test: TestId,
        finding: Finding,
    },
    Attached {
        test: TestId,
        artifact: Artifact,
    },
    /// The steps did not pass, and the teardown has yet to run.
    Stopped {
        test: TestId,
        verdict: Verdict,
        message: String,
    },
    /// What did not pass is the latest step at this depth, or with none no step at all. A step that
    /// holds others may fail after they have passed. Without this event, it is the last step.
    Blamed {
        test: TestId,
        depth: Option<u32>,
    },
    AttemptFinished {
        test: TestId,
        verdict: Verdict,
        message: String,
    },
    /// The last word on a test. A test that was skipped or never reached has no attempt.
    TestFinished {
        test: TestId,
        verdict: Verdict,
        flaky: bool,
        message: String,
    },
    /// Something about a rig that belongs to no test. One of error severity, such as a supply that
    /// would not turn off, keeps the run from passing.
    RigFound {
        rig: String,
        finding: Finding,
    },
    /// Others may have used a rig since the last event about it, as happens on a farm. What was
    /// verified on its board is no longer known to be there.
    RigTaken {
        rig: String,
    },
    /// An image was read back from a rig's board, and is there.
    FirmwareVerified {
        rig: String,
        firmware: Firmware,
        /// Older journals do not say.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        location: Option<Location>,
    },
    /// An image was given to a rig's board, and nothing has shown that it is there.
    FirmwareWritten {
        rig: String,
        firmware: Firmware,
        location: Location,
    },
    /// A test has seen a page of a module's interface, or pressed one of its buttons.
    Covered {
        test: TestId,
        part: UiPart,
    },
    /// What the history knew of a test that failed.
    Recalled {
        test: TestId,
        past: Past,
    },
    RunFinished {
        interrupted: bool,
    },
}

impl Event {
    /// Replaces a text wherever a suite, a board or a step may have put it.
    pub fn replace_text(&mut self, old: &str, new: &str) {
        let texts = match self {
            Self::RunStarted(info) => info.arguments.iter_mut().collect(),
            Self::Planned(test) => vec![&mut test.suite, &mut test.name],
            Self::Step { text, place, .. } => vec![text, place],
            Self::StepBound { values, .. } => values.values_mut().collect(),
            Self::Traffic { traffic, .. } => {
                traffic.meaning.iter_mut().chain([&mut traffic.data]).collect()
            }
            Self::Measured { measurement, .. } => vec![&mut measurement.name],
            Self::Found { finding, .. } | Self::RigFound { finding, .. } => {
                vec![&mut finding.message]
            }
            Self::Attached { artifact, .. } => vec![&mut artifact.label],
            Self::Stopped { message, .. }
            | Self::AttemptFinished { message, .. }
            | Self::TestFinished { message, .. } => vec![message],
            Self::FirmwareVerified { firmware, .. } | Self::FirmwareWritten { firmware, .. } => {
                firmware.file = firmware.file.to_string_lossy().replace(old, new).into();
                return;
            }
            Self::AttemptStarted { .. }
            | Self::Blamed { .. }
            | Self::RigTaken { .. }
            | Self::Covered { .. }
            | Self::Recalled { .. }
            | Self::RunFinished { .. } => return,
        };
        texts
            .into_iter()
            .filter(|text| text.contains(old))
            .for_each(|text| *text = text.replace(old, new));
    }
}

/// What was asked of a run.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct RunInfo {
    pub format: u32,
    /// Differs between any two runs, and is the same in a copy of one.
    pub id: String,
    pub started: jiff::Timestamp,
    /// The version of panelcheck.
    pub version: String,
    /// The project's folder.
    pub project: PathBuf,
    /// The arguments that would run these tests again, without suites, filters or the output folder.
    pub arguments: Vec<String>,
    /// Whether a filter or a tag left tests out.
    pub filtered: bool,
    pub firmware: Option<Firmware>,
    /// The simulator's fault that was switched on.
    pub fault: Option<String>,
    pub rigs: Vec<RigInfo>,
    /// The suites, rigs and goldens.
    #[serde(default)]
    pub inputs: Vec<Input>,
    /// The unit under test, if the run was told.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unit: Option<Unit>,
    /// The id of the run whose evidence this one judged again, with no board.
    #[serde(default)]
    pub replay_of: Option<String>,
    /// Whether the boards were left unpowered, to find the tests that pass anyway.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub control: bool,
    /// What keeps this run from passing, besides failures and errors.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub denied: Vec<Denied>,
}

/// What `--deny` does not let pass.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Denied {
    Skips,
    Warnings,
}

impl RunInfo {
    /// A new run in the project at `project`, of which nothing else is known yet.
    pub fn starting_now(project: PathBuf) -> Self {
        let started = jiff::Timestamp::now();
        let id = format!("{:x}-{:x}", started.as_nanosecond(), std::process::id());
        let version = env!("CARGO_PKG_VERSION").into();
        Self { format: FORMAT, id, started, version, project, ..Self::default() }
    }
}

/// One sample of a product, and the conditions that it was tested under.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Unit {
    pub serial: Option<String>,
    pub conditions: BTreeMap<String, String>,
}

/// `SN12 (lot A, temperature 70C)`.
impl std::fmt::Display for Unit {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let conditions = self.conditions.iter().map(|(name, value)| format!("{name} {value}"));
        let conditions = format!("({})", conditions.collect::<Vec<_>>().join(", "));
        let parts = [self.serial.clone(), (!self.conditions.is_empty()).then_some(conditions)];
        f.write_str(&parts.into_iter().flatten().collect::<Vec<_>>().join(" "))
    }
}

/// A file that a verdict rests on.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Input {
    /// Relative to the project, if it lies there.
    pub file: PathBuf,
    pub sha256: String,
}

impl Input {
    /// Hashes a file. `project` is absolute.
    pub fn of(path: &Path, project: &Path) -> Result<Self, FileError> {
        let (sha256, path) = (file::sha256(path)?, file::absolute(path));
        let path = path.strip_prefix(project).unwrap_or(&path);
        Ok(Self { file: path.to_string_lossy().into_owned().into(), sha256 })
    }
}

/// The past of a test that failed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Past {
    /// Whether it passed the time before.
    pub new: bool,
    pub summary: String,
}

/// A rig of a run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RigInfo {
    pub name: String,
    pub file: PathBuf,
    /// The kind of board on it, such as `lt269 320x240`; empty if the rig does not say.
    pub board: String,
    pub simulated: bool,
    /// All of its module's interface, if the rig names that.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ui: Vec<UiPart>,
}

/// A part of a module's interface that tests can cover.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum UiPart {
    Page(u16),
    Button(String),
}

/// A firmware image.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Firmware {
    pub file: PathBuf,
    pub sha256: String,
}

/// Where on a board an image lies.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Location {
    pub memory: Memory,
    /// Its addresses, in order; none if they are not known.
    pub ranges: Vec<Range<u64>>,
}

/// One of a board's memories.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Memory {
    /// What the processor runs from.
    Program,
    /// The serial flash of a controller or a module, with its pictures and fonts.
    Ui,
}

/// A test that the run means to give a verdict on.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PlannedTest {
    pub test: TestId,
    pub suite: String,
    pub name: String,
    pub tags: Vec<String>,
    /// The suite's file, and the test's line in it.
    pub file: PathBuf,
    pub line: u32,
    /// The kind of board that it runs on; empty if the rig does not say, or no rig fits.
    pub board: String,
    /// The rig, where only one can take it.
    pub rig: Option<String>,
    /// Which round of `--repeat` this is, from 1.
    pub round: u32,
}

/// The part of a test that a step belongs to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Phase {
    Setup,
    Test,
    Teardown,
}

/// Something said between the host and the board.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Traffic {
    /// `uart`, `rtt`, `host`, `shell` and so on.
    pub channel: String,
    /// From the host to the board, or else the other way.
    pub sent: bool,
    /// The bytes, as escaped text or as hex.
    pub data: String,
    /// What they mean, where a protocol says.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub meaning: Option<String>,
    /// How many seconds before this event the bytes came.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub age: Option<f64>,
}

/// A file that a step left in the run's folder.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Artifact {
    pub kind: ArtifactKind,
    /// What it shows. The pictures of one comparison share the golden's name, relative to `golden/`.
    pub label: String,
    /// Relative to the run's folder.
    pub path: PathBuf,
}

/// What an artifact is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ArtifactKind {
    /// A copy of the golden as it was.
    Golden,
    /// What the screen showed, where it matched or may not become a golden.
    Actual,
    /// What the screen showed, where `approve` may make it the golden named by the label.
    Candidate,
    Diff,
    /// Any other picture, PNG or SVG, such as a plot.
    Figure,
    /// The pictures, touches and current of an attempt that did not pass, as JSON.
    Film,
    /// Any other file, such as a capture or a log.
    Data,
}
