//! One run at a time on a rig. The locks are the operating system's, so they die with their holder,
//! or with its [guardian] if that has a supply to turn off first.

use crate::power::guardian;
use crate::{ROLES, Rig};
use panelcheck_core::file::FileError;
use panelcheck_core::hex;
use sha2::{Digest, Sha256};
use std::fs::{File, TryLockError};
use std::path::PathBuf;
use std::sync::Arc;

/// Holds a rig until dropped. A board that is still on by then is turned off.
pub struct RigLock {
    held: Arc<[File]>,
    guarded: Option<u64>,
}

impl RigLock {
    /// Takes the rig, or gives `None` while another run has it.
    ///
    /// It locks the rig's file, and a file for each port and address, so that two checkouts of one
    /// project also take turns. A simulated rig is new for each run, and needs neither.
    pub fn try_take(rig: &Rig) -> Result<Option<Self>, FileError> {
        let mut paths = Vec::new();
        if !rig.is_simulated() {
            let offered = ROLES.iter().filter(|role| (role.offered)(rig));
            paths.extend(offered.flat_map(|role| (role.exclusive)(rig)).map(lock_file));
            paths.sort();
            paths.dedup();
            paths.push(rig.file.clone());
        }
        let mut held = Vec::new();
        for path in paths {
            // Reading is enough to lock, and works on a file that another user made.
            let file = File::open(&path)
                .or_else(|_| File::create_new(&path))
                .or_else(|_| File::open(&path));
            let file = file.map_err(FileError::on("open", &path))?;
            match file.try_lock() {
                Ok(()) => held.push(file),
                Err(TryLockError::WouldBlock) => return Ok(None),
                Err(TryLockError::Error(cause)) => return Err(FileError::on("lock", &path)(cause)),
            }
        }
        let held = held.into();
        Ok(Some(Self { guarded: guardian::hold(rig, &held), held }))
    }
}

impl Drop for RigLock {
    fn drop(&mut self) {
        if !self.guarded.is_some_and(guardian::release) {
            // Closing them is not enough while the guardian still has them open.
            self.held.iter().for_each(|file| _ = file.unlock());
        }
    }
}

/// Not under `TMPDIR`, which CI jobs on one host each set differently.
fn lock_file(resource: String) -> PathBuf {
    let folder = ["/run/lock", "/tmp"]
        .into_iter()
        .find(|folder| nix::unistd::access(*folder, nix::unistd::AccessFlags::W_OK).is_ok());
    let name = format!("panelcheck-{}.lock", hex::compact(&Sha256::digest(resource)[..8]));
    folder.map_or_else(std::env::temp_dir, PathBuf::from).join(name)
}
