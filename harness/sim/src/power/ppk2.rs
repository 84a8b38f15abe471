//! A Nordic PPK2 on a pty: 100,000 samples a second, with a spike at every change of range.

use super::faults::Flaw;
use super::loads::Shunt;
use super::rails::Feed;
use crate::pty::Pty;
use crate::world::locked;
use crate::{Signal, World};
use panelcheck_core::Volts;
use std::collections::VecDeque;
use std::io;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

const PERIOD_NS: u64 = 10_000;
/// How often it sends, and the most samples at a time.
const BATCH: (Duration, u64) = (Duration::from_millis(4), 4000);
/// Each range's shunt in ohms, and the current from which the next takes over.
const RANGES: [(f64, f64); 5] =
    [(1003.4, 60e-6), (101.6, 600e-6), (10.3, 6e-3), (0.964, 60e-3), (0.0564, f64::MAX)];
/// Nordic's app discards the first two samples in the top range. The kit goes there for that long
/// whenever it must climb, and reads a spike whose size is assumed.
const OVERSHOOT: (u8, f64) = (2, 0.2);
const OFFSET: f64 = 80.0;
const GAIN: f64 = 0.96;

struct Stream {
    shunt: Shunt,
    loses: bool,
    /// When sampling began, and how many samples have been sent.
    running: Option<(Instant, u64)>,
    range: usize,
    /// How many more samples it stays in the top range.
    overshoot: u8,
    /// The changes of the board's BUSY pin, which is wired to D0.
    changes: Arc<Mutex<VecDeque<(Instant, bool)>>>,
    is_busy: bool,
}

/// Starts a kit that is the board's source if it has a `feed`, and gives its port.
pub fn serve(
    world: &World,
    feed: Option<Feed>,
    shunt: Shunt,
    flaw: Option<Flaw>,
) -> io::Result<PathBuf> {
    let (pty, changes) = (Pty::open()?, Arc::<Mutex<VecDeque<_>>>::default());
    let noted = changes.clone();
    world.listen(move |at, signal| match signal {
        Signal::Line { name: "busy", high } => locked(&noted).push_back((at, *high)),
        Signal::Supply(volts) if volts.0 <= 0.0 => locked(&noted).push_back((at, false)),
        _ => {}
    });
    let loses = flaw == Some(Flaw::LosesSamples);
    let stream =
        Stream { shunt, loses, running: None, range: 0, overshoot: 0, changes, is_busy: false };
    let stream = Arc::new(Mutex::new(stream));

    let (sender, clock, sent) = (pty.clone(), world.clone(), stream.clone());
    let streaming = thread::spawn(move || {
        while !clock.ended() {
            let mut stream = locked(&sent);
            sender.send(&stream.next_batch());
            let pause = if stream.running.is_some() { BATCH.0 } else { World::TICK };
            drop(stream);
            thread::park_timeout(pause);
        }
    });
    let mut received = Vec::new();
    pty.serve(world, move |pty, bytes| {
        received.extend_from_slice(bytes);
        loop {
            let length = match received[..] {
                [] | [0x0C | 0x11] | [0x0D] | [0x0D, _] => break,
                [0x0C, on, ..] => {
                    feed.iter().for_each(|feed| feed.switch(on == 1));
                    2
                }
                [0x0D, high, low, ..] => {
                    let volts = Volts(f64::from(u16::from_be_bytes([high, low])) / 1e3);
                    feed.iter().for_each(|feed| feed.set(volts));
                    3
                }
                [0x11, ..] => 2,
                [code, ..] => {
                    locked(&stream).obey(code, pty);
                    streaming.thread().unpark();
                    1
                }
            };
            received.drain(..length);
        }
    });
    Ok(pty.path.clone())
}

impl Stream {
    fn obey(&mut self, code: u8, pty: &Pty) {
        match code {
            0x06 => self.running = Some((Instant::now(), 0)),
            0x07 => self.running = None,
            0x19 => {
                let range = |(range, (ohms, _)): (usize, &(f64, f64))| {
                    format!(
                        "R{range}: {ohms}\nGS{range}: 0.0001\nGI{range}: {GAIN}\nO{range}: {OFFSET}\n"
                    )
                };
                let ranges: String = RANGES.iter().enumerate().map(range).collect();
                pty.send(format!("Calibrated: 0\n{ranges}HW: 0\nEND\n").as_bytes());
            }
            _ => {}
        }
    }

    /// The range in which it takes the next sample, and what it reads there.
    fn as_read(&mut self, amps: f64) -> (usize, f64) {
        let range = RANGES.iter().position(|(_, most)| amps < *most).unwrap_or(0);
        let before = std::mem::replace(&mut self.range, range);
        if range > before {
            self.overshoot = OVERSHOOT.0;
        }
        if self.overshoot > 0 {
            self.overshoot -= 1;
            return (RANGES.len() - 1, amps + OVERSHOOT.1);
        }
        (range, if range == before { amps } else { 5.0 * amps })
    }

    fn next_batch(&mut self) -> Vec<u8> {
        let Some((began, sent)) = self.running else {
            self.is_busy =
                locked(&self.changes).drain(..).next_back().map_or(self.is_busy, |it| it.1);
            return Vec::new();
        };
        let ticks = sent..(began.elapsed().as_nanos() as u64 / PERIOD_NS).min(sent + BATCH.1);
        self.running = Some((began, ticks.end));
        let instant = |tick| began + Duration::from_nanos(tick * PERIOD_NS);
        let currents = self.shunt.currents(ticks.clone().map(instant));
        let readings: Vec<_> = currents.into_iter().map(|amps| self.as_read(amps)).collect();
        let (mut changes, mut bytes) = (locked(&self.changes), Vec::new());
        for (tick, (range, amps)) in ticks.zip(readings) {
            while let Some((_, high)) = changes.pop_front_if(|(at, _)| *at <= instant(tick)) {
                self.is_busy = high;
            }
            let counts = amps / GAIN * RANGES[range].0 * 163_840.0 / 1.8 + OFFSET;
            let adc = ((counts / 4.0).round() as u32).min(0x3FFF);
            let word = adc
                | (range as u32) << 14
                | (tick as u32 % 64) << 18
                | u32::from(self.is_busy) << 24;
            if !self.loses || tick % 150 < 100 {
                bytes.extend(word.to_le_bytes());
            }
        }
        bytes
    }
}
