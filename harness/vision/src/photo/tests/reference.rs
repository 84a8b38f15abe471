//! A photo against a straightened photo from the same bench.

use super::*;

fn against_reference(photo: &Picture, framing: &Framing) -> String {
    let reference =
        framing.straighten(&super::photo(&widgets("128")), Size::new(160, 120)).unwrap();
    ruling_of(&Judge::of_reference(reference, &Scope::default(), None).unwrap(), photo, framing)
}

#[rstest]
fn a_small_bump_and_other_room_light_pass(#[values(by_corners(), calibrated())] framing: Framing) {
    let bumped = photo_with(&widgets("128"), 1.0, 3.4);
    let warm = |[red, green, blue]: [u8; 3]| {
        [(red, 30.0), (green, 26.0), (blue, 20.0)]
            .map(|(level, lamp)| (f32::from(level) * 0.85 + lamp) as u8)
    };
    assert_eq!(against_reference(&recoloured(&bumped, warm), &framing), "pass");
}

#[rstest]
fn a_large_bump_or_a_much_dimmer_photo_cannot_tell(
    #[values(by_corners(), calibrated())] framing: Framing,
) {
    assert_eq!(
        against_reference(&photo_with(&widgets("128"), 0.9, 16.0), &framing),
        "error camera-moved"
    );
    let dim = recoloured(&photo(&widgets("128")), |rgb| rgb.map(|level| level / 2));
    assert_eq!(against_reference(&dim, &framing), "error light-changed");
}

#[rstest]
#[case::digit(widgets("123"), "fail region")]
#[case::point(altered(|it| it.fill(Rect::new(53, 52, 1, 2), [240; 3])), "fail region")]
#[case::other_shade(altered(|it| it.fill(Rect::new(74, 84, 40, 26), [45, 180, 175])), "fail region")]
#[case::blank(recoloured(&widgets("128"), |_| [0; 3]), "fail blank")]
fn a_small_change_fails(#[case] shown: Picture, #[case] expected: &str) {
    assert_eq!(against_reference(&photo(&shown), &by_corners()), expected);
}

#[test]
fn a_photo_that_cannot_be_a_reference_says_why() {
    let why = |photo: &Picture, framing: &Framing| {
        framing.straighten(photo, Size::new(160, 120)).unwrap_err().kind.to_string()
    };
    let right = photo(&widgets("128"));
    assert_eq!(why(&right, &Framing::Unknown), "uncalibrated");
    assert_eq!(why(&right.crop(Rect::new(0, 0, 300, 360)), &by_corners()), "out-of-shot");
    assert_eq!(why(&photo_with(&widgets("128"), 0.9, 20.0), &calibrated()), "camera-moved");
}
