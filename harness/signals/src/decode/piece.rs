//! One unbroken stretch of capture on its way through scanner, glitch filter and bus decoder.

use super::display::Display;
use super::options::{BusKind, Options, SetupError};
use super::pins::Role::*;
use super::wiring::{LineActivity, Wiring};
use super::words::Words;
use super::{Listener, video};
use crate::buses::glitch::{Deglitcher, Suspects};
use crate::buses::rgb::Rgb;
use crate::buses::{Samples, Times};
use crate::capture::{Block, Channels, Scanner, Timebase, Transition};
use crate::findings::NO_TRAFFIC;
use panelcheck_core::{Finding, Seconds, finding_kinds};

finding_kinds! {
    NO_SAMPLE_RATE = "no-sample-rate",
        means "The capture does not say its sample rate, so no time or rate is known.",
        remedy "Give the sample rate.";
}

/// The least and the most rows to scan before the next try at skimming. Each failure doubles them.
const SCANNED_ROWS: [usize; 2] = [128, 32 << 10];

pub struct Piece {
    pub wiring: Wiring,
    scanner: Scanner,
    deglitcher: Deglitcher,
    bus: Bus,
    end: u64,
}

/// What takes the cleaned transitions.
struct Bus {
    times: Times,
    movement: LineActivity,
    decoder: BusDecoder,
}

enum BusDecoder {
    Words(Words),
    Rgb(Box<Rgb>),
}

impl Bus {
    fn push(&mut self, batch: &[Transition], display: Option<&mut Display>, listener: Listener) {
        self.movement.follow(batch);
        match &mut self.decoder {
            BusDecoder::Words(words) => words.push(batch, display, listener),
            BusDecoder::Rgb(rgb) => {
                rgb.push(batch, &mut video::frame_reporter(self.times, listener))
            }
        }
    }
}

impl Piece {
    pub fn new(
        options: &Options,
        channels: &mut Channels,
        timebase: Timebase,
        origin: Seconds,
    ) -> Result<Self, SetupError> {
        let (wiring, times) = (Wiring::new(options, channels)?, Times::new(timebase, origin));
        let decoder = match options.bus {
            BusKind::Rgb => {
                BusDecoder::Rgb(Box::new(video::decoder(options, &wiring, channels, times)?))
            }
            _ => BusDecoder::Words(Words::new(options, &wiring, times)?),
        };
        let suspects = match &decoder {
            BusDecoder::Words(words) => words.suspects(),
            BusDecoder::Rgb(_) => Suspects {
                clocks: wiring.mask(&[Pclk]),
                slow: wiring.mask(&[De, Hsync, Vsync]),
                ..Suspects::default()
            },
        };
        let busy = (suspects.all() | wiring.mask(&[Rx, R, G, B])) & !wiring.mask(&[Rd, Rw]);
        Ok(Self {
            scanner: Scanner::new(suspects.all() | wiring.mask(&[Cs, Reset, Rx])),
            deglitcher: Deglitcher::new(suspects, times),
            bus: Bus { times, movement: LineActivity::of(busy), decoder },
            wiring,
            end: 0,
        })
    }

    pub fn push(&mut self, block: Block, mut display: Option<&mut Display>, listener: Listener) {
        match block {
            Block::Samples { first, unit: unit @ 1..=8, bytes }
                if self.wiring.mask(&[Clk, Pclk]) != 0 =>
            {
                self.scan_and_skim(
                    Samples { first, unit, bytes },
                    display.as_deref_mut(),
                    listener,
                );
            }
            _ => self.scan(block, display.as_deref_mut(), listener),
        }
        self.end = block.end();
        self.wait(false, display, listener);
    }

    fn scan(&mut self, block: Block, mut display: Option<&mut Display>, listener: Listener) {
        let mut decode =
            |batch: &[Transition]| self.bus.push(batch, display.as_deref_mut(), listener);
        self.scanner.scan(block, |batch| self.deglitcher.push(batch, &mut decode));
    }

    fn scan_and_skim(
        &mut self,
        samples: Samples,
        mut display: Option<&mut Display>,
        listener: Listener,
    ) {
        let Samples { first, unit, bytes } = samples;
        let (rows, mut row, mut patience) = (bytes.len() / unit, 0, SCANNED_ROWS[0]);
        while row < rows {
            // The scan ends between two changes if it can, so that no pulse is left to be judged.
            let due = row + patience;
            let steady = |row: &usize| samples.levels(row - 1) == samples.levels(row - 2);
            let end = (due..rows.min(due + 4)).find(steady).unwrap_or(due.min(rows));
            let (first, bytes) = (first + row as u64, &bytes[row * unit..end * unit]);
            self.scan(Block::Samples { first, unit, bytes }, display.as_deref_mut(), listener);
            let skimmed = self.skim(samples, end, display.as_deref_mut(), listener);
            patience = if skimmed > patience {
                SCANNED_ROWS[0]
            } else {
                SCANNED_ROWS[1].min(2 * patience)
            };
            row = end + skimmed;
        }
    }

    fn skim(
        &mut self,
        samples: Samples,
        from: usize,
        mut display: Option<&mut Display>,
        listener: Listener,
    ) -> usize {
        // Only transitions show that a line is alive.
        let alive = self.bus.movement.includes(self.wiring.mask(&[Clk, Mosi, Pclk]));
        let mut decode =
            |batch: &[Transition]| self.bus.push(batch, display.as_deref_mut(), listener);
        if !(alive && self.deglitcher.drain(samples.first + from as u64, &mut decode)) {
            return 0;
        }
        let Bus { times, movement, decoder } = &mut self.bus;
        let rows = match decoder {
            BusDecoder::Words(words) => words.skim(samples, from, display, listener),
            BusDecoder::Rgb(rgb) => rgb.skim(
                samples,
                from,
                &mut |values| movement.note(values.iter().copied()),
                &mut video::frame_reporter(*times, listener),
            ),
        };
        if rows > 0 {
            self.scanner.skip_to(samples.levels(from + rows - 1));
            self.deglitcher.skip();
        }
        rows
    }

    /// Lets the decoders know how far the capture has come. With `last`, it ends there.
    pub fn wait(&mut self, last: bool, mut display: Option<&mut Display>, listener: Listener) {
        let mut decode =
            |batch: &[Transition]| self.bus.push(batch, display.as_deref_mut(), listener);
        let now = self.deglitcher.wait(self.end, last, &mut decode);
        match &mut self.bus.decoder {
            BusDecoder::Words(words) => words.wait(now, last, display, listener),
            BusDecoder::Rgb(rgb) => {
                rgb.wait(now, last, &mut video::frame_reporter(self.bus.times, listener))
            }
        }
    }

    pub fn now(&self) -> Seconds {
        self.bus.times.at(self.end)
    }

    pub fn rgb(&self) -> Option<&Rgb> {
        match &self.bus.decoder {
            BusDecoder::Rgb(rgb) => Some(rgb),
            BusDecoder::Words(_) => None,
        }
    }

    /// Where a `picture` rests on every word, more doubts are errors.
    pub fn take_doubts(&mut self, picture: bool) -> Vec<Finding> {
        let mut doubts = match &mut self.bus.decoder {
            BusDecoder::Words(words) => words.take_doubts(picture),
            BusDecoder::Rgb(rgb) => rgb.take_doubts(),
        };
        doubts.extend(self.deglitcher.take_doubt());
        doubts
    }

    /// Adds the doubts that only a whole recording can raise.
    pub fn conclude(&self, picture: bool, doubts: &mut Vec<Finding>) {
        let (wiring, movement) = (&self.wiring, self.bus.movement);
        let lack = match &self.bus.decoder {
            BusDecoder::Words(words) => {
                doubts.extend(words.dead_lines(wiring, movement, picture));
                (words.count == 0)
                    .then_some("the capture holds not one whole word\ncheck the bus and its pins")
            }
            BusDecoder::Rgb(rgb) => {
                let video = rgb.video();
                doubts.extend(video::dead_lines(&video, wiring, movement));
                doubts.extend(rgb.unseen_lines());
                let nothing = video.frames == 0 && video.line_rate.or(video.pclk).is_none();
                nothing.then_some("the capture holds not one whole line or frame\ncheck the pins, or capture for longer")
            }
        };
        if let Some(message) = lack.filter(|_| !doubts.iter().any(Finding::is_error)) {
            doubts.push(Finding::error(NO_TRAFFIC, message));
        }
        if self.bus.times.timebase.rate.is_none() {
            let message = "the capture does not say its sample rate, so no time or rate is known";
            doubts.push(Finding::warning(NO_SAMPLE_RATE, message));
        }
    }
}
