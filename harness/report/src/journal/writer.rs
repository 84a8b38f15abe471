//! A journal being written. What the disk does not take waits in memory, in order, so a journal may
//! lack its end but never has a hole, which could show a pass that was not one.

use super::FILE;
use crate::disk::Patience;
use panelcheck_core::event::{Event, Record};
use panelcheck_core::file::FileError;
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

/// A write costs more than the record in it, so the details of a test wait this long for company.
const WRITE_EVERY: Duration = Duration::from_millis(25);
const LARGEST_WRITE: usize = 64 << 10;
/// A sync can take longer than a test, so no rig waits for one.
const SYNC_EVERY: Duration = Duration::from_secs(1);
/// How much may wait for a full disk.
const MOST_WAITING: usize = 64 << 20;

/// It is locked, so that two runs cannot share a folder.
pub(crate) struct Journal {
    path: PathBuf,
    backlog: Arc<Mutex<Backlog<Arc<File>>>>,
    chores: Vec<Chore>,
    has_warned: bool,
}

struct Backlog<W> {
    file: W,
    waiting: Vec<u8>,
    /// How many bytes the file has taken.
    written: u64,
    synced: u64,
    /// Why the last write failed, if it did.
    error: Option<io::Error>,
    /// Whether records were dropped. No later one may be written then.
    is_broken: bool,
}

impl<W: Write> Backlog<W> {
    fn new(file: W) -> Self {
        Self { file, waiting: Vec::new(), written: 0, synced: 0, error: None, is_broken: false }
    }

    /// Gives the offset that the record has, or will have, in the file.
    fn push(&mut self, record: &Record) -> u64 {
        let start = self.waiting.len();
        if !self.is_broken {
            match serde_json::to_writer(&mut self.waiting, record) {
                Ok(()) => self.waiting.push(b'\n'),
                Err(error) => self.break_off(error.into()),
            }
        }
        let offset = self.written + start as u64;
        if is_urgent(&record.event) || self.waiting.len() > LARGEST_WRITE {
            self.write();
        }
        if self.waiting.len() > MOST_WAITING
            && let Some(error) = self.error.take()
        {
            self.break_off(error);
        }
        offset
    }

    fn write(&mut self) {
        while !self.waiting.is_empty() {
            match self.file.write(&self.waiting) {
                Ok(0) => return self.error = Some(ErrorKind::WriteZero.into()),
                Ok(count) => {
                    self.waiting.drain(..count);
                    (self.written, self.error) = (self.written + count as u64, None);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return self.error = Some(error),
            }
        }
    }

    fn break_off(&mut self, error: io::Error) {
        (self.waiting, self.error, self.is_broken) = (Vec::new(), Some(error), true);
    }
}

/// Whether even `kill -9` a moment later must find the event in the journal.
fn is_urgent(event: &Event) -> bool {
    !matches!(
        event,
        Event::Planned(_)
            | Event::Step { .. }
            | Event::StepBound { .. }
            | Event::Traffic { .. }
            | Event::Measured { .. }
            | Event::Covered { .. }
            | Event::AttemptFinished { verdict: panelcheck_core::Verdict::Pass, .. }
    )
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Has the disk keep what was written, while others go on writing.
fn sync(backlog: &Mutex<Backlog<Arc<File>>>) {
    let mut state = locked(backlog);
    if state.synced == state.written {
        return;
    }
    state.synced = state.written;
    let file = state.file.clone();
    drop(state);
    // A network's disk may say only now that it is full. Some files cannot be synced at all.
    if let Err(error) = file.sync_data()
        && !matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported)
    {
        locked(backlog).break_off(error);
    }
}

/// A thread that does something again and again, until this is dropped.
struct Chore(Option<(mpsc::Sender<()>, JoinHandle<()>)>);

impl Chore {
    fn every(period: Duration, work: impl Fn() + Send + 'static) -> io::Result<Self> {
        let (stop, stopped) = mpsc::channel();
        let thread = thread::Builder::new().name("journal".into()).spawn(move || {
            while stopped.recv_timeout(period) == Err(RecvTimeoutError::Timeout) {
                work();
            }
        })?;
        Ok(Self(Some((stop, thread))))
    }
}

impl Drop for Chore {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.0.take() {
            drop(stop);
            _ = thread.join();
        }
    }
}

impl Journal {
    /// Starts a journal in `folder`, in place of any that an earlier run left.
    pub fn create(folder: &Path) -> Result<Self, FileError> {
        fs::create_dir_all(folder).map_err(FileError::on("create", folder))?;
        let path = folder.join(FILE);
        let open = || {
            let file = File::options().create(true).append(true).open(&path)?;
            // A file system without locks is no reason to refuse a run.
            if let Err(TryLockError::WouldBlock) = file.try_lock() {
                return Err(io::Error::other("another run is writing to it"));
            }
            if file.metadata()?.len() > 0 {
                file.set_len(0)?;
            }
            let backlog = Arc::new(Mutex::new(Backlog::new(Arc::new(file))));
            let (to_write, to_sync) = (backlog.clone(), backlog.clone());
            let chores = vec![
                Chore::every(WRITE_EVERY, move || locked(&to_write).write())?,
                Chore::every(SYNC_EVERY, move || sync(&to_sync))?,
            ];
            Ok(Self { path: path.clone(), backlog, chores, has_warned: false })
        };
        open().map_err(FileError::on("write", &path))
    }

    /// Gives the record's offset in the file.
    pub fn append(&mut self, record: &Record) -> u64 {
        locked(&self.backlog).push(record)
    }

    /// Why records are waiting, the first time that they are.
    pub fn warning(&mut self) -> Option<String> {
        let backlog = locked(&self.backlog);
        let error = backlog.error.as_ref().filter(|_| !self.has_warned)?;
        self.has_warned = true;
        Some(format!("cannot write {}: {error}; events wait in memory", self.path.display()))
    }

    /// Writes and syncs all that is left, or says why it could not. The lock is still held.
    pub fn close(&mut self, patience: &mut Patience) -> Result<(), String> {
        self.chores.clear();
        let mut backlog = locked(&self.backlog);
        backlog.write();
        while !backlog.is_broken && backlog.error.as_ref().is_some_and(|it| patience.waits_out(it))
        {
            backlog.write();
        }
        drop(backlog);
        sync(&self.backlog);
        let mut backlog = locked(&self.backlog);
        let Some(error) = backlog.error.take() else { return Ok(()) };
        let mut message = format!("cannot write {}: {error}", self.path.display());
        let rest = std::mem::take(&mut backlog.waiting);
        if let Some(path) = (!rest.is_empty()).then(|| rescue(&rest)).flatten() {
            message += &format!("\nthe rest of the journal is in {}", path.display());
        }
        Err(message)
    }
}

impl Drop for Journal {
    fn drop(&mut self) {
        locked(&self.backlog).write();
    }
}

/// Keeps the end of a journal in the folder for temporary files, which may be on another disk.
fn rescue(rest: &[u8]) -> Option<PathBuf> {
    let now = jiff::Timestamp::now().as_nanosecond();
    let path = std::env::temp_dir().join(format!("panelcheck-{now:x}-{FILE}"));
    let mut file = File::options().write(true).create_new(true).mode(0o600).open(&path).ok()?;
    file.write_all(rest).inspect_err(|_| _ = fs::remove_file(&path)).ok()?;
    Some(path)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A disk with room for so many more bytes.
    struct Disk(Vec<u8>, usize);

    impl Write for Disk {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            let count = bytes.len().min(self.1);
            self.0.extend(&bytes[..count]);
            self.1 -= count;
            if count == 0 { Err(ErrorKind::StorageFull.into()) } else { Ok(count) }
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    fn started(test: u32) -> Record {
        Record { at: 0.0, event: Event::AttemptStarted { test, rig: "bench".into() } }
    }

    #[test]
    fn a_disk_that_fills_at_any_byte_and_is_freed_gets_every_record_once() {
        let lines = (0..3).map(|test| serde_json::to_string(&started(test)).unwrap() + "\n");
        let lines: Vec<String> = lines.collect();
        let length = lines[0].len();
        for room in 0..2 * length {
            let mut backlog = Backlog::new(Disk(Vec::new(), room));
            let offsets = [0, 1].map(|test| backlog.push(&started(test)));
            assert!(backlog.error.is_some());
            backlog.file.1 = usize::MAX;
            backlog.push(&started(2));
            assert_eq!(backlog.file.0, lines.concat().as_bytes());
            assert_eq!(offsets, [0, length as u64]);
            assert!(backlog.error.is_none());
        }
    }

    #[test]
    fn once_records_were_dropped_no_later_one_is_written() {
        let mut backlog = Backlog::new(Disk(Vec::new(), 0));
        backlog.waiting = vec![b' '; MOST_WAITING];
        backlog.push(&started(0));
        backlog.file.1 = usize::MAX;
        backlog.push(&started(1));
        assert!(backlog.file.0.is_empty() && backlog.waiting.is_empty() && backlog.error.is_some());
    }
}
