//! What is known of one test: its attempts, and what each did and saw.

use crate::plain;
use panelcheck_core::event::{Artifact, ArtifactKind, Past, Phase, PlannedTest, Traffic, UiPart};
use panelcheck_core::{Finding, FindingKind, Measurement, Verdict};
use serde::Serialize;
use std::collections::{BTreeMap, VecDeque};
use std::fmt;

/// How much of an attempt's traffic is kept from its start, and from its end. The journal has all.
const KEPT_TRAFFIC: usize = 500;

/// A planned test, and what became of it.
#[derive(Debug, Clone)]
pub struct Test {
    pub plan: PlannedTest,
    /// The name, with whatever sets it apart from the other tests of its suite: board, rig, round.
    pub title: String,
    pub verdict: Verdict,
    pub flaky: bool,
    pub message: String,
    pub attempts: Vec<Attempt>,
    /// Why the run gave no last word on it, if it gave none.
    pub cut_short: Option<Box<Finding>>,
    pub past: Option<Past>,
    pub(super) finished: bool,
}

/// One try at a test. Times are in seconds since the run started.
#[derive(Debug, Clone)]
pub struct Attempt {
    pub rig: String,
    pub started: f64,
    pub ended: f64,
    /// An error until the run says otherwise.
    pub verdict: Verdict,
    pub message: String,
    pub steps: Vec<Step>,
    /// How many steps are only in the journal.
    pub steps_left_out: usize,
    /// The index of the last step that had started when the steps stopped.
    pub stopped_at: Option<usize>,
    pub traffic: VecDeque<Exchange>,
    /// How many exchanges were left out of the middle of `traffic`.
    pub traffic_left_out: usize,
    pub measurements: Vec<Measurement>,
    /// How many measurements are only in the journal, with their steps.
    pub measurements_left_out: usize,
    pub findings: Vec<Finding>,
    pub artifacts: Vec<Artifact>,
    pub covered: Vec<UiPart>,
    /// The step that the run named as the one that did not pass, or that it named none.
    named: Option<Option<Box<Step>>>,
    /// Where in the journal it starts.
    pub(crate) journal_offset: u64,
    pub(super) finished: bool,
}

/// A step, which lasts until the next starts or its attempt ends.
#[derive(Debug, Clone, Serialize)]
pub struct Step {
    pub at: f64,
    pub phase: Phase,
    pub text: String,
    pub place: String,
    /// How many steps it stands inside.
    #[serde(skip)]
    pub depth: u32,
    /// What it used that was known only at run time.
    #[serde(skip)]
    pub values: BTreeMap<String, String>,
    /// How many steps between the one before and this one are only in the journal.
    #[serde(skip_serializing_if = "is_zero")]
    pub left_out_before: usize,
    /// How many measurements its attempt had before it.
    #[serde(skip)]
    pub(super) measurements_before: usize,
    /// How many artifacts its attempt had before it.
    #[serde(skip)]
    artifacts_before: usize,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

/// Traffic, and when it passed.
#[derive(Debug, Clone, Serialize)]
pub struct Exchange {
    pub at: f64,
    #[serde(flatten)]
    pub traffic: Traffic,
}

impl Test {
    pub(super) fn new(plan: PlannedTest) -> Self {
        Self {
            title: plan.name.clone(),
            plan,
            verdict: Verdict::Error,
            flaky: false,
            message: String::new(),
            attempts: Vec::new(),
            cut_short: None,
            past: None,
            finished: false,
        }
    }

    /// The rig of the last attempt, or else the one planned; empty if there is neither.
    pub fn rig(&self) -> &str {
        self.attempts.last().map(|last| &*last.rig).or(self.plan.rig.as_deref()).unwrap_or_default()
    }

    /// Whether the history knows that it failed the time before, too.
    pub fn is_old_failure(&self) -> bool {
        self.past.as_ref().is_some_and(|past| !past.new)
    }

    /// The time that all its attempts took.
    pub fn seconds(&self) -> f64 {
        self.attempts.iter().fold(0.0, |sum, attempt| sum + attempt.seconds())
    }

    /// The attempts before the one that decided it.
    pub fn earlier_attempts(&self) -> &[Attempt] {
        self.attempts.split_last().map_or(&[], |(_, earlier)| earlier)
    }

    /// The measurements of the last attempt.
    pub fn measurements(&self) -> &[Measurement] {
        self.attempts.last().map_or(&[], |last| &last.measurements)
    }

    /// The artifacts of the last attempt.
    pub fn artifacts(&self) -> &[Artifact] {
        self.attempts.last().map_or(&[], |last| &last.artifacts)
    }

    /// The screens that `approve` may make goldens.
    pub fn candidates(&self) -> impl Iterator<Item = &Artifact> {
        self.artifacts().iter().filter(|artifact| artifact.kind == ArtifactKind::Candidate)
    }

    /// The findings of the last attempt, and then why the test was cut short.
    pub fn findings(&self) -> impl Iterator<Item = &Finding> {
        self.attempts
            .last()
            .into_iter()
            .flat_map(|last| &last.findings)
            .chain(self.cut_short.as_deref())
    }

    pub fn warnings(&self) -> impl Iterator<Item = &Finding> {
        self.findings().filter(|finding| !finding.is_error())
    }

    /// The kind of finding that explains why the test did not pass, or was flaky.
    pub fn cause(&self) -> Option<&str> {
        let blamed = match self.verdict {
            Verdict::Pass => self.earlier_attempts().last(),
            verdict => self.attempts.iter().rfind(|attempt| attempt.verdict == verdict),
        };
        blamed.and_then(Attempt::cause).or(self.cut_short.as_ref().map(|why| &*why.kind))
    }

    /// Ends a test that the run did not. A board already seen to be wrong stays wrong.
    pub(super) fn cut(&mut self, kind: FindingKind, what_happened: &str) {
        let when = if self.attempts.is_empty() { "started" } else { "finished" };
        let why = format!("{what_happened} before this test {when}");
        if let Some(last) = self.attempts.last_mut().filter(|last| !last.finished) {
            last.stopped_at = last.stopped_at.or(last.steps.len().checked_sub(1));
            if last.message.is_empty() {
                last.message.clone_from(&why);
            }
        }
        let worst = self.attempts.iter().max_by_key(|attempt| attempt.verdict);
        (self.verdict, self.message) = match worst {
            Some(worst) if worst.verdict > Verdict::Pass && worst.message != why => {
                (worst.verdict, format!("{}\n{why}", worst.message))
            }
            _ => (Verdict::Error, why.clone()),
        };
        self.cut_short = Some(Finding::error(kind, why).into());
        self.finished = true;
    }

    /// The message, then the step that stopped and the findings that the message leaves out.
    pub(crate) fn explanation(&self) -> String {
        let last = self.attempts.last();
        let mut text =
            last.map_or_else(|| self.message.clone(), |last| last.explain(&self.message));
        text.extend(self.past.iter().flat_map(|past| ["\n", &past.summary]));
        text
    }
}

/// `suite > name (rig)`, safe to show.
impl fmt::Display for Test {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} > {}", plain::line(&self.plan.suite), plain::line(&self.plan.name))?;
        match (&*plain::line(self.rig()), self.plan.round) {
            ("", ..=1) => Ok(()),
            ("", round) => write!(f, " (round {round})"),
            (rig, ..=1) => write!(f, " ({rig})"),
            (rig, round) => write!(f, " ({rig}, round {round})"),
        }
    }
}

impl Attempt {
    pub(super) fn new(rig: String, at: f64, journal_offset: u64) -> Self {
        Self {
            rig,
            started: at,
            ended: at,
            verdict: Verdict::Error,
            message: String::new(),
            steps: Vec::new(),
            steps_left_out: 0,
            stopped_at: None,
            traffic: VecDeque::new(),
            traffic_left_out: 0,
            measurements: Vec::new(),
            measurements_left_out: 0,
            findings: Vec::new(),
            artifacts: Vec::new(),
            covered: Vec::new(),
            named: None,
            journal_offset,
            finished: false,
        }
    }

    pub fn seconds(&self) -> f64 {
        (self.ended - self.started).max(0.0)
    }

    /// The kind of the finding that the message came from, or else of the first error.
    pub fn cause(&self) -> Option<&str> {
        let errors = || self.findings.iter().filter(|finding| finding.is_error());
        let source = errors().find(|finding| self.message.starts_with(&finding.message));
        source.or_else(|| errors().next()).map(|finding| &*finding.kind)
    }

    /// The step that did not pass. It may be one that holds the step at which the attempt stopped.
    pub fn blamed(&self) -> Option<&Step> {
        let step = match &self.named {
            Some(named) => named.as_deref(),
            None => self.steps.get(self.stopped_at?),
        };
        step.filter(|_| self.verdict != Verdict::Pass)
    }

    pub(super) fn blame(&mut self, depth: Option<u32>) {
        let step = || self.steps.iter().rfind(|step| Some(step.depth) == depth).cloned();
        self.named.get_or_insert_with(|| step().map(Box::new));
    }

    /// What was measured and kept from the start of a step to the start of the next.
    pub fn evidence_of(&self, step: usize) -> (&[Measurement], &[Artifact]) {
        let all = (self.measurements.len(), self.artifacts.len());
        let before = |index| {
            self.steps
                .get(index)
                .map_or(all, |it: &Step| (it.measurements_before, it.artifacts_before))
        };
        let (from, to) = (before(step), before(step + 1));
        (&self.measurements[from.0..to.0], &self.artifacts[from.1..to.1])
    }

    pub(super) fn begin_step(&mut self, at: f64, phase: Phase, text: String, place: String) {
        self.steps.push(Step {
            at,
            phase,
            text,
            place,
            depth: 0,
            values: BTreeMap::new(),
            left_out_before: 0,
            measurements_before: self.measurements.len(),
            artifacts_before: self.artifacts.len(),
        });
    }

    pub(super) fn hear(&mut self, exchange: Exchange) {
        if self.traffic.len() == 2 * KEPT_TRAFFIC {
            self.traffic.remove(KEPT_TRAFFIC);
            self.traffic_left_out += 1;
        }
        self.traffic.push_back(exchange);
    }

    pub(crate) fn explain(&self, message: &str) -> String {
        let mut lines = vec![message.to_owned()];
        if let Some(step) = self.blamed() {
            lines.push(format!("at {}: {}", step.place, plain::line(&step.text)));
        }
        let unsaid = self.findings.iter().filter(|finding| !message.contains(&finding.message));
        lines.extend(unsaid.map(Finding::to_string));
        lines.join("\n")
    }

    /// The last `most` exchanges, a line each.
    pub(crate) fn last_traffic(&self, most: usize) -> impl Iterator<Item = String> {
        let skipped = self.traffic.len().saturating_sub(most);
        self.traffic.iter().skip(skipped).map(|Exchange { at, traffic }| {
            let arrow = if traffic.sent { "->" } else { "<-" };
            let data = plain::clipped(&traffic.data, 200);
            let mut line = format!("{:8.3}s {} {arrow} {data}", at - self.started, traffic.channel);
            line.extend(traffic.meaning.iter().flat_map(|meaning| ["  ", meaning]));
            plain::line(&line).into()
        })
    }
}
