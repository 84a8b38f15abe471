//! The evidence on whether a clocked bus was sampled well enough: how narrow its clock's pulses
//! are, and where in the cycle its data changes.

use super::findings::CLOCK_EDGE;
use super::{Times, doubt};
use crate::capture::Levels;
use crate::findings::{GLITCH, UNDERSAMPLED};
use panelcheck_core::Finding;

/// How many pulses of each level were one sample wide, and how many two.
#[derive(Debug, Clone, Copy, Default)]
pub struct Pulses {
    ones: [u64; 2],
    twos: [u64; 2],
    /// Such pulses between two of their level that had five samples or more.
    runts: [u64; 2],
    count: u64,
    /// Two bits for each of the last pulses, the newest lowest: `SHORT`, `LONG` or neither.
    history: u32,
}

const SHORT: u32 = 1;
const LONG: u32 = 2;

impl Pulses {
    #[inline]
    pub fn add(&mut self, level: bool, width: u64, times: &Times) {
        let kind =
            u32::from(width <= times.double) * SHORT + u32::from(width > times.quadruple) * LONG;
        (self.history, self.count) = (self.history << 2 | kind, self.count + 1);
        if self.history & 0x333 == LONG << 8 | SHORT << 4 | LONG {
            self.runts[usize::from(level)] += 1;
        }
        if width <= times.double {
            let narrow = width <= times.narrow;
            self.ones[usize::from(level)] += u64::from(narrow);
            self.twos[usize::from(level)] += u64::from(!narrow);
        }
    }

    /// Counts `count` pulses that are known to be sound, so many of them of one and of two samples.
    #[inline]
    pub fn add_sound(&mut self, count: u64, ones: [u64; 2], twos: [u64; 2]) {
        self.ones = [self.ones[0] + ones[0], self.ones[1] + ones[1]];
        self.twos = [self.twos[0] + twos[0], self.twos[1] + twos[1]];
        (self.history, self.count) = (0, self.count + count);
    }

    /// Whether over half of the pulses are one sample wide.
    pub fn mostly_narrow(&self) -> bool {
        (self.ones[0] + self.ones[1]) * 2 > self.count.max(16)
    }

    /// Runts at one of `levels` are too long to be taken out as spikes, but are hardly the host's.
    pub fn ringing(&self, levels: &[bool], picture: bool) -> Option<Finding> {
        let runts: u64 = levels.iter().map(|level| self.runts[usize::from(*level)]).sum();
        (runts > 0).then(|| {
            let message = format!(
                "{runts} of the clock's {} pulses are far shorter than their neighbours, as when it rings, so clocks may have been gained\n\
                 shorten the probes' leads and add ground leads",
                self.count
            );
            doubt(picture, GLITCH, message)
        })
    }

    pub fn any_narrow(&self) -> bool {
        self.ones != [0; 2]
    }

    /// How many pulses of one or two samples there were, at the level that had fewer.
    fn short(&self) -> u64 {
        (self.ones[0] + self.twos[0]).min(self.ones[1] + self.twos[1])
    }

    /// A pulse longer than a sample is seen as two now and then. One that never is may be shorter
    /// than a sample, and then some of its kind fell between samples.
    pub fn may_be_lost(&self) -> bool {
        (0..2).any(|level| self.ones[level] >= 16 && self.twos[level] * 100 < self.ones[level])
    }
}

/// How often the data changed in each part of the clock's cycle.
#[derive(Debug, Clone, Copy, Default)]
pub struct Changes {
    /// In the very sample of the latching edge.
    pub at_latch: u64,
    /// After it, and before the other edge.
    pub in_hold: u64,
    /// In the sample of the other edge.
    pub at_launch: u64,
    /// After that, and before the latching edge.
    pub in_setup: u64,
    /// How often a line changed that already had in the same cycle.
    again: u64,
    /// The lines that changed in the first half of this cycle.
    moved: Levels,
}

impl Changes {
    /// Counts an edge, with the lines that changed `at` it and those that did `since` the last.
    #[inline]
    pub fn add(&mut self, latches: bool, at: Levels, since: Levels) {
        if latches {
            self.at_latch += u64::from(at != 0);
            self.in_setup += u64::from(since != 0);
            self.again += u64::from((at | since) & self.moved | at & since != 0);
        } else {
            self.at_launch += u64::from(at != 0);
            self.in_hold += u64::from(since != 0);
            self.moved = at | since;
        }
    }

    /// Counts the cycles from 1 to `count`, in which nothing changed at the latching edge. Cycle 0 has
    /// been counted. Each function gives the lines that changed in that part of a cycle.
    #[inline(always)]
    pub fn add_steady(
        &mut self,
        count: usize,
        hold: impl Fn(usize) -> Levels,
        launch: impl Fn(usize) -> Levels,
        setup: impl Fn(usize) -> Levels,
    ) {
        let mut sum = *self;
        for cycle in 1..count {
            sum.in_setup += u64::from(setup(cycle) != 0);
            sum.again += u64::from(setup(cycle) & (hold(cycle - 1) | launch(cycle - 1)) != 0);
            sum.in_hold += u64::from(hold(cycle) != 0);
            sum.at_launch += u64::from(launch(cycle) != 0);
        }
        *self = Self { moved: hold(count - 1) | launch(count - 1), ..sum };
    }

    /// Whether lines often change twice in a cycle, as if the clock that is seen were a slow alias.
    pub fn outrun_the_clock(&self) -> bool {
        self.again > 4 && self.again * 50 > self.total()
    }

    /// Whether the data changes all over the cycle, as it does when the clock that is seen is a
    /// slow alias of the real one.
    pub fn are_everywhere(&self) -> bool {
        self.at_latch.min(self.in_hold).min(self.in_setup) * 25 > self.total()
    }

    pub fn total(&self) -> u64 {
        self.at_latch + self.in_hold + self.at_launch + self.in_setup
    }

    /// Whether the data changes with the latching edge or after it, more than with the other.
    pub fn follow_the_latch(&self) -> bool {
        self.at_latch + self.in_hold > self.at_launch + self.in_setup
    }

    /// Data that changes both at the latching edge and on the side of it where it is read may have
    /// been read too early in one cycle and too late in the next.
    pub fn straddling(&self, read_before: bool, pulses: &Pulses, times: &Times) -> Option<Finding> {
        if self.outrun_the_clock() && pulses.short() * 4 > self.total() {
            return Some(aliased(times));
        }
        let count = self.at_latch.min(if read_before { self.in_setup } else { self.in_hold });
        if count == 0 || times.timebase.is_exact() {
            return None;
        }
        let is_fatal = count > 2 && count * 1000 > self.total();
        let seen = format!(
            "the data changed in the same sample as the latching edge {} of {} times, so bits may be wrong",
            self.at_latch,
            self.total()
        );
        Some(if pulses.any_narrow() || self.are_everywhere() {
            let advice = times.sample_faster();
            doubt(is_fatal, UNDERSAMPLED, format!("the clock is undersampled: {seen}\n{advice}"))
        } else {
            let advice = "sample faster, and give the clock's and the data's probes equal leads";
            doubt(is_fatal, CLOCK_EDGE, format!("{seen}\n{advice}"))
        })
    }
}

/// The finding for a bus whose data cannot belong to the clock that is seen.
pub fn aliased(times: &Times) -> Finding {
    let message = format!(
        "the clock is undersampled: the data changes faster than the clock that is seen, which is an alias\n{}",
        times.sample_faster()
    );
    Finding::error(UNDERSAMPLED, message)
}
