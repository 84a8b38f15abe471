//! Who else has a device open. Two readers share a port's bytes between them, and neither is told.

use std::fs;
use std::path::Path;

/// Each other process that has `device` open, as `picocom (process 4711)`. Only Linux says, and
/// only of processes that this user may look at.
pub(super) fn holders(device: &Path) -> Vec<String> {
    let Ok(device) = device.canonicalize() else { return Vec::new() };
    let holder = |entry: fs::DirEntry| {
        let id: u32 = entry.file_name().to_str()?.parse().ok()?;
        let mut open = fs::read_dir(entry.path().join("fd")).ok()?.flatten();
        let holds = open.any(|file| fs::read_link(file.path()).is_ok_and(|path| path == device));
        let name = fs::read(entry.path().join("comm")).ok()?;
        let name = panelcheck_core::text::escape(name.trim_ascii());
        (holds && id != std::process::id()).then(|| format!("{name} (process {id})"))
    };
    fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(holder).collect()
}
