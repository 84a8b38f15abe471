//! A conversation with a SCPI instrument, over TCP, a serial port or Linux's usbtmc.

use super::Dialect;
use super::findings::{INSTRUMENT_ANSWER, INSTRUMENT_MISSING};
use crate::bench::locked;
use crate::findings::INTERNAL;
use crate::link::{Address, Framing, Link};
use crate::{Bench, Instrument, Remarks, Rig};
use panelcheck_core::findings::BAD_VALUE;
use panelcheck_core::{Moment, Stop, finding_kinds, text};
use panelcheck_signals::current::log::last_digit;
use std::any::Any;
use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

finding_kinds! {
    INSTRUMENT_REFUSED = "instrument-refused",
        means "An instrument reported an error for a command.",
        remedy "Check the rig's `dialect`, and that the value is within the instrument's range.";
    INSTRUMENT_WRONG = "instrument-wrong",
        means "The instrument at this address is not the kind that its dialect is for.",
        remedy "Correct the address or the `dialect`.";
}

const ANSWER_TIMEOUT: Duration = Duration::from_secs(3);
const MAX_ANSWER: usize = 16 << 20;
/// How many entries of the error queue are read at a time.
const MAX_ERRORS: usize = 8;
const DEFAULT_BAUD: u32 = 9600;

/// The connections of a rig, by address. Many instruments take only one, so a supply that is also
/// the meter, or that serves several rails, shares it.
#[derive(Default)]
struct Connections(HashMap<String, Arc<dyn Any + Send + Sync>>);

impl Instrument for Connections {
    const ROLE: &'static str = "connections to supplies and meters";
    const NEEDS: &'static str = "nothing";

    fn offered(_: &Rig) -> bool {
        true
    }

    fn open(_: &Bench) -> Result<Self, Stop> {
        Ok(Self::default())
    }
}

/// The one `T` that the rig has for an address.
pub fn shared<T: Any + Default + Send + Sync>(bench: &Bench, at: &Address) -> Result<Arc<T>, Stop> {
    bench.with(|open: &mut Connections| {
        let kept = open.0.entry(at.identity()).or_insert_with(|| Arc::new(T::default()));
        let clash = |_| Stop::error(BAD_VALUE, format!("two kinds of instrument are at {at}"));
        kept.clone().downcast().map_err(clash)
    })
}

enum Line {
    Stream(Link),
    /// The kernel's driver frames each message, and gives up on a read after 5 s. A read asks the
    /// instrument to speak, so none is made unless an answer is due.
    Usbtmc(File),
}

impl Line {
    fn open(address: &Address, baud: u32) -> io::Result<Self> {
        let is_named = |path: &Path| {
            path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"usbtmc"))
        };
        match address {
            Address::Path(path)
                if is_named(path) || path.canonicalize().is_ok_and(|it| is_named(&it)) =>
            {
                File::options().read(true).write(true).open(path).map(Self::Usbtmc)
            }
            _ => Link::open(address, baud, Framing::default()).map(Self::Stream),
        }
    }

    /// An answer that came too late must not be taken for the next one.
    fn drop_stale(&mut self) -> io::Result<()> {
        let (Self::Stream(link), mut stale) = (self, [0; 4096]) else { return Ok(()) };
        for _ in 0..MAX_ANSWER / stale.len() {
            if link.read_now(&mut stale)? == 0 {
                break;
            }
        }
        Ok(())
    }

    fn send(&mut self, command: &str) -> io::Result<()> {
        let message = format!("{command}\n");
        match self {
            Self::Stream(link) => link.write_all(message.as_bytes()),
            Self::Usbtmc(file) => file.write_all(message.as_bytes()),
        }
    }

    /// `working` is how long the instrument needs before it can begin to answer.
    fn ask(&mut self, query: &str, working: Duration) -> io::Result<String> {
        self.send(query)?;
        let mut deadline = Instant::now() + working + ANSWER_TIMEOUT;
        let (mut answer, mut buffer) = (Vec::new(), [0; 4096]);
        while !answer.ends_with(b"\n") || answer.trim_ascii().is_empty() {
            let count = match self {
                _ if answer.len() > MAX_ANSWER => Err(io::Error::other("its answer does not end")),
                Self::Stream(link) => link.read_by(&mut buffer, deadline),
                Self::Usbtmc(file) => match file.read(&mut buffer) {
                    Ok(0) => Err(io::ErrorKind::UnexpectedEof.into()),
                    other => other,
                },
            };
            let count = count.map_err(|cause| {
                io::Error::new(cause.kind(), format!("after `{query}`, {cause}"))
            })?;
            answer.extend_from_slice(&buffer[..count]);
            // A buffer of readings takes long on a slow line.
            if !working.is_zero() {
                deadline = deadline.max(Instant::now() + ANSWER_TIMEOUT);
            }
        }
        Ok(text::escape(answer.trim_ascii()))
    }
}

/// One channel of one instrument.
pub struct Scpi {
    address: Address,
    baud: u32,
    pub dialect: Dialect,
    channel: String,
    line: Arc<Mutex<Option<Line>>>,
    is_identified: bool,
}

impl Scpi {
    /// Connects when first used, and again after any trouble.
    pub fn at(
        bench: &Bench,
        address: &Address,
        baud: Option<u32>,
        dialect: &Option<Dialect>,
        channel: Option<String>,
    ) -> Result<Self, Stop> {
        Ok(Self {
            address: address.clone(),
            baud: baud.unwrap_or(DEFAULT_BAUD),
            dialect: Dialect::or_generic(dialect).map_err(|why| Stop::error(INTERNAL, why))?,
            channel: channel.unwrap_or("1".into()),
            line: shared(bench, address)?,
            is_identified: false,
        })
    }

    /// Refuses a channel that the dialect could not tell the instrument of.
    pub fn review_channel(dialect: &Dialect, has_channel: bool, key: &str, remarks: &mut Remarks) {
        if has_channel && !dialect.has_channels() {
            let text = "this dialect has no channels\nname a `dialect` that has";
            remarks.error(&format!("{key}.channel"), text);
        }
    }

    /// Sends settings, waits until they are done, and makes sure that the instrument took them.
    /// Gives the time in which they took effect.
    pub fn set(&mut self, commands: &[String]) -> Result<Moment, Stop> {
        self.identify()?;
        let [clear, done, errors] = self.dialect.housekeeping();
        let (took_effect, errors) = self.converse(|line| {
            clear.iter().try_for_each(|clear| self.send(line, clear))?;
            let started = Instant::now();
            commands.iter().try_for_each(|command| self.send(line, command))?;
            done.map(|done| line.ask(done, Duration::ZERO)).transpose()?;
            let (took_effect, mut found) = (Moment::between_now_and(started), Vec::new());
            while let Some(query) = errors.filter(|_| found.len() < MAX_ERRORS) {
                let entry = line.ask(query, Duration::ZERO)?;
                let code = entry.split([',', ' ']).next().and_then(|code| code.parse::<i32>().ok());
                if code == Some(0) || found.last() == Some(&entry) {
                    break;
                }
                found.push(entry);
            }
            Ok((took_effect, found))
        })?;
        if errors.is_empty() {
            return Ok(took_effect);
        }
        let (address, errors) = (&self.address, errors.join("; "));
        let message = match commands {
            [] => format!("the instrument at {address} reports {errors}"),
            _ => format!("the instrument at {address} refused `{}`: {errors}", commands.join("; ")),
        };
        Err(Stop::error(INSTRUMENT_REFUSED, self.on_channel(&message)))
    }

    /// The answer, and the time in which it was made.
    pub fn query(&self, query: &str) -> Result<(String, Moment), Stop> {
        self.fetch(&[], query, Duration::ZERO)
    }

    /// As [`Scpi::query`], after commands that keep the instrument `working` for some time.
    pub fn fetch(
        &self,
        commands: &[String],
        query: &str,
        working: Duration,
    ) -> Result<(String, Moment), Stop> {
        self.converse(|line| {
            let asked = Instant::now();
            commands.iter().try_for_each(|command| self.send(line, command))?;
            Ok((line.ask(&self.on_channel(query), working)?, Moment::between_now_and(asked)))
        })
    }

    /// A number in an answer to `query`, with what its last digit counts.
    pub fn number(&self, query: &str, answer: &str) -> Result<(f64, f64), Stop> {
        let digits = answer.trim().trim_end_matches(['A', 'V', 'D', 'C', ' ']);
        let value = digits.parse::<f64>().ok().filter(|value| value.is_finite());
        value.zip(last_digit(digits)).ok_or_else(|| self.nonsense(query, answer))
    }

    /// An error for an answer that makes no sense.
    pub fn nonsense(&self, query: &str, answer: &str) -> Stop {
        let (query, answer) = (self.on_channel(query), answer.chars().take(80).collect::<String>());
        let message =
            format!("the instrument at {} answered `{query}` with `{answer}`", self.address);
        Stop::error(INSTRUMENT_ANSWER, message)
    }

    /// Another maker's commands could mean anything, so none is sent to the wrong instrument.
    fn identify(&mut self) -> Result<(), Stop> {
        let models = &self.dialect.identity;
        if !self.is_identified && !models.is_empty() {
            let mut line = locked(&self.line);
            let name = self.talk(&mut line, |line| line.ask("*IDN?", Duration::ZERO))?;
            if !models.iter().any(|model| name.to_uppercase().contains(&model.to_uppercase())) {
                let message = format!("the instrument at {} is `{name}`", self.address);
                return Err(Stop::error(INSTRUMENT_WRONG, message)
                    .note(format!("its dialect is for `{}`", models.join("`, `"))));
            }
        }
        self.is_identified = true;
        Ok(())
    }

    fn on_channel(&self, command: &str) -> String {
        command.replace("{channel}", &self.channel)
    }

    fn send(&self, line: &mut Line, command: &str) -> io::Result<()> {
        line.send(&self.on_channel(command))?;
        thread::sleep(self.dialect.pause.duration());
        Ok(())
    }

    fn converse<T>(&self, talk: impl Fn(&mut Line) -> io::Result<T>) -> Result<T, Stop> {
        self.talk(&mut locked(&self.line), |line| {
            self.dialect.select.iter().try_for_each(|select| self.send(line, select))?;
            talk(line)
        })
    }

    fn talk<T>(
        &self,
        slot: &mut Option<Line>,
        talk: impl Fn(&mut Line) -> io::Result<T>,
    ) -> Result<T, Stop> {
        let attempt = |open: Option<Line>| {
            let mut line = open.map_or_else(|| Line::open(&self.address, self.baud), Ok)?;
            line.drop_stale()?;
            talk(&mut line).map(|result| (line, result))
        };
        let was_open = slot.is_some();
        // Instruments hang up on an idle connection, which shows only at the next use.
        let retried = attempt(slot.take()).or_else(|cause| {
            if was_open && cause.kind() != io::ErrorKind::TimedOut {
                attempt(None)
            } else {
                Err(cause)
            }
        });
        let (line, result) = retried.map_err(|cause| {
            let message =
                format!("cannot talk to the SCPI instrument at {}: {cause}", self.address);
            Stop::error(INSTRUMENT_MISSING, message)
                .note("check that it is on, and its address in the rig")
        })?;
        *slot = Some(line);
        Ok(result)
    }
}
