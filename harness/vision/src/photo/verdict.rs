//! From what an exam leaves to a verdict: the board is right, it is wrong, or the photo cannot tell.

use super::calibration::Calibration;
use super::exam::Exam;
use super::findings::EDGE_HIDDEN;
use super::fit::{Model, Subject};
use super::framing::{DRIFT, bumped, camera_moved};
use super::{Judgement, light, quality, rivals};
use crate::cause::{Cause, counted, listed};
use crate::hex_colour;
use crate::marks::{self, Mark};
use panelcheck_core::{Finding, Rect, Size, Verdict, finding_kinds};

finding_kinds! {
    CORNERS = "corners",
        means "The picture does not lie at the corners that were given.",
        remedy "Correct the corners.";
    COLOR = "color",
        means "The colours differ from the golden's in a way that no camera explains.",
        remedy "Compare the photo with the golden.";
    SPECK = "speck",
        means "A small mark was taken for dust or a smear.",
        remedy "Clean the glass.";
}

/// How far the picture may lie from where given corners put it, as a share of its longer side.
const CORNER_ERROR: f32 = 0.02;

/// One photo on trial.
pub(super) struct Trial<'a> {
    pub subject: Subject<'a>,
    /// What is known of the camera beforehand.
    pub start: Model,
    pub calibration: Option<&'a Calibration>,
    /// Whether the cause of a failure is wanted.
    pub diagnoses: bool,
}

impl Trial<'_> {
    pub fn judgement(&self) -> Judgement {
        let exam = self.exam();
        let (verdict, mut findings) = self.verdict(&exam);
        if verdict == Verdict::Pass {
            findings.extend(blind_spots(&exam));
        }
        let mut judgement = Judgement::from(exam);
        (judgement.comparison.verdict, judgement.comparison.findings) = (verdict, findings);
        judgement
    }

    fn exam(&self) -> Exam {
        if self.calibration.is_some() {
            let exam = Exam::new(self.subject, self.start.followed(self.subject));
            let has_settled = exam.fit.displacement(&self.start.view).1 < 1.0;
            if exam.differing == 0 || has_settled && !self.diagnoses {
                return exam;
            }
        }
        let free = Exam::new(self.subject, self.start.fitted(self.subject));
        if free.differing > 0 || free.fit.displacement(&self.start.view).1 <= self.reach() {
            return free;
        }
        // A picture with no edges one way, such as a ramp, lets the fit wander for nothing.
        let held = Model { view: self.start.view, ..free.fit.model }.followed(self.subject);
        let is_as_good = held.misfit() <= 1.1 * free.fit.misfit() + 0.002;
        let held = is_as_good.then(|| Exam::new(self.subject, held));
        held.filter(|held| held.differing == 0).unwrap_or(free)
    }

    fn verdict(&self, exam: &Exam) -> (Verdict, Vec<Finding>) {
        let fail =
            |causes: Vec<Cause>| (Verdict::Fail, causes.iter().map(Cause::finding).collect());
        let cannot_tell = |why| (Verdict::Error, vec![why]);
        let (shift, farthest) = exam.fit.displacement(&self.start.view);
        let is_in_place = farthest <= self.reach();
        if let Some(why) = quality::missing(exam) {
            return cannot_tell(why);
        }
        if exam.differing == 0 && is_in_place {
            return quality::poor(exam, self.subject.golden.level(0))
                .map_or((Verdict::Pass, Vec::new()), cannot_tell);
        }
        if !self.diagnoses {
            return fail(vec![Cause::Regions(marks::boxes(&exam.detail.marks))]);
        }

        let bump = self.calibration.map(|known| known.bump(self.subject.photo));
        if let Some(why) =
            self.calibration.zip(bump.flatten()).and_then(|(known, moved)| bumped(known, moved))
        {
            return cannot_tell(why);
        }
        if exam.is_blank() {
            return fail(vec![Cause::Blank(None)]);
        }
        let rival =
            (exam.differing > 0).then(|| rivals::best(self.subject, self.start, exam)).flatten();
        let is_plain = rival.is_none();
        let (mut causes, last) = match &rival {
            Some((causes, exam)) => (causes.clone(), exam),
            None => (Vec::new(), exam),
        };
        let is_shifted = !is_in_place && shift[0].hypot(shift[1]) > 0.7 * farthest;
        if is_plain && is_shifted && exam.differing * 20 < exam.seen.pixels().len() {
            let [right, down] = shift.map(|by| by.round() as i32);
            causes.push(Cause::Shifted { right, down, wraps: false });
        }
        if bump == Some(None) && causes.iter().any(|cause| matches!(cause, Cause::Shifted { .. })) {
            return cannot_tell(camera_moved(
                "the picture is not where it was at calibration, and nothing around the panel shows whether the camera moved",
            ));
        }
        if causes.is_empty() && exam.differing == 0 {
            let message = format!(
                "the picture is right only if stretched by {farthest:.0} of its pixels\n\
                 either it is drawn out of place, or the panel's corners are wrong"
            );
            return cannot_tell(Finding::error(CORNERS, message));
        }
        if causes.is_empty()
            && let Some(why) = quality::misleading(exam, self.subject.golden.level(0))
        {
            return cannot_tell(why);
        }
        causes.extend(local_causes(last));
        let (verdict, mut findings): (_, Vec<_>) = fail(causes);
        findings.extend(wrong_colours(last));
        (verdict, findings)
    }

    /// How far, in its own pixels, the picture may be from where it was expected.
    fn reach(&self) -> f32 {
        let view = &self.start.view;
        match self.calibration {
            Some(_) => DRIFT,
            None => (CORNER_ERROR * view.panel.width.max(view.panel.height) as f32)
                .max(DRIFT)
                .max(DRIFT / view.scale()),
        }
    }
}

/// The differences as dead lines, where they lie along one, and otherwise as boxes.
fn local_causes(exam: &Exam) -> Vec<Cause> {
    /// The allowances spread a strong difference over its window.
    const SPREAD: u32 = 12;
    let mut marks = exam.detail.marks.clone();
    let Size { width, height } = marks.size();
    let aside = exam.resolution().ceil() as u32 + 2;
    let mut dead = |count: u32, strip: &dyn Fn(u32, u32) -> Rect| {
        let share = |line: u32| {
            let line = exam.detail.marks.crop(strip(line, 1));
            marks::count(line.pixels(), Mark::Differs) as f32 / line.pixels().len().max(1) as f32
        };
        let is_on_line = |&line: &u32| {
            share(line) > 0.5
                && share(line + aside).max(share(line.wrapping_sub(aside))) < 0.7 * share(line)
        };
        let lines: Vec<_> = (0..count).filter(is_on_line).collect();
        let middles =
            lines.chunk_by(|a, b| b - a <= aside).map(|run| (run[0] + run[run.len() - 1]) / 2);
        let middles: Vec<_> = middles.map(|line| line..line + 1).collect();
        middles.iter().for_each(|line| {
            marks.fill(strip(line.start.saturating_sub(SPREAD), 2 * SPREAD), Mark::Same)
        });
        (!middles.is_empty()).then_some(middles)
    };
    let mut causes = Vec::new();
    if exam.wrong_colours.is_empty() {
        causes.extend(
            dead(width, &|x, columns| Rect::new(x, 0, columns, height)).map(Cause::DeadColumns),
        );
        causes.extend(dead(height, &|y, rows| Rect::new(0, y, width, rows)).map(Cause::DeadRows));
    }
    let boxes = marks::boxes(&marks);
    causes.extend((!boxes.is_empty()).then_some(Cause::Regions(boxes)));
    causes
}

fn wrong_colours(exam: &Exam) -> Option<Finding> {
    let hex = |colour| hex_colour(light::rgb(colour));
    let looks = exam
        .wrong_colours
        .iter()
        .take(3)
        .map(|swatch| format!("{} looks like {}", hex(swatch.sent), hex(swatch.seen)));
    (!exam.wrong_colours.is_empty()).then(|| {
        Finding::error(COLOR, format!("{}, which the camera does not explain", listed(looks)))
    })
}

/// Warnings of what a pass does not cover.
fn blind_spots(exam: &Exam) -> Vec<Finding> {
    let mut warnings = Vec::new();
    if !exam.detail.specks.is_empty() {
        let specks = listed(exam.detail.specks.iter().map(Rect::to_string));
        warnings.push(Finding::warning(SPECK, format!("taken for dust or a smear: {specks}")));
    }
    if exam.hidden > 2 {
        let unknown = counted(marks::count(exam.detail.marks.pixels(), Mark::Unknown), "pixel");
        let message = format!(
            "the case seems to hide up to {} pixels of the edge; {unknown} were not judged",
            exam.hidden
        );
        warnings.push(Finding::warning(EDGE_HIDDEN, message));
    }
    warnings
}
