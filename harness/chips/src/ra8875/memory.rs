//! The display RAM, with a note on every pixel of whether it is known.

use panelcheck_core::{Depth, Rect, Size};

/// 768 KB: one layer of this many 16-bit pixels, or two of 8-bit pixels.
pub const PIXELS: u32 = 768 * 1024 / 2;

pub fn holds_two_layers(size: Size, depth: Depth) -> bool {
    depth == Depth::RGB332 || (size.width <= 480 && size.height <= 400)
}

/// A pixel in the present colour depth. The default is memory that was never seen written.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Pixel {
    pub value: u16,
    pub known: bool,
    /// It comes from memory that was not written after a reset.
    pub never_drawn: bool,
}

impl Pixel {
    pub fn exact(value: u16) -> Self {
        Self { value, known: true, never_drawn: false }
    }

    /// The same value, known only if `known` holds as well.
    pub fn known_if(self, known: bool) -> Self {
        Self { known: self.known && known, ..self }
    }
}

/// A flaw that a simulated chip's display RAM can have.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RamDefect {
    /// This data bit of every word holds 0.
    DataBitLow(u8),
    /// This bit of every word's address is 0.
    AddressBitLow(u8),
}

#[derive(Debug)]
pub struct Memory {
    /// Both layers, one after the other, each in rows as wide as the display.
    pixels: Vec<Pixel>,
    width: u32,
    data_lines: u16,
    address_lines: u32,
}

impl Memory {
    pub fn new() -> Self {
        let pixels = vec![Pixel::default(); 2 * PIXELS as usize];
        Self { pixels, width: 8, data_lines: !0, address_lines: !0 }
    }

    pub fn spoil(&mut self, defect: RamDefect) {
        match defect {
            RamDefect::DataBitLow(bit) => self.data_lines &= !(1 << (bit % 16)),
            RamDefect::AddressBitLow(bit) => self.address_lines &= !(1 << (bit % 32)),
        }
    }

    /// A reset: nothing says that the contents survive one.
    pub fn forget(&mut self) {
        self.pixels.fill(Pixel { never_drawn: true, ..Pixel::default() });
        self.width = 8;
    }

    pub fn width(&self) -> u32 {
        self.width
    }

    pub fn set_width(&mut self, width: u32) {
        self.width = width;
    }

    #[inline]
    fn index(&self, layer: usize, x: u32, y: u32) -> Option<usize> {
        let address = y.checked_mul(self.width)?.checked_add(x)?;
        (x < self.width && address < PIXELS)
            .then(|| layer * PIXELS as usize + (address & self.address_lines) as usize)
    }

    #[inline]
    pub fn get(&self, layer: usize, x: u32, y: u32) -> Pixel {
        self.index(layer, x, y).map_or(Pixel::default(), |index| self.pixels[index])
    }

    /// A pixel past the edge is dropped.
    #[inline]
    pub fn put(&mut self, layer: usize, x: u32, y: u32, pixel: Pixel) {
        if let Some(index) = self.index(layer, x, y) {
            self.pixels[index] = Pixel { value: pixel.value & self.data_lines, ..pixel };
        }
    }

    pub fn fill(&mut self, layer: usize, area: Rect, pixel: Pixel) {
        self.change(layer, area, |_| pixel);
    }

    /// Keeps the values in `area`, as a guess.
    pub fn doubt(&mut self, layer: usize, area: Rect) {
        self.change(layer, area, |old| Pixel::exact(old.value).known_if(false));
    }

    fn change(&mut self, layer: usize, area: Rect, new: impl Fn(Pixel) -> Pixel) {
        let area = area.clipped(Size::new(self.width, PIXELS.div_ceil(self.width)));
        for y in area.y..area.bottom() {
            for x in area.x..area.right() {
                self.put(layer, x, y, new(self.get(layer, x, y)));
            }
        }
    }

    /// The depth has changed. How the bytes then fall into pixels is not documented, so only black
    /// stays known, and only in layer 1.
    pub fn change_depth(&mut self, convert: impl Fn(u16) -> u16) {
        for (index, pixel) in self.pixels.iter_mut().enumerate() {
            let known = pixel.known && pixel.value == 0 && index < PIXELS as usize;
            *pixel = Pixel { value: convert(pixel.value), known, ..*pixel };
        }
    }
}
