//! The frames are those of DWIN's own Arduino library, and of other clients that quote its guide.

use super::*;
use crate::module::Kind;
use crate::module::stream::tests::{bytes, received, usual};
use rstest::rstest;

#[rstest]
#[case(Request::Read { address: VERSION, count: 1 }, false, "5AA5 04 83 000F 01")]
#[case(Request::Read { address: VERSION, count: 1 }, true, "5AA5 06 83 000F 01 ED90")]
#[case(Request::Write { address: 0x1000, words: vec![0x3132] }, true, "5AA5 07 82 1000 3132 CC9B")]
#[case(Request::Write { address: PAGE, words: vec![1] }, false, "5AA5 07 82 0084 5A01 0001")]
fn requests_are_framed_as_other_clients_frame_them(
    #[case] request: Request,
    #[case] crc: bool,
    #[case] frame: &str,
) {
    let protocol = build(&Options { crc: Some(crc), ..Options::default() });
    assert_eq!(protocol.encode(&body(&request)), bytes(frame));
}

#[test]
fn a_click_is_mode_4_at_word_d4() {
    let click = usual("dgus-2").touch(Contact::Click, Target::Pixel([0xEE, 0x8F]));
    assert_eq!(click, Some(bytes("82 00D4 5AA5 0004 00EE 008F")));
}

#[rstest]
#[case::acknowledged("82 1000 0001", "82 4F4B", true)]
#[case::a_touch_during_a_write("82 1000 0001", "83 1000 01 0001", false)]
#[case::the_write_looped_back("82 4F4B 0001", "82 4F4B 0001", false)]
#[case::data("83 1001 01", "83 1001 01 005A", true)]
#[case::another_address("83 1001 01", "83 1002 01 005A", false)]
#[case::fewer_words("83 1001 02", "83 1001 01 005A", false)]
#[case::a_count_that_is_not_kept("83 1001 02", "83 1001 02 005A", false)]
fn a_reply_is_told_from_other_frames(#[case] request: &str, #[case] body: &str, #[case] is: bool) {
    assert_eq!(usual("dgus-2").reply(&bytes(request), 0, &bytes(body)).is_some(), is);
}

#[test]
fn without_acknowledgements_a_write_is_read_back() {
    let protocol = build(&Options { acknowledge: Some(false), ..Options::default() });
    let write = bytes("82 1000 0007");
    assert_eq!(protocol.encode(&write), bytes("5AA5 05 82 1000 0007 5AA5 04 83 1000 01"));
    let reply = protocol.reply(&write, 0, &bytes("83 1000 01 0008"));
    assert_eq!(reply, Some(Progress::data(vec![0, 8])));
}

#[test]
fn data_that_looks_like_a_frame_is_data() {
    let (protocol, body) = (usual("dgus-2"), bytes("83 1000 03 5AA5 0382 4F4B"));
    assert_eq!(
        received(&*protocol, &protocol.wrap(&body), Sender::Module, 1),
        [(Kind::Frame, body)]
    );
}

#[rstest]
#[case("83 1001 01 005A", "widget address=0x1001 value=90")]
#[case("83 1001 02 FFFF FFFE", "widget address=0x1001 value=65535 number=-2")]
#[case("83 2000 03 4142 43FF FFFF", "widget address=0x2000 value=16706 text=\"ABC\"")]
fn a_touch_control_reports_its_words(#[case] body: &str, #[case] shown: &str) {
    assert_eq!(usual("dgus-2").event(&bytes(body)).unwrap().to_string(), shown);
}

#[rstest]
#[case("82 0008 A500 0002 1002 0002", Some(Hazard::Flash))]
#[case("82 0008 5A00 0002 2000 0002", None)]
#[case("82 00A9 0000 5A02", Some(Hazard::Flash))]
fn a_write_to_flash_is_a_hazard(#[case] body: &str, #[case] due: Option<Hazard>) {
    assert_eq!(usual("dgus-2").hazard(&bytes(body)), due);
}
