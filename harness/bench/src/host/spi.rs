//! Host cycles over any SPI adapter. Each cycle or burst has a chip select of its own, which is the
//! one framing that every datasheet shows.

use super::Wiring;
use panelcheck_chips::host::{Cycle, Family, Link};
use panelcheck_core::{Hertz, Seconds, Stop};
use std::thread;

/// An SPI master.
pub(super) trait Adapter: Send {
    /// The most bytes that one transfer can send, and receive.
    fn longest(&self) -> (usize, usize);

    /// Sets a clock of at most `clock`, where the adapter can.
    fn set_clock(&mut self, clock: Hertz) -> Result<(), Stop>;

    /// Sends `bytes` under one chip select.
    fn write(&mut self, bytes: &[u8]) -> Result<(), Stop>;

    /// Sends `prefix`, and receives `count` bytes under the same chip select.
    fn read(&mut self, prefix: u8, count: usize) -> Result<Vec<u8>, Stop>;

    /// Turns its output drivers on or off, where it can.
    fn drive(&mut self, _on: bool) -> Result<(), Stop> {
        Ok(())
    }
}

pub(super) struct Spi {
    adapter: Box<dyn Adapter>,
    family: Family,
    /// The slow one and the fast one.
    clocks: [Hertz; 2],
    fast: bool,
    /// The clock that the adapter is driving the bus at.
    driving: Option<Hertz>,
}

impl Spi {
    pub fn new(adapter: Box<dyn Adapter>, family: Family, clocks: [Hertz; 2]) -> Self {
        Self { adapter, family, clocks, fast: false, driving: None }
    }

    fn ready(&mut self) -> Result<&mut dyn Adapter, Stop> {
        let clock = self.clocks[usize::from(self.fast)];
        if self.driving != Some(clock) {
            self.adapter.set_clock(clock)?;
            if self.driving.replace(clock).is_none() {
                self.adapter.drive(true)?;
            }
        }
        Ok(&mut *self.adapter)
    }
}

/// The most of `room` bytes that holds whole pixels of any depth.
fn whole_pixels(room: usize) -> usize {
    if room >= 12 { room - room % 12 } else { room.max(1) }
}

impl Link for Spi {
    type Error = Stop;

    fn send(&mut self, cycle: Cycle, bytes: &[u8]) -> Result<(), Stop> {
        let prefix = [self.family.spi_prefix(cycle)];
        let adapter = self.ready()?;
        let room = if cycle == Cycle::Command { 1 } else { adapter.longest().0.saturating_sub(1) };
        bytes
            .chunks(whole_pixels(room))
            .try_for_each(|part| adapter.write(&[&prefix, part].concat()))
    }

    fn receive(&mut self, cycle: Cycle, count: usize) -> Result<Vec<u8>, Stop> {
        let prefix = self.family.spi_prefix(cycle);
        let adapter = self.ready()?;
        let (room, mut read) = (whole_pixels(adapter.longest().1), Vec::new());
        for start in (0..count).step_by(room) {
            read.extend(adapter.read(prefix, room.min(count - start))?);
        }
        Ok(read)
    }

    fn wait(&mut self, time: Seconds) -> Result<(), Stop> {
        thread::sleep(time.duration());
        Ok(())
    }

    fn set_fast(&mut self, fast: bool) -> Result<(), Stop> {
        self.fast = fast;
        Ok(())
    }
}

impl Wiring for Spi {
    fn release(&mut self) -> Result<(), Stop> {
        self.driving.take().map_or(Ok(()), |_| self.adapter.drive(false))
    }
}
