//! Whether a part of the glass in a photo is of one colour, and of which.
//!
//! A calibrated camera knows how each colour looks. Any other knows neither its white nor its
//! exposure, so it can confirm only the colours whose channels are each fully on or off.

use super::questions::place_name;
use crate::findings::{NOTHING_TO_JUDGE, UNCALIBRATED, WRONG_COLOR};
use crate::hex_colour;
use crate::photo::{Framing, steady};
use panelcheck_core::findings::UNCERTAIN;
use panelcheck_core::{Picture, Rect, Rgb, Size, Stop};

/// So many pixels along each edge mix with what lies beyond, through blur and drift.
const RIM: u32 = 3;
/// Shading and reflections are even over a tile of this side, and what is drawn is not.
const TILE: u32 = 16;
/// One pixel that stands out is noise, and up to this many may be dust.
const DUST: usize = 16;
/// Against white: how far a calibrated camera's colours stray, and how far they never do.
const CALIBRATED: (f32, f32) = (0.12, 0.22);
/// Against the brightest channel: how much of it leaks into the others, and how much never does.
const CROSSTALK: (f32, f32) = (0.4, 0.65);
/// Against the brightest channel: how far a white balance dims another that is on.
const CAST: f32 = 0.3;
/// Of the camera's full scale: dark glass is below the first, and lit glass above the second.
const DARK_AND_LIT: (f32, f32) = (0.25, 0.5);

fn median(part: &Picture) -> Rgb {
    [0, 1, 2].map(|channel| {
        let mut levels: Vec<u8> = part.pixels().iter().map(|rgb| rgb[channel]).collect();
        let middle = levels.len() / 2;
        if levels.is_empty() { 0 } else { *levels.select_nth_unstable(middle).1 }
    })
}

fn brightest(rgb: Rgb) -> f32 {
    f32::from(rgb[0].max(rgb[1]).max(rgb[2])) / 255.0
}

/// Whether `seen` is how `colour` looks, or `None` if it may or may not be.
fn looks_like(seen: Rgb, colour: Rgb, framing: &Framing) -> Option<bool> {
    let decide = |apart: f32, (near, far): (f32, f32)| {
        (apart <= near || apart >= far).then_some(apart <= near)
    };
    if let Some((due, white)) = framing.look_of(colour).zip(framing.look_of([255; 3])) {
        let apart = [0, 1, 2].map(|channel| seen[channel].abs_diff(due[channel]));
        return decide(brightest(apart) / brightest(white).max(0.1), CALIBRATED);
    }
    let ((dark, lit), level, sent) = (DARK_AND_LIT, brightest(seen), brightest(colour));
    if sent < lit {
        return decide(level, DARK_AND_LIT)
            .filter(|is_dark| colour == [0; 3] || !is_dark && sent < dark / 2.0);
    }
    if level <= dark {
        return Some(false);
    }
    let share = |rgb: Rgb, of: f32, channel: usize| f32::from(rgb[channel]) / 255.0 / of;
    let apart = [0, 1, 2].map(|n| (share(seen, level, n) - share(colour, sent, n)).abs());
    let is_near = |n: usize| match colour[n] {
        0 => apart[n] <= CROSSTALK.0,
        255 => apart[n] <= CAST,
        _ => false,
    };
    if apart.iter().any(|apart| *apart >= CROSSTALK.1) {
        return Some(false);
    }
    (level >= lit && (0..3).all(is_near)).then_some(true)
}

/// Judges `part`, which is the `region` of the straightened glass.
pub fn judge(
    part: &Picture,
    framing: &Framing,
    colour: Rgb,
    region: Option<Rect>,
) -> Result<(), Stop> {
    let (expected, place) = (hex_colour(colour), place_name(region));
    let cannot_tell = |kind, why: &str| {
        Err(Stop::error(kind, format!("cannot tell whether {place} is {expected}")).note(why))
    };
    let Size { width, height } = part.size();
    if width.min(height) <= 2 * RIM {
        return cannot_tell(
            NOTHING_TO_JUDGE,
            &format!("a photo needs a region of more than {} pixels each way", 2 * RIM),
        );
    }
    let (width, height) = (width - 2 * RIM, height - 2 * RIM);
    let inside = part.crop(Rect::new(RIM, RIM, width, height));
    let seen = median(&inside);
    let whole = looks_like(seen, colour, framing);
    if whole == Some(false) {
        let message =
            format!("{place} is not {expected}; most of it looks like {}", hex_colour(seen));
        return Err(Stop::fail(WRONG_COLOR, message));
    }

    let (mut marks, mut is_even) = (0, true);
    for top in (0..height).step_by(TILE as usize) {
        for left in (0..width).step_by(TILE as usize) {
            let tile = inside.crop(Rect::new(left, top, TILE, TILE));
            let ground = median(&tile);
            let denoised = steady::updated(&Picture::filled(tile.size(), ground), &tile);
            marks += denoised.pixels().iter().filter(|rgb| **rgb != ground).count();
            is_even &= looks_like(ground, colour, framing) == Some(true);
        }
    }
    match (marks, whole) {
        (marks, _) if marks > DUST => Err(Stop::fail(
            WRONG_COLOR,
            format!(
                "{place} is not all {expected}: {marks} of its pixels stand out from those around"
            ),
        )),
        (_, None) if framing.look_of(colour).is_none() => cannot_tell(
            UNCALIBRATED,
            &format!(
                "it looks like {}; run `panelcheck calibrate`, so that the camera knows its colours",
                hex_colour(seen)
            ),
        ),
        (_, None) => cannot_tell(
            UNCERTAIN,
            &format!(
                "it looks like {}, which is near it; if the light has changed, calibrate again",
                hex_colour(seen)
            ),
        ),
        (2.., _) => cannot_tell(
            UNCERTAIN,
            &format!("{marks} of its pixels stand out, and may be dust; clean the glass"),
        ),
        _ if !is_even => cannot_tell(
            UNCERTAIN,
            "its colour is uneven, as under a reflection; shade the glass, or judge a smaller `region`",
        ),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case::blue_with_crosstalk([20, 70, 250], [0, 0, 255], Some(true))]
    #[case::bluish_white([190, 205, 235], [255; 3], Some(true))]
    #[case::red_for_blue([240, 40, 30], [0, 0, 255], Some(false))]
    #[case::orange_for_red([250, 130, 20], [255, 0, 0], None)]
    #[case::orange_for_yellow([250, 150, 20], [255, 255, 0], None)]
    #[case::grey_for_white([100; 3], [255; 3], None)]
    #[case::dark_for_white([30; 3], [255; 3], Some(false))]
    #[case::lit_for_black([20, 40, 200], [0; 3], Some(false))]
    #[case::dark_for_navy([10, 10, 40], [0, 0, 90], None)]
    #[case::a_mixed_colour([255, 128, 0], [255, 128, 0], None)]
    fn without_a_calibration_only_pure_colours_are_confirmed(
        #[case] seen: Rgb,
        #[case] colour: Rgb,
        #[case] so: Option<bool>,
    ) {
        assert_eq!(looks_like(seen, colour, &Framing::Unknown), so);
    }
}
