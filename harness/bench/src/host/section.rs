//! The rig's `host` section: which adapter, how fast, and how the controller is reset.

use super::Wiring;
use super::serprog::Serprog;
use super::spi::{Adapter, Spi};
use crate::findings::RIG_LACKS;
use crate::link::Address;
use crate::program::Program;
use crate::swd::MappedBus;
use crate::{Bench, Remarks, Rig, SIMULATED};
use panelcheck_chips::host::Family;
use panelcheck_core::{Hertz, Stop};
use panelcheck_yaml::{Either, FilePath};
use schemars::JsonSchema;
use serde::Deserialize;
use std::num::NonZeroU32;
use std::thread;
use std::time::Duration;

/// Slow enough for every controller while it runs from its crystal.
const START_CLOCK: Hertz = Hertz(1e6);
/// Slow enough for jumper wires.
const USUAL_CLOCK: Hertz = Hertz(8e6);
const DEFAULT_BAUD: u32 = 115_200;

/// The adapter that plays the host of a register-driven controller.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct HostSection {
    /// The port of a serprog adapter.
    pub serprog: Option<Address>,
    /// The serprog port's rate; by default 115200. USB adapters ignore it.
    baud: Option<NonZeroU32>,
    /// Which chip select of a serprog adapter that has several.
    chip_select: Option<u8>,
    /// A Linux SPI device such as `/dev/spidev0.0`.
    spidev: Option<FilePath>,
    /// For spidev: SPI mode 0, the default, or 3.
    mode: Option<u8>,
    /// For spidev: one line carries data both ways.
    three_wire: Option<bool>,
    /// A parallel bus in the memory of an MCU, reached through the rig's debug probe.
    mapped: Option<MappedBus>,
    /// The SPI clock once the PLL has locked; by default 8 MHz, or 2 MHz for a CJT05601.
    clock: Option<Hertz>,
    /// The SPI clock until then; by default 1 MHz.
    start_clock: Option<Hertz>,
    /// The controller's crystal; by default that of its datasheet.
    pub crystal: Option<Hertz>,
    /// A command that pulses the controller's reset line, or `sim`.
    pub reset: Option<Either<String, Program>>,
    /// A command that closes or opens the key at `{row}` and `{column}`, as `{state}` is 1 or 0; or
    /// `sim`.
    pub keypad: Option<Either<String, Program>>,
}

/// A simulated board's inputs.
pub trait Lines: Send + Sync {
    /// Sets the level of `reset`, or of a [`key_line`].
    fn set(&self, name: &str, high: bool);
}

/// The name of the simulated line that is high while a key is down.
pub fn key_line(row: u8, column: u8) -> String {
    format!("key {row} {column}")
}

fn fastest(rig: &Rig) -> Hertz {
    rig.board.chip.as_ref().and_then(|board| board.max_spi_clock).unwrap_or(Hertz(50e6))
}

impl HostSection {
    /// The key of each kind of adapter, and whether it is given.
    fn adapters(&self) -> Vec<(&'static str, bool)> {
        vec![
            ("serprog", self.serprog.is_some()),
            ("spidev", self.spidev.is_some()),
            ("mapped", self.mapped.is_some()),
        ]
    }

    pub(super) fn review(&self, rig: &Rig, remarks: &mut Remarks) {
        let adapters = self.adapters();
        let [(chosen, _)] = adapters.iter().filter(|(_, given)| *given).collect::<Vec<_>>()[..]
        else {
            let keys: Vec<_> = adapters.iter().map(|(key, _)| format!("`{key}`")).collect();
            let message = format!("a host bus needs one adapter\ngive one of {}", keys.join(", "));
            return remarks.error("host", message);
        };
        if let Some(port) = &self.serprog {
            rig.review_address("host.serprog", &port.to_string(), remarks);
        }
        self.mapped.iter().for_each(|bus| bus.review(rig, remarks));
        let options: [(_, _, &[_]); 6] = [
            ("baud", self.baud.is_some(), &["serprog"]),
            ("chip_select", self.chip_select.is_some(), &["serprog"]),
            ("mode", self.mode.is_some(), &["spidev"]),
            ("three_wire", self.three_wire.is_some(), &["spidev"]),
            ("clock", self.clock.is_some(), &["serprog", "spidev"]),
            ("start_clock", self.start_clock.is_some(), &["serprog", "spidev"]),
        ];
        for (key, given, takers) in options {
            if given && !takers.contains(chosen) {
                let message = format!("`{key}` is only for `{}`", takers.join("` and `"));
                remarks.error(&format!("host.{key}"), message);
            }
        }
        if !matches!(self.mode, None | Some(0 | 3)) {
            remarks.error("host.mode", "these controllers take SPI mode 0 or 3");
        }
        for (key, clock) in [("host.clock", self.clock), ("host.start_clock", self.start_clock)] {
            match clock {
                Some(clock) if !(1e4..=1e9).contains(&clock.0) => {
                    remarks.error(key, format!("{clock} is not between 10 kHz and 1 GHz"));
                }
                Some(clock) if clock > fastest(rig) => {
                    remarks.warning(key, format!("the datasheet allows at most {}", fastest(rig)));
                }
                _ => {}
            }
        }
        for (key, how) in [("host.reset", &self.reset), ("host.keypad", &self.keypad)] {
            match how {
                Some(Either::Word(word)) if word == SIMULATED => {
                    rig.review_address(key, word, remarks)
                }
                Some(Either::Word(word)) => remarks
                    .error(key, format!("a command is a list\nwrite it like `[{word}, ARGUMENT]`")),
                _ => {}
            }
        }
    }

    pub(super) fn device(&self) -> Option<String> {
        let spidev = self.spidev.as_ref().map(|path| Address::Path(path.0.clone()));
        self.serprog.as_ref().or(spidev.as_ref()).map(Address::identity)
    }

    pub(super) fn connect(&self, bench: &Bench, family: Family) -> Result<Box<dyn Wiring>, Stop> {
        if let Some(bus) = self.mapped {
            return Ok(bus.connect(bench));
        }
        let adapter: Box<dyn Adapter> = match (&self.serprog, &self.spidev) {
            (Some(port), _) => {
                let baud = self.baud.map_or(DEFAULT_BAUD, NonZeroU32::get);
                Box::new(Serprog::open(port, baud, self.chip_select)?)
            }
            #[cfg(target_os = "linux")]
            (_, Some(path)) => {
                let (mode, three_wire) = (self.mode.unwrap_or(0), self.three_wire == Some(true));
                Box::new(super::spidev::Spidev::open(path, mode, three_wire)?)
            }
            _ => return Err(Stop::error(RIG_LACKS, "spidev exists only on Linux")),
        };
        let fast = self.clock.unwrap_or(Hertz(USUAL_CLOCK.0.min(fastest(bench.rig()).0)));
        let slow = self.start_clock.unwrap_or(Hertz(START_CLOCK.0.min(fast.0)));
        Ok(Box::new(Spi::new(adapter, family, [slow, fast])))
    }

    pub(super) fn pulse_reset(&self, rig: &Rig) -> Result<(), Stop> {
        // Many times what any of the controllers needs, both low and afterwards.
        let pause = || thread::sleep(Duration::from_millis(5));
        match (&self.reset, rig.supplied.get::<Box<dyn Lines>>()) {
            (Some(Either::Full(program)), _) => {
                _ = program.run(rig.folder(), Bench::DEADLINE / 2)?
            }
            (Some(Either::Word(_)), Some(lines)) => {
                lines.set("reset", false);
                pause();
                lines.set("reset", true);
            }
            _ => return Err(Stop::error(RIG_LACKS, "this needs `host.reset` in the rig")),
        }
        pause();
        Ok(())
    }

    pub(super) fn set_key(&self, rig: &Rig, row: u8, column: u8, down: bool) -> Result<(), Stop> {
        match (&self.keypad, rig.supplied.get::<Box<dyn Lines>>()) {
            (Some(Either::Full(program)), _) => {
                let [row, column, state] = [row, column, down.into()].map(|n| n.to_string());
                let values = [("row", &*row), ("column", &column), ("state", &state)];
                program.filled(&values).run(rig.folder(), Bench::DEADLINE / 2)?;
            }
            (Some(Either::Word(_)), Some(lines)) => lines.set(&key_line(row, column), down),
            _ => return Err(Stop::error(RIG_LACKS, "this needs `host.keypad` in the rig")),
        }
        Ok(())
    }
}
