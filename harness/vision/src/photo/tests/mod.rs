//! The judge on photos that imageproc makes, which shares no code with the judge's own optics.

mod reference;
mod unseen;

use super::*;
use crate::raster::to_image;
use crate::test_pictures::{recoloured, through, widgets, write};
use image::imageops;
use imageproc::filter::gaussian_blur_f32;
use imageproc::geometric_transformations::{Border, Interpolation, Projection, warp_into};
use imageproc::noise::gaussian_noise;
use rstest::rstest;
use std::sync::Arc;

const CORNERS: [[f32; 2]; 4] = [[70.0, 52.0], [402.0, 60.0], [410.0, 306.0], [62.0, 300.0]];

/// A panel on a tiled bench, with a colour cast, shading, blur and noise.
fn photo_with(shown: &Picture, blur: f32, moved: f32) -> Picture {
    let Size { width, height } = shown.size();
    let mut random = fastrand::Rng::with_seed(3);
    let tiles: Vec<u8> = (0..1024).map(|_| random.u8(20..120)).collect();
    let large = imageops::resize(&to_image(shown), 4 * width, 4 * height, imageops::Nearest);
    let (right, bottom) = (4.0 * width as f32 - 0.5, 4.0 * height as f32 - 0.5);
    let outline = [(-0.5, -0.5), (right, -0.5), (right, bottom), (-0.5, bottom)];
    let view =
        Projection::from_control_points(outline, CORNERS.map(|[x, y]| (x + moved - 0.5, y - 0.5)))
            .unwrap();
    let mut photo = image::RgbImage::new(480, 360);
    warp_into(
        &gaussian_blur_f32(&large, 1.0),
        view,
        Interpolation::Bilinear,
        Border::Constant([0; 3].into()),
        &mut photo,
    );
    for (x, y, pixel) in photo.enumerate_pixels_mut() {
        let (x, shade) = (x.saturating_sub(moved as u32), 1.0 - x as f32 / 3000.0);
        let is_bench = !(44..428).contains(&x) || !(36..322).contains(&y);
        let lit = |n: usize| {
            (14.0 + 255.0 * [0.8, 0.86, 0.9][n] * shade * (f32::from(pixel[n]) / 255.0).powf(0.9))
                as u8
        };
        pixel.0 = if is_bench {
            [tiles[(y / 12 * 31 + x / 12) as usize]; 3]
        } else {
            [lit(0), lit(1), lit(2)]
        };
    }
    let photo = gaussian_noise(&gaussian_blur_f32(&photo, blur), 0.0, 3.0, 1);
    Picture::from_fn(Size::new(480, 360), |x, y| photo[(x, y)].0)
}

fn photo(shown: &Picture) -> Picture {
    photo_with(shown, 0.9, 0.0)
}

fn by_corners() -> Framing {
    // As a person would click them.
    Framing::Corners(CORNERS.map(|[x, y]| [x + 1.5, y - 1.0]).try_into().unwrap())
}

fn calibrated() -> Framing {
    let size = Size::new(160, 120);
    Framing::Calibrated(Arc::new(
        Calibration::survey(size, &photo(&chart(size)), None).unwrap().calibration,
    ))
}

/// The verdict on a photo against `widgets("128")`, and the kind of its first error.
fn ruling(photo: &Picture, framing: &Framing) -> String {
    ruling_of(&Judge::new(widgets("128"), &Scope::default(), None).unwrap(), photo, framing)
}

fn ruling_of(judge: &Judge, photo: &Picture, framing: &Framing) -> String {
    let comparison = judge.judge(photo, framing).comparison;
    let kind = comparison
        .findings
        .iter()
        .find(|finding| finding.is_error())
        .map(|finding| format!(" {}", finding.kind));
    format!("{}{}", comparison.verdict, kind.unwrap_or_default())
}

fn altered(change: impl Fn(&mut Picture)) -> Picture {
    let mut picture = widgets("128");
    change(&mut picture);
    picture
}

#[rstest]
fn the_right_screen_passes_and_one_wrong_digit_is_boxed(
    #[values(Framing::Unknown, by_corners(), calibrated())] framing: Framing,
) {
    assert_eq!(ruling(&photo(&widgets("128")), &framing), "pass");
    let judge = Judge::new(widgets("128"), &Scope::default(), None).unwrap();
    let comparison = judge.judge(&photo(&widgets("123")), &framing).comparison;
    let digit = Rect::new(30, 36, 26, 22);
    let is_on_digit = |found: &Rect| {
        digit.contains(found.x, found.y) && digit.contains(found.right() - 1, found.bottom() - 1)
    };
    assert!(
        comparison.verdict == Verdict::Fail && comparison.boxes().iter().all(is_on_digit),
        "{:?}",
        comparison.findings
    );
}

#[rstest]
fn a_nine_for_an_eight_in_thin_dark_text_is_not_taken_for_dust(
    #[values(by_corners(), calibrated())] framing: Framing,
) {
    let (paper, ink) = ([240; 3], [90; 3]);
    let eights = altered(|picture| {
        picture.fill(Rect::new(8, 30, 80, 36), paper);
        for x in [30, 37, 44, 51] {
            picture.fill(Rect::new(x, 43, 5, 9), ink);
            picture.fill(Rect::new(x + 1, 44, 3, 3), paper);
            picture.fill(Rect::new(x + 1, 48, 3, 3), paper);
        }
    });
    let mut nine = eights.clone();
    nine.fill(Rect::new(37, 48, 1, 3), paper);
    let judge = Judge::new(eights.clone(), &Scope::default(), None).unwrap();
    let verdict = |shown| judge.judge(&photo(shown), &framing).comparison.verdict;
    // Dust could whiten so small a stroke, unless the bench is known.
    let due = if framing.panel().is_some() { Verdict::Fail } else { Verdict::Error };
    assert_eq!([verdict(&eights), verdict(&nine)], [Verdict::Pass, due]);
}

#[rstest]
#[case::swapped(recoloured(&widgets("128"), |[r, g, b]| [b, g, r]), "fail red-blue-swapped")]
#[case::inverted(recoloured(&widgets("128"), |rgb| rgb.map(|level| !level)), "fail inverted")]
#[case::mirrored(through(&widgets("128"), imageops::flip_horizontal), "fail mirrored")]
#[case::flipped(through(&widgets("128"), imageops::flip_vertical), "fail flipped")]
#[case::rotated(through(&widgets("128"), imageops::rotate180), "fail rotated")]
#[case::stuck_green_line(recoloured(&widgets("128"), |[r, g, b]| [r, g & 0x7F, b]), "fail stuck-line")]
#[case::blank(recoloured(&widgets("128"), |_| [0; 3]), "fail blank")]
#[case::dead_column(altered(|it| it.fill(Rect::new(100, 0, 1, 120), [255; 3])), "fail dead-column")]
#[case::small_digit(altered(|it| write(it, (90, 60), 1, "7", [255; 3])), "fail region")]
// The green button turns a red of the same brightness, which no grey-level matching sees.
#[case::same_grey(altered(|it| it.fill(Rect::new(74, 84, 40, 26), [250, 80, 85])), "fail region")]
fn a_wrong_screen_fails_under_its_cause(
    #[case] shown: Picture,
    #[case] expected: &str,
    #[values(by_corners(), calibrated())] framing: Framing,
) {
    assert_eq!(ruling(&photo(&shown), &framing), expected);
}

#[test]
fn a_frame_drawn_along_the_edge_is_not_taken_for_the_case() {
    let framed = altered(|it| it.fill(Rect::new(0, 115, 160, 5), [255, 255, 0]));
    assert!(ruling(&photo(&framed), &by_corners()).starts_with("fail"));
}

#[test]
fn a_blurred_photo_cannot_tell() {
    assert_eq!(ruling(&photo_with(&widgets("128"), 4.0, 0.0), &by_corners()), "error too-blurred");
}

#[test]
fn a_drift_is_followed_and_a_bump_is_told_from_a_shifted_picture() {
    let (framing, right) = (calibrated(), widgets("128"));
    assert_eq!(ruling(&photo_with(&right, 0.9, 2.0), &framing), "pass");
    assert_eq!(ruling(&photo_with(&right, 0.9, 20.0), &framing), "error camera-moved");
    let shifted =
        Picture::from_fn(right.size(), |x, y| right.get(x.saturating_sub(10), y).unwrap());
    assert_eq!(ruling(&photo(&shifted), &framing), "fail shifted");
}

#[test]
fn calibration_finds_the_corners_to_a_fraction_of_a_pixel_and_is_read_back() {
    let size = Size::new(160, 120);
    let survey = Calibration::survey(size, &photo(&chart(size)), None).unwrap();
    let errors = survey
        .corners
        .points()
        .into_iter()
        .zip(CORNERS)
        .map(|(a, b)| (a[0] - b[0]).hypot(a[1] - b[1]));
    assert!(
        errors.fold(0.0, f32::max) < 0.7 && survey.findings.is_empty(),
        "{} {:?}",
        survey.corners,
        survey.findings
    );
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("bench.calibration.json");
    survey.calibration.write(&path).unwrap();
    assert_eq!(Calibration::read(&path).unwrap(), survey.calibration);
    std::fs::write(&path, r#"{"format": 2}"#).unwrap();
    assert!(Calibration::read(&path).unwrap_err().to_string().contains("has format 2"));
}

#[test]
fn calibration_says_what_is_wrong_with_the_set_up() {
    let size = Size::new(160, 120);
    let corners = Some(CORNERS.try_into().unwrap());
    let says = |photo: &Picture, kind| {
        Calibration::survey(size, photo, corners)
            .unwrap()
            .findings
            .iter()
            .any(|finding| finding.kind == kind)
    };
    assert!(says(&photo_with(&chart(size), 3.2, 0.0), "too-blurred"));
    assert!(says(
        &recoloured(&photo(&chart(size)), |rgb| rgb.map(|level| level.saturating_add(level / 2))),
        "clipped"
    ));
    assert!(says(
        &recoloured(&photo(&chart(size)), |rgb| rgb.map(|level| level / 2 + 110)),
        "glare"
    ));
    assert!(Calibration::survey(size, &photo(&widgets("1")), corners).is_err());
}

#[rstest]
fn odd_photos_and_corners_never_pass(
    #[values(1, 2, 17)] side: u32,
    #[values(4.0, 9e5)] reach: f32,
) {
    let photo = Picture::from_fn(Size::new(side, side), |x, y| [(x * 40 + y * 9) as u8; 3]);
    let corners = [[-reach, -reach], [reach, -reach], [reach, reach], [-reach, reach]];
    for framing in [Framing::Unknown, Framing::Corners(corners.try_into().unwrap())] {
        assert_ne!(ruling(&photo, &framing), "pass");
    }
}
