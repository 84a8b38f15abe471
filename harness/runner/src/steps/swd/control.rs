//! `swd.reset`, `swd.halt`, `swd.resume`, `swd.release` and `swd.run_to`.

use super::{POLL, ROLES, locate, probe};
use crate::steps::findings::LATE;
use crate::{Budget, Context, Step};
use panelcheck_bench::Notice;
use panelcheck_bench::swd::{CodeLocation, CoreState, Probe};
use panelcheck_core::{Moment, Seconds, Stop, finding_kinds};
use panelcheck_suite::Review;
use panelcheck_yaml::Either;
use schemars::JsonSchema;
use serde::Deserialize;
use std::time::Instant;

finding_kinds! {
    NOT_REACHED = "not-reached",
        means "The processor did not reach the place in the code.",
        remedy "Check the stimulus, and where the core was instead.";
}

/// Lets the core run, as a stimulus.
pub(super) async fn resume(cx: &mut Context<'_>, until: Option<u32>) -> Result<(), Stop> {
    let bench = cx.bench;
    cx.stimulate(probe(bench, move |probe| probe.resume(until))).await
}

/// Lets the core run until it halts at `spot`, and says when it did. The wait is the budget that
/// `within` and `since` give once the core has set off.
pub(super) async fn run_to(
    cx: &mut Context<'_>,
    spot: &CodeLocation,
    within: Option<Seconds>,
    since: Option<&str>,
) -> Result<(Budget, Moment), Stop> {
    let address = locate(cx, spot).await?.address & !1;
    resume(cx, Some(address)).await?;
    let budget = cx.budget(within, since)?;
    let mut not_yet = cx.stimulus.earliest;
    loop {
        let asked = Instant::now();
        match probe(cx.bench, Probe::state).await? {
            CoreState::Halted { pc } if pc == address => {
                return Ok((budget, Moment::between_now_and(not_yet)));
            }
            CoreState::Halted { pc } => {
                let place = probe(cx.bench, move |probe| Ok(probe.describe(pc))).await?;
                let message = format!("the core halted before it reached {spot}, at {place}");
                return Err(Stop::fail(NOT_REACHED, message));
            }
            _ if asked >= budget.deadline => {
                let message = format!("the core did not reach {spot} {}", budget.waited());
                return Err(Stop::fail(NOT_REACHED, message));
            }
            _ => not_yet = asked,
        }
        tokio::time::sleep(POLL).await;
    }
}

/// Resets the chip through the probe.
#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "SwdReset")]
pub(super) struct Reset(Option<ResetKeys>);

#[derive(Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ResetKeys {
    /// Leaves the core halted before its first instruction.
    #[serde(default)]
    halt: bool,
    /// Connects anew while holding the reset line; by default as the rig says.
    under_reset: Option<bool>,
}

impl Step for Reset {
    const NAME: &'static str = "swd.reset";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, _: &mut Review) {}

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let ResetKeys { halt, under_reset } = self.0.unwrap_or_default();
        let by_rig = cx.rig().swd.as_ref().is_some_and(|swd| swd.under_reset);
        let started = Instant::now();
        probe(cx.bench, move |probe| probe.reset(under_reset.unwrap_or(by_rig))).await?;
        if !halt {
            return resume(cx, None).await;
        }
        // Only now: a target that needs `under_reset` cannot be reached before.
        cx.announce(Notice::Stimulus).await?;
        cx.stimulus = Moment::between_now_and(started);
        Ok(())
    }
}

/// Halts the core, until a step lets it run or the test ends.
#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "SwdHalt")]
pub(super) struct Halt;

impl Step for Halt {
    const NAME: &'static str = "swd.halt";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, _: &mut Review) {}

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        probe(cx.bench, Probe::halt).await
    }
}

/// Lets a halted core run on.
#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "SwdResume")]
pub(super) struct Resume;

impl Step for Resume {
    const NAME: &'static str = "swd.resume";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, _: &mut Review) {}

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        resume(cx, None).await
    }
}

/// Lets the core run and switches its debug logic off, until a step needs the probe again.
#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "SwdRelease")]
pub(super) struct Release;

impl Step for Release {
    const NAME: &'static str = "swd.release";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, _: &mut Review) {}

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        probe(cx.bench, Probe::release).await
    }
}

/// Lets the core run until it reaches a function or an address, and leaves it halted there.
#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "SwdRunTo")]
pub(super) struct RunTo(Either<CodeLocation, RunToKeys>);

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct RunToKeys {
    /// A function, or an address.
    symbol: CodeLocation,
    /// The budget, from when the core sets off; without it the step waits 5 s.
    within: Option<Seconds>,
    /// Count from this mark instead.
    since: Option<String>,
}

impl RunTo {
    fn keys(&self) -> (&CodeLocation, Option<Seconds>, Option<&str>) {
        match &self.0 {
            Either::Word(spot) => (spot, None, None),
            Either::Full(keys) => (&keys.symbol, keys.within, keys.since.as_deref()),
        }
    }
}

impl Step for RunTo {
    const NAME: &'static str = "swd.run_to";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        review.checks();
        review.uses_mark("since", self.keys().2);
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let (spot, within, since) = self.keys();
        let (budget, reached) = run_to(cx, spot, within, since).await?;
        cx.in_time(&spot.to_string(), budget.measure(format!("time to {spot}"), reached), LATE)
    }
}
