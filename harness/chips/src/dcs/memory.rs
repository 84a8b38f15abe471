//! The frame memory, the order in which MADCTL addresses it, and a write through a window.

use super::command::madctl::{MV, MX, MY};
use crate::ram::{Cell, Memory, Overwritten};
use panelcheck_core::Size;

/// The size of `memory` as the host addresses it under `madctl`.
pub(super) fn addressed(memory: Size, madctl: u8) -> Size {
    if madctl & MV == 0 { memory } else { Size::new(memory.height, memory.width) }
}

/// The column and row of `memory` that an address reaches under `madctl`.
#[inline]
pub(super) fn locate(memory: Size, madctl: u8, x: u32, y: u32) -> Option<(u32, u32)> {
    let (column, row) = if madctl & MV == 0 { (x, y) } else { (y, x) };
    (column < memory.width && row < memory.height).then(|| {
        (
            if madctl & MX == 0 { column } else { memory.width - 1 - column },
            if madctl & MY == 0 { row } else { memory.height - 1 - row },
        )
    })
}

/// The first and the last address of a window, in one direction.
pub(super) type Span = [u32; 2];

/// Pixels on their way through a window. At its end they start again from its top left.
#[derive(Default)]
pub(super) struct Write {
    columns: Span,
    rows: Span,
    x: u32,
    y: u32,
    /// What the pass under way has overwritten.
    pub overwritten: Overwritten,
    /// Whether a pass has filled the window since the write began.
    pub filled: bool,
    /// Whether a pixel fell outside the memory.
    pub spilled: bool,
}

impl Write {
    pub fn restart(&mut self, columns: Span, rows: Span) {
        (self.columns, self.rows, self.x, self.y) = (columns, rows, columns[0], rows[0]);
        self.overwritten.clear();
        self.filled = false;
    }

    #[inline]
    pub fn put(&mut self, memory: &mut Memory, madctl: u8, cell: Cell) {
        let place = locate(memory.size(), madctl, self.x, self.y);
        self.spilled |=
            !place.is_some_and(|(column, row)| self.overwritten.put(memory, column, row, cell));
        self.x += 1;
        if self.x > self.columns[1] {
            (self.x, self.y) = (self.columns[0], self.y + 1);
            if self.y > self.rows[1] {
                self.restart(self.columns, self.rows);
                self.filled = true;
            }
        }
    }

    /// Whether a pass has begun and has yet to fill the window.
    pub fn unfinished(&self) -> bool {
        !self.overwritten.is_empty()
    }
}
