//! Two runs side by side.

use crate::samples;
use panelcheck_core::{Measurement, Verdict};
use panelcheck_report::Run;
use panelcheck_report::run::Test;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// How often a measurement may be said to have risen, or to have fallen, by chance.
const CHANCE: f64 = 0.01;

/// What differs between two runs.
#[derive(Debug, Serialize)]
pub struct Diff<'a> {
    /// Those that got worse come first.
    pub verdicts: Vec<VerdictChange<'a>>,
    /// Those that moved by more than their noise, the furthest first.
    pub measurements: Vec<MeasurementChange<'a>>,
    /// The suites, rigs and goldens that both runs used, and that changed between them.
    pub inputs: Vec<&'a Path>,
    /// How many tests have the same verdict in both.
    pub unchanged: usize,
}

/// A verdict is `None` in the run that lacks the test.
#[derive(Debug, Serialize)]
pub struct VerdictChange<'a> {
    pub suite: &'a str,
    pub name: &'a str,
    pub board: &'a str,
    pub before: Option<Verdict>,
    pub after: Option<Verdict>,
    pub message: &'a str,
}

/// Each side is the mean of what its runs measured.
#[derive(Debug, Serialize)]
pub struct MeasurementChange<'a> {
    pub suite: &'a str,
    pub name: &'a str,
    pub board: &'a str,
    pub before: Measurement,
    pub after: Measurement,
    /// How far apart the two could have been by chance.
    pub noise: f64,
}

impl MeasurementChange<'_> {
    /// The change as a share of the value before.
    pub fn share(&self) -> f64 {
        (self.after.value - self.before.value) / self.before.value.abs()
    }

    pub fn is_beyond_noise(&self) -> bool {
        (self.after.value - self.before.value).abs() > self.noise
    }
}

pub fn between<'a>(before: &'a Run, after: &'a Run) -> Diff<'a> {
    let (old, new) = (worst_of_each(before), worst_of_each(after));
    let all: BTreeSet<_> = old.keys().chain(new.keys()).collect();
    let changes = all.iter().map(|&key| {
        let [suite, name, board] = *key;
        let verdict = |side: &BTreeMap<_, &Test>| side.get(key).map(|test| test.verdict);
        let message = new.get(key).map_or("", |test| &test.message);
        VerdictChange { suite, name, board, before: verdict(&old), after: verdict(&new), message }
    });
    let mut verdicts: Vec<_> = changes.filter(|change| change.before != change.after).collect();
    verdicts.sort_by_key(|change| std::cmp::Reverse(change.after));

    let mut measurements = measured_in_both(before, after);
    measurements.retain(MeasurementChange::is_beyond_noise);
    measurements.sort_by(|one, other| other.share().abs().total_cmp(&one.share().abs()));

    let hashes: BTreeMap<_, _> =
        before.info.inputs.iter().map(|it| (&it.file, &it.sha256)).collect();
    let changed = (after.info.inputs.iter())
        .filter(|input| hashes.get(&input.file).is_some_and(|old| **old != input.sha256));
    let inputs = changed.map(|input| input.file.as_path()).collect();
    Diff { unchanged: all.len() - verdicts.len(), verdicts, measurements, inputs }
}

fn measured_in_both<'a>(before: &'a Run, after: &'a Run) -> Vec<MeasurementChange<'a>> {
    let old = samples::by_subject([before].into_iter());
    let pairs = samples::by_subject([after].into_iter()).into_iter().filter_map(|(key, new)| {
        let ([suite, name, board, _], old) = (key.0, old.get(&key)?);
        let (before, after, noise) = (old.summary(), new.summary(), old.noise_beside(&new, CHANCE));
        Some(MeasurementChange { suite, name, board, before, after, noise })
    });
    pairs.filter(|pair| pair.before.unit == pair.after.unit).collect()
}

fn worst_of_each(run: &Run) -> BTreeMap<[&str; 3], &Test> {
    let mut tests: Vec<&Test> = run.tests.iter().collect();
    tests.sort_by_key(|test| test.verdict);
    tests.into_iter().map(|it| ([&*it.plan.suite, &it.plan.name, &it.plan.board], it)).collect()
}
