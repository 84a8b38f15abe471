//! Steps that try the board on a supply that is not at its best: set, swept, dipped and cycled.

use super::switch::{self, turn};
use crate::{Context, Step};
use panelcheck_bench::findings::{OVER_LIMIT, RIG_LACKS};
use panelcheck_bench::power::{PowerSection, Railed, Setting, Supply};
use panelcheck_bench::{Instrument, Rig};
use panelcheck_core::{Amps, Limit, Seconds, Stop, Volts};
use panelcheck_suite::{Nested, Review};
use schemars::JsonSchema;
use serde::Deserialize;
use std::num::NonZeroU32;
use std::time::{Duration, Instant};
use tokio::time::sleep;

const ROLES: &[&str] = &[Supply::ROLE];
/// The least time between two settings of a ramp.
const RAMP_STEP: Duration = Duration::from_millis(1);
const MOST_POINTS: u16 = 1000;

fn at(volts: Volts) -> Setting {
    Setting { voltage: Some(volts), current_limit: None }
}

fn allowed(rig: &Rig, rail: Option<&str>, setting: Setting) -> Result<(), String> {
    PowerSection::rail(rig, rail)?.1.allows(rig, setting)
}

async fn present(cx: &Context<'_>, rail: Option<&str>) -> Result<Volts, Stop> {
    let lacks = || Stop::error(RIG_LACKS, "this needs `voltage` in the rig's `power` section");
    switch::voltage(cx, rail).await.ok_or_else(lacks)
}

/// Sets the supply, within the rig's limits, until the test ends.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Set {
    /// The new voltage.
    voltage: Option<Volts>,
    /// The new current limit.
    current_limit: Option<Amps>,
    /// Move to the voltage gradually, in as many settings as the supply takes in this time.
    over: Option<Seconds>,
    /// Which rail, if the rig has several.
    rail: Option<String>,
}

impl Set {
    fn setting(&self) -> Setting {
        Setting { voltage: self.voltage, current_limit: self.current_limit }
    }
}

impl Step for Set {
    const NAME: &'static str = "power.set";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        if self.voltage.is_none() && (self.current_limit.is_none() || self.over.is_some()) {
            review.error("", "this needs a `voltage`, or a `current_limit` without `over`");
        }
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        allowed(rig, self.rail.as_deref(), self.setting())
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let rail = self.rail.as_deref();
        if let Some((goal, over)) = self.voltage.zip(self.over) {
            let (from, began) = (present(cx, rail).await?, Instant::now());
            while let share @ ..1.0 = began.elapsed().as_secs_f64() / over.0 {
                let voltage = Some(from + (goal - from) * share);
                switch::set(cx, rail, Setting { voltage, ..self.setting() }).await?;
                sleep(RAMP_STEP).await;
            }
        }
        switch::set(cx, rail, self.setting()).await
    }
}

/// Runs steps at each of several voltages, and then goes back to the one before.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Sweep {
    /// By default the bottom of the rail's rating.
    from: Option<Volts>,
    /// By default the top of the rail's rating.
    to: Option<Volts>,
    /// How many voltages, with both ends; by default 3.
    points: Option<u16>,
    /// How long to wait at each before the steps.
    settle: Option<Seconds>,
    /// Which rail, if the rig has several.
    rail: Option<String>,
    /// A variable that holds the voltage.
    #[serde(rename = "capture")]
    variable: Option<String>,
    /// The steps to run at each voltage.
    #[serde(rename = "steps")]
    _steps: Nested,
}

impl Sweep {
    fn voltages(&self, rig: &Rig) -> Result<Vec<Volts>, String> {
        let (_, rail) = PowerSection::rail(rig, self.rail.as_deref())?;
        let rated = |end: usize| rail.rating(rig).map(|rated| rated[end]);
        let Some((from, to)) = self.from.or(rated(0)).zip(self.to.or(rated(1))) else {
            return Err(
                "it needs `from` and `to`, or a `power.voltage` within its chip's rating".into()
            );
        };
        [from, to].into_iter().try_for_each(|end| rail.allows(rig, at(end)))?;
        let last = self.points.unwrap_or(3).max(2) - 1;
        let between =
            (0..last).map(|point| from + (to - from) * (f64::from(point) / f64::from(last)));
        Ok(between.chain([to]).collect())
    }
}

impl Step for Sweep {
    const NAME: &'static str = "power.sweep";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        self.variable.iter().for_each(|name| review.captures(name));
        if self.points.is_some_and(|points| !(2..=MOST_POINTS).contains(&points)) {
            review.error("points", format!("a sweep has 2 to {MOST_POINTS} points"));
        }
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        self.voltages(rig).map(drop)
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let rail = self.rail.as_deref();
        let before = present(cx, rail).await?;
        for volts in self.voltages(cx.rig()).map_err(|why| Stop::error(OVER_LIMIT, why))? {
            switch::set(cx, rail, at(volts)).await?;
            sleep(self.settle.unwrap_or_default().duration()).await;
            self.variable.iter().for_each(|name| cx.capture(name, volts.to_string()));
            let place = format!("with {} at {volts}", rail.unwrap_or("the supply"));
            cx.run_nested().await.map_err(|stop| stop.note(place))?;
        }
        switch::set(cx, rail, at(before)).await
    }
}

/// A brown-out: drops the voltage for a time. Budgets then count from when it came back.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Dip {
    /// The voltage to drop to.
    to: Volts,
    /// At least this long.
    #[serde(rename = "for")]
    length: Seconds,
    /// Which rail, if the rig has several.
    rail: Option<String>,
}

impl Step for Dip {
    const NAME: &'static str = "power.dip";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, _: &mut Review) {}

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        allowed(rig, self.rail.as_deref(), at(self.to))
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let rail = self.rail.as_deref();
        let before = present(cx, rail).await?;
        switch::set(cx, rail, at(self.to)).await?;
        sleep(self.length.duration()).await;
        switch::set(cx, rail, at(before)).await
    }
}

/// Cycles the power again and again, each time for another off-time, and runs steps after each.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Cycles {
    /// How many cycles.
    times: NonZeroU32,
    /// The shortest and the longest off-time.
    off: Limit<Seconds>,
    /// The same seed gives the same off-times; by default 1.
    seed: Option<u64>,
    /// The steps to run after each power-up.
    #[serde(rename = "steps")]
    _steps: Nested,
}

impl Step for Cycles {
    const NAME: &'static str = "power.cycles";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        if self.off.max.is_none() {
            review.error("off", "the off-times need a `max`");
        }
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let seed = self.seed.unwrap_or(1);
        let mut random = fastrand::Rng::with_seed(seed);
        let [least, most] = [self.off.min, self.off.max].map(Option::unwrap_or_default);
        for round in 1..=self.times.get() {
            let off = least + (most - least) * random.f64();
            turn(cx, false).await?;
            sleep(off.duration()).await;
            turn(cx, true).await?;
            let place =
                format!("in cycle {round} of {} with seed {seed}, after {off} off", self.times);
            cx.run_nested().await.map_err(|stop| stop.note(place))?;
        }
        Ok(())
    }
}
