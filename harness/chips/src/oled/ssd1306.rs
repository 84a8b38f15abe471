//! Solomon Systech's SSD1306: 128x64, monochrome. After its datasheet, revision 1.1.

use super::pointer::Increment;
use super::state::{Scan, bit};
use super::{Command, Layout, Model, command, harmless};
use panelcheck_core::{Rect, Size};

pub(super) const MODEL: Model = Model {
    name: "ssd1306",
    memory: Size::new(128, 64),
    glass: Rect::new(0, 0, 128, 64),
    layout: Layout::Pages { wraps: true },
    commands: &[OWN, PAGED],
    parameters_are_data: false,
    reset: Scan { interleaved: Some(true), ..Scan::UNSET },
    pump_starts_off: true,
    remap: None,
    example_of_upright: "\"A1, C8, DA 12\"",
};

/// The commands that it shares with its kin. The datasheet gives those that set the page and the
/// column for page addressing only, but chips heed them in every mode, and drivers rely on that.
pub(super) const PAGED: &[Command] = &[
    command(0x00..=0x0F, 0, "column, low bits", |it, code, _| {
        it.pointer.set_column_bits(0x0F, code)
    }),
    command(0x40..=0x7F, 0, "start line", |it, code, _| {
        it.scan.start_line = Some((code & 0x3F).into());
    }),
    harmless(0x81, 1, "contrast"),
    command(0xA0..=0xA1, 0, "segment remap", |it, code, _| it.scan.mirrored = bit(code, 0)),
    command(0xA4..=0xA5, 0, "show the memory, or light all", |it, code, _| {
        it.forced = (code == 0xA5).then_some(true);
    }),
    command(0xA6..=0xA7, 0, "normal or inverse", |it, code, _| it.inverse = bit(code, 0)),
    command(0xA8..=0xA8, 1, "multiplex ratio", |it, _, given| it.set_rows(given[0] & 0x3F)),
    command(0xAE..=0xAF, 0, "display off or on", |it, code, _| it.on = bit(code, 0)),
    command(0xB0..=0xB7, 0, "page", |it, code, _| it.pointer.set_page(code & 7)),
    command(0xC0..=0xCF, 0, "COM scan direction", |it, code, _| it.scan.flipped = bit(code, 3)),
    command(0xD3..=0xD3, 1, "display offset", |it, _, given| {
        it.scan.offset = Some((given[0] & 0x3F).into());
    }),
    harmless(0xD5, 1, "clock"),
    harmless(0xD9, 1, "pre-charge period"),
    command(0xDA..=0xDA, 1, "COM pins", |it, _, given| {
        (it.scan.interleaved, it.scan.halves_swapped) = (bit(given[0], 4), bit(given[0], 5));
    }),
    harmless(0xDB, 1, "VCOMH level"),
    harmless(0xE3, 0, "no operation"),
];

const OWN: &[Command] = &[
    command(0x10..=0x1F, 0, "column, high bits", |it, code, _| {
        it.pointer.set_column_bits(0xF0, (code & 7) << 4);
    }),
    command(0x20..=0x20, 1, "addressing mode", |it, _, given| {
        it.pointer.increment = Some(match given[0] & 3 {
            0 => Increment::Horizontal,
            1 => Increment::Vertical,
            _ => Increment::Page,
        });
    }),
    command(0x21..=0x21, 2, "columns", |it, _, given| it.pointer.set_columns(given, 0x7F)),
    command(0x22..=0x22, 2, "pages", |it, _, given| it.pointer.set_rows(given, 7)),
    command(0x23..=0x23, 1, "fade or blink", |it, _, given| {
        it.unfollowed = (given[0] & 0x20 != 0).then_some("fades or blinks the display");
    }),
    command(0x26..=0x27, 6, "set up a horizontal scroll", |it, _, given| {
        let [first, last] = [given[1], given[3]].map(|page| u32::from(page & 7));
        it.scrolled_rows = (first <= last).then_some(first * 8..last * 8 + 8);
    }),
    command(0x29..=0x2A, 5, "set up a diagonal scroll", |it, _, _| it.scrolled_rows = None),
    command(0x2C..=0x2D, 6, "scroll by one column", |it, _, _| {
        it.unfollowed = Some("scrolls the memory by a column");
    }),
    command(0x2E..=0x2F, 0, "stop or start scrolling", |it, code, _| {
        it.set_scrolling(code == 0x2F)
    }),
    command(0x8D..=0x8D, 1, "charge pump", |it, _, given| it.pump = bit(given[0], 2)),
    harmless(0xA3, 2, "vertical scroll area"),
    harmless(0xAD, 1, "current reference"),
    command(0xD6..=0xD6, 1, "zoom", |it, _, given| {
        it.unfollowed = (given[0] & 1 != 0).then_some("shows each row twice");
    }),
];
