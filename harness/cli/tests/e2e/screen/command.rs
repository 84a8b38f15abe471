//! The screen from a program that takes screenshots.

use crate::project::Project;
use image::{Rgb, RgbImage};
use rstest::rstest;

/// A board whose screen is the file `rigs/now.png`, and that can show the pictures beside it.
fn board(screen: &str) -> Project {
    let project = Project::empty();
    project.write("rigs/bench.yaml", format!("screen: {{ {screen} }}")).write("golden/README", "");
    let page = |left: u32, ground: [u8; 3]| {
        let is_icon = move |x, y| {
            (left..left + 8).contains(&x)
                && (8..16).contains(&y)
                && matches!((x - left + y) % 3, 1 | 2)
        };
        RgbImage::from_fn(64, 32, |x, y| Rgb(if is_icon(x, y) { [255, 130, 0] } else { ground }))
    };
    let plain = |level| page(99, [level; 3]);
    let pages = [
        ("home", page(8, [0, 0, 90])),
        ("menu", page(40, [0, 0, 90])),
        ("white", plain(255)),
        ("dark", plain(0)),
    ];
    for (name, picture) in pages {
        picture.save(project.path(&format!("rigs/{name}.png"))).unwrap();
    }
    let icon = image::imageops::crop_imm(&page(8, [0, 0, 90]), 8, 8, 8, 8).to_image();
    icon.save(project.path("golden/icon.png")).unwrap();
    project.write("golden/home.png", std::fs::read(project.path("rigs/home.png")).unwrap());
    project.write("rigs/now.png", std::fs::read(project.path("rigs/dark.png")).unwrap());
    project
}

const COPY: &str = "command: [cp, now.png, '{file}']";

fn show(page: &str) -> String {
    format!("shell: {{ run: [sh, -c, 'cd ../rigs; cp {page}.png new; mv new now.png'] }}")
}

#[test]
fn every_step_judges_the_screenshots() {
    let [home, menu, white] = ["home", "menu", "white"].map(show);
    let project = board(COPY);
    project.judges(&[
        ("screen.color: { color: black }", "error no-sign-of-life"),
        ("screen.stable: { over: 2s }", "error no-sign-of-life"),
        (&format!("{home}, screen.match: {{ golden: home.png }}, screen.never: {{ color: white, over: 2s }}"), "pass"),
        (&format!("{menu}, screen.changes: {{}}, screen.stable: {{ over: 2s }}"), "pass"),
        (&format!("{menu}, screen.changes: {{ within: 10ms }}"), "fail screen-frozen"),
        ("screen.find: { template: icon.png, capture: icon }, assert: { value: '${icon_x}', equals: 44 }", "pass"),
        (&format!("{white}, screen.color: {{ color: white }}"), "pass"),
        (&format!("mark: start, {home}, {white}, {menu}, screen.never: {{ golden: home.png, over: 30s, since: start }}"), "fail forbidden-picture"),
        ("screen.animation: { over: 2s, rate: { min: 1Hz } }", "fail screen-frozen"),
    ]);
    assert!(project.warns(2, "screen-unwatched") && project.warns(5, "already-shown"));
}

#[test]
fn a_screen_that_is_new_at_every_look_has_only_a_least_rate() {
    let project = board(
        "command: [sh, -c, 'mv home.png a; mv menu.png home.png; mv a menu.png; cat home.png']",
    );
    project.judges(&[
        ("screen.animation: { over: 3s, rate: { min: 1Hz } }", "pass"),
        ("screen.animation: { over: 2s, rate: { max: 500Hz } }", "error screen-unwatched"),
        ("screen.animation: { over: 2s, rate: { min: 500Hz } }", "error screen-unwatched"),
    ]);
}

#[test]
fn a_screenshot_is_a_candidate_that_approve_makes_the_golden() {
    let project = board(COPY);
    let steps = format!("{}, screen.match: {{ golden: menu.png, within: 1s }}", show("menu"));
    project.judges(&[(&steps, "error no-golden")]);
    project.panelcheck(&["approve", "out", "--all"]).exits(0).says("created");
    let [golden, page] = ["golden", "rigs"]
        .map(|it| image::open(project.path(&format!("{it}/menu.png"))).unwrap().into_rgb8());
    assert_eq!(golden, page);
    project.judges(&[(&steps, "pass")]);
}

#[test]
fn a_golden_is_compared_at_the_depth_that_the_rig_states() {
    for (depth, exit) in [("rgb565", 0), ("rgb888", 1)] {
        let project = board(&format!("{COPY}, depth: {depth}"));
        let mut shifted = image::open(project.path("rigs/home.png")).unwrap().into_rgb8();
        shifted
            .pixels_mut()
            .for_each(|Rgb([r, g, b])| (*r, *g, *b) = (*r & 0xF8, *g & 0xFC, *b & 0xF8));
        shifted.save(project.path("rigs/now.png")).unwrap();
        let suite =
            "tests: [{ name: a, steps: [screen.match: { golden: home.png, within: 10ms }] }]";
        project.write("suites/a.yaml", suite).run(&[]).exits(exit);
    }
}

#[rstest]
#[case("[no-such-grabber]", "error program-missing")]
#[case("['true', '{file}']", "error program-failed")]
#[case("[echo, no picture]", "error program-failed")]
#[case("[sh, -c, 'cat menu.png && rm menu.png']", "error program-failed")]
fn a_program_that_gives_no_picture_is_an_error(#[case] command: &str, #[case] verdict: &str) {
    let step = "screen.match: { golden: home.png, within: 100ms }";
    board(&format!("command: {command}")).judges(&[(step, verdict)]);
}

#[test]
fn a_program_that_works_only_once_the_board_is_up_is_waited_for() {
    let project = board("command: [cp, later.png, '{file}']");
    let boot = "shell: { run: [cp, ../rigs/home.png, ../rigs/later.png] }";
    let steps = format!(
        "mark: start, wait: 200ms, {boot}, screen.match: {{ golden: home.png, since: start }}"
    );
    project.judges(&[(&steps, "pass")]);
}
