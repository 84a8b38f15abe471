//! Which tests are failing on which rig, whether a failure is new, and which firmware brought it.

use crate::recording::deciding_rig;
use crate::store::{RUN_STAMP, RunStamp};
use crate::{History, HistoryError};
use panelcheck_core::Verdict;
use panelcheck_core::event::{Event, Past};
use panelcheck_core::text::count;
use panelcheck_report::Run;
use serde::Serialize;
use std::collections::hash_map::Entry;
use std::collections::{BTreeSet, HashMap};

/// What one run saw of a test on one rig. It failed if it did so in any round.
#[derive(Debug, Clone, Serialize)]
pub struct Sighting {
    #[serde(flatten)]
    pub stamp: RunStamp,
    /// The test's number in that run.
    pub number: u32,
    pub rig: String,
    pub message: String,
    #[serde(skip)]
    failed: bool,
    #[serde(skip)]
    run_key: i64,
}

/// A test that failed when it last got a pass or a fail on a rig. Errors and skips say nothing of
/// the board, and a simulated fault says nothing of the firmware.
#[derive(Debug, Clone, Serialize)]
pub struct Failing {
    pub suite: String,
    pub name: String,
    pub board: String,
    pub rig: String,
    /// In how many runs in a row.
    pub runs: usize,
    pub latest: Sighting,
    pub first_bad: Sighting,
    /// On this rig; or if it never passed here, on another.
    pub last_good: Option<Sighting>,
    /// Its latest pass on another rig, if that is no older than `latest`.
    pub passes_elsewhere: Option<Sighting>,
}

/// The failures that stand, and those that can never be mended, each the newest first.
#[derive(Debug, Default, Serialize)]
pub struct Failures {
    pub failures: Vec<Failing>,
    /// The test was renamed or removed; or it passes on another rig, and this one is out of use.
    pub gone: Vec<Failing>,
}

impl Sighting {
    /// When it was, and on which rig, unless that is `rig`.
    pub fn seen_from(&self, rig: &str) -> String {
        match self.rig == rig {
            true => self.stamp.to_string(),
            false => format!("{}, on {}", self.stamp, self.rig),
        }
    }
}

/// All that was seen of one test, the newest first.
struct Sightings(Vec<Sighting>);

impl Sightings {
    /// The failures on a rig since the test last passed there, the newest first.
    fn streak(&self, rig: &str) -> Vec<&Sighting> {
        self.0.iter().filter(|it| it.rig == rig).take_while(|it| it.failed).collect()
    }

    /// The last pass on a rig; or else the last on any rig before this one's failures began.
    fn last_good(&self, rig: &str) -> Option<&Sighting> {
        let first_bad = self.0.iter().rposition(|it| it.rig == rig);
        let earlier = &self.0[first_bad.unwrap_or(0)..];
        let is_earlier = |it: &&Sighting| first_bad.is_none() || it.run_key != earlier[0].run_key;
        let own = self.0.iter().find(|it| it.rig == rig && !it.failed);
        own.or_else(|| earlier.iter().filter(is_earlier).find(|it| !it.failed))
    }

    fn rigs(&self) -> BTreeSet<&str> {
        self.0.iter().map(|it| &*it.rig).collect()
    }

    fn past_on(&self, rig: &str) -> Option<Past> {
        let failures = self.streak(rig);
        let good = self.last_good(rig).map(|it| format!("it last passed on {}", it.seen_from(rig)));
        let others = self.rigs().into_iter().filter(|other| *other != rig);
        let elsewhere = others.filter_map(|other| self.streak(other).pop());
        let elsewhere = elsewhere.min_by_key(|it| it.stamp.started);
        let mut summary = match (failures.last(), good) {
            (None, None) => elsewhere.map(|_| "it has never passed".to_owned())?,
            (None, Some(good)) if elsewhere.is_some() => format!("new on this rig: {good}"),
            (None, Some(good)) => format!("new failure: {good}"),
            (Some(first), good) => format!(
                "it failed in {} before this, first on {}; {}",
                count(failures.len(), "run"),
                first.stamp,
                good.as_deref().unwrap_or("it has never passed")
            ),
        };
        summary.extend(
            elsewhere.map(|it| format!("; it has failed on {} since {}", it.rig, it.stamp)),
        );
        let has_passed = self.0.iter().any(|it| !it.failed);
        Some(Past { new: failures.is_empty() && has_passed, summary })
    }
}

impl History {
    fn sightings(&self, test: [&str; 3], but_run: &str) -> Result<Sightings, HistoryError> {
        // Beside a MIN, SQLite takes the other columns from the row that has it; `fail` sorts first.
        let query = format!(
            "SELECT number, COALESCE(passed_on, rig), message, MIN(verdict), run, {RUN_STAMP}
            FROM tests JOIN results ON test = tests.key JOIN runs ON run = runs.key
            WHERE suite = ? AND name = ? AND board = ? AND id != ?
                AND verdict IN ('fail', 'pass') AND fault IS NULL
            GROUP BY run, 2 ORDER BY started DESC, run DESC"
        );
        let seen = self.rows(&query, [test[0], test[1], test[2], but_run], |row| {
            Ok(Sighting {
                number: row.get(0)?,
                rig: row.get(1)?,
                message: row.get(2)?,
                failed: row.get::<_, String>(3)? == "fail",
                run_key: row.get(4)?,
                stamp: RunStamp::at(row, 5)?,
            })
        });
        seen.map(Sightings)
    }

    /// What is failing. A rig is out of use if it had no work in the last `runs` runs.
    pub fn failing(&self, runs: u32) -> Result<Failures, HistoryError> {
        let _snapshot = self.snapshot()?;
        let in_use = "SELECT DISTINCT rig FROM results WHERE run IN
            (SELECT key FROM runs WHERE fault IS NULL ORDER BY started DESC LIMIT ?)";
        let in_use: Vec<String> = self.rows(in_use, [runs], |row| row.get(0))?;
        let query = "SELECT suite, name, board, file, file_is_here FROM tests
            WHERE key IN (SELECT test FROM results WHERE verdict = 'fail') ORDER BY 1, 2, 3";
        let tests: Vec<(String, String, String, Option<String>, bool)> =
            self.rows(query, [], |row| row.try_into())?;
        let (mut all, mut whole_runs) = (Failures::default(), HashMap::new());
        for (suite, name, board, file, was_here) in tests {
            let seen = self.sightings([&suite, &name, &board], "")?;
            for rig in seen.rigs() {
                let failures = seen.streak(rig);
                let (Some(&latest), Some(&first_bad)) = (failures.first(), failures.last()) else {
                    continue;
                };
                let since = |it: &&Sighting| it.stamp.started >= latest.stamp.started;
                let passes = |it: &&Sighting| !it.failed && seen.streak(&it.rig).is_empty();
                let failing = Failing {
                    suite: suite.clone(),
                    name: name.clone(),
                    board: board.clone(),
                    rig: rig.into(),
                    runs: failures.len(),
                    latest: latest.clone(),
                    first_bad: first_bad.clone(),
                    last_good: seen.last_good(rig).cloned(),
                    passes_elsewhere: seen.0.iter().take_while(since).find(passes).cloned(),
                };
                let whole_run = match whole_runs.entry((suite.clone(), file.clone())) {
                    Entry::Occupied(known) => *known.get(),
                    Entry::Vacant(new) => {
                        *new.insert(self.last_whole_run(&suite, file.as_deref())?)
                    }
                };
                let is_gone = was_here
                    && file.as_ref().is_some_and(|it| !self.root().join(it).exists())
                    || failing.passes_elsewhere.is_some() && !in_use.contains(&failing.rig)
                    || self.is_superseded(&failing, whole_run)?;
                if is_gone { &mut all.gone } else { &mut all.failures }.push(failing);
            }
        }
        for list in [&mut all.failures, &mut all.gone] {
            list.sort_by_key(|test| std::cmp::Reverse(test.first_bad.stamp.started));
        }
        Ok(all)
    }

    /// When the last run started that planned all of a suite, or of the file that held it.
    fn last_whole_run(&self, suite: &str, file: Option<&str>) -> Result<Option<f64>, HistoryError> {
        let query = "SELECT MAX(started) FROM tests JOIN results ON test = tests.key
            JOIN runs ON run = runs.key WHERE unfiltered AND (suite = ? OR file = ?)";
        Ok(self.rows(query, (suite, file), |row| row.get(0))?.pop().flatten())
    }

    /// Whether the test was not planned in its suite's last whole run or since, or has since run on
    /// this rig with another kind of board.
    fn is_superseded(&self, test: &Failing, whole_run: Option<f64>) -> Result<bool, HistoryError> {
        let query = "SELECT MAX(started) < ?5 OR MAX(rig = ?3 AND board != ?4
                AND started > (SELECT started FROM runs WHERE key = ?6))
            FROM tests JOIN results ON test = tests.key JOIN runs ON run = runs.key
            WHERE suite = ?1 AND name = ?2";
        let values =
            (&test.suite, &test.name, &test.rig, &test.board, whole_run, test.latest.run_key);
        Ok(self.rows(query, values, |row| row.get(0))?.pop().flatten().unwrap_or_default())
    }

    /// What is known of the past of each failure in a run. A simulated fault's failures have none.
    pub fn recall(&self, run: &Run) -> Result<Vec<Event>, HistoryError> {
        let (mut events, mut known) = (Vec::new(), HashMap::new());
        let failed = run.tests.iter().filter(|test| test.verdict == Verdict::Fail);
        for test in failed.filter(|_| run.info.fault.is_none()) {
            let (plan, rig) = (&test.plan, deciding_rig(test));
            let name = [&*plan.suite, &*plan.name, &*plan.board];
            let past = match known.entry((name, rig)) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new.insert(self.sightings(name, &run.info.id)?.past_on(rig)),
            };
            events.extend(past.clone().map(|past| Event::Recalled { test: plan.test, past }));
        }
        Ok(events)
    }
}
