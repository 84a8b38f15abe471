//! SPI in its four modes, with 8 or 16 bits a word and perhaps a D/C line, or with 9.

mod doubts;
mod skim;

use super::glitch::{Latched, Read, Suspects};
use super::{Samples, Times, WordBus, mask};
use crate::buses::findings::STARTS_MID_FRAME;
use crate::capture::{Levels, Line, Transition};
use doubts::Seen;
use panelcheck_chips::bus::Word;
use panelcheck_core::Finding;

/// The most bits that are held back to find where words begin.
const HELD_BITS: usize = 1 << 14;

#[derive(Debug, Clone, Copy)]
pub struct Wires {
    pub clk: Line,
    pub mosi: Option<Line>,
    pub miso: Option<Line>,
    pub cs: Option<Line>,
    pub dc: Option<Line>,
    /// The bits in a word: 8, 16, or 9 of which the first is D/C.
    pub length: u32,
    pub mode: Option<u8>,
}

pub struct Spi {
    times: Times,
    clk: Levels,
    /// The clock's bit just after a latching edge.
    latching: Levels,
    mosi: Levels,
    miso: Levels,
    cs: Levels,
    dc: Levels,
    length: u32,
    mode: Option<u8>,
    /// The tick at which the capture began, once it has.
    began: Option<u64>,
    /// While it is not known where words begin, the bits so far: their tick and levels.
    held: Option<Vec<(u64, Levels)>>,
    /// A rise of chip select that the next transition may show to be a glitch.
    rise: Option<Transition>,
    word: ShiftRegister,
    words_in_frame: u64,
    shortest_deselect: Option<u64>,
    selected_at: u64,
    /// The clock's last edge: its tick, and the levels after it.
    edge: (u64, Levels),
    /// When the data last changed between two edges.
    data_changed: u64,
    seen: Seen,
}

#[derive(Debug, Clone, Copy, Default)]
struct ShiftRegister {
    bits: u32,
    mosi: u16,
    miso: u16,
    start: u64,
}

impl Spi {
    pub fn new(wires: Wires, times: Times) -> Self {
        let falling = matches!(wires.mode, Some(1 | 2));
        Self {
            times,
            clk: wires.clk.mask(),
            latching: if falling { 0 } else { wires.clk.mask() },
            mosi: mask(wires.mosi),
            miso: mask(wires.miso),
            cs: mask(wires.cs),
            dc: mask(wires.dc),
            length: wires.length,
            mode: wires.mode,
            began: None,
            held: None,
            rise: None,
            word: ShiftRegister::default(),
            words_in_frame: 0,
            shortest_deselect: None,
            selected_at: 0,
            edge: (0, 0),
            data_changed: 0,
            seen: Seen::default(),
        }
    }

    /// Follows transitions for as long as they are plain clock edges on a selected bus whose words
    /// are aligned. Nearly all are, so this loop keeps its state in registers.
    fn run(&mut self, batch: &[Transition], words: &mut Vec<Word>) -> usize {
        let (mut word, mut edge) = (self.word, self.edge);
        let (mut changes, mut pulses) = (self.seen.changes, self.seen.pulses);
        let exact = self.times.timebase.is_exact();
        let mut done = 0;
        for it in batch {
            if (it.before | it.after) & self.cs != 0 {
                break;
            }
            done += 1;
            if it.changed() & self.clk == 0 {
                if it.changed() & self.mosi != 0 {
                    self.data_changed = it.tick;
                }
                continue;
            }
            let latches = it.after & self.clk == self.latching;
            pulses.add(latches, it.tick.wrapping_sub(edge.0), &self.times);
            // Between words the data line may do as it likes.
            let data = if word.bits == 0 { 0 } else { self.mosi };
            let (mut at, mut since) = (it.changed() & data, (edge.1 ^ it.before) & data);
            // Data that leads the launching edge by a little, as over a shorter lead, belongs to it.
            if since != 0 {
                let (ahead, width) = (it.tick - self.data_changed, it.tick - edge.0);
                if latches {
                    self.seen.just_in_time +=
                        u64::from(ahead <= width / 3 + 1 && width > 2 * ahead);
                } else if ahead < width / 2 {
                    (at, since) = (since, at);
                }
            }
            edge = (it.tick, it.after);
            changes.add(latches, at, since);
            if latches {
                self.shift(&mut word, it.tick, if exact { it.before } else { it.after }, words);
            }
        }
        (self.word, self.edge) = (word, edge);
        (self.seen.changes, self.seen.pulses) = (changes, pulses);
        done
    }

    #[inline(always)]
    fn shift(
        &mut self,
        word: &mut ShiftRegister,
        tick: u64,
        levels: Levels,
        words: &mut Vec<Word>,
    ) {
        if word.bits == 0 {
            word.start = tick;
        }
        word.mosi = word.mosi << 1 | u16::from(levels & self.mosi != 0);
        word.miso = word.miso << 1 | u16::from(levels & self.miso != 0);
        word.bits += 1;
        if word.bits == self.length {
            self.complete(word, tick, levels, words);
        }
    }

    /// Hands on the word whose last bit was latched at `tick`.
    #[inline(always)]
    fn complete(
        &mut self,
        word: &mut ShiftRegister,
        tick: u64,
        levels: Levels,
        words: &mut Vec<Word>,
    ) {
        word.bits = 0;
        if self.held.is_some() {
            return;
        }
        let dc = match self.length {
            9 => Some(word.mosi & 0x100 != 0),
            _ => (self.dc != 0).then_some(levels & self.dc != 0),
        };
        let data = if self.length == 16 { 0xFFFF } else { 0xFF };
        words.push(Word {
            start: self.times.at(word.start),
            end: self.times.at(tick),
            first: self.words_in_frame == 0,
            dc,
            written: (self.mosi != 0).then_some(word.mosi & data),
            read: (self.miso != 0).then_some(word.miso & data),
        });
        self.words_in_frame += 1;
        self.seen.words += 1;
    }

    /// Follows a transition as if the bus were selected throughout it.
    fn clock(&mut self, it: &Transition, words: &mut Vec<Word>) {
        let it = Transition { before: it.before & !self.cs, after: it.after & !self.cs, ..*it };
        self.run(&[it], words);
        if let Some(held) = &mut self.held
            && it.changed() & self.clk != 0
            && it.after & self.clk == self.latching
        {
            held.push((it.tick, if self.times.timebase.is_exact() { it.before } else { it.after }));
            if held.len() >= HELD_BITS {
                self.align(false, words);
            }
        }
    }

    fn step(&mut self, it: &Transition, words: &mut Vec<Word>) {
        if self.began.is_none() {
            self.began = Some(it.tick);
            self.held = (it.after & self.cs == 0).then(Vec::new);
        }
        if let Some(rise) = self.rise.take() {
            if it.after & self.cs == 0 && self.is_glitch(&rise, it) {
                self.seen.glitches.add(rise.tick);
                self.clock(&rise, words);
                return self.clock(it, words);
            }
            self.deselect(&rise, words);
        }
        match (it.before & self.cs == 0, it.after & self.cs == 0) {
            (true, true) => self.clock(it, words),
            (true, false) => self.rise = Some(*it),
            (false, true) => {
                if self.seen.frames > 0 {
                    let gap = it.tick - self.selected_at;
                    self.shortest_deselect = Some(self.shortest_deselect.unwrap_or(gap).min(gap));
                }
                self.selected_at = it.tick;
                if !self.times.timebase.is_exact() && self.leaves_idle(it) {
                    self.clock(it, words);
                }
            }
            (false, false) => {
                self.seen.unselected_clocks += u64::from(it.changed() & self.clk != 0)
            }
        }
    }

    /// Whether a clock edge that comes with the fall of chip select belongs to the frame, and is
    /// not the clock going to its idle level.
    fn leaves_idle(&self, it: &Transition) -> bool {
        self.mode.is_none_or(|mode| (it.before & self.clk != 0) == (mode >= 2))
    }

    /// A deselection of one sample is a glitch inside a word. Between words a quick host may mean
    /// it, unless all its others were far longer or the clock runs on regardless.
    fn is_glitch(&self, rise: &Transition, fall: &Transition) -> bool {
        let latched =
            |it: &Transition| it.changed() & self.clk != 0 && it.after & self.clk == self.latching;
        let bits = (self.word.bits + u32::from(latched(rise))) % self.length;
        let others_long = self.shortest_deselect.is_some_and(|it| it > 2 * self.times.double);
        let in_step =
            self.edge.1 & self.clk == self.latching && self.mode.unwrap_or(0).is_multiple_of(2);
        let mid_pulse = self.mode.is_some() && in_step && rise.changed() & self.clk == 0;
        fall.tick - rise.tick <= self.times.narrow && (bits != 0 || others_long || mid_pulse)
    }

    fn deselect(&mut self, rise: &Transition, words: &mut Vec<Word>) {
        if self.word.bits != 0 {
            self.clock(rise, words);
        }
        self.align(true, words);
        let (bits, whole) = (self.word.bits, self.words_in_frame);
        if bits != 0 && whole == 0 && rise.tick - self.selected_at <= self.times.narrow {
            self.seen.glitches.add(self.selected_at);
        } else if bits == 1 && (whole == 0 || whole <= 5 && self.is_dummy_clock()) {
            self.seen.stray.add(rise.tick);
        } else if bits != 0 {
            self.seen.broken.add(rise.tick);
        }
        self.seen.frames += 1;
        (self.word.bits, self.words_in_frame, self.selected_at) = (0, 0, rise.tick);
    }

    /// DCS panels want one more clock before a reply of several bytes.
    fn is_dummy_clock(&self) -> bool {
        self.words_in_frame >= 4 && (self.dc != 0 || self.length == 9)
    }

    /// Settles where words begin in a frame that was under way when the capture began.
    fn align(&mut self, frame_ended: bool, words: &mut Vec<Word>) {
        let Some(held) = self.held.take() else { return };
        let length = self.length as usize;
        let skip = match held[..] {
            [] => Some(0),
            [(first, _), (second, _), ..]
                if first - self.began.unwrap_or(0) > 16 * (second - first) =>
            {
                Some(0)
            }
            _ if frame_ended => Some(held.len() % length),
            _ => word_boundary(&held, length, self.dc),
        };
        self.seen.start = match skip {
            Some(0) => None,
            Some(bits) => {
                Some(format!("the capture starts inside a word; its last {bits} bits were dropped"))
            }
            None => Some(
                "the capture starts on a busy bus, and nothing shows where words begin; \
                 its first bit was taken to begin one\nwire `cs`, or start the capture earlier"
                    .into(),
            ),
        }
        .map(|message| Finding::warning(STARTS_MID_FRAME, message));
        let mut word = ShiftRegister::default();
        for (tick, levels) in held.into_iter().skip(skip.unwrap_or(0)) {
            self.shift(&mut word, tick, levels, words);
        }
        self.word = word;
    }
}

/// The bit at which words begin, if pauses of the clock or changes of D/C show it.
fn word_boundary(bits: &[(u64, Levels)], length: usize, dc: Levels) -> Option<usize> {
    let shortest = bits.windows(2).map(|pair| pair[1].0 - pair[0].0).min()?;
    let mut votes = vec![0; length];
    for (index, pair) in bits.windows(2).enumerate() {
        let pause = pair[1].0 - pair[0].0 > shortest + shortest / 2 + 1;
        votes[(index + 1) % length] += usize::from(pause || (pair[0].1 ^ pair[1].1) & dc != 0);
    }
    let (best, most) = votes.iter().enumerate().max_by_key(|(_, votes)| **votes)?;
    (most * 3 > votes.iter().sum::<usize>() * 2).then_some(best)
}

impl WordBus for Spi {
    fn suspects(&self) -> Suspects {
        let (lines, latching) = (self.mosi | self.dc, self.latching);
        let latched = Latched { lines, clock: self.clk, latching, read: Read::AfterEdge };
        Suspects { clocks: self.clk, latched, ..Suspects::default() }
    }

    fn push(&mut self, mut batch: &[Transition], words: &mut Vec<Word>) {
        while let Some((it, rest)) = batch.split_first() {
            self.step(it, words);
            let plain = self.held.is_none() && self.rise.is_none();
            batch = &rest[if plain { self.run(rest, words) } else { 0 }..];
        }
    }

    fn skim(
        &mut self,
        samples: Samples,
        from: usize,
        still: Levels,
        words: &mut Vec<Word>,
    ) -> usize {
        let plain = self.began.is_some() && self.held.is_none() && self.rise.is_none();
        plain.then(|| self.skim_windows(samples, from, still, words)).flatten().unwrap_or(0)
    }

    fn wait(&mut self, now: u64, last: bool, words: &mut Vec<Word>) {
        if let Some(rise) = self.rise.take_if(|rise| last || now - rise.tick > self.times.narrow) {
            self.deselect(&rise, words);
        }
        let silent = match self.held.as_deref() {
            Some([.., (one, _), (other, _)]) => (now - other) / 1024 > other - one,
            _ => false,
        };
        if last || silent {
            // A clock that has stopped has stopped between words.
            self.align(silent, words);
        }
    }

    fn take_doubts(&mut self, picture: bool) -> Vec<Finding> {
        let seen = std::mem::take(&mut self.seen);
        self.doubts(seen, picture)
    }
}
