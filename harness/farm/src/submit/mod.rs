//! Handing a job to the farm: its files, the question which rigs fit, and its units of work.

mod follow;
mod survey;

pub use follow::{Collected, Following};
pub(crate) use survey::SURVEY;
pub use survey::Survey;

use crate::blobs::LARGEST;
use crate::forms::{self, Job, Needs, Pool, Queue, Takers, Unit};
use crate::protocol::Link;
use crate::server::{JOBS, RESULTS, persist};
use crate::{Farm, FarmError, Offer, Order};
use panelcheck_core::event::{PlannedTest, RunInfo, TestId};
use panelcheck_core::file;
use panelcheck_runner::broken_rigs::MOST_RIGS;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeSet, HashMap};
use std::path::Path;

/// What a job means to do, for whoever collects its results.
#[derive(Serialize, Deserialize)]
pub struct Plan {
    pub info: RunInfo,
    pub tests: Vec<PlannedTest>,
    pub skipped: Vec<(TestId, String)>,
    /// The rigs that no test fits.
    #[serde(default)]
    pub idle: Vec<String>,
    shares: Vec<Share>,
}

/// Tests of one suite, and the rigs of which any may run them.
#[derive(Serialize, Deserialize)]
struct Share {
    suite: usize,
    tests: Vec<TestId>,
    #[serde(flatten)]
    takers: Takers,
}

/// The work that any of some rigs may do. They have one kind of board.
pub struct Lot<'a> {
    pub rigs: Vec<&'a Offer>,
    /// Whether it is for these rigs only, and not for others like them that join later.
    pub is_exclusive: bool,
    /// Indices into the order's suites, each with tests of it, in the order in which they go out.
    pub suites: Vec<(usize, Vec<TestId>)>,
}

impl Plan {
    pub fn new(
        info: RunInfo,
        tests: Vec<PlannedTest>,
        skipped: Vec<(TestId, String)>,
        idle: Vec<String>,
    ) -> Self {
        Self { info, tests, skipped, idle, shares: Vec::new() }
    }
}

impl Farm {
    /// Stores a file for a job, and gives its hash.
    pub async fn upload(&self, path: &Path) -> Result<String, FarmError> {
        self.upload_bytes(&file::read(path, LARGEST)?).await
    }

    async fn upload_bytes(&self, bytes: &[u8]) -> Result<String, FarmError> {
        persist(async || self.put(bytes).await).await
    }

    /// Queues a job. From here on it runs whether or not anyone follows it.
    pub async fn submit(
        &self,
        order: &Order,
        survey: &Survey,
        mut plan: Plan,
        lots: &[Lot<'_>],
        by: &str,
    ) -> Result<(), FarmError> {
        _ = self.remove_closed_queues().await;
        let names: HashMap<TestId, &String> =
            plan.tests.iter().map(|it| (it.test, &it.name)).collect();
        let mut queues = Vec::new();
        for lot in lots {
            let unit = |(suite, tests): &(usize, Vec<TestId>)| {
                let named = tests.iter().filter_map(|id| Some((*id, names.get(id)?.to_string())));
                Unit { suite: *suite, tests: named.collect(), ..Unit::default() }
            };
            let units: Vec<Unit> = lot.suites.iter().map(unit).collect();
            let takers = self.takers(order, lot, &units).await?;
            let share = |(suite, tests)| Share { suite, tests, takers: takers.clone() };
            plan.shares.extend(lot.suites.iter().cloned().map(share));
            let (priority, started, job) = (order.priority, order.started, order.id.clone());
            let order = survey.order.clone();
            queues.push((Queue { priority, started, job, order, takers, closed: false }, units));
        }
        let job = Job {
            order: survey.order.clone(),
            plan: self.upload_bytes(&forms::encode(&plan)?).await?,
            by: by.into(),
            tests: plan.tests.len(),
            skipped: plan.skipped.len(),
            cancelled: false,
            after: persist(async || self.inventory(RESULTS, "", 0).await).await?.state.last_seq,
        };
        let entry = JOBS.subject(&format!("job.{}", order.id));
        persist(async || self.store(entry.clone(), &job, None).await).await?;
        for (queue, units) in queues {
            persist(async || self.enqueue(&queue, &units).await).await?;
        }
        Ok(())
    }

    async fn takers(
        &self,
        order: &Order,
        lot: &Lot<'_>,
        units: &[Unit],
    ) -> Result<Takers, FarmError> {
        let mut rigs = lot.rigs.clone();
        let names = |rigs: &[&Offer]| rigs.iter().map(|rig| rig.name.clone()).collect();
        if lot.is_exclusive || rigs.iter().any(|rig| rig.protocol == 0) {
            return Ok(Takers { rigs: names(&rigs), pool: None });
        }
        let spared = |unit: &Unit| {
            let needed: BTreeSet<&String> = unit.tests.iter().map(|(_, name)| name).collect();
            let all = order.tests.get(unit.suite).into_iter().flatten();
            (unit.suite, all.filter(|name| !needed.contains(name)).cloned().collect())
        };
        let board = rigs.first().map(|rig| rig.board.clone()).unwrap_or_default();
        let suites = Vec::from_iter(units.iter().map(spared).collect::<BTreeSet<_>>());
        let needs = Needs { job: order.id.clone(), board: board.clone(), suites };
        let pool = Pool {
            board,
            simulated: rigs.iter().any(|rig| rig.simulated),
            needs: self.upload_bytes(&forms::encode(&needs)?).await?,
            size: rigs.len(),
            except: Vec::new(),
        };
        // With these few named, nobody has to list the farm to learn that the work has takers.
        rigs.sort_by_key(|rig| !rig.state.will_serve());
        rigs.truncate(MOST_RIGS + 1);
        Ok(Takers { rigs: names(&rigs), pool: Some(pool) })
    }
}
