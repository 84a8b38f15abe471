//! Freeing the space that old runs take. A pruned run keeps its journal and its small reports.

use crate::{History, HistoryError};
use jiff::Timestamp;
use panelcheck_core::Seconds;
use panelcheck_core::file::{self, FileError};
use panelcheck_report::{folder, journal};
use std::fs;
use std::path::{Path, PathBuf};

/// What pruning removes from a run's folder. The page holds copies of the pictures.
const BULK: [&str; 2] = ["artifacts", "report.html"];

/// In the folder of a run that a gate relied on. It holds the run's id, as folders can be reused.
const PIN: &str = "kept-for-gate";

/// Keeps the run of this id, in this folder, from being pruned.
pub fn pin(folder: &Path, id: &str) -> Result<(), FileError> {
    file::write(&folder.join(PIN), id.as_bytes())
}

impl History {
    /// The folders in `reports/` with something to remove whose run is older than `age`, is not one
    /// of the `newest`, and was not relied on by a gate.
    pub fn prunable(&self, age: Seconds, newest: usize) -> Result<Vec<PathBuf>, HistoryError> {
        let now = Timestamp::now();
        let old = self.runs(usize::MAX)?.into_iter().skip(newest);
        let old = old.filter(|run| now.duration_since(run.started).as_secs_f64() > age.0);
        let prunable = old.filter(|run| {
            folder::lies_in(&run.folder, &self.reports)
                && BULK.iter().any(|name| run.folder.join(name).exists())
                && !fs::read_to_string(run.folder.join(PIN)).is_ok_and(|id| id.trim() == run.id)
                && journal::read_abridged(&run.folder).is_ok_and(|there| there.info.id == run.id)
        });
        Ok(prunable.map(|run| run.folder).collect())
    }
}

pub fn remove_bulk(folder: &Path) -> Result<(), FileError> {
    for path in BULK.map(|name| folder.join(name)).iter().filter(|path| path.exists()) {
        let removed = if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) };
        removed.map_err(FileError::on("remove", path))?;
    }
    Ok(())
}
