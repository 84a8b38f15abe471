//! One unit of work on one rig, for as long as its lease holds.

use super::outbox::{self, Collector};
use super::post::{BEAT, TRUSTED};
use super::{Agent, Task};
use crate::control::key;
use crate::forms::{self, Offer, Outcome, Queue, Tried, Unit};
use crate::queue::Taken;
use crate::server::{RESULTS, RIGS};
use crate::{FarmError, Order, State};
use panelcheck_core::Verdict;
use panelcheck_core::event::TestId;
use panelcheck_runner::Interrupt;
use panelcheck_runner::broken_rigs::{MOST_RIGS, may_be_the_rigs};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};
use tokio::sync::mpsc;
use tokio::time::{sleep, timeout};

/// Work that has been taken this often without an end is given up on.
const MOST_TAKINGS: i64 = 3;

/// Waits for `work`, and raises `stop` if the need arises meanwhile.
pub(super) async fn supervise<T>(
    work: impl Future<Output = T>,
    stop: &Interrupt,
    need: impl Fn() -> bool,
) -> T {
    let mut work = std::pin::pin!(work);
    loop {
        if !stop.is_raised() && need() {
            stop.raise();
        }
        if let Ok(done) = timeout(Duration::from_millis(200), &mut work).await {
            return done;
        }
    }
}

/// Gives the verdicts that this rig reached. If it does not get to the end, the lease runs out and
/// another rig takes the tests that are left.
pub(super) async fn run(
    agent: &Arc<Agent>,
    rig: usize,
    queue: &Queue,
    taken: Taken,
) -> Vec<Verdict> {
    let (post, stop) = (&agent.posts[rig], Interrupt::default());
    post.set(State::Busy, &format!("job {}", queue.job));
    let trusted_until = Mutex::new(Instant::now() + TRUSTED);
    let trusted_until = || trusted_until.lock().unwrap_or_else(PoisonError::into_inner);
    let renew = async {
        loop {
            sleep(BEAT).await;
            let asked = Instant::now();
            // After a lapse the work may be another rig's.
            if *trusted_until() > asked && agent.farm.renew(&taken).await.is_ok() {
                *trusted_until() = asked + TRUSTED;
            }
        }
    };
    let must_stop = || {
        let cancelled = agent.board.borrow().queues.iter().all(|known| known.job != queue.job);
        cancelled
            || *trusted_until() < Instant::now()
            || !post.is_held()
            || agent.interrupt.times() > 1
    };
    let mut job = Work {
        agent,
        rig,
        name: post.offer().name,
        queue,
        taken: &taken,
        stop: &stop,
        verdicts: Vec::new(),
    };
    let whole = async {
        loop {
            match job.carry_out().await {
                Err(error) if error.may_pass() && !stop.is_raised() => sleep(BEAT / 4).await,
                Err(error) => break agent.rigs.tell(&format!("job {}: {error}", queue.job)),
                Ok(()) => break,
            }
        }
        while !stop.is_raised() && agent.farm.complete(&taken).await.is_err() {
            sleep(BEAT / 4).await;
        }
    };
    tokio::select! {
        () = renew => {}
        () = supervise(whole, &stop, must_stop) => {}
    }
    if stop.is_raised() {
        agent.rigs.tell(&format!("{} stopped work on job {}", job.name, queue.job));
    }
    job.verdicts
}

struct Work<'a> {
    agent: &'a Arc<Agent>,
    rig: usize,
    name: String,
    queue: &'a Queue,
    taken: &'a Taken,
    stop: &'a Interrupt,
    verdicts: Vec<Verdict>,
}

impl Work<'_> {
    /// An error comes only before any test has run.
    async fn carry_out(&mut self) -> Result<(), FarmError> {
        let (agent, unit) = (self.agent, &self.taken.unit);
        let mut left = self.not_yet_reported().await?;
        let prepared = async {
            Ok::<_, FarmError>((
                agent.folders.job(&agent.farm, &self.queue.order).await?,
                agent.folders.scratch()?,
            ))
        };
        let why = match prepared.await {
            Err(error) if error.may_pass() => return Err(error),
            Err(error) => error.to_string(),
            Ok(_) if self.taken.times > MOST_TAKINGS => {
                format!(
                    "given up: {MOST_TAKINGS} agents in turn died or were cut off while they ran this suite"
                )
            }
            Ok(_) if left.is_empty() => return Ok(()),
            Ok((job, out)) => {
                let (sender, mut outcomes) = mpsc::unbounded_channel();
                let running = tokio::task::spawn_blocking({
                    let (agent, job, stop, name) =
                        (agent.clone(), job.clone(), self.stop.clone(), self.name.clone());
                    let (rig, suite, tests, hop) =
                        (self.rig, unit.suite, left.clone(), unit.tried.len());
                    move || {
                        let task = Task {
                            order: &job.order,
                            folder: job.folder.path(),
                            suite,
                            tests: &tests,
                            out: out.path(),
                        };
                        let collector =
                            Collector::new(&agent.folders, &task, name, hop, &stop, sender);
                        let ran = agent.rigs.run(rig, &task, &stop, &|event| collector.take(event));
                        collector.finish();
                        ran
                    }
                });
                while let Some((outcome, cause)) = outcomes.recv().await {
                    left.retain(|(test, _)| *test != outcome.test);
                    let at_fault = may_be_the_rigs(&cause);
                    self.verdicts.extend(at_fault.then_some(outcome.verdict));
                    agent.posts[self.rig].count_test();
                    self.report(outcome, Some(&job.order).filter(|_| at_fault)).await;
                }
                let why = running.await.unwrap_or_else(|crash| Err(crash.to_string())).err();
                why.unwrap_or("the runner gave no verdict".into())
            }
        };
        for (test, _) in left.iter().filter(|_| !self.stop.is_raised()) {
            let (job, hop, message) = (
                self.queue.job.clone(),
                unit.tried.len(),
                format!("not run on {}: {why}", self.name),
            );
            let (stored, evidence, next) = Default::default();
            let outcome = Outcome {
                job,
                test: *test,
                hop,
                verdict: Verdict::Error,
                flaky: false,
                message,
                stored,
                evidence,
                next,
            };
            self.report(outcome, None).await;
        }
        Ok(())
    }

    /// Also sees to it that a test which an earlier taker passed on was really queued.
    async fn not_yet_reported(&self) -> Result<Vec<(TestId, String)>, FarmError> {
        let (farm, unit, mut left) = (&self.agent.farm, &self.taken.unit, Vec::new());
        for (test, name) in &unit.tests {
            let subject = outbox::subject(&self.queue.job, *test, unit.tried.len());
            match if self.taken.times > 1 {
                farm.message(RESULTS, &subject, None).await?
            } else {
                None
            } {
                None => left.push((*test, name.clone())),
                Some(known) => {
                    if let Some((queue, unit)) = forms::decode::<Outcome>(&known.payload)?.next {
                        farm.enqueue(&queue, &[&unit]).await?;
                    }
                }
            }
        }
        Ok(left)
    }

    /// With an `order`, the test may go on to another rig.
    async fn report(&self, mut outcome: Outcome, order: Option<&Order>) {
        let unit = &self.taken.unit;
        let own = Tried {
            rig: self.name.clone(),
            verdict: outcome.verdict,
            message: outcome.message.clone(),
        };
        let tried = [&unit.tried[..], &[own]].concat();
        sum_up(&mut outcome, &tried);
        let failures = tried.iter().filter(|it| it.verdict == Verdict::Fail).count();
        let wanted = order.is_some_and(|order| match tried[tried.len() - 1].verdict {
            Verdict::Error => order.reroute,
            Verdict::Fail => order.confirm && failures == 1,
            Verdict::Pass | Verdict::Skip => false,
        });
        let others: Vec<String> =
            self.queue.rigs.iter().filter(|rig| **rig != self.name).cloned().collect();
        if wanted && tried.len() < MOST_RIGS && self.any_serves(&others).await {
            let tests =
                unit.tests.iter().filter(|(test, _)| *test == outcome.test).cloned().collect();
            outcome.next = Some((
                Queue { rigs: others, ..self.queue.clone() },
                Unit { suite: unit.suite, tests, tried },
            ));
        }
        outbox::send(self.agent, outcome, self.stop).await;
    }

    async fn any_serves(&self, rigs: &[String]) -> bool {
        for rig in rigs {
            match self.agent.farm.get::<Offer>(RIGS, &key(rig)).await {
                Ok(Some((offer, _))) if offer.state.will_serve() => return true,
                Ok(_) => {}
                // The submitter ends the test if none turns out to.
                Err(_) => return true,
            }
        }
        false
    }
}

/// Makes the outcome that of all the rigs that tried. A board that was seen to be wrong stays wrong.
fn sum_up(outcome: &mut Outcome, tried: &[Tried]) {
    let [earlier @ .., last] = tried else { return };
    if let Some(Tried { rig: first, message, .. }) =
        earlier.iter().find(|it| it.verdict == Verdict::Fail)
    {
        let second = &last.rig;
        let verdict = match last.verdict {
            Verdict::Fail => format!("it fails on {second} as on {first}: suspect the firmware"),
            Verdict::Pass => {
                format!("it failed on {first} and passes on {second}: suspect the board on {first}")
            }
            _ => format!("it failed on {first}, and {second} could not tell"),
        };
        (outcome.verdict, outcome.flaky, outcome.message) =
            (Verdict::Fail, false, format!("{message}\n{verdict}"));
    } else if !earlier.is_empty() {
        outcome.flaky = last.verdict == Verdict::Pass;
    }
}
