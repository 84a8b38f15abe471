//! A controller's host port: it frames the bus for a model, and lints and lists the traffic.

use super::listing::Listing;
use super::pace::Pace;
use super::{Access, Cycle, Deframer, Framed, Hindrance, Link, Model, Source};
use crate::bus::{Bus, Controller, ListingLine, Steadiness, Word};
use panelcheck_core::{Finding, Frame, Hertz, Seconds, finding_kinds};
use std::collections::BTreeSet;
use std::convert::Infallible;

finding_kinds! {
    UNFRAMED = "unframed",
        means "The traffic on the host bus cannot be split into the chip's cycles.",
        remedy "Check the pins, chip select above all, and the SPI mode.";
    NO_COMMAND = "no-command",
        means "Data came before any register was selected, and is left out.",
        remedy "Start the capture earlier, or check the driver.";
    WRITE_AFTER_RESET = "write-after-reset",
        means "A register is written sooner after a reset than the chip allows.",
        remedy "Wait for longer after the reset.";
    WRITE_WHILE_BUSY = "write-while-busy",
        means "A register is written while the drawing engine is busy.",
        remedy "Wait until the engine is idle.";
    WRITE_WHILE_ASLEEP = "write-while-asleep",
        means "A register is written while the chip is in a power-saving mode.",
        remedy "Wake the chip first.";
    SHORT_RESET = "short-reset",
        means "A reset pulse is so short that the chip may ignore it.",
        remedy "Hold reset low for longer.";
    UNIMPLEMENTED_REGISTER = "unimplemented-register",
        means "The host writes a register that the model does not follow, so its effect is missing from the picture.",
        remedy "Judge this screen from the RGB bus or a camera.";
}

/// A [`Model`] on a bus.
#[derive(Debug)]
pub struct Port<M> {
    model: M,
    deframer: Deframer,
    pace: Pace,
    wide: bool,
    selected: Option<u8>,
    reset_ended: Option<Seconds>,
    unimplemented: BTreeSet<u8>,
    listing: Option<Listing>,
}

impl<M: Model> Port<M> {
    /// `resolution` is how well the times of words are known: a capture's sample period.
    pub fn new(model: M, bus: Bus, resolution: Seconds) -> Self {
        Self {
            deframer: Deframer::new(model.family(), bus),
            pace: Pace::new(bus, resolution),
            wide: matches!(bus, Bus::I8080 { width } | Bus::M6800 { width } if width > 8),
            model,
            selected: None,
            reset_ended: None,
            unimplemented: BTreeSet::new(),
            listing: None,
        }
    }

    pub fn model(&self) -> &M {
        &self.model
    }

    pub fn model_mut(&mut self) -> &mut M {
        &mut self.model
    }

    /// Moves the model's clock on to `now`; it never goes back.
    pub fn advance(&mut self, now: Seconds) {
        let lints = self.model.lints();
        if now > lints.now() {
            lints.set_now(now);
        }
    }

    /// One SPI frame, as a simulated chip meets it: `bytes` go in, and are replaced by its answer.
    pub fn exchange(&mut self, start: Seconds, clock: Hertz, bytes: &mut [u8]) {
        let bit = Seconds(1.0 / clock.0);
        for (index, byte) in bytes.iter_mut().enumerate() {
            let start = start + bit * (8.0 * index as f64);
            let (end, written) = (start + bit * 7.0, Some(u16::from(*byte)));
            let word = Word { start, end, first: index == 0, dc: None, written, read: None };
            *byte = self.answer(&word);
        }
    }

    /// Takes a word, and returns what the chip drives in it.
    fn answer(&mut self, word: &Word) -> u8 {
        self.advance(word.start);
        match self.deframer.word(word) {
            Framed::Nothing => {}
            Framed::Orphan => self.started_late(),
            Framed::Unframed(why) => self.model.lints().error(UNFRAMED, || why.into()),
            Framed::Payload(cycle) => {
                let limits = self.model.limits();
                self.pace.check(word, cycle, &limits, self.model.lints());
                let heard = word.read.map(|value| value as u8);
                return self.cycle(cycle, word.written.unwrap_or(0), heard);
            }
        }
        0
    }

    fn cycle(&mut self, cycle: Cycle, written: u16, heard: Option<u8>) -> u8 {
        match (cycle, self.selected) {
            (Cycle::Command, _) => {
                self.selected = Some(written as u8);
                self.model.select(written as u8);
            }
            (Cycle::Status, _) => return self.read(Source::Status, heard),
            (Cycle::Read, Some(register)) => return self.read(Source::Register(register), heard),
            (Cycle::Write, Some(register)) => self.write(register, written),
            (Cycle::Read | Cycle::Write, None) => self.started_late(),
        }
        0
    }

    fn started_late(&mut self) {
        self.model.lints().warn(NO_COMMAND, || {
            "data came before any register was selected, and is left out\n\
             the capture may have started late, or be of another controller"
                .into()
        });
    }

    fn read(&mut self, source: Source, heard: Option<u8>) -> u8 {
        let value = self.model.read(source);
        if let Some(heard) = heard {
            self.model.heard(source, heard);
        }
        if let Some(listing) = &mut self.listing {
            listing.read(self.model.lints().now(), source, heard);
        }
        value
    }

    fn write(&mut self, register: u8, value: u16) {
        self.lint_write(register);
        let access = self.model.registers().at(register).map(|register| register.access);
        if matches!(access, None | Some(Access::Unimplemented)) {
            self.unimplemented.insert(register);
        }
        if self.wide {
            self.model.write_wide(register, value);
        } else {
            self.model.write(register, value as u8);
        }
        if let Some(listing) = &mut self.listing {
            let both = self.wide && access == Some(Access::Stream);
            let bytes = if both { &value.to_be_bytes()[..] } else { &[value as u8] };
            let now = self.model.lints().now();
            listing.write(now, register, bytes, || self.model.explain(register));
        }
    }

    fn lint_write(&mut self, register: u8) {
        let (registers, hindrance) = (self.model.registers(), self.model.hindrance(register));
        let name = || registers.name(Source::Register(register));
        if let Some(ended) = self.reset_ended.take() {
            let least = self.model.limits().after_reset;
            let waited = self.model.lints().now() - ended;
            if self.pace.surely_shorter(waited, least) {
                self.model.lints().warn(WRITE_AFTER_RESET, || {
                    format!("{} is written {waited} after reset; the chip needs {least}", name())
                });
            }
        }
        match hindrance {
            None => {}
            Some(Hindrance::Busy(engine)) => self.model.lints().warn(WRITE_WHILE_BUSY, || {
                format!("{} is written while {engine} is busy\nwait until it is idle", name())
            }),
            Some(Hindrance::Asleep(mode)) => self.model.lints().warn(WRITE_WHILE_ASLEEP, || {
                format!("{} is written in {mode} mode\nwake the chip first", name())
            }),
        }
    }
}

impl<M: Model> Controller for Port<M> {
    fn word(&mut self, word: &Word) {
        self.answer(word);
    }

    fn reset(&mut self, start: Seconds, end: Seconds) {
        self.advance(start);
        let (low, least) = (end - start, self.model.limits().reset);
        // A pulse that the capture begins in may have been of any length.
        if start.0 > 0.0 && self.pace.surely_shorter(low, least) {
            self.model.lints().warn(SHORT_RESET, || {
                format!("reset is low for {low}; the chip may ignore less than {least}")
            });
        }
        if let Some(listing) = &mut self.listing {
            listing.note(start, "reset", format!("low for {low}"));
        }
        self.advance(end);
        self.model.reset();
        (self.selected, self.reset_ended) = (None, Some(end));
    }

    fn steadiness(&mut self, seen: Steadiness) {
        self.pace.note(seen);
    }

    fn revision(&self) -> u64 {
        self.model.revision()
    }

    fn frame(&self) -> Option<Frame> {
        self.model.frame()
    }

    fn take_findings(&mut self) -> Vec<Finding> {
        let mut findings = self.model.lints().take();
        findings.extend(self.pace.take_findings(self.model.family()));
        let name = |address| self.model.registers().name(Source::Register(address));
        let names: Vec<_> = std::mem::take(&mut self.unimplemented).into_iter().map(name).collect();
        if !names.is_empty() {
            let message = format!(
                "the host writes {}, which the model does not implement\n\
                 whatever that does is missing from the picture",
                names.join(", ")
            );
            findings.push(Finding::warning(UNIMPLEMENTED_REGISTER, message));
        }
        findings
    }

    fn keep_listing(&mut self) {
        self.listing.get_or_insert(Listing::new(self.model.registers()));
    }

    fn take_listing(&mut self) -> Vec<ListingLine> {
        self.listing.as_mut().map(Listing::take).unwrap_or_default()
    }
}

/// Scripts run straight on the model, with no bus between. Only waiting takes time.
impl<M: Model> Link for Port<M> {
    type Error = Infallible;

    fn send(&mut self, cycle: Cycle, bytes: &[u8]) -> Result<(), Infallible> {
        for &byte in bytes {
            self.cycle(cycle, byte.into(), None);
        }
        Ok(())
    }

    fn receive(&mut self, cycle: Cycle, count: usize) -> Result<Vec<u8>, Infallible> {
        Ok((0..count).map(|_| self.cycle(cycle, 0, None)).collect())
    }

    fn wait(&mut self, time: Seconds) -> Result<(), Infallible> {
        let now = self.model.lints().now();
        self.advance(now + time);
        Ok(())
    }
}
