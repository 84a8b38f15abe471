//! `timing.event`: a mark at the moment when something happened, on every clock that saw it.

use crate::steps::findings::{LATE, NOT_MEASURED};
use crate::steps::power::crossing::{After, RailMeter, State};
use crate::steps::waveform::EdgeOf;
use crate::{Budget, Context, Step};
use panelcheck_bench::logic::Logic;
use panelcheck_bench::power::{Meter, MeterSection, Railed};
use panelcheck_bench::{Instrument, Rig};
use panelcheck_chips::video::Edge;
use panelcheck_core::{Amps, Moment, Reading, Seconds, Stop, finding_kinds};
use panelcheck_suite::Review;
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::HashMap;
use std::time::Instant;

finding_kinds! {
    NO_EVENT = "no-event",
        means "The event that the step waits for was not seen.",
        remedy "Check that the stimulus causes it, and the event's threshold.";
}

/// One run of an instrument's own clock.
#[derive(Clone, Copy, PartialEq)]
pub enum Clock {
    Analyser(u64),
    /// By when the recording began.
    Meter(Instant),
}

/// The marks that an instrument's clock has seen too.
#[derive(Default)]
pub struct Stamps(HashMap<String, (Moment, Clock, Reading<Seconds>)>);

impl Stamps {
    /// A mark's place on an instrument's clock, unless the mark has been set anew since.
    pub fn of(cx: &mut Context, mark: Option<&str>) -> Option<(Clock, Reading<Seconds>)> {
        let (moment, clock, at) = cx.notes(|stamps: &mut Self| stamps.0.get(mark?).copied())?;
        (cx.since(mark) == Ok(moment)).then_some((clock, at))
    }
}

/// When the last thing that a step waited for came, which must be after the last stimulus.
pub fn last_seen(cx: &Context) -> Result<Moment, Stop> {
    cx.last_seen.get().filter(|seen| seen.latest >= cx.stimulus.earliest).ok_or_else(|| {
        Stop::error(NOT_MEASURED, "no step has seen anything happen since the last stimulus")
            .note("put this after a step that waits for the board, such as `uart.expect`")
    })
}

/// Sets a mark at an event: by default, at what the last step waited for, such as a byte, a frame
/// or a symbol's value.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "TimingEvent")]
pub(super) struct Event {
    /// The mark's name.
    name: String,
    /// `seen`, the default, is what the last step waited for. `stimulus` is the last stimulus, such
    /// as the power coming on or a byte being sent.
    at: Option<Past>,
    /// Wait for an edge on the analyser.
    edge: Option<EdgeOf>,
    /// Wait for the current to pass a level.
    current: Option<CurrentStep>,
    /// Wait for an edge on a digital input of a PPK2.
    input: Option<InputEdge>,
    /// For `current` and `input`: the meter's rail.
    rail: Option<String>,
    /// Look from this mark on, and not from the last stimulus.
    since: Option<String>,
    /// A budget for what is waited for.
    within: Option<Seconds>,
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Past {
    /// The last stimulus, such as the power coming on or a byte being sent.
    Stimulus,
    /// What the last step waited for.
    Seen,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct CurrentStep {
    /// The level that the current rises above.
    above: Option<Amps>,
    /// Or the level that it falls below.
    below: Option<Amps>,
    /// How long it must stay there.
    #[serde(default, rename = "for")]
    lasting: Seconds,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct InputEdge {
    /// From 0 to 7.
    pin: u8,
    /// Which edge to wait for.
    edge: Edge,
}

impl Event {
    /// What the meter is to see, for how long, and in words.
    fn of_meter(&self) -> Option<(State, Seconds, String)> {
        match (&self.current, &self.input) {
            (Some(CurrentStep { above: Some(level), lasting, .. }), _) => {
                Some((State::Above(*level), *lasting, format!("the current rising above {level}")))
            }
            (Some(CurrentStep { below: Some(level), lasting, .. }), _) => {
                Some((State::Below(*level), *lasting, format!("the current falling below {level}")))
            }
            (_, Some(InputEdge { pin, edge })) => {
                let state = State::Input { pin: *pin, high: *edge == Edge::Rising };
                Some((state, Seconds(0.0), format!("D{pin} {edge}")))
            }
            _ => None,
        }
    }

    async fn awaited(
        &self,
        cx: &mut Context<'_>,
        budget: Budget,
    ) -> Result<Option<(Moment, Clock, Reading<Seconds>)>, Stop> {
        if let Some(edge) = &self.edge {
            let found = edge.find(cx, budget.from).await?;
            let at = Reading { value: found.place.at, uncertainty: found.sample };
            return Ok(Some((found.moment, Clock::Analyser(found.place.recording), at)));
        }
        let Some((state, lasting, what)) = self.of_meter() else { return Ok(None) };
        let recording = RailMeter::of(cx, self.rail.as_deref())?.record(cx, None).await?;
        let clock = Clock::Meter(recording.origin());
        let after = match Stamps::of(cx, self.since.as_deref()) {
            Some((same, at)) if same == clock => After::Sample(at.value),
            _ => After::Host(budget.from.earliest),
        };
        let missed = |last| {
            Stop::fail(
                NO_EVENT,
                format!("{what} was not seen {}; the current is {last}", budget.waited()),
            )
        };
        let deadline = budget.deadline + lasting.duration();
        let found = state.reached(&recording, after, (lasting, deadline), missed).await?;
        Ok(Some((found.moment, clock, found.at)))
    }
}

impl Step for Event {
    const NAME: &'static str = "timing.event";

    fn review(&self, review: &mut Review) {
        review.uses_mark("since", self.since.as_deref());
        review.sets_mark(&self.name);
        let awaited = [self.edge.is_some(), self.current.is_some(), self.input.is_some()];
        match (awaited.into_iter().filter(|is_given| *is_given).count(), self.at) {
            (0, _) if self.within.is_some() || self.since.is_some() || self.rail.is_some() => {
                review.error(
                    "",
                    "`within`, `since` and `rail` need an `edge`, a `current` or an `input`",
                );
            }
            (0, _) => {}
            (1, None) => review.checks(),
            _ => review.error("", "an event is one of `at`, `edge`, `current` and `input`"),
        }
        if self.current.as_ref().is_some_and(|step| step.above.is_some() == step.below.is_some()) {
            review.error("current", "give either `above` or `below`");
        }
        if self.input.as_ref().is_some_and(|input| input.pin > 7) {
            review.error("input.pin", "a PPK2's inputs are 0 to 7");
        }
        if self.edge.is_some() {
            review.needs(Logic::ROLE);
        } else if self.of_meter().is_some() {
            review.needs(Meter::ROLE);
            review.needs(Meter::THROUGHOUT);
        }
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        let rail = self.rail.as_deref();
        if self.input.is_some() && !MeterSection::rail(rig, rail)?.1.driver.has_inputs() {
            return Err("it needs a PPK2 as the meter".into());
        }
        self.of_meter().map_or(Ok(()), |_| RailMeter::is_live(rig, rail))
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let budget = cx.budget(self.within, self.since.as_deref())?;
        let Some(stamp) = self.awaited(cx, budget).await? else {
            let moment =
                if let Some(Past::Stimulus) = self.at { cx.stimulus } else { last_seen(cx)? };
            cx.set_mark(&self.name, moment);
            return Ok(());
        };
        cx.bench.saw_life();
        cx.set_mark(&self.name, stamp.0);
        cx.notes(|stamps: &mut Stamps| stamps.0.insert(self.name.clone(), stamp));
        let time = budget.measure(format!("time to {}", self.name), stamp.0);
        cx.in_time(&format!("the event `{}`", self.name), time, LATE)
    }
}
