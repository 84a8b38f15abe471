//! The protocol's own code on a simulated farm, in simulated time.
//!
//! Two jobs share three boards, one of which two hosts offer. For some minutes any request or answer
//! may be lost or delayed, any link cut, and any agent killed between any two of its steps. Then
//! things calm down, and what the submitters were told is compared with what the boards did.

mod clock;
mod host;
mod server;

use super::results::{Entry, Results};
use super::{Link, RETRY};
use crate::Priority;
use crate::forms::{Queue, Takers, Unit};
use clock::Clock;
use panelcheck_core::Verdict;
use panelcheck_core::event::{Event, TestId};
use server::{Server, Wire};
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::time::Duration;

const SEEDS: u64 = 60;
const TROUBLED: Duration = Duration::from_secs(120);
/// Every cut and every agent's time away is over by then.
const CALM: Duration = Duration::from_secs(180);
const FOR_EVER: Duration = Duration::from_secs(1_800);
const JOBS: [&str; 2] = ["plain", "confirmed"];
const TESTS: TestId = 6;
const TESTS_A_SUITE: usize = 3;

struct World {
    clock: Clock,
    random: RefCell<fastrand::Rng>,
    server: RefCell<Server>,
    /// The rigs whose boards are in use.
    driven: RefCell<BTreeSet<&'static str>>,
    attempts: RefCell<Vec<Attempt>>,
    breaches: RefCell<Vec<String>>,
    /// How often each of the rarer turns was taken.
    tally: RefCell<BTreeMap<&'static str, usize>>,
}

/// What really happened on a board.
struct Attempt {
    job: String,
    test: TestId,
    /// `None` if its agent was killed before it could tell.
    saw: Option<Verdict>,
}

impl World {
    fn happens(&self, chance: f64) -> bool {
        self.clock.now() < TROUBLED && self.random.borrow_mut().f64() < chance
    }

    fn up_to(&self, milliseconds: u64) -> Duration {
        Duration::from_millis(self.random.borrow_mut().u64(1..=milliseconds))
    }

    fn count(&self, turn: &'static str) {
        *self.tally.borrow_mut().entry(turn).or_default() += 1;
    }

    /// Holds a job's events to the promises. Until the farm `is_settled`, a failure may still be on
    /// its way, and the test must then be anything but a clean pass.
    fn judge(&self, job: &str, events: &[Event], is_settled: bool) {
        let breach = |test, what| self.breaches.borrow_mut().push(format!("{job} {test}: {what}"));
        let attempts = self.attempts.borrow();
        for id in 0..TESTS {
            let results = events.iter().filter_map(|event| match event {
                Event::TestFinished { test, verdict, flaky, message } if *test == id => {
                    Some((*verdict, *flaky, message))
                }
                _ => None,
            });
            let [(verdict, flaky, message)] = results.collect::<Vec<_>>()[..] else {
                breach(id, "it does not have one result");
                continue;
            };
            let own =
                || attempts.iter().enumerate().filter(|(_, it)| it.job == job && it.test == id);
            let saw = |verdict| own().any(|(_, attempt)| attempt.saw == Some(verdict));
            if is_settled && saw(Verdict::Fail) && verdict != Verdict::Fail {
                breach(id, "a failure was lost");
            }
            if verdict != Verdict::Error && !saw(verdict) {
                breach(id, "no board gave its verdict");
            }
            // The attempt that a submitter cannot know of is one that began after the result came.
            let is_told = |number: usize| {
                let name = format!("attempt {number}");
                events
                    .iter()
                    .any(|it| matches!(it, Event::AttemptStarted { rig, .. } if *rig == name))
            };
            let first_is_told = own().next().is_some_and(|(number, _)| is_told(number));
            if verdict == Verdict::Pass && !flaky && !first_is_told {
                breach(id, "a clean pass replaces an attempt of unknown end");
            }
            let turns = ["arrived late", "whose end is unknown", "given up", "suspect"];
            turns
                .into_iter()
                .filter(|turn| message.contains(turn))
                .for_each(|turn| self.count(turn));
        }
    }
}

/// Reads a job's outcomes as a submitter does, until it has a whole run.
async fn follow(wire: &Wire, job: &str) -> Vec<Event> {
    loop {
        let tests = (0..TESTS).map(|test| (test, Rc::default()));
        let Ok(mut results) = Results::foresee(wire, job, 0, tests, &[]).await else { continue };
        loop {
            match results.read_one(wire).await {
                Ok(true) => {}
                Ok(false) if results.is_complete() => break,
                _ => wire.pause(4 * RETRY).await,
            }
        }
        if !results.is_stale {
            let records = results.entries.into_iter().flat_map(|entry| match entry {
                Entry::Event(record) => vec![record],
                Entry::Evidence(outcome) => outcome.evidence.records,
            });
            return records.map(|record| record.event).collect();
        }
    }
}

fn simulate(seed: u64, mut server: Server) -> Rc<World> {
    let rigs = ["a", "a", "b", "c"];
    for job in JOBS {
        let takers = Takers { rigs: rigs[1..].iter().map(|&rig| rig.into()).collect(), pool: None };
        let (priority, started, order) = (Priority::Normal, Default::default(), String::new());
        let queue = Queue { priority, started, job: job.into(), order, takers, closed: false };
        let tests: Vec<_> = (0..TESTS).map(|test| (test, test.to_string())).collect();
        let unit = |tests: &[_]| Unit { tests: tests.into(), ..Unit::default() };
        server.enqueue(&queue, &Vec::from_iter(tests.chunks(TESTS_A_SUITE).map(unit)));
    }
    let world = Rc::new(World {
        clock: Clock::default(),
        random: fastrand::Rng::with_seed(seed).into(),
        server: server.into(),
        driven: RefCell::default(),
        attempts: RefCell::default(),
        breaches: RefCell::default(),
        tally: RefCell::default(),
    });
    for (host, rig) in rigs.into_iter().enumerate() {
        world.clock.spawn(host::live(world.clone(), host, rig));
    }
    let judged = Rc::new(Cell::new(0));
    for job in JOBS {
        let (wire, judged) =
            (Wire { world: world.clone(), cut_until: Rc::default() }, judged.clone());
        world.clock.spawn(async move {
            let world = &wire.world;
            world.judge(job, &follow(&wire, job).await, false);
            while world.clock.now() < CALM || world.server.borrow().has_work() {
                wire.pause(Duration::from_secs(10)).await;
            }
            world.judge(job, &follow(&wire, job).await, true);
            judged.set(judged.get() + 1);
        });
    }
    world.clock.run(|| judged.get() == JOBS.len() || world.clock.now() > FOR_EVER);
    if judged.get() < JOBS.len() {
        world.breaches.borrow_mut().push("a job never ended".into());
    }
    world
}

fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("PANELCHECK_FARM_SEEDS").map_or(SEEDS, |many| many.parse().unwrap())
}

#[test]
fn each_test_has_one_result_with_any_failure_in_it_and_no_two_jobs_drive_one_board() {
    let mut tally = BTreeMap::<_, usize>::new();
    for seed in seeds() {
        let world = simulate(seed, Server::default());
        assert_eq!(world.breaches.take(), [""; 0], "with seed {seed}");
        world.tally.take().into_iter().for_each(|(turn, n)| *tally.entry(turn).or_default() += n);
    }
    println!("{tally:?}");
    assert_eq!(tally.len(), 4, "some turns of the protocol were never taken: {tally:?}");
}

fn is_caught(server: impl Fn() -> Server, breach: &str) -> bool {
    seeds()
        .any(|seed| simulate(seed, server()).breaches.take().iter().any(|it| it.contains(breach)))
}

#[test]
fn keeping_only_the_first_outcome_of_a_test_is_seen_to_lose_failures() {
    let server = || Server::with(|server| server.forgets_second_outcomes = true);
    assert!(is_caught(server, "a failure was lost"));
}

#[test]
fn a_rig_with_no_lease_on_its_name_is_seen_to_be_driven_twice() {
    let server = || Server::with(|server| server.ignores_leases = true);
    assert!(is_caught(server, "two jobs drive"));
}
