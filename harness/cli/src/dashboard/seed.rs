//! The random bytes that a user's dashboards derive their secrets from. They are kept outside any
//! project, whose folders get committed and passed around.

use crate::output::tell;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::PathBuf;

pub type Seed = [u8; 32];

pub fn random() -> io::Result<Seed> {
    let mut bytes = Seed::default();
    File::open("/dev/urandom")?.read_exact(&mut bytes)?;
    Ok(bytes)
}

/// The user's seed, or where none can be kept, one that lasts as long as this process.
pub fn lasting() -> io::Result<Seed> {
    let fresh = random()?;
    Ok(kept_or(fresh).unwrap_or_else(|cause| {
        tell(format_args!(
            "warning: open pages must be reloaded after a restart, as the dashboard's seed cannot be kept: {cause}"
        ));
        fresh
    }))
}

fn kept_or(fresh: Seed) -> io::Result<Seed> {
    let set = |name| std::env::var_os(name).map(PathBuf::from).filter(|it| it.is_absolute());
    let state = set("XDG_STATE_HOME").or_else(|| Some(set("HOME")?.join(".local/state")));
    let folder = state.ok_or_else(|| io::Error::other("HOME is not set"))?.join("panelcheck");
    let path = folder.join("dashboard-seed-1");
    let keep = || {
        fs::create_dir_all(&folder)?;
        let mut options = File::options();
        let mut file = options.read(true).append(true).create(true).mode(0o600).open(&path)?;
        if file.metadata()?.permissions().mode() & 0o077 != 0 {
            return Err(io::Error::other("other users have access to it; delete it"));
        }
        _ = file.lock();
        let mut kept = Seed::default();
        if file.read_exact(&mut kept).is_ok() {
            return Ok(kept);
        }
        file.set_len(0).and_then(|()| file.write_all(&fresh)).map(|()| fresh)
    };
    keep().map_err(|cause| io::Error::other(format!("{}: {cause}", path.display())))
}
