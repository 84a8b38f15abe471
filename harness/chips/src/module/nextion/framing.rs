//! Finds Nextion frames in a stream. Each ends with `FF FF FF` and has no start, length or CRC. A
//! number can itself hold that end, so a frame whose code fixes its length is cut by the length.

use super::{NUMBER, PAGE, READY, STARTUP, TEXT, TOUCH, TOUCH_AT, TOUCH_AT_ASLEEP};
use crate::module::{Damage, Kind, Piece, Sender};

pub(super) const END: [u8; 3] = [0xFF; 3];
/// The size of a module's receive buffer.
pub(super) const LONGEST: usize = 1024;

/// The length of a module's body with this code, if the code fixes it.
fn fixed_length(code: u8) -> Option<usize> {
    match code {
        PAGE => Some(2),
        TOUCH => Some(4),
        NUMBER => Some(5),
        TOUCH_AT | TOUCH_AT_ASLEEP => Some(6),
        _ => None,
    }
}

pub(super) fn split(bytes: &[u8], sender: Sender, ended: bool) -> Option<Piece<'_>> {
    let frame = |length: usize| Piece {
        kind: Kind::Frame,
        bytes: &bytes[..length + END.len()],
        body: &bytes[..length],
    };
    let cut = |bytes| Piece { kind: Kind::Damaged(Damage::Cut), bytes, body: bytes };
    let first = *bytes.first()?;
    if first == END[0] {
        return Some(Piece::noise(&bytes[..1]));
    }
    let fixed = fixed_length(first).filter(|_| sender == Sender::Module);
    if let Some(length) = fixed {
        match bytes.get(length..length + END.len()) {
            Some(end) if end == END => return Some(frame(length)),
            None if !ended => return None,
            _ => {}
        }
    }
    let window = &bytes[..bytes.len().min(2 * LONGEST)];
    let Some(end) = window.windows(END.len()).position(|end| end == END) else {
        return match fixed {
            _ if window.len() == 2 * LONGEST => Some(Piece::noise(&window[..LONGEST])),
            Some(length) if window.len() < length + END.len() => ended.then(|| cut(window)),
            _ => ended.then(|| Piece::noise(window)),
        };
    };
    let body = &bytes[..end];
    if sender == Sender::Host || first == TEXT || is_text(body) {
        return Some(frame(end));
    }
    // What a project prints need not be ended, and then stands before the next frame. A status of
    // one byte is not looked for there, as any frame of the project's own may end with such a byte.
    let follows = |start: &usize| {
        let rest = &body[*start..];
        fixed_length(rest[0]) == Some(rest.len()) || rest == STARTUP || rest == [READY]
    };
    Some(match (1..end).find(follows) {
        Some(start) => Piece::noise(&bytes[..start]),
        None if fixed.is_some() => cut(&bytes[..end + END.len()]),
        None => frame(end),
    })
}

/// Whether a body is all printable, and so no frame with a code.
pub(super) fn is_text(body: &[u8]) -> bool {
    str::from_utf8(body).is_ok_and(|text| !text.chars().any(char::is_control))
}
