//! A picture of the screen, with what is known about how it was seen.

use crate::{Depth, Grid, Mask, Picture, Rect, Rgb, finding_kinds};
use serde::{Deserialize, Serialize};

finding_kinds! {
    pub NEVER_DRAWN = "never-drawn",
        means "Part of the screen was not written after the controller's reset, so real glass shows noise there.",
        remedy "Check the driver's size and offset, and that it clears the screen; then `size` and `offset` in the rig.";
    pub PIXEL_FORMAT = "pixel-format",
        means "The controller does not take this pixel format on this bus.",
        remedy "Set a format that its datasheet allows for the bus.";
}

/// A picture rebuilt from a bus or a controller model, with the limits of what was seen.
#[derive(Debug, Clone, PartialEq)]
pub struct Frame {
    pub picture: Picture,
    /// The colour depth that it was sent in, which also numbers the data lines: at RGB565, G5 is
    /// bit 7 of green.
    pub depth: Depth,
    /// For each channel, the bits that were seen: the depth's significant bits, less unwired lines.
    pub seen_bits: Rgb,
    /// Pixels whose colour is not known: undocumented curves and glyphs, memory from before the
    /// capture, and noise.
    pub approximate: Option<Mask>,
    /// Those of the approximate pixels that are known to be wrong on real glass.
    pub noise: Option<Grid<Option<Noise>>>,
    pub origin: Origin,
}

/// Why real glass shows noise at a pixel.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Noise {
    /// Its memory was not written after a reset.
    NeverDrawn,
    /// It was sent in a format that the controller does not take on that bus.
    PixelFormat,
}

/// Where a frame's pixels were read, which limits the faults that they can show.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Origin {
    /// From a frame buffer, or a model of a controller's memory. Neither wires nor glass are seen.
    Memory,
    /// From a data line for each bit. The glass is not seen.
    DataLines,
    /// From a file, which may have been made in any way.
    File,
}

impl Frame {
    /// A frame from memory, of which every bit and pixel is known.
    pub fn exact(picture: Picture, depth: Depth) -> Self {
        let (seen_bits, origin) = (depth.significant_bits(), Origin::Memory);
        Self { picture, depth, seen_bits, approximate: None, noise: None, origin }
    }

    /// A copy of the part of `rect` that lies inside the frame.
    pub fn crop(&self, rect: Rect) -> Self {
        Self {
            picture: self.picture.crop(rect),
            approximate: self.approximate.as_ref().map(|mask| mask.crop(rect)),
            noise: self.noise.as_ref().map(|noise| noise.crop(rect)),
            ..*self
        }
    }

    /// The same frame, with its noise taken as merely unknown.
    pub fn without_noise(self) -> Self {
        Self { noise: None, ..self }
    }

    pub fn noise_at(&self, x: u32, y: u32) -> Option<Noise> {
        self.noise.as_ref()?.get(x, y)?
    }

    /// Whether the colour of any pixel is known.
    pub fn has_known_pixels(&self) -> bool {
        self.approximate.as_ref().is_none_or(|mask| mask.pixels().contains(&false))
    }
}
