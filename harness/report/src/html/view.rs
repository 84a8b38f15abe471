//! The run as the page's script reads it. `page/run.js` states the same types.

use super::embedded::Embedded;
use crate::findings::RIG_IDLE;
use crate::results::{self, About};
use crate::run::{Attempt, Exchange, RigFinding, Run, Step, Tally, Test};
use panelcheck_core::event::{Artifact, Past, PlannedTest};
use panelcheck_core::{Finding, Measurement, Verdict};
use serde::{Serialize, Serializer};
use std::collections::{BTreeMap, VecDeque};
use std::iter;

/// The page lists at most so many tests that need attention, and as many others.
const MOST_LISTED: usize = 5000;

#[derive(Serialize)]
pub struct RunView<'a> {
    #[serde(flatten)]
    about: About<'a>,
    outcome: &'static str,
    caveats: Vec<String>,
    /// Idle rigs are among the caveats.
    rig_findings: Vec<&'a RigFinding>,
    tests: TestViews<'a>,
    unlisted: Vec<Unlisted<'a>>,
}

/// The tests that the page lists, and those that it only counts.
pub struct Listing<'a> {
    pub tests: Vec<&'a Test>,
    /// By suite, board and rig.
    unlisted: BTreeMap<[&'a str; 3], Tally>,
}

#[derive(Serialize)]
struct Unlisted<'a> {
    suite: &'a str,
    board: &'a str,
    rig: &'a str,
    counts: Tally,
}

/// Each test's view is made as it is written.
struct TestViews<'a> {
    run: &'a Run,
    tests: &'a [&'a Test],
    embedded: &'a Embedded<'a>,
}

#[derive(Serialize)]
struct TestView<'a> {
    plan: &'a PlannedTest,
    title: &'a str,
    rig: &'a str,
    verdict: Verdict,
    flaky: bool,
    message: &'a str,
    cause: Option<&'a str>,
    past: Option<&'a Past>,
    rerun: String,
    attempts: Vec<AttemptView<'a>>,
}

#[derive(Serialize)]
struct AttemptView<'a> {
    rig: &'a str,
    started: f64,
    ended: f64,
    verdict: Verdict,
    message: &'a str,
    steps: Vec<StepView<'a>>,
    /// The index of the step that did not pass.
    blamed: Option<usize>,
    traffic: &'a VecDeque<Exchange>,
    traffic_left_out: usize,
    steps_left_out: usize,
    measurements_left_out: usize,
    measurements: Vec<MeasurementView<'a>>,
    findings: &'a [Finding],
    artifacts: Vec<ArtifactView<'a>>,
}

#[derive(Serialize)]
struct StepView<'a> {
    #[serde(flatten)]
    step: &'a Step,
    depth: u32,
}

#[derive(Serialize)]
struct MeasurementView<'a> {
    #[serde(flatten)]
    measurement: &'a Measurement,
    shown: String,
    limits: Option<String>,
    standing: &'static str,
    /// The index of the last step that had started.
    step: Option<usize>,
}

#[derive(Serialize)]
struct ArtifactView<'a> {
    #[serde(flatten)]
    artifact: &'a Artifact,
    embedded: Option<usize>,
    step: Option<usize>,
}

impl<'a> Listing<'a> {
    pub fn of(run: &'a Run) -> Self {
        let mut listing = Self { tests: Vec::new(), unlisted: BTreeMap::new() };
        let mut room = [MOST_LISTED; 2];
        for test in &run.tests {
            let room = &mut room[usize::from(test.verdict > Verdict::Pass || test.flaky)];
            if *room > 0 {
                *room -= 1;
                listing.tests.push(test);
            } else {
                let group = [&*test.plan.suite, &*test.plan.board, test.rig()];
                listing.unlisted.entry(group).or_default().add(test);
            }
        }
        listing
    }
}

pub fn of<'a>(run: &'a Run, listing: &'a Listing, embedded: &'a Embedded) -> RunView<'a> {
    let unlisted = (listing.unlisted.iter()).map(|(&[suite, board, rig], &counts)| Unlisted {
        suite,
        board,
        rig,
        counts,
    });
    RunView {
        about: About::of(run),
        outcome: run.outcome(),
        caveats: run.caveats(),
        rig_findings: run.rig_findings.iter().filter(|it| !it.finding.is(RIG_IDLE)).collect(),
        tests: TestViews { run, tests: &listing.tests, embedded },
        unlisted: unlisted.collect(),
    }
}

impl Serialize for TestViews<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.tests.iter().map(|test| TestView {
            plan: &test.plan,
            title: &test.title,
            rig: test.rig(),
            verdict: test.verdict,
            flaky: test.flaky,
            message: &test.message,
            cause: test.cause(),
            past: test.past.as_ref(),
            rerun: self.run.rerun_command(test),
            attempts: test.attempts.iter().map(|it| attempt_view(it, self.embedded)).collect(),
        }))
    }
}

/// The step of each of `total` things, of which each step has `count`. The first may precede all steps.
fn steps_of(
    attempt: &Attempt,
    total: usize,
    count: impl Fn(usize) -> usize,
) -> impl Iterator<Item = Option<usize>> {
    let steps = (0..attempt.steps.len()).flat_map(|step| iter::repeat_n(Some(step), count(step)));
    let steps: Vec<_> = steps.collect();
    iter::repeat_n(None, total.saturating_sub(steps.len())).chain(steps)
}

fn attempt_view<'a>(attempt: &'a Attempt, embedded: &Embedded) -> AttemptView<'a> {
    let Attempt { measurements, artifacts, steps, .. } = attempt;
    let of_step = steps_of(attempt, measurements.len(), |step| attempt.evidence_of(step).0.len());
    let measurements =
        measurements.iter().zip(of_step).map(|(measurement, step)| MeasurementView {
            measurement,
            shown: measurement.shown_value(),
            limits: measurement.shown_limits(),
            standing: results::standing(measurement),
            step,
        });
    let of_step = steps_of(attempt, artifacts.len(), |step| attempt.evidence_of(step).1.len());
    let artifacts = artifacts.iter().zip(of_step).map(|(artifact, step)| ArtifactView {
        artifact,
        embedded: embedded.number(&artifact.path),
        step,
    });
    let index_of = |blamed: &Step| {
        steps.iter().rposition(|step| (step.at, step.depth) == (blamed.at, blamed.depth))
    };
    AttemptView {
        rig: &attempt.rig,
        started: attempt.started,
        ended: attempt.ended,
        verdict: attempt.verdict,
        message: &attempt.message,
        steps: steps.iter().map(|step| StepView { step, depth: step.depth }).collect(),
        blamed: attempt.blamed().and_then(index_of),
        traffic: &attempt.traffic,
        traffic_left_out: attempt.traffic_left_out,
        steps_left_out: attempt.steps_left_out,
        measurements_left_out: attempt.measurements_left_out,
        measurements: measurements.collect(),
        findings: &attempt.findings,
        artifacts: artifacts.collect(),
    }
}
