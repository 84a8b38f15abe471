//! Whether a photo is good enough to be believed, and what to change on the bench if it is not.

use super::blemish::Nature;
use super::exam::Exam;
use super::findings::{
    CLIPPED, DIRTY, EDGE_HIDDEN, GLARE, OUT_OF_SHOT, TOO_BLURRED, TOO_DARK, TOO_NOISY, UNCLEAR,
};
use super::light::{self, luma, minus, strength};
use super::palette::{Flaw, LIGHT};
use super::rim::Hidden;
use crate::cause::listed;
use crate::findings::NOTHING_TO_JUDGE;
use panelcheck_core::{Finding, Mask, Picture, Rect};

/// A camera has some eighty numbers to fit, and needs at least about as many pixels.
const FEWEST_SPOTS: usize = 60;
/// One pixel in so many may lie outside the photo: a sliver along one side.
const OUT_OF_SHOT_ONE_IN: usize = 50;
/// Strokes stay apart under a blur of this many pixels, and this many more for each of their width,
const BLUR: (f32, f32) = (0.75, 0.4);
/// if the camera has this many pixels across each.
const PIXELS_ACROSS: f32 = 0.7;
/// With fewer camera pixels than this across each of the panel's, blur is not the focus's fault.
const COARSE: f32 = 1.2;
/// Wider lines than this are shapes, which any usable photo shows.
const WIDEST_STROKE: u32 = 12;
/// A stroke stands out by this much on both sides, and a letter has more than so many pixels of it.
const STROKE: (f32, usize) = (0.3, 10);
/// A point stands out by this much from a plain ring at this distance.
const POINT: (f32, i32) = (0.5, 2);
/// Its loss would be noticed if it stands out by this share of the range in the photo.
const VISIBLE: f32 = 0.15;
/// When a typical tile leaves this share of what counts as a difference, some tile will cross it.
const NOISY: f32 = 0.6;
/// A lit screen that is darker than this has too few levels to be judged.
const DIM: f32 = 0.12;
/// With marks in so many places, the glass is dirty, and a fault must be larger than they are.
const MANY_MARKS: usize = 6;
/// A fault that covers a box of so many pixels, a large letter's, shows even in a poor photo.
const GROSS: usize = 400;

/// Why there is nothing, or too little, to judge.
pub(super) fn missing(exam: &Exam) -> Option<Finding> {
    if exam.out_of_shot * OUT_OF_SHOT_ONE_IN > exam.seen.pixels().len() {
        return Some(out_of_shot());
    }
    let marks = exam.detail.marks.pixels();
    let is_empty =
        exam.fit.spots.len() < FEWEST_SPOTS || !marks.iter().any(|mark| mark.is_judged());
    is_empty.then(|| {
        Finding::error(NOTHING_TO_JUDGE, "too little of the screen is left to fit the photo to")
    })
}

pub(super) fn out_of_shot() -> Finding {
    Finding::error(
        OUT_OF_SHOT,
        "part of the panel is outside the photo\ncheck the corners, and the photo's size",
    )
}

/// Why a photo in which no difference shows is still no evidence that there is none.
pub(super) fn poor(exam: &Exam, golden: &Picture, judged: &Mask) -> Option<Finding> {
    too_dark(exam)
        .or_else(|| too_soft(exam, golden))
        .or_else(|| too_noisy(exam))
        .or_else(|| edge_hidden(exam))
        .or_else(|| unresolved_point(exam, golden, judged))
}

/// Why the faults that show in a photo may be the photo's own.
pub(super) fn misleading(exam: &Exam, golden: &Picture) -> Option<Finding> {
    let faults = || exam.places(Nature::Fault);
    let is_gross = faults().any(|fault| fault.size().area() > GROSS);
    let dirt = exam.places(Nature::Mark).chain(exam.places(Nature::Glare)).count();
    let is_dirty = dirt >= MANY_MARKS && dirt > faults().count();
    let by_case = exam.hidden.iter().find(|hidden| {
        faults().all(|fault| {
            hidden.band.contains(fault.x, fault.y)
                && hidden.band.contains(fault.right() - 1, fault.bottom() - 1)
        })
    });
    match exam.wrong_colours().next() {
        _ if exam.is_absent() => None,
        Some(_) => too_dark(exam),
        None if by_case.is_some() => by_case.map(case),
        None if is_gross => too_dark(exam).or_else(|| glare(exam).filter(|_| is_dirty)),
        None => too_dark(exam)
            .or_else(|| too_soft(exam, golden))
            .or_else(|| too_noisy(exam))
            .or_else(|| glare(exam).or_else(|| dirty(exam)).filter(|_| is_dirty)),
    }
}

/// Why a photo that differs, but shows no fault, cannot tell.
pub(super) fn doubt(exam: &Exam, golden: &Picture, judged: &Mask) -> Finding {
    let found = glare(exam).or_else(|| poor(exam, golden, judged));
    found.or_else(|| faded(exam)).or_else(|| dirty(exam)).unwrap_or_else(|| {
        let message = format!(
            "the photo is not quite like the golden at {}, by too little to blame the board\n\
             clean the glass and shorten the exposure, or calibrate, to tell",
            places(exam, Nature::Unclear).unwrap_or_default()
        );
        Finding::error(UNCLEAR, message)
    })
}

pub(super) fn places(exam: &Exam, nature: Nature) -> Option<String> {
    let mut places = exam.places(nature).peekable();
    places.peek().is_some().then(|| listed(places.map(|place: Rect| place.to_string())))
}

fn blurred(exam: &Exam, what: &str) -> Finding {
    let remedy = if exam.fit.model.view.scale() < COARSE {
        "move the camera closer, or raise its resolution"
    } else {
        "focus the camera, and shorten the exposure"
    };
    Finding::error(TOO_BLURRED, format!("{what}\n{remedy}"))
}

fn too_soft(exam: &Exam, golden: &Picture) -> Option<Finding> {
    let (blur, scale) = (exam.fit.model.optics.blur, exam.fit.model.view.scale());
    let resolves = |stroke: u32| {
        blur <= BLUR.0 + BLUR.1 * stroke as f32 && scale * stroke as f32 >= PIXELS_ACROSS
    };
    let stroke = (1..=WIDEST_STROKE)
        .take_while(|&stroke| !resolves(stroke))
        .find(|&stroke| has_strokes(golden, stroke as i32))?;
    let size = exam.resolution();
    Some(blurred(
        exam,
        &format!(
            "the photo shows nothing smaller than {size:.1} pixels, and the golden has strokes of {stroke}"
        ),
    ))
}

/// Whether the golden has at least a letter's worth of lines no wider than `width`.
fn has_strokes(golden: &Picture, width: i32) -> bool {
    let size = golden.size();
    let luma = |x, y| luma(light::colour(light::nearest(golden, x, y)));
    let is_stroke = |&(x, y): &(i32, i32)| {
        [(1, 0), (0, 1)].into_iter().any(|(across, down)| {
            let sides =
                [-1, width].map(|away| luma(x, y) - luma(x + away * across, y + away * down));
            sides[0] * sides[1] > 0.0 && sides[0].abs().min(sides[1].abs()) > STROKE.0
        })
    };
    let places = (0..size.height as i32).flat_map(|y| (0..size.width as i32).map(move |x| (x, y)));
    places.filter(is_stroke).nth(STROKE.1).is_some()
}

/// A point of the golden, such as a decimal one, that the photo would not miss.
fn unresolved_point(exam: &Exam, golden: &Picture, judged: &Mask) -> Option<Finding> {
    let reach = POINT.1;
    let at = |picture: &Picture, x, y| light::colour(light::nearest(picture, x, y));
    let is_lost = |&(x, y): &(i32, i32)| {
        let (point, ground) = (at(golden, x, y), at(golden, x + reach, y));
        let mut ring =
            (-reach..reach).flat_map(|n| [(n, -reach), (reach, n), (-n, reach), (-reach, -n)]);
        let look = |x, y| exam.fit.model.response.predict(at(&exam.fit.soft, x, y), [0.0; 2]);
        strength(minus(point, ground)) > POINT.0
            && judged.get(x as u32, y as u32) == Some(true)
            && ring.all(|(across, down)| at(golden, x + across, y + down) == ground)
            && strength(minus(look(x, y), exam.fit.model.response.predict(ground, [0.0; 2])))
                < VISIBLE * exam.fit.range()
    };
    let (x, y) = (0..).zip(golden.rows()).find_map(|(y, row)| {
        let steps = (0..)
            .zip(row.iter().zip(row.iter().skip(reach as usize)))
            .filter(|(_, (here, beside))| here != beside);
        steps.map(|(x, _)| (x, y)).find(is_lost)
    })?;
    Some(blurred(
        exam,
        &format!("the photo would not show whether the point at [{x}, {y}] is there"),
    ))
}

fn too_noisy(exam: &Exam) -> Option<Finding> {
    let message = "noise or moire in the photo is nearly as strong as a difference would be\n\
                   lengthen the exposure, or turn the camera a few degrees";
    (exam.detail.noise > NOISY).then(|| Finding::error(TOO_NOISY, message))
}

fn too_dark(exam: &Exam) -> Option<Finding> {
    let mut lit =
        exam.fit.samples.iter().filter(|sample| light::brightest(sample.sent) > LIGHT).peekable();
    let message =
        "the picture is too dark in the photo\nlengthen the exposure, and check the backlight";
    let is_dim =
        lit.peek().is_some() && light::brightest(light::mean(lit.map(|sample| sample.seen))) < DIM;
    (is_dim && exam.fit.contrast.0 > STROKE.0).then(|| Finding::error(TOO_DARK, message))
}

fn glare(exam: &Exam) -> Option<Finding> {
    let places = places(exam, Nature::Glare)?;
    Some(Finding::error(
        GLARE,
        format!(
            "a reflection hides the panel at {places}\nshade the panel, or tilt it away from the light"
        ),
    ))
}

fn dirty(exam: &Exam) -> Option<Finding> {
    let places = places(exam, Nature::Mark)?;
    Some(Finding::error(
        DIRTY,
        format!("marks at {places} may be dirt, or may be drawn\nclean the glass, and shade it"),
    ))
}

fn edge_hidden(exam: &Exam) -> Option<Finding> {
    exam.hidden.iter().find(|hidden| hidden.is_too_much).map(case)
}

fn case(hidden: &Hidden) -> Finding {
    let message = format!(
        "the case hides some of the picture's {} edge, or that edge is not drawn\n\
         photograph the panel square on, or ignore that edge",
        hidden.side
    );
    Finding::error(EDGE_HIDDEN, message)
}

/// Clipping bends every colour, so it explains any difference but a colour that is itself wrong.
pub(super) fn burnt(exam: &Exam) -> Option<Finding> {
    let message = "colours are lost in the photo's highlights\nshorten the exposure";
    let is_burnt = exam.flaws.iter().any(|(_, flaw)| *flaw == Flaw::Burnt);
    (is_burnt && exam.wrong_colours().next().is_none() && !exam.is_absent())
        .then(|| Finding::error(CLIPPED, message))
}

fn faded(exam: &Exam) -> Option<Finding> {
    let (swatch, _) = exam.flaws.first()?;
    let message = format!(
        "{}, which may be the camera's doing or the board's\n\
         lock the white balance and face the panel squarely, or calibrate, to tell",
        swatch.described()
    );
    Some(Finding::error(UNCLEAR, message))
}
