//! Value change dumps (IEEE 1364), from simulators and from analysers' exports.

use super::lines::{Lines, quoted};
use super::timeline::{Timeline, ticks_per_sample};
use super::{invalid, stated_rate};
use crate::capture::{Block, Capture, Channel, Channels, Selected, Source, Timebase, split_index};
use panelcheck_core::{Finding, Hertz, finding_kinds};
use std::collections::HashMap;
use std::io;

finding_kinds! {
    UNKNOWN_LEVEL = "unknown-level",
        means "A line in the VCD file is `x` in places; its last level was used.",
        remedy "Check the simulation if that is not before reset.";
}

/// Programs whose dumps are of samples, and so are no finer than their sample rate.
const ANALYSERS: [&str; 7] =
    ["sigrok", "saleae", "dsview", "kingst", "digilent", "glasgow", "zeroplus"];
pub const MOST_VARIABLES: usize = 1 << 20;
const MOST_NAME_BYTES: usize = 128 << 20;
const DEEPEST: usize = 256;
pub const TOO_MANY: &str = "it has too many variables or scopes\ndump only the display's signals";
const MOST_WORDS: usize = 64;

pub fn is_vcd(text: &str) -> bool {
    // sigrok-cli prints its sample rate before a dump.
    let mut lines =
        text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("META "));
    let keywords = ["$date", "$version", "$comment", "$timescale", "$scope", "$var"];
    lines.next().is_some_and(|line| keywords.iter().any(|keyword| line.starts_with(keyword)))
}

#[derive(Default)]
struct Header {
    variables: Variables,
    codes: HashMap<String, usize>,
    rate: Option<Hertz>,
    sample_rate: Option<Hertz>,
    sampled: bool,
}

/// `head` is the start of the text, from which a sample rate is worked out if need be.
pub fn open(mut lines: Lines, head: &str) -> io::Result<Capture> {
    let (mut header, mut words) = (Header::default(), Vec::<String>::new());
    let rest = 'header: loop {
        let Some(line) = lines.next()?.map(str::to_owned) else {
            return Err(invalid("it ends before `$enddefinitions`"));
        };
        let mut tokens = line.split_ascii_whitespace();
        while let Some(token) = tokens.next() {
            // Migen leaves out `$enddefinitions`.
            if token == "$dumpvars" && words.is_empty() {
                break 'header tokens.collect::<Vec<_>>().join(" ");
            } else if token != "$end" {
                if words.len() < MOST_WORDS && (!words.is_empty() || token.starts_with('$')) {
                    words.push(token.into());
                }
            } else if words.first().is_some_and(|word| word == "$enddefinitions") {
                break 'header tokens.collect::<Vec<_>>().join(" ");
            } else {
                header.declare(&std::mem::take(&mut words)).map_err(|cause| lines.error(cause))?;
            }
        }
    };
    let channels = header.variables.channels()?;
    let ticks_per_sample = match (header.rate, header.sample_rate) {
        (Some(ticks), Some(samples)) => (ticks.0 / samples.0).max(1.0),
        (Some(ticks), None) if header.sampled => {
            let times = head
                .lines()
                .filter_map(|line| line.strip_prefix('#')?.split(' ').next()?.parse().ok());
            ticks_per_sample(&times.take(4096).collect::<Vec<u64>>(), ticks, 1.0)
        }
        _ => 0.0,
    };
    let mut codes = vec![String::new(); header.codes.len()];
    header.codes.into_iter().for_each(|(code, source)| codes[source] = code);
    let body =
        Body { wanted: Vec::new(), timeline: Timeline::default(), vector: None, comment: false };
    let timebase = Timebase { rate: header.rate, ticks_per_sample };
    Ok(Capture::new("VCD", channels, timebase, Dump { lines, codes, rest, body }))
}

impl Header {
    fn declare(&mut self, words: &[String]) -> Result<(), String> {
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        match words[..] {
            ["$scope", ref words @ ..] => self.variables.enter(words.get(1).unwrap_or(&""))?,
            ["$upscope", ..] => self.variables.leave(),
            ["$timescale", ref words @ ..] => self.rate = Some(timescale(&words.concat())?),
            ["$var", "real" | "realtime" | "shortreal" | "string" | "event", ..] => {}
            ["$var", _, width, code, ref name @ ..] if !name.is_empty() => {
                let width =
                    width.parse().map_err(|_| format!("{} is not a width", quoted(width)))?;
                let next = self.codes.len();
                let source = *self.codes.entry(code.into()).or_insert(next);
                self.variables.add(&name.join(" "), source, width)?;
            }
            ["$var", ..] => return Err("a `$var` needs a type, a width, a code and a name".into()),
            ["$comment", "Acquisition", "with", _, "channels", "at", ref rate @ ..] => {
                self.sample_rate = stated_rate(&rate.concat()).ok().flatten();
            }
            _ => {
                let words = words.concat().to_ascii_lowercase();
                self.sampled |= ANALYSERS.iter().any(|name| words.contains(name));
            }
        }
        Ok(())
    }
}

/// The wires of a dump, as they are declared scope by scope.
#[derive(Default)]
pub struct Variables {
    scopes: Vec<String>,
    channels: Vec<Channel>,
    name_bytes: usize,
}

impl Variables {
    pub fn enter(&mut self, scope: &str) -> Result<(), &'static str> {
        self.scopes.push(format!("{scope}."));
        if self.scopes.len() > DEEPEST { Err(TOO_MANY) } else { Ok(()) }
    }

    pub fn leave(&mut self) {
        self.scopes.pop();
    }

    pub fn add(&mut self, name: &str, source: usize, width: u32) -> Result<(), &'static str> {
        let scope = self.scopes.concat();
        self.name_bytes += scope.len() + name.len();
        if self.channels.len() == MOST_VARIABLES || self.name_bytes > MOST_NAME_BYTES {
            return Err(TOO_MANY);
        }
        self.channels.extend(variable(scope, name, source, width));
        Ok(())
    }

    pub fn channels(self) -> io::Result<Channels> {
        match self.channels.is_empty() {
            true => Err(invalid("it declares no wires")),
            false => Ok(Channels::of(self.channels)),
        }
    }
}

/// A variable as a channel. A vector's range leaves its name; a single bit's index stays.
fn variable(scope: String, name: &str, source: usize, width: u32) -> Option<Channel> {
    let name = name.trim_start_matches('\\');
    let whole = (0, i64::from(width) - 1);
    let (name, numbering) = match split_index(name) {
        Some((vector, (low, high)))
            if low.abs_diff(high).checked_add(1) == Some(width.into())
                && (width > 1 || name.contains(':')) =>
        {
            (vector.into(), (low, high))
        }
        _ => (name.replace(" [", "["), whole),
    };
    (width > 0).then_some(Channel { scope, name, source, width, numbering })
}

fn timescale(text: &str) -> Result<Hertz, String> {
    let (number, unit) = text.split_at(text.find(|c: char| c.is_alphabetic()).unwrap_or(0));
    let power =
        ["s", "ms", "us", "ns", "ps", "fs"].iter().position(|it| it.eq_ignore_ascii_case(unit));
    match (number.parse::<f64>(), power) {
        (Ok(number @ 1e-3..=1e9), Some(power)) => Ok(Hertz(1000f64.powi(power as i32) / number)),
        _ => Err(format!("{} is not a timescale such as `1 ns`", quoted(text))),
    }
}

struct Dump {
    lines: Lines,
    /// The code of each source.
    codes: Vec<String>,
    /// What follows the header on its last line.
    rest: String,
    body: Body,
}

struct Body {
    /// The selected bits, by their variables' codes.
    wanted: Vec<(String, Vec<Selected>)>,
    timeline: Timeline,
    /// A vector's value, whose code is the next word.
    vector: Option<String>,
    comment: bool,
}

impl Body {
    fn follow(&mut self, line: &str) -> Result<(), String> {
        let mut words = line.split_ascii_whitespace();
        while let Some(word) = words.next() {
            if let Some(value) = self.vector.take() {
                self.set(word, &value)?;
                continue;
            }
            let (first, rest) = word.split_at_checked(1).unwrap_or_default();
            match first {
                _ if self.comment => self.comment = word != "$end",
                "$" => self.comment = word == "$comment",
                "#" => {
                    let time = rest.trim_end_matches(".0").parse();
                    let time = time.map_err(|_| format!("{} is not a time", quoted(word)))?;
                    if !self.timeline.advance(time) {
                        return Err(format!("the time goes back, to {time}"));
                    }
                }
                "b" | "B" | "r" | "R" | "s" | "S" => match words.next() {
                    Some(code) => self.set(code, rest)?,
                    None => self.vector = Some(rest.into()),
                },
                _ if !first
                    .bytes()
                    .any(|value| b"01xzhluw-".contains(&value.to_ascii_lowercase())) =>
                {
                    return Err(format!("{} is neither a time nor a value", quoted(word)));
                }
                _ if rest.is_empty() => self.vector = Some(first.into()),
                _ => self.set(rest, first)?,
            }
        }
        Ok(())
    }

    fn set(&mut self, code: &str, value: &str) -> Result<(), String> {
        // Values that come before any time are those of time zero.
        if self.timeline.time().is_none() {
            _ = self.timeline.advance(0);
        }
        let Some((_, bits)) = self.wanted.iter().find(|(wanted, _)| wanted == code) else {
            return Ok(());
        };
        // A short value is extended with zeros, or with its first digit if that is x or z.
        let fill =
            value.bytes().next().map_or(b'x', |first| if first == b'1' { b'0' } else { first });
        for selected in bits {
            let digit = value.bytes().nth_back(selected.bit as usize).unwrap_or(fill);
            if !self.timeline.set(selected.line, digit) {
                return Err(format!("{} is not a binary value", quoted(value)));
            }
        }
        Ok(())
    }
}

impl Source for Dump {
    fn next_block(&mut self, channels: &Channels) -> io::Result<Option<Block<'_>>> {
        let body = &mut self.body;
        if !body.timeline.start_block() {
            return Ok(None);
        }
        if body.wanted.is_empty() {
            let sources = channels.selected().chunk_by(|a, b| a.source == b.source);
            for bits in sources {
                let code = &self.codes[bits[0].source];
                match body.wanted.iter_mut().find(|(known, _)| known == code) {
                    Some((_, known)) => known.extend(bits),
                    None => body.wanted.push((code.clone(), bits.into())),
                }
            }
        }
        body.follow(&std::mem::take(&mut self.rest)).map_err(|cause| self.lines.error(cause))?;
        while !body.timeline.is_full() {
            match self.lines.next()?.map(|line| body.follow(line)) {
                Some(Ok(())) => {}
                // A simulator that is stopped leaves half a line.
                Some(Err(cause)) if !self.lines.is_unfinished => {
                    return Err(self.lines.error(cause));
                }
                _ => return Ok(Some(body.timeline.last_block(1))),
            }
        }
        Ok(Some(body.timeline.block()))
    }

    fn doubts(&self) -> Vec<Finding> {
        unknown_levels(&self.body.timeline)
    }
}

pub fn unknown_levels(timeline: &Timeline) -> Vec<Finding> {
    let message =
        |time| format!("a line is `x` at #{time}; wherever one is, its last level was used");
    Vec::from_iter(
        timeline.first_unknown.map(|time| Finding::warning(UNKNOWN_LEVEL, message(time))),
    )
}
