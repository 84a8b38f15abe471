//! Proving the bench within a suite, as a farm's health check does.

use super::power;
use crate::{Context, Kind, Step, kind};
use panelcheck_bench::Instrument;
use panelcheck_bench::doctor::{self, Trial};
use panelcheck_bench::power::Supply;
use panelcheck_core::{Finding, Moment, Stop, Verdict};
use panelcheck_suite::Review;
use schemars::JsonSchema;
use serde::Deserialize;

pub const STEPS: &[Kind] = &[kind::<Prove>()];

/// Plays the rig's instruments against each other, as `doctor --prove` does, and leaves the board
/// off. A pair that the board gives nothing to see draws the warning `unproven`.
#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "RigProve")]
struct Prove;

impl Step for Prove {
    const NAME: &'static str = "rig.prove";
    const ROLES: &'static [&'static str] = &[Supply::ROLE];

    fn review(&self, review: &mut Review) {
        review.checks();
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        if cx.station.control {
            return Err(doctor::nothing_proved().note("a control run keeps the supply off"));
        }
        let (mut is_proved, mut stops) = (false, Vec::new());
        cx.station.powered.set(None);
        let reset = cx.watch.may_reset();
        let note = |Trial { section, outcome }| match outcome {
            Ok(seen) => {
                is_proved = true;
                cx.traffic(&section, false, seen, None);
            }
            Err(Stop { verdict, finding }) => {
                let finding =
                    Finding { message: format!("{section}: {}", finding.message), ..finding };
                match verdict {
                    Verdict::Skip => cx.find(finding),
                    _ => stops.push(Stop { verdict, finding }),
                }
            }
        };
        doctor::prove(cx.bench, &[], note).await;
        stops.extend(power::turn(cx, false).await.err());
        reset.done(Moment::now());
        // A board is blamed only on a rig that works.
        stops.sort_by_key(|stop| stop.verdict);
        let mut stops = stops.into_iter();
        let first = stops.next().or_else(|| (!is_proved).then(doctor::nothing_proved));
        stops.for_each(|stop| cx.find(stop.finding));
        first.map_or(Ok(()), Err)
    }
}
