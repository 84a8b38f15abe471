//! The rigs at work, in parallel: each takes its lock, then jobs until none is left for it.

use crate::attempt::attempt;
use crate::broken_rigs::may_be_the_rigs;
use crate::queue::{Queue, Turn, Work};
use crate::steps::power;
use crate::{Interrupt, Loader, Schedule};
use panelcheck_bench::{Bench, Rig, RigLock};
use panelcheck_core::event::{Event, Firmware};
use panelcheck_core::{Finding, Seconds, Verdict, finding_kinds};
use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

finding_kinds! {
    RIG_RESTING = "rig-resting",
        means "Every test of a suite ended in an error of this rig, so it gets no work for a while that another can do.",
        remedy "Try the rig with `panelcheck doctor --rig FILE`.";
    RIG_BUSY = "rig-busy",
        means "Another run holds the rig.",
        remedy "Wait, or set how long with `--lock-wait`.";
}

const LOCK_POLL: Duration = Duration::from_millis(100);

/// What holds for a whole run.
pub struct Settings<'a> {
    pub loader: &'a Loader,
    /// The run's folder.
    pub out: &'a Path,
    /// The image under test.
    pub firmware: Option<&'a Firmware>,
    /// How often a test that did not pass is tried again.
    pub retries: u32,
    /// Whether raw evidence is kept for tests that pass, too.
    pub keep_all: bool,
    /// How long to wait for a rig that another run holds.
    pub lock_wait: Seconds,
    pub interrupt: &'a Interrupt,
    pub emit: &'a (dyn Fn(Event) + Sync),
}

/// A rig at work.
pub(crate) struct Station<'a> {
    pub bench: Bench,
    pub settings: &'a Settings<'a>,
    /// Whether the supply is on, if that is known.
    pub powered: Cell<Option<bool>>,
    /// In a control run the supply never comes on.
    pub control: bool,
    /// What the suite's `setup_once` captured, when it has passed here.
    pub set_up: RefCell<Option<HashMap<String, String>>>,
}

/// A failure that kept other tests from starting.
pub struct EarlyStop {
    pub rig: String,
    pub test: String,
    pub not_run: usize,
}

/// Runs a schedule on the rigs that it was made for. Every planned test gets its `TestFinished`.
pub fn run(schedule: Schedule, rigs: Vec<Rig>, settings: &Settings) -> Option<EarlyStop> {
    let Schedule { planned, skipped, jobs, control, fail_fast, .. } = schedule;
    planned.into_iter().for_each(|planned| (settings.emit)(Event::Planned(Box::new(planned))));
    for (test, message) in skipped {
        (settings.emit)(Event::TestFinished {
            test,
            verdict: Verdict::Skip,
            flaky: false,
            message,
        });
    }

    let queue = Queue::new(jobs, rigs.len(), fail_fast);
    let troubles: Vec<Option<String>> = thread::scope(|scope| {
        let queue = &queue;
        let spawn = |(index, rig)| {
            scope.spawn(move || {
                let _gone = Gone(queue, index);
                work(index, rig, queue, (settings, control)).err()
            })
        };
        let workers: Vec<_> = rigs.into_iter().enumerate().map(spawn).collect();
        workers
            .into_iter()
            .map(|worker| worker.join().unwrap_or(Some("the rig's thread crashed".into())))
            .collect()
    });
    let mut early_stop = queue.failure().map(|(rig, test)| EarlyStop { rig, test, not_run: 0 });
    for left in queue.into_left_over() {
        let trouble = left.rigs.iter().find_map(|&rig| troubles[rig].as_deref());
        for turn in left.turns {
            match &mut early_stop {
                Some(stop) if turn.worst.is_none() && trouble.is_none() => {
                    stop.not_run += 1;
                    let message =
                        format!("not run: --fail-fast stopped the run when `{}` failed", stop.test);
                    let (test, verdict) = (turn.id, Verdict::Skip);
                    (settings.emit)(Event::TestFinished { test, verdict, flaky: false, message });
                }
                _ => give_up(turn, trouble.unwrap_or("the run was interrupted"), settings),
            }
        }
    }
    early_stop.filter(|stop| stop.not_run > 0)
}

/// Tells the others that a rig takes no more work, however its thread ends.
struct Gone<'a, 'q>(&'a Queue<'q>, usize);

impl Drop for Gone<'_, '_> {
    fn drop(&mut self) {
        self.0.set_away(self.1, true);
    }
}

/// The last word on a test that did not pass, or for this reason never ran.
fn give_up(turn: Turn, reason: &str, settings: &Settings) {
    let (verdict, message) = match turn.worst {
        Some(stop) => (stop.verdict, stop.finding.message),
        None => (Verdict::Error, format!("not run: {reason}")),
    };
    (settings.emit)(Event::TestFinished { test: turn.id, verdict, flaky: false, message });
}

fn work(
    index: usize,
    mut rig: Rig,
    queue: &Queue,
    (settings, control): (&Settings, bool),
) -> Result<(), String> {
    let Some(_lock) = wait_for_lock(index, &rig, queue, settings)? else { return Ok(()) };
    settings.firmware.into_iter().for_each(|firmware| rig.supplied.insert(firmware.clone()));
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .build()
        .map_err(|error| error.to_string())?;
    let station = Station { control, ..Station::new(Arc::new(rig), settings) };
    let mut has_rested = false;
    while let Some(mut work) = queue.take(index, || settings.interrupt.is_raised()) {
        let verdicts = runtime.block_on(station.carry_out(&mut work, queue));
        let is_shared = !work.rigs.is_empty();
        if queue.hand_back(index, work, &verdicts) && is_shared && !has_rested {
            has_rested = true;
            let message = "every test of a suite ended in its error, so other rigs get the work";
            station.report(Finding::warning(RIG_RESTING, message));
        }
    }
    runtime.block_on(station.bench.close());
    // A driver that hangs is left behind.
    runtime.shutdown_background();
    Ok(())
}

/// `None` if there is no need for the rig, or no longer.
fn wait_for_lock(
    index: usize,
    rig: &Rig,
    queue: &Queue,
    settings: &Settings,
) -> Result<Option<RigLock>, String> {
    let mut waiting_since = None;
    while queue.may_need(index, waiting_since.is_some()) && !settings.interrupt.is_raised() {
        let lock = RigLock::try_take(rig).map_err(|error| error.to_string())?;
        queue.set_away(index, lock.is_none());
        if lock.is_some() {
            return Ok(lock);
        }
        let since = waiting_since.get_or_insert_with(|| {
            let finding = Finding::warning(RIG_BUSY, "another run has this rig; waiting for it");
            (settings.emit)(Event::RigFound { rig: rig.name.clone(), finding });
            Instant::now()
        });
        if since.elapsed() >= settings.lock_wait.duration() {
            return Err(format!(
                "another run still had the rig {} after {}",
                rig.name, settings.lock_wait
            ));
        }
        thread::sleep(LOCK_POLL);
    }
    Ok(None)
}

impl<'a> Station<'a> {
    pub fn new(rig: Arc<Rig>, settings: &'a Settings<'a>) -> Self {
        let (powered, control, set_up) = Default::default();
        Self { bench: Bench::new(rig), settings, powered, control, set_up }
    }

    fn report(&self, finding: Finding) {
        (self.settings.emit)(Event::RigFound { rig: self.bench.rig().name.clone(), finding });
    }

    /// Runs the tests, and leaves in `work` those that another rig is to try, or none may start. Gives the verdicts that
    /// say something of this rig.
    async fn carry_out(&self, work: &mut Work<'_>, queue: &Queue<'_>) -> Vec<Verdict> {
        let mut verdicts = Vec::new();
        self.set_up.take();
        for mut turn in std::mem::take(&mut work.turns) {
            if queue.is_halted() {
                work.turns.push(turn);
                continue;
            }
            if let Some(message) = self.try_to_pass(&mut turn).await {
                let (verdict, flaky) = (Verdict::Pass, turn.attempts > 1);
                (self.settings.emit)(Event::TestFinished {
                    test: turn.id,
                    verdict,
                    flaky,
                    message,
                });
                verdicts.push(verdict);
                continue;
            }
            if turn.worst.as_ref().is_some_and(|stop| stop.verdict == Verdict::Fail) {
                queue.note_failure(&self.bench.rig().name, &turn.test.name);
            }
            let own = turn.worst.as_ref().filter(|stop| may_be_the_rigs(&stop.finding.kind));
            let own = own.map(|stop| stop.verdict);
            verdicts.extend(own);
            if own == Some(Verdict::Error) && !self.control && queue.any_present(&work.rigs) {
                work.turns.push(turn);
            } else {
                give_up(turn, "the run was interrupted", self.settings);
            }
        }
        if let Err(stop) = power::leave_off(self).await {
            self.report(stop.note("the board may still be powered").finding);
        }
        verdicts
    }

    /// Gives the message of the attempt that passed.
    async fn try_to_pass(&self, turn: &mut Turn<'_>) -> Option<String> {
        // A test that passes unpowered only now and then is still hollow.
        let retries = if self.control { 0 } else { self.settings.retries };
        for _ in 0..=retries {
            if self.settings.interrupt.is_raised() {
                break;
            }
            turn.attempts += 1;
            let stop = match attempt(self, &turn.test.script(), turn.id, turn.attempts).await {
                Ok(message) => return Some(message),
                Err(stop) => stop,
            };
            turn.worst = turn.worst.take().into_iter().chain([stop]).max_by_key(|it| it.verdict);
        }
        None
    }
}
