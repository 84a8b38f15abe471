//! A logic capture as a stream: its channels, its clock, and blocks of samples or changes.
//!
//! Choose lines with [`Channels::select`] first, then read. Readers skip what was not chosen.

mod channels;
mod edges;
pub(crate) mod kernel;
mod scan;

pub(crate) use channels::{Channel, Selected, listed, split_index, split_number};
pub use channels::{ChannelError, Channels, Line};
pub use edges::{Edges, LineEdge};
pub use scan::{Scanner, Transition};

use crate::formats::{self, raw};
use panelcheck_core::{Finding, Hertz, Seconds};
use std::io::{self, Read};
use std::path::Path;

/// The level of every line at one instant, a bit each.
pub type Levels = u64;

/// The levels from `tick` on.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Change {
    pub tick: u64,
    pub levels: Levels,
}

/// A stretch of a capture.
#[derive(Debug, Clone, Copy)]
pub enum Block<'a> {
    /// Whole samples of `unit` bytes (1 to 8), little-endian, one a tick from `first` on.
    Samples { first: u64, unit: usize, bytes: &'a [u8] },
    /// Changes in order of time. Nothing else changes before `end`.
    Changes { changes: &'a [Change], end: u64 },
}

impl Block<'_> {
    /// The first tick after the block.
    pub fn end(&self) -> u64 {
        match *self {
            Self::Samples { first, unit, bytes } => first + (bytes.len() / unit.max(1)) as u64,
            Self::Changes { end, .. } => end,
        }
    }
}

/// What a tick is worth, and how finely the lines were looked at.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Timebase {
    /// Ticks a second; `None` if the file does not say.
    pub rate: Option<Hertz>,
    /// Ticks from one sample to the next: 1 in a sampled file, and 0 in a simulation, whose times
    /// are exact.
    pub ticks_per_sample: f64,
}

impl Timebase {
    /// One sample a tick.
    pub fn sampled(rate: Hertz) -> Self {
        Self { rate: Some(rate), ticks_per_sample: 1.0 }
    }

    /// The length of a tick. Without a rate it is a nominal microsecond, good only for ordering.
    pub fn tick(&self) -> Seconds {
        Seconds(self.rate.map_or(1e-6, |rate| rate.0.recip()))
    }

    pub fn time(&self, ticks: u64) -> Seconds {
        self.tick() * ticks as f64
    }

    /// The time between samples, which is the uncertainty of any interval.
    pub fn sample_period(&self) -> Seconds {
        self.tick() * self.ticks_per_sample
    }

    /// The rate at which the analyser sampled, if there was one and it is known.
    pub fn sample_rate(&self) -> Option<Hertz> {
        self.rate.filter(|_| !self.is_exact()).map(|rate| rate / self.ticks_per_sample)
    }

    pub fn is_exact(&self) -> bool {
        self.ticks_per_sample == 0.0
    }

    /// The most ticks that `samples` samples can span.
    pub(crate) fn span_of(&self, samples: u32) -> u64 {
        ((f64::from(samples) + 0.5) * self.ticks_per_sample) as u64
    }
}

/// Why a capture cannot be read.
#[derive(Debug, thiserror::Error)]
#[error("cannot read {name}: {cause}")]
pub struct CaptureError {
    name: String,
    cause: io::Error,
}

/// Where blocks come from: a format's reader once past its header, or an instrument.
pub trait Source: Send {
    /// The next block, in which at least the selected channels are right.
    fn next_block(&mut self, channels: &Channels) -> io::Result<Option<Block<'_>>>;

    /// What was doubtful in the blocks so far.
    fn doubts(&self) -> Vec<Finding> {
        Vec::new()
    }
}

/// A capture that is read once, from start to end.
pub struct Capture {
    pub channels: Channels,
    pub timebase: Timebase,
    /// The format, in words for people.
    pub format: &'static str,
    name: String,
    source: Box<dyn Source>,
}

impl Capture {
    /// `format` says what kind of capture it is, in words for people.
    pub fn new(
        format: &'static str,
        channels: Channels,
        timebase: Timebase,
        source: impl Source + 'static,
    ) -> Self {
        Self { channels, timebase, format, name: "the capture".into(), source: Box::new(source) }
    }

    /// Opens a file of any known format, which is recognised by its content.
    pub fn open(path: &Path) -> Result<Self, CaptureError> {
        Self::open_with(path, None, None)
    }

    /// As [`open`](Self::open), with what a file may not say: its sample `rate`, and for a file of
    /// raw samples how many `channels` it has.
    pub fn open_with(
        path: &Path,
        rate: Option<Hertz>,
        channels: Option<u8>,
    ) -> Result<Self, CaptureError> {
        let name = path.display().to_string();
        match formats::open(path, rate, channels) {
            Ok(capture) => Ok(Self { name, ..capture }),
            Err(cause) => Err(CaptureError { name, cause }),
        }
    }

    /// Raw samples of [`Channels::unit`] bytes each, handed on as soon as they arrive.
    pub fn from_reader(channels: Channels, rate: Hertz, from: impl Read + Send + 'static) -> Self {
        raw::capture(channels, Some(rate), from)
    }

    /// Raw samples in memory, of [`Channels::unit`] bytes each.
    pub fn from_samples(channels: Channels, rate: Hertz, samples: Vec<u8>) -> Self {
        Self::from_reader(channels, rate, io::Cursor::new(samples))
    }

    pub fn next_block(&mut self) -> Result<Option<Block<'_>>, CaptureError> {
        let name = &self.name;
        self.source
            .next_block(&self.channels)
            .map_err(|cause| CaptureError { name: name.clone(), cause })
    }

    /// What was doubtful in the file as far as it has been read, such as unknown levels.
    pub fn doubts(&self) -> Vec<Finding> {
        self.source.doubts()
    }

    /// The edges of `lines`, in order of time.
    pub fn edges(self, lines: &[Line]) -> Edges {
        Edges::new(self, lines)
    }
}
