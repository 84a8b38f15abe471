//! The database, `reports/history.sqlite`, and putting runs into it.

use crate::conditions::Conditions;
use crate::samples;
use jiff::Timestamp;
use panelcheck_core::file::absolute;
use panelcheck_report::run::{Tally, Test};
use panelcheck_report::{Run, plain};
use rusqlite::{Connection, OptionalExtension, Row, Transaction, TransactionBehavior, params};
use serde::Serialize;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

const FILE: &str = "history.sqlite";

/// Each takes the database from the version that is its index to the next. Never edit one: add one.
const MIGRATIONS: &[&str] = &[include_str!("schema-1.sql"), include_str!("schema-2.sql")];

/// How long to wait for other runs that are writing.
const PATIENCE: Duration = Duration::from_secs(120);

/// Why the history cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum HistoryError {
    #[error("{}: {cause}\nif it is damaged, move it away; `panelcheck history import reports` builds it anew", path.display())]
    Database { path: PathBuf, cause: rusqlite::Error },
    #[error("{} has format {format}, and this panelcheck reads up to format {}\nuse a newer panelcheck", path.display(), MIGRATIONS.len())]
    Newer { path: PathBuf, format: u32 },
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
            Ok((_, database)) => Ok(Self { database, reports: reports.into() }),
            Err(cause) => Err(HistoryError::Database { path, cause }),
        }
    }

    /// As [`History::open`], but makes no file.
    pub fn open_existing(reports: &Path) -> Result<Option<Self>, HistoryError> {
        reports.join(FILE).exists().then(|| Self::open(reports)).transpose()
    }

    /// Adds the run that was written to `folder`, in place of what was known of it before.
    pub fn add(&mut self, run: &Run, folder: &Path) -> Result<(), HistoryError> {
        let folder = absolute(folder);
        let folder = folder.strip_prefix(absolute(&self.reports)).unwrap_or(&folder);
        let mut add = || {
            let change = self.database.transaction_with_behavior(TransactionBehavior::Immediate)?;
            let key = insert_run(&change, run, folder)?;
            run.tests.iter().try_for_each(|test| insert_result(&change, key, test))?;
            change.commit()
        };
        add().map_err(|cause| self.trouble(cause))
    }

    /// The runs, the newest first.
    pub fn runs(&self, most: usize) -> Result<Vec<RunRow>, HistoryError> {
        let most = i64::try_from(most).unwrap_or(-1);
        self.rows("SELECT * FROM runs ORDER BY started DESC LIMIT ?", [most], |row| {
            self.run_in(row)
        })
    }

    pub fn run(&self, id: &str) -> Result<Option<RunRow>, HistoryError> {
        Ok(self.rows("SELECT * FROM runs WHERE id = ?", [id], |row| self.run_in(row))?.pop())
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
        })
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
        HistoryError::Database { path: self.reports.join(FILE), cause }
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

fn insert_run(change: &Transaction, run: &Run, folder: &Path) -> rusqlite::Result<i64> {
    let Run { info, seconds, .. } = run;
    for table in ["measurements", "results", "images"] {
        let forget = format!("DELETE FROM {table} WHERE run = (SELECT key FROM runs WHERE id = ?)");
        change.execute(&forget, [&info.id])?;
    }
    let Tally { pass, fail, error, skip, flaky } = run.tally();
    let [pass, fail, error, skip, flaky] = [pass, fail, error, skip, flaky].map(|n| n as i64);
    let conditions = serde_json::to_string(&Conditions::of(info)).ok();
    change.execute("INSERT OR IGNORE INTO conditions VALUES (NULL, ?)", [&conditions])?;
    change.execute(
        "REPLACE INTO runs VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?,
            (SELECT key FROM conditions WHERE json = ?))",
        params![
            info.id,
            info.started.as_duration().as_secs_f64(),
            seconds,
            folder.to_string_lossy(),
            info.firmware.as_ref().map(|image| &image.sha256),
            info.firmware.as_ref().and_then(|image| image.file.file_name()?.to_str()),
            info.fault,
            info.rigs.iter().any(|rig| rig.simulated),
            run.outcome(),
            run.exit() as u8,
            pass,
            fail,
            error,
            skip,
            flaky,
            conditions,
        ],
    )?;
    let key = change.last_insert_rowid();
    let mut insert = change.prepare_cached("INSERT OR IGNORE INTO images VALUES (?, ?)")?;
    for image in &run.images {
        insert.execute((key, &image.firmware.sha256))?;
    }
    Ok(key)
}

fn insert_result(change: &Transaction, run: i64, test: &Test) -> rusqlite::Result<()> {
    let name = (&test.plan.suite, &test.plan.name, &test.plan.board);
    let known = change
        .prepare_cached("SELECT key FROM tests WHERE suite = ? AND name = ? AND board = ?")?
        .query_row(name, |row| row.get(0));
    let key = match known.optional()? {
        Some(key) => key,
        None => change.prepare_cached("INSERT INTO tests VALUES (NULL, ?, ?, ?)")?.insert(name)?,
    };
    let (rig, message) = match test.earlier_attempts() {
        [.., before] if test.flaky => (&*before.rig, &before.message),
        _ => (test.rig(), &test.message),
    };
    change.prepare_cached("INSERT INTO results VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)")?.execute((
        run,
        key,
        test.plan.test,
        rig,
        test.verdict.to_string(),
        test.flaky,
        test.cause(),
        plain::clipped(plain::headline(message), 1000),
        test.seconds(),
    ))?;
    let mut insert =
        change.prepare_cached("INSERT INTO measurements VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)")?;
    for (name, samples) in samples::by_name(test.measurements()) {
        let it = samples.summary();
        let row = (run, key, test.rig(), name, &*it.unit, it.value, it.uncertainty, it.min, it.max);
        insert.execute(row)?;
    }
    Ok(())
}
