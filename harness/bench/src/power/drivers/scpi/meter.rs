//! A SCPI meter: asked for one reading after another, or for a buffer of them at a steady rate.

use super::dialect::{Buffered, Dialect, MeterCommands, filled};
use super::resource::Resource;
use super::{Scpi, reviewed};
use crate::Bench;
use crate::findings::RIG_LACKS;
use crate::link::Address;
use crate::power::drivers::Driver;
use crate::power::meter::{polled, review_rate, seconds};
use crate::power::{MeterDriver, MeterSection, Review, Source};
use panelcheck_core::{Amps, Hertz, Seconds, Stop};
use panelcheck_signals::current::{Entry, Sample, is_over_range};
use schemars::JsonSchema;
use serde::Deserialize;
use std::thread;
use std::time::{Duration, Instant};

/// The pause between two questions, in which the supply's commands get their turn on the connection.
const PAUSE: Duration = Duration::from_micros(500);
/// How long a buffer lasts where a recording has no known end, and at most.
const USUAL_BUFFER: f64 = 0.5;
const LONGEST_BUFFER: f64 = 3.0;

#[derive(Deserialize, JsonSchema)]
pub struct ScpiMeter {
    /// The address of a SCPI meter, supply or source meter, which may also be like `vxi11://192.0.2.7`.
    scpi: Resource,
    /// The rate of a serial port; by default 9600.
    baud: Option<u32>,
    /// A shipped dialect's name, or a dialect file; by default `generic`.
    pub dialect: Option<Dialect>,
    /// Which input; by default 1.
    channel: Option<u8>,
    /// The most current to expect; by default the meter chooses its range.
    range: Option<Amps>,
    /// Takes buffered readings at this rate.
    rate: Option<Hertz>,
}

impl Driver for ScpiMeter {
    fn address(&self) -> Option<&Address> {
        Some(&self.scpi.address)
    }

    fn identify(&self, bench: &Bench) -> Option<String> {
        Scpi::at(bench, &self.scpi, self.baud, &self.dialect, self.channel.unwrap_or(1))
            .ok()?
            .identify()
    }

    fn channel(&self) -> Option<String> {
        Some(format!("{} {}", self.scpi.device, self.channel.unwrap_or(1)))
    }
}

impl MeterDriver for ScpiMeter {
    fn review(&self, _: &MeterSection, review: &mut Review) {
        review_rate(self.rate, review);
        let Some(dialect) = reviewed(&self.dialect, self.channel.is_some(), review) else { return };
        match &dialect.meter {
            None => review.error("dialect", "this dialect has no `meter` commands"),
            Some(meter) if self.range.is_some() && meter.range.is_none() => {
                review.error("range", "this dialect cannot set a range\nname a `dialect` that can");
            }
            Some(meter) if self.rate.is_some() && meter.buffered.is_none() => {
                review.error(
                    "rate",
                    "this dialect has no buffered readings\nname a `dialect` that has",
                );
            }
            Some(_) if self.rate.is_some() && self.range.is_none() => {
                review.error(
                    "rate",
                    "a meter cannot change its range at a steady rate\ngive a `range`",
                );
            }
            Some(_) => {}
        }
    }

    fn open(&self, bench: &Bench) -> Result<Option<Box<dyn Source>>, Stop> {
        let scpi =
            Scpi::at(bench, &self.scpi, self.baud, &self.dialect, self.channel.unwrap_or(1))?;
        let lacks = || Stop::error(RIG_LACKS, "the meter's dialect has no `meter` commands");
        let commands = scpi.dialect.meter.clone().ok_or_else(lacks)?;
        let buffered = commands.buffered.clone().zip(self.rate);
        Ok(Some(Box::new(Input { scpi, commands, range: self.range, buffered, count: 1 })))
    }
}

struct Input {
    scpi: Scpi,
    commands: MeterCommands,
    range: Option<Amps>,
    buffered: Option<(Buffered, Hertz)>,
    /// How many readings make a buffer.
    count: usize,
}

impl Input {
    fn filled<'a>(&self, commands: impl IntoIterator<Item = &'a String>) -> Vec<String> {
        let rate = self.buffered.as_ref().map_or(1.0, |(_, rate)| rate.0);
        let amps = self.range.unwrap_or_default().0;
        let values = [
            ("amps", amps),
            ("rate", rate),
            ("interval", 1.0 / rate),
            ("count", self.count as f64),
        ];
        let fill = |command: &String| {
            values
                .iter()
                .fold(command.clone(), |command, (name, value)| filled(&command, name, *value))
        };
        commands.into_iter().map(fill).collect()
    }

    fn sample(&self, query: &str, reading: &str, at: f64) -> Result<Sample, Stop> {
        let (amps, last_digit) = self.scpi.number(query, reading)?;
        let doubt = (last_digit.max(self.commands.resolution.unwrap_or_default().0) / 2.0) as f32;
        Ok(Sample {
            doubt,
            ..Sample::new(at, if is_over_range(amps) { f64::INFINITY } else { amps })
        })
    }

    fn read_buffer(
        &self,
        buffered: &Buffered,
        rate: f64,
        origin: Instant,
    ) -> Result<Vec<Entry>, Stop> {
        let mut commands = self.filled(&buffered.read);
        let query = commands.pop().unwrap_or_default();
        let working = Seconds(2.0 * self.count as f64 / rate).duration();
        let (answer, made) = self.scpi.fetch(&commands, &query, working)?;
        let cells: Vec<&str> = answer.split(',').collect();
        let each = 1 + usize::from(buffered.stamped);
        if cells.len() != each * self.count {
            let due =
                format!("that is {} values, where {} are due", cells.len(), each * self.count);
            return Err(self.scpi.nonsense(&query, &answer).note(due));
        }
        let (asked, answered) = (seconds(origin, made.earliest), seconds(origin, made.latest));
        let (mut samples, mut first_stamp) = (Vec::<Sample>::new(), None);
        for (index, cells) in cells.chunks(each).enumerate() {
            let stamp = cells.get(1).map(|stamp| self.scpi.number(&query, stamp)).transpose()?;
            let stamp = stamp.map_or(index as f64 / rate, |(stamp, _)| stamp);
            let at = asked + stamp - *first_stamp.get_or_insert(stamp);
            if samples.last().is_some_and(|last| last.at > at) || at > answered {
                let why = "the times of its readings do not fit the time that it took";
                return Err(self.scpi.nonsense(&query, &answer).note(why));
            }
            samples.push(self.sample(&query, cells[0], at)?);
        }
        let slack = samples.last().map_or(0.0, |last| answered - last.at) as f32;
        Ok(samples.into_iter().map(|sample| Entry { sample, slack, inputs: 0 }).collect())
    }
}

impl Source for Input {
    fn is_paced(&self) -> bool {
        self.buffered.is_some()
    }

    fn start(&mut self, _: Instant, span: Option<Seconds>) -> Result<(), Stop> {
        if let Some((buffered, rate)) = &self.buffered {
            let length = span.map_or(USUAL_BUFFER, |span| span.0).min(LONGEST_BUFFER);
            self.count = ((length * rate.0).ceil() as usize + 2).min(buffered.most.max(2) as usize);
        }
        let MeterCommands { range, auto_range, setup, .. } = &self.commands;
        let range = if self.range.is_some() { range } else { auto_range };
        let buffering = self.buffered.iter().flat_map(|(buffered, _)| &buffered.setup);
        let commands = self.filled(range.iter().chain(setup).chain(buffering));
        self.scpi.set(&commands).map(drop)
    }

    fn read(&mut self, origin: Instant, into: &mut Vec<Entry>) -> Result<(), Stop> {
        if let Some((buffered, rate)) = &self.buffered {
            into.extend(self.read_buffer(buffered, rate.0, origin)?);
        } else {
            let (answer, made) = self.scpi.query(&self.commands.read)?;
            let sample = self.sample(&self.commands.read, &answer, 0.0)?;
            into.push(polled(origin, made, Duration::ZERO, sample));
        }
        thread::sleep(PAUSE);
        Ok(())
    }
}
