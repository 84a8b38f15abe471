//! I2C: bytes between a start and a stop condition, each with its acknowledgement.

use super::findings::{PARTIAL_WORD, STARTS_MID_FRAME};
use super::glitch::{Latched, Read, Suspects};
use super::margins::Pulses;
use super::{Tally, Times, WordBus, doubt};
use crate::capture::{Line, Transition};
use crate::findings::UNDERSAMPLED;
use panelcheck_chips::bus::Word;
use panelcheck_core::{Finding, finding_kinds};

finding_kinds! {
    NOT_ACKNOWLEDGED = "not-acknowledged",
        means "An I2C byte was not acknowledged.",
        remedy "Check the address, the pull-ups and the device's power.";
}

pub struct I2c {
    times: Times,
    scl: Line,
    sda: Line,
    transfer: Option<Transfer>,
    any_start: bool,
    last_edge: Option<u64>,
    seen: Seen,
}

#[derive(Default)]
struct Transfer {
    address: Option<u16>,
    bits: u32,
    value: u16,
    start: u64,
}

#[derive(Default)]
struct Seen {
    pulses: Pulses,
    words: u64,
    early_clocks: u64,
    broken: Tally,
    refused: Tally,
    refused_address: u16,
}

impl I2c {
    pub fn new(scl: Line, sda: Line, times: Times) -> Self {
        let seen = Seen::default();
        Self { times, scl, sda, transfer: None, any_start: false, last_edge: None, seen }
    }

    fn bit(&mut self, tick: u64, high: bool, words: &mut Vec<Word>) {
        let Some(transfer) = &mut self.transfer else {
            self.seen.early_clocks += u64::from(!self.any_start);
            return;
        };
        transfer.bits += 1;
        if transfer.bits == 1 {
            (transfer.start, transfer.value) = (tick, 0);
        }
        transfer.value = transfer.value << 1 | u16::from(high);
        let reads = transfer.address.is_some_and(|address| address & 1 == 1);
        if transfer.bits == 8 {
            words.push(Word {
                start: self.times.at(transfer.start),
                end: self.times.at(tick),
                first: transfer.address.is_none(),
                dc: None,
                written: (!reads).then_some(transfer.value),
                read: reads.then_some(transfer.value),
            });
            self.seen.words += 1;
        } else if transfer.bits == 9 {
            transfer.bits = 0;
            let address = *transfer.address.get_or_insert(transfer.value >> 1);
            // The host ends a read by not acknowledging.
            if high && !reads {
                if self.seen.refused.count == 0 {
                    self.seen.refused_address = address >> 1;
                }
                self.seen.refused.add(tick);
            }
        }
    }
}

impl WordBus for I2c {
    fn suspects(&self) -> Suspects {
        let (lines, clock) = (self.sda.mask(), self.scl.mask());
        let latched = Latched { lines, clock, latching: clock, read: Read::Throughout };
        Suspects { clocks: clock, latched, ..Suspects::default() }
    }

    fn push(&mut self, batch: &[Transition], words: &mut Vec<Word>) {
        for it in batch {
            let (scl, sda) = (self.scl.is_high(it.after), self.sda.is_high(it.after));
            if self.scl.is_high(it.changed()) {
                if let Some(last) = self.last_edge.replace(it.tick) {
                    self.seen.pulses.add(scl, it.tick - last, &self.times);
                }
                if scl {
                    self.bit(it.tick, sda, words);
                }
            } else if scl && self.sda.is_high(it.changed()) {
                // The clock rises once before every stop and repeated start.
                if self.transfer.as_ref().is_some_and(|transfer| transfer.bits > 1) {
                    self.seen.broken.add(it.tick);
                }
                self.transfer = (!sda).then(Transfer::default);
                self.any_start |= !sda;
            }
        }
    }

    fn take_doubts(&mut self, picture: bool) -> Vec<Finding> {
        let mut seen = std::mem::take(&mut self.seen);
        let mut doubts = Vec::new();
        let broken = seen.broken.count;
        let is_fatal = broken > 0 && picture
            || broken > 2 && (broken * 20 > seen.words || seen.pulses.any_narrow());
        doubts.extend(seen.pulses.ringing(&[false], picture));
        if seen.pulses.may_be_lost()
            || seen.pulses.mostly_narrow()
            || seen.pulses.any_narrow() && broken > 0
        {
            let advice = self.times.sample_faster();
            let message = format!("SCL is undersampled: it has pulses of one sample\n{advice}");
            doubts.push(doubt(is_fatal, UNDERSAMPLED, message));
        }
        if seen.early_clocks > 1 {
            let message = format!(
                "{} clocks before the first start condition were dropped",
                seen.early_clocks
            );
            doubts.push(Finding::warning(STARTS_MID_FRAME, message));
        }
        if let Some(when) = seen.broken.take(&self.times) {
            let message = format!(
                "a start or stop condition cut off a partial byte {when}\n\
                 look for glitches, too low a sample rate, and `scl` and `sda` exchanged"
            );
            doubts.push(doubt(is_fatal, PARTIAL_WORD, message));
        }
        if let Some(when) = seen.refused.take(&self.times) {
            let message = format!(
                "a byte was not acknowledged {when}, by address 0x{:02X}",
                seen.refused_address
            );
            doubts.push(Finding::warning(NOT_ACKNOWLEDGED, message));
        }
        doubts
    }
}
