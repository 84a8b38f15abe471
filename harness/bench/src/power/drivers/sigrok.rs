//! Any analog device that sigrok-cli drives: a multimeter's amps, or the volts across a shunt.

use super::Driver;
use crate::Bench;
use crate::findings::PROGRAM_MISSING;
use crate::power::findings::{INSTRUMENT_ANSWER, INSTRUMENT_MISSING};
use crate::power::meter::{TICK, review_rate, seconds};
use crate::power::{MeterDriver, MeterSection, Review, Source};
use panelcheck_core::{Amps, Hertz, Seconds, Stop, text};
use panelcheck_signals::current::log::last_digit;
use panelcheck_signals::current::{Entry, Sample};
use schemars::JsonSchema;
use serde::Deserialize;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::thread;
use std::time::{Duration, Instant};

/// A supply sends its volts and watts too. A device that sends nothing else for so long has no amps.
const AMPS_DUE: Duration = Duration::from_secs(2);
const PREFIXES: [(&str, f64); 6] =
    [("", 1.0), ("k", 1e3), ("m", 1e-3), ("µ", 1e-6), ("n", 1e-9), ("p", 1e-12)];

#[derive(Clone, Deserialize, JsonSchema)]
pub struct Sigrok {
    /// A sigrok driver with its options, as `sigrok-cli --driver` takes it.
    sigrok: String,
    /// The channel's name, where several give a current.
    channel: Option<String>,
    /// The sample rate.
    rate: Option<Hertz>,
    /// For a device that reads volts across a shunt: the current that gives one volt.
    per_volt: Option<Amps>,
}

impl Driver for Sigrok {
    fn channel(&self) -> Option<String> {
        Some(self.channel.clone().unwrap_or_default())
    }

    fn exclusive(&self) -> Vec<String> {
        Vec::from_iter(
            (!self.sigrok.starts_with("demo")).then(|| format!("sigrok {}", self.sigrok)),
        )
    }
}

impl MeterDriver for Sigrok {
    fn review(&self, _: &MeterSection, review: &mut Review) {
        review_rate(self.rate, review);
    }

    fn open(&self, _: &Bench) -> Result<Option<Box<dyn Source>>, Stop> {
        Ok(Some(Box::new(Reader { keys: self.clone(), running: None })))
    }
}

struct Reader {
    keys: Sigrok,
    running: Option<Running>,
}

struct Running {
    child: Child,
    errors: File,
    /// Each line, and when it came.
    lines: Receiver<(String, Instant)>,
    /// The next sample was taken no earlier than this.
    next: f64,
    /// The channel that gives the current, and until it has shown, when another first did.
    channel: Option<String>,
    first_other: Option<Instant>,
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

impl Sigrok {
    fn spawn(&self, next: f64) -> io::Result<Running> {
        let (mut command, errors) = (Command::new("sigrok-cli"), tempfile::tempfile()?);
        command.args(["--driver", &self.sigrok, "--continuous", "--output-format", "analog"]);
        command.args(self.channel.iter().flat_map(|channel| ["--channels", channel]));
        command.args(self.rate.map(|rate| format!("--config=samplerate={:.0}", rate.0)));
        // It stops when its input closes, as that does even if this program is killed.
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(errors.try_clone()?);
        let mut child = command.env("LC_ALL", "C.UTF-8").process_group(0).spawn()?;
        let (sender, lines) = sync_channel(1 << 16);
        let output = child.stdout.take();
        thread::spawn(move || {
            let mut said = BufReader::new(output?).lines().map_while(Result::ok);
            said.try_for_each(|line| sender.send((line, Instant::now()))).ok()
        });
        Ok(Running { child, errors, lines, next, channel: None, first_other: None })
    }
}

/// A line such as `P1: 50.12 µA DC`: its channel, and if it is a live direct current, its amps and
/// what its last digit counts.
fn reading(line: &str, per_volt: Option<Amps>) -> Option<(&str, Option<(f64, f64)>)> {
    let (channel, rest) = line.split_once(": ")?;
    let mut words = rest.split(' ');
    let (number, unit) = (words.next().unwrap_or_default(), words.next().unwrap_or_default());
    // Lines such as `META samplerate: 1000` have no unit.
    let value = number.parse::<f64>().ok().filter(|_| !channel.starts_with("META"))?;
    let (base, scale) = per_volt.map_or(("A", 1.0), |amps| ("V", amps.0));
    let prefix = PREFIXES.iter().find(|(prefix, _)| unit.strip_suffix(base) == Some(prefix));
    let current = |(_, size): &(&str, f64)| {
        let amps = if value.is_finite() { value * size * scale } else { f64::INFINITY };
        (amps, last_digit(number).unwrap_or(0.0) * size * scale.abs())
    };
    Some((
        channel,
        prefix.filter(|_| !words.any(|flag| ["AC", "HOLD"].contains(&flag))).map(current),
    ))
}

impl Source for Reader {
    fn is_paced(&self) -> bool {
        self.keys.rate.is_some()
    }

    fn start(&mut self, origin: Instant, _: Option<Seconds>) -> Result<(), Stop> {
        self.running = Some(self.keys.spawn(seconds(origin, Instant::now())).map_err(|cause| {
            Stop::error(PROGRAM_MISSING, format!("cannot run `sigrok-cli`: {cause}"))
                .note("install it, as with `apt install sigrok-cli`")
        })?);
        Ok(())
    }

    fn read(&mut self, origin: Instant, into: &mut Vec<Entry>) -> Result<(), Stop> {
        let Self { keys, running: Some(running) } = self else { return Ok(()) };
        let first = match running.lines.recv_timeout(TICK) {
            Ok(first) => first,
            Err(RecvTimeoutError::Timeout) => return Ok(()),
            Err(RecvTimeoutError::Disconnected) => {
                let (mut said, mut errors) = (Vec::new(), &running.errors);
                _ = errors.rewind().and_then(|()| errors.take(400).read_to_end(&mut said));
                let message = format!("sigrok-cli stopped reading `{}`", keys.sigrok);
                return Err(Stop::error(INSTRUMENT_MISSING, message)
                    .note(format!("it said: {}", text::escape(said.trim_ascii()))));
            }
        };
        for (line, came) in [first].into_iter().chain(running.lines.try_iter().take(1 << 12)) {
            let Some((channel, current)) = reading(&line, keys.per_volt) else { continue };
            let Some((amps, last_digit)) = current else {
                let is_wrong = match running.channel.as_ref().or(keys.channel.as_ref()) {
                    Some(meant) if meant == channel => true,
                    _ => {
                        running.channel.is_none()
                            && came > *running.first_other.get_or_insert(came) + AMPS_DUE
                    }
                };
                if !is_wrong {
                    continue;
                }
                let message = format!("sigrok-cli reads `{}`", text::escape(line.as_bytes()));
                return Err(Stop::error(INSTRUMENT_ANSWER, message).note(
                    "set the meter to direct current; for volts across a shunt, give `per_volt`",
                ));
            };
            if running.channel.get_or_insert_with(|| channel.into()) != channel {
                let message = format!("`{}` has several channels", keys.sigrok);
                return Err(
                    Stop::error(INSTRUMENT_ANSWER, message).note("give the meter's `channel`")
                );
            }
            let (at, came) = (running.next, seconds(origin, came));
            running.next = keys.rate.map_or(came.max(at + 1e-9), |rate| at + 1.0 / rate.0);
            let sample = Sample { doubt: (last_digit / 2.0) as f32, ..Sample::new(at, amps) };
            into.push(Entry { sample, slack: (came - at).max(0.0) as f32, inputs: 0 });
        }
        Ok(())
    }

    fn stop(&mut self) {
        self.running = None;
    }
}
