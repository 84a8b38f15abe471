//! What was seen of an SPI bus's clock and frames, and the doubts that it raises.

use super::Spi;
use crate::buses::findings::{CLOCK_EDGE, PARTIAL_WORD};
use crate::buses::margins::{Changes, Pulses};
use crate::buses::{Tally, doubt};
use crate::findings::{DEAD_CHANNEL, GLITCH, UNDERSAMPLED};
use panelcheck_core::Finding;

#[derive(Debug, Default)]
pub struct Seen {
    pub changes: Changes,
    /// How often the data changed in the last third of the time before a latching edge.
    pub just_in_time: u64,
    pub pulses: Pulses,
    pub words: u64,
    pub frames: u64,
    pub unselected_clocks: u64,
    pub glitches: Tally,
    /// Frames that ended inside a word, but for those that are only a stray or a dummy clock.
    pub broken: Tally,
    pub stray: Tally,
    pub start: Option<Finding>,
}

impl Spi {
    pub(super) fn doubts(&self, mut seen: Seen, picture: bool) -> Vec<Finding> {
        let mut doubts: Vec<Finding> =
            seen.start.take().into_iter().chain(self.edge_doubt(&seen)).collect();
        doubts.extend(seen.pulses.ringing(&[false, true], picture));
        let broken = seen.broken.count;
        if seen.pulses.may_be_lost() || seen.pulses.any_narrow() && broken > 0 {
            let message = format!(
                "the clock is undersampled: it has pulses of one sample, and others may have been missed\n{}",
                self.times.sample_faster()
            );
            let unchecked = self.cs == 0 && seen.changes.at_latch > 0;
            let is_fatal =
                unchecked && picture || broken > 0 && (picture || broken * 20 > seen.frames);
            doubts.push(doubt(is_fatal, UNDERSAMPLED, message));
        }
        if let Some(when) = seen.glitches.take(&self.times) {
            let message = format!("a one-sample glitch on chip select was ignored {when}");
            doubts.push(Finding::warning(GLITCH, message));
        }
        if let Some(when) = seen.broken.take(&self.times) {
            let other = match self.length {
                8 => "the bus `spi9`",
                9 => "the bus `spi`",
                _ => "words of 8 bits",
            };
            let message = format!(
                "chip select rose after a partial word {when}, so clocks were lost or gained\n\
                 look for glitches and too low a sample rate, or try {other}"
            );
            doubts.push(doubt(
                picture || broken > 2 && broken * 5 > seen.frames,
                PARTIAL_WORD,
                message,
            ));
        } else if let Some(when) = seen.stray.take(&self.times) {
            let is_fatal = seen.words > 0 && seen.frames > 16 && seen.words < seen.frames / 2;
            doubts.push(doubt(
                is_fatal,
                PARTIAL_WORD,
                format!("a frame had one clock to spare {when}"),
            ));
        }
        if seen.words == 0 && seen.unselected_clocks >= 16 {
            let message = "the clock runs, but never while chip select is active\ncheck which channel is `cs`, and whether it needs `--cs-high`";
            doubts.push(Finding::error(DEAD_CHANNEL, message));
        }
        doubts
    }

    fn edge_doubt(&self, seen: &Seen) -> Option<Finding> {
        let (changes, exact) = (&seen.changes, self.times.timebase.is_exact());
        let (edge, others) =
            if self.latching == 0 { ("falling", "0 or 3") } else { ("rising", "1 or 2") };
        // It is either a host that sets each bit at the last moment, or the wrong edge and skew.
        let late =
            seen.just_in_time >= 8 && (seen.just_in_time + changes.at_latch) * 2 > changes.total();
        if late && changes.at_latch.min(changes.in_hold) == 0 && !exact {
            let message = format!(
                "the data changes only just before the {edge} edge of the clock, on which it was read\n\
                 if the bytes look wrong, the bus is in mode {others}"
            );
            return Some(Finding::warning(CLOCK_EDGE, message));
        }
        if !changes.follow_the_latch() || changes.are_everywhere() || changes.outrun_the_clock() {
            let mut doubt = changes.straddling(false, &seen.pulses, &self.times)?;
            if doubt.is(CLOCK_EDGE) {
                doubt.message += &format!("; or the bus is in mode {others}");
            }
            return Some(doubt);
        }
        let mut message = format!(
            "the data changes with the {edge} edge of the clock, which is the one that it was read on\n\
             the bus is probably in mode {others}"
        );
        if seen.pulses.any_narrow() {
            message = format!("{message}; if not, {}", self.times.sample_faster());
        }
        let is_fatal = changes.at_latch > 0 && !exact;
        let plain = (changes.at_launch + changes.in_setup) * 10 <= changes.total();
        (is_fatal || changes.total() >= 8 && (self.mode.is_none() || plain))
            .then(|| doubt(is_fatal, CLOCK_EDGE, message))
    }
}
