//! The statistics of a stretch of current, each with its uncertainty. Samples are joined by straight
//! lines, so every figure is weighted by time.

use super::Sample;
use super::cadence::{Cadence, Pace};
use super::levels::Levels;
use panelcheck_core::{
    Amps, Coulombs, Finding, Joules, Ratio, Reading, Seconds, finding_kinds, text,
};

finding_kinds! {
    GAP = "gap",
        means "The log has no samples for a while; a straight line bridges that.",
        remedy "Record again if the gap may hide a peak.";
}

/// A sample this near an end of the stretch is inside it, whatever rounding did to its time.
const ROUNDING: f64 = 1e-10;

/// Takes samples in order of time, and sums up those between two times.
pub struct Tally {
    from: f64,
    to: f64,
    last: Option<Sample>,
    samples: u64,
    lowest: Option<Sample>,
    highest: Option<Sample>,
    seconds: f64,
    charge: f64,
    energy: f64,
    meter_doubt: f64,
    /// The charge that hangs on when the current moved between two samples: summed, and in squares.
    swing: (f64, f64),
    levels: Levels,
    cadence: Cadence,
}

/// What a [`Tally`] found.
pub struct Statistics {
    pub samples: u64,
    pub duration: Seconds,
    pub mean: Reading<Amps>,
    pub min: Reading<Amps>,
    pub peak: Reading<Amps>,
    /// When the peak came.
    pub peak_at: Seconds,
    pub charge: Reading<Coulombs>,
    /// Where every sample had a voltage.
    pub energy: Option<Reading<Joules>>,
    pub pace: Pace,
    /// The part of the mean's uncertainty that a faster meter would remove.
    pub sampling_doubt: Amps,
    levels: Levels,
}

impl Tally {
    pub fn between(from: f64, to: f64) -> Self {
        let (levels, cadence) = Default::default();
        Self {
            from,
            to,
            last: None,
            samples: 0,
            lowest: None,
            highest: None,
            seconds: 0.0,
            charge: 0.0,
            energy: 0.0,
            meter_doubt: 0.0,
            swing: (0.0, 0.0),
            levels,
            cadence,
        }
    }

    /// Takes the next sample, and says whether it lies in the stretch.
    #[inline]
    pub fn add(&mut self, sample: &Sample) -> bool {
        if let Some(last) = self.last.replace(*sample)
            && sample.at > last.at.max(self.from + ROUNDING)
            && last.at < self.to - ROUNDING
        {
            self.join(&last, sample);
        }
        let inside = sample.at >= self.from - ROUNDING && sample.at <= self.to + ROUNDING;
        if inside {
            self.samples += 1;
            if self.lowest.as_ref().is_none_or(|lowest| sample.low < lowest.low) {
                self.lowest = Some(*sample);
            }
            if self.highest.as_ref().is_none_or(|highest| sample.high > highest.high) {
                self.highest = Some(*sample);
            }
        }
        inside
    }

    #[inline]
    fn join(&mut self, earlier: &Sample, later: &Sample) {
        let a = if earlier.at < self.from { earlier.toward(later, self.from) } else { *earlier };
        let b = if later.at > self.to { earlier.toward(later, self.to) } else { *later };
        let half = (b.at - a.at) / 2.0;
        let charge = (a.amps + b.amps) * half;
        let swing = (later.amps - earlier.amps).abs() * half;
        self.seconds += 2.0 * half;
        self.charge += charge;
        self.energy += (a.amps * f64::from(a.volts) + b.amps * f64::from(b.volts)) * half;
        self.meter_doubt += f64::from(a.doubt + b.doubt) * half;
        self.swing = (self.swing.0 + swing, self.swing.1 + swing * swing);
        self.levels.add(earlier.amps, half);
        self.levels.add(later.amps, half);
        self.cadence.add(a.at, 2.0 * half, charge);
    }

    /// Whether a sample from beyond the stretch has come, so that later ones change nothing.
    pub fn is_complete(&self) -> bool {
        self.last.is_some_and(|last| last.at > self.to + ROUNDING)
    }

    /// The time of the last sample taken.
    pub fn reached(&self) -> Option<Seconds> {
        self.last.map(|last| Seconds(last.at))
    }

    /// `None` if no sample lay in the stretch, or no time passed in it.
    pub fn finish(self) -> Option<Statistics> {
        let (lowest, highest) = self.lowest.zip(self.highest).filter(|_| self.seconds > 0.0)?;
        let pace = self.cadence.finish();
        // The errors of many intervals are independent, and mostly cancel. In a gap, the current
        // may have been anything that it was elsewhere.
        let sampling = self.swing.0.min(2.0 * self.swing.1.sqrt())
            + pace.gaps.total.0 * (highest.high - lowest.low);
        let doubt = self.meter_doubt + sampling;
        let volts = if self.charge == 0.0 { 0.0 } else { (self.energy / self.charge).abs() };
        let amps =
            |value, uncertainty| Reading { value: Amps(value), uncertainty: Amps(uncertainty) };
        Some(Statistics {
            samples: self.samples,
            duration: Seconds(self.seconds),
            mean: amps(self.charge / self.seconds, doubt / self.seconds),
            min: amps(lowest.low, lowest.doubt.into()),
            peak: amps(highest.high, highest.doubt.into()),
            peak_at: Seconds(highest.at),
            charge: Reading { value: Coulombs(self.charge), uncertainty: Coulombs(doubt) },
            energy: self.energy.is_finite().then_some(Reading {
                value: Joules(self.energy),
                uncertainty: Joules(doubt * volts),
            }),
            pace,
            sampling_doubt: Amps(sampling / self.seconds),
            levels: self.levels,
        })
    }
}

impl Statistics {
    /// The level that the current stayed at or under for this share of the time.
    pub fn percentile(&self, share: Ratio) -> Reading<Amps> {
        let (min, peak) = (self.min, self.peak);
        let (low, high) = self.levels.percentile(share.0);
        let [low, high] = [low, high].map(|edge| edge.max(min.value.0).min(peak.value.0));
        let value = Amps((low + high) / 2.0);
        // A meter's doubt grows with the reading, between what it is at the two extremes.
        let along = (value - min.value).0 / (peak.value - min.value).0.max(f64::MIN_POSITIVE);
        let doubt = min.uncertainty + (peak.uncertainty - min.uncertainty) * along;
        Reading { value, uncertainty: doubt + Amps((high - low) / 2.0) }
    }

    /// The finding for the gaps, if there were any.
    pub fn gap_finding(&self) -> Option<Finding> {
        let gaps = Some(self.pace.gaps).filter(|gaps| gaps.count > 0)?;
        let rest = Amps((self.charge.value.0 - gaps.charge) / (self.duration - gaps.total).0);
        let message = format!(
            "no samples in {}, {} of the time; the longest is {}, from {}, where samples usually \
             come every {}\nsamples were lost, or the clock jumped ahead; a straight line bridges \
             each gap, and without them the mean is {rest}",
            text::count(gaps.count as usize, "gap"),
            Ratio(gaps.total.0 / self.duration.0),
            gaps.longest,
            gaps.at,
            self.pace.period,
        );
        Some(Finding::warning(GAP, message))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    fn tally(from: f64, to: f64, points: impl IntoIterator<Item = (f64, f64)>) -> Statistics {
        let mut tally = Tally::between(from, to);
        points.into_iter().for_each(|(at, amps)| _ = tally.add(&Sample::new(at, amps)));
        tally.finish().unwrap()
    }

    fn spaced(intervals: impl IntoIterator<Item = f64>) -> Statistics {
        let times = intervals.into_iter().scan(0.0, |at, interval| {
            *at += interval;
            Some(*at)
        });
        tally(0.0, f64::MAX, [0.0].into_iter().chain(times).map(|at| (at, 1.0)))
    }

    #[test]
    fn a_logger_that_speeds_up_in_a_burst_does_not_raise_the_mean() {
        let quiet = (0..=9).map(|second| (f64::from(second), 1.0));
        let burst = (0..=1000).map(|tick| (9.0 + f64::from(tick) / 1000.0, 11.0));
        let found = tally(0.0, f64::MAX, quiet.chain(burst));
        assert!((found.mean.value.0 - 2.0).abs() < 1e-9);
        assert!((found.percentile(Ratio(0.85)).value.0 - 1.0).abs() < 0.004);
        assert!((found.percentile(Ratio(0.95)).value.0 - 11.0).abs() < 0.04);
        assert_eq!(found.pace.gaps.count, 0);
    }

    #[test]
    fn a_stretch_is_cut_between_samples() {
        let found = tally(0.5, 2.5, (0..5).map(|second| (second.into(), second.into())));
        assert_eq!((found.samples, found.duration), (2, Seconds(2.0)));
        assert_eq!((found.charge.value, found.peak.value), (Coulombs(3.0), Amps(2.0)));
    }

    #[test]
    fn a_step_between_two_slow_readings_makes_the_mean_uncertain() {
        let found = tally(0.0, 2.0, [(0.0, 0.0), (1.0, 0.0), (2.0, 4.0)]);
        assert_eq!(found.mean, Reading { value: Amps(1.0), uncertainty: Amps(1.0) });
    }

    #[test]
    fn percentiles_order_negative_currents_too() {
        let found = tally(0.0, 100.0, (0..=100).map(|at| (at.into(), f64::from(at) - 50.0)));
        assert!((found.percentile(Ratio(0.1)).value.0 + 40.0).abs() < 0.2);
    }

    #[rstest]
    #[case::one_lost_sample(&[(1.0, 50), (2.0, 1), (1.0, 50)], 1)]
    #[case::at_the_start(&[(30.0, 1), (1.0, 50)], 1)]
    #[case::soon_after_the_start(&[(1.0, 1), (30.0, 1), (1.0, 50)], 1)]
    #[case::at_the_end(&[(1.0, 50), (30.0, 1)], 1)]
    #[case::around_a_lone_sample(&[(1.0, 50), (30.0, 2), (1.0, 50)], 2)]
    #[case::a_slower_rate(&[(1.0, 500), (30.0, 10), (1.0, 500)], 0)]
    #[case::a_rounded_clock(&[(3.0, 50), (4.0, 1), (3.0, 50)], 0)]
    fn a_gap_is_a_long_interval_among_short_ones(#[case] runs: &[(f64, usize)], #[case] gaps: u64) {
        let intervals = runs.iter().flat_map(|&(interval, count)| vec![interval; count]);
        assert_eq!(spaced(intervals).pace.gaps.count, gaps);
    }
}
