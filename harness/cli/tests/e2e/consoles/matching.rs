//! What counts as a match, and what is said when there is none.

use super::{SHELL, answering, project, shell, suite, warnings};
use crate::mock::Device;
use crate::project::Project;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use rstest::rstest;
use std::io::{Read, Write};
use std::net::TcpListener;
use std::process::Stdio;
use std::thread;
use std::time::Duration;

#[rstest]
#[case::a_match_that_is_undone_does_not_end_a_never(
    &[&b"no ERR"[..], b"ORS\r\n", b"ERR lcd\r\n"],
    r"uart.expect: { regex: '\bERR\b', never: true, within: 60s }, uart.expect: lcd",
    "fail forbidden-output"
)]
#[case::a_caret_is_not_where_the_last_match_ended(
    &[&b"is NOT OK, sorry\r\n"[..]],
    "uart.expect: { text: 'NOT ', within: 60s }, uart.expect: { regex: ^OK, within: 1ms }",
    "fail wrong-output"
)]
#[case::a_number_is_whole_and_has_no_colour(
    &[&b"fps: \x1B[3"[..], b"1m1", b"2\x1B[0m\r\n"],
    r"uart.expect: { regex: 'fps:\D*(?<n>\d+)', within: 60s }, assert: { value: '${n}', equals: 12 }",
    "pass"
)]
#[case::a_number_may_be_the_last_that_is_said(
    &[&b"t=25"[..]],
    r"uart.expect: { regex: 't=(?<n>\d+)', within: 60s }, assert: { value: '${n}', equals: 25 }",
    "pass"
)]
#[case::an_escape_that_is_asked_for_is_seen(
    &[&b"\x1B[31m85\xB0 hot\r\n"[..]],
    r"uart.expect: { regex: '\x1b\[31m.*hot', within: 60s }",
    "pass"
)]
#[case::a_line_feed_stands_for_any_line_end(
    &[&b"one\r\ntwo\r\n"[..]],
    r#"uart.expect: { text: "one\ntwo", within: 60s }"#,
    "pass"
)]
fn the_verdict_is_that_of_the_text(
    #[case] parts: &[&'static [u8]],
    #[case] steps: &str,
    #[case] verdict: &str,
) {
    let project = project("", &suite("", &[&format!(r#"uart.send: "go\n", {steps}"#)]));
    answering(&project, parts);
    project.run(&[]);
    assert_eq!(project.verdicts(), [verdict]);
}

#[test]
fn bytes_that_waited_through_a_stall_are_read_before_silence_is_believed() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let steps = r#"uart.send: "go\n", uart.expect: { text: PANIC, never: true, within: 2s }, uart.expect: ok"#;
    let rig = format!("uart: {{ port: '{}' }}", server.local_addr().unwrap());
    let project = Project::with(&rig, &suite("", &[steps]));
    let mut run = project.command(&["run", "--out", "out"]).stderr(Stdio::null()).spawn().unwrap();
    let (mut board, _) = server.accept().unwrap();
    board.read_exact(&mut [0; 3]).unwrap();
    let id = Pid::from_raw(run.id().try_into().unwrap());
    kill(id, Signal::SIGSTOP).unwrap();
    let log = "ok: wifi connected, rssi -55\r\n".repeat(20_000) + "PANIC\r\n";
    let talker = thread::spawn(move || board.write_all(log.as_bytes()).map(|()| board));
    thread::sleep(Duration::from_millis(2200));
    kill(id, Signal::SIGCONT).unwrap();
    let _board = talker.join().unwrap();
    run.wait().unwrap();
    assert_eq!(project.verdicts(), ["fail forbidden-output"]);
}

#[test]
fn a_command_is_judged_by_its_output_alone() {
    let project = project(
        SHELL,
        &suite(
            "",
            &[
                r"uart.command: { send: say 1.4.2, regex: '^(?<v>[\d.]+)$', within: 60s }, assert: { value: '${v}', equals: 1.4.2 }",
                "uart.command: { send: 'say sum ==> 5a|done', text: done, within: 60s }",
                "uart.command: { send: led on, text: led on, within: 60s }",
                "uart.command: { send: say a, within: 60s }, uart.command: { send: say b, text: a, within: 60s }",
                "uart.command: { send: say a, within: 60s }, uart.command: { send: hang, within: 1s }",
            ],
        ),
    );
    shell(&project);
    let said = project.run(&[]);
    said.says("it printed: unknown command").says("the prompt \"=> \" did not come");
    assert!(!said.stderr.contains("since"), "{}", said.stderr);
    assert_eq!(
        project.verdicts(),
        ["pass", "pass", "fail wrong-output", "fail wrong-output", "fail wrong-output"]
    );
}

#[rstest]
#[case("echo: true", "fail wrong-output", &[])]
#[case("echo: false", "pass", &[])]
#[case("", "pass", &["matched-echo"])]
fn an_echo_is_no_evidence_or_draws_a_warning(
    #[case] keys: &str,
    #[case] verdict: &str,
    #[case] warned: &[&str],
) {
    let project = project(keys, &suite("", &[r#"uart.send: "led on\r", uart.expect: led on"#]));
    shell(&project);
    project.run(&[]);
    assert_eq!(project.verdicts(), [verdict]);
    assert_eq!(warnings(&project), warned);
}

#[test]
fn gbk_is_named_as_a_cause_and_then_goes_both_ways() {
    let steps = r#"uart.send: "开\n", uart.expect: 初始化完成"#;
    let project = project("", &suite("", &[steps]));
    Device::plug_in(&project.path("tty")).answering(b"\n", |line, device| {
        let is_open = line == b"\xBF\xAA";
        device.say(if is_open {
            &b"\xB3\xF5\xCA\xBC\xBB\xAF\xCD\xEA\xB3\xC9\r\n"[..]
        } else {
            b"\xB4\xED\xCE\xF3\r\n"
        });
    });
    assert!(!project.run(&[]).exits(1).says("`encoding: gbk`").stderr.contains("baud"));
    project.write("rigs/bench.yaml", "uart: { port: ../tty, encoding: gbk }").run(&[]).exits(0);
}

#[rstest]
#[case::a_board_that_runs_on("say fine", true)]
#[case::a_crash("say FATAL: hard fault", false)]
#[case::a_hang("hang", false)]
fn only_a_board_that_runs_on_gets_the_hint_about_since(#[case] line: &str, #[case] hinted: bool) {
    let steps = format!(
        r#"uart.send: "say one|two\r", uart.expect: {{ text: one, within: 60s }}, wait: 300ms, uart.send: "{line}\r", uart.expect: {{ regex: ^two, within: 1s }}"#
    );
    let project = project(SHELL, &suite("", &[&steps]));
    shell(&project);
    assert_eq!(project.run(&[]).exits(1).stderr.contains("use `since`"), hinted);
}

#[test]
fn the_journal_says_when_each_line_came_and_not_when_its_step_ended() {
    let project = project(
        "",
        &suite("", &[r#"uart.send: "go\n", uart.expect: { text: last, within: 60s }"#]),
    );
    Device::plug_in(&project.path("tty")).answering(b"\n", |_, device| {
        device.say("first\r\n");
        thread::sleep(Duration::from_secs(2));
        device.say("last\r\n");
    });
    project.run(&[]).exits(0);
    let journal = project.read("out/journal.jsonl");
    let record = journal.lines().find(|line| line.contains(r"first\\r")).unwrap();
    let record: serde_json::Value = serde_json::from_str(record).unwrap();
    assert!(record["event"]["traffic"]["traffic"]["age"].as_f64().unwrap() > 0.5, "{record}");
}

#[rstest]
#[case(r"uart.send: 'go\r\n'", Some("only in double quotes"))]
#[case(r#"uart.send: { text: "\xAA" }"#, Some("two bytes C2 AA"))]
#[case(r#"uart.expect: "\xaa\x01""#, Some("{ hex: \"AA\" }"))]
#[case(r#"uart.send: "25°\x01 C:\\new\r\n""#, None)]
fn check_warns_of_escapes_that_mean_something_else(
    #[case] step: &str,
    #[case] warning: Option<&str>,
) {
    let project = project("", &suite("", &[&format!("{step}, uart.expect: ok")]));
    let said = project.panelcheck(&["check"]);
    assert_eq!(said.exits(0).stderr.contains("warning"), warning.is_some(), "{said:?}");
    said.says(warning.unwrap_or_default());
}

#[rstest]
#[case("encoding: utf-16", "uart.expect: a", "not an encoding of consoles")]
#[case("ignore: '('", "uart.expect: a", "is not a regex")]
#[case("forbid: [{ regex: 'x*' }]", "uart.expect: a", "matches silence")]
#[case("forbid: { crashes: zefyr }", "uart.expect: a", "`zephyr`")]
#[case("", "uart.command: help", "`prompt`")]
#[case("", "uart.expect: { text: a, on: debug }", "`debug` under `consoles`")]
#[case(SHELL, r#"uart.command: "help\r""#, "a command is one line")]
fn a_mistake_is_found_by_check(#[case] keys: &str, #[case] step: &str, #[case] said: &str) {
    project(keys, &suite("", &[step])).panelcheck(&["check"]).exits(2).says(said);
}
