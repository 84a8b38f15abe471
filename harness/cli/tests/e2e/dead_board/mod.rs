//! A dead board passes nothing, and `run --control` shows users the same of their own suites.

mod every_step;

use crate::mock::Device;
use crate::project::Project;
use rstest::rstest;

fn shipped_project() -> Project {
    let project = Project::empty();
    project.panelcheck(&["init", ".", "--board", "all"]).exits(0);
    project
}

const SPAN: &str =
    "mark: a, mark: b, timing.span: { name: s, from: a, to: b, budget: { max: 1h } }";

#[rstest]
#[case::span(SPAN)]
#[case::still_glass("screen.stable: { over: 200ms, via: camera }")]
#[case::no_edges("signal.timing: { channel: BL, edges: 0, over: 20ms, since: off }")]
#[case::low_duty("signal.timing: { channel: BL, duty: { max: 50% }, over: 20ms, since: off }")]
#[case::darkness("camera.brightness: { max: 10% }")]
fn what_a_dead_board_would_pass_counts_only_after_a_sign_of_life(#[case] check: &str) {
    let project = shipped_project();
    let booted = "power: cycle, module.expect: { event: boot, within: 60s }";
    // On a busy host, the camera may still show the glass going dark.
    let suite = format!(
        "tests:
          - {{ name: dead, steps: [power: off, wait: 1s, mark: off, {check}] }}
          - {{ name: turned off, steps: [{booted}, power: off, until: {{ within: 1h, steps: [mark: off, {check}] }}] }}"
    );
    project.write("mine.yaml", suite);
    project.run(&["mine.yaml", "--rig", "rigs/sim-lt7689-camera.yaml"]).exits(3);
    assert_eq!(project.verdicts(), ["error no-sign-of-life", "pass"]);
}

#[test]
fn a_silent_board_that_fails_a_step_still_fails_and_files_need_no_life() {
    let suite = "tests:
      - { name: silent, steps: [power: off, uart.expect: { text: ready, within: 1ms }] }
      - { name: files, steps: [power: off, shell: { run: [echo, 7], regex: '(?<n>.)' }, assert: { value: '${n}', min: 7 }] }";
    let project = shipped_project();
    project.write("mine.yaml", suite).run(&["mine.yaml", "--rig", "rigs/sim-cortex.yaml"]).exits(1);
    assert_eq!(project.verdicts(), ["fail silent", "pass"]);
}

#[test]
fn an_assert_is_a_check_if_its_value_came_from_the_board() {
    let project = shipped_project();
    let run = |steps: &str| {
        project.write("mine.yaml", format!("tests: [{{ name: it, steps: [{steps}] }}]"));
        project.run(&["mine.yaml", "--rig", "rigs/sim-cjt05601.yaml"])
    };
    let read = "host.reset: hardware, host.read: { register: '0x00', capture: id }";
    run(&format!("{read}, assert: {{ value: '${{id}}', min: 0x75, max: 0x75 }}")).exits(0);
    run(&format!("{read}, assert: {{ value: '${{id}}', max: 0x74 }}")).exits(1);
    run(&format!("{read}, assert: {{ value: 1, equals: 1 }}")).exits(2).says("no check");
    run("repeat: { times: 1, capture: n, steps: [assert: { value: '${n}', min: 1 }] }").exits(2);
}

const SWITCH: &str =
    "power: { on: [touch, ../was-on], off: ['true'], off_time: 1ms, boot_time: 1ms }";

#[test]
fn a_control_run_names_the_test_whose_console_is_on_another_board() {
    let suite = format!(
        r#"tests:
          - {{ name: answers, steps: [power: cycle, uart.send: "echo hi\n", uart.expect: {{ text: hi, within: 60s }}] }}
          - {{ name: boots, steps: [power: on, uart.expect: {{ text: ready, within: 1ms }}] }}
          - {{ name: hollow, steps: [{SPAN}] }}
          - {{ name: files, steps: [shell: {{ run: ['true'], exit: 0 }}] }}"#
    );
    let project = Project::with(&format!("uart: {{ port: ../tty }}\n{SWITCH}"), &suite);
    Device::echoing(&project.path("tty"));
    project.write("reports/.keep", "");
    let said = project.run(&["--control", "--retries", "2"]);
    said.exits(1).says("error[passes-unpowered]").says("warning[hollow-test]");
    assert_eq!(project.verdicts(), ["fail passes-unpowered", "pass", "pass", "skip"]);
    assert!(!project.path("was-on").exists() && !project.path("reports/history.sqlite").exists());
    project.run(&["--control", "--filter", "boots"]).exits(0).says("control run");
}

#[rstest]
#[case::no_supply("name: bench", 2, "skip")]
#[case::stuck_supply("power: { on: ['true'], off: ['false'] }", 3, "error")]
fn a_control_run_shows_nothing_unless_the_board_is_off(
    #[case] rig: &str,
    #[case] exit: i32,
    #[case] verdict: &str,
) {
    let project = Project::with(rig, &format!("tests: [{{ name: it, steps: [{SPAN}] }}]"));
    project.run(&["--control"]).exits(exit);
    assert_eq!(project.results()[0]["verdict"], verdict);
}
