//! Takes one-sample spikes out of a bus, where the pulses around them show them to be spikes.

use super::{Tally, Times};
use crate::capture::{Levels, Transition};
use crate::findings::GLITCH;
use panelcheck_core::Finding;

/// Transitions looked at on each side of a narrow pulse.
const REACH: usize = 24;
/// After this many samples of silence, a narrow pulse is judged on what came before it.
const SCANNED_ROWS: u32 = 4096;

/// The lines that may have spikes, by what shows a pulse to be one.
#[derive(Debug, Clone, Copy, Default)]
pub struct Suspects {
    /// Lines whose pulses are judged by their own neighbours.
    pub clocks: Levels,
    /// Lines that are slower than the clocks, so that no pulse of theirs is shorter than a cycle.
    pub slow: Levels,
    /// Lines that are known to have no pulse so short.
    pub wide: Levels,
    pub latched: Latched,
}

/// Lines on which a spike matters only in the samples that a clock's edge reads.
#[derive(Debug, Clone, Copy, Default)]
pub struct Latched {
    pub lines: Levels,
    pub clock: Levels,
    /// The clock's bit just after that edge.
    pub latching: Levels,
    pub read: Read,
}

/// Which samples are read.
#[derive(Debug, Clone, Copy, Default)]
pub enum Read {
    BeforeEdge,
    #[default]
    AfterEdge,
    /// All from that edge to the next.
    Throughout,
}

impl Suspects {
    pub fn all(&self) -> Levels {
        self.clocks | self.slow | self.wide | self.latched.lines
    }
}

pub struct Deglitcher {
    suspects: Suspects,
    lines: Levels,
    times: Times,
    /// The last transitions handed on, and then those held back.
    recent: Vec<Transition>,
    handed: usize,
    /// Until this index of `recent`, the bus is known to be too fast for spikes to be told.
    trusted: usize,
    removed: Tally,
}

impl Deglitcher {
    pub fn new(suspects: Suspects, times: Times) -> Self {
        let (lines, removed) = (suspects.all(), Tally::default());
        Self { suspects, lines, times, recent: Vec::new(), handed: 0, trusted: 0, removed }
    }

    pub fn push(&mut self, batch: &[Transition], each: &mut dyn FnMut(&[Transition])) {
        let Some((last, most)) = batch.split_last() else { return };
        let held = &self.recent[self.handed..];
        let clean = held.len() <= 1
            && held.first().is_none_or(|held| self.narrow_lines(held, &batch[0]) == 0)
            && most.iter().zip(&batch[1..]).fold(0, |all, (a, b)| all | self.narrow_lines(a, b))
                == 0;
        if clean && batch.len() > REACH {
            each(held);
            each(most);
            self.recent.clear();
            self.recent.extend_from_slice(&most[most.len() - REACH..]);
            self.recent.push(*last);
            (self.handed, self.trusted) = (REACH, 0);
        } else {
            self.recent.extend_from_slice(batch);
            self.release(false, each);
        }
    }

    /// Nothing changed before `now`. Returns the tick before which everything has been handed on.
    pub fn wait(&mut self, now: u64, last: bool, each: &mut dyn FnMut(&[Transition])) -> u64 {
        let silence = self.recent.last().map_or(0, |it| now.saturating_sub(it.tick));
        let alone = self.recent.len() - self.handed == 1 && silence > self.times.narrow;
        if last || alone || silence > self.times.timebase.span_of(SCANNED_ROWS) {
            self.release(true, each);
        }
        self.recent.get(self.handed).map_or(now, |held| held.tick)
    }

    /// Hands on all that is held back, so that the decoder may skip ahead. False, and it does
    /// nothing, if a pulse waits to be judged or may begin in the sample before `now`.
    pub fn drain(&mut self, now: u64, each: &mut dyn FnMut(&[Transition])) -> bool {
        let held = &self.recent[self.handed..];
        let calm = held.len() <= 1 && held.iter().all(|it| now - it.tick > self.times.narrow);
        if calm {
            self.release(true, each);
        }
        calm
    }

    /// Forgets the pulses so far, as those that follow are not their neighbours.
    pub fn skip(&mut self) {
        self.recent.clear();
        (self.handed, self.trusted) = (0, 0);
    }

    pub fn take_doubt(&mut self) -> Option<Finding> {
        let when = self.removed.take(&self.times)?;
        let message = format!(
            "a one-sample glitch on the bus was ignored {when}\n\
             shorten the probes' leads and add ground leads"
        );
        Some(Finding::warning(GLITCH, message))
    }

    /// The lines that have a pulse of one sample from `start` to `end`.
    fn narrow_lines(&self, start: &Transition, end: &Transition) -> Levels {
        let narrow = end.tick.wrapping_sub(start.tick) <= self.times.narrow;
        start.changed() & end.changed() & self.lines & Levels::from(narrow).wrapping_neg()
    }

    fn release(&mut self, all: bool, each: &mut dyn FnMut(&[Transition])) {
        let mut index = self.handed.max(self.trusted).min(self.recent.len().saturating_sub(1));
        while index + 1 < self.recent.len() {
            let lines = self.narrow_lines(&self.recent[index], &self.recent[index + 1]);
            if lines != 0 {
                if !all && index + REACH >= self.recent.len() {
                    break;
                }
                self.judge(index, lines);
            }
            index = (index + 1).max(self.trusted).min(self.recent.len() - 1);
        }
        let end = if all { self.recent.len() } else { index.max(self.handed) };
        each(&self.recent[self.handed..end]);
        let spent = end.saturating_sub(REACH);
        self.recent.drain(..spent);
        (self.handed, self.trusted) = (end - spent, self.trusted.saturating_sub(spent));
    }

    fn judge(&mut self, index: usize, mut lines: Levels) {
        while lines != 0 {
            let line = lines & lines.wrapping_neg();
            lines ^= line;
            let Suspects { clocks, slow, wide, .. } = self.suspects;
            let spike = match line {
                _ if line & clocks != 0 => self.is_spike(index, line),
                _ if line & slow != 0 => self.clock_is_slow(index),
                _ => line & wide != 0 || self.spoils_a_bit(index),
            };
            if spike {
                self.recent[index].after ^= line;
                self.recent[index + 1].before ^= line;
                self.removed.add(self.recent[index].tick);
            }
        }
    }

    /// The ticks of a line's edges around `index`, and how many of them come before it.
    fn edges_near(&self, index: usize, line: Levels) -> (Vec<u64>, usize) {
        let end = (index + REACH).min(self.recent.len());
        let near = self.recent[index.saturating_sub(REACH)..end].iter();
        let ticks: Vec<u64> =
            near.filter(|it| it.changed() & line != 0).map(|it| it.tick).collect();
        let before = ticks.partition_point(|tick| *tick < self.recent[index].tick);
        (ticks, before)
    }

    fn clock_is_slow(&self, index: usize) -> bool {
        let (ticks, _) = self.edges_near(index, self.suspects.clocks);
        ticks.len() > 4 && ticks.windows(3).all(|three| three[2] - three[0] > self.times.double)
    }

    /// Whether the pulse is read, by a clock whose own pulses are all longer.
    fn spoils_a_bit(&self, index: usize) -> bool {
        let Latched { clock, latching, read, .. } = self.suspects.latched;
        let at = &self.recent[index + usize::from(matches!(read, Read::BeforeEdge))];
        let on_edge = at.changed() & clock != 0 || matches!(read, Read::Throughout);
        on_edge && at.after & clock == latching && {
            let (ticks, _) = self.edges_near(index, clock);
            ticks.len() > 2 && ticks.windows(2).all(|pair| pair[1] - pair[0] > self.times.narrow)
        }
    }

    fn is_spike(&mut self, index: usize, line: Levels) -> bool {
        let (ticks, own) = self.edges_near(index, line);
        let widths: Vec<u64> = ticks.windows(2).map(|pair| pair[1] - pair[0]).collect();
        // The pulses at the same level as this one, or at the other, without the two that it cuts.
        let typical = |parity: usize| {
            let others = widths.iter().enumerate().filter(|(at, _)| at.abs_diff(own) > 1);
            let level = others.filter(|(at, _)| at.abs_diff(own) % 2 == parity);
            let mut widths: Vec<u64> = level.map(|(_, width)| *width).collect();
            widths.sort_unstable();
            widths.get(widths.len() / 4).copied()
        };
        let (Some(same), Some(other)) = (typical(0), typical(1)) else { return false };
        // A spike in the middle of a pulse of three samples leaves three of one.
        let narrow = |at: usize| widths.get(at).is_some_and(|width| *width <= self.times.narrow);
        if same.min(other) > self.times.narrow && narrow(own + 1) {
            if own > 0 && narrow(own - 1) {
                return true;
            } else if narrow(own + 2) {
                return false;
            }
        }
        if same <= self.times.double || other <= self.times.double {
            // On a bus this fast every pulse would be looked into, and to no purpose.
            let usual = (0..widths.len()).filter(|at| narrow(*at)).count() > 3;
            self.trusted = index + if usual { 16 * REACH } else { REACH };
            return false;
        }
        // A real gap between two whole pulses leaves them both their usual length.
        let whole = |at: usize| widths.get(at).is_some_and(|it| it.abs_diff(other) <= other / 4);
        !(own > 0 && whole(own - 1) && whole(own + 1))
    }
}
