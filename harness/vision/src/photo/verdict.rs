//! From what an exam leaves to a verdict: the board is right, it is wrong, or the photo cannot tell.

use super::blemish::Nature;
use super::calibration::Calibration;
use super::exam::Exam;
use super::findings::EDGE_HIDDEN;
use super::fit::{Model, Subject};
use super::framing::{DRIFT, bumped, camera_moved};
use super::sampler::Sampler;
use super::{Judgement, light, local, quality, rivals, round};
use crate::cause::{Cause, counted, listed};
use crate::hex_colour;
use crate::marks;
use panelcheck_core::{Finding, Verdict, finding_kinds};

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
    MONO_GLASS = "mono-glass",
        means "The golden has only greys, and the photo shows them in a colour, which was taken for the glass's own.",
        remedy "Nothing, if the glass has one colour. A calibration or a reference photo holds it to that colour.";
    LIGHT_CHANGED = "light-changed",
        means "The panel is much brighter, darker or paler than in the calibration or the reference photo.",
        remedy "Check the backlight, the exposure and the light in the room.";
}

/// How far the picture may lie from where given corners put it, as a share of its longer side.
const CORNER_ERROR: f32 = 0.025;
/// A fit that moved by less than this many pixels had no need to start from a coarser picture.
const SETTLED: f32 = 1.0;
/// A picture is shifted, and not stretched, if its mean move is this share of its greatest,
const SHIFTED: f32 = 0.7;
/// and then no more than one of its pixels in so many differs.
const SHIFTED_ONE_IN: usize = 20;
/// On a known bench, the factor by which other room light may change the panel's contrast, and
/// the factor that only another screen does.
const RELIT: (f32, f32) = (1.6, 3.0);
/// And how much it may lighten black.
const LIFT: f32 = 0.25;
/// How many wrong colours a message names.
const NAMED: usize = 3;

/// One photo on trial.
#[derive(Clone, Copy)]
pub(super) struct Trial<'a> {
    pub subject: Subject<'a>,
    /// What is known of the camera beforehand.
    pub start: Model,
    pub calibration: Option<&'a Calibration>,
    /// Whether the cause of a failure is wanted.
    pub diagnoses: bool,
}

type Ruling = (Verdict, Vec<Finding>);

fn fail(causes: &[Cause]) -> Ruling {
    (Verdict::Fail, causes.iter().map(Cause::finding).collect())
}

fn cannot_tell(why: Finding) -> Ruling {
    (Verdict::Error, vec![why])
}

impl Trial<'_> {
    pub fn judgement(&self) -> Judgement {
        let exam = self.exam();
        self.as_round(&exam).unwrap_or_else(|| self.ruled(exam))
    }

    fn ruled(&self, exam: Exam) -> Judgement {
        let (verdict, mut findings) = self.verdict(&exam);
        if verdict == Verdict::Pass {
            findings.extend(self.blind_spots(&exam));
        }
        let mut judgement = Judgement::from(exam);
        (judgement.comparison.verdict, judgement.comparison.findings) = (verdict, findings);
        judgement
    }

    /// The judgement of only the circle, if the glass is round or nothing else differs.
    fn as_round(&self, square: &Exam) -> Option<Judgement> {
        /// One corner of round glass may happen to look like the golden's.
        const MOST_CORNERS: usize = 3;
        let (corners, view) =
            (round::differing_corners(&square.detail.marks), square.fit.model.view);
        if corners == 0 || self.subject.known.is_some() {
            return None;
        }
        let is_round = round::is_round(&Sampler::new(self.subject.photo, &view, 0), view.panel);
        let may_be_round = is_round || corners >= MOST_CORNERS && square.has_fault();
        let judged = may_be_round.then(|| round::shown(self.subject.judged))?;
        let trial = Trial { subject: Subject { judged: &judged, ..self.subject }, ..*self };
        let exam = trial.exam();
        if !is_round && exam.has_fault() {
            return None;
        }
        let mut judgement = trial.ruled(exam);
        let comparison = &mut judgement.comparison;
        if is_round {
            let message = "the glass is round, so the golden's corners were not judged";
            comparison.findings.push(Finding::warning(EDGE_HIDDEN, message));
        } else {
            let message = "the picture's corners are wrong, or the glass is round\nif it is round, give a mask";
            (comparison.verdict, comparison.findings) =
                cannot_tell(Finding::error(EDGE_HIDDEN, message));
        }
        Some(judgement)
    }

    fn exam(&self) -> Exam {
        /// A fit is as good as another if its error is no more than this many times as large.
        const AS_GOOD: f32 = 1.15;
        if self.calibration.is_some() {
            let exam = Exam::new(self.subject, self.start.followed(self.subject));
            let has_settled = exam.fit.displacement(&self.start.view).1 < SETTLED;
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
        let held =
            (held.misfit <= AS_GOOD * free.fit.misfit).then(|| Exam::new(self.subject, held));
        held.filter(|held| held.differing == 0).unwrap_or(free)
    }

    fn verdict(&self, exam: &Exam) -> Ruling {
        let Subject { judged, photo, .. } = self.subject;
        let golden = self.subject.golden.level(0);
        let is_in_place = exam.fit.displacement(&self.start.view).1 <= self.reach();
        if let Some(why) = quality::missing(exam).or_else(|| quality::burnt(exam)) {
            return cannot_tell(why);
        }
        if exam.differing == 0 && is_in_place {
            let poor = || quality::poor(exam, golden, judged).map(cannot_tell);
            return self.relit(exam).or_else(poor).unwrap_or((Verdict::Pass, Vec::new()));
        }
        if !self.diagnoses && exam.has_fault() {
            return quality::misleading(exam, golden).map_or_else(
                || fail(&[Cause::Regions(marks::boxes(&exam.detail.marks))]),
                cannot_tell,
            );
        }
        let bump = self.calibration.filter(|_| self.diagnoses).and_then(|known| known.bump(photo));
        if let Some(why) =
            self.calibration.zip(bump).and_then(|(known, moved)| bumped(known, moved))
        {
            return cannot_tell(why);
        }
        if exam.is_blank() {
            return fail(&[Cause::Blank(None)]);
        }
        if is_in_place && !exam.has_fault() {
            return self
                .relit(exam)
                .unwrap_or_else(|| cannot_tell(quality::doubt(exam, golden, judged)));
        }
        self.diagnosis(exam, bump.is_some())
    }

    /// Names the cause of a fault, or of a picture that is out of place. `is_steady` says that the
    /// scene around the panel has not moved.
    fn diagnosis(&self, exam: &Exam, is_steady: bool) -> Ruling {
        let rival =
            exam.has_fault().then(|| rivals::best(self.subject, self.start, exam)).flatten();
        let (mut causes, last) =
            rival.as_ref().map_or((Vec::new(), exam), |(causes, exam)| (causes.clone(), exam));
        let (shift, farthest) = exam.fit.displacement(&self.start.view);
        let is_shifted = farthest > self.reach() && shift[0].hypot(shift[1]) > SHIFTED * farthest;
        if rival.is_none()
            && is_shifted
            && exam.differing * SHIFTED_ONE_IN < exam.seen.pixels().len()
        {
            let [right, down] = shift.map(|by| by.round() as i32);
            causes.push(Cause::Shifted { right, down, wraps: false });
        }
        let is_shifted = causes.iter().any(|cause| matches!(cause, Cause::Shifted { .. }));
        if is_shifted && self.subject.known.is_some() && !is_steady {
            return cannot_tell(camera_moved(
                "the picture is not where it was on this bench, and nothing around the panel shows whether the camera moved",
            ));
        }
        if causes.is_empty() && !exam.has_fault() {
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
        if causes.is_empty() || last.has_fault() {
            causes.extend(local::causes(last));
        }
        let (verdict, mut findings) = fail(&causes);
        let looks = listed(last.wrong_colours().take(NAMED).map(|swatch| swatch.described()));
        findings.extend(
            (!looks.is_empty()).then(|| {
                Finding::error(COLOR, format!("{looks}, which the camera does not explain"))
            }),
        );
        (verdict, findings)
    }

    /// On a known bench, the ruling on a panel whose light has changed too much.
    fn relit(&self, exam: &Exam) -> Option<Ruling> {
        let [was, is] = [self.subject.known?, &exam.fit.model.response.tone]
            .map(|tone| [0.0, 1.0].map(|level| light::luma(tone.of([level; 3]))));
        let gain = (is[1] - is[0]) / (was[1] - was[0]);
        let change = gain.max(1.0 / gain);
        if change < RELIT.0 && (is[0] - was[0]).abs() < LIFT {
            return None;
        }
        let what = format!(
            "the panel has {:.0}% of the contrast that it had on this bench, and its black is at {:.0}% of the camera's range",
            100.0 * gain,
            100.0 * is[0]
        );
        Some(if change > RELIT.1 || exam.palette.is_plain() {
            (Verdict::Fail, vec![Finding::error(COLOR, what)])
        } else {
            cannot_tell(Finding::error(
                LIGHT_CHANGED,
                format!("{what}\ncheck the backlight, the exposure and the light in the room"),
            ))
        })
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

    /// Warnings of what a pass does not cover.
    fn blind_spots(&self, exam: &Exam) -> Vec<Finding> {
        let specks = quality::places(exam, Nature::Speck)
            .map(|specks| Finding::warning(SPECK, format!("taken for dust or a smear: {specks}")));
        let edges = listed(exam.hidden.iter().map(|hidden| {
            format!("{} of the {} edge", counted(hidden.depth as usize, "pixel"), hidden.side)
        }));
        let edges = (!edges.is_empty()).then(|| {
            Finding::warning(
                EDGE_HIDDEN,
                format!("not judged, since the case seems to hide them: up to {edges}"),
            )
        });
        let glass =
            exam.palette.glass_colour().filter(|_| self.subject.known.is_none()).map(|white| {
                Finding::warning(
                    MONO_GLASS,
                    format!(
                        "white looks like {}, which is taken for the colour of the glass",
                        hex_colour(light::rgb(white))
                    ),
                )
            });
        [specks, edges, glass].into_iter().flatten().collect()
    }
}
