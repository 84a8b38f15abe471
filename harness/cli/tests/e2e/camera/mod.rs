//! The camera: its drivers, calibration, and the steps that read and judge the glass.

mod inputs;
mod reading;
mod references;
mod steps;

use crate::project::{Project, repository};
use rstest::rstest;

/// A simulated module that only a camera watches, with the shipped goldens of its pages.
fn module(chip: &str, camera: &str, steps: &str) -> Project {
    let rig = format!(
        "board: {{ chip: {chip}, panel: 320x240 }}\nsim: {{ seed: 5 }}\n\
         uart: {{ port: sim, protocol: levetop-1 }}\npower: {{ scpi: sim, off_time: 10ms }}\n\
         camera: {{ device: sim, fps: 15, {camera} }}"
    );
    let project =
        Project::with(&rig, &suite(&format!("power: cycle, module.expect: boot, {steps}")));
    for page in ["air", "weather", "logo"] {
        let golden =
            std::fs::read(repository().join(format!("golden/modules/{page}.png"))).unwrap();
        project.write(&format!("golden/{page}.png"), golden);
    }
    project
}

fn suite(steps: &str) -> String {
    format!("tests: [{{ name: glass, steps: [{steps}] }}]")
}

const SHOW_AIR: &str = "module.command: { name: picture, index: 2 }";

#[rstest]
#[case::rgb_panel("lt7689", "encoding: yuyv")]
#[case::spi_panel("lt269", "encoding: mjpeg")]
fn a_rig_with_only_a_camera_matches_goldens_and_times_them_to_a_frame(
    #[case] chip: &str,
    #[case] camera: &str,
) {
    let steps = format!(
        "screen.match: {{ golden: logo.png }}, {SHOW_AIR}, screen.match: {{ golden: [weather.png, air.png], within: 8s }}"
    );
    let project = module(chip, camera, &steps);
    project.run(&[]).exits(0);
    let measurements = project.results()[0]["measurements"].as_array().unwrap().clone();
    let time = measurements.iter().find(|it| it["name"] == "time to air.png").unwrap();
    // The span is a frame wide, unless it reaches back to the stimulus.
    let [value, uncertainty] = ["value", "uncertainty"].map(|key| time[key].as_f64().unwrap());
    assert!(uncertainty >= value.min(0.5 / 15.0), "{time}");
}

#[test]
fn a_frame_that_waited_in_a_buffer_is_no_evidence() {
    // The camera rests through the second test, with the first one's page in its buffers.
    let project = module("lt7689", "", "wait: 1ms");
    let tests = format!(
        "setup: [power: cycle, module.expect: boot]\ntests:\n\
         - {{ name: a, steps: [{SHOW_AIR}, screen.match: {{ golden: air.png }}] }}\n\
         - {{ name: b, steps: [wait: 1500ms, module.command: ready] }}\n\
         - {{ name: c, steps: [screen.match: {{ golden: air.png, within: 100ms }}] }}"
    );
    project.write("suites/suite.yaml", tests).run(&[]).exits(1);
    assert_eq!(
        project.verdicts().iter().map(|it| &it[..4]).collect::<Vec<_>>(),
        ["pass", "pass", "fail"]
    );
}

#[test]
fn a_dimmed_backlight_that_flickers_is_neither_a_change_nor_a_mismatch() {
    let steps = format!(
        "module.command: {{ name: brightness, level: 8 }}, screen.match: {{ golden: logo.png }}, \
         screen.stable: {{ over: 500ms }}, {SHOW_AIR}, screen.changes: {{}}, screen.match: {{ golden: air.png }}"
    );
    module("lt7689", "", &steps).run(&[]).exits(0);
}

#[test]
fn a_new_page_is_seen_to_change_the_screen() {
    let steps = "screen.match: { golden: logo.png }, mark: before, wait: 300ms, module.command: { name: picture, index: 2 }, \
                 screen.stable: { over: 5s, since: before }";
    let project = module("lt7689", "", steps);
    project.run(&[]).exits(1);
    assert_eq!(project.verdicts(), ["fail screen-unstable"]);
}

#[test]
fn a_camera_that_ignores_its_exposure_is_an_error_unless_nothing_is_to_be_locked() {
    let fault = ["--fault", "camera-ignores-exposure"];
    module("lt7689", "", "screen.match: { golden: logo.png }")
        .run(&fault)
        .exits(3)
        .says("ignores the exposure");
    module("lt7689", "lock: false", "screen.match: { golden: logo.png }").run(&fault).exits(0);
}

#[test]
fn calibration_is_stored_with_the_rig_and_then_used() {
    let project = module(
        "lt7689",
        "",
        "module.command: { name: picture, index: 2 }, camera.defects: { color: white, within: 1ms }",
    );
    project.run(&[]).exits(3).says("panelcheck calibrate");
    project
        .panelcheck(&["calibrate", "--rig", "rigs/bench.yaml", "--picture", "99"])
        .exits(0)
        .says("lens distortion");
    assert!(
        project.read("rigs/bench.calibration.json").starts_with(r#"{"format":1,"panel":[320,240]"#)
    );
    project.run(&[]).exits(1).says("not filled with #FFFFFF");
}

#[test]
fn a_calibration_that_cannot_be_stored_is_an_error() {
    let project = module("lt7689", "", "screen.match: { golden: logo.png }");
    let words = ["calibrate", "--rig", "rigs/bench.yaml", "--picture", "99"];
    project.write("rigs/bench.calibration.json/in-the-way", "");
    project.panelcheck(&words).exits(3).says("cannot write rigs/bench.calibration.json");
}

#[rstest]
#[case("exposure: 60ms", "shorten the exposure")]
#[case("resolution: 320x240", "move it closer")]
fn a_poor_set_up_is_explained_and_not_stored(#[case] camera: &str, #[case] advice: &str) {
    let project = module("lt7689", camera, "screen.match: { golden: logo.png }");
    project
        .panelcheck(&["calibrate", "--rig", "rigs/bench.yaml", "--picture", "99"])
        .exits(3)
        .says(advice);
    assert!(!project.path("rigs/bench.calibration.json").exists());
}

#[rstest]
#[case("{}", "exactly one of")]
#[case("{ device: sim }", "only a simulated rig")]
#[case("{ file: a.jpg, exposure: 5ms }", "only a `device` takes `exposure`")]
#[case("{ device: C920, lock: false, focus: 3 }", "would not be set")]
#[case("{ file: a.jpg, corners: [[0, 0], [9, 0], [0, 9], [9, 9]] }", "do not go round")]
fn a_mistake_in_the_section_is_found_by_check(#[case] section: &str, #[case] said: &str) {
    let project = Project::with(&format!("camera: {section}"), &suite("screen.qr: { text: a }"));
    project.panelcheck(&["check"]).exits(2).says(said);
}
