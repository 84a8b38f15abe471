//! What happens as the power comes on: the inrush of current, and the rise of the voltage.

use super::limits::Limits;
use super::readings::{RailMeter, surely_before, wait_for};
use super::switch::{self, rest, turn};
use crate::steps::findings::NOT_MEASURED;
use crate::{Context, Step};
use panelcheck_bench::findings::RIG_LACKS;
use panelcheck_bench::power::{Meter, MeterSection, PowerSection, Railed, Ratings, Supply};
use panelcheck_bench::{Bench, Instrument, Rig};
use panelcheck_core::{
    Amps, Coulombs, Limit, Measurement, Reading, Seconds, Stop, Volts, finding_kinds,
};
use panelcheck_signals::current::Trace;
use panelcheck_suite::Review;
use schemars::JsonSchema;
use serde::Deserialize;
use std::time::{Duration, Instant};

finding_kinds! {
    SUPPLY_RISE = "supply-rise",
        means "The supply's voltage did not rise as the board needs.",
        remedy "Check the supply's slew rate and its current limit.";
}

/// The longest that the meter runs ahead of the power.
const LONGEST_LEAD: Duration = Duration::from_millis(250);

/// Cycles the power, and measures the current from the moment that it comes on.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Inrush {
    /// For how long; by default 50ms.
    over: Option<Seconds>,
    /// Limits on the highest reading.
    peak: Option<Limit<Amps>>,
    /// Limits on the charge that flows.
    charge: Option<Limit<Coulombs>>,
    /// The shortest surge that must not be missed; by default 1ms.
    shortest: Option<Seconds>,
    /// Which rail, if the rig has several.
    rail: Option<String>,
}

impl Step for Inrush {
    const NAME: &'static str = "current.inrush";
    const ROLES: &'static [&'static str] = &[Meter::ROLE, Supply::ROLE];

    fn review(&self, review: &mut Review) {
        if self.peak.is_some() || self.charge.is_some() {
            review.checks();
        }
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        RailMeter::is_live(rig, self.rail.as_deref())
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let meter = RailMeter::of(cx, self.rail.as_deref())?;
        rest(cx).await?;
        let recording = meter.record_ahead(cx).await?;
        // A buffered meter must be well into its next buffer when the power comes.
        let slack = wait_for(&recording, |trace| Some(trace.entries().last()?.slack)).await?;
        tokio::time::sleep(Seconds(2.0 * f64::from(slack)).duration().min(LONGEST_LEAD)).await;
        turn(cx, true).await?;
        // Nothing flows before that, so the stretch can start at any sample that is surely earlier.
        let before = |trace: &Trace| {
            let (entries, on) = (trace.entries(), cx.stimulus.earliest);
            let entry = entries.get(surely_before(trace, &recording, on))?;
            (entries.last()?.sample.at > recording.time_of(on))
                .then(|| recording.between(entry, entry))
        };
        let from = wait_for(&recording, before).await?.earliest + Duration::from_micros(1);
        let end = cx.stimulus.latest + self.over.unwrap_or(Seconds(0.05)).duration();
        let gauged = meter.between(cx, &recording, [from.into(), end.into()]).await?;
        switch::require_on(cx, None).await?;
        let shortest = Some(self.shortest.unwrap_or(Seconds(1e-3)));
        let limits = Limits { peak: self.peak, charge: self.charge, shortest, ..Limits::default() };
        limits.judge(cx, ["inrush", meter.name().unwrap_or_default()].join(" ").trim_end(), gauged)
    }
}

/// Times a rail's rise from 10% to 90% of its voltage: in the meter's log, if it is one, or else by
/// cycling the power and asking the supply.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Rise {
    /// By default what the chip's datasheet demands.
    time: Option<Limit<Seconds>>,
    /// Which rail, if the rig has several.
    rail: Option<String>,
}

/// A rising voltage's way past 10% and 90%.
struct RisingEdge {
    levels: [f64; 2],
    /// For each level, the last time surely below it, and the first after that surely above.
    passed: [(Option<f64>, Option<f64>); 2],
    highest: f64,
}

impl RisingEdge {
    fn to(goal: Volts) -> Self {
        Self { levels: [0.1 * goal.0, 0.9 * goal.0], passed: Default::default(), highest: 0.0 }
    }

    /// Takes a reading from between two times; whether the edge is over.
    fn take(&mut self, volts: Reading<Volts>, [earliest, latest]: [f64; 2]) -> bool {
        self.highest = self.highest.max(volts.value.0);
        for (level, (below, above)) in self.levels.iter().zip(&mut self.passed) {
            if (volts.value + volts.uncertainty).0 < *level {
                (*below, *above) = (Some(earliest), None);
            } else if (volts.value - volts.uncertainty).0 >= *level && below.is_some() {
                above.get_or_insert(latest);
            }
        }
        self.passed.iter().all(|(_, above)| above.is_some())
    }

    fn time(&self) -> Result<Reading<Seconds>, Stop> {
        match self.passed {
            [(Some(low_from), Some(low_by)), (Some(high_from), Some(high_by))] => {
                let (least, most) =
                    (Seconds((high_from - low_by).max(0.0)), Seconds(high_by - low_from));
                Ok(Reading { value: (least + most) / 2.0, uncertainty: (most - least) / 2.0 })
            }
            [(None, _), _] => Err(Stop::error(
                NOT_MEASURED,
                "the voltage was never seen below 10%",
            )
            .note(
                "a log needs a column of voltage that starts there; a supply, a longer `off_time`",
            )),
            _ => {
                let (highest, goal) = (Volts(self.highest), Volts(self.levels[1]));
                Err(Stop::fail(
                    SUPPLY_RISE,
                    format!("the voltage rose to {highest}, and not to {goal}"),
                ))
            }
        }
    }
}

impl Rise {
    const PATIENCE: Duration = Duration::from_secs(5);

    fn limit(&self, rig: &Rig) -> Result<Limit<Seconds>, String> {
        let limit = self.time.or(Ratings::of(rig).rise);
        limit.ok_or_else(|| "it needs `time`, as the chip's datasheet gives none".into())
    }

    /// The voltage to reach, and whether a log shows the way there.
    fn goal(&self, rig: &Rig) -> Result<(Volts, bool), String> {
        let rail = self.rail.as_deref();
        let log = MeterSection::rail(rig, rail)
            .ok()
            .and_then(|(_, rail)| rail.log().is_some().then_some(rail.section));
        let supplied = PowerSection::rail(rig, rail).map(|(_, rail)| rail.section.voltage);
        let goal =
            log.as_ref().and_then(|log| log.voltage).map_or(supplied, |volts| Ok(Some(volts)))?;
        Ok((goal.ok_or("it needs `voltage` in the rig's `power` section")?, log.is_some()))
    }

    async fn watch(&self, cx: &mut Context<'_>, goal: Volts) -> Result<RisingEdge, Stop> {
        let mut edge =
            RisingEdge::to(switch::voltage(cx, self.rail.as_deref()).await.unwrap_or(goal));
        rest(cx).await?;
        let began = Instant::now();
        let read = async |cx: &Context<'_>| {
            let rail = self.rail.clone();
            let read = cx
                .bench
                .call(Bench::DEADLINE, move |it: &mut Supply| it.read_voltage(rail.as_deref()));
            let lacks = || Stop::error(RIG_LACKS, "this supply cannot measure its voltage");
            read.await?.ok_or_else(lacks)
        };
        let since = |instant: Instant| (instant - began).as_secs_f64();
        let (at_rest, _) = read(cx).await?;
        turn(cx, true).await?;
        edge.take(at_rest, [since(cx.stimulus.earliest); 2]);
        while began.elapsed() < Self::PATIENCE && edge.passed[0].0.is_some() {
            let (volts, at) = read(cx).await?;
            if edge.take(volts, [at.earliest, at.latest].map(since)) {
                break;
            }
        }
        Ok(edge)
    }
}

impl Step for Rise {
    const NAME: &'static str = "power.rise";

    fn review(&self, review: &mut Review) {
        review.checks();
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        self.limit(rig).and(self.goal(rig)).map(drop)
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let lacks = |why| Stop::error(RIG_LACKS, why);
        let (limit, (goal, is_logged)) =
            (self.limit(cx.rig()).map_err(lacks)?, self.goal(cx.rig()).map_err(lacks)?);
        let edge = if is_logged {
            let meter = RailMeter::of(cx, self.rail.as_deref())?;
            let playing = meter.play(cx, RisingEdge::to(goal), |edge, sample| {
                let volts = Reading { value: Volts(sample.volts.into()), uncertainty: Volts(0.0) };
                Ok(edge.take(volts, [sample.at; 2]))
            });
            playing.await?
        } else {
            self.watch(cx, goal).await?
        };
        let time = Measurement::new("supply rise time", edge.time()?, Some(limit));
        cx.bench.saw_life();
        cx.judge(
            time,
            SUPPLY_RISE,
            "record the rise with a fast meter, and give its log as `meter.file`",
        )
    }
}
