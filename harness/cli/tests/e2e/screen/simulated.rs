//! The rules of evidence, on simulated boards whose screens change while the steps watch.

use crate::project::{Project, repository};
use rstest::rstest;

const SPI: &str = "bus: spi, controller: st7789, size: 320x240, upright: 0x60";

fn module(chip: &str, sim: &str, logic: &str) -> Project {
    let rig = format!(
        "{{ board: {{ chip: {chip}, panel: 320x240 }}, sim: {{ {sim} }},
            uart: {{ port: sim, protocol: levetop-1 }}, power: {{ scpi: sim, off_time: 10ms }},
            logic: {{ driver: sim, {logic} }} }}"
    );
    let project = Project::with(&rig, "");
    for name in ["golden/modules/logo.png", "golden/modules/weather.png"] {
        project
            .write(&name.replace("modules/", ""), std::fs::read(repository().join(name)).unwrap());
    }
    project
}

#[rstest]
#[case::spi("lt269", "", SPI)]
#[case::parallel("lt269", "bus: 8080", &SPI.replace("spi", "8080"))]
#[case::rgb("lt3688", "", "bus: rgb")]
fn only_what_the_screen_shows_after_the_stimulus_counts(
    #[case] chip: &str,
    #[case] sim: &str,
    #[case] logic: &str,
) {
    let booted = |steps| format!("power: cycle, module.expect: boot, wait: 100ms, {steps}");
    let turned = |steps| booted(format!("module.command: {{ name: picture, index: 5 }}, {steps}"));
    let logo = "screen.match: { golden: logo.png, within: 1s }";
    let project = module(chip, sim, logic);
    project.judges(&[
        (&turned("screen.match: { golden: weather.png }, screen.stable: { over: 100ms }"), "pass"),
        (&turned(logo), "fail region"),
        (&booted(format!("module.command: ready, {logo}")), "pass"),
        (&turned("screen.changes: {}"), "pass"),
        (&booted(format!("{logo}, power: off, {logo}")), "error no-frame"),
    ]);
    assert!(project.warns(2, "already-shown"));
}

#[test]
fn a_wrong_answer_that_stays_ends_the_wait_but_a_board_that_has_not_answered_gets_longer() {
    let project = module("lt269", "", SPI);
    let after = |command: &str, golden: &str| {
        format!(
            "power: cycle, module.expect: boot, screen.match: {{ golden: logo.png }},
             module.command: {command}, screen.match: {{ golden: {golden}, within: 1s }}"
        )
    };
    const CUT_SHORT: &str = "was still there 500 ms after the budget";
    let wrong = after("{ name: picture, index: 5 }", "logo.png");
    project.judges(&[(&wrong, "fail region")]).says(CUT_SHORT);
    let said = project.judges(&[(&after("ready", "weather.png"), "fail region")]);
    assert!(!said.stdout.contains(CUT_SHORT) && !said.stderr.contains(CUT_SHORT));
}

/// Each look starts at another place in the frame, and some in its blanking.
#[test]
fn a_still_picture_is_seen_wherever_in_the_frame_the_look_starts() {
    // More than half of each frame is front porch.
    let panel = "{ size: 320x240, pclk: 10MHz, h: { front: 8, sync: 4, back: 6 },
                   v: { front: 300, sync: 4, back: 6 } }";
    let project = module("lt3688", "", "bus: rgb");
    let rig = project.read("rigs/bench.yaml").replace("320x240", "../tall.yaml");
    project.write("tall.yaml", panel).write("rigs/bench.yaml", rig);
    project.judges(&[(
        "power: cycle, module.expect: boot,
         repeat: { times: 12, steps: [wait: 130ms, screen.stable: { over: 1ms }] }",
        "pass",
    )]);
}

#[test]
fn a_picture_that_comes_after_its_budget_is_late() {
    // 320 x 240 pixels of 16 bits take 41 ms at 30 MHz.
    let step = |within| {
        format!(
            "power: cycle, module.expect: boot, module.command: {{ name: picture, index: 5 }},
             screen.match: {{ golden: weather.png, within: {within}, name: time,
                              since_edge: {{ channel: CS, edge: falling }} }}"
        )
    };
    let project = module("lt269", "", SPI);
    project.judges(&[(&step("42ms"), "pass"), (&step("40ms"), "fail screen-late")]);
    assert!((project.measured(0, "time").0 - 40.96e-3).abs() < 10e-6);
}

#[test]
fn pictures_must_come_in_the_order_of_their_steps() {
    let project = module("lt3688", "", "bus: rgb");
    let steps = |first, second| {
        format!(
            "power: cycle, screen.color: {{ color: {first}, region: [0, 0, 8, 8] }},
             screen.color: {{ color: {second}, region: [0, 0, 8, 8], within: 1s }}"
        )
    };
    // The scan starts black, and the logo follows.
    let (black, logo) = ("black", "'#101828'");
    project.judges(&[(&steps(black, logo), "pass"), (&steps(logo, black), "fail wrong-color")]);
}
