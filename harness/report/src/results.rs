//! `results.json`: the verdicts, for programs.

use crate::disk::Sink;
use crate::findings::JOURNAL_LOST;
use crate::journal;
use crate::run::{Attempt, BoardImage, Coverage, Ending, RigFinding, Run, Tally, Test};
use panelcheck_core::event::{Artifact, Firmware, Past, RigInfo, Unit};
use panelcheck_core::{Exit, Finding, Measurement, Verdict};
use serde::ser::{Error, SerializeSeq};
use serde::{Deserialize, Serialize, Serializer};
use std::fs::File;
use std::io::{self, BufReader, Write};
use std::path::Path;

pub const FILE: &str = "results.json";
const FORMAT: u32 = 1;

#[derive(Serialize)]
struct Results<'a> {
    format: u32,
    run: About<'a>,
    rig_findings: &'a [RigFinding],
    tests: Outcomes<'a>,
}

/// The tests of the run in a folder, written one at a time.
#[derive(Clone, Copy)]
struct Outcomes<'a>(&'a Run, &'a Path);

impl Serialize for Outcomes<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq(self.0.tests.iter().map(|test| outcome(*self, test)))
    }
}

/// All that an attempt measured, which may be more than fits in memory.
struct Measurements<'a>(Outcomes<'a>, &'a Test, Option<&'a Attempt>);

impl Serialize for Measurements<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let Self(Outcomes(run, folder), test, attempt) = *self;
        let (mut list, mut unwritten) = (to.serialize_seq(None)?, None);
        let read = attempt.map_or(Ok(()), |attempt| {
            journal::each_measurement((run, folder), (test, attempt), |measurement| {
                unwritten = list.serialize_element(measurement).err();
                if unwritten.is_some() { Err(io::ErrorKind::Other.into()) } else { Ok(()) }
            })
        });
        read.map_err(|cause| unwritten.unwrap_or_else(|| S::Error::custom(cause)))?;
        list.end()
    }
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
    measurements: Measurements<'a>,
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
    measurements: Measurements<'a>,
    findings: &'a [Finding],
    duration_s: f64,
    artifacts: &'a [Artifact],
}

pub fn write(run: &Run, folder: &Path, sink: &mut Sink) -> io::Result<()> {
    let results = Results {
        format: FORMAT,
        run: About::of(run),
        rig_findings: &run.rig_findings,
        tests: Outcomes(run, folder),
    };
    serde_json::to_writer_pretty(&mut *sink, &results)?;
    sink.write_all(b"\n")
}

/// The exit code in the folder's results, if they are this run's and it lost the end of its journal.
pub fn exit_if_ahead_of_journal(run: &Run, folder: &Path) -> Option<Exit> {
    #[derive(Deserialize)]
    struct Stored {
        run: StoredRun,
        rig_findings: Vec<Finding>,
    }
    #[derive(Deserialize)]
    struct StoredRun {
        id: String,
        exit: u8,
    }
    let file = File::open(Some(folder.join(FILE)).filter(|path| path.is_file())?).ok()?;
    let stored: Stored = serde_json::from_reader(BufReader::new(file)).ok()?;
    let is_ahead =
        stored.run.id == run.info.id && stored.rig_findings.iter().any(|it| it.is(JOURNAL_LOST));
    let exits = [Exit::Failed, Exit::CannotTell, Exit::Interrupted];
    exits.into_iter().find(|exit| is_ahead && *exit as u8 == stored.run.exit)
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

fn outcome<'a>(of: Outcomes<'a>, test: &'a Test) -> Outcome<'a> {
    Outcome {
        suite: &test.plan.suite,
        name: &test.plan.name,
        rig: test.rig(),
        verdict: test.verdict,
        flaky: test.flaky,
        message: &test.message,
        measurements: Measurements(of, test, test.attempts.last()),
        findings: test.findings().collect(),
        cause: test.cause(),
        past: test.past.as_ref(),
        board: &test.plan.board,
        simulated: of.0.is_simulated(test.rig()),
        round: test.plan.round,
        tags: &test.plan.tags,
        file: &test.plan.file,
        line: test.plan.line,
        duration_s: to_the_microsecond(test.seconds()),
        artifacts: test.artifacts(),
        earlier_attempts: test.earlier_attempts().iter().map(|it| earlier(of, test, it)).collect(),
    }
}

fn earlier<'a>(of: Outcomes<'a>, test: &'a Test, attempt: &'a Attempt) -> Earlier<'a> {
    Earlier {
        rig: &attempt.rig,
        verdict: attempt.verdict,
        message: &attempt.message,
        measurements: Measurements(of, test, Some(attempt)),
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
