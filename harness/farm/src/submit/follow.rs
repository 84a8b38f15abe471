//! Collecting a job's outcomes as the events of one run, in which each test finishes exactly once.

use super::Plan;
use crate::blobs::within;
use crate::forms::{self, Evidence, Outcome};
use crate::server::{JOBS, RESULTS};
use crate::{Farm, FarmError, Offer, Order};
use panelcheck_core::event::{Event, Record, TestId};
use panelcheck_core::findings::ARTIFACT_LOST;
use panelcheck_core::{Finding, Seconds, Verdict, file};
use panelcheck_runner::Interrupt;
use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::time::sleep;

const POLL: Duration = Duration::from_millis(50);
/// How often to see whether the job is cancelled, or has lost its rigs.
const REVIEW: Duration = Duration::from_secs(2);

/// A job, and how far its results have been read.
pub struct Following {
    farm: Farm,
    pub order: Order,
    pub plan: Plan,
    next: u64,
    open: BTreeMap<TestId, Waiting>,
    /// Since when none of a set of rigs has been in service.
    deserted: HashMap<Arc<[String]>, Instant>,
}

/// A test that has no last word yet.
struct Waiting {
    rigs: Arc<[String]>,
    /// What the rigs that have tried it found.
    so_far: Option<(Verdict, String)>,
}

impl Farm {
    pub async fn attach(&self, id: &str) -> Result<Following, FarmError> {
        let job = self.job(id).await?;
        let (order, plan): (Order, Plan) =
            (self.fetch_form(&job.order).await?, self.fetch_form(&job.plan).await?);
        let mut open = BTreeMap::new();
        for share in &plan.shares {
            let rigs: Arc<[String]> = share.rigs.clone().into();
            open.extend(
                share.tests.iter().map(|&id| (id, Waiting { rigs: rigs.clone(), so_far: None })),
            );
        }
        Ok(Following { farm: self.clone(), order, plan, next: 1, open, deserted: HashMap::new() })
    }
}

impl Following {
    /// Passes on every event after the run's start, from the first, and puts artifacts in `out`.
    /// Gives whether the job was cut short. An interrupt cancels it.
    ///
    /// A test is an error once none of its rigs has been in service for `patience`. If the server is
    /// away for as long, the job is left to go on by itself.
    pub async fn collect(
        mut self,
        out: &Path,
        patience: Seconds,
        interrupt: &Interrupt,
        record: &dyn Fn(Record),
    ) -> Result<bool, FarmError> {
        let at = 0.0;
        self.plan
            .tests
            .iter()
            .for_each(|it| record(Record { at, event: Event::Planned(it.clone().into()) }));
        for (test, message) in self.plan.skipped.clone() {
            record(Record {
                at,
                event: Event::TestFinished { test, verdict: Verdict::Skip, flaky: false, message },
            });
        }
        let (mut heard, mut reviewed) = (Instant::now(), None::<Instant>);
        while !self.open.is_empty() {
            let step = async {
                if interrupt.is_raised() {
                    self.farm.cancel(&self.order.id).await?;
                    reviewed = None;
                }
                if !self.read_one(out, record).await? {
                    if reviewed.is_none_or(|last| last.elapsed() > REVIEW) {
                        reviewed = Some(Instant::now());
                        return self.review(out, patience, record).await;
                    }
                    sleep(POLL).await;
                }
                Ok(false)
            };
            match step.await {
                Ok(true) => return Ok(true),
                Ok(false) => heard = Instant::now(),
                Err(error)
                    if error.may_pass()
                        && !interrupt.is_raised()
                        && heard.elapsed() < patience.duration() =>
                {
                    sleep(4 * POLL).await;
                }
                Err(error) => return Err(error),
            }
        }
        // If this fails, the queues are empty and expire by themselves.
        _ = self.farm.disband(&self.order.id).await;
        Ok(false)
    }

    /// Whether there was another outcome.
    async fn read_one(&mut self, out: &Path, record: &dyn Fn(Record)) -> Result<bool, FarmError> {
        let subject = format!("panelcheck.results.{}.>", self.order.id);
        let Some(message) = self.farm.message(RESULTS, &subject, Some(self.next)).await? else {
            return Ok(false);
        };
        let Outcome { test, verdict, flaky, message: why, stored, evidence, next, .. } =
            forms::decode(&message.payload)?;
        if self.open.contains_key(&test) {
            let Evidence { mut records, artifacts } = match stored {
                Some(hash) => self.farm.fetch_form(&hash).await?,
                None => evidence,
            };
            let at = records.last().map_or(0.0, |last| last.at);
            for (name, hash) in &artifacts {
                let path =
                    within(&out.join("artifacts"), name.strip_prefix("artifacts").unwrap_or(name))?;
                match self.farm.fetch(hash).await {
                    Ok(bytes) => file::write(&path, &bytes)?,
                    Err(error) if error.may_pass() => return Err(error),
                    Err(error) => {
                        let finding =
                            Finding::warning(ARTIFACT_LOST, format!("{}: {error}", name.display()));
                        records.push(Record { at, event: Event::Found { test, finding } });
                    }
                }
            }
            records.into_iter().for_each(record);
            match next {
                Some((queue, _)) => {
                    _ = self.open.insert(
                        test,
                        Waiting { rigs: queue.rigs.into(), so_far: Some((verdict, why)) },
                    )
                }
                None => {
                    self.open.remove(&test);
                    record(Record {
                        at,
                        event: Event::TestFinished { test, verdict, flaky, message: why },
                    });
                }
            }
        }
        self.next = message.sequence + 1;
        Ok(true)
    }

    /// Ends the tests that no rig is left for. Gives whether the job was cancelled.
    async fn review(
        &mut self,
        out: &Path,
        patience: Seconds,
        record: &dyn Fn(Record),
    ) -> Result<bool, FarmError> {
        let id = self.order.id.clone();
        let cancelled = self.farm.job(&id).await?.cancelled;
        let queued = self
            .farm
            .message(&JOBS.stream(), &JOBS.subject(&format!("queue.{id}.*")), Some(1))
            .await?;
        let offers = self.farm.offers().await?;
        // What was published before these answers is read before anything is given up.
        while self.read_one(out, record).await? {}
        let at = jiff::Timestamp::now().duration_since(self.order.started).as_secs_f64();
        let offer = |rig: &String| offers.iter().find(|offer| offer.name == *rig);
        let mut verdicts = HashMap::new();
        let Self { open, deserted, .. } = self;
        open.retain(|&test, Waiting { rigs, so_far }| {
            let given_up = *verdicts.entry(Arc::as_ptr(rigs)).or_insert_with(|| {
                if queued.is_some() && rigs.iter().filter_map(offer).any(|it| it.state.will_serve())
                {
                    deserted.remove(rigs);
                    return false;
                }
                deserted.entry(rigs.clone()).or_insert_with(Instant::now).elapsed()
                    >= patience.duration()
            });
            if given_up && !cancelled {
                let (verdict, message) = so_far.take().unwrap_or_else(|| {
                    let each = rigs.iter().take(5).map(|rig| match offer(rig) {
                        Some(Offer { state, detail, .. }) => {
                            format!("\n{rig} is {state}: {detail}")
                        }
                        None => format!("\n{rig} has left the farm"),
                    });
                    (
                        Verdict::Error,
                        format!(
                            "not run: no rig took it in {patience}{}",
                            each.collect::<String>()
                        ),
                    )
                });
                record(Record {
                    at,
                    event: Event::TestFinished { test, verdict, flaky: false, message },
                });
            }
            !given_up || cancelled
        });
        Ok(cancelled && !self.open.is_empty())
    }
}
