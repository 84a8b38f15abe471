//! Pictures, their sizes and their colour depths.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::str::FromStr;

/// Red, green and blue, eight bits each.
pub type Rgb = [u8; 3];

/// A width and a height in pixels, written `800x480`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Size {
    pub width: u32,
    pub height: u32,
}

impl Size {
    /// The longest side of a panel; the controllers' coordinate registers hold 13 bits.
    pub const MAX_SIDE: u32 = 8192;

    pub const fn new(width: u32, height: u32) -> Self {
        Self { width, height }
    }

    pub fn area(self) -> usize {
        self.width as usize * self.height as usize
    }

    fn index(self, x: u32, y: u32) -> Option<usize> {
        (x < self.width && y < self.height).then(|| y as usize * self.width as usize + x as usize)
    }
}

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let side =
            |side: &str| side.trim().parse().ok().filter(|n| (1..=Self::MAX_SIDE).contains(n));
        text.split_once(['x', 'X', '×', '*'])
            .and_then(|(width, height)| Some(Self::new(side(width)?, side(height)?)))
            .ok_or_else(|| {
                format!(
                    "`{text}` is not a size\nwrite it like `320x240`, with sides of 1 to {}",
                    Self::MAX_SIDE
                )
            })
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}

crate::written_as_text!(Size, "a size such as 320x240", { "type": "string", "pattern": "^[0-9]+ *[xX×*] *[0-9]+$" });

/// A rectangle of pixels, written `[x, y, width, height]`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(from = "[u32; 4]", into = "[u32; 4]")]
pub struct Rect {
    pub x: u32,
    pub y: u32,
    pub width: u32,
    pub height: u32,
}

impl Rect {
    pub const fn new(x: u32, y: u32, width: u32, height: u32) -> Self {
        Self { x, y, width, height }
    }

    /// The first column to the right of the rectangle.
    pub fn right(self) -> u32 {
        self.x.saturating_add(self.width)
    }

    /// The first row below the rectangle.
    pub fn bottom(self) -> u32 {
        self.y.saturating_add(self.height)
    }

    pub fn size(self) -> Size {
        Size::new(self.width, self.height)
    }

    pub fn contains(self, x: u32, y: u32) -> bool {
        (self.x..self.right()).contains(&x) && (self.y..self.bottom()).contains(&y)
    }

    /// The part that lies inside a picture of `size`; it may be empty.
    pub fn clipped(self, size: Size) -> Self {
        let (x, y) = (self.x.min(size.width), self.y.min(size.height));
        Self::new(x, y, self.right().min(size.width) - x, self.bottom().min(size.height) - y)
    }
}

impl From<Size> for Rect {
    fn from(size: Size) -> Self {
        Self::new(0, 0, size.width, size.height)
    }
}

impl From<[u32; 4]> for Rect {
    fn from([x, y, width, height]: [u32; 4]) -> Self {
        Self { x, y, width, height }
    }
}

impl From<Rect> for [u32; 4] {
    fn from(rect: Rect) -> Self {
        [rect.x, rect.y, rect.width, rect.height]
    }
}

impl fmt::Display for Rect {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "[{}, {}, {}, {}]", self.x, self.y, self.width, self.height)
    }
}

/// How many bits of red, green and blue a panel takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Depth(pub [u8; 3]);

impl Depth {
    pub const RGB332: Self = Self([3, 3, 2]);
    pub const RGB444: Self = Self([4, 4, 4]);
    pub const RGB565: Self = Self([5, 6, 5]);
    pub const RGB666: Self = Self([6, 6, 6]);
    pub const RGB888: Self = Self([8, 8, 8]);

    /// Widens a channel of `bits` bits to eight by repeating its bits.
    #[inline]
    pub const fn widen(value: u8, bits: u8) -> u8 {
        if bits == 0 || bits >= 8 {
            return if bits == 0 { 0 } else { value };
        }
        let top = (value << (8 - bits)) as u32;
        let two = top | top >> bits;
        let four = two | two >> (2 * bits);
        (four | four >> (4 * bits)) as u8
    }

    /// The colour of a packed pixel, red in its highest bits. Bits above the pixel are ignored.
    #[inline]
    pub const fn unpack(self, pixel: u32) -> Rgb {
        let [r, g, b] = self.0;
        [
            Self::widen((pixel >> (g + b)) as u8, r),
            Self::widen((pixel >> b) as u8, g),
            Self::widen(pixel as u8, b),
        ]
    }

    /// Packs a colour by dropping its low bits.
    #[inline]
    pub const fn pack(self, [red, green, blue]: Rgb) -> u32 {
        let [r, g, b] = self.0;
        (red as u32) >> (8 - r) << (g + b)
            | (green as u32) >> (8 - g) << b
            | (blue as u32) >> (8 - b)
    }

    /// For each widened channel, the bits that carry information.
    pub fn significant_bits(self) -> Rgb {
        self.0.map(|bits| (0xFF00u16 >> bits.min(8)) as u8)
    }
}

/// A grid of pixels, row by row from the top left.
#[derive(Clone, PartialEq, Eq)]
pub struct Grid<T> {
    size: Size,
    pixels: Vec<T>,
}

/// A colour picture.
pub type Picture = Grid<Rgb>;

/// A yes or no for each pixel of a picture.
pub type Mask = Grid<bool>;

impl<T: Copy> Grid<T> {
    pub fn filled(size: Size, value: T) -> Self {
        Self { size, pixels: vec![value; size.area()] }
    }

    pub fn from_fn(size: Size, mut pixel: impl FnMut(u32, u32) -> T) -> Self {
        let mut pixels = Vec::with_capacity(size.area());
        for y in 0..size.height {
            pixels.extend((0..size.width).map(|x| pixel(x, y)));
        }
        Self { size, pixels }
    }

    /// `None` unless there is exactly one value for each pixel.
    pub fn from_pixels(size: Size, pixels: Vec<T>) -> Option<Self> {
        (pixels.len() == size.area()).then_some(Self { size, pixels })
    }

    pub fn size(&self) -> Size {
        self.size
    }

    pub fn pixels(&self) -> &[T] {
        &self.pixels
    }

    pub fn pixels_mut(&mut self) -> &mut [T] {
        &mut self.pixels
    }

    pub fn rows(&self) -> std::slice::ChunksExact<'_, T> {
        self.pixels.chunks_exact(self.size.width.max(1) as usize)
    }

    #[inline]
    pub fn get(&self, x: u32, y: u32) -> Option<T> {
        self.size.index(x, y).map(|index| self.pixels[index])
    }

    /// Sets a pixel; one outside the grid is dropped.
    #[inline]
    pub fn set(&mut self, x: u32, y: u32, value: T) {
        if let Some(index) = self.size.index(x, y) {
            self.pixels[index] = value;
        }
    }

    /// Fills the part of `rect` that lies inside the grid.
    pub fn fill(&mut self, rect: Rect, value: T) {
        let rect = rect.clipped(self.size);
        for y in rect.y..rect.bottom() {
            let start = y as usize * self.size.width as usize + rect.x as usize;
            self.pixels[start..start + rect.width as usize].fill(value);
        }
    }

    /// A copy of the part of `rect` that lies inside the grid.
    pub fn crop(&self, rect: Rect) -> Self {
        let rect = rect.clipped(self.size);
        let rows = self.rows().skip(rect.y as usize).take(rect.height as usize);
        let pixels =
            rows.flat_map(|row| &row[rect.x as usize..rect.right() as usize]).copied().collect();
        Self { size: rect.size(), pixels }
    }
}

impl<T> fmt::Debug for Grid<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} pixels", self.size)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case(0b1, 1, 0b1111_1111)]
    #[case(0b10, 2, 0b1010_1010)]
    #[case(0b101, 3, 0b1011_0110)]
    #[case(0b10011, 5, 0b1001_1100)]
    #[case(0b100001, 6, 0b1000_0110)]
    fn narrow_channels_widen_by_repeating_their_bits(
        #[case] value: u8,
        #[case] bits: u8,
        #[case] wide: u8,
    ) {
        assert_eq!(Depth::widen(value, bits), wide);
    }

    #[test]
    fn rgb565_has_red_in_its_top_five_bits() {
        assert_eq!(Depth::RGB565.unpack(0xF81F), [255, 0, 255]);
        assert_eq!(Depth::RGB565.pack([0, 255, 7]), 0x07E0);
    }

    #[test]
    fn a_rectangle_past_the_edge_is_clipped() {
        let mut mask = Mask::filled(Size::new(3, 2), false);
        mask.fill(Rect::new(2, 1, u32::MAX, u32::MAX), true);
        assert_eq!(mask.pixels(), [false, false, false, false, false, true]);
        assert_eq!(mask.crop(Rect::new(1, 1, 9, 9)).pixels(), [false, true]);
    }
}
