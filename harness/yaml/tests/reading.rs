//! Reading YAML as people write it.
#![cfg(test)]

use panelcheck_core::{Amps, Limit, Seconds};
use panelcheck_yaml::{Either, FilePath, OneOrMany, from_str};
use rstest::rstest;
use serde::Deserialize;

#[derive(Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Sample {
    serial: String,
    code: u8,
    within: Option<Seconds>,
    mean: Option<Limit<Amps>>,
    power: Option<Power>,
    port: Option<Either<FilePath, Port>>,
    tags: OneOrMany<String>,
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Power {
    On,
    Off,
    After(Seconds),
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct Port {
    vendor: String,
    product: String,
}

fn read(text: &str) -> Sample {
    from_str("rigs/a.yaml", text).unwrap()
}

/// Each mistake as its message and its line and column.
fn mistakes(text: &str) -> Vec<String> {
    let diagnostics = from_str::<Sample>("a.yaml", text).unwrap_err();
    let sorted = diagnostics.sorted().into_iter();
    sorted
        .map(|one| format!("{} {}", one.place.as_ref().unwrap(), one.text.replace('\n', " / ")))
        .collect()
}

#[rstest]
fn text_that_looks_like_a_number_or_a_boolean_stays_text(
    #[values(
        "0403",
        "12e45",
        "1.10",
        "0x1F",
        "on",
        "no",
        "null",
        "123456789012345678901234567890123456789012"
    )]
    serial: &str,
) {
    assert_eq!(read(&format!("serial: {serial}")).serial, serial);
}

#[rstest]
#[case("on", Power::On)]
#[case("OFF", Power::Off)]
#[case("{ after: 2s }", Power::After(Seconds(2.0)))]
fn on_and_off_are_words_and_enums_need_no_tags(#[case] text: &str, #[case] power: Power) {
    assert_eq!(read(&format!("power: {text}")).power, Some(power));
}

#[test]
fn short_and_long_forms_both_read() {
    assert_eq!(read("port: ../tty").port, Some(Either::Word(FilePath("rigs/../tty".into()))));
    let port = Port { vendor: "0403".into(), product: "6001".into() };
    assert_eq!(read("port: { vendor: 0403, product: 6001 }").port, Some(Either::Full(port)));
    assert_eq!(read("tags: smoke").tags, read("tags: [smoke]").tags);
}

#[test]
fn a_maps_own_keys_win_over_merged_ones() {
    let sample = read(
        "x-a: &a { code: 1, serial: a }\nx-b: &b { serial: b, within: 1s }\ncode: 0x80\n<<: [*a, *b]",
    );
    assert_eq!(
        (sample.code, sample.serial.as_str(), sample.within),
        (128, "a", Some(Seconds(1.0)))
    );
}

#[test]
fn all_mistakes_are_reported_at_once_and_none_follows_from_another() {
    let text = "cod: 1\nwithin: 250\nmean: { max: 5V }\nport: { vendr: a, product: [] }\npower: { after: 2 }\ncode: 256";
    assert_eq!(
        mistakes(text),
        [
            "a.yaml:1:1 unknown key `cod` / did you mean `code`?",
            "a.yaml:2:9 `250` has no unit / write it with one, such as `250ms`",
            "a.yaml:3:14 `5V` is not a current / write a number and a unit: mA, A, uA, nA, pA",
            "a.yaml:4:9 unknown key `vendr` / did you mean `vendor`?",
            "a.yaml:4:26 expected text, found a list",
            "a.yaml:5:17 `2` has no unit / write it with one, such as `2ms`",
            "a.yaml:6:7 `256` is out of range / write one from 0 to 255",
        ]
    );
}

#[rstest]
#[case(
    "code: 1\n# 中文\ncode: 2",
    "a.yaml:3:1 the key `code` is given twice / it is first given on line 1"
)]
#[case("serial: 中文\nwithin:", "a.yaml:2:7 expected a time such as 250ms, found nothing")]
#[case("mean: {}", "a limit needs `min`, `max` or both")]
#[case("port: { vendor: a }", "a.yaml:1:9 the key `product` is missing")]
#[case("# 中文\nport:\n\tvendor: a", "a.yaml:3:1 this is not valid YAML")]
#[case("port: { vendor: ${v} }", "put a variable in quotes")]
#[case("serial: \"\\d+\"", "'single quotes'")]
#[case("serial: !secret a", "starts a tag")]
#[case("serial:\u{a0}a\ncode: 1", "the line before has a full-width")]
#[case("code: 1\n---\ncode: 2", "keep one document")]
fn a_mistake_is_named_with_its_place(#[case] text: &str, #[case] said: &str) {
    let mistakes = mistakes(text);
    assert!(mistakes.len() == 1 && mistakes[0].contains(said), "{mistakes:?}");
}

#[rstest]
fn a_million_open_brackets_are_refused(#[values("[", "{a: ", "[']', ")] level: &str) {
    let text = format!("tags: {}", level.repeat(1_000_000));
    assert!(mistakes(&text)[0].contains("nested 128 deep"));
}

#[test]
fn open_brackets_in_quotes_and_comments_are_not_nesting() {
    let brackets = "[".repeat(5000);
    assert_eq!(read(&format!("# {brackets}\nserial: '{brackets}'")).serial, brackets);
}

#[test]
fn a_wide_alias_bomb_is_refused() {
    let text = format!("x-a: &a [{}]\ntags: [{}]", "1,".repeat(2000), "*a,".repeat(2000));
    assert!(mistakes(&text)[0].contains("with its aliases it exceeds"));
}

#[test]
fn a_mistake_reads_like_the_compilers() {
    let shown = from_str::<Sample>("a.yaml", "power: of").unwrap_err().to_string();
    let expected = "error: unknown value `of`\n  --> a.yaml:1:8\n   | power: of\n   |        ^\n  help: did you mean `on`?";
    assert_eq!(shown, expected);
}
