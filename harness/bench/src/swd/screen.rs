//! The screen as a frame buffer in the target's memory. It shows what the firmware drew, and nothing
//! of what the panel makes of it.

use super::{CodeLocation, Probe};
use crate::screen::{Look, Shot, Source, SourceKind, Via};
use crate::{Bench, Remarks, Rig};
use panelcheck_core::{Depth, Frame, Moment, Picture, Size, Stop};
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::Arc;
use std::time::Instant;

pub const SOURCE: SourceKind = SourceKind {
    via: Via::Memory,
    needs: "an `swd` section with a frame buffer",
    is_exact: true,
    offered: |rig| frame_buffer(rig).is_some(),
    open,
};

const MAX_BYTES: usize = 16 << 20;

/// A picture in memory, row after row from the top left.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct FrameBuffer {
    /// Its symbol or address.
    at: CodeLocation,
    /// `at` is a word that holds the address, as with two buffers that take turns.
    #[serde(default)]
    pointer: bool,
    /// Its width and height in pixels, such as `320x240`. It may take up to 16 MiB.
    size: Size,
    /// A pixel, as a little-endian number; by default `rgb565`. The `-swapped` formats have red in
    /// the first byte.
    #[serde(default)]
    format: Format,
    /// The bytes from one row to the next; by default those of its pixels.
    stride: Option<u32>,
}

/// A pixel as a little-endian number, with red in its highest bits.
#[derive(Debug, Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Format {
    Rgb332,
    #[default]
    Rgb565,
    /// High byte first, as SPI panels take it.
    Rgb565Swapped,
    Rgb888,
    /// Red in the first byte.
    Rgb888Swapped,
    /// The highest byte is ignored.
    Argb8888,
}

impl Format {
    fn layout(self) -> (usize, Depth) {
        match self {
            Self::Rgb332 => (1, Depth::RGB332),
            Self::Rgb565 | Self::Rgb565Swapped => (2, Depth::RGB565),
            Self::Rgb888 | Self::Rgb888Swapped => (3, Depth::RGB888),
            Self::Argb8888 => (4, Depth::RGB888),
        }
    }

    fn value(self, bytes: &[u8]) -> u32 {
        let append = |value: u32, byte: &u8| value << 8 | u32::from(*byte);
        match self {
            Self::Rgb565Swapped | Self::Rgb888Swapped => bytes.iter().fold(0, append),
            _ => bytes.iter().rfold(0, append) & 0xFF_FFFF,
        }
    }
}

impl FrameBuffer {
    fn row(&self) -> usize {
        self.size.width as usize * self.format.layout().0
    }

    fn stride(&self) -> usize {
        self.stride.map_or(self.row(), |stride| stride as usize)
    }

    fn bytes(&self) -> usize {
        self.stride() * (self.size.height as usize).saturating_sub(1) + self.row()
    }

    pub(super) fn review(&self, remarks: &mut Remarks) {
        if self.stride() < self.row() {
            let why = format!("a row of pixels takes {} bytes", self.row());
            remarks.error("swd.frame_buffer.stride", why);
        } else if self.bytes() > MAX_BYTES {
            let why = format!("a frame buffer may have {} MiB", MAX_BYTES >> 20);
            remarks.error("swd.frame_buffer", why);
        }
    }

    fn frame(&self, bytes: &[u8]) -> Frame {
        let (width, depth) = self.format.layout();
        let pixel = |x, y| {
            let at = y as usize * self.stride() + x as usize * width;
            depth.unpack(self.format.value(bytes.get(at..at + width).unwrap_or_default()))
        };
        Frame::exact(Picture::from_fn(self.size, pixel), depth)
    }

    fn read(&self, probe: &mut Probe, halted: bool) -> Result<Vec<u8>, Stop> {
        let mut address = probe.locate(&self.at)?.address;
        if self.pointer {
            address = probe.read_word(address)?;
        }
        probe.read_pieces(address, self.bytes(), None, halted)
    }
}

fn frame_buffer(rig: &Rig) -> Option<&FrameBuffer> {
    rig.swd.as_ref()?.frame_buffer.as_ref()
}

fn open(bench: &Bench) -> Result<Box<dyn Source>, Stop> {
    let buffer = *bench.section::<Probe, _>(&frame_buffer(bench.rig()))?;
    Ok(Box::new(MemoryScreen { bench: bench.clone(), buffer: buffer.clone(), last: None }))
}

struct MemoryScreen {
    bench: Bench,
    buffer: FrameBuffer,
    last: Option<(Vec<u8>, Shot)>,
}

impl Source for MemoryScreen {
    fn look(&mut self, after: Option<Instant>) -> Result<Look, Stop> {
        let began = Moment::now();
        // A shot from before the step's own stretch of time says nothing of what came between.
        let last = self.last.take().filter(|(_, shot)| Some(shot.until.earliest) == after);
        let bytes = self.bench.with(|probe: &mut Probe| {
            // Halting at every look would slow the firmware, so it only confirms what is new, or
            // what a sleeping bus might have made up.
            let bytes = self.buffer.read(probe, false)?;
            let known = last.as_ref().is_some_and(|(last, _)| *last == bytes);
            let plain = bytes.iter().skip(4).zip(&bytes).all(|(one, other)| one == other);
            if probe.section.live_reads || (known && !plain) {
                return Ok(bytes);
            }
            self.buffer.read(probe, true)
        })?;
        let read = Moment::between_now_and(began.earliest);
        let shot = match last {
            Some((last, shot)) if last == bytes => Shot { until: read, settled: true, ..shot },
            _ => Shot { began, ..Shot::at(read, Some(Arc::new(self.buffer.frame(&bytes)))) },
        };
        self.last = Some((bytes, shot.clone()));
        Ok(Look::Shot(shot))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    /// Red above blue, with a spare byte after the first row.
    #[rstest]
    #[case("rgb332", &[0xE0, 9, 0x03])]
    #[case("rgb565", &[0x00, 0xF8, 9, 0x1F, 0x00])]
    #[case("rgb565-swapped", &[0xF8, 0x00, 9, 0x00, 0x1F])]
    #[case("rgb888", &[0, 0, 255, 9, 255, 0, 0])]
    #[case("rgb888-swapped", &[255, 0, 0, 9, 0, 0, 255])]
    #[case("argb8888", &[0, 0, 255, 128, 9, 255, 0, 0, 128])]
    fn each_format_is_read_by_its_stride(#[case] format: &str, #[case] bytes: &[u8]) {
        let stride = bytes.len() / 2 + 1;
        let yaml = format!("{{ at: 0, size: 1x2, format: {format}, stride: {stride} }}");
        let buffer: FrameBuffer = panelcheck_yaml::from_str("rig.yaml", &yaml).ok().unwrap();
        assert_eq!(buffer.bytes(), bytes.len());
        assert_eq!(buffer.frame(bytes).picture.pixels(), [[255, 0, 0], [0, 0, 255]]);
    }
}
