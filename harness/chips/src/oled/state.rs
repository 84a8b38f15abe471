//! What an OLED controller's commands set. A capture may begin after some were sent, so most
//! settings are `None` until they are seen.

use super::pointer::Pointer;
use std::ops::Range;

#[derive(Debug, Clone, Default)]
pub(super) struct State {
    /// Whether the capture holds the start-up, after which a setting that was not seen is as after
    /// a reset. The reset line is seldom captured, but only a start-up sets the multiplex ratio.
    pub started: bool,
    pub on: Option<bool>,
    pub inverse: Option<bool>,
    /// Every pixel is lit, or dark, whatever the memory holds.
    pub forced: Option<bool>,
    pub pump: Option<bool>,
    pub scan: Scan,
    pub pointer: Pointer,
    /// Whether the left of a byte's two pixels is in its high nibble.
    pub high_nibble_left: Option<bool>,
    /// Whether a colour pixel has three bytes.
    pub deep_colour: bool,
    /// Whether the last command asked for pixels.
    pub takes_pixels: bool,
    /// Only the command that unlocks it is heard.
    pub locked: bool,
    /// Whether the commands that the maker protects are ignored.
    pub protected: bool,
    /// The rows of memory that continuous scrolling moves; by default all.
    pub scrolled_rows: Option<Range<u32>>,
    pub scrolling: bool,
    /// What the last command does that is not followed.
    pub unfollowed: Option<&'static str>,
}

/// The settings that take the memory to the glass.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Scan {
    /// Column 0 goes to the last segment. This acts on later writes only.
    pub mirrored: Option<bool>,
    /// The rows are scanned from the last COM line to the first.
    pub flipped: Option<bool>,
    /// Red and blue are exchanged.
    pub swapped: Option<bool>,
    /// Drivers turn the picture by a quarter by taking columns for rows.
    pub transposed: Option<bool>,
    /// Even rows go to one half of the COM pins, and odd rows to the other.
    pub interleaved: Option<bool>,
    /// The two halves of the COM pins are exchanged.
    pub halves_swapped: Option<bool>,
    /// How many rows are driven: the multiplex ratio.
    pub rows: Option<u32>,
    pub offset: Option<u32>,
    pub start_line: Option<u32>,
}

impl Scan {
    pub const UNSET: Self = Self {
        mirrored: None,
        flipped: None,
        swapped: None,
        transposed: None,
        interleaved: None,
        halves_swapped: None,
        rows: None,
        offset: None,
        start_line: None,
    };

    /// Each row and column goes to the line of its own number.
    pub const PLAIN: Self = Self {
        mirrored: Some(false),
        flipped: Some(false),
        swapped: Some(false),
        transposed: Some(false),
        interleaved: Some(false),
        halves_swapped: Some(false),
        rows: None,
        offset: Some(0),
        start_line: Some(0),
    };

    /// These settings, and for those that are not set, the `other`'s.
    pub fn or(self, other: Self) -> Self {
        Self {
            mirrored: self.mirrored.or(other.mirrored),
            flipped: self.flipped.or(other.flipped),
            swapped: self.swapped.or(other.swapped),
            transposed: self.transposed.or(other.transposed),
            interleaved: self.interleaved.or(other.interleaved),
            halves_swapped: self.halves_swapped.or(other.halves_swapped),
            rows: self.rows.or(other.rows),
            offset: self.offset.or(other.offset),
            start_line: self.start_line.or(other.start_line),
        }
    }
}

impl State {
    pub fn after_reset() -> Self {
        Self { started: true, protected: true, ..Self::default() }
    }

    /// Sets the multiplex ratio from its parameter, which is one less.
    pub fn set_rows(&mut self, parameter: u8) {
        (self.scan.rows, self.started) = (Some(u32::from(parameter) + 1), true);
    }

    /// The chip scrolls its memory at the pace of its own oscillator, which the bus does not show.
    pub fn set_scrolling(&mut self, scrolling: bool) {
        self.scrolling = scrolling;
        self.unfollowed = scrolling.then_some("scrolls some rows, which are then not known");
    }

    pub fn is_on(&self) -> bool {
        self.on.unwrap_or(!self.started)
    }
}

/// Whether a bit of a byte is set.
pub(super) fn bit(byte: u8, number: u8) -> Option<bool> {
    Some(byte >> number & 1 == 1)
}
