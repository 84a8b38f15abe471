//! The agent: it offers a host's rigs, and runs the farm's work on them.

mod folders;
mod metrics;
mod outbox;
mod post;
mod task;
mod worker;

pub use folders::Folders;

use crate::forms::{self, Fits, Queue};
use crate::queue::WAKE;
use crate::server::{HOLDS, JOBS};
use crate::submit::SURVEY;
use crate::{Access, Farm, FarmError, Hold, Offer, Order};
use futures_util::StreamExt;
use futures_util::future::join_all;
use panelcheck_core::event::{Event, TestId};
use panelcheck_runner::Fit;
use panelcheck_runner::Interrupt;
use post::Post;
use std::net::TcpListener;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::watch;
use tokio::time::{sleep, timeout};

/// How often to look for work when nobody calls.
const GLANCE: Duration = Duration::from_secs(1);

/// Tests of one suite of a job, whose files are in `folder`.
pub struct Task<'a> {
    pub order: &'a Order,
    pub folder: &'a Path,
    pub suite: usize,
    pub tests: &'a [(TestId, String)],
    /// Where artifacts go.
    pub out: &'a Path,
}

/// What the program does with the rigs of this host. Every call may block.
pub trait Rigs: Send + Sync + 'static {
    /// For each rig, in order, and each of the order's suites: which tests the rig can run.
    fn fits(&self, order: &Order, folder: &Path) -> Vec<Vec<Fit>>;

    /// Runs tests as the runner does, less the `Planned` events. An error is why none could start.
    fn run(
        &self,
        rig: usize,
        task: &Task,
        stop: &Interrupt,
        emit: &(dyn Fn(Event) + Sync),
    ) -> Result<(), String>;

    /// Runs the rig's health suite, and says what is wrong. `None` if it has none.
    fn check(&self, rig: usize, out: &Path, stop: &Interrupt) -> Option<Result<(), String>>;

    /// A line for the agent's log.
    fn tell(&self, line: &str);
}

/// How an agent is to work.
pub struct Settings {
    pub access: Access,
    /// The rigs, in the order in which [`Rigs`] knows them.
    pub offers: Vec<Offer>,
    pub folders: Folders,
    pub health_every: Duration,
    /// Where to answer Prometheus.
    pub metrics: Option<TcpListener>,
    /// The first request lets the rigs finish their suites; the second interrupts those.
    pub interrupt: Interrupt,
}

/// The queues and holds as they were last seen.
#[derive(Default)]
struct Board {
    /// In the order in which they are served.
    queues: Vec<Queue>,
    holds: Vec<Hold>,
}

/// What the workers of all rigs share.
struct Agent {
    farm: Farm,
    rigs: Arc<dyn Rigs>,
    posts: Vec<Post>,
    folders: Folders,
    board: watch::Sender<Arc<Board>>,
    health_every: Duration,
    interrupt: Interrupt,
}

/// Serves the farm until it has drained. A server that is not there yet is waited for.
pub async fn serve(settings: Settings, rigs: Arc<dyn Rigs>) -> Result<(), FarmError> {
    let Settings { access, offers, folders, health_every, metrics, interrupt } = settings;
    let mut told = String::new();
    let farm = loop {
        match Farm::found(&access).await {
            Ok(farm) => break farm,
            Err(error @ FarmError::File(_)) => return Err(error),
            Err(error) if error.to_string() == told => {}
            Err(error) => {
                told = error.to_string();
                rigs.tell(&format!("{told}; trying again"));
            }
        }
        if timeout(GLANCE, interrupt.raised(1)).await.is_ok() {
            return Ok(());
        }
    };
    let (posts, board) = (offers.into_iter().map(Post::new).collect(), watch::Sender::default());
    let agent = Arc::new(Agent { farm, rigs, posts, folders, board, health_every, interrupt });
    let calls = agent.farm.client.subscribe(WAKE).await.map_err(FarmError::on("listen"))?;
    let surveys = agent.farm.client.subscribe(SURVEY).await.map_err(FarmError::on("listen"))?;
    while agent.read_board().await.is_err() && !agent.interrupt.is_raised() {
        sleep(GLANCE).await;
    }
    tokio::spawn(agent.clone().watch_board(calls));
    tokio::spawn(agent.clone().answer_surveys(surveys));
    tokio::spawn(outbox::deliver_kept(agent.clone()));
    if let Some(listener) = metrics {
        tokio::spawn(metrics::serve(agent.clone(), listener));
    }
    let workers = (0..agent.posts.len()).map(|rig| tokio::spawn(worker::work(agent.clone(), rig)));
    join_all(workers).await;
    agent.rigs.tell("drained");
    Ok(())
}

impl Agent {
    async fn read_board(&self) -> Result<(), FarmError> {
        let mut queues: Vec<Queue> = self.farm.all(JOBS, "queue.>").await?;
        // Within a job, a rig does first what few others can.
        queues.sort_by_key(|queue| (queue.priority, queue.started, queue.rigs.len()));
        let holds = self.farm.all(HOLDS, "*").await?;
        self.board.send_replace(Arc::new(Board { queues, holds }));
        Ok(())
    }

    async fn watch_board(self: Arc<Self>, calls: async_nats::Subscriber) {
        let mut calls = calls.ready_chunks(1000);
        loop {
            if let Ok(None) = timeout(GLANCE, calls.next()).await {
                sleep(GLANCE).await;
            }
            // While the server is away, the board stays as it was.
            _ = self.read_board().await;
            self.folders.sweep(&self.board.borrow().queues);
        }
    }

    async fn answer_surveys(self: Arc<Self>, mut surveys: async_nats::Subscriber) {
        while let Some(survey) = surveys.next().await {
            let (Some(reply), Ok(order)) = (survey.reply, forms::decode::<String>(&survey.payload))
            else {
                continue;
            };
            let agent = self.clone();
            tokio::spawn(async move {
                // With no answer the submitter asks again.
                if let Some(answer) =
                    agent.fits(&order).await.and_then(|fits| forms::encode(&fits).ok())
                {
                    _ = agent.farm.client.publish(reply, answer.into()).await;
                }
            });
        }
    }

    async fn fits(&self, hash: &str) -> Option<Fits> {
        let names = self.posts.iter().map(|post| post.offer().name);
        let fits = match self.folders.job(&self.farm, hash).await {
            Ok(job) => {
                let rigs = self.rigs.clone();
                tokio::task::spawn_blocking(move || rigs.fits(&job.order, job.folder.path()))
                    .await
                    .ok()?
            }
            Err(error) if error.may_pass() => return None,
            Err(error) => {
                let suites =
                    self.farm.fetch_form::<Order>(hash).await.map_or(0, |it| it.suites.len());
                vec![vec![Fit::NotMeant(error.to_string()); suites]; self.posts.len()]
            }
        };
        Some(
            names
                .zip(fits)
                .zip(&self.posts)
                .filter(|(_, post)| post.is_held())
                .map(|(fit, _)| fit)
                .collect(),
        )
    }
}
