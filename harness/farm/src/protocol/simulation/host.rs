//! An agent's host: a disk that outlives kills, and a rig that emits events as the runner does.

use super::server::Wire;
use super::{Attempt, World};
use crate::forms::{Outcome, Queue};
use crate::protocol::delivery::{self, Outbox};
use crate::protocol::post::Post;
use crate::protocol::work::{self, Batch, HandOn, Station};
use crate::protocol::{Link, RETRY, unless};
use crate::{FarmError, Offer, State};
use futures_util::future::join3;
use panelcheck_core::Verdict;
use panelcheck_core::event::{Event, Record, TestId};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use tokio::sync::oneshot;

/// Outcomes, each with whether it is posted.
#[derive(Default)]
struct Disk(RefCell<BTreeMap<Key, (Outcome, bool)>>);

type Key = (String, TestId, usize, u32);

fn key(outcome: &Outcome) -> Key {
    (outcome.job.clone(), outcome.test, outcome.hop, outcome.claim)
}

impl Outbox for Disk {
    fn draft(&self, outcome: &Outcome) {
        self.0.borrow_mut().insert(key(outcome), (outcome.clone(), false));
    }

    fn post(&self, outcome: &Outcome) {
        self.0.borrow_mut().insert(key(outcome), (outcome.clone(), true));
    }

    fn forget(&self, outcome: &Outcome) {
        self.0.borrow_mut().remove(&key(outcome));
    }

    fn waiting(&self) -> Vec<Outcome> {
        self.0.borrow().values().filter(|it| it.1).map(|it| it.0.clone()).collect()
    }

    fn artifact(&self, _: &Outcome, _: &str) -> Option<Vec<u8>> {
        None
    }

    fn tell(&self, _: &str) {}
}

/// Runs an agent with one rig. It is killed now and then, and started again.
pub async fn live(world: Rc<World>, host: usize, rig: &'static str) {
    let (disk, wire) = (Disk::default(), Wire { world: world.clone(), cut_until: Rc::default() });
    for start in 0.. {
        disk.0.borrow_mut().values_mut().for_each(|kept| kept.1 = true);
        let (name, agent) = (rig.into(), format!("{host}-{start}"));
        let post = Post::new(Offer { name, agent, host: host.to_string(), ..Offer::default() });
        let agent = Agent { world: &world, wire: &wire, disk: &disk, post, rig };
        let kill = async {
            while !world.happens(0.01) {
                wire.pause(world.up_to(1_000)).await;
            }
        };
        let lease = agent.post.keep_up(&wire, |_| ());
        unless(kill, join3(lease, agent.work(), agent.empty_outbox())).await;
        wire.pause(world.up_to(30_000)).await;
    }
}

struct Agent<'a> {
    world: &'a World,
    wire: &'a Wire,
    disk: &'a Disk,
    post: Post,
    rig: &'static str,
}

impl Agent<'_> {
    async fn work(&self) {
        loop {
            let queues: Vec<Queue> = self.world.server.borrow().queues.values().cloned().collect();
            for queue in queues.iter().filter(|queue| self.post.is_among(&queue.takers)) {
                if self.post.is_held(self.wire)
                    && let Ok(Some(taken)) = self.wire.take(queue).await
                {
                    work::run(self.wire, self.disk, self, queue, taken).await;
                }
            }
            self.post.set(State::Idle, "");
            self.wire.pause(4 * RETRY).await;
        }
    }

    async fn empty_outbox(&self) {
        loop {
            delivery::flush(self.wire, self.disk, |_| true).await;
            self.wire.pause(4 * RETRY).await;
        }
    }
}

/// Counts among those who drive a board, until it is dropped.
struct Driving<'a>(&'a World, &'static str);

impl Drop for Driving<'_> {
    fn drop(&mut self) {
        self.0.driven.borrow_mut().remove(self.1);
    }
}

impl Station for Agent<'_> {
    /// The job's id.
    type Prepared = String;

    fn post(&self) -> &Post {
        &self.post
    }

    fn is_called_off(&self) -> bool {
        false
    }

    async fn prepare(&self, queue: &Queue) -> Result<(String, HandOn), FarmError> {
        self.wire.pause(self.world.up_to(2_000)).await;
        Ok((queue.job.clone(), HandOn { errors: true, first_failure: queue.job == "confirmed" }))
    }

    async fn run(&self, job: String, batch: Batch) -> Result<(), String> {
        let (world, Batch { tests, stop, mut gatherer, outcomes, .. }) = (self.world, batch);
        if !world.driven.borrow_mut().insert(self.rig) {
            world.breaches.borrow_mut().push(format!("two jobs drive the board of {}", self.rig));
        }
        let driving = Driving(world, self.rig);
        let hand_in = async |caused: Option<_>| {
            let (go_on, wait) = oneshot::channel::<()>();
            if let Some(caused) = caused {
                _ = outcomes.send((caused, Box::new(go_on)));
                _ = wait.await;
            }
        };
        let mut emit =
            |event| gatherer.take(Record { at: 0.0, event }, stop.is_raised(), self.disk);
        for (test, _) in tests {
            let (mut verdict, message) = (Verdict::Error, String::from("a message"));
            if !stop.is_raised() {
                let number = world.attempts.borrow().len();
                world.attempts.borrow_mut().push(Attempt { job: job.clone(), test, saw: None });
                emit(Event::AttemptStarted { test, rig: format!("attempt {number}") });
                if unless(stop.raised(1), self.wire.pause(world.up_to(6_000))).await.is_some() {
                    let odds = [[Verdict::Pass; 3], [Verdict::Pass, Verdict::Fail, Verdict::Error]];
                    verdict = world.random.borrow_mut().choice(odds.concat()).unwrap();
                }
                world.attempts.borrow_mut()[number].saw = Some(verdict);
                if verdict != Verdict::Pass {
                    emit(Event::Stopped { test, verdict, message: message.clone() });
                }
                // The teardown.
                self.wire.pause(world.up_to(2_000)).await;
                emit(Event::AttemptFinished { test, verdict, message: message.clone() });
            }
            hand_in(emit(Event::TestFinished { test, verdict, flaky: false, message })).await;
        }
        drop(driving);
        hand_in(gatherer.finish()).await;
        Ok(())
    }
}
