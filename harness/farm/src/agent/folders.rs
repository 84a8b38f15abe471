//! An agent's place on disk: a folder for each job, a cache of files, and results not yet delivered.

use super::Rigs;
use super::cache::Cache;
use super::outbox::DiskOutbox;
use crate::blobs::within;
use crate::protocol::Link;
use crate::{Farm, FarmError, Order};
use panelcheck_core::file::{self, FileError};
use panelcheck_runner::Fit;
use std::collections::HashMap;
use std::fs::{self, File};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use tempfile::TempDir;
use tokio::sync::OnceCell;
use tokio::task::spawn_blocking;

/// How long the folder of a job that has no queue is kept, in case it gets one.
const LINGER: Duration = Duration::from_secs(120);
/// How many such folders are kept.
const MOST_LINGERING: usize = 3;

/// A job's files, in a folder whose name cannot be guessed. It is removed when this is dropped.
pub(super) struct JobFolder {
    pub order: Order,
    pub folder: TempDir,
    /// What [`Rigs::fits`] says of it.
    pub fits: OnceCell<Vec<Vec<Fit>>>,
}

type Slot = Arc<OnceCell<Arc<JobFolder>>>;

struct Kept {
    slot: Slot,
    asked: Instant,
    is_queued: bool,
}

pub struct Folders {
    root: PathBuf,
    _lock: File,
    /// By the hashes of their orders.
    jobs: Mutex<HashMap<String, Kept>>,
}

impl Folders {
    /// Takes the first of `root`, `root/2`, `root/3` and so on that no other agent is using.
    pub fn open(root: &Path) -> Result<Self, FileError> {
        let mut number = 1;
        let (root, _lock) = loop {
            let root = if number == 1 { root.into() } else { root.join(number.to_string()) };
            let lock = fs::create_dir_all(&root).and_then(|()| File::open(&root));
            let lock = lock.map_err(FileError::on("make", &root))?;
            if !matches!(lock.try_lock(), Err(fs::TryLockError::WouldBlock)) {
                break (file::absolute(&root), lock);
            }
            number += 1;
        };
        let folders = Self { root, _lock, jobs: Mutex::default() };
        _ = fs::remove_dir_all(folders.jobs_folder());
        for folder in ["jobs", "outbox", "evidence", "files"].map(|name| folders.root.join(name)) {
            let private = fs::Permissions::from_mode(0o700);
            let made =
                fs::create_dir_all(&folder).and_then(|()| fs::set_permissions(&folder, private));
            made.map_err(FileError::on("make", &folder))?;
        }
        Ok(folders)
    }

    /// The folder that holds each job's.
    pub fn jobs_folder(&self) -> PathBuf {
        self.root.join("jobs")
    }

    pub(super) fn open_outbox(&self, rigs: Arc<dyn Rigs>) -> DiskOutbox {
        let (outcomes, evidence) = (self.root.join("outbox"), self.root.join("evidence"));
        let outbox = DiskOutbox::open(outcomes, evidence, &self.cache().0, rigs);
        self.cache().trim();
        outbox
    }

    pub(super) fn scratch(&self) -> Result<TempDir, FileError> {
        let jobs = self.jobs_folder();
        tempfile::Builder::new()
            .prefix("")
            .rand_bytes(24)
            .tempdir_in(&jobs)
            .map_err(FileError::on("write in", &jobs))
    }

    fn cache(&self) -> Cache {
        Cache(self.root.join("files"))
    }

    fn jobs(&self) -> MutexGuard<'_, HashMap<String, Kept>> {
        self.jobs.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The job whose order has this hash. Its files are fetched once, however many rigs ask.
    pub(super) async fn job(&self, farm: &Farm, order: &str) -> Result<Arc<JobFolder>, FarmError> {
        let slot = {
            let (mut jobs, asked) = (self.jobs(), Instant::now());
            let new = || Kept { slot: Slot::default(), asked, is_queued: false };
            let kept = jobs.entry(order.into()).or_insert_with(new);
            kept.asked = asked;
            kept.slot.clone()
        };
        let fetch = async || match self.fetch(farm, order).await {
            Err(FarmError::File(_)) => {
                self.keep_lingering(0);
                self.cache().clear();
                self.fetch(farm, order).await
            }
            fetched => fetched,
        };
        slot.get_or_try_init(fetch).await.cloned()
    }

    async fn fetch(&self, farm: &Farm, order: &str) -> Result<Arc<JobFolder>, FarmError> {
        let (order, folder): (Order, _) = (farm.fetch_form(order).await?, self.scratch()?);
        let firmware = order.firmware.iter().map(|image| &image.file);
        let mut named = order.suites.iter().chain(firmware);
        named.try_for_each(|name| within(folder.path(), name).map(drop))?;
        for (name, hash) in &order.files {
            let (path, cache, wanted) = (within(folder.path(), name)?, self.cache(), hash.clone());
            let (bytes, is_new) = match on_disk(move || cache.get(&wanted)).await? {
                Some(bytes) => (bytes, false),
                None => (farm.fetch(hash).await?, true),
            };
            let (cache, hash) = (self.cache(), hash.clone());
            let place = move || {
                file::write(&path, &bytes)?;
                if bytes.starts_with(b"#!") {
                    _ = fs::set_permissions(&path, fs::Permissions::from_mode(0o700));
                }
                if is_new {
                    cache.keep(&hash, &bytes);
                }
                Ok::<_, FileError>(())
            };
            on_disk(place).await??;
        }
        let cache = self.cache();
        on_disk(move || cache.trim()).await?;
        Ok(Arc::new(JobFolder { order, folder, fits: OnceCell::new() }))
    }

    /// Lets go of the jobs that are over. `is_queued` says it of an order's hash.
    pub(super) fn sweep(&self, is_queued: impl Fn(&str) -> bool) {
        self.jobs().retain(|order, kept| {
            let was_queued = std::mem::replace(&mut kept.is_queued, is_queued(order));
            kept.is_queued || kept.is_in_use() || !was_queued && kept.asked.elapsed() < LINGER
        });
        self.keep_lingering(MOST_LINGERING);
    }

    fn keep_lingering(&self, most: usize) {
        let mut jobs = self.jobs();
        let lingering = jobs.iter().filter(|(_, kept)| !kept.is_queued && !kept.is_in_use());
        let mut lingering = Vec::from_iter(lingering.map(|(order, it)| (it.asked, order.clone())));
        lingering.sort();
        lingering.iter().rev().skip(most).for_each(|(_, order)| _ = jobs.remove(order));
    }
}

impl Kept {
    fn is_in_use(&self) -> bool {
        Arc::strong_count(&self.slot) > 1
    }
}

/// Does slow work away from the thread that renews the leases.
async fn on_disk<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, FarmError> {
    spawn_blocking(work).await.map_err(FarmError::damaged)
}
