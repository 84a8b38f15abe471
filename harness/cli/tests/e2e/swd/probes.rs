//! Probes that misbehave, and what a probe must not do to a board.

use super::{PROBE, START, expect_verdicts, findings, project, rig, verified};
use rstest::rstest;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

/// The serial number is made up, so that no probe on the machine is ever opened.
const ABSENT: &str =
    "swd: { probe: \"1209:0001:not-plugged-in\", target: demo-m4, target_file: target.yaml }";

#[rstest]
fn a_probe_that_fails_once_is_tried_again(#[values("open", "flash", "hang")] glitch: &str) {
    let project = project(&rig(&format!("probe_glitch: {glitch}"), PROBE), &[START]);
    project.run(&[]).exits(0);
    assert_eq!(findings(&project, 0, "probe-retried").len(), 1);
    assert_eq!(verified(&project).len(), 1);
}

#[rstest]
#[case("mcu-flash-worn", "error flash-failed")]
#[case("probe-vanishes", "error probe-lost")]
fn a_flash_that_keeps_failing_is_an_error_and_verifies_nothing(
    #[case] fault: &str,
    #[case] verdict: &str,
) {
    let project = project(&rig("", PROBE), &[START]);
    project.run(&["--fault", fault]).exits(3).says("it was tried 3 times");
    assert_eq!(project.verdicts(), [verdict]);
    assert!(verified(&project).is_empty());
}

#[test]
fn a_probe_that_hangs_does_not_take_the_run_down() {
    let other = "current.measure: { over: 50ms, mean: { max: 1A } }";
    let project = project(&rig("", &format!("{PROBE}, timeout: 3s")), &[START, other]);
    project.run(&["--fault", "probe-hangs"]).exits(3);
    assert_eq!(project.verdicts(), ["error probe-stuck", "pass"]);
}

#[test]
fn of_two_probes_only_the_one_that_is_named_is_used() {
    let unnamed = project(&rig("", PROBE), &[START]);
    unnamed.run(&["--fault", "probe-twin"]).exits(3).says("1209:0001:1").says("1209:0001:2");
    assert_eq!(unnamed.verdicts(), ["error probe-ambiguous"]);
    let named = project(&rig("", &PROBE.replace("sim", "\"sim:1\"")), &[START]);
    named.run(&["--fault", "probe-twin"]).exits(0);
}

#[test]
fn a_real_probe_that_is_missing_is_reported_by_the_driver_process() {
    let project = project(ABSENT, &["swd.read: { address: 0, equals: 0 }"]);
    project.run(&[]).exits(3).says("the probe `1209:0001:not-plugged-in` is not plugged in");
    assert_eq!(project.verdicts(), ["error probe-missing"]);
}

#[test]
fn the_driver_process_is_hidden_and_ends_with_its_run() {
    let project = crate::project::Project::empty();
    assert!(!project.panelcheck(&["--help"]).stdout.contains("probe-driver"));
    let mut command = project.command(&["probe-driver"]);
    let mut driver = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    writeln!(driver.stdin.as_ref().unwrap(), "nonsense").unwrap();
    let reply = BufReader::new(driver.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    assert!(reply.contains("cannot be read"), "{reply}");
    // Waiting closes its input, as the death of a run does.
    assert!(driver.wait().unwrap().success());
}

#[rstest]
#[case::halted_for_the_read("false", "pass")]
#[case::which_this_chip_needs("true", "fail wrong-value")]
fn memory_is_read_rightly_while_the_core_sleeps(#[case] live: &str, #[case] verdict: &str) {
    let steps = format!(
        r#"{START}, swd.read: {{ symbol: page, equals: 1 }}, uart.send: "sleep\n", uart.expect: asleep,
           wait: 20ms, swd.read: {{ symbol: boiler_level, equals: 60 }}"#
    );
    let project = project(&rig("", &format!("{PROBE}, live_reads: {live}")), &[steps]);
    project.run(&[]);
    assert_eq!(project.verdicts(), [verdict]);
}

/// The simulated MCU draws 40 µA in deep sleep, and 1.5 mA more while any debug logic is on.
#[test]
fn debug_is_off_while_current_is_measured() {
    let asleep = "wait: 20ms, current.measure: { over: 100ms, mean: { max: 80uA } }";
    let cycles = format!(
        r#"swd.halt, uart.send: "sleep\n", swd.time: {{ from: deep_sleep, to: stop_ticks }},
           uart.expect: asleep, {asleep}"#
    );
    let rtt = format!(
        r#"rtt.send: "sleep\n", rtt.expect: asleep, {asleep}, uart.send: "\n", rtt.expect: ready"#
    );
    expect_verdicts(START, &[(&cycles, "pass"), (&rtt, "pass")]);
}

/// probe-rs chooses a maker's sequences by the target's name.
#[rstest]
fn a_chip_of_any_family_runs_and_sleeps_once_the_probe_lets_go(
    #[values("STM32F4", "STM32G0", "STM32H7", "STM32U5")] family: &str,
) {
    let steps = format!(
        r#"{START}, swd.halt, swd.release, uart.send: "sleep\n", uart.expect: asleep,
           wait: 20ms, current.measure: {{ over: 100ms, mean: {{ max: 80uA }} }}"#
    );
    named(family, &steps).run(&[]).exits(0);
}

#[test]
fn a_chip_that_attaching_halts_runs_on() {
    let steps = r#"swd.read: { address: 0, mask: 3, equals: 0 }, uart.send: "sleep\n", uart.expect: asleep"#;
    let project = named("MEC172", steps);
    let rig =
        project.read("rigs/bench.yaml").replace("cortex,", "cortex, flash: ../suites/good.elf");
    project.write("rigs/bench.yaml", rig).run(&[]).exits(0);
}

/// The simulated MCU under the name of a chip of that family.
fn named(family: &str, steps: &str) -> crate::project::Project {
    let name = format!("{family}demo");
    let project = project(&rig("", &PROBE.replace("demo-m4", &name)), &[steps]);
    project.write("target.yaml", project.read("target.yaml").replace("demo-m4", &name));
    project
}

#[test]
fn firmware_that_takes_the_swd_pins_is_reached_only_under_reset() {
    let taken = format!(r#"{START}, swd.release, uart.send: "gpio\n", uart.expect: ok"#);
    let tests = [
        format!("{taken}, swd.reset: {{ under_reset: true }}, uart.expect: ready"),
        format!("{taken}, swd.reset, uart.expect: ready"),
    ];
    let plain = project(&rig("", PROBE), &tests);
    plain.run(&[]).exits(3).says("needs `under_reset`");
    assert_eq!(plain.verdicts(), ["pass", "error target-silent"]);
    let by_rig = project(&rig("", &format!("{PROBE}, under_reset: true")), &[&taken, START]);
    by_rig.run(&[]).exits(0);
}

#[rstest]
#[case("probe: stlink, target: Cortex-M4", "is not a probe")]
#[case("probe: sim", "needs `probe` and `target`")]
#[case("probe: sim, target: nRF52840_xxAB_", "did you mean `nRF52840_xxAA`")]
#[case("probe: sim, target: riscv", "not a Cortex-M")]
#[case("probe: sim, target: other, target_file: target.yaml", "has no `other`")]
#[case("probe: sim, target: demo-m4, target_file: bench.yaml", "no probe-rs target file")]
#[case("probe: sim, target: demo-m4, target_file: absent.yaml", "cannot read")]
#[case("flash_command: [dfu-util, -D]", "is not given the image")]
fn check_finds_the_mistakes_in_a_rig(#[case] swd: &str, #[case] complaint: &str) {
    project(&rig("", swd), &[START]).panelcheck(&["check"]).exits(2).says(complaint);
}
