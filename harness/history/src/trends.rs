//! Each measurement from run to run, with every reading beside the limits that it was held to.

use crate::drift::{self, Drift};
use crate::identity::{Identities, Origin};
use crate::store::{RUN_STAMP, RunStamp};
use crate::{History, HistoryError, samples};
use panelcheck_core::{Measurement, Standing};
use serde::Serialize;
use std::collections::{BTreeMap, HashMap};

/// One measurement of one test on one rig.
#[derive(Debug, Clone, Serialize)]
pub struct Trend {
    pub suite: String,
    pub test: String,
    pub board: String,
    pub rig: String,
    pub name: String,
    /// The name, with a number if the test has several measurements of that name.
    pub label: String,
    /// The step that took it, and that step's place, when it last ran.
    pub step: String,
    pub place: String,
    pub unit: String,
    /// Whether its values are no readings, but the means that an earlier panelcheck stored for runs
    /// whose journals are gone. They have no limits.
    pub old_means: bool,
    /// The oldest first; never empty.
    pub points: Vec<Point>,
    pub drift: Option<Drift>,
}

/// What one run measured.
#[derive(Debug, Clone, Serialize)]
pub struct Point {
    #[serde(flatten)]
    pub stamp: RunStamp,
    /// The reading nearest to a limit or furthest past one; where there is no limit, the middle one.
    #[serde(flatten)]
    pub worst: Sample,
    /// Of every round and attempt; never empty.
    pub readings: Vec<Sample>,
}

/// One reading, and the limits that it was held to.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Sample {
    /// The number in its run of the test that took it.
    pub number: u32,
    pub value: f64,
    pub uncertainty: f64,
    pub min: Option<f64>,
    pub max: Option<f64>,
}

impl Sample {
    pub fn in_unit(&self, unit: &str) -> Measurement {
        let Self { value, uncertainty, min, max, .. } = *self;
        Measurement {
            name: String::new(),
            value,
            unit: unit.to_owned().into(),
            uncertainty,
            min,
            max,
        }
    }

    pub fn standing(&self) -> Standing {
        self.in_unit("").standing()
    }
}

/// A row of `measurements`, with its readings.
struct Stored {
    run: i64,
    test: i64,
    /// The test's number in its run, and the attempt.
    attempt: (u32, u32),
    rig: String,
    /// The name, the unit, the step, the step before and the place.
    texts: [String; 5],
    varies: bool,
    readings: Vec<Sample>,
}

impl Stored {
    fn origin(&self) -> Origin<'_> {
        let [name, unit, step, after, place] = self.texts.each_ref().map(String::as_str);
        Origin { name, unit, step, varies: self.varies, after, place }
    }
}

const RECENT: &str =
    "WITH recent AS (SELECT * FROM runs WHERE fault IS NULL ORDER BY started DESC LIMIT ?)";

const READINGS: &str = "SELECT measurements.key, run, test, number, attempt, rig,
        name, unit, step, step_before, place, varies, value, uncertainty, min, max
    FROM recent JOIN measurements ON run = recent.key JOIN readings ON measurement = measurements.key
    ORDER BY test, started, measurements.key, nth";

/// In the shape of `READINGS`. The stored limits were those of only one of the values in a mean.
const MEANS: &str = "SELECT means.rowid, run, test,
        COALESCE((SELECT MIN(number) FROM results WHERE results.test = means.test
            AND results.run = means.run), 0), means.rowid,
        rig, name, unit, '', '', '', 0, value, uncertainty, NULL, NULL
    FROM recent JOIN means ON run = recent.key ORDER BY test, started, means.rowid";

impl History {
    /// Every measurement of the last `runs` runs with no simulated fault: the nearest drift first,
    /// and then by suite and test.
    pub fn trends(&self, runs: u32) -> Result<Vec<Trend>, HistoryError> {
        // One snapshot, since a run may be recorded between the queries.
        let _snapshot = self.snapshot()?;
        let stamps = format!("{RECENT} SELECT key, {RUN_STAMP} FROM recent");
        let stamps = self.rows(&stamps, [runs], |row| Ok((row.get(0)?, RunStamp::at(row, 1)?)))?;
        let stamps: HashMap<i64, RunStamp> = stamps.into_iter().collect();
        let mut trends = Vec::new();
        for (query, old_means) in [(READINGS, false), (MEANS, true)] {
            let stored = self.stored(&format!("{RECENT} {query}"), runs)?;
            for of_test in stored.chunk_by(|one, other| one.test == other.test) {
                let name = "SELECT suite, name, board FROM tests WHERE key = ?";
                for name in self.rows(name, [of_test[0].test], |row| row.try_into())? {
                    trends.extend(follow(&name, of_test, &stamps, old_means));
                }
            }
        }
        let urgency = |trend: &Trend| trend.drift.map_or(f64::INFINITY, |drift| drift.runs_left);
        trends.sort_by(|one, other| {
            let by_name = (&one.suite, &one.test).cmp(&(&other.suite, &other.test));
            urgency(one).total_cmp(&urgency(other)).then(by_name)
        });
        Ok(trends)
    }

    fn stored(&self, query: &str, runs: u32) -> Result<Vec<Stored>, HistoryError> {
        let (mut all, mut current) = (Vec::<Stored>::new(), None::<i64>);
        self.rows(query, [runs], |row| {
            let (key, number) = (row.get(0)?, row.get(3)?);
            if current.replace(key) != Some(key) {
                all.push(Stored {
                    run: row.get(1)?,
                    test: row.get(2)?,
                    attempt: (number, row.get(4)?),
                    rig: row.get(5)?,
                    texts: [row.get(6)?, row.get(7)?, row.get(8)?, row.get(9)?, row.get(10)?],
                    varies: row.get(11)?,
                    readings: Vec::new(),
                });
            }
            let (value, uncertainty) = (row.get(12)?, row.get(13)?);
            let sample =
                Sample { number, value, uncertainty, min: row.get(14)?, max: row.get(15)? };
            if let Some(last) = all.last_mut() {
                last.readings.push(sample);
            }
            Ok(())
        })?;
        Ok(all)
    }
}

/// The trends of one test, from all that is stored of it, the oldest first.
fn follow(
    (suite, test, board): &(String, String, String),
    stored: &[Stored],
    stamps: &HashMap<i64, RunStamp>,
    old_means: bool,
) -> Vec<Trend> {
    let mut identities = Identities::default();
    let mut series: BTreeMap<_, Vec<(i64, Vec<Sample>)>> = BTreeMap::new();
    for attempt in
        stored.chunk_by(|one, other| (one.run, one.attempt) == (other.run, other.attempt))
    {
        let origins: Vec<_> = attempt.iter().map(Stored::origin).collect();
        for (number, it) in identities.identify(&origins).into_iter().zip(attempt) {
            let runs = series.entry((number, &it.rig)).or_default();
            match runs.last_mut() {
                Some((run, readings)) if *run == it.run => readings.extend(&it.readings),
                _ => runs.push((it.run, it.readings.clone())),
            }
        }
    }
    let point = |(run, readings): (i64, Vec<Sample>)| {
        let worst = *samples::worst(&readings, |it| (it.value, it.uncertainty, [it.min, it.max]))?;
        Some(Point { stamp: stamps.get(&run)?.clone(), worst, readings })
    };
    let trend = |((number, rig), runs): ((usize, &String), Vec<_>)| {
        let (origin, points) = (identities.origin(number), runs.into_iter().filter_map(point));
        let points: Vec<Point> = points.collect();
        Trend {
            suite: suite.clone(),
            test: test.clone(),
            board: board.clone(),
            rig: rig.clone(),
            name: origin.name.into(),
            label: identities.label(number),
            step: origin.step.into(),
            place: origin.place.into(),
            unit: origin.unit.into(),
            old_means,
            drift: drift::of(&Vec::from_iter(points.iter().map(|it| &it.readings[..]))),
            points,
        }
    };
    series.into_iter().map(trend).collect()
}
