//! Steps that touch no instrument: they wait, mark, loop, choose, and work with captured values.

mod arithmetic;
mod condition;
mod until;
mod values;

pub(crate) use until::Until;

use crate::{Context, Kind, Step, kind};
use panelcheck_bench::Notice;
use panelcheck_core::{Moment, Seconds, Stop};
use panelcheck_suite::{Nested, Review};
use schemars::JsonSchema;
use serde::Deserialize;
use std::num::NonZeroU32;

pub const STEPS: &[Kind] = &[
    kind::<Wait>(),
    kind::<Mark>(),
    kind::<Repeat>(),
    kind::<Until>(),
    kind::<condition::If>(),
    kind::<condition::Unless>(),
    kind::<values::Calc>(),
    kind::<values::Assert>(),
];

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
    /// How many rounds.
    times: NonZeroU32,
    /// A variable that counts the rounds from 1.
    #[serde(rename = "capture")]
    variable: Option<String>,
    /// The steps of one round.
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
            // A round may have no step at all, as under a `foreach` of nothing.
            tokio::task::coop::consume_budget().await;
        }
        Ok(())
    }
}
