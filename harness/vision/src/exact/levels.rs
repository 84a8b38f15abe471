//! Which levels on the bus stand for a level in the golden.
//!
//! A golden that already has the panel's depth allows one level for each of its own. Deeper artwork
//! went through the firmware's converter, which may have truncated or rounded.

use panelcheck_core::{Depth, Picture, Rgb};

/// A way to narrow an 8-bit level.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Narrowing {
    /// `level >> 3`
    Truncate,
    /// `(level * 31 + 127) / 255`
    Nearest,
    /// `(level + 4) >> 3`
    AddHalf,
    /// `level * 31 / 255`
    ScaleDown,
}

impl Narrowing {
    /// Truncation and true rounding both leave a widened level alone, so one screen may mix them,
    /// as it does when pictures come from a tool and colours from a macro. The other two move such
    /// levels by a step, and count only if they explain the whole screen.
    pub const FOR_ARTWORK: &[&[Self]] =
        &[&[Self::Truncate, Self::Nearest], &[Self::AddHalf], &[Self::ScaleDown]];

    fn apply(self, level: u8, bits: u8) -> u8 {
        let (level, dropped, top) = (u32::from(level), 8 - bits, (1 << bits) - 1);
        let narrow = match self {
            Self::Truncate => level >> dropped,
            Self::Nearest => (level * top + 127) / 255,
            Self::AddHalf => ((level + (1 << dropped >> 1)) >> dropped).min(top),
            Self::ScaleDown => level * top / 255,
        };
        Depth::widen(narrow as u8, bits)
    }
}

/// The levels that occur in each channel of a picture.
#[derive(Debug, Clone)]
pub(super) struct Palette([[bool; 256]; 3]);

impl Palette {
    pub fn of(picture: &Picture) -> Self {
        Self::of_pixels(picture.pixels().iter())
    }

    fn of_pixels<'a>(pixels: impl Iterator<Item = &'a Rgb>) -> Self {
        let mut used = [[false; 256]; 3];
        for pixel in pixels {
            for (used, &level) in used.iter_mut().zip(pixel) {
                used[usize::from(level)] = true;
            }
        }
        Self(used)
    }

    /// Whether the picture was widened from `depth`, in any of the ways that programs do it.
    pub fn fits(&self, depth: Depth) -> bool {
        self.fits_through(depth, Depth::RGB888)
    }

    /// The same, for a picture that then came over a bus of the depth `bus`.
    fn fits_through(&self, depth: Depth, bus: Depth) -> bool {
        let widenings: [fn(u32, u8) -> u32; 4] = [
            |narrow, bits| Depth::widen(narrow as u8, bits).into(),
            |narrow, bits| narrow << (8 - bits),
            |narrow, bits| narrow * 255 / ((1 << bits) - 1),
            |narrow, bits| (narrow * 510 / ((1 << bits) - 1)).div_ceil(2),
        ];
        widenings.iter().any(|widen| {
            self.0.iter().zip(depth.0).zip(bus.significant_bits()).all(|((used, bits), carried)| {
                let (bits, carried) = (bits.clamp(1, 8), u32::from(carried));
                (0..).zip(used).all(|(level, used)| {
                    !used || (widen(level >> (8 - bits), bits) ^ level) & carried == 0
                })
            })
        })
    }

    /// The least of the usual depths below `bus` that the picture could have come from.
    pub fn depth_of(picture: &Picture, bus: Depth) -> Option<Depth> {
        let is_below = |depth: &Depth| *depth != bus && (0..3).all(|n| depth.0[n] <= bus.0[n]);
        let narrow = |palette: Self| {
            let mut usual = [Depth::RGB565, Depth::RGB666].into_iter().filter(is_below);
            usual.find(|&depth| palette.fits_through(depth, bus))
        };
        // A few pixels mostly show that it has all its bits.
        narrow(Self::of_pixels(picture.pixels().iter().step_by(97)))
            .and_then(|_| narrow(Self::of(picture)))
    }

    /// The ways in which the picture may have been brought to `depth`, each to be tried in turn.
    pub fn narrowings(&self, depth: Depth) -> &'static [&'static [Narrowing]] {
        if self.fits(depth) { &[&[Narrowing::Truncate]] } else { Narrowing::FOR_ARTWORK }
    }
}

/// What it takes for two pixels to agree.
#[derive(Debug, Clone, Copy)]
pub(super) struct Agreement {
    pub depth: Depth,
    pub seen_bits: Rgb,
    pub tolerance: Rgb,
    pub narrowings: &'static [Narrowing],
}

impl Agreement {
    pub fn table(self) -> Table {
        let mut allowed = Box::new([[[0; 4]; 256]; 3]);
        for (channel, allowed) in allowed.iter_mut().enumerate() {
            let (bits, tolerance) = (self.depth.0[channel].clamp(1, 8), self.tolerance[channel]);
            for (golden, allowed) in (0..=255).zip(allowed) {
                for narrowing in self.narrowings {
                    let level = narrowing.apply(golden, bits);
                    for near in level.saturating_sub(tolerance)..=level.saturating_add(tolerance) {
                        if Narrowing::Truncate.apply(near, bits) == near {
                            let seen = near & self.seen_bits[channel];
                            allowed[usize::from(seen >> 6)] |= 1 << (seen & 63);
                        }
                    }
                }
            }
        }
        Table { agreement: self, allowed }
    }
}

/// An agreement, worked out for every pair of levels.
pub(super) struct Table {
    pub agreement: Agreement,
    /// By channel and golden level, a bit for each level that may be seen.
    allowed: Box<[[[u64; 4]; 256]; 3]>,
}

impl Table {
    #[inline]
    pub fn agrees(&self, golden: Rgb, actual: Rgb) -> bool {
        (0..3).all(|channel| {
            let seen = actual[channel] & self.agreement.seen_bits[channel];
            let allowed = &self.allowed[channel][usize::from(golden[channel])];
            allowed[usize::from(seen >> 6)] >> (seen & 63) & 1 == 1
        })
    }

    /// Whether rows of identical bytes are sure to agree, which spares looking at their pixels.
    pub fn passes_identical(&self) -> bool {
        self.agreement.narrowings.contains(&Narrowing::Truncate)
    }

    /// Whether anything at all could disagree.
    pub fn can_fail(&self) -> bool {
        let Agreement { seen_bits, tolerance, .. } = self.agreement;
        (0..3).any(|channel| seen_bits[channel] != 0 && tolerance[channel] < 255)
    }
}
