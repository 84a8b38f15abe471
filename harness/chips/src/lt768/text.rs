//! The text engine. User glyphs are exact; those of a font ROM are stand-ins in the right cells.

use super::memory::{Image, Pixel};
use super::model::{Engine, Lt768};
use super::port::Canvas;
use super::registers::*;
use crate::raster::{Charset, glyph};
use panelcheck_core::{Grid, Size, finding_kinds};

finding_kinds! {
    SAME_COLOURS = "same-colours",
        means "Text is drawn without a background while the foreground and background colours are equal.",
        remedy "Make the two colours differ.";
}

/// The character sets of the internal ROM, by code.
pub(super) const CHARSETS: [Charset; 4] =
    [Charset::Latin1, Charset::Latin2, Charset::Latin4, Charset::Cyrillic];

/// User glyphs from this code on are as wide as they are tall.
const FULL_WIDTH: u16 = 0x8000;

impl Lt768 {
    fn font_height(&self) -> u32 {
        16 + 8 * u32::from(self.file.field(CCR0, FONT_HEIGHT).min(2))
    }

    pub(super) fn text_scale(&self) -> (u32, u32) {
        let factor = |field| u32::from(self.file.field(CCR1, field)) + 1;
        (factor(WIDEN), factor(HEIGHTEN))
    }

    /// The height of a line of text, without the gap.
    pub(super) fn line_height(&self) -> u32 {
        self.font_height() * self.text_scale().1
    }

    /// Takes one byte of a character's code; of two, the high one comes first.
    pub(super) fn write_code(&mut self, byte: u8) {
        let source = self.file.field(CCR0, FONT_SOURCE);
        // In an external font chip, codings 0 to 2 are Chinese and 3, 5 and 6 are Unicode or JIS.
        let double = match (source, self.file.byte(GTFNT_CR) >> 3) {
            (0, _) => false,
            (1, 0..=2) => byte >= 0x80 || self.port.partial.count > 0,
            (1, coding) => matches!(coding, 3 | 5 | 6),
            _ => true,
        };
        let Some(bytes) = self.port.partial.push(byte, 1 + u32::from(double)) else { return };
        let code = if double { (bytes as u16).swap_bytes() } else { byte.into() };
        let height = self.font_height();
        let cell = |full: bool| Size::new(if full { height } else { height / 2 }, height);
        let dots = match source {
            0 => {
                let charset = CHARSETS[usize::from(self.file.field(CCR0, CHARSET))];
                stand_in(charset.decode(byte), cell(false))
            }
            1 => stand_in(char::from_u32(code.into()).unwrap_or('?'), cell(code > 0xFF)),
            2 => self.user_glyph(code & !FULL_WIDTH, cell(code >= FULL_WIDTH)),
            _ => return self.reserved(CCR0, "selects a fourth source of glyphs"),
        };
        self.print(&dots);
    }

    /// Rows of whole bytes, with the leftmost dot in the highest bit.
    fn user_glyph(&self, index: u16, size: Size) -> Grid<Pixel> {
        let row = size.width.div_ceil(8);
        let start = self.file.value(CGRAM_STR).wrapping_add(u32::from(index) * row * size.height);
        Grid::from_fn(size, |x, y| {
            let byte = self.memory.get(Image::BYTES, start.wrapping_add(y * row + x / 8), 0);
            Pixel { value: byte.value >> (7 - x % 8) & 1, ..byte }
        })
    }

    /// Paints a glyph at the text position, and moves that on.
    fn print(&mut self, dots: &Grid<Pixel>) {
        let Canvas { image, window } = self.port.canvas;
        let (wide, tall) = self.text_scale();
        let (width, height) = (dots.size().width * wide, dots.size().height * tall);
        let (space, gap) = (self.file.value(F2FSSR), self.file.value(FLDR));
        // Rotated text is upright text with x and y exchanged.
        let rotated = self.file.is_set(CCR1, ROTATE);
        let turn = |(a, b): (u32, u32)| if rotated { (b, a) } else { (a, b) };
        let (mut along, mut down) = turn((self.file.value(F_CURX), self.file.value(F_CURY)));
        if along + width > turn((window.right(), window.bottom())).0 {
            (along, down) = (turn((window.x, window.y)).0, down + height + gap);
        }

        let ink = |red| image.bpp.pixel(self.colour(red));
        let (foreground, background) = (ink(FGCR), ink(BGCR));
        let opaque = !self.file.is_set(CCR1, TRANSPARENT);
        let defined = opaque || foreground != background;
        if !defined {
            self.same_colours();
        }
        for (row, column) in (0..height + gap).flat_map(|y| (0..width + space).map(move |x| (y, x)))
        {
            let (x, y) = turn((along + column, down + row));
            // The gap below a line may be filled only where the line wraps.
            let blank = Pixel { value: 0, exact: row < height || !opaque };
            let dot = dots.get(column / wide, row / tall).unwrap_or(blank);
            let pixel = match dot.value {
                _ if !window.contains(x, y) => continue,
                1 => foreground,
                _ if opaque && row < height => background,
                _ => self.memory.get(image, x, y),
            };
            self.memory.set(image, x, y, pixel.exact_if(dot.exact && defined));
        }

        let (x, y) = turn((along + width + space, down));
        self.file.set_value(F_CURX, x);
        self.file.set_value(F_CURY, y);
        self.work_for(Engine::Text, f64::from(width * height));
    }

    pub(super) fn same_colours(&mut self) {
        self.lints.warn(SAME_COLOURS, || {
            "text or a bitmap is drawn without a background while FGC and BGC are equal\n\
             the datasheet says that a solid block results, so it is approximate"
                .into()
        });
    }
}

fn stand_in(character: char, size: Size) -> Grid<Pixel> {
    let lit = glyph(character, size);
    Grid::from_fn(size, |x, y| Pixel {
        value: (lit.get(x, y) == Some(true)).into(),
        exact: character == ' ',
    })
}
