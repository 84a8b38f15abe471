//! Solomon Systech's SSD1351: 128x128, in colour. After its datasheet, revision 0.10.

use super::pointer::Increment;
use super::state::{Scan, bit};
use super::{Command, Layout, Model, command, harmless};
use panelcheck_core::{Rect, Size};

pub(super) const MODEL: Model = Model {
    name: "ssd1351",
    memory: Size::new(128, 128),
    glass: Rect::new(0, 0, 128, 128),
    layout: Layout::Colour,
    commands: &[COMMANDS],
    parameters_are_data: true,
    reset: Scan { offset: Some(0x60), ..Scan::UNSET },
    pump_starts_off: false,
    remap: Some(0xA0),
    example_of_upright: "0x74",
};

const COMMANDS: &[Command] = &[
    command(0x15..=0x15, 2, "columns", |it, _, given| it.pointer.set_columns(given, 0x7F)),
    command(0x5C..=0x5C, 0, "write memory", |it, _, _| it.takes_pixels = true),
    harmless(0x5D, 0, "read memory"),
    command(0x75..=0x75, 2, "rows", |it, _, given| it.pointer.set_rows(given, 0x7F)),
    command(0x96..=0x96, 5, "set up a horizontal scroll", |it, _, given| {
        let first = u32::from(given[1] & 0x7F);
        it.scrolled_rows = Some(first..first + u32::from(given[2]));
    }),
    command(0x9E..=0x9F, 0, "stop or start scrolling", |it, code, _| {
        it.set_scrolling(code == 0x9F)
    }),
    command(0xA0..=0xA0, 1, "remap and colour depth", |it, _, given| {
        let (remap, vertical) = (given[0], given[0] & 1 == 1);
        it.pointer.increment =
            Some(if vertical { Increment::Vertical } else { Increment::Horizontal });
        it.deep_colour = remap & 0x80 != 0;
        let (mirrored, swapped, flipped) = (bit(remap, 1), bit(remap, 2), bit(remap, 4));
        // The usual glass reads truly with just one of its axes reversed. With neither or both, and
        // vertical increment, the host has turned the picture by a quarter.
        let transposed = Some(vertical && mirrored == flipped);
        it.scan =
            Scan { mirrored, swapped, flipped, transposed, interleaved: bit(remap, 5), ..it.scan };
    }),
    command(0xA1..=0xA1, 1, "start line", |it, _, given| {
        it.scan.start_line = Some((given[0] & 0x7F).into());
    }),
    command(0xA2..=0xA2, 1, "display offset", |it, _, given| {
        if !it.protected {
            it.scan.offset = Some((given[0] & 0x7F).into());
        }
    }),
    command(0xA4..=0xA7, 0, "all off, all on, normal or inverse", |it, code, _| {
        it.inverse = Some(code == 0xA7);
        it.forced = matches!(code, 0xA4 | 0xA5).then_some(code == 0xA5);
    }),
    harmless(0xAB, 1, "VDD regulator and bus width"),
    harmless(0xAD, 0, "no operation"),
    command(0xAE..=0xAF, 0, "display off or on", |it, code, _| it.on = bit(code, 0)),
    harmless(0xB0, 0, "no operation"),
    harmless(0xB1, 1, "phase lengths"),
    harmless(0xB2, 3, "display enhancement"),
    harmless(0xB3, 1, "clock"),
    harmless(0xB4, 3, "segment low voltage"),
    harmless(0xB5, 1, "GPIO"),
    harmless(0xB6, 1, "second pre-charge period"),
    harmless(0xB8, 63, "grey table"),
    harmless(0xB9, 0, "linear grey table"),
    harmless(0xBB, 1, "pre-charge voltage"),
    harmless(0xBE, 1, "VCOMH level"),
    harmless(0xC1, 3, "contrast of each colour"),
    harmless(0xC7, 1, "master contrast"),
    command(0xCA..=0xCA, 1, "multiplex ratio", |it, _, given| it.set_rows(given[0] & 0x7F)),
    harmless(0xD1, 0, "no operation"),
    harmless(0xE3, 0, "no operation"),
    command(0xFD..=0xFD, 1, "command lock", |it, _, given| match given[0] {
        0x12 | 0x16 => it.locked = given[0] == 0x16,
        0xB0 | 0xB1 => it.protected = given[0] == 0xB0,
        _ => {}
    }),
];
