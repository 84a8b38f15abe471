//! The jobs of a local run, and which rig takes which.

use crate::Test;
use crate::broken_rigs::{MOST_RIGS, Rest};
use crate::schedule::Job;
use panelcheck_core::event::TestId;
use panelcheck_core::{Stop, Verdict};
use std::collections::{BTreeMap, VecDeque};
use std::sync::{Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

/// How often a rig that waits looks for Ctrl-C, and for the end of its rest.
const POLL: Duration = Duration::from_millis(100);

/// A test, and what its attempts so far came to.
pub(crate) struct Turn<'a> {
    pub id: TestId,
    pub test: &'a Test,
    pub attempts: u32,
    pub worst: Option<Stop>,
}

pub(crate) struct Work<'a> {
    pub turns: Vec<Turn<'a>>,
    pub rigs: Vec<usize>,
    /// How many rigs could not tell these tests.
    pub tried: usize,
}

#[derive(Default, Clone)]
struct Worker {
    rest: Rest,
    /// Locked by another run, or gone for good.
    is_away: bool,
    /// The rigs to which the work in its hands may go on.
    may_hand_to: Vec<usize>,
}

/// The rigs that may take some work, and how many have tried it.
type Line = (Vec<usize>, usize);

struct State<'a> {
    /// Each line's work, numbered in the order of arrival. No line is empty.
    waiting: BTreeMap<Line, VecDeque<(usize, Vec<Turn<'a>>)>>,
    arrivals: usize,
    workers: Vec<Worker>,
}

pub(crate) struct Queue<'a> {
    state: Mutex<State<'a>>,
    changed: Condvar,
    fail_fast: bool,
    /// The rig and the name of the failure after which no test starts.
    failure: OnceLock<(String, String)>,
}

impl<'a> State<'a> {
    fn push(&mut self, Work { turns, rigs, tried }: Work<'a>) {
        self.waiting.entry((rigs, tried)).or_default().push_back((self.arrivals, turns));
        self.arrivals += 1;
    }

    /// The first work that only this rig can do, or else the first that it can. While it rests, it
    /// leaves to the others what any of them can do.
    fn next_for(&mut self, rig: usize) -> Option<Work<'a>> {
        let is_ready =
            |other: &usize| !self.workers[*other].is_away && !self.workers[*other].rest.is_on();
        let may_take = |rigs: &[usize]| {
            rigs.contains(&rig) && !(self.workers[rig].rest.is_on() && rigs.iter().any(is_ready))
        };
        let lines = self.waiting.iter_mut().filter(|((rigs, _), _)| may_take(rigs));
        let (line, queue) = lines
            .min_by_key(|((rigs, _), queue)| (rigs.len() > 1, queue.front().map(|it| it.0)))?;
        let (line, (_, turns)) = (line.clone(), queue.pop_front()?);
        if queue.is_empty() {
            self.waiting.remove(&line);
        }
        Some(Work { turns, rigs: line.0, tried: line.1 })
    }

    fn may_need(&self, rig: usize) -> bool {
        self.waiting.keys().any(|(rigs, _)| rigs.contains(&rig))
            || self.workers.iter().any(|worker| worker.may_hand_to.contains(&rig))
    }
}

impl<'a> Queue<'a> {
    pub fn new(jobs: Vec<Job<'a>>, rigs: usize, fail_fast: bool) -> Self {
        let turn = |(id, test)| Turn { id, test, attempts: 0, worst: None };
        let work = |job: Job<'a>| Work {
            turns: job.tests.into_iter().map(turn).collect(),
            rigs: job.rigs,
            tried: 0,
        };
        let workers = vec![Worker::default(); rigs];
        let mut state = State { waiting: BTreeMap::new(), arrivals: 0, workers };
        jobs.into_iter().for_each(|job| state.push(work(job)));
        Self {
            state: Mutex::new(state),
            changed: Condvar::new(),
            fail_fast,
            failure: OnceLock::new(),
        }
    }

    pub fn note_failure(&self, rig: &str, test: &str) {
        if self.fail_fast {
            self.failure.get_or_init(|| (rig.into(), test.into()));
        }
    }

    pub fn failure(&self) -> Option<(String, String)> {
        self.failure.get().cloned()
    }

    pub fn is_halted(&self) -> bool {
        self.failure.get().is_some()
    }

    fn state(&self) -> MutexGuard<'_, State<'a>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether work may come to this rig. One that is `locked` by another run is worth the wait only
    /// for tests that no rig has tried.
    pub fn may_need(&self, rig: usize, locked: bool) -> bool {
        let state = self.state();
        let is_untried = |(rigs, tried): &Line| rigs.contains(&rig) && *tried == 0;
        !self.is_halted()
            && if locked { state.waiting.keys().any(is_untried) } else { state.may_need(rig) }
    }

    pub fn set_away(&self, rig: usize, is_away: bool) {
        let worker = &mut self.state().workers[rig];
        *worker = Worker { is_away, ..Worker::default() };
        self.changed.notify_all();
    }

    /// Waits for the rig's next work. `None` when there will be no more, or on `must_stop`.
    pub fn take(&self, rig: usize, must_stop: impl Fn() -> bool) -> Option<Work<'a>> {
        let mut state = self.state();
        while !must_stop() && !self.is_halted() && state.may_need(rig) {
            if let Some(mut work) = state.next_for(rig) {
                work.rigs.retain(|other| *other != rig && work.tried + 1 < MOST_RIGS);
                state.workers[rig].may_hand_to.clone_from(&work.rigs);
                return Some(work);
            }
            state =
                self.changed.wait_timeout(state, POLL).unwrap_or_else(PoisonError::into_inner).0;
        }
        None
    }

    /// Whether one of these rigs is there to take a test over.
    pub fn any_present(&self, rigs: &[usize]) -> bool {
        let state = self.state();
        rigs.iter().any(|rig| !state.workers[*rig].is_away)
    }

    /// Ends a rig's work. The turns that are left in it go on to its other rigs. Gives whether the
    /// rig now rests.
    pub fn hand_back(&self, rig: usize, left: Work<'a>, verdicts: &[Verdict]) -> bool {
        let mut state = self.state();
        if !left.turns.is_empty() {
            state.push(Work { tried: left.tried + 1, ..left });
        }
        let worker = &mut state.workers[rig];
        worker.may_hand_to.clear();
        worker.rest.learn_from(verdicts);
        self.changed.notify_all();
        worker.rest.is_on()
    }

    /// What no rig took.
    pub fn into_left_over(self) -> impl Iterator<Item = Work<'a>> {
        let state = self.state.into_inner().unwrap_or_else(PoisonError::into_inner);
        state.waiting.into_iter().flat_map(|((rigs, tried), queue)| {
            queue.into_iter().map(move |(_, turns)| Work { turns, rigs: rigs.clone(), tried })
        })
    }
}
