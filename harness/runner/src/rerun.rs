//! What did not pass in an earlier run, and where it is to run again.

use crate::schedule::{Group, why_skipped};
use crate::{Fit, Suite, Test};
use panelcheck_core::Verdict;
use panelcheck_core::event::{PlannedTest, RigInfo};
use std::collections::{BTreeMap, BTreeSet};

/// The results of a run that were no pass, by suite and test.
#[derive(Default)]
pub struct Misses(BTreeMap<String, BTreeMap<String, Vec<Miss>>>);

/// A test on one kind of board, or on one rig if only that could take it. Its rounds are one miss.
pub(crate) struct Miss {
    pub plan: PlannedTest,
    pub was_skipped: bool,
}

impl<'a> FromIterator<(&'a PlannedTest, Verdict)> for Misses {
    fn from_iter<I: IntoIterator<Item = (&'a PlannedTest, Verdict)>>(results: I) -> Self {
        let mut all = Self::default();
        for (plan, verdict) in results.into_iter().filter(|(_, it)| *it != Verdict::Pass) {
            let suite = all.0.entry(plan.suite.clone()).or_default();
            let misses: &mut Vec<Miss> = suite.entry(plan.name.clone()).or_default();
            let is_same = |it: &&mut Miss| it.plan.board == plan.board && it.plan.rig == plan.rig;
            let was_skipped = verdict == Verdict::Skip;
            match misses.iter_mut().find(is_same) {
                Some(known) => known.was_skipped &= was_skipped,
                None => misses.push(Miss { plan: plan.clone(), was_skipped }),
            }
        }
        all
    }
}

impl Misses {
    pub(crate) fn of(&self, suite: &str, test: &str) -> &[Miss] {
        self.0.get(suite).and_then(|tests| tests.get(test)).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = &Miss> {
        self.0.values().flat_map(BTreeMap::values).flatten()
    }

    /// Which of a suite's tests each group runs again. A skip that would only be skipped again is
    /// left out, and a miss for which there is no group is added to `stranded`.
    pub(crate) fn share_out<'m, 't, 'r>(
        &'m self,
        suite: &Suite,
        tests: &[&'t Test],
        groups: &[Group<'r>],
        rigs: &[RigInfo],
        fits: &[Fit],
        stranded: &mut Vec<&'m Miss>,
    ) -> BTreeMap<Group<'r>, Vec<&'t Test>> {
        let mut shares = BTreeMap::<Group, Vec<&Test>>::new();
        for &test in tests {
            let mut wanted = BTreeSet::new();
            for miss in self.of(&suite.name, &test.name) {
                let own = miss.groups(groups, rigs);
                stranded.extend(own.is_empty().then_some(miss));
                let is_news =
                    |it: &Group| !miss.was_skipped || why_skipped(test, &it.rigs, fits).is_none();
                wanted.extend(own.into_iter().filter(is_news));
            }
            wanted.into_iter().for_each(|group| shares.entry(group).or_default().push(test));
        }
        shares
    }
}

impl Miss {
    /// Its own rig if that is there, since a pass on a twin says nothing of it; or else its kind
    /// of board. What no rig was meant for may run on any.
    fn groups<'r>(&self, groups: &[Group<'r>], rigs: &[RigInfo]) -> Vec<Group<'r>> {
        let PlannedTest { board, rig, .. } = &self.plan;
        let had_no_rig = self.was_skipped && board.is_empty() && rig.is_none();
        let of_its_kind = groups.iter().filter(|group| had_no_rig || group.board == board);
        let own = of_its_kind.clone().find_map(|group| {
            let own = group.rigs.iter().find(|it| Some(&rigs[**it].name) == rig.as_ref())?;
            Some(vec![Group { board: group.board, rigs: vec![*own] }])
        });
        own.unwrap_or_else(|| of_its_kind.cloned().collect())
    }
}
