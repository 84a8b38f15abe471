//! Finding the stretch of a meter's samples that a step asks for, and summing it up.

use panelcheck_core::{Amps, Ratio, Seconds, Stop, finding_kinds};
use panelcheck_signals::current::{Plot, Sample, Statistics, Tally};
use panelcheck_signals::findings::METER_OVER_RANGE;
use schemars::JsonSchema;
use serde::Deserialize;

finding_kinds! {
    NOT_SETTLED = "not-settled",
        means "The current kept moving, and never settled.",
        remedy "Allow more time or a wider band, or find what keeps waking.";
}

/// A meter that is asked for each reading gives at least so many, however busy the host is.
const LEAST_READINGS: u32 = 5;
/// A meter that answers this fast is never too slow for a stretch that can grow to suit it.
pub const BRISK: Seconds = Seconds(0.02);
/// For so many seconds more, a meter that seems slow may show that only the host was.
const SECOND_CHANCE: f64 = 0.5;
/// So many slices in a row must agree for the current to be steady.
const AGREEING: usize = 3;

/// Waits until the current is steady.
#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Steady {
    /// How long that may take.
    pub within: Seconds,
    /// How far three means in a row may differ; by default 10%.
    band: Option<Ratio>,
    /// The time that each of them is taken over; by default 20ms.
    slice: Option<Seconds>,
}

/// The stretch to measure, in seconds on the samples' clock.
#[derive(Clone, Copy)]
pub enum Stretch {
    /// For a time from the first sample at or after `from`, or from when the current is steady.
    Over {
        from: f64,
        length: Seconds,
        steady: Option<Steady>,
    },
    Between(f64, f64),
}

/// The means of the last slices.
#[derive(Default)]
struct Settling {
    began: Option<f64>,
    slice_began: f64,
    sum: f64,
    count: u32,
    means: Vec<f64>,
}

impl Settling {
    /// Whether the current is steady from this sample on.
    fn take(&mut self, sample: &Sample, steady: Steady) -> Result<bool, Stop> {
        let waited = sample.at - *self.began.get_or_insert(sample.at);
        if self.count > 0 && sample.at - self.slice_began >= steady.slice.unwrap_or(Seconds(0.02)).0
        {
            self.means.drain(..self.means.len().saturating_sub(AGREEING - 1));
            self.means
                .push(std::mem::take(&mut self.sum) / f64::from(std::mem::take(&mut self.count)));
            let [low, high] =
                [f64::min, f64::max].map(|end| self.means.iter().copied().fold(f64::NAN, end));
            let band =
                steady.band.unwrap_or(Ratio(0.1)).0 * low.abs() + 2.0 * f64::from(sample.doubt);
            if self.means.len() == AGREEING && high - low <= band {
                return Ok(true);
            }
            if self.means.len() == AGREEING && waited > steady.within.0 && high.is_finite() {
                let (low, high, within) = (Amps(low), Amps(high), steady.within);
                let message =
                    format!("the current still moves between {low} and {high} after {within}");
                return Err(Stop::fail(NOT_SETTLED, message));
            }
            if waited > steady.within.0 && !high.is_finite() {
                return Err(over_range());
            }
        }
        if self.count == 0 {
            self.slice_began = sample.at;
        }
        (self.sum, self.count) = (self.sum + sample.amps, self.count + 1);
        Ok(false)
    }
}

fn over_range() -> Stop {
    Stop::error(METER_OVER_RANGE, "the meter is over its range").note("choose a higher range")
}

/// Takes samples until it has its stretch.
pub struct Gauge {
    stretch: Stretch,
    /// Whether the meter samples at its own pace. If not, the stretch grows to hold enough readings.
    is_paced: bool,
    /// For samples that have no voltage of their own.
    volts: f32,
    settling: Settling,
    /// Where the stretch starts, and its sums, once that is known.
    tally: Option<(f64, Tally)>,
    plot: Plot,
    last: Option<f64>,
    fastest: f64,
    readings: u32,
}

/// A stretch, summed up.
pub struct Gauged {
    pub found: Statistics,
    pub plot: Plot,
    pub is_paced: bool,
    /// The length that was asked for, and where it starts on the samples' clock.
    pub length: Seconds,
    pub start: f64,
    /// If the stretch could grow: the least time in which the meter gave a reading.
    pub fastest: Option<Seconds>,
    /// How long the current took to become steady.
    pub settled_after: Option<Seconds>,
}

impl Gauge {
    pub fn new(stretch: Stretch, is_paced: bool, volts: f32) -> Self {
        let tally = match stretch {
            Stretch::Between(from, to) => Some((from, Tally::between(from, to))),
            Stretch::Over { .. } => None,
        };
        let (settling, plot, last, readings) = Default::default();
        Self { stretch, is_paced, volts, settling, tally, plot, last, fastest: f64::MAX, readings }
    }

    fn length(&self) -> Seconds {
        match self.stretch {
            Stretch::Over { length, .. } => length,
            Stretch::Between(from, to) => Seconds(to - from),
        }
    }

    fn grows(&self) -> bool {
        !self.is_paced && matches!(self.stretch, Stretch::Over { .. })
    }

    /// Whether this sample completes the stretch.
    pub fn take(&mut self, mut sample: Sample) -> Result<bool, Stop> {
        let (length, grows) = (self.length().0, self.grows());
        if let (None, Stretch::Over { from, steady, .. }) = (&self.tally, self.stretch) {
            let is_steady = |steady| self.settling.take(&sample, steady);
            if sample.at < from || !steady.map_or(Ok(true), is_steady)? {
                return Ok(false);
            }
            let end = if grows { f64::MAX } else { sample.at + length };
            self.tally = Some((sample.at, Tally::between(sample.at, end)));
        }
        let Some((start, tally)) = &mut self.tally else { return Ok(false) };
        if !sample.high.is_finite() {
            return Err(over_range());
        }
        if sample.volts.is_nan() {
            sample.volts = self.volts;
        }
        if tally.add(&sample) {
            self.plot.add(&Sample { at: sample.at - *start, ..sample });
            self.readings = self.readings.saturating_add(1);
        }
        if let Some(last) = self.last.replace(sample.at) {
            self.fastest = self.fastest.min(sample.at - last);
        }
        Ok(if grows {
            let (beyond, is_brisk) =
                (sample.at - *start - length, self.fastest <= BRISK.0.max(length / 4.0));
            beyond >= 0.0 && self.readings >= LEAST_READINGS && (is_brisk || beyond > SECOND_CHANCE)
        } else {
            tally.is_complete()
        })
    }

    /// How far its samples reached.
    pub fn reached(&self) -> Seconds {
        Seconds(self.last.unwrap_or_default())
    }

    /// `None` if no sample lay in the stretch.
    pub fn finish(self) -> Option<Gauged> {
        let (length, fastest) = (self.length(), self.grows().then_some(Seconds(self.fastest)));
        let (start, tally) = self.tally?;
        let settled_after = self.settling.began.map(|began| Seconds(start - began));
        let (plot, is_paced) = (self.plot, self.is_paced);
        Some(Gauged {
            found: tally.finish()?,
            plot,
            is_paced,
            length,
            start,
            fastest,
            settled_after,
        })
    }
}
