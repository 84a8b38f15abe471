//! Analysers behind a stand-in for sigrok-cli, which follows libsigrok's drivers.

use super::{SIGROK_CLI, suite};
use crate::project::{Project, Said};
use rstest::rstest;

const DSLOGIC: &str = "driver: dreamsourcelab-dslogic";

/// Raises channel 0, and expects that one edge.
fn press(logic: &str) -> (Project, Said) {
    run(
        logic,
        "shell: [touch, ../bin/pressed], signal.timing: { channel: KEY, over: 1s, edges: 1 }",
    )
}

fn run(logic: &str, steps: &str) -> (Project, Said) {
    let project = Project::with(&format!("logic: {{ {logic} }}"), &suite(steps));
    let said = project.with_program("sigrok-cli", SIGROK_CLI, &["run", "--out", "out"]);
    (project, said)
}

#[rstest]
#[case::armed_before_its_header(DSLOGIC, "0", "duration: 3s")]
#[case::armed_before_its_trigger(DSLOGIC, "0", "duration: 3s, trigger: { KEY: rising }")]
#[case::streaming(DSLOGIC, "0", "")]
#[case::with_the_edge_that_triggers(
    "driver: fx2lafw",
    "D0",
    "duration: 3s, trigger: { KEY: rising }"
)]
#[case::for_longer_than_its_queue("driver: fx2lafw", "D0", "duration: 3s")]
fn an_analyser_sees_the_stimulus(#[case] driver: &str, #[case] channel: &str, #[case] keys: &str) {
    press(&format!("{driver}, rate: 20kHz, channels: {channel}=KEY, {keys}")).1.exits(0);
}

#[rstest]
#[case("rate: 200MHz, duration: 1ms, channels: [0=KEY, 8]", "only channels 0 to 7")]
#[case("rate: 50MHz, channels: [0=KEY, 1-6]", "streams only 6 channels")]
#[case("rate: 200MHz", "cannot keep up")]
fn a_dslogic_is_not_asked_for_more_than_it_samples(#[case] keys: &str, #[case] why: &str) {
    let (project, said) = press(&format!("{DSLOGIC}, {keys}"));
    said.exits(3).says(why);
    project.panelcheck(&["check"]).exits(0).says(why);
}

#[test]
fn samples_have_the_width_that_the_device_sends_and_not_that_of_a_session() {
    let step = "signal.timing: { channel: D1, over: 200ms, rate: { min: 95Hz, max: 105Hz } }";
    run("driver: 'fx2lafw:conn=16', rate: 20kHz, channels: [D0, D1]", step).1.exits(0);
}

#[test]
fn an_fx2_without_its_firmware_names_the_package() {
    press("driver: 'fx2lafw:conn=bare', rate: 20kHz").1.exits(3).says("sigrok-firmware-fx2lafw");
}
