//! A run's record, folded from its events. A live run and a journal go through the same code.

mod abridge;
mod coverage;
mod test;
mod titles;

pub use coverage::Coverage;
pub use test::{Attempt, Exchange, Step, Test};

use crate::findings::{JOURNAL_LOST, KILLED, RIG_IDLE, STOPPED_EARLY, UNFINISHED};
use crate::plain;
use abridge::Allowance;
use panelcheck_core::event::{Denied, Event, Firmware, Location, Record, RunInfo, TestId};
use panelcheck_core::findings::INTERRUPTED;
use panelcheck_core::text::count;
use panelcheck_core::{Exit, Finding, FindingKind, Verdict};
use serde::Serialize;
use std::collections::{HashMap, HashSet};
use std::fmt;
use std::path::Path;

/// All that is known of a run.
#[derive(Debug, Clone)]
pub struct Run {
    pub info: RunInfo,
    /// In the order planned.
    pub tests: Vec<Test>,
    pub rig_findings: Vec<RigFinding>,
    /// In the order in which they were written or read back.
    pub images: Vec<BoardImage>,
    pub ending: Ending,
    /// The time of the last event.
    pub seconds: f64,
    places: HashMap<TestId, usize>,
    /// `None` if every step is kept.
    allowance: Option<Allowance>,
}

/// How a run came to its end.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Ending {
    Finished,
    Interrupted,
    /// The events stop without a last word.
    Killed,
}

/// Something about a rig that belongs to no test.
#[derive(Debug, Clone, Serialize)]
pub struct RigFinding {
    pub rig: String,
    #[serde(flatten)]
    pub finding: Finding,
}

/// An image that was written to a rig's board, or read back from it.
#[derive(Debug, Clone, Serialize)]
pub struct BoardImage {
    pub rig: String,
    /// In seconds since the run started.
    pub at: f64,
    /// When others could first have changed it.
    #[serde(skip)]
    pub until: Option<f64>,
    /// Whether it was read back.
    #[serde(skip)]
    pub verified: bool,
    #[serde(skip)]
    pub location: Option<Location>,
    #[serde(flatten)]
    pub firmware: Firmware,
}

/// How many tests got each verdict. The flaky are among the passed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
pub struct Tally {
    pub pass: usize,
    pub fail: usize,
    pub error: usize,
    pub skip: usize,
    pub flaky: usize,
}

impl Run {
    pub(crate) fn new(info: RunInfo) -> Self {
        Self {
            info,
            tests: Vec::new(),
            rig_findings: Vec::new(),
            images: Vec::new(),
            ending: Ending::Killed,
            seconds: 0.0,
            places: HashMap::new(),
            allowance: None,
        }
    }

    /// A run that leaves to its journal the detail that would make it large.
    pub(crate) fn abridged(info: RunInfo) -> Self {
        Self { allowance: Some(Allowance::default()), ..Self::new(info) }
    }

    /// Takes in the event at that offset of the journal. One about a test that was not planned, or
    /// has no attempt, is ignored.
    pub(crate) fn apply(&mut self, Record { at, event }: Record, offset: u64) {
        self.seconds = self.seconds.max(at);
        let is_abridged = self.allowance.is_some();
        match event {
            Event::RunStarted(_) => {}
            Event::Planned(plan) => {
                self.places.insert(plan.test, self.tests.len());
                self.tests.push(Test::new(*plan));
            }
            Event::AttemptStarted { test, rig } => {
                if let Some(test) = self.test_mut(test) {
                    test.attempts.reserve_exact(1);
                    test.attempts.push(Attempt::new(rig, at, offset));
                }
            }
            Event::Step { test, phase, text, place } => self.amend(test, at, |attempt| {
                if is_abridged {
                    attempt.thin_out();
                }
                attempt.begin_step(at, phase, text, place);
            }),
            Event::StepBound { test, depth, values } => self.amend(test, at, |attempt| {
                if let Some(step) = attempt.steps.last_mut() {
                    (step.depth, step.values) = (depth, values);
                }
            }),
            Event::Recalled { test, past } => {
                if let Some(test) = self.test_mut(test) {
                    test.past = Some(past);
                }
            }
            Event::Traffic { test, traffic } => {
                let came = at - traffic.age.unwrap_or(0.0);
                self.amend(test, at, |attempt| attempt.hear(Exchange { at: came, traffic }));
            }
            Event::Measured { test, measurement } => {
                self.amend(test, at, |attempt| attempt.measurements.push(measurement));
            }
            Event::Covered { test, part } => self.amend(test, at, |attempt| {
                if !attempt.covered.contains(&part) {
                    attempt.covered.push(part);
                }
            }),
            Event::Found { test, finding } => self.amend(test, at, |attempt| {
                if !(is_abridged && attempt.is_tired_of(&finding)) {
                    attempt.findings.push(finding);
                }
            }),
            Event::Attached { test, artifact } => {
                self.amend(test, at, |attempt| attempt.artifacts.push(artifact));
            }
            Event::Stopped { test, verdict, message } => self.amend(test, at, |attempt| {
                if attempt.stopped_at.is_none() || verdict > attempt.verdict {
                    attempt.stopped_at = attempt.steps.len().checked_sub(1);
                    (attempt.verdict, attempt.message) = (verdict.max(Verdict::Error), message);
                }
            }),
            Event::Blamed { test, depth } => self.amend(test, at, |attempt| attempt.blame(depth)),
            Event::AttemptFinished { test, verdict, message } => {
                let mut allowance = self.allowance.take();
                self.amend(test, at, |attempt| {
                    (attempt.verdict, attempt.message, attempt.finished) = (verdict, message, true);
                    allowance.iter_mut().for_each(|allowance| allowance.admit(attempt));
                    attempt.shrink();
                });
                self.allowance = allowance;
            }
            Event::TestFinished { test, verdict, flaky, message } => {
                if let Some(test) = self.test_mut(test) {
                    (test.verdict, test.flaky, test.message) = (verdict, flaky, message);
                    test.finished = true;
                }
            }
            Event::RigFound { rig, finding } => self.rig_findings.push(RigFinding { rig, finding }),
            Event::RigTaken { rig } => {
                let on_rig = self.images.iter_mut().rev().filter(|image| image.rig == rig);
                on_rig.take_while(|image| image.until.is_none()).for_each(|it| it.until = Some(at));
            }
            Event::FirmwareVerified { rig, firmware, location } => {
                let (until, verified) = (None, true);
                self.images.push(BoardImage { rig, at, until, verified, location, firmware });
            }
            Event::FirmwareWritten { rig, firmware, location } => {
                let (until, verified, location) = (None, false, Some(location));
                self.images.push(BoardImage { rig, at, until, verified, location, firmware });
            }
            Event::RunFinished { interrupted: true } => self.ending = Ending::Interrupted,
            Event::RunFinished { interrupted: false } => self.ending = Ending::Finished,
        }
    }

    /// There are no more events: every test that lacks a verdict gets one.
    pub(crate) fn close(&mut self) {
        let (kind, what_happened) = match self.ending {
            Ending::Finished => (UNFINISHED, "the run ended"),
            Ending::Interrupted => (INTERRUPTED, "the run was interrupted"),
            Ending::Killed => (KILLED, "the run was killed"),
        };
        for test in self.tests.iter_mut().filter(|test| !test.finished) {
            test.cut(kind, what_happened);
        }
        titles::assign(&mut self.tests);
    }

    /// A file of the run could not be written, so the run does not pass.
    pub(crate) fn lose(&mut self, kind: FindingKind, message: String) {
        let finding = Finding::error(kind, message);
        self.rig_findings.push(RigFinding { rig: "host".into(), finding });
    }

    fn rig_finding(&self, kind: FindingKind) -> Option<&Finding> {
        self.rig_findings.iter().map(|found| &found.finding).find(|finding| finding.is(kind))
    }

    pub(crate) fn has_lost_its_journal(&self) -> bool {
        self.rig_finding(JOURNAL_LOST).is_some()
    }

    /// Why tests were not started, if a failure kept them from it.
    pub fn early_stop(&self) -> Option<&Finding> {
        self.rig_finding(STOPPED_EARLY)
    }

    pub(crate) fn test(&self, id: TestId) -> Option<&Test> {
        self.tests.get(*self.places.get(&id)?)
    }

    fn test_mut(&mut self, id: TestId) -> Option<&mut Test> {
        self.tests.get_mut(*self.places.get(&id)?)
    }

    fn amend(&mut self, id: TestId, at: f64, change: impl FnOnce(&mut Attempt)) {
        if let Some(attempt) = self.test_mut(id).and_then(|test| test.attempts.last_mut()) {
            attempt.ended = attempt.ended.max(at);
            change(attempt);
        }
    }

    pub fn tally(&self) -> Tally {
        Tally::of(&self.tests)
    }

    /// Every artifact of every attempt, relative to the run's folder.
    pub fn artifact_paths(&self) -> impl Iterator<Item = &Path> {
        let attempts = self.tests.iter().flat_map(|test| &test.attempts);
        attempts.flat_map(|attempt| &attempt.artifacts).map(|artifact| artifact.path.as_path())
    }

    /// The exit code. A killed run never passes: nobody saw its boards turned off.
    pub fn exit(&self) -> Exit {
        let rig_error = self.rig_findings.iter().any(|found| found.finding.is_error());
        let doubt = (rig_error || self.ending == Ending::Killed || self.denials().next().is_some())
            .then_some(Verdict::Error);
        let worst = self.tests.iter().map(|test| test.verdict).chain(doubt).max();
        match self.ending {
            Ending::Interrupted => Exit::Interrupted,
            _ => worst.unwrap_or(Verdict::Skip).into(),
        }
    }

    /// What `--deny` finds, a sentence each.
    fn denials(&self) -> impl Iterator<Item = String> {
        let denied = [Denied::Skips, Denied::Warnings];
        denied.into_iter().filter(|it| self.info.denied.contains(it)).filter_map(|denied| {
            let (is_denied, what): (fn(&&Test) -> bool, _) = match denied {
                Denied::Skips => (|test| test.verdict == Verdict::Skip, "Skips"),
                Denied::Warnings => (|test| test.warnings().next().is_some(), "Warnings"),
            };
            let tests = self.tests.iter().filter(is_denied).count();
            (tests > 0).then(|| format!("{what} are denied, and {} had one.", count(tests, "test")))
        })
    }

    /// The rigs that some test fitted, but that started none.
    pub fn unused_rigs(&self) -> Vec<&str> {
        let attempts = self.tests.iter().flat_map(|test| &test.attempts);
        let used: HashSet<&str> = attempts.map(|attempt| &*attempt.rig).collect();
        self.info.rigs.iter().map(|rig| &*rig.name).filter(|rig| !used.contains(rig)).collect()
    }

    /// The exit code in words.
    pub fn outcome(&self) -> &'static str {
        match self.exit() {
            Exit::Passed => "Passed",
            Exit::Failed => "Failed",
            Exit::BadInput => "No test ran",
            Exit::CannotTell => "Could not tell",
            Exit::Interrupted => "Interrupted",
        }
    }

    /// Whether the rig of this name is a simulated one.
    pub fn is_simulated(&self, rig: &str) -> bool {
        self.info.rigs.iter().any(|known| known.simulated && known.name == rig)
    }

    /// What a reader must know before trusting the verdicts, a sentence each.
    pub(crate) fn caveats(&self) -> Vec<String> {
        let rigs = &self.info.rigs;
        let simulated: Vec<_> = rigs.iter().filter(|rig| rig.simulated).map(|r| &*r.name).collect();
        let idle = self.rig_findings.iter().filter(|found| found.finding.is(RIG_IDLE));
        let idle: Vec<_> = idle.map(|found| &*found.rig).collect();
        let caveats = [
            match self.ending {
                Ending::Finished => None,
                Ending::Interrupted => Some("The run was interrupted.".into()),
                Ending::Killed => {
                    Some("The run was killed, or is still going: boards may be powered.".into())
                }
            },
            match simulated.len() {
                0 => None,
                all if all == rigs.len() => Some("All boards were simulated.".into()),
                _ => Some(format!("These rigs were simulated: {}.", simulated.join(", "))),
            },
            self.info.fault.as_ref().map(|fault| format!("The simulated fault {fault} was on.")),
            self.info.replay_of.as_ref().map(|_| "This is a replay: no board was used.".into()),
            self.info.filtered.then(|| "A filter, a tag or --failed left tests out.".into()),
            self.early_stop().map(|why| format!("{}.", why.message)),
            self.info.control.then(|| {
                "This is a control run: the boards were unpowered, and a pass means that the test did not pass.".into()
            }),
            (!idle.is_empty()).then(|| format!("These rigs got no work: {}.", idle.join(", "))),
        ];
        let coverage = Coverage::of([self]).into_iter().map(|it| format!("{it}."));
        let coverage = coverage.map(|line| plain::line(&line).into_owned());
        caveats.into_iter().flatten().chain(coverage).chain(self.denials()).collect()
    }

    /// The shell command that runs a test again, from the project's folder.
    pub(crate) fn rerun_command(&self, test: &Test) -> String {
        let file = test.plan.file.strip_prefix(&self.info.project).unwrap_or(&test.plan.file);
        let mut command = format!(
            "panelcheck run {} --filter={}",
            plain::shell_word(&file.to_string_lossy()),
            plain::shell_word(&test.plan.name)
        );
        for argument in &self.info.arguments {
            command.extend([" ", &plain::shell_word(argument)]);
        }
        plain::line(&command).into()
    }

    /// The tests of each suite, in the order planned.
    pub(crate) fn suites(&self) -> Vec<(&str, Vec<&Test>)> {
        let mut places = HashMap::new();
        let mut suites: Vec<(&str, Vec<&Test>)> = Vec::new();
        for test in &self.tests {
            let place = *places.entry(&test.plan.suite).or_insert_with(|| {
                suites.push((&test.plan.suite, Vec::new()));
                suites.len() - 1
            });
            suites[place].1.push(test);
        }
        suites
    }
}

impl Tally {
    pub fn of<'a>(tests: impl IntoIterator<Item = &'a Test>) -> Self {
        let mut tally = Self::default();
        tests.into_iter().for_each(|test| tally.add(test));
        tally
    }

    pub(crate) fn add(&mut self, test: &Test) {
        self.flaky += usize::from(test.flaky);
        *match test.verdict {
            Verdict::Pass => &mut self.pass,
            Verdict::Fail => &mut self.fail,
            Verdict::Error => &mut self.error,
            Verdict::Skip => &mut self.skip,
        } += 1;
    }
}

/// `7 passed (1 flaky), 2 failed, 1 error, 3 skipped`.
impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} passed", self.pass)?;
        let parts = [
            (self.flaky, format!(" ({} flaky)", self.flaky)),
            (self.fail, format!(", {} failed", self.fail)),
            (self.error, format!(", {}", count(self.error, "error"))),
            (self.skip, format!(", {} skipped", self.skip)),
        ];
        parts.iter().filter(|(number, _)| *number > 0).try_for_each(|(_, part)| f.write_str(part))
    }
}
