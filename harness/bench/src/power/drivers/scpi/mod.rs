//! A conversation with a SCPI instrument, in its dialect.

mod dialect;
mod line;
mod meter;
mod resource;
mod supply;
mod usbtmc;
mod vxi11;

pub use meter::ScpiMeter;
pub use supply::ScpiSupply;

use crate::Bench;
use crate::findings::INTERNAL;
use crate::power::Review;
use crate::power::connection::{Connection, shared};
use crate::power::findings::{INSTRUMENT_ANSWER, INSTRUMENT_REFUSED, INSTRUMENT_WRONG};
use dialect::Dialect;
use line::Line;
use panelcheck_core::{Moment, Stop};
use panelcheck_signals::current::log::last_digit;
use resource::Resource;
use std::time::{Duration, Instant};
use std::{io, thread};

/// How many entries of the error queue are read at a time.
const MAX_ERRORS: usize = 8;
const DEFAULT_BAUD: u32 = 9600;

/// One channel of one instrument.
struct Scpi {
    address: Resource,
    dialect: Dialect,
    channel: u8,
    connection: Connection<Line>,
}

/// The dialect that a section names. A channel that it could not tell the instrument of is refused.
fn reviewed(named: &Option<Dialect>, has_channel: bool, review: &mut Review) -> Option<Dialect> {
    let dialect = Dialect::or_generic(named).ok()?;
    if has_channel && !dialect.has_channels() {
        review.error("channel", "this dialect has no channels\nname a `dialect` that has");
    }
    Some(dialect)
}

impl Scpi {
    fn at(
        bench: &Bench,
        address: &Resource,
        baud: Option<u32>,
        dialect: &Option<Dialect>,
        channel: u8,
    ) -> Result<Self, Stop> {
        let (name, at) = (format!("the SCPI instrument at {address}"), address.clone());
        let open = move || Line::open(&at, baud.unwrap_or(DEFAULT_BAUD));
        Ok(Self {
            address: address.clone(),
            dialect: Dialect::or_generic(dialect).map_err(|why| Stop::error(INTERNAL, why))?,
            channel,
            connection: Connection::new(
                name,
                shared(bench, &address.address, &address.device)?,
                open,
            ),
        })
    }

    /// Sends settings, waits until they are done, and makes sure that the instrument took them.
    /// Gives the time in which they took effect.
    fn set(&self, commands: &[String]) -> Result<Moment, Stop> {
        self.converse(|line| self.set_on(line, commands))?.map_err(|stop| self.advised(stop))
    }

    fn set_on(&self, line: &mut Line, commands: &[String]) -> io::Result<Result<Moment, Stop>> {
        let [clear, done, errors] = self.dialect.housekeeping();
        clear.iter().try_for_each(|clear| self.send(line, clear))?;
        let started = Instant::now();
        commands.iter().try_for_each(|command| self.send(line, command))?;
        done.map(|done| self.ask(line, done, Duration::ZERO)).transpose()?;
        let (took_effect, mut found) = (Moment::between_now_and(started), Vec::new());
        while let Some(query) = errors.filter(|_| found.len() < MAX_ERRORS) {
            let entry = self.ask(line, query, Duration::ZERO)?;
            let code = entry.split([',', ' ']).next().and_then(|code| code.parse::<i32>().ok());
            if code == Some(0) || found.last() == Some(&entry) {
                break;
            }
            found.push(entry);
        }
        if found.is_empty() {
            return Ok(Ok(took_effect));
        }
        let (address, errors) = (&self.address, found.join("; "));
        let message = match commands {
            [] => format!("the instrument at {address} reports {errors}"),
            _ => format!("the instrument at {address} refused `{}`: {errors}", commands.join("; ")),
        };
        Ok(Err(Stop::error(INSTRUMENT_REFUSED, self.on_channel(&message))))
    }

    /// The answer, and the time in which it was made.
    fn query(&self, query: &str) -> Result<(String, Moment), Stop> {
        self.fetch(&[], query, Duration::ZERO)
    }

    fn identify(&self) -> Option<String> {
        self.query("*IDN?").ok().map(|(name, _)| name)
    }

    /// As [`Scpi::query`], after commands that keep the instrument `working` for some time.
    fn fetch(
        &self,
        commands: &[String],
        query: &str,
        working: Duration,
    ) -> Result<(String, Moment), Stop> {
        self.converse(|line| {
            let asked = Instant::now();
            commands.iter().try_for_each(|command| self.send(line, command))?;
            Ok((self.ask(line, query, working)?, Moment::between_now_and(asked)))
        })
    }

    /// A number in an answer to `query`, with what its last digit counts.
    fn number(&self, query: &str, answer: &str) -> Result<(f64, f64), Stop> {
        let digits = answer.trim().trim_end_matches(['A', 'V', 'D', 'C', ' ']);
        let value = digits.parse::<f64>().ok().filter(|value| value.is_finite());
        value.zip(last_digit(digits)).ok_or_else(|| self.nonsense(query, answer))
    }

    /// An error for an answer that makes no sense.
    fn nonsense(&self, query: &str, answer: &str) -> Stop {
        let (address, query) = (&self.address, self.on_channel(query));
        let message = format!("the instrument at {address} answered `{query}` with `{answer:.80}`");
        self.advised(Stop::error(INSTRUMENT_ANSWER, message))
    }

    fn advised(&self, stop: Stop) -> Stop {
        self.dialect.advice.iter().fold(stop, Stop::note)
    }

    /// Once for each connection: makes sure of the instrument and the channel, and takes control.
    fn greet(&self, line: &mut Line) -> io::Result<Result<(), Stop>> {
        let Self { dialect, channel, .. } = self;
        let greeting = format!("{:?} {:?} {channel}", dialect.identity, dialect.remote);
        if line.greeted.contains(&greeting) {
            return Ok(Ok(()));
        }
        // Another maker's commands could mean anything, so none is sent to the wrong instrument.
        if let models @ [_, ..] = &dialect.identity[..] {
            let name = self.ask(line, "*IDN?", Duration::ZERO)?;
            if !models.iter().any(|model| name.to_uppercase().contains(&model.to_uppercase())) {
                let message = format!("the instrument at {} is `{name}`", self.address);
                let suits = format!("its dialect is for `{}`", models.join("`, `"));
                return Ok(Err(Stop::error(INSTRUMENT_WRONG, message).note(suits)));
            }
        }
        dialect.remote.iter().try_for_each(|remote| self.send(line, remote))?;
        if let Some(local) = &dialect.local {
            line.parting = Some(format!("{local}{}", dialect.newline()));
        }
        // An instrument that lacks the channel stays on another, which would get all that follows.
        if let Some(select) = &dialect.select
            && let Err(refusal) = self.set_on(line, std::slice::from_ref(select))?
        {
            return Ok(Err(refusal));
        }
        line.greeted.push(greeting);
        Ok(Ok(()))
    }

    fn on_channel(&self, command: &str) -> String {
        command.replace("{channel}", &self.channel.to_string())
    }

    fn write(&self, line: &mut Line, command: &str) -> io::Result<()> {
        line.transport.send((self.on_channel(command) + self.dialect.newline()).as_bytes())
    }

    fn send(&self, line: &mut Line, command: &str) -> io::Result<()> {
        self.write(line, command)?;
        thread::sleep(self.dialect.pause.duration());
        Ok(())
    }

    fn ask(&self, line: &mut Line, query: &str, working: Duration) -> io::Result<String> {
        self.write(line, query)?;
        line.answer(self.dialect.newline(), working).map_err(|cause| {
            io::Error::new(cause.kind(), format!("after `{}`, {cause}", self.on_channel(query)))
        })
    }

    fn converse<T>(&self, talk: impl Fn(&mut Line) -> io::Result<T>) -> Result<T, Stop> {
        let exchange = |line: &mut Line| {
            line.transport.drop_stale()?;
            if let Err(stop) = self.greet(line)? {
                return Ok(Err(stop));
            }
            self.dialect.select.iter().try_for_each(|select| self.send(line, select))?;
            talk(line).map(Ok)
        };
        // A line that has failed is not waited for again as it closes.
        let outcome =
            self.connection.talk(|line| exchange(line).inspect_err(|_| line.parting = None));
        outcome.map_err(|stop| self.advised(stop))?
    }
}
