//! What submitters and agents tell each other. It is stored, so add fields with defaults, and never
//! rename one.

use crate::FarmError;
use jiff::Timestamp;
use panelcheck_core::Verdict;
use panelcheck_core::event::{Firmware, Record, RigInfo, TestId};
use panelcheck_runner::Fit;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::PathBuf;

const FORMAT: u32 = 1;

/// What agents and submitters can do. At 0 they know only queues that name all their rigs.
pub const PROTOCOL: u32 = 1;

/// Anything larger is stored as a file. A server takes 1 MiB in a message by default, but on a slow
/// link the renewal of a lease would have to wait behind it.
pub(crate) const LARGEST_INLINE: usize = 64 << 10;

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
    /// The submitter's [`PROTOCOL`].
    #[serde(default)]
    pub protocol: u32,
}

/// A rig, as its agent last described it. The entry is the agent's lease on the rig's name.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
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
    /// The agent's [`PROTOCOL`].
    #[serde(default)]
    pub protocol: u32,
    /// The pools of waiting jobs that it belongs to.
    #[serde(default)]
    pub pools: Vec<String>,
}

impl Offer {
    /// The `detail` of a rig that is busy with a job.
    pub(crate) fn busy_with(job: &str) -> String {
        format!("job {job}")
    }

    /// The id of the job that it is running.
    pub fn job(&self) -> Option<&str> {
        self.detail.strip_prefix("job ").filter(|_| self.state == State::Busy)
    }

    pub fn describe(&self) -> RigInfo {
        let (name, board, simulated) = (self.name.clone(), self.board.clone(), self.simulated);
        RigInfo { name, file: PathBuf::new(), ui: Vec::new(), board, simulated }
    }
}

/// What a rig is doing.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    Idle,
    Busy,
    /// Running its health suite.
    #[default]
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

/// A job's entry.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Job {
    /// The hashes of its [`Order`] and its plan.
    pub order: String,
    pub plan: String,
    pub by: String,
    pub tests: usize,
    /// How many of those no rig will run.
    #[serde(default)]
    pub skipped: usize,
    pub cancelled: bool,
    /// Its results come after the message of this number.
    #[serde(default)]
    pub after: u64,
}

/// Where units of one job wait for a rig.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Queue {
    pub priority: Priority,
    pub started: Timestamp,
    pub job: String,
    /// The hash of the job's [`Order`].
    pub order: String,
    #[serde(flatten)]
    pub takers: Takers,
    /// Whether an agent has found that the job has no work left.
    #[serde(default)]
    pub closed: bool,
}

/// Which rigs may take some work.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Takers {
    /// With a pool, a few that are known to belong to it. Without one, all that may.
    pub rigs: Vec<String>,
    #[serde(default)]
    pub pool: Option<Pool>,
}

/// All rigs that can do some work, whenever they join. Each agent finds out which of its own can.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Pool {
    pub board: String,
    /// Whether simulated boards may join, which they may only if some were there from the start.
    pub simulated: bool,
    /// The hash of its [`Needs`], which is also its name.
    pub needs: String,
    /// How many rigs it had at the start.
    pub size: usize,
    /// The rigs that have tried this work already.
    pub except: Vec<String>,
}

/// What a rig must be able to run in order to join a pool.
#[derive(Serialize, Deserialize)]
pub(crate) struct Needs {
    /// These two give each pool a hash of its own.
    pub job: String,
    pub board: String,
    /// Indices into the order's suites, each with those of its tests that are not needed.
    pub suites: Vec<(usize, BTreeSet<String>)>,
}

impl Needs {
    pub fn are_met_by(&self, fits: &[Fit]) -> bool {
        self.suites.iter().all(|(suite, spared)| match fits.get(*suite) {
            Some(Fit::All) => true,
            Some(Fit::AllBut(unserved)) => unserved.keys().all(|test| spared.contains(test)),
            Some(Fit::NotMeant(_)) | None => false,
        })
    }
}

impl Takers {
    /// `pools` are those that the rig belongs to.
    pub fn include(&self, rig: &String, pools: &[String]) -> bool {
        let has = |pool: &Pool| pools.contains(&pool.needs) && !pool.except.contains(rig);
        self.rigs.contains(rig) || self.pool.as_ref().is_some_and(has)
    }

    pub fn without(&self, rig: &str) -> Self {
        let mut others = self.clone();
        others.rigs.retain(|other| other != rig);
        others.pool.iter_mut().for_each(|pool| pool.except.push(rig.into()));
        others
    }

    /// About how many they are.
    pub fn size(&self) -> usize {
        let of_pool = |pool: &Pool| pool.size.saturating_sub(pool.except.len());
        self.pool.as_ref().map_or(self.rigs.len(), of_pool)
    }
}

/// Tests of one suite, to be run in order on one rig.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Unit {
    /// An index into the order's suites.
    pub suite: usize,
    pub tests: Vec<(TestId, String)>,
    /// If other rigs have tried these tests: what came of the first test on each.
    pub tried: Vec<Tried>,
    /// The same for the other tests.
    #[serde(default)]
    pub others_tried: BTreeMap<TestId, Vec<Tried>>,
    /// The hash of the whole unit, if that is too large to travel in the queue.
    #[serde(default)]
    pub stored: Option<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Tried {
    pub rig: String,
    pub verdict: Verdict,
    pub message: String,
}

/// A rig's word that it is about to start on a unit.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Claim {
    /// How many claims the unit has had, this one included.
    pub number: u32,
    pub rig: String,
    /// Differs between any two claims.
    pub token: String,
}

/// What one rig made of one test.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub job: String,
    pub test: TestId,
    /// How many rigs tried it before, and handed it on.
    pub hop: usize,
    /// The number of the rig's [`Claim`]; 0 from an agent that makes none.
    #[serde(default)]
    pub claim: u32,
    #[serde(default)]
    pub rig: Option<RigInfo>,
    pub verdict: Verdict,
    pub flaky: bool,
    pub message: String,
    /// Whether the rig was stopped before it could tell, so that the test is still to be done.
    #[serde(default)]
    pub cut: bool,
    /// Earlier claims under which the test may have been running, with no word of its end.
    #[serde(default)]
    pub replaces: Vec<Claim>,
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
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Answer {
    /// Rigs that answer alike, together.
    Alike(Vec<(Vec<String>, Vec<Fit>)>),
    /// The hash of an answer that is too large for a message.
    Stored(String),
    /// As protocol 0 has it.
    ByRig(BTreeMap<String, Vec<Fit>>),
}
