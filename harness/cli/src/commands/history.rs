//! `panelcheck history`.

use crate::output::{Outcome, Refusal, say, say_json, tell};
use crate::table::{self, test_name};
use crate::{project, recorder};
use panelcheck_core::file::{self, FileError};
use panelcheck_core::text::count;
use panelcheck_core::{Exit, Seconds};
use panelcheck_history::{Failing, History, prune};
use panelcheck_report::{Run, folder, journal};
use serde_json::json;
use std::fs;
use std::path::{Path, PathBuf};

/// Ask the project's past runs what broke when, what is flaky and what is drifting
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    question: Option<Question>,
    /// How many of the latest runs to list or weigh
    #[arg(long, value_name = "N", default_value_t = 30, global = true)]
    last: u32,
    /// The project's folder [default: the one that this folder is in]
    #[arg(long, value_name = "DIR", global = true)]
    project: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long, global = true)]
    json: bool,
}

#[derive(clap::Subcommand)]
enum Question {
    /// List the runs, the newest first; this is the default
    Runs,
    /// The tests that are failing on each rig, with the first bad firmware and the last good one
    Failures,
    /// The tests that pass only some of the time, rig by rig
    Flaky,
    /// The measurements that are heading for a limit
    Drift,
    /// Add runs made elsewhere; they are copied to reports/imported/
    Import {
        /// Run folders, or folders that hold them
        #[arg(value_name = "DIR", required = true)]
        folders: Vec<PathBuf>,
    },
    /// Remove the artifacts and report.html of old runs in reports/, unless a gate relied on them
    Prune {
        /// Only runs older than this
        #[arg(long, value_name = "TIME", default_value = "30d")]
        older_than: Seconds,
        /// Never this many of the newest
        #[arg(long, value_name = "N", default_value_t = 20)]
        keep: usize,
        /// List them, and remove nothing
        #[arg(long)]
        dry_run: bool,
    },
}

impl Args {
    pub fn run(self) -> Outcome {
        let reports =
            self.project.clone().unwrap_or_else(|| project::find_root(&[])).join("reports");
        let history = || {
            History::open_existing(&reports)?.ok_or_else(|| {
                let hint =
                    "`panelcheck run` starts one, and so does `panelcheck history import DIR`";
                Refusal::bad_input(format!("{} holds no history\n{hint}", reports.display()))
            })
        };
        match self.question.as_ref().unwrap_or(&Question::Runs) {
            Question::Runs => self.runs(&history()?)?,
            Question::Failures => self.failures(&history()?)?,
            Question::Flaky => self.flaky(&history()?)?,
            Question::Drift => self.drift(&history()?)?,
            Question::Import { folders } => return self.import(folders, &reports),
            &Question::Prune { older_than, keep, dry_run } => {
                self.prune(&history()?.prunable(older_than, keep)?, dry_run)?;
            }
        }
        Ok(Exit::Passed)
    }

    fn runs(&self, history: &History) -> Result<(), Refusal> {
        let runs = history.runs(self.last as usize)?;
        if self.json {
            return say_json(&json!({ "runs": runs }));
        }
        let rows = runs.iter().map(|run| {
            [
                run.started.strftime("%F %R").to_string(),
                match &run.fault {
                    Some(fault) => format!("{} (fault {fault})", run.outcome),
                    None => run.outcome.clone(),
                },
                run.counts.to_string(),
                format!("{:.12}", run.stamp.firmware.as_deref().unwrap_or("-")),
                run.folder.display().to_string(),
            ]
        });
        table::print(["Started (UTC)", "Outcome", "Tests", "Firmware", "Folder"], rows, "no runs");
        Ok(())
    }

    fn failures(&self, history: &History) -> Result<(), Refusal> {
        let failing = history.failing(self.last)?;
        if self.json {
            return say_json(&failing);
        }
        let row = |test: &Failing| {
            [
                test_name(&test.suite, &test.name, &test.board),
                test.rig.clone(),
                test.runs.to_string(),
                test.first_bad.stamp.to_string(),
                test.last_good.as_ref().map_or("never".into(), |good| good.seen_from(&test.rig)),
                test.passes_elsewhere.as_ref().map_or("-".into(), |pass| pass.rig.clone()),
            ]
        };
        let headings = ["Test", "Rig", "Runs", "First bad", "Last good", "Passes on"];
        table::print(headings, failing.failures.iter().map(row), "no test is failing");
        if !failing.gone.is_empty() {
            let gone = count(failing.gone.len(), "failure");
            tell(format_args!(
                "left out: {gone} of tests or rigs that are gone; --json lists them"
            ));
        }
        Ok(())
    }

    fn flaky(&self, history: &History) -> Result<(), Refusal> {
        let flaky = history.flaky(self.last)?;
        if self.json {
            return say_json(&json!({ "flaky": flaky }));
        }
        let rows = flaky.iter().map(|it| {
            let mut share = format!("{} of {}", it.retried + it.contradicted, it.results);
            if it.firmware_unknown > 0 {
                share += ", unless the firmware changed: some runs name none";
            }
            [test_name(&it.suite, &it.name, ""), it.rig.clone(), share]
        });
        table::print(["Test", "Rig", "Flaky"], rows, "no test was flaky");
        Ok(())
    }

    fn drift(&self, history: &History) -> Result<(), Refusal> {
        let mut trends = history.trends(self.last)?;
        trends.retain(|trend| trend.drift.is_some());
        let runs = history.runs(usize::MAX)?.into_iter().filter(|run| run.fault.is_none());
        let without = runs.take(self.last as usize).filter(|run| run.old_means).count();
        if self.json {
            return say_json(&json!({ "drifting": trends, "runs_without_readings": without }));
        }
        if without > 0 {
            let runs = count(without, "run");
            tell(format_args!(
                "left out: {runs} with no journal, of which an earlier panelcheck kept only means"
            ));
        }
        let rows = trends.iter().filter_map(|trend| {
            let drift = trend.drift?;
            let now = drift.latest.in_unit(&trend.unit);
            Some([
                test_name(&trend.suite, &trend.test, &trend.rig),
                trend.label.clone(),
                now.shown_value(),
                drift.shown_pace(&trend.unit),
                now.shown_limits()?,
                format!("{:.0}", drift.runs_left),
            ])
        });
        let headings = ["Test", "Measurement", "Now", "Each run", "Limit", "Runs left"];
        table::print(headings, rows, "no measurement is drifting toward its limit");
        Ok(())
    }

    fn prune(&self, folders: &[PathBuf], dry_run: bool) -> Result<(), Refusal> {
        for folder in folders.iter().filter(|_| !dry_run) {
            prune::remove_bulk(folder)?;
        }
        if self.json {
            return say_json(&json!({ "pruned": folders, "dry_run": dry_run }));
        }
        folders.iter().for_each(|folder| say(folder.display()));
        let did = if dry_run { "would prune" } else { "pruned" };
        tell(format_args!("{did} {}", count(folders.len(), "run")));
        Ok(())
    }

    /// One bad folder does not keep the others out.
    fn import(&self, given: &[PathBuf], reports: &Path) -> Outcome {
        fs::create_dir_all(reports).map_err(FileError::on("make", reports))?;
        let mut history = History::open(reports)?;
        let (mut added, mut known, mut exit) = (0, 0, Exit::Passed);
        for folder in given.iter().flat_map(|top| run_folders(top)) {
            match journal::read(&folder)
                .map_err(Refusal::from)
                .and_then(|run| adopt(&mut history, &run, &folder, reports))
            {
                Ok(true) => added += 1,
                Ok(false) => known += 1,
                Err(refusal) => exit = refusal.report(),
            }
        }
        if self.json {
            say_json(&json!({ "imported": added, "known": known }))?;
        } else {
            say(format_args!("imported {}; {known} known already", count(added, "run")));
        }
        Ok(exit)
    }
}

/// The run folders at or under `top`; or if there is none, `top`, so that it is refused.
fn run_folders(top: &Path) -> Vec<PathBuf> {
    let (mut found, mut pending) = (Vec::new(), vec![top.to_path_buf()]);
    while let Some(folder) = pending.pop() {
        if folder.join(journal::FILE).exists() {
            found.push(folder);
        } else {
            let entries = fs::read_dir(folder).into_iter().flatten().flatten();
            let folders = entries.filter(|entry| entry.file_type().is_ok_and(|it| it.is_dir()));
            pending.extend(folders.map(|entry| entry.path()));
        }
    }
    found.sort();
    if found.is_empty() { vec![top.into()] } else { found }
}

/// Whether the run was added. One that is known is taken again only if its journal says more.
fn adopt(history: &mut History, run: &Run, from: &Path, reports: &Path) -> Result<bool, Refusal> {
    if run.info.replay_of.is_some() || run.info.control {
        return Ok(false);
    }
    if history.run(&run.info.id)?.is_some_and(|known| !known.is_outdated_by(run)) {
        return Ok(false);
    }
    let mut home = from.to_path_buf();
    if !folder::lies_in(from, reports) {
        let imported = reports.join("imported");
        home = imported.join(recorder::new_folder(&imported, run.info.started)?);
        for name in [Path::new(journal::FILE)].into_iter().chain(run.artifact_paths()) {
            if let Some(path) = folder::inside(from, name).filter(|path| path.is_file()) {
                file::write(&home.join(name), &file::read(&path, u64::MAX >> 1)?)?;
            }
        }
    }
    history.add(run, &home)?;
    Ok(true)
}
