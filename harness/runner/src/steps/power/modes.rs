//! `mode.enter` and `mode.leave`: the rig's steps for a power mode, and how long each change takes.

use super::crossing::{After, Crossing, RailMeter, State};
use crate::{Budget, Context, Loader, PlannedStep, Step, fit, vocabulary};
use panelcheck_bench::findings::RIG_LACKS;
use panelcheck_bench::power::{Meter, MeterSection, ModeSection, Railed, Recording};
use panelcheck_bench::{Instrument, Notice, Rig};
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::{Amps, Limit, Measurement, Moment, Reading, Seconds, Stop, finding_kinds};
use panelcheck_signals::current::Trace;
use panelcheck_suite::{Nested, Review};
use panelcheck_yaml::{Diagnostics, Either};
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::Arc;
use std::time::Instant;

finding_kinds! {
    MODE_LATE = "mode-late",
        means "The board changed its power mode after its budget.",
        remedy "Find what delays the firmware, or raise `within`.";
    MODE_NOT_ENTERED = "mode-not-entered",
        means "The current did not fall to that of the power mode.",
        remedy "Check what keeps the board awake, a debug probe included.";
    NO_WAKE = "no-wake",
        means "The current did not rise after the board was told to wake.",
        remedy "Check the wake-up source.";
}

/// The current must stay at its new level for this long; a sleeping board's bursts are shorter.
const LASTING: Seconds = Seconds(2e-3);

/// Puts the board into a power mode, by the rig's steps for it.
pub(super) type Enter = Change<true>;
/// Wakes the board from a power mode, by the rig's steps for it.
pub(super) type Leave = Change<false>;

/// Takes the board into or out of a power mode, by the rig's steps for it.
#[derive(Deserialize, JsonSchema)]
#[schemars(inline)]
pub(super) struct Change<const ENTERS: bool>(Either<String, Keys>);

#[derive(Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "ModeChange")]
struct Keys {
    /// The mode's name in the rig's `modes`.
    mode: String,
    /// The budget for the current to cross the top of the mode's own, from the last stimulus.
    within: Option<Seconds>,
    /// The rail to watch for that.
    rail: Option<String>,
}

impl<const ENTERS: bool> Change<ENTERS> {
    const KEY: &str = if ENTERS { "enter" } else { "leave" };

    fn keys(&self) -> Keys {
        match &self.0 {
            Either::Word(mode) => Keys { mode: mode.clone(), ..Keys::default() },
            Either::Full(keys) => keys.clone(),
        }
    }

    fn steps(mode: &str, rig: &Rig, loader: &Loader) -> Result<Vec<PlannedStep>, String> {
        let (section, key) =
            (ModeSection::named(rig, mode)?, format!("modes.{mode}.{}", Self::KEY));
        let mut diagnostics = Diagnostics::default();
        let steps = loader
            .steps(&Nested(if ENTERS { section.enter } else { section.leave }), &mut diagnostics);
        let steps = diagnostics.accept(Some(steps)).map_err(|mistakes| {
            let first = mistakes.sorted().first().map(|it| it.text.replace('\n', "; "));
            format!("`{key}` in the rig is wrong: {}", first.unwrap_or_default())
        })?;
        if steps.is_empty() {
            return Err(format!("it needs steps under `{key}` in the rig"));
        }
        let mut left: Vec<&PlannedStep> = steps.iter().collect();
        while let Some(step) = left.pop() {
            left.extend(step.nested.iter());
            let is_circular = step.kind.name.starts_with("mode.");
            let why = if is_circular {
                Some("a mode's steps cannot use a mode".into())
            } else {
                fit::unserved(step, rig)
            };
            if let Some(why) = why {
                return Err(format!("`{}` under `{key}` cannot run: {why}", step.kind.name));
            }
        }
        Ok(steps)
    }

    /// The top of the mode's budget.
    fn level(rig: &Rig, Keys { mode, rail, .. }: &Keys) -> Result<Amps, String> {
        RailMeter::is_live(rig, rail.as_deref())?;
        let (_, rail) = MeterSection::rail(rig, rail.as_deref())?;
        let most = ModeSection::budget(rig, mode, rail.name.as_deref())?.mean.max;
        most.ok_or_else(|| format!("it needs a `max` in the budget of `{mode}`"))
    }
}

impl<const ENTERS: bool> Step for Change<ENTERS> {
    const NAME: &'static str = if ENTERS { "mode.enter" } else { "mode.leave" };

    fn review(&self, review: &mut Review) {
        if self.keys().within.is_some() {
            review.checks();
            review.needs(Meter::ROLE);
        }
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        let (keys, goldens) = (self.keys(), rig.folder().join("../golden"));
        let loader = Loader {
            vocabulary: vocabulary(),
            goldens,
            overrides: Vec::new(),
            firmware_promised: true,
        };
        Self::steps(&keys.mode, rig, &loader)?;
        keys.within.map_or(Ok(()), |_| Self::level(rig, &keys).map(drop))
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let (keys, lacks) = (self.keys(), |why: String| Stop::error(RIG_LACKS, why));
        let (mode, steps) =
            (&keys.mode, Self::steps(&keys.mode, cx.rig(), cx.settings.loader).map_err(lacks)?);
        let unused =
            steps.iter().flat_map(|step| &step.roles).filter(|role| !cx.used.contains(role));
        cx.used.extend(unused.collect::<Vec<_>>());
        if keys.within.is_none() {
            return cx.run_inside(&steps).await;
        }
        let level = Self::level(cx.rig(), &keys).map_err(lacks)?;
        let meter = RailMeter::of(cx, keys.rail.as_deref())?;
        let recording = meter.record_ahead(cx).await?;
        let began = Instant::now();
        cx.run_inside(&steps).await?;
        if ENTERS {
            cx.announce(Notice::MeasuringCurrent).await?;
        }
        let budget = cx.budget(keys.within, None)?;
        let (state, change, kind, name) = if ENTERS {
            (State::Below(level), "fall below", MODE_NOT_ENTERED, format!("time to enter {mode}"))
        } else {
            (State::Above(level), "rise above", NO_WAKE, format!("time to wake from {mode}"))
        };
        let missed = |last| {
            Stop::fail(
                kind,
                format!("the current did not {change} {level} {}; it is {last}", budget.waited()),
            )
        };
        let crossing =
            state.reached(&recording, After::Host(began), (LASTING, budget.deadline), missed).await;
        super::switch::require_on(cx, None).await?;
        let watched = Watched { meter, recording, began, budget, level };
        if crossing.as_ref().is_err_and(|stop| stop.finding.is(kind)) {
            watched.measure_miss::<ENTERS>(cx, mode);
        }
        let outcome = crossing.and_then(|Crossing { moment: mut changed, .. }| {
            // A board is awake once it has also given the answer that the rig's steps wait for.
            if let Some(answer) = cx.last_seen.get().filter(|seen| !ENTERS && seen.latest > began) {
                changed.earliest = changed.earliest.max(answer.earliest);
                changed.latest = changed.latest.max(answer.latest);
            }
            let what = if ENTERS { format!("the mode `{mode}`") } else { "waking".into() };
            cx.bench.saw_life();
            cx.in_time(&what, budget.measure(name, changed), MODE_LATE)
        });
        if outcome.is_err() {
            // A meter that cannot give the plot takes nothing from the verdict.
            _ = watched.plot::<ENTERS>(cx, mode).await;
        }
        outcome
    }
}

/// The current during a change of mode, as the evidence of one that did not pass.
struct Watched {
    meter: RailMeter,
    recording: Arc<Recording>,
    began: Instant,
    budget: Budget,
    level: Amps,
}

impl Watched {
    /// Records the reading at which the wait was given up, against the level that it had to pass.
    fn measure_miss<const ENTERS: bool>(&self, cx: &Context, mode: &str) {
        let deadline = self.recording.time_of(self.budget.deadline);
        let last = |trace: &Trace| Some(trace.entries().get(trace.index_after(deadline))?.sample);
        let Ok(Some(last)) = self.recording.look(last) else { return };
        let reading = Reading { value: Amps(last.amps), uncertainty: Amps(last.doubt.into()) };
        let (name, limit) = match ENTERS {
            true => (format!("current after entering {mode}"), Limit::at_most(self.level)),
            false => (format!("current after waking from {mode}"), Limit::at_least(self.level)),
        };
        cx.measure(Measurement::new(name, reading, Some(limit)));
    }

    async fn plot<const ENTERS: bool>(&self, cx: &mut Context<'_>, mode: &str) -> Result<(), Stop> {
        let ends = [self.began.into(), Moment::now()];
        let mut gauged = self.meter.between(cx, &self.recording, ends).await?;
        let stimulus = Seconds(self.recording.time_of(self.budget.from.latest) - gauged.start);
        let due = self.budget.within.map(|within| ("budget".into(), stimulus + within));
        gauged.plot.marks.extend(due);
        gauged.plot.limits.push((format!("{mode} ≤"), self.level));
        let title = format!("{} {mode}", if ENTERS { "entering" } else { "waking from" });
        let svg = gauged.plot.svg(&title, &gauged.found);
        cx.attach(ArtifactKind::Figure, &title, "current.svg", svg.as_bytes())
    }
}
