//! Gathers the clock and timing registers from a host's traffic.

use super::chip::{ClockChip, Layout};
use super::registers::Registers;
use crate::bus::{Bus, Word};
use crate::host::{Cycle, Deframer, Family, Framed};
use panelcheck_core::{Finding, finding_kinds};

finding_kinds! {
    PLL_NOT_LATCHED = "pll-not-latched",
        means "The PLL registers were written, but were not in effect when the capture ended.",
        remedy "Latch the PLLs after writing their registers.";
}

/// Follows a host bus, and keeps the last value written to each register that matters here.
#[derive(Debug)]
pub struct Sniffer {
    chip: ClockChip,
    deframer: Deframer,
    selected: Option<u8>,
    written: Registers,
    /// Whether a clock register has changed since the PLLs were last told to take their values.
    pending: bool,
}

impl Sniffer {
    pub fn new(chip: ClockChip, bus: Bus) -> Self {
        let family = if chip.layout() == Layout::Ra8875 { Family::Ra8875 } else { Family::Lt768 };
        let deframer = Deframer::new(family, bus);
        Self { chip, deframer, selected: None, written: Registers::default(), pending: false }
    }

    /// Fails, with the reason, if the bus lacks a line that the chip's cycles need.
    pub fn word(&mut self, word: &Word) -> Result<(), &'static str> {
        let byte = word.written.map(|value| value as u8);
        match (self.deframer.word(word), self.selected.zip(byte)) {
            (Framed::Unframed(reason), _) => return Err(reason),
            (Framed::Payload(Cycle::Command), _) => self.selected = byte,
            (Framed::Payload(Cycle::Write), Some((address, value))) => self.write(address, value),
            _ => {}
        }
        Ok(())
    }

    fn write(&mut self, address: u8, value: u8) {
        let clock = self.chip.clock_addresses().contains(&address);
        self.pending |= clock && self.written.get(address) != Some(value);
        self.pending &= self.chip.latch() != Some(address) || value & 0x80 == 0;
        if self.chip.addresses().any(|known| known == address) {
            self.written.set(address, value);
        }
    }

    /// The registers, and a finding if their clocks never took effect.
    pub fn finish(self) -> (Registers, Option<Finding>) {
        let unlatched = self.chip.latch().filter(|_| self.pending).map(|latch| {
            let message = format!(
                "these clocks are not in effect when the capture ends: bit 7 of register \
                 {latch:02X} is not set after the PLL registers are written"
            );
            Finding::warning(PLL_NOT_LATCHED, message)
        });
        (self.written, unlatched)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use panelcheck_core::Seconds;
    use rstest::rstest;

    #[rstest]
    #[case(&[(0x05, 0x11), (0x04, 0x22), (0x05, 0xD4), (0x00, 0x80)], false)]
    #[case(&[(0x00, 0x80), (0x05, 0xD4), (0x01, 0x80)], true)]
    fn the_last_write_stands_and_must_be_latched(
        #[case] writes: &[(u16, u16)],
        #[case] warns: bool,
    ) {
        let mut sniffer = Sniffer::new(ClockChip::Lt7680a, Bus::Spi);
        for &(address, value) in writes {
            for (at, byte) in [0x00, address, 0x80, value].into_iter().enumerate() {
                let (start, end, written) = (Seconds(0.0), Seconds(0.0), Some(byte));
                let word = Word { start, end, first: at % 2 == 0, dc: None, written, read: None };
                sniffer.word(&word).unwrap();
            }
        }
        let (registers, finding) = sniffer.finish();
        assert_eq!((registers.to_string().as_str(), finding.is_some()), ("05=D4", warns));
    }
}
