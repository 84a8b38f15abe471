//! What is wrong with a camera's set-up, and how to mend it.

use super::landmarks::FEWEST;
use crate::findings::REGION;
use crate::photo::exam::Exam;
use crate::photo::findings::{CLIPPED, GLARE, OUT_OF_SHOT, TOO_BLURRED, TOO_DARK};
use crate::photo::fit::Model;
use crate::photo::light;
use crate::photo::solve::quantile;
use panelcheck_core::{Finding, finding_kinds};

finding_kinds! {
    TOO_FEW_PIXELS = "too-few-pixels",
        means "The camera has too few pixels for each of the panel's.",
        remedy "Move it closer, or raise its resolution.";
    NO_LANDMARKS = "no-landmarks",
        means "Nothing around the panel stands out, so a shifted picture cannot be told from a bumped camera.",
        remedy "Leave some of the case or the bench in the shot.";
}

// Each pair has the line for an error, and the line for a warning.
/// Camera pixels across one of the panel's: under one, a stroke can fall between two.
const SCALE: (f32, f32) = (0.9, 1.4);
/// Blur, in the panel's pixels: strokes of two pixels merge, and strokes of one.
const BLUR: (f32, f32) = (1.5, 1.1);
/// The level at which light grey, and a channel of white, have no headroom left.
const HEADROOM: (f32, f32) = (0.97, 0.985);
/// The level of white: at a fifth, one level of noise is a fiftieth of the range.
const WHITE: (f32, f32) = (0.2, 0.4);
/// Black against white, where it is lightest: at a half, half of the range is lost.
const BLACK: (f32, f32) = (0.55, 0.35);
/// The chart's light grey, and the level that its black stays under when blurred.
const LIGHT_GREY: f32 = 0.75;
const NEAR_BLACK: f32 = 0.05;
/// The lightest black, but for a few that are dust.
const LIGHTEST: f32 = 0.95;

pub(super) fn on(exam: &Exam, landmarks: usize) -> Vec<Finding> {
    let Model { view, optics, response } = exam.fit.model;
    let grey = |level| response.tone.of([level; 3]).map(|seen| seen.min(1.0));
    let (white, light_grey) = (light::luma(grey(1.0)), light::luma(grey(LIGHT_GREY)));
    let samples = exam.fit.spots.iter().zip(&exam.fit.samples);
    let blacks = samples
        .filter(|(spot, sample)| !spot.is_on_edge && light::brightest(sample.sent) < NEAR_BLACK);
    let glare = quantile(blacks.map(|(_, sample)| light::luma(sample.seen)), LIGHTEST)
        / white.max(f32::EPSILON);
    let scale = view.scale();
    // With too few pixels, the blur is not the focus's fault.
    let blur = if scale < SCALE.0 { 0.0 } else { optics.blur };

    let mut findings = Vec::new();
    let mut check = |kind, is_error: bool, is_warning: bool, message: &str| {
        if is_error {
            findings.push(Finding::error(kind, message));
        } else if is_warning {
            findings.push(Finding::warning(kind, message));
        }
    };
    let message = "part of the panel is outside the photo; move the camera back";
    check(OUT_OF_SHOT, exam.out_of_shot > 0, false, message);
    let message = format!(
        "the camera has {scale:.1} pixels across each of the panel's, and 1.5 or more is best; \
         move it closer, or raise its resolution"
    );
    check(TOO_FEW_PIXELS, scale < SCALE.0, scale < SCALE.1, &message);
    let message = format!(
        "the blur is {blur:.1} of the panel's pixels, and under {} is needed for small text; \
         focus the camera",
        BLUR.1
    );
    check(TOO_BLURRED, blur > BLUR.0, blur > BLUR.1, &message);
    let message = "the brightest colours are clipped; shorten the exposure";
    check(CLIPPED, light_grey > HEADROOM.0, light::brightest(grey(1.0)) > HEADROOM.1, message);
    let message =
        format!("white is only {:.0}% of the camera's range; lengthen the exposure", white * 100.0);
    check(TOO_DARK, white < WHITE.0, white < WHITE.1, &message);
    let message = format!(
        "black is up to {:.0}% as bright as white; shade the panel, or tilt it away from the light",
        glare * 100.0
    );
    check(GLARE, glare > BLACK.0, glare > BLACK.1, &message);
    let message = "nothing around the panel stands out, so a shifted picture cannot be told from \
                   a bumped camera; leave some of the board in the shot";
    check(NO_LANDMARKS, false, landmarks < FEWEST, message);
    if let Some(place) = crate::marks::boxes(&exam.detail.marks).first() {
        let message = format!(
            "the photo differs from the chart at {place}; clean the glass, and look for a \
             reflection or a fault in the panel"
        );
        check(REGION, true, false, &message);
    }
    findings
}
