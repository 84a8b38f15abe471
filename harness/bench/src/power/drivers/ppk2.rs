//! Nordic's Power Profiler Kit II on its serial port: a source, a meter, or both at once.

use super::Driver;
use crate::bench::locked;
use crate::link::{Address, Framing, Link};
use crate::power::connection::{ANSWER_TIMEOUT, shared};
use crate::power::findings::INSTRUMENT_MISSING;
use crate::power::meter::{TICK, seconds};
use crate::power::{
    MeterDriver, MeterSection, Output, PowerSection, Railed, Review, Setting, Source, SupplyDriver,
};
use crate::{Bench, Rig};
use panelcheck_core::{Moment, Seconds, Stop, Volts};
use panelcheck_signals::current::Entry;
use panelcheck_signals::current::ppk2::{Calibration, Decoder};
use schemars::JsonSchema;
use serde::Deserialize;
use std::io;
use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex};
use std::time::Instant;

/// What its regulator can give.
const VOLTS: RangeInclusive<Volts> = Volts(0.8)..=Volts(5.0);

const START: u8 = 0x06;
const STOP: u8 = 0x07;
const OUTPUT: u8 = 0x0C;
const REGULATOR: u8 = 0x0D;
const MODE: u8 = 0x11;
const METADATA: u8 = 0x19;
const AMMETER: u8 = 1;
const SOURCE: u8 = 2;

/// It is a USB device, and ignores the rate.
const BAUD: u32 = 115_200;
/// The metadata is shorter than this.
const LONGEST_METADATA: usize = 4096;
/// How far the kit's clock and the host's may drift apart.
const DRIFT: f64 = 100e-6;
/// After the stream loses sync, its lag is watched for this long.
const WATCH: f64 = 0.1;
/// The counter starts again after this time, so it cannot show a longer loss.
const COUNTER_TURN: f64 = 640e-6;

#[derive(Deserialize, JsonSchema)]
pub struct Ppk2 {
    /// The port of a Nordic PPK2. As the meter, it is an ammeter unless `power` names it too.
    ppk2: Address,
}

impl Ppk2 {
    fn is_source(&self, rig: &Rig) -> bool {
        let mut supplies = PowerSection::rails(rig).into_iter().filter(|rail| rail.kind == "ppk2");
        supplies.any(|rail| rail.driver.address().is_some_and(|at| at.is_same(&self.ppk2)))
    }

    fn kit(&self, bench: &Bench) -> Result<Kit, Stop> {
        Ok(Kit { address: self.ppk2.clone(), state: shared(bench, &self.ppk2, "")? })
    }
}

impl Driver for Ppk2 {
    fn address(&self) -> Option<&Address> {
        Some(&self.ppk2)
    }
}

impl SupplyDriver for Ppk2 {
    fn review(&self, section: &PowerSection, review: &mut Review) {
        if section.voltage.is_none() {
            review.error("", "a PPK2 needs a `voltage`");
        }
    }

    fn allows(&self, setting: Setting) -> Result<(), String> {
        match (setting.voltage, setting.current_limit) {
            (_, Some(_)) => Err("a PPK2 has no `current_limit`".into()),
            (Some(volts), _) if !VOLTS.contains(&volts) => {
                Err(format!("a PPK2 cannot give {volts}"))
            }
            _ => Ok(()),
        }
    }

    fn open(&self, bench: &Bench) -> Result<Box<dyn Output>, Stop> {
        Ok(Box::new(self.kit(bench)?))
    }
}

impl MeterDriver for Ppk2 {
    fn review(&self, section: &MeterSection, review: &mut Review) {
        if !section.voltage.is_some_and(|it| VOLTS.contains(&it)) && !self.is_source(review.rig) {
            review.error(
                "",
                "a PPK2's readings depend on the voltage\ngive `voltage`, from 0.8V to 5V",
            );
        }
    }

    fn has_inputs(&self) -> bool {
        true
    }

    fn close_circuit(&self, section: &MeterSection, bench: &Bench) -> Result<(), Stop> {
        let mut kit = self.kit(bench)?;
        if let Some(volts) = section.voltage
            && kit.voltage().is_none()
            && !self.is_source(bench.rig())
        {
            kit.command(&[MODE, AMMETER])?;
            kit.switch(true)?;
            kit.set_voltage(volts)?;
        }
        Ok(())
    }

    fn open(&self, bench: &Bench) -> Result<Option<Box<dyn Source>>, Stop> {
        let (kit, buffer) = (self.kit(bench)?, vec![0; 1 << 16]);
        Ok(Some(Box::new(Stream { kit, decoder: None, buffer, lag: 0.0, resyncing: None })))
    }
}

#[derive(Default)]
struct State {
    link: Option<Link>,
    is_streaming: bool,
    volts: Option<Volts>,
}

/// A handle on one kit. The supply and the meter share it.
struct Kit {
    address: Address,
    state: Arc<Mutex<State>>,
}

impl Output for Kit {
    fn prepare(&mut self) -> Result<(), Stop> {
        self.command(&[MODE, SOURCE]).map(drop)
    }

    fn set(&mut self, setting: Setting) -> Result<Moment, Stop> {
        setting.voltage.map_or(Ok(Moment::now()), |volts| self.set_voltage(volts))
    }

    fn switch(&mut self, on: bool) -> Result<Moment, Stop> {
        self.command(&[OUTPUT, on.into()])
    }

    /// Its protocol has no question for that.
    fn is_on(&self) -> Result<Option<bool>, Stop> {
        Ok(None)
    }
}

impl Kit {
    /// As a meter too it must know the voltage, on which its offsets depend.
    fn set_voltage(&self, volts: Volts) -> Result<Moment, Stop> {
        let [high, low] = ((volts.0 * 1e3).round() as u16).to_be_bytes();
        let moment = self.command(&[REGULATOR, high, low])?;
        locked(&self.state).volts = Some(volts);
        Ok(moment)
    }

    fn voltage(&self) -> Option<Volts> {
        locked(&self.state).volts
    }

    /// Starts the stream of samples, none of which is older than the instant given.
    fn start(&self) -> Result<(Calibration, Instant), Stop> {
        self.talk(|link, is_streaming| {
            let calibration = metadata(link)?;
            let started = Instant::now();
            link.write_all(&[START])?;
            *is_streaming = true;
            Ok((calibration, started))
        })
    }

    fn stop(&self) {
        _ = self.talk(|link, is_streaming| {
            *is_streaming = false;
            link.write_all(&[STOP])
        });
    }

    /// What has come of the stream, perhaps nothing.
    fn read(&self, buffer: &mut [u8]) -> Result<usize, Stop> {
        self.talk(|link, _| Ok(link.waiter()))?(TICK);
        self.talk(|link, _| link.read_now(buffer))
    }

    /// The kit acknowledges nothing. Unless it is streaming, its metadata shows that it has obeyed.
    fn command(&self, bytes: &[u8]) -> Result<Moment, Stop> {
        self.talk(|link, is_streaming| {
            let earliest = Instant::now();
            link.write_all(bytes)?;
            if *is_streaming {
                return Ok(Moment { earliest, latest: Instant::now() + link.latency() });
            }
            metadata(link).map(|_| Moment::between_now_and(earliest))
        })
    }

    fn talk<T>(&self, talk: impl FnOnce(&mut Link, &mut bool) -> io::Result<T>) -> Result<T, Stop> {
        let State { link, is_streaming, .. } = &mut *locked(&self.state);
        let open = || Link::open(&self.address, BAUD, Framing::default());
        let attempt = link.take().map_or_else(open, Ok).and_then(|mut open| {
            let result = talk(&mut open, is_streaming)?;
            *link = Some(open);
            Ok(result)
        });
        attempt.map_err(|cause| {
            *is_streaming = false;
            let message = format!("cannot talk to the PPK2 at {}: {cause}", self.address);
            Stop::error(INSTRUMENT_MISSING, message)
                .note("check that it is switched on, and that no other program has its port")
        })
    }
}

/// Stops any stream, and reads the metadata. Whatever comes before that is stale, and is dropped.
fn metadata(link: &mut Link) -> io::Result<Calibration> {
    link.write_all(&[STOP])?;
    link.write_all(&[METADATA])?;
    let deadline = Instant::now() + ANSWER_TIMEOUT;
    let (mut text, mut buffer) = (Vec::new(), [0; 4096]);
    while !text.trim_ascii_end().ends_with(b"\nEND") {
        if Instant::now() > deadline {
            return Err(io::Error::new(io::ErrorKind::TimedOut, "it does not send its metadata"));
        }
        text.drain(..text.len().saturating_sub(LONGEST_METADATA));
        let count = link.read_by(&mut buffer, deadline)?;
        text.extend_from_slice(&buffer[..count]);
    }
    let calibration = Calibration::from_metadata(&String::from_utf8_lossy(&text));
    calibration.ok_or_else(|| io::Error::other("its metadata has no calibration"))
}

/// The kit's stream of samples, set on the host's clock.
struct Stream {
    kit: Kit,
    decoder: Option<Decoder>,
    buffer: Vec<u8>,
    /// The least time from a sample to its arrival. No sample was taken later than that after its `at`.
    lag: f64,
    /// The lag before a loss of sync, and until when the new one is watched.
    resyncing: Option<(f64, f64)>,
}

impl Source for Stream {
    fn is_paced(&self) -> bool {
        true
    }

    fn start(&mut self, origin: Instant, _: Option<Seconds>) -> Result<(), Stop> {
        let (calibration, started) = self.kit.start()?;
        let volts = self.kit.voltage().unwrap_or_default();
        self.decoder = Some(Decoder::new(calibration, volts, seconds(origin, started)));
        (self.lag, self.resyncing) = (f64::MAX, None);
        Ok(())
    }

    fn read(&mut self, origin: Instant, into: &mut Vec<Entry>) -> Result<(), Stop> {
        let Some(decoder) = &mut self.decoder else { return Ok(()) };
        let count = self.kit.read(&mut self.buffer)?;
        let (now, before, sync_losses) =
            (seconds(origin, Instant::now()), decoder.at, decoder.sync_losses);
        decoder.volts = self.kit.voltage().unwrap_or(decoder.volts);
        decoder.feed(&self.buffer[..count], into);
        let Some(last) = into.last() else { return Ok(()) };
        if decoder.sync_losses > sync_losses {
            self.resyncing.get_or_insert((self.lag, now + WATCH));
            self.lag = f64::MAX;
        }
        self.lag = (self.lag + DRIFT * (decoder.at - before)).min((now - last.sample.at).max(0.0));
        let slack = self.lag as f32;
        into.iter_mut().for_each(|entry| entry.slack = slack);
        // A lag that has grown for good is whole turns of the counter that were lost.
        if let Some((usual, _)) = self.resyncing.take_if(|(_, until)| now > *until) {
            let lost = ((self.lag - usual) / COUNTER_TURN).floor().max(0.0) * COUNTER_TURN;
            decoder.at += lost;
            self.lag -= lost;
        }
        Ok(())
    }

    fn stop(&mut self) {
        self.kit.stop();
    }
}
