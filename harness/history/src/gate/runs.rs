//! Which runs are evidence at all.

use super::findings::OTHER_FIRMWARE;
use super::{Case, Reason};
use panelcheck_core::findings::{INTERRUPTED, UNREADABLE};
use panelcheck_core::{Finding, FindingKind, Seconds, finding_kinds};
use panelcheck_report::Run;
use panelcheck_report::findings::STOPPED_EARLY;
use panelcheck_report::journal::{self, JournalError};
use panelcheck_report::run::Ending;
use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

finding_kinds! {
    DUPLICATE_RUN = "duplicate-run",
        means "The gate was given two copies of one run.",
        remedy "Give it once.";
    NO_FIRMWARE = "no-firmware",
        means "The run does not say which firmware it tested.",
        remedy "Run with `--firmware`.";
    FAULT_ON = "fault-on",
        means "The run had a simulated fault switched on.",
        remedy "Run without `--fault`.";
    FILTERED = "filtered",
        means "A filter, a tag or `--failed` left tests out of the run.",
        remedy "Run whole suites.";
    REPLAYED = "replayed",
        means "The run is a replay, with no board.",
        remedy "Run on a board.";
    CONTROL_RUN = "control-run",
        means "The run is a control, in which the boards had no power.",
        remedy "Give a run that was made without `--control`.";
    TOO_OLD = "too-old",
        means "The run is older than the policy's `max_age`.",
        remedy "Run the suites again.";
    FROM_THE_FUTURE = "from-the-future",
        means "The run says that it started later than now.",
        remedy "Set the clocks of both hosts.";
    RIG_ERROR = "rig-error",
        means "A rig had trouble in the run, such as a supply that would not turn off.",
        remedy "Mend the rig, and run again.";
}

/// By how many seconds the clocks of two hosts may differ.
const CLOCK_SLACK: f64 = 300.0;

/// A folder that the gate was given, and the run in it.
pub struct Evidence {
    pub folder: PathBuf,
    pub run: Result<Run, JournalError>,
}

impl Evidence {
    /// Reads each folder once, however many links to it are given.
    pub fn read(folders: &[PathBuf]) -> Vec<Self> {
        let mut seen = HashSet::new();
        let once = (folders.iter())
            .filter(|folder| seen.insert(folder.canonicalize().unwrap_or(folder.to_path_buf())));
        once.map(|folder| Self { folder: folder.clone(), run: journal::read(folder) }).collect()
    }

    pub(super) fn readable(&self, reasons: &mut Vec<Reason>) -> Option<&Run> {
        let unreadable = |error: &JournalError| Finding::error(UNREADABLE, error.to_string());
        self.run.as_ref().map_err(|error| reasons.push(unreadable(error).into())).ok()
    }
}

/// The runs of this firmware, each once. Whatever is wrong with any run given keeps the gate shut.
pub(super) fn admit<'a>(case: &Case<'a>, reasons: &mut Vec<Reason>) -> Vec<&'a Run> {
    let (mut admitted, mut folders) = (Vec::new(), HashMap::new());
    for evidence in case.runs {
        let Some(run) = evidence.readable(reasons) else { continue };
        let folder = evidence.folder.display();
        let mut refuse = |kind, what: &str| {
            reasons.push(Finding::error(kind, format!("{folder}: {what}")).into());
        };
        let wanted = &case.firmware.sha256;
        if let Some(first) = folders.insert(&run.info.id, evidence.folder.display()) {
            refuse(DUPLICATE_RUN, &format!("this is a copy of the run in {first}"));
        } else if let Some(image) = run.info.firmware.as_ref().filter(|it| it.sha256 != *wanted) {
            let (file, hash) = (image.file.display(), &image.sha256);
            refuse(OTHER_FIRMWARE, &format!("it tested {file} ({hash:.12}), not {wanted:.12}"));
        } else if run.info.firmware.is_none()
            && !run.images.iter().any(|it| it.verified && it.firmware.sha256 == *wanted)
        {
            refuse(NO_FIRMWARE, "it does not say which firmware it tested\nrun with --firmware");
        } else {
            flaws(case, run).iter().for_each(|(kind, what)| refuse(*kind, what));
            admitted.push(run);
        }
    }
    admitted
}

fn flaws(case: &Case, run: &Run) -> Vec<(FindingKind, String)> {
    let age = case.now.duration_since(run.info.started).as_secs_f64();
    let started = run.info.started.strftime("%F %T UTC");
    let too_old = case.policy.max_age.filter(|most: &Seconds| age > most.0);
    let flaws = [
        (run.ending != Ending::Finished).then(|| (INTERRUPTED, "it did not reach its end".into())),
        run.info.filtered.then(|| (FILTERED, "a filter, a tag or --failed left tests out".into())),
        run.early_stop().map(|why| (STOPPED_EARLY, why.message.clone())),
        run.info.fault.as_ref().map(|name| (FAULT_ON, format!("the fault {name} was on"))),
        run.info.replay_of.as_ref().map(|_| (REPLAYED, "it is a replay, with no board".into())),
        run.info.control.then(|| (CONTROL_RUN, "it is a control, with no board powered".into())),
        too_old.map(|most| (TOO_OLD, format!("it started at {started}, more than {most} ago"))),
        (age < -CLOCK_SLACK).then(|| (FROM_THE_FUTURE, format!("its clock said {started}"))),
    ];
    let rig_errors = run.rig_findings.iter().filter(|found| found.finding.is_error());
    let rig_errors =
        rig_errors.map(|it| (RIG_ERROR, format!("{}: {}", it.rig, it.finding.message)));
    flaws.into_iter().flatten().chain(rig_errors).collect()
}
