//! Results that reach the farm after their job's reports were written. A project keeps a note of each
//! job that may still get one, in `reports/farm/`, and looks for them before it relies on its history.

use super::follow::Follower;
use super::{SERVER_VARIABLE, refusal};
use crate::output::tell;
use crate::recorder;
use panelcheck_core::Seconds;
use panelcheck_core::file::{self, absolute};
use panelcheck_farm::{Access, Farm, FarmError};
use panelcheck_report::journal;
use panelcheck_runner::Interrupt;
use serde::{Deserialize, Serialize};
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

const FORMAT: u32 = 1;
/// No farm keeps a job for longer.
const KEPT: Duration = Duration::from_secs(14 * 86_400);

#[derive(Serialize, Deserialize)]
struct Note {
    format: u32,
    job: String,
    /// Where its reports were written.
    folder: PathBuf,
    /// The number of the last result that they hold.
    read: u64,
    /// The files with which the server was reached. Its URL may hold a password, and is not kept.
    credentials: Option<PathBuf>,
    authority: Option<PathBuf>,
    identity: Option<(PathBuf, PathBuf)>,
}

fn folder_of_notes(root: &Path) -> PathBuf {
    root.join("reports/farm")
}

/// Notes that a job may get more results. A project with no `reports/` keeps no history to correct.
pub fn expect(access: &Access, root: &Path, job: &str, folder: &Path, read: u64) {
    let note = Note {
        format: FORMAT,
        job: job.into(),
        folder: absolute(folder),
        read,
        credentials: access.credentials.as_deref().map(absolute),
        authority: access.authority.as_deref().map(absolute),
        identity: access.identity.as_ref().map(|(one, other)| (absolute(one), absolute(other))),
    };
    if root.join("reports").is_dir()
        && let Ok(bytes) = serde_json::to_vec(&note)
        && let Err(error) = file::write(&folder_of_notes(root).join(format!("{job}.json")), &bytes)
    {
        tell(format_args!("warning: late results of job {job} will not be looked for: {error}"));
    }
}

/// The project's notes. Those that have outlived their jobs are removed.
fn notes(root: &Path) -> Vec<Note> {
    let entries = fs::read_dir(folder_of_notes(root)).into_iter().flatten().flatten();
    let read = |entry: fs::DirEntry| {
        if entry.metadata().ok()?.modified().ok()?.elapsed().is_ok_and(|age| age > KEPT) {
            fs::remove_file(entry.path()).ok()?;
        }
        let note: Note = serde_json::from_slice(&file::read(&entry.path(), 1 << 20).ok()?).ok()?;
        (note.format <= FORMAT).then_some(note)
    };
    entries.filter_map(read).collect()
}

/// Writes the reports and the history anew of each job that has got a result since.
pub async fn take_in(farm: &Farm, access: &Access, root: &Path) {
    for Note { job, folder, read, .. } in notes(root) {
        let taken_in = match farm.has_news(&job, read).await {
            // It may be a job of another farm.
            Ok(false) | Err(FarmError::Refused(_)) => Ok(()),
            Err(error) => Err(refusal(error)),
            Ok(true) => {
                tell(format_args!(
                    "job {job} has got a late result, so its reports are written anew"
                ));
                let is_still_there = journal::read_start(&folder).is_some_and(|run| run.id == job);
                let out = is_still_there.then_some(folder);
                let (patience, interrupt) = (Seconds(30.0), Interrupt::default());
                let follower = Follower { farm, access, root, patience, interrupt };
                follower
                    .follow(&job, recorder::Options { out, ..Default::default() })
                    .await
                    .map(drop)
            }
        };
        if let Err(why) = taken_in {
            tell(format_args!("warning: job {job} may have got a late result: {why}"));
        }
    }
}

/// As [`take_in`], for a command that has no use for the farm otherwise.
pub fn catch_up(root: &Path) {
    let Some(Note { job, credentials, authority, identity, .. }) = notes(root).pop() else {
        return;
    };
    let look = || {
        let unset = |_| format!("{SERVER_VARIABLE} is not set, so the farm was not asked");
        let server = std::env::var(SERVER_VARIABLE).map_err(unset)?;
        let access = Access { server, credentials, authority, identity };
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        runtime.map_err(|cause| cause.to_string())?.block_on(async {
            let farm = Farm::connect(&access).await.map_err(|error| error.to_string())?;
            take_in(&farm, &access, root).await;
            Ok::<_, String>(())
        })
    };
    if let Err(why) = look() {
        tell(format_args!("warning: job {job} may have got a late result: {why}"));
    }
}
