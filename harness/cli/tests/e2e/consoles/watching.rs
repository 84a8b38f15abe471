//! `forbid`, `boot`, and ports that drop.

use super::{SHELL, answering, project, shell, suite, warnings};
use crate::mock::{Device, Supply};
use crate::project::{Project, repository};
use rstest::rstest;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::thread;

fn say(text: &str) -> String {
    format!("uart.command: {{ send: 'say {text}', within: 60s }}")
}

#[test]
fn forbidden_text_ends_the_step_that_is_under_way_and_is_quoted() {
    let steps = r#"uart.send: "go\n", uart.expect: { text: drawn, within: 60s }, wait: 1000s"#;
    let project = project("forbid: [FATAL]", &suite("timeout: 60s", &[steps]));
    answering(
        &project,
        &[b"drawn\r\n", b"lcd.c:88\r\n\x1B[31mFATAL\x1B[0m fault\r\npc=0x1234\r\n"],
    );
    project.run(&[]).exits(1).says("  | lcd.c:88").says("> | FATAL fault").says("  | pc=0x1234");
    assert_eq!(project.verdicts(), ["fail forbidden-output"]);
}

#[test]
fn a_suites_forbid_holds_in_the_teardown_and_a_tests_in_that_test_alone() {
    let suite = format!(
        "vars: {{ bad: Oops }}\nforbid: ['${{bad}}']\nteardown: [{}]\ntests:\n\
         - {{ name: a, vars: {{ last: Oops }}, steps: [{fine}] }}\n\
         - {{ name: b, vars: {{ last: bye }}, forbid: {{ regex: ^fine$ }}, steps: [{fine}] }}\n\
         - {{ name: c, vars: {{ last: bye }}, steps: [{fine}, uart.command: {{ send: grep Oops, within: 60s }}] }}",
        say("${last}"),
        fine = say("fine"),
    );
    let project = project(SHELL, &suite);
    shell(&project);
    project.run(&[]).exits(1);
    assert_eq!(project.verdicts(), ["fail forbidden-output", "fail forbidden-output", "pass"]);
}

#[test]
fn a_console_is_watched_in_a_test_that_does_not_use_it() {
    let supply = Supply::drawing("0.01");
    let rig = format!(
        "uart: {{ port: ../tty, forbid: {{ crashes: rust }} }}\npower: {{ scpi: '{}' }}",
        supply.address
    );
    let steps = "power: on, wait: 1000s, shell: { run: ['true'], exit: 0 }";
    let project = Project::with(&rig, &suite("timeout: 60s", &[steps]));
    let device = Device::plug_in(&project.path("tty"));
    supply.at_power_on(move || device.say("panicked at src/main.rs:7:5:\r\n"));
    project.run(&[]).exits(1).says("a crash of a Rust program");
    supply.assert_was_on_and_is_off();
}

#[rstest]
#[case("boot: ready", "", "pass")]
#[case("forbid: demo", "", "fail forbidden-output")]
#[case("", r"forbid: { regex: 'demo \d' }", "fail forbidden-output")]
#[case("boot: demo", "", "fail unexpected-reset")]
fn the_watch_holds_on_rtt(#[case] keys: &str, #[case] head: &str, #[case] verdict: &str) {
    let [target, firmware] = ["rigs/cortex/target.yaml", "suites/cortex/firmware/good.elf"]
        .map(|file| repository().join(file).display().to_string());
    let rig = format!(
        "sim: {{ board: cortex }}\npower: {{ scpi: sim, voltage: 3.3V }}\n\
         swd: {{ probe: sim, target: demo-m4, target_file: '{target}', rtt: {{ {keys} }} }}"
    );
    // The firmware says `ready` as it starts, and `demo 1.0` when it is asked.
    let ask = r#"rtt.send: "version\n", rtt.expect: { text: "\n", within: 60s }"#;
    let steps = format!(
        r#"swd.flash: '{firmware}', rtt.expect: {{ text: "ready\n", within: 60s }}, {ask}, {ask}"#
    );
    let project = Project::with(&rig, &suite(head, &[&steps]));
    project.run(&[]);
    assert_eq!(project.verdicts(), [verdict]);
}

#[test]
fn a_boot_is_unexpected_unless_the_rig_caused_it_or_a_step_matched_it() {
    let supply = Supply::drawing("0.01");
    let rig = format!(
        "uart: {{ port: ../tty, {SHELL}, boot: app v1 }}\npower: {{ scpi: '{}', off_time: 1ms }}",
        supply.address
    );
    let (cycle, boot) =
        ("power: cycle, uart.expect: { text: '=> ', within: 60s }", say("app v1 up"));
    let later =
        "wait: 100ms, uart.send: x, uart.expect: { text: v1 up, since: asked, within: 60s }";
    let tests: [&str; 5] = [
        &format!("{cycle}, {cycle}, {}", say("fine")),
        &format!("{cycle}, {boot}"),
        &format!("power: on, {boot}"),
        &format!("{cycle}, uart.command: {{ send: say app v1 up, text: up, within: 60s }}"),
        &format!(r#"{cycle}, mark: asked, uart.send: "say app v1 up\r", {later}"#),
    ];
    let project = Project::with(&rig, &suite("", &tests));
    let (device, switch) = (shell(&project), supply.clone());
    let ons = std::sync::atomic::AtomicUsize::new(0);
    switch.at_power_on(move || {
        // The fourth finds the board on already.
        if ons.fetch_add(1, std::sync::atomic::Ordering::Relaxed) != 3 {
            device.say("\r\napp v1 up\r\n=> ");
        }
    });
    project.run(&[]).exits(1).says("> | app v1 up");
    let reset = "fail unexpected-reset";
    assert_eq!(project.verdicts(), ["pass", reset, reset, "pass", "pass"]);
}

#[rstest]
#[case("module.command: { name: picture, index: 1, within: 60s }", "fail unexpected-reset")]
#[case("module.command: { name: picture, index: 1, within: 60s }, module.expect: boot", "pass")]
#[case("module.command: { name: reset, within: 60s }", "pass")]
fn a_modules_boot_frame_needs_no_key(#[case] steps: &str, #[case] verdict: &str) {
    let project = project("protocol: levetop-1", &suite("", &[steps]));
    Device::plug_in(&project.path("tty")).answering(b"\xE4\x1B\x11\xEE", |request, device| {
        let frame = |body: [u8; 3]| {
            let crc = crc::Crc::<u16>::new(&crc::CRC_16_XMODEM).checksum(&body).to_be_bytes();
            [&[0xAA], &body[..], &crc, b"\xE4\x1B\x11\xEE"].concat()
        };
        let index = if request.len() > 4 { request[2] } else { 0 };
        device.say([frame([request[1], index, 0]), frame([0x9A, 0, 0])].concat());
    });
    project.run(&[]);
    assert_eq!(project.verdicts(), [verdict]);
}

#[rstest]
#[case("", "pass", &["port-dropped"])]
#[case("forbid: FATAL", "error port-lost", &[])]
#[case("boot: back", "pass", &[])]
fn a_port_that_drops_unasked_is_a_warning_or_a_gap_in_the_watch(
    #[case] keys: &str,
    #[case] verdict: &str,
    #[case] warned: &[&str],
) {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let rig = format!("uart: {{ port: '{}', wait: 60s, {keys} }}", server.local_addr().unwrap());
    thread::spawn(move || {
        BufReader::new(server.accept().unwrap().0).lines().next();
        let (mut again, _) = server.accept().unwrap();
        again.write_all(b"back\r\n").unwrap();
        BufReader::new(again).lines().next();
    });
    let steps = r#"uart.send: "go\n", uart.expect: { text: back, within: 60s }"#.to_owned();
    let project = Project::with(&rig, &suite("", &[&steps]));
    project.run(&[]);
    assert_eq!(project.verdicts(), [verdict]);
    assert_eq!(warnings(&project), warned);
}

#[rstest]
#[case::an_echo(b"go\r\n", "error no-sign-of-life")]
#[case::a_line_that_drops(b"\x00\xF8", "error no-sign-of-life")]
#[case::an_answer(b"go\r\nok\r\n", "pass")]
fn an_echo_or_a_stray_byte_is_no_sign_of_life(#[case] said: &'static [u8], #[case] verdict: &str) {
    let answered = "shell: [sh, -c, 'until [ -e ../said ]; do sleep 0.05; done']";
    let hollow = "mark: end, timing.span: { name: any, to: end, budget: { max: 1h } }";
    let project =
        project("", &suite("", &[&format!(r#"uart.send: "go\n", {answered}, {hollow}"#)]));
    let flag = project.path("said");
    Device::plug_in(&project.path("tty")).answering(b"\n", move |_, device| {
        device.say(said);
        std::fs::write(&flag, "").unwrap();
    });
    project.run(&[]);
    assert_eq!(project.verdicts(), [verdict]);
}
