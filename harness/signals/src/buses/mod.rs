//! From the transitions of a bus's wires to its words, with every doubt about them counted.

mod findings;
pub mod glitch;
pub mod i2c;
mod margins;
pub mod parallel;
pub mod rgb;
pub mod spi;
pub mod uart;

use crate::capture::{Levels, Line, Timebase, Transition};
use glitch::Suspects;
use panelcheck_chips::bus::{Steadiness, Word};
use panelcheck_core::{Finding, FindingKind, Seconds};

/// A decoder of a bus that carries words.
pub trait WordBus: Send {
    fn push(&mut self, batch: &[Transition], words: &mut Vec<Word>);

    /// The lines from which spikes should be taken before it sees them.
    fn suspects(&self) -> Suspects;

    /// Takes rows of `samples` from `from` on without their transitions, if it has a faster way, and
    /// says how many. It stops short of any spike, and of any change in the lines `still`.
    fn skim(&mut self, _: Samples, _from: usize, _still: Levels, _: &mut Vec<Word>) -> usize {
        0
    }

    /// Nothing changed before the tick `now`. With `last`, the capture ends there.
    fn wait(&mut self, _now: u64, _last: bool, _words: &mut Vec<Word>) {}

    /// The shortest set-up and hold since the last call, if the bus measures them.
    fn take_steadiness(&mut self) -> Steadiness {
        Steadiness::default()
    }

    /// The doubts since the last call. Where a picture rests on every word, more are errors.
    fn take_doubts(&mut self, picture: bool) -> Vec<Finding>;
}

/// Rows of `unit` bytes each, one a tick from `first` on.
#[derive(Clone, Copy)]
pub struct Samples<'a> {
    pub first: u64,
    pub unit: usize,
    pub bytes: &'a [u8],
}

impl Samples<'_> {
    pub fn levels(&self, row: usize) -> Levels {
        let bytes = self.bytes[row * self.unit..][..self.unit].iter();
        bytes.rfold(0, |levels, byte| levels << 8 | Levels::from(*byte))
    }
}

/// The clock of one piece of a capture.
#[derive(Debug, Clone, Copy)]
pub struct Times {
    pub timebase: Timebase,
    origin: f64,
    tick: f64,
    /// The longest that a pulse of one sample can be, in ticks.
    pub narrow: u64,
    /// And one of two samples.
    pub double: u64,
    /// And one of four.
    pub quadruple: u64,
}

impl Times {
    /// `origin` is the time of tick 0.
    pub fn new(timebase: Timebase, origin: Seconds) -> Self {
        let [narrow, double, quadruple] = [1, 2, 4].map(|samples| timebase.span_of(samples));
        Self { timebase, origin: origin.0, tick: timebase.tick().0, narrow, double, quadruple }
    }

    pub fn at(&self, tick: u64) -> Seconds {
        Seconds(self.origin + self.tick * tick as f64)
    }

    /// A place in the capture, for messages.
    pub fn place(&self, tick: u64) -> String {
        match self.timebase.rate {
            Some(_) => format!("at {:.6} s", self.at(tick).0),
            None => format!("at sample {tick}"),
        }
    }

    /// The advice that ends a finding of too few samples.
    pub fn sample_faster(&self) -> String {
        let now = self.timebase.sample_rate().map(|rate| format!(" than {rate}"));
        format!(
            "sample faster{}, or slow the bus: four samples a clock are safe",
            now.unwrap_or_default()
        )
    }
}

/// How often something happened, and when it first did.
#[derive(Debug, Clone, Copy, Default)]
pub struct Tally {
    pub count: u64,
    first: u64,
}

impl Tally {
    pub fn add(&mut self, tick: u64) {
        if self.count == 0 {
            self.first = tick;
        }
        self.count += 1;
    }

    /// `3 times, first at 0.001200 s`; or `None` if it never happened. It starts again from zero.
    pub fn take(&mut self, times: &Times) -> Option<String> {
        let Self { count, first } = std::mem::take(self);
        match count {
            0 => None,
            1 => Some(format!("once, {}", times.place(first))),
            _ => Some(format!("{count} times, first {}", times.place(first))),
        }
    }
}

/// The mask of a line that may not be wired.
pub fn mask(line: Option<Line>) -> Levels {
    line.map_or(0, Line::mask)
}

/// An error if `is_fatal`, and otherwise a warning.
fn doubt(is_fatal: bool, kind: FindingKind, message: String) -> Finding {
    if is_fatal { Finding::error(kind, message) } else { Finding::warning(kind, message) }
}
