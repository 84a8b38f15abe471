//! Judging a photo of a panel against the golden that its firmware was given.
//!
//! The photo is predicted from the golden with a few fitted numbers (`fit`). What the prediction
//! leaves is examined tile by tile (`detail`) and colour by colour (`palette`). If anything is left,
//! rival pictures are tried, to name the cause (`rivals`).

mod blemish;
mod calibration;
mod detail;
mod exam;
mod findings;
mod fit;
mod framing;
mod freedom;
mod glance;
mod glass;
mod light;
mod likeness;
mod local;
mod locate;
mod palette;
mod quality;
mod reference;
mod response;
mod rim;
mod rivals;
mod round;
mod sampler;
mod solve;
mod spots;
pub mod steady;
#[cfg(test)]
mod tests;
mod tile;
mod verdict;
mod view;

pub use calibration::{Calibration, CalibrationError, Survey, chart};
pub use framing::Framing;
pub use glass::{Defects, Glass};
pub use view::{Corners, CornersError};

use crate::findings::{REGION, ROTATED, SIZE};
use crate::marks::{Mark, Marks};
use crate::turn::Turn;
use crate::{Comparison, Scope, ScopeError};
use exam::Exam;
use fit::{Model, Subject};
use freedom::Freedom;
use light::Optics;
use locate::{CLEAR_LIKENESS, Scene};
use panelcheck_core::{Finding, Mask, Picture, Rect, Size, Verdict, finding_kinds};
use response::{Response, Tone};
use sampler::Pyramid;
use verdict::Trial;
use view::View;

finding_kinds! {
    PANEL_NOT_FOUND = "panel-not-found",
        means "Nothing like the golden is in the photo.",
        remedy "Give the panel's corners, so that a wrong screen can be told from a missing one.";
}

/// A golden smaller than this either way has too few pixels to fit a camera to.
const SMALLEST_SIDE: u32 = 16;
/// A panel that is rolled by more degrees than these lies sideways, and upside down.
const SIDEWAYS: f32 = 45.0;
const UPSIDE_DOWN: f32 = 135.0;

/// A golden, ready to judge any number of photos.
#[derive(Debug, Clone)]
pub struct Judge {
    golden: Picture,
    judged: Mask,
    /// Whether the golden is a straightened photo from the same bench.
    is_reference: bool,
}

/// The verdict on a photo.
#[derive(Debug, Clone)]
pub struct Judgement {
    pub comparison: Comparison,
    /// Absent if the panel was not found.
    pub sight: Option<Sight>,
}

/// The panel, as it was seen.
#[derive(Debug, Clone)]
pub struct Sight {
    /// Square on, at the golden's size.
    pub picture: Picture,
    pub corners: Corners,
    /// The side, in the panel's pixels, of the smallest difference of full contrast that would show.
    pub resolution: f32,
}

impl Judge {
    /// A golden that shows only the scope's region needs the size of the `panel`.
    pub fn new(
        mut golden: Picture,
        scope: &Scope,
        panel: Option<Size>,
    ) -> Result<Self, ScopeError> {
        /// How far the light of what is left out spills over its border.
        const SPILL: u32 = 2;
        let mut judged = scope.judged(golden.size())?;
        if let Some((part, panel)) = scope.cutout(golden.size()).zip(panel) {
            if part.clipped(panel) != part {
                return Err(ScopeError::Region { region: part, golden: panel });
            }
            golden = Picture::from_fn(panel, |x, y| {
                light::nearest(&golden, x as i32 - part.x as i32, y as i32 - part.y as i32)
            });
            judged = Mask::from_fn(panel, |x, y| {
                judged.get(x.wrapping_sub(part.x), y.wrapping_sub(part.y)) == Some(true)
            });
        }
        if judged.pixels().contains(&false) {
            let whole = judged.clone();
            for (y, row) in (0u32..).zip(whole.rows()) {
                for (x, _) in (0u32..).zip(row).filter(|(_, is_judged)| !**is_judged) {
                    let beside =
                        [(x + 1, y), (x.wrapping_sub(1), y), (x, y + 1), (x, y.wrapping_sub(1))];
                    if beside.iter().any(|&(x, y)| whole.get(x, y) == Some(true)) {
                        let (left, top) = (x.saturating_sub(SPILL), y.saturating_sub(SPILL));
                        judged.fill(
                            Rect::new(left, top, x + SPILL + 1 - left, y + SPILL + 1 - top),
                            false,
                        );
                    }
                }
            }
        }
        Ok(Self { golden, judged, is_reference: false })
    }

    /// The golden, at the size of the panel.
    pub fn golden(&self) -> &Picture {
        &self.golden
    }

    /// The pixels that it judges.
    pub fn judged(&self) -> &Mask {
        &self.judged
    }

    /// Judges a photo, and says what is wrong with it.
    pub fn judge(&self, photo: &Picture, framing: &Framing) -> Judgement {
        self.hear(photo, framing, true)
    }

    /// As `judge` where that passes. It is quicker otherwise, and names no cause.
    pub fn glance(&self, photo: &Picture, framing: &Framing) -> Judgement {
        self.hear(photo, framing, false)
    }

    fn hear(&self, photo: &Picture, framing: &Framing, diagnoses: bool) -> Judgement {
        let size = self.golden.size();
        if size.width.min(size.height) < SMALLEST_SIDE || photo.pixels().is_empty() {
            let message = format!(
                "a photo cannot be fitted to a golden of {size}; the least is {SMALLEST_SIDE} each way"
            );
            return self.undecided(Finding::error(SIZE, message));
        }
        let calibration = framing.calibration();
        if let Some(misfit) = calibration.and_then(|known| known.misfit(size, photo.size())) {
            return self.undecided(misfit);
        }
        let (golden, photo) = (Pyramid::new(&self.golden), Pyramid::new(photo));
        let shading = calibration.map(Calibration::shading);
        let subject = Subject {
            golden: &golden,
            judged: &self.judged,
            photo: &photo,
            shading,
            freedom: if calibration.is_some() { Freedom::Drift } else { Freedom::Camera },
            known: if self.is_reference {
                Some(&Tone::FAITHFUL)
            } else {
                calibration.map(Calibration::tone)
            },
        };
        let trial = |mut start: Model| {
            if self.is_reference {
                (start.optics, start.response) = (Optics::NONE, Response::FAITHFUL);
            }
            Trial { subject, start, calibration, diagnoses }
        };
        match framing {
            Framing::Calibrated(calibration) => trial(calibration.model()).judgement(),
            Framing::Corners(corners) => trial(Model::rough(View::new(size, *corners))).judgement(),
            Framing::Unknown => match self.locate(subject) {
                Some((corners, is_clear)) => self.as_found(trial(Model::rough(View::new(size, corners))).judgement(), is_clear),
                None => self.undecided(Finding::error(
                    PANEL_NOT_FOUND,
                    "nothing like the golden is in the photo\n\
                     the screen may be wrong or dark; give the panel's corners, or calibrate, to tell",
                )),
            },
        }
    }

    /// Where the panel is, even if it shows the golden mirrored or inverted, and whether the
    /// likeness leaves no doubt that it is the panel.
    fn locate(&self, subject: Subject) -> Option<(Corners, bool)> {
        /// A rival must be likelier by this much, or a symmetric golden would be taken for mirrored.
        const LIKELIER: f32 = 0.02;
        let (scene, size) = (Scene::new(subject.photo), self.golden.size());
        let rivals = [(Turn::Upright, 0), (Turn::Mirrored, 0), (Turn::Upright, 0xFF)];
        let mut best: Option<(Corners, f32)> = None;
        for (turn, inversion) in rivals {
            let golden = Picture::from_fn(size, |x, y| {
                let (x, y) = turn.source(size, x, y);
                self.golden.get(x, y).unwrap_or_default().map(|level| level ^ inversion)
            });
            let judged = Mask::from_fn(size, |x, y| {
                let (x, y) = turn.source(size, x, y);
                self.judged.get(x, y) == Some(true)
            });
            let subject = Subject { golden: &Pyramid::new(&golden), judged: &judged, ..subject };
            let Some((corners, likeness)) = scene.find(subject) else { continue };
            if best.is_none_or(|(_, best)| likeness > best + LIKELIER) {
                // A mirrored picture that lies upside down is a flipped one.
                let mut points = corners.points();
                if turn == Turn::Mirrored && corners.roll().abs() > UPSIDE_DOWN {
                    points.rotate_left(2);
                }
                best = Some((points.try_into().unwrap_or(corners), likeness));
            }
            if likeness > CLEAR_LIKENESS {
                break;
            }
        }
        best.map(|(corners, likeness)| (corners, likeness > CLEAR_LIKENESS))
    }

    /// Takes back what cannot be known when the panel was placed by its own picture.
    fn as_found(&self, mut judgement: Judgement, is_clear: bool) -> Judgement {
        let roll = judgement.sight.as_ref().map_or(0.0, |sight| sight.corners.roll());
        let Size { width, height } = self.golden.size();
        let comparison = &mut judgement.comparison;
        let turned = format!("the picture is turned by {roll:.0} degrees clockwise in the photo");
        let doubt = match comparison.verdict {
            // An oblong picture that fills its panel sideways shows that the panel lies sideways.
            Verdict::Pass
                if roll.abs() > UPSIDE_DOWN || roll.abs() > SIDEWAYS && width == height =>
            {
                Some(Finding::error(
                    ROTATED,
                    format!(
                        "{turned}\ngive the panel's corners to tell a turned picture from a turned camera"
                    ),
                ))
            }
            Verdict::Pass if roll.abs() > SIDEWAYS => {
                comparison.findings.push(Finding::warning(
                    ROTATED,
                    format!("{turned}; the camera is taken to be turned"),
                ));
                None
            }
            Verdict::Fail
                if !is_clear
                    && comparison.findings.first().is_some_and(|first| first.is(REGION)) =>
            {
                Some(Finding::error(
                    PANEL_NOT_FOUND,
                    "only a poor likeness of the golden is in the photo\ngive the panel's corners, or calibrate, to tell why",
                ))
            }
            _ => None,
        };
        if let Some(doubt) = doubt {
            (comparison.verdict, comparison.findings) = (Verdict::Error, vec![doubt]);
        }
        judgement
    }

    fn undecided(&self, why: Finding) -> Judgement {
        let mut comparison = Comparison::new(Marks::filled(self.golden.size(), Mark::Unknown));
        (comparison.verdict, comparison.findings) = (Verdict::Error, vec![why]);
        Judgement { comparison, sight: None }
    }
}

impl From<Exam> for Judgement {
    fn from(exam: Exam) -> Self {
        let (corners, resolution) = (exam.fit.model.view.true_corners(), exam.resolution());
        let sight = Sight { picture: exam.seen, corners, resolution };
        Self { comparison: Comparison::new(exam.detail.marks), sight: Some(sight) }
    }
}
