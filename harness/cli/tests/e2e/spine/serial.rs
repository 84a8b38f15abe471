//! What goes wrong on serial ports.

use super::{EXCHANGE, UART_RIG, echoing, suite_of};
use crate::mock::{Device, Supply};
use crate::project::Project;
use rstest::rstest;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::thread;
use std::time::Duration;

#[test]
fn a_board_that_says_nothing_fails() {
    let project = echoing(&suite_of(&["uart.expect: { text: ready, within: 10ms }"]));
    project.run(&[]).exits(1).says("the board was silent");
    assert_eq!(project.verdicts(), ["fail silent"]);
}

#[test]
fn the_last_tests_output_does_not_satisfy_the_next() {
    let first = r#"uart.send: "echo one two\n", uart.expect: { text: one, within: 60s }"#;
    let project = echoing(&suite_of(&[first, "uart.expect: { text: two, within: 10ms }"]));
    project.run(&[]).exits(1);
    assert_eq!(project.verdicts(), ["pass", "fail silent"]);
}

#[test]
fn output_older_than_the_stimulus_counts_only_since_an_earlier_mark() {
    let steps = r#"mark: start, uart.send: "echo one two\n", uart.expect: { text: one, within: 60s }, uart.send: "x\n""#;
    let project = echoing(&suite_of(&[
        &format!("{steps}, uart.expect: {{ text: two, within: 10ms }}"),
        &format!("{steps}, uart.expect: {{ text: two, within: 60s, since: start }}"),
    ]));
    project.run(&[]).exits(1).says("the board was silent; before, it said: one two");
    assert_eq!(project.verdicts(), ["fail silent", "pass"]);
}

#[test]
fn output_between_two_steps_is_kept_and_meets_only_one_expectation() {
    let steps = r#"uart.send: "echo a b\n", uart.expect: { text: a, within: 60s }, wait: 50ms, uart.expect: b"#;
    let project =
        echoing(&suite_of(&[steps, &format!("{steps}, uart.expect: {{ text: b, within: 10ms }}")]));
    project.run(&[]).exits(1);
    assert_eq!(project.verdicts(), ["pass", "fail wrong-output"]);
}

#[test]
fn a_boot_message_that_comes_the_instant_of_power_is_seen() {
    let supply = Supply::drawing("0");
    let rig = format!("{UART_RIG}\npower: {{ scpi: '{}', off_time: 1ms }}", supply.address);
    let project = Project::with(
        &rig,
        &suite_of(&["power: cycle, uart.expect: { text: ready, within: 60s }"; 2]),
    );
    let device = Device::plug_in(&project.path("tty"));
    supply.at_power_on(move || device.say("ready\r\n"));
    project.run(&[]).exits(0);
}

#[test]
fn a_port_that_appears_only_with_power_is_waited_for() {
    let supply = Supply::drawing("0");
    let rig =
        format!("uart: {{ port: ../tty, wait: 60s }}\npower: {{ scpi: '{}' }}", supply.address);
    let project = Project::with(&rig, &suite_of(&[&format!("power: on, {EXCHANGE}")]));
    let path = project.path("tty");
    supply.at_power_on(move || {
        let path = path.clone();
        thread::spawn(move || {
            thread::sleep(Duration::from_millis(200));
            Device::echoing(&path)
        });
    });
    project.run(&[]).exits(0);
}

#[test]
fn a_missing_port_is_an_error_of_the_rig() {
    let project = Project::with(
        "uart: { port: ../tty, wait: 10ms }",
        &suite_of(&[EXCHANGE, "uart.expect: a"]),
    );
    project.run(&[]).exits(3).says("rigs/../tty is not there");
    assert_eq!(project.verdicts(), ["error port-missing"; 2]);
}

#[test]
fn a_broken_connection_spoils_one_test_and_is_opened_again() {
    let ser2net = TcpListener::bind("127.0.0.1:0").unwrap();
    let rig = format!("uart: {{ port: '{}', wait: 60s }}", ser2net.local_addr().unwrap());
    thread::spawn(move || {
        for mut stream in ser2net.incoming().flatten() {
            let lines = BufReader::new(stream.try_clone().unwrap()).lines().map_while(Result::ok);
            lines
                .take_while(|line| line != "crash")
                .for_each(|line| _ = writeln!(stream, "{line}"));
        }
    });
    let project = Project::with(
        &rig,
        &suite_of(&[r#"uart.send: "crash\n", uart.expect: { text: a, within: 5s }"#, EXCHANGE]),
    );
    project.run(&[]).exits(3);
    assert_eq!(project.verdicts(), ["error port-lost", "pass"]);
}

#[test]
fn a_late_answer_fails_with_its_time() {
    let project = Project::with(
        UART_RIG,
        &suite_of(&[r#"uart.send: "a\n", uart.expect: { text: ok, within: 1ms }"#]),
    );
    Device::plug_in(&project.path("tty")).answering(b"\n", |_, device| {
        thread::sleep(Duration::from_millis(600));
        device.say("ok");
    });
    project.run(&[]).exits(1).says("\"ok\" came late");
    let time = &project.results()[0]["measurements"][0];
    assert!(
        time["value"].as_f64().unwrap() + time["uncertainty"].as_f64().unwrap() >= 0.6,
        "{time}"
    );
}

#[test]
fn a_budget_inside_the_adapters_latency_is_an_error_and_not_a_pass() {
    let suite = suite_of(&[r#"uart.send: "a\n", uart.expect: { text: ok, within: 100ms }"#]);
    let project = Project::with("uart: { port: ../tty, latency: 60s }", &suite);
    Device::plug_in(&project.path("tty")).answering(b"\n", |_, device| {
        thread::sleep(Duration::from_millis(200));
        device.say("ok");
    });
    project.run(&[]).exits(3).says("to resolve it");
}

#[rstest]
#[case("panic", "fail forbidden-output")]
#[case("fine", "pass")]
fn what_must_never_come_fails_if_it_does(#[case] said: &str, #[case] verdict: &str) {
    let steps = format!(
        r#"uart.send: "echo {said} end\n", uart.expect: {{ text: end, within: 60s }}, uart.expect: {{ text: panic, never: true, within: 3s }}"#
    );
    let project = echoing(&suite_of(&[&steps]));
    project.run(&[]);
    assert_eq!(project.verdicts(), [verdict]);
}

#[test]
fn binary_output_leaves_the_junit_file_well_formed() {
    let project = Project::with(
        UART_RIG,
        &suite_of(&[r#"uart.send: { hex: "0A" }, uart.expect: { text: "no]]>", within: 1s }"#]),
    );
    Device::plug_in(&project.path("tty")).answering(b"\n", |_, device| {
        device.say((0..=255).collect::<Vec<u8>>());
        device.say("]]>\u{FFFF}<&\0\x1B[2J");
    });
    let said = project.run(&[]);
    assert!(!said.exits(1).stderr.contains("\x1B[2J"));
    let xmllint = std::process::Command::new("xmllint")
        .arg("--noout")
        .arg(project.path("out/junit.xml"))
        .status();
    assert!(xmllint.unwrap().success());
}
