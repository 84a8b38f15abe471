//! A program as the meter. It prints a reading on each line, and is run again whenever it ends well.

use super::Driver;
use crate::Bench;
use crate::findings::PROGRAM_FAILED;
use crate::power::findings::INSTRUMENT_ANSWER;
use crate::power::meter::{TICK, seconds};
use crate::power::{MeterDriver, MeterSection, Review, Source};
use crate::program::{Program, Running};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use panelcheck_core::{Amps, Seconds, Stop, Volts, text};
use panelcheck_signals::current::log::{self, last_digit};
use panelcheck_signals::current::{Entry, Sample, is_over_range};
use schemars::JsonSchema;
use serde::Deserialize;
use std::io::{PipeReader, Read};
use std::os::fd::AsFd;
use std::path::PathBuf;
use std::thread;
use std::time::{Duration, Instant};

/// What a pipe holds, so that one read takes all that has come.
const CHUNK: usize = 1 << 16;

#[derive(Deserialize, JsonSchema)]
pub struct MeterCommand {
    /// A program that prints each reading on a line as it takes it, like `15.2mA` or `15.2mA, 3.3V`.
    /// It is run again whenever it ends well.
    command: Program,
    /// The unit of a reading that has none; by default `A`.
    unit: Option<String>,
}

impl MeterCommand {
    fn unit(&self) -> Result<Amps, String> {
        log::unit(self.unit.as_deref().unwrap_or("A"))
    }
}

impl Driver for MeterCommand {}

impl MeterDriver for MeterCommand {
    fn review(&self, _: &MeterSection, review: &mut Review) {
        if let Err(why) = self.unit() {
            review.error("unit", why);
        }
    }

    fn open(&self, bench: &Bench) -> Result<Option<Box<dyn Source>>, Stop> {
        let (program, folder) = (self.command.clone(), bench.rig().folder().into());
        let unit = self.unit().unwrap_or(Amps(1.0));
        Ok(Some(Box::new(Reader { program, folder, unit, run: None })))
    }
}

struct Reader {
    program: Program,
    folder: PathBuf,
    unit: Amps,
    run: Option<Run>,
}

/// One run of the program.
struct Run {
    running: Running,
    output: PipeReader,
    unfinished: Vec<u8>,
    /// No reading still to come was taken before this.
    since: f64,
    /// The first readings. They would stand for all the time that the program took to start, so they
    /// count only if no more follow.
    first: Option<Vec<Entry>>,
}

impl Run {
    /// Adds what has been printed, and says whether the output has ended.
    fn receive(&mut self) -> bool {
        let timeout = PollTimeout::try_from(TICK).unwrap_or(PollTimeout::ZERO);
        if poll(&mut [PollFd::new(self.output.as_fd(), PollFlags::POLLIN)], timeout) != Ok(1) {
            return false;
        }
        let mut buffer = vec![0; CHUNK];
        let count = self.output.read(&mut buffer).unwrap_or(0);
        self.unfinished.extend_from_slice(&buffer[..count]);
        count == 0
    }
}

/// Readings that arrive together were held back on the way, and are spread over that time.
fn dated(samples: Vec<Sample>, since: f64, came: f64) -> Vec<Entry> {
    let interval = (came - since) / samples.len() as f64;
    let entry = |(index, sample): (usize, Sample)| {
        let at = since + index as f64 * interval;
        Entry { sample: Sample { at, ..sample }, slack: (came - at) as f32, inputs: 0 }
    };
    samples.into_iter().enumerate().map(entry).collect()
}

impl Source for Reader {
    fn is_paced(&self) -> bool {
        false
    }

    fn start(&mut self, origin: Instant, _: Option<Seconds>) -> Result<(), Stop> {
        let since = seconds(origin, Instant::now());
        let (running, output) = self.program.stream(&self.folder)?;
        self.run = Some(Run { running, output, unfinished: Vec::new(), since, first: None });
        Ok(())
    }

    fn read(&mut self, origin: Instant, into: &mut Vec<Entry>) -> Result<(), Stop> {
        let Some(run) = &mut self.run else { return Ok(()) };
        let has_ended = run.receive();
        let came = seconds(origin, Instant::now());
        let whole = match run.unfinished.iter().rposition(|byte| b"\r\n".contains(byte)) {
            _ if has_ended || run.unfinished.len() > 2 * CHUNK => run.unfinished.len(),
            last => last.map_or(0, |last| last + 1),
        };
        let lines = String::from_utf8_lossy(run.unfinished.drain(..whole).as_slice()).into_owned();
        let lines =
            lines.split(['\r', '\n']).map(|line| line.trim_start_matches('\u{feff}').trim());
        let readings = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
        let samples = readings
            .map(|line| reading(line, self.unit).ok_or_else(|| nonsense(&self.program, line)));
        let samples = samples.collect::<Result<Vec<_>, _>>()?;
        if !samples.is_empty() {
            let entries = dated(samples, std::mem::replace(&mut run.since, came), came);
            match &mut run.first {
                None => run.first = Some(entries),
                Some(first) => {
                    first.clear();
                    into.extend(entries);
                }
            }
        }
        if !has_ended {
            return Ok(());
        }
        match (run.running.poll(Duration::MAX)?, &mut run.first) {
            (None, _) => thread::sleep(Running::POLL),
            (Some(finished), _) if !finished.status.success() => {
                return Err(Stop::error(PROGRAM_FAILED, finished.to_string()));
            }
            (Some(_), None) => {
                let message = format!("`{}` ended, and printed no reading", self.program);
                return Err(Stop::error(INSTRUMENT_ANSWER, message));
            }
            (Some(_), Some(first)) => {
                into.append(first);
                self.start(origin, None)?;
            }
        }
        Ok(())
    }

    fn stop(&mut self) {
        self.run = None;
    }
}

fn nonsense(program: &Program, line: &str) -> Stop {
    let message = format!("`{program}` printed `{:.80}`", text::escape(line.as_bytes()));
    Stop::error(INSTRUMENT_ANSWER, message).note(
        "print one reading on a line, like `15.2mA` or `15.2mA, 3.3V`; start other lines with `#`",
    )
}

/// The voltage must have its unit, so that neither a time nor a decimal comma is misread.
fn reading(line: &str, unit: Amps) -> Option<Sample> {
    let (current, volts) = match line.split_once([',', ';', '\t']) {
        Some((current, volts)) => (current, volts.trim().parse::<Volts>().ok()?.0),
        None => (line, f64::NAN),
    };
    let digits = current.find(|c: char| !c.is_ascii_digit() && !"+-.eE".contains(c));
    let (number, name) = current.split_at(digits.unwrap_or(current.len()));
    let size = if name.trim().is_empty() { unit } else { log::unit(name).ok()? };
    let value = number.parse::<f64>().ok()?;
    let amps = if is_over_range(value) { f64::INFINITY } else { value * size.0 };
    let doubt = (last_digit(number)? * size.0 / 2.0) as f32;
    Some(Sample { doubt, volts: volts as f32, ..Sample::new(0.0, amps) })
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[test]
    fn readings_that_were_held_back_are_not_taken_for_fresh_ones() {
        let entries = dated(vec![Sample::new(0.0, 1.0); 4], 1.0, 3.0);
        let spans: Vec<_> = entries.iter().map(|entry| (entry.sample.at, entry.slack)).collect();
        assert_eq!(spans, [(1.0, 2.0), (1.5, 1.5), (2.0, 1.0), (2.5, 0.5)]);
    }

    #[rstest]
    #[case("15.2", Some((15.2e-3, 0.05e-3)))]
    #[case("80 \u{b5}A", Some((80e-6, 0.5e-6)))]
    #[case("+1.520E-02A, 3.3 V", Some((15.2e-3, 5e-6)))]
    #[case("15,2", None)]
    #[case("15,2 mA", None)]
    #[case("0.001,15.2", None)]
    #[case("0.001 15.2", None)]
    #[case("3.3V", None)]
    #[case("nan", None)]
    fn a_line_is_read_with_its_last_digit_or_refused(
        #[case] line: &str,
        #[case] due: Option<(f64, f32)>,
    ) {
        let read = reading(line, Amps(1e-3));
        assert_eq!(read.is_some(), due.is_some());
        if let Some((read, (amps, doubt))) = read.zip(due) {
            assert!(
                (read.amps / amps - 1.0).abs() < 1e-9 && (read.doubt / doubt - 1.0).abs() < 1e-5
            );
        }
    }
}
