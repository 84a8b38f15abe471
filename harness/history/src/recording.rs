//! Putting a run into the database.

use crate::conditions::{self, Conditions};
use crate::identity::{self, Measured};
use panelcheck_core::Verdict;
use panelcheck_report::run::{Ending, Tally, Test};
use panelcheck_report::{Run, plain};
use rusqlite::{CachedStatement, Transaction, params};
use std::collections::HashMap;
use std::path::Path;

/// How many bytes of a step's text are kept.
const LONGEST_STEP: usize = 500;

const FORGET: [&str; 6] = [
    "DELETE FROM readings WHERE measurement IN (SELECT key FROM measurements WHERE run = ?)",
    "DELETE FROM measurements WHERE run = ?",
    "DELETE FROM means WHERE run = ?",
    "DELETE FROM results WHERE run = ?",
    "DELETE FROM images WHERE run = ?",
    "DELETE FROM runs WHERE key = ?",
];

/// Records a run in place of any with its id. `root` is the folder of the history's project.
pub fn record(change: &Transaction, run: &Run, folder: &Path, root: &Path) -> rusqlite::Result<()> {
    let known = "SELECT COALESCE((SELECT key FROM runs WHERE id = ?), -1)";
    if let key @ 0.. = change.query_row(known, [&run.info.id], |row| row.get::<_, i64>(0))? {
        FORGET.iter().try_for_each(|forget| change.execute(forget, [key]).map(drop))?;
    }
    let mut rows = Rows::for_run(change, insert_run(change, run, folder)?)?;
    let mut is_here = HashMap::new();
    for test in &run.tests {
        let file = test.plan.file.strip_prefix(&run.info.project).unwrap_or(&test.plan.file);
        let is_here = *is_here.entry(file).or_insert_with(|| root.join(file).is_file());
        rows.add(test, file, is_here)?;
    }
    Ok(())
}

fn insert_run(change: &Transaction, run: &Run, folder: &Path) -> rusqlite::Result<i64> {
    let Run { info, seconds, .. } = run;
    let Tally { pass, fail, error, skip, flaky } = run.tally();
    let [pass, fail, error, skip, flaky] = [pass, fail, error, skip, flaky].map(|n| n as i64);
    let conditions = serde_json::to_string(&Conditions::of_run(run)).ok();
    let images = || run.images.iter().map(|image| &image.firmware);
    let image = images().next().filter(|first| images().all(|it| it.sha256 == first.sha256));
    change.execute("INSERT OR IGNORE INTO conditions VALUES (NULL, ?)", [&conditions])?;
    change.execute(
        "INSERT INTO runs VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?,
            (SELECT key FROM conditions WHERE json = ?), 1, ?, ?, ?)",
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
            !info.filtered && run.ending != Ending::Killed,
            image.map(|image| &image.sha256),
            image.and_then(|image| image.file.file_name()?.to_str()),
        ],
    )?;
    let key = change.last_insert_rowid();
    let mut insert = change.prepare_cached("INSERT OR IGNORE INTO images VALUES (?, ?)")?;
    for image in images() {
        insert.execute((key, &image.sha256))?;
    }
    Ok(key)
}

/// The statements that each test of a run goes through, prepared once.
struct Rows<'a> {
    run: i64,
    known_test: CachedStatement<'a>,
    new_test: CachedStatement<'a>,
    moved_test: CachedStatement<'a>,
    result: CachedStatement<'a>,
    measurement: CachedStatement<'a>,
    reading: CachedStatement<'a>,
}

impl<'a> Rows<'a> {
    fn for_run(change: &'a Transaction, run: i64) -> rusqlite::Result<Self> {
        let prepare = |statement| change.prepare_cached(statement);
        Ok(Self {
            run,
            known_test: prepare(
                "SELECT key, file IS ?4 AND file_is_here = ?5 FROM tests
                WHERE suite = ?1 AND name = ?2 AND board = ?3",
            )?,
            new_test: prepare("INSERT INTO tests VALUES (NULL, ?, ?, ?, ?, ?)")?,
            moved_test: prepare("UPDATE tests SET file = ?, file_is_here = ? WHERE key = ?")?,
            result: prepare("INSERT INTO results VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)")?,
            measurement: prepare(
                "INSERT INTO measurements VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            )?,
            reading: prepare("INSERT INTO readings VALUES (?, ?, ?, ?, ?, ?)")?,
        })
    }

    fn key_of(&mut self, test: &Test, file: &Path, is_here: bool) -> rusqlite::Result<i64> {
        let (plan, file) = (&test.plan, file.to_string_lossy());
        let row = (&plan.suite, &plan.name, &plan.board, &*file, is_here);
        match self.known_test.query_row(row, |row| row.try_into()) {
            Ok((key, true)) => Ok(key),
            Ok((key, false)) => self.moved_test.execute((&*file, is_here, key)).map(|_| key),
            Err(rusqlite::Error::QueryReturnedNoRows) => self.new_test.insert(row),
            Err(error) => Err(error),
        }
    }

    fn add(&mut self, test: &Test, file: &Path, is_here: bool) -> rusqlite::Result<()> {
        let (run, key, number) = (self.run, self.key_of(test, file, is_here)?, test.plan.test);
        let (rig, message) = match test.earlier_attempts() {
            [.., before] if test.flaky => (&*before.rig, &before.message),
            _ => (deciding_rig(test), &test.message),
        };
        self.result.execute((
            run,
            key,
            number,
            rig,
            test.verdict.to_string(),
            test.flaky,
            test.cause(),
            plain::clipped(plain::headline(message), 1000),
            test.seconds(),
            test.flaky.then(|| test.rig()),
            (test.verdict > Verdict::Pass).then(|| conditions::pictures_of(test)),
        ))?;
        let short = |text| cut(text, LONGEST_STEP);
        for (attempt, nth) in test.attempts.iter().zip(1..) {
            for Measured { origin: it, readings } in identity::measured_in(attempt) {
                let (rig, step, after) = (&attempt.rig, short(it.step), short(it.after));
                let row = (
                    run, key, number, nth, rig, it.name, it.unit, step, it.varies, after, it.place,
                );
                let measurement = self.measurement.insert(row)?;
                for (it, nth) in readings.into_iter().zip(1..) {
                    self.reading.execute((
                        measurement,
                        nth,
                        it.value,
                        it.uncertainty,
                        it.min,
                        it.max,
                    ))?;
                }
            }
        }
        Ok(())
    }
}

fn cut(text: &str, bytes: usize) -> &str {
    &text[..text.floor_char_boundary(bytes)]
}

/// The rig of the attempt that gave the test its verdict. A retry may have gone to another.
pub fn deciding_rig(test: &Test) -> &str {
    let deciding = test.attempts.iter().rfind(|attempt| attempt.verdict == test.verdict);
    deciding.map_or(test.rig(), |attempt| &attempt.rig)
}
