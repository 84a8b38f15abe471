//! `timing.span`: the time between two marks, on the best clock that saw both.

use super::budget::TimingBudget;
use super::event::{Stamps, last_seen};
use super::findings::EARLY;
use crate::steps::findings::LATE;
use crate::{Context, Step};
use panelcheck_core::{Measurement, Reading, Standing, Stop, finding_kinds};
use panelcheck_suite::Review;
use schemars::JsonSchema;
use serde::Deserialize;

finding_kinds! {
    OUT_OF_ORDER = "out-of-order",
        means "Two events came in the wrong order.",
        remedy "Check the firmware, or exchange `from` and `to`.";
}

/// Measures the time from one event to another.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "TimingSpan")]
pub(super) struct Span {
    /// What to call it in reports.
    name: String,
    /// A mark; by default the last stimulus.
    from: Option<String>,
    /// A mark; by default what the last step waited for.
    to: Option<String>,
    /// Its `min` and `max` apply.
    #[serde(default)]
    budget: TimingBudget,
}

impl Step for Span {
    const NAME: &'static str = "timing.span";

    fn review(&self, review: &mut Review) {
        review.uses_mark("from", self.from.as_deref());
        review.uses_mark("to", self.to.as_deref());
        if self.budget.each().is_some() {
            review.checks();
        } else if !self.budget.is_empty() {
            let help = "give `min` or `max`, or put this budget on a `timing.repeat`";
            review.error("budget", format!("one span has no spread\n{help}"));
        }
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let (from, to) = (self.from.as_deref(), self.to.as_deref());
        let start = cx.since(from)?;
        let end = if to.is_some() { cx.since(to)? } else { last_seen(cx)? };
        let (time, is_reversed) = match Stamps::of(cx, from).zip(Stamps::of(cx, to)) {
            Some(((clock, start), (same, end))) if clock == same => {
                let (value, uncertainty) =
                    (end.value - start.value, end.uncertainty + start.uncertainty);
                (Reading { value, uncertainty }, (value + uncertainty).0 < 0.0)
            }
            _ => (end.since(start), end.latest < start.earliest),
        };
        if is_reversed {
            let (from, to) = (from.unwrap_or("the stimulus"), to.unwrap_or("the last event"));
            return Err(Stop::fail(OUT_OF_ORDER, format!("{to} came before {from}, not after")));
        }
        let time = Measurement::new(&self.name, time, self.budget.each());
        let kind = if time.standing() == Standing::Below { EARLY } else { LATE };
        cx.judge(time, kind, "let one instrument see both events, or use a host that is less busy")
    }
}
