//! One unit of work on one rig, for as long as its lease holds.

use super::delivery::{self, Next, Outbox};
use super::gather::{Caused, Gatherer};
use super::post::Post;
use super::{BEAT, Link, RETRY, TRUSTED, Taken, subjects, unless};
use crate::forms::{self, Claim, Job, Offer, Outcome, Queue, Tried, Unit};
use crate::server::{JOBS, RESULTS};
use crate::{FarmError, State};
use panelcheck_core::Verdict;
use panelcheck_core::event::TestId;
use panelcheck_runner::Interrupt;
use panelcheck_runner::broken_rigs::{MOST_RIGS, may_be_the_rigs};
use std::cell::Cell;
use std::collections::BTreeMap;
use std::time::Duration;
use tokio::sync::mpsc;

/// Work that this many rigs have started, and none has ended, is given up on.
const MOST_CLAIMS: u32 = 3;
/// How often to see whether the work must stop.
const WATCH: Duration = Duration::from_millis(250);
/// For how long it is taken as known whether another rig could take a test over.
const OTHERS_KNOWN: Duration = Duration::from_secs(10);

/// The rig, and the agent's host.
pub(crate) trait Station {
    /// A job's files.
    type Prepared;

    fn post(&self) -> &Post;

    /// Whether the queue is gone, or the agent has to leave at once.
    fn is_called_off(&self) -> bool;

    async fn prepare(&self, queue: &Queue) -> Result<(Self::Prepared, HandOn), FarmError>;

    /// Runs the tests, and leaves the board off. An error is why none could start.
    async fn run(&self, prepared: Self::Prepared, batch: Batch) -> Result<(), String>;
}

/// Which verdicts send a test on to another rig.
#[derive(Clone, Copy, Default)]
pub struct HandOn {
    pub errors: bool,
    pub first_failure: bool,
}

/// The tests that a rig is to run.
pub struct Batch {
    pub suite: usize,
    pub tests: Vec<(TestId, String)>,
    pub stop: Interrupt,
    pub gatherer: Gatherer,
    /// Each outcome goes here, with something that is dropped when the rig may go on.
    pub outcomes: mpsc::UnboundedSender<(Caused, Box<dyn Send>)>,
}

/// Waits for `work`, and raises `stop` if the need arises meanwhile.
pub async fn supervise<T>(
    link: &impl Link,
    work: impl Future<Output = T>,
    stop: &Interrupt,
    need: impl Fn() -> bool,
) -> T {
    let mut work = std::pin::pin!(work);
    loop {
        if !stop.is_raised() && need() {
            stop.raise();
        }
        if let Some(done) = unless(link.pause(WATCH), &mut work).await {
            return done;
        }
    }
}

/// Gives the verdicts that this rig reached. If it does not get to the end, the lease runs out and
/// another rig takes the tests that are left.
pub async fn run(
    link: &impl Link,
    outbox: &impl Outbox,
    station: &impl Station,
    queue: &Queue,
    taken: Taken,
) -> Vec<Verdict> {
    let (post, stop) = (station.post(), Interrupt::default());
    post.set(State::Busy, &Offer::busy_with(&queue.job));
    let trusted_until = Cell::new(taken.asked + TRUSTED);
    let renew = async {
        let mut wait = BEAT;
        loop {
            link.pause(wait).await;
            let asked = link.now();
            // After a lapse the work may be another rig's.
            let is_renewed = trusted_until.get() > asked && link.renew(&taken).await.is_ok();
            wait = if is_renewed { BEAT } else { RETRY };
            if is_renewed {
                trusted_until.set(asked + TRUSTED);
            }
        }
    };
    let must_stop =
        || station.is_called_off() || trusted_until.get() < link.now() || !post.is_held(link);
    let mut work = Work {
        link,
        outbox,
        queue,
        offer: post.offer(),
        stop: &stop,
        must_stop: &must_stop,
        verdicts: Vec::new(),
        onward: BTreeMap::new(),
        others: None,
    };
    unless(renew, supervise(link, work.carry_out(station, &taken), &stop, must_stop)).await;
    if stop.is_raised() {
        outbox.tell(&format!("{} stopped work on job {}", work.offer.name, queue.job));
        // Whoever cancelled the job waits for this rig's last words while it is busy.
        let is_own = |it: &Outcome| it.rig.as_ref().is_some_and(|rig| rig.name == work.offer.name);
        delivery::flush(link, outbox, is_own).await;
    }
    work.verdicts
}

struct Work<'a, L, O> {
    link: &'a L,
    outbox: &'a O,
    queue: &'a Queue,
    offer: Offer,
    stop: &'a Interrupt,
    must_stop: &'a dyn Fn() -> bool,
    verdicts: Vec<Verdict>,
    /// The tests that go on to other rigs, by their queue and their verdicts so far.
    onward: BTreeMap<(String, Vec<Verdict>), (Queue, Unit)>,
    /// When it was last asked whether another rig is in service, and the answer.
    others: Option<(Duration, bool)>,
}

/// How a unit stands when a rig has claimed it.
struct Start {
    claim: u32,
    /// What the outcomes of its first tests say. The others have none.
    reported: Vec<Next>,
    /// The claims under which the next test may have been running.
    replaces: Vec<Claim>,
}

impl<L: Link, O: Outbox> Work<'_, L, O> {
    /// Asks until the server answers. `None` if the work is stopped first.
    async fn insist<T>(
        &self,
        ask: impl AsyncFn() -> Result<T, FarmError>,
    ) -> Option<Result<T, FarmError>> {
        let asking = async {
            loop {
                match ask().await {
                    Err(error) if error.may_pass() => self.link.pause(RETRY).await,
                    answer => return answer,
                }
            }
        };
        unless(self.stop.raised(1), asking).await
    }

    /// `None` if the work was stopped.
    async fn carry_out(&mut self, station: &impl Station, taken: &Taken) -> Option<()> {
        let (link, job) = (self.link, &self.queue.job);
        if let Err(error) = self.run_unit(station, taken).await? {
            self.outbox.tell(&format!("job {job}: {error}"));
        }
        // The tests go on together, since each rig that takes some has to read the whole suite.
        for (queue, unit) in self.onward.values() {
            self.insist(async || link.enqueue(queue, std::slice::from_ref(unit)).await).await?.ok();
        }
        self.insist(async || link.complete(taken).await).await?.ok()
    }

    async fn run_unit(
        &mut self,
        station: &impl Station,
        taken: &Taken,
    ) -> Option<Result<(), FarmError>> {
        let queue = self.queue;
        let unit = match self.insist(async || self.unit_to_do(taken).await).await? {
            Ok(Some(unit)) => unit,
            nothing => return Some(nothing.map(drop)),
        };
        // Waiting for the files is no start, and does not count against the unit.
        let prepared = self.insist(async || station.prepare(queue).await).await?;
        self.heed_stop()?;
        let start = match self.insist(async || self.claim(&unit, taken).await).await? {
            Ok(start) => start,
            Err(error) => return Some(Err(error)),
        };
        let mut left = &unit.tests[start.reported.len()..];
        start.reported.into_iter().for_each(|next| self.hand_on(next));
        let Some((first, _)) = left.first() else { return Some(Ok(())) };
        let mut blank = Outcome {
            job: queue.job.clone(),
            test: *first,
            hop: unit.tried.len(),
            claim: start.claim,
            rig: Some(self.offer.describe()),
            verdict: Verdict::Error,
            flaky: false,
            message: String::new(),
            cut: false,
            replaces: start.replaces,
            stored: None,
            evidence: Default::default(),
            next: None,
        };
        let why = match prepared {
            Err(error) => error.to_string(),
            Ok(_) if start.claim > MOST_CLAIMS => format!(
                "given up: {MOST_CLAIMS} agents in turn died or were cut off while they ran this suite"
            ),
            Ok((prepared, hand_on)) => {
                self.heed_stop()?;
                let (outcomes, mut gathered) = mpsc::unbounded_channel();
                let others = left[1..].iter().map(|(test, _)| *test).collect();
                let gatherer = Gatherer::new(blank.clone(), others);
                let (suite, tests, stop) = (unit.suite, left.to_vec(), self.stop.clone());
                let running =
                    station.run(prepared, Batch { suite, tests, stop, gatherer, outcomes });
                let reporting = async {
                    while let Some(((outcome, cause), _go_on)) = gathered.recv().await {
                        let (name, at_fault) = (left.first(), may_be_the_rigs(&cause));
                        if !outcome.cut {
                            left = left.get(1..).unwrap_or_default();
                            blank.replaces.clear();
                            self.verdicts.extend(at_fault.then_some(outcome.verdict));
                            station.post().count_test();
                        }
                        let hand_on = if at_fault { hand_on } else { HandOn::default() };
                        self.report(outcome, &unit, name.map(|test| (test, hand_on))).await;
                        self.heed_stop();
                    }
                };
                let (ran, ()) = futures_util::future::join(running, reporting).await;
                ran.err().unwrap_or("the runner gave no verdict".into())
            }
        };
        for (test, _) in left {
            self.heed_stop()?;
            let message = format!("not run on {}: {why}", self.offer.name);
            self.report(Outcome { test: *test, message, ..blank.clone() }, &unit, None).await;
            blank.replaces.clear();
        }
        (!self.stop.is_raised()).then_some(Ok(()))
    }

    /// `None` if the work must stop. A process that has been paused learns it here, before it acts.
    fn heed_stop(&self) -> Option<()> {
        if !self.stop.is_raised() && (self.must_stop)() {
            self.stop.raise();
        }
        (!self.stop.is_raised()).then_some(())
    }

    /// `None` for a unit that was handed on just as its job was cancelled.
    async fn unit_to_do(&self, taken: &Taken) -> Result<Option<Unit>, FarmError> {
        let unit = match &taken.unit.stored {
            Some(hash) => self.link.fetch_form(hash).await?,
            None => taken.unit.clone(),
        };
        if !unit.tried.is_empty() {
            let job = self.link.get::<Job>(JOBS, &format!("job.{}", self.queue.job)).await?;
            return Ok(job.is_none_or(|(job, _)| !job.cancelled).then_some(unit));
        }
        Ok(Some(unit))
    }

    /// Claims the unit, and only then reads what has become of it. Doing it again changes nothing.
    async fn claim(&self, unit: &Unit, taken: &Taken) -> Result<Start, FarmError> {
        let (link, job, hop) = (self.link, &self.queue.job, unit.tried.len());
        let name = format!("{}-{hop}", unit.tests.first().map_or(0, |first| first.0));
        let token = format!("{} {}", self.offer.agent, taken.asked.as_nanos());
        let mut own = Claim { number: 1, rig: self.offer.name.clone(), token };
        let mut replaces = Vec::new();
        loop {
            let subject = subjects::claim(job, &name, own.number);
            if link.store(subject.clone(), &own, Some(0)).await?.is_some() {
                break;
            }
            let other = link.message(RESULTS, &subject, None).await?;
            let other = other.ok_or_else(|| FarmError::on("give a claim")("it has none"))?;
            match forms::decode::<Claim>(&other.payload)? {
                other if other == own => break,
                other => replaces.push(other),
            }
            own.number += 1;
        }
        let mut reported = Vec::new();
        for (test, _) in unit.tests.iter().filter(|_| taken.again || own.number > 1) {
            let subject = subjects::standing(job, *test, hop);
            let Some(known) = link.message(RESULTS, &subject, None).await? else { break };
            let known: Outcome = forms::decode(&known.payload)?;
            replaces.retain(|claim| claim.number >= known.claim);
            reported.push(known.next);
        }
        Ok(Start { claim: own.number, reported, replaces })
    }

    /// With its name and the job's rule, the test may go on to another rig.
    async fn report(
        &mut self,
        mut outcome: Outcome,
        unit: &Unit,
        onward: Option<(&(TestId, String), HandOn)>,
    ) {
        let (verdict, mut message) = (outcome.verdict, outcome.message.clone());
        delivery::shorten(&mut message);
        let mut tried = unit.others_tried.get(&outcome.test).unwrap_or(&unit.tried).clone();
        tried.push(Tried { rig: self.offer.name.clone(), verdict, message });
        let failures = tried.iter().filter(|it| it.verdict == Verdict::Fail).count();
        let onward = onward.filter(|(_, hand_on)| match verdict {
            Verdict::Error => hand_on.errors,
            Verdict::Fail => hand_on.first_failure && failures == 1,
            Verdict::Pass | Verdict::Skip => false,
        });
        if !outcome.cut {
            sum_up(&mut outcome, &tried);
            if let Some((test, _)) = onward.filter(|_| tried.len() < MOST_RIGS) {
                let takers = self.queue.takers.without(&self.offer.name);
                let queue = Queue { takers, ..self.queue.clone() };
                let (suite, tests) = (unit.suite, vec![test.clone()]);
                if self.is_served(&queue).await {
                    outcome.next = Some((queue, Unit { suite, tests, tried, ..Unit::default() }));
                }
            }
        }
        let next = delivery::send(self.link, self.outbox, &outcome, self.stop).await;
        self.hand_on(next);
    }

    /// In doubt it is: the submitter ends the test if no rig turns out to take it.
    async fn is_served(&mut self, queue: &Queue) -> bool {
        let now = self.link.now();
        if let Some((_, known)) = self.others.filter(|(asked, _)| now < *asked + OTHERS_KNOWN) {
            return known;
        }
        let mut listing = None;
        let asking = self.link.any_in_service(&queue.takers, &mut listing);
        let is_served = !matches!(unless(self.stop.raised(1), asking).await, Some(Ok(false)));
        self.others = Some((now, is_served));
        is_served
    }

    fn hand_on(&mut self, next: Next) {
        let Some((queue, unit)) = next else { return };
        let kind = (queue.name(), unit.tried.iter().map(|it| it.verdict).collect());
        match self.onward.get_mut(&kind) {
            None => _ = self.onward.insert(kind, (queue, unit)),
            Some((_, batch)) => {
                batch.others_tried.extend(unit.tests.first().map(|(test, _)| (*test, unit.tried)));
                batch.tests.extend(unit.tests);
            }
        }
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
