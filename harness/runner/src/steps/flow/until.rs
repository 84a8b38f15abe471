//! `until`: steps that are tried again until they pass.

use crate::steps::findings::LATE;
use crate::{Context, Step};
use panelcheck_core::{Moment, Seconds, Stop, Verdict};
use panelcheck_suite::{Nested, Review};
use schemars::JsonSchema;
use serde::Deserialize;
use std::time::Instant;
use tokio::time::sleep;

const PAUSE: Seconds = Seconds(0.05);

/// Runs steps again and again until they all pass. An error of the rig ends it at once.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Until {
    /// The budget, from the last stimulus before this step.
    within: Seconds,
    /// Count from this mark instead.
    since: Option<String>,
    /// The pause between two rounds; by default 50 ms.
    pause: Option<Seconds>,
    /// What to call the time in reports.
    name: Option<String>,
    /// The steps of one round. Give those that wait a short `within` of their own.
    #[serde(rename = "steps")]
    _steps: Nested,
}

impl Step for Until {
    const NAME: &'static str = "until";

    fn review(&self, review: &mut Review) {
        review.uses_mark("since", self.since.as_deref());
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let budget = cx.budget(Some(self.within), self.since.as_deref())?;
        let (mut rounds, mut last_miss) = (0u64, budget.from.earliest);
        loop {
            let started = Instant::now();
            rounds += 1;
            let outer = cx.held.replace(Some(Vec::new()));
            let outcome = cx.run_nested().await;
            let evidence = cx.held.replace(outer).unwrap_or_default();
            let is_miss = outcome.as_ref().is_err_and(|stop| stop.verdict == Verdict::Fail);
            if is_miss && started < budget.deadline {
                last_miss = started;
                sleep(self.pause.unwrap_or(PAUSE).duration()).await;
                continue;
            }
            evidence.into_iter().for_each(|event| cx.emit(event));
            outcome.map_err(|stop| match is_miss {
                true => {
                    stop.note(format!("it passed in none of {rounds} rounds {}", budget.waited()))
                }
                false => stop.note(format!("in round {rounds}")),
            })?;
            // The board came right after the last miss began, and before now.
            let time = budget.measure(
                self.name.as_deref().unwrap_or("time until the steps passed"),
                Moment::between_now_and(last_miss),
            );
            cx.counting_from.set(budget.from);
            return cx.in_time("the round that passed", time, LATE);
        }
    }
}
