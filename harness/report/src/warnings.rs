//! The warnings of tests that passed, in few lines however many tests drew them.

use crate::Run;
use crate::run::Test;
use panelcheck_core::text::count;
use panelcheck_core::{Finding, Verdict};
use std::collections::BTreeMap;

/// How many tests are named for each kind.
const NAMED: usize = 3;

/// A paragraph for each kind: its first message, and the tests that drew it.
pub fn grouped(run: &Run) -> Vec<String> {
    let mut kinds = BTreeMap::<&str, Vec<(&Test, &Finding)>>::new();
    for test in run.tests.iter().filter(|test| test.verdict == Verdict::Pass) {
        for warning in test.warnings() {
            let drawn = kinds.entry(&warning.kind).or_default();
            if drawn.last().is_none_or(|(last, _)| last.plan.test != test.plan.test) {
                drawn.push((test, warning));
            }
        }
    }
    kinds.values().map(|drawn| paragraph(drawn)).collect()
}

fn paragraph(drawn: &[(&Test, &Finding)]) -> String {
    let (mut lines, mut last) = (Vec::new(), None);
    for (test, warning) in drawn.iter().take(NAMED) {
        if last.replace(warning) != Some(warning) {
            lines.push(warning.to_string());
        }
        lines.push(format!("  in {test}"));
    }
    if drawn.len() > NAMED {
        lines.push(format!("  and of this kind in {}", count(drawn.len() - NAMED, "more test")));
    }
    lines.join("\n")
}
