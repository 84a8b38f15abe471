//! The picture that is judged is the one that the glass shows.

use super::recording::{HEIGHT, Recording, WIDTH, pattern, plain};
use crate::project::{Project, repository};
use image::{GenericImageView, RgbImage, imageops};
use panelcheck_core::{Depth, Frame, Origin};
use panelcheck_vision::exact::{Golden, Leeway};
use panelcheck_vision::{Scope, file};
use std::path::{Path, PathBuf};

fn top(picture: &RgbImage, rows: u32) -> RgbImage {
    picture.view(0, 0, WIDTH, rows).to_image()
}

/// An ST7789 that has been reset, and is awake but still dark.
fn after_a_reset() -> Recording {
    let mut recording = Recording::spi();
    recording.command(0x01, &[]).pause(5).command(0x11, &[]).pause(5);
    recording
}

#[test]
fn one_row_that_was_never_drawn_after_a_reset_fails_every_step_that_judges_it() {
    let mut recording = after_a_reset();
    recording.draw(&top(&plain([255; 3]), HEIGHT - 1)).command(0x29, &[]).pause(20);
    let project = Project::recorded(&recording, Recording::SPI_KEYS);
    project.golden("white.png", &plain([255; 3])).golden("black.png", &RgbImage::new(WIDTH, 1));
    project
        .judges(&[
            ("screen.match: { golden: white.png }", "fail never-drawn"),
            ("screen.match: { golden: white.png, ignore: [[0, 11, 16, 1]] }", "pass"),
            ("screen.match: { golden: black.png, region: [0, 11, 16, 1] }", "fail never-drawn"),
            ("screen.color: { color: white }", "fail never-drawn"),
            ("screen.color: { color: white, region: [0, 0, 16, 11] }", "pass"),
            ("screen.find: { template: black.png }", "fail never-drawn"),
        ])
        .says("[0, 11, 16, 1]");
    project.panelcheck(&["approve", "out", "--all"]);
    assert_eq!(image::open(project.path("golden/white.png")).unwrap().into_rgb8(), plain([255; 3]));

    std::fs::rename(project.path("out"), project.path("first")).unwrap();
    project.panelcheck(&["replay", "first", "--out", "out"]).exits(1);
    assert_eq!(project.verdicts()[0], "fail never-drawn");
}

#[test]
fn a_panel_that_is_turned_on_before_it_is_drawn_flashes_noise() {
    let mut recording = after_a_reset();
    recording.command(0x29, &[]).pause(20).draw(&pattern(1)).pause(20);
    let project = Project::recorded(&recording, Recording::SPI_KEYS);
    project.golden("1.png", &pattern(1)).judges(&[
        ("screen.match: { golden: 1.png }", "pass"),
        ("screen.never: { color: white, over: 10ms }", "fail never-drawn"),
    ]);
}

/// The first picture, and then five rows of the second through a window of the whole screen.
fn unfilled(pause: usize) -> (Recording, RgbImage) {
    let (mut recording, mut both) = (Recording::spi(), pattern(1));
    recording.pause(pause).draw(&pattern(1)).pause(20);
    recording.command(0x2C, &Recording::pixels(&top(&pattern(2), 5)));
    imageops::replace(&mut both, &top(&pattern(2), 5), 0, 0);
    (recording, both)
}

#[test]
fn a_last_write_that_leaves_its_window_unfilled_counts_unless_the_capture_cut_it_off() {
    let (cut, both) = unfilled(0);
    let (mut ended, mut paused) = (unfilled(0).0, unfilled(0).0);
    ended.command(0x00, &[]);
    paused.pause(20);
    for (recording, [earlier, later]) in [
        (cut, ["pass", "fail region"]),
        (ended, ["fail region", "pass"]),
        (paused, ["fail region", "pass"]),
    ] {
        let project = Project::recorded(&recording, Recording::SPI_KEYS);
        project.golden("earlier.png", &pattern(1)).golden("later.png", &both).judges(&[
            ("screen.match: { golden: earlier.png }", earlier),
            ("screen.match: { golden: later.png }", later),
        ]);
    }
}

#[test]
fn such_a_write_counts_on_a_live_analyser_too() {
    // The pictures come long after the start, so that no stimulus is later, however busy the host.
    let (mut recording, both) = unfilled(2000);
    recording.command(0x00, &[]).pause(20);
    let command = "[sh, -c, 'sleep 2.3; cp seen.sr \"$1\"', sh, '{file}']";
    let project =
        Project::with(&format!("logic: {{ command: {command}, {} }}", Recording::SPI_KEYS), "");
    project.write("rigs/seen.sr", recording.session()).golden("later.png", &both);
    project.judges(&[("shell: ['true'], screen.match: { golden: later.png }", "pass")]);
}

#[test]
fn a_first_write_that_the_capture_cut_off_is_no_fault_of_the_board() {
    let mut recording = after_a_reset();
    recording.command(0x29, &[]).command(0x2C, &[0xFF; 8]);
    Project::recorded(&recording, Recording::SPI_KEYS)
        .golden("white.png", &plain([255; 3]))
        .judges(&[("screen.match: { golden: white.png }", "error mostly-unknown")]);
}

#[test]
fn a_pixel_format_that_the_controller_cannot_take_on_its_bus_fails() {
    let mut recording = Recording::spi();
    recording.draw(&pattern(1)).pause(20);
    Project::recorded(&recording, &Recording::SPI_KEYS.replace("st7789", "ili9488"))
        .golden("1.png", &pattern(1))
        .judges(&[("screen.match: { golden: 1.png }", "fail pixel-format")])
        .says("does not take 16-bit colour over SPI");
}

#[test]
fn a_scan_direction_is_held_to_the_commands_that_the_rig_gives() {
    let mut recording = Recording::spi();
    recording.command(0xC0, &[0x0C]).draw(&pattern(1)).pause(20);
    for (upright, verdict, warns) in [
        ("0", "pass", true),
        ("'36 00, C0 0C'", "pass", false),
        ("'36 00'", "fail red-blue-swapped", false),
    ] {
        let keys = Recording::SPI_KEYS.replace("upright: 0", &format!("upright: {upright}"));
        let project = Project::recorded(&recording, &keys);
        project
            .golden("1.png", &pattern(1))
            .judges(&[("screen.match: { golden: 1.png }", verdict)]);
        assert_eq!(project.warns(0, "assumed-upright"), warns, "{upright}");
    }
}

#[test]
fn chip_select_may_be_active_high_and_words_may_have_16_bits() {
    let mut recording = Recording::new(&["SCK", "MOSI", "CS", "DC"], 1_000_000);
    let padded = |bytes: &[u8]| bytes.iter().flat_map(|byte| [0, *byte]).collect::<Vec<u8>>();
    for (code, data) in [
        (0x3A, padded(&[0x55])),
        (0x2A, padded(&[0, 0, 0, 15])),
        (0x2B, padded(&[0, 0, 0, 11])),
        (0x2C, Recording::pixels(&pattern(1))),
    ] {
        recording.pause(1).bytes(false, &[0, code]).bytes(true, &data).pause(3);
    }
    recording.samples.iter_mut().for_each(|levels| *levels ^= Recording::CS);
    let keys = Recording::SPI_KEYS.replace("st7789", "ili9488") + ", word_bits: 16";
    let judge = |keys: &str, verdict| {
        let project = Project::recorded(&recording, keys);
        project.golden("1.png", &pattern(1)).judges(&[("screen.match: { golden: 1.png }", verdict)])
    };
    judge(&format!("{keys}, cs_high: true"), "pass");
    judge(&keys, "error dead-channel").says("cs-high");
}

fn pngs(folder: &Path) -> Vec<PathBuf> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let paths = paths.flat_map(|path| if path.is_dir() { pngs(&path) } else { vec![path] });
    paths.filter(|path| path.extension().is_some_and(|ending| ending == "png")).collect()
}

#[test]
fn no_two_shipped_goldens_differ_by_a_fault_of_hardware() {
    let paths = pngs(&repository().join("golden"));
    let pictures: Vec<_> = paths.iter().map(|path| (path, file::read(path).unwrap())).collect();
    let mut pairs = 0;
    for (path, picture) in &pictures {
        let golden = Golden::new(picture.clone(), &Scope::default(), Leeway::default()).unwrap();
        for (other, shown) in pictures.iter().filter(|it| it.1.size() == picture.size()) {
            // A file may show every cause that a bus can, and those of the glass too.
            let frame =
                Frame { origin: Origin::File, ..Frame::exact(shown.clone(), Depth::RGB888) };
            let findings = golden.compare(&frame).findings;
            let of_hardware = ["stuck-line", "swapped-lines", "dead-row", "dead-column"];
            let blamed = findings.iter().find(|finding| of_hardware.contains(&&*finding.kind));
            assert_eq!(blamed, None, "{} against {}", other.display(), path.display());
            pairs += usize::from(!findings.is_empty());
        }
    }
    assert!(pairs > 100, "only {pairs} pairs differ");
}
