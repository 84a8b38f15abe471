//! How often a test changes its mind though nothing else has changed, and on which rig.

use crate::conditions::{Conditions, Grounds};
use crate::{History, HistoryError};
use panelcheck_core::findings::INTERRUPTED;
use panelcheck_report::findings::{KILLED, UNFINISHED};
use serde::Serialize;
use std::collections::{BTreeSet, HashMap};

/// One test on one rig.
#[derive(Debug, Clone, Serialize)]
pub struct Flaky {
    pub suite: String,
    pub name: String,
    pub rig: String,
    /// How often it ran there.
    pub results: u32,
    /// How often it passed only on a retry.
    pub retried: u32,
    /// How often it did not pass, where it also passed with nothing changed.
    pub contradicted: u32,
    /// How many of those rest on runs that do not say which firmware they tested.
    pub firmware_unknown: u32,
}

impl Flaky {
    /// The share of its results that were flaky.
    pub fn rate(&self) -> f64 {
        f64::from(self.retried + self.contradicted) / f64::from(self.results)
    }
}

/// What a run was given.
struct Given {
    /// The image that it named, or else those that it flashed; none, if it does not say.
    images: BTreeSet<String>,
    /// `None` if an older panelcheck recorded the run, and its journal is gone.
    conditions: Option<Conditions>,
}

/// The results of one test on one rig in one run.
struct Outcomes {
    test: (i64, String),
    suite: String,
    name: String,
    file: String,
    run: i64,
    passes: u32,
    retried: u32,
    others: u32,
    pictures: String,
}

const RECENT: &str =
    "WITH recent AS (SELECT * FROM runs WHERE fault IS NULL ORDER BY started DESC LIMIT ?1)";

impl History {
    /// The tests that were flaky in the last `runs` runs with no simulated fault, the worst first.
    pub fn flaky(&self, runs: u32) -> Result<Vec<Flaky>, HistoryError> {
        let _snapshot = self.snapshot()?;
        let given = self.given(runs)?;
        // A test that the run's end cut short did not change its mind.
        let query = format!(
            "{RECENT} SELECT test, rig, suite, name, COALESCE(file, ''), run, SUM(verdict = 'pass'),
                SUM(results.flaky), SUM(verdict != 'pass'), COALESCE(GROUP_CONCAT(pictures, ''), '')
            FROM recent JOIN results ON run = recent.key JOIN tests ON test = tests.key
            WHERE verdict != 'skip' AND NOT (verdict = 'error' AND COALESCE(cause, '') IN (?2, ?3, ?4))
                AND test IN (SELECT test FROM recent JOIN results ON run = recent.key
                    WHERE results.flaky OR verdict IN ('fail', 'error'))
            GROUP BY test, rig, run ORDER BY suite, name, rig, test, started"
        );
        let all =
            self.rows(&query, (runs, INTERRUPTED.name, KILLED.name, UNFINISHED.name), |row| {
                let (test, rig, suite, name, file, run, passes, retried, others, pictures) =
                    row.try_into()?;
                Ok(Outcomes {
                    test: (test, rig),
                    suite,
                    name,
                    file,
                    run,
                    passes,
                    retried,
                    others,
                    pictures,
                })
            })?;
        let tests = all.chunk_by(|one, other| one.test == other.test);
        let mut flaky: Vec<_> = tests.map(|outcomes| weigh(outcomes, &given)).collect();
        flaky.retain(|test| test.retried + test.contradicted > 0);
        flaky.sort_by(|one, other| other.rate().total_cmp(&one.rate()));
        Ok(flaky)
    }

    fn given(&self, runs: u32) -> Result<HashMap<i64, Given>, HistoryError> {
        let query = format!(
            "{RECENT} SELECT recent.key, json,
                COALESCE(firmware, (SELECT GROUP_CONCAT(sha256, ' ') FROM images WHERE run = recent.key), '')
            FROM recent LEFT JOIN conditions ON recent.conditions = conditions.key"
        );
        let given = self.rows(&query, [runs], |row| {
            let (run, json, images): (i64, Option<String>, String) = row.try_into()?;
            let conditions = json.and_then(|json| serde_json::from_str(&json).ok());
            Ok((
                run,
                Given { images: images.split_whitespace().map(Into::into).collect(), conditions },
            ))
        })?;
        Ok(given.into_iter().collect())
    }
}

/// `runs` are those of one test on one rig, the oldest first.
fn weigh(runs: &[Outcomes], given: &HashMap<i64, Given>) -> Flaky {
    let Outcomes { suite, name, test: (_, rig), .. } = &runs[0];
    let (mut contradicted, mut firmware_unknown) = (0, 0);
    for bad in runs.iter().filter(|run| run.others > 0) {
        let grounds = Grounds { file: &bad.file, rig, pictures: &bad.pictures };
        let firmware_of = |other: &Outcomes| match other.run == bad.run {
            true => Some(Firmware::Same),
            false => given.get(&bad.run)?.firmware_beside(given.get(&other.run)?, &grounds),
        };
        let alike: Vec<_> = runs.iter().filter_map(|run| Some((run, firmware_of(run)?))).collect();
        let changes = alike.windows(2).filter(|two| (two[0].0.others > 0) != (two[1].0.others > 0));
        if alike.iter().any(|(run, firmware)| run.passes > 0 && *firmware == Firmware::Same) {
            contradicted += bad.others;
        } else if changes.count() >= 2 {
            // One change of verdict may be a new firmware's doing. There and back again seldom is.
            contradicted += bad.others;
            firmware_unknown += bad.others;
        }
    }
    Flaky {
        suite: suite.clone(),
        name: name.clone(),
        rig: rig.clone(),
        results: runs.iter().map(|run| run.passes + run.others).sum(),
        retried: runs.iter().map(|run| run.retried).sum(),
        contradicted,
        firmware_unknown,
    }
}

#[derive(PartialEq)]
enum Firmware {
    Same,
    Unknown,
}

impl Given {
    /// `None` if the firmware, or anything else that the test rests on, differs between the two runs.
    fn firmware_beside(&self, other: &Self, grounds: &Grounds) -> Option<Firmware> {
        let (one, two) = (&self.images, &other.images);
        if !self.conditions.as_ref()?.agree_on(other.conditions.as_ref()?, grounds) {
            None
        } else if one.is_empty() || two.is_empty() {
            Some(Firmware::Unknown)
        } else {
            (one.is_subset(two) || two.is_subset(one)).then_some(Firmware::Same)
        }
    }
}
