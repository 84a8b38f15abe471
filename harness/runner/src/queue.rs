//! The jobs of a local run, and which rig takes which.

use crate::Test;
use crate::broken_rigs::{MOST_RIGS, Rest};
use crate::schedule::Job;
use panelcheck_core::event::TestId;
use panelcheck_core::{Stop, Verdict};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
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

struct State<'a> {
    waiting: Vec<Work<'a>>,
    workers: Vec<Worker>,
}

pub(crate) struct Queue<'a> {
    state: Mutex<State<'a>>,
    changed: Condvar,
}

impl State<'_> {
    /// The first work that only this rig can do, or else the first that it can. While it rests, it
    /// leaves to the others what any of them can do.
    fn next_for(&self, rig: usize) -> Option<usize> {
        let is_ready =
            |other: &usize| !self.workers[*other].is_away && !self.workers[*other].rest.is_on();
        let may_take = |work: &Work| {
            work.rigs.contains(&rig)
                && !(self.workers[rig].rest.is_on() && work.rigs.iter().any(is_ready))
        };
        let own = self.waiting.iter().position(|work| work.rigs == [rig]);
        own.or_else(|| self.waiting.iter().position(may_take))
    }

    fn may_need(&self, rig: usize) -> bool {
        self.waiting.iter().any(|work| work.rigs.contains(&rig))
            || self.workers.iter().any(|worker| worker.may_hand_to.contains(&rig))
    }
}

impl<'a> Queue<'a> {
    pub fn new(jobs: Vec<Job<'a>>, rigs: usize) -> Self {
        let turn = |(id, test)| Turn { id, test, attempts: 0, worst: None };
        let work = |job: Job<'a>| Work {
            turns: job.tests.into_iter().map(turn).collect(),
            rigs: job.rigs,
            tried: 0,
        };
        let waiting = jobs.into_iter().map(work).collect();
        let state = Mutex::new(State { waiting, workers: vec![Worker::default(); rigs] });
        Self { state, changed: Condvar::new() }
    }

    fn state(&self) -> MutexGuard<'_, State<'a>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether work may come to this rig. One that is `locked` by another run is worth the wait only
    /// for tests that no rig has tried.
    pub fn may_need(&self, rig: usize, locked: bool) -> bool {
        let state = self.state();
        let is_untried = |work: &Work| work.rigs.contains(&rig) && work.tried == 0;
        if locked { state.waiting.iter().any(is_untried) } else { state.may_need(rig) }
    }

    pub fn set_away(&self, rig: usize, is_away: bool) {
        let worker = &mut self.state().workers[rig];
        *worker = Worker { is_away, ..Worker::default() };
        self.changed.notify_all();
    }

    /// Waits for the rig's next work. `None` when there will be no more, or on `must_stop`.
    pub fn take(&self, rig: usize, must_stop: impl Fn() -> bool) -> Option<Work<'a>> {
        let mut state = self.state();
        while !must_stop() && state.may_need(rig) {
            if let Some(next) = state.next_for(rig) {
                let mut work = state.waiting.remove(next);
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
            state.waiting.push(Work { tried: left.tried + 1, ..left });
        }
        let worker = &mut state.workers[rig];
        worker.may_hand_to.clear();
        worker.rest.learn_from(verdicts);
        self.changed.notify_all();
        worker.rest.is_on()
    }

    /// What no rig took.
    pub fn into_left_over(self) -> Vec<Work<'a>> {
        self.state.into_inner().unwrap_or_else(PoisonError::into_inner).waiting
    }
}
