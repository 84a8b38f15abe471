//! Putting an image on the board, and proving that it is there by reading all of it back.

use super::control::PIECE;
use super::driver::find_target;
use super::protocol::{Blob, Cause, Connection, Operation, ProbeError, Segment};
use super::{Image, Probe, Progress};
use panelcheck_core::Stop;
use std::fmt;
use std::ops::Range;

/// The first byte at which the board is not the image.
#[derive(Debug, Clone, Copy)]
pub struct Difference {
    address: u32,
    expected: u8,
    found: u8,
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { address, expected, found } = self;
        write!(f, "at {address:#010x} the board has {found:02X}, and the image {expected:02X}")
    }
}

impl Probe {
    /// Where the image's bytes go. A raw binary goes to `address`, or to the start of flash.
    pub fn place(&self, image: &Image, address: Option<u32>) -> Result<Vec<Segment>, Stop> {
        let start_of_flash = || {
            let Connection { target, description, .. } = &self.connection;
            let map = find_target(target, description.as_deref()).ok()?.memory_map;
            let flashes = || map.iter().filter_map(|region| region.as_nvm_region());
            let boot = flashes().find(|flash| flash.is_boot_memory()).or(flashes().next())?;
            boot.range.start.try_into().ok()
        };
        image.segments(address, image.is_raw().then(start_of_flash).flatten())
    }

    /// Reads the board back, and leaves its core as it was.
    pub fn compare(&mut self, segments: &[Segment]) -> Result<Option<Difference>, Stop> {
        Ok(self.retrying(|probe| probe.difference(segments, &mut |_| true))?)
    }

    /// Resets the chip into a halt, and programs it unless it holds the image already or `force` is
    /// set. Says whether it was programmed. Either way the image has been read back in full.
    pub fn flash(
        &mut self,
        segments: &[Segment],
        force: bool,
        progress: Progress,
    ) -> Result<bool, Stop> {
        let mut programmed = false;
        self.rewriting(|probe| {
            if !force && matches!(probe.difference(segments, progress), Ok(None)) {
                return Ok(());
            }
            programmed = true;
            probe.send::<()>(Operation::Flash(segments.into()), progress)?;
            // The algorithm has used the core and its RAM.
            probe.send::<()>(Operation::Reset, progress)?;
            probe.difference(segments, progress)?.map_or(Ok(()), |difference| {
                let message = format!("the flash does not hold what was written: {difference}");
                Err(Cause::FlashFailed.saying(message).note(
                    "likely cause: worn or protected flash, a weak supply, or too fast a clock",
                ))
            })
        })?;
        Ok(programmed)
    }

    /// Erases whole sectors, or all of the flash, and leaves the core halted at its reset.
    pub fn erase(&mut self, range: Option<Range<u64>>, progress: Progress) -> Result<(), Stop> {
        self.rewriting(|probe| {
            probe.send::<()>(Operation::Erase(range.clone()), progress)?;
            probe.send(Operation::Reset, progress)
        })
    }

    /// Lets go of the target, for another program to flash it.
    pub fn stand_back(&mut self) {
        if self.attached {
            _ = self.detach();
        }
        self.symbols = None;
    }

    fn rewriting(
        &mut self,
        mut work: impl FnMut(&mut Self) -> Result<(), ProbeError>,
    ) -> Result<(), Stop> {
        (self.holds_core, self.symbols) = (false, None);
        let under_reset = self.section.under_reset;
        self.retrying(|probe| probe.acquire(under_reset).and_then(|()| work(probe)))?;
        self.holds_core = true;
        Ok(())
    }

    fn difference(
        &mut self,
        segments: &[Segment],
        progress: Progress,
    ) -> Result<Option<Difference>, ProbeError> {
        let due: usize = segments.iter().map(|segment| segment.bytes.0.len()).sum();
        let (halted, mut done) = (!self.section.live_reads, 0);
        for Segment { address, bytes } in segments {
            for (index, piece) in bytes.0.chunks(PIECE).enumerate() {
                let (address, length) = (address + (index * PIECE) as u32, piece.len());
                let read = Operation::Read { address, length, width: None, halted };
                let Blob(held) = self.send(read, progress)?;
                if let Some(at) = (0..length).find(|&at| held.get(at) != piece.get(at)) {
                    let (expected, found) = (piece[at], held.get(at).copied().unwrap_or(0));
                    return Ok(Some(Difference { address: address + at as u32, expected, found }));
                }
                done += length;
                let worth_a_line = done == due || index % 8 == 7;
                if worth_a_line && !progress(format!("read back {done} of {due} bytes")) {
                    return Err(Cause::Interrupted.saying("reading back was given up"));
                }
            }
        }
        Ok(None)
    }
}
