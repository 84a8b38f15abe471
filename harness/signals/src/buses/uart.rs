//! One direction of a UART: idle high, a start bit, and data from the lowest bit up.

use super::findings::STARTS_MID_FRAME;
use super::glitch::Suspects;
use super::{Tally, Times, WordBus, doubt};
use crate::capture::{Line, Transition};
use crate::findings::{GLITCH, UNDERSAMPLED};
use panelcheck_chips::bus::Word;
use panelcheck_core::{Finding, finding_kinds};
use std::fmt;
use std::str::FromStr;

finding_kinds! {
    FRAMING_ERROR = "framing-error",
        means "A UART stop bit was low.",
        remedy "Check the baud rate and the framing.";
    PARITY_ERROR = "parity-error",
        means "A UART parity bit was wrong.",
        remedy "Check the framing, and the line for noise.";
    BAUD_RATE = "baud-rate",
        means "The UART's edges do not fall between its bits.",
        remedy "Give the baud rate that the message suggests.";
}

/// Data bits, parity and stop bits, written `8n1`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Framing {
    bits: u32,
    /// `n`, `e`, `o`, `m` or `s`.
    parity: char,
    stop: u32,
}

impl Default for Framing {
    fn default() -> Self {
        Self { bits: 8, parity: 'n', stop: 1 }
    }
}

impl Framing {
    pub fn data_bits(self) -> u32 {
        self.bits
    }
}

impl FromStr for Framing {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim().to_ascii_lowercase().replace('-', "").as_bytes() {
            &[
                bits @ b'5'..=b'9',
                parity @ (b'n' | b'e' | b'o' | b'm' | b's'),
                stop @ (b'1' | b'2'),
            ] => Ok(Self {
                bits: (bits - b'0').into(),
                parity: parity.into(),
                stop: (stop - b'0').into(),
            }),
            _ => Err(format!(
                "`{text}` is not a framing\n\
                 write it like `8n1`: 5 to 9 data bits, parity n, e, o, m or s, and 1 or 2 stop bits"
            )),
        }
    }
}

impl fmt::Display for Framing {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}{}{}", self.bits, self.parity, self.stop)
    }
}

panelcheck_core::written_as_text!(Framing, "a framing such as 8n1", { "type": "string", "pattern": "^[5-9]-?[neomsNEOMS]-?[12]$" });

pub struct Uart {
    times: Times,
    rx: Line,
    baud: u32,
    framing: Framing,
    /// Ticks a bit.
    period: f64,
    high: bool,
    last_edge: Option<u64>,
    character: Option<Character>,
    seen: Seen,
}

struct Character {
    start: u64,
    /// The bits read so far, the start bit lowest.
    bits: u32,
    count: u32,
    misplaced_edge: bool,
}

#[derive(Default)]
struct Seen {
    words: u64,
    /// Whether the first start bit may be a data bit of a character from before the capture.
    started_busy: bool,
    framing: Tally,
    parity: Tally,
    false_starts: Tally,
    misplaced: u64,
    /// The shortest pulse of more than one sample.
    shortest: Option<u64>,
}

impl Uart {
    pub fn new(rx: Line, baud: u32, framing: Framing, times: Times) -> Self {
        let period = (f64::from(baud) * times.timebase.tick().0).recip();
        let seen = Seen::default();
        Self {
            times,
            rx,
            baud,
            framing,
            period,
            high: true,
            last_edge: None,
            character: None,
            seen,
        }
    }

    /// Reads the bits whose middles lie before `now`. Like a receiver, it looks at one stop bit.
    fn advance(&mut self, now: u64, words: &mut Vec<Word>) {
        let Some(character) = &mut self.character else { return };
        let length = 2 + self.framing.bits + u32::from(self.framing.parity != 'n');
        // The start bit began half a sample before it was seen, on average.
        let lead = self.times.timebase.ticks_per_sample / 2.0;
        let elapsed = (now - character.start) as f64;
        while (f64::from(character.count) + 0.5) * self.period - lead <= elapsed - lead.max(0.5) {
            character.bits |= u32::from(self.high) << character.count;
            character.count += 1;
            if character.bits & 1 == 1 {
                self.seen.false_starts.add(character.start);
                self.character = None;
                return;
            }
            if character.count == length {
                return self.complete(words);
            }
        }
    }

    fn complete(&mut self, words: &mut Vec<Word>) {
        let Some(Character { start, bits, count, misplaced_edge }) = self.character.take() else {
            return;
        };
        let value = bits >> 1 & ((1 << self.framing.bits) - 1);
        let due = match self.framing.parity {
            'e' => Some(value.count_ones() & 1),
            'o' => Some(!value.count_ones() & 1),
            'm' => Some(1),
            's' => Some(0),
            _ => None,
        };
        if due.is_some_and(|due| due != bits >> (count - 2) & 1) {
            self.seen.parity.add(start);
        }
        if !self.high {
            self.seen.framing.add(start);
        }
        self.seen.misplaced += u64::from(misplaced_edge);
        self.seen.words += 1;
        let start = self.times.at(start);
        let end = start + self.times.timebase.tick() * (self.period * f64::from(count));
        words.push(Word {
            start,
            end,
            first: false,
            dc: None,
            written: Some(value as u16),
            read: None,
        });
    }

    fn baud_hint(&self, shortest: Option<u64>) -> String {
        let check = format!("check the baud rate and framing ({} {})", self.baud, self.framing);
        match shortest.map(|ticks| self.period / ticks as f64) {
            Some(ratio) if !(0.85..1.15).contains(&ratio) => {
                format!(
                    "{check}; the shortest pulse is one bit at {:.0} baud",
                    f64::from(self.baud) * ratio
                )
            }
            _ => check,
        }
    }
}

impl WordBus for Uart {
    fn suspects(&self) -> Suspects {
        let slow = self.period >= 4.0 * self.times.timebase.ticks_per_sample;
        Suspects { wide: if slow { self.rx.mask() } else { 0 }, ..Suspects::default() }
    }

    fn push(&mut self, batch: &[Transition], words: &mut Vec<Word>) {
        for it in batch {
            self.advance(it.tick, words);
            self.high = self.rx.is_high(it.after);
            if !self.rx.is_high(it.changed()) {
                continue;
            }
            if self.last_edge.is_none() {
                let longest_run = self.period * f64::from(self.framing.bits + 1);
                self.seen.started_busy = self.high || (it.tick as f64) < longest_run;
            }
            if let Some(width) = self.last_edge.replace(it.tick).map(|last| it.tick - last)
                && width > self.times.narrow
            {
                self.seen.shortest = Some(self.seen.shortest.unwrap_or(width).min(width));
            }
            match &mut self.character {
                Some(character) => {
                    let bits = (it.tick - character.start) as f64 / self.period;
                    let slack = 0.3 + self.times.timebase.ticks_per_sample / self.period;
                    character.misplaced_edge |= (bits - bits.round()).abs() > slack || bits < 0.5;
                }
                None if !self.high => {
                    self.character = Some(Character {
                        start: it.tick,
                        bits: 0,
                        count: 0,
                        misplaced_edge: false,
                    });
                }
                None => {}
            }
        }
    }

    fn wait(&mut self, now: u64, _: bool, words: &mut Vec<Word>) {
        self.advance(now, words);
    }

    fn take_doubts(&mut self, _: bool) -> Vec<Finding> {
        let mut seen = std::mem::take(&mut self.seen);
        let hint = self.baud_hint(seen.shortest);
        let many = |count: u64| count > 1 && count * 4 > seen.words;
        let mut doubts = Vec::new();
        let samples = self.period / self.times.timebase.ticks_per_sample;
        if samples < 3.0 {
            let message = format!(
                "the line is undersampled: a bit at {} baud is {samples:.1} samples\nsample each bit four times or more",
                self.baud
            );
            doubts.push(doubt(samples < 2.5, UNDERSAMPLED, message));
        }
        if seen.started_busy && seen.words > 0 {
            let message = "the line is not seen idle at the start, so the first bytes may be wrong";
            doubts.push(Finding::warning(STARTS_MID_FRAME, message));
        }
        for (tally, kind, what) in [
            (&mut seen.framing, FRAMING_ERROR, "framing error: a stop bit was low"),
            (&mut seen.parity, PARITY_ERROR, "parity error: a parity bit was wrong"),
        ] {
            let is_fatal = many(tally.count);
            let message = tally.take(&self.times).map(|when| format!("{what} {when}\n{hint}"));
            doubts.extend(message.map(|message| doubt(is_fatal, kind, message)));
        }
        if many(seen.misplaced) {
            let message = format!(
                "in {} of {} frames the edges do not fall between bits\n{hint}",
                seen.misplaced, seen.words
            );
            doubts.push(doubt(seen.misplaced * 2 > seen.words, BAUD_RATE, message));
        }
        if let Some(when) = seen.false_starts.take(&self.times) {
            let message = format!("a glitch too short for a start bit was ignored {when}");
            doubts.push(Finding::warning(GLITCH, message));
        }
        doubts
    }
}
