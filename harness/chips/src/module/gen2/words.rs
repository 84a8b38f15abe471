//! The memory of words, and those with a meaning of their own.

use super::{READ, WRITE, body_of};
use crate::module::words::{Request, SystemWord, WordMemory, words_of};

pub const PAGE: u16 = 0x7000;
pub const BACKLIGHT: u16 = 0x7001;
/// The first of six words: year from 2000, month, day, hour, minute, second.
pub const CLOCK: u16 = 0x7002;
pub const SOUND: u16 = 0x700A;
pub const VOLUME: u16 = 0x700B;
pub const KEY_CODE: u16 = 0x700D;
/// An address, and the value that starts the bootloader when it is written there.
pub const BOOTLOADER: (u16, u16) = (0x7011, 0xAA55);

/// As the vendor's UI_Editor-II firmware has it.
pub const WORDS: WordMemory = WordMemory {
    system: &[
        SystemWord::new("page", PAGE, u16::MAX),
        SystemWord::new("backlight", BACKLIGHT, 63),
        SystemWord::new("year", CLOCK, 99),
        SystemWord::new("month", 0x7003, 12),
        SystemWord::new("day", 0x7004, 31),
        SystemWord::new("hour", 0x7005, 23),
        SystemWord::new("minute", 0x7006, 59),
        SystemWord::new("second", 0x7007, 59),
        SystemWord::new("sound", SOUND, u16::MAX),
        SystemWord::new("volume", VOLUME, 16),
        SystemWord::new("calibrate-touch", 0x700C, 0x5A),
        SystemWord::new("key-code", KEY_CODE, u16::MAX),
        SystemWord::new("dimming", 0x700E, 1),
        SystemWord::new("dim-level", 0x700F, 63),
        SystemWord::new("dim-after", 0x7010, u16::MAX),
        SystemWord::new("bootloader", BOOTLOADER.0, u16::MAX),
        SystemWord::new("language", 0x703F, 255),
        SystemWord::new("rotation", 0x7040, 3),
    ],
    variables: 0..=PAGE - 1,
    most_written: 125,
    most_read: 124,
    text_end: &[0; 2],
    body,
    parse,
};

fn body(request: &Request) -> Vec<u8> {
    match request {
        Request::Write { address, words } => body_of(WRITE, &[*address], words),
        Request::Read { address, count } => body_of(READ, &[*address, *count], &[]),
    }
}

/// As in the vendor's firmware, half a word at the end of a write is dropped.
fn parse(body: &[u8]) -> Option<Request> {
    match (body.first()?, &words_of(&body[1..])[..]) {
        (&WRITE, [address, words @ ..]) => {
            Some(Request::Write { address: *address, words: words.to_vec() })
        }
        (&READ, &[address, count]) => Some(Request::Read { address, count }),
        _ => None,
    }
}
