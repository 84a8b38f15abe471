//! The release record: a decision, with the hash of every file that it rested on.

use super::{Case, Evidence, Reason, Relaxation};
use jiff::Timestamp;
use panelcheck_core::event::Input;
use panelcheck_core::file::{self, FileError};
use panelcheck_core::findings::ARTIFACT_LOST;
use panelcheck_core::{Finding, finding_kinds, text};
use panelcheck_report::{folder, journal};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

finding_kinds! {
    CHANGED = "changed",
        means "A file that the release record names has changed since.",
        remedy "Restore the file, or run the tests and the gate again.";
    MISSING = "missing",
        means "A file that the release record names is gone.",
        remedy "Restore the file.";
}

const FORMAT: u32 = 1;
const LARGEST: u64 = 256 << 20;

/// `release.json`. A path is relative to the project if the file lies in it.
#[derive(Debug, Serialize, Deserialize)]
pub struct Record {
    pub format: u32,
    pub open: bool,
    pub decided: Timestamp,
    /// The version of panelcheck.
    pub version: String,
    pub firmware: Input,
    pub policy: Input,
    /// Where the policy demands less than a strict one. An older record does not say.
    #[serde(default)]
    pub relaxed: Vec<Relaxation>,
    pub runs: Vec<RunRecord>,
    pub baseline: Vec<RunRecord>,
    pub findings: Vec<Reason>,
}

/// One run that was weighed.
#[derive(Debug, Serialize, Deserialize)]
pub struct RunRecord {
    pub id: String,
    pub started: Timestamp,
    pub arguments: Vec<String>,
    /// The suites, rigs and goldens, as they were when it ran.
    pub inputs: Vec<Input>,
    /// The journal and the artifacts.
    pub evidence: Vec<Input>,
}

/// Why a record cannot be read.
#[derive(Debug, thiserror::Error)]
pub enum RecordError {
    #[error(transparent)]
    File(#[from] FileError),
    #[error("{} is not a release record: {cause}", path.display())]
    Damaged { path: PathBuf, cause: serde_json::Error },
    #[error("{} has format {format}, and this panelcheck reads up to format {FORMAT}\nuse a newer panelcheck", path.display())]
    Newer { path: PathBuf, format: u64 },
}

impl Record {
    /// Decides a case. `policy` is the policy's file.
    pub fn of(case: &Case, policy: &Path) -> Result<Self, FileError> {
        let (project, mut findings) = (case.project, case.decide());
        let mut lost = Vec::new();
        let mut records = |runs: &[Evidence]| {
            runs.iter().filter_map(|it| RunRecord::of(it, project, &mut lost)).collect()
        };
        let (runs, baseline) = (records(case.runs), records(case.baseline));
        findings
            .extend(lost.iter().map(|it| Finding::warning(ARTIFACT_LOST, it.to_string()).into()));
        Ok(Self {
            format: FORMAT,
            open: !findings.iter().any(|reason| reason.finding.is_error()),
            decided: case.now,
            version: env!("CARGO_PKG_VERSION").into(),
            firmware: Input::of(&case.firmware.file, project)?,
            policy: Input::of(policy, project)?,
            relaxed: case.policy.relaxations(),
            runs,
            baseline,
            findings,
        })
    }

    pub fn read(path: &Path) -> Result<Self, RecordError> {
        let damaged = |cause| RecordError::Damaged { path: path.into(), cause };
        let text = text::decode(&file::read(path, LARGEST)?);
        let json: serde_json::Value = serde_json::from_str(&text).map_err(damaged)?;
        match json["format"].as_u64() {
            Some(format) if format > FORMAT.into() => {
                Err(RecordError::Newer { path: path.into(), format })
            }
            _ => serde_json::from_value(json).map_err(damaged),
        }
    }

    /// Every file that the decision rested on, each once. Of a baseline that is only its evidence:
    /// its suites and goldens are an earlier release's.
    pub fn files(&self) -> BTreeSet<&Input> {
        let inputs = self.runs.iter().flat_map(|run| &run.inputs);
        let evidence = self.runs.iter().chain(&self.baseline).flat_map(|run| &run.evidence);
        [&self.firmware, &self.policy].into_iter().chain(inputs).chain(evidence).collect()
    }

    /// What is no longer as it was, among the files of the project in this folder.
    pub fn verify(&self, project: &Path) -> Vec<Finding> {
        let changed = |input: &Input| match file::sha256(&project.join(&input.file)) {
            Ok(hash) if hash == input.sha256 => None,
            Ok(_) => Some(Finding::error(CHANGED, format!("{} has changed", input.file.display()))),
            Err(error) => Some(Finding::error(MISSING, error.to_string())),
        };
        self.files().into_iter().filter_map(changed).collect()
    }
}

impl RunRecord {
    fn of(evidence: &Evidence, project: &Path, lost: &mut Vec<FileError>) -> Option<Self> {
        let run = evidence.run.as_ref().ok()?;
        let names = [Path::new(journal::FILE)].into_iter().chain(run.artifact_paths());
        let paths = names.filter_map(|name| folder::inside(&evidence.folder, name));
        let hashed =
            paths.filter_map(|path| Input::of(&path, project).map_err(|it| lost.push(it)).ok());
        Some(Self {
            id: run.info.id.clone(),
            started: run.info.started,
            arguments: run.info.arguments.clone(),
            inputs: run.info.inputs.clone(),
            evidence: hashed.collect(),
        })
    }
}
