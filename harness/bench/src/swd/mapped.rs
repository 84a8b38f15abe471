//! A controller's host bus that is mapped into the target's memory, driven through the probe.

use super::Probe;
use super::protocol::{Blob, Operation, Width};
use crate::host::Wiring;
use crate::{Bench, Instrument, Remarks, Rig};
use panelcheck_chips::host::{Cycle, Link};
use panelcheck_core::{Seconds, Stop};
use schemars::JsonSchema;
use serde::Deserialize;
use std::thread;

/// Each cycle is a USB round trip at worst, so this many take about a second.
const CYCLES_AT_ONCE: usize = 512;

/// The two addresses at which the MCU reaches the controller.
#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct MappedBus {
    /// Written to select a register, and read for the status.
    command: u32,
    /// The selected register.
    data: u32,
    /// The bits of each access; by default 8. Only the low byte is used.
    width: Option<Width>,
}

impl MappedBus {
    fn width(&self) -> Width {
        self.width.unwrap_or(Width::Byte)
    }

    pub(crate) fn review(&self, rig: &Rig, remarks: &mut Remarks) {
        if !Probe::offered(rig) {
            remarks.error("host.mapped", format!("a mapped bus needs {}", Probe::NEEDS));
        }
        if self.command == self.data {
            remarks.error("host.mapped", "`command` and `data` must be two addresses");
        }
        if !((self.command | self.data) as usize).is_multiple_of(self.width().bytes()) {
            remarks.error("host.mapped", "the addresses are not aligned for this `width`");
        }
    }

    pub(crate) fn connect(self, bench: &Bench) -> Box<dyn Wiring> {
        Box::new(Mapped { bus: self, bench: bench.clone() })
    }
}

struct Mapped {
    bus: MappedBus,
    bench: Bench,
}

impl Mapped {
    fn address(&self, cycle: Cycle) -> u32 {
        match cycle {
            Cycle::Command | Cycle::Status => self.bus.command,
            Cycle::Write | Cycle::Read => self.bus.data,
        }
    }

    /// The core stays halted afterwards, or its firmware would move the register pointer.
    fn cycles<T: serde::de::DeserializeOwned>(&self, operation: Operation) -> Result<T, Stop> {
        self.bench.with(|probe: &mut Probe| {
            if !probe.holds_core {
                probe.halt()?;
            }
            Ok(probe.send(operation, &mut |_| true)?)
        })
    }
}

impl Link for Mapped {
    type Error = Stop;

    fn send(&mut self, cycle: Cycle, bytes: &[u8]) -> Result<(), Stop> {
        let (address, width) = (self.address(cycle), self.bus.width());
        bytes.chunks(CYCLES_AT_ONCE).try_for_each(|piece| {
            self.cycles(Operation::WritePort { address, width, bytes: Blob(piece.into()) })
        })
    }

    fn receive(&mut self, cycle: Cycle, count: usize) -> Result<Vec<u8>, Stop> {
        let (address, width, mut read) = (self.address(cycle), self.bus.width(), Vec::new());
        for done in (0..count).step_by(CYCLES_AT_ONCE) {
            let count = CYCLES_AT_ONCE.min(count - done);
            read.extend(self.cycles::<Blob>(Operation::ReadPort { address, width, count })?.0);
        }
        Ok(read)
    }

    fn wait(&mut self, time: Seconds) -> Result<(), Stop> {
        thread::sleep(time.duration());
        Ok(())
    }
}

impl Wiring for Mapped {}
