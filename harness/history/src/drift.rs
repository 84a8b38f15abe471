//! Which measurements are drifting toward a limit.

use crate::Sample;
use panelcheck_core::Shown;
use serde::Serialize;

/// Fewer runs cannot reach `SURE`.
const FEWEST: usize = 5;
/// The Mann-Kendall score, in standard deviations, from which a trend is taken to be real.
const SURE: f64 = 2.0;
/// A limit that is more runs away than this is no concern yet.
const HORIZON: f64 = 100.0;
/// The slope takes every pair of points, so only this many of the newest count.
const MOST: usize = 500;

/// A steady approach to a limit.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Drift {
    pub per_run: f64,
    pub limit: f64,
    /// At this pace; 0 if it is there.
    pub runs_left: f64,
    /// The last run's reading on the side of that limit.
    pub latest: Sample,
}

impl Drift {
    /// `+2.1 µA`. It is an estimate, which bears two digits.
    pub fn shown_pace(&self, unit: &str) -> String {
        let pace = Shown::new(self.per_run, self.per_run.abs(), unit, [None; 2]).value;
        if self.per_run > 0.0 { format!("+{pace}") } else { pace }
    }
}

/// From the readings of each run, the oldest first. A test fails by its worst reading, so the highest
/// of each run is followed toward a maximum, and the lowest toward a minimum.
pub fn of(runs: &[&[Sample]]) -> Option<Drift> {
    let toward = |sign: f64| {
        let furthest = runs[runs.len().saturating_sub(MOST)..].iter().filter_map(|readings| {
            readings.iter().max_by(|one, other| (sign * one.value).total_cmp(&(sign * other.value)))
        });
        drift(&Vec::from_iter(furthest.copied())).filter(|drift| sign * drift.per_run > 0.0)
    };
    toward(1.0).or_else(|| toward(-1.0))
}

/// Mann-Kendall says whether there is a trend and Theil-Sen how steep; an odd night sways neither.
fn drift(points: &[Sample]) -> Option<Drift> {
    let last = points.last().filter(|_| points.len() >= FEWEST)?;
    let slopes_from = |(index, from): (usize, &Sample)| {
        let from = from.value;
        points[index + 1..]
            .iter()
            .zip(1..)
            .map(move |(to, runs)| (to.value - from) / f64::from(runs))
    };
    let slopes: Vec<f64> = points.iter().enumerate().flat_map(slopes_from).collect();
    let score: f64 = slopes.iter().filter(|slope| **slope != 0.0).map(|slope| slope.signum()).sum();
    let n = points.len() as f64;
    let sure = score.abs() - 1.0 >= SURE * (n * (n - 1.0) * (2.0 * n + 5.0) / 18.0).sqrt();
    let per_run = median(slopes);
    let visible =
        per_run.abs() * (n - 1.0) > median(points.iter().map(|it| it.uncertainty).collect());
    let limit = if per_run > 0.0 { last.max } else { last.min }?;
    let carried =
        points.iter().rev().zip(0..).map(|(it, runs)| it.value + per_run * f64::from(runs));
    let runs_left = ((limit - median(carried.collect())) / per_run).max(0.0);
    (sure && visible && runs_left <= HORIZON).then_some(Drift {
        per_run,
        limit,
        runs_left,
        latest: *last,
    })
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    fn drift_of(values: &[f64], max: f64) -> Option<Drift> {
        let point =
            |&value| Sample { number: 0, value, uncertainty: 0.5, min: None, max: Some(max) };
        drift(&values.iter().map(point).collect::<Vec<_>>())
    }

    #[test]
    fn a_steady_rise_is_carried_on_to_the_limit_in_spite_of_one_odd_night() {
        let rise = [50.0, 52.0, 54.0, 56.0, 79.0, 60.0, 62.0, 64.0, 66.0, 68.0];
        let drift = drift_of(&rise, 80.0).unwrap();
        assert_eq!([drift.per_run, drift.limit, drift.runs_left], [2.0, 80.0, 6.0]);
    }

    #[rstest]
    #[case::noise(&[50.0, 54.0, 49.0, 55.0, 51.0, 53.0, 50.0, 54.0], 60.0)]
    #[case::falling(&[58.0, 56.0, 54.0, 52.0, 50.0, 48.0], 60.0)]
    #[case::far_from_the_limit(&[50.0, 51.0, 52.0, 53.0, 54.0, 55.0], 1000.0)]
    #[case::inside_the_uncertainty(&[50.0, 50.01, 50.02, 50.03, 50.04, 50.05], 50.6)]
    #[case::too_few(&[50.0, 52.0, 54.0, 56.0], 60.0)]
    #[case::constant(&[50.0; 8], 50.0)]
    fn these_are_no_drift(#[case] values: &[f64], #[case] max: f64) {
        assert_eq!(drift_of(values, max), None);
    }
}
