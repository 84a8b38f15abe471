//! The agent: it offers a host's rigs, and runs the farm's work on them.

mod board;
mod cache;
mod fitting;
mod folders;
mod metrics;
mod outbox;
mod station;
mod worker;

pub use folders::Folders;

use crate::protocol::post::Post;
use crate::protocol::{RETRY, delivery, unless};
use crate::queue::WAKE;
use crate::submit::SURVEY;
use crate::{Access, Farm, FarmError, Offer, Order};
use board::{Board, Watcher};
use futures_util::future::join_all;
use outbox::DiskOutbox;
use panelcheck_core::event::{Event, TestId};
use panelcheck_runner::{Fit, Interrupt};
use std::net::TcpListener;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::watch;
use tokio::task::{LocalSet, spawn_blocking, spawn_local};
use tokio::time::sleep;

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

    /// Turns the rig's board off, unless someone is running on it by hand.
    fn power_off(&self, rig: usize) -> Result<(), String>;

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

/// What the workers of all rigs share.
struct Agent {
    farm: Farm,
    rigs: Arc<dyn Rigs>,
    posts: Vec<Post>,
    folders: Folders,
    outbox: DiskOutbox,
    board: watch::Sender<Arc<Board>>,
    health_every: Duration,
    interrupt: Interrupt,
}

/// Serves the farm until it has drained. A server that is not there yet is waited for.
pub async fn serve(settings: Settings, rigs: Arc<dyn Rigs>) -> Result<(), FarmError> {
    let Settings { access, offers, folders, health_every, metrics, interrupt } = settings;
    let reached = unless(interrupt.raised(1), reach(&access, &offers, &rigs)).await;
    let Some(farm) = reached.transpose()? else { return Ok(()) };
    let (posts, board) = (offers.into_iter().map(Post::new).collect(), watch::Sender::default());
    let outbox = folders.open_outbox(rigs.clone());
    let agent = Agent { farm, rigs, posts, folders, outbox, board, health_every, interrupt };
    LocalSet::new().run_until(Arc::new(agent).work(metrics)).await
}

/// Connects, and founds the farm if need be. The boards are not left on while the server is away.
async fn reach(access: &Access, offers: &[Offer], rigs: &Arc<dyn Rigs>) -> Result<Farm, FarmError> {
    let mut told = String::new();
    loop {
        let reached = async {
            let farm = Farm::dial(access).await?;
            farm.found().await.map(|()| farm)
        };
        let why = match reached.await {
            Err(error) if !matches!(error, FarmError::File(_)) => error.to_string(),
            reached => return reached,
        };
        if told.is_empty() {
            let off = offers.iter().enumerate().map(|(rig, offer)| {
                let (rigs, name) = (rigs.clone(), offer.name.clone());
                spawn_blocking(move || {
                    rigs.power_off(rig).map_err(|why| rigs.tell(&format!("{name}: {why}")))
                })
            });
            join_all(off).await;
        }
        if why != told {
            rigs.tell(&format!("{why}; trying again"));
            told = why;
        }
        sleep(GLANCE).await;
    }
}

impl Agent {
    async fn work(self: Arc<Self>, metrics: Option<TcpListener>) -> Result<(), FarmError> {
        let calls = self.farm.client.subscribe(WAKE).await.map_err(FarmError::on("listen"))?;
        let surveys = self.farm.client.subscribe(SURVEY).await.map_err(FarmError::on("listen"))?;
        let mut watcher = Watcher::new(self.clone());
        while watcher.read().await.is_err() && !self.interrupt.is_raised() {
            sleep(GLANCE).await;
            _ = self.farm.found().await;
        }
        spawn_local(watcher.watch(calls));
        // Or else a rig could run a test again whose result lies here.
        unless(self.interrupt.raised(1), delivery::flush(&self.farm, &self.outbox, |_| true)).await;
        spawn_local(self.clone().answer_surveys(surveys));
        spawn_local(self.clone().empty_outbox());
        if let Some(listener) = metrics {
            spawn_local(metrics::serve(self.clone(), listener));
        }
        join_all((0..self.posts.len()).map(|rig| spawn_local(worker::work(self.clone(), rig))))
            .await;
        self.rigs.tell("drained");
        Ok(())
    }

    async fn empty_outbox(self: Arc<Self>) {
        loop {
            delivery::flush(&self.farm, &self.outbox, |_| true).await;
            sleep(RETRY).await;
        }
    }
}
