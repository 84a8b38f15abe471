//! Whether a photo is good enough to be believed.

use super::exam::Exam;
use super::findings::{CLIPPED, EDGE_HIDDEN, GLARE, OUT_OF_SHOT, TOO_BLURRED, TOO_NOISY};
use super::light::{self, minus, strength};
use super::palette::Swatch;
use super::rim;
use crate::findings::NOTHING_TO_JUDGE;
use crate::marks::{self, Mark};
use panelcheck_core::{Finding, Picture};

/// Why there is nothing, or too little, to judge.
pub(super) fn missing(exam: &Exam) -> Option<Finding> {
    const FEWEST_SPOTS: usize = 60;
    if exam.out_of_shot * 50 > exam.seen.pixels().len() {
        let message =
            "part of the panel is outside the photo\ncheck the corners, and the photo's size";
        return Some(Finding::error(OUT_OF_SHOT, message));
    }
    let marks = exam.detail.marks.pixels();
    let is_empty =
        exam.fit.spots.len() < FEWEST_SPOTS || !marks.iter().any(|mark| mark.is_judged());
    is_empty.then(|| {
        Finding::error(NOTHING_TO_JUDGE, "too little of the screen is left to fit the photo to")
    })
}

/// Why a photo in which no difference shows is still no evidence that there is none.
pub(super) fn poor(exam: &Exam, golden: &Picture) -> Option<Finding> {
    too_soft(exam, golden)
        .or_else(|| too_noisy(exam))
        .or_else(|| washed_out(exam))
        .or_else(|| edge_hidden(exam, golden))
}

/// Why the differences that show in a photo may be the photo's own.
pub(super) fn misleading(exam: &Exam, golden: &Picture) -> Option<Finding> {
    let is_plain_to_see = exam.detail.worst > 1.7 || !exam.wrong_colours.is_empty();
    let doubt = || too_soft(exam, golden).or_else(|| too_noisy(exam));
    glare(exam)
        .or_else(|| overexposed(exam))
        .or_else(|| if is_plain_to_see { None } else { doubt() })
}

fn too_soft(exam: &Exam, golden: &Picture) -> Option<Finding> {
    let (blur, scale) = (exam.fit.model.optics.blur, exam.fit.model.view.scale());
    // Strokes stay apart under a blur of about their own width, if the camera has a pixel for each.
    let resolves = |stroke: u32| blur <= 0.75 + 0.4 * stroke as f32 && scale * stroke as f32 >= 0.7;
    let stroke = (1..=12)
        .take_while(|&stroke| !resolves(stroke))
        .find(|&stroke| has_strokes(golden, stroke as i32))?;
    let remedy = if scale < 1.2 {
        "move the camera closer, or raise its resolution"
    } else {
        "focus the camera"
    };
    let message = format!(
        "the photo shows nothing smaller than {:.1} pixels, and the golden has strokes of {stroke}\n{remedy}",
        exam.resolution()
    );
    Some(Finding::error(TOO_BLURRED, message))
}

/// Whether the golden has at least a letter's worth of lines no wider than `width`.
fn has_strokes(golden: &Picture, width: i32) -> bool {
    let size = golden.size();
    let luma = |x, y| light::luma(light::colour(light::nearest(golden, x, y)));
    let is_stroke = |&(x, y): &(i32, i32)| {
        [(1, 0), (0, 1)].into_iter().any(|(across, down)| {
            let sides =
                [-1, width].map(|away| luma(x, y) - luma(x + away * across, y + away * down));
            sides[0] * sides[1] > 0.0 && sides[0].abs().min(sides[1].abs()) > 0.3
        })
    };
    let places = (0..size.height as i32).flat_map(|y| (0..size.width as i32).map(move |x| (x, y)));
    places.filter(is_stroke).nth(10).is_some()
}

fn too_noisy(exam: &Exam) -> Option<Finding> {
    let message = "noise or moire in the photo is nearly as strong as a difference would be\n\
                   lengthen the exposure, or turn the camera a few degrees";
    (exam.detail.noise > 0.6).then(|| Finding::error(TOO_NOISY, message))
}

/// Whether many of the golden's edges have no contrast left in the photo.
fn washed_out(exam: &Exam) -> Option<Finding> {
    let (mut edges, mut lost) = (0, 0);
    for (spot, sample) in exam.fit.spots.iter().zip(&exam.fit.samples) {
        let ends = [-1, 1]
            .map(|way| light::colour(light::nearest(&exam.fit.soft, spot.x + way, spot.y + way)));
        if strength(minus(ends[0], ends[1])) > 0.2 {
            let [a, b] = ends.map(|sent| exam.fit.model.response.predict(sent, sample.place));
            edges += 1;
            lost += usize::from(strength(minus(a, b)) < 0.02);
        }
    }
    let message =
        "detail of the golden is lost in the photo's highlights or shadows\nchange the exposure";
    (lost > 10 && lost * 8 > edges).then(|| Finding::error(CLIPPED, message))
}

/// Whether the differences are mostly brighter than the panel can be.
fn glare(exam: &Exam) -> Option<Finding> {
    let white = light::luma(exam.fit.model.response.tone.of([1.0; 3]));
    let has_white = exam.fit.samples.iter().any(|sample| light::luma(sample.sent) > 0.8);
    let pixels = exam.seen.pixels().iter().zip(exam.detail.marks.pixels());
    let is_dazzling = |rgb| light::luma(light::colour(rgb)) > (white + 0.12).max(0.93);
    let dazzling =
        pixels.filter(|&(&rgb, &mark)| mark == Mark::Differs && is_dazzling(rgb)).count();
    let place = marks::boxes(&exam.detail.marks)
        .into_iter()
        .next()
        .filter(|_| has_white && dazzling * 3 > exam.differing)?;
    Some(Finding::error(
        GLARE,
        format!(
            "a reflection hides the panel at {place}\nshade the panel, or tilt it away from the light"
        ),
    ))
}

fn edge_hidden(exam: &Exam, golden: &Picture) -> Option<Finding> {
    let message = "the case hides an edge of the picture, or that edge is not drawn\nphotograph the panel square on, or ignore that edge";
    (exam.hidden > 2 && rim::hides_too_much(&exam.detail.marks, golden, exam.margin))
        .then(|| Finding::error(EDGE_HIDDEN, message))
}

/// Whether all that is wrong is colours which overexposure explains: it spills a colour's light
/// into the other channels.
fn overexposed(exam: &Exam) -> Option<Finding> {
    let is_burnt = |swatch: &Swatch| {
        let is_spilt = (0..3).all(|n| swatch.seen[n] > swatch.sent[n] - 0.1);
        is_spilt && light::brightest(swatch.sent) > 0.2 && light::brightest(swatch.seen) > 0.8
    };
    let is_clipped = exam
        .wrong_colours
        .iter()
        .any(|swatch| swatch.seen.iter().filter(|&&level| level > 0.9).count() > 1);
    let message = "colours are lost in the photo's highlights\nshorten the exposure";
    (exam.misdrawn == 0 && is_clipped && exam.wrong_colours.iter().all(is_burnt))
        .then(|| Finding::error(CLIPPED, message))
}
