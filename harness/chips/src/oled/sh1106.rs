//! Sino Wealth's SH1106: 132x64, monochrome, addressed by page only. After its datasheet, V2.2.

use super::state::bit;
use super::{Command, Layout, Model, command, harmless, ssd1306};
use panelcheck_core::{Rect, Size};

pub(super) const MODEL: Model = Model {
    name: "sh1106",
    memory: Size::new(132, 64),
    glass: Rect::new(2, 0, 128, 64),
    layout: Layout::Pages { wraps: false },
    commands: &[OWN, ssd1306::PAGED],
    pump_starts_off: false,
    ..ssd1306::MODEL
};

const OWN: &[Command] = &[
    command(0x10..=0x1F, 0, "column, high bits", |it, code, _| {
        it.pointer.set_column_bits(0xF0, code << 4);
    }),
    command(0x30..=0x33, 0, "pump voltage", |_, _, _| {}),
    command(0xAD..=0xAD, 1, "DC-DC converter", |it, _, given| it.pump = bit(given[0], 0)),
    command(0xE0..=0xE0, 0, "read, modify, write", |it, _, _| {
        it.unfollowed = Some("returns to this column after the next EE");
    }),
    harmless(0xEE, 0, "end of read, modify, write"),
    // Drivers send these to both chips. This one takes their parameters for commands.
    harmless(0x20, 0, "an SSD1306's command, ignored"),
    harmless(0x2E, 0, "an SSD1306's command, ignored"),
    harmless(0x8D, 0, "an SSD1306's command, ignored"),
];
