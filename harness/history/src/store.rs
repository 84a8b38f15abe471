//! The database, `reports/history.sqlite`: opening it, keeping it up to date, and its runs.

use crate::recording;
use jiff::Timestamp;
use panelcheck_core::file::absolute;
use panelcheck_report::run::Tally;
use panelcheck_report::{Run, journal};
use rusqlite::{Connection, ErrorCode, Row, Transaction, TransactionBehavior};
use serde::Serialize;
use std::collections::HashMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::time::Duration;

const FILE: &str = "history.sqlite";

/// Each takes the database from the version that is its index to the next. Never edit one: add one.
const MIGRATIONS: &[&str] =
    &[include_str!("schema-1.sql"), include_str!("schema-2.sql"), include_str!("schema-3.sql")];

/// How long to wait for other runs that are writing.
const PATIENCE: Duration = Duration::from_secs(120);

/// Why the history cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum HistoryError {
    #[error("{}: {cause}\nif it is damaged, move it away; `panelcheck history import reports` builds it anew", path.display())]
    Database { path: PathBuf, cause: rusqlite::Error },
    #[error("{}: {cause}", path.display())]
    Unavailable { path: PathBuf, cause: rusqlite::Error },
    #[error("{} has format {format}, and this panelcheck reads up to format {}\nuse a newer panelcheck", path.display(), MIGRATIONS.len())]
    Newer { path: PathBuf, format: u32 },
}

impl HistoryError {
    /// A full disk or a file that may not be written is no reason to give the history up.
    fn of(path: PathBuf, cause: rusqlite::Error) -> Self {
        use ErrorCode::{CannotOpen, DatabaseBusy, DiskFull, ReadOnly, SystemIoFailure};
        match cause.sqlite_error_code() {
            Some(CannotOpen | DatabaseBusy | DiskFull | ReadOnly | SystemIoFailure) => {
                Self::Unavailable { path, cause }
            }
            _ => Self::Database { path, cause },
        }
    }
}

/// A project's past runs. Many processes may have it open at once.
pub struct History {
    pub(crate) database: Connection,
    pub(crate) reports: PathBuf,
}

/// A run in brief.
#[derive(Debug, Clone, Serialize)]
pub struct RunRow {
    pub id: String,
    pub started: Timestamp,
    pub duration_s: f64,
    /// Where it was written. Another run may have been written there since.
    pub folder: PathBuf,
    pub firmware: Option<String>,
    pub firmware_file: Option<String>,
    pub fault: Option<String>,
    pub simulated: bool,
    pub outcome: String,
    pub exit: u8,
    pub counts: Tally,
    /// Whether an earlier panelcheck recorded it, and kept means in place of its readings.
    pub old_means: bool,
    #[serde(skip)]
    pub stamp: RunStamp,
}

/// Which run something was seen in, and with which firmware: the image that the run named, or else
/// the only one that it flashed.
#[derive(Debug, Clone, Serialize)]
pub struct RunStamp {
    pub run: String,
    pub started: Timestamp,
    pub firmware: Option<String>,
    pub firmware_file: Option<String>,
}

/// The columns of `runs` that [`RunStamp::at`] reads.
pub(crate) const RUN_STAMP: &str =
    "id, started, COALESCE(firmware, image), COALESCE(firmware_file, image_file)";

impl RunStamp {
    pub(crate) fn at(row: &Row, first: usize) -> rusqlite::Result<Self> {
        Ok(Self {
            run: row.get(first)?,
            started: time(row.get(first + 1)?),
            firmware: row.get(first + 2)?,
            firmware_file: row.get(first + 3)?,
        })
    }
}

/// `2026-03-01 02:00 UTC, firmware app.elf (1f2e3d4c5b6a)`.
impl fmt::Display for RunStamp {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", self.started.strftime("%F %R UTC"))?;
        self.firmware.as_ref().map_or(Ok(()), |hash| {
            write!(f, ", firmware {} ({hash:.12})", self.firmware_file.as_deref().unwrap_or("?"))
        })
    }
}

/// What the history keeps of one test of a run.
#[derive(Debug, Clone)]
pub struct ResultRow {
    pub number: u32,
    pub suite: String,
    pub name: String,
    pub rig: String,
    pub verdict: String,
    pub flaky: bool,
    pub message: String,
}

impl History {
    /// Opens the history in a project's `reports/` folder, making it if need be.
    pub fn open(reports: &Path) -> Result<Self, HistoryError> {
        let path = reports.join(FILE);
        let open = || {
            let mut database = Connection::open(&path)?;
            database.busy_timeout(PATIENCE)?;
            Ok((migrate(&mut database)?, database))
        };
        match open() {
            Ok((format, _)) if format as usize > MIGRATIONS.len() => {
                Err(HistoryError::Newer { path, format })
            }
            Ok((format, database)) => {
                let mut history = Self { database, reports: reports.into() };
                if (format as usize) < MIGRATIONS.len() {
                    history.rebuild_from_journals()?;
                }
                Ok(history)
            }
            Err(cause) => Err(HistoryError::of(path, cause)),
        }
    }

    /// Records anew each run that has only means, if its whole journal is still in its folder.
    fn rebuild_from_journals(&mut self) -> Result<(), HistoryError> {
        for row in self.runs(usize::MAX)?.into_iter().rev().filter(|row| row.old_means) {
            if row.has_journal()
                && let Ok(run) = journal::read(&row.folder)
                && row.is_outdated_by(&run)
            {
                self.add(&run, &row.folder)?;
            }
        }
        Ok(())
    }

    /// As [`History::open`], but makes no file.
    pub fn open_existing(reports: &Path) -> Result<Option<Self>, HistoryError> {
        reports.join(FILE).exists().then(|| Self::open(reports)).transpose()
    }

    /// Adds the run that was written to `folder`, in place of what was known of it before.
    pub fn add(&mut self, run: &Run, folder: &Path) -> Result<(), HistoryError> {
        let folder = absolute(folder);
        let folder = folder.strip_prefix(absolute(&self.reports)).unwrap_or(&folder);
        let root = self.root();
        let mut add = || {
            let change = self.database.transaction_with_behavior(TransactionBehavior::Immediate)?;
            recording::record(&change, run, folder, &root)?;
            change.commit()
        };
        add().map_err(|cause| self.trouble(cause))
    }

    /// The runs, the newest first.
    pub fn runs(&self, most: usize) -> Result<Vec<RunRow>, HistoryError> {
        let most = i64::try_from(most).unwrap_or(-1);
        let query = format!("SELECT {RUN_STAMP}, * FROM runs ORDER BY started DESC LIMIT ?");
        self.rows(&query, [most], |row| self.run_in(row))
    }

    pub fn run(&self, id: &str) -> Result<Option<RunRow>, HistoryError> {
        let query = format!("SELECT {RUN_STAMP}, * FROM runs WHERE id = ?");
        Ok(self.rows(&query, [id], |row| self.run_in(row))?.pop())
    }

    /// The tests of a run: those that failed, those with errors, the flaky, and then the others.
    pub fn results(&self, id: &str) -> Result<Vec<ResultRow>, HistoryError> {
        let query = "SELECT number, suite, name, rig, verdict, results.flaky, message
            FROM runs JOIN results ON run = runs.key JOIN tests ON test = tests.key WHERE id = ?
            ORDER BY verdict != 'fail', verdict != 'error', NOT results.flaky, number";
        self.rows(query, [id], |row| {
            let (number, suite, name, rig, verdict, flaky, message) = row.try_into()?;
            Ok(ResultRow { number, suite, name, rig, verdict, flaky, message })
        })
    }

    /// For each suite, the seconds that its tests have taken to pass in the last runs.
    pub fn durations(&self) -> Result<HashMap<String, f64>, HistoryError> {
        let query = "SELECT suite, SUM(mean) FROM (
            SELECT suite, AVG(seconds) AS mean FROM results JOIN tests ON test = key
            WHERE verdict = 'pass' AND run IN (SELECT key FROM runs ORDER BY started DESC LIMIT 30)
            GROUP BY suite, name) GROUP BY suite";
        Ok(self.rows(query, [], |row| Ok((row.get(0)?, row.get(1)?)))?.into_iter().collect())
    }

    fn run_in(&self, row: &Row) -> rusqlite::Result<RunRow> {
        let count = |name| row.get::<_, u32>(name).map(|count| count as usize);
        Ok(RunRow {
            id: row.get("id")?,
            started: time(row.get("started")?),
            duration_s: row.get("seconds")?,
            folder: self.reports.join(row.get::<_, String>("folder")?),
            firmware: row.get("firmware")?,
            firmware_file: row.get("firmware_file")?,
            fault: row.get("fault")?,
            simulated: row.get("simulated")?,
            outcome: row.get("outcome")?,
            exit: row.get("exit")?,
            counts: Tally {
                pass: count("pass")?,
                fail: count("fail")?,
                error: count("error")?,
                skip: count("skip")?,
                flaky: count("flaky")?,
            },
            old_means: !row.get::<_, bool>("detailed")?,
            stamp: RunStamp::at(row, 0)?,
        })
    }

    /// The project's folder.
    pub(crate) fn root(&self) -> PathBuf {
        self.reports.parent().unwrap_or(&self.reports).into()
    }

    /// While this lives, queries see no run that is recorded meanwhile.
    pub(crate) fn snapshot(&self) -> Result<Transaction<'_>, HistoryError> {
        self.database.unchecked_transaction().map_err(|cause| self.trouble(cause))
    }

    pub(crate) fn rows<T>(
        &self,
        query: &str,
        values: impl rusqlite::Params,
        read: impl FnMut(&Row) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>, HistoryError> {
        let rows = || -> rusqlite::Result<_> {
            self.database.prepare_cached(query)?.query_map(values, read)?.collect()
        };
        rows().map_err(|cause| self.trouble(cause))
    }

    fn trouble(&self, cause: rusqlite::Error) -> HistoryError {
        HistoryError::of(self.reports.join(FILE), cause)
    }
}

impl RunRow {
    /// Whether its folder still holds this run, and not a later one.
    pub fn has_journal(&self) -> bool {
        journal::read_start(&self.folder).is_some_and(|info| info.id == self.id)
    }

    /// Whether a journal of this run says more than the history does, or says something else.
    pub fn is_outdated_by(&self, run: &Run) -> bool {
        // Times are kept to a microsecond.
        let more = run.seconds - self.duration_s;
        more > 1e-7 || more > -1e-7 && (self.old_means || self.counts != run.tally())
    }
}

pub(crate) fn time(seconds: f64) -> Timestamp {
    Timestamp::from_second(seconds as i64).unwrap_or_default()
}

/// Brings the database up to date, and gives the version that it had.
fn migrate(database: &mut Connection) -> rusqlite::Result<u32> {
    let version = |database: &Connection| {
        database.pragma_query_value(None, "user_version", |row| row.get::<_, u32>(0))
    };
    let found = version(database)?;
    if (found as usize) < MIGRATIONS.len() {
        let change = database.transaction_with_behavior(TransactionBehavior::Immediate)?;
        // Another process may have done it while this one waited for its turn.
        for (script, next) in MIGRATIONS.iter().zip(1..).skip(version(&change)? as usize) {
            change.execute_batch(script)?;
            change.pragma_update(None, "user_version", next)?;
        }
        change.commit()?;
    }
    Ok(found)
}
