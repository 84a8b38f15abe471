//! Whether every test of a required suite passed, on enough rigs, with the firmware in question.

use super::findings::{FLAKY, OTHER_FIRMWARE};
use super::policy::{Proof, Requirement};
use super::{Case, Reason};
use panelcheck_core::text::count;
use panelcheck_core::{Finding, FindingKind, Verdict, finding_kinds, suggest};
use panelcheck_report::run::Test;
use panelcheck_report::{Run, plain};
use std::collections::{BTreeMap, BTreeSet};

finding_kinds! {
    SUITE_MISSING = "suite-missing",
        means "No run of this firmware has a suite that the policy requires.",
        remedy "Run the suite, or correct its name in the policy.";
    NO_EVIDENCE = "no-evidence",
        means "No test of a required suite has a pass that counts.",
        remedy "Mend the other reasons, and run the suite again.";
    SIMULATED = "simulated",
        means "Passes came from simulated boards.",
        remedy "Run the suite on real boards.";
    TOO_FEW_RIGS = "too-few-rigs",
        means "A test passed on fewer rigs than the policy wants.",
        remedy "Run with `--each-rig`, on enough rigs.";
    BOARD_MISSING = "board-missing",
        means "A test did not run on a kind of board that the policy names.",
        remedy "Run it on such a board.";
    NOT_FLASHED = "not-flashed",
        means "The firmware was only declared, and not verified on the board.",
        remedy "Flash or verify it in the suite.";
    FAILED = "failed",
        means "A test failed in a run that the gate was given.",
        remedy "Mend the firmware, or waive the test.";
    ERROR = "error",
        means "The rig could not tell in a test of a run that the gate was given.",
        remedy "Mend the rig, and run again.";
    SKIPPED = "skipped",
        means "A test that the policy requires was skipped.",
        remedy "Run it on a rig that can serve it.";
}

pub(super) fn review(
    case: &Case,
    required: &Requirement,
    runs: &[&Run],
    reasons: &mut Vec<Reason>,
) {
    let suite = &required.suite;
    let of_suite = |finding| Reason { finding, suite: Some(suite.clone()), test: None };
    let all = || runs.iter().flat_map(|&run| run.tests.iter().map(move |test| (run, test)));
    // For each test, the rigs on which it passed and the boards that they hold.
    let mut passes: BTreeMap<&str, BTreeMap<&str, &str>> = BTreeMap::new();
    let (mut faulted, mut simulated) = (BTreeSet::new(), BTreeSet::new());
    for (run, test) in all().filter(|(_, test)| test.plan.suite == *suite) {
        let (name, rig) = (&*test.plan.name, test.rig());
        let rigs = passes.entry(name).or_default();
        if let Some((kind, what)) = shortfall(case, run, test) {
            faulted.insert(name);
            reasons.push(Reason::of_test(suite, name, kind, what));
            continue;
        }
        rigs.insert(rig, &test.plan.board);
        simulated.extend(Some(rig).filter(|rig| run.is_simulated(rig)));
        if test.flaky {
            reasons.push(Reason::of_test(
                suite,
                name,
                FLAKY,
                format!("passed on a retry on {rig}"),
            ));
        }
    }

    if passes.is_empty() {
        let suites: BTreeSet<&str> = all().map(|(_, test)| &*test.plan.suite).collect();
        let hint =
            suggest::nearest(suite, suites).map(|meant| format!("\ndid you mean `{meant}`?"));
        let what = format!("{suite}: no run of this firmware has this suite");
        reasons.push(of_suite(Finding::error(SUITE_MISSING, what + &hint.unwrap_or_default())));
    } else if passes.values().all(BTreeMap::is_empty) {
        // No waiver covers this: a suite that is waived whole has shown nothing.
        let what = format!("{suite}: none of its tests has a pass that counts");
        reasons.push(of_suite(Finding::error(NO_EVIDENCE, what)));
    }
    if !simulated.is_empty() {
        let rigs = Vec::from_iter(simulated).join(", ");
        let what = format!("{suite}: passes on simulated boards were counted: {rigs}");
        reasons.push(of_suite(Finding::warning(SIMULATED, what)));
    }
    let wanted = required.rigs.unwrap_or(1);
    for (name, rigs) in passes.iter().filter(|(name, _)| !faulted.contains(*name)) {
        if rigs.len() < wanted {
            let what = format!("passed on {}; the policy wants {wanted}", count(rigs.len(), "rig"));
            reasons.push(Reason::of_test(suite, name, TOO_FEW_RIGS, what));
        }
        for board in required.boards.iter().filter(|it| !rigs.values().any(|kind| is_a(kind, it))) {
            reasons.push(Reason::of_test(suite, name, BOARD_MISSING, format!("ran on no {board}")));
        }
    }
}

/// Why this result is not a pass with the firmware in question.
fn shortfall(case: &Case, run: &Run, test: &Test) -> Option<(FindingKind, String)> {
    let (rig, why) = (test.rig(), plain::headline(&test.message));
    let ended = test.attempts.last().map_or(0.0, |last| last.ended);
    let on_board = run.verified.iter().rfind(|seen| seen.rig == rig && seen.at <= ended);
    let on_board = on_board.filter(|seen| seen.until.is_none_or(|until| ended <= until));
    let must_be_flashed = case.policy.firmware == Proof::Flashed || run.info.firmware.is_none();
    Some(match (test.verdict, on_board) {
        (Verdict::Fail, _) => (FAILED, format!("failed on {rig}: {why}")),
        (Verdict::Error, _) => (ERROR, format!("the rig {rig} could not tell: {why}")),
        (Verdict::Skip, _) => (SKIPPED, format!("was skipped: {why}")),
        (_, Some(seen)) if seen.firmware.sha256 != case.firmware.sha256 => {
            (OTHER_FIRMWARE, format!("{rig} held {} at the time", seen.firmware.file.display()))
        }
        (_, None) if must_be_flashed => {
            (NOT_FLASHED, format!("the firmware was only declared, not verified on {rig}"))
        }
        _ if case.policy.allow_simulated == Some(false) && run.is_simulated(rig) => {
            (SIMULATED, format!("{rig} is simulated, and the policy wants real boards"))
        }
        _ => return None,
    })
}

/// Whether a kind of board, such as `simulated lt269 320x240`, has all the words of `wanted`.
fn is_a(kind: &str, wanted: &str) -> bool {
    let has = |word| kind.split_whitespace().any(|own| own.eq_ignore_ascii_case(word));
    wanted.split_whitespace().all(has)
}
