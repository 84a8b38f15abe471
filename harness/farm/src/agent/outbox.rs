//! Outcomes on the agent's disk, each with its artifacts, until they are on the server.

use super::Rigs;
use crate::FarmError;
use crate::blobs::{LARGEST, hash, within};
use crate::forms::{self, Outcome};
use crate::protocol::delivery::Outbox;
use crate::protocol::subjects;
use panelcheck_core::file::{self, FileError};
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The ending of an outcome's file while its test is still under way.
const DRAFT: &str = "open";

pub(super) struct DiskOutbox {
    outcomes: PathBuf,
    /// A folder for each outcome, with its artifacts under their hashes.
    evidence: PathBuf,
    /// Also in memory, so that a full disk loses nothing while the agent lives.
    posted: Mutex<BTreeMap<String, Outcome>>,
    rigs: Arc<dyn Rigs>,
}

fn name(outcome: &Outcome) -> String {
    let subject = subjects::standing(&outcome.job, outcome.test, outcome.hop);
    hash(format!("{subject}.{}", outcome.claim).as_bytes())
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let found = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = found.map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

impl DiskOutbox {
    /// Takes in what earlier starts have left. Those of protocol 0 kept artifacts in `cache`.
    pub fn open(outcomes: PathBuf, evidence: PathBuf, cache: &Path, rigs: Arc<dyn Rigs>) -> Self {
        let outbox = Self { outcomes, evidence, posted: Mutex::default(), rigs };
        let is_outcome = |path: &PathBuf| {
            path.file_stem().is_some_and(|stem| stem.len() == 64)
                && path.extension().is_none_or(|it| it == DRAFT)
        };
        for path in entries(&outbox.outcomes).into_iter().filter(is_outcome) {
            let read = file::read(&path, LARGEST).map_err(FarmError::from);
            match read.and_then(|bytes| forms::decode::<Outcome>(&bytes)) {
                // A draft comes after the outcome that was to replace it.
                Ok(outcome) if outbox.posted().contains_key(&name(&outcome)) => {}
                Ok(outcome) => {
                    _ = fs::rename(&path, outbox.outcomes.join(name(&outcome)));
                    for hash in outcome.evidence.artifacts.values() {
                        _ = within(cache, hash.as_ref())
                            .map(|old| outbox.link(&outcome, &old, hash));
                    }
                    outbox.posted().insert(name(&outcome), outcome);
                }
                Err(error) => {
                    outbox.tell(&format!("{} is set aside: {error}", path.display()));
                    _ = fs::rename(&path, path.with_extension("bad"));
                }
            }
        }
        for folder in entries(&outbox.evidence) {
            if !outbox.posted().keys().any(|name| folder.ends_with(name)) {
                _ = fs::remove_dir_all(folder);
            }
        }
        outbox
    }

    fn posted(&self) -> MutexGuard<'_, BTreeMap<String, Outcome>> {
        self.posted.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Keeps a file as an artifact of an outcome, and gives its hash. That takes no more room.
    pub fn attach(&self, outcome: &Outcome, path: &Path) -> Result<String, FileError> {
        let hash = hash(&file::read(path, LARGEST)?);
        self.link(outcome, path, &hash).map(|()| hash)
    }

    fn link(&self, outcome: &Outcome, path: &Path, hash: &str) -> Result<(), FileError> {
        let folder = self.evidence.join(name(outcome));
        let kept = folder.join(hash);
        let link = || {
            fs::create_dir_all(&folder)?;
            match kept.exists() || fs::hard_link(path, &kept).is_ok() {
                true => Ok(()),
                false => fs::copy(path, &kept).map(drop),
            }
        };
        link().map_err(FileError::on("keep", path))
    }

    fn write(&self, path: &Path, outcome: &Outcome) {
        if let Err(error) = forms::encode(outcome).and_then(|bytes| Ok(file::write(path, &bytes)?))
        {
            self.tell(&format!("a result will be lost if this agent stops now: {error}"));
        }
    }
}

impl Outbox for DiskOutbox {
    fn draft(&self, outcome: &Outcome) {
        self.write(&self.outcomes.join(name(outcome)).with_extension(DRAFT), outcome);
    }

    fn post(&self, outcome: &Outcome) {
        let path = self.outcomes.join(name(outcome));
        self.write(&path, outcome);
        if path.exists() {
            _ = fs::remove_file(path.with_extension(DRAFT));
        }
        self.posted().insert(name(outcome), outcome.clone());
    }

    fn forget(&self, outcome: &Outcome) {
        let name = name(outcome);
        _ = fs::remove_file(self.outcomes.join(&name).with_extension(DRAFT));
        _ = fs::remove_file(self.outcomes.join(&name));
        _ = fs::remove_dir_all(self.evidence.join(&name));
        self.posted().remove(&name);
    }

    fn waiting(&self) -> Vec<Outcome> {
        self.posted().values().cloned().collect()
    }

    fn artifact(&self, outcome: &Outcome, hash: &str) -> Option<Vec<u8>> {
        file::read(&within(&self.evidence.join(name(outcome)), hash.as_ref()).ok()?, LARGEST).ok()
    }

    fn tell(&self, line: &str) {
        self.rigs.tell(line);
    }
}
