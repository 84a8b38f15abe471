//! Module frames in a capture of a UART.

use super::bytes;
use crate::project::Project;
use rstest::rstest;
use serde_json::{Value, json};

/// Decodes bytes that were sent as 8n1, with ten samples a bit.
fn decode(hex: &str) -> Value {
    let frame =
        |byte: u8| (0..10).map(move |bit| ((u16::from(byte) << 1 | 0x200) >> bit & 1) as u8);
    let bits = [1; 20].into_iter().chain(bytes(hex).into_iter().flat_map(frame)).chain([1; 20]);
    let project = Project::empty();
    project.write("line.raw", bits.flat_map(|bit| [bit; 10]).collect::<Vec<_>>());
    let arguments = "decode line.raw --bus uart --channels 1 --rate 1152kHz --pin rx=D0 --json";
    project.panelcheck(&arguments.split(' ').collect::<Vec<_>>()).exits(0).json()
}

#[rstest]
#[case("AA B0 00 00 3E 26 4C E4 1B 11 EE", "levetop-1", "host", "progress index=0 value=62")]
#[case("AA 80 01 00 08 6B E4 1B 11 EE", "levetop-1", "module", "picture index=1: done")]
#[case("5A A5 07 10 70 00 00 02 7E C2", "levetop-2", "host", "write 0x7000 (page): 0x0002")]
#[case("5A A5 04 10 FF 4C 30", "levetop-2", "module", "write: accepted")]
#[case(
    "5A A5 07 82 00 84 5A 01 00 02",
    "dgus-2",
    "host",
    "write 0x0084 (turn-page): 0x5A01 0x0002"
)]
#[case("5A A5 07 82 10 00 31 32 CC 9B", "dgus-2", "host", "write 0x1000: 0x3132")]
#[case("5A A5 08 83 00 14 01 00 00 4B D8", "dgus-2", "module", "0x0014 (page) holds 0x0000")]
#[case("5A A5 03 82 4F 4B", "dgus-2", "module", "write: accepted")]
#[case("70 61 67 65 20 31 FF FF FF", "nextion", "host", "page 1")]
#[case("71 FF FF FF FF FF FF FF", "nextion", "module", "got value=-1")]
#[case("65 00 02 01 FF FF FF", "nextion", "module", "press page=0 index=2")]
fn the_protocol_and_the_sender_are_told_from_the_frames(
    #[case] frame: &str,
    #[case] protocol: &str,
    #[case] sender: &str,
    #[case] meaning: &str,
) {
    let module = &decode(frame)["module"];
    let seen = json!([module["protocol"], module["sender"], module["frames"][0]["meaning"]]);
    assert_eq!(seen, json!([protocol, sender, meaning]));
}

#[test]
fn a_damaged_frame_draws_a_warning() {
    let decoded = decode("AA 80 01 0B B9 E4 1B 11 EE AA 80 01 0A B9 E4 1B 11 EE");
    assert_eq!(decoded["findings"][0]["kind"], "frame-damaged");
}

#[test]
fn plain_text_holds_no_frames() {
    assert_eq!(decode("72 65 61 64 79 0D 0A")["module"], Value::Null);
}
