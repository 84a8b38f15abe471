//! The farm's queues and holds as an agent sees them, and taking work from those queues.

use super::{Agent, GLANCE};
use crate::forms::{Pool, Queue};
use crate::mirror::Mirror;
use crate::protocol::{Link, Taken};
use crate::server::{HOLDS, JOBS};
use crate::{FarmError, Hold};
use futures_util::StreamExt;
use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use tokio::task::spawn_local;
use tokio::time::{sleep, timeout};

/// The open queues, and the holds, as they were last seen.
#[derive(Default)]
pub(super) struct Board {
    /// In the order in which they are served.
    queues: Vec<Listed>,
    names: HashSet<String>,
    pub holds: Vec<Hold>,
}

pub(super) struct Listed {
    pub queue: Queue,
    revision: u64,
    /// Whether it had no work when a rig of this agent last asked.
    was_dry: Arc<AtomicBool>,
    /// Whether one has asked since this board was read. One asks a dry queue for all.
    was_asked: AtomicBool,
}

impl Board {
    pub fn has(&self, queue: &str) -> bool {
        self.names.contains(queue)
    }
}

/// What keeps the board up to date.
pub(super) struct Watcher {
    agent: Arc<Agent>,
    queues: Mirror<Queue>,
    holds: Mirror<Hold>,
    /// The pools that the rigs have been tried for, or are being; each with whether that failed.
    pools: BTreeMap<String, Arc<AtomicBool>>,
}

impl Watcher {
    pub fn new(agent: Arc<Agent>) -> Self {
        let (queues, holds) = (Mirror::new(JOBS, "queue.>"), Mirror::new(HOLDS, "*"));
        Self { agent, queues, holds, pools: BTreeMap::new() }
    }

    pub async fn watch(mut self, calls: async_nats::Subscriber) {
        let mut calls = calls.ready_chunks(1000);
        loop {
            if let Ok(None) = timeout(GLANCE, calls.next()).await {
                sleep(GLANCE).await;
            }
            // While the server is away, the board stays as it was. It may come back with no streams.
            if self.read().await.is_err() {
                _ = self.agent.farm.found().await;
            }
        }
    }

    pub async fn read(&mut self) -> Result<(), FarmError> {
        let agent = self.agent.clone();
        // In this order, a rig that is released sees every job that was queued before.
        self.holds.update(&agent.farm).await?;
        self.queues.update(&agent.farm).await?;
        let before = agent.board.borrow().clone();
        let dry: BTreeMap<u64, _> =
            before.queues.iter().map(|it| (it.revision, &it.was_dry)).collect();
        let open = self.queues.values().filter(|(queue, _)| !queue.closed);
        let mut queues = Vec::from_iter(open.map(|(queue, revision)| Listed {
            queue: queue.clone(),
            revision: *revision,
            was_dry: dry.get(revision).copied().cloned().unwrap_or_default(),
            was_asked: AtomicBool::new(false),
        }));
        // Within a job, a rig does first what few others can.
        queues.sort_by_key(|Listed { queue, .. }| {
            (queue.priority, queue.started, queue.takers.size())
        });
        self.join_pools(&queues);
        agent.folders.sweep(|order| queues.iter().any(|it| it.queue.order == order));
        let names = queues.iter().map(|it| it.queue.name()).collect();
        let holds = self.holds.values().map(|(hold, _)| hold.clone()).collect();
        agent.board.send_replace(Arc::new(Board { queues, names, holds }));
        Ok(())
    }

    /// Puts each rig into the pools that it fits, and takes it out of those that are gone.
    fn join_pools(&mut self, queues: &[Listed]) {
        let pooled =
            queues.iter().filter_map(|it| Some((it.queue.takers.pool.as_ref()?, &it.queue)));
        let pooled: BTreeMap<&String, (&Pool, &Queue)> =
            pooled.map(|it| (&it.0.needs, it)).collect();
        self.pools.retain(|pool, failed| pooled.contains_key(pool) && !failed.load(Relaxed));
        for post in &self.agent.posts {
            post.change_pools(|pools| pools.retain(|pool| self.pools.contains_key(pool)));
        }
        for (name, (pool, queue)) in pooled {
            self.pools.entry(name.clone()).or_insert_with(|| {
                let (agent, pool, order) = (self.agent.clone(), pool.clone(), queue.order.clone());
                let failed = Arc::<AtomicBool>::default();
                let tell_failure = failed.clone();
                spawn_local(async move {
                    let joined = agent.join(&pool, &order).await;
                    tell_failure.store(joined.is_err_and(|error| error.may_pass()), Relaxed);
                    agent.board.send_modify(|_| ());
                });
                failed
            });
        }
    }
}

impl Agent {
    /// Leases the most urgent unit that a rig may take.
    pub(super) async fn take<'a>(
        &self,
        rig: usize,
        board: &'a Board,
    ) -> Option<(&'a Queue, Taken)> {
        for listed in board.queues.iter().filter(|it| self.posts[rig].is_among(&it.queue.takers)) {
            if listed.was_asked.swap(true, Relaxed) && listed.was_dry.load(Relaxed) {
                continue;
            }
            match self.farm.take(&listed.queue).await {
                Ok(Some(taken)) => {
                    if listed.was_dry.swap(false, Relaxed) {
                        self.board.send_modify(|_| ());
                    }
                    return Some((&listed.queue, taken));
                }
                Ok(None) => {
                    listed.was_dry.store(true, Relaxed);
                    self.close_if_done(&listed.queue.job).await;
                }
                Err(_) => listed.was_dry.store(true, Relaxed),
            }
        }
        None
    }

    /// Closes the queues of a job that has no work left.
    pub(super) async fn close_if_done(&self, job: &str) {
        // The revisions must be older than the answer.
        let board = self.board.borrow().clone();
        if self.farm.has_work(job).await.is_ok_and(|has_work| !has_work) {
            for listed in board.queues.iter().filter(|it| it.queue.job == job) {
                _ = self.farm.close(&listed.queue, listed.revision).await;
            }
        }
    }
}
