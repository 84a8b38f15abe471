//! `bus.timing`: the clock of the panel's bus, and the margins of its data.

use super::limits::Tally;
use super::wires::{ROLES, examine, options};
use crate::{Context, Step};
use panelcheck_bench::Rig;
use panelcheck_bench::findings::RIG_LACKS;
use panelcheck_bench::logic::{Purpose, unusable};
use panelcheck_core::{Hertz, Limit, Seconds, Stop, finding_kinds};
use panelcheck_signals::capture::Capture;
use panelcheck_signals::decode::{BusKind, Wiring};
use panelcheck_signals::findings::{GLITCH, NO_TRAFFIC, UNDERSAMPLED};
use panelcheck_signals::timing::{self, ClockedLines, Window};
use panelcheck_suite::Review;
use schemars::JsonSchema;
use serde::Deserialize;

finding_kinds! {
    BUS_TIMING = "bus-timing",
        means "The bus's clock, set-up or hold time is outside its limits.",
        remedy "Change the host's bus settings.";
}

const OVER: Seconds = Seconds(0.1);
const NEEDS: &str = "a `logic` section whose `bus` has a clock";

/// Measures the writes on the bus. Each time is the shortest that was seen.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct BusTiming {
    /// The rate of the clock or the strobe, without the pauses between words.
    clock: Option<Limit<Hertz>>,
    /// From one latching edge to the next.
    cycle: Option<Limit<Seconds>>,
    /// The part of a cycle before the latching edge, such as WR low.
    strobe: Option<Limit<Seconds>>,
    /// The part after it.
    recovery: Option<Limit<Seconds>>,
    /// From a change of the data or of D/C to the latching edge.
    setup: Option<Limit<Seconds>>,
    /// From the latching edge to the next change.
    hold: Option<Limit<Seconds>>,
    /// How long to look, from the last stimulus; by default 100ms.
    over: Option<Seconds>,
    /// Start at this mark instead.
    since: Option<String>,
}

impl Step for BusTiming {
    const NAME: &'static str = "bus.timing";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        review.checks();
        review.uses_mark("since", self.since.as_deref());
        let times = [self.cycle, self.strobe, self.recovery, self.setup, self.hold];
        if self.clock.is_none() && times.iter().all(Option::is_none) {
            let help = "give a limit on `clock`, `cycle`, `strobe`, `recovery`, `setup` or `hold`";
            review.error("clock", format!("this step judges nothing\n{help}"));
        }
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        let clocked = options(rig).is_some_and(|options| options.bus != BusKind::Uart);
        if clocked { Ok(()) } else { Err(format!("it needs {NEEDS}")) }
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let lacks = || Stop::error(RIG_LACKS, format!("this needs {NEEDS}, and that clock wired"));
        let options = options(cx.rig()).ok_or_else(lacks)?;
        let measure = move |capture: &mut Capture, window: &Window| {
            let wiring = Wiring::new(&options, &mut capture.channels).map_err(unusable)?;
            let lines = ClockedLines::of(&options, &wiring).ok_or_else(lacks)?;
            timing::BusTiming::measure(capture, window, lines).map_err(unusable)
        };
        let (from, over) = (cx.since(self.since.as_deref())?, self.over.unwrap_or(OVER));
        let span = (from.earliest, from.latest + over.duration());
        let seen = *examine(cx, span, Purpose::Bus, measure).await?.covering(cx, over);
        if seen.clock.is_none() {
            return Err(Stop::error(NO_TRAFFIC, format!("the bus was silent for {over}"))
                .note("put this step after one that makes the board draw, and check the probes"));
        }
        cx.bench.saw_life();
        if seen.spikes > 0 {
            let message = format!("the bus's clock has spikes of a sample or two: {}", seen.spikes);
            return Err(Stop::error(GLITCH, message)
                .note("the analyser's leads may ring: shorten them, the ground lead first"));
        }
        if seen.is_undersampled() {
            return Err(Stop::error(
                UNDERSAMPLED,
                "the bus's clock is undersampled: some of its pulses last one sample",
            )
            .note("sample faster: four samples a clock are safe"));
        }
        let mut tally =
            Tally::new(cx, BUS_TIMING, "it needs data lines that are wired, and that change");
        tally.reading("bus clock", seen.clock, self.clock);
        tally.reading("bus cycle", seen.cycle, self.cycle);
        tally.reading("bus strobe", seen.strobe, self.strobe);
        tally.reading("bus recovery", seen.recovery, self.recovery);
        tally.reading("bus set-up", seen.setup, self.setup);
        tally.reading("bus hold", seen.hold, self.hold);
        tally.outcome()
    }
}
