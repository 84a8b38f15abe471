//! Timing registers, panels and the power-on image.

use crate::panel::{Order, Panel, Span};
use crate::pll::ClockChip::{self, Cjt05601, Lt7680a, Lt7680b, Lt7689};
use crate::pll::{power_on_image, solve_panel, timing_registers, video_timing};
use crate::video::{Edge, Polarity, Scan, VideoTiming};
use panelcheck_core::{Depth, Hertz, Picture, Size};
use rstest::rstest;

const TIMING: VideoTiming = VideoTiming {
    pclk: Hertz(25e6),
    h: Scan { active: 640, front: 16, sync: 96, back: 45 },
    v: Scan { active: 480, front: 10, sync: 2, back: 300 },
    hsync: Polarity::High,
    vsync: Polarity::Low,
    de: Polarity::Low,
    latch: Edge::Falling,
};

fn wvga() -> Panel {
    Panel::of_size(Size::new(800, 480))
}

#[rstest]
#[case(
    Lt7680a,
    "12=80,13=A0,14=4F,15=00,16=04,17=05,18=01,19=0B,1A=DF,1B=01,1C=2B,1D=01,1E=09,1F=01"
)]
#[case(Cjt05601, "04=80,14=4F,15=83,16=04,17=01,18=8B,19=DF,1A=01,1B=2B,1C=01,1D=09,1E=00,1F=01")]
fn a_timing_becomes_the_datasheets_values_and_back(#[case] chip: ClockChip, #[case] values: &str) {
    let registers = timing_registers(chip, &TIMING);
    assert_eq!(registers.to_string(), values);
    assert_eq!(video_timing(chip, TIMING.pclk, |at| registers.read(at)), TIMING);
}

#[test]
fn lengths_that_do_not_fit_become_the_nearest_that_do() {
    let wanted = VideoTiming { h: Scan { active: 0, front: 19, sync: 999, back: 999 }, ..TIMING };
    let registers = timing_registers(Lt7680a, &wanted);
    let sent = video_timing(Lt7680a, wanted.pclk, |at| registers.read(at));
    assert_eq!(sent.h, Scan { active: 8, front: 16, sync: 256, back: 271 });
}

#[test]
fn the_back_porch_makes_up_for_a_rounded_sync() {
    let mut panel = wvga();
    panel.h.sync = Span { min: Some(1), typ: 20, max: Some(22) };
    panel.h.back.typ = 26;
    let sent = solve_panel(Lt7680a, Hertz(10e6), &panel).unwrap().timing.unwrap();
    assert_eq!((sent.h.sync, sent.h.back), (16, 30));
}

#[rstest]
#[case::front_porch_under_a_step(Lt7680a, |panel: &mut Panel| panel.h.front = Span { min: None, typ: 2, max: Some(4) }, "panel-timing")]
#[case::too_wide(Lt7680b, |_: &mut Panel| {}, "panel-size")]
#[case::order(ClockChip::Ra8875, |panel: &mut Panel| panel.order = Order::Bgr, "colour-order")]
fn a_panel_that_the_chip_cannot_drive_is_unsolved(
    #[case] chip: ClockChip,
    #[case] change: fn(&mut Panel),
    #[case] kind: &str,
) {
    let mut panel = wvga();
    change(&mut panel);
    let unsolved = solve_panel(chip, chip.usual_crystal(), &panel).unwrap_err();
    assert_eq!(unsolved.findings.iter().map(|one| &*one.kind).collect::<Vec<_>>(), [kind]);
}

#[test]
fn every_shipped_panel_is_near_60_hz_and_can_be_driven_exactly() {
    for panel in Panel::shipped().chain([Panel::of_size(Size::new(280, 1424))]) {
        let typical = panel.typical();
        assert!((59.0..61.5).contains(&typical.refresh().0), "{}", panel.name);
        let sent = solve_panel(Lt7689, Hertz(10e6), &panel).unwrap().timing.unwrap();
        assert_eq!((sent.h, sent.v), (typical.h, typical.v));
        assert!(panel.accepts(&sent));
    }
}

#[test]
fn a_panel_refuses_a_signal_for_each_limit_that_it_breaks() {
    let panel = Panel::of_size(Size::new(640, 480));
    let findings = panel.judge(&VideoTiming { pclk: Hertz(12e6), ..TIMING });
    let kinds: Vec<_> = findings.iter().map(|one| &*one.kind).collect();
    assert_eq!(kinds[..2], ["panel-clock", "panel-timing"]);
    assert_eq!(kinds[2..], ["panel-polarity"; 3]);
}

#[test]
fn a_power_on_image_has_the_signature_the_program_and_the_pixels() {
    let mut panel = Panel::of_size(Size::new(322, 240));
    panel.depth = Depth::RGB565;
    let solution = solve_panel(Lt7680a, Hertz(10e6), &panel).unwrap();
    let picture = Picture::filled(panel.size, [255, 0, 0]);
    let image = power_on_image(Lt7680a, &panel, &solution, Some(&picture)).unwrap();
    assert_eq!(image[..11], [0x61, 0x72, 0x77, 0x63, 0x77, 0x62, 0x78, 0x67, 0x11, 0x05, 0x13]);
    let display_on_and_exit = [0x11, 0x12, 0x13, 0x40, 0x00, 0xFF];
    assert!(image[..0x200].windows(6).any(|bytes| bytes == display_on_and_exit));
    assert_eq!(image[0x200..0x202], [0x00, 0xF8]);
    assert_eq!(image.len(), 0x200 + 324 * 240 * 2);
}
