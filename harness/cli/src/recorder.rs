//! Where a run's events end up: a folder of reports, and the project's history.

use crate::output::{Refusal, tell};
use crate::secrets::Secrets;
use panelcheck_core::event::{Event, Record, RunInfo};
use panelcheck_core::file::FileError;
use panelcheck_core::text::count;
use panelcheck_core::{Exit, Finding};
use panelcheck_history::{History, HistoryError};
use panelcheck_report::findings::{RIG_IDLE, STOPPED_EARLY};
use panelcheck_report::{Reporter, Run};
use panelcheck_runner::EarlyStop;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;
use std::{fs, io};

/// Where a run is kept.
#[derive(clap::Args, Clone, Default)]
#[group(id = "destination")]
pub struct Options {
    /// Where the reports go [default: a new folder in reports/]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Leave the run out of the project's history
    #[arg(long)]
    pub no_history: bool,
}

/// Takes the events of one run, from any thread.
pub struct Recorder {
    reporter: Mutex<Reporter>,
    secrets: Secrets,
    zero: Instant,
    folder: PathBuf,
    /// The project's `reports/`, if the run goes into the history there.
    history: Option<PathBuf>,
}

impl Recorder {
    /// Makes the run's folder, and records that it started. `root` is the project's folder.
    pub fn start(
        options: &Options,
        root: &Path,
        info: RunInfo,
        secrets: &[&str],
    ) -> Result<Self, Refusal> {
        let reports = root.join("reports");
        let folder = match &options.out {
            Some(out) => out.clone(),
            None => new_run_folder(&reports, info.started)?,
        };
        let recorder = Self {
            reporter: Mutex::new(Reporter::create(&folder)?),
            secrets: Secrets::new(secrets),
            zero: Instant::now(),
            folder,
            history: Some(reports)
                .filter(|reports| !options.no_history && !info.control && reports.is_dir()),
        };
        recorder.record(Event::RunStarted(Box::new(info)));
        Ok(recorder)
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn record(&self, event: Event) {
        self.record_at(Record { at: self.zero.elapsed().as_secs_f64(), event });
    }

    /// Says that no test of the run fits this rig.
    pub fn unfitted(&self, rig: &str) {
        self.record(idle(rig, "no test of the run fits it"));
    }

    /// Says that the run is not whole, so that no gate takes it for that.
    pub fn stopped_early(&self, EarlyStop { rig, test, not_run }: EarlyStop) {
        let not_run = count(not_run, "test");
        let message =
            format!("--fail-fast stopped the run when `{test}` failed, with {not_run} not run");
        self.record(Event::RigFound { rig, finding: Finding::warning(STOPPED_EARLY, message) });
    }

    /// For an event that happened earlier, or elsewhere.
    pub fn record_at(&self, mut record: Record) {
        self.secrets.mask(&mut record.event, &self.folder);
        self.reporter.lock().unwrap_or_else(PoisonError::into_inner).record(record);
    }

    /// Ends the run and writes its reports. Trouble with the history changes no verdict.
    pub fn finish(self, interrupted: bool) -> Exit {
        let Self { reporter, zero, folder, history, .. } = self;
        let mut reporter = reporter.into_inner().unwrap_or_else(PoisonError::into_inner);
        let warn = |error: HistoryError| {
            tell(format_args!("warning: this run is not in the history: {error}"));
        };
        let mut history = history.and_then(|reports| History::open(&reports).map_err(warn).ok());
        let recalled = history.as_ref().zip(reporter.run()).map(|(known, run)| known.recall(run));
        let recalled = recalled.and_then(Result::ok).unwrap_or_default();
        let unused = reporter.run().filter(|_| !interrupted).map(Run::unused_rigs);
        let unused = unused.into_iter().flatten();
        let unused: Vec<_> =
            unused.map(|rig| idle(rig, "it started no test of those that fit it")).collect();
        for event in recalled.into_iter().chain(unused).chain([Event::RunFinished { interrupted }])
        {
            reporter.record(Record { at: zero.elapsed().as_secs_f64(), event });
        }
        reporter.finish_with(|run: &Run| {
            if let Some(history) = &mut history {
                _ = history.add(run, &folder).map_err(warn);
            }
        })
    }
}

fn idle(rig: &str, why: &str) -> Event {
    let finding = Finding::warning(RIG_IDLE, format!("it got no work: {why}"));
    Event::RigFound { rig: rig.into(), finding }
}

/// A folder named for the time in UTC, which `reports/latest` then points to.
pub fn new_run_folder(reports: &Path, started: jiff::Timestamp) -> Result<PathBuf, FileError> {
    let name = new_folder(reports, started)?;
    // The link is a convenience, which not every file system offers.
    let latest = reports.join("latest");
    if latest.is_symlink() {
        _ = fs::remove_file(&latest);
    }
    _ = std::os::unix::fs::symlink(&name, latest);
    Ok(reports.join(name))
}

/// Makes a folder in `parent` that is named for the time in UTC, and gives its name.
pub fn new_folder(parent: &Path, time: jiff::Timestamp) -> Result<String, FileError> {
    fs::create_dir_all(parent).map_err(FileError::on("make", parent))?;
    let time = time.strftime("%Y-%m-%d_%H-%M-%S").to_string();
    let (mut name, mut number) = (time.clone(), 1);
    while let Err(cause) = fs::create_dir(parent.join(&name)) {
        if cause.kind() != io::ErrorKind::AlreadyExists {
            return Err(FileError::on("make", &parent.join(name))(cause));
        }
        number += 1;
        name = format!("{time}_{number}");
    }
    Ok(name)
}
