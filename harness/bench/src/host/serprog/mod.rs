//! Adapters that speak flashrom's serial flasher protocol, version 1, as a Pico, a Blue Pill or an
//! Arduino can. Numbers are little-endian, and every command is answered.
//!
//! Each command waits for its answer, as flashrom's do. stm32-vserprog claims a buffer of 64 KiB, but
//! takes the rest of a USB packet for the payload of the SPI operation in it.

#[cfg(test)]
mod tests;

use super::spi::Adapter;
use crate::findings::{ADAPTER_LOST, PORT_MISSING};
use crate::host::findings::ADAPTER_REFUSED;
use crate::link::{Address, Framing, Link};
use panelcheck_core::{Hertz, Stop, finding_kinds};
use std::io::{self, ErrorKind};
use std::time::{Duration, Instant};

/// The protocol's codes, by flashrom's names for them.
pub mod code {
    pub const ACK: u8 = 0x06;
    pub const NAK: u8 = 0x15;

    pub const NOP: u8 = 0x00;
    pub const Q_IFACE: u8 = 0x01;
    pub const Q_CMDMAP: u8 = 0x02;
    pub const Q_PGMNAME: u8 = 0x03;
    pub const Q_SERBUF: u8 = 0x04;
    pub const Q_BUSTYPE: u8 = 0x05;
    pub const Q_WRNMAXLEN: u8 = 0x08;
    pub const SYNCNOP: u8 = 0x10;
    pub const Q_RDNMAXLEN: u8 = 0x11;
    pub const S_BUSTYPE: u8 = 0x12;
    pub const O_SPIOP: u8 = 0x13;
    pub const S_SPI_FREQ: u8 = 0x14;
    pub const S_PIN_STATE: u8 = 0x15;
    pub const S_SPI_CS: u8 = 0x16;

    /// SPI among the bus types.
    pub const BUS_SPI: u8 = 0x08;
}
use code::*;

finding_kinds! {
    ADAPTER_SILENT = "adapter-silent",
        means "No serprog adapter answers on the port.",
        remedy "Check the port's name, or plug the adapter in again.";
}

/// How long the adapter may say nothing when an answer is due.
const PATIENCE: Duration = Duration::from_secs(5);
/// An Arduino resets when its port is opened, and takes two seconds to start.
const SYNC_TRIES: u32 = 6;
const SYNC_WAIT: Duration = Duration::from_millis(500);
/// The longest transfer that is asked of any adapter. It bounds the time to an answer, and what an
/// adapter can still be waiting for after a run that was killed.
const LONGEST: usize = 1024;

pub(super) struct Serprog {
    link: Link,
    port: String,
    commands: [u8; 32],
    longest: (usize, usize),
}

impl Serprog {
    pub fn open(port: &Address, baud: u32, chip_select: Option<u8>) -> Result<Self, Stop> {
        let link = Link::open(port, baud, Framing::default()).map_err(|cause| {
            Stop::error(PORT_MISSING, format!("the serprog port {port} is not there: {cause}"))
                .note("check its cable and its name in the rig, and that you may open it")
        })?;
        let mut adapter =
            Self { link, port: port.to_string(), commands: [0; 32], longest: (LONGEST, LONGEST) };
        adapter.synchronise()?;
        adapter.negotiate(chip_select)?;
        Ok(adapter)
    }

    /// Finds the start of a command. NOPs first complete whatever an earlier run left half sent.
    fn synchronise(&mut self) -> Result<(), Stop> {
        for attempt in 0..SYNC_TRIES {
            let mut bytes = vec![NOP; if attempt == 1 { LONGEST + 8 } else { 8 }];
            bytes.push(SYNCNOP);
            self.link.write_all(&bytes).map_err(|cause| self.lost(&cause))?;
            if self.awaits_sync(Instant::now() + SYNC_WAIT)? {
                // A slow adapter may still owe the answers to earlier tries. The interface
                // version's answer cannot be taken for one of them.
                self.link.write_all(&[Q_IFACE]).map_err(|cause| self.lost(&cause))?;
                return self.check_version();
            }
        }
        Err(Stop::error(ADAPTER_SILENT, format!("no serprog adapter answers on {}", self.port))
            .note("check that it runs serprog firmware, and the rig's `baud`"))
    }

    fn awaits_sync(&mut self, deadline: Instant) -> Result<bool, Stop> {
        let mut last = [0; 2];
        while last != [NAK, ACK] && Instant::now() < deadline {
            last[0] = last[1];
            match self.link.read_by(&mut last[1..], deadline) {
                Err(cause) if cause.kind() == ErrorKind::TimedOut => return Ok(false),
                other => _ = other.map_err(|cause| self.lost(&cause))?,
            }
        }
        Ok(last == [NAK, ACK])
    }

    fn check_version(&mut self) -> Result<(), Stop> {
        for _ in 0..2 * LONGEST {
            if let [low] = self.receive(1)?[..]
                && !matches!(low, ACK | NAK)
            {
                return match (low, &self.receive(1)?[..]) {
                    (1, [0]) => Ok(()),
                    _ => Err(self.refusal("speaks a version of serprog other than 1")),
                };
            }
        }
        Err(self.refusal("does not say its version of serprog"))
    }

    fn negotiate(&mut self, chip_select: Option<u8>) -> Result<(), Stop> {
        let map = self.ask(&[Q_CMDMAP], 32)?.and_then(|map| map.try_into().ok());
        self.commands = map.unwrap_or_default();
        let buses = self.query(Q_BUSTYPE, 1)?.unwrap_or(BUS_SPI.into());
        if !self.offers(O_SPIOP) || buses & usize::from(BUS_SPI) == 0 {
            return Err(self.refusal("has no SPI bus"));
        }
        self.set(S_BUSTYPE, &[BUS_SPI], "will not use its SPI bus")?;
        // A length of 0 stands for 2^24.
        let limit =
            |length: Option<usize>| length.filter(|&n| n > 0).unwrap_or(LONGEST).min(LONGEST);
        self.longest = (limit(self.query(Q_WRNMAXLEN, 3)?), limit(self.query(Q_RDNMAXLEN, 3)?));
        match chip_select {
            Some(1..) if !self.offers(S_SPI_CS) => Err(self.refusal("has only chip select 0")),
            Some(select) => self.set(S_SPI_CS, &[select], "lacks that chip select"),
            None => Ok(()),
        }
    }

    fn offers(&self, command: u8) -> bool {
        self.commands[usize::from(command / 8)] >> (command % 8) & 1 == 1
    }

    /// A number of `length` bytes, if the adapter offers it.
    fn query(&mut self, command: u8, length: usize) -> Result<Option<usize>, Stop> {
        let answer = if self.offers(command) { self.ask(&[command], length)? } else { None };
        Ok(answer.map(|bytes| bytes.iter().rev().fold(0, |n, &byte| n << 8 | usize::from(byte))))
    }

    /// Makes a setting, if the adapter has it.
    fn set(&mut self, command: u8, value: &[u8], refusal: &str) -> Result<(), Stop> {
        if self.offers(command) && self.ask(&[&[command], value].concat(), 0)?.is_none() {
            return Err(self.refusal(refusal));
        }
        Ok(())
    }

    /// Sends a command, and gives the `length` bytes after its ACK, or `None` for a NAK.
    fn ask(&mut self, command: &[u8], length: usize) -> Result<Option<Vec<u8>>, Stop> {
        self.link.write_all(command).map_err(|cause| self.lost(&cause))?;
        if self.acknowledged()? { self.receive(length).map(Some) } else { Ok(None) }
    }

    fn acknowledged(&mut self) -> Result<bool, Stop> {
        match self.receive(1)?[..] {
            [ACK] => Ok(true),
            [NAK] => Ok(false),
            _ => Err(self.refusal("answered with neither ACK nor NAK")),
        }
    }

    fn receive(&mut self, length: usize) -> Result<Vec<u8>, Stop> {
        let (mut bytes, mut filled) = (vec![0; length], 0);
        while filled < length {
            let read = self.link.read_by(&mut bytes[filled..], Instant::now() + PATIENCE);
            filled += read.map_err(|cause| self.lost(&cause))?;
        }
        Ok(bytes)
    }

    fn lost(&self, cause: &io::Error) -> Stop {
        let kind = if cause.kind() == ErrorKind::TimedOut { ADAPTER_SILENT } else { ADAPTER_LOST };
        Stop::error(kind, format!("the serprog adapter on {} stopped working: {cause}", self.port))
            .note("check its cable, or plug it in again")
    }

    fn refusal(&self, what: &str) -> Stop {
        Stop::error(ADAPTER_REFUSED, format!("the serprog adapter on {} {what}", self.port))
    }
}

fn spi_operation(sent: &[u8], received: usize) -> Vec<u8> {
    [&[O_SPIOP], &sent.len().to_le_bytes()[..3], &received.to_le_bytes()[..3], sent].concat()
}

impl Adapter for Serprog {
    fn longest(&self) -> (usize, usize) {
        self.longest
    }

    fn set_clock(&mut self, clock: Hertz) -> Result<(), Stop> {
        if !self.offers(S_SPI_FREQ) {
            return Ok(());
        }
        let wanted = clock.0 as u32;
        let answer = self.ask(&[&[S_SPI_FREQ][..], &wanted.to_le_bytes()].concat(), 4)?;
        match answer.and_then(|bytes| bytes.try_into().ok()).map(u32::from_le_bytes) {
            // Dividers that round to the nearest step may come out a little above.
            Some(set) if f64::from(set) <= clock.0 * 1.1 => Ok(()),
            Some(set) => Err(self
                .refusal(&format!("cannot go as slow as {clock}"))
                .note(format!("its slowest is {}; give that in the rig", Hertz(set.into())))),
            None => Err(self.refusal(&format!("will not set a clock of {clock}"))),
        }
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Stop> {
        let answer = self.ask(&spi_operation(bytes, 0), 0)?;
        answer.map(drop).ok_or_else(|| self.refusal("refused an SPI write"))
    }

    fn read(&mut self, prefix: u8, count: usize) -> Result<Vec<u8>, Stop> {
        let answer = self.ask(&spi_operation(&[prefix], count), count)?;
        answer.ok_or_else(|| self.refusal("refused an SPI read"))
    }

    fn drive(&mut self, on: bool) -> Result<(), Stop> {
        self.set(S_PIN_STATE, &[on.into()], "will not switch its outputs")
    }
}
