//! Whether the runs together covered all of a module's interface.

use super::{Case, Reason};
use panelcheck_core::{Finding, finding_kinds};
use panelcheck_report::{Coverage, Run};

finding_kinds! {
    UI_NOT_COVERED = "ui-not-covered",
        means "The policy has `ui_coverage: all`, and a page was not seen or a touch area was not pressed in a test that passed.",
        remedy "Test it on a rig with `module.ui`, or take it out of that file.";
}

pub(super) fn review(case: &Case, runs: &[&Run], reasons: &mut Vec<Reason>) {
    if case.policy.ui_coverage.is_none() {
        return;
    }
    let boards = Coverage::of(runs.iter().copied());
    let is_simulated = |board: &str| {
        runs.iter().flat_map(|run| &run.info.rigs).any(|rig| rig.simulated && rig.board == board)
    };
    let counted =
        boards.iter().filter(|it| case.policy.allows_simulated() || !is_simulated(it.board));
    let mut refuse = |message: String| reasons.push(Finding::error(UI_NOT_COVERED, message).into());
    if counted.clone().next().is_none() {
        refuse("no run has the UI coverage of a board that counts".into());
    }
    counted.filter(|it| !it.is_whole()).for_each(|it| refuse(it.to_string()));
}
