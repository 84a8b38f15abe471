//! The probe role: a Cortex-M behind a debug probe, through probe-rs.
//!
//! [`Probe`] sends requests to a driver, tries again what may pass, and attaches only for as long as
//! a test needs it. RTT, the frame buffer and the mapped host bus all work through it.

mod child;
mod control;
mod crash;
mod driver;
mod findings;
mod flash;
mod image;
mod mapped;
mod protocol;
mod rtt;
pub mod screen;
mod section;
mod selector;
mod source;
mod symbols;

pub use child::Progress;
pub use control::Register;
pub use driver::serve_standard_streams;
pub use flash::Difference;
pub use image::{Footprint, Image};
pub use mapped::MappedBus;
pub use protocol::{Blob, CoreState, Segment, Width};
pub use rtt::Rtt;
pub use section::SwdSection;
pub use selector::{Candidate, Probes, Selector};
pub use symbols::{CodeLocation, Symbol};

use crate::{Bench, Instrument, Life, Notice, Remarks, Rig};
use child::Driver;
use panelcheck_core::event::Firmware;
use panelcheck_core::{Finding, Stop, finding_kinds};
use protocol::{Cause, Connection, Operation, ProbeError, Request};
use serde::de::DeserializeOwned;
use std::path::PathBuf;
use std::sync::Arc;
use std::thread;
use std::time::Duration;
use symbols::Symbols;

finding_kinds! {
    PROBE_RETRIED = "probe-retried",
        means "The debug probe worked only on a later try.",
        remedy "Check its cable and hub if this recurs.";
}

const TRIES: usize = 3;
/// Time for a USB device to come back.
const PAUSE: Duration = Duration::from_millis(300);
/// A chip erase shows no progress, so it gets this many timeouts.
const ERASE_TIMEOUTS: u32 = 15;

/// The rig's probe.
pub struct Probe {
    section: SwdSection,
    connection: Connection,
    /// The probes to choose from, if their driver is not to be a process of its own.
    in_process: Option<Probes>,
    driver: Option<Driver>,
    attached: bool,
    /// The target's debug logic may be on.
    debug_may_be_on: bool,
    /// A step has halted the core or set a breakpoint, which attaching again would undo.
    holds_core: bool,
    powered: bool,
    /// The ELF file that symbols come from, and what became of reading it.
    elf: Option<PathBuf>,
    symbols: Option<Result<Arc<Symbols>, Stop>>,
    retried: Vec<Finding>,
    life: Life,
}

impl Probe {
    /// For what does no harm if it is done twice.
    fn ask<T: DeserializeOwned>(&mut self, operation: Operation) -> Result<T, ProbeError> {
        self.retrying(|probe| probe.send(operation.clone(), &mut |_| true))
    }

    /// For what must not be done twice. Only the link is tried again, beforehand.
    fn ask_once<T: DeserializeOwned>(&mut self, operation: Operation) -> Result<T, ProbeError> {
        self.ask::<CoreState>(Operation::State)?;
        self.send(operation, &mut |_| true)
    }

    fn retrying<T>(
        &mut self,
        mut work: impl FnMut(&mut Self) -> Result<T, ProbeError>,
    ) -> Result<T, ProbeError> {
        let mut troubles: Vec<ProbeError> = Vec::new();
        let last = loop {
            let holds_core = self.holds_core;
            let trouble = match work(self) {
                Ok(answer) => {
                    self.retried.extend(troubles.first().map(|first| {
                        let message = format!("this passed on another try: {}", first.message);
                        Finding::warning(PROBE_RETRIED, message)
                    }));
                    return Ok(answer);
                }
                Err(trouble) => trouble,
            };
            let hung_before = troubles.iter().any(|earlier| earlier.cause == Cause::Stuck);
            if !trouble.cause.is_transient()
                || holds_core
                || hung_before
                || troubles.len() + 1 == TRIES
            {
                break trouble;
            }
            troubles.push(trouble);
            thread::sleep(PAUSE);
        };
        let tries = troubles.len() + 1;
        Err(match troubles.into_iter().next() {
            Some(first) if last.cause != Cause::Interrupted => {
                let ending = last.message.lines().next().filter(|_| last.cause != first.cause);
                let ending = ending.map_or(String::new(), |last| format!("; in the end {last}"));
                first.note(&format!("it was tried {tries} times{ending}"))
            }
            _ => last,
        })
    }

    fn send<T: DeserializeOwned>(
        &mut self,
        operation: Operation,
        progress: Progress,
    ) -> Result<T, ProbeError> {
        if !self.attached {
            self.attach(false)?;
        }
        let timeouts = if matches!(operation, Operation::Erase(None)) { ERASE_TIMEOUTS } else { 1 };
        self.request(&Request::Debug(operation), self.section.timeout() * timeouts, progress)
    }

    fn attach(&mut self, under_reset: bool) -> Result<(), ProbeError> {
        let request = Request::Attach(Connection { under_reset, ..self.connection.clone() });
        self.attached = false;
        self.request::<()>(&request, self.section.timeout(), &mut |_| true)?;
        (self.attached, self.debug_may_be_on, self.powered) = (true, true, true);
        Ok(())
    }

    fn request<T: DeserializeOwned>(
        &mut self,
        request: &Request,
        patience: Duration,
        progress: Progress,
    ) -> Result<T, ProbeError> {
        let mut driver = match (self.driver.take(), &self.in_process) {
            (Some(driver), _) => Ok(driver),
            (None, Some(probes)) => Driver::on_thread(probes.clone()),
            (None, None) => Driver::for_usb(),
        }
        .map_err(|error| Cause::Lost.because("cannot start the probe's driver", &error))?;
        let outcome = driver.ask(request, patience, progress);
        match outcome.as_ref().map_err(|trouble| trouble.cause) {
            Err(Cause::Lost | Cause::Stuck | Cause::Interrupted) => {
                (self.attached, self.holds_core) = (false, false)
            }
            _ => self.driver = Some(driver),
        }
        if outcome.is_ok() && !matches!(request, Request::Release) {
            self.life.saw();
        }
        outcome
    }

    /// Lets the core run and switches its debug logic off, which would otherwise draw current.
    pub fn release(&mut self) -> Result<(), Stop> {
        self.holds_core = false;
        if self.debug_may_be_on {
            self.retrying(|probe| {
                if !probe.attached {
                    probe.attach(false)?;
                }
                probe.detach()
            })?;
        }
        Ok(())
    }

    fn detach(&mut self) -> Result<(), ProbeError> {
        (self.attached, self.holds_core) = (false, false);
        self.request::<()>(&Request::Release, self.section.timeout(), &mut |_| true)?;
        self.debug_may_be_on = false;
        Ok(())
    }
}

impl Instrument for Probe {
    const ROLE: &'static str = "probe";
    const NEEDS: &'static str = "an `swd` section with a `probe`";

    fn offered(rig: &Rig) -> bool {
        rig.swd.as_ref().is_some_and(|swd| swd.probe.is_some())
    }

    fn exclusive(rig: &Rig) -> Vec<String> {
        rig.swd.iter().flat_map(|swd| &swd.probe).map(|probe| format!("probe {probe}")).collect()
    }

    fn open(bench: &Bench) -> Result<Self, Stop> {
        let rig = bench.rig();
        let section = bench.section::<Self, _>(&rig.swd)?.clone();
        let simulated = section.probe.as_ref().filter(|probe| probe.is_simulated());
        let none = simulated.map(|_| Probes(Arc::new(Vec::new)));
        Ok(Self {
            connection: section.connection()?,
            in_process: rig.supplied.get().cloned().or(none),
            section,
            driver: None,
            attached: false,
            // Another program may have left it on, unless the run is going to switch the power.
            debug_may_be_on: rig.power.is_none(),
            holds_core: false,
            powered: rig.power.is_none(),
            elf: rig.supplied.get::<Firmware>().and_then(|it| symbols::elf_of(&it.file)),
            symbols: None,
            retried: Vec::new(),
            life: bench.life().clone(),
        })
    }

    /// Whatever roles the test uses: a failure is explained on any rig with a probe.
    fn heeds(notice: Notice, _: &[&str]) -> bool {
        !matches!(notice, Notice::TestStarts | Notice::Stimulus)
    }

    fn notice(&mut self, notice: Notice) -> Result<Vec<Finding>, Stop> {
        match notice {
            Notice::MeasuringCurrent => self.release().map_err(|stop| {
                stop.note("so debug may still be on, which would spoil the measurement")
            })?,
            Notice::TestFailed if self.powered => return Ok(vec![self.explain()?]),
            Notice::PoweredOn => self.powered = true,
            Notice::PoweredOff | Notice::TestEnds => {
                // The target may be gone by now, and what it was left in is no part of the test.
                if self.attached {
                    _ = self.detach();
                }
                if notice == Notice::PoweredOff {
                    (self.powered, self.debug_may_be_on) = (false, false);
                }
            }
            _ => {}
        }
        Ok(std::mem::take(&mut self.retried))
    }
}

/// The role of putting an image on the board, which a rig has with a probe or with a command.
pub struct Flasher;

impl Instrument for Flasher {
    const ROLE: &'static str = "flasher";
    const NEEDS: &'static str = "an `swd` section";

    fn offered(rig: &Rig) -> bool {
        rig.swd.is_some()
    }

    fn review(rig: &Rig, remarks: &mut Remarks) {
        rig.swd.iter().for_each(|section| section.review(rig, remarks));
    }

    fn open(_: &Bench) -> Result<Self, Stop> {
        Ok(Self)
    }
}
