//! Finds frames of the form `header length body [CRC]`, which several vendors use. Noise can look
//! like a header and claim any length, so a frame is believed by its CRC and not by its header.

use super::{Damage, Kind, Piece, Sender};
use crc::{CRC_16_MODBUS, Crc};
use std::ops::RangeInclusive;

static CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_MODBUS);
/// A long frame carries a command, an address and 2 KiB for flash.
const LONGEST: usize = 2 + 3 + 5 + 2048 + 2;

/// What a protocol's bodies look like.
pub(super) struct Shapes {
    /// If it has long frames, with 00 and two bytes of length: the commands that always take one.
    pub long: Option<RangeInclusive<u8>>,
    /// The commands that show that bytes were meant as a frame.
    pub commands: &'static [u8],
    /// Whether a body is believed although no CRC speaks for it.
    pub sound_without_crc: fn(&[u8]) -> bool,
    /// Whether the start of a body agrees with the length that is claimed for it.
    pub agrees: fn(&[u8], usize, Sender) -> bool,
}

pub(super) struct Counted {
    header: [u8; 2],
    crc: bool,
    shapes: &'static Shapes,
}

impl Counted {
    pub fn new(header: Option<[u8; 2]>, crc: bool, shapes: &'static Shapes) -> Self {
        Self { header: header.unwrap_or([0x5A, 0xA5]), crc, shapes }
    }

    pub fn wrap(&self, body: &[u8]) -> Vec<u8> {
        let crc = &CRC.checksum(body).to_le_bytes()[..self.crc_length()];
        let [high, low] = ((body.len() + crc.len()) as u16).to_be_bytes();
        let long = self.shapes.long.as_ref().is_some_and(|commands| {
            // An acknowledgement is short, whatever its command.
            high > 0
                || body.len() > 2 && body.first().is_some_and(|command| commands.contains(command))
        });
        let length = if long { &[0, high, low][..] } else { &[low] };
        [&self.header, length, body, crc].concat()
    }

    pub fn crc_place(&self, length: usize) -> Option<usize> {
        length.checked_sub(2).filter(|_| self.crc)
    }

    fn crc_length(&self) -> usize {
        if self.crc { 2 } else { 0 }
    }

    pub fn split<'a>(&self, bytes: &'a [u8], sender: Sender, ended: bool) -> Option<Piece<'a>> {
        // Whatever starts in the first half of the window also ends in it.
        let window = &bytes[..bytes.len().min(2 * LONGEST)];
        let full = window.len() == 2 * LONGEST;
        let reach = if full { LONGEST } else { window.len() };
        let mut open = false;
        for start in (0..reach).filter(|start| window[*start..].starts_with(&self.header)) {
            match self.whole(&window[start..]) {
                Some(piece) if piece.kind == Kind::Frame => {
                    return Some(if start == 0 { piece } else { self.unsound(&window[..start]) });
                }
                Some(_) => {}
                None if ended || full => {}
                // What follows may be this frame's data, however much it looks like a frame.
                None if self.is_plausible(&window[start..], sender) => return None,
                None => open = true,
            }
        }
        let first = self.unsound(&window[..reach]);
        let settled = !open && matches!(first.kind, Kind::Damaged(Damage::Crc { .. }));
        let header_begun = window.last() == Some(&self.header[0]);
        (ended || full || settled && !header_begun).then_some(first)
    }

    /// Where the body of the frame that starts `bytes` begins, and the length of body and CRC.
    fn extent(&self, bytes: &[u8]) -> Option<(usize, usize)> {
        match (bytes.get(2..)?, self.shapes.long.is_some()) {
            (&[0, high, low, ..], true) => Some((5, u16::from_be_bytes([high, low]).into())),
            ([0, ..], true) | ([], _) => None,
            (&[length, ..], _) => Some((3, length.into())),
        }
    }

    /// The frame that starts `bytes`, if all of it is there.
    fn whole<'a>(&self, bytes: &'a [u8]) -> Option<Piece<'a>> {
        let (start, length) = self.extent(bytes)?;
        if length <= self.crc_length() || start + length > LONGEST {
            return Some(Piece::noise(&bytes[..2]));
        }
        let bytes = bytes.get(..start + length)?;
        let (body, crc) = bytes[start..].split_at(length - self.crc_length());
        let due = CRC.checksum(body).to_le_bytes();
        let kind = match *crc {
            [low, high] if [low, high] != due => {
                Kind::Damaged(Damage::Crc { seen: [low, high], due })
            }
            [] if !(self.shapes.sound_without_crc)(body) => return Some(Piece::noise(&bytes[..2])),
            _ => Kind::Frame,
        };
        Some(Piece { kind, bytes, body })
    }

    /// Whether the start of a frame agrees with its own length.
    fn is_plausible(&self, bytes: &[u8], sender: Sender) -> bool {
        self.extent(bytes).is_some_and(|(start, length)| {
            (self.shapes.agrees)(&bytes[start..], length.saturating_sub(self.crc_length()), sender)
        })
    }

    /// The first piece of bytes that hold no sound frame.
    fn unsound<'a>(&self, bytes: &'a [u8]) -> Piece<'a> {
        let header_from = |from: usize| {
            (from..bytes.len()).find(|start| bytes[*start..].starts_with(&self.header))
        };
        let own = &bytes[..header_from(1).unwrap_or(bytes.len())];
        if !bytes.starts_with(&self.header) {
            let headless = self.crc && self.whole(own).is_some_and(|p| p.kind == Kind::Frame);
            let kind = if headless { Kind::Damaged(Damage::Headless) } else { Kind::Noise };
            return Piece { kind, ..Piece::noise(own) };
        }
        self.whole(bytes).unwrap_or_else(|| match own.get(3..) {
            Some(body @ [command, ..]) if self.shapes.commands.contains(command) => {
                Piece { kind: Kind::Damaged(Damage::Cut), bytes: own, body }
            }
            _ => Piece::noise(own),
        })
    }
}
