//! A farm at a glance.

use crate::forms::{Job, Queue};
use crate::protocol::{Link, subjects};
use crate::server::{JOBS, RESULTS, persist};
use crate::{Farm, FarmError, Offer, Priority};
use serde::Serialize;

/// Skipping so many subjects leaves only their count.
const PAST_ALL: u32 = 1 << 30;

#[derive(Debug, Serialize)]
pub struct Status {
    pub rigs: Vec<Offer>,
    /// Those that have work left, in the order in which they are served.
    pub jobs: Vec<JobStatus>,
}

#[derive(Debug, Serialize)]
pub struct JobStatus {
    pub id: String,
    pub priority: Priority,
    pub started: jiff::Timestamp,
    pub by: String,
    pub tests: usize,
    /// How many of those are skipped, or have been run on a rig.
    pub done: usize,
    /// In suites.
    pub waiting: u64,
    pub running: u64,
}

impl Farm {
    pub async fn status(&self) -> Result<Status, FarmError> {
        persist(async || self.read_status().await).await
    }

    async fn read_status(&self) -> Result<Status, FarmError> {
        let mut queues: Vec<Queue> = self.all(JOBS, "queue.>").await?;
        queues.retain(|queue| !queue.closed);
        queues
            .sort_by(|a, b| (a.priority, a.started, &a.job).cmp(&(b.priority, b.started, &b.job)));
        let mut jobs = Vec::new();
        for queues in queues.chunk_by(|one, other| one.job == other.job) {
            let Queue { job: id, priority, started, .. } = queues[0].clone();
            let entry = self.get(JOBS, &format!("job.{id}")).await?;
            let Some((Job { by, tests, skipped, .. }, _)) = entry else { continue };
            let run = self.inventory(RESULTS, &subjects::first_hops(&id), PAST_ALL).await?.total;
            let done = tests.min(skipped + run);
            let mut job =
                JobStatus { id, priority, started, by, tests, done, waiting: 0, running: 0 };
            for queue in queues {
                // The job may have ended since its queues were listed.
                let (waiting, running) = self.depth(queue).await.unwrap_or_default();
                (job.waiting, job.running) = (job.waiting + waiting, job.running + running);
            }
            jobs.push(job);
        }
        Ok(Status { rigs: self.offers().await?, jobs })
    }
}
