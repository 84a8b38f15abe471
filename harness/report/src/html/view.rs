//! The run as the page's script reads it. `page/run.js` states the same types.

use super::pictures::Pictures;
use crate::findings::RIG_IDLE;
use crate::results::{self, About};
use crate::run::{Attempt, Exchange, RigFinding, Run, Step, Test};
use panelcheck_core::event::{Artifact, Past, PlannedTest};
use panelcheck_core::{Finding, Measurement, Verdict};
use serde::Serialize;
use std::collections::VecDeque;

#[derive(Serialize)]
pub struct RunView<'a> {
    #[serde(flatten)]
    about: About<'a>,
    outcome: &'static str,
    caveats: Vec<String>,
    /// Idle rigs are among the caveats.
    rig_findings: Vec<&'a RigFinding>,
    tests: Vec<TestView<'a>>,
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
    steps: &'a [Step],
    stopped_at: Option<usize>,
    traffic: &'a VecDeque<Exchange>,
    traffic_left_out: usize,
    measurements: Vec<MeasurementView<'a>>,
    findings: &'a [Finding],
    artifacts: Vec<ArtifactView<'a>>,
}

#[derive(Serialize)]
struct MeasurementView<'a> {
    #[serde(flatten)]
    measurement: &'a Measurement,
    shown: String,
    limits: Option<String>,
    standing: &'static str,
}

#[derive(Serialize)]
struct ArtifactView<'a> {
    #[serde(flatten)]
    artifact: &'a Artifact,
    picture: Option<usize>,
}

pub fn of<'a>(run: &'a Run, pictures: &Pictures) -> RunView<'a> {
    let test_view = |test: &'a Test| TestView {
        plan: &test.plan,
        title: &test.title,
        rig: test.rig(),
        verdict: test.verdict,
        flaky: test.flaky,
        message: &test.message,
        cause: test.cause(),
        past: test.past.as_ref(),
        rerun: run.rerun_command(test),
        attempts: test.attempts.iter().map(|attempt| attempt_view(attempt, pictures)).collect(),
    };
    RunView {
        about: About::of(run),
        outcome: run.outcome(),
        caveats: run.caveats(),
        rig_findings: run.rig_findings.iter().filter(|it| !it.finding.is(RIG_IDLE)).collect(),
        tests: run.tests.iter().map(test_view).collect(),
    }
}

fn attempt_view<'a>(attempt: &'a Attempt, pictures: &Pictures) -> AttemptView<'a> {
    let measurements = attempt.measurements.iter().map(|measurement| MeasurementView {
        measurement,
        shown: measurement.shown_value(),
        limits: measurement.shown_limits(),
        standing: results::standing(measurement),
    });
    let artifacts = (attempt.artifacts.iter())
        .map(|artifact| ArtifactView { artifact, picture: pictures.number(&artifact.path) });
    AttemptView {
        rig: &attempt.rig,
        started: attempt.started,
        ended: attempt.ended,
        verdict: attempt.verdict,
        message: &attempt.message,
        steps: &attempt.steps,
        stopped_at: attempt.stopped_at,
        traffic: &attempt.traffic,
        traffic_left_out: attempt.traffic_left_out,
        measurements: measurements.collect(),
        findings: &attempt.findings,
        artifacts: artifacts.collect(),
    }
}
