//! Times and currents that are worse than an earlier release's, even inside their budgets.

use super::{Case, Reason};
use crate::diff::{self, MeasurementChange};
use panelcheck_core::{Finding, Ratio, finding_kinds, format_si};
use panelcheck_report::Run;

finding_kinds! {
    OWN_BASELINE = "own-baseline",
        means "A run was given as its own baseline.",
        remedy "Give a run of the earlier firmware as the baseline.";
    NO_BASELINE = "no-baseline",
        means "The baseline shares no time or current with the required suites.",
        remedy "Give a baseline that ran the same suites.";
    REGRESSION = "regression",
        means "A time or a current is worse than in the baseline, by more than the policy allows.",
        remedy "Find the cause in the firmware, or waive it.";
}

/// The units of time and of consumption.
const WATCHED: [&str; 5] = ["s", "A", "C", "J", "W"];

const MAX_REGRESSION: Ratio = Ratio(0.05);

pub(super) fn review(case: &Case, runs: &[&Run], reasons: &mut Vec<Reason>) {
    let baseline: Vec<&Run> = case.baseline.iter().filter_map(|it| it.readable(reasons)).collect();
    if baseline.is_empty() || runs.is_empty() {
        return;
    }
    let mut refuse = |kind, why: &str| reasons.push(Finding::error(kind, why).into());
    if baseline.iter().any(|old| runs.iter().any(|new| new.info.id == old.info.id)) {
        refuse(OWN_BASELINE, "a run cannot be its own baseline");
    }
    let mut changes = diff::measured_in_both(&baseline, runs);
    changes.retain(|it| case.policy.requires(it.suite) && WATCHED.contains(&&*it.after.unit));
    if changes.is_empty() {
        refuse(NO_BASELINE, "the baseline shares no time or current with the required suites");
    }
    let allowed = case.policy.max_regression.unwrap_or(MAX_REGRESSION);
    for change in changes.iter().filter(|it| it.is_beyond_noise() && worsening(it) > allowed.0) {
        let MeasurementChange { suite, name, before, after, noise, .. } = change;
        let [old, new, noise] =
            [before.value, after.value, *noise].map(|it| format_si(it, &after.unit));
        let what = format!(
            "{} went from {old} to {new}, more than the noise of {noise} and the {allowed} allowed",
            after.name
        );
        reasons.push(Reason::of_test(suite, name, REGRESSION, what));
    }
}

/// More is worse, unless the only limit is a minimum.
fn worsening(change: &MeasurementChange) -> f64 {
    match (change.after.min, change.after.max) {
        (Some(_), None) => -change.share(),
        _ => change.share(),
    }
}
