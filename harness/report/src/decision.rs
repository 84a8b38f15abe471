//! Carrying out a decision on a golden, and taking one back. The golden and the ledger change
//! together or not at all, and one decision is made at a time.

use crate::ledger::{Entry, Ledger, LedgerError};
use crate::{folder, plain};
use panelcheck_core::file::{self, FileError};
use panelcheck_core::hex;
use sha2::{Digest, Sha256};
use std::fs::{self, File};
use std::path::{Path, PathBuf};

/// The version of a golden that does not exist.
pub const ABSENT: &str = "none";
/// Where, from the project's folder, goldens that were replaced are kept under their hashes.
const REPLACED: &str = "reports/replaced-goldens";

/// What the one who decides had before them, besides the candidate.
#[derive(Debug, Clone)]
pub struct Seen {
    /// The golden's [`version`].
    pub golden: String,
    /// Whether the candidate was known to have been rejected.
    pub rejected: bool,
}

/// Why a decision was not carried out. Nothing has changed.
#[derive(Debug, thiserror::Error)]
pub enum DecisionError {
    #[error(transparent)]
    File(#[from] FileError),
    #[error(transparent)]
    Ledger(#[from] LedgerError),
    #[error("the golden `{}` would lie outside golden/", plain::line(.0))]
    Outside(String),
    #[error("the candidate for golden/{} has changed since it was shown", plain::line(.0))]
    CandidateChanged(String),
    #[error("golden/{} has changed since it was shown{how}", plain::line(golden))]
    GoldenChanged { golden: String, how: String },
    #[error("this picture for golden/{} was rejected by {by}", plain::line(golden))]
    Rejected { golden: String, by: String },
    #[error("that decision has been undone already, or was never made here")]
    Unknown,
    #[error("the decision on golden/{} cannot be undone: {why}", plain::line(golden))]
    Final { golden: String, why: &'static str },
}

pub(crate) fn sha256(bytes: &[u8]) -> String {
    hex::compact(&Sha256::digest(bytes))
}

/// The SHA-256 of a golden's file, or [`ABSENT`].
pub fn version(golden: &Path) -> Result<String, FileError> {
    if golden.exists() { file::sha256(golden) } else { Ok(ABSENT.into()) }
}

/// `: it was approved by qa on ...`, if the ledger knows how a golden came to be this version.
pub fn provenance(ledger: &Ledger, golden: &str, version: &str) -> String {
    let approval = ledger.decision(golden, version).filter(|entry| entry.approved);
    approval.map(|it| format!(": it was approved by {}", it.signature())).unwrap_or_default()
}

/// A project's `golden/`, locked against other decisions, and its ledger as it is then.
pub struct LockedGoldens {
    folder: PathBuf,
    ledger: Ledger,
    _lock: File,
}

impl LockedGoldens {
    pub fn lock(folder: &Path) -> Result<Self, DecisionError> {
        let lock = fs::create_dir_all(folder).and_then(|()| File::open(folder));
        let lock = lock.map_err(FileError::on("open", folder))?;
        // Some network file systems have no locks.
        _ = lock.lock();
        Ok(Self { folder: folder.into(), ledger: Ledger::read(folder)?, _lock: lock })
    }

    /// Approves or rejects `picture`, as `entry` says. A decision that holds already is not made
    /// twice. Gives the line that records it, which a golden that was put there by hand lacks.
    pub fn decide(
        self,
        mut entry: Entry,
        picture: &[u8],
        seen: &Seen,
    ) -> Result<Option<Entry>, DecisionError> {
        let (path, golden) = (self.path_of(&entry)?, entry.golden.clone());
        let (now, earlier) = (version(&path)?, self.ledger.decision(&golden, &entry.sha256));
        if entry.approved && now == entry.sha256 {
            return Ok(earlier.filter(|it| it.approved).cloned());
        }
        if now != seen.golden {
            let how = provenance(&self.ledger, &golden, &now);
            return Err(DecisionError::GoldenChanged { golden, how });
        }
        match earlier.filter(|it| !it.approved) {
            Some(rejection) if !entry.approved => return Ok(Some(rejection.clone())),
            Some(rejection) if !seen.rejected => {
                return Err(DecisionError::Rejected { golden, by: rejection.signature() });
            }
            _ => {}
        }
        (entry.at, entry.golden_was) = (jiff::Timestamp::now(), Some(now));
        match entry.approved {
            true => self.change(&path, Some(picture), &entry)?,
            false => entry.draft(&self.folder)?.commit()?,
        }
        Ok(Some(entry))
    }

    /// Takes back the decision that was made at that time, and gives it.
    pub fn undo(self, at: jiff::Timestamp, by: &str) -> Result<Entry, DecisionError> {
        let decision = self.ledger.made_at(at).ok_or(DecisionError::Unknown)?.clone();
        let path = self.path_of(&decision)?;
        let now = version(&path)?;
        let entry = Entry {
            approved: false,
            by: by.into(),
            at: jiff::Timestamp::now(),
            golden_was: Some(now.clone()),
            undoes: Some(at),
            ..decision.clone()
        };
        if !decision.approved {
            entry.draft(&self.folder)?.commit()?;
            return Ok(decision);
        }
        let refuse = |why| DecisionError::Final { golden: decision.golden.clone(), why };
        if now != decision.sha256 {
            return Err(refuse("the golden has changed since"));
        }
        let lost = || refuse("the golden that it replaced is not kept on this machine");
        let before = match decision.golden_was.as_deref().ok_or_else(lost)? {
            ABSENT => None,
            hash => {
                let kept = folder::read_artifact(&self.replaced(), hash.as_ref()).ok();
                Some(kept.filter(|bytes| sha256(bytes) == hash).ok_or_else(lost)?)
            }
        };
        self.change(&path, before.as_deref(), &entry)?;
        Ok(decision)
    }

    fn path_of(&self, entry: &Entry) -> Result<PathBuf, DecisionError> {
        folder::inside(&self.folder, entry.golden.as_ref())
            .ok_or_else(|| DecisionError::Outside(entry.golden.clone()))
    }

    fn replaced(&self) -> PathBuf {
        self.folder.with_file_name(REPLACED)
    }

    /// All that needs room on the disk is written before the golden is, and only a rename follows.
    fn change(&self, path: &Path, to: Option<&[u8]>, entry: &Entry) -> Result<(), FileError> {
        let put = |bytes: Option<&[u8]>| match bytes {
            Some(bytes) => file::write(path, bytes),
            None => fs::remove_file(path).map_err(FileError::on("remove", path)),
        };
        let old = path.exists().then(|| fs::read(path)).transpose();
        let old = old.map_err(FileError::on("read", path))?;
        if let Some(old) = &old {
            file::write(&self.replaced().join(sha256(old)), old)?;
        }
        let draft = entry.draft(&self.folder)?;
        put(to)?;
        draft.commit().inspect_err(|_| _ = put(old.as_deref()))
    }
}
