//! The runs of many units together: how many are good, and how their measurements spread.

use crate::samples::{Samples, Subject, Subjects};
use panelcheck_core::{Exit, Standing};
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

/// One measurement over the runs. The least and the most are readings; toward the mean and the
/// deviation each run counts once, with its own mean.
#[derive(Debug, Serialize)]
pub struct Spread<'a> {
    pub suite: &'a str,
    pub test: &'a str,
    pub name: &'a str,
    /// The name, with a number if the test has several measurements of that name.
    pub label: String,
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
    let (mut subjects, mut by_subject) =
        (Subjects::default(), BTreeMap::<Subject, Vec<Samples>>::new());
    for (subject, samples) in runs.iter().flat_map(|run| subjects.gather(&[run])) {
        by_subject.entry(subject).or_default().push(samples);
    }
    let mut spreads = Vec::new();
    for (subject, each) in by_subject {
        let (runs, means) = (each.len(), each.iter().map(|samples| samples.summary().value));
        let mean = means.clone().sum::<f64>() / runs as f64;
        let squares: f64 = means.map(|value| (value - mean).powi(2)).sum();
        let ends = |share| each.iter().map(move |samples| samples.quantile(share, |it| it.value));
        let is_limited = !each.iter().all(|samples| samples.all(|it| it.min.or(it.max).is_none()));
        let within =
            each.iter().filter(|samples| samples.all(|it| it.standing() == Standing::Within));
        spreads.push(Spread {
            suite: subject.suite,
            test: subject.test,
            name: subject.name,
            label: subjects.label(&subject),
            unit: subjects.origin(&subject).unit.into(),
            runs,
            least: ends(0.0).fold(f64::INFINITY, f64::min),
            mean,
            most: ends(1.0).fold(f64::NEG_INFINITY, f64::max),
            deviation: (runs > 1).then(|| (squares / (runs - 1) as f64).sqrt()),
            within_limits: is_limited.then(|| within.count()),
        });
    }
    spreads
}
