use super::*;
use crate::module::stream::tests::{bytes, received, usual};
use crate::module::{Damage, Kind};
use rstest::rstest;

#[rstest]
#[case::minus_one("71 FF FF FF FF FF FF FF", &["got value=-1"])]
#[case::the_end_inside_a_number("71 FF FF FF 00 FF FF FF 01 FF FF FF", &["got value=16777215", "done"])]
#[case::page_255("66 FF FF FF FF", &["page index=255"])]
#[case::a_start("00 00 00 FF FF FF 88 FF FF FF", &["starting", "boot"])]
#[case::a_glitch_as_power_comes("F8 00 00 00 FF FF FF", &["starting"])]
#[case::text("70 4F 6E FF FF FF", &["got value=\"On\""])]
#[case::a_touch("65 02 05 01 FF FF FF", &["press page=2 index=5"])]
#[case::a_place("67 00 7A 00 1E 00 FF FF FF", &["release x=122 y=30"])]
#[case::after_a_print("41 42 65 00 01 00 FF FF FF", &["release page=0 index=1"])]
#[case::text_that_starts_as_a_touch("65 76 65 6E 74 FF FF FF", &["message text=\"event\""])]
#[case::an_own_frame_that_ends_as_done("23 02 01 FF FF FF", &["message hex=\"23 02 01\""])]
fn a_stream_is_put_into_words_however_it_is_split(
    #[case] stream: &str,
    #[case] due: &[&str],
    #[values(1, 100)] step: usize,
) {
    let found = received(&Nextion, &bytes(stream), Sender::Module, step);
    let words = found.iter().map(|(_, body)| Nextion.describe(body, Sender::Module).unwrap());
    assert_eq!(words.collect::<Vec<_>>(), due);
}

#[test]
fn a_number_that_lost_a_byte_is_damaged_and_no_status() {
    let found = received(&Nextion, &bytes("71 00 00 01 FF FF FF"), Sender::Module, 1);
    assert!(matches!(found[..], [(Kind::Damaged(Damage::Cut), _)]), "{found:?}");
}

#[rstest]
#[case("page 1", "01", Some(0x01))]
#[case("page 9", "03", Some(0x03))]
#[case("page 1", "66 01", None)]
#[case("get n0.val", "01", None)]
#[case("get n0.val", "1A", Some(0x1A))]
#[case("sendme", "66 01", Some(0x01))]
#[case("sendme", "01", None)]
#[case("bkcmd=3", "01", None)]
#[case("bkcmd=3", "71 03 00 00 00", Some(0x01))]
fn a_reply_is_told_from_other_frames(
    #[case] request: &str,
    #[case] body: &str,
    #[case] due: Option<u8>,
) {
    let status = match usual("nextion").reply(request.as_bytes(), 0, &bytes(body)) {
        Some(Progress::Complete(reply)) => Some(reply.status.0),
        _ => None,
    };
    assert_eq!(status, due);
}
