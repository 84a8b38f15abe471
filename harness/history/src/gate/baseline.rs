//! What an earlier release had and this one lacks: tests, and times and currents as good as its own.

use super::suites::ran;
use super::{Case, Reason, listed};
use crate::samples::{self, Samples, Subject, Subjects};
use panelcheck_core::{Finding, Measurement, Shown, finding_kinds, format_si};
use panelcheck_report::Run;
use std::collections::{BTreeMap, BTreeSet};

finding_kinds! {
    OWN_BASELINE = "own-baseline",
        means "A run was given as its own baseline.",
        remedy "Give a run of the earlier firmware as the baseline.";
    NO_BASELINE = "no-baseline",
        means "The baseline shares no time or current with the required suites.",
        remedy "Give a baseline that ran the same suites.";
    REGRESSION = "regression",
        means "A time or a current is worse than in the baseline, by more than its noise and more than the policy allows.",
        remedy "Find the cause in the firmware, or waive the test.";
    WITHIN_NOISE = "within-noise",
        means "A time or a current looks worse than in the baseline, but by no more than the rig's noise.",
        remedy "To settle it, run with a higher `--repeat` on a host that is less busy.";
    NOT_COMPARED = "not-compared",
        means "A step that measured a time or a current in the baseline was removed, or changed so much that the gate cannot tell which of today's steps it is.",
        remedy "Compare the two by eye, or run the earlier firmware with today's suite and give that run as the baseline.";
    TEST_REMOVED = "test-removed",
        means "A test that the baseline ran did not run with this firmware.",
        remedy "Run it. If it is gone on purpose, waive it or set `allow_removed_tests`.";
}

/// The units of time and of consumption.
const WATCHED: [&str; 5] = ["s", "A", "C", "J", "W"];
/// What these measure is the probe and the supply, whatever the firmware.
const OF_THE_RIG: [&str; 2] = ["time to flash", "supply rise time"];

/// The chance of a false alarm that all means of one decision share.
const CHANCE: f64 = 0.005;

// A busy host makes a time longer and never shorter, by delays with a long tail, so the shortest
// time is judged and not the mean. The two weights were chosen on runs under varying load;
// ci/bench/baseline.py gives the rates that result.
const OWN_SCATTERS: f64 = 2.0;
const RIG_SCATTERS: f64 = 3.0;
/// Fewer times than this show nothing of their scatter.
const FEWEST: usize = 3;
/// What is then allowed for the host, in seconds.
const HOST_DELAY: f64 = 0.05;
/// No host times anything as finely as this. A cycle counter or an analyser does.
const FINER_THAN_A_HOST: f64 = 1e-6;
/// Times that agree to this share, on both sides, are not swayed by the host.
const STEADY: f64 = 0.02;

/// One measurement in the baseline and now.
struct Shift {
    before: f64,
    after: f64,
    /// By how much it is worse.
    worse: f64,
    noise: f64,
}

pub(super) fn review(case: &Case, runs: &[&Run], reasons: &mut Vec<Reason>) {
    let baseline: Vec<&Run> = case.baseline.iter().filter_map(|it| it.readable(reasons)).collect();
    if baseline.is_empty() || runs.is_empty() {
        return;
    }
    if baseline.iter().any(|old| runs.iter().any(|new| new.info.id == old.info.id)) {
        reasons.push(Finding::error(OWN_BASELINE, "a run cannot be its own baseline").into());
    }
    review_tests(case, &baseline, runs, reasons);
    review_measurements(case, &baseline, runs, reasons);
}

fn review_tests(case: &Case, baseline: &[&Run], runs: &[&Run], reasons: &mut Vec<Reason>) {
    // A skip in a required suite is a reason of its own.
    let now = runs.iter().flat_map(|run| &run.tests);
    let now = now.filter(|test| ran(test) || case.policy.requires(&test.plan.suite));
    let now: BTreeSet<_> = now.map(|test| (&test.plan.suite, &test.plan.name)).collect();
    let before = baseline.iter().flat_map(|run| &run.tests).filter(|test| ran(test));
    let before: BTreeSet<_> = before.map(|test| (&test.plan.suite, &test.plan.name)).collect();
    for (suite, name) in before.difference(&now) {
        let what = "the baseline ran this test, and no run of this firmware did";
        let reason = Reason::of_test(suite, name, TEST_REMOVED, what);
        reasons.push(reason.allowed_if(case.policy.allows_removed_tests()));
    }
}

fn review_measurements<'a>(
    case: &Case,
    baseline: &[&'a Run],
    runs: &[&'a Run],
    reasons: &mut Vec<Reason>,
) {
    let mut subjects = Subjects::default();
    let (mut old, mut new) = (subjects.gather(baseline), subjects.gather(runs));
    // A round that failed in the baseline is nothing to measure up to, and would pass for noise.
    old.values_mut().for_each(|samples| *samples = samples.without_failures());
    new.retain(|subject, _| !OF_THE_RIG.contains(&subject.name));
    let scatters = scatter_by_board(&new);
    let is_watched = |subject: &Subject<'a>| {
        WATCHED.contains(&subjects.origin(subject).unit) && case.policy.requires(subject.suite)
    };
    let named: BTreeSet<_> = new.keys().map(|it| [it.suite, it.test, it.board, it.name]).collect();
    for it in old.keys().filter(|it| is_watched(it) && !new.contains_key(it)) {
        if named.contains(&[it.suite, it.test, it.board, it.name]) {
            let (label, step) = (subjects.label(it), subjects.origin(it).step);
            let what = format!(
                "no step of these runs is the one that measured {label} in the baseline: {step}"
            );
            reasons.push(Reason::of_test(it.suite, it.test, NOT_COMPARED, what).allowed_if(true));
        }
    }
    let pairs = new.iter().filter(|(subject, _)| is_watched(subject));
    let pairs = pairs.filter_map(|(it, new)| Some((it, old.get(it)?, new, new.worst())));
    let pairs: Vec<_> = pairs.collect();
    if pairs.is_empty() {
        let what = "the baseline shares no time or current with the required suites";
        reasons.push(Finding::error(NO_BASELINE, what).into());
    }

    let means = pairs.iter().filter(|(.., reading)| !is_delay(reading)).count();
    let (allowed, mut doubts) = (case.policy.max_regression(), Vec::new());
    for (subject @ Subject { suite, test, board, .. }, old, new, reading) in pairs {
        let shift = match is_delay(reading) {
            true => Shift::of_delay(old, new, scatters.get(board).copied().unwrap_or_default()),
            false => Shift::of_mean(old, new, CHANCE / means as f64),
        };
        if shift.worse <= allowed.0 * shift.before.abs() {
            continue;
        }
        let show = |value, side: &Samples, beside| {
            Shown::new(value, side.summary().uncertainty, &reading.unit, [beside, None]).value
        };
        let before = show(shift.before, old, Some(shift.after));
        let after = show(shift.after, new, Some(shift.before));
        let noise = format_si(shift.noise, &reading.unit);
        let which = match (old.count(), new.count()) {
            (1, 1) => String::new(),
            (old, new) if is_delay(reading) => {
                format!(" (the median of {old}, and the shortest of {new})")
            }
            (old, new) => format!(" (the means of {old} and of {new})"),
        };
        let went = format!("{} went from {before} to {after}{which}", subjects.label(subject));
        if shift.worse > shift.noise {
            let what = format!("{went}, more than the noise of {noise} and the {allowed} allowed");
            reasons.push(Reason::of_test(suite, test, REGRESSION, what));
        } else {
            doubts.push(format!("{suite} > {test}: {went}, with noise of {noise}"));
        }
    }
    if !doubts.is_empty() {
        let what = "these look worse than in the baseline, but the rig's noise may be the cause";
        reasons.push(Finding::warning(WITHIN_NOISE, what.to_owned() + &listed(&doubts)).into());
    }
}

/// More is worse, unless the only limit is a minimum.
fn less_is_worse(measurement: &Measurement) -> bool {
    measurement.min.is_some() && measurement.max.is_none()
}

fn is_delay(measurement: &Measurement) -> bool {
    measurement.unit == "s" && !less_is_worse(measurement)
}

/// How far this share of the times lie above the shortest.
fn scatter(times: &Samples, share: f64) -> f64 {
    times.quantile(share, |it| it.value) - times.quantile(0.0, |it| it.value)
}

/// How much the times of each kind of board scatter. A few values of one time may agree by luck
/// though the host delayed them all; the others then give the host away.
fn scatter_by_board<'a>(all: &BTreeMap<Subject<'a>, Samples>) -> BTreeMap<&'a str, f64> {
    let mut scatters: BTreeMap<&str, Vec<f64>> = BTreeMap::new();
    for (Subject { board, .. }, times) in all {
        if times.count() >= FEWEST && is_delay(times.worst()) {
            scatters.entry(*board).or_default().push(scatter(times, 0.5));
        }
    }
    scatters.into_iter().map(|(board, all)| (board, samples::quantile(all, 0.75))).collect()
}

impl Shift {
    fn of_mean(old: &Samples, new: &Samples, chance: f64) -> Self {
        let (before, after) = (old.summary().value, new.summary());
        let sign = if less_is_worse(new.worst()) { -1.0 } else { 1.0 };
        let (after, noise) = (after.value, old.noise_beside(new, chance));
        Self { before, after, worse: sign * (after - before), noise }
    }

    /// The shortest time now, against the median before.
    fn of_delay(old: &Samples, new: &Samples, rig_scatter: f64) -> Self {
        let (before, after) = (old.quantile(0.5, |it| it.value), new.quantile(0.0, |it| it.value));
        let uncertainty = (old.quantile(0.5, |it| it.value + it.uncertainty) - before)
            + (after - new.quantile(0.0, |it| it.value - it.uncertainty));
        let is_steady = |times: &Samples| {
            times.count() >= FEWEST
                && scatter(times, 0.75) <= STEADY * times.quantile(0.0, |it| it.value)
        };
        let host = if uncertainty < FINER_THAN_A_HOST || is_steady(old) && is_steady(new) {
            0.0
        } else if new.count() < FEWEST {
            HOST_DELAY
        } else {
            RIG_SCATTERS * rig_scatter
        };
        let noise = uncertainty + OWN_SCATTERS * scatter(new, 0.5) + host;
        Self { before, after, worse: after - before, noise }
    }
}
