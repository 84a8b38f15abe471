//! A user's own programs as the meter and as the supply.

use super::*;
use rstest::rstest;

const MEASURE: &str = "current.measure: { over: 1s, mean: { min: 14mA, max: 16mA } }";

fn metered_by(script: &str, keys: &str, tests: &[&str]) -> Project {
    let project = project(&format!("meter: {{ command: [sh, meter.sh]{keys} }}"), tests);
    project.write("rigs/meter.sh", script);
    project
}

#[rstest]
#[case::stream("while echo 0.01500; do sleep 0.005; done", "", "pass")]
#[case::one_reading_a_run("printf '# a remark\\r\\n15.00 mA'", "", "pass")]
#[case::bare_milliamps("echo 15.00", ", unit: mA", "pass")]
#[case::too_much("echo 17.00mA", "", "fail current-high")]
#[case::too_coarse("echo 16mA", "", "error uncertain")]
#[case::over_range("echo 9.9E37", "", "error meter-over-range")]
#[case::time_and_current("echo 0.015,0.900", "", "error instrument-answer")]
#[case::nothing("true", "", "error instrument-answer")]
#[case::crash("echo 15.00mA; exit 1", "", "error program-failed")]
fn a_script_s_lines_are_the_readings(
    #[case] script: &str,
    #[case] keys: &str,
    #[case] verdict: &str,
) {
    assert_eq!(verdicts(&metered_by(script, keys, &[MEASURE])), [verdict]);
}

#[test]
fn a_script_is_read_live_with_its_volts_and_ends_with_the_run() {
    let script = "echo $$ > pid; while echo \"$(cat level), 2.000V\"; do sleep 0.005; done";
    let sleeps = "shell: { run: [mv, ../rigs/asleep, ../rigs/level] }";
    let tests = [
        "current.measure: { name: awake, over: 1s, energy: { min: 29mJ, max: 31mJ } }",
        &format!("{sleeps}, current.measure: {{ over: 1s, mean: {{ max: 80uA }} }}"),
    ];
    let project = metered_by(script, "", &tests);
    project.write("rigs/level", "15.00mA").write("rigs/asleep", "50.0uA");
    assert_eq!(verdicts(&project), ["pass", "pass"]);
    let process = format!("/proc/{}/cmdline", project.read("rigs/pid").trim());
    crate::mock::until(|| std::fs::read(&process).unwrap_or_default().is_empty());
}

#[rstest]
#[case::obeys("echo on > state", "pass")]
#[case::obeys_late("(sleep 0.01; echo 1 > new; mv new state) &", "pass")]
#[case::exits_well_and_does_nothing("true", "error supply-stuck")]
#[case::says_something_else("echo 'relay 1 is on' > state", "error instrument-answer")]
fn a_command_has_switched_only_if_its_state_says_so(#[case] on: &str, #[case] verdict: &str) {
    let rig = "power: { on: [sh, on.sh], off: [sh, -c, 'echo OFF > state'], state: [cat, state], boot_time: 0s }";
    let project = project(rig, &[ANY_CHECK]);
    project.write("rigs/on.sh", on).write("rigs/state", "off");
    assert_eq!(verdicts(&project), [verdict]);
    assert_eq!(project.read("rigs/state"), "OFF\n");
}

#[test]
fn doctor_does_not_vouch_for_a_switch_that_it_cannot_read_back() {
    let project = project("power: { on: ['true'], off: ['true'], boot_time: 0s }", &[ANY_CHECK]);
    project
        .panelcheck(&["doctor", "--rig", "rigs/bench.yaml"])
        .exits(0)
        .says("cannot tell whether");
}
