//! Samples as a device sends them, with nothing around them.

use panelcheck_core::Hertz;
use panelcheck_signals::capture::{Block, Capture, Channels, Source, Timebase};
use std::fs::File;
use std::io::{self, Read};

const SAMPLES_IN_BLOCK: usize = 256 << 10;

/// What the samples are. They may have more bytes than the channels in use need.
pub struct Layout {
    pub channels: Channels,
    pub unit: usize,
    pub rate: Hertz,
}

impl Layout {
    pub fn capture(&self, source: impl Source + 'static) -> Capture {
        Capture::new("raw samples", self.channels.clone(), Timebase::sampled(self.rate), source)
    }

    pub fn read(&self, file: File) -> Capture {
        self.capture(RawFile { file, unit: self.unit, block: Vec::new(), next: 0 })
    }
}

struct RawFile {
    file: File,
    unit: usize,
    block: Vec<u8>,
    next: u64,
}

impl Source for RawFile {
    fn next_block(&mut self, _: &Channels) -> io::Result<Option<Block<'_>>> {
        self.block.clear();
        (&self.file).take((SAMPLES_IN_BLOCK * self.unit) as u64).read_to_end(&mut self.block)?;
        let bytes = &self.block[..self.block.len() - self.block.len() % self.unit];
        let block = Block::Samples { first: self.next, unit: self.unit, bytes };
        self.next = block.end();
        Ok((!bytes.is_empty()).then_some(block))
    }
}
