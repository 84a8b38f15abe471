//! Switching the board's power: when a step asks, before a test that leaves it to the runner, and
//! after every suite.

use super::start::Inrush;
use super::stress::Cycles;
use crate::worker::Station;
use crate::{Context, PlannedStep, Script, Step};
use panelcheck_bench::power::{Setting, Supply};
use panelcheck_bench::{Bench, Instrument, Notice};
use panelcheck_core::event::Event;
use panelcheck_core::{Moment, Stop, Volts, finding_kinds};
use panelcheck_suite::Review;
use schemars::JsonSchema;
use serde::Deserialize;
use tokio::time::sleep;

finding_kinds! {
    SUPPLY_OFF = "supply-off",
        means "The supply was off, so the current says nothing of the board.",
        remedy "Turn the power on before measuring.";
}

/// The steps that turn the power on themselves.
const SWITCHING: [&str; 3] = [Power::NAME, Cycles::NAME, Inrush::NAME];

/// Switches the board's power.
#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum Power {
    On,
    Off,
    /// Off for the rig's `off_time`, then on.
    Cycle,
}

impl Step for Power {
    const NAME: &'static str = "power";
    const ROLES: &'static [&'static str] = &[Supply::ROLE];

    fn review(&self, _: &mut Review) {}

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        if *self == Self::Cycle {
            rest(cx).await?;
        }
        turn(cx, *self != Self::Off).await
    }
}

/// The first half of a power cycle: off, for the rig's `off_time`.
pub(crate) async fn rest(cx: &mut Context<'_>) -> Result<(), Stop> {
    turn(cx, false).await?;
    sleep(cx.bench.section::<Supply, _>(&cx.rig().power)?.off_time()).await;
    Ok(())
}

/// Changes a rail's setting, within the rig's limits, until the test ends. It is a stimulus.
pub(crate) async fn set(cx: &mut Context<'_>, rail: Option<&str>, to: Setting) -> Result<(), Stop> {
    let (bench, rail) = (cx.bench, rail.map(String::from));
    let act = move |supply: &mut Supply| supply.set(rail.as_deref(), to);
    cx.stimulate(bench.call(Bench::DEADLINE, act)).await
}

/// The voltage that a rail is set to now, if the rig states one.
pub(super) async fn voltage(cx: &Context<'_>, rail: Option<&str>) -> Option<Volts> {
    let rail = rail.map(String::from);
    let ask = move |supply: &mut Supply| supply.setting(rail.as_deref());
    cx.bench.call(Bench::DEADLINE, ask).await.ok()?.voltage
}

/// When this test switched the supply, and whether it had been on until then.
#[derive(Default)]
struct Switches(Vec<(Moment, Option<bool>)>);

/// A board without power draws no current, and must not pass for a thrifty one.
/// `end` is where the stretch ended, if not just now.
pub(super) async fn require_on(cx: &mut Context<'_>, end: Option<Moment>) -> Result<(), Stop> {
    if cx.rig().power.is_none() {
        return Ok(());
    }
    let is_later = |(at, _): &&(Moment, _)| end.is_some_and(|end| at.latest >= end.latest);
    let (switched, told) = match cx.notes(|all: &mut Switches| all.0.iter().find(is_later).copied())
    {
        Some((_, was)) => (was, None),
        None => {
            let told = cx.bench.call(Bench::DEADLINE, |supply: &mut Supply| supply.is_on());
            (cx.station.powered.get(), told.await?)
        }
    };
    let help = match (switched, told) {
        (Some(true), None) | (Some(true) | None, Some(true)) => return Ok(()),
        (Some(true), Some(false)) => "it was turned on, so it has tripped, or is set to 0 V",
        _ => "put `- power: on` before the stretch to measure ends",
    };
    Err(Stop::error(SUPPLY_OFF, "the supply was off, so the current says nothing of the board")
        .note(help))
}

pub(crate) async fn turn(cx: &mut Context<'_>, on: bool) -> Result<(), Stop> {
    // An instrument that cannot get ready must not keep the board powered.
    let ready = cx.announce(Notice::Stimulus).await;
    if on {
        ready.clone()?;
    }
    let was = cx.station.powered.get();
    let switched = switch(cx.station, on).await?;
    cx.stimulus = switched;
    cx.notes(|switches: &mut Switches| switches.0.push((switched, was)));
    ready.and(cx.announce(if on { Notice::PoweredOn } else { Notice::PoweredOff }).await)
}

async fn switch(station: &Station<'_>, on: bool) -> Result<Moment, Stop> {
    let on = on && !station.control;
    station.powered.set(None);
    let moment =
        station.bench.call(Bench::DEADLINE, move |supply: &mut Supply| supply.switch(on)).await?;
    station.powered.set(Some(on));
    Ok(moment)
}

/// For a control run: turns the board off, unless it is, and lets it run down.
pub(crate) async fn cut(cx: &mut Context<'_>) -> Result<(), Stop> {
    if cx.station.powered.get() != Some(false) {
        leave_off(cx.station).await?;
        sleep(cx.bench.section::<Supply, _>(&cx.rig().power)?.off_time()).await;
    }
    Ok(())
}

/// Powers the board for steps of a test among which there is no `power` step.
pub(crate) async fn unless_managed(
    cx: &mut Context<'_>,
    test: &Script,
    steps: &[&PlannedStep],
) -> Result<(), Stop> {
    let Some(section) = &cx.rig().power else { return Ok(()) };
    if cx.station.powered.get() == Some(true)
        || steps.iter().any(|step| SWITCHING.contains(&step.kind.name))
    {
        return Ok(());
    }
    cx.emit(Event::Step {
        test: cx.test,
        phase: cx.phase,
        text: "power: on".into(),
        place: test.place.to_string(),
    });
    turn(cx, true).await?;
    sleep(section.boot_time()).await;
    Ok(())
}

/// Turns the supply off, if the rig has one, whatever it is thought to be.
pub(crate) async fn leave_off(station: &Station<'_>) -> Result<(), Stop> {
    if station.bench.rig().power.is_some() {
        if switch(station, false).await.is_err() {
            switch(station, false).await?;
        }
        _ = station.bench.announce(Notice::PoweredOff, &[]).await;
    }
    Ok(())
}
