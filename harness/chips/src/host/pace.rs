//! Lints on the speed of a host bus. A breach is raised only where it exceeds what the capture's
//! resolution could explain.

use super::{BusLimits, Cycle, Family, Lints};
use crate::bus::{Bus, Steadiness, Word};
use panelcheck_core::{Finding, Hertz, Seconds, finding_kinds};

finding_kinds! {
    BUS_TOO_FAST = "bus-too-fast",
        means "The host bus is clocked faster than the chip allows.",
        remedy "Lower the bus clock.";
    BUS_TOO_FAST_BEFORE_PLL = "bus-too-fast-before-pll",
        means "The host bus is clocked too fast for a chip whose PLL is not yet set.",
        remedy "Start slowly, and raise the clock once the PLL has locked.";
    SHORT_SETUP = "short-setup",
        means "Data is not steady for long enough before a write ends.",
        remedy "Lengthen the bus's set-up time.";
    SHORT_HOLD = "short-hold",
        means "Data or RS changes too soon after a write.",
        remedy "Lengthen the bus's hold time.";
    SHORT_STROBE = "short-strobe",
        means "A read or write strobe is shorter than the chip needs.",
        remedy "Lengthen the strobe.";
    SHORT_CYCLE = "short-cycle",
        means "Bus cycles follow each other faster than the chip allows.",
        remedy "Add wait states.";
}

/// Both families take standard and fast mode.
const I2C_MAX: Hertz = Hertz(400e3);
/// The CJT05601's least data set-up, and hold of data and address. The LT768 has no such figures.
const SETUP: Seconds = Seconds(20e-9);
const HOLD: Seconds = Seconds(10e-9);
/// Allowance for the tolerance of the host's and the analyser's clocks.
const SLACK: f64 = 1.02;

#[derive(Debug)]
pub(super) struct Pace {
    bus: Bus,
    resolution: Seconds,
    /// When the last strobe began, and whether it was a write.
    previous: Option<(Seconds, bool)>,
    worst: Steadiness,
}

impl Pace {
    pub fn new(bus: Bus, resolution: Seconds) -> Self {
        Self { bus, resolution, previous: None, worst: Steadiness::default() }
    }

    pub fn surely_shorter(&self, measured: Seconds, least: Seconds) -> bool {
        (measured + self.resolution) * SLACK < least
    }

    pub fn note(&mut self, seen: Steadiness) {
        for (worst, seen) in
            [(&mut self.worst.setup, seen.setup), (&mut self.worst.hold, seen.hold)]
        {
            *worst = worst.iter().copied().chain(seen).min_by(|a, b| a.0.total_cmp(&b.0));
        }
    }

    /// Judges the worst set-up and hold since the last call.
    pub fn take_findings(&mut self, family: Family) -> Vec<Finding> {
        let Steadiness { setup, hold } = std::mem::take(&mut self.worst);
        let times = [
            (SHORT_SETUP, "the data's set-up before a write ends", setup, SETUP),
            (SHORT_HOLD, "the hold of the data or RS after a write", hold, HOLD),
        ];
        let breach = |(kind, what, seen, least): (_, &str, Option<Seconds>, _)| {
            let seen = seen.filter(|&seen| self.surely_shorter(seen, least))?;
            Some(Finding::warning(
                kind,
                format!("{what} is as short as {seen}; it must be at least {least}"),
            ))
        };
        times.into_iter().filter(|_| family == Family::Ra8875).filter_map(breach).collect()
    }

    #[inline]
    pub fn check(&mut self, word: &Word, cycle: Cycle, limits: &BusLimits, lints: &mut Lints) {
        match self.bus {
            Bus::I2c => self.serial(word, I2C_MAX, "I2C runs", true, lints),
            Bus::Spi | Bus::Spi9 if cycle.reads() => {
                self.serial(word, limits.spi_read, "SPI reads", limits.pll_set, lints);
            }
            Bus::Spi | Bus::Spi9 => {
                self.serial(word, limits.spi_write, "SPI writes", limits.pll_set, lints);
            }
            Bus::I8080 { .. } | Bus::M6800 { .. } => self.parallel(word, cycle, limits, lints),
        }
    }

    fn serial(&self, word: &Word, most: Hertz, what: &str, pll_set: bool, lints: &mut Lints) {
        // Seven periods lie between the first bit and the eighth.
        let length = word.end - word.start;
        if length.0 <= 0.0 || !self.surely_shorter(length, Seconds(7.0 / most.0)) {
            return;
        }
        let clock = Hertz(7.0 / length.0);
        if pll_set {
            lints.warn(BUS_TOO_FAST, || format!("{what} at {clock}; the limit is {most}"));
        } else {
            lints.warn(BUS_TOO_FAST_BEFORE_PLL, || {
                format!(
                    "{what} at {clock} before the PLL is set; until then the limit is {most}\n\
                     start slowly, and raise the clock once the PLL has locked"
                )
            });
        }
    }

    fn parallel(&mut self, word: &Word, cycle: Cycle, limits: &BusLimits, lints: &mut Lints) {
        let writes = !cycle.reads();
        let previous = self.previous.replace((word.start, writes));
        let mut require = |kind, what: &str, measured: Seconds, least: Seconds| {
            if self.surely_shorter(measured, least) {
                lints.warn(kind, || format!("{what} is {measured}; it must be at least {least}"));
            }
        };
        require(SHORT_STROBE, "the strobe", word.end - word.start, limits.strobe);
        if let Some((start, wrote)) = previous {
            require(SHORT_CYCLE, "the bus cycle", word.start - start, limits.cycle);
            if wrote && writes {
                let kind = if limits.pll_set { BUS_TOO_FAST } else { BUS_TOO_FAST_BEFORE_PLL };
                require(
                    kind,
                    "the time between two writes",
                    word.start - start,
                    limits.write_cycle,
                );
            }
        }
    }
}
