//! A simulated Cortex-M4 board that runs real firmware, with an LT768 on its external bus. The MCU
//! is our own invention; `harness/sim/firmware` has a demo for it.
//!
//! The core runs a little behind the board's clock, in slices, and not at all while it sleeps.

mod bus;
mod cpu;
mod faults;
mod mcu;

pub use faults::FAULTS;
pub use mcu::Mcu;

use crate::probe::{DebugPort, Glitch};
use crate::{Board, BoardKind, Pins, Setup, Signal, Video};
use bus::{Bus, FLASH_BYTES};
use faults::Flaw;
use mcu::{Activity, CORE_HZ};
use panelcheck_bench::swd::Image;
use panelcheck_chips::bus::Controller;
use panelcheck_chips::host::PowerMode;
use panelcheck_core::{Amps, Ratio, Seconds};
use panelcheck_yaml::{Diagnostics, FilePath};
use serde::Deserialize;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub const BOARDS: &[BoardKind] = &[BoardKind { name: "cortex", build }];

const RUN: u32 = 0;
const SHOW: u32 = 1;
const SLICE: Duration = Duration::from_millis(1);
const FRAME: Duration = Duration::from_millis(16);
/// Firmware that has not rested for this many slices loses the time by which the host is behind,
/// and then stalls, so that instruments get their turn.
const RESTLESS: u32 = 100;
const STALL: Duration = Duration::from_millis(20);

const BACKLIGHT: Amps = Amps(20e-3);
const DEBUG_LOGIC: Amps = Amps(1.5e-3);

/// The board's keys in the rig's `sim` section.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Options {
    /// The image that the flash holds at first; otherwise it is erased.
    flash: Option<FilePath>,
    /// What goes wrong with the probe, once.
    pub probe_glitch: Option<Glitch>,
}

pub struct Cortex {
    mcu: Mcu,
    port: DebugPort,
    protected: bool,
    noise: fastrand::Rng,
    /// One instant, on the board's clock and on the MCU's.
    epoch: (Instant, u64),
    /// The slices since the core last rested.
    busy: u32,
    current: Option<Amps>,
    backlight: Ratio,
    /// The revision of the LT768 that the panel has, if it has any.
    shown: Option<u64>,
    frame_due: bool,
}

impl Cortex {
    /// Lets a probe act on the debug port, at the board's present time.
    pub fn probed<T>(
        &mut self,
        pins: &mut Pins,
        act: impl FnOnce(&mut DebugPort, &mut Mcu) -> T,
    ) -> T {
        self.catch_up(pins);
        let result = act(&mut self.port, &mut self.mcu);
        self.drive(pins);
        result
    }

    fn catch_up(&mut self, pins: &Pins) {
        let elapsed = pins.now().saturating_duration_since(self.epoch.0);
        self.mcu.run_until(self.epoch.1 + (elapsed.as_secs_f64() * CORE_HZ) as u64);
    }

    /// Brings the pins up to date, and asks for the next slice.
    fn drive(&mut self, pins: &mut Pins) {
        let mut bus = self.mcu.bus();
        pins.baud = bus.peripherals.baud;
        if !bus.sent.is_empty() {
            pins.send(std::mem::take(&mut bus.sent));
        }
        let lcd = bus.lcd().map(|lcd| lcd.model());
        let backlight = lcd.map_or(Ratio(0.0), |lcd| lcd.pwm_duty()[1]);
        // The LT7680's typical values, and our own for the MCU.
        let display = Amps(match lcd.map(|lcd| lcd.power()) {
            Some(PowerMode::Normal) => 60e-3,
            Some(PowerMode::Standby) => 30e-3,
            Some(PowerMode::Suspend) => 10e-3,
            Some(PowerMode::Sleep) => 7e-3,
            None => 0.0,
        });
        let revision =
            bus.lcd().filter(|lcd| lcd.model().output().is_some()).map(|lcd| lcd.revision());
        drop(bus);
        let core = Amps(match self.mcu.activity() {
            Activity::Running => 4e-3,
            Activity::Sleep => 1e-3,
            Activity::DeepSleep => 40e-6,
        });
        let debugged = self.port.is_active() || self.mcu.is_debugged();
        let amps = core + display + BACKLIGHT * backlight.0 + DEBUG_LOGIC * f64::from(debugged);
        if self.current.replace(amps) != Some(amps) {
            pins.emit(Signal::Current { rail: "vcc", amps });
        }
        if std::mem::replace(&mut self.backlight, backlight) != backlight {
            pins.emit(Signal::Backlight(backlight));
        }
        if revision.is_some() != self.shown.is_some() {
            self.show(pins);
        } else if revision != self.shown && !std::mem::replace(&mut self.frame_due, true) {
            pins.wake_after(FRAME, SHOW);
        }

        pins.cancel(RUN);
        let quiet = self.mcu.quiet_for();
        if quiet > 0 {
            self.busy = 0;
        }
        if quiet < u64::MAX {
            let stall = self.epoch.0.saturating_duration_since(pins.now());
            pins.wake_after(stall + Seconds(quiet as f64 / CORE_HZ).duration() + SLICE, RUN);
        }
    }

    fn show(&mut self, pins: &mut Pins) {
        let bus = self.mcu.bus();
        let lit = bus.lcd().and_then(|lcd| Some((lcd, lcd.model().output()?)));
        self.shown = lit.map(|(lcd, _)| lcd.revision());
        pins.emit(Signal::Video(lit.and_then(|(lcd, depth)| {
            Some(Video {
                timing: lcd.model().timing(),
                depth,
                picture: Arc::new(lcd.frame()?.picture),
            })
        })));
    }
}

impl Board for Cortex {
    fn power_on(&mut self, pins: &mut Pins) {
        self.mcu.power_on(&mut self.noise);
        self.port = DebugPort::new(self.protected);
        self.epoch = (pins.now(), self.mcu.cycle);
        (self.current, self.backlight, self.shown, self.frame_due) = Default::default();
        self.drive(pins);
    }

    fn wake(&mut self, timer: u32, pins: &mut Pins) {
        self.catch_up(pins);
        self.busy = self.busy.saturating_add(1);
        if self.busy > RESTLESS && pins.now().elapsed() > 5 * SLICE {
            self.epoch = (Instant::now() + STALL, self.mcu.cycle);
        }
        if timer == SHOW {
            self.frame_due = false;
            self.show(pins);
        }
        self.drive(pins);
    }

    fn uart(&mut self, bytes: &[u8], pins: &mut Pins) {
        self.catch_up(pins);
        self.mcu.receive(bytes);
        self.drive(pins);
    }
}

fn build(setup: &Setup, diagnostics: &mut Diagnostics) -> Option<Box<dyn Board>> {
    let options: Options = setup.options.read(diagnostics)?;
    let flash = preloaded(options.flash.as_ref())
        .map_err(|why| diagnostics.error(&setup.options.nearest("flash").place, why))
        .ok()?;
    let flaw = faults::chosen(setup);
    let protected = flaw == Some(Flaw::ReadProtected);
    Some(Box::new(Cortex {
        mcu: Mcu::new(Bus::new(flash, flaw))?,
        port: DebugPort::new(protected),
        protected,
        noise: fastrand::Rng::with_seed(setup.seed),
        epoch: (Instant::now(), 0),
        busy: 0,
        current: None,
        backlight: Ratio(0.0),
        shown: None,
        frame_due: false,
    }))
}

fn preloaded(file: Option<&FilePath>) -> Result<Vec<u8>, String> {
    let mut flash = vec![0xFF; FLASH_BYTES];
    let segments = file.map(|file| Image::read(file)?.segments(None, Some(0))).transpose();
    for segment in segments.map_err(|stop| stop.to_string())?.unwrap_or_default() {
        let (at, bytes) = (segment.address as usize, segment.bytes.0);
        let room = flash.get_mut(at..at + bytes.len());
        room.ok_or("the image does not lie within the first 1 MiB")?.copy_from_slice(&bytes);
    }
    Ok(flash)
}
