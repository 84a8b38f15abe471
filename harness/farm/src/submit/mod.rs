//! Handing a job to the farm: its files, the question which rigs fit, and its units of work.

mod follow;

pub use follow::Following;

use crate::forms::{self, Fits, Queue, Unit};
use crate::server::JOBS;
use crate::{Farm, FarmError, Offer, Order};
use futures_util::StreamExt;
use panelcheck_core::event::{PlannedTest, RunInfo, TestId};
use panelcheck_runner::Fit;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::time::Duration;
use tokio::time::{Instant, timeout_at};

/// Where agents are asked which of their rigs fit a job.
pub(crate) const SURVEY: &str = "panelcheck.survey";
/// An agent fetches the job's files before it can answer.
const LONGEST_SURVEY: Duration = Duration::from_secs(300);
const SURVEY_ROUND: Duration = Duration::from_secs(3);

/// A job's entry.
#[derive(Serialize, Deserialize)]
pub(crate) struct Job {
    /// The hashes of its [`Order`] and its [`Plan`].
    pub order: String,
    pub plan: String,
    pub by: String,
    pub tests: usize,
    pub cancelled: bool,
}

/// What a job means to do, for whoever collects its results.
#[derive(Serialize, Deserialize)]
pub struct Plan {
    pub info: RunInfo,
    pub tests: Vec<PlannedTest>,
    pub skipped: Vec<(TestId, String)>,
    /// The rigs that no test fits.
    #[serde(default)]
    pub idle: Vec<String>,
    /// Those that are expected to take longest come first.
    pub shares: Vec<Share>,
}

/// Tests of one suite, and the rigs of which any may run them.
#[derive(Serialize, Deserialize)]
pub struct Share {
    pub suite: usize,
    pub tests: Vec<TestId>,
    pub rigs: Vec<String>,
}

/// An order that is stored, and what the agents said of it.
pub struct Survey {
    order: String,
    /// Each rig, and for each suite which of its tests the rig can run.
    pub rigs: Vec<(Offer, Vec<Fit>)>,
}

impl Farm {
    /// Stores a file for a job, and gives its hash.
    pub async fn upload(&self, path: &Path) -> Result<String, FarmError> {
        self.put_file(path).await
    }

    /// Stores an order, and asks the agent of every rig on offer about it.
    pub async fn survey(&self, order: &Order) -> Result<Survey, FarmError> {
        let hash = self.put(&forms::encode(order)?).await?;
        let inbox = self.client.new_inbox();
        let mut answers =
            self.client.subscribe(inbox.clone()).await.map_err(FarmError::on("listen"))?;
        let (mut fits, give_up) = (Fits::new(), Instant::now() + LONGEST_SURVEY);
        loop {
            // The rigs of an agent that has died drop out of this when their leases end.
            let offers = self.offers().await?;
            let asked =
                self.client.publish_with_reply(SURVEY, inbox.clone(), forms::encode(&hash)?.into());
            asked.await.map_err(FarmError::on("ask the agents"))?;
            let round = Instant::now() + SURVEY_ROUND;
            let whole = |fits: &Fits| offers.iter().all(|offer| fits.contains_key(&offer.name));
            while !whole(&fits)
                && let Ok(Some(answer)) = timeout_at(round, answers.next()).await
            {
                fits.extend(forms::decode::<Fits>(&answer.payload).unwrap_or_default());
            }
            if whole(&fits) || round > give_up {
                let silent =
                    vec![Fit::NotMeant("its agent did not answer".into()); order.suites.len()];
                let answered = |offer: Offer| {
                    let answer = fits.remove(&offer.name).filter(|it| it.len() == silent.len());
                    (offer, answer.unwrap_or_else(|| silent.clone()))
                };
                return Ok(Survey {
                    order: hash,
                    rigs: offers.into_iter().map(answered).collect(),
                });
            }
        }
    }

    /// Queues a job. From here on it runs whether or not anyone follows it.
    pub async fn submit(
        &self,
        order: &Order,
        survey: &Survey,
        plan: &Plan,
        by: &str,
    ) -> Result<(), FarmError> {
        let job = Job {
            order: survey.order.clone(),
            plan: self.put(&forms::encode(plan)?).await?,
            by: by.into(),
            tests: plan.tests.len(),
            cancelled: false,
        };
        self.store(JOBS.subject(&format!("job.{}", order.id)), &job, None).await?;
        let names: BTreeMap<TestId, &String> =
            plan.tests.iter().map(|it| (it.test, &it.name)).collect();
        let unit = |share: &Share| Unit {
            suite: share.suite,
            tests: share
                .tests
                .iter()
                .filter_map(|id| Some((*id, names.get(id)?.to_string())))
                .collect(),
            tried: Vec::new(),
        };
        for rigs in plan.shares.iter().map(|share| &share.rigs).collect::<BTreeSet<_>>() {
            let units: Vec<Unit> =
                plan.shares.iter().filter(|it| it.rigs == *rigs).map(unit).collect();
            let (priority, started) = (order.priority, order.started);
            let queue = Queue {
                priority,
                started,
                job: order.id.clone(),
                order: job.order.clone(),
                rigs: rigs.clone(),
            };
            self.enqueue(&queue, &units.iter().collect::<Vec<_>>()).await?;
        }
        Ok(())
    }
}
