use super::*;
use crate::test_pictures::{narrowed, recoloured, scenery, widgets, write};
use panelcheck_core::{Grid, Noise, Size};
use rstest::rstest;

fn golden(picture: Picture) -> Golden {
    Golden::new(picture, &Scope::default(), Leeway::default()).unwrap()
}

fn frame(picture: Picture) -> Frame {
    Frame::exact(picture, Depth::RGB888)
}

/// The verdict, on which the quick answer must agree.
fn verdict(golden: &Golden, frame: &Frame) -> Verdict {
    let comparison = golden.compare(frame);
    assert_eq!(golden.matches(frame), comparison.verdict == Verdict::Pass);
    assert_eq!(comparison.outcome("it").is_ok(), comparison.verdict == Verdict::Pass);
    comparison.verdict
}

#[test]
fn one_level_of_one_pixel_fails_and_is_boxed() {
    let mut seen = widgets("42");
    assert_eq!(verdict(&golden(widgets("42")), &frame(seen.clone())), Verdict::Pass);
    seen.set(100, 50, [12, 17, 30]);
    let stop = golden(widgets("42")).compare(&frame(seen)).outcome("home.png").unwrap_err();
    assert_eq!(stop.finding.kind, "region");
    assert_eq!(
        stop.to_string(),
        "the screen differs from home.png in 1 of its 19200 pixels\n\
         likely cause: the picture differs in 1 place (x, y, width, height): [100, 50, 1, 1]"
    );
}

#[rstest]
#[case::truncating(|level, top| level * (top + 1) / 256)]
#[case::rounding(|level, top| (level * top + 127) / 255)]
#[case::adding_half(|level: u32, top: u32| ((level * (top + 1) + 128) / 256).min(top))]
#[case::scaling(|level, top| level * top / 255)]
fn artwork_matches_a_16_bit_panel_whatever_the_converter(#[case] narrow: fn(u32, u32) -> u32) {
    let artwork = scenery(Size::new(64, 48));
    let shown = recoloured(&artwork, |colour| {
        let [red, green, blue] = colour.map(u32::from);
        Depth::RGB565.unpack(narrow(red, 31) << 11 | narrow(green, 63) << 5 | narrow(blue, 31))
    });
    assert_eq!(verdict(&golden(artwork), &Frame::exact(shown, Depth::RGB565)), Verdict::Pass);
}

#[rstest]
fn one_step_in_a_16_bit_golden_never_passes(#[values(false, true)] padded_with_zeros: bool) {
    let ramp = Picture::from_fn(Size::new(32, 1), |x, _| Depth::RGB565.unpack(x << 11));
    let saved =
        recoloured(&ramp, |[red, ..]| [if padded_with_zeros { red & 0xF8 } else { red }, 0, 0]);
    let golden = golden(saved);
    assert!(golden.matches(&Frame::exact(ramp.clone(), Depth::RGB565)));
    for (x, level) in (0..31).flat_map(|x| [(x, x + 1), (x + 1, x)]) {
        let mut seen = ramp.clone();
        seen.set(x, 0, Depth::RGB565.unpack(level << 11));
        assert_eq!(verdict(&golden, &Frame::exact(seen, Depth::RGB565)), Verdict::Fail, "{x}");
    }
}

#[test]
fn only_the_lines_that_were_seen_are_compared_and_the_rest_are_named() {
    let seen_bits = [0xC0, 0xF8, 0x80];
    let wired = |picture| {
        let picture = recoloured(&picture, |colour| [0, 1, 2].map(|n| colour[n] & seen_bits[n]));
        Frame { seen_bits, ..Frame::exact(picture, Depth::RGB565) }
    };
    let golden = golden(widgets("42"));
    let comparison = golden.compare(&wired(widgets("42")));
    assert_eq!(comparison.verdict, Verdict::Pass);
    assert!(comparison.findings[0].message.ends_with("R0..R2, G0 and B0..B3"));
    assert_eq!(verdict(&golden, &wired(widgets("43"))), Verdict::Fail);
}

#[rstest]
#[case::ignored(Scope { ignore: vec![Rect::new(28, 40, 10, 14)], ..Scope::default() }, Verdict::Pass)]
#[case::half_ignored(Scope { ignore: vec![Rect::new(28, 40, 10, 7)], ..Scope::default() }, Verdict::Fail)]
#[case::outside(Scope { region: Some(Rect::new(0, 0, 28, 120)), ..Scope::default() }, Verdict::Pass)]
#[case::inside(Scope { region: Some(Rect::new(0, 0, 40, 120)), ..Scope::default() }, Verdict::Fail)]
#[case::masked(
    Scope { mask: Some(Mask::from_fn(Size::new(160, 120), |_, y| y > 60)), ..Scope::default() },
    Verdict::Pass
)]
fn a_change_counts_only_inside_the_scope(#[case] scope: Scope, #[case] expected: Verdict) {
    let golden = Golden::new(widgets("42"), &scope, Leeway::default()).unwrap();
    assert_eq!(verdict(&golden, &frame(widgets("43"))), expected);
}

#[test]
fn a_golden_may_show_only_its_region() {
    let region = Rect::new(10, 30, 60, 40);
    let mut scope = Scope { region: Some(region), ..Scope::default() };
    let cutout = |scope: &Scope| Golden::new(widgets("42").crop(region), scope, Leeway::default());
    assert_eq!(verdict(&cutout(&scope).unwrap(), &frame(widgets("42"))), Verdict::Pass);
    let findings = cutout(&scope).unwrap().compare(&frame(widgets("47"))).findings;
    assert!(findings[0].message.ends_with("[28, 40, 10, 14]"), "{findings:?}");
    scope.ignore.push(Rect::new(28, 40, 10, 14));
    assert_eq!(verdict(&cutout(&scope).unwrap(), &frame(widgets("47"))), Verdict::Pass);
}

#[rstest]
#[case([0, 3, 0], 0, Verdict::Pass)]
#[case([9, 2, 9], 0, Verdict::Fail)]
#[case([0; 3], 6, Verdict::Pass)]
#[case([0; 3], 5, Verdict::Fail)]
#[case([255; 3], 0, Verdict::Error)]
#[case([0; 3], 19200, Verdict::Error)]
fn leeway_is_inclusive_but_may_not_allow_everything(
    #[case] tolerance: Rgb,
    #[case] budget: usize,
    #[case] expected: Verdict,
) {
    let mut seen = widgets("42");
    seen.fill(Rect::new(100, 50, 3, 2), [12, 19, 30]);
    let golden = Golden::new(widgets("42"), &Scope::default(), Leeway { tolerance, budget });
    assert_eq!(verdict(&golden.unwrap(), &frame(seen)), expected);
}

#[test]
fn guessed_pixels_are_not_judged_and_show_in_the_diff() {
    let golden = golden(widgets("42"));
    let guessed = |rows| Frame {
        approximate: Some(Mask::from_fn(Size::new(160, 120), |_, y| y < rows)),
        ..frame(widgets("43"))
    };
    assert_eq!(verdict(&golden, &guessed(60)), Verdict::Pass);
    assert_eq!(verdict(&golden, &guessed(120)), Verdict::Error);
    let diff = golden.compare(&guessed(10)).diff(golden.picture());
    assert_eq!([diff.get(0, 0), diff.get(28, 40)], [Some([240, 180, 40]), Some([230, 0, 0])]);
}

#[test]
fn noise_fails_where_it_is_judged_however_little_there_is() {
    let (size, is_noise) = (Size::new(160, 120), |x, y| y == 119 && x < 3);
    let noisy = Frame {
        approximate: Some(Mask::from_fn(size, is_noise)),
        noise: Some(Grid::from_fn(size, |x, y| is_noise(x, y).then_some(Noise::NeverDrawn))),
        ..frame(widgets("42"))
    };
    assert_eq!(verdict(&golden(widgets("42")), &noisy), Verdict::Fail);
    let [finding] = &golden(widgets("42")).compare(&noisy).findings[..] else { panic!() };
    assert!(finding.kind == "never-drawn" && finding.message.ends_with("[0, 119, 3, 1]"));
    let scope = Scope { ignore: vec![Rect::new(0, 119, 3, 1)], ..Scope::default() };
    let ignoring = Golden::new(widgets("42"), &scope, Leeway::default()).unwrap();
    assert_eq!(verdict(&ignoring, &noisy), Verdict::Pass);
}

#[rstest]
fn artwork_that_a_wider_bus_carries_at_16_bits_is_said_to_agree_at_that_depth(
    #[values(Depth::RGB888, Depth::RGB666)] bus: Depth,
    #[values(0xFF, 0xF8)] kept: u8,
) {
    let artwork = scenery(Size::new(64, 48));
    let pad = |[r, g, b]: Rgb| [r & kept, g & (kept | 4), b & kept];
    let shown = narrowed(&recoloured(&narrowed(&artwork, Depth::RGB565), pad), bus);
    let frame = Frame { origin: Origin::DataLines, ..Frame::exact(shown, bus) };
    let stop = golden(artwork).compare(&frame).outcome("art.png").unwrap_err();
    assert!(stop.finding.kind == "color-depth" && stop.to_string().contains("RGB565"), "{stop}");
}

#[test]
fn a_scope_that_leaves_nothing_or_misses_the_golden_is_refused() {
    let refusal =
        |scope| Golden::new(widgets(""), &scope, Leeway::default()).unwrap_err().to_string();
    let (all, beyond) = (Rect::new(0, 0, 999, 999), Some(Rect::new(150, 0, 20, 5)));
    assert!(refusal(Scope { ignore: vec![all], ..Scope::default() }).contains("no pixel"));
    assert!(refusal(Scope { region: beyond, ..Scope::default() }).contains("does not lie inside"));
}

#[test]
fn a_template_is_found_wherever_it_is() {
    let template = Template::new(&widgets("7").crop(Rect::new(15, 39, 12, 16)), Leeway::default());
    let mut screen = widgets("1727");
    let on_panel = |screen: &Picture| Frame::exact(narrowed(screen, Depth::RGB565), Depth::RGB565);
    let places = [Rect::new(27, 39, 12, 16), Rect::new(51, 39, 12, 16)];
    assert_eq!(template.find(&on_panel(&screen), None).found, places);
    assert_eq!(
        template.find(&on_panel(&screen), Some(Rect::new(40, 0, 999, 999))).found,
        places[1..]
    );

    screen = widgets("");
    write(&mut screen, (70, 60), 2, "7", [240, 240, 235]);
    screen.set(70, 60, [0; 3]);
    let search = template.find(&on_panel(&screen), None);
    assert_eq!((search.found.len(), search.closest), (0, Some((Rect::new(69, 59, 12, 16), 1))));
}

#[test]
fn a_template_is_not_found_in_guesswork() {
    let template = Template::new(&widgets("7").crop(Rect::new(15, 39, 12, 16)), Leeway::default());
    let approximate = Some(Mask::filled(Size::new(160, 120), true));
    let search = template.find(&Frame { approximate, ..frame(widgets("7")) }, None);
    assert!(search.found.is_empty() && search.uncertain);
}

#[test]
fn a_region_is_held_to_a_colour() {
    let screen = Frame::exact(narrowed(&widgets(""), Depth::RGB565), Depth::RGB565);
    let patch = |region| colour_of(&screen, region, [45, 180, 85], [0; 3]);
    assert_eq!(patch(Rect::new(74, 84, 40, 26)).unwrap().differing, 0);
    let wider = patch(Rect::new(73, 84, 41, 26)).unwrap();
    assert_eq!((wider.differing, wider.instead), (26, Some([8, 16, 24])));
    assert_eq!(patch(Rect::new(160, 0, 5, 5)), None);
}
