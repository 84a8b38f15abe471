//! Behind the library's `Rig`: the run that takes its orders, on a thread of its own.

use crate::Error;
use panelcheck_bench::swd::Probes;
use panelcheck_core::event::{Event, Record, RunInfo};
use panelcheck_core::{Exit, Measurement, Seconds, Stop, file, finding_kinds};
use panelcheck_report::Reporter;
use panelcheck_runner::remote::{self, Order};
use panelcheck_runner::{Interrupt, Loader, Settings};
use panelcheck_sim::{Plan, Simulation};
use panelcheck_yaml::Diagnostics;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError, mpsc};
use std::thread::{self, JoinHandle};
use std::time::Instant;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

finding_kinds! {
    RUN_FAILED = "run-failed",
        means "The run behind the Rust API could not start, or could not write its reports.",
        remedy "Mend what the message names.";
    NOT_RUN = "not-run",
        means "The test was never started.",
        remedy "Mend what the message names, and run it again.";
}

const LOCK_WAIT: Seconds = Seconds(3600.0);

type Ending = Result<(), Error>;

pub struct Session {
    running: Option<(UnboundedSender<Order>, JoinHandle<Ending>)>,
    measured: mpsc::Receiver<Measurement>,
    ended: Ending,
}

/// The run, before it starts.
struct Run {
    name: String,
    root: PathBuf,
    rig: panelcheck_bench::Rig,
    _simulation: Option<Simulation>,
}

impl Session {
    pub fn start(rig_file: &Path) -> Result<Self, Error> {
        let run = Run::prepare(rig_file)?;
        let ((orders, taken), (to, measured)) = (unbounded_channel(), mpsc::channel());
        let thread = thread::spawn(move || run.serve(taken, &to));
        Ok(Self { running: Some((orders, thread)), measured, ended: Ok(()) })
    }

    /// Once the run has ended, the order is dropped.
    pub fn order(&self, order: Order) {
        if let Some((orders, _)) = &self.running {
            _ = orders.send(order);
        }
    }

    pub fn take_measurements(&self) -> Vec<Measurement> {
        self.measured.try_iter().collect()
    }

    pub fn end(&mut self) -> Result<(), Error> {
        if let Some((orders, thread)) = self.running.take() {
            drop(orders);
            self.ended = thread.join().unwrap_or_else(|_| Err(trouble("the rig's thread crashed")));
        }
        self.ended.clone()
    }
}

fn trouble(message: impl ToString) -> Error {
    Error::of(Stop::error(RUN_FAILED, message.to_string()))
}

impl Run {
    fn prepare(rig_file: &Path) -> Result<Self, Error> {
        let mut diagnostics = Diagnostics::default();
        let rig = panelcheck_bench::Rig::load(rig_file, &mut diagnostics);
        let plan =
            rig.as_ref().and_then(|rig| Plan::new(rig, rig.sim.as_ref()?, None, &mut diagnostics));
        let mut rig = diagnostics.accept(rig).map_err(Error::bad_input)?;
        let simulation = plan.map(Plan::start).transpose().map_err(trouble)?;
        match &simulation {
            Some(simulation) => rig.clone_from(simulation.rig()),
            // A test's program cannot be started again as a probe's driver.
            None => rig.supplied.insert(Probes::on_usb()),
        }
        let folder = file::absolute(rig.folder());
        let root = folder.ancestors().find(|it| file::is_project(it)).unwrap_or(&folder).into();
        // Rust's test runners name each thread for its test.
        let name = thread::current().name().unwrap_or("unnamed").into();
        Ok(Self { name, root, rig, _simulation: simulation })
    }

    fn serve(
        self,
        orders: UnboundedReceiver<Order>,
        measured: &mpsc::Sender<Measurement>,
    ) -> Result<(), Error> {
        let Self { name, root, rig, _simulation } = self;
        let folder = format!("{name}-{}", rig.name).replace(|c: char| !c.is_alphanumeric(), "-");
        let out = root.join("reports/rust").join(folder);
        let reporter = Reporter::create(&out).map_err(trouble)?.printing_to(std::io::sink());
        let (reporter, zero) = (Mutex::new(reporter), Instant::now());
        let emit = |event: Event| {
            if let Event::Measured { measurement, .. } = &event {
                _ = measured.send(measurement.clone());
            }
            let record = Record { at: zero.elapsed().as_secs_f64(), event };
            reporter.lock().unwrap_or_else(PoisonError::into_inner).record(record);
        };
        let goldens = root.join("golden");
        emit(Event::RunStarted(Box::new(RunInfo {
            rigs: vec![rig.describe()],
            // No suite stands behind it, so no gate may count it.
            filtered: true,
            ..RunInfo::starting_now(root)
        })));
        let (vocabulary, overrides) = (panelcheck_runner::vocabulary(), Vec::new());
        let settings = Settings {
            loader: &Loader { vocabulary, goldens, overrides, firmware_promised: false },
            out: &out,
            firmware: None,
            retries: 0,
            keep_all: false,
            lock_wait: LOCK_WAIT,
            interrupt: &Interrupt::default(),
            emit: &emit,
        };
        remote::serve(rig, &name, orders, &settings).map_err(Error::bad_input)?;
        emit(Event::RunFinished { interrupted: false });

        let mut stop = None;
        let reporter = reporter.into_inner().unwrap_or_else(PoisonError::into_inner);
        match (reporter.finish_with(|run| stop = first_stop(run)), stop) {
            (Exit::Passed, _) => Ok(()),
            (_, Some(stop)) => Err(Error::of(stop)),
            (_, None) => Err(trouble(format!("cannot write the reports in {}", out.display()))),
        }
    }
}

/// Why the test did not pass, or else what went wrong with the rig after it.
fn first_stop(run: &panelcheck_report::Run) -> Option<Stop> {
    let test = run.tests.first()?;
    if test.verdict == panelcheck_core::Verdict::Pass {
        let finding = run.rig_findings.iter().map(|it| &it.finding).find(|it| it.is_error())?;
        return Some(Stop { verdict: panelcheck_core::Verdict::Error, finding: finding.clone() });
    }
    let mut stop = Stop { verdict: test.verdict, ..Stop::error(NOT_RUN, &test.message) };
    if let Some(finding) = test.findings().find(|finding| finding.is_error()) {
        stop.finding.kind.clone_from(&finding.kind);
    }
    Some(stop)
}
