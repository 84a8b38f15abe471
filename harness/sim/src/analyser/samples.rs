//! A stretch of the analyser's log as the samples of a capture, made a block at a time.

use super::faults::Flaw;
use super::wire_log::{WireLog, around};
use crate::wires::{RgbBus, Sampling, Trace};
use panelcheck_bench::logic::Purpose;
use panelcheck_core::{Depth, Seconds};
use panelcheck_signals::capture::{Block, Capture, Change, Channels, Source, Timebase};
use std::io;
use std::ops::Range;

/// The changes of a busy bus in this time fit the processor's cache.
const BLOCK: Seconds = Seconds(250e-6);
/// The period of the backlight's PWM.
const PWM: Seconds = Seconds(1e-4);
/// The backlight, and the UART into and out of the board.
const OWN_LINES: [&str; 3] = ["BL", "RX", "TX"];

pub struct Samples {
    log: WireLog,
    sampling: Sampling,
    flaw: Option<Flaw>,
    names: Vec<String>,
    /// How many of the names are the bus's, and whether those are sampled.
    bus_lines: usize,
    with_bus: bool,
    /// The other channels that are sampled, by their bits.
    others: Vec<usize>,
    /// Whether the RGB bus is drawn as if its picture and timing had always been there.
    steady: Option<Seconds>,
    ticks: Range<u64>,
    changes: Vec<Change>,
}

impl Samples {
    pub fn capture(
        log: WireLog,
        span: Range<Seconds>,
        purpose: &Purpose,
        sampling: Sampling,
        flaw: Option<Flaw>,
    ) -> Capture {
        let middle = (span.start + span.end) / 2.0;
        let any_scene = || log.scenes.iter().rev().find_map(|(_, scene)| scene.clone());
        let depth = log.scene_at(middle).0.or_else(any_scene).map(|scene| scene.bus.depth);
        let mut names = match log.word_bus {
            Some(bus) => bus.names(),
            None => RgbBus::names(depth.unwrap_or(Depth::RGB565)),
        };
        let bus_lines = names.len();
        names.extend(OWN_LINES.map(String::from).into_iter().chain(log.lines.keys().cloned()));
        names.truncate(64);
        let asked = |name: &String| match purpose {
            Purpose::Lines(lines) => lines.iter().any(|line| line.eq_ignore_ascii_case(name)),
            _ => name == "RESET",
        };
        let tick = |time: Seconds| (time.0 * sampling.rate.0).round() as u64;
        let channels = Channels::new(names.clone());
        let samples = Self {
            with_bus: !matches!(purpose, Purpose::Lines(_)) || names[..bus_lines].iter().any(asked),
            others: (bus_lines..names.len()).filter(|bit| asked(&names[*bit])).collect(),
            steady: (*purpose == Purpose::Pictures).then_some(middle),
            ticks: tick(span.start)..tick(span.end),
            changes: Vec::new(),
            log,
            sampling,
            flaw,
            names,
            bus_lines,
        };
        Capture::new("simulated samples", channels, Timebase::sampled(sampling.rate), samples)
    }

    fn bus(&self, ticks: Range<u64>, span: &Range<Seconds>) -> Trace {
        if let Some(bus) = self.log.word_bus {
            // Data follows the edge of the clock that launches it.
            let mut trace = Trace::new(self.sampling, ticks, bus.idle()).with_prompt(1);
            for (start, (bus, words)) in self.log.transfers.range(around(&self.log.transfers, span))
            {
                bus.draw(&mut trace, *start, words);
            }
            return trace;
        }
        let mut trace = Trace::new(self.sampling, ticks, 0);
        let scenes = &self.log.scenes;
        for index in around(scenes, &self.steady.map_or(span.clone(), |at| at..at)) {
            let (start, scene) = &scenes[index];
            let Some(scene) = scene else {
                trace.set(*start, 0);
                continue;
            };
            let period = scene.bus.period();
            let first = ((span.start - *start).0 / period.0).floor() as i64;
            let (first, end) = match (self.steady, scenes.get(index + 1)) {
                (Some(_), _) => (first, span.end),
                (None, Some((next, _))) if *next < span.end => (first.max(0), *next),
                (None, _) => (first.max(0), span.end),
            };
            let frames = (first..).map(|frame| (frame, *start + period * frame as f64));
            for (frame, at) in frames.take_while(|(_, at)| *at < end - Seconds(1e-9)) {
                if self.steady.is_some() || !self.flaw.is_some_and(|flaw| flaw.drops(frame)) {
                    scene.bus.draw(&mut trace, at..end, |x, y| {
                        let pixel = scene.picture.get(x, y).unwrap_or_default();
                        self.flaw.map_or(pixel, |flaw| flaw.recolour(frame, pixel))
                    });
                }
            }
        }
        trace
    }

    fn other(&self, bit: usize, ticks: Range<u64>, span: &Range<Seconds>) -> Trace {
        let own = bit - self.bus_lines;
        let mut trace = Trace::new(self.sampling, ticks, u64::from(matches!(own, 1 | 2)));
        match own {
            0 => {
                let levels = &self.log.backlight;
                let period = if self.flaw == Some(Flaw::SlowPwm) { PWM * 100.0 } else { PWM };
                for cycle in trace.cells(Seconds(0.0), period, usize::MAX) {
                    let start = period * cycle as f64;
                    let level = levels.range(around(levels, &(start..start))).next();
                    let duty = level.map_or(0.0, |(_, level)| level.0);
                    trace.set(start, u64::from(duty > 0.0));
                    if 0.0 < duty && duty < 1.0 {
                        trace.set(start + period * duty, 0);
                    }
                }
            }
            1 | 2 => {
                let sent = &self.log.uarts[own - 1];
                for (start, (line, bytes)) in sent.range(around(sent, span)) {
                    line.draw(&mut trace, *start, bytes);
                }
            }
            _ => {
                let line = &self.log.lines[&self.names[bit]];
                line.range(around(line, span))
                    .for_each(|(at, high)| trace.set(*at, u64::from(*high)));
            }
        }
        trace
    }
}

impl Source for Samples {
    fn next_block(&mut self, _: &Channels) -> io::Result<Option<Block<'_>>> {
        if self.ticks.is_empty() {
            return Ok(None);
        }
        let rate = self.sampling.rate.0;
        let ticks =
            self.ticks.start..self.ticks.end.min(self.ticks.start + (BLOCK.0 * rate) as u64 + 1);
        // Edges from just outside may stray in.
        let stray = 2.0 / rate + self.sampling.skew.0 + self.sampling.jitter.0;
        let span =
            Seconds(ticks.start as f64 / rate - stray)..Seconds(ticks.end as f64 / rate + stray);
        let mut trace = match self.with_bus {
            true => self.bus(ticks.clone(), &span),
            false => Trace::new(self.sampling, ticks.clone(), 0),
        };
        for &bit in &self.others {
            trace.overlay(&self.other(bit, ticks.clone(), &span), bit as u32);
        }
        self.changes = trace.into_changes();
        self.flaw.inspect(|flaw| flaw.alter_levels(&mut self.changes, &self.names));
        self.ticks.start = ticks.end;
        Ok(Some(Block::Changes { changes: &self.changes, end: ticks.end }))
    }
}
