//! Holding many measurements to their limits at once, so that one run tells all that is wrong.

use crate::Context;
use crate::steps::findings::NOT_MEASURED;
use panelcheck_core::{FindingKind, Limit, Measurement, Quantity, Reading, Standing, Stop};
use panelcheck_yaml::Either;
use schemars::JsonSchema;
use serde::Deserialize;
use std::fmt::Display;

/// A whole number, or a limit on one.
#[derive(Clone, Deserialize, JsonSchema)]
pub struct Count(Either<u32, Limit<u32>>);

impl Count {
    pub fn measure(&self, name: &str, value: u64) -> Measurement {
        let limit = match self.0 {
            Either::Word(count) => Limit::between(count, count),
            Either::Full(limit) => limit,
        };
        Measurement::exact(name, value as f64, "", Some(limit.map(f64::from)))
    }
}

/// The judgements of one step.
pub struct Tally<'a> {
    cx: &'a Context<'a>,
    /// The kind of the finding for a value outside its limits.
    kind: FindingKind,
    /// What would let the analyser see a value that it did not.
    needs: &'static str,
    stops: Vec<Stop>,
}

impl<'a> Tally<'a> {
    pub fn new(cx: &'a Context<'a>, kind: FindingKind, needs: &'static str) -> Self {
        Self { cx, kind, needs, stops: Vec::new() }
    }

    pub fn add(&mut self, stop: Stop) {
        self.stops.push(stop);
    }

    fn judge(&mut self, measurement: Measurement) {
        let remedy = "sample faster, or for a rate measure over a longer time";
        self.stops.extend(self.cx.judge(measurement, self.kind, remedy).err());
    }

    pub fn unseen(&mut self, name: &str) {
        self.add(
            Stop::error(NOT_MEASURED, format!("{name} could not be measured")).note(self.needs),
        );
    }

    /// Records a reading, if there is one; a limit with no reading is an error.
    pub fn reading<Q: Quantity>(
        &mut self,
        name: &str,
        seen: Option<Reading<Q>>,
        limit: Option<Limit<Q>>,
    ) {
        match seen {
            Some(seen) => self.judge(Measurement::new(name, seen, limit)),
            None if limit.is_some() => self.unseen(name),
            None => {}
        }
    }

    /// Of the least and the most of some readings, judges the one that stands worse.
    pub fn extremes<Q: Quantity>(&mut self, name: &str, seen: [Reading<Q>; 2], limit: Limit<Q>) {
        let [least, most] = seen.map(|seen| Measurement::new(name, seen, Some(limit)));
        let rank = |it: &Measurement| match it.standing() {
            Standing::Within => 0,
            Standing::Unsure => 1,
            Standing::Above | Standing::Below => 2,
        };
        let worse = if rank(&least) == rank(&most) {
            limit.min.is_none()
        } else {
            rank(&most) > rank(&least)
        };
        self.judge(if worse { most } else { least });
    }

    pub fn count(&mut self, name: &str, seen: Option<u64>, due: Option<&Count>) {
        match (seen, due) {
            (Some(seen), Some(due)) => self.judge(due.measure(name, seen)),
            (None, Some(_)) => self.unseen(name),
            (_, None) => {}
        }
    }

    pub fn equals<T: PartialEq + Display>(&mut self, name: &str, seen: Option<T>, due: Option<T>) {
        match (seen, due) {
            (Some(seen), Some(due)) if seen != due => {
                self.add(Stop::fail(self.kind, format!("{name} is {seen}; expected {due}")));
            }
            (None, Some(_)) => self.unseen(name),
            _ => {}
        }
    }

    /// The worst judgement, with the others after it.
    pub fn outcome(mut self) -> Result<(), Stop> {
        self.stops.sort_by_key(|stop| std::cmp::Reverse(stop.verdict));
        let also = |first: Stop, other: Stop| {
            first
                .note(format!("also: {}", other.finding.message.lines().next().unwrap_or_default()))
        };
        self.stops.into_iter().reduce(also).map_or(Ok(()), Err)
    }
}
