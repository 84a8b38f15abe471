//! QEMU as the board: U-Boot on a PC, and the OLED and keys of an lm3s6965evb.

use crate::project::Project;
use image::{Rgb, RgbImage};
use rstest::rstest;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const READY: &str = "power: cycle, uart.expect: { text: ready, within: 60s }";

/// The lm3s6965evb with `oled.c`, and goldens of its box. QEMU shows each pixel as 4x4.
fn evaluation_board(arguments: &str) -> Project {
    let project = Project::empty();
    let command = format!("[qemu-system-arm, -M, lm3s6965evb, -kernel, oled.elf, {arguments}]");
    project.write(
        "rigs/bench.yaml",
        format!("qemu: {{ command: {command} }}\nuart: {{ port: qemu }}"),
    );
    project.write("rigs/oled.c", include_str!("oled.c")).write("golden/README", "");
    let options = "-mcpu=cortex-m3 -mthumb -Os -nostdlib -o oled.elf oled.c \
                   -Wl,--section-start=.vectors=0,-Ttext=0x100,-e,reset";
    let mut gcc = Command::new("arm-none-eabi-gcc");
    gcc.args(options.split_whitespace()).current_dir(project.path("rigs"));
    assert!(gcc.status().unwrap().success());
    for left in [16, 32] {
        let is_lit =
            |x: u32, y: u32| (left..left + 16).contains(&(x / 4)) && (24..40).contains(&(y / 4));
        let golden = RgbImage::from_fn(512, 256, |x, y| Rgb([255 * u8::from(is_lit(x, y)); 3]));
        golden.save(project.path(&format!("golden/box-{left}.png"))).unwrap();
    }
    project
}

fn eventually<T>(mut look: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(started.elapsed() < Duration::from_secs(60));
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[test]
fn the_project_that_init_makes_passes_on_u_boot_and_counts_as_simulated() {
    let project = Project::empty();
    project.panelcheck(&["init", ".", "--board", "qemu"]).exits(0);
    assert_eq!(project.panelcheck(&["check"]).exits(0).stderr, "");
    project.run(&["--retries", "1"]).exits(0).says("simulated");
    assert_eq!(project.verdicts(), ["pass"; 9]);
}

#[test]
fn a_crash_of_u_boot_fails_a_test_whenever_it_comes() {
    let project = Project::empty();
    project.panelcheck(&["init", ".", "--board", "qemu"]).exits(0);
    // 0F 0B is x86's undefined instruction.
    let crash = "mw.w 1000000 0b0f; go 1000000";
    let idle = |chore: &str| project.run(&["--filter", "idle", "--var", &format!("chore={chore}")]);
    idle(&format!("sleep 1; {crash}")).exits(1).says("Invalid Opcode").says("> | EIP: ");
    assert_eq!(project.verdicts(), ["fail forbidden-output"]);
    idle("sleep 1; panic now").exits(1).says("nothing had reset it");
    assert_eq!(project.verdicts(), ["fail unexpected-reset"]);

    let teardown = format!(
        "teardown: [uart.send: \"{crash}\\r\", uart.expect: {{ text: ERROR, within: 15s }}]\n"
    );
    project.write("suites/qemu/console.yaml", project.read("suites/qemu/console.yaml") + &teardown);
    project.run(&["--filter", "runs commands"]).exits(1);
    assert_eq!(project.verdicts(), ["fail forbidden-output"]);
}

#[test]
fn a_pc_has_no_network_card_and_its_tablet_goes_to_the_pixel() {
    let project = Project::empty();
    project.panelcheck(&["init", ".", "--board", "qemu"]).exits(0);
    let tablet = "- pit=off\n    - -usb\n    - -device\n    - usb-tablet\n    - -trace\n    - input_event_abs\n    - -D\n    - input.log";
    project.write("rigs/qemu.yaml", project.read("rigs/qemu.yaml").replace("- pit=off", tablet));
    let steps = "power: cycle, uart.expect: { text: No ethernet found, within: 60s }, touch.press: { at: [512, 192] }";
    project.write("suites/a.yaml", format!("tests: [{{ name: a, steps: [{steps}] }}]"));
    project.run(&["suites/a.yaml", "--retries", "1"]).exits(0);
    // The middles of pixel 512 of 1024 and of pixel 192 of 768, on axes that end at 0x7FFF.
    let log = project.read("rigs/input.log");
    assert!(log.contains("axis x, value 0x400f") && log.contains("axis y, value 0x2015"), "{log}");
}

#[test]
fn keys_move_the_box_on_the_oled_and_a_power_cycle_forgets_it() {
    let moved = format!(
        "{READY}, key.press: {{ key: right, hold: 500ms }}, screen.match: {{ golden: box-32.png, within: 30s }}"
    );
    evaluation_board("-nographic").judges(&[
        (&moved, "pass"),
        ("power: cycle, screen.match: { golden: box-16.png, within: 30s }", "pass"),
        ("uart.send: hello, uart.expect: { text: hello, within: 30s }", "pass"),
        ("key.press: a, screen.changes: { within: 100ms }", "fail screen-frozen"),
        ("screen.match: { golden: box-32.png, within: 100ms }", "fail shifted"),
        ("touch.press: { at: [1, 1] }, screen.changes: {}", "error rig-lacks"),
        ("power: off, screen.color: { color: black, within: 100ms }", "error no-frame"),
    ]);
}

#[test]
fn a_lockup_is_the_boards_fault_and_the_death_of_qemu_is_the_rigs() {
    let kill = "shell: { run: [sh, -c, 'kill -9 $(cat ../rigs/pid)'] }";
    evaluation_board("-pidfile, pid").judges(&[
        (
            &format!("{READY}, uart.send: '!', uart.expect: {{ text: '!', within: 3s }}"),
            "fail silent qemu-lockup",
        ),
        (
            &format!("{READY}, {kill}, uart.expect: {{ text: more, within: 3s }}"),
            "error port-missing qemu-failed",
        ),
        (READY, "pass"),
    ]);
}

#[test]
fn qemu_dies_with_a_run_that_is_killed() {
    let project = evaluation_board("-pidfile, pid");
    let steps = format!("{READY}, shell: {{ run: [touch, started] }}, wait: 50s");
    project.write("suites/a.yaml", format!("tests: [{{ name: a, steps: [{steps}] }}]"));
    let mut run = project.command(&["run"]);
    let mut run = run.env("TMPDIR", project.path("")).stderr(Stdio::null()).spawn().unwrap();
    eventually(|| project.path("suites/started").exists().then_some(()));
    // A zombie has no program.
    let program = Path::new("/proc").join(project.read("rigs/pid").trim()).join("exe");
    assert!(program.exists());
    run.kill().unwrap();
    run.wait().unwrap();
    eventually(|| (!program.exists()).then_some(()));
}

#[rstest]
#[case("[qemu-system-arm, -M, no-such-board]", "unsupported machine type")]
#[case("[qemu-system-arm, -M, lm3s6965evb, -kernel, '{firmware}']", "--firmware FILE")]
#[case("[qemu-system-nothing]", "install it")]
fn a_qemu_that_does_not_start_is_an_error_that_says_why(#[case] command: &str, #[case] said: &str) {
    let rig = format!("qemu: {{ command: {command} }}\nuart: {{ port: qemu }}");
    Project::with(&rig, &format!("tests: [{{ name: a, steps: [{READY}] }}]"))
        .run(&[])
        .exits(3)
        .says(said);
}

#[rstest]
#[case(
    "qemu: { command: [qemu, -serial, 'mon:stdio'] }",
    "key.press: up",
    "takes the machine's UART"
)]
#[case("qemu: { command: [qemu, -daemonize] }", "key.press: up", "outlive")]
#[case(
    "qemu: { command: [qemu] }\npower: { on: [a], off: [b] }",
    "key.press: up",
    "QEMU is this rig's supply"
)]
#[case("qemu: { command: [qemu] }", "key.press: ctrl+delte", "did you mean `delete`?")]
#[case("qemu: { command: [qemu] }", "key.type: é", "has no key")]
fn a_mistake_is_found_by_check(#[case] rig: &str, #[case] step: &str, #[case] said: &str) {
    let suite = format!("tests: [{{ name: a, steps: [{step}, screen.changes: {{}}] }}]");
    Project::with(rig, &suite).panelcheck(&["check"]).exits(2).says(said);
}
