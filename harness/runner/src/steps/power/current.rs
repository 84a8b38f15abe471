//! `current.measure`: the board's current over a stretch of time, against its budget.

use super::battery::Means;
use super::gauge::{Gauged, Steady};
use super::limits::Limits;
use super::readings::RailMeter;
use super::switch;
use crate::steps::findings::NOT_MEASURED;
use crate::{Context, Step};
use panelcheck_bench::findings::RIG_LACKS;
use panelcheck_bench::power::{Meter, MeterSection, ModeSection, Railed};
use panelcheck_bench::{Instrument, Notice, Rig};
use panelcheck_core::{Amps, Coulombs, Joules, Limit, Moment, Seconds, Stop};
use panelcheck_suite::Review;
use panelcheck_yaml::Either;
use schemars::JsonSchema;
use serde::Deserialize;
use std::time::Instant;

/// Measures the board's current: for a time from now, or back to a mark.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct CurrentMeasure {
    /// For how long.
    over: Option<Seconds>,
    /// Start at this mark, which the meter has been recording since.
    since: Option<String>,
    /// End at this mark; by default after `over`, or else now.
    until: Option<String>,
    /// First wait for a time, or until the current is steady.
    settle: Option<Either<Seconds, Steady>>,
    /// Which of the meter's rails. With a `mode`, by default all of them.
    rail: Option<String>,
    /// The power mode that the board is in, whose budget applies unless a limit here replaces it.
    mode: Option<String>,
    /// What to call it in reports and in `battery.life`; by default the mode.
    name: Option<String>,
    /// Limits on the mean, weighted by time.
    mean: Option<Limit<Amps>>,
    /// Limits on the highest reading.
    peak: Option<Limit<Amps>>,
    /// Limits on the lowest reading.
    min: Option<Limit<Amps>>,
    /// Limits on the level that the current stays under for half of the time.
    #[serde(rename = "median")]
    p50: Option<Limit<Amps>>,
    /// Limits on the level that the current stays under for 90% of the time.
    p90: Option<Limit<Amps>>,
    /// Limits on the level that the current stays under for 95% of the time.
    p95: Option<Limit<Amps>>,
    /// Limits on the level that the current stays under for 99% of the time.
    p99: Option<Limit<Amps>>,
    /// Limits on the charge that flows.
    charge: Option<Limit<Coulombs>>,
    /// Limits on the energy that is used.
    energy: Option<Limit<Joules>>,
    /// The shortest burst that must not be missed. A meter that could miss it gives an error.
    shortest: Option<Seconds>,
}

impl CurrentMeasure {
    fn own_limits(&self) -> Limits {
        let Self { mean, peak, min, charge, energy, shortest, .. } = *self;
        let percentiles = [(50, self.p50), (90, self.p90), (95, self.p95), (99, self.p99)];
        let percentiles = percentiles.into_iter().filter_map(|(at, it)| Some((at, it?))).collect();
        Limits { mean, peak, min, percentiles, charge, energy, shortest, source: None }
    }

    fn limits(&self, rig: &Rig, rail: Option<&str>) -> Result<Limits, String> {
        let mut limits = self.own_limits();
        let Some(mode) = &self.mode else { return Ok(limits) };
        match ModeSection::budget(rig, mode, rail) {
            Ok(budget) => {
                limits.source = limits.mean.is_none().then_some(budget.source);
                limits.mean = limits.mean.or(Some(budget.mean));
                limits.peak = limits.peak.or(budget.peak);
            }
            Err(_) if limits.mean.is_some() => _ = ModeSection::named(rig, mode)?,
            Err(why) => return Err(why),
        }
        Ok(limits)
    }

    fn takes_all_rails(&self) -> bool {
        self.rail.is_none() && self.mode.is_some()
    }

    /// Where a stretch from a mark starts and ends.
    fn ends(&self, cx: &Context) -> Result<Option<[Moment; 2]>, Stop> {
        let Some(since) = &self.since else { return Ok(None) };
        let from = cx.since(Some(since))?;
        let to = match (&self.until, self.over.map(Seconds::duration)) {
            (Some(until), _) => cx.since(Some(until))?,
            (None, Some(over)) => {
                Moment { earliest: from.earliest + over, latest: from.latest + over }
            }
            (None, None) => Moment::now(),
        };
        Ok(Some([from, to]))
    }

    /// Each meter's stretch. All are measured at the same time.
    async fn gauged(&self, cx: &Context<'_>, meters: &[RailMeter]) -> Result<Vec<Gauged>, Stop> {
        let of_mode = self.mode.as_ref().and_then(|mode| cx.rig().modes.get(mode)?.settle);
        let (pause, steady) = match self.settle {
            Some(Either::Full(steady)) => (Seconds(0.0), Some(steady)),
            Some(Either::Word(pause)) => (pause, None),
            None => (of_mode.filter(|_| self.since.is_none()).unwrap_or_default(), None),
        };
        let is_live = |meter: &RailMeter| meter.rail.log().is_none();
        if meters.iter().any(is_live) {
            tokio::time::sleep(pause.duration()).await;
        }
        let (now, length) = (Instant::now(), self.over.unwrap_or_default());
        let ends = self.ends(cx)?;
        let mut recordings = Vec::new();
        for meter in meters {
            recordings.push(if is_live(meter) {
                Some(meter.record(cx, self.over).await?)
            } else {
                None
            });
        }
        let mut all = Vec::new();
        for (meter, recording) in meters.iter().zip(&recordings) {
            all.push(match (recording, ends) {
                (None, _) => meter.logged(cx, pause, length, steady).await?,
                (Some(recording), None) => meter.over(cx, recording, now, length, steady).await?,
                (Some(recording), Some(ends)) => meter.between(cx, recording, ends).await?,
            });
            if let (Some(recording), Some([from, _])) = (recording, ends)
                && !self.own_limits().percentiles.is_empty()
                && recording
                    .look(|trace| Some(trace.is_fine_from(recording.time_of(from.latest))))?
                    == Some(false)
            {
                return Err(Stop::error(
                    NOT_MEASURED,
                    "the recording has been thinned since that mark",
                )
                .note("for percentiles, measure with `over` alone, or from a later mark"));
            }
        }
        Ok(all)
    }
}

impl Step for CurrentMeasure {
    const NAME: &'static str = "current.measure";
    const ROLES: &'static [&'static str] = &[Meter::ROLE];

    fn review(&self, review: &mut Review) {
        if self.own_limits().are_any() || self.mode.is_some() {
            review.checks();
        }
        review.uses_mark("since", self.since.as_deref());
        review.uses_mark("until", self.until.as_deref());
        if self.since.is_some() {
            review.needs(Meter::THROUGHOUT);
        }
        match (&self.since, &self.until, self.over) {
            (.., Some(Seconds(0.0))) => {
                review.error("over", "no current can be measured in no time")
            }
            (None, None, None) => {
                review.error("", "this needs `over`, or a mark to measure `since`")
            }
            (None, Some(_), _) => review.error("until", "`until` needs `since`"),
            (_, Some(_), Some(_)) => review.error("until", "give `over` or `until`, not both"),
            (Some(_), ..) if self.settle.is_some() => {
                review.error("settle", "a stretch from a mark cannot wait to settle");
            }
            _ => {}
        }
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        let rails = if self.takes_all_rails() {
            MeterSection::rails(rig)
        } else {
            vec![MeterSection::rail(rig, self.rail.as_deref())?.1]
        };
        rails.iter().map(|rail| rail.name.as_deref()).try_for_each(|rail| {
            self.since.iter().try_for_each(|_| RailMeter::is_live(rig, rail))?;
            self.limits(rig, rail).map(drop)
        })
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let meters = if self.takes_all_rails() {
            RailMeter::all(cx)
        } else {
            vec![RailMeter::of(cx, self.rail.as_deref())?]
        };
        cx.announce(Notice::MeasuringCurrent).await?;
        let all = self.gauged(cx, &meters).await?;
        let end = self.ends(cx)?.map(|[_, end]| end);
        switch::require_on(cx, end).await?;
        let (name, mut stops) = (self.name.as_deref().or(self.mode.as_deref()), Vec::new());
        if let Some(name) = name {
            cx.notes(|means: &mut Means| {
                means.set(name, all.iter().map(|it| it.found.mean).collect())
            });
        }
        for (meter, gauged) in meters.iter().zip(all) {
            let limits =
                self.limits(cx.rig(), meter.name()).map_err(|why| Stop::error(RIG_LACKS, why))?;
            let label = name.into_iter().chain(meter.name()).collect::<Vec<_>>().join(" ");
            stops.extend(limits.judge(cx, &label, gauged).err());
        }
        Stop::worst(stops)
    }
}
