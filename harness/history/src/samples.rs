//! Measurements of one thing, and how far two sets of them may differ by chance.

use crate::identity::{self, Identities, Origin};
use panelcheck_core::{Measurement, Standing};
use panelcheck_report::Run;
use std::collections::{BTreeMap, HashMap};
use std::f64::consts::FRAC_PI_2;

/// Beyond this, Student's t hardly changes.
const MOST_FREEDOM: usize = 200;

/// One or more finite readings of one measurement.
#[derive(Debug, Clone)]
pub struct Samples<'a>(Vec<&'a Measurement>);

/// One measurement of one test.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Subject<'a> {
    pub suite: &'a str,
    pub test: &'a str,
    pub board: &'a str,
    pub name: &'a str,
    number: usize,
}

/// Gives a measurement the same subject in all the runs that it is shown.
#[derive(Default)]
pub struct Subjects<'a>(HashMap<[&'a str; 3], Identities<'a>>);

impl<'a> Subjects<'a> {
    /// What the last attempts of these runs measured.
    pub fn gather(&mut self, runs: &[&'a Run]) -> BTreeMap<Subject<'a>, Samples<'a>> {
        let mut all = BTreeMap::new();
        for it in runs.iter().flat_map(|run| &run.tests) {
            let [suite, test, board] = [&*it.plan.suite, &*it.plan.name, &*it.plan.board];
            let measured = it.attempts.last().map(identity::measured_in).unwrap_or_default();
            let origins: Vec<_> = measured.iter().map(|it| it.origin).collect();
            let numbers = self.0.entry([suite, test, board]).or_default().identify(&origins);
            for (number, it) in numbers.into_iter().zip(measured) {
                let subject = Subject { suite, test, board, name: it.origin.name, number };
                all.entry(subject).or_insert(Samples(Vec::new())).0.extend(it.readings);
            }
        }
        all
    }

    fn of_test(&self, subject: &Subject<'a>) -> &Identities<'a> {
        &self.0[&[subject.suite, subject.test, subject.board]]
    }

    /// See [`Identities::label`].
    pub fn label(&self, subject: &Subject<'a>) -> String {
        self.of_test(subject).label(subject.number)
    }

    pub fn origin(&self, subject: &Subject<'a>) -> Origin<'a> {
        self.of_test(subject).origin(subject.number)
    }
}

/// The reading that is nearest to a limit or furthest past one; where none has a limit, the middle
/// one. `parts` gives a reading's value, uncertainty and limits.
pub fn worst<T>(readings: &[T], parts: impl Fn(&T) -> (f64, f64, [Option<f64>; 2])) -> Option<&T> {
    let excess = |reading: &T| {
        let (value, uncertainty, [min, max]) = parts(reading);
        let excess = [min.map(|min| min - value), max.map(|max| value - max)];
        let excess = excess.into_iter().flatten().reduce(f64::max)?;
        // A sure failure comes before a doubt, and that before a pass, whatever their sizes.
        Some((excess > uncertainty, excess > -uncertainty, excess))
    };
    let limited = readings.iter().filter_map(|reading| Some((excess(reading)?, reading)));
    let worst = limited.reduce(|worst, next| if next.0 > worst.0 { next } else { worst });
    worst.map(|it| it.1).or_else(|| {
        let mut sorted: Vec<&T> = readings.iter().collect();
        sorted.sort_by(|one, other| parts(one).0.total_cmp(&parts(other).0));
        sorted.get(sorted.len() / 2).copied()
    })
}

impl Samples<'_> {
    /// See [`worst`].
    pub fn worst(&self) -> &Measurement {
        worst(&self.0, |it| (it.value, it.uncertainty, [it.min, it.max])).unwrap_or(&self.0[0])
    }

    /// Without the readings that were surely outside their limits, unless all were.
    pub fn without_failures(&self) -> Self {
        let is_sound =
            |it: &&Measurement| !matches!(it.standing(), Standing::Above | Standing::Below);
        let sound: Vec<_> = self.0.iter().copied().filter(is_sound).collect();
        if sound.is_empty() { self.clone() } else { Self(sound) }
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn all(&self, holds: impl Fn(&Measurement) -> bool) -> bool {
        self.0.iter().all(|one| holds(one))
    }

    fn average(&self, of: impl Fn(&Measurement) -> f64) -> f64 {
        self.0.iter().map(|one| of(one)).sum::<f64>() / self.0.len() as f64
    }

    /// The figure that this share of them lie below: 0 gives the least, and 0.5 the median.
    pub fn quantile(&self, share: f64, of: impl Fn(&Measurement) -> f64) -> f64 {
        quantile(self.0.iter().map(|one| of(one)).collect(), share)
    }

    /// Their mean, with their mean uncertainty. It has limits only if all were held to the same.
    pub fn summary(&self) -> Measurement {
        let (value, uncertainty) = (self.average(|it| it.value), self.average(|it| it.uncertainty));
        let first = self.0[0];
        let are_alike = self.all(|it| (it.min, it.max) == (first.min, first.max));
        let [min, max] = [first.min, first.max].map(|limit| limit.filter(|_| are_alike));
        Measurement { value, uncertainty, min, max, ..first.clone() }
    }

    /// How far one mean is above the other no more often than `chance`: the uncertainties of both,
    /// and what a pooled t-test allows for their spread.
    pub fn noise_beside(&self, other: &Self, chance: f64) -> f64 {
        let squares = |samples: &Self| {
            let mean = samples.average(|it| it.value);
            samples.0.iter().map(|it| (it.value - mean).powi(2)).sum::<f64>()
        };
        let (n, m) = (self.0.len(), other.0.len());
        let spread = match n + m - 2 {
            0 => 0.0,
            freedom => {
                let variance = (squares(self) + squares(other)) / freedom as f64;
                students_t(chance, freedom.min(MOST_FREEDOM))
                    * (variance * (1.0 / n as f64 + 1.0 / m as f64)).sqrt()
            }
        };
        self.average(|it| it.uncertainty) + other.average(|it| it.uncertainty) + spread
    }
}

/// 0 of no values.
pub fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    let rank = (values.len() as f64 * share) as usize;
    values.get(rank).or(values.last()).copied().unwrap_or_default()
}

/// The value that Student's t exceeds with this chance.
fn students_t(chance: f64, freedom: usize) -> f64 {
    // The chance of |t| < √freedom · tan(angle): Abramowitz and Stegun, 26.7.3 and 26.7.4.
    let within = |angle: f64| {
        let (odd, (sin, cos)) = (freedom % 2, angle.sin_cos());
        let (mut term, mut sum) = (cos.powi(odd as i32), 0.0);
        for power in (odd..freedom - 1).step_by(2) {
            sum += term;
            term *= cos * cos * (power + 1) as f64 / (power + 2) as f64;
        }
        if odd == 1 { (angle + sin * sum) / FRAC_PI_2 } else { sin * sum }
    };
    let (mut low, mut high) = (0.0, FRAC_PI_2);
    for _ in 0..50 {
        let middle = f64::midpoint(low, high);
        *(if within(middle) < 1.0 - 2.0 * chance { &mut low } else { &mut high }) = middle;
    }
    (freedom as f64).sqrt() * high.tan()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn readings(values: &[f64]) -> Vec<Measurement> {
        let reading =
            |&value| Measurement { uncertainty: 0.5, ..Measurement::exact("t", value, "s", None) };
        values.iter().map(reading).collect()
    }

    #[test]
    fn noise_is_both_uncertainties_and_the_t_tests_allowance() {
        let (one, other) = (readings(&[9.0, 10.0, 11.0]), readings(&[19.0, 20.0, 21.0]));
        let noise =
            Samples(one.iter().collect()).noise_beside(&Samples(other.iter().collect()), 0.01);
        // A variance of 1, with 4 degrees of freedom.
        assert!((noise - (1.0 + 3.747 * (2.0f64 / 3.0).sqrt())).abs() < 1e-3);
    }

    #[rstest::rstest]
    #[case(0.01, 1, 31.821)]
    #[case(0.01, 2, 6.965)]
    #[case(0.01, 7, 2.998)]
    #[case(0.001, 8, 4.501)]
    #[case(0.001, 30, 3.385)]
    fn t_is_as_the_tables_give_it(#[case] chance: f64, #[case] freedom: usize, #[case] t: f64) {
        assert!((students_t(chance, freedom) - t).abs() < 1e-3);
    }
}
