//! However a test ends, its teardown runs, the board ends unpowered, and there is a report.

use super::{EXCHANGE, UART_RIG, suite_of};
use crate::mock::{Device, Supply, until};
use crate::project::{Project, Said};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use rstest::rstest;
use std::fs;
use std::process::{Child, Command, Stdio};

const SURROUND: &str = "setup: [power: on]\nteardown: [shell: [touch, ../torn-down]]\n";
pub(super) const HANG: &str = "shell: [touch, ../hanging], wait: 1h, uart.expect: never said";

pub(super) fn powered(suite: &str, current: &'static str) -> (Project, Supply) {
    let supply = Supply::drawing(current);
    let rig =
        format!("{UART_RIG}\npower: {{ scpi: '{0}' }}\nmeter: {{ scpi: '{0}' }}", supply.address);
    let project = Project::with(&rig, suite);
    Device::echoing(&project.path("tty"));
    (project, supply)
}

fn start_and_wait_for_hang(project: &Project) -> Child {
    let child = project.command(&["run", "--out", "out"]).stderr(Stdio::piped()).spawn().unwrap();
    until(|| project.path("hanging").exists());
    child
}

pub(super) fn send(child: &Child, signal: Signal) {
    kill(Pid::from_raw(child.id() as i32), signal).unwrap();
}

#[rstest]
fn a_signal_ends_the_test_as_an_error_after_its_teardown(
    #[values(
        Signal::SIGINT,
        Signal::SIGTERM,
        Signal::SIGHUP,
        Signal::SIGQUIT,
        Signal::SIGUSR1,
        Signal::SIGXCPU
    )]
    signal: Signal,
) {
    let (project, supply) =
        powered(&format!("{SURROUND}{}", suite_of(&[EXCHANGE, HANG, EXCHANGE])), "0");
    let child = start_and_wait_for_hang(&project);
    fs::remove_file(project.path("torn-down")).unwrap();
    assert!(supply.is_on());
    send(&child, signal);
    Said::from(child.wait_with_output().unwrap()).exits(130);
    assert!(project.path("torn-down").exists());
    supply.assert_was_on_and_is_off();
    assert_eq!(project.verdicts(), ["pass", "error interrupted", "error"]);
}

#[test]
fn a_limit_on_the_size_of_files_is_an_error_and_leaves_the_board_off() {
    let (project, supply) = powered(&format!("{SURROUND}{}", suite_of(&[EXCHANGE; 8])), "0");
    let mut limited = Command::new("sh");
    limited.args([
        "-c",
        "ulimit -f 8; exec \"$0\" run --out out",
        env!("CARGO_BIN_EXE_panelcheck"),
    ]);
    Said::from(limited.current_dir(project.path("")).output().unwrap()).exits(3).says("too large");
    supply.assert_was_on_and_is_off();
}

const SPIN: &str = "repeat: { times: 4000000000, steps: [assert: { value: 1, min: 0 }] }";

#[rstest]
#[case::repeat(SPIN)]
#[case::marks("repeat: { times: 4000000000, steps: [mark: here] }")]
#[case::until("until: { within: 9h, pause: 0s, steps: [assert: { value: 1, min: 2 }] }")]
#[case::nest(&format!("until: {{ within: 9h, steps: [if: {{ has: supply, steps: [{SPIN}] }}] }}"))]
fn steps_that_never_wait_obey_the_deadline(#[case] steps: &str) {
    let tests = suite_of(&[&format!("{steps}, {EXCHANGE}")]);
    let (project, supply) = powered(&format!("timeout: 300ms\nsetup: [power: on]\n{tests}"), "0");
    project.run(&[]).exits(3);
    assert_eq!(project.verdicts(), ["error timeout"]);
    assert!(!supply.is_on());
}

#[test]
fn steps_that_never_wait_obey_ctrl_c_and_the_deadline_of_a_teardown() {
    let around = format!("setup: [power: on]\nteardown_timeout: 100ms\nteardown: [{SPIN}]\n");
    let tests = suite_of(&[&format!("shell: [touch, ../hanging], {SPIN}, {EXCHANGE}")]);
    let (project, supply) = powered(&(around + &tests), "0");
    let child = start_and_wait_for_hang(&project);
    send(&child, Signal::SIGINT);
    Said::from(child.wait_with_output().unwrap()).exits(130);
    assert!(project.verdicts()[0].starts_with("error interrupted timeout"));
    supply.assert_was_on_and_is_off();
}

#[test]
fn a_supply_that_will_not_turn_off_after_ctrl_c_is_reported() {
    let rig = format!("{UART_RIG}\npower: {{ on: ['true'], off: ['false'], boot_time: 1ms }}");
    let project = Project::with(&rig, &suite_of(&[HANG]));
    Device::echoing(&project.path("tty"));
    let child = start_and_wait_for_hang(&project);
    send(&child, Signal::SIGINT);
    Said::from(child.wait_with_output().unwrap()).exits(130).says("may still be powered");
    for report in ["results.json", "junit.xml"] {
        assert!(
            project.read(&format!("out/{report}")).contains("may still be powered"),
            "{report}"
        );
    }
}

#[test]
fn a_second_ctrl_c_cuts_the_teardown_short_but_not_the_power_off() {
    let teardown = "setup: [power: on]\nteardown_timeout: 1h\nteardown: [shell: [touch, ../tearing], wait: 1h]\n";
    let (project, supply) = powered(&format!("{teardown}{}", suite_of(&[HANG])), "0");
    let child = start_and_wait_for_hang(&project);
    send(&child, Signal::SIGINT);
    until(|| project.path("tearing").exists());
    send(&child, Signal::SIGINT);
    Said::from(child.wait_with_output().unwrap()).exits(130);
    supply.assert_was_on_and_is_off();
}

#[test]
fn after_kill_9_the_reports_are_rebuilt_and_the_rig_is_free() {
    let (project, _supply) = powered(&suite_of(&[EXCHANGE, HANG, EXCHANGE]), "0");
    let mut child = start_and_wait_for_hang(&project);
    project
        .panelcheck(&["run", "--out", "second", "--lock-wait", "10ms"])
        .exits(3)
        .says("another run still had the rig");
    child.kill().unwrap();
    child.wait().unwrap();

    project.panelcheck(&["report", "out"]);
    let verdicts: Vec<_> = project.results().iter().map(|test| test["verdict"].clone()).collect();
    assert_eq!(verdicts, ["pass", "error", "error"]);
    project.run(&["--filter", "test 0", "--lock-wait", "60s"]).exits(0);
}

#[test]
fn a_test_past_its_deadline_is_torn_down_and_the_next_one_runs() {
    let tests = format!(
        "tests:\n  - {{ name: a, timeout: 50ms, steps: [{HANG}] }}\n  - {{ name: b, steps: [{EXCHANGE}] }}"
    );
    let (project, supply) =
        powered(&format!("teardown: [shell: [sh, -c, echo >> ../torn-down]]\n{tests}"), "0");
    project.run(&[]).exits(3);
    assert_eq!(project.verdicts(), ["error timeout", "pass"]);
    assert_eq!(project.read("torn-down"), "\n\n");
    supply.assert_was_on_and_is_off();
}

#[test]
fn a_teardown_step_that_hangs_does_not_keep_the_next_from_being_tried() {
    let (project, supply) = powered(
        &format!(
            "teardown_timeout: 3s\nteardown: [shell: [sleep, 3600], shell: [touch, ../torn-down]]\n{}",
            suite_of(&[EXCHANGE])
        ),
        "0",
    );
    project.run(&[]).exits(3).says("in the teardown");
    assert!(project.path("torn-down").exists());
    supply.assert_was_on_and_is_off();
}

#[test]
fn a_teardown_goes_on_after_a_step_of_it_fails_and_the_tests_failure_stands() {
    let teardown = "teardown: [shell: ['false'], shell: [touch, ../torn-down]]\n";
    let (project, _supply) =
        powered(&format!("{teardown}{}", suite_of(&["shell: { run: ['false'], exit: 0 }"])), "0");
    project.run(&[]).exits(1);
    assert_eq!(project.verdicts(), ["fail wrong-exit program-failed"]);
    assert!(project.path("torn-down").exists());
}

#[test]
fn a_stuck_meter_is_an_error_for_its_test_alone() {
    let measure = "current.measure: { over: 10ms, mean: { max: 1A } }";
    let (project, supply) = powered(&format!("{SURROUND}{}", suite_of(&[measure, EXCHANGE])), "");
    project.run(&[]).exits(3);
    let verdicts = project.verdicts();
    assert!(verdicts[0].starts_with("error") && verdicts[1] == "pass", "{verdicts:?}");
    supply.assert_was_on_and_is_off();
}

#[test]
fn a_supply_that_will_not_turn_off_keeps_the_run_from_passing() {
    let rig = format!("{UART_RIG}\npower: {{ on: ['true'], off: ['false'], boot_time: 1ms }}");
    let project = Project::with(&rig, &suite_of(&[EXCHANGE]));
    Device::echoing(&project.path("tty"));
    project.run(&[]).exits(3).says("may still be powered");
}

#[test]
fn power_commands_run_in_the_rigs_folder() {
    let rig =
        "power:\n  on: [sh, -c, echo on >> log]\n  off: [sh, -c, echo off >> log]\n  off_time: 1ms";
    let project =
        Project::with(rig, &suite_of(&["power: cycle, shell: { run: ['true'], exit: 0 }"]));
    project.run(&[]).exits(0);
    assert_eq!(project.read("rigs/log"), "off\non\noff\n");
}
