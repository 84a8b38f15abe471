//! Measurements of one thing, and how far two sets of them may differ by chance.

use panelcheck_core::Measurement;
use panelcheck_report::Run;
use panelcheck_report::run::Attempt;
use std::collections::{BTreeMap, HashMap};
use std::f64::consts::FRAC_PI_2;

/// Beyond this, Student's t hardly changes.
const MOST_FREEDOM: usize = 200;

/// One or more finite measurements of the same name and unit.
#[derive(Debug, Clone)]
pub struct Samples<'a>(Vec<&'a Measurement>);

/// A suite, a test, a kind of board and a measurement's name; and which of the test's steps that
/// measure under that name it is.
pub type Subject<'a> = ([&'a str; 4], usize);

fn collect<'a, K: Ord>(
    all: impl Iterator<Item = (K, &'a Measurement)>,
) -> BTreeMap<K, Samples<'a>> {
    let mut groups = BTreeMap::new();
    for (key, one) in all.filter(|(_, one)| (one.value + one.uncertainty).is_finite()) {
        let Samples(group) = groups.entry(key).or_insert(Samples(Vec::new()));
        if group.first().is_none_or(|first| first.unit == one.unit) {
            group.push(one);
        }
    }
    groups
}

pub fn by_name(measurements: &[Measurement]) -> BTreeMap<&str, Samples<'_>> {
    collect(measurements.iter().map(|one| (&*one.name, one)))
}

/// What the last attempts of these runs measured.
pub fn by_subject<'a>(runs: impl Iterator<Item = &'a Run>) -> BTreeMap<Subject<'a>, Samples<'a>> {
    collect(runs.flat_map(|run| &run.tests).flat_map(|test| {
        let plan = &test.plan;
        let subject = move |(step, one): (usize, &'a Measurement)| {
            (([&*plan.suite, &*plan.name, &*plan.board, &*one.name], step), one)
        };
        test.attempts.last().map(numbered).unwrap_or_default().into_iter().map(subject)
    }))
}

/// Each measurement, with its step's number among those that measure under its name. The current
/// awake and the current asleep are then apart, while the rounds of a loop stay together.
fn numbered(attempt: &Attempt) -> Vec<(usize, &Measurement)> {
    let mut steps_by_name: HashMap<&str, HashMap<_, usize>> = HashMap::new();
    let mut all = Vec::new();
    for (index, step) in attempt.steps.iter().enumerate() {
        let identity = (&step.place, (step.depth == 0).then_some(index));
        for one in attempt.evidence_of(index).0 {
            let steps = steps_by_name.entry(&one.name).or_default();
            let next = steps.len();
            all.push((*steps.entry(identity).or_insert(next), one));
        }
    }
    all
}

impl Samples<'_> {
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

    /// Their mean, with their mean uncertainty and the limits of the last.
    pub fn summary(&self) -> Measurement {
        let (value, uncertainty) = (self.average(|it| it.value), self.average(|it| it.uncertainty));
        Measurement { value, uncertainty, ..self.0[self.0.len() - 1].clone() }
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
        let (one, other) = (readings(&[9.0, 10.0, 11.0, f64::NAN]), readings(&[19.0, 20.0, 21.0]));
        let noise = by_name(&one)["t"].noise_beside(&by_name(&other)["t"], 0.01);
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
