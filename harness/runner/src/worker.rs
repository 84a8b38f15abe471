//! The rigs at work, in parallel: each takes its lock, then jobs until none is left for it.

use crate::attempt::attempt;
use crate::schedule::Job;
use crate::steps::power;
use crate::{Interrupt, Loader, Schedule, Test};
use panelcheck_bench::{Bench, Rig, RigLock};
use panelcheck_core::event::{Event, Firmware, TestId};
use panelcheck_core::{Finding, Seconds, Stop, Verdict, finding_kinds};
use std::cell::Cell;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

finding_kinds! {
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
}

struct Queue<'a>(Mutex<Vec<Job<'a>>>);

impl<'a> Queue<'a> {
    fn jobs(&self) -> MutexGuard<'_, Vec<Job<'a>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn has_for(&self, rig: usize) -> bool {
        self.jobs().iter().any(|job| job.rigs.contains(&rig))
    }

    /// The first job that only this rig can do, or else the first that it can.
    fn take(&self, rig: usize) -> Option<Job<'a>> {
        let mut jobs = self.jobs();
        let own = jobs.iter().position(|job| job.rigs == [rig]);
        let next = own.or_else(|| jobs.iter().position(|job| job.rigs.contains(&rig)))?;
        Some(jobs.remove(next))
    }
}

/// Runs a schedule on the rigs that it was made for. Every planned test gets its `TestFinished`.
pub fn run(schedule: Schedule, rigs: Vec<Rig>, settings: &Settings) {
    let finish = |test, verdict, message| {
        (settings.emit)(Event::TestFinished { test, verdict, flaky: false, message })
    };
    schedule
        .planned
        .into_iter()
        .for_each(|planned| (settings.emit)(Event::Planned(Box::new(planned))));
    schedule.skipped.into_iter().for_each(|(test, reason)| finish(test, Verdict::Skip, reason));

    let queue = &Queue(Mutex::new(schedule.jobs));
    let troubles: Vec<Option<String>> = thread::scope(|scope| {
        let spawn = |(index, rig)| scope.spawn(move || work(index, rig, queue, settings).err());
        let workers: Vec<_> = rigs.into_iter().enumerate().map(spawn).collect();
        workers
            .into_iter()
            .map(|worker| worker.join().unwrap_or(Some("the rig's thread crashed".into())))
            .collect()
    });
    for job in queue.jobs().drain(..) {
        let trouble = job.rigs.iter().find_map(|&rig| troubles[rig].as_deref());
        for (test, _) in job.tests {
            finish(
                test,
                Verdict::Error,
                format!("not run: {}", trouble.unwrap_or("the run was interrupted")),
            );
        }
    }
}

fn work(index: usize, mut rig: Rig, queue: &Queue, settings: &Settings) -> Result<(), String> {
    let Some(_lock) = wait_for_lock(&rig, || queue.has_for(index), settings)? else {
        return Ok(());
    };
    settings.firmware.into_iter().for_each(|firmware| rig.supplied.insert(firmware.clone()));
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .map_err(|error| error.to_string())?;
    let station = Station { bench: Bench::new(Arc::new(rig)), settings, powered: Cell::new(None) };
    runtime.block_on(async {
        while !settings.interrupt.is_raised()
            && let Some(job) = queue.take(index)
        {
            for (id, test) in job.tests {
                station.run_test(test, id).await;
            }
            if let Err(stop) = power::leave_off(&station).await {
                let finding = stop.note("the board may still be powered").finding;
                (settings.emit)(Event::RigFound { rig: station.bench.rig().name.clone(), finding });
            }
        }
        station.bench.close().await;
    });
    // A driver that hangs is left behind.
    runtime.shutdown_background();
    Ok(())
}

/// `None` if there is no longer any need for the rig.
fn wait_for_lock(
    rig: &Rig,
    needed: impl Fn() -> bool,
    settings: &Settings,
) -> Result<Option<RigLock>, String> {
    let mut waiting_since = None;
    while needed() && !settings.interrupt.is_raised() {
        if let Some(lock) = RigLock::try_take(rig).map_err(|error| error.to_string())? {
            return Ok(Some(lock));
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

impl Station<'_> {
    async fn run_test(&self, test: &Test, id: TestId) {
        let finish = |verdict, flaky, message| {
            (self.settings.emit)(Event::TestFinished { test: id, verdict, flaky, message })
        };
        let mut worst: Option<Stop> = None;
        for number in 1..=self.settings.retries.saturating_add(1) {
            if self.settings.interrupt.is_raised() {
                break;
            }
            match attempt(self, test, id, number).await {
                None => return finish(Verdict::Pass, number > 1, String::new()),
                Some(stop) => {
                    worst = worst.into_iter().chain([stop]).max_by_key(|stop| stop.verdict)
                }
            }
        }
        match worst {
            Some(stop) => finish(stop.verdict, false, stop.finding.message),
            None => finish(Verdict::Error, false, "not run: the run was interrupted".into()),
        }
    }
}
