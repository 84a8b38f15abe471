//! Solomon Systech's SSD1327: 128x128, 16 levels of grey. After its datasheet, revision 1.8.

use super::pointer::Increment;
use super::state::{Scan, bit};
use super::{Command, Layout, Model, command, harmless};
use panelcheck_core::{Rect, Size};

pub(super) const MODEL: Model = Model {
    name: "ssd1327",
    memory: Size::new(128, 128),
    glass: Rect::new(0, 0, 128, 128),
    layout: Layout::Nibbles,
    commands: &[COMMANDS],
    parameters_are_data: false,
    reset: Scan::UNSET,
    pump_starts_off: false,
    remap: Some(0xA0),
    example_of_upright: "0x51",
};

const COMMANDS: &[Command] = &[
    command(0x15..=0x15, 2, "columns", |it, _, given| it.pointer.set_columns(given, 0x3F)),
    command(0x26..=0x27, 7, "set up a horizontal scroll", |it, _, given| {
        let [first, last] = [given[1], given[3]].map(|row| u32::from(row & 0x7F));
        it.scrolled_rows = (first <= last).then_some(first..last + 1);
    }),
    command(0x2E..=0x2F, 0, "stop or start scrolling", |it, code, _| {
        it.set_scrolling(code == 0x2F)
    }),
    command(0x75..=0x75, 2, "rows", |it, _, given| it.pointer.set_rows(given, 0x7F)),
    harmless(0x81, 1, "contrast"),
    command(0x84..=0x86, 0, "no operation", |_, _, _| {}),
    command(0xA0..=0xA0, 1, "remap", |it, _, given| {
        let remap = given[0];
        // Mirroring the columns leaves the two pixels of a byte in their order on the glass.
        it.high_nibble_left = bit(remap ^ remap >> 1, 0);
        it.pointer.increment =
            Some(if remap & 4 == 0 { Increment::Horizontal } else { Increment::Vertical });
        let (mirrored, flipped, interleaved) = (bit(remap, 0), bit(remap, 4), bit(remap, 6));
        it.scan = Scan { mirrored, flipped, interleaved, ..it.scan };
    }),
    command(0xA1..=0xA1, 1, "start line", |it, _, given| {
        it.scan.start_line = Some((given[0] & 0x7F).into());
    }),
    command(0xA2..=0xA2, 1, "display offset", |it, _, given| {
        it.scan.offset = Some((given[0] & 0x7F).into());
    }),
    command(0xA4..=0xA7, 0, "normal, all on, all off or inverse", |it, code, _| {
        it.inverse = Some(code == 0xA7);
        it.forced = matches!(code, 0xA5 | 0xA6).then_some(code == 0xA5);
    }),
    command(0xA8..=0xA8, 1, "multiplex ratio", |it, _, given| it.set_rows(given[0] & 0x7F)),
    harmless(0xAB, 1, "VDD regulator"),
    command(0xAE..=0xAF, 0, "display off or on", |it, code, _| it.on = bit(code, 0)),
    harmless(0xB1, 1, "phase lengths"),
    harmless(0xB2, 0, "no operation"),
    harmless(0xB3, 1, "clock"),
    harmless(0xB5, 1, "GPIO"),
    harmless(0xB6, 1, "second pre-charge period"),
    harmless(0xB8, 15, "grey table"),
    harmless(0xB9, 0, "linear grey table"),
    harmless(0xBB, 0, "no operation"),
    harmless(0xBC, 1, "pre-charge voltage"),
    harmless(0xBE, 1, "VCOMH level"),
    harmless(0xD5, 1, "second pre-charge and VSL"),
    command(0xFD..=0xFD, 1, "command lock", |it, _, given| it.locked = given[0] & 4 != 0),
];
