//! Writing an import into a folder that may hold an earlier one, and its user's edits.

use crate::files::{ReadError, refuse};
use panelcheck_core::{file, hex};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;
use std::path::{Component, Path};

/// The digest of each file as the last import made it.
const RECORD: &str = "ui/imported.json";
const FORMAT: u64 = 1;

/// What became of the files.
#[derive(Default)]
pub struct Update {
    pub written: usize,
    pub removed: usize,
    /// Edited files whose new version was put beside them, with `.new` after their name.
    pub conflicts: Vec<String>,
    /// Edited files for something that the project no longer has.
    pub orphans: Vec<String>,
}

/// Replaces and removes only files that are as the last import left them. A file that the user has
/// deleted stays so.
pub fn update(folder: &Path, files: &BTreeMap<String, Vec<u8>>) -> Result<Update, ReadError> {
    let (before, mut update) = (recorded(&folder.join(RECORD))?, Update::default());
    let on_disk = |name: &str| {
        Some(folder.join(name)).filter(|it| it.exists()).map(|it| file::sha256(&it)).transpose()
    };
    let mut digests = BTreeMap::new();
    for (name, bytes) in files {
        let (new, old, now) =
            (hex::compact(&Sha256::digest(bytes)), before.get(name), on_disk(name)?);
        if old != Some(&new) && now.as_ref() != Some(&new) {
            if now.as_ref() == old {
                file::write(&folder.join(name), bytes)?;
                update.written += 1;
            } else if now.is_some() {
                file::write(&folder.join(format!("{name}.new")), bytes)?;
                update.conflicts.push(name.clone());
            }
        }
        digests.insert(name, new);
    }
    for (name, old) in before.iter().filter(|(name, _)| !files.contains_key(*name)) {
        match on_disk(name)? {
            Some(now) if now == *old => {
                let path = folder.join(name);
                std::fs::remove_file(&path).map_err(file::FileError::on("remove", &path))?;
                update.removed += 1;
            }
            Some(_) => update.orphans.push(name.clone()),
            None => {}
        }
    }
    let record = json!({ "format": FORMAT, "files": digests });
    file::write(&folder.join(RECORD), format!("{record:#}\n").as_bytes())?;
    Ok(update)
}

fn recorded(path: &Path) -> Result<BTreeMap<String, String>, ReadError> {
    if !path.exists() {
        return Ok(BTreeMap::new());
    }
    let text = panelcheck_core::text::decode(&file::read(path, 64 << 20)?);
    let help = "delete it, and every file that differs is kept as if you had edited it";
    let damaged = |why: &dyn std::fmt::Display| refuse(path, format!("{why}\n{help}"));
    let mut record: Value = serde_json::from_str(&text).map_err(|why| damaged(&why))?;
    if record["format"] != FORMAT {
        return Err(refuse(
            path,
            format!("this panelcheck reads format {FORMAT}\nupdate panelcheck"),
        ));
    }
    let files: BTreeMap<String, String> =
        serde_json::from_value(record["files"].take()).map_err(|why| damaged(&why))?;
    let is_inside =
        |name: &&String| Path::new(name).components().all(|it| matches!(it, Component::Normal(_)));
    match files.keys().find(|name| !is_inside(name)) {
        Some(name) => Err(damaged(&format!("`{name}` lies outside the project"))),
        None => Ok(files),
    }
}
