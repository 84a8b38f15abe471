//! Copies of the files of recent jobs, so that most need not travel again. All are safe on the
//! server, so any may be dropped.

use crate::blobs::{LARGEST, hash, within};
use panelcheck_core::file;
use std::fs::{self, File};
use std::path::PathBuf;
use std::time::SystemTime;

const MOST_BYTES: u64 = 4 << 30;

#[derive(Clone)]
pub(super) struct Cache(pub PathBuf);

impl Cache {
    pub fn get(&self, wanted: &str) -> Option<Vec<u8>> {
        let path = within(&self.0, wanted.as_ref()).ok()?;
        let bytes = file::read(&path, LARGEST).ok().filter(|bytes| hash(bytes) == wanted)?;
        _ = File::open(&path).and_then(|file| file.set_modified(SystemTime::now()));
        Some(bytes)
    }

    pub fn keep(&self, hash: &str, bytes: &[u8]) {
        _ = within(&self.0, hash.as_ref()).map(|path| file::write(&path, bytes));
    }

    /// Leaves three quarters of the room that it could have to the evidence of running tests.
    pub fn trim(&self) {
        let disk = nix::sys::statvfs::statvfs(&self.0);
        let free = disk.map(|it| u128::from(it.blocks_available()) * it.fragment_size() as u128);
        let free = free.map_or(u64::MAX, |free| u64::try_from(free).unwrap_or(u64::MAX));
        self.shrink(|used| MOST_BYTES.min(free.saturating_add(used) / 4));
    }

    pub fn clear(&self) {
        self.shrink(|_| 0);
    }

    /// Drops the files that were used longest ago, down to what `allowed` makes of its size.
    fn shrink(&self, allowed: impl FnOnce(u64) -> u64) {
        let entries = fs::read_dir(&self.0).into_iter().flatten().flatten();
        let files = entries.filter_map(|entry| {
            let known = entry.metadata().ok()?;
            Some((known.modified().ok()?, known.len(), entry.path()))
        });
        let mut files: Vec<_> = files.collect();
        files.sort();
        let mut used = files.iter().map(|(_, size, _)| size).sum();
        let allowed = allowed(used);
        for (_, size, path) in files {
            if used > allowed && fs::remove_file(path).is_ok() {
                used -= size;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_files_that_were_used_longest_ago_make_room() {
        let folder = tempfile::tempdir().unwrap();
        let cache = Cache(folder.path().into());
        let [old, middle, new] = [(1, 1), (2, 2), (3, 3)].map(|(byte, second)| {
            let name = hash(&[byte; 100]);
            cache.keep(&name, &[byte; 100]);
            let time = SystemTime::UNIX_EPOCH + std::time::Duration::from_secs(second);
            File::open(folder.path().join(&name)).unwrap().set_modified(time).unwrap();
            name
        });
        cache.get(&old).unwrap();
        cache.shrink(|used| used - 1);
        assert_eq!([old, middle, new].map(|name| cache.get(&name).is_some()), [true, false, true]);
    }
}
