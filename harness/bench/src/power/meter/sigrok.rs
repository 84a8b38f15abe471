//! Any analog device that sigrok-cli drives: a multimeter's amps, or the volts across a shunt.

use super::MeterSection;
use super::recording::{Source, seconds};
use crate::findings::PROGRAM_MISSING;
use crate::power::findings::{INSTRUMENT_ANSWER, INSTRUMENT_MISSING};
use panelcheck_core::{Amps, Hertz, Seconds, Stop, text};
use panelcheck_signals::current::log::last_digit;
use panelcheck_signals::current::{Entry, Sample};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::thread;
use std::time::{Duration, Instant};

/// How long a read may wait before the caller is asked whether it still wants samples.
const TICK: Duration = Duration::from_millis(20);
const PREFIXES: [(&str, f64); 6] =
    [("", 1.0), ("k", 1e3), ("m", 1e-3), ("µ", 1e-6), ("n", 1e-9), ("p", 1e-12)];

pub struct Sigrok {
    driver: String,
    channel: Option<String>,
    rate: Option<Hertz>,
    per_volt: Option<Amps>,
    running: Option<Running>,
}

struct Running {
    child: Child,
    errors: File,
    /// Each line, and when it came.
    lines: Receiver<(String, Instant)>,
    /// The next sample was taken no earlier than this.
    next: f64,
    channel: Option<String>,
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

impl Sigrok {
    pub fn new(driver: &str, section: &MeterSection) -> Self {
        let MeterSection { channel, rate, per_volt, .. } = section.clone();
        Self { driver: driver.into(), channel, rate, per_volt, running: None }
    }

    fn spawn(&self, next: f64) -> io::Result<Running> {
        let (mut command, errors) = (Command::new("sigrok-cli"), tempfile::tempfile()?);
        command.args(["--driver", &self.driver, "--continuous", "--output-format", "analog"]);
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
        Ok(Running { child, errors, lines, next, channel: None })
    }
}

/// A line such as `P1: 50.12 µA DC`: its channel, its amps, and what its last digit counts.
fn reading(line: &str, per_volt: Option<Amps>) -> Result<Option<(&str, f64, f64)>, Stop> {
    let Some((channel, rest)) = line.split_once(": ") else { return Ok(None) };
    let mut words = rest.split(' ');
    let (number, unit) = (words.next().unwrap_or_default(), words.next().unwrap_or_default());
    let Ok(value) = number.parse::<f64>() else { return Ok(None) };
    let (base, scale) = per_volt.map_or(("A", 1.0), |amps| ("V", amps.0));
    let prefix = PREFIXES.iter().find(|(prefix, _)| unit.strip_suffix(base) == Some(prefix));
    let Some((_, size)) = prefix.filter(|_| !words.any(|flag| ["AC", "HOLD"].contains(&flag)))
    else {
        let message = format!("sigrok-cli reads `{}`", text::escape(line.as_bytes()));
        return Err(Stop::error(INSTRUMENT_ANSWER, message)
            .note("set the meter to direct current; for volts across a shunt, give `per_volt`"));
    };
    let amps = if value.is_finite() { value * size * scale } else { f64::INFINITY };
    Ok(Some((channel, amps, last_digit(number).unwrap_or(0.0) * size * scale.abs())))
}

impl Source for Sigrok {
    fn is_paced(&self) -> bool {
        self.rate.is_some()
    }

    fn start(&mut self, origin: Instant, _: Option<Seconds>) -> Result<(), Stop> {
        self.running = Some(self.spawn(seconds(origin, Instant::now())).map_err(|cause| {
            Stop::error(PROGRAM_MISSING, format!("cannot run `sigrok-cli`: {cause}"))
                .note("install it, as with `apt install sigrok-cli`")
        })?);
        Ok(())
    }

    fn read(&mut self, origin: Instant, into: &mut Vec<Entry>) -> Result<(), Stop> {
        let Some(running) = &mut self.running else { return Ok(()) };
        let first = match running.lines.recv_timeout(TICK) {
            Ok(first) => first,
            Err(RecvTimeoutError::Timeout) => return Ok(()),
            Err(RecvTimeoutError::Disconnected) => {
                let (mut said, mut errors) = (Vec::new(), &running.errors);
                _ = errors.rewind().and_then(|()| errors.take(400).read_to_end(&mut said));
                let message = format!("sigrok-cli stopped reading `{}`", self.driver);
                return Err(Stop::error(INSTRUMENT_MISSING, message)
                    .note(format!("it said: {}", text::escape(said.trim_ascii()))));
            }
        };
        for (line, came) in [first].into_iter().chain(running.lines.try_iter().take(1 << 12)) {
            let Some((channel, amps, last_digit)) = reading(&line, self.per_volt)? else {
                continue;
            };
            if running.channel.get_or_insert_with(|| channel.into()) != channel {
                let message = format!("`{}` has several channels", self.driver);
                return Err(
                    Stop::error(INSTRUMENT_ANSWER, message).note("give the meter's `channel`")
                );
            }
            let (at, came) = (running.next, seconds(origin, came));
            running.next = self.rate.map_or(came.max(at + 1e-9), |rate| at + 1.0 / rate.0);
            let sample = Sample { doubt: (last_digit / 2.0) as f32, ..Sample::new(at, amps) };
            into.push(Entry { sample, slack: (came - at).max(0.0) as f32, inputs: 0 });
        }
        Ok(())
    }

    fn stop(&mut self) {
        self.running = None;
    }
}
