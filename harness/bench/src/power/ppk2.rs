//! Nordic's Power Profiler Kit II on its serial port: a source, a meter, or both at once.

use super::findings::INSTRUMENT_MISSING;
use super::scpi::shared;
use crate::Bench;
use crate::bench::locked;
use crate::link::{Address, Framing, Link};
use panelcheck_core::{Moment, Stop, Volts};
use panelcheck_signals::current::ppk2::Calibration;
use std::io;
use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// What its regulator can give.
pub const VOLTS: RangeInclusive<Volts> = Volts(0.8)..=Volts(5.0);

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
const ANSWER_TIMEOUT: Duration = Duration::from_secs(3);
/// The metadata is shorter than this.
const LONGEST_METADATA: usize = 4096;
/// How long a read may wait before the caller is asked whether it still wants samples.
const TICK: Duration = Duration::from_millis(20);

#[derive(Default)]
struct State {
    link: Option<Link>,
    is_streaming: bool,
    volts: Option<Volts>,
}

/// A handle on one kit. The supply and the meter share it.
pub struct Ppk2 {
    address: Address,
    state: Arc<Mutex<State>>,
}

impl Ppk2 {
    pub fn at(bench: &Bench, address: &Address) -> Result<Self, Stop> {
        Ok(Self { address: address.clone(), state: shared(bench, address)? })
    }

    /// Makes it the board's source, or else a meter in the line from another.
    pub fn set_mode(&self, is_source: bool) -> Result<Moment, Stop> {
        self.command(&[MODE, if is_source { SOURCE } else { AMMETER }])
    }

    /// As a meter too it must know the voltage, on which its offsets depend.
    pub fn set_voltage(&self, volts: Volts) -> Result<Moment, Stop> {
        let [high, low] = ((volts.0 * 1e3).round() as u16).to_be_bytes();
        let moment = self.command(&[REGULATOR, high, low])?;
        locked(&self.state).volts = Some(volts);
        Ok(moment)
    }

    pub fn voltage(&self) -> Option<Volts> {
        locked(&self.state).volts
    }

    pub fn switch(&self, on: bool) -> Result<Moment, Stop> {
        self.command(&[OUTPUT, on.into()])
    }

    /// Starts the stream of samples, none of which is older than the instant given.
    pub fn start(&self) -> Result<(Calibration, Instant), Stop> {
        self.talk(|link, is_streaming| {
            let calibration = metadata(link)?;
            let started = Instant::now();
            link.write_all(&[START])?;
            *is_streaming = true;
            Ok((calibration, started))
        })
    }

    pub fn stop(&self) {
        _ = self.talk(|link, is_streaming| {
            *is_streaming = false;
            link.write_all(&[STOP])
        });
    }

    /// What has come of the stream, perhaps nothing.
    pub fn read(&self, buffer: &mut [u8]) -> Result<usize, Stop> {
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
