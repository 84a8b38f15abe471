//! Further ports, pace, lending a port, and `doctor`.

use super::{project, shell, suite};
use crate::mock::Device;
use crate::project::Project;
use std::sync::mpsc;
use std::time::{Duration, Instant};

#[test]
fn a_step_picks_a_further_console_and_each_has_its_own_watch() {
    let rig = "uart: { port: ../tty }\nconsoles: { debug: { port: ../debug, echo: false, forbid: Oops } }";
    let send = |word| format!(r#"uart.send: {{ text: "echo {word}\n", on: debug }}"#);
    let tests: [&str; 3] = [
        &format!("{}, uart.expect: {{ text: hi, on: debug, within: 60s }}", send("hi")),
        &format!("{}, uart.expect: {{ text: hi, within: 1ms }}", send("hi")),
        &format!("{}, uart.expect: {{ text: hi, within: 60s }}", send("Oops")),
    ];
    let project = Project::with(rig, &suite("", &tests));
    let _ports = ["tty", "debug"].map(|name| Device::echoing(&project.path(name)));
    project.run(&[]).exits(1).says("came on `debug`");
    assert_eq!(project.verdicts(), ["pass", "fail silent", "fail forbidden-output"]);

    project.write("rigs/bench.yaml", rig.replace("uart: { port: ../tty }", ""));
    project.write("suites/suite.yaml", suite("", &tests[..1])).run(&[]).exits(0);
}

#[test]
fn a_paced_message_takes_its_time_and_may_be_answered_before_its_end() {
    let steps = r#"uart.send: "abcde\r\n", uart.expect: { text: ok, within: 60s }"#;
    let project = project("pace: 100ms", &suite("", &[steps]));
    let (started, (tell, heard)) = (Instant::now(), mpsc::channel());
    Device::plug_in(&project.path("tty")).answering(b"\r", move |_, device| {
        tell.send(started.elapsed()).unwrap();
        device.say("ok");
    });
    project.run(&[]).exits(0);
    assert!(heard.recv().unwrap() >= Duration::from_millis(500));
}

#[test]
fn what_was_sent_leaves_at_the_old_baud_rate() {
    // At 300 baud the line is on the wire for 2 s.
    let line = "baud 9600 ".repeat(6);
    let steps = format!(
        r#"uart.send: "{line}\n", uart.set: {{ baud: 9600 }}, uart.send: "\n", uart.expect: {{ text: "300;9600;", since: start, within: 60s }}"#
    );
    let project = project("baud: 300", &suite("setup: [mark: start]", &[&steps]));
    Device::plug_in(&project.path("tty")).answering(b"\n", |_, device| {
        std::thread::sleep(Duration::from_millis(100));
        device.say(format!("{};", device.baud().unwrap()));
    });
    project.run(&[]).exits(0);
}

#[test]
fn a_program_borrows_the_port_and_may_restart_the_board() {
    // The port is locked while the run has it, so `flock -n` fails unless it was lent.
    let flasher = r#"[flock, -n, "{port}", sh, -c, 'exec 3<>"$0"; echo echo flashed >&3; head -n1 <&3', "{port}"]"#;
    let hello = r#"uart.send: "echo app v1\n", uart.send: "echo up\n", uart.expect: { text: up, within: 60s }"#;
    let tests: [&str; 2] = [
        &format!("shell: {{ run: {flasher}, borrow: uart, text: flashed }}, {hello}"),
        "shell: { run: [flock, -n, ../tty, 'true'], exit: 1 }",
    ];
    let project = project("echo: false, boot: app v1", &suite("", &tests));
    Device::echoing(&project.path("tty"));
    project.run(&[]).exits(0);
}

#[test]
fn another_process_on_a_silent_port_is_named() {
    let project = project("", &suite("", &["uart.expect: { text: ready, within: 1ms }"]));
    let _device = Device::plug_in(&project.path("tty"));
    project.run(&[]).exits(1).says(&format!("(process {})", std::process::id()));
}

#[test]
fn doctor_drafts_a_shells_keys_and_then_has_nothing_to_add() {
    let project = project("", "");
    shell(&project);
    let doctor = || project.panelcheck(&["doctor", "--rig", "rigs/bench.yaml"]);
    doctor().exits(0).says(super::SHELL);
    project.write("rigs/bench.yaml", format!("uart: {{ port: ../tty, {} }}", super::SHELL));
    assert!(!doctor().exits(0).stdout.contains("echo: true"));
}

#[test]
fn doctor_takes_gbk_for_text_and_not_for_a_wrong_baud_rate() {
    let project = project("", "");
    Device::plug_in(&project.path("tty")).answering(b"\r", |_, device| {
        device.say(b"\xCE\xB4\xD6\xAA\xB5\xC4\xC3\xFC\xC1\xEE\r\n");
    });
    let said = project.panelcheck(&["doctor", "--rig", "rigs/bench.yaml"]);
    said.exits(0).says("echo: false, encoding: gbk");
}
