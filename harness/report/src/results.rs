//! `results.json`: the verdicts, for programs.

use crate::run::{Attempt, BoardImage, Coverage, Ending, RigFinding, Run, Tally, Test};
use panelcheck_core::event::{Artifact, Firmware, Past, RigInfo, Unit};
use panelcheck_core::{Finding, Measurement, Verdict};
use serde::Serialize;
use std::io;
use std::path::Path;

const FORMAT: u32 = 1;

#[derive(Serialize)]
struct Results<'a> {
    format: u32,
    run: About<'a>,
    rig_findings: &'a [RigFinding],
    tests: Vec<Outcome<'a>>,
}

/// What a run was, and how it went.
#[derive(Serialize)]
pub struct About<'a> {
    id: &'a str,
    started: jiff::Timestamp,
    duration_s: f64,
    version: &'a str,
    ending: Ending,
    exit: u8,
    counts: Tally,
    filtered: bool,
    control: bool,
    fault: Option<&'a str>,
    firmware: Option<&'a Firmware>,
    verified_firmware: Vec<&'a BoardImage>,
    rigs: &'a [RigInfo],
    #[serde(skip_serializing_if = "Vec::is_empty")]
    ui_coverage: Vec<Coverage<'a>>,
    unit: Option<&'a Unit>,
}

#[derive(Serialize)]
struct Outcome<'a> {
    suite: &'a str,
    name: &'a str,
    rig: &'a str,
    verdict: Verdict,
    flaky: bool,
    message: &'a str,
    measurements: &'a [Measurement],
    findings: Vec<&'a Finding>,
    cause: Option<&'a str>,
    past: Option<&'a Past>,
    board: &'a str,
    simulated: bool,
    round: u32,
    tags: &'a [String],
    file: &'a Path,
    line: u32,
    duration_s: f64,
    artifacts: &'a [Artifact],
    earlier_attempts: Vec<Earlier<'a>>,
}

#[derive(Serialize)]
struct Earlier<'a> {
    rig: &'a str,
    verdict: Verdict,
    message: &'a str,
    measurements: &'a [Measurement],
    findings: &'a [Finding],
    duration_s: f64,
    artifacts: &'a [Artifact],
}

pub fn render(run: &Run) -> io::Result<Vec<u8>> {
    let mut bytes = serde_json::to_vec_pretty(&Results {
        format: FORMAT,
        run: About::of(run),
        rig_findings: &run.rig_findings,
        tests: run.tests.iter().map(|test| outcome(run, test)).collect(),
    })?;
    bytes.push(b'\n');
    Ok(bytes)
}

impl<'a> About<'a> {
    pub fn of(run: &'a Run) -> Self {
        Self {
            id: &run.info.id,
            started: run.info.started,
            duration_s: run.seconds,
            version: &run.info.version,
            ending: run.ending,
            exit: run.exit() as u8,
            counts: run.tally(),
            filtered: run.info.filtered,
            control: run.info.control,
            fault: run.info.fault.as_deref(),
            firmware: run.info.firmware.as_ref(),
            unit: run.info.unit.as_ref(),
            verified_firmware: run.images.iter().filter(|image| image.verified).collect(),
            rigs: &run.info.rigs,
            ui_coverage: Coverage::of([run]),
        }
    }
}

fn outcome<'a>(run: &Run, test: &'a Test) -> Outcome<'a> {
    Outcome {
        suite: &test.plan.suite,
        name: &test.plan.name,
        rig: test.rig(),
        verdict: test.verdict,
        flaky: test.flaky,
        message: &test.message,
        measurements: test.measurements(),
        findings: test.findings().collect(),
        cause: test.cause(),
        past: test.past.as_ref(),
        board: &test.plan.board,
        simulated: run.is_simulated(test.rig()),
        round: test.plan.round,
        tags: &test.plan.tags,
        file: &test.plan.file,
        line: test.plan.line,
        duration_s: to_the_microsecond(test.seconds()),
        artifacts: test.artifacts(),
        earlier_attempts: test.earlier_attempts().iter().map(earlier).collect(),
    }
}

fn earlier(attempt: &Attempt) -> Earlier<'_> {
    Earlier {
        rig: &attempt.rig,
        verdict: attempt.verdict,
        message: &attempt.message,
        measurements: &attempt.measurements,
        findings: &attempt.findings,
        duration_s: to_the_microsecond(attempt.seconds()),
        artifacts: &attempt.artifacts,
    }
}

fn to_the_microsecond(seconds: f64) -> f64 {
    (seconds * 1e6).round() / 1e6
}

/// Where a measurement stands against its limits, in a word; empty if it has none.
pub fn standing(measurement: &Measurement) -> &'static str {
    use panelcheck_core::Standing;
    match measurement.standing() {
        _ if measurement.min.is_none() && measurement.max.is_none() => "",
        _ if !(measurement.value + measurement.uncertainty).is_finite() => "unsure",
        Standing::Within => "within",
        Standing::Above => "above",
        Standing::Below => "below",
        Standing::Unsure => "unsure",
    }
}
