//! The commands that each maker adds to the standard ones: the fields that change the picture, and
//! the codes that do not. Any other command draws a warning.
//!
//! Voltages, gamma curves and the timing of the scan are harmless here: they change how the glass
//! renders a level, which only a camera can judge.

use super::command::madctl::{BGR, MV, MX, MY};
use Effect::*;
use std::ops::RangeInclusive;

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Maker {
    pub fields: &'static [Field],
    /// These include the undocumented commands of the maker's own start-up code.
    pub harmless: &'static [RangeInclusive<u8>],
}

/// Some bits of one parameter of a command.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Field {
    pub code: u8,
    /// Counted from 0.
    pub parameter: usize,
    pub mask: u8,
    /// The bits after a reset.
    pub reset: u8,
    pub name: &'static str,
    pub effect: Effect,
}

/// What a field does when it has another value than after a reset.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Effect {
    /// The low byte of a 16-bit pixel comes first.
    LittleEndian,
    /// Pixels beyond the end of the window are dropped.
    NoWrap,
    /// 18-bit pixels are packed into 16-bit words in another way, which is not followed.
    Packing,
    /// This bit of MADCTL counts the other way.
    Toggles(u8),
    ReversesRows,
    ReversesColumns,
    Inverts,
    /// It is not followed; this says what it does.
    Other(&'static str),
}

const fn field(at: (u8, usize), mask: u8, reset: u8, name: &'static str, effect: Effect) -> Field {
    Field { code: at.0, parameter: at.1, mask, reset, name, effect }
}

const RGB_PORT: Effect = Other("takes the picture or its timing from the RGB port");
const INTERLACE: Effect = Other("changes the order in which the rows are driven");
const LINES: Effect = Other("changes which rows are driven");
const GATES_OFF: Effect = Other("stops the gate drivers");

pub(super) const ST7735: Maker = Maker {
    fields: &[
        field((0xB7, 0), 0x01, 0x00, "CRL", Other("reverses the columns on some of these chips")),
        field((0xB8, 0), 0x01, 0x00, "CTB", Other("reverses the rows on some of these chips")),
    ],
    harmless: &[0xB1..=0xB4, 0xB6..=0xB6, 0xC0..=0xC7, 0xD1..=0xD2, 0xD9..=0xEC, 0xF0..=0xFF],
};

pub(super) const ILI9163: Maker = Maker {
    fields: &[
        field((0xB7, 0), 0x01, 0x00, "CRL", ReversesColumns),
        field((0xB8, 0), 0x01, 0x00, "CTB", ReversesRows),
    ],
    harmless: &[0xB1..=0xB6, 0xC0..=0xC7, 0xD3..=0xD7, 0xE0..=0xE1, 0xEC..=0xEC, 0xF2..=0xF2],
};

pub(super) const ST7789: Maker = Maker {
    fields: &[
        field((0xB0, 0), 0x13, 0x00, "RM or DM", RGB_PORT),
        field((0xB0, 1), 0x08, 0x00, "ENDIAN", LittleEndian),
        field((0xB0, 1), 0x03, 0x00, "MDT", Packing),
        field((0xC0, 0), 0x40, 0x00, "XMY", Toggles(MY)),
        field((0xC0, 0), 0x20, 0x20, "XBGR", Toggles(BGR)),
        field((0xC0, 0), 0x10, 0x00, "XINV", Inverts),
        field((0xC0, 0), 0x08, 0x08, "XMX", Toggles(MX)),
        field((0xC0, 0), 0x02, 0x00, "XMV", Toggles(MV)),
        field((0xC0, 0), 0x01, 0x00, "XGS", ReversesRows),
        field((0xE4, 0), 0x3F, 0x27, "NL", LINES),
        field((0xE4, 1), 0x3F, 0x00, "SCN", LINES),
        field((0xE4, 2), 0x04, 0x00, "SM", INTERLACE),
        field((0xE4, 2), 0x01, 0x00, "GS", ReversesRows),
        field((0xE7, 0), 0x10, 0x00, "SPI2EN", Other("takes pixels on two data lines")),
    ],
    harmless: &[0xB1..=0xBB, 0xC1..=0xCC, 0xD0..=0xD6, 0xDF..=0xE3, 0xE8..=0xEC, 0xFA..=0xFE],
};

/// `lines` is the NL that drives every row.
const fn ili934x_fields(lines: u8) -> [Field; 15] {
    [
        field((0xB6, 1), 0x80, 0x80, "REV", Inverts),
        field((0xB6, 1), 0x40, 0x00, "GS", ReversesRows),
        field((0xB6, 1), 0x20, 0x00, "SS", ReversesColumns),
        field((0xB6, 1), 0x10, 0x00, "SM", INTERLACE),
        field((0xB6, 2), 0x3F, lines, "NL", LINES),
        field((0xB7, 0), 0x06, 0x06, "GON or DTE", GATES_OFF),
        field((0xB7, 0), 0x08, 0x00, "DSTB", GATES_OFF),
        field((0xF6, 0), 0x80, 0x00, "MY_EOR", Toggles(MY)),
        field((0xF6, 0), 0x40, 0x00, "MX_EOR", Toggles(MX)),
        field((0xF6, 0), 0x20, 0x00, "MV_EOR", Toggles(MV)),
        field((0xF6, 0), 0x08, 0x00, "BGR_EOR", Toggles(BGR)),
        field((0xF6, 0), 0x01, 0x01, "WEMODE", NoWrap),
        field((0xF6, 1), 0x03, 0x00, "MDT", Packing),
        field((0xF6, 2), 0x20, 0x00, "ENDIAN", LittleEndian),
        field((0xF6, 2), 0x0E, 0x00, "DM or RM", RGB_PORT),
    ]
}

const ILI934X_HARMLESS: &[RangeInclusive<u8>] =
    &[0xB0..=0xD3, 0xD9..=0xD9, 0xE0..=0xE3, 0xE8..=0xEF, 0xF2..=0xF2, 0xF7..=0xF7];

pub(super) const ILI9341: Maker =
    Maker { fields: &ili934x_fields(0x27), harmless: ILI934X_HARMLESS };

pub(super) const ILI9342: Maker =
    Maker { fields: &ili934x_fields(0x1D), harmless: ILI934X_HARMLESS };

pub(super) const ILI9481: Maker = Maker {
    fields: &[
        field((0xB3, 0), 0x02, 0x02, "WEMODE", NoWrap),
        field((0xB3, 3), 0x01, 0x00, "DFM", Packing),
        field((0xB4, 0), 0x11, 0x00, "RM or DM", RGB_PORT),
        field((0xC0, 0), 0x10, 0x10, "REV", Inverts),
        field((0xC0, 0), 0x08, 0x00, "SM", INTERLACE),
        field((0xC0, 0), 0x04, 0x00, "GS", ReversesRows),
        field((0xC0, 1), 0x3F, 0x3B, "NL", LINES),
        field((0xC0, 2), 0x7F, 0x00, "SCN", LINES),
    ],
    harmless: &[0xB0..=0xB0, 0xBF..=0xC8, 0xD0..=0xD4, 0xE0..=0xE4, 0xF0..=0xF7],
};

/// The ILI9486, ILI9488 and ST7796.
pub(super) const ILI9486: Maker = Maker {
    fields: &[
        field((0xB6, 0), 0x30, 0x00, "RM or DM", RGB_PORT),
        field((0xB6, 1), 0x40, 0x00, "GS", ReversesRows),
        field((0xB6, 1), 0x20, 0x00, "SS", ReversesColumns),
        field((0xB6, 1), 0x10, 0x00, "SM", INTERLACE),
        field((0xB6, 2), 0x3F, 0x3B, "NL", LINES),
        field((0xB7, 0), 0x06, 0x06, "GON or DTE", GATES_OFF),
        field((0xB7, 0), 0x08, 0x00, "DSTB", GATES_OFF),
    ],
    harmless: &[0xB0..=0xD8, 0xE0..=0xE3, 0xE8..=0xE9, 0xF0..=0xFF],
};

pub(super) const HX8357D: Maker = Maker {
    fields: &[
        field((0xB3, 0), 0x03, 0x00, "RM or DM", RGB_PORT),
        field((0xCC, 0), 0x08, 0x00, "SS_PANEL", ReversesColumns),
        field((0xCC, 0), 0x04, 0x00, "GS_PANEL", ReversesRows),
        field((0xCC, 0), 0x02, 0x00, "REV_PANEL", Inverts),
        field((0xCC, 0), 0x01, 0x00, "BGR_PANEL", Toggles(BGR)),
    ],
    harmless: &[0xB0..=0xB1, 0xB4..=0xB9, 0xC0..=0xC9, 0xD0..=0xD2, 0xE0..=0xE0],
};

pub(super) const GC9A01: Maker = Maker {
    fields: &[
        field((0xB6, 1), 0x40, 0x00, "GS", ReversesRows),
        field((0xB6, 1), 0x20, 0x00, "SS", ReversesColumns),
        field((0xF6, 0), 0x0E, 0x00, "DM or RM", RGB_PORT),
        field((0xE9, 0), 0x08, 0x00, "2data_en", Other("takes pixels on two data lines")),
    ],
    harmless: &[0x60..=0xB5, 0xBA..=0xCD, 0xDF..=0xF3, 0xFE..=0xFF],
};
