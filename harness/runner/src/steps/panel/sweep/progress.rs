//! A sweep's state file. It is written after every point, so that a sweep can be resumed.

use super::shmoo::Mark;
use panelcheck_chips::panel::sweep::Axis;
use panelcheck_core::findings::ARTIFACT_LOST;
use panelcheck_core::{Stop, file, text};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;

const FORMAT: u64 = 1;
const LARGEST: u64 = 64 << 20;

/// What became of one setting.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Cell {
    pub outcome: Mark,
    /// The kind of the finding, if it did not work.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub kind: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub message: String,
}

impl Cell {
    pub fn stopped(outcome: Mark, stop: Stop) -> Self {
        Self { outcome, kind: stop.finding.kind.into(), message: stop.finding.message }
    }

    /// Whether trying again would tell nothing new.
    pub fn is_settled(&self) -> bool {
        self.outcome == Mark::Works || self.outcome.is_failure()
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Progress {
    format: u64,
    /// When the first point was tried.
    pub started: jiff::Timestamp,
    /// All that must be the same for one sweep to go on from another.
    conditions: BTreeMap<String, String>,
    axes: Vec<Axis>,
    /// Along the first axis, a row for each value of the second.
    pub points: Vec<Cell>,
    /// An index into `points`, once the sweep is over.
    pub recommended: Option<usize>,
}

impl Progress {
    pub fn new(conditions: BTreeMap<String, String>, axes: &[Axis], count: usize) -> Self {
        let (started, points) = (jiff::Timestamp::now(), vec![Cell::default(); count]);
        Self { format: FORMAT, started, conditions, axes: axes.into(), points, recommended: None }
    }

    pub fn read(path: &Path) -> Result<Self, String> {
        let bytes = file::read(path, LARGEST).map_err(|why| why.to_string())?;
        let damaged = |why| format!("{} is not the state of a sweep: {why}", path.display());
        let json: serde_json::Value =
            serde_json::from_str(&text::decode(&bytes)).map_err(damaged)?;
        match json["format"].as_u64() {
            Some(format) if format != FORMAT => Err(format!(
                "{} has format {format}\nthis panelcheck reads sweeps of format {FORMAT}",
                path.display()
            )),
            _ => serde_json::from_value(json).map_err(damaged),
        }
    }

    /// Takes over the settled points of an earlier sweep, and says how many they are.
    pub fn resume(&mut self, earlier: Self) -> Result<usize, String> {
        for (name, now) in &self.conditions {
            let then = earlier.conditions.get(name).map_or("unknown", String::as_str);
            if then != now {
                return Err(format!("its {name} was {then}, and is now {now}"));
            }
        }
        if earlier.axes != self.axes || earlier.points.len() != self.points.len() {
            return Err("it varied other values".into());
        }
        self.started = earlier.started;
        for (point, known) in self.points.iter_mut().zip(earlier.points) {
            if known.is_settled() {
                *point = known;
            }
        }
        Ok(self.points.iter().filter(|point| point.is_settled()).count())
    }

    pub fn save(&self, path: &Path) -> Result<(), Stop> {
        let lost = |why: String| Stop::error(ARTIFACT_LOST, why);
        let json = serde_json::to_vec_pretty(self).map_err(|why| lost(why.to_string()))?;
        file::write(path, &json).map_err(|why| lost(why.to_string()))
    }
}
