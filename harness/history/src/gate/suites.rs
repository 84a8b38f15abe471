//! Whether every test of a required suite passed, on enough rigs, with the firmware in question; and
//! whether any other failed.

use super::findings::{FLAKY, OTHER_FIRMWARE};
use super::images::{self, Held};
use super::policy::{Proof, Requirement};
use super::{Case, Reason};
use panelcheck_core::text::count;
use panelcheck_core::{FindingKind, Verdict, finding_kinds, suggest};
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
        remedy "Run the suite on real boards, or set `allow_simulated`.";
    TOO_FEW_RIGS = "too-few-rigs",
        means "A test passed on fewer rigs than the policy wants.",
        remedy "Run with `--each-rig`, on enough rigs.";
    BOARD_MISSING = "board-missing",
        means "A test did not run on a kind of board that the policy names.",
        remedy "Run it on such a board.";
    NOT_FLASHED = "not-flashed",
        means "The firmware was only declared, and not verified on the board.",
        remedy "Flash or verify it in the suite. A rig with a `flash_command` needs a probe or a `read_command` too.";
    FAILED = "failed",
        means "A test failed in a run that the gate was given.",
        remedy "Mend the firmware, or waive the test.";
    ERROR = "error",
        means "The rig could not tell in a test of a run that the gate was given.",
        remedy "Mend the rig, and run again.";
    SKIPPED = "skipped",
        means "A test that the policy requires was skipped.",
        remedy "Run it on a rig that can serve it.";
    OTHER_IMAGE = "other-image",
        means "A command put another image on the board after the firmware, and nothing says where.",
        remedy "Give each `swd.flash` an `address`, so that the gate can tell whether one replaced the other.";
}

pub(super) fn review(
    case: &Case,
    required: &Requirement,
    runs: &[&Run],
    reasons: &mut Vec<Reason>,
) {
    let (suite, policy) = (&*required.suite, case.policy);
    let all = || runs.iter().flat_map(|&run| run.tests.iter().map(move |test| (run, test)));
    let results = || all().filter(|(_, test)| test.plan.suite == suite);
    let is_real = |run: &Run, test: &Test| ran(test) && !run.is_simulated(test.rig());
    let on_real_boards: BTreeSet<&str> =
        results().filter(|(run, test)| is_real(run, test)).map(|it| &*it.1.plan.name).collect();
    let ran_in: BTreeSet<(&str, &str)> =
        results().filter(|it| ran(it.1)).map(|(run, it)| (&*run.info.id, &*it.plan.name)).collect();

    // For each test, the rigs on which it passed and the boards that they hold.
    let mut passes: BTreeMap<&str, BTreeMap<&str, &str>> = BTreeMap::new();
    let (mut faulted, mut simulated) = (BTreeSet::new(), BTreeSet::new());
    for (run, test) in results() {
        let (name, rig) = (&*test.plan.name, test.rig());
        let rigs = passes.entry(name).or_default();
        let of_test = |(kind, what): (_, String)| Reason::of_test(suite, name, kind, what);
        let is_refused = run.is_simulated(rig) && !policy.allows_simulated();
        if let Some(shortfall) = shortfall(test) {
            // Which boards a test must run on is for `rigs` and `boards` to say.
            let ran_elsewhere = !ran(test) && ran_in.contains(&(&*run.info.id, name));
            faulted.extend(Some(name).filter(|_| !ran_elsewhere));
            reasons.push(of_test(shortfall).allowed_if(ran_elsewhere));
            continue;
        }
        if is_refused && policy.is_strict() && on_real_boards.contains(name) {
            continue;
        }
        let refusal = (SIMULATED, format!("{rig} is simulated, and the policy wants real boards"));
        let proof = proof(case, run, test, reasons);
        if let Some(shortfall) = proof.err().or(is_refused.then_some(refusal)) {
            faulted.insert(name);
            reasons.push(of_test(shortfall));
            continue;
        }
        rigs.insert(rig, &test.plan.board);
        simulated.extend(Some(rig).filter(|rig| run.is_simulated(rig)));
        if test.flaky {
            reasons.push(of_test((FLAKY, format!("passed on a retry on {rig}"))));
        }
    }

    if passes.is_empty() {
        let suites: BTreeSet<&str> = all().map(|(_, test)| &*test.plan.suite).collect();
        let mut what = "no run of this firmware has this suite".to_owned();
        what.extend(suggest::nearest(suite, suites).map(|it| format!("\ndid you mean `{it}`?")));
        reasons.push(Reason::of_suite(suite, SUITE_MISSING, what));
    } else if passes.values().all(BTreeMap::is_empty) {
        // No waiver covers this: a suite that is waived whole has shown nothing.
        let what = "none of its tests has a pass that counts";
        reasons.push(Reason::of_suite(suite, NO_EVIDENCE, what));
    }
    if !simulated.is_empty() {
        let rigs = Vec::from_iter(simulated).join(", ");
        let what = format!("passes on simulated boards were counted: {rigs}");
        reasons.push(Reason::of_suite(suite, SIMULATED, what).into_warning());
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

/// The suites that the policy does not require need not have run, but what they saw stands.
pub(super) fn review_others(case: &Case, runs: &[&Run], reasons: &mut Vec<Reason>) {
    let tests = runs.iter().flat_map(|run| &run.tests);
    for test in tests.filter(|test| ran(test) && !case.policy.requires(&test.plan.suite)) {
        if let Some((kind, what)) = shortfall(test) {
            let allowed = test.verdict != Verdict::Fail || case.policy.allows_other_failures();
            let what = format!("{what}\nthe policy does not require this suite");
            let reason = Reason::of_test(&test.plan.suite, &test.plan.name, kind, what);
            reasons.push(reason.allowed_if(allowed));
        }
    }
}

pub(super) fn ran(test: &Test) -> bool {
    test.verdict != Verdict::Skip
}

/// Why this result is not a pass.
fn shortfall(test: &Test) -> Option<(FindingKind, String)> {
    let (rig, why) = (test.rig(), plain::headline(&test.message));
    match test.verdict {
        Verdict::Pass => None,
        Verdict::Fail => Some((FAILED, format!("failed on {rig}: {why}"))),
        Verdict::Error => Some((ERROR, format!("the rig {rig} could not tell: {why}"))),
        Verdict::Skip => Some((SKIPPED, format!("was skipped: {why}"))),
    }
}

/// Whether a pass was one of the firmware in question, as surely as the policy wants.
fn proof(
    case: &Case,
    run: &Run,
    test: &Test,
    reasons: &mut Vec<Reason>,
) -> Result<(), (FindingKind, String)> {
    let rig = test.rig();
    let held = test.attempts.last().map(|last| images::during(run, last, case.firmware));
    let verified = match held.unwrap_or(Held::Unknown) {
        Held::Other(image) => {
            let (file, hash) = (image.file.display(), &image.sha256);
            return Err((OTHER_FIRMWARE, format!("{rig} held {file} ({hash:.12}) at the time")));
        }
        Held::Unknown => false,
        Held::Wanted { verified, beside } => {
            if let Some(image) = beside {
                let file = image.file.display();
                let what = format!(
                    "{file} went onto {rig} after the firmware, and is taken to lie beside it"
                );
                reasons.push(Reason::of_suite(&test.plan.suite, OTHER_IMAGE, what).into_warning());
            }
            verified
        }
    };
    if verified || case.policy.firmware == Proof::Declared && run.info.firmware.is_some() {
        return Ok(());
    }
    Err((NOT_FLASHED, format!("the firmware was only declared, not verified on {rig}")))
}

/// Whether a kind of board, such as `simulated lt269 320x240`, has all the words of `wanted`.
fn is_a(kind: &str, wanted: &str) -> bool {
    let has = |word| kind.split_whitespace().any(|own| own.eq_ignore_ascii_case(word));
    wanted.split_whitespace().all(has)
}
