//! Test patterns, made at a panel's size for the data lines that it is driven on.

use crate::raster::{Drawing, Mix, Rop};
use panelcheck_core::{Depth, Picture, Rect, Rgb, Size};
use std::fmt;

/// A test pattern.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(rename = "PanelPattern")]
pub enum Pattern {
    /// Eight bars, from white to black.
    Bars,
    /// Red, green, blue and grey, each from black to full, between two rulers.
    Ramps,
    /// A column for each data line: above, only that line is high; below, only that line is low.
    WalkingBits,
    /// Black and white pixels in turn, so that every line changes at every clock.
    Checks,
    /// The outermost pixels in white, and a mark near the top left corner.
    Border,
    /// Bars over ramps over squares, in a border: one picture that shows most faults.
    Card,
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Bars => "bars",
            Self::Ramps => "ramps",
            Self::WalkingBits => "walking-bits",
            Self::Checks => "checks",
            Self::Border => "border",
            Self::Card => "card",
        })
    }
}

fn white_if(lit: bool) -> Rgb {
    [if lit { 0xFF } else { 0 }; 3]
}

fn ramps(size: Size, x: u32, y: u32) -> Rgb {
    let (level, band) = ((x * 256 / size.width) as u8, y * 4 / size.height);
    [0, 1, 2].map(|channel| if band == channel || band == 3 { level } else { 0 })
}

impl Pattern {
    pub fn picture(self, size: Size, lines: Depth) -> Picture {
        Picture::from_fn(size, |x, y| lines.unpack(lines.pack(self.pixel(size, lines, x, y))))
    }

    fn pixel(self, size: Size, lines: Depth, x: u32, y: u32) -> Rgb {
        let Size { width, height } = size;
        let on_edge = x == 0 || y == 0 || x == width - 1 || y == height - 1;
        match self {
            Self::Bars => Depth([1; 3]).unpack([7, 6, 3, 2, 5, 4, 1, 0][(x * 8 / width) as usize]),
            // A camera cannot tell a ramp that is moved from one that is dimmer. The rulers fix its place.
            Self::Ramps if matches!(y * 16 / height, 0 | 15) => {
                white_if((x * 16 / width).is_multiple_of(2))
            }
            Self::Ramps => ramps(size, x, y),
            Self::WalkingBits => {
                let count = u32::from(lines.0.iter().sum::<u8>());
                let line = 1 << (count - 1 - x * count / width);
                lines.unpack(if y < height / 2 { line } else { !line })
            }
            Self::Checks => white_if((x + y).is_multiple_of(2)),
            Self::Border => white_if(on_edge || (x * 8 / width == 1 && y * 8 / height == 1)),
            Self::Card if on_edge => white_if(true),
            Self::Card => match y * 3 / height {
                0 => Self::Bars.pixel(size, lines, x, y),
                1 => ramps(size, x, y * 3 - height),
                _ => white_if((x * 12 / width + y * 9 / height).is_multiple_of(2)),
            },
        }
    }
}

/// Draws `picture` on layer 1 with little traffic: where rows repeat, the controller copies them.
pub fn drawings(picture: &Picture) -> Vec<Drawing> {
    let (rows, width) = (picture.rows().collect::<Vec<_>>(), picture.size().width);
    let (mut drawings, mut top) = (Vec::new(), 0);
    while top < rows.len() {
        let end = (top + 2..rows.len()).find(|&y| rows[y] != rows[y - 2]).unwrap_or(rows.len());
        let first_rows = |count: usize| Rect::new(0, top as u32, width, count as u32);
        let mut done = if rows.get(top + 1).is_none_or(|next| *next == rows[top]) { 1 } else { 2 };
        let (at, picture) = ((0, top as u32), picture.crop(first_rows(done)));
        drawings.push(Drawing::Picture { at, picture, mix: None });
        while top + done < end {
            let (area, to) = (first_rows(done.min(end - top - done)), (0, (top + done) as u32));
            drawings.push(Drawing::Copy { from: 1, area, to, mix: Mix::Rop(Rop::COPY) });
            done += area.height as usize;
        }
        top = end;
    }
    drawings
}

#[cfg(test)]
mod tests {
    use super::*;
    use Pattern::*;
    use rstest::rstest;
    use std::collections::BTreeSet;

    #[rstest]
    fn the_drawings_add_up_to_the_pattern_and_send_few_rows(
        #[values(Bars, Ramps, WalkingBits, Checks, Border, Card)] pattern: Pattern,
        #[values(Size::new(1, 1), Size::new(37, 3), Size::new(322, 241))] size: Size,
    ) {
        let due = pattern.picture(size, Depth::RGB666);
        let (mut screen, mut rows_sent) = (Picture::filled(size, [1; 3]), 0);
        for drawing in drawings(&due) {
            let (top, block) = match drawing {
                Drawing::Picture { at, picture, .. } => {
                    rows_sent += picture.size().height;
                    (at.1, picture)
                }
                Drawing::Copy { area, to, .. } => (to.1, screen.crop(area)),
                _ => unreachable!(),
            };
            let start = (top * size.width) as usize;
            screen.pixels_mut()[start..][..block.pixels().len()].copy_from_slice(block.pixels());
        }
        assert_eq!(screen.pixels(), due.pixels());
        assert!(rows_sent <= 20, "{rows_sent}");
    }

    #[rstest]
    #[case(Depth::RGB565, 16)]
    #[case(Depth::RGB666, 18)]
    #[case(Depth::RGB888, 24)]
    fn each_line_is_alone_high_and_alone_low(#[case] lines: Depth, #[case] count: u32) {
        let picture = WalkingBits.picture(Size::new(50, 2), lines);
        let seen: BTreeSet<u32> = picture.pixels().iter().map(|&it| lines.pack(it)).collect();
        let due = (0..count).flat_map(|line| [1 << line, (1 << count) - 1 - (1 << line)]);
        assert_eq!(seen, due.collect());
    }
}
