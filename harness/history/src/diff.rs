//! Two runs side by side.

use crate::samples::{Samples, Subject, Subjects};
use panelcheck_core::{Measurement, Standing, Verdict};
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
    /// Those with a reading that went past a limit or came back, and then those that moved by more
    /// than their noise, the furthest first.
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

/// What the two sides of a change are.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Compared {
    /// The worst reading of each, where either of those is not within its limits.
    Worst,
    /// The mean of each, which of one reading is that reading.
    Mean,
}

/// One measurement in both runs.
#[derive(Debug, Serialize)]
pub struct MeasurementChange<'a> {
    pub suite: &'a str,
    pub name: &'a str,
    pub board: &'a str,
    /// The measurement's name, with a number if the test has several of that name.
    pub label: String,
    /// Of the step that took it.
    pub place: &'a str,
    pub compared: Compared,
    /// How many readings each run has.
    pub readings: [usize; 2],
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

    fn matters(&self) -> bool {
        self.compared == Compared::Worst
            || (self.after.value - self.before.value).abs() > self.noise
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
    measurements.retain(MeasurementChange::matters);
    measurements.sort_by(|one, other| {
        one.compared.cmp(&other.compared).then(other.share().abs().total_cmp(&one.share().abs()))
    });

    let hashes: BTreeMap<_, _> =
        before.info.inputs.iter().map(|it| (&it.file, &it.sha256)).collect();
    let changed = (after.info.inputs.iter())
        .filter(|input| hashes.get(&input.file).is_some_and(|old| **old != input.sha256));
    let inputs = changed.map(|input| input.file.as_path()).collect();
    Diff { unchanged: all.len() - verdicts.len(), verdicts, measurements, inputs }
}

fn measured_in_both<'a>(before: &'a Run, after: &'a Run) -> Vec<MeasurementChange<'a>> {
    let mut subjects = Subjects::default();
    let (old, new) = (subjects.gather(&[before]), subjects.gather(&[after]));
    let change = |(subject, new): (&Subject<'a>, &Samples)| {
        let old = old.get(subject)?;
        let noise = old.noise_beside(new, CHANCE);
        let [was, is] = [old, new].map(|side| side.worst().standing());
        let means = [old.summary(), new.summary()];
        // One bad round among many hardly moves a mean, and widens the noise as much.
        let have_moved = (means[1].value - means[0].value).abs() > noise;
        let (compared, [before, after]) = match was != is || have_moved && is != Standing::Within {
            true => (Compared::Worst, [old.worst().clone(), new.worst().clone()]),
            false => (Compared::Mean, means),
        };
        Some(MeasurementChange {
            suite: subject.suite,
            name: subject.test,
            board: subject.board,
            label: subjects.label(subject),
            place: subjects.origin(subject).place,
            compared,
            readings: [old.count(), new.count()],
            before,
            after,
            noise,
        })
    };
    new.iter().filter_map(change).collect()
}

fn worst_of_each(run: &Run) -> BTreeMap<[&str; 3], &Test> {
    let mut tests: Vec<&Test> = run.tests.iter().collect();
    tests.sort_by_key(|test| test.verdict);
    tests.into_iter().map(|it| ([&*it.plan.suite, &it.plan.name, &it.plan.board], it)).collect()
}
