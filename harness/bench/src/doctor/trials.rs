//! A short use of each instrument of a rig, through the drivers that a run uses.

use super::{advice, serial};
use crate::camera::Camera;
use crate::console::Uart;
use crate::findings::INSTRUMENT_STUCK;
use crate::host::Host;
use crate::logic::{Logic, Purpose, Request, Start, unusable};
use crate::power::drivers::log::Log;
use crate::power::{Meter, MeterSection, Railed, Supply};
use crate::swd::{CoreState, Probe};
use crate::{Bench, Instrument, Notice};
use panelcheck_core::{Amps, Moment, Stop};
use panelcheck_signals::decode::Survey;
use panelcheck_vision::photo::Framing;
use std::time::{Duration, Instant};
use tokio::time::sleep;

const POLL: Duration = Duration::from_millis(10);

/// What came of trying one section of a rig, or a pair of them.
pub struct Trial {
    pub section: String,
    /// What was seen; or what is wrong, and on later lines how to mend it.
    pub outcome: Result<String, Stop>,
}

/// Cycles the board's power, and tries each instrument. The board is left on.
pub async fn try_all(bench: &Bench, mut tell: impl FnMut(Trial)) {
    let rig = bench.rig();
    let mut tell = |section: &str, outcome: Result<String, Stop>| {
        tell(Trial { section: section.into(), outcome: outcome.map_err(advised) });
    };
    let off = switch(bench, false).await;
    // Whatever cannot listen says so again in its own trial.
    for notice in [Notice::TestStarts, Notice::Stimulus] {
        _ = bench.announce(notice, &[Uart::ROLE, Logic::ROLE]).await;
    }
    let started = Instant::now();
    if rig.power.is_some() {
        let on = if off.is_ok() { switch(bench, true).await } else { off };
        tell("power", if let Err(stop) = on { Err(stop) } else { describe_supply(bench).await });
    }
    if Uart::offered(rig) {
        tell("uart", serial::try_uart(bench, started).await);
    }
    if rig.meter.is_some() {
        tell("meter", try_meters(bench).await);
    }
    if Probe::offered(rig) {
        let state = bench.call(3 * Bench::DEADLINE, |probe: &mut Probe| probe.state()).await;
        let state = state.map(|state| match state {
            CoreState::Running => "running".into(),
            CoreState::Sleeping => "asleep".into(),
            CoreState::LockedUp => "locked up".into(),
            CoreState::Halted { pc } => format!("halted at {pc:#010x}"),
        });
        tell("swd", state.map(|state| format!("attached; the core is {state}")));
    }
    if rig.host.is_some() {
        let present = bench.call(Bench::DEADLINE, Host::confirm_presence).await;
        tell("host", present.map(|()| "a controller answers".into()));
    }
    if rig.logic.is_some() {
        tell("logic", try_analyser(bench, started).await);
    }
    if rig.camera.is_some() {
        tell("camera", bench.call(Bench::DEADLINE, try_camera).await);
    }
}

/// Leaves the board unpowered, and closes the instruments.
pub async fn power_down(bench: &Bench) -> Result<(), Stop> {
    _ = bench.announce(Notice::TestEnds, &[]).await;
    let off = switch(bench, false).await;
    bench.close().await;
    off
}

/// Switches the supply, if there is one, and waits as long as the rig says.
pub(super) async fn switch(bench: &Bench, on: bool) -> Result<(), Stop> {
    let Some(section) = &bench.rig().power else { return Ok(()) };
    switch_at_once(bench, on).await?;
    sleep(if on { section.boot_time() } else { section.off_time() }).await;
    Ok(())
}

/// Switches the supply, and says when it did.
pub(super) async fn switch_at_once(bench: &Bench, on: bool) -> Result<Moment, Stop> {
    let at = bench.call(Bench::DEADLINE, move |supply: &mut Supply| supply.switch(on)).await?;
    let notice = if on { Notice::PoweredOn } else { Notice::PoweredOff };
    _ = bench.announce(notice, &[Uart::ROLE]).await;
    Ok(at)
}

pub(super) fn advised(mut stop: Stop) -> Stop {
    stop.finding.message = advice::with_cure(&stop.finding.message);
    stop
}

/// Asks until there is an answer.
pub(super) async fn patiently<T>(
    what: &str,
    mut ask: impl AsyncFnMut() -> Result<Option<T>, Stop>,
) -> Result<T, Stop> {
    let deadline = Instant::now() + Bench::DEADLINE;
    while Instant::now() < deadline {
        if let Some(answer) = ask().await? {
            return Ok(answer);
        }
        sleep(POLL).await;
    }
    Err(Stop::error(INSTRUMENT_STUCK, format!("it gave no {what}")))
}

async fn describe_supply(bench: &Bench) -> Result<String, Stop> {
    let state = bench.call(Bench::DEADLINE, |supply: &mut Supply| supply.is_on()).await?;
    Ok(match state {
        None if bench.rig().qemu.is_none() => {
            "it takes its commands, but cannot tell whether it turns off and on"
        }
        _ => "it turns off and on",
    }
    .into())
}

async fn try_meters(bench: &Bench) -> Result<String, Stop> {
    let mut readings = Vec::new();
    for (index, rail) in MeterSection::rails(bench.rig()).into_iter().enumerate() {
        let reading = match rail.log() {
            Some(log) => format!("its log has {} samples", count_samples(log)?),
            None => {
                let record = move |meter: &mut Meter| meter.record(index, None);
                let recording = bench.call(Bench::DEADLINE, record).await?;
                let last = async || recording.look(|trace| Some(trace.entries().last()?.sample));
                format!("it reads {}", Amps(patiently("reading", last).await?.amps))
            }
        };
        readings.push(rail.name.map_or(String::new(), |name| format!("on {name} ")) + &reading);
    }
    Ok(readings.join(", "))
}

fn count_samples(log: &Log) -> Result<u64, Stop> {
    let mut samples = 0;
    let read = log.read(|_| {
        samples += 1;
        true
    });
    read.map(|_| samples)
}

async fn try_analyser(bench: &Bench, started: Instant) -> Result<String, Stop> {
    let request = Request { start: Start::Time(started), until: None, purpose: Purpose::Bus };
    let survey = patiently("samples", async || {
        let request = request.clone();
        let look = move |logic: &mut Logic| {
            let capture = logic.fetch(&request)?.and_then(|segment| segment.capture);
            capture.map(|mut capture| Survey::of(&mut capture).map_err(unusable)).transpose()
        };
        bench.call(Bench::DEADLINE, look).await
    });
    let Survey { channels, duration, .. } = survey.await?;
    let busy = channels.iter().filter(|channel| channel.changes > Some(0));
    let busy: Vec<_> = busy.map(|channel| channel.name.as_str()).collect();
    let busy = if busy.is_empty() { "none".into() } else { busy.join(" ") };
    Ok(format!("it captured {duration} of {} channels, with edges on {busy}", channels.len()))
}

fn try_camera(camera: &mut Camera) -> Result<String, Stop> {
    let view = camera.judge()?;
    let unframed = matches!(view.framing, Framing::Unknown);
    camera.watch(Instant::now(), view)?;
    let mut lines = vec![format!("it takes photos of {}", camera.still()?.photo.size())];
    lines.extend(camera.take_warnings().into_iter().map(|warning| warning.message));
    lines.extend(unframed.then(|| "it is not calibrated: run `panelcheck calibrate`".into()));
    Ok(lines.join("\n"))
}
