//! The pixel formats of panels, and how bus words add up to pixels in each.

use panelcheck_core::{Depth, Rgb};

/// Ordered from the fewest bits to the most.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Format {
    Bits3,
    Bits12,
    Bits16,
    Bits18,
    Bits24,
}

impl Format {
    /// The low three bits are the host bus's format; the high ones are the RGB interface's.
    pub fn from_colmod(colmod: u8) -> Option<Self> {
        match colmod & 7 {
            1 => Some(Self::Bits3),
            3 => Some(Self::Bits12),
            5 => Some(Self::Bits16),
            6 => Some(Self::Bits18),
            7 => Some(Self::Bits24),
            _ => None,
        }
    }

    pub fn bits(self) -> u8 {
        self.depth().0.iter().sum()
    }

    pub fn depth(self) -> Depth {
        match self {
            Self::Bits3 => Depth([1, 1, 1]),
            Self::Bits12 => Depth::RGB444,
            Self::Bits16 => Depth::RGB565,
            Self::Bits18 => Depth::RGB666,
            Self::Bits24 => Depth::RGB888,
        }
    }
}

/// The bits of a pixel that has yet to be finished.
#[derive(Default)]
pub(crate) struct Assembler {
    bits: u64,
    count: u32,
    /// Whether the low byte of a 16-bit pixel comes first.
    little_endian: bool,
}

impl Assembler {
    pub fn new(little_endian: bool) -> Self {
        Self { little_endian, ..Self::default() }
    }

    /// Takes one word of an 8-bit or a `wide`, 16-bit, bus and hands over the pixels that it ends.
    #[inline]
    pub fn push(&mut self, format: Format, word: u16, wide: bool, mut pixel: impl FnMut(Rgb)) {
        let (given, needed) = match (format, wide) {
            (Format::Bits3, _) => (6, 3),
            (Format::Bits12, true) => (12, 12),
            (Format::Bits12, false) => (8, 12),
            (Format::Bits16, _) => (8 << u32::from(wide), 16),
            (Format::Bits18 | Format::Bits24, _) => (8 << u32::from(wide), 24),
        };
        self.bits = self.bits << given | u64::from(word) & ((1 << given) - 1);
        self.count += given;
        while self.count >= needed {
            self.count -= needed;
            let packed = (self.bits >> self.count) as u32;
            pixel(match format {
                Format::Bits16 if self.little_endian && !wide => {
                    Depth::RGB565.unpack((packed as u16).swap_bytes().into())
                }
                Format::Bits16 => Depth::RGB565.unpack(packed),
                // Each channel lies in the top six bits of a byte.
                Format::Bits18 => Depth::RGB888.unpack(packed).map(|c| Depth::widen(c >> 2, 6)),
                _ => format.depth().unpack(packed),
            });
        }
    }
}
