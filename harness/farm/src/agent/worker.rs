//! What an agent does with one rig: it checks its health, heeds its holds, and takes work for it.

use super::station::HostStation;
use super::{Agent, GLANCE};
use crate::State;
use crate::control::key;
use crate::forms::Queue;
use crate::protocol::{Taken, unless, work};
use crate::server::RIGS;
use panelcheck_core::Verdict;
use panelcheck_runner::Interrupt;
use panelcheck_runner::broken_rigs::Rest;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::time::{sleep, timeout};

/// How soon a quarantined rig is first checked again; the wait doubles up to `health_every`.
const FIRST_RECHECK: Duration = Duration::from_secs(5);

struct Worker {
    agent: Arc<Agent>,
    rig: usize,
    name: String,
    health_due: Instant,
    /// Why the rig is quarantined, and how long to wait before the next check.
    sick: Option<(String, Duration)>,
    rest: Rest,
    /// Whether the board may be on: at the start, and after its supply has had trouble.
    may_be_on: bool,
}

pub(super) async fn work(agent: Arc<Agent>, rig: usize) {
    let (post, now) = (&agent.posts[rig], Instant::now());
    let name = post.offer().name;
    let mut worker = Worker {
        agent: agent.clone(),
        rig,
        name: name.clone(),
        health_due: now,
        sick: None,
        rest: Rest::default(),
        may_be_on: true,
    };
    let lease = post.keep_up(&agent.farm, |news| agent.rigs.tell(&format!("{name} {news}")));
    unless(lease, worker.until_drained()).await;
    if post.is_held(&agent.farm) {
        _ = agent.farm.purge(&RIGS.stream(), RIGS.subject(&key(&name))).await;
    }
}

impl Worker {
    async fn until_drained(&mut self) {
        let agent = self.agent.clone();
        let (post, mut boards) = (&agent.posts[self.rig], agent.board.subscribe());
        while !agent.interrupt.is_raised() {
            let board = boards.borrow_and_update().clone();
            let hold = board.holds.iter().find(|hold| hold.rig == self.name && hold.is_in_force());
            if self.may_be_on && hold.is_none() && post.is_this_hosts(&agent.farm) {
                self.power_off().await;
                continue;
            } else if !post.is_held(&agent.farm) {
                sleep(GLANCE / 20).await;
                continue;
            } else if let Some(hold) = hold {
                self.enter(
                    if hold.until.is_some() { State::Reserved } else { State::Maintenance },
                    &hold.describe(),
                );
                // People leave benches in any state.
                self.health_due = Instant::now();
            } else if self.health_due <= Instant::now() {
                self.check_health().await;
                continue;
            } else if let Some((why, _)) = &self.sick {
                self.enter(State::Quarantined, why);
            } else if self.rest.is_on() {
                post.set(State::Resting, "it could tell nothing of its last suite");
            } else if let Some((queue, taken)) = agent.take(self.rig, &board).await {
                self.run(queue, taken).await;
                continue;
            } else {
                post.set(State::Idle, "");
            }
            _ = timeout(2 * GLANCE, async {
                tokio::select! {
                    _ = boards.changed() => {}
                    () = agent.interrupt.raised(1) => {}
                }
            })
            .await;
        }
    }

    fn enter(&self, state: State, why: &str) {
        if self.agent.posts[self.rig].set(state, why) {
            self.agent.rigs.tell(&format!("{} is now {state}: {why}", self.name));
        }
    }

    async fn run(&mut self, queue: &Queue, taken: Taken) {
        let (agent, rig) = (self.agent.clone(), self.rig);
        let station = HostStation { agent, rig, queue: queue.name(), may_be_on: false.into() };
        let agent = &station.agent;
        let verdicts = work::run(&agent.farm, &agent.outbox, &station, queue, taken).await;
        self.may_be_on = station.may_be_on.get();
        self.learn_from(&verdicts);
        let (agent, job) = (station.agent, queue.job.clone());
        match agent.interrupt.is_raised() {
            true => agent.close_if_done(&job).await,
            false => _ = tokio::task::spawn_local(async move { agent.close_if_done(&job).await }),
        }
    }

    /// A rig whose board will not turn off is quarantined, and tried again until it does.
    async fn power_off(&mut self) {
        let (rigs, rig) = (self.agent.rigs.clone(), self.rig);
        let off = tokio::task::spawn_blocking(move || rigs.power_off(rig)).await;
        match off.unwrap_or_else(|crash| Err(crash.to_string())) {
            Ok(()) => self.may_be_on = false,
            Err(why) => {
                self.enter(State::Quarantined, &why);
                unless(self.agent.interrupt.raised(1), sleep(FIRST_RECHECK)).await;
            }
        }
    }

    fn learn_from(&mut self, verdicts: &[Verdict]) {
        if verdicts.iter().any(|verdict| *verdict > Verdict::Pass) {
            self.health_due = Instant::now();
        }
        self.rest.learn_from(verdicts);
    }

    async fn check_health(&mut self) {
        let (agent, rig, stop) = (self.agent.clone(), self.rig, Interrupt::default());
        if self.sick.is_none() {
            agent.posts[rig].set(State::Checking, "");
        }
        let check = tokio::task::spawn_blocking({
            let (agent, stop) = (agent.clone(), stop.clone());
            move || match agent.folders.scratch() {
                Ok(out) => agent.rigs.check(rig, out.path(), &stop),
                Err(error) => Some(Err(error.to_string())),
            }
        });
        let must_stop = || !agent.posts[rig].is_held(&agent.farm) || agent.interrupt.is_raised();
        let found = work::supervise(&agent.farm, check, &stop, must_stop).await;
        if stop.is_raised() {
            return;
        }
        self.health_due = Instant::now() + agent.health_every;
        match found.unwrap_or_else(|crash| Some(Err(crash.to_string()))) {
            Some(Err(why)) => {
                let wait = self
                    .sick
                    .take()
                    .map_or(FIRST_RECHECK, |(_, wait)| 2 * wait)
                    .min(agent.health_every);
                (self.sick, self.health_due) = (Some((why, wait)), Instant::now() + wait);
            }
            _ if self.sick.take().is_some() => {
                agent.rigs.tell(&format!("{} is healthy again", self.name))
            }
            _ => {}
        }
    }
}
