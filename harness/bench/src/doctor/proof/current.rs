//! The meters against the supply: the current drops with it, both read the same, and each address is
//! an instrument of its own.

use super::super::trials::patiently;
use super::findings::{METER_DISAGREES, NOT_ON_BOARD, SAME_INSTRUMENT};
use super::{Board, Outcome, alive_unpowered, unproven};
use crate::Bench;
use crate::power::{Meter, MeterSection, PowerSection, Rail, Railed, cross_check};
use panelcheck_core::{Amps, Stop};
use panelcheck_signals::current::Sample;
use std::time::{Duration, Instant};
use tokio::time::sleep;

/// How long the current is read for.
const WINDOW: Duration = Duration::from_millis(200);
/// The share of its current that a board without power may still seem to draw.
const RESIDUE: f64 = 0.1;
/// How far a supply's own ammeter may be out: a share of the reading, and an offset.
const AMMETER: (f64, f64) = (0.1, 3e-3);
/// How far the voltage that the rig states for a meter may be from the supply's.
const VOLTAGE: f64 = 0.1;

/// Readings of current.
struct Readings {
    least: f64,
    mean: f64,
    most: f64,
    doubt: f64,
}

impl Readings {
    fn of(samples: &[Sample]) -> Self {
        let amps = || samples.iter().map(|sample| sample.amps.abs());
        Self {
            least: amps().fold(f64::INFINITY, f64::min),
            mean: amps().sum::<f64>() / samples.len().max(1) as f64,
            most: amps().fold(0.0, f64::max),
            doubt: samples.iter().map(|sample| f64::from(sample.doubt)).fold(0.0, f64::max),
        }
    }
}

pub async fn prove(board: &Board<'_>, tell: &mut impl FnMut(&str, Outcome)) {
    let rig = board.bench.rig();
    let meters = MeterSection::rails(rig).into_iter().enumerate();
    for (index, meter) in meters.filter(|(_, meter)| meter.log().is_none()) {
        let pair =
            meter.name.as_ref().map_or("power+meter".into(), |it| format!("power+meter {it}"));
        tell(&pair, drops(board, index, meter.name.is_some()).await);
        let supply = PowerSection::rail(rig, meter.name.as_deref()).ok().map(|(_, supply)| supply);
        if let Some(supply) = supply.filter(|supply| cross_check::has_own_ammeter(supply, &meter)) {
            tell(&format!("{pair} readings"), agree(board, index, &meter, supply).await);
        }
    }
    if let Some(outcome) = distinct(board).await.transpose() {
        tell("addresses", outcome);
    }
}

/// What a meter reads from now until `during` is over, and for [`WINDOW`] at least.
async fn read<T>(
    bench: &Bench,
    rail: usize,
    during: impl Future<Output = Result<T, Stop>>,
) -> Result<(Readings, T), Stop> {
    let recording = bench.call(Bench::DEADLINE, move |meter: &mut Meter| meter.record(rail, None));
    let (recording, from) = (recording.await?, Instant::now());
    let result = during.await?;
    let [from, until] = [from, Instant::now().max(from + WINDOW)].map(|it| recording.time_of(it));
    let whole = async || {
        recording.look(|trace| {
            let entries = &trace.entries()[trace.index_after(from)..];
            let is_whole = entries.last()?.sample.at >= until;
            is_whole.then(|| entries.iter().map(|entry| entry.sample).collect::<Vec<_>>())
        })
    };
    Ok((Readings::of(&patiently("reading", whole).await?), result))
}

async fn drops(board: &Board<'_>, rail: usize, is_one_of_several: bool) -> Outcome {
    board.stop().await?;
    board.switch(true).await?;
    // A board may be asleep once it has booted, and draw less than the meter can show.
    let booting = async {
        sleep(board.section.boot_time()).await;
        Ok(())
    };
    let (on, ()) = read(board.bench, rail, booting).await?;
    board.stop().await?;
    let (off, ()) = read(board.bench, rail, async { Ok(()) }).await?;
    let [with, without] = [on.mean, off.mean].map(Amps);
    if off.mean > off.doubt.max(RESIDUE * on.mean) {
        Err(alive_unpowered(format!("the meter still reads {without}, against {with} with it on")))
    } else if on.most > on.doubt.max(off.most) {
        Ok(format!("the current drops with the supply, from {with} to {without}"))
    } else if is_one_of_several {
        Err(unproven("the board draws no current from this rail"))
    } else {
        Err(Stop::error(NOT_ON_BOARD, format!("the meter reads {with} with the supply on"))
            .note("check that it is in the board's supply line, and that it can show so little"))
    }
}

async fn agree(
    board: &Board<'_>,
    rail: usize,
    meter: &Rail<MeterSection>,
    supply: Rail<PowerSection>,
) -> Outcome {
    board.restart().await?;
    let name = supply.name.clone();
    let volts = board.with_supply(move |supply, _| supply.read_voltage(name.as_deref())).await?;
    if let Some((stated, (measured, _))) = meter.section.voltage.zip(volts)
        && (measured.value - stated).0.abs() > VOLTAGE * stated.0 + measured.uncertainty.0
    {
        let message =
            format!("the supply gives {}, and the meter's `voltage` is {stated}", measured.value);
        return Err(Stop::error(METER_DISAGREES, message));
    }
    let ask =
        board.with_supply(move |_, bench| Ok(cross_check::own_readings(&supply, bench, WINDOW)));
    let (metered, own) = read(board.bench, rail, ask).await?;
    let own =
        own.map_err(|stop| unproven(format!("the supply does not give its current: {stop}")))?;
    let own = Readings::of(&own);
    let margin = AMMETER.0 * own.mean + AMMETER.1 + own.doubt + metered.doubt;
    let seen = format!("the meter reads {}, and the supply {}", Amps(metered.mean), Amps(own.mean));
    // The two do not sample at the same instants, so it is enough that their ranges meet.
    if own.least > metered.most + margin || own.most < metered.least - margin {
        Err(Stop::error(METER_DISAGREES, seen).note(
            "check the meter's shunt and range, and that nothing else is on the supply's output",
        ))
    } else if own.most.max(metered.most) < 2.0 * margin {
        Err(unproven(format!("{seen}, which is too little for a supply to measure")))
    } else {
        Ok(seen)
    }
}

/// `None` if fewer than two addresses can say what is there.
async fn distinct(board: &Board<'_>) -> Result<Option<String>, Stop> {
    let all = board.with_supply(|_, bench| Ok(cross_check::identities(bench))).await?;
    for (index, one) in all.iter().enumerate() {
        for other in all[index + 1..].iter().filter(|other| other.name == one.name) {
            if is_one_instrument(board, one, other).await? {
                let message =
                    format!("{} and {} are both `{}`", one.address, other.address, one.name);
                return Err(Stop::error(SAME_INSTRUMENT, message).note(
                    "correct one, or if it has both roles, write its address the same way twice",
                ));
            }
        }
    }
    let seen: Vec<_> = all.iter().map(|it| format!("{} is `{}`", it.address, it.name)).collect();
    Ok((all.len() > 1).then(|| format!("each is another instrument: {}", seen.join(", "))))
}

/// For two that give the same name. Many give no serial number, so where it can, this switches the
/// supply and asks the other address for the state of its output.
async fn is_one_instrument(
    board: &Board<'_>,
    one: &cross_check::Identity,
    other: &cross_check::Identity,
) -> Result<bool, Stop> {
    let (Some(supply), None) = (&one.supply, &other.supply) else {
        return Ok(one.has_serial_number());
    };
    for on in [true, false] {
        board.switch(on).await?;
        let (supply, at) = (supply.clone(), other.address.clone());
        let ask = move |_: &mut _, bench: &Bench| Ok(cross_check::state_at(&supply, &at, bench));
        if board.with_supply(ask).await? != Some(on) {
            return Ok(false);
        }
    }
    Ok(true)
}
