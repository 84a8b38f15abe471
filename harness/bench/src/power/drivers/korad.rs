//! Korad's KA and KD supplies with one output, also sold by Tenma, RND, Velleman and Stamos, after
//! libsigrok's `korad-kaxxxxp`. Nothing ends a command or an answer, and no error is ever reported,
//! so commands are kept apart in time and every setting is read back.

use super::Driver;
use crate::Bench;
use crate::link::{Address, Framing, Link};
use crate::power::connection::{
    ANSWER_TIMEOUT, Connection, drop_stale, read_more, read_to_silence, shared,
};
use crate::power::findings::{INSTRUMENT_ANSWER, INSTRUMENT_REFUSED, INSTRUMENT_WRONG};
use crate::power::meter::{READOUT_AGE, Readout};
use crate::power::supply::whole_steps;
use crate::power::{MeterDriver, Output, Setting, Source, SupplyDriver};
use panelcheck_core::{Amps, Moment, Reading, Stop, Volts, text};
use panelcheck_signals::current::Sample;
use panelcheck_signals::current::log::last_digit;
use schemars::JsonSchema;
use serde::Deserialize;
use std::time::{Duration, Instant};
use std::{io, thread};

const BAUD: u32 = 9600;
/// Those with several outputs have other commands, and `OUT1` would switch them all.
const MODELS: [&str; 14] = [
    "KA3005P", "KA6003P", "KD3005P", "KD6005P", "PS3005D", "S-LS-31", "72-2535", "72-2540",
    "72-2545", "72-2550", "72-2705", "72-2710", "72-2930", "72-2940",
];
/// How long it needs after each command.
const PROCESSING: Duration = Duration::from_millis(80);
/// One firmware needs longer after a setting, and after `STATUS?`.
const SLOW: (&str, Duration) = ("VELLEMANPS3005DV1.3", Duration::from_millis(530));
const NUMBER_LENGTH: usize = 5;
/// In the byte that answers `STATUS?`.
const OUTPUT_ON: u8 = 1 << 6;

#[derive(Deserialize, JsonSchema)]
pub struct Korad {
    /// The port of a Korad, Tenma, RND or Velleman supply with one output.
    korad: Address,
}

impl Korad {
    fn connect(&self, bench: &Bench) -> Result<Device, Stop> {
        let (name, at) = (format!("the Korad supply at {}", self.korad), self.korad.clone());
        Ok(Device(Connection::new(name, shared(bench, &self.korad, "")?, move || Port::open(&at))))
    }
}

impl Driver for Korad {
    fn address(&self) -> Option<&Address> {
        Some(&self.korad)
    }

    fn channel(&self) -> Option<String> {
        Some("1".into())
    }
}

impl SupplyDriver for Korad {
    /// No model gives more, and its commands have no room for much more.
    fn allows(&self, Setting { voltage, current_limit }: Setting) -> Result<(), String> {
        if voltage > Some(Volts(61.0)) || current_limit > Some(Amps(10.0)) {
            return Err("no Korad supply gives over 61 V or 10 A".into());
        }
        Ok(())
    }

    fn open(&self, bench: &Bench) -> Result<Box<dyn Output>, Stop> {
        Ok(Box::new(self.connect(bench)?))
    }
}

impl MeterDriver for Korad {
    fn open(&self, bench: &Bench) -> Result<Option<Box<dyn Source>>, Stop> {
        let device = self.connect(bench)?;
        Ok(Some(Box::new(Readout(move || {
            let (amps, step, asked) = device.number("IOUT1?")?;
            Ok((Sample { doubt: (step / 2.0) as f32, ..Sample::new(0.0, amps) }, asked))
        }))))
    }
}

struct Port {
    link: Link,
    /// Its answer to `*IDN?`.
    identity: String,
    /// When it can take the next command.
    ready: Instant,
}

impl Port {
    fn open(address: &Address) -> io::Result<Self> {
        let link = Link::open(address, BAUD, Framing::default())?;
        // Another program may have just sent it a command.
        let mut port = Self { link, identity: String::new(), ready: Instant::now() + PROCESSING };
        port.send("*IDN?")?;
        let mut answer = Vec::new();
        read_to_silence(&mut port.link, &mut answer, Instant::now() + ANSWER_TIMEOUT)?;
        port.identity = text::escape(answer.trim_ascii());
        Ok(port)
    }

    /// Says when it was sent. What is dropped first includes the stray sixth byte after `ISET1?`.
    fn send(&mut self, command: &str) -> io::Result<Instant> {
        self.wait();
        drop_stale(&mut self.link)?;
        let sent = Instant::now();
        self.link.write_all(command.as_bytes())?;
        let is_long = !command.ends_with('?') || command == "STATUS?";
        let pause = if is_long && self.identity.starts_with(SLOW.0) { SLOW.1 } else { PROCESSING };
        self.ready = Instant::now() + self.link.latency() + pause;
        Ok(sent)
    }

    fn wait(&self) {
        thread::sleep(self.ready.saturating_duration_since(Instant::now()));
    }
}

struct Device(Connection<Port>);

impl Device {
    fn talk<T>(&self, talk: impl Fn(&mut Port) -> io::Result<T>) -> Result<T, Stop> {
        let outcome = self.0.talk(|port| {
            if MODELS.iter().any(|model| port.identity.to_uppercase().contains(model)) {
                return talk(port).map(Ok);
            }
            Ok(Err(format!("{} is `{:.80}`", self.0.name, port.identity)))
        });
        outcome?.map_err(|message| {
            Stop::error(INSTRUMENT_WRONG, message)
                .note(format!("`korad` is for {}", MODELS.join(", ")))
        })
    }

    fn command(&self, command: &str) -> Result<Moment, Stop> {
        self.talk(|port| {
            let sent = port.send(command)?;
            port.wait();
            Ok(Moment::between_now_and(sent))
        })
    }

    fn ask(&self, query: &str, length: usize) -> Result<(Vec<u8>, Moment), Stop> {
        self.talk(|port| {
            let (asked, mut answer) = (port.send(query)?, Vec::new());
            while answer.len() < length {
                read_more(&mut port.link, &mut answer, asked + ANSWER_TIMEOUT)?;
            }
            answer.truncate(length);
            Ok((answer, Moment::between_now_and(asked)))
        })
    }

    /// A number, what its last digit counts, and when it was asked for.
    fn number(&self, query: &str) -> Result<(f64, f64, Moment), Stop> {
        let (answer, asked) = self.ask(query, NUMBER_LENGTH)?;
        let answer = text::escape(&answer);
        let value = answer.parse::<f64>().ok().filter(|value| value.is_finite());
        let (value, step) = value.zip(last_digit(&answer)).ok_or_else(|| {
            let message = format!("{} answered `{query}` with `{answer}`", self.0.name);
            Stop::error(INSTRUMENT_ANSWER, message)
        })?;
        Ok((value, step, asked))
    }

    fn put(&self, name: &str, value: f64, decimals: u8) -> Result<Moment, Stop> {
        let step = 10f64.powi(-i32::from(decimals));
        let value = whole_steps(value, step) * step;
        let command = format!("{name}:{value:05.*}", usize::from(decimals));
        let took_effect = self.command(&command)?;
        let (held, step, _) = self.number(&format!("{name}?"))?;
        if (held - value).abs() > step / 2.0 {
            let message = format!("{} did not take `{command}`, and is set to {held}", self.0.name);
            return Err(Stop::error(INSTRUMENT_REFUSED, message));
        }
        Ok(took_effect)
    }
}

impl Output for Device {
    fn set(&mut self, Setting { voltage, current_limit }: Setting) -> Result<Moment, Stop> {
        let limited = current_limit.map(|amps| self.put("ISET1", amps.0, 3)).transpose()?;
        let set = voltage.map(|volts| self.put("VSET1", volts.0, 2)).transpose()?;
        Ok(set.or(limited).unwrap_or_else(Moment::now))
    }

    fn switch(&mut self, on: bool) -> Result<Moment, Stop> {
        self.command(if on { "OUT1" } else { "OUT0" })
    }

    fn is_on(&self) -> Result<Option<bool>, Stop> {
        Ok(self.ask("STATUS?", 1)?.0.first().map(|status| status & OUTPUT_ON != 0))
    }

    fn read_voltage(&self) -> Result<Option<(Reading<Volts>, Moment)>, Stop> {
        let (volts, step, asked) = self.number("VOUT1?")?;
        let reading = Reading { value: Volts(volts), uncertainty: Volts(step / 2.0) };
        Ok(Some((reading, Moment { earliest: asked.earliest - READOUT_AGE, ..asked })))
    }
}
