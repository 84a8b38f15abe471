//! The display RAM of a controller: what is known of each pixel, and the frame that
//! those pixels make.

pub(crate) mod pixels;

use panelcheck_core::{Frame, Grid, Mask, Noise, Picture, Rgb, Size};
use pixels::Format;

/// What is known of one pixel.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cell {
    /// It was written before the capture began, or in a way that is not followed.
    Unknown,
    Noise(Noise),
    /// With the format that it was sent in.
    Drawn(Rgb, Format),
}

impl Cell {
    pub const NEVER_DRAWN: Self = Self::Noise(Noise::NeverDrawn);

    pub fn is_written(self) -> bool {
        !matches!(self, Self::Unknown | Self::NEVER_DRAWN)
    }

    pub fn recoloured(self, change: impl FnOnce(Rgb) -> Rgb) -> Self {
        match self {
            Self::Drawn(colour, format) => Self::Drawn(change(colour), format),
            other => other,
        }
    }
}

pub(crate) type Memory = Grid<Cell>;

/// What a write has overwritten while it has yet to fill its window.
#[derive(Default)]
pub(crate) struct Overwritten(Vec<(u16, u16, Cell)>);

impl Overwritten {
    /// Writes a pixel; false if it lies outside the memory.
    #[inline]
    pub fn put(&mut self, memory: &mut Memory, column: u32, row: u32, cell: Cell) -> bool {
        let Some(old) = memory.get(column, row) else { return false };
        memory.set(column, row, cell);
        self.0.push((column as u16, row as u16, old));
        true
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The memory as it was before the write.
    pub fn undone(&self, memory: &Memory) -> Memory {
        let mut memory = memory.clone();
        for &(column, row, cell) in self.0.iter().rev() {
            memory.set(column.into(), row.into(), cell);
        }
        memory
    }

    /// Marks the pixels of the write as not known.
    pub fn forget(&self, memory: &mut Memory) {
        for &(column, row, _) in &self.0 {
            memory.set(column.into(), row.into(), Cell::Unknown);
        }
    }
}

/// The frame of a glass, given what each of its pixels shows. A pixel that is not driven is `None`,
/// and is drawn black. There is no frame if all that is driven is unknown.
pub(crate) fn frame(
    size: Size,
    usual: Format,
    mut shown: impl FnMut(u32, u32) -> Option<Cell>,
) -> Option<Frame> {
    let (mut approximate, mut noise) = (None, None);
    let mut narrowest: Option<Format> = None;
    let picture = Picture::from_fn(size, |x, y| {
        let cause = match shown(x, y) {
            None => return [0; 3],
            Some(Cell::Drawn(colour, format)) => {
                narrowest = Some(narrowest.map_or(format, |other| other.min(format)));
                return colour;
            }
            Some(Cell::Noise(cause)) => Some(cause),
            Some(Cell::Unknown) => None,
        };
        approximate.get_or_insert_with(|| Mask::filled(size, false)).set(x, y, true);
        if cause.is_some() {
            noise.get_or_insert_with(|| Grid::filled(size, None)).set(x, y, cause);
        }
        [0; 3]
    });
    if narrowest.is_none() && noise.is_none() && approximate.is_some() {
        return None;
    }
    Some(Frame { approximate, noise, ..Frame::exact(picture, narrowest.unwrap_or(usual).depth()) })
}

/// The frame of a graphics controller, with those of its approximate pixels as noise that come from
/// memory that was `never_drawn`.
pub(crate) fn with_noise(frame: Frame, never_drawn: impl Fn(u32, u32) -> bool) -> Frame {
    let noise = frame.approximate.as_ref().map(|unknown| {
        let is_noise = |x, y| unknown.get(x, y) == Some(true) && never_drawn(x, y);
        Grid::from_fn(unknown.size(), |x, y| is_noise(x, y).then_some(Noise::NeverDrawn))
    });
    Frame { noise: noise.filter(|it| it.pixels().iter().any(Option::is_some)), ..frame }
}
