use crate::Scope;
use crate::exact::{Golden, Leeway};
use crate::test_pictures::{narrowed, recoloured, scenery, through, widgets, write};
use image::imageops::{flip_horizontal, flip_vertical, rotate90, rotate180, rotate270};
use panelcheck_core::{Depth, Frame, Origin, Picture, Rect, Size};
use rstest::rstest;

/// The errors, as `kind: message`, when two files are compared.
fn causes(golden: &Picture, actual: Picture) -> Vec<String> {
    let golden = Golden::new(golden.clone(), &Scope::default(), Leeway::default()).unwrap();
    let findings = golden.compare_picture(actual).findings;
    let errors = findings.iter().filter(|finding| finding.is_error());
    errors.map(|finding| format!("{}: {}", finding.kind, finding.message)).collect()
}

#[track_caller]
fn assert_causes(golden: &Picture, actual: Picture, expected: &[&str]) {
    let causes = causes(golden, actual);
    let fits =
        |(cause, expected): (&String, &&str)| expected.split('*').all(|part| cause.contains(part));
    assert!(causes.len() == expected.len() && causes.iter().zip(expected).all(fits), "{causes:#?}");
}

/// Each golden, with what a sound panel shows of it.
fn screens() -> Vec<(Picture, Picture)> {
    let artwork = [widgets("42"), scenery(Size::new(160, 120))];
    let versions = artwork.into_iter().flat_map(|full| {
        let narrow = narrowed(&full, Depth::RGB565);
        [(full.clone(), full.clone()), (narrow.clone(), narrow.clone()), (full, narrow)]
    });
    versions.collect()
}

fn shifted(picture: &Picture, right: i32, down: i32, wraps: bool) -> Picture {
    Picture::from_fn(picture.size(), |x, y| {
        let (x, y) = (x as i32 - right, y as i32 - down);
        let (x, y) = if wraps { (x.rem_euclid(160), y.rem_euclid(120)) } else { (x, y) };
        picture.get(x as u32, y as u32).unwrap_or([0; 3])
    })
}

fn filled(picture: &Picture, rect: [u32; 4], level: u8) -> Picture {
    let mut picture = picture.clone();
    picture.fill(rect.into(), [level; 3]);
    picture
}

#[rstest]
#[case(|p: &Picture| recoloured(p, |[r, g, b]| [b, g, r]), &["red-blue-swapped"])]
#[case(|p: &Picture| recoloured(p, |colour| colour.map(|level| 255 - level)), &["inverted"])]
#[case(|p: &Picture| through(p, flip_horizontal), &["mirrored:"])]
#[case(|p: &Picture| through(p, flip_vertical), &["flipped:"])]
#[case(|p: &Picture| through(p, rotate180), &["rotated:*180"])]
#[case(|p: &Picture| through(p, rotate90), &["rotated:*by 90", "size:*120x160; expected 160x120"])]
#[case(|p: &Picture| through(p, rotate270), &["rotated:*by 270", "size:"])]
#[case(|p: &Picture| shifted(p, 1, 0, true), &["shifted:*1 pixel right"])]
#[case(|p: &Picture| shifted(p, 0, -32, true), &["shifted:*32 pixels up, wrapping"])]
#[case(|p: &Picture| shifted(p, -2, 3, false), &["shifted:*2 pixels left and 3 pixels down"])]
#[case(|p: &Picture| shifted(p, 52, 40, false), &["shifted:*52 pixels right and 40 pixels down"])]
#[case(|p: &Picture| filled(p, [33, 0, 1, 120], 0), &["dead-column: column 33 is"])]
#[case(|p: &Picture| filled(p, [0, 0, 1, 120], 255), &["dead-column: column 0 is"])]
#[case(|p: &Picture| filled(p, [0, 90, 160, 2], 255), &["dead-row: rows 90 to 91 are"])]
#[case(|p: &Picture| filled(p, [0, 0, 160, 120], 255), &["blank:*#FFFFFF"])]
#[case(|p: &Picture| filled(p, [0, 0, 160, 18], 0), &["region:*[0, 0, 160, 18]"])]
#[case(|p: &Picture| p.crop(Rect::new(0, 0, 128, 120)), &["size:"])]
#[case(
    |p: &Picture| recoloured(&through(p, flip_horizontal), |[r, g, b]| [b, g, r]),
    &["red-blue-swapped", "mirrored:"]
)]
#[case(
    |p: &Picture| filled(&through(p, flip_vertical), [70, 60, 9, 5], 255),
    &["region:"]
)]
#[case(|p: &Picture| filled(&filled(p, [0, 7, 160, 1], 255), [70, 60, 9, 5], 255), &["region:"])]
#[case(
    |p: &Picture| filled(&filled(p, [33, 0, 1, 120], 0), [0, 7, 160, 1], 255),
    &["dead-column: column 33", "dead-row: row 7"]
)]
fn a_fault_is_named_on_any_picture_at_any_depth(
    #[case] fault: fn(&Picture) -> Picture,
    #[case] expected: &[&str],
) {
    for (golden, shown) in screens() {
        assert_causes(&golden, fault(&shown), expected);
    }
}

#[rstest]
#[case(Depth::RGB565, |word| u32::from((word as u16).swap_bytes()), "bytes-swapped")]
#[case(Depth::RGB565, |word| word & !(1 << 9), "stuck-line: data line G4 is stuck low")]
#[case(Depth::RGB565, |word| word | 1 << 15, "stuck-line: data line R4 is stuck high")]
#[case(Depth::RGB666, |word| word & !(1 << 2), "stuck-line: data line B2 is stuck low")]
#[case(Depth::RGB888, |word| word | 1 << 8, "stuck-line: data line G0 is stuck high")]
#[case(Depth::RGB565, |word: u32| word & !0x18 | word >> 1 & 8 | word << 1 & 0x10, "swapped-lines:*B3 and B4")]
#[case(Depth::RGB888, |word: u32| word & !0x18000 | word >> 1 & 0x8000 | word << 1 & 0x10000, "R0 and G7")]
fn data_lines_are_numbered_by_the_depth(
    #[case] depth: Depth,
    #[case] fault: fn(u32) -> u32,
    #[case] expected: &str,
) {
    for artwork in [widgets("42"), scenery(Size::new(160, 120))] {
        let shown = recoloured(&artwork, |colour| depth.unpack(fault(depth.pack(colour))));
        assert_causes(&narrowed(&artwork, depth), shown.clone(), &[expected]);
        assert_causes(&artwork, shown, &[expected]);
    }
}

#[test]
fn on_a_black_screen_a_missing_digit_is_a_region_and_a_cut_is_a_dead_column() {
    let text = |digits| {
        let mut picture = Picture::filled(Size::new(160, 120), [0; 3]);
        write(&mut picture, (20, 20), 1, digits, [255; 3]);
        picture
    };
    assert_causes(&text("281"), text("28"), &["region:*[33, 20, 3, 7]"]);
    assert_causes(
        &text("281"),
        filled(&text("281"), [28, 0, 1, 120], 0),
        &["dead-column: column 28"],
    );
}

#[test]
fn a_cause_that_leaves_something_unexplained_is_only_a_hint() {
    let shown = filled(&through(&widgets("42"), flip_vertical), [70, 60, 9, 5], 255);
    let golden = Golden::new(widgets("42"), &Scope::default(), Leeway::default()).unwrap();
    let [region, hint] = &golden.compare_picture(shown).findings[..] else { panic!() };
    assert_eq!((&*region.kind, &*hint.kind, hint.is_error()), ("region", "flipped", false));
    assert!(hint.message.ends_with("[70, 60, 9, 5]"), "{hint}");
}

#[rstest]
#[case(Origin::Memory, "region", "region")]
#[case(Origin::DataLines, "stuck-line", "region")]
#[case(Origin::File, "stuck-line", "dead-row")]
fn a_cause_is_named_only_if_it_could_show_where_the_frame_was_read(
    #[case] origin: Origin,
    #[case] for_a_line: &str,
    #[case] for_a_row: &str,
) {
    let golden = Golden::new(widgets("42"), &Scope::default(), Leeway::default()).unwrap();
    let cause = |shown| {
        let frame = Frame { origin, ..Frame::exact(shown, Depth::RGB888) };
        golden.compare(&frame).findings[0].kind.clone()
    };
    assert_eq!(cause(recoloured(&widgets("42"), |[r, g, b]| [r, g & !0x10, b])), for_a_line);
    assert_eq!(cause(filled(&widgets("42"), [0, 90, 160, 2], 255)), for_a_row);
}

#[test]
fn text_in_another_colour_is_no_stuck_line() {
    let text = |ink| {
        let mut picture = Picture::filled(Size::new(64, 32), [0; 3]);
        write(&mut picture, (2, 2), 3, "808", ink);
        picture
    };
    for ink in [[0, 255, 255], [123, 255, 255]] {
        assert_causes(&text([255; 3]), text(ink), &["region:"]);
    }
}

#[test]
fn shifted_colour_bars_are_not_dead_columns() {
    let bars = Picture::from_fn(Size::new(160, 120), |x, _| {
        [1, 2, 4].map(|bit| if (x / 20) & bit == 0 { 255 } else { 0 })
    });
    assert_causes(&bars, shifted(&bars, 2, 0, true), &["shifted:*2 pixels right, wrapping"]);
}

#[test]
fn a_quarter_turn_is_named_on_a_screen_that_cuts_it_off() {
    let turned = through(&widgets("42"), rotate90);
    let shown = Picture::from_fn(Size::new(160, 120), |x, y| turned.get(x, y).unwrap_or([0; 3]));
    assert_causes(&widgets("42"), shown, &["rotated:*by 90"]);
}

#[test]
fn no_pair_of_tiny_pictures_panics() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        let size = Size::new(random.u32(1..5), random.u32(1..5));
        let other = if random.bool() { size } else { Size::new(size.height, size.width) };
        let [golden, actual] = [size, other]
            .map(|size| Picture::from_fn(size, |_, _| [0; 3].map(|_| random.u8(..2) * 255)));
        assert_eq!(causes(&golden, actual.clone()).is_empty(), golden == actual);
    }
}
