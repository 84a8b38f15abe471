//! Writing to a disk that may be full.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{process, thread};

/// How long the end of a run waits for room.
const PATIENCE: Duration = Duration::from_secs(2);
const POLL: Duration = Duration::from_millis(100);

/// What a report is written to.
pub(crate) type Sink = BufWriter<File>;

/// One wait for room, however many files share it.
#[derive(Default)]
pub(crate) struct Patience(Option<Instant>);

impl Patience {
    /// Waits a moment if that may mend the error, and says whether to try again.
    pub fn waits_out(&mut self, error: &io::Error) -> bool {
        let is_full = matches!(error.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded);
        let waits = is_full && self.0.get_or_insert_with(Instant::now).elapsed() < PATIENCE;
        if waits {
            thread::sleep(POLL);
        }
        waits
    }
}

/// A file that has been written in full beside its place. It is removed unless it is committed.
pub(crate) struct Draft {
    /// `None` if the target is a device or a pipe, which has been written to in place.
    path: Option<PathBuf>,
    target: PathBuf,
}

impl Draft {
    pub fn write(
        target: &Path,
        fill: impl FnOnce(&mut Sink) -> io::Result<()>,
    ) -> io::Result<Self> {
        let name = target.file_name().unwrap_or_default().display();
        let name = format!(".draft-{}-{name}", process::id());
        let target = fs::canonicalize(target).unwrap_or_else(|_| target.into());
        let is_special = fs::metadata(&target).is_ok_and(|known| !known.is_file());
        let draft = Self { path: (!is_special).then(|| target.with_file_name(name)), target };
        let file = File::create(draft.path.as_ref().unwrap_or(&draft.target))?;
        let mut sink = BufWriter::with_capacity(64 << 10, file);
        fill(&mut sink)?;
        sink.flush()?;
        Ok(draft)
    }

    pub fn commit(mut self) -> io::Result<()> {
        self.path.iter().try_for_each(|path| fs::rename(path, &self.target))?;
        self.path = None;
        Ok(())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        self.path.iter().for_each(|path| _ = fs::remove_file(path));
    }
}
