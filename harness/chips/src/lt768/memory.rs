//! Display RAM: its bytes, which of them are exactly known, and the images laid out in it.

use super::Defect;
use panelcheck_core::{Depth, Rgb};
use std::ops::Range;

/// How many bits an image in display RAM gives each pixel. The lowest byte comes first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Bpp {
    Eight,
    Sixteen,
    TwentyFour,
}

impl Bpp {
    /// From any of the registers' depth fields.
    pub fn from_code(code: u8) -> Self {
        match code {
            0 => Self::Eight,
            1 => Self::Sixteen,
            _ => Self::TwentyFour,
        }
    }

    pub fn code(self) -> u8 {
        self as u8
    }

    #[inline]
    pub fn bytes(self) -> u32 {
        self as u32 + 1
    }

    #[inline]
    pub fn depth(self) -> Depth {
        match self {
            Self::Eight => Depth::RGB332,
            Self::Sixteen => Depth::RGB565,
            Self::TwentyFour => Depth::RGB888,
        }
    }

    pub fn pixel(self, colour: Rgb) -> Pixel {
        Pixel { value: self.depth().pack(colour), exact: true }
    }
}

/// A packed pixel or a byte, and whether the real chip surely holds the same.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Pixel {
    pub value: u32,
    pub exact: bool,
}

impl Pixel {
    #[inline]
    pub fn exact_if(self, sure: bool) -> Self {
        Self { exact: self.exact && sure, ..self }
    }

    /// The same colour at another depth. What the chip puts in added low bits is not documented.
    #[inline]
    pub fn converted(self, from: Bpp, to: Bpp) -> Self {
        if from == to {
            return self;
        }
        to.pixel(from.depth().unpack(self.value)).exact_if(self.exact && to < from)
    }
}

/// An image in display RAM. Nothing stops a column beyond its width from landing in the next row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Image {
    pub address: u32,
    pub width: u32,
    pub bpp: Bpp,
}

impl Image {
    /// The chip ties the two low bits of an image's address and width to zero.
    pub fn new(address: u32, width: u32, bpp: Bpp) -> Self {
        Self { address: address & !3, width: width & !3, bpp }
    }

    /// Display RAM as one row of bytes.
    pub const BYTES: Self = Self { address: 0, width: 0, bpp: Bpp::Eight };

    #[inline]
    pub fn address_of(self, x: u32, y: u32) -> u32 {
        let index = y.wrapping_mul(self.width).wrapping_add(x);
        self.address.wrapping_add(index.wrapping_mul(self.bpp.bytes()))
    }
}

const PAGE: usize = 1 << 16;

/// A stretch of RAM. Its vectors are empty until it is first written.
#[derive(Clone, Default)]
struct Page {
    bytes: Vec<u8>,
    exact: Vec<bool>,
    written: Vec<bool>,
}

pub(super) struct Memory {
    pages: Vec<Page>,
    address_mask: usize,
    data_mask: [u8; 2],
    healthy: bool,
    /// The last address written beyond the end, which wraps round.
    pub overrun: Option<u32>,
    /// Whether a reset was seen, so that what has not been written since is noise.
    pub was_reset: bool,
}

impl Memory {
    /// `size` is a power of two.
    pub fn new(size: usize, defect: Option<Defect>) -> Self {
        let without = |bit: u8| !1u32.checked_shl(bit.into()).unwrap_or(0);
        let (address_mask, data_mask) = match defect {
            Some(Defect::DataBit(bit)) => (!0, without(bit)),
            Some(Defect::AddressBit(bit)) => (without(bit), !0),
            _ => (!0, !0),
        };
        Self {
            pages: vec![Page::default(); size / PAGE],
            address_mask: address_mask as usize & (size - 1),
            data_mask: (data_mask as u16).to_le_bytes(),
            healthy: address_mask & data_mask == !0,
            overrun: None,
            was_reset: false,
        }
    }

    pub fn size(&self) -> u32 {
        (self.pages.len() * PAGE) as u32
    }

    #[inline]
    fn page_mut(&mut self, number: usize) -> &mut Page {
        let page = &mut self.pages[number];
        if page.bytes.is_empty() {
            *page =
                Page { bytes: vec![0; PAGE], exact: vec![false; PAGE], written: vec![false; PAGE] };
        }
        page
    }

    #[inline]
    pub fn get(&self, image: Image, x: u32, y: u32) -> Pixel {
        let (address, mut pixel) = (image.address_of(x, y), Pixel { value: 0, exact: true });
        for byte in 0..image.bpp.bytes() {
            let index = address.wrapping_add(byte) as usize & self.address_mask;
            let (page, at) = (&self.pages[index / PAGE], index % PAGE);
            pixel.value |= u32::from(page.bytes.get(at).copied().unwrap_or(0)) << (8 * byte);
            pixel.exact &= page.exact.get(at) == Some(&true);
        }
        pixel
    }

    #[inline]
    pub fn set(&mut self, image: Image, x: u32, y: u32, pixel: Pixel) {
        let address = image.address_of(x, y);
        if address >= self.size() {
            self.overrun = Some(address);
        }
        for byte in 0..image.bpp.bytes() {
            let index = address.wrapping_add(byte) as usize & self.address_mask;
            let value = (pixel.value >> (8 * byte)) as u8 & self.data_mask[index & 1];
            let page = self.page_mut(index / PAGE);
            (page.bytes[index % PAGE], page.exact[index % PAGE]) = (value, pixel.exact);
            page.written[index % PAGE] = true;
        }
    }

    /// The page and the bytes of a run of pixels, if it lies within one page of healthy memory.
    fn plain(&self, image: Image, x: &Range<u32>, y: u32) -> Option<(usize, Range<usize>)> {
        let address = image.address_of(x.start, y) as usize;
        let (page, start) = (address / PAGE, address % PAGE);
        let end = start + x.len() * image.bpp.bytes() as usize;
        let plain = self.healthy && page < self.pages.len() && start < end && end <= PAGE;
        plain.then_some((page, start..end))
    }

    pub fn fill(&mut self, image: Image, x: Range<u32>, y: u32, pixel: Pixel) {
        let Some((page, run)) = self.plain(image, &x, y) else {
            return x.for_each(|x| self.set(image, x, y, pixel));
        };
        let page = self.page_mut(page);
        page.exact[run.clone()].fill(pixel.exact);
        page.written[run.clone()].fill(true);
        let (run, mut done) = (&mut page.bytes[run], image.bpp.bytes() as usize);
        run[..done].copy_from_slice(&pixel.value.to_le_bytes()[..done]);
        while done < run.len() {
            let more = done.min(run.len() - done);
            run.copy_within(..more, done);
            done += more;
        }
    }

    /// Marks a run of pixels as approximate.
    pub fn doubt(&mut self, image: Image, x: Range<u32>, y: u32) {
        x.for_each(|x| self.set(image, x, y, self.get(image, x, y).exact_if(false)));
    }

    pub fn is_never_drawn(&self, image: Image, x: u32, y: u32) -> bool {
        let index = image.address_of(x, y) as usize & self.address_mask;
        self.was_reset && self.pages[index / PAGE].written.get(index % PAGE) != Some(&true)
    }

    pub fn doubt_all(&mut self) {
        self.pages.iter_mut().for_each(|page| page.exact.fill(false));
    }

    /// Reads the pixels from `x` on into `colours`, and marks the approximate ones in `doubts`.
    pub fn scan(&self, image: Image, x: u32, y: u32, colours: &mut [Rgb], doubts: &mut [bool]) {
        let (depth, step) = (image.bpp.depth(), image.bpp.bytes() as usize);
        let columns = x..x + colours.len() as u32;
        let exact_bytes = self.plain(image, &columns, y).and_then(|(page, run)| {
            let Page { bytes, exact, .. } = &self.pages[page];
            bytes.get(run.clone()).filter(|_| !exact[run].contains(&false))
        });
        if let Some(bytes) = exact_bytes {
            doubts.fill(false);
            // Screens are mostly runs of one colour, so the last one is remembered.
            let mut last = (0, [0; 3]);
            for (colour, bytes) in colours.iter_mut().zip(bytes.chunks_exact(step)) {
                let value = number(bytes);
                if value != last.0 {
                    last = (value, depth.unpack(value));
                }
                *colour = last.1;
            }
            return;
        }
        for ((x, colour), doubt) in columns.zip(colours).zip(doubts) {
            let pixel = self.get(image, x, y);
            (*colour, *doubt) = (depth.unpack(pixel.value), !pixel.exact);
        }
    }
}

/// The value of a pixel's bytes.
#[inline]
pub(super) fn number(bytes: &[u8]) -> u32 {
    bytes.iter().rfold(0, |value, &byte| value << 8 | u32::from(byte))
}
