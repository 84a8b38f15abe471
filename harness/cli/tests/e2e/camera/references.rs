//! A straightened photo as one rig's reference.

use super::{SHOW_AIR, module, suite};
use crate::project::{Project, repository};
use image::{Rgb, RgbImage, imageops};

const REFERENCE: &str = "golden/references/bench/air.png";
const CORNERS: &str = "corners: [[20, 20], [660, 20], [660, 500], [20, 500]]";

fn air() -> RgbImage {
    image::open(repository().join("golden/modules/air.png")).unwrap().into_rgb8()
}

fn with_a_mark(mut screen: RgbImage) -> RgbImage {
    imageops::replace(&mut screen, &RgbImage::from_pixel(6, 6, Rgb([255; 3])), 200, 100);
    screen
}

/// Puts `screen` before the camera, so many pixels to the right, in so much more room light.
fn photograph(project: &Project, screen: &RgbImage, bump: i64, light: u8) {
    let mut photo = RgbImage::new(680, 520);
    imageops::replace(
        &mut photo,
        &imageops::resize(screen, 640, 480, imageops::Triangle),
        20 + bump,
        20,
    );
    photo.iter_mut().for_each(|level| *level = *level - *level / 8 + light);
    photo.save(project.path("rigs/photo.png")).unwrap();
}

fn bench(keys: &str) -> Project {
    let rig = format!("board: {{ panel: 320x240 }}\ncamera: {{ file: photo.png, {CORNERS} }}");
    let project =
        Project::with(&rig, &suite(&format!("screen.match: {{ golden: air.png, {keys} }}")));
    photograph(&project, &air(), 0, 0);
    project
}

fn approve(project: &Project) {
    project.panelcheck(&["approve", "out", "--all"]).exits(0);
}

#[test]
fn an_approved_photo_serves_its_rig_through_a_bump_and_other_light() {
    let project = bench("");
    project.run(&[]).exits(3).says("makes it this rig's reference");
    approve(&project);
    assert_eq!(image::image_dimensions(project.path(REFERENCE)).unwrap(), (320, 240));
    assert!(!project.path("golden/air.png").exists());
    assert_eq!(project.panelcheck(&["check"]).exits(0).stderr, "");
    project.panelcheck(&["goldens", "--orphans"]).exits(0);

    photograph(&project, &air(), 3, 14);
    project.run(&[]).exits(0);
    project.panelcheck(&["approve", "out", "--all"]).says("no candidates");
    photograph(&project, &with_a_mark(air()), 3, 14);
    project.run(&[]).exits(1).says(REFERENCE);
    approve(&project);
    project.run(&[]).exits(0);

    project.write("rigs/bench.yaml", project.read("rigs/bench.yaml") + "\nname: another");
    project.run(&[]).exits(3).says("there is no golden/air.png");
}

#[test]
fn a_reference_lapses_when_the_pixels_of_its_golden_change() {
    let project = bench("");
    project.write("golden/README", "");
    air().save(project.path("golden/air.png")).unwrap();
    project.run(&[]).exits(0);
    approve(&project);
    assert!(project.path(REFERENCE).exists());

    image::DynamicImage::from(air()).into_rgba8().save(project.path("golden/air.png")).unwrap();
    project.run(&[]).exits(0);
    assert!(!project.warns(0, "reference-lapsed"));

    with_a_mark(air()).save(project.path("golden/air.png")).unwrap();
    project.run(&[]).exits(1).says("differs from golden/air.png");
    assert!(project.warns(0, "reference-lapsed"));
}

#[test]
fn what_was_ignored_when_a_photo_was_approved_is_no_reference() {
    let project = bench("ignore: [[190, 90, 30, 30]]");
    project.write("golden/README", "");
    air().save(project.path("golden/air.png")).unwrap();
    photograph(&project, &with_a_mark(air()), 0, 0);
    project.run(&[]).exits(0);
    approve(&project);
    project
        .write("suites/suite.yaml", suite("screen.match: { golden: air.png }"))
        .run(&[])
        .exits(1);
}

#[test]
fn a_picture_that_approve_did_not_write_is_no_reference() {
    let project = bench("");
    project.write(REFERENCE, "");
    air().save(project.path(REFERENCE)).unwrap();
    project.run(&[]).exits(3).says("cannot be read as a reference");
}

#[test]
fn a_photo_in_which_the_panel_has_no_known_place_is_no_candidate() {
    let project = bench("");
    project
        .write("rigs/bench.yaml", "camera: { file: photo.png }")
        .run(&[])
        .exits(3)
        .says("camera.corners");
    project.panelcheck(&["approve", "out", "--all"]).says("no candidates");
}

#[test]
fn tests_that_saw_one_screen_are_no_rivals_and_tests_that_saw_two_are() {
    let project = module("lt7689", "", "wait: 1ms");
    let on = "power: cycle, module.expect: boot";
    let [air, logo] = [SHOW_AIR, "wait: 1ms"]
        .map(|show| format!("{on}, {show}, screen.match: {{ golden: new.png, within: 1s }}"));
    project.judges(&[
        (&air, "error no-golden"),
        (&air, "error no-golden"),
        (&logo, "error no-golden"),
    ]);
    project.panelcheck(&["approve", "out", "--all"]).exits(2).says("two different screens");
    project.panelcheck(&["approve", "out", "case 0", "case 1"]).exits(0);
    project.judges(&[(&air.replace("1s", "30s"), "pass")]);
    project.write("suites/suite.yaml", suite(&logo)).run(&[]).exits(1);
}
