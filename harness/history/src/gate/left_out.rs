//! Failures of this firmware in runs that the gate was not given.

use super::{Case, Reason, listed};
use crate::conditions::Conditions;
use crate::failed_runs::{FailedRun, FailedTest};
use panelcheck_core::{Finding, finding_kinds};
use panelcheck_report::Run;

finding_kinds! {
    NO_HISTORY = "no-history",
        means "The gate could not look for failing runs that were left out: the project's history is missing, damaged or incomplete.",
        remedy "Keep `reports/` from one run to the next, and ask the gate in the project that made the runs.";
    FAILURE_LEFT_OUT = "failure-left-out",
        means "This firmware failed a test in a run that the gate was not given.",
        remedy "Mend the firmware. If the test or the rig was at fault, list the run under `excused_runs`.";
}

pub(super) fn review(case: &Case, runs: &[&Run], reasons: &mut Vec<Reason>) {
    let policy = case.policy;
    let past = match &case.past {
        Ok(past) => past,
        Err(trouble) => {
            let reason = Reason::from(Finding::error(NO_HISTORY, trouble));
            return reasons.push(reason.allowed_if(!policy.checks_history()));
        }
    };
    let blind = match &past.recorded {
        None => Some("this project has no history"),
        Some(ids) if runs.iter().any(|run| !ids.contains(&run.info.id)) => {
            Some("this project's history lacks a run that the gate was given")
        }
        Some(_) => None,
    };
    if let Some(why) = blind.filter(|_| policy.checks_history()) {
        let what = format!(
            "{why}, so the gate could not look for failing runs that were left out\n\
             keep reports/ from one run to the next, and ask the gate where the runs were made"
        );
        reasons.push(Finding::warning(NO_HISTORY, what).into());
    }

    for failed in &past.failed {
        // A farm's run can get a failure after the copy that the gate was given was written.
        let given = case.runs.iter().flat_map(|it| &it.run).find(|run| run.info.id == failed.id);
        if given.is_some_and(|run| run.tally().fail > 0) {
            continue;
        }
        let how =
            if given.is_some() { "after the copy given was written" } else { "which was left out" };
        let excuse = policy.excused_runs.iter().find(|excused| excused.run == failed.id);
        for test in &failed.tests {
            let (id, started) = (&failed.id, failed.started.strftime("%F %T UTC"));
            let mut what = format!(
                "failed with this firmware in run {id} of {started}, {how}: {}",
                test.message
            );
            what.extend(changes_since(failed, test, runs));
            what.extend(excuse.map(|excused| format!("\nthe run is excused: {}", excused.reason)));
            let matters = policy.requires(&test.suite) || !policy.allows_other_failures();
            let reason = Reason::of_test(&test.suite, &test.name, FAILURE_LEFT_OUT, what);
            reasons
                .push(reason.allowed_if(excuse.is_some() || !matters || !policy.checks_history()));
        }
    }
}

/// How the run that was given for this test differs from the one in which it failed.
fn changes_since(failed: &FailedRun, test: &FailedTest, runs: &[&Run]) -> Option<String> {
    let has_suite = |run: &&&Run| run.tests.iter().any(|it| it.plan.suite == test.suite);
    let rerun = runs.iter().filter(has_suite).max_by_key(|run| run.info.started)?;
    let changes = failed.conditions.as_ref()?.changes_in(&Conditions::of(&rerun.info));
    Some(match changes.is_empty() {
        true => "\nthe run that was given had the same suites, goldens, rigs and arguments".into(),
        false => format!("\nbetween that run and the one that was given:{}", listed(&changes)),
    })
}
