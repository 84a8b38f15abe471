//! Riden's RD60xx and DPS supplies, which speak Modbus RTU, after libsigrok's `rdtech-dps`.

use super::Driver;
use crate::Bench;
use crate::link::{Address, Framing, Link};
use crate::power::connection::{Connection, drop_stale, read_more, shared};
use crate::power::findings::{INSTRUMENT_REFUSED, INSTRUMENT_WRONG};
use crate::power::meter::{READOUT_AGE, Readout};
use crate::power::supply::whole_steps;
use crate::power::{MeterDriver, Output, Setting, Source, SupplyDriver};
use crc::{CRC_16_MODBUS, Crc};
use panelcheck_core::{Moment, Reading, Stop, Volts};
use panelcheck_signals::current::Sample;
use schemars::JsonSchema;
use serde::Deserialize;
use std::io::{self, ErrorKind};
use std::num::NonZeroU8;
use std::thread;
use std::time::{Duration, Instant};

const DEFAULT_BAUD: u32 = 115_200;
const CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_MODBUS);
const READ: u8 = 0x03;
const WRITE: u8 = 0x10;
/// Set in the function code of an answer that refuses.
const EXCEPTION: u8 = 0x80;
/// The silence that parts two frames: 3.5 characters at 9600 baud.
const FRAME_GAP: Duration = Duration::from_millis(4);
/// These supplies miss a request now and then.
const ATTEMPTS: usize = 3;
const TIMEOUT: Duration = Duration::from_secs(1);

/// Where a family keeps what. The current limit and the two readings follow the voltage setting.
struct Layout {
    voltage: u16,
    enable: u16,
}

const RD: Layout = Layout { voltage: 8, enable: 18 };
const DPS: Layout = Layout { voltage: 0, enable: 9 };
/// An RD has its model in the first register, where a DPS has a voltage that is never so high.
const DPS_MODEL: usize = 11;
const RD_RANGE: u16 = 20;

#[derive(Deserialize, JsonSchema)]
pub struct Riden {
    /// The port of a Riden RD60xx or DPS supply.
    riden: Address,
    /// The rate that it is set to; by default an RD's 115200. A DPS comes set to 9600.
    baud: Option<u32>,
    /// Its Modbus address; by default 1.
    id: Option<NonZeroU8>,
}

impl Riden {
    fn connect(&self, bench: &Bench) -> Result<Device, Stop> {
        let (at, baud) = (self.riden.clone(), self.baud.unwrap_or(DEFAULT_BAUD));
        let (name, line) = (format!("the Riden supply at {at}"), shared(bench, &at, "")?);
        let connection =
            Connection::new(name, line, move || Link::open(&at, baud, Framing::default()));
        Ok(Device { connection, id: self.id.map_or(1, NonZeroU8::get) })
    }
}

impl Driver for Riden {
    fn address(&self) -> Option<&Address> {
        Some(&self.riden)
    }

    fn channel(&self) -> Option<String> {
        Some(self.id.map_or(1, NonZeroU8::get).to_string())
    }
}

impl SupplyDriver for Riden {
    fn allows(&self, _: Setting) -> Result<(), String> {
        Ok(())
    }

    fn open(&self, bench: &Bench) -> Result<Box<dyn Output>, Stop> {
        Ok(Box::new(self.connect(bench)?))
    }
}

impl MeterDriver for Riden {
    fn open(&self, bench: &Bench) -> Result<Option<Box<dyn Source>>, Stop> {
        let device = self.connect(bench)?;
        Ok(Some(Box::new(Readout(move || {
            let model = device.model()?;
            let ([volts, amps], asked) = device.read(model.layout.voltage + 2)?;
            let (doubt, volts) = ((model.amp / 2.0) as f32, (f64::from(volts) * model.volt) as f32);
            Ok((Sample { doubt, volts, ..Sample::new(0.0, f64::from(amps) * model.amp) }, asked))
        }))))
    }
}

/// A model's registers, and what one count of them is in volts and in amps.
struct Model {
    layout: Layout,
    volt: f64,
    amp: f64,
}

struct Device {
    connection: Connection<Link>,
    id: u8,
}

impl Device {
    /// It is asked each time, since a guessed or stale scale could set ten times the voltage.
    fn model(&self) -> Result<Model, Stop> {
        let (registers, _) = self.read::<{ DPS_MODEL + 1 }>(0)?;
        let (layout, volt, amp) = match (registers[0], registers[DPS_MODEL]) {
            (60060..=60064, _) => (RD, 1e-2, 1e-3),
            (60065, _) => (RD, 1e-3, 1e-4),
            (60120..=60124 | 60180..=60184 | 60240..=60244, _) => (RD, 1e-2, 1e-2),
            (60125, _) if self.read(RD_RANGE)?.0 == [0] => (RD, 1e-3, 1e-4),
            (60125, _) => (RD, 1e-3, 1e-3),
            (..=8000, 3005 | 5005 | 5205 | 8005) => (DPS, 1e-2, 1e-3),
            (..=8000, 5015 | 5020) => (DPS, 1e-2, 1e-2),
            (rd, dps) => {
                let model = if rd > 8000 { rd } else { dps };
                let message = format!("{} gives the model number {model}", self.connection.name);
                return Err(Stop::error(INSTRUMENT_WRONG, message).note(
                    "`riden` is for the RD6006, RD6012, RD6018 and RD6024, their P models, and the DPS",
                ));
            }
        };
        Ok(Model { layout, volt, amp })
    }

    fn read<const COUNT: usize>(&self, first: u16) -> Result<([u16; COUNT], Moment), Stop> {
        let fields = [first, COUNT as u16].map(u16::to_be_bytes).concat();
        let (data, asked) = self.request(READ, &fields, 1 + 2 * COUNT)?;
        Ok((
            std::array::from_fn(|at| u16::from_be_bytes([data[1 + 2 * at], data[2 + 2 * at]])),
            asked,
        ))
    }

    fn write(&self, register: u16, value: u16) -> Result<Moment, Stop> {
        let fields = [&register.to_be_bytes()[..], &[0, 1, 2], &value.to_be_bytes()].concat();
        self.request(WRITE, &fields, 4).map(|(_, asked)| asked)
    }

    /// Gives the `length` bytes between the answer's function code and its CRC.
    fn request(
        &self,
        function: u8,
        fields: &[u8],
        length: usize,
    ) -> Result<(Vec<u8>, Moment), Stop> {
        let mut frame = [&[self.id, function], fields].concat();
        frame.extend(CRC.checksum(&frame).to_le_bytes());
        let (answer, asked) = self.connection.talk(|link| {
            let asked = Instant::now();
            let mut answer = exchange(link, &frame, length);
            for _ in 1..ATTEMPTS {
                if answer.as_ref().is_err_and(|it| {
                    [ErrorKind::TimedOut, ErrorKind::InvalidData].contains(&it.kind())
                }) {
                    answer = exchange(link, &frame, length);
                }
            }
            Ok((answer?, Moment::between_now_and(asked)))
        })?;
        if answer[1] & EXCEPTION != 0 {
            let message =
                format!("{} answered with Modbus exception {}", self.connection.name, answer[2]);
            return Err(Stop::error(INSTRUMENT_REFUSED, message));
        }
        Ok((answer[2..].into(), asked))
    }

    /// A value that is out of range is ignored without a word, so it is read back.
    fn put(&self, register: u16, value: f64, step: f64, unit: &str) -> Result<Moment, Stop> {
        let refused = || {
            let message =
                format!("{} did not take a setting of {value} {unit}", self.connection.name);
            Stop::error(INSTRUMENT_REFUSED, message)
        };
        let counts = u16::try_from(whole_steps(value, step) as i64).map_err(|_| refused())?;
        let took_effect = self.write(register, counts)?;
        if self.read(register)?.0 == [counts] { Ok(took_effect) } else { Err(refused()) }
    }
}

/// Sends a frame, and gives the answer less its CRC.
fn exchange(link: &mut Link, frame: &[u8], length: usize) -> io::Result<Vec<u8>> {
    thread::sleep(FRAME_GAP);
    drop_stale(link)?;
    link.write_all(frame)?;
    let (deadline, mut answer) = (Instant::now() + TIMEOUT, Vec::new());
    let end = loop {
        read_more(link, &mut answer, deadline)?;
        let refuses = answer.get(1).is_some_and(|function| function & EXCEPTION != 0);
        let end = 2 + if refuses { 1 } else { length };
        if answer.len() >= end + 2 {
            break end;
        }
    };
    let is_intact = answer[end..end + 2] == CRC.checksum(&answer[..end]).to_le_bytes();
    if !is_intact || [answer[0], answer[1] & !EXCEPTION] != frame[..2] {
        return Err(io::Error::new(ErrorKind::InvalidData, "its answer is damaged; check `baud`"));
    }
    answer.truncate(end);
    Ok(answer)
}

impl Output for Device {
    fn set(&mut self, Setting { voltage, current_limit }: Setting) -> Result<Moment, Stop> {
        let Model { layout, volt, amp } = self.model()?;
        let limit = |amps| self.put(layout.voltage + 1, amps, amp, "A");
        let limited = current_limit.map(|amps| limit(amps.0)).transpose()?;
        let set = voltage.map(|volts| self.put(layout.voltage, volts.0, volt, "V")).transpose()?;
        Ok(set.or(limited).unwrap_or_else(Moment::now))
    }

    fn switch(&mut self, on: bool) -> Result<Moment, Stop> {
        self.write(self.model()?.layout.enable, on.into())
    }

    fn is_on(&self) -> Result<Option<bool>, Stop> {
        Ok(Some(self.read(self.model()?.layout.enable)?.0 != [0]))
    }

    fn read_voltage(&self) -> Result<Option<(Reading<Volts>, Moment)>, Stop> {
        let Model { layout, volt, .. } = self.model()?;
        let ([counts], asked) = self.read(layout.voltage + 2)?;
        let reading =
            Reading { value: Volts(f64::from(counts) * volt), uncertainty: Volts(volt / 2.0) };
        Ok(Some((reading, Moment { earliest: asked.earliest - READOUT_AGE, ..asked })))
    }
}
