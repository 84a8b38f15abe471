//! `battery.life`: how long a battery lasts, from measured currents and the time spent at each.

use crate::{Context, Step};
use panelcheck_core::findings::{BAD_VALUE, UNCERTAIN};
use panelcheck_core::{
    Amps, Coulombs, Limit, Measurement, Ratio, Reading, Seconds, Stop, finding_kinds, suggest,
};
use panelcheck_suite::Review;
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::BTreeMap;

finding_kinds! {
    BATTERY_LIFE = "battery-life",
        means "The battery life that follows from the measured currents is outside its limit.",
        remedy "Lower the current of the mode that uses most.";
}

const DAY: f64 = 86400.0;

/// The means that this test has measured, by name: one for each rail.
#[derive(Default)]
pub struct Means(BTreeMap<String, Vec<Reading<Amps>>>);

impl Means {
    pub fn set(&mut self, name: &str, means: Vec<Reading<Amps>>) {
        self.0.insert(name.into(), means);
    }

    fn get(&self, name: &str) -> Result<Reading<Amps>, Stop> {
        let (problem, help) = match self.0.get(name).map(Vec::as_slice) {
            Some([mean]) => return Ok(*mean),
            Some(_) => ("was measured on several rails", "measure the battery's rail".into()),
            None => {
                ("has not been measured", suggest::hint(name, self.0.keys().map(String::as_str)))
            }
        };
        Err(Stop::error(BAD_VALUE, format!("the current `{name}` {problem}")).note(help))
    }
}

/// Estimates a battery's life from a duty cycle.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct BatteryLife {
    /// Such as `220mAh`.
    capacity: Coulombs,
    /// The share of that which the board can use; by default all.
    usable: Option<Ratio>,
    /// What the board does, over and over.
    cycle: Vec<Part>,
    /// Limits on the battery's life, such as `{ min: 90d }`.
    life: Option<Limit<Seconds>>,
}

/// A part of a duty cycle.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Part {
    /// The `name` or the `mode` of an earlier `current.measure`.
    measured: Option<String>,
    /// Or else a current that is taken on trust.
    current: Option<Amps>,
    /// How long this part of the cycle lasts.
    #[serde(rename = "for")]
    length: Seconds,
}

impl Step for BatteryLife {
    const NAME: &'static str = "battery.life";

    fn review(&self, review: &mut Review) {
        if self.life.is_some() && self.cycle.iter().any(|part| part.measured.is_some()) {
            review.checks();
        }
        if self.cycle.iter().any(|part| part.measured.is_some() == part.current.is_some()) {
            review.error("cycle", "each part needs either `measured` or `current`");
        }
        if self.cycle.iter().all(|part| part.length.0 == 0.0) {
            review.error("cycle", "a cycle must take some time");
        }
        if self.capacity.0 <= 0.0 {
            review.error("capacity", "a capacity must be above zero");
        }
        if self.usable.is_some_and(|share| share.0 <= 0.0 || share.0 > 1.0) {
            review.error("usable", "this share must be above 0% and at most 100%");
        }
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let period: f64 = self.cycle.iter().map(|part| part.length.0).sum();
        let mut mean = Reading::<Amps>::default();
        for Part { measured, current, length } in &self.cycle {
            let drawn = match measured {
                Some(name) => cx.notes(|means: &mut Means| means.get(name))?,
                None => Reading { value: current.unwrap_or_default(), ..Reading::default() },
            };
            mean.value = mean.value + drawn.value * (length.0 / period);
            mean.uncertainty = mean.uncertainty + drawn.uncertainty * (length.0 / period);
        }
        cx.measure(Measurement::new("mean current of the duty cycle", mean, None));
        let remedy = "measure the currents with a finer meter";
        if mean.value <= mean.uncertainty {
            let message = "the duty cycle's current cannot be told from zero";
            return Err(Stop::error(UNCERTAIN, message).note(format!("to resolve it: {remedy}")));
        }
        let usable = self.capacity.0 * self.usable.map_or(1.0, |share| share.0);
        let [least, most] =
            [1.0, -1.0].map(|sign| usable / (mean.value + mean.uncertainty * sign).0);
        let life = Reading {
            value: Seconds(most + least) / 2.0,
            uncertainty: Seconds(most - least) / 2.0,
        };
        cx.judge(Measurement::new("battery life", life, self.life), BATTERY_LIFE, remedy).map_err(
            |stop| stop.note(format!("that is {:.1} days, at {}", life.value.0 / DAY, mean.value)),
        )
    }
}
