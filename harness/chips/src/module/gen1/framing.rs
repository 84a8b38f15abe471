//! Finds generation 1 frames in a stream. A frame has no length, and both its start byte and its
//! trailer can occur inside one, so a frame is a start and a trailer between which the CRC holds.

use super::{Command, reply};
use crate::module::{Damage, Kind, Piece, Sender};
use crc::{CRC_16_XMODEM, Crc};
use std::ops::RangeInclusive;

const START: u8 = 0xAA;
/// The vendor's firmware receives into a buffer of about 1 KiB.
pub(super) const LONGEST_BODY: usize = 1024;
static CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_XMODEM);

/// What a generation 1 firmware was built with.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Framing {
    pub trailer: [u8; 4],
    pub crc: bool,
}

impl Default for Framing {
    fn default() -> Self {
        Self { trailer: [0xE4, 0x1B, 0x11, 0xEE], crc: true }
    }
}

impl Framing {
    pub fn wrap(&self, body: &[u8]) -> Vec<u8> {
        let crc = CRC.checksum(body).to_be_bytes();
        [&[START], body, &crc[..self.crc_length()], &self.trailer].concat()
    }

    pub fn crc_place(&self, length: usize) -> Option<usize> {
        length.checked_sub(self.trailer.len() + 2).filter(|_| self.crc)
    }

    fn crc_length(&self) -> usize {
        if self.crc { 2 } else { 0 }
    }

    fn longest(&self) -> usize {
        1 + LONGEST_BODY + self.crc_length() + self.trailer.len()
    }

    pub fn split<'a>(&self, bytes: &'a [u8], sender: Sender, ended: bool) -> Option<Piece<'a>> {
        // Whatever starts in the first half of the window also ends in it.
        let window = &bytes[..bytes.len().min(2 * self.longest())];
        let sound = self.ends(window).find_map(|end| {
            let frames = self.candidates(&window[..end]);
            frames
                .into_iter()
                .find(|frame| self.is_sound(frame, sender))
                .map(|f| (end - f.len(), f))
        });
        match sound {
            Some((0, frame)) => Some(self.piece(frame)),
            Some((start, _)) => Some(self.unsound(&window[..start], sender)),
            None if window.len() == 2 * self.longest() => {
                Some(self.unsound(&window[..self.longest()], sender))
            }
            None if ended || self.is_beyond_hope(window, sender) => {
                Some(self.unsound(window, sender))
            }
            None => None,
        }
    }

    /// The places just after each trailer.
    fn ends(&self, bytes: &[u8]) -> impl Iterator<Item = usize> {
        let places = bytes.windows(self.trailer.len()).enumerate();
        places.filter(|place| place.1 == self.trailer).map(|place| place.0 + self.trailer.len())
    }

    /// The stretches from a start byte to the end of `bytes` that have room for a body, longest
    /// first.
    fn candidates<'a>(&self, bytes: &'a [u8]) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        let shortest = 2 + self.crc_length() + self.trailer.len();
        let starts =
            bytes.len().saturating_sub(self.longest())..(bytes.len() + 1).saturating_sub(shortest);
        starts.filter(move |start| bytes[*start] == START).map(move |start| &bytes[start..])
    }

    fn piece<'a>(&self, frame: &'a [u8]) -> Piece<'a> {
        let inside = &frame[1..frame.len() - self.trailer.len()];
        let (body, crc) = inside.split_at(inside.len() - self.crc_length());
        let due = CRC.checksum(body).to_be_bytes();
        let kind = match *crc {
            [high, low] if [high, low] != due => {
                Kind::Damaged(Damage::Crc { seen: [high, low], due })
            }
            _ => Kind::Frame,
        };
        Piece { kind, bytes: frame, body }
    }

    /// Without a CRC, only its length can speak for a frame.
    fn is_sound(&self, frame: &[u8], sender: Sender) -> bool {
        let Piece { kind, body, .. } = self.piece(frame);
        kind == Kind::Frame && (self.crc || has_usual_length(body, sender))
    }

    /// Whether the first trailer surely ends something, as no frame that reaches it can be longer.
    fn is_beyond_hope(&self, bytes: &[u8], sender: Sender) -> bool {
        self.ends(bytes).next().is_some_and(|end| {
            let may_go_on = |start: usize| {
                let so_far = (end - self.trailer.len()).saturating_sub(start + 1);
                let lengths = bytes.get(start + 1).and_then(|code| lengths(*code, sender));
                lengths.is_none_or(|lengths| so_far < lengths.end() + self.crc_length())
            };
            !(0..end).any(|start| bytes[start] == START && may_go_on(start))
        })
    }

    /// The first piece of bytes that hold no sound frame.
    fn unsound<'a>(&self, bytes: &'a [u8], sender: Sender) -> Piece<'a> {
        let end = self.ends(bytes).next();
        let stretch = &bytes[..end.unwrap_or(bytes.len())];
        let known = |code: &u8| lengths(*code, sender).is_some();
        if end.is_none() {
            let start = bytes.windows(2).position(|pair| pair[0] == START && known(&pair[1]));
            return match start {
                Some(0) => Piece { kind: Kind::Damaged(Damage::Cut), bytes, body: &bytes[1..] },
                _ => Piece::noise(&bytes[..start.unwrap_or(bytes.len())]),
            };
        }
        let usual = |frame: &&[u8]| has_usual_length(self.piece(frame).body, sender);
        let frame = self.candidates(stretch).find(usual).or(self.candidates(stretch).next());
        match frame {
            Some(frame) if frame.len() == stretch.len() => self.piece(frame),
            Some(frame) => Piece::noise(&stretch[..stretch.len() - frame.len()]),
            None if stretch.len() > self.trailer.len() + self.crc_length() + 1 => {
                Piece { kind: Kind::Damaged(Damage::Headless), bytes: stretch, body: &[] }
            }
            None => Piece::noise(stretch),
        }
    }
}

/// The lengths that a body with this code may have, if the tables know the code.
fn lengths(code: u8, sender: Sender) -> Option<RangeInclusive<usize>> {
    match sender {
        Sender::Module => reply::lengths(code),
        Sender::Host => Command::with_code(code)
            .map(Command::lengths)
            .reduce(|a, b| *a.start().min(b.start())..=*a.end().max(b.end())),
    }
}

fn has_usual_length(body: &[u8], sender: Sender) -> bool {
    let plain_reply = sender == Sender::Module && body.len() == 3;
    let lengths = body.first().and_then(|code| lengths(*code, sender));
    plain_reply || lengths.is_some_and(|lengths| lengths.contains(&body.len()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::module::ModuleProtocol;
    use crate::module::gen1::Levetop1;
    use crate::module::stream::tests::{bytes, received};
    use rstest::rstest;

    const REPLY: &str = "AA 80 01 00 08 6B E4 1B 11 EE";

    fn usual() -> Levetop1 {
        Levetop1 { framing: Framing::default(), chip: None }
    }

    #[rstest]
    #[case("80 01", "AA 80 01 0B B9 E4 1B 11 EE")]
    #[case("BE", "AA BE 46 15 E4 1B 11 EE")]
    fn the_crc_leaves_out_the_start_byte_and_goes_high_byte_first(
        #[case] body: &str,
        #[case] frame: &str,
    ) {
        assert_eq!(usual().wrap(&bytes(body)), bytes(frame));
    }

    #[rstest]
    fn noise_before_a_frame_is_skipped(
        #[values("00 FF", "AA", "AA AA 13", "E4 1B 11 EE", "AA 13 E4 1B 11 EE")] noise: &str,
        #[values(1, 100)] step: usize,
    ) {
        let found = received(&usual(), &bytes(&format!("{noise} {REPLY}")), Sender::Module, step);
        assert_eq!(found, [(Kind::Frame, bytes("80 01 00"))]);
    }

    #[rstest]
    fn the_trailer_may_stand_anywhere_inside_a_payload(#[values(true, false)] crc: bool) {
        let framing = Levetop1 { framing: Framing { crc, ..Framing::default() }, chip: None };
        // Without a CRC, a trailer after three bytes cannot be told from the end of a refusal.
        for place in (1..45).filter(|place| crc || *place != 3) {
            let mut body = [vec![0xBF], vec![0; 48]].concat();
            body[place..place + 4].copy_from_slice(&Framing::default().trailer);
            let found = received(&framing, &framing.wrap(&body), Sender::Module, 1);
            assert_eq!(found, [(Kind::Frame, body)], "at {place}");
        }
    }

    #[test]
    fn a_wrong_crc_is_told_at_once_where_the_frame_cannot_be_longer() {
        let frame = bytes("AA 80 01 0A B9 E4 1B 11 EE");
        let piece = usual().split(&frame, Sender::Host, false).unwrap();
        let damage = Damage::Crc { seen: [0x0A, 0xB9], due: [0x0B, 0xB9] };
        assert_eq!((piece.kind, piece.body), (Kind::Damaged(damage), &[0x80, 0x01][..]));
    }

    #[test]
    fn every_flipped_bit_makes_a_damaged_frame_and_spares_the_next() {
        for bit in 0..80 {
            let mut stream = bytes(&[REPLY, REPLY].join(" "));
            stream[bit / 8] ^= 1 << (bit % 8);
            let found = received(&usual(), &stream, Sender::Module, 3);
            assert!(matches!(found[..], [(Kind::Damaged(_), _), (Kind::Frame, _)]), "{found:?}");
        }
    }

    #[test]
    fn a_frame_that_stops_is_cut_only_once_the_line_has_ended() {
        let start = bytes("AA 80 01 00 08");
        assert_eq!(usual().split(&start, Sender::Module, false), None);
        let piece = usual().split(&start, Sender::Module, true).unwrap();
        assert_eq!(piece.kind, Kind::Damaged(Damage::Cut));
    }

    #[test]
    fn another_trailer_and_no_crc_can_be_configured() {
        let framing = Levetop1 { framing: Framing { trailer: *b"END\n", crc: false }, chip: None };
        assert_eq!(framing.wrap(&[0x80, 1]), b"\xAA\x80\x01END\n");
        let found = received(&framing, b"\xAA\x00\xAA\x80\x01\x00END\n", Sender::Module, 1);
        assert_eq!(found, [(Kind::Frame, vec![0x80, 1, 0])]);
    }

    #[test]
    fn endless_noise_is_given_up_before_the_line_ends() {
        let noise = vec![START; 5000];
        assert_eq!(usual().split(&noise, Sender::Module, false).unwrap().kind, Kind::Noise);
    }
}
