//! The glass in front of a controller: which part of the memory it shows, which way up, and in
//! what colours.

use super::Model;
use super::command::MADCTL;
use super::command::madctl::{BGR, ML, MV};
use super::memory::{addressed, locate};
use super::registers::Effects;
use super::settings::Settings;
use crate::Mounting;
use crate::ram::pixels::Format;
use crate::ram::{self, Cell, Memory};
use panelcheck_core::{Frame, Rect, Size};

/// Why a controller cannot be where it is said to be.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum MountingError {
    #[error(
        "{size} pixels at offset {},{} do not fit the {memory} memory of the {model}\n\
         size and offset are as the host addresses them when upright; \
         bit 0x20 of MADCTL exchanges width and height",
        offset[0], offset[1]
    )]
    TooLarge { model: Model, size: Size, offset: [u32; 2], memory: Size },
    #[error(
        "the {0} has no such bus\nit takes `spi`, `spi9`, or `8080` or `6800` with 8 or 16 data lines"
    )]
    NoSuchBus(Model),
    #[error(
        "in `upright`, command {1:02X} does not set up the glass of the {0}, or lacks its parameters\n\
         write each command with its parameters, like \"36 48, B6 00 20\""
    )]
    NoSuchSetting(Model, u8),
}

impl Mounting {
    /// The same, with the MADCTL among its commands as `upright`.
    pub(super) fn for_dcs(mut self, model: Model) -> Result<Self, MountingError> {
        for command in &self.commands {
            match command[..] {
                [MADCTL, value] => self.upright = Some(value),
                [code, _, ..] if model.maker.fields.iter().any(|field| field.code == code) => {}
                [code, ..] => return Err(MountingError::NoSuchSetting(model, code)),
                [] => {}
            }
        }
        Ok(self)
    }

    fn area(&self) -> Rect {
        let size = self.size.unwrap_or(Size::new(1, 1));
        Rect::new(self.offset[0], self.offset[1], size.width, size.height)
    }

    pub(super) fn fits(&self, memory: Size, madctl: u8) -> bool {
        self.area().clipped(addressed(memory, madctl)) == self.area()
    }

    /// The memory that the controller is strapped to: the smallest that holds the glass.
    pub(super) fn memory(&self, model: Model) -> Result<Size, MountingError> {
        let ways = self.upright.map_or([0, MV], |upright| [upright; 2]);
        let largest = model.largest_memory();
        let choices = if self.size.is_some() { model.memories } else { &[largest] };
        let holds = |memory: &Size| ways.iter().any(|&way| self.fits(*memory, way));
        choices.iter().copied().find(holds).ok_or(MountingError::TooLarge {
            model,
            size: self.area().size(),
            offset: self.offset,
            memory: addressed(largest, ways[0]),
        })
    }

    /// The addresses, under `upright`, that the glass shows: without a size, as far as the host wrote.
    pub(super) fn visible(&self, memory: &Memory, upright: u8) -> Option<Rect> {
        if self.size.is_some() {
            return Some(self.area());
        }
        let all = addressed(memory.size(), upright);
        let [left, top] = self.offset;
        let mut written = (top..all.height)
            .flat_map(|y| (left..all.width).map(move |x| (x, y)))
            .filter(|&(x, y)| {
                let place = locate(memory.size(), upright, x, y);
                place
                    .and_then(|(column, row)| memory.get(column, row))
                    .is_some_and(Cell::is_written)
            })
            .peekable();
        written.peek()?;
        let (right, bottom) = written.fold((0, 0), |(r, b), (x, y)| (x.max(r), y.max(b)));
        Some(Rect::new(left, top, right + 1 - left, bottom + 1 - top))
    }

    /// What someone in front of the glass sees. Glass that is not driven is drawn black.
    pub(super) fn show(
        &self,
        memory: &Memory,
        settings: &Settings,
        effects: Effects,
        madctl: u8,
        upright: u8,
    ) -> Option<Frame> {
        let (visible, size) = (self.visible(memory, upright)?, memory.size());
        let lit = settings.awake() && settings.on();
        let source = |row| {
            let driven = if effects.reversed_rows { size.height - 1 - row } else { row };
            source_row(settings, madctl, size.height, driven).filter(|_| lit)
        };
        let sources: Vec<_> = (0..size.height).map(source).collect();
        let inverted = settings.inversion(self.inverted) != effects.inverted;
        let negative = if inverted == self.inverted { 0 } else { 0xFF };
        let swapped = (madctl ^ upright) & BGR != 0;
        let usual = Format::from_colmod(settings.colmod()).unwrap_or(Format::Bits18);
        ram::frame(visible.size(), usual, |x, y| {
            let Some((column, row)) = locate(size, upright, visible.x + x, visible.y + y) else {
                return Some(Cell::Unknown);
            };
            let column = if effects.reversed_columns { size.width - 1 - column } else { column };
            Some(memory.get(column, sources[row as usize]?)?.recoloured(|[red, green, blue]| {
                let mut colour = if swapped { [blue, green, red] } else { [red, green, blue] };
                if settings.idle {
                    colour = colour.map(|channel| if channel < 0x80 { 0 } else { 0xFF });
                }
                [colour[0] ^ negative, colour[1] ^ negative, colour[2] ^ negative]
            }))
        })
    }
}

/// The row of memory that scrolling brings to a row of the glass, unless partial mode blanks it.
fn source_row(settings: &Settings, madctl: u8, height: u32, row: u32) -> Option<u32> {
    let scanned = |row: u32| if madctl & ML == 0 { row } else { height - 1 - row };
    let line = scanned(row);
    if let (true, Some([first, last])) = (settings.partial, settings.partial_rows) {
        let (after, before) = (line >= first, line <= last);
        if !(if first <= last { after && before } else { after || before }) {
            return None;
        }
    }
    let [top, rows] = settings.scroll_area.unwrap_or([0, height]);
    let rows = rows.min(height.saturating_sub(top));
    Some(match settings.scroll_start {
        Some(start) if (top..top + rows).contains(&line) => {
            scanned(top + (line - top + start.saturating_sub(top)) % rows)
        }
        _ => row,
    })
}
