//! From memory to the panel: scrolling, the two layers, the floating window, cursors and scan direction.

use super::memory::Pixel;
use super::model::Ra8875;
use super::registers::*;
use crate::ram;
use panelcheck_core::{Depth, Frame, Grid, Mask, Picture, Rect};

/// The values of [`SHOWN`] besides a single layer.
const LIGHTEN: u8 = 2;
const TRANSPARENT: u8 = 3;
const OR: u8 = 4;
const AND: u8 = 5;
pub const FLOATING: u8 = 6;

/// The value of [`SCROLLED`] under which layer 2 continues layer 1.
const BUFFER: u8 = 3;

/// The registers that decide the picture, read once for a frame.
struct Scene<'a> {
    chip: &'a Ra8875,
    depth: Depth,
    shown: u8,
    scrolled: u8,
    scroll_window: Rect,
    offset: (u32, u32),
    floating: Rect,
    floating_source: (u32, u32),
    keyed_window: bool,
    key: u16,
    /// Each layer's share, in eighths.
    shares: [u32; 2],
}

impl Scene<'_> {
    fn scrolled(&self, layer: usize, x: u32, y: u32) -> Pixel {
        let (window, memory) = (self.scroll_window, &self.chip.memory);
        let moves = matches!(self.scrolled, 0 | BUFFER) || usize::from(self.scrolled) == layer + 1;
        if self.offset == (0, 0) || !moves || !window.contains(x, y) {
            return memory.get(layer, x, y);
        }
        let (x, y) = (x - window.x + self.offset.0, y - window.y + self.offset.1);
        let laps = x / window.width + y / window.height;
        let layer = if self.scrolled == BUFFER { self.chip.layer(laps % 2 == 1) } else { layer };
        memory.get(layer, window.x + x % window.width, window.y + y % window.height)
    }

    /// The sum of each layer's share. The chip's rounding is not documented.
    fn blend(&self, layers: [Pixel; 2]) -> Pixel {
        let (mut sum, mut known) = ([0; 3], true);
        for (pixel, share) in layers.into_iter().zip(self.shares).filter(|part| part.1 > 0) {
            known &= pixel.known && (pixel.value == 0 || (share == 8 && sum == [0; 3]));
            let colour = self.depth.unpack(pixel.value.into());
            sum = [0, 1, 2].map(|channel| sum[channel] + u32::from(colour[channel]) * share / 8);
        }
        Pixel::exact(self.depth.pack(sum.map(|channel| channel.min(255) as u8)) as u16)
            .known_if(known)
    }

    /// Outside the lighten mode, the datasheet does not say whether a layer's share applies.
    fn alone(&self, layer: usize, pixel: Pixel) -> Pixel {
        pixel.known_if(self.shares[layer] == 8)
    }

    fn over(&self, upper: Pixel, lower: Pixel) -> Pixel {
        if upper.value == self.key { lower.known_if(upper.known) } else { upper }
    }

    fn pixel(&self, x: u32, y: u32) -> Pixel {
        let layer = |layer| self.alone(layer, self.scrolled(layer, x, y));
        match self.shown {
            1 => layer(1),
            LIGHTEN => self.blend([0, 1].map(|layer| self.scrolled(layer, x, y))),
            TRANSPARENT => self.over(layer(0), layer(1)),
            OR | AND => {
                let (a, b) = (layer(0), layer(1));
                let value = if self.shown == OR { a.value | b.value } else { a.value & b.value };
                Pixel::exact(value).known_if(a.known && b.known)
            }
            FLOATING if self.floating.contains(x, y) => {
                let (left, top) = self.floating_source;
                let (x, y) = (left + x - self.floating.x, top + y - self.floating.y);
                let window = self.alone(1, self.chip.memory.get(1, x, y));
                if self.keyed_window { self.over(window, layer(0)) } else { window }
            }
            _ => layer(0),
        }
    }
}

impl Ra8875 {
    pub(super) fn compose(&self) -> Frame {
        let (size, depth) = (self.size(), self.depth());
        if self.timing().is_none() {
            return Frame::exact(Picture::filled(size, [0; 3]), depth);
        }
        let scene = self.scene();
        let mut screen = Grid::from_fn(size, |x, y| scene.pixel(x, y));
        self.overlay_cursor(&mut screen);
        self.overlay_pointer(&mut screen);

        let (mirrored, flipped) = (self.file.is_set(DPCR, HDIR), self.file.is_set(DPCR, VDIR));
        let scanned = |x, y| {
            let x = if mirrored { size.width - 1 - x } else { x };
            screen.get(x, if flipped { size.height - 1 - y } else { y }).unwrap_or_default()
        };
        let picture = Picture::from_fn(size, |x, y| depth.unpack(scanned(x, y).value.into()));
        let doubted = screen.pixels().iter().any(|pixel| !pixel.known);
        let approximate = doubted.then(|| Mask::from_fn(size, |x, y| !scanned(x, y).known));
        let frame = Frame { approximate, ..Frame::exact(picture, depth) };
        ram::with_noise(frame, |x, y| scanned(x, y).never_drawn)
    }

    fn scene(&self) -> Scene<'_> {
        let value = |register| self.file.value(register);
        let two_layers = self.layer(self.file.is_set(DPCR, TWO_LAYERS)) == 1;
        Scene {
            chip: self,
            depth: self.depth(),
            shown: if two_layers { self.file.field(LTPR0, SHOWN) } else { 0 },
            scrolled: self.file.field(LTPR0, SCROLLED),
            scroll_window: self.corners(HSSW).clipped(self.size()),
            offset: (value(HOFS), value(VOFS)),
            floating: Rect::new(value(FWDXA), value(FWDYA), value(FWW), value(FWH)),
            floating_source: (value(FWSAXA), value(FWSAYA)),
            keyed_window: self.file.is_set(LTPR0, KEYED_WINDOW),
            key: self.colour(BGTR0).value,
            shares: FADE.map(|fade| 8u32.saturating_sub(self.file.field(LTPR1, fade).into())),
        }
    }

    /// The text or write cursor blinks, and neither its colour nor its place in the cell is
    /// documented, so all that it may cover is approximate.
    fn overlay_cursor(&self, screen: &mut Grid<Pixel>) {
        if !self.file.is_set(MWCR0, CURSOR_SHOWN) {
            return;
        }
        let value = |register| self.file.value(register);
        let area = if self.file.is_set(MWCR0, TEXT_MODE) {
            let [wide, tall] =
                [WIDEN, HEIGHTEN].map(|by| u32::from(self.file.field(FNCR1, by)) + 1);
            let (width, height) = (value(CURHS) + 1, (value(CURVS) + 1).max(16));
            Rect::new(value(F_CURX), value(F_CURY), width * wide, height * tall)
        } else {
            Rect::new(value(CURH), value(CURV), value(CURHS) + 1, 1)
        };
        for y in area.y..area.bottom() {
            for x in area.x..area.right() {
                screen.set(x, y, screen.get(x, y).unwrap_or_default().known_if(false));
            }
        }
    }

    fn overlay_pointer(&self, screen: &mut Grid<Pixel>) {
        if !self.file.is_set(MWCR1, POINTER_SHOWN) {
            return;
        }
        let depth = self.depth();
        let colour = |register| depth.pack(Depth::RGB332.unpack(self.file.value(register))) as u16;
        let first = usize::from(self.file.field(MWCR1, POINTER)) * 256;
        for index in 0..32 * 32 {
            let (x, y) = (self.file.value(GCHP) + index % 32, self.file.value(GCVP) + index / 32);
            let under = screen.get(x, y).unwrap_or_default();
            let byte = self.stream.pointers[first + index as usize / 4];
            let pixel = match byte.map(|byte| byte >> (6 - index % 4 * 2) & 3) {
                Some(0) => Pixel::exact(colour(GCC0)),
                Some(1) => Pixel::exact(colour(GCC1)),
                Some(2) => under,
                Some(_) => Pixel { value: under.value ^ depth.pack([255; 3]) as u16, ..under },
                None => under.known_if(false),
            };
            screen.set(x, y, pixel);
        }
    }
}
