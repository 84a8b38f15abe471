//! The recent samples of a streaming analyser. Stretches in which nothing moves take no room.

use panelcheck_signals::capture::{Block, Change, Channels, Source};
use std::collections::VecDeque;
use std::io;
use std::ops::Range;
use std::sync::Arc;

/// About ten seconds of a bus that never rests, at 24 MHz.
const CAPACITY: usize = 256 << 20;

pub struct SampleBuffer {
    unit: usize,
    chunks: VecDeque<Chunk>,
    bytes: usize,
}

/// Samples, or one sample that lasts throughout.
#[derive(Clone)]
struct Chunk {
    ticks: Range<u64>,
    samples: Arc<[u8]>,
}

impl SampleBuffer {
    pub fn new(unit: usize) -> Self {
        Self { unit, chunks: VecDeque::new(), bytes: 0 }
    }

    /// The samples that it still holds.
    pub fn ticks(&self) -> Range<u64> {
        let (first, last) = (self.chunks.front(), self.chunks.back());
        first.map_or(0, |chunk| chunk.ticks.start)..last.map_or(0, |chunk| chunk.ticks.end)
    }

    /// Adds one or more whole samples.
    pub fn record(&mut self, samples: &[u8]) {
        let (unit, start) = (self.unit, self.ticks().end);
        let end = start + (samples.len() / unit) as u64;
        let still = samples[unit..] == samples[..samples.len() - unit];
        let samples = if still { &samples[..unit] } else { samples };
        match self.chunks.back_mut() {
            Some(last) if still && *last.samples == *samples => last.ticks.end = end,
            _ => {
                self.bytes += samples.len() + size_of::<Chunk>();
                self.chunks.push_back(Chunk { ticks: start..end, samples: samples.into() });
            }
        }
        while self.bytes > CAPACITY
            && let Some(oldest) = self.chunks.pop_front()
        {
            self.bytes -= oldest.samples.len() + size_of::<Chunk>();
        }
    }

    pub fn replay(&self, ticks: Range<u64>) -> Replay {
        let first = self.chunks.partition_point(|chunk| chunk.ticks.end <= ticks.start);
        let chunks = self.chunks.range(first..).take_while(|chunk| chunk.ticks.start < ticks.end);
        let (chunks, level) = (chunks.cloned().collect(), [Change { tick: 0, levels: 0 }]);
        Replay { unit: self.unit, chunks, next: 0, ticks, level }
    }
}

/// A stretch of a buffer, as the blocks of a capture.
pub struct Replay {
    unit: usize,
    chunks: Vec<Chunk>,
    next: usize,
    ticks: Range<u64>,
    level: [Change; 1],
}

impl Source for Replay {
    fn next_block(&mut self, _: &Channels) -> io::Result<Option<Block<'_>>> {
        let Some(Chunk { ticks, samples }) = self.chunks.get(self.next) else { return Ok(None) };
        self.next += 1;
        let (first, end) = (ticks.start.max(self.ticks.start), ticks.end.min(self.ticks.end));
        if samples.len() == self.unit {
            let levels =
                samples.iter().rev().fold(0, |levels, byte| levels << 8 | u64::from(*byte));
            self.level = [Change { tick: first, levels }];
            return Ok(Some(Block::Changes { changes: &self.level, end }));
        }
        let place = |tick: u64| (tick - ticks.start) as usize * self.unit;
        Ok(Some(Block::Samples {
            first,
            unit: self.unit,
            bytes: &samples[place(first)..place(end)],
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use panelcheck_core::Hertz;
    use panelcheck_signals::capture::{Capture, Timebase};

    #[test]
    fn a_replay_has_the_edges_of_its_stretch_and_stillness_is_kept_once() {
        let mut buffer = SampleBuffer::new(2);
        for samples in [&[0, 0, 0, 1, 0, 0][..], &[0, 1, 0, 1], &[0, 1], &[0, 0, 0, 1, 0, 0]] {
            buffer.record(samples);
        }
        assert_eq!((buffer.ticks(), buffer.chunks.len()), (0..9, 3));
        let channels = Channels::new((0..9).map(|bit| format!("D{bit}")));
        let mut capture =
            Capture::new("", channels, Timebase::sampled(Hertz(1.0)), buffer.replay(1..8));
        let line = capture.channels.select("D8").unwrap();
        let edges: Vec<_> = capture.edges(&[line]).map(|edge| edge.unwrap().at.0).collect();
        assert_eq!(edges, [2.0, 3.0, 6.0, 7.0]);
    }
}
