//! The bus as it was at each pixel clock since the last frame, and the polarities that it shows.

use super::Controls;
use crate::capture::Levels;
use panelcheck_chips::video::Polarity;
use std::ops::Range;

/// A clock at which a control line changed; or the first on the tape.
#[derive(Debug, Clone, Copy)]
pub struct Mark {
    pub clock: usize,
    pub tick: u64,
    pub levels: Levels,
}

pub struct Tape {
    pub values: Vec<Levels>,
    pub marks: Vec<Mark>,
    controls: Levels,
    /// The control lines at the last mark; before the first, a value that they cannot have.
    last: Levels,
}

/// A stretch in which a line kept its level.
#[derive(Debug, Clone)]
pub struct Run {
    pub clocks: Range<usize>,
    pub ticks: Range<u64>,
    /// The control lines at its start.
    levels: Levels,
    /// Whether its start was seen, and its end.
    pub began: bool,
    pub ended: bool,
}

/// A control line whose polarity is known.
#[derive(Debug, Clone, Copy)]
pub struct Signal {
    line: Levels,
    active: Levels,
}

/// The control lines that work, and the clocks in a line.
#[derive(Debug, Clone, Copy)]
pub struct Format {
    pub de: Option<Signal>,
    pub hsync: Option<Signal>,
    pub vsync: Option<Signal>,
    pub line: usize,
}

impl Tape {
    pub fn new(controls: Levels) -> Self {
        Self { values: Vec::new(), marks: Vec::new(), controls, last: !controls }
    }

    #[inline]
    pub fn push(&mut self, tick: u64, levels: Levels) {
        if levels & self.controls != self.last {
            self.last = levels & self.controls;
            self.marks.push(Mark { clock: self.values.len(), tick, levels });
        }
        self.values.push(levels);
    }

    /// Pushes the bits `keep` of each value, at its tick.
    #[inline(always)]
    pub fn extend(&mut self, ticks: &[u64], values: &[u64], keep: Levels) {
        for (ticks, values) in ticks.chunks(32).zip(values.chunks(32)) {
            if values.iter().fold(0, |all, it| all | (it ^ self.last)) & self.controls == 0 {
                self.values.extend(values.iter().map(|it| it & keep));
            } else {
                ticks.iter().zip(values).for_each(|(tick, it)| self.push(*tick, it & keep));
            }
        }
    }

    pub fn clear(&mut self) {
        *self = Self::new(self.controls);
    }

    /// Makes the mark `index` the tape's start. What came before is left in `spare`.
    pub fn cut(&mut self, index: usize, spare: &mut Vec<Levels>) {
        let start = self.marks[index].clock;
        spare.clear();
        spare.extend_from_slice(&self.values[start..]);
        std::mem::swap(spare, &mut self.values);
        self.marks.drain(..index);
        self.marks.iter_mut().for_each(|mark| mark.clock -= start);
    }
}

/// The runs of `line` up to the clock `end`.
fn runs(marks: &[Mark], end: usize, line: Levels) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    for mark in marks {
        match runs.last_mut() {
            Some(run) if (run.levels ^ mark.levels) & line == 0 => continue,
            Some(run) => (run.clocks.end, run.ticks.end, run.ended) = (mark.clock, mark.tick, true),
            None => {}
        }
        let (clocks, ticks) = (mark.clock..end, mark.tick..mark.tick);
        runs.push(Run {
            clocks,
            ticks,
            levels: mark.levels,
            began: !runs.is_empty(),
            ended: false,
        });
    }
    runs
}

pub fn median(values: impl Iterator<Item = usize>) -> Option<usize> {
    let mut values: Vec<usize> = values.collect();
    values.sort_unstable();
    values.get(values.len().checked_sub(1)? / 2).copied()
}

impl Signal {
    pub fn is_active(self, levels: Levels) -> bool {
        levels & self.line == self.active
    }

    pub fn polarity(self) -> Polarity {
        if self.active == 0 { Polarity::Low } else { Polarity::High }
    }

    /// The runs in which it is asserted, up to the clock `end`.
    pub fn pulses(self, marks: &[Mark], end: usize) -> Vec<Run> {
        let mut runs = runs(marks, end, self.line);
        runs.retain(|run| self.is_active(run.levels) && !run.clocks.is_empty());
        runs
    }
}

impl Format {
    /// What the tape shows, if that is enough to cut it into frames. Unless it is the `last` try,
    /// more is waited for where that could change the answer.
    pub fn learn(tape: &Tape, controls: Controls, last: bool) -> Option<Self> {
        let runs_of = |line| runs(&tape.marks, tape.values.len(), line);
        let [de, hsync, vsync] = [controls.de, controls.hsync, controls.vsync].map(runs_of);
        let period = |runs: &[Run]| {
            median(
                runs.windows(3).skip(1).map(|three| three[2].clocks.start - three[0].clocks.start),
            )
        };
        let line = period(&hsync).or_else(|| period(&de))?;
        if controls.de == 0 {
            let (hsync, vsync) =
                (shorter(&hsync, controls.hsync, last)?, shorter(&vsync, controls.vsync, last)?);
            return Some(Self { de: None, hsync: Some(hsync), vsync: Some(vsync), line });
        }
        // Only between frames does DE rest for longer than a line.
        let rests = || de.iter().filter(|run| run.clocks.len() > line);
        let whole = rests().filter(|run| run.began && run.ended).count();
        let wanted = match vsync.len() {
            _ if last => 0,
            4.. => 0,
            1 if controls.vsync != 0 => 2,
            _ => 1,
        };
        let rest = rests()
            .rfind(|run| run.began && run.ended)
            .or(rests().next_back())
            .filter(|_| whole >= wanted)?;
        let enable = Signal { line: controls.de, active: !rest.levels & controls.de };
        let lines = enable.pulses(&tape.marks, tape.values.len());
        let sync = |runs: &[Run], line: Levels| {
            let high = lines
                .iter()
                .filter(|run| tape.values[run.clocks.start.midpoint(run.clocks.end)] & line != 0);
            let active = if high.count() * 2 > lines.len() { 0 } else { line };
            (runs.len() > 1).then_some(Signal { line, active })
        };
        let (hsync, vsync) = (sync(&hsync, controls.hsync), sync(&vsync, controls.vsync));
        (!lines.is_empty()).then_some(Self { de: Some(enable), hsync, vsync, line })
    }
}

/// A sync line as asserted at the level of its shorter runs.
fn shorter(runs: &[Run], line: Levels, last: bool) -> Option<Signal> {
    let length = |level: Levels| {
        let runs = || runs.iter().filter(|run| run.levels & line == level);
        let whole = median(runs().filter(|run| run.began && run.ended).map(|run| run.clocks.len()));
        whole.or_else(|| runs().map(|run| run.clocks.len()).max().filter(|_| last))
    };
    Some(Signal { line, active: if length(0)? <= length(line)? { 0 } else { line } })
}
