//! Which tests run, and on which rigs they may.

use crate::rerun::Miss;
use crate::{Fit, Misses, Suite, Test, control};
use panelcheck_bench::Rig;
use panelcheck_core::event::{PlannedTest, RigInfo, TestId};
use std::cmp::Reverse;
use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

/// A run keeps about a kilobyte for each result, and a copy of its names, tags and reasons.
const MOST_RESULTS: usize = 1_000_000;
const MOST_TEXT_BYTES: usize = 256 << 20;

/// Why there is no schedule.
#[derive(Debug, thiserror::Error)]
pub enum ScheduleError {
    #[error(
        "with every round, kind of board and rig, this run would have more than {MOST_RESULTS} results\nlower --repeat, or run fewer tests; a `repeat` step loops inside one test, for as long as you like"
    )]
    TooManyResults,
    #[error("the names, tags and reasons for skipping of this run's results come to more than {} MiB\nshorten them, or lower --repeat", MOST_TEXT_BYTES >> 20)]
    TooMuchText,
    #[error(
        "--failed leaves no test to run\nevery test that is selected and can run here passed in that run"
    )]
    NothingMissed,
}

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
    /// Run only these.
    pub misses: Option<Arc<Misses>>,
}

impl Selection {
    /// The tests of a suite that are to run.
    pub fn tests_of<'a>(&self, suite: &'a Suite) -> Vec<&'a Test> {
        let was_missed = |test: &Test| {
            self.misses.as_ref().is_none_or(|all| !all.of(&suite.name, &test.name).is_empty())
        };
        suite.tests.iter().filter(|test| self.takes(suite, test) && was_missed(test)).collect()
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
    /// Whether no test starts after one has failed.
    pub fail_fast: bool,
}

/// Rigs of one kind of board, of which any may take a test.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Group<'r> {
    pub board: &'r str,
    pub rigs: Vec<usize>,
}

/// What one round has of a suite for a group.
struct Batch<'a, 'r> {
    suite: usize,
    group: Group<'r>,
    tests: Vec<&'a Test>,
}

impl<'a> Schedule<'a> {
    pub fn new(
        suites: &'a [Suite],
        rigs: &[Rig],
        selection: &Selection,
    ) -> Result<Self, ScheduleError> {
        let described: Vec<RigInfo> = rigs.iter().map(Rig::describe).collect();
        Self::fitted(suites, &described, selection, &|suite, tests| {
            let fits = Fit::of_each(&suites[suite], tests, rigs).into_iter().zip(rigs);
            let narrow =
                |(fit, rig)| if selection.control { control::narrow(fit, tests, rig) } else { fit };
            fits.map(narrow).collect()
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
    ) -> Result<Self, ScheduleError> {
        Self::fitted(suites, rigs, selection, &|suite, tests| {
            (0..rigs.len()).map(|rig| fit(suite, tests, rig)).collect()
        })
    }

    fn fitted(
        suites: &'a [Suite],
        rigs: &[RigInfo],
        selection: &Selection,
        fit_each: &dyn Fn(usize, &[&Test]) -> Vec<Fit>,
    ) -> Result<Self, ScheduleError> {
        let filtered = selection.misses.is_some();
        let mut schedule = Self { control: selection.control, filtered, ..Self::default() };
        let (mut fits, mut batches, mut stranded) = (Vec::new(), Vec::new(), Vec::new());
        let mut size = Size { rounds: selection.rounds as usize, results: 0, text_bytes: 0 };
        for (number, suite) in suites.iter().enumerate() {
            let tests = selection.tests_of(suite);
            schedule.filtered |= tests.len() < suite.tests.len();
            let own = fit_each(number, &tests);
            let groups = groups(rigs, &own, selection.each_rig);
            let shares: Vec<_> = match &selection.misses {
                Some(misses) => {
                    let shares =
                        misses.share_out(suite, &tests, &groups, rigs, &own, &mut stranded);
                    shares.into_iter().map(|(group, tests)| (group, Some(tests))).collect()
                }
                None => groups.into_iter().map(|group| (group, None)).collect(),
            };
            for (group, chosen) in shares {
                let tests = chosen.unwrap_or_else(|| tests.clone());
                size.add(suite, &tests, &group, &own)?;
                batches.push(Batch { suite: number, group, tests });
            }
            fits.push(own);
        }
        batches.retain(|batch| !batch.tests.is_empty());
        for round in 1..=selection.rounds {
            for batch in &batches {
                schedule.add(batch, &suites[batch.suite], &fits[batch.suite], rigs, round);
            }
        }
        if let Some(misses) = &selection.misses {
            schedule.account_for(misses, suites, &stranded);
            if schedule.planned.is_empty() {
                return Err(ScheduleError::NothingMissed);
            }
        }
        Ok(schedule)
    }

    fn add(
        &mut self,
        Batch { suite: number, group, tests }: &Batch<'a, '_>,
        suite: &Suite,
        fits: &[Fit],
        rigs: &[RigInfo],
        round: u32,
    ) {
        let rig = if let [only] = group.rigs[..] { Some(rigs[only].name.clone()) } else { None };
        let mut left = Vec::new();
        for test in tests {
            let id = self.plan(suite, test, group.board, rig.clone(), round);
            match why_skipped(test, &group.rigs, fits) {
                Some(reason) => self.skipped.push((id, reason.into())),
                None => left.push((id, *test)),
            }
        }
        self.share_out(*number, left, &group.rigs, fits);
    }

    /// A skip for each failure or error that cannot be run again, since its test or board is gone.
    fn account_for(&mut self, misses: &Misses, suites: &[Suite], stranded: &[&Miss]) {
        let names = suites.iter().flat_map(|it| it.tests.iter().map(|test| (&it.name, &test.name)));
        let names: HashSet<_> = names.collect();
        let gone = misses.all().filter(|it| !names.contains(&(&it.plan.suite, &it.plan.name)));
        let gone = gone.map(|miss| (miss, "no suite of this run has this test"));
        let stranded = stranded.iter().map(|miss| (*miss, "no rig of this run has its board"));
        for (miss, why) in gone.chain(stranded).filter(|(miss, _)| !miss.was_skipped) {
            let test = self.planned.len() as TestId;
            self.planned.push(PlannedTest { test, round: 1, ..miss.plan.clone() });
            self.skipped
                .push((test, format!("it did not pass before, and was not run again: {why}")));
        }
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

/// How large a plan will be, found before it is made.
struct Size {
    rounds: usize,
    results: usize,
    text_bytes: usize,
}

impl Size {
    fn add(
        &mut self,
        suite: &Suite,
        tests: &[&Test],
        group: &Group,
        fits: &[Fit],
    ) -> Result<(), ScheduleError> {
        self.results += tests.len();
        for test in tests {
            let texts = [&suite.name, &test.name].into_iter().chain(&test.tags);
            self.text_bytes += texts.map(String::len).sum::<usize>()
                + why_skipped(test, &group.rigs, fits).map_or(0, str::len);
        }
        if self.results.saturating_mul(self.rounds) > MOST_RESULTS {
            Err(ScheduleError::TooManyResults)
        } else if self.text_bytes.saturating_mul(self.rounds) > MOST_TEXT_BYTES {
            Err(ScheduleError::TooMuchText)
        } else {
            Ok(())
        }
    }
}

/// The rigs that a suite is meant for, by kind of board or else one by one. If there are none,
/// there is one empty group, for the skips.
fn groups<'r>(rigs: &'r [RigInfo], fits: &[Fit], each_rig: bool) -> Vec<Group<'r>> {
    let mut groups = BTreeMap::<_, Vec<usize>>::new();
    for index in (0..rigs.len()).filter(|index| !matches!(fits[*index], Fit::NotMeant(_))) {
        groups.entry((&*rigs[index].board, each_rig.then_some(index))).or_default().push(index);
    }
    if groups.is_empty() {
        return vec![Group { board: "", rigs: Vec::new() }];
    }
    groups.into_iter().map(|((board, _), rigs)| Group { board, rigs }).collect()
}

/// What the test says itself, or why no rig of the group can run it.
pub(crate) fn why_skipped<'f>(test: &'f Test, group: &[usize], fits: &'f [Fit]) -> Option<&'f str> {
    if test.skip.is_some() {
        return test.skip.as_deref();
    }
    if group.is_empty() {
        // What `requires` asks for is the least telling of reasons.
        let reasons = fits.iter().filter_map(|fit| fit.refusal(test));
        return reasons.min_by_key(|why| why.starts_with("no rig")).or(Some("there is no rig"));
    }
    let reasons: Option<Vec<&str>> = group.iter().map(|rig| fits[*rig].refusal(test)).collect();
    reasons?.first().copied()
}
