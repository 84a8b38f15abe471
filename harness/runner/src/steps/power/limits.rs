//! Holding a stretch of current to its limits, once the meter has been found fit for them.

use super::findings::{METER_GAP, METER_TOO_SLOW};
use super::gauge::{BRISK, Gauged};
use crate::Context;
use crate::findings::METER_REVERSED;
use crate::steps::findings::NOT_MEASURED;
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::{
    Amps, Coulombs, Joules, Limit, Measurement, Quantity, Ratio, Reading, Seconds, Standing, Stop,
    finding_kinds,
};

finding_kinds! {
    NO_CURRENT = "no-current",
        means "The meter sees no current at all.",
        remedy "Check its fuse, its leads and its range, and that the board has power.";
    CURRENT_HIGH = "current-high",
        means "The current, charge or energy is above its limit.",
        remedy "Find what stays on in the firmware, or on the board.";
    CURRENT_LOW = "current-low",
        means "The current, charge or energy is below its limit.",
        remedy "Check that the board and its backlight are running.";
}

/// More of a stretch than this must not be gaps.
const MOST_LOST: Ratio = Ratio(0.1);

/// What a stretch of current is held to.
#[derive(Clone, Default)]
pub struct Limits {
    pub mean: Option<Limit<Amps>>,
    pub peak: Option<Limit<Amps>>,
    pub min: Option<Limit<Amps>>,
    /// Each with its percentage.
    pub percentiles: Vec<(u8, Limit<Amps>)>,
    pub charge: Option<Limit<Coulombs>>,
    pub energy: Option<Limit<Joules>>,
    /// The shortest burst that must not be missed.
    pub shortest: Option<Seconds>,
    /// Where the limit on the mean comes from, if not from the step.
    pub source: Option<String>,
}

impl Limits {
    pub fn are_any(&self) -> bool {
        self.mean.or(self.peak).or(self.min).is_some()
            || !self.percentiles.is_empty()
            || self.charge.is_some()
            || self.energy.is_some()
    }

    /// Records and plots the stretch, and judges it. `label` starts the name of each measurement.
    pub fn judge(&self, cx: &mut Context, label: &str, mut gauged: Gauged) -> Result<(), Stop> {
        let named = |what: &str| format!("{label} {what}").trim_start().to_owned();
        self.plot(cx, &named("current"), &mut gauged)?;
        let found = &gauged.found;
        // Noise on a dead board has peaks too, but none so far beyond the meter's doubt.
        if found.mean.value > found.mean.uncertainty
            || found.peak.value > found.peak.uncertainty * 4.0
        {
            cx.bench.saw_life();
        }
        found.gap_finding().into_iter().filter(|_| gauged.is_paced).for_each(|gap| cx.find(gap));
        let period = Reading { value: Seconds(0.0), uncertainty: found.pace.period };
        if let Some(value) = gauged.settled_after {
            cx.measure(Measurement::new(named("settling time"), Reading { value, ..period }, None));
        }
        let unfit = self.fit_of(&gauged).err();

        // The stretch may have grown, and the charge is that of the time asked for.
        let share = gauged.length.0 / found.duration.0;
        let mut measurements = vec![
            Measurement::new(named("mean current"), found.mean, self.mean),
            Measurement::new(named("peak current"), found.peak, self.peak),
        ];
        measurements.extend(limited(named("least current"), found.min, 1.0, self.min));
        measurements.extend(self.percentiles.iter().map(|&(percent, limit)| {
            let level = found.percentile(Ratio(f64::from(percent) / 100.0));
            Measurement::new(named(&format!("p{percent} current")), level, Some(limit))
        }));
        measurements.extend(limited(named("charge"), found.charge, share, self.charge));
        measurements
            .extend(found.energy.and_then(|it| limited(named("energy"), it, share, self.energy)));
        if let Some(unfit) = unfit {
            measurements.into_iter().for_each(|measurement| cx.measure(measurement));
            return Err(unfit);
        }

        let is_sampling = found.sampling_doubt * 2.0 > found.mean.uncertainty;
        let judge = |(index, measurement): (usize, Measurement)| {
            let is_low = measurement.standing() == Standing::Below;
            let remedy = if is_sampling && index != 1 {
                "measure for longer, or use a faster meter"
            } else {
                "use a meter or a range with a finer resolution"
            };
            let stop =
                cx.judge(measurement, if is_low { CURRENT_LOW } else { CURRENT_HIGH }, remedy);
            let source = self.source.iter().filter(|_| index == 0);
            Some(
                source
                    .fold(stop.err()?, |stop, source| stop.note(format!("the budget is {source}"))),
            )
        };
        Stop::worst(measurements.into_iter().enumerate().filter_map(judge))?;
        if found.mean.value.0 <= 0.0 {
            let message = format!("the meter sees no current: its mean is {}", found.mean.value);
            return Err(Stop::error(NO_CURRENT, message)
                .note("check its fuse, its leads and its range, and that the board has power"));
        }
        Ok(())
    }

    /// Why these samples cannot bear out the limits.
    fn fit_of(&self, gauged: &Gauged) -> Result<(), Stop> {
        let Gauged { found, length, .. } = gauged;
        if (found.mean.value + found.mean.uncertainty).0 < 0.0 {
            return Err(reversed(found.mean.value));
        }
        if self.energy.is_some() && found.energy.is_none() {
            return Err(Stop::error(NOT_MEASURED, "the energy needs the rail's voltage")
                .note("give `voltage` in the rig's `power` or `meter` section"));
        }
        let lost = Ratio(found.pace.gaps.total.0 / found.duration.0);
        if gauged.is_paced && lost > MOST_LOST {
            return Err(Stop::error(
                METER_GAP,
                format!("the meter has no samples for {lost} of the time"),
            ));
        }
        let slow = |message: String| {
            Err(Stop::error(METER_TOO_SLOW, message)
                .note("use a faster meter, or measure for longer"))
        };
        // A meter that is asked for each reading is blind between them.
        let readings = match (gauged.is_paced, self.peak.or(self.min)) {
            (true, _) => 2.0,
            (false, None) => 4.0,
            (false, Some(_)) => 10.0,
        };
        let period = gauged.fastest.unwrap_or(found.pace.period);
        if period * readings > *length * 1.001 && gauged.fastest.is_none_or(|it| it > BRISK) {
            return slow(format!(
                "the meter reads every {period}, and this needs {readings} readings in {length}"
            ));
        }
        if let Some(shortest) = self.shortest.filter(|it| found.pace.longest > *it * 1.001) {
            let message = format!(
                "the meter was blind for {}, and could miss a burst of {shortest}",
                found.pace.longest
            );
            return Err(Stop::error(METER_TOO_SLOW, message).note("use a faster meter"));
        }
        let needed = |percent: u8| 100 / u64::from(100 - percent);
        match self.percentiles.iter().find(|(percent, _)| found.samples < needed(*percent)) {
            Some((percent, _)) => slow(format!(
                "p{percent} needs {} readings, and there are {}",
                needed(*percent),
                found.samples
            )),
            None => Ok(()),
        }
    }

    fn plot(&self, cx: &mut Context, title: &str, gauged: &mut Gauged) -> Result<(), Stop> {
        let percentiles =
            self.percentiles.iter().map(|(percent, it)| (format!("p{percent}"), Some(*it)));
        let plain = [("mean", self.mean), ("peak", self.peak), ("least", self.min)];
        for (name, limit) in
            plain.map(|(name, it)| (name.into(), it)).into_iter().chain(percentiles)
        {
            let ends = limit.into_iter().flat_map(|limit| [("≤", limit.max), ("≥", limit.min)]);
            let lines = ends.filter_map(|(sign, level)| Some((format!("{name} {sign}"), level?)));
            gauged.plot.limits.extend(lines);
        }
        let svg = gauged.plot.svg(title, &gauged.found);
        cx.attach(ArtifactKind::Figure, title, "current.svg", svg.as_bytes())
    }
}

/// The error for a current that flows out of the board.
pub fn reversed(amps: Amps) -> Stop {
    Stop::error(METER_REVERSED, format!("the current is negative: {amps}"))
        .note("the meter's leads are swapped, or a signal line feeds the board")
}

/// A share of a reading as a measurement, if there is a limit on it.
fn limited<Q: Quantity>(
    name: String,
    reading: Reading<Q>,
    share: f64,
    limit: Option<Limit<Q>>,
) -> Option<Measurement> {
    let [value, uncertainty] =
        [reading.value, reading.uncertainty].map(|it| Q::from_si(it.si() * share));
    limit.map(|_| Measurement::new(name, Reading { value, uncertainty }, limit))
}
