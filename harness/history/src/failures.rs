//! Whether a failure is new, and which firmware brought it.

use crate::store::time;
use crate::{History, HistoryError};
use jiff::Timestamp;
use panelcheck_core::Verdict;
use panelcheck_core::event::{Event, Past};
use panelcheck_core::text::count;
use panelcheck_report::Run;
use serde::Serialize;
use std::fmt;

/// What one run saw of a test. It failed if it did so on any rig, in any round.
#[derive(Debug, Clone, Serialize)]
pub struct Sighting {
    pub run: String,
    /// The test's number in that run.
    pub number: u32,
    pub started: Timestamp,
    pub firmware: Option<String>,
    pub firmware_file: Option<String>,
    pub rig: String,
    pub message: String,
    #[serde(skip)]
    failed: bool,
}

/// A test that failed when it last got a pass or a fail. Errors and skips say nothing of the board.
#[derive(Debug, Clone, Serialize)]
pub struct Failing {
    pub suite: String,
    pub name: String,
    pub board: String,
    /// In how many runs in a row.
    pub runs: usize,
    pub latest: Sighting,
    pub first_bad: Sighting,
    pub last_good: Option<Sighting>,
}

/// `2026-03-01 02:00 UTC, firmware app.elf (1f2e3d4c5b6a)`.
impl fmt::Display for Sighting {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", self.started.strftime("%F %R UTC"))?;
        self.firmware.as_ref().map_or(Ok(()), |hash| {
            write!(f, ", firmware {} ({hash:.12})", self.firmware_file.as_deref().unwrap_or("?"))
        })
    }
}

impl History {
    /// The failures that followed the last pass, the newest first; and that pass.
    fn streak(&self, test: [&str; 3]) -> Result<(Vec<Sighting>, Option<Sighting>), HistoryError> {
        // Beside a MIN, SQLite takes the other columns from the row that has it; `fail` sorts first.
        let query =
            "SELECT id, number, started, firmware, firmware_file, rig, message, MIN(verdict)
            FROM tests JOIN results ON test = tests.key JOIN runs ON run = runs.key
            WHERE suite = ? AND name = ? AND board = ? AND verdict IN ('fail', 'pass')
            GROUP BY run ORDER BY started DESC";
        let mut seen = self.rows(query, test, |row| {
            Ok(Sighting {
                run: row.get(0)?,
                number: row.get(1)?,
                started: time(row.get(2)?),
                firmware: row.get(3)?,
                firmware_file: row.get(4)?,
                rig: row.get(5)?,
                message: row.get(6)?,
                failed: row.get::<_, String>(7)? == "fail",
            })
        })?;
        let earlier = seen.split_off(seen.iter().take_while(|one| one.failed).count());
        Ok((seen, earlier.into_iter().next()))
    }

    /// The tests that are failing, those that began to most lately first.
    pub fn failing(&self) -> Result<Vec<Failing>, HistoryError> {
        let query = "SELECT suite, name, board FROM tests
            WHERE key IN (SELECT test FROM results WHERE verdict = 'fail') ORDER BY 1, 2, 3";
        let tests: Vec<(String, String, String)> = self.rows(query, [], |row| row.try_into())?;
        let mut failing = Vec::new();
        for (suite, name, board) in tests {
            let (failures, last_good) = self.streak([&suite, &name, &board])?;
            if let (Some(latest), Some(first)) = (failures.first(), failures.last()) {
                let (runs, latest, first_bad) = (failures.len(), latest.clone(), first.clone());
                failing.push(Failing { suite, name, board, runs, latest, first_bad, last_good });
            }
        }
        failing.sort_by_key(|test| std::cmp::Reverse(test.first_bad.started));
        Ok(failing)
    }

    /// What is known of the past of each failure in a run that has yet to be added.
    pub fn recall(&self, run: &Run) -> Result<Vec<Event>, HistoryError> {
        let mut events = Vec::new();
        for test in run.tests.iter().filter(|test| test.verdict == Verdict::Fail) {
            let plan = &test.plan;
            let (failures, last_good) = self.streak([&plan.suite, &plan.name, &plan.board])?;
            let good = last_good.map(|good| format!("it last passed on {good}"));
            let summary = match (failures.last(), good) {
                (None, None) => continue,
                (None, Some(good)) => format!("new failure: {good}"),
                (Some(first), good) => format!(
                    "it failed in {} before this, first on {first}; {}",
                    count(failures.len(), "run"),
                    good.as_deref().unwrap_or("it has never passed")
                ),
            };
            let past = Past { new: failures.is_empty(), summary };
            events.push(Event::Recalled { test: plan.test, past });
        }
        Ok(events)
    }
}
