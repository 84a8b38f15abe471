//! `golden/approvals.jsonl`: who approved or rejected which picture, and from which run.
//!
//! It is kept with the goldens, and only ever grows by whole lines, which merge well.

use panelcheck_core::file::{self, FileError};
use panelcheck_core::text;
use serde::{Deserialize, Serialize};
use std::collections::HashSet;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

const FILE: &str = "approvals.jsonl";
const DRAFT: &str = ".approvals.draft";
const FORMAT: u32 = 1;
const LARGEST: u64 = 256 << 20;

/// One decision on one picture.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Entry {
    pub format: u32,
    /// Relative to `golden/`.
    pub golden: String,
    /// Of the picture's file.
    pub sha256: String,
    pub approved: bool,
    pub by: String,
    pub at: jiff::Timestamp,
    /// The id of the run that captured it.
    pub run: String,
    pub test: String,
    pub rig: String,
    /// The SHA-256 of the run's firmware.
    pub firmware: Option<String>,
    /// The golden's [version](crate::decision::version) before. The first release did not say.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub golden_was: Option<String>,
    /// This line only takes back the decision on this golden that was made at that time. It is not
    /// `approved`, so a release that knows no undoing takes it for a rejection.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub undoes: Option<jiff::Timestamp>,
}

/// Why the ledger cannot be read.
#[derive(Debug, thiserror::Error)]
pub enum LedgerError {
    #[error(transparent)]
    File(#[from] FileError),
    #[error("{}:{line}: this is not a decision: {cause}\nafter a merge, keep the lines of both sides", path.display())]
    Damaged { path: PathBuf, line: usize, cause: String },
}

/// The decisions on a project's goldens that have not been undone, oldest first.
pub struct Ledger(Vec<Entry>);

impl Ledger {
    pub fn read(golden_folder: &Path) -> Result<Self, LedgerError> {
        let path = golden_folder.join(FILE);
        let bytes = if path.exists() { file::read(&path, LARGEST)? } else { Vec::new() };
        let text = text::decode(&bytes);
        let lines = text.lines().zip(1..).filter(|(text, _)| !text.trim().is_empty());
        let entries = lines.map(|(text, line)| {
            let entry = serde_json::from_str::<Entry>(text).map_err(|cause| cause.to_string());
            let known = entry.and_then(|entry| match entry.format {
                ..=FORMAT => Ok(entry),
                newer => Err(format!("format {newer} needs a newer panelcheck")),
            });
            known.map_err(|cause| LedgerError::Damaged { path: path.clone(), line, cause })
        });
        let mut entries: Vec<Entry> = entries.collect::<Result<_, _>>()?;
        let undone: HashSet<_> =
            entries.iter().filter_map(|it| Some((it.golden.clone(), it.undoes?))).collect();
        entries.retain(|it| it.undoes.is_none() && !undone.contains(&(it.golden.clone(), it.at)));
        entries.sort_by_key(|entry| entry.at);
        Ok(Self(entries))
    }

    pub fn newest_first(&self) -> impl Iterator<Item = &Entry> {
        self.0.iter().rev()
    }

    /// The decision that was made at this very time.
    pub fn made_at(&self, at: jiff::Timestamp) -> Option<&Entry> {
        self.newest_first().find(|entry| entry.at == at)
    }

    /// The last decision on this picture as this golden.
    pub fn decision(&self, golden: &str, sha256: &str) -> Option<&Entry> {
        self.newest_first().find(|entry| entry.golden == golden && entry.sha256 == sha256)
    }

    /// Whether any picture was ever approved as this golden.
    pub fn knows(&self, golden: &str) -> bool {
        self.0.iter().any(|entry| entry.approved && entry.golden == golden)
    }
}

impl Entry {
    /// An approval that is made now, of a picture whose origin is still to be filled in.
    pub fn approving(golden: &str, picture: &[u8], by: &str) -> Self {
        Self {
            format: FORMAT,
            golden: golden.into(),
            sha256: crate::decision::sha256(picture),
            approved: true,
            by: by.into(),
            at: jiff::Timestamp::now(),
            run: String::new(),
            test: String::new(),
            rig: String::new(),
            firmware: None,
            golden_was: None,
            undoes: None,
        }
    }

    /// `qa on 2026-03-01 at 14:05 UTC`.
    pub fn signature(&self) -> String {
        format!("{} on {}", crate::plain::line(&self.by), self.at.strftime("%F at %R UTC"))
    }

    /// Writes the ledger with this line added, beside the real one. The folder must be locked.
    pub(crate) fn draft(&self, golden_folder: &Path) -> Result<Draft, FileError> {
        let ledger = file::absolute(&golden_folder.join(FILE));
        let draft = Draft { path: ledger.with_file_name(DRAFT), ledger };
        let write = || {
            let old = if draft.ledger.exists() { fs::read(&draft.ledger)? } else { Vec::new() };
            let mut new = text::decode(&old).trim_end().as_bytes().to_vec();
            new.extend((!new.is_empty()).then_some(b'\n'));
            writeln!(new, "{}", serde_json::to_string(self)?)?;
            _ = fs::remove_file(&draft.path);
            fs::File::create_new(&draft.path)?.write_all(&new)
        };
        write().map_err(FileError::on("write", &golden_folder.join(FILE)))?;
        Ok(draft)
    }
}

/// The next ledger, which has its room on the disk already. Dropping it throws it away.
pub(crate) struct Draft {
    path: PathBuf,
    ledger: PathBuf,
}

impl Draft {
    pub fn commit(self) -> Result<(), FileError> {
        fs::rename(&self.path, &self.ledger).map_err(FileError::on("write", &self.ledger))
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        _ = fs::remove_file(&self.path);
    }
}
