use super::*;
use crate::module::Kind;
use crate::module::stream::tests::{bytes, received, usual};
use rstest::rstest;

const ACCEPTED: &str = "5A A5 04 10 FF 4C 30";

#[test]
fn the_length_counts_the_crc_which_goes_low_byte_first() {
    assert_eq!(usual("levetop-2").wrap(&[0x10, 0xFF]), bytes(ACCEPTED));
}

#[rstest]
fn a_false_header_does_not_hide_the_frame_behind_it(
    #[values("00 5A 11", "5A", "5A A5", "5A A5 FF", "5A A5 05", "5A A5 00")] noise: &str,
) {
    let stream = bytes(&format!("{noise} {ACCEPTED}"));
    let protocol = usual("levetop-2");
    let last = protocol.pieces(&stream, Sender::Module, false).last().unwrap();
    assert_eq!((last.kind, last.body), (Kind::Frame, &[0x10, 0xFF][..]));
}

#[test]
fn data_that_looks_like_a_frame_is_data() {
    let body = bytes(&format!("03 01 00 00 04 {ACCEPTED} 00"));
    let found = received(&*usual("levetop-2"), &usual("levetop-2").wrap(&body), Sender::Module, 1);
    assert_eq!(found, [(Kind::Frame, body)]);
}

#[test]
fn a_flipped_bit_never_makes_a_frame_and_spares_the_next() {
    for bit in 0..56 {
        let mut stream = bytes(&[ACCEPTED, ACCEPTED].join(" "));
        stream[bit / 8] ^= 1 << (bit % 8);
        let found = received(&*usual("levetop-2"), &stream, Sender::Module, 1);
        assert_eq!(found.iter().filter(|piece| piece.0 == Kind::Frame).count(), 1);
        // A length of 0 leaves nothing that could be told from noise.
        assert!(bit == 18 || matches!(found[0].0, Kind::Damaged(_)), "bit {bit}: {found:?}");
    }
}

#[test]
fn a_long_frame_has_two_bytes_of_length() {
    let body = [vec![0x64], vec![7; 300]].concat();
    let frame = usual("levetop-2").wrap(&body);
    assert_eq!(frame[..6], [0x5A, 0xA5, 0x00, 0x01, 0x2F, 0x64]);
    assert_eq!(received(&*usual("levetop-2"), &frame, Sender::Host, 7), [(Kind::Frame, body)]);
}

#[test]
fn another_header_and_no_crc_can_be_configured() {
    let framing =
        build(&Options { header: Some([0xA5, 0x5A]), crc: Some(false), ..Options::default() });
    let (body, frame) = (bytes("03 01 00 00 02"), bytes("A5 5A 05 03 01 00 00 02"));
    assert_eq!(framing.wrap(&body), frame);
    assert_eq!(received(&*framing, &frame, Sender::Host, 1), [(Kind::Frame, body)]);
}

#[rstest]
#[case("10 70 00 00 02", Sender::Host, "write 0x7000 (page): 0x0002")]
#[case("10 01 10 41 42 43", Sender::Host, "write 0x0110: 0x4142")]
#[case("03 01 00 00 02", Sender::Host, "read 0x0100: 2 words")]
#[case("10 00", Sender::Module, "write: bad-crc")]
#[case("03 01 00 00 02 12 34 56 78", Sender::Module, "0x0100 holds 0x1234 0x5678")]
#[case("41 FF FF 00 07", Sender::Module, "key key=7")]
#[case("41 01 20 00 32", Sender::Module, "widget address=0x0120 value=50")]
fn frames_are_put_into_words(#[case] body: &str, #[case] sender: Sender, #[case] words: &str) {
    assert_eq!(usual("levetop-2").describe(&bytes(body), sender).unwrap(), words);
}

#[rstest]
#[case("10 70 11 AA 55", Some(Hazard::Bootloader))]
#[case("10 70 10 00 05 AA 55", Some(Hazard::Bootloader))]
#[case("10 70 11 00 00", None)]
#[case("10 01 00 AA 55", None)]
#[case("03 70 11 AA 55", None)]
#[case("64 00 00 00 00 FF", Some(Hazard::Flash))]
fn a_hazard_is_seen_wherever_it_stands(#[case] body: &str, #[case] due: Option<Hazard>) {
    assert_eq!(usual("levetop-2").hazard(&bytes(body)), due);
}
