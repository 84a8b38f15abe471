//! The host bus of a register-driven controller, and the adapters that reach it.
//!
//! The controller's [`Driver`] says what to send, and a [`Wiring`] sends it. Steps use [`perform`].

mod findings;
mod section;
pub mod serprog;
mod spi;
#[cfg(target_os = "linux")]
mod spidev;

pub use section::{HostSection, Lines, key_line};

use crate::findings::RIG_LACKS;
use crate::{Bench, Instrument, Life, Notice, Remarks, Rig};
use panelcheck_chips::host::{Cycle, Driver, Family, Link, Refused, Script, Source, Stuck};
use panelcheck_chips::pll::ClockChip;
use panelcheck_chips::{lt768, ra8875};
use panelcheck_core::findings::INTERRUPTED;
use panelcheck_core::{Finding, Hertz, Moment, Seconds, Stop, finding_kinds};
use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

finding_kinds! {
    CONTROLLER_CANNOT = "controller-cannot",
        means "The display controller cannot do what the step asks.",
        remedy "Keep the step within the chip's limits, which the message gives.";
    CONTROLLER_STUCK = "controller-stuck",
        means "The display controller stayed busy, or never became ready.",
        remedy "Check its clocks and its SDRAM settings, and the step before this one.";
    CONTROLLER_SILENT = "controller-silent",
        means "No display controller answers on the host bus.",
        remedy "Check its power, its reset line, and the data and chip-select wires.";
}

/// A long burst goes out in pieces of this many bytes, so that Ctrl-C is heard between them.
const PIECE: usize = 4096;
/// A byte there and back over the slowest adapter, a 9600 baud serial port.
const SLOWEST_BYTE: Duration = Duration::from_millis(2);

/// An adapter that makes host cycles. A new kind implements this and [`Link`], and gets a key in
/// [`HostSection`]. One that works through another instrument keeps a clone of the [`Bench`].
pub(crate) trait Wiring: Link<Error = Stop> + Send {
    /// Stops driving the bus until its next use, so as not to feed a board that is off.
    fn release(&mut self) -> Result<(), Stop> {
        Ok(())
    }
}

/// The open host bus.
pub struct Host {
    bench: Bench,
    section: HostSection,
    driver: Box<dyn Driver>,
    /// The adapter is opened by the first transfer, and again by the first after an error.
    wiring: Option<Box<dyn Wiring>>,
    fast: bool,
    /// The rows and columns of the keys that may be down.
    keys: BTreeSet<(u8, u8)>,
}

/// What a script came to.
pub struct Performed {
    /// What it wrote, for the journal.
    pub summary: String,
    pub read: Vec<u8>,
    /// From just before its last write to its end.
    pub moment: Moment,
}

/// A new driver for the rig's controller, or `None` if its board has no host bus.
pub fn driver_for(rig: &Rig) -> Option<Box<dyn Driver>> {
    let (controller, crystal) = crate::panel::clocks_of(rig)?;
    Some(driver_of(controller, crystal))
}

pub fn driver_of(controller: ClockChip, crystal: Hertz) -> Box<dyn Driver> {
    match lt768::Variant::of(controller) {
        Some(variant) => Box::new(lt768::Driver::new(variant, crystal)),
        None => Box::new(ra8875::Driver::new(crystal)),
    }
}

/// Asks the controller's driver for a script, and runs it. Dropping the future stops the script.
pub async fn perform(
    bench: &Bench,
    plan: impl FnOnce(&mut dyn Driver) -> Result<Script, Refused> + Send + 'static,
) -> Result<Performed, Stop> {
    struct Cancel(Arc<AtomicBool>);

    impl Drop for Cancel {
        fn drop(&mut self) {
            self.0.store(true, Ordering::Relaxed);
        }
    }

    let script = with_driver(bench, plan).await?;
    let deadline = Bench::DEADLINE * 2 + SLOWEST_BYTE * script.bytes().min(1 << 30) as u32;
    let cancel = Cancel(Arc::default());
    let cancelled = cancel.0.clone();
    bench.call(deadline, move |host: &mut Host| host.run(&script, &cancelled)).await
}

/// Asks the controller's driver something. What it refuses is an error: the board was never tried.
pub async fn with_driver<T: Send + 'static>(
    bench: &Bench,
    ask: impl FnOnce(&mut dyn Driver) -> Result<T, Refused> + Send + 'static,
) -> Result<T, Stop> {
    let refused = |why: Refused| Stop::error(CONTROLLER_CANNOT, why.0);
    bench
        .call(Bench::DEADLINE, move |host: &mut Host| ask(&mut *host.driver).map_err(refused))
        .await
}

impl Host {
    fn run(&mut self, script: &Script, cancelled: &AtomicBool) -> Result<Performed, Stop> {
        let (fast, life) = (self.fast, self.bench.life().clone());
        let (outcome, fast, wrote) = self.wired(|wiring| {
            wiring.set_fast(fast)?;
            let mut run = Run { wiring, cancelled, life: &life, fast, wrote: Instant::now() };
            let outcome = script.run(&mut run)?;
            Ok((outcome, run.fast, run.wrote))
        })?;
        self.fast = fast;
        match outcome {
            Ok(read) => Ok(Performed {
                moment: Moment::between_now_and(wrote),
                summary: script.summary(self.driver.registers()),
                read,
            }),
            Err(stuck) => Err(self.explain(&stuck)),
        }
    }

    fn explain(&mut self, stuck: &Stuck) -> Stop {
        self.confirm_presence().err().unwrap_or_else(|| {
            let registers = self.driver.registers();
            let name = registers.name(stuck.source_read);
            let last = registers.describe(stuck.source_read, stuck.last);
            Stop::fail(CONTROLLER_STUCK, format!("{stuck}\n{name} still reads {last}"))
        })
    }

    /// Fails unless a controller is driving the bus. A line that nothing drives reads as all
    /// zeros or all ones, so such a value is no evidence by itself.
    pub fn confirm_presence(&mut self) -> Result<(), Stop> {
        let mut sources = vec![Source::Status];
        if self.driver.family() == Family::Ra8875 {
            // Its status is 00 when it is idle, but its register 00 holds an ID.
            sources.push(Source::Register(0));
        }
        let mut level = 0;
        for source in sources {
            level = self.wired(|wiring| wiring.fetch(source, 1))?.first().copied().unwrap_or(0);
            if !matches!(level, 0x00 | 0xFF) {
                self.bench.saw_life();
                return Ok(());
            }
        }
        let message = format!("no controller answers on the host bus: it reads as {level:02X}");
        Err(Stop::fail(CONTROLLER_SILENT, message)
            .note("likely cause: no power, reset held low, or an open data or chip-select line"))
    }

    /// Pulses the reset line.
    pub fn pulse_reset(&mut self) -> Result<(), Stop> {
        self.forget_set_up();
        self.section.pulse_reset(self.bench.rig())
    }

    /// Closes or opens a key of the board's keypad. Keys that are left down open when the test ends.
    pub fn set_key(&mut self, row: u8, column: u8, down: bool) -> Result<(), Stop> {
        self.keys.insert((row, column));
        self.section.set_key(self.bench.rig(), row, column, down)?;
        if !down {
            self.keys.remove(&(row, column));
        }
        Ok(())
    }

    fn forget_set_up(&mut self) {
        self.driver.reset();
        self.fast = false;
    }

    fn wired<T>(
        &mut self,
        work: impl FnOnce(&mut dyn Wiring) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let mut wiring = match self.wiring.take() {
            Some(wiring) => wiring,
            None => self.section.connect(&self.bench, self.driver.family())?,
        };
        let result = work(&mut *wiring)?;
        self.wiring = Some(wiring);
        Ok(result)
    }
}

/// A script under way.
struct Run<'a> {
    wiring: &'a mut dyn Wiring,
    cancelled: &'a AtomicBool,
    life: &'a Life,
    fast: bool,
    wrote: Instant,
}

impl Run<'_> {
    fn wiring(&mut self) -> Result<&mut dyn Wiring, Stop> {
        if self.cancelled.load(Ordering::Relaxed) {
            return Err(Stop::error(INTERRUPTED, "the transfer was given up"));
        }
        Ok(self.wiring)
    }
}

impl Link for Run<'_> {
    type Error = Stop;

    fn send(&mut self, cycle: Cycle, bytes: &[u8]) -> Result<(), Stop> {
        for piece in bytes.chunks(PIECE) {
            if cycle == Cycle::Write {
                self.wrote = Instant::now();
            }
            self.wiring()?.send(cycle, piece)?;
        }
        Ok(())
    }

    fn receive(&mut self, cycle: Cycle, count: usize) -> Result<Vec<u8>, Stop> {
        let mut read = Vec::new();
        for start in (0..count).step_by(PIECE) {
            read.extend(self.wiring()?.receive(cycle, PIECE.min(count - start))?);
        }
        if read.iter().any(|byte| !matches!(byte, 0x00 | 0xFF)) {
            self.life.saw();
        }
        Ok(read)
    }

    fn wait(&mut self, time: Seconds) -> Result<(), Stop> {
        self.wiring()?.wait(time)
    }

    fn set_fast(&mut self, fast: bool) -> Result<(), Stop> {
        self.fast = fast;
        self.wiring.set_fast(fast)
    }
}

impl Instrument for Host {
    const ROLE: &'static str = "host";
    const NEEDS: &'static str = "a `host` section";

    fn offered(rig: &Rig) -> bool {
        rig.host.is_some()
    }

    fn review(rig: &Rig, remarks: &mut Remarks) {
        if driver_for(rig).is_none() {
            remarks.error("host", NO_CONTROLLER);
        }
        rig.host.iter().for_each(|section| section.review(rig, remarks));
    }

    fn exclusive(rig: &Rig) -> Vec<String> {
        rig.host.iter().flat_map(HostSection::device).collect()
    }

    fn open(bench: &Bench) -> Result<Self, Stop> {
        let section = bench.section::<Self, _>(&bench.rig().host)?.clone();
        let driver = driver_for(bench.rig()).ok_or(Stop::error(RIG_LACKS, NO_CONTROLLER))?;
        Ok(Self {
            bench: bench.clone(),
            section,
            driver,
            wiring: None,
            fast: false,
            keys: BTreeSet::new(),
        })
    }

    fn heeds(notice: Notice, used: &[&str]) -> bool {
        used.contains(&Self::ROLE) && matches!(notice, Notice::TestEnds | Notice::PoweredOff)
    }

    fn notice(&mut self, notice: Notice) -> Result<Vec<Finding>, Stop> {
        self.forget_set_up();
        if notice == Notice::TestEnds {
            self.keys.clone().into_iter().try_for_each(|key| self.set_key(key.0, key.1, false))?;
        }
        // The supply may be turned off after any test, with no notice to an idle instrument.
        if self.wiring.is_some() {
            self.wired(|wiring| wiring.release())?;
        }
        Ok(Vec::new())
    }
}

const NO_CONTROLLER: &str = "a host bus needs to know its controller\n\
                             give `board.chip` as lt7680a, lt7680b, lt7689 or cjt05601, \
                             or give its board file a `controller`";
