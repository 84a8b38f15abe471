//! Random pictures and timings through every bus and back, at fractional sample ratios.

use super::for_seeds;
use super::scenes::*;
use panelcheck_chips::video::Scan;
use panelcheck_core::{Hertz, Reading};
use panelcheck_signals::decode::Axis;
use rstest::rstest;

#[rstest]
fn four_samples_a_clock_bring_back_every_word_and_pixel(
    #[values(SPI, SPI9, I8080, I8080_16, M6800, M6800_16, I2C, UART)] wires: Wires,
) {
    for_seeds(30, |random| {
        let scene = wires.scene(random, 4.0..9.0);
        let decoded = scene.decode(random);
        scene.assert_right(&decoded);
        assert!(decoded.words == scene.words, "{}", scene.about);
        let doubts = decoded.findings.iter().filter(|it| it.kind != "dead-channel");
        assert_eq!(doubts.count(), 0, "{}: {:?}", scene.about, decoded.findings);
    });
}

#[rstest]
fn the_fast_way_through_spi_gives_what_the_plain_one_gives(
    #[values(SPI, SPI9)] wires: Wires,
    #[values(0, 8)] unused_channels: usize,
) {
    for_seeds(20, |random| {
        let mut scene = wires.scene(random, 3.0..12.0);
        let recording = &mut scene.recording;
        recording.names.push("MISO".into());
        recording.names.splice(..0, vec![String::new(); unused_channels]);
        for (at, levels) in recording.samples.iter_mut().enumerate() {
            *levels = (*levels | (at as u64 / 23 % 2) << 4) << unused_channels;
        }
        let (fast, plain) = (scene.decode(random), scene.recording.decode_changes(&scene.options));
        assert!(fast.timed == plain.timed, "{}", scene.about);
        assert_eq!(fast.is_trusted(), plain.is_trusted(), "{}", scene.about);
    });
}

#[rstest]
fn the_fast_way_through_video_gives_what_the_plain_one_gives(
    #[values(RGB565, RGB888)] wires: Wires,
    #[values(0, 2)] spikes: usize,
) {
    for_seeds(20, |random| {
        let mut scene = wires.scene(random, 3.0..12.0);
        let recording = &mut scene.recording;
        for line in ["PCLK", "DE", "G4"].repeat(spikes) {
            let (mask, at) = (recording.mask(line), random.usize(..recording.samples.len()));
            recording.samples[at] ^= mask;
        }
        let (fast, plain) = (scene.decode(random), scene.recording.decode_changes(&scene.options));
        assert_eq!(fast.is_trusted(), plain.is_trusted(), "{}", scene.about);
        if plain.is_trusted() {
            assert!(fast.frame == plain.frame, "{}", scene.about);
            assert_eq!(fast.video, plain.video, "{}", scene.about);
        }
        if spikes == 0 {
            assert_eq!(fast.findings, plain.findings, "{}", scene.about);
        }
    });
}

fn whole(scan: Scan) -> Axis {
    let [active, front, sync, back, total] =
        [scan.active, scan.front, scan.sync, scan.back, scan.total()].map(Some);
    Axis { active, front, sync, back, total }
}

/// The leads' skew and jitter, up to a sixth of a clock, are not the decoder's to allow for.
#[track_caller]
fn assert_covers(reading: Option<Reading<Hertz>>, truth: Hertz) {
    let Reading { value, uncertainty } = reading.unwrap();
    assert!(
        (value.0 - truth.0).abs() <= 2.5 * uncertainty.0,
        "{value} ± {uncertainty} for {truth}"
    );
    assert!(uncertainty.0 < truth.0 / 500.0);
}

#[rstest]
fn video_comes_back_with_its_timing_polarities_and_edge(
    #[values(RGB565, RGB666, RGB888)] wires: Wires,
) {
    for_seeds(30, |random| {
        let scene = wires.scene(random, 4.0..9.0);
        let decoded = scene.decode(random);
        scene.assert_right(&decoded);
        let (video, sent) = (decoded.video.unwrap(), scene.timing.unwrap());
        assert_eq!((video.h, video.v), (whole(sent.h), whole(sent.v)), "{}", scene.about);
        assert_eq!(
            [video.hsync, video.vsync, video.de],
            [sent.hsync, sent.vsync, sent.de].map(Some)
        );
        assert_eq!((video.latch, video.dropped, video.malformed), (Some(sent.latch), 0, 0));
        assert_covers(video.pclk, sent.pclk);
        assert_covers(video.line_rate, sent.line_rate());
        assert_covers(video.refresh, sent.refresh());
    });
}

#[test]
fn de_alone_gives_the_picture_and_the_totals() {
    for_seeds(30, |random| {
        let mut scene = RGB565.scene(random, 4.0..9.0);
        scene.recording.unwire(|name| name.ends_with("SYNC"));
        let decoded = scene.decode(random);
        scene.assert_right(&decoded);
        let (video, sent) = (decoded.video.unwrap(), scene.timing.unwrap());
        assert_eq!([video.h.total, video.v.total], [sent.h.total(), sent.v.total()].map(Some));
        assert_eq!([video.h.sync, video.v.back], [None, None]);
        assert_covers(video.refresh, sent.refresh());
    });
}

#[test]
fn the_syncs_alone_give_the_picture_once_the_porches_are_given() {
    for_seeds(30, |random| {
        let mut scene = RGB565.scene(random, 4.0..9.0);
        let sent = scene.timing.unwrap();
        scene.recording.unwire(|name| name == "DE");
        scene.options.size = Some(sent.size());
        scene.options.offset = Some([sent.h.back, sent.v.back]);
        let decoded = scene.decode(random);
        scene.assert_right(&decoded);
        let video = decoded.video.unwrap();
        assert_eq!((video.h, video.v), (whole(sent.h), whole(sent.v)), "{}", scene.about);
    });
}

#[test]
fn hsync_and_vsync_alone_give_the_rates() {
    for_seeds(30, |random| {
        let mut scene = RGB565.scene(random, 4.0..9.0);
        scene.recording.unwire(|name| !name.ends_with("SYNC"));
        let decoded = scene.decode(random);
        assert!(decoded.findings.is_empty() && decoded.frame.is_none(), "{:?}", decoded.findings);
        let (video, sent) = (decoded.video.unwrap(), scene.timing.unwrap());
        assert_covers(video.line_rate, sent.line_rate());
        assert_covers(video.refresh, sent.refresh());
        assert_eq!((video.v.total, video.pclk), (Some(sent.v.total()), None));
    });
}

#[test]
fn with_some_colour_lines_wired_exactly_those_bits_are_seen_and_the_others_named() {
    for_seeds(30, |random| {
        let mut scene = RGB565.scene(random, 4.0..9.0);
        let mut lines: Vec<String> = scene.recording.names[4..].into();
        random.shuffle(&mut lines);
        // Names alone cannot tell RGB332 or RGB444 from the low lines of a deeper panel.
        lines.retain(|name| name != "G5");
        lines.truncate(random.usize(1..14));
        scene.recording.unwire(|name| lines.iter().any(|it| it == name));
        let decoded = scene.decode(random);
        let seen = [('R', 5), ('G', 6), ('B', 5)].map(|(colour, bits)| {
            let wired = (0..bits).filter(|bit| !lines.contains(&format!("{colour}{bit}")));
            wired.fold(0, |mask, bit| mask | 1u8 << (8 - bits + bit))
        });
        let named: Vec<&str> = decoded.finding("partial-wiring").message.split(' ').collect();
        for name in &scene.recording.names {
            assert!(!named.contains(&name.as_str()), "{name} is wired, but is in {named:?}");
        }
        assert!(lines.iter().all(|name| named.contains(&name.as_str())), "{lines:?} {named:?}");
        let frame = decoded.frame.unwrap();
        assert_eq!(frame.seen_bits, seen, "without {lines:?}");
        let masked = |pixel: &[u8; 3]| [0, 1, 2].map(|it| pixel[it] & seen[it]);
        let sent = scene.picture.unwrap();
        assert!(frame.picture.pixels().iter().map(masked).eq(sent.pixels().iter().map(masked)));
    });
}
