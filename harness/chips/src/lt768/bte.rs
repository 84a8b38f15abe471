//! The block transfer engine. Each of its 13 operations is a source and a way to combine it.

use super::memory::{Bpp, Image, Memory, Pixel};
use super::model::{Engine, Lt768};
use super::port::Partial;
use super::registers::*;
use crate::raster::Rop;
use panelcheck_core::{Depth, Rect, Size, finding_kinds};

finding_kinds! {
    BTE_OVERLAP = "bte-overlap",
        means "A block is copied down or to the right onto itself, which the block engine cannot do.",
        remedy "Copy it by way of another place in memory.";
    BTE_UNFINISHED = "bte-unfinished",
        means "The host left a block write before all its rows were sent.",
        remedy "Send as many pixels as the block has.";
}

/// Where the pixels of source 0 come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Host,
    Memory,
    Pattern,
    Foreground,
}

/// What becomes of a pixel of source 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Method {
    Rop,
    Key,
    Blend,
    /// The source is bits, which become the foreground and the background colour.
    Expand,
    KeyedExpand,
    Store,
}

/// The operations, by code.
pub(super) const OPERATIONS: [Option<(Origin, Method)>; 16] = [
    Some((Origin::Host, Method::Rop)),
    None,
    Some((Origin::Memory, Method::Rop)),
    None,
    Some((Origin::Host, Method::Key)),
    Some((Origin::Memory, Method::Key)),
    Some((Origin::Pattern, Method::Rop)),
    Some((Origin::Pattern, Method::Key)),
    Some((Origin::Host, Method::Expand)),
    Some((Origin::Host, Method::KeyedExpand)),
    Some((Origin::Memory, Method::Blend)),
    Some((Origin::Host, Method::Blend)),
    Some((Origin::Foreground, Method::Store)),
    None,
    Some((Origin::Memory, Method::Expand)),
    Some((Origin::Memory, Method::KeyedExpand)),
];

/// A corner in an image.
#[derive(Debug, Clone, Copy)]
struct Block {
    image: Image,
    x: u32,
    y: u32,
}

impl Block {
    #[inline]
    fn get(self, memory: &Memory, x: u32, y: u32) -> Pixel {
        memory.get(self.image, self.x + x, self.y + y)
    }
}

/// The kinds of source 1.
#[derive(Debug, Clone, Copy)]
enum Second {
    Image(Block),
    Constant(Pixel),
    /// Two bits of opacity, and six that index the palette.
    Indexed(Block),
    /// Four bits each of opacity, red, green and blue.
    Argb(Block),
}

/// One operation, as the registers describe it.
#[derive(Debug, Clone, Copy)]
struct Transfer {
    origin: Origin,
    method: Method,
    /// Its code is the first bit of each row in an expansion.
    rop: Rop,
    size: Size,
    source: Block,
    second: Second,
    target: Block,
    alpha: u32,
    key: u32,
    foreground: Pixel,
    background: Pixel,
    /// False if the datasheet leaves the result open.
    defined: bool,
}

/// An operation that waits for the host's data.
#[derive(Debug, Default)]
pub(super) struct Feed {
    /// Read at the first data, because the vendor's library sets the source's depth after the start.
    transfer: Option<Transfer>,
    partial: Partial,
    x: u32,
    y: u32,
}

impl Feed {
    pub fn has_begun(&self) -> bool {
        self.transfer.is_some()
    }

    pub fn bytes_into_pixel(&self) -> u32 {
        self.partial.count
    }
}

impl Transfer {
    fn expands(&self) -> bool {
        matches!(self.method, Method::Expand | Method::KeyedExpand)
    }

    /// Whether the engine, going right and down, would overwrite its source before reading it.
    fn overtakes_source(&self) -> bool {
        let (from, to) = (self.source, self.target);
        self.origin == Origin::Memory
            && from.image == to.image
            && (to.y, to.x) > (from.y, from.x)
            && to.x.abs_diff(from.x) < self.size.width
            && to.y - from.y < self.size.height
    }

    /// Source 1 at the target's depth, and its share of a blend in 32nds.
    #[inline]
    fn second(&self, memory: &Memory, palette: &[Option<u8>], x: u32, y: u32) -> (Pixel, u32) {
        let bpp = self.target.image.bpp;
        // The datasheet has the scale of a pixel's own opacity both ways round.
        let from_444 = |value| bpp.pixel(Depth::RGB444.unpack(value)).exact_if(false);
        match self.second {
            Second::Constant(pixel) => (pixel, self.alpha),
            Second::Image(block) => {
                (block.get(memory, x, y).converted(block.image.bpp, bpp), self.alpha)
            }
            Second::Indexed(block) => {
                let value = block.get(memory, x, y).value as usize;
                let byte = |at: usize| u32::from(palette[value % 64 * 2 + at].unwrap_or(0));
                (from_444(byte(1) << 8 | byte(0)), [0, 10, 21, 32][value >> 6])
            }
            Second::Argb(block) => {
                let value = block.get(memory, x, y).value;
                (from_444(value), if value >> 12 == 15 { 32 } else { value >> 12 << 1 })
            }
        }
    }

    /// Combines one pixel, or one bit, of source 0 into the target.
    #[inline]
    fn put(&self, memory: &mut Memory, palette: &[Option<u8>], x: u32, y: u32, source: Pixel) {
        let bpp = self.target.image.bpp;
        let first = || source.converted(self.source.image.bpp, bpp);
        let kept = || self.target.get(memory, x, y).exact_if(source.exact);
        let result = match self.method {
            Method::Store => source,
            Method::Key if source.value == self.key => kept(),
            Method::Key => first(),
            Method::Expand | Method::KeyedExpand if source.value == 1 => {
                self.foreground.exact_if(source.exact)
            }
            Method::Expand => self.background.exact_if(source.exact),
            Method::KeyedExpand => kept(),
            Method::Rop if self.rop == Rop::COPY => first(),
            Method::Rop => {
                let (first, (second, _)) = (first(), self.second(memory, palette, x, y));
                let exact = (first.exact || !self.rop.reads_source())
                    && (second.exact || !self.rop.reads_destination());
                Pixel { value: self.rop.apply(first.value, second.value), exact }
            }
            Method::Blend => {
                let (second, share) = self.second(memory, palette, x, y);
                let own_opacity = matches!(self.second, Second::Indexed(_) | Second::Argb(_));
                blend(bpp.depth(), first(), second, share).exact_if(!own_opacity)
            }
        };
        let Block { image, x: left, y: top } = self.target;
        memory.set(image, left + x, top + y, result.exact_if(self.defined));
    }
}

/// `share` 32nds of `second` and the rest of `first`. How the chip rounds is not documented.
///
/// The chapter on the BTE gives the share to source 0. The register's description and the vendor's
/// library give it to source 1.
fn blend(depth: Depth, first: Pixel, second: Pixel, share: u32) -> Pixel {
    match share {
        0 => first,
        32.. => second,
        _ => {
            let (mut value, mut shift) = (0, 0);
            for bits in depth.0.into_iter().rev() {
                let channel = |pixel: Pixel| pixel.value >> shift & ((1 << bits) - 1);
                value |= ((channel(first) * (32 - share) + channel(second) * share) / 32) << shift;
                shift += bits;
            }
            Pixel { value, exact: first == second && first.exact }
        }
    }
}

impl Lt768 {
    /// The block whose address, width, x and y start at `address`.
    fn block(&self, address: u8, bpp: Bpp) -> Block {
        let [start, width, x, y] = [0, 4, 6, 8].map(|offset| self.file.value(address + offset));
        Block { image: Image::new(start, width, bpp), x, y }
    }

    fn transfer(&self) -> Option<Transfer> {
        let (origin, method) = OPERATIONS[usize::from(self.file.field(BLT_CTRL1, OPERATION))]?;
        let depth = |field| Bpp::from_code(self.file.field(BLT_COLR, field));
        let (source, target) =
            (self.block(S0_STR, depth(S0_DEPTH)), self.block(DT_STR, depth(DT_DEPTH)));
        let ink = |red| target.image.bpp.pixel(self.colour(red));
        Some(Transfer {
            origin,
            method,
            rop: Rop::from_code(self.file.field(BLT_CTRL1, ROP)),
            size: Size::new(self.file.value(BLT_WTH), self.file.value(BLT_HIG)),
            source,
            second: match self.file.field(BLT_COLR, S1_DEPTH) {
                3 => Second::Constant(ink(S1_STR)),
                4 => Second::Indexed(self.block(S1_STR, Bpp::Eight)),
                5 => Second::Argb(self.block(S1_STR, Bpp::Sixteen)),
                _ => Second::Image(self.block(S1_STR, depth(S1_DEPTH))),
            },
            target,
            alpha: self.file.value(APB_CTRL),
            key: source.image.bpp.pixel(self.colour(BGCR)).value,
            foreground: ink(FGCR),
            background: ink(BGCR),
            defined: true,
        })
    }

    /// Notes what the datasheet forbids in a transfer whose source comes in words of `bits` bits.
    fn vetted(&mut self, mut transfer: Transfer, bits: u32) -> Transfer {
        if transfer.expands() && u32::from(transfer.rop.code()) >= bits {
            self.reserved(BLT_CTRL1, "starts a colour expansion at a bit that its words lack");
            transfer.defined = false;
        }
        if transfer.overtakes_source() {
            self.lints.warn(BTE_OVERLAP, || {
                "the BTE copies a block down or to the right onto itself, which it cannot do\n\
                 the result is approximate; copy by way of another layer"
                    .into()
            });
            transfer.defined = false;
        }
        // With the two colours alike, the datasheet promises a solid block even where it is keyed.
        if transfer.method == Method::KeyedExpand && transfer.foreground == transfer.background {
            self.same_colours();
            transfer.defined = false;
        }
        transfer
    }

    pub(super) fn start_bte(&mut self) {
        let Some(transfer) = self.transfer() else {
            return self.reserved(BLT_CTRL1, "starts a reserved operation");
        };
        let Size { width, height } = transfer.size;
        if transfer.origin == Origin::Host && transfer.size.area() > 0 {
            self.feed = Some(Feed::default());
            return;
        }
        let bits = 8 * transfer.source.image.bpp.bytes();
        let transfer = self.vetted(transfer, bits);
        let (Transfer { source, target, .. }, mut row) = (transfer, Vec::new());
        let tile = if self.file.is_set(BLT_CTRL0, PATTERN_16) { 16 } else { 8 };
        let skipped = bits - 1 - u32::from(transfer.rop.code()) % bits;
        for y in 0..height {
            if transfer.origin == Origin::Foreground {
                let columns = target.x..target.x + width;
                self.memory.fill(target.image, columns, target.y + y, transfer.foreground);
                continue;
            }
            row.extend((0..width).map(|x| match transfer.origin {
                Origin::Pattern => source.get(&self.memory, x % tile, y % tile),
                _ if transfer.expands() => {
                    let word = source.get(&self.memory, (skipped + x) / bits, y);
                    Pixel { value: word.value >> (bits - 1 - (skipped + x) % bits) & 1, ..word }
                }
                _ => source.get(&self.memory, x, y),
            }));
            for (x, pixel) in (0..).zip(row.drain(..)) {
                transfer.put(&mut self.memory, &self.port.palette, x, y, pixel);
            }
        }
        self.work_for(Engine::Bte, transfer.size.area() as f64);
    }

    /// Whether the waiting operation takes the bus's words whole, as bits to expand.
    pub(super) fn feed_takes_words(&self) -> bool {
        self.feed.is_some() && matches!(self.file.field(BLT_CTRL1, OPERATION), 8 | 9)
    }

    /// Gives the waiting operation a byte of pixels, or a word of `bits` bits to expand.
    pub(super) fn feed_bte(&mut self, word: u32, bits: u32) {
        let Some(mut feed) = self.feed.take() else { return };
        let late = || self.transfer().map(|transfer| self.vetted(transfer, bits));
        let Some(transfer) = feed.transfer.or_else(late) else { return };
        let mut put = |x: &mut u32, value| {
            if *x < transfer.size.width {
                let pixel = Pixel { value, exact: true };
                transfer.put(&mut self.memory, &self.port.palette, *x, feed.y, pixel);
                *x += 1;
            }
        };
        if transfer.expands() {
            let first = if feed.x == 0 { u32::from(transfer.rop.code()) % bits } else { bits - 1 };
            (0..=first).rev().for_each(|bit| put(&mut feed.x, word >> bit & 1));
        } else if let Some(value) = feed.partial.push(word as u8, transfer.source.image.bpp.bytes())
        {
            put(&mut feed.x, value);
        }
        if feed.x == transfer.size.width {
            (feed.x, feed.y) = (0, feed.y + 1);
        }
        if feed.y < transfer.size.height {
            self.feed = Some(Feed { transfer: Some(transfer), ..feed });
        } else {
            self.work_for(Engine::Bte, 0.0);
        }
    }

    /// Gives up an operation that still waits for data.
    pub(super) fn abandon_feed(&mut self) {
        if let Some(feed) = self.feed.take() {
            let rows = self.file.value(BLT_HIG);
            let rows = feed.transfer.map_or(rows, |transfer| transfer.size.height);
            self.lints.warn(BTE_UNFINISHED, || {
                format!("the host leaves a BTE write after {} of its {rows} rows", feed.y)
            });
        }
    }

    pub(super) fn explain_bte(&self) -> Option<String> {
        let Transfer { origin, source, target, size, .. } = self.transfer()?;
        let place = |block: Block| {
            let area = Rect::new(block.x, block.y, size.width, size.height);
            format!("{area} of the image at {:#X}", block.image.address)
        };
        let from = match origin {
            Origin::Host => "the host's data".into(),
            Origin::Memory => place(source),
            Origin::Pattern => "a pattern".into(),
            Origin::Foreground => self.foreground_in_hex(),
        };
        Some(format!("puts {from} in {}", place(target)))
    }
}
