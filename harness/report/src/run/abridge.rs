//! Keeping a run small in memory, however long it is. Verdicts, messages, artifacts and the
//! evidence of each step that is kept stay as they are, and the journal has all the rest.

use super::{Attempt, Exchange, Step};
use panelcheck_core::{Finding, Standing, Verdict};
use std::collections::HashMap;

/// How many steps of a long attempt are always kept at its start, and at its end.
const KEPT_STEPS: usize = 2048;
/// Past so many findings, an attempt keeps only errors and new kinds of warning.
const KEPT_FINDINGS: usize = 1000;
/// What is left of the traffic of an attempt that did not pass, once the allowance is spent.
const LAST_TRAFFIC: usize = 6;

/// How many more bytes of steps and traffic a run may keep. Passes cannot crowd out the others.
#[derive(Debug, Clone)]
pub(super) struct Allowance {
    passes: usize,
    others: usize,
}

impl Default for Allowance {
    fn default() -> Self {
        Self { passes: 8 << 20, others: 32 << 20 }
    }
}

impl Allowance {
    /// Pays for an attempt that has ended, or else strips it.
    pub fn admit(&mut self, attempt: &mut Attempt) {
        let has_passed = attempt.verdict == Verdict::Pass;
        let left = if has_passed { &mut self.passes } else { &mut self.others };
        match left.checked_sub(attempt.detail_bytes()) {
            Some(rest) => *left = rest,
            None => attempt.strip(if has_passed { 0 } else { LAST_TRAFFIC }),
        }
    }
}

impl Attempt {
    fn detail_bytes(&self) -> usize {
        let step = |it: &Step| size_of::<Step>() + it.text.len() + it.place.len();
        let exchange = |it: &Exchange| size_of::<Exchange>() + it.traffic.data.len();
        self.steps.iter().map(step).chain(self.traffic.iter().map(exchange)).sum()
    }

    /// Leaves only the steps that have evidence, and the last few exchanges.
    fn strip(&mut self, exchanges: usize) {
        let has_evidence = |step| !matches!(self.evidence_of(step), ([], []));
        self.keep_steps((0..self.steps.len()).map(has_evidence).collect());
        let dropped = self.traffic.len().saturating_sub(exchanges);
        self.traffic.drain(..dropped);
        self.traffic_left_out += dropped;
    }

    /// From time to time, drops steps from the middle of a long attempt. Those stay that have an
    /// artifact, a reading outside its limits, or the least or greatest reading of their place.
    pub(super) fn thin_out(&mut self) {
        let length = self.steps.len();
        // The more must stay, the rarer this is done, which keeps it linear.
        let period = length.next_power_of_two() / 4;
        if length < 3 * KEPT_STEPS || !(length + self.steps_left_out).is_multiple_of(period) {
            return;
        }
        let mut keep = vec![false; length];
        let mut extremes = HashMap::new();
        for (index, step) in self.steps.iter().enumerate() {
            let (measurements, artifacts) = self.evidence_of(index);
            keep[index] = !(KEPT_STEPS..length - KEPT_STEPS).contains(&index)
                || !artifacts.is_empty()
                || measurements.iter().any(|it| it.standing() != Standing::Within);
            for (ordinal, measurement) in measurements.iter().enumerate() {
                let here = (measurement.value, index);
                let [least, most] = extremes.entry((&step.place, ordinal)).or_insert([here; 2]);
                *least = if here.0 < least.0 { here } else { *least };
                *most = if here.0 > most.0 { here } else { *most };
            }
        }
        extremes.into_values().flatten().for_each(|(_, index)| keep[index] = true);
        self.keep_steps(keep);
    }

    /// Keeps these steps, the one that stopped, and those that they stand inside. The measurements
    /// of the others go with them.
    fn keep_steps(&mut self, mut keep: Vec<bool>) {
        let mut depth = 0;
        for (index, step) in self.steps.iter().enumerate().rev() {
            keep[index] |= step.depth < depth || self.stopped_at == Some(index);
            depth = if keep[index] { step.depth } else { depth };
        }
        let counts: Vec<_> = (0..keep.len()).map(|step| self.evidence_of(step).0.len()).collect();
        let before_any = self.measurements.len() - counts.iter().sum::<usize>();
        let of_steps = keep.iter().zip(&counts).flat_map(|(&keep, &count)| vec![keep; count]);
        let mut is_kept = std::iter::repeat_n(true, before_any).chain(of_steps);
        self.measurements.retain(|_| is_kept.next() == Some(true));

        self.stopped_at = self.stopped_at.map(|at| keep[..at].iter().filter(|it| **it).count());
        let (mut fates, mut gap, mut gone) = (keep.into_iter().zip(counts), 0, 0);
        self.steps.retain_mut(|step| {
            let (keep, count) = fates.next().unwrap_or((true, 0));
            if keep {
                step.left_out_before += std::mem::take(&mut gap);
                step.measurements_before -= gone;
            } else {
                (gap, gone) = (gap + step.left_out_before + 1, gone + count);
                self.steps_left_out += 1;
            }
            keep
        });
        self.measurements_left_out += gone;
    }

    /// Whether a finding only says again what a long attempt has said often.
    pub(super) fn is_tired_of(&self, finding: &Finding) -> bool {
        self.findings.len() >= KEPT_FINDINGS
            && !finding.is_error()
            && self.findings.iter().any(|known| known.kind == finding.kind)
    }

    /// Gives back the room that its lists had for more.
    pub(super) fn shrink(&mut self) {
        let mut traffic = Vec::from(std::mem::take(&mut self.traffic));
        refit(&mut traffic);
        self.traffic = traffic.into();
        refit(&mut self.steps);
        refit(&mut self.measurements);
        refit(&mut self.findings);
        refit(&mut self.artifacts);
    }
}

/// Shrinking in place would leave holes that are too small for the next attempt's lists.
fn refit<T>(list: &mut Vec<T>) {
    if list.capacity() > list.len() {
        let mut fitted = Vec::with_capacity(list.len());
        fitted.append(list);
        *list = fitted;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use panelcheck_core::Measurement;
    use panelcheck_core::event::Phase;

    /// A loop of rounds that each ask, and then measure what `value` gives.
    fn soak(rounds: usize, value: impl Fn(usize) -> f64) -> Attempt {
        let mut attempt = Attempt::new("bench".into(), 0.0, 0);
        attempt.begin_step(0.0, Phase::Test, "repeat".into(), "a:1".into());
        for round in 0..rounds {
            for (text, place) in [("ask".into(), "a:2"), (round.to_string(), "a:3")] {
                attempt.thin_out();
                attempt.begin_step(0.0, Phase::Test, text, place.into());
                attempt.steps.last_mut().unwrap().depth = 1;
            }
            let measurement = Measurement::exact(round.to_string(), value(round), "s", None);
            attempt.measurements.push(Measurement { max: Some(10.0), ..measurement });
        }
        attempt
    }

    #[test]
    fn a_soak_keeps_its_ends_its_extremes_and_what_was_out_of_limits() {
        let odd = [(5000, 0.5), (6000, 11.0), (7000, 12.0)];
        let attempt =
            soak(20_000, |round| odd.iter().find(|it| it.0 == round).map_or(1.0, |it| it.1));
        assert!(attempt.steps.len() <= 4 * KEPT_STEPS);
        assert_eq!(attempt.steps.len() + attempt.steps_left_out, 40_001);
        assert_eq!(attempt.measurements.len() + attempt.measurements_left_out, 20_000);
        let (mut rounds, mut number) = (Vec::new(), 0);
        for (index, step) in attempt.steps.iter().enumerate() {
            number += step.left_out_before;
            for measurement in attempt.evidence_of(index).0 {
                assert_eq!(
                    (&measurement.name, &step.text),
                    (&step.text, &(number / 2 - 1).to_string())
                );
                rounds.push(number / 2 - 1);
            }
            number += 1;
        }
        assert!([0, 1000, 5000, 6000, 7000, 19_000, 19_999].iter().all(|it| rounds.contains(it)));
    }

    #[test]
    fn past_the_allowance_an_attempt_keeps_its_evidence_and_where_it_stopped() {
        let mut attempt = soak(2, |_| 1.0);
        attempt.begin_step(0.0, Phase::Test, "stops".into(), "a:4".into());
        (attempt.verdict, attempt.stopped_at) = (Verdict::Fail, Some(5));
        Allowance { passes: 0, others: 1 << 20 }.admit(&mut attempt);
        assert_eq!(attempt.steps.len(), 6);
        Allowance { passes: 1 << 20, others: 0 }.admit(&mut attempt);
        let texts: Vec<_> = attempt.steps.iter().map(|step| &step.text).collect();
        assert_eq!(texts, ["repeat", "0", "1", "stops"]);
        assert_eq!((attempt.stopped_at, attempt.measurements.len()), (Some(3), 2));
    }
}
