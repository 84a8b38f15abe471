//! `screen.find`, `color`, `never` and `animation` through a camera.

use super::{SHOW_AIR, module};
use crate::project::{Project, repository};
use image::{Rgb, RgbImage, imageops};
use rstest::rstest;

const ON: &str = "power: cycle, module.expect: boot";

fn page(name: &str) -> RgbImage {
    image::open(repository().join("golden/modules").join(name)).unwrap().into_rgb8()
}

fn calibrated(project: Project) -> Project {
    project.panelcheck(&["calibrate", "--rig", "rigs/bench.yaml", "--picture", "99"]).exits(0);
    project
}

#[rstest]
fn a_template_is_found_at_its_place_and_a_near_miss_is_not(
    #[values(false, true)] is_calibrated: bool,
) {
    let mut project = module("lt7689", "", "screen.stable: { over: 1s }");
    if is_calibrated {
        project = calibrated(project);
    }
    let cut = |name| imageops::crop_imm(&page(name), 8, 6, 88, 32).to_image();
    let (title, mut swapped, mut gapped) = (cut("air.png"), cut("air.png"), cut("air.png"));
    swapped.pixels_mut().for_each(|Rgb(rgb)| rgb.swap(0, 2));
    // Without its last letter.
    imageops::replace(&mut gapped, &RgbImage::from_pixel(38, 32, *title.get_pixel(87, 0)), 50, 0);
    assert_ne!(gapped, title);
    for (name, template) in
        [("title", title), ("swapped", swapped), ("gapped", gapped), ("other", cut("weather.png"))]
    {
        template.save(project.path(&format!("golden/{name}.png"))).unwrap();
    }
    let find = |keys: &str| format!("{ON}, {SHOW_AIR}, screen.find: {{ {keys} }}");
    let centre = "assert: { value: '${it_x}', min: 51, max: 53 }, assert: { value: '${it_y}', min: 21, max: 23 }";
    project.judges(&[
        (
            &format!(
                "{}, {centre}",
                find("template: title.png, count: 1, capture: it, within: 30s")
            ),
            "pass",
        ),
        (
            &find("template: title.png, region: [0, 100, 320, 140], within: 1s"),
            "fail template-missing",
        ),
        (&find("template: other.png, within: 1s"), "fail template-missing"),
        (&find("template: swapped.png, within: 1s"), "fail template-missing"),
    ]);
    // Without a calibration, the small letter might be a smear on the glass.
    let said = project
        .write("suites/suite.yaml", super::suite(&find("template: gapped.png, within: 1s")))
        .run(&[]);
    assert!(said.exit == 1 || said.exit == 3 && !is_calibrated, "{said:?}");
}

#[test]
fn a_mixed_colour_takes_a_calibration() {
    let project = module("lt7689", "", "screen.stable: { over: 1s }");
    project.panelcheck(&["calibrate", "--rig", "rigs/bench.yaml", "--chart", "chart.png"]).exits(0);
    let boxes = "[box: { area: [0, 0, 160, 240], colour: 0x0000FF }, box: { area: [160, 0, 160, 240], colour: 0xFF8000 }, \
                 text: { text: '1', area: [40, 190, 40, 20], size: 16 }]";
    project.write(
        "rigs/bench.yaml",
        project.read("rigs/bench.yaml").replace("seed: 5", "seed: 5, flash: ../ui.yaml"),
    );
    project.write(
        "ui.yaml",
        format!("pictures: {{ 0: {boxes}, 99: chart.png }}\nmacros: {{ 0: picture 0 }}"),
    );
    let colour = |keys: &str| format!("{ON}, screen.color: {{ {keys} }}");
    let orange = colour("color: '#FF8000', region: [200, 60, 80, 120]");
    project.judges(&[
        (&colour("color: blue, region: [40, 60, 80, 120], within: 30s"), "pass"),
        (&colour("color: red, region: [40, 60, 80, 120], within: 1s"), "fail wrong-color"),
        (&colour("color: blue, region: [20, 60, 100, 160], within: 1s"), "fail wrong-color"),
        (&orange, "error uncalibrated"),
    ]);
    calibrated(project).judges(&[
        (&orange, "pass"),
        (&colour("color: '#FFE000', region: [200, 60, 80, 120], within: 1s"), "fail wrong-color"),
    ]);
}

#[test]
fn a_forbidden_page_is_caught_and_a_lit_glass_is_a_sign_of_life() {
    let never = "screen.never: { golden: air.png, over: 2s";
    module("lt7689", "", "wait: 1ms").judges(&[
        (
            &format!("power: off, wait: 500ms, mark: dark, {never}, since: dark }}"),
            "error no-sign-of-life",
        ),
        (&format!("power: cycle, {never} }}, screen.never: {{ color: white, over: 2s }}"), "pass"),
        (
            &format!("{ON}, {SHOW_AIR}, screen.never: {{ golden: air.png, over: 30s }}"),
            "fail forbidden-picture",
        ),
    ]);
}

/// ffmpeg's own picture of a blue panel, on which a box is white for `lit` of each `period`.
fn blinking(lit: f32, period: f32) -> Project {
    let film = format!(
        "color=blue:size=200x160:rate=20,drawbox=40:40:80:60:white:fill:enable=lt(mod(t\\,{period})\\,{lit}),tmix=2"
    );
    let project = Project::empty();
    let corners = "[[20, 20], [180, 20], [180, 140], [20, 140]]";
    let camera =
        format!("ffmpeg: [-f, lavfi, -i, '{film}'], fps: 20, latency: 0ms, noiseless: true");
    project.write(
        "rigs/bench.yaml",
        format!("board: {{ panel: 80x60 }}\ncamera: {{ {camera}, corners: {corners} }}"),
    );
    project
}

#[test]
fn a_change_that_shows_in_two_frames_counts_once() {
    blinking(0.5, 1.0).judges(&[
        ("screen.animation: { over: 5s, rate: { min: 1.2Hz, max: 2.8Hz } }", "pass"),
        ("screen.animation: { over: 5s, rate: { max: 1Hz } }", "fail frame-rate"),
        ("screen.animation: { over: 2s, rate: { min: 30Hz } }", "error screen-unwatched"),
        (
            "screen.never: { color: white, region: [12, 12, 36, 26], over: 30s }",
            "fail forbidden-picture",
        ),
    ]);
}

#[test]
fn what_moves_faster_than_the_camera_has_no_rate() {
    blinking(0.14, 0.2).judges(&[(
        "screen.animation: { over: 3s, rate: { max: 100Hz } }",
        "error screen-unwatched",
    )]);
}

#[test]
fn leeway_for_single_pixels_is_refused() {
    let suite = super::suite("screen.color: { color: red, tolerance: 8 }");
    Project::with("camera: { device: C920 }", &suite)
        .panelcheck(&["check"])
        .exits(2)
        .says("need exact pixels");
}
