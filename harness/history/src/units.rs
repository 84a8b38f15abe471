//! The runs of many units together: how many are good, and how their measurements spread.

use crate::samples::{self, Subject};
use panelcheck_core::{Exit, Measurement, Standing};
use panelcheck_report::Run;
use serde::Serialize;
use std::collections::BTreeMap;

/// The units, by their serial numbers. A run with none is a unit of its own, under its id.
#[derive(Debug, Default, Serialize)]
pub struct Yield<'a> {
    /// Every run of these passed.
    pub good: Vec<&'a str>,
    /// A run of these failed.
    pub bad: Vec<&'a str>,
    /// None failed, but in some the rig could not tell.
    pub not_judged: Vec<&'a str>,
    /// The good among the good and the bad.
    pub share: Option<f64>,
}

/// One measurement over the runs. Each run counts once, with its mean.
#[derive(Debug, Serialize)]
pub struct Spread<'a> {
    pub suite: &'a str,
    pub test: &'a str,
    pub name: &'a str,
    pub unit: String,
    pub runs: usize,
    pub least: f64,
    pub mean: f64,
    pub most: f64,
    /// The sample's standard deviation; `None` of one run.
    pub deviation: Option<f64>,
    /// In how many runs every value was surely within its limits; `None` if it has none.
    pub within_limits: Option<usize>,
}

impl<'a> Yield<'a> {
    pub fn of(runs: &'a [Run]) -> Self {
        let mut exits: BTreeMap<&str, Vec<Exit>> = BTreeMap::new();
        for run in runs {
            let serial = run.info.unit.as_ref().and_then(|unit| unit.serial.as_deref());
            exits.entry(serial.unwrap_or(&run.info.id)).or_default().push(run.exit());
        }
        let mut units = Self::default();
        for (unit, exits) in exits {
            if exits.contains(&Exit::Failed) {
                units.bad.push(unit);
            } else if exits.iter().all(|exit| *exit == Exit::Passed) {
                units.good.push(unit);
            } else {
                units.not_judged.push(unit);
            }
        }
        let judged = units.good.len() + units.bad.len();
        units.share = (judged > 0).then(|| units.good.len() as f64 / judged as f64);
        units
    }
}

pub fn spreads(runs: &[Run]) -> Vec<Spread<'_>> {
    let mut by_subject: BTreeMap<(Subject, String), Vec<(Measurement, bool)>> = BTreeMap::new();
    for (subject, samples) in runs.iter().flat_map(|run| samples::by_subject([run].into_iter())) {
        let (mean, is_within) =
            (samples.summary(), samples.all(|it| it.standing() == Standing::Within));
        by_subject.entry((subject, mean.unit.to_string())).or_default().push((mean, is_within));
    }
    let mut spreads = Vec::new();
    for ((([suite, test, _, name], _), unit), means) in by_subject {
        let (runs, values) = (means.len(), means.iter().map(|(mean, _)| mean.value));
        let mean = values.clone().sum::<f64>() / runs as f64;
        let squares: f64 = values.clone().map(|value| (value - mean).powi(2)).sum();
        let is_limited = means.iter().any(|(mean, _)| mean.min.or(mean.max).is_some());
        spreads.push(Spread {
            suite,
            test,
            name,
            unit,
            runs,
            least: values.clone().fold(f64::INFINITY, f64::min),
            mean,
            most: values.fold(f64::NEG_INFINITY, f64::max),
            deviation: (runs > 1).then(|| (squares / (runs - 1) as f64).sqrt()),
            within_limits: is_limited.then(|| means.iter().filter(|(_, within)| *within).count()),
        });
    }
    spreads
}
