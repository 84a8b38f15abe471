//! `timing.repeat`: the same steps many times, and a budget on the spread of what they took.

use super::Spread;
use super::budget::TimingBudget;
use super::findings::{EARLY, JITTER};
use crate::steps::findings::{LATE, NOT_MEASURED};
use crate::{Context, Step};
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::findings::BAD_VALUE;
use panelcheck_core::{Limit, Measurement, Reading, Seconds, Standing, Stop, suggest};
use panelcheck_suite::{Nested, Review};
use schemars::JsonSchema;
use serde::Deserialize;

const MOST_ROUNDS: usize = 1_000_000;

/// Runs steps again and again, and holds the time that they measure to a budget.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "TimingRepeat")]
pub(super) struct Repeat {
    /// How many rounds; at most 1,000,000.
    times: usize,
    /// The name of the time to take from each round; by default the last that it measures.
    of: Option<String>,
    /// What to call it in reports; by default the same.
    name: Option<String>,
    /// Limits on the times and on their spread.
    #[serde(default)]
    budget: TimingBudget,
    /// A variable that counts the rounds from 1.
    #[serde(rename = "capture")]
    variable: Option<String>,
    /// The steps of one round.
    #[serde(rename = "steps")]
    _steps: Nested,
}

impl Repeat {
    fn chosen(&self, mut measured: Vec<Measurement>) -> Result<Measurement, Stop> {
        let is_meant = |time: &Measurement| self.of.as_ref().is_none_or(|name| *name == time.name);
        match (measured.iter().rposition(is_meant), &self.of) {
            (Some(index), _) => Ok(measured.swap_remove(index)),
            (None, Some(name)) => Err(Stop::error(
                NOT_MEASURED,
                format!("the steps measured no time called `{name}`"),
            )
            .note(suggest::hint(name, measured.iter().map(|time| time.name.as_str())))),
            (None, None) => Err(Stop::error(NOT_MEASURED, "the steps measured no time")
                .note("end them with a step that waits for the board, or with `timing.span`")),
        }
    }

    fn judge(&self, cx: &mut Context, name: &str, spread: &Spread) -> Result<(), Stop> {
        let TimingBudget { min, max, jitter, .. } = self.budget;
        let supported = self
            .budget
            .percentiles()
            .into_iter()
            .filter(|it| self.times >= Spread::needed_for(it.0));
        let mut figures =
            vec![("shortest".to_owned(), spread.percentile(0), min.map(Limit::at_least))];
        figures.extend(
            supported.map(|(at, most)| {
                (format!("p{at}"), spread.percentile(at), most.map(Limit::at_most))
            }),
        );
        figures.push(("longest".into(), spread.percentile(100), max.map(Limit::at_most)));

        let lines = figures.iter().filter_map(|(figure, _, limit)| match (*limit)? {
            Limit { max: Some(most), .. } => Some((format!("{figure} ≤"), most)),
            Limit { min, .. } => Some((format!("{figure} ≥"), min?)),
        });
        let svg = spread.histogram(name, &lines.collect::<Vec<_>>());
        cx.attach(ArtifactKind::Figure, name, "histogram.svg", svg.as_bytes())?;

        figures.push(("jitter".into(), spread.jitter(), jitter.map(Limit::at_most)));
        Stop::worst(figures.into_iter().filter_map(|(figure, time, limit)| {
            let time = Measurement::new(format!("{name} ({figure})"), time, limit);
            let kind = match time.standing() {
                _ if figure == "jitter" => JITTER,
                Standing::Below => EARLY,
                _ => LATE,
            };
            cx.judge(time, kind, "use a host that is less busy, or an instrument with less latency")
                .err()
        }))
    }
}

impl Step for Repeat {
    const NAME: &'static str = "timing.repeat";

    fn review(&self, review: &mut Review) {
        self.variable.iter().for_each(|name| review.captures(name));
        if !self.budget.is_empty() {
            review.checks();
        }
        if !(2..=MOST_ROUNDS).contains(&self.times) {
            return review.error("times", format!("a spread takes 2 to {MOST_ROUNDS} rounds"));
        }
        for (percent, _) in self.budget.percentiles().into_iter().filter(|it| it.1.is_some()) {
            let (times, needed) = (self.times, Spread::needed_for(percent));
            if times < needed {
                let help = format!("repeat it at least {needed} times, or budget `max`");
                review.error("times", format!("{times} rounds cannot show a p{percent}\n{help}"));
            }
        }
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let (mut name, mut times) = (self.name.clone(), Vec::new());
        for round in 1..=self.times {
            self.variable.iter().for_each(|name| cx.capture(name, round.to_string()));
            cx.times.take();
            let outcome = cx.run_nested().await.and_then(|()| self.chosen(cx.times.take()));
            let time =
                outcome.map_err(|stop| stop.note(format!("in round {round} of {}", self.times)))?;
            times.push(Reading {
                value: Seconds(time.value),
                uncertainty: Seconds(time.uncertainty),
            });
            name.get_or_insert(time.name);
        }
        let spread =
            Spread::of(&times).ok_or_else(|| Stop::error(BAD_VALUE, "no round was run"))?;
        self.judge(cx, &name.unwrap_or_default(), &spread)
    }
}
