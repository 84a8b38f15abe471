//! What a decoded capture held, for people and as JSON.

use super::Args;
use super::frames::{Frames, Line};
use crate::output::say;
use panelcheck_chips::bus::{ListingLine, Word};
use panelcheck_core::text::{count, escape};
use panelcheck_core::{Finding, Frame, Seconds};
use panelcheck_signals::capture::{Capture, Timebase};
use panelcheck_signals::decode::{BusKind, Decoder, Event, Options, Role};
use panelcheck_vision::exact::NoisyArea;
use serde_json::{Value, json};
use std::collections::VecDeque;

/// The lines of an abridged listing that are shown from its start, and from its end.
const HEAD: usize = 40;
const TAIL: usize = 10;
/// A controller's listing is taken over after so many commands. That bounds its memory, and seldom
/// parts a burst of pixels in two.
const COMMANDS: usize = 50_000;
/// The words in a line of a listing without a controller.
const ROW: usize = 16;

pub struct Summary {
    bus: BusKind,
    format: &'static str,
    timebase: Timebase,
    /// Whether a word has more than eight bits.
    wide: bool,
    words: usize,
    pictures: usize,
    bytes: Option<Vec<u8>>,
    whole_listing: bool,
    listing: VecDeque<ListingLine>,
    left_out: usize,
    commands: usize,
    /// Without a controller the listing is of plain words; these are those of its unfinished line.
    row: Option<Vec<Word>>,
    uart: Option<Line>,
    module: Option<Frames>,
}

impl Summary {
    pub fn new(options: &Options, capture: &Capture, decoder: &Decoder, args: &Args) -> Self {
        let (whole_listing, listed) = (args.listing, args.listing || !args.json);
        Self {
            bus: options.bus,
            format: capture.format,
            timebase: capture.timebase,
            wide: decoder.wiring().is_some_and(|wiring| wiring.lines(Role::Data).len() > 8)
                || options.has_wide_words()
                || options.framing.is_some_and(|framing| framing.data_bits() > 8),
            words: 0,
            pictures: 0,
            bytes: args.bytes.as_ref().map(|_| Vec::new()),
            whole_listing,
            listing: VecDeque::new(),
            left_out: 0,
            commands: 0,
            row: (listed && options.controller.is_none()).then(Vec::new),
            uart: (options.bus == BusKind::Uart).then(Line::default),
            module: None,
        }
    }

    pub fn hear(&mut self, event: Event) {
        match event {
            Event::Words(words) => self.keep(words),
            Event::Picture(update) => self.pictures += usize::from(update.quiet),
        }
    }

    fn keep(&mut self, words: &[Word]) {
        self.words += words.len();
        self.commands += words.iter().filter(|word| word.first || word.dc == Some(false)).count();
        if let Some(mut row) = self.row.take() {
            for word in words {
                if row.len() == ROW
                    || row.last().is_some_and(|last| word.first || word.dc != last.dc)
                {
                    self.list_row(&std::mem::take(&mut row));
                }
                row.push(*word);
            }
            self.row = Some(row);
        }
        self.uart.iter_mut().for_each(|line| line.keep(words));
        if let Some(bytes) = &mut self.bytes {
            for value in words.iter().filter_map(|word| word.written) {
                let [high, low] = value.to_be_bytes();
                if self.wide {
                    bytes.push(high);
                }
                bytes.push(low);
            }
        }
    }

    fn list_row(&mut self, row: &[Word]) {
        let Some(first) = row.first() else { return };
        let digits = if self.wide { 4 } else { 2 };
        let hex = |values: Vec<u16>| {
            values.iter().map(|it| format!("{it:0digits$X} ")).collect::<String>()
        };
        let written: Vec<u16> = row.iter().filter_map(|word| word.written).collect();
        let read = hex(row.iter().filter_map(|word| word.read).collect());
        let beside = match self.bus {
            BusKind::Uart => {
                format!(" {}", escape(&Vec::from_iter(written.iter().map(|it| *it as u8))))
            }
            _ if read.is_empty() => read,
            _ => format!(" read {read}"),
        };
        let name = match (first.dc, first.first) {
            (Some(dc), _) => format!("dc={}", u8::from(dc)),
            (None, first) => if first { "start" } else { "" }.into(),
        };
        self.list(vec![ListingLine { at: first.start, name, meaning: hex(written) + &beside }]);
    }

    pub fn listing_is_due(&mut self) -> bool {
        let due = self.commands >= COMMANDS;
        self.commands %= COMMANDS;
        due
    }

    pub fn list(&mut self, lines: Vec<ListingLine>) {
        for line in lines {
            if !self.whole_listing && self.listing.len() == HEAD + TAIL {
                self.listing.remove(HEAD);
                self.left_out += 1;
            }
            self.listing.push_back(line);
        }
    }

    /// Ends the listing of plain words. If a UART carried a serial module's frames, lists those
    /// in their place, and gives the doubts about them.
    pub fn finish(&mut self) -> Vec<Finding> {
        let row = self.row.take().unwrap_or_default();
        self.list_row(&row);
        let Some(frames) = self.uart.as_ref().and_then(Line::frames) else { return Vec::new() };
        (self.listing, self.left_out) = (VecDeque::new(), 0);
        self.list(frames.listing());
        self.module.insert(frames).findings.clone()
    }

    pub fn bytes(&self) -> &[u8] {
        self.bytes.as_deref().unwrap_or_default()
    }

    pub fn json(&self, decoder: &Decoder, frame: Option<&Frame>, findings: &[Finding]) -> Value {
        let size = frame.map(|frame| frame.picture.size());
        let mut answer = json!({
            "bus": self.bus.name(),
            "pins": decoder.wiring().map(|wiring| super::survey::pins_json(&wiring.pins)),
            "sample_rate_hz": self.timebase.sample_rate(),
            "duration_s": self.timebase.rate.map(|_| decoder.now()),
            "words": self.words,
            "frames": self.pictures.max(usize::from(frame.is_some())),
            "width": size.map(|size| size.width),
            "height": size.map(|size| size.height),
            "approximate_pixels": frame.map(approximate),
            "noise_pixels": frame.map(|frame| noise(frame).map_or(0, |noise| noise.pixels)),
            "module": self.module.as_ref().map(Frames::json),
        });
        if let Some(video) = decoder.video() {
            super::video::add_json(&video, &mut answer);
        }
        if self.whole_listing {
            let line =
                |it: &ListingLine| json!({ "at_s": it.at, "name": it.name, "meaning": it.meaning });
            answer["listing"] = self.listing.iter().map(line).collect();
        }
        answer["findings"] = json!(findings);
        answer
    }

    pub fn show(&self, decoder: &Decoder, frame: Option<&Frame>) {
        for (index, ListingLine { at, name, meaning }) in self.listing.iter().enumerate() {
            if index == HEAD && self.left_out > 0 {
                say(format_args!("{:>12}  {} more; --listing shows all", "...", self.left_out));
            }
            say(format!("{:>10.6} s  {name:<10} {meaning}", at.0).trim_end());
        }
        say(format_args!("capture  {}", describe(self.format, self.timebase, decoder.now())));
        let pins = decoder.wiring().into_iter().flat_map(|wiring| wiring.pins.given());
        let pins: Vec<String> = pins.map(|(role, channel)| format!("{role}={channel}")).collect();
        say(format_args!("pins     {}", pins.join(", ")));
        match decoder.video() {
            Some(video) => super::video::show(&video),
            None => say(format_args!("bus      {}, {}", self.bus, count(self.words, "word"))),
        }
        if let Some(frame) = frame {
            let unsure = match approximate(frame) {
                0 => String::new(),
                pixels => format!(", with {} not known exactly", count(pixels, "pixel")),
            };
            say(format_args!("picture  {}{unsure}", frame.picture.size()));
        }
    }
}

/// The pixels that are known to be noise on real glass.
pub fn noise(frame: &Frame) -> Option<NoisyArea> {
    NoisyArea::within(frame, None, &[])
}

/// How many pixels the traffic does not settle, such as those of a font in the controller's ROM.
fn approximate(frame: &Frame) -> usize {
    frame.approximate.iter().flat_map(|mask| mask.pixels()).filter(|unsure| **unsure).count()
}

/// `sigrok session, 1.2 s at 24 MHz`.
pub fn describe(format: &str, timebase: Timebase, duration: Seconds) -> String {
    match (timebase.rate, timebase.sample_rate()) {
        (None, _) => format!("{format}, with no sample rate"),
        (_, None) => format!("{format}, {duration}"),
        (_, Some(rate)) => format!("{format}, {duration} at {rate}"),
    }
}
