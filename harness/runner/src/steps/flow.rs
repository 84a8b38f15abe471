//! Steps that touch no instrument: `wait`, `mark`, `repeat` and `assert`.

use super::findings::WRONG_VALUE;
use crate::{Context, Kind, Step, kind};
use panelcheck_bench::Notice;
use panelcheck_core::{Limit, Measurement, Moment, Seconds, Stop, text};
use panelcheck_suite::{Nested, Review};
use schemars::JsonSchema;
use serde::Deserialize;
use std::num::NonZeroU32;

pub const STEPS: &[Kind] = &[kind::<Wait>(), kind::<Mark>(), kind::<Repeat>(), kind::<Assert>()];

/// Does nothing for a time.
#[derive(Deserialize, JsonSchema)]
struct Wait(Seconds);

impl Step for Wait {
    const NAME: &'static str = "wait";

    fn review(&self, _: &mut Review) {}

    async fn run(&self, _: &mut Context<'_>) -> Result<(), Stop> {
        tokio::time::sleep(self.0.duration()).await;
        Ok(())
    }
}

/// Names the present moment, for a later step's `since`.
#[derive(Deserialize, JsonSchema)]
struct Mark(String);

impl Step for Mark {
    const NAME: &'static str = "mark";

    fn review(&self, review: &mut Review) {
        review.sets_mark(&self.0);
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        cx.announce(Notice::Stimulus).await?;
        cx.set_mark(&self.0, Moment::now());
        Ok(())
    }
}

/// Runs steps again and again.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Repeat {
    times: NonZeroU32,
    /// A variable that counts the rounds from 1.
    #[serde(rename = "capture")]
    variable: Option<String>,
    #[serde(rename = "steps")]
    _steps: Nested,
}

impl Step for Repeat {
    const NAME: &'static str = "repeat";

    fn review(&self, review: &mut Review) {
        self.variable.iter().for_each(|name| review.captures(name));
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        for round in 1..=self.times.get() {
            if let Some(name) = &self.variable {
                cx.capture(name, round.to_string());
            }
            cx.run_nested()
                .await
                .map_err(|stop| stop.note(format!("in round {round} of {}", self.times)))?;
        }
        Ok(())
    }
}

/// Checks a value that an earlier step captured.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Assert {
    /// Usually `"${name}"`.
    value: String,
    /// What to call it in reports.
    name: Option<String>,
    /// The text that it must be.
    equals: Option<String>,
    /// The least number that it may be.
    min: Option<f64>,
    /// The greatest number that it may be.
    max: Option<f64>,
}

impl Step for Assert {
    const NAME: &'static str = "assert";

    fn review(&self, review: &mut Review) {
        review.checks_values();
        if self.equals.is_none() && self.min.or(self.max).is_none() {
            review.error("", "`assert` needs `equals`, `min` or `max`");
        }
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let name = self.name.as_deref().unwrap_or("the value");
        let wrong = |expected: &str| {
            Stop::fail(
                WRONG_VALUE,
                format!(
                    "{name} is \"{}\"; expected {expected}",
                    text::escape(self.value.as_bytes())
                ),
            )
        };
        if let Some(equals) = self.equals.as_ref().filter(|equals| **equals != self.value) {
            return Err(wrong(&format!("\"{equals}\"")));
        }
        if self.min.or(self.max).is_none() {
            return Ok(());
        }
        let whole = || text::parse_integer::<i64>(&self.value).ok().map(|number| number as f64);
        let number = self
            .value
            .trim()
            .parse::<f64>()
            .ok()
            .or_else(whole)
            .filter(|number| number.is_finite());
        let limit = Limit { min: self.min, max: self.max };
        cx.judge(
            Measurement::exact(name, number.ok_or_else(|| wrong("a number"))?, "", Some(limit)),
            WRONG_VALUE,
            "",
        )
    }
}
