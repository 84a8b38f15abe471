use super::*;
use crate::console::{Connect, Console, Habits};
use panelcheck_core::Moment;
use panelcheck_yaml::OneOrMany;
use proptest::prelude::*;
use rstest::rstest;
use std::time::Duration;

/// A console with no port, into which a test puts the bytes itself.
fn console(habits: Habits) -> Console {
    let connect: Connect = Box::new(|| Err(std::io::Error::other("there is none")));
    Console::start("test".into(), habits, Duration::ZERO, connect)
}

fn say(console: &Console, bytes: &[u8]) {
    console.transcript(|transcript| transcript.push(bytes, Moment::now()));
}

fn ignoring(regex: &str) -> Habits {
    Habits { ignore: Some(OneOrMany(vec![regex.into()]).try_into().unwrap()), ..Habits::default() }
}

fn shown(habits: Habits, bytes: &[u8]) -> String {
    let console = console(habits);
    say(&console, bytes);
    String::from_utf8(console.text(0..bytes.len(), Sight::default()).bytes().into()).unwrap()
}

const KERNEL_LINE: &str = r"\[ *\d+\.\d+\] .*\n";

#[rstest]
#[case::colours(b"\x1B[0;31mE (4)\x1B[0m\r\n", "E (4)\r\n")]
#[case::u_boots_countdown(b"autoboot:  2 \x08\x08\x08 0 \r\n", "autoboot:  0 \r\n")]
#[case::zephyrs_erased_prompt(b"uart:~$ \x1B[8D\x1B[Jlog\r\nuart:~$ ", "log\r\nuart:~$ ")]
#[case::a_line_erased_after_a_return(b"50%\r\x1B[Kdone\r\n", "done\r\n")]
#[case::a_whole_line_erased(b"50%\x1B[2K\x1B[Gdone\n", "done\n")]
#[case::lines_ended_by_returns(b"one\rtwo\r", "one\rtwo\r")]
#[case::a_rubbed_out_key(b"lsx\x08 \x08\r\n", "ls \r\n")]
#[case::an_insertion(b"ac\x1B[D\x1B[@b\n", "abc\n")]
#[case::a_deletion(b"abxc\x1B[2D\x1B[P\n", "abc\n")]
#[case::a_menu(b"\x1B[2J\x1B[1;1HTemp:\x1B[1;7H42\x1B[2;1HFan", "Temp: 42\nFan")]
#[case::a_question_about_the_size(b"a\x1B7\x1B[999;999H\x1B[6n\x1B8b", "ab")]
#[case::a_cleared_screen_hides_nothing(b"FATAL\x1B[2J\x1B[Hboot", "FATAL\nboot")]
#[case::a_title(b"\x1B]0;title\x07$ ", "$ ")]
#[case::noise_that_starts_an_escape(b"\x1B]junk\nFATAL\n", "\nFATAL\n")]
#[case::stray_bytes(b"85\xB0C\x00\x9B1\xE4\n", "85\u{FFFD}C\u{FFFD}1\u{FFFD}\n")]
fn text_is_what_a_terminal_shows(#[case] bytes: &[u8], #[case] text: &str) {
    assert_eq!(shown(Habits::default(), bytes), text);
}

#[test]
fn gbk_is_decoded_even_where_a_second_byte_is_ascii() {
    let habits = Habits { encoding: "GB2312".parse().unwrap(), ..Habits::default() };
    assert_eq!(shown(habits, b"\xCD\xEA\xB3\xC9 \x81\x40\r\n"), "完成 丂\r\n");
}

#[rstest]
#[case(KERNEL_LINE, b"pa[   12.4] usb\r\nss\r\n[1.0] last\n", "pass\r\n")]
#[case(r"\r\n<log>.*\r\n", b"pa\r\n<log> x\r\nss\r\n", "pass\r\n")]
#[case("^#.*\n", b"a#b\n#c\nd", "a#b\nd")]
fn what_is_ignored_is_cut_out(#[case] regex: &str, #[case] bytes: &[u8], #[case] text: &str) {
    assert_eq!(shown(ignoring(regex), bytes), text);
}

#[rstest]
#[case(r"\bERR\b", "no ERR", true)]
#[case(r"\bERR\b", "no ERR ", false)]
#[case(r"完成\b", "完成", true)]
#[case("^OK$", "OK", true)]
#[case("^OK$", "OK\r", false)]
#[case(r"v(?<v>\d+(\.\d+)?)", "v1.", true)]
#[case(r"v(?<v>\d{2})", "v12", false)]
#[case("login: ", "login: ", false)]
fn a_match_is_open_only_while_more_bytes_could_change_it(
    #[case] regex: &str,
    #[case] text: &str,
    #[case] is_open: bool,
) {
    let console = console(Habits::default());
    say(&console, text.as_bytes());
    let hit = Search::new(&console, &Pattern::regex(regex).unwrap(), 0).look().unwrap();
    assert_eq!(hit.pause.is_some(), is_open);
}

#[test]
fn what_was_erased_is_no_evidence_but_is_still_forbidden() {
    let (console, pattern) = (console(Habits::default()), Pattern::text("FAIL").unwrap());
    say(&console, b"FAIL\x08\x08\x08\x08PASS\r\n");
    assert_eq!(Search::new(&console, &pattern, 0).look(), None);
    assert_eq!(Search::forbidding(&console, &pattern, 0).look().unwrap().range, 0..4);
}

#[rstest]
#[case::one_line(r"\b\w+ (?<n>\d+) passed\b")]
#[case::several_lines(r"°C\s+selftest (?<n>\d+) passed")]
fn a_match_is_found_after_more_text_than_is_kept(#[case] regex: &str) {
    let console = console(Habits::default());
    let mut search = Search::new(&console, &Pattern::regex(regex).unwrap(), 0);
    for _ in 0..24 {
        say(&console, "I (1234) bypassed 25 °C\r\n".repeat(4000).as_bytes());
        assert_eq!(search.look(), None);
    }
    say(&console, b"selftest 42 passed\r\n");
    let hit = search.look().unwrap();
    assert_eq!((hit.range.end, &hit.captured[0].1[..]), (console.received() - 2, "42"));
}

#[test]
fn a_regex_is_compiled_once() {
    let [first, second] = [(); 2].map(|()| match Pattern::regex(r"id=\w{8}").unwrap().form {
        pattern::Form::Regex(compiled) => compiled,
        pattern::Form::Literal(_) => unreachable!(),
    });
    assert!(std::sync::Arc::ptr_eq(&first, &second));
}

#[rstest]
#[case::as_sent("led on\r\n", "led on\r\nled on\r\n", Some(8))]
#[case::only_the_echo("led on\r\n", "led on\r\nunknown\r\n", None)]
#[case::half_of_the_echo("led on now\r", "led on n", None)]
#[case::after_a_log_line("led on\r", "tick\r\n> led on\r\nno\r\n", None)]
#[case::broken_at_the_margin("set led on\r", "s \ret led on\r\nno\r\n", None)]
#[case::redrawn_for_each_key("led on!\r", "\r> l\r> led on\r> led on!\r\nno\r\n", None)]
#[case::a_key_that_is_not_echoed("l", "\r\nthe led on\r\n", Some(6))]
fn an_echo_is_no_evidence(#[case] sent: &str, #[case] said: &str, #[case] start: Option<usize>) {
    let console = console(Habits { echo: Some(true), ..Habits::default() });
    let sent = crate::console::Sent { offset: 0, bytes: sent.as_bytes().into(), at: Moment::now() };
    console.transcript(|transcript| transcript.sent.push(sent));
    say(&console, said.as_bytes());
    let hit = Search::new(&console, &Pattern::text("led on").unwrap(), 0).look();
    assert_eq!(hit.map(|hit| hit.range.start), start);
}

#[rstest]
#[case("> ", true)]
#[case("status: NOT ", false)]
fn an_answer_starts_a_line_after_a_prompt_but_not_in_a_sentence(
    #[case] before: &str,
    #[case] starts: bool,
) {
    let console = console(Habits::default());
    say(&console, before.as_bytes());
    let sent =
        crate::console::Sent { offset: before.len(), bytes: (*b"go\n").into(), at: Moment::now() };
    console.transcript(|transcript| transcript.sent.push(sent));
    say(&console, b"OK\r\n");
    let hit = Search::new(&console, &Pattern::regex("^OK").unwrap(), before.len()).look();
    assert_eq!(hit.is_some(), starts);
}

/// Each crash is a format string of that system, filled in.
#[rstest]
#[case(Crashes::Zephyr, "[00:00:01.2] <err> os: >>> ZEPHYR FATAL ERROR 0: CPU exception on CPU 0")]
#[case(Crashes::Zephyr, "ASSERTION FAIL [conn] @ att.c:3874")]
#[case(Crashes::Zephyr, "E: ***** USAGE FAULT *****")]
#[case(Crashes::EspIdf, "Guru Meditation Error: Core  0 panic'ed (LoadProhibited). ")]
#[case(Crashes::EspIdf, "abort() was called at PC 0x400d1683 on core 1")]
#[case(Crashes::EspIdf, "***ERROR*** A stack overflow in task main has been detected.")]
#[case(Crashes::UBoot, "\"Synchronous Abort\" handler, esr 0x02000000")]
#[case(Crashes::UBoot, "data abort")]
#[case(Crashes::UBoot, "Unhandled exception: Illegal instruction")]
#[case(Crashes::Linux, "[    2.1] Kernel panic - not syncing: Attempted to kill init!")]
#[case(Crashes::Linux, "[    2.1] Internal error: Oops: 96000004 [#1] PREEMPT SMP")]
#[case(Crashes::Linux, "[   28.0] watchdog: BUG: soft lockup - CPU#0 stuck for 22s! [sh:71]")]
#[case(Crashes::Freertos, "ASSERT! Line 1545, file queue.c")]
#[case(Crashes::Freertos, "Stack overflow in Tmr Svc")]
#[case(Crashes::Rust, "panicked at src/main.rs:7:5:")]
fn a_list_knows_a_crash_from_a_log_even_where_logs_are_ignored(
    #[case] system: Crashes,
    #[case] crash: &str,
) {
    let console = console(ignoring(KERNEL_LINE));
    let mut search = Search::forbidding(&console, &Pattern::crashes(system).unwrap(), 0);
    say(&console, b"[ 1.0] DEBUG: panic=5 on the command line\r\nE (41) lcd: no data, abort\r\n");
    assert_eq!(search.look(), None);
    say(&console, format!("{crash}\r\n").as_bytes());
    assert!(search.look().is_some());
}

const WORDS: &[&[u8]] = &[
    b"ERR",
    b"ORS",
    b"OK",
    b"v=",
    b"1",
    b"25",
    b".",
    b" ",
    b" ",
    b"\r\n",
    b"\r\n",
    b"\n",
    b"\r",
    b"\xB0",
    b"\xC3\xA9",
    b"\x1B[31m",
    b"\x1B[0m",
    b"[1.5] ",
    b"[2.5] ERR OK\r\n",
];
const EDITS: &[&[u8]] = &[b"\x08", b"\x1B[2D", b"\x1B[K", b"\x1B[P", b"\x1B[2J"];
const REGEXES: &[&str] = &[
    "OK",
    r"\bERR\b",
    "^OK$",
    r"v=(?<v>\d+(\.\d+)?)",
    "ERR.*OK",
    r"ERR\s+(?<next>\w+)",
    r"(?<first>\d+) ?\r?\n",
];

/// A stream, and for each byte whether a read ends with it.
fn streams(words: Vec<&'static [u8]>) -> impl Strategy<Value = Vec<(u8, bool)>> {
    let words = proptest::collection::vec(proptest::sample::select(words), 0..30);
    (words, proptest::collection::vec(any::<bool>(), 1..40)).prop_map(|(words, cuts)| {
        words.concat().into_iter().zip(cuts.into_iter().cycle()).collect()
    })
}

/// The first match that is final, or else the one that stands when the stream ends.
fn in_pieces(console: &Console, mut search: Search, stream: &[(u8, bool)]) -> Option<Hit> {
    for read in stream.split_inclusive(|(_, is_cut)| *is_cut) {
        say(console, &read.iter().map(|(byte, _)| *byte).collect::<Vec<_>>());
        if let Some(hit) = search.look().filter(|hit| hit.pause.is_none()) {
            return Some(hit);
        }
    }
    search.look()
}

fn patterns() -> &'static [(Pattern, regex::Regex)] {
    static ALL: std::sync::LazyLock<Vec<(Pattern, regex::Regex)>> =
        std::sync::LazyLock::new(|| {
            let peer = |it: &str| {
                regex::Regex::new(&format!("(?mR){}", it.replace(r"\r?", r"\r*"))).unwrap()
            };
            let literal = (Pattern::text("ERR OK").unwrap(), peer("ERR OK"));
            REGEXES
                .iter()
                .map(|it| (Pattern::regex(it).unwrap(), peer(it)))
                .chain([literal])
                .collect()
        });
    &ALL
}

proptest! {
    /// A stall is a read that holds many bytes, so the cuts stand for those too. The reference
    /// works on the whole stream, with the regex crate alone.
    #[test]
    fn however_a_stream_is_cut_the_match_is_that_of_the_whole(
        stream in streams(WORDS.into()),
        ignores in any::<bool>(),
    ) {
        static COLOR: std::sync::LazyLock<regex::Regex> =
            std::sync::LazyLock::new(|| regex::Regex::new(r"\x1B\[[0-9]+m").unwrap());
        static LOG: std::sync::LazyLock<(regex::Regex, Habits)> = std::sync::LazyLock::new(|| {
            (regex::Regex::new(r"\[ *\d+\.\d+\] [^\r\n]*\r*\n").unwrap(), ignoring(KERNEL_LINE))
        });
        let bytes: Vec<u8> = stream.iter().map(|(byte, _)| *byte).collect();
        let text = COLOR.replace_all(&String::from_utf8_lossy(&bytes), "").into_owned();
        let text = if ignores { LOG.0.replace_all(&text, "").into_owned() } else { text };
        for (pattern, peer) in patterns() {
            let console = console(if ignores { LOG.1.clone() } else { Habits::default() });
            let hit = in_pieces(&console, Search::new(&console, pattern, 0), &stream);
            let groups = |hit: Hit| hit.captured.into_iter().map(|(_, value)| value).collect::<Vec<_>>();
            let whole = peer.captures(&text).map(|all| {
                peer.capture_names().flatten().map(|name| all[name].to_owned()).collect::<Vec<_>>()
            });
            prop_assert_eq!(hit.map(groups), whole, "{} in {:?}", pattern, text);
        }
    }

    #[test]
    fn however_a_stream_with_edits_is_cut_the_same_is_forbidden(
        stream in streams([WORDS, EDITS].concat()),
    ) {
        let whole: Vec<_> = stream.iter().map(|(byte, _)| (*byte, false)).collect();
        for (pattern, _) in &patterns()[..5] {
            let [cut, whole] = [&stream, &whole].map(|stream| {
                let console = console(Habits::default());
                in_pieces(&console, Search::forbidding(&console, pattern, 0), stream).is_some()
            });
            prop_assert_eq!(cut, whole, "{}", pattern);
        }
    }

    #[test]
    fn any_bytes_make_valid_text(bytes in proptest::collection::vec(
        prop_oneof![any::<u8>(), proptest::sample::select(&b"\x1B\x1B[[;19\x08\rKPX@HJCDa"[..])], 0..400,
    )) {
        shown(Habits::default(), &bytes);
        shown(Habits { encoding: "gb18030".parse().unwrap(), ..Habits::default() }, &bytes);
    }
}
