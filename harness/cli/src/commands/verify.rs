//! `panelcheck verify`.

use crate::output::{Outcome, say, say_json};
use crate::project;
use panelcheck_core::file::absolute;
use panelcheck_core::text::count;
use panelcheck_core::{Exit, Finding, finding_kinds};
use panelcheck_history::gate::record::Record;
use panelcheck_report::plain;
use std::path::PathBuf;
use std::slice;

finding_kinds! {
    SHUT = "shut",
        means "This is the record of a gate that stayed shut.",
        remedy "Do not release on it.";
}

/// Check a release record against the firmware, suites, goldens and evidence that it names
///
/// Exits 0 only if the gate was open and every file is as it was.
#[derive(clap::Args)]
pub struct Args {
    /// The release.json that `gate` wrote
    record: PathBuf,
    /// Check this image in place of the file that the gate was given
    #[arg(long, value_name = "FILE")]
    firmware: Option<PathBuf>,
    /// The project's folder [default: the one that the record is in]
    #[arg(long, value_name = "DIR")]
    project: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Outcome {
        let mut record = Record::read(&self.record)?;
        if let Some(firmware) = &self.firmware {
            record.firmware.file = std::path::absolute(firmware)?;
        }
        let root =
            self.project.unwrap_or_else(|| project::find_root(slice::from_ref(&self.record)));
        let mut findings = record.verify(&absolute(&root));
        if !record.open || record.findings.iter().any(|reason| reason.finding.is_error()) {
            findings.push(Finding::error(SHUT, "this is the record of a gate that stayed shut"));
        }
        if self.json {
            say_json(
                &serde_json::json!({ "verified": findings.is_empty(), "findings": findings }),
            )?;
        } else if findings.is_empty() {
            let (when, files) = (record.decided.strftime("%F %R UTC"), record.files().len());
            say(format_args!("the gate opened on {when}; {} as they were", count(files, "file")));
            for relaxed in &record.relaxed {
                say(plain::line(&format!("its policy had {}: {}", relaxed.key, relaxed.value)));
            }
        } else {
            findings.iter().for_each(|finding| say(plain::line(&finding.to_string())));
        }
        Ok(if findings.is_empty() { Exit::Passed } else { Exit::Failed })
    }
}
