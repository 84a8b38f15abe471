use super::*;
use panelcheck_core::{hex, text};
use proptest::prelude::*;
use rstest::rstest;

#[rstest]
#[case::whole(&["hunter2"], "pw hunter2, ok", "pw ***, ok")]
#[case::one_starts_another(&["admin", "admin-7Fq"], "admin admin-7Fq", "*** ***")]
#[case::two_overlap(&["abcde", "cdefg"], "<abcdefg>", "<***>")]
#[case::cut_at_both_ends(&["0123456789abcdefgh"], "... 3456789abc`", "... ***`")]
#[case::seven_bytes_are_no_part(&["correct horse"], "correct!", "correct!")]
#[case::both_quotes(&["a'b\"c"], r#"send: "a'b\"c\n""#, r#"send: "***\n""#)]
#[case::key_in_hex(&["c0ffee00d00d"], "AA C0 FF EE 00 D0 0D 0A", "AA *** 0A")]
#[case::text_in_hex(&["pin7"], "02 70 69 6E 37 03", "02 *** 03")]
#[case::json_from_a_board(&["a\"b\\c"], r#"{"pw":"a\\"b\\\\c"}"#, r#"{"pw":"***"}"#)]
#[case::in_a_url(&["p@ss word"], "?pw=p%40ss%20word&", "?pw=***&")]
#[case::from_a_file(&["sesame\n"], "open sesame!", "open ***!")]
#[case::cut_inside_a_letter(&["密码很难猜到"], "是密码很雄", "是***")]
#[case::empty(&[""], "as it was", "as it was")]
fn a_secret_is_masked_however_it_is_written(
    #[case] secrets: &[&str],
    #[case] text: &str,
    #[case] masked: &str,
) {
    assert_eq!(Secrets::new(secrets.iter().copied()).hide(text), masked);
}

#[test]
fn a_secret_is_found_in_the_encoding_of_a_console() {
    assert_eq!(Secrets::new(["中文"]).hide_bytes(b"<\xD6\xD0\xCE\xC4>"), b"<***>");
}

#[test]
fn a_name_keeps_a_word_that_it_shares_with_a_secret() {
    use panelcheck_core::event::RunInfo;
    let run = |arguments: [&str; 2]| {
        let arguments = arguments.map(String::from).into();
        Event::RunStarted(Box::new(RunInfo { arguments, ..RunInfo::default() }))
    };
    let mut event = run(["--firmware=a.elf", "--var=copy=my-firmware-key"]);
    Secrets::new(["my-firmware-key"]).mask(&mut event);
    assert_eq!(event, run(["--firmware=a.elf", "--var=copy=***"]));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, ..ProptestConfig::default() })]

    /// Each read is shown as it comes, before the next is known.
    #[test]
    fn two_bytes_at_most_get_out_however_a_stream_is_read(
        secret in "[A-Z]{3,24}",
        around in ["[0-9 \n]{0,20}", "[0-9 \n]{0,20}"],
        reads in prop::collection::vec(1..9usize, 64),
    ) {
        let (secrets, stream) = (Secrets::new([&*secret]), around.join(&secret).into_bytes());
        let (mut shown, mut start) = (Vec::new(), 0);
        for read in reads {
            let end = stream.len().min(start + read);
            shown.extend(secrets.clear_of_stream(&stream[..end], start..end).concat());
            start = end;
        }
        prop_assert!(shown.iter().filter(|byte| byte.is_ascii_uppercase()).count() <= 2);
    }

    #[test]
    fn no_eight_bytes_are_left_in_a_quote_that_is_cut_anywhere(
        secret in "[ -~\t\né中]{8,24}",
        cut in 0..24usize,
    ) {
        let secrets = Secrets::new([&*secret]);
        let rest = &secret[secret.floor_char_boundary(cut)..];
        let quotes: [fn(&str) -> String; 4] = [
            |it| it.into(),
            |it| text::escape(it.as_bytes()),
            |it| hex::spaced(it.as_bytes()),
            |it| format!("{it:?}").trim_matches('"').into(),
        ];
        for quote in quotes {
            let shown = secrets.hide(&format!("<{}>", quote(rest)));
            let parts = (0..secret.len()).filter_map(|start| secret.get(start..start + PART));
            for part in parts.filter(|part| !part.contains(['"', '*', '<', '>'])) {
                prop_assert!(!shown.contains(&quote(part)), "{shown}");
            }
        }
    }
}
