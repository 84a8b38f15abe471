//! Following a job: writing its events and artifacts as they come, and seeing when to give up.

use super::Plan;
use crate::blobs::within;
use crate::forms::{Evidence, Outcome, Takers};
use crate::protocol::results::{Entry, Results};
use crate::protocol::{Link, RETRY, subjects};
use crate::server::{LEASE, RESULTS, TRIES, persist};
use crate::{Farm, FarmError, Offer, Order};
use panelcheck_core::event::{Event, Record};
use panelcheck_core::findings::ARTIFACT_LOST;
use panelcheck_core::{Finding, Seconds, Verdict, file};
use panelcheck_runner::Interrupt;
use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::rc::Rc;
use std::time::{Duration, Instant};
use tokio::time::sleep;

const POLL: Duration = Duration::from_millis(50);
/// How often to see whether the job is cancelled or over.
const REVIEW: Duration = Duration::from_secs(2);
/// How long to wait for the teardowns of a cancelled job.
const WINDING_DOWN: Duration = LEASE.saturating_mul(4);

/// A job, and how far its results have been read.
pub struct Following {
    farm: Farm,
    pub order: Order,
    pub plan: Plan,
    /// The number of the last message before the job's first.
    after: u64,
    results: Results,
    /// Since when none of some rigs has been in service.
    deserted: HashMap<Rc<Takers>, Instant>,
    /// When it was last asked which are.
    looked: Option<Instant>,
    has_given_up: bool,
}

/// How following a job ended.
pub enum Collected {
    Whole {
        cut_short: bool,
        /// If a rig may still deliver something: the number to give [`Farm::has_news`].
        unsettled: Option<u64>,
    },
    /// Something arrived that belongs before what has been written. Attach again.
    Stale,
}

impl Farm {
    pub async fn attach(&self, id: &str) -> Result<Following, FarmError> {
        persist(async || self.try_to_attach(id).await).await
    }

    async fn try_to_attach(&self, id: &str) -> Result<Following, FarmError> {
        let job = self.job(id).await?;
        let (order, mut plan): (Order, Plan) =
            (self.fetch_form(&job.order).await?, self.fetch_form(&job.plan).await?);
        let tests = std::mem::take(&mut plan.shares).into_iter().flat_map(|share| {
            let takers = Rc::new(share.takers);
            share.tests.into_iter().map(move |test| (test, takers.clone()))
        });
        let results = Results::foresee(self, id, job.after, tests, &plan.info.rigs).await?;
        plan.info.rigs = results.rigs.values().cloned().collect();
        plan.idle.retain(|rig| !results.rigs.contains_key(rig));
        let (farm, after, deserted) = (self.clone(), job.after, HashMap::new());
        Ok(Following {
            farm,
            order,
            plan,
            after,
            results,
            deserted,
            looked: None,
            has_given_up: false,
        })
    }

    /// Whether a job has got an outcome since it was collected.
    pub async fn has_news(&self, id: &str, since: u64) -> Result<bool, FarmError> {
        self.job(id).await?;
        Ok(self.message(RESULTS, &subjects::outcomes(id), Some(since + 1)).await?.is_some())
    }
}

impl Following {
    /// Passes on every event after the run's start, from the first, and puts artifacts in `out`.
    /// An interrupt cancels the job.
    ///
    /// A test is an error once none of its rigs has been in service for `patience`. If the server is
    /// away for as long, the job is left to go on by itself.
    pub async fn collect(
        mut self,
        out: &Path,
        patience: Seconds,
        interrupt: &Interrupt,
        record: &dyn Fn(Record),
    ) -> Result<Collected, FarmError> {
        let at = 0.0;
        for test in std::mem::take(&mut self.plan.tests) {
            record(Record { at, event: Event::Planned(test.into()) });
        }
        for (test, message) in std::mem::take(&mut self.plan.skipped) {
            let event = Event::TestFinished { test, verdict: Verdict::Skip, flaky: false, message };
            record(Record { at, event });
        }
        let (mut heard, mut reviewed) = (Instant::now(), None::<Instant>);
        let mut tries = 1;
        loop {
            let step = async {
                if self.results.is_complete() {
                    return self.conclude(false, out, record).await.map(Some);
                }
                if interrupt.is_raised() {
                    self.farm.cancel(&self.order.id).await?;
                } else if self.read_one(out, record).await? {
                    return Ok(None);
                } else if reviewed.is_some_and(|last| last.elapsed() < REVIEW) {
                    sleep(POLL).await;
                    return Ok(None);
                }
                if self.farm.job(&self.order.id).await?.cancelled {
                    self.wait_for_teardowns(interrupt).await?;
                    return self.conclude(true, out, record).await.map(Some);
                }
                self.review(out, patience, record).await?;
                reviewed = Some(Instant::now());
                Ok(None)
            };
            match step.await {
                Ok(Some(collected)) => return Ok(collected),
                Ok(None) => (heard, tries) = (Instant::now(), 1),
                Err(error)
                    if error.may_pass()
                        && !interrupt.is_raised()
                        && (tries < TRIES || heard.elapsed() < patience.duration()) =>
                {
                    tries += 1;
                    sleep(RETRY).await;
                }
                Err(error) => return Err(error),
            }
        }
    }

    fn now(&self) -> f64 {
        jiff::Timestamp::now().duration_since(self.order.started).as_secs_f64()
    }

    /// Whether there was another outcome.
    async fn read_one(&mut self, out: &Path, record: &dyn Fn(Record)) -> Result<bool, FarmError> {
        let was_one = self.results.read_one(&self.farm).await?;
        self.write(out, record).await.map(|()| was_one)
    }

    /// Passes on the entries that are ready. One that fails is tried again the next time.
    async fn write(&mut self, out: &Path, record: &dyn Fn(Record)) -> Result<(), FarmError> {
        while let Some(entry) = self.results.entries.front() {
            match entry {
                Entry::Event(event) => record(event.clone()),
                Entry::Evidence(outcome) => {
                    self.evidence(outcome, out).await?.into_iter().for_each(record)
                }
            }
            self.results.entries.pop_front();
        }
        Ok(())
    }

    /// Puts an outcome's artifacts in `out`, and gives its events.
    async fn evidence(&self, outcome: &Outcome, out: &Path) -> Result<Vec<Record>, FarmError> {
        let Evidence { mut records, artifacts } = match &outcome.stored {
            Some(hash) => self.farm.fetch_form(hash).await?,
            None => outcome.evidence.clone(),
        };
        let (test, at) = (outcome.test, records.last().map_or(0.0, |last| last.at));
        for (name, hash) in &artifacts {
            let path =
                within(&out.join("artifacts"), name.strip_prefix("artifacts").unwrap_or(name))?;
            match async { Ok::<_, FarmError>(file::write(&path, &self.farm.fetch(hash).await?)?) }
                .await
            {
                Ok(()) => {}
                Err(error) if error.may_pass() => return Err(error),
                Err(error) => {
                    let finding =
                        Finding::warning(ARTIFACT_LOST, format!("{}: {error}", name.display()));
                    records.push(Record { at, event: Event::Found { test, finding } });
                }
            }
        }
        Ok(records)
    }

    /// The rigs of a cancelled job may still have a failure to tell of, or a supply that stays on.
    async fn wait_for_teardowns(&self, interrupt: &Interrupt) -> Result<(), FarmError> {
        let since = Instant::now();
        while interrupt.times() < 2
            && since.elapsed() < WINDING_DOWN
            && self.farm.offers().await?.iter().any(|rig| rig.job() == Some(&self.order.id))
        {
            sleep(RETRY).await;
        }
        Ok(())
    }

    async fn conclude(
        &mut self,
        is_cancelled: bool,
        out: &Path,
        record: &dyn Fn(Record),
    ) -> Result<Collected, FarmError> {
        while self.read_one(out, record).await? {}
        let (id, cut_short) = (self.order.id.clone(), !self.results.is_complete());
        let second_claim = subjects::claim(&id, "*", 2);
        let is_contested = self.farm.message(RESULTS, &second_claim, Some(self.after + 1)).await?;
        if self.results.is_stale {
            return Ok(Collected::Stale);
        }
        self.results.cut_short(self.now());
        self.write(out, record).await?;
        // If this fails, the agents close the queues.
        _ = self.farm.disband(&id).await;
        let is_unsettled = is_cancelled || self.has_given_up || is_contested.is_some();
        Ok(Collected::Whole { cut_short, unsettled: is_unsettled.then_some(self.results.read()) })
    }

    /// Ends the tests that no rig is left for.
    async fn review(
        &mut self,
        out: &Path,
        patience: Seconds,
        record: &dyn Fn(Record),
    ) -> Result<(), FarmError> {
        let is_over = !self.farm.has_work(&self.order.id).await?;
        let between_looks = (patience.duration() / 10).min(2 * LEASE);
        if !is_over && self.looked.is_some_and(|last| last.elapsed() < between_looks) {
            return Ok(());
        }
        let (mut listing, mut lost) = (None, HashSet::new());
        let mut seen = HashSet::new();
        let awaited = self.results.awaited().filter(|takers| seen.insert(Rc::as_ptr(takers)));
        for takers in awaited.cloned().collect::<HashSet<_>>() {
            if !is_over && self.farm.any_in_service(&takers, &mut listing).await? {
                self.deserted.remove(&takers);
                continue;
            }
            let since = self.deserted.entry(takers.clone()).or_insert_with(Instant::now);
            if is_over || since.elapsed() >= patience.duration() {
                lost.insert(takers);
            }
        }
        self.looked = Some(Instant::now());
        if lost.is_empty() {
            return Ok(());
        }
        // The work of a job that has just been cancelled is gone, too.
        if self.farm.job(&self.order.id).await?.cancelled {
            return Ok(());
        }
        let offers = self.farm.offers().await?;
        // What was published before these answers is read before anything is given up.
        while self.read_one(out, record).await? {}
        let how = match is_over {
            true => "the job ended before a rig took it".into(),
            false => format!("no rig took it in {patience}"),
        };
        let (at, mut has_given_up) = (self.now(), false);
        self.results.give_up(at, |takers| {
            let why = (is_over || lost.contains(takers)).then(|| not_run(&how, takers, &offers));
            has_given_up |= why.is_some();
            why
        });
        self.has_given_up |= has_given_up;
        self.write(out, record).await
    }
}

fn not_run(how: &str, takers: &Takers, offers: &[Offer]) -> String {
    let each = takers.rigs.iter().take(5).filter_map(|rig| {
        match offers.binary_search_by(|offer| offer.name.cmp(rig)).map(|at| &offers[at]) {
            Ok(offer) if offer.state.will_serve() => None,
            Ok(Offer { state, detail, .. }) => Some(format!("\n{rig} is {state}: {detail}")),
            Err(_) => Some(format!("\n{rig} has left the farm")),
        }
    });
    format!("not run: {how}{}", each.collect::<String>())
}
