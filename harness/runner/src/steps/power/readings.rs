//! A rail's samples, from its live meter or from its log.

use super::findings::{METER_GAP, METER_TOO_SLOW};
use super::gauge::{Gauge, Gauged, Steady, Stretch};
use super::switch;
use crate::Context;
use crate::findings::LOG_SHORT;
use panelcheck_bench::findings::{BAD_LOG, RIG_LACKS};
use panelcheck_bench::power::{Meter, MeterSection, Rail, Railed, Recording};
use panelcheck_bench::{Bench, Rig};
use panelcheck_core::findings::BAD_VALUE;
use panelcheck_core::{Amps, Coulombs, Finding, Moment, Seconds, Stop, Verdict};
use panelcheck_signals::current::{Entry, Sample, Trace};
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::time::sleep;

const POLL: Duration = Duration::from_millis(2);

/// The meter of one rail.
pub struct RailMeter {
    index: usize,
    pub rail: Rail<MeterSection>,
}

/// Waits until `look` finds what it looks for in a recording.
pub async fn wait_for<T>(
    recording: &Recording,
    mut look: impl FnMut(&Trace) -> Option<T>,
) -> Result<T, Stop> {
    loop {
        if let Some(found) = recording.look(&mut look)? {
            return Ok(found);
        }
        sleep(POLL).await;
    }
}

/// The index of the last entry that was surely taken before an instant, or else of the first.
pub fn surely_before(trace: &Trace, recording: &Recording, instant: Instant) -> usize {
    let at = recording.time_of(instant);
    let is_before = |entry: &Entry| entry.sample.at + f64::from(entry.slack) <= at;
    trace.entries()[..trace.index_after(at)].iter().rposition(is_before).unwrap_or(0)
}

/// Gives the film the recordings that run throughout the test, which no step may have reached.
pub async fn film_held_recordings(cx: &Context<'_>) {
    if cx.used.contains(&Meter::THROUGHOUT) {
        for meter in RailMeter::all(cx) {
            _ = meter.record(cx, None).await;
        }
    }
}

fn too_slow(length: Seconds) -> Stop {
    Stop::error(METER_TOO_SLOW, format!("the meter took no reading in those {length}"))
        .note("measure for longer, or use a faster meter")
}

impl RailMeter {
    pub fn of(cx: &Context, rail: Option<&str>) -> Result<Self, Stop> {
        let found = MeterSection::rail(cx.rig(), rail).map_err(|why| Stop::error(RIG_LACKS, why));
        found.map(|(index, rail)| Self { index, rail })
    }

    pub fn all(cx: &Context) -> Vec<Self> {
        let rails = MeterSection::rails(cx.rig()).into_iter().enumerate();
        rails.map(|(index, rail)| Self { index, rail }).collect()
    }

    /// Why a rig has no live meter on a rail.
    pub fn is_live(rig: &Rig, rail: Option<&str>) -> Result<(), String> {
        match MeterSection::rail(rig, rail)?.1.log() {
            Some(_) => Err("it needs a live meter, as a log is not on the test's clock".into()),
            None => Ok(()),
        }
    }

    pub fn name(&self) -> Option<&str> {
        self.rail.name.as_deref()
    }

    /// The recording that is running, or a new one; it lasts as long as someone holds it.
    pub async fn record(
        &self,
        cx: &Context<'_>,
        span: Option<Seconds>,
    ) -> Result<Arc<Recording>, Stop> {
        let index = self.index;
        let record = move |meter: &mut Meter| meter.record(index, span);
        let recording = cx.bench.call(Bench::DEADLINE, record).await?;
        cx.film.meter(self.name(), &recording, cx.started);
        Ok(recording)
    }

    /// As [`RailMeter::record`], once it has a reading from before whatever is done next.
    pub async fn record_ahead(&self, cx: &Context<'_>) -> Result<Arc<Recording>, Stop> {
        let recording = self.record(cx, None).await?;
        wait_for(&recording, |trace| trace.entries().first().map(drop)).await?;
        Ok(recording)
    }

    async fn gauge(&self, cx: &Context<'_>, stretch: Stretch, is_paced: bool) -> Gauge {
        let volts = switch::voltage(cx, self.name()).await.or(self.rail.section.voltage);
        Gauge::new(stretch, is_paced, volts.map_or(f32::NAN, |volts| volts.0 as f32))
    }

    /// Sums up a stretch of a recording, waiting for as much of it as has yet to come.
    async fn sum_up(
        &self,
        cx: &Context<'_>,
        recording: &Recording,
        stretch: Stretch,
    ) -> Result<Gauged, Stop> {
        let mut gauge = self.gauge(cx, stretch, recording.is_paced).await;
        let (mut taken, length) = match stretch {
            Stretch::Over { from, length, .. } => (from, length),
            Stretch::Between(from, to) => {
                let before = wait_for(recording, |trace| {
                    let index = trace.index_after(from);
                    let earlier =
                        |back| Some(trace.entries().get(index.checked_sub(back)?)?.sample.at);
                    (index < trace.entries().len()).then(|| earlier(1).map(|_| earlier(2)))
                });
                let lost =
                    || Stop::error(METER_GAP, "the meter's recording does not reach back so far");
                (before.await?.ok_or_else(lost)?.unwrap_or(f64::MIN), Seconds(to - from))
            }
        };
        let feed = |trace: &Trace| {
            trace.entries()[trace.index_after(taken)..].iter().find_map(|entry| {
                taken = entry.sample.at;
                gauge.take(entry.sample).map(|is_complete| is_complete.then_some(())).transpose()
            })
        };
        wait_for(recording, feed).await??;
        let mut gauged = gauge.finish().ok_or_else(|| too_slow(length))?;
        let place = |at: Moment| Seconds(recording.time_of(at.latest) - gauged.start);
        gauged.plot.marks = cx.marks().map(|(name, at)| (name.into(), place(at))).collect();
        gauged.plot.marks.sort_by(|a, b| a.1.0.total_cmp(&b.1.0));
        Ok(gauged)
    }

    /// Measures for a time from an instant that may have passed since the recording began.
    pub async fn over(
        &self,
        cx: &Context<'_>,
        recording: &Recording,
        from: Instant,
        length: Seconds,
        steady: Option<Steady>,
    ) -> Result<Gauged, Stop> {
        self.sum_up(cx, recording, Stretch::Over { from: recording.time_of(from), length, steady })
            .await
    }

    /// Measures between two moments. Neither has a sharp place among the samples, so what flowed
    /// around each is added to the uncertainty.
    pub async fn between(
        &self,
        cx: &Context<'_>,
        recording: &Recording,
        ends: [Moment; 2],
    ) -> Result<Gauged, Stop> {
        let [from, to] = ends.map(|end| recording.time_of(end.latest));
        if to <= from {
            return Err(Stop::error(BAD_VALUE, "the stretch to measure ends before it starts"));
        }
        let mut gauged = self.sum_up(cx, recording, Stretch::Between(from, to)).await?;
        let found = &mut gauged.found;
        for end in ends {
            let (width, low, high) =
                wait_for(recording, |trace| Some(around(trace, recording, end))).await?;
            let off_the_mean = (high - found.mean.value.0).max(found.mean.value.0 - low);
            let charge = width * high.abs().max(low.abs());
            found.mean.uncertainty =
                found.mean.uncertainty + Amps(width * off_the_mean / (to - from));
            if let Some(energy) = &mut found.energy {
                energy.uncertainty =
                    energy.uncertainty + energy.value * (charge / found.charge.value.0).abs();
            }
            found.charge.uncertainty = found.charge.uncertainty + Coulombs(charge);
        }
        Ok(gauged)
    }

    /// Hands the log's samples to `take` until that is done, on another thread.
    pub async fn play<S: Send + 'static>(
        &self,
        cx: &Context<'_>,
        mut state: S,
        take: fn(&mut S, Sample) -> Result<bool, Stop>,
    ) -> Result<S, Stop> {
        let rail = self.rail.clone();
        let bad = |cause: &dyn ToString| Stop::error(BAD_LOG, cause.to_string());
        let read = move || {
            let log = rail.log().ok_or_else(|| bad(&"the rail's meter is not a log"))?;
            let mut outcome = Ok(false);
            let account = log.read(|sample| {
                let mut sample = *sample;
                rail.section.qualify(&mut sample);
                if outcome == Ok(false) {
                    outcome = take(&mut state, sample);
                }
                outcome == Ok(false)
            })?;
            outcome.map(|_| (state, account))
        };
        let (state, account) =
            tokio::task::spawn_blocking(read).await.map_err(|crash| bad(&crash))??;
        let columns = format!("`{}` against `{}`", account.current_column, account.time_column);
        cx.traffic("meter", false, columns, Some("the log's columns".into()));
        let (errors, warnings): (Vec<_>, _) =
            account.findings.into_iter().partition(Finding::is_error);
        warnings.into_iter().for_each(|finding| cx.find(finding));
        let verdict = Verdict::Error;
        errors.into_iter().next().map_or(Ok(state), |finding| Err(Stop { verdict, finding }))
    }

    /// Measures a log for a time, from so long after its first sample.
    pub async fn logged(
        &self,
        cx: &Context<'_>,
        from: Seconds,
        length: Seconds,
        steady: Option<Steady>,
    ) -> Result<Gauged, Stop> {
        let stretch = match steady {
            Some(_) => Stretch::Over { from: from.0, length, steady },
            None => Stretch::Between(from.0, (from + length).0),
        };
        let gauge = self.play(cx, self.gauge(cx, stretch, true).await, Gauge::take).await?;
        let reached = gauge.reached();
        // The last sample stands for the interval that follows it.
        let covers = |it: &Gauged| it.found.duration + it.found.pace.period * 1.001 >= length;
        match gauge.finish().filter(covers) {
            Some(gauged) => Ok(gauged),
            None if reached > from + length => Err(too_slow(length)),
            None => Err(Stop::error(LOG_SHORT, format!("the log ends before those {length} do"))
                .note("record for longer, or shorten `over`")),
        }
    }
}

/// For how long the samples may lie on either side of a moment, and their least and most then.
fn around(trace: &Trace, recording: &Recording, moment: Moment) -> (f64, f64, f64) {
    let (entries, latest) = (trace.entries(), recording.time_of(moment.latest));
    let last = trace.index_after(latest).saturating_sub(1);
    let slack = entries.get(last).map_or(0.0, |entry| f64::from(entry.slack));
    let earliest = recording.time_of(moment.earliest) - slack;
    let near =
        entries.get(trace.index_after(earliest).saturating_sub(1)..=last).unwrap_or_default();
    let amps = near.iter().map(|entry| entry.sample.amps);
    (latest - earliest, amps.clone().fold(f64::MAX, f64::min), amps.fold(f64::MIN, f64::max))
}
