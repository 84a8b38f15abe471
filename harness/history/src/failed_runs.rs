//! The runs in which one firmware failed, whether or not anybody brings them to the gate.

use crate::conditions::Conditions;
use crate::store::time;
use crate::{History, HistoryError};
use jiff::Timestamp;
use panelcheck_core::Verdict;
use panelcheck_report::{Run, journal, plain};
use std::collections::BTreeSet;
use std::path::Path;

/// A run in which tests failed.
#[derive(Debug)]
pub struct FailedRun {
    pub id: String,
    pub started: Timestamp,
    /// `None` if an older panelcheck recorded the run, and its journal is gone.
    pub conditions: Option<Conditions>,
    pub tests: Vec<FailedTest>,
}

#[derive(Debug)]
pub struct FailedTest {
    pub suite: String,
    pub name: String,
    pub message: String,
}

/// What a project remembers of one firmware.
#[derive(Debug, Default)]
pub struct Past {
    pub failed: Vec<FailedRun>,
    /// The ids of all runs in the history; `None` if the project has none.
    pub recorded: Option<BTreeSet<String>>,
}

impl Past {
    /// Looks in the history in `reports`, and in the run folders there that the history lacks: a run
    /// that was killed never got into it.
    pub fn of(sha256: &str, reports: &Path) -> Result<Self, HistoryError> {
        let mut past = Self::default();
        if let Some(history) = History::open_existing(reports)? {
            past.failed = history.failed_runs(sha256)?;
            let ids = history.rows("SELECT id FROM runs", [], |row| row.get(0))?;
            past.recorded = Some(ids.into_iter().collect());
        }
        let mut seen = past.recorded.clone().unwrap_or_default();
        for folder in std::fs::read_dir(reports).into_iter().flatten().flatten() {
            let folder = folder.path();
            if journal::read_start(&folder).is_some_and(|info| seen.insert(info.id))
                && let Ok(run) = journal::read_abridged(&folder)
            {
                past.failed.extend(FailedRun::of(&run, sha256));
            }
        }
        past.failed.sort_by_key(|run| run.started);
        Ok(past)
    }
}

impl FailedRun {
    /// Failures are the purpose of a fault and of a control run, and a replay has no board.
    fn of(run: &Run, sha256: &str) -> Option<Self> {
        let info = &run.info;
        let tested = match &info.firmware {
            Some(named) => named.sha256 == sha256,
            None => run.images.iter().any(|image| image.firmware.sha256 == sha256),
        };
        if !tested || info.fault.is_some() || info.control || info.replay_of.is_some() {
            return None;
        }
        let failed = run.tests.iter().filter(|test| test.verdict == Verdict::Fail);
        let mut tests: Vec<_> = failed
            .map(|test| FailedTest {
                suite: test.plan.suite.clone(),
                name: test.plan.name.clone(),
                message: plain::headline(&test.message).into(),
            })
            .collect();
        let mut seen = BTreeSet::new();
        tests.retain(|test| seen.insert((test.suite.clone(), test.name.clone())));
        let (id, conditions) = (info.id.clone(), Some(Conditions::of(info)));
        (!tests.is_empty()).then_some(Self { id, started: info.started, conditions, tests })
    }
}

impl History {
    fn failed_runs(&self, sha256: &str) -> Result<Vec<FailedRun>, HistoryError> {
        let runs = "SELECT runs.key, id, started, folder, json
            FROM runs LEFT JOIN conditions ON runs.conditions = conditions.key
            WHERE fail > 0 AND fault IS NULL AND (firmware = ?1
                OR firmware IS NULL AND runs.key IN (SELECT run FROM images WHERE sha256 = ?1))";
        let tests = "SELECT suite, name, MIN(message) FROM results JOIN tests ON test = key
            WHERE run = ? AND verdict = 'fail' GROUP BY 1, 2";
        let runs: Vec<(i64, String, f64, String, Option<String>)> =
            self.rows(runs, [sha256], |row| row.try_into())?;
        let complete =
            |(key, id, started, folder, json): (i64, String, _, String, Option<String>)| {
                let from_journal = || {
                    let info = journal::read_start(&self.reports.join(folder));
                    info.filter(|info| info.id == id).as_ref().map(Conditions::of)
                };
                let stored = json.and_then(|json| serde_json::from_str(&json).ok());
                let conditions = stored.or_else(from_journal);
                let tests = self.rows(tests, [key], |row| {
                    Ok(FailedTest { suite: row.get(0)?, name: row.get(1)?, message: row.get(2)? })
                })?;
                Ok(FailedRun { id, started: time(started), conditions, tests })
            };
        runs.into_iter().map(complete).collect()
    }
}
