//! The driver against dialogues written out from the protocol's text, byte for byte.

use super::Serprog;
use crate::host::Wiring;
use crate::host::spi::{Adapter, Spi};
use crate::link::Address;
use panelcheck_chips::host::{Family, Script, Source};
use panelcheck_core::hex::{self, Hex};
use panelcheck_core::{Hertz, Stop};
use rstest::rstest;
use std::io::{Read, Write};
use std::net::TcpListener;
use std::thread;

/// Opens an adapter that expects each request in turn and gives its answer, and uses it. The
/// adapter has sent `noise` before.
fn converse<T>(
    noise: &'static [u8],
    dialogue: &[(&str, &str)],
    work: impl FnOnce(Serprog) -> Result<T, Stop>,
) -> Result<T, Stop> {
    let bytes = |text: &str| text.parse::<Hex>().unwrap().0;
    let dialogue: Vec<_> =
        dialogue.iter().map(|(asked, said)| (bytes(asked), bytes(said))).collect();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = Address::Tcp(listener.local_addr().unwrap().to_string());
    let adapter = thread::spawn(move || {
        let mut stream = listener.accept().unwrap().0;
        stream.set_nodelay(true).unwrap();
        stream.write_all(noise).unwrap();
        // NOP and SYNCNOP, as often as they come, until Q_IFACE.
        let mut byte = [0];
        while stream.read_exact(&mut byte).is_ok() && byte != [0x01] {
            stream.write_all(if byte == [0x10] { &[0x15, 0x06] } else { &[0x06] }).unwrap();
        }
        for (expected, answer) in dialogue {
            let mut asked = vec![0; expected.len()];
            stream.read_exact(&mut asked).unwrap();
            assert_eq!(hex::spaced(&asked), hex::spaced(&expected));
            stream.write_all(&answer).unwrap();
        }
    });
    let result = Serprog::open(&address, 115_200, None).and_then(work);
    adapter.join().unwrap();
    result
}

const VERSION_1: (&str, &str) = ("", "06 01 00");

/// An ACK and the 32 bytes of a command map.
fn map(first_bytes: &str) -> String {
    format!("06 {first_bytes} {}", "00".repeat(29))
}

#[test]
fn an_adapter_with_only_the_mandatory_commands_is_asked_nothing_else() {
    let dialogue = [
        VERSION_1,
        ("02", &map("07 00 09")),
        ("13 020000 000000 80 88", "06"),
        ("13 010000 010000 40", "06 0B"),
    ];
    let read = converse(b"boot\r\n", &dialogue, |adapter| {
        let mut spi = Spi::new(Box::new(adapter), Family::Ra8875, [Hertz(1e6); 2]);
        Script::new().read(Source::Register(0x88), 0, 1).run(&mut spi)
    });
    assert_eq!(read, Ok(Ok(vec![0x0B])));
}

#[test]
fn a_full_adapter_is_set_up_and_its_longest_write_is_kept_to() {
    let dialogue = [
        VERSION_1,
        ("02", &map("3F 01 3F")),
        ("05", "06 09"),
        ("12 08", "06"),
        ("08", "06 030000"),
        ("11", "06 000000"),
        ("14 40420F00", "06 C0270900"),
        ("15 01", "06"),
        ("13 020000 000000 00 04", "06"),
        ("13 030000 000000 80 0102", "06"),
        ("13 020000 000000 80 03", "06"),
        ("15 00", "06"),
    ];
    let done = converse(b"", &dialogue, |adapter| {
        let mut spi = Spi::new(Box::new(adapter), Family::Lt768, [Hertz(1e6); 2]);
        _ = Script::new().burst(0x04, vec![1, 2, 3]).run(&mut spi)?;
        spi.release()
    });
    assert_eq!(done, Ok(()));
}

#[rstest]
#[case::newer_version(&[("", "06 02 00")], "a version of serprog other than 1")]
#[case::parallel_only(&[VERSION_1, ("02", "MAP 27 00 09"), ("05", "06 01")], "has no SPI bus")]
#[case::too_fast(
    &[VERSION_1, ("02", "MAP 07 00 19"), ("14 40420F00", "06 00093D00")], "its slowest is 4 MHz")]
#[case::refused(
    &[VERSION_1, ("02", "MAP 07 00 09"), ("13 010000 010000 40", "15")], "refused an SPI read")]
#[case::unplugged(
    &[VERSION_1, ("02", "MAP 07 00 09"), ("13 010000 010000 40", "06")], "stopped working")]
fn trouble_with_the_adapter_is_an_error_that_says_what(
    #[case] dialogue: &[(&str, &str)],
    #[case] says: &str,
) {
    let answer = |said: &str| said.strip_prefix("MAP").map_or(said.into(), map);
    let answers: Vec<String> = dialogue.iter().map(|turn| answer(turn.1)).collect();
    let dialogue: Vec<_> =
        dialogue.iter().zip(&answers).map(|(turn, said)| (turn.0, &**said)).collect();
    let stop = converse(b"", &dialogue, |mut adapter| {
        adapter.set_clock(Hertz(1e6))?;
        adapter.read(0x40, 1)
    })
    .unwrap_err();
    assert_eq!(stop.verdict, panelcheck_core::Verdict::Error);
    assert!(stop.to_string().contains(says), "{stop}");
}
