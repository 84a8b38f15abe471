//! Finds the edge of the pixel clock at which the bus is steady, and reads the bus there.

use super::rates::Spread;
use super::tape::Tape;
use crate::buses::margins::{Changes, Pulses, aliased};
use crate::buses::{Tally, Times};
use crate::capture::{Levels, Transition};
use crate::findings::{GLITCH, UNDERSAMPLED};
use panelcheck_chips::video::Edge;
use panelcheck_core::Finding;

/// The changes of the bus that settle the edge, and the most transitions to wait for them.
const EVIDENCE: u64 = 512;
const SCANNED_ROWS: usize = 1 << 17;
/// The clock's period is noted once in so many cycles.
pub(super) const CYCLES: u32 = 64;

pub struct Latcher {
    times: Times,
    pclk: Levels,
    pub(super) lines: Levels,
    /// The transitions before the edge is settled, and their changes as if it were the rising one.
    early: Vec<Transition>,
    evidence: Changes,
    pub(super) choice: Option<Choice>,
    pub(super) state: State,
    pub(super) periods: Spread,
    spikes: Tally,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Choice {
    /// The clock's bit just after the latching edge.
    pub latching: Levels,
    /// Whether the bus is steadier just before that edge than just after it.
    read_before: bool,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct State {
    /// The last edge of the clock; its tick is zero before the first.
    pub edge: Transition,
    /// The levels after the launching edge before that, if that was a latching one.
    launched: Option<Levels>,
    pub changes: Changes,
    pub pulses: Pulses,
    pub cycles: u32,
    pub cycles_began: u64,
}

impl Latcher {
    pub fn new(pclk: Levels, lines: Levels, times: Times) -> Self {
        Self {
            times,
            pclk,
            lines,
            early: Vec::new(),
            evidence: Changes::default(),
            choice: None,
            state: State::default(),
            periods: Spread::default(),
            spikes: Tally::default(),
        }
    }

    pub fn push(&mut self, batch: &[Transition], tape: &mut Tape) {
        if let Some(choice) = self.choice {
            return self.latch(choice, batch, tape);
        }
        for it in batch.iter().filter(|it| it.changed() & self.pclk != 0) {
            if let Some(last) = self.early.last() {
                let (at, since) =
                    (it.changed() & self.lines, (last.after ^ it.before) & self.lines);
                self.evidence.add(it.after & self.pclk != 0, at, since);
            }
            self.early.push(*it);
        }
        if self.evidence.total() == 0 && self.early.len() > SCANNED_ROWS {
            self.early.drain(..SCANNED_ROWS / 2);
        } else if self.evidence.total() >= EVIDENCE || self.early.len() > SCANNED_ROWS {
            self.choose(tape);
        }
    }

    pub fn finish(&mut self, tape: &mut Tape) {
        if self.choice.is_none() && !self.early.is_empty() {
            self.choose(tape);
        }
        if let (Some(choice), Some(_)) = (self.choice, self.state.launched.take()) {
            let Transition { tick, before, after } = self.state.edge;
            tape.push(tick, if choice.read_before { before } else { after });
        }
    }

    fn choose(&mut self, tape: &mut Tape) {
        let Changes { at_latch: at_rise, in_hold: high, at_launch: at_fall, in_setup: low, .. } =
            self.evidence;
        // Changes that lie clear of both edges follow the edge that launches them.
        let near_an_edge = (at_rise + at_fall) * 50 > high + low;
        let rising =
            if near_an_edge && at_rise != at_fall { at_rise < at_fall } else { low >= high };
        let (hold, setup) = if rising { (high, low) } else { (low, high) };
        let choice = Choice {
            latching: if rising { self.pclk } else { 0 },
            read_before: hold > setup || self.times.timebase.is_exact(),
        };
        self.choice = Some(choice);
        let early = std::mem::take(&mut self.early);
        if let Some(first) = early.first() {
            self.state.edge.after = first.before;
        }
        self.latch(choice, &early, tape);
    }

    fn latch(&mut self, choice: Choice, batch: &[Transition], tape: &mut Tape) {
        let (mut state, pclk) = (self.state, self.pclk);
        for it in batch.iter().filter(|it| it.changed() & pclk != 0) {
            let (last, latches) = (state.edge.tick, it.after & pclk == choice.latching);
            let width = if last == 0 { u64::MAX } else { it.tick - last };
            state.pulses.add(latches, width, &self.times);
            self.edge_at(&mut state, (choice, latches), it, tape);
        }
        self.state = state;
    }

    /// Follows an edge of the clock, in all but the width of its pulse.
    #[inline(always)]
    pub(super) fn edge_at(
        &mut self,
        state: &mut State,
        (choice, latches): (Choice, bool),
        it: &Transition,
        tape: &mut Tape,
    ) {
        let (last, lines) = (std::mem::replace(&mut state.edge, *it), self.lines);
        state.changes.add(latches, it.changed() & lines, (last.after ^ it.before) & lines);
        if latches {
            state.launched = Some(last.after);
            return;
        }
        let Some(launched) = state.launched.take() else { return };
        let mut value = last.before;
        if last.changed() & lines != 0 && !self.times.timebase.is_exact() {
            // Of three samples around the edge, two outvote a late change, an early one or a spike.
            let third = if choice.read_before { launched } else { it.before };
            value = (last.before & last.after) | (third & (last.before | last.after));
            if (value ^ if choice.read_before { last.before } else { last.after }) & lines != 0 {
                self.spikes.add(last.tick);
            }
        }
        tape.push(last.tick, value);
        if state.cycles.is_multiple_of(CYCLES) {
            if state.cycles > 0 {
                self.periods.add(last.tick - state.cycles_began);
            }
            (state.cycles, state.cycles_began) = (0, last.tick);
        }
        state.cycles += 1;
    }

    /// The clock's periods, and how many cycles each spans.
    pub fn periods(&self) -> (&Spread, f64) {
        (&self.periods, CYCLES.into())
    }

    pub fn edge(&self) -> Option<Edge> {
        let choice = self.choice.filter(|_| self.evidence.total() > 0)?;
        Some(if choice.latching == 0 { Edge::Falling } else { Edge::Rising })
    }

    /// `ragged` says that lines differed in their number of clocks.
    pub fn take_doubts(&mut self, ragged: bool) -> Vec<Finding> {
        let Some(choice) = self.choice else { return Vec::new() };
        let mut changes = std::mem::take(&mut self.state.changes);
        let pulses = std::mem::take(&mut self.state.pulses);
        let mut doubts = Vec::new();
        let spikes = self.spikes.count;
        if let Some(when) =
            self.spikes.take(&self.times).filter(|_| spikes <= 2 + changes.total() / 1000)
        {
            changes.at_latch = changes.at_latch.saturating_sub(spikes);
            doubts.push(Finding::warning(
                GLITCH,
                format!("a one-sample glitch on the bus was outvoted {when}"),
            ));
        }
        let on_both_sides = changes.in_hold.min(changes.in_setup) * 5 > changes.total();
        if (changes.outrun_the_clock() || (ragged || pulses.mostly_narrow()) && on_both_sides)
            && !self.times.timebase.is_exact()
        {
            return vec![aliased(&self.times)];
        }
        doubts.extend(changes.straddling(choice.read_before, &pulses, &self.times));
        if ragged && pulses.any_narrow() && !doubts.iter().any(Finding::is_error) {
            let message = format!(
                "the pixel clock is undersampled: it has pulses of one sample, and lines differ in their number of clocks\n{}",
                self.times.sample_faster()
            );
            doubts.push(Finding::error(UNDERSAMPLED, message));
        }
        if pulses.mostly_narrow() && doubts.iter().all(|doubt| !doubt.is(UNDERSAMPLED)) {
            let message = format!(
                "the pixel clock has under three samples a cycle; one that has under two can look the same\n{}",
                self.times.sample_faster()
            );
            doubts.push(Finding::warning(UNDERSAMPLED, message));
        }
        doubts
    }
}
