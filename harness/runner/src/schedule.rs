//! Which tests run, and on which rigs they may.

use crate::{Fit, Suite, Test, control};
use panelcheck_bench::Rig;
use panelcheck_core::event::{PlannedTest, RigInfo, TestId};
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// Which tests to run, and how often.
#[derive(Default)]
pub struct Selection {
    /// A test runs if `suite > test` contains any of these, or there are none.
    pub filters: Vec<String>,
    /// A test runs if it has any of these, or there are none.
    pub tags: Vec<String>,
    pub excluded_tags: Vec<String>,
    pub rounds: u32,
    /// Run on every rig that fits, and not just on one of each kind.
    pub each_rig: bool,
    /// Leave the boards unpowered, to find the tests that pass anyway.
    pub control: bool,
}

impl Selection {
    /// The tests of a suite that are to run.
    pub fn tests_of<'a>(&self, suite: &'a Suite) -> Vec<&'a Test> {
        suite.tests.iter().filter(|test| self.takes(suite, test)).collect()
    }

    fn takes(&self, suite: &Suite, test: &Test) -> bool {
        let named = |filter: &String| format!("{} > {}", suite.name, test.name).contains(filter);
        let tagged = |tags: &[String]| tags.iter().any(|tag| test.tags.contains(tag));
        (self.filters.is_empty() || self.filters.iter().any(named))
            && (self.tags.is_empty() || tagged(&self.tags))
            && !tagged(&self.excluded_tags)
    }
}

/// Tests of one suite for one kind of board. They run in order, on whichever of the rigs is free
/// first.
pub struct Job<'a> {
    /// Its index among the suites.
    pub suite: usize,
    pub tests: Vec<(TestId, &'a Test)>,
    pub rigs: Vec<usize>,
}

/// The work of a run.
#[derive(Default)]
pub struct Schedule<'a> {
    pub planned: Vec<PlannedTest>,
    pub skipped: Vec<(TestId, String)>,
    pub jobs: Vec<Job<'a>>,
    /// Whether the selection left any test out.
    pub filtered: bool,
    pub control: bool,
}

impl<'a> Schedule<'a> {
    pub fn new(suites: &'a [Suite], rigs: &[Rig], selection: &Selection) -> Self {
        let described: Vec<RigInfo> = rigs.iter().map(Rig::describe).collect();
        Self::among(suites, &described, selection, |suite, tests, rig| {
            let fit = Fit::of(&suites[suite], tests, &rigs[rig]);
            if selection.control { control::narrow(fit, tests, &rigs[rig]) } else { fit }
        })
    }

    /// Tests that were planned elsewhere, for one rig.
    pub fn of(tests: Vec<(TestId, &'a Test)>, control: bool) -> Self {
        Self { jobs: vec![Job { suite: 0, tests, rigs: vec![0] }], control, ..Self::default() }
    }

    /// For rigs that may be on other hosts. `fit` says how these tests of a suite fit a rig, each
    /// by its index.
    pub fn among(
        suites: &'a [Suite],
        rigs: &[RigInfo],
        selection: &Selection,
        fit: impl Fn(usize, &[&Test], usize) -> Fit,
    ) -> Self {
        let mut schedule = Self { control: selection.control, ..Self::default() };
        let fitted = suites.iter().enumerate().map(|(number, suite)| {
            let tests = selection.tests_of(suite);
            schedule.filtered |= tests.len() < suite.tests.len();
            let fits: Vec<Fit> = (0..rigs.len()).map(|rig| fit(number, &tests, rig)).collect();
            (tests, fits)
        });
        let fitted: Vec<_> = fitted.collect();
        for round in 1..=selection.rounds {
            for (number, (tests, fits)) in fitted.iter().enumerate() {
                for (board, group) in groups(rigs, fits, selection.each_rig) {
                    let rig =
                        if let [only] = group[..] { Some(rigs[only].name.clone()) } else { None };
                    let mut left = Vec::new();
                    for test in tests {
                        let id = schedule.plan(&suites[number], test, board, rig.clone(), round);
                        match test.skip.as_deref().or_else(|| unserved(test, &group, fits)) {
                            Some(reason) => schedule.skipped.push((id, reason.into())),
                            None => left.push((id, *test)),
                        }
                    }
                    schedule.share_out(number, left, &group, fits);
                }
            }
        }
        schedule
    }

    /// Keeps the tests together as far as it can: the rig that serves most of them gets a job, and
    /// so on with those that are left.
    fn share_out(
        &mut self,
        suite: usize,
        mut left: Vec<(TestId, &'a Test)>,
        group: &[usize],
        fits: &[Fit],
    ) {
        let serves = |rig: usize, test: &Test| fits[rig].refusal(test).is_none();
        while !left.is_empty() {
            let served = |rig: &usize| left.iter().filter(|(_, test)| serves(*rig, test)).count();
            let Some(best) = group.iter().copied().min_by_key(|rig| Reverse(served(rig))) else {
                return;
            };
            let tests: Vec<_> = left.extract_if(.., |(_, test)| serves(best, test)).collect();
            let serves_all = |rig: &usize| tests.iter().all(|(_, test)| serves(*rig, test));
            let rigs = group.iter().copied().filter(serves_all).collect();
            self.jobs.push(Job { suite, tests, rigs });
        }
    }

    /// Whether the rig of that index may be given work.
    pub fn uses(&self, rig: usize) -> bool {
        self.jobs.iter().any(|job| job.rigs.contains(&rig))
    }

    fn plan(
        &mut self,
        suite: &Suite,
        test: &Test,
        board: &str,
        rig: Option<String>,
        round: u32,
    ) -> TestId {
        let id = self.planned.len() as TestId;
        self.planned.push(PlannedTest {
            test: id,
            suite: suite.name.clone(),
            name: test.name.clone(),
            tags: test.tags.clone(),
            file: test.place.file().into(),
            line: test.place.line() as u32,
            board: board.into(),
            rig,
            round,
        });
        id
    }
}

/// The rigs that a suite is meant for, by kind of board or else one by one. If there are none,
/// there is one empty group, for the skips.
fn groups<'r>(rigs: &'r [RigInfo], fits: &[Fit], each_rig: bool) -> Vec<(&'r str, Vec<usize>)> {
    let mut groups = BTreeMap::<_, Vec<usize>>::new();
    for index in (0..rigs.len()).filter(|index| !matches!(fits[*index], Fit::NotMeant(_))) {
        groups.entry((&*rigs[index].board, each_rig.then_some(index))).or_default().push(index);
    }
    if groups.is_empty() {
        return vec![("", Vec::new())];
    }
    groups.into_iter().map(|((board, _), group)| (board, group)).collect()
}

/// Why no rig of the group can run the test.
fn unserved<'f>(test: &Test, group: &[usize], fits: &'f [Fit]) -> Option<&'f str> {
    if group.is_empty() {
        // What `requires` asks for is the least telling of reasons.
        let reasons = fits.iter().filter_map(|fit| fit.refusal(test));
        return reasons.min_by_key(|why| why.starts_with("no rig")).or(Some("there is no rig"));
    }
    let reasons: Option<Vec<&str>> = group.iter().map(|rig| fits[*rig].refusal(test)).collect();
    reasons?.first().copied()
}
