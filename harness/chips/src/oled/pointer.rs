//! The address that the next data goes to, and how it moves on.

use panelcheck_core::Size;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Increment {
    /// Along the window's row, and then to the next.
    Horizontal,
    Vertical,
    /// Along one page, which it never leaves.
    Page,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Pointer {
    pub increment: Option<Increment>,
    pub column: Option<u32>,
    pub row: Option<u32>,
    /// The window's first and last column, and row.
    columns: Option<[u32; 2]>,
    rows: Option<[u32; 2]>,
    /// Whether it was last set by page and column, which says nothing of where a write will end.
    pub by_page: bool,
}

impl Pointer {
    pub fn set_columns(&mut self, span: &[u8], mask: u8) {
        let span = [span[0] & mask, span[1] & mask].map(u32::from);
        (self.columns, self.column, self.by_page) = (Some(span), Some(span[0]), false);
    }

    pub fn set_rows(&mut self, span: &[u8], mask: u8) {
        let span = [span[0] & mask, span[1] & mask].map(u32::from);
        (self.rows, self.row, self.by_page) = (Some(span), Some(span[0]), false);
    }

    /// Replaces the bits `mask` of the column.
    pub fn set_column_bits(&mut self, mask: u8, bits: u8) {
        let kept = self.column.unwrap_or(0) & u32::from(!mask);
        (self.column, self.by_page) = (Some(kept | u32::from(bits)), true);
    }

    pub fn set_page(&mut self, page: u8) {
        (self.row, self.by_page) = (Some(page.into()), true);
    }

    pub fn has_reversed_window(&self) -> bool {
        [self.columns, self.rows].into_iter().flatten().any(|[first, last]| first > last)
    }

    /// Moves on from `(column, row)` in a memory of so many `addresses`. True if that completes
    /// the window, or the page.
    pub fn advance(&mut self, (column, row): (u32, u32), by: Increment, addresses: Size) -> bool {
        let step = |at: u32, span: Option<[u32; 2]>, count: u32| {
            let [first, last] = span.unwrap_or([0, count - 1]);
            if at == last { (first, true) } else { ((at + 1) % count, false) }
        };
        let (across, row_ends) = step(column, self.columns, addresses.width);
        let (down, column_ends) = step(row, self.rows, addresses.height);
        let (next, completes) = match by {
            Increment::Horizontal => {
                ((across, if row_ends { down } else { row }), row_ends && column_ends)
            }
            Increment::Vertical => {
                ((if column_ends { across } else { column }, down), row_ends && column_ends)
            }
            Increment::Page => ((across, row), row_ends),
        };
        (self.column, self.row) = (Some(next.0), Some(next.1));
        completes
    }
}
