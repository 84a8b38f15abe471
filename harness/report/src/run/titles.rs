//! Names that tell the tests of a suite apart, since CI servers keep one case of each name.

use super::Test;
use crate::plain;
use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

/// Gives each test its name, plus those of board, rig and round that differ among its namesakes.
/// Only what was planned counts, so that a title is the same whichever rig took the test.
pub fn assign(tests: &mut [Test]) {
    let mut namesakes: HashMap<(&str, &str), (&Test, [bool; 3])> = HashMap::new();
    for test in &*tests {
        let plan = &test.plan;
        let (first, [board, rig, round]) =
            namesakes.entry((&plan.suite, &plan.name)).or_insert((test, [false; 3]));
        *board |= plan.board != first.plan.board;
        *round |= plan.round != first.plan.round;
        *rig |= plan.rig != first.plan.rig;
    }
    let mut taken = HashSet::with_capacity(tests.len());
    let mut twins: HashMap<_, u32> = HashMap::new();
    // Only those that are not the name as it is.
    let mut titles = Vec::new();
    for (index, Test { plan, .. }) in tests.iter().enumerate() {
        let [board, rig, round] =
            namesakes.get(&(&*plan.suite, &*plan.name)).map_or([false; 3], |known| known.1);
        let parts = [
            (board && !plan.board.is_empty()).then(|| plan.board.clone()),
            plan.rig.clone().filter(|_| rig),
            round.then(|| format!("round {}", plan.round)),
        ];
        let parts: Vec<String> = parts.into_iter().flatten().collect();
        let mut stem = plain::line(&plan.name);
        if !parts.is_empty() {
            stem = format!("{stem} [{}]", plain::line(&parts.join(", "))).into();
        }
        let suite = plain::line(&plan.suite);
        let mut title = stem.clone();
        while !taken.insert((suite.clone(), title.clone())) {
            let number = twins.entry((suite.clone(), stem.clone())).or_insert(1);
            *number += 1;
            title = format!("{stem} #{number}").into();
        }
        if let Cow::Owned(title) = title {
            titles.push((index, title));
        }
    }
    titles.into_iter().for_each(|(index, title)| tests[index].title = title);
}
