//! `signal.timing`: the pulses of one channel, or the time between two edges.

use super::edge::{EdgeOf, PATIENCE};
use super::findings::NO_EDGE;
use super::flicker::Flicker;
use super::limits::{Count, Tally};
use super::wires::{ROLES, examine};
use crate::{Context, Step};
use panelcheck_bench::logic::{Purpose, unusable};
use panelcheck_core::{Hertz, Limit, Moment, Ratio, Seconds, Stop, finding_kinds};
use panelcheck_signals::capture::Capture;
use panelcheck_signals::timing::{Pulses, Window};
use panelcheck_suite::Review;
use schemars::JsonSchema;
use serde::Deserialize;

finding_kinds! {
    SIGNAL_TIMING = "signal-timing",
        means "A signal's frequency, duty, delay or number of edges is outside its limits.",
        remedy "Check what drives the signal.";
}

const CHECK_PROBE: &str = "if the board does drive it, check the probe and the channel's name";

/// Measures any of the analyser's channels: the pulses of a `channel`, or the time `from` one edge
/// `to` another.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SignalTiming {
    /// The channel whose pulses are measured.
    channel: Option<String>,
    /// The width of every low pulse.
    low: Option<Limit<Seconds>>,
    /// The width of every high pulse.
    high: Option<Limit<Seconds>>,
    /// The mean rate of its cycles.
    rate: Option<Limit<Hertz>>,
    /// The share of the time for which it is high.
    duty: Option<Limit<Ratio>>,
    /// How many edges it has.
    edges: Option<Count>,
    /// For a backlight's PWM: the region of IEEE 1789 that its rate must lie in.
    flicker: Option<Flicker>,
    /// How deeply that PWM modulates the light; by default 100%, which is on and off.
    modulation: Option<Ratio>,

    /// The edge at which `time` starts.
    from: Option<EdgeOf>,
    /// The edge at which it ends.
    to: Option<EdgeOf>,
    /// From the first `from` edge to the next `to` edge.
    time: Option<Limit<Seconds>>,

    /// How long to look, from the last stimulus. Pulses need it; edges are waited for for 5 s.
    over: Option<Seconds>,
    /// Start at this mark instead.
    since: Option<String>,
    /// What to call the channel or the time in reports.
    name: Option<String>,
}

impl Step for SignalTiming {
    const NAME: &'static str = "signal.timing";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        review.checks();
        review.uses_mark("since", self.since.as_deref());
        let limited = self.low.or(self.high).is_some()
            || self.rate.is_some()
            || self.duty.is_some()
            || self.flicker.is_some()
            || self.edges.is_some();
        match self.modulation {
            Some(_) if self.flicker.is_none() => {
                review.error("modulation", "this goes with `flicker`")
            }
            Some(depth) if depth.0 <= 0.0 || depth.0 > 1.0 => {
                review.error("modulation", "give more than 0% and at most 100%");
            }
            _ => {}
        }
        let pulses = [self.channel.is_some(), limited];
        let interval = [self.from.is_some(), self.to.is_some(), self.time.is_some()];
        match (pulses, interval) {
            ([true, true], [false, false, false]) if self.over.is_none() => {
                review.error("channel", "pulses need `over`, to say for how long to look");
            }
            ([true, true], [false, false, false]) | ([false, false], [true, true, true]) => {}
            _ => review.error(
                "channel",
                "this step takes one of two sets of keys\n\
                 give `channel` and a limit on `low`, `high`, `rate`, `duty`, `edges` or `flicker`; or `from`, `to` and `time`",
            ),
        }
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let span = (cx.since(self.since.as_deref())?, self.over.unwrap_or(PATIENCE));
        match (&self.from, &self.to) {
            (Some(from), Some(to)) => self.interval(cx, span, from, to).await,
            _ => self.pulses(cx, span, self.channel.as_deref().unwrap_or_default()).await,
        }
    }
}

impl SignalTiming {
    async fn interval(
        &self,
        cx: &Context<'_>,
        span: (Moment, Seconds),
        from: &EdgeOf,
        to: &EdgeOf,
    ) -> Result<(), Stop> {
        let examined = from.search(to, cx, span, |seen| seen.length.is_some()).await?;
        let seen = examined.result;
        if seen.length.is_none() {
            let stop = match seen.began {
                None => Stop::fail(NO_EDGE, format!("{from} was not seen")).note(CHECK_PROBE),
                Some(_) if seen.reversed => {
                    Stop::fail(SIGNAL_TIMING, format!("{to} came before {from}, not after"))
                }
                Some(_) => {
                    Stop::fail(NO_EDGE, format!("{to} was not seen after {from}")).note(CHECK_PROBE)
                }
            };
            return Err(if seen.reversed { stop } else { examined.unless_cut_short(stop) });
        }
        let mut tally = Tally::new(cx, SIGNAL_TIMING, CHECK_PROBE);
        let name = self.name.clone().unwrap_or_else(|| format!("the time from {from} to {to}"));
        tally.reading(&name, seen.length, self.time);
        tally.outcome()
    }

    async fn pulses(
        &self,
        cx: &Context<'_>,
        (from, over): (Moment, Seconds),
        channel: &str,
    ) -> Result<(), Stop> {
        let wanted = channel.to_owned();
        let measure = move |capture: &mut Capture, window: &Window| {
            let line = capture.channels.select(&wanted).map_err(unusable)?;
            Pulses::measure(capture, window, line).map_err(unusable)
        };
        let span = (from.earliest, from.latest + over.duration());
        let examined = examine(cx, span, Purpose::Lines(vec![channel.into()]), measure).await?;
        let seen = examined.covering(cx, over);
        if seen.edges > 0 {
            cx.bench.saw_life();
        }
        // Only a capture that covers the whole time can show that something did not happen in it.
        let unless_unseen =
            |stop| if examined.is_whole() { stop } else { examined.unless_cut_short(stop) };
        let name = self.name.as_deref().unwrap_or(channel);
        let lacks = |what: &str| {
            unless_unseen(
                Stop::fail(NO_EDGE, format!("{name} had no whole {what} in {over}"))
                    .note(CHECK_PROBE),
            )
        };
        let mut tally = Tally::new(cx, SIGNAL_TIMING, CHECK_PROBE);
        for (level, widths, limit) in [("low", seen.low, self.low), ("high", seen.high, self.high)]
        {
            match (widths, limit) {
                (Some(widths), Some(limit)) => {
                    tally.extremes(&format!("{name} {level} pulse"), widths, limit)
                }
                (None, Some(_)) => tally.add(lacks(&format!("{level} pulse"))),
                (_, None) => {}
            }
        }
        match (seen.rate, self.rate) {
            (None, Some(_)) => tally.add(lacks("cycle")),
            (rate, limit) => {
                tally.reading(&format!("{name} rate"), rate.filter(|_| limit.is_some()), limit)
            }
        }
        match (self.flicker, seen.rate) {
            (None, _) => {}
            // A backlight at full brightness is not switched, and says nothing of how it dims.
            (Some(_), None) => {
                tally.add(lacks("cycle").note("dim the backlight to judge its flicker"))
            }
            (Some(region), rate) => {
                let least = region.least_rate(self.modulation.unwrap_or(Ratio(1.0)));
                let name = format!("{name} rate, for {} by IEEE 1789", region.name());
                tally.reading(&name, rate, Some(Limit::at_least(least)));
            }
        }
        tally.reading(
            &format!("{name} duty"),
            seen.duty.filter(|_| self.duty.is_some()),
            self.duty,
        );
        if examined.is_whole() {
            tally.count(&format!("{name} edges"), Some(seen.edges), self.edges.as_ref());
        } else if self.edges.is_some() {
            tally.add(unless_unseen(Stop::fail(
                SIGNAL_TIMING,
                format!("the edges of {name} cannot be counted"),
            )));
        }
        tally.outcome()
    }
}
