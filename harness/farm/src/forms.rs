//! What submitters and agents tell each other. It is stored, so add fields with defaults, and never
//! rename one.

use crate::FarmError;
use jiff::Timestamp;
use panelcheck_core::Verdict;
use panelcheck_core::event::{Firmware, Record, TestId};
use panelcheck_runner::Fit;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    format: u32,
    body: T,
}

pub(crate) fn encode(body: &impl Serialize) -> Result<Vec<u8>, FarmError> {
    serde_json::to_vec(&Versioned { format: FORMAT, body }).map_err(FarmError::damaged)
}

pub(crate) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, FarmError> {
    match serde_json::from_slice::<Versioned<serde::de::IgnoredAny>>(bytes) {
        Ok(Versioned { format, .. }) if format > FORMAT => Err(FarmError::Newer(format)),
        _ => serde_json::from_slice(bytes)
            .map(|it: Versioned<T>| it.body)
            .map_err(FarmError::damaged),
    }
}

/// Which jobs go first. Work that has begun is not taken away.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Priority {
    Release,
    Normal,
    Nightly,
}

/// All that an agent needs in order to run a job's tests. Paths are relative to the project.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Order {
    pub id: String,
    pub started: Timestamp,
    pub priority: Priority,
    /// Each with the SHA-256 under which it is stored.
    pub files: BTreeMap<PathBuf, String>,
    pub suites: Vec<PathBuf>,
    /// For each suite, the names of the tests that are to run.
    pub tests: Vec<Vec<String>>,
    pub vars: Vec<(String, String)>,
    /// Those of `vars` whose values must not reach a report.
    pub secrets: Vec<String>,
    pub firmware: Option<Firmware>,
    pub retries: u32,
    pub keep_all: bool,
    pub fault: Option<String>,
    /// Whether a test that a rig could not tell is tried on another.
    pub reroute: bool,
    /// Whether a test that failed is tried on a second board.
    pub confirm: bool,
    /// Whether the boards stay unpowered.
    #[serde(default)]
    pub control: bool,
}

/// A rig, as its agent last described it. The entry is the agent's lease on the rig's name.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Offer {
    pub name: String,
    pub host: String,
    /// Differs between any two starts of an agent.
    pub agent: String,
    pub board: String,
    pub simulated: bool,
    pub instruments: Vec<String>,
    pub labels: Vec<String>,
    pub state: State,
    /// What it is running, or why it is out.
    pub detail: String,
    /// For how long it has been offered, and for how much of that it ran jobs.
    pub up_s: f64,
    pub busy_s: f64,
    pub tests: u64,
}

/// What a rig is doing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    Idle,
    Busy,
    /// Running its health suite.
    Checking,
    /// Pausing after a suite of which it could tell nothing.
    Resting,
    Reserved,
    Maintenance,
    Quarantined,
}

impl State {
    /// Whether work can expect it without anyone's help.
    pub fn will_serve(self) -> bool {
        !matches!(self, Self::Maintenance | Self::Quarantined)
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// A person's claim on a rig: a reservation, or with no end, maintenance.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Hold {
    pub rig: String,
    pub by: String,
    pub reason: String,
    pub until: Option<Timestamp>,
}

/// Where units of one job wait for any of some rigs.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Queue {
    pub priority: Priority,
    pub started: Timestamp,
    pub job: String,
    /// The hash of the job's [`Order`].
    pub order: String,
    pub rigs: Vec<String>,
}

/// Tests of one suite, to be run in order on one rig.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Unit {
    /// An index into the order's suites.
    pub suite: usize,
    pub tests: Vec<(TestId, String)>,
    /// For a single test that other rigs have tried: what came of it on each.
    pub tried: Vec<Tried>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Tried {
    pub rig: String,
    pub verdict: Verdict,
    pub message: String,
}

/// What one rig made of one test.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub job: String,
    pub test: TestId,
    /// How many rigs tried it before.
    pub hop: usize,
    pub verdict: Verdict,
    pub flaky: bool,
    pub message: String,
    /// The hash of its [`Evidence`], if that is too large to travel along.
    pub stored: Option<String>,
    pub evidence: Evidence,
    /// Where it goes on, if this is not the last word.
    pub next: Option<(Queue, Unit)>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Evidence {
    pub records: Vec<Record>,
    /// Paths in the run's folder, each with the SHA-256 under which it is stored.
    pub artifacts: BTreeMap<PathBuf, String>,
}

/// An agent's answer on a job: for each rig and each suite, which of its tests the rig can run.
pub(crate) type Fits = BTreeMap<String, Vec<Fit>>;
