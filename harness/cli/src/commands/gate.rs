//! `panelcheck gate`.

use crate::output::{Outcome, Refusal, say, say_json, tell};
use crate::{launch, project, recorder};
use panelcheck_core::file::{self, absolute};
use panelcheck_core::text::count;
use panelcheck_core::{Exit, Finding};
use panelcheck_history::gate::record::Record;
use panelcheck_history::gate::{Case, Evidence, Policy};
use panelcheck_history::{Past, prune};
use panelcheck_report::{junit, plain};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::slice;

const RECORD: &str = "release.json";

/// Decide whether runs prove a firmware fit to release
///
/// Exits 0 only on whole evidence for this very firmware. A gate that stays shut exits 1.
#[derive(clap::Args)]
pub struct Args {
    /// What the release needs; `schema gate` describes it
    policy: PathBuf,
    /// The folders that `run` wrote
    #[arg(value_name = "RUN_DIR")]
    runs: Vec<PathBuf>,
    /// The image to be released
    #[arg(long, value_name = "FILE")]
    firmware: PathBuf,
    /// A run of an earlier release, whose tests, times and currents must not be lost
    #[arg(long = "baseline", value_name = "RUN_DIR")]
    baseline: Vec<PathBuf>,
    /// Where release.json and junit.xml go [default: a new folder in reports/gate/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The folder with suites/, golden/ and reports/ [default: the one that the policy is in]
    #[arg(long, value_name = "DIR")]
    project: Option<PathBuf>,
    /// Print the release record as one JSON object
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Outcome {
        let root =
            self.project.unwrap_or_else(|| project::find_root(slice::from_ref(&self.policy)));
        let reports = root.join("reports");
        if let Some(out) = &self.out {
            clear(out)?;
        }
        let policy = Policy::load(&self.policy).map_err(Refusal::bad_files)?;
        let firmware = launch::identify(&self.firmware)?;
        super::farm::catch_up(&root);
        let (runs, baseline) = (Evidence::read(&self.runs), Evidence::read(&self.baseline));
        let case = Case {
            policy: &policy,
            firmware: &firmware,
            runs: &runs,
            baseline: &baseline,
            project: &absolute(&root),
            past: Past::of(&firmware.sha256, &reports).map_err(|error| error.to_string()),
            now: jiff::Timestamp::now(),
        };
        let record = Record::of(&case, &self.policy)?;

        let out = match self.out {
            Some(out) => out,
            None => {
                reports.join("gate").join(recorder::new_folder(&reports.join("gate"), case.now)?)
            }
        };
        file::write(&out.join("junit.xml"), &checklist(&policy, &record)?)?;
        file::write(&out.join(RECORD), (serde_json::to_string_pretty(&record)? + "\n").as_bytes())
            .inspect_err(|_| _ = clear(&out))?;
        for Evidence { folder, run } in runs.iter().chain(&baseline).filter(|_| record.open) {
            if let Ok(Err(error)) = run.as_ref().map(|run| prune::pin(folder, &run.info.id)) {
                tell(format_args!("warning: this run is not safe from pruning: {error}"));
            }
        }
        if self.json {
            say_json(&record)?;
        } else {
            explain(&record);
        }
        tell(format_args!("record: {}", out.join(RECORD).display()));
        Ok(if record.open { Exit::Passed } else { Exit::Failed })
    }
}

/// Removes an earlier decision, which could be taken for this one if this one is refused.
fn clear(out: &Path) -> Result<(), Refusal> {
    if out.join(panelcheck_report::journal::FILE).exists() {
        let out = out.display();
        return Err(Refusal::bad_input(format!(
            "{out} holds a run\ngive the gate a folder of its own"
        )));
    }
    for path in [RECORD, "junit.xml"].map(|name| out.join(name)).iter().filter(|it| it.is_file()) {
        std::fs::remove_file(path).map_err(file::FileError::on("replace", path))?;
    }
    Ok(())
}

fn explain(record: &Record) {
    for reason in &record.findings {
        say(plain::lines(&reason.finding.to_string()).replace('\n', "\n  | "));
    }
    if !record.relaxed.is_empty() {
        let keys = record.relaxed.iter().map(|it| format!("{}: {}", it.key, it.value));
        say(plain::line(&format!("the policy is relaxed by {}", Vec::from_iter(keys).join("; "))));
    }
    let errors = record.findings.iter().filter(|reason| reason.finding.is_error()).count();
    let (file, hash) = (record.firmware.file.display(), &record.firmware.sha256);
    say(match errors {
        0 => format!("OPEN for {file} ({hash:.12}), on {}", count(record.runs.len(), "run")),
        _ => format!("SHUT for {file} ({hash:.12}), for {}", count(errors, "reason")),
    });
}

/// A case for the runs as a whole, and one for each required suite.
fn checklist(policy: &Policy, record: &Record) -> std::io::Result<Vec<u8>> {
    let about = |wanted: &dyn Fn(Option<&str>) -> bool| -> Vec<&Finding> {
        let reasons = record.findings.iter().filter(|reason| wanted(reason.suite.as_deref()));
        reasons.map(|reason| &reason.finding).collect()
    };
    let suites: BTreeSet<&str> = policy.require.iter().map(|it| &*it.suite).collect();
    let general = about(&|suite| suite.is_none_or(|suite| !suites.contains(suite)));
    let mut checks = vec![("the runs are whole evidence".to_owned(), general)];
    for suite in &suites {
        checks.push((format!("{suite} passed"), about(&|its| its == Some(suite))));
    }
    let properties = [("firmware_sha256", record.firmware.sha256.clone())];
    junit::checklist("release gate", &checks, record.decided, &properties)
}
