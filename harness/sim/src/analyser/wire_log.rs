//! What the board has driven on its wires, and when, on the analyser's clock.

use super::faults::Flaw;
use crate::wires::{RgbBus, UartLine, WordBus};
use crate::{Signal, Video};
use panelcheck_chips::bus::Bus;
use panelcheck_core::{Hertz, Picture, Ratio, Seconds};
use panelcheck_signals::decode::BusKind;
use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;
use std::sync::Arc;

/// The words and the pictures that are kept; beyond that, the oldest go.
const CAPACITY: usize = 128 << 20;
/// What is kept of the time before a test, so that it can know the picture that it began with.
const LEAD_IN: Seconds = Seconds(0.1);

/// Things that each begin at a time, in order.
pub type Timeline<T> = VecDeque<(Seconds, T)>;

/// Words under one chip select, each with its level of D/C.
type Transfer = (WordBus, Arc<[(bool, u16)]>);

/// The entries that can bear on `span`: those that begin in it, and the last before.
pub fn around<T>(timeline: &Timeline<T>, span: &Range<Seconds>) -> Range<usize> {
    let first = timeline.partition_point(|(at, _)| *at <= span.start).saturating_sub(1);
    first..timeline.partition_point(|(at, _)| *at <= span.end).max(first)
}

#[derive(Clone)]
pub struct WireLog {
    /// Changes when the bus turns out to have other lines than were assumed.
    pub recording: u64,
    /// Nothing is known of the time before this.
    pub start: Seconds,
    pub word_bus: Option<WordBus>,
    pub transfers: Timeline<Transfer>,
    pub scenes: Timeline<Option<Scene>>,
    pub lines: BTreeMap<String, Timeline<bool>>,
    pub backlight: Timeline<Ratio>,
    /// Into the board, and out of it.
    pub uarts: [Timeline<(UartLine, Arc<[u8]>)>; 2],
    powered_at: Seconds,
    bytes: usize,
    mode: u8,
    flaw: Option<Flaw>,
}

/// One picture, sent frame after frame.
#[derive(Clone)]
pub struct Scene {
    pub start: Seconds,
    pub bus: RgbBus,
    pub picture: Arc<Picture>,
}

impl Scene {
    /// How many whole frames lie before `time`.
    pub fn frames_before(&self, time: Seconds) -> f64 {
        // The end of a frame belongs to the next, however it was rounded.
        ((time - self.start).0 / self.bus.period().0 + 1e-6).floor().max(0.0)
    }

    /// The frame under way at `time`, and that with the blanking on both sides by which a decoder
    /// knows it.
    pub fn frame_at(&self, time: Seconds) -> (Range<Seconds>, Range<Seconds>) {
        let (period, v) = (self.bus.period(), self.bus.timing.v);
        let start = self.start + period * self.frames_before(time);
        let line = period / f64::from(v.total());
        let after = line * f64::from(v.sync + v.back + 2);
        (start..start + period, start - line * f64::from(v.front + 2)..start + period + after)
    }
}

impl WireLog {
    pub fn new(bus: Option<BusKind>, mode: u8, flaw: Option<Flaw>) -> Self {
        let expected = match bus {
            Some(BusKind::Spi) => Some(Bus::Spi),
            Some(BusKind::Spi9) => Some(Bus::Spi9),
            Some(BusKind::I8080) => Some(Bus::I8080 { width: 8 }),
            Some(BusKind::M6800) => Some(Bus::M6800 { width: 8 }),
            Some(BusKind::I2c) => Some(Bus::I2c),
            _ => None,
        };
        Self {
            recording: 0,
            start: Seconds(0.0),
            word_bus: expected.map(|bus| WordBus { bus, clock: Hertz(1e6), mode }),
            transfers: Timeline::new(),
            scenes: Timeline::new(),
            lines: ["POWER", "RESET", "BUSY"].map(|name| (name.into(), Timeline::new())).into(),
            backlight: Timeline::new(),
            uarts: Default::default(),
            powered_at: Seconds(0.0),
            bytes: 0,
            mode,
            flaw,
        }
    }

    pub fn record(&mut self, at: Seconds, signal: &Signal) {
        match signal {
            Signal::Supply(volts) => self.supply(at, volts.0 > 0.0),
            Signal::Line { name, high } => {
                let cut_short = self.flaw == Some(Flaw::ShortReset) && *name == "reset" && !high;
                let line = self.lines.entry(name.to_uppercase()).or_default();
                line.push_back((at, *high));
                line.extend(cut_short.then_some((at + Seconds(2e-6), true)));
            }
            Signal::Backlight(level) => self.backlight.push_back((at, *level)),
            Signal::UartIn { bytes, baud } | Signal::UartOut { bytes, baud } => {
                let sent = &mut self.uarts[usize::from(matches!(signal, Signal::UartOut { .. }))];
                let free = sent.back().map(|(at, (line, bytes))| *at + line.duration(bytes.len()));
                sent.push_back((later(at, free), (UartLine { baud: *baud }, bytes[..].into())));
            }
            Signal::Words { bus, clock, words } => {
                let clock = *clock * if self.flaw == Some(Flaw::Overclocked) { 2.5 } else { 1.0 };
                let bus = WordBus { bus: *bus, clock, mode: self.mode };
                let words =
                    self.flaw.map_or_else(|| words.clone(), |flaw| flaw.alter_words(words).into());
                self.recording +=
                    u64::from(self.word_bus.is_some_and(|known| known.bus != bus.bus));
                self.word_bus = Some(bus);
                let last = self.transfers.back();
                let free = last.map(|(at, (bus, words))| *at + bus.duration(words.len()));
                self.bytes += size_of_val(&words[..]);
                self.transfers.push_back((later(at, free), (bus, words)));
            }
            Signal::Video(video) => self.video(at, video.as_ref()),
            _ => {}
        }
        while self.bytes > CAPACITY && self.drop_oldest() {}
    }

    fn supply(&mut self, at: Seconds, on: bool) {
        let power = self.lines.entry("POWER".into()).or_default();
        if power.back().is_some_and(|(_, was)| *was) == on {
            return;
        }
        power.push_back((at, on));
        if on {
            self.powered_at = at;
        } else {
            self.lines.values_mut().for_each(|line| line.push_back((at, false)));
            while let Some((_, (_, words))) = self.transfers.pop_back_if(|(start, _)| *start > at) {
                self.bytes -= size_of_val(&words[..]);
            }
            if let Some((start, (bus, words))) = self.transfers.back_mut() {
                let word = bus.duration(1) - bus.duration(0);
                let sent = ((at - *start - bus.duration(0)).0 / word.0) as usize;
                if sent < words.len() {
                    self.bytes -= size_of_val(&words[sent..]);
                    *words = words[..sent].into();
                }
            }
        }
    }

    /// A running bus takes a new picture up at its next frame.
    fn video(&mut self, at: Seconds, video: Option<&Video>) {
        while let Some((_, superseded)) = self.scenes.pop_back_if(|(start, _)| *start > at) {
            self.bytes -= weight(&superseded);
        }
        let Some(Video { timing, depth, picture }) = video else {
            return self.scenes.push_back((at, None));
        };
        let bus = RgbBus { timing: *timing, depth: *depth };
        if !bus.period().0.is_normal() {
            return self.scenes.push_back((at, None));
        }
        let mut start = at;
        if let Some((_, Some(old))) = self.scenes.back().cloned()
            && old.bus == bus
        {
            start = old.frame_at(at).0.end;
            if old.picture == *picture {
                return;
            }
            if let Some(torn) = self.flaw.and_then(|flaw| flaw.torn(&old.picture, picture)) {
                self.add_scene(Scene { start, bus, picture: Arc::new(torn) });
                start = start + bus.period();
            }
        } else if self.flaw == Some(Flaw::WhiteFlash) {
            self.add_scene(Scene {
                start,
                bus,
                picture: Arc::new(Picture::filled(picture.size(), [255; 3])),
            });
            start = start + bus.period();
        }
        self.add_scene(Scene { start, bus, picture: picture.clone() });
    }

    fn add_scene(&mut self, scene: Scene) {
        let entry = (scene.start, Some(scene));
        self.bytes += weight(&entry.1);
        self.scenes.push_back(entry);
    }

    /// What the RGB bus carries at `time`, and when that next changes.
    pub fn scene_at(&self, time: Seconds) -> (Option<Scene>, Option<Seconds>) {
        let next = self.scenes.partition_point(|(start, _)| *start <= time);
        let scene = next.checked_sub(1).and_then(|index| self.scenes[index].1.clone());
        (scene, self.scenes.get(next).map(|(start, _)| *start))
    }

    fn drop_oldest(&mut self) -> bool {
        if self.scenes.len() > 1
            && let Some((_, scene)) = self.scenes.pop_front()
        {
            self.bytes -= weight(&scene);
            self.start = later(self.start, self.scenes.front().map(|(start, _)| *start));
        } else if let Some((at, (bus, words))) = self.transfers.pop_front() {
            self.bytes -= size_of_val(&words[..]);
            self.start = later(self.start, Some(at + bus.duration(words.len())));
        } else {
            return false;
        }
        true
    }

    /// Drops what a test that starts at `now` cannot need. A panel remembers the words that it was
    /// sent since it last got power.
    pub fn forget_before(&mut self, now: Seconds) {
        fn trim<T>(timeline: &mut Timeline<T>, before: Seconds) {
            timeline.drain(..around(timeline, &(before..before)).start);
        }

        let before = now - LEAD_IN;
        trim(&mut self.scenes, before);
        trim(&mut self.backlight, before);
        self.uarts.iter_mut().for_each(|uart| trim(uart, before));
        self.lines.values_mut().for_each(|line| trim(line, self.powered_at));
        trim(&mut self.transfers, self.powered_at);
        let words = self.transfers.iter().map(|(_, (_, words))| size_of_val(&words[..]));
        self.bytes = words.chain(self.scenes.iter().map(|(_, scene)| weight(scene))).sum();
        let known = if self.scenes.is_empty() { self.powered_at } else { before };
        self.start = later(self.start, Some(known));
    }
}

fn weight(scene: &Option<Scene>) -> usize {
    scene.as_ref().map_or(0, |scene| size_of_val(scene.picture.pixels()))
}

fn later(time: Seconds, other: Option<Seconds>) -> Seconds {
    other.filter(|other| *other > time).unwrap_or(time)
}
