//! The live bench: a rig that one page at a time works by hand, while what is done is recorded as a
//! suite. The rig has a thread of its own, which takes [`Action`]s and keeps a [`View`] current.

mod actions;
mod console;
mod current;
mod recording;
mod save;
mod screen;
mod session;
mod view;

pub use actions::Action;
pub use current::live_rails;
pub use screen::source_names;

use crate::output::{Refusal, tell};
use crate::project::{Options, Project};
use panelcheck_bench::Rig;
use panelcheck_core::Seconds;
use panelcheck_runner::Interrupt;
use panelcheck_sim::Plan;
use recording::Recording;
use session::{Lease, Order, Session};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;
use tokio::sync::{mpsc, oneshot};
use view::{Phase, Shown};

/// For how long a page may be silent before it is taken to be gone.
const SILENCE: Duration = Duration::from_secs(20);
/// For how long a page that has said goodbye may come back, as it does when it is reloaded.
const RELOAD: Duration = Duration::from_secs(3);

/// What holds for every rig that `serve` offers.
#[derive(Clone)]
pub struct Terms {
    /// The project's folder.
    pub root: PathBuf,
    pub firmware: Option<PathBuf>,
    /// After how long without an action the rig is given up.
    pub idle: Seconds,
    pub interrupt: Interrupt,
}

pub struct LiveBench {
    /// As it was when the dashboard started.
    pub rig: Rig,
    pub shown: Shown,
    plan: Mutex<Option<Plan>>,
    terms: Terms,
    hold: Mutex<Option<Hold>>,
}

/// A page's hold on the rig.
struct Hold {
    /// A secret of that page.
    holder: String,
    lease: Lease,
    orders: mpsc::Sender<Order>,
    thread: JoinHandle<()>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn load(files: &[PathBuf], terms: &Terms) -> Result<Vec<(Rig, Option<Plan>)>, Refusal> {
    let options = Options { project: Some(terms.root.clone()), ..Options::default() };
    let mut project = Project::open(&options, &[])?;
    project.add_rig_files(files, None)?;
    project.settle()?;
    Ok(project.rigs.into_iter().zip(project.simulated).collect())
}

impl LiveBench {
    /// One for each rig in these files, none of which is touched yet.
    pub fn offer(files: &[PathBuf], terms: &Terms) -> Result<Vec<Arc<Self>>, Refusal> {
        let rigs = if files.is_empty() { Vec::new() } else { load(files, terms)? };
        let offer = |(rig, plan)| {
            let (shown, hold) = Default::default();
            Arc::new(Self { rig, shown, plan: Mutex::new(plan), terms: terms.clone(), hold })
        };
        Ok(rigs.into_iter().map(offer).collect())
    }

    /// Locks the rig and starts its board, for the page that `holder` stands for.
    pub fn take(&self, holder: String) -> Result<(), String> {
        let mut hold = locked(&self.hold);
        if self.shown.read(|view| view.phase != Phase::Free) {
            return Err("another page has this rig".into());
        }
        let simulation = self.simulation()?.map(Plan::start).transpose();
        let simulation = simulation.map_err(|cause| format!("cannot simulate it: {cause}"))?;
        let rig = simulation.as_ref().map_or(&self.rig, |it| it.rig()).clone();
        let ((orders, taken), lease) = (mpsc::channel(16), Lease::lasting(SILENCE));
        let (shown, terms) = (self.shown.clone(), self.terms.clone());
        let session = Session { orders: taken, lease: lease.clone(), shown: shown.clone(), terms };
        let interrupt = self.terms.interrupt.clone();
        shown.change(|view| (view.phase, view.notes) = (Phase::Starting, Vec::new()));
        let thread = thread::spawn(move || {
            let name = rig.name.clone();
            let troubles = panelcheck_runner::live::work(rig, Box::new(session), &interrupt);
            drop(simulation);
            troubles.iter().for_each(|it| tell(format_args!("the live bench of {name}: {it}")));
            shown.change(|view| view.end(troubles));
        });
        *hold = Some(Hold { holder, lease, orders, thread });
        Ok(())
    }

    /// A simulated board is new each time, and its plan serves only once.
    fn simulation(&self) -> Result<Option<Plan>, String> {
        let first = locked(&self.plan).take();
        if first.is_some() || self.rig.sim.is_none() {
            return Ok(first);
        }
        let again = load(std::slice::from_ref(&self.rig.file), &self.terms).ok();
        let plan = again.and_then(|mut rigs| rigs.pop()?.1);
        plan.map(Some).ok_or("its file has a mistake now, which `panelcheck check` shows".into())
    }

    fn held<T>(&self, holder: &str, look: impl FnOnce(&Hold) -> T) -> Option<T> {
        locked(&self.hold)
            .as_ref()
            .filter(|it| crate::dashboard::same(&it.holder, holder))
            .map(look)
    }

    /// A sign that the page is still open. Gives whether it is the one that took the rig last.
    pub fn renew(&self, holder: &str) -> bool {
        self.held(holder, |hold| hold.lease.end_in(SILENCE)).is_some()
    }

    /// The page is closing, or being reloaded.
    pub fn wave_goodbye(&self, holder: &str) {
        self.held(holder, |hold| hold.lease.end_in(RELOAD));
    }

    /// Does something, after all that was asked for before it.
    pub async fn act(&self, holder: &str, action: Action) -> Result<(), String> {
        const NOT_HELD: &str = "this page does not have the rig";
        let orders = self.held(holder, |hold| hold.orders.clone()).ok_or(NOT_HELD)?;
        let (to, outcome) = oneshot::channel();
        orders.send((action, to)).await.map_err(|_| NOT_HELD)?;
        outcome.await.map_err(|_| NOT_HELD)?
    }

    /// Writes what was recorded as the suite `name`, even if the rig has been left. Gives the command
    /// that runs it.
    pub fn save(&self, name: &str, by: &str) -> Result<String, String> {
        let recording: Recording = self.shown.read(|view| view.recording.clone());
        let (text, command) = save::save(&recording, name, by, &self.rig, &self.terms)?;
        self.shown.change(|view| view.recording.saved.push(text));
        Ok(command)
    }

    /// After an interrupt: waits until the board is off.
    pub fn wait_until_off(&self) {
        let hold = locked(&self.hold).take();
        hold.into_iter().for_each(|hold| _ = hold.thread.join());
    }
}
