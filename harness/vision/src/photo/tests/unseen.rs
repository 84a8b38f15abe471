//! What real glass and careless cameras do to a photo, and the small faults that hide behind it.

use super::*;

const WHITE: [u8; 3] = [255; 3];

fn against(golden: &Picture, photo: &Picture) -> String {
    ruling_of(&Judge::new(golden.clone(), &Scope::default(), None).unwrap(), photo, &by_corners())
}

/// Five rows of digits in `ink` on `paper`. The fourth has its own ink, and is `moved` down.
fn page(paper: [u8; 3], ink: [u8; 3], fourth: [u8; 3], moved: u32) -> Picture {
    let mut page = Picture::filled(Size::new(160, 120), paper);
    for row in 0..5 {
        let (ink, moved) = if row == 3 { (fourth, moved) } else { (ink, 0) };
        write(&mut page, (12, 10 + 21 * row + moved), 1, "20481975368204", ink);
    }
    page
}

fn mono() -> Picture {
    page([0; 3], WHITE, WHITE, 0)
}

#[test]
fn a_line_that_is_red_in_the_golden_and_black_on_the_glass_does_not_pass() {
    let [red, black] = [[255, 0, 0], [0; 3]].map(|ink| page(WHITE, [0; 3], ink, 0));
    assert_eq!(against(&red, &photo(&red)), "pass");
    assert_ne!(against(&red, &photo(&black)), "pass");
    assert_ne!(against(&black, &photo(&red)), "pass");
}

#[test]
fn a_row_that_has_moved_is_not_absorbed_by_the_fit() {
    assert_eq!(against(&mono(), &photo(&page([0; 3], WHITE, WHITE, 4))), "fail region");
}

#[rstest]
#[case::point(2)]
#[case::hyphen(4)]
fn a_point_is_not_taken_for_dust(#[case] width: u32) {
    let mut pointed = mono();
    pointed.fill(Rect::new(6, 57, width, 2), WHITE);
    assert_ne!(against(&pointed, &photo(&mono())), "pass");
    assert_ne!(against(&mono(), &photo(&pointed)), "pass");
}

#[rstest]
#[case::blue_oled([5, 5, 10], [40, 220, 250])]
#[case::yellow_oled([5, 5, 5], [250, 220, 30])]
#[case::green_stn([110, 140, 80], [165, 195, 90])]
fn mono_glass_has_its_own_two_colours(#[case] dark: [u8; 3], #[case] lit: [u8; 3]) {
    assert_eq!(against(&mono(), &photo(&page(dark, lit, lit, 0))), "pass");
    assert!(against(&mono(), &photo(&page(lit, dark, dark, 0))).starts_with("fail"));
}

#[rstest]
#[case::overexposed(|level: u8| level.saturating_mul(6), "error clipped")]
#[case::dim(|level: u8| level / 10, "error too-dark")]
fn a_badly_exposed_photo_cannot_tell(#[case] expose: fn(u8) -> u8, #[case] expected: &str) {
    let photo = recoloured(&photo(&widgets("128")), |rgb| rgb.map(expose));
    assert_eq!(against(&widgets("128"), &photo), expected);
}

#[test]
fn a_hidden_edge_is_named() {
    let mut photo = photo(&page(WHITE, [0; 3], [0; 3], 0));
    photo.fill(Rect::new(50, 284, 370, 36), [20; 3]);
    let judge = Judge::new(page(WHITE, [0; 3], [0; 3], 0), &Scope::default(), None).unwrap();
    let comparison = judge.judge(&photo, &by_corners()).comparison;
    assert!(
        comparison.verdict == Verdict::Error
            && comparison.findings[0].message.contains("bottom edge"),
        "{:?}",
        comparison.findings
    );
}

#[test]
fn round_glass_is_found_and_judged_inside_its_circle() {
    let golden = widgets("128").crop(Rect::new(0, 0, 120, 120));
    let on_round_glass = |shown: &Picture| {
        Picture::from_fn(Size::new(360, 360), |x, y| {
            match (x as f32 - 179.5).hypot(y as f32 - 179.5) {
                ..120.0 => shown.get((x - 60) / 2, (y - 60) / 2).unwrap(),
                ..135.0 => [8; 3],
                _ => [90, 110, 100],
            }
        })
    };
    let judge = Judge::new(golden.clone(), &Scope::default(), None).unwrap();
    assert_eq!(ruling_of(&judge, &on_round_glass(&golden), &Framing::Unknown), "pass");
    assert_eq!(
        ruling_of(&judge, &on_round_glass(&widgets("123")), &Framing::Unknown),
        "fail region"
    );
}

#[test]
fn a_screenshot_is_a_photo() {
    assert_eq!(ruling(&widgets("128"), &Framing::Unknown), "pass");
}
