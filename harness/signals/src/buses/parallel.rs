//! The 8080 and 6800 buses: a word of 8 or 16 lines at the end of each strobe.

use super::glitch::{Latched, Read, Suspects};
use super::margins::{Changes, Pulses};
use super::{Tally, Times, WordBus, doubt, mask};
use crate::capture::{Levels, Line, Transition};
use crate::findings::{DEAD_CHANNEL, GLITCH, UNDERSAMPLED};
use panelcheck_chips::bus::{Steadiness, Word};
use panelcheck_core::Finding;

#[derive(Debug, Clone, Copy)]
pub enum Strobes {
    /// Each is active low.
    I8080 { wr: Line, rd: Option<Line> },
    /// E is active high, and R/W is high in a read.
    M6800 { e: Line, rw: Option<Line> },
}

#[derive(Debug, Clone)]
pub struct Wires {
    pub strobes: Strobes,
    pub data: Vec<Line>,
    pub cs: Option<Line>,
    pub dc: Option<Line>,
}

/// A strobe line and its pulse under way.
struct Strobe {
    line: Levels,
    /// The line's bit during a pulse.
    active: Levels,
    /// `None` where R/W says.
    reads: Option<bool>,
    /// Its last edge: the tick, and the levels after it. `None` before the first.
    edge: Option<(u64, Levels)>,
}

pub struct Parallel {
    times: Times,
    strobes: Vec<Strobe>,
    data: Vec<Line>,
    data_mask: Levels,
    /// Where the data lines start, if they are neighbours in order.
    shift: Option<u32>,
    rw: Levels,
    cs: Levels,
    dc: Levels,
    first: bool,
    /// When chip select last rose, and whether a word had been seen since it fell.
    deselected: Option<(u64, bool)>,
    /// When the data last changed, if it has since the last word.
    data_changed: Option<u64>,
    seen: Seen,
    steady: Steady,
}

/// In ticks: when the data last changed and a write last ended, and the shortest times between.
struct Steady {
    changed: Option<u64>,
    written: Option<u64>,
    setup: u64,
    hold: u64,
}

#[derive(Default)]
struct Seen {
    changes: Changes,
    pulses: Pulses,
    words: u64,
    unselected: u64,
    /// Values that came and went on a selected bus without a strobe.
    unstrobed: u64,
    glitches: Tally,
}

impl Parallel {
    pub fn new(wires: Wires, times: Times) -> Self {
        let strobe =
            |line: Line, active, reads| Strobe { line: line.mask(), active, reads, edge: None };
        let (strobes, rw) = match wires.strobes {
            Strobes::I8080 { wr, rd } => {
                let read = rd.map(|rd| strobe(rd, 0, Some(true)));
                ([strobe(wr, 0, Some(false))].into_iter().chain(read).collect(), 0)
            }
            Strobes::M6800 { e, rw } => (vec![strobe(e, e.mask(), None)], mask(rw)),
        };
        let in_order = wires.data.windows(2).all(|pair| pair[1].bit() == pair[0].bit() + 1);
        Self {
            times,
            strobes,
            data_mask: wires.data.iter().fold(0, |all, line| all | line.mask()),
            shift: wires.data.first().filter(|_| in_order).map(|line| line.bit()),
            data: wires.data,
            rw,
            cs: mask(wires.cs),
            dc: mask(wires.dc),
            first: true,
            deselected: None,
            data_changed: None,
            seen: Seen::default(),
            steady: Steady { changed: None, written: None, setup: u64::MAX, hold: u64::MAX },
        }
    }

    fn value(&self, levels: Levels) -> u16 {
        let bit = |value, line: &Line| value << 1 | u16::from(line.is_high(levels));
        match self.shift {
            Some(shift) => ((levels & self.data_mask) >> shift) as u16,
            None => self.data.iter().rev().fold(0, bit),
        }
    }

    fn edge(&mut self, index: usize, it: &Transition, words: &mut Vec<Word>) {
        let strobe = &mut self.strobes[index];
        let ends = it.before & strobe.line == strobe.active;
        let reads = strobe.reads.unwrap_or(it.before & self.rw != 0);
        let last = strobe.edge.replace((it.tick, it.after));
        let (start, began) = last.unwrap_or((it.tick, it.before));
        let selected = it.before & self.cs == 0 || ends && began & self.cs == 0;
        if last.is_some() && selected && !reads {
            self.seen.pulses.add(ends, it.tick - start, &self.times);
            // Data that settles well inside the strobe, as a memory controller's does, is safe.
            let settled = self.steady.changed.is_some_and(|at| it.tick - at > self.times.double);
            let (at, since) = (it.changed(), if ends && settled { 0 } else { began ^ it.before });
            self.seen.changes.add(ends, at & self.data_mask, since & self.data_mask);
        }
        // A strobe that was active from the first sample is a pin being set up, as a rule.
        if !ends || last.is_none() {
            return;
        }
        if !selected {
            self.seen.unselected += 1;
            return;
        }
        // Hold times are shorter than a sample, and set-up times longer.
        let value = Some(self.value(it.before));
        words.push(Word {
            start: self.times.at(start),
            end: self.times.at(it.tick),
            first: std::mem::take(&mut self.first),
            dc: (self.dc != 0).then_some(it.before & self.dc != 0),
            written: value.filter(|_| !reads),
            read: value.filter(|_| reads),
        });
        if !reads {
            let steady = &mut self.steady;
            steady.setup = steady.changed.map_or(steady.setup, |at| steady.setup.min(it.tick - at));
            steady.written = Some(it.tick);
        }
        self.seen.words += 1;
        self.data_changed = None;
    }

    fn select(&mut self, it: &Transition) {
        if it.after & self.cs != 0 {
            self.deselected = Some((it.tick, self.first));
            return;
        }
        self.first = true;
        let during = |strobe: &Strobe| {
            strobe.edge.zip(self.deselected).is_some_and(|((began, levels), (rose, _))| {
                levels & strobe.line == strobe.active && began < rose
            })
        };
        if let Some((rose, first)) = self.deselected
            && it.tick - rose <= self.times.narrow
            && self.strobes.iter().any(during)
        {
            self.seen.glitches.add(rose);
            self.first = first;
        }
    }
}

impl WordBus for Parallel {
    fn suspects(&self) -> Suspects {
        let Strobe { line: clock, active, .. } = self.strobes[0];
        let lines = self.data_mask | self.dc | self.rw;
        Suspects {
            clocks: self.strobes.iter().fold(0, |all, strobe| all | strobe.line),
            latched: Latched { lines, clock, latching: clock ^ active, read: Read::BeforeEdge },
            ..Suspects::default()
        }
    }

    fn push(&mut self, batch: &[Transition], words: &mut Vec<Word>) {
        for it in batch {
            for index in 0..self.strobes.len() {
                if it.changed() & self.strobes[index].line != 0 {
                    self.edge(index, it, words);
                }
            }
            if it.changed() & (self.data_mask | self.dc) != 0 {
                let steady = &mut self.steady;
                steady.hold =
                    steady.written.map_or(steady.hold, |at| steady.hold.min(it.tick - at));
                if it.changed() & self.data_mask != 0 {
                    steady.changed = Some(it.tick);
                }
            }
            if it.changed() & self.cs != 0 {
                self.select(it);
            }
            if it.changed() & self.data_mask != 0 && it.after & self.cs == 0 {
                let last = self.data_changed.replace(it.tick);
                self.seen.unstrobed +=
                    u64::from(last.is_some_and(|last| it.tick - last > self.times.narrow));
            }
        }
    }

    fn take_steadiness(&mut self) -> Steadiness {
        let [setup, hold] = [&mut self.steady.setup, &mut self.steady.hold].map(|shortest| {
            let ticks = std::mem::replace(shortest, u64::MAX);
            (ticks < u64::MAX).then(|| self.times.timebase.time(ticks))
        });
        Steadiness { setup, hold }
    }

    fn take_doubts(&mut self, picture: bool) -> Vec<Finding> {
        let mut seen = std::mem::take(&mut self.seen);
        let mut doubts = Vec::from_iter(seen.changes.straddling(true, &seen.pulses, &self.times));
        // Data that changes with both edges of a narrow strobe was read on either side; and where
        // nearly all pulses are narrow, a change between two edges may mark a lost one.
        let Changes { at_latch, at_launch, in_hold, in_setup, .. } = seen.changes;
        let unsure = seen.pulses.any_narrow() && at_latch.min(at_launch) > 0
            || seen.pulses.mostly_narrow() && in_hold + in_setup > 0;
        if !doubts.iter().any(Finding::is_error) && (unsure || seen.pulses.may_be_lost()) {
            doubts.clear();
            let message = format!(
                "the strobe is undersampled: it has pulses of one sample, and others may have been missed\n{}",
                self.times.sample_faster()
            );
            doubts.push(doubt(picture && (unsure || seen.unstrobed > 0), UNDERSAMPLED, message));
        }
        doubts.extend(seen.pulses.ringing(&[true], picture));
        if let Some(when) = seen.glitches.take(&self.times) {
            let message = format!("a one-sample glitch on chip select was ignored {when}");
            doubts.push(Finding::warning(GLITCH, message));
        }
        if seen.words == 0 && seen.unselected > 2 {
            let message = "the strobe runs, but never while chip select is active\ncheck which channel is `cs`, and whether it needs `--cs-high`";
            doubts.push(Finding::error(DEAD_CHANNEL, message));
        }
        doubts
    }
}
