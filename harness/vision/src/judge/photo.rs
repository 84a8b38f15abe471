//! The judge of frames that are photos, with the panel somewhere in them.

use super::questions::{Candidate, Expectation, Finder, Judge, Ruling, Standard};
use super::{colour, search};
use crate::Scope;
use crate::exact::Leeway;
use crate::findings::{BAD_GOLDEN, UNCALIBRATED};
use crate::photo::{self, Framing, Judgement, steady};
use panelcheck_core::{
    Depth, Finding, Frame, Mask, Picture, Rect, Rgb, Size, Stop, Verdict, finding_kinds,
};
use std::cell::RefCell;
use std::sync::Arc;

finding_kinds! {
    CAMERA_UNSTEADY = "camera-unsteady",
        means "The right screen is shown, but the camera's frames cannot tell when it came.",
        remedy "Fix the camera firmly, and lock its exposure.";
}

/// A camera can tell a level of a golden from black if it is at least this.
const VISIBLE: u8 = 0x40;

/// A camera's view of one panel.
#[derive(Clone)]
pub struct PhotoJudge {
    pub framing: Framing,
    pub panel: Option<Size>,
}

/// The error for a step that must know where the panel is, on a rig that does not say.
pub fn unframed() -> Stop {
    Stop::error(UNCALIBRATED, "this step must know where the panel is in the photo")
        .note("run `panelcheck calibrate`, or give the rig `camera.corners` and `board.panel`")
}

fn cannot_tell(finding: Finding) -> Stop {
    Stop { verdict: Verdict::Error, finding }
}

/// Whether glass in a straightened photo gives light of its own. Dead glass reflects the room, but
/// dimly and without sharp edges.
fn looks_lit(glass: &Picture) -> bool {
    /// Brighter than a dead screen is at an exposure that suits a lit one.
    const BRIGHT: u8 = 0x60;
    /// The edges of one small letter; dust has fewer.
    const EDGES: usize = 24;
    /// Past the camera's blur, and clear of the bezel.
    const REACH: usize = 3;
    let level = |rgb: &Rgb| rgb[0].max(rgb[1]).max(rgb[2]);
    let Size { width, height } = glass.size();
    let rim = 2 * REACH as u32;
    let inside = glass.crop(Rect::new(
        rim,
        rim,
        width.saturating_sub(2 * rim),
        height.saturating_sub(2 * rim),
    ));
    let bright = inside.pixels().iter().filter(|rgb| level(rgb) >= BRIGHT).count();
    let pairs = inside.rows().flat_map(|row| row.iter().zip(row.iter().skip(REACH)));
    let edges = pairs.filter(|(one, other)| level(one).abs_diff(level(other)) >= BRIGHT / 2);
    2 * bright > inside.pixels().len() || edges.count() >= EDGES
}

impl PhotoJudge {
    /// A photo as a frame. None of its bits is the panel's own.
    pub fn frame(picture: Picture) -> Arc<Frame> {
        Arc::new(Frame { seen_bits: [0; 3], ..Frame::exact(picture, Depth::RGB888) })
    }

    fn square_on(&self, frame: &Frame) -> Result<Picture, Stop> {
        self.framing.square_on(&frame.picture, self.screen(frame)?, 0).ok_or_else(unframed)
    }
}

impl Judge for PhotoJudge {
    fn screen(&self, _: &Frame) -> Result<Size, Stop> {
        self.panel.filter(|_| !matches!(self.framing, Framing::Unknown)).ok_or_else(unframed)
    }

    fn view(&self, frame: &Arc<Frame>, before: Option<&Arc<Frame>>) -> Result<Arc<Frame>, Stop> {
        let glass = self.square_on(frame)?;
        Ok(match before {
            Some(old) if !steady::has_changed(&old.picture, &glass) => old.clone(),
            Some(old) => Self::frame(steady::updated(&old.picture, &glass)),
            None => Self::frame(glass),
        })
    }

    fn part(&self, frame: &Frame, region: Option<Rect>) -> Result<Picture, Stop> {
        if region.is_none() && self.screen(frame).is_err() {
            return Ok(frame.picture.clone());
        }
        let area = self.area(frame, region)?;
        Ok(self.square_on(frame)?.crop(area))
    }

    fn is_lit(&self, frame: &Frame) -> bool {
        self.square_on(frame).is_ok_and(|glass| looks_lit(&glass))
    }

    fn expect(
        &self,
        standard: Standard,
        scope: &Scope,
        _: Leeway,
    ) -> Result<Box<dyn Expectation>, Stop> {
        let is_lit = match &standard {
            Standard::Golden(golden) => {
                golden.pixels().as_flattened().iter().any(|level| *level >= VISIBLE)
            }
            Standard::Reference(reference) => looks_lit(reference),
        };
        let judge = match standard {
            Standard::Golden(golden) => photo::Judge::new(golden, scope, self.panel),
            Standard::Reference(reference) => {
                photo::Judge::of_reference(reference, scope, self.panel)
            }
        };
        let judge = judge.map_err(|cause| Stop::error(BAD_GOLDEN, cause.to_string()))?;
        let size = judge.golden().size();
        if let Some(panel) = self.panel.filter(|panel| *panel != size) {
            return Err(Stop::error(
                BAD_GOLDEN,
                format!("the golden is {size}, and the panel is {panel}"),
            ));
        }
        Ok(Box::new(PhotoGolden {
            judge,
            is_lit,
            framing: self.framing.clone(),
            glanced: RefCell::default(),
        }))
    }

    fn finder(&self, template: &Picture, _: Leeway) -> Result<Finder, Stop> {
        let (camera, template) = (self.clone(), search::Template::new(template)?);
        Ok(Box::new(move |frame, region| {
            let (area, glass) = (camera.area(frame, region)?, camera.square_on(frame)?);
            template.find(&frame.picture, &camera.framing, &glass, area)
        }))
    }

    fn colour(
        &self,
        frame: &Frame,
        colour: Rgb,
        region: Option<Rect>,
        _: Leeway,
    ) -> Result<(), Stop> {
        colour::judge(
            &self.part(frame, Some(self.area(frame, region)?))?,
            &self.framing,
            colour,
            region,
        )
    }

    fn candidate(&self, frame: &Frame, ruling: Option<&Ruling>) -> Candidate {
        let seen = ruling.and_then(|it| it.seen.as_ref());
        let panel = self.panel.or(seen.map(Picture::size));
        let straightened = match panel.filter(|_| !matches!(self.framing, Framing::Unknown)) {
            Some(panel) => self.framing.straighten(&frame.picture, panel).map_err(cannot_tell),
            // A panel that was found by its picture lies where it was found only if that is right.
            None => seen
                .filter(|_| ruling.is_some_and(|it| it.comparison.verdict == Verdict::Pass))
                .cloned()
                .ok_or_else(unframed),
        };
        straightened.map_or_else(
            |why| Candidate::None(format!("the photo cannot become a reference: {why}")),
            Candidate::Reference,
        )
    }

    fn vouch_for(&self, frame: &Frame, found: bool) -> Result<(), Stop> {
        let unfocused = || if found { None } else { self.framing.unfocused(&frame.picture) };
        self.framing
            .upset(&frame.picture)
            .or_else(unfocused)
            .map_or(Ok(()), |why| Err(cannot_tell(why)))
    }

    fn takes_references(&self) -> bool {
        true
    }

    fn can_replay(&self) -> bool {
        false
    }

    fn looks_back(&self) -> bool {
        false
    }

    /// A frame that is exposed while the screen changes has some of both pictures.
    fn frames_per_change(&self) -> usize {
        2
    }
}

struct PhotoGolden {
    judge: photo::Judge,
    /// Whether a dead screen cannot look like it.
    is_lit: bool,
    framing: Framing,
    /// The last frame that was glanced at, since a fit is too dear to make twice.
    glanced: RefCell<Option<(Arc<Frame>, Judgement)>>,
}

impl PhotoGolden {
    fn glance(&self, frame: &Arc<Frame>) -> Judgement {
        let mut glanced = self.glanced.borrow_mut();
        glanced.take_if(|(last, _)| !Arc::ptr_eq(last, frame));
        let glance = || (frame.clone(), self.judge.glance(&frame.picture, &self.framing));
        glanced.get_or_insert_with(glance).1.clone()
    }
}

impl Expectation for PhotoGolden {
    fn picture(&self) -> &Picture {
        self.judge.golden()
    }

    fn matches(&self, frame: &Arc<Frame>) -> bool {
        self.glance(frame).comparison.verdict == Verdict::Pass
    }

    fn is_shown(&self, frame: &Arc<Frame>) -> Option<bool> {
        // Most frames have another page, or none, and need no fit to tell that.
        let glass = self.framing.square_on(&frame.picture, self.picture().size(), 0);
        if glass.is_some_and(|glass| search::is_unlike(self.picture(), self.judge.judged(), &glass))
        {
            return Some(false);
        }
        match self.judge.judge(&frame.picture, &self.framing).comparison.verdict {
            Verdict::Pass => Some(true),
            Verdict::Fail => Some(false),
            Verdict::Error | Verdict::Skip => None,
        }
    }

    fn rule(&self, frame: &Arc<Frame>) -> Ruling {
        let mut judgement = self.glance(frame);
        if judgement.comparison.verdict != Verdict::Pass {
            judgement = self.judge.judge(&frame.picture, &self.framing);
            if judgement.comparison.verdict == Verdict::Pass {
                let message = "the photo fits only with another focus or place than at calibration, \
                               so when the picture came is not known\nrun `panelcheck calibrate` again";
                judgement.comparison.verdict = Verdict::Error;
                judgement.comparison.findings.insert(0, Finding::error(CAMERA_UNSTEADY, message));
            }
        }
        let Judgement { comparison, sight } = judgement;
        // A golden that the photo cannot rule out speaks before one that it does.
        let verdict = comparison.verdict;
        let rank = [
            (verdict != Verdict::Pass).into(),
            (verdict == Verdict::Fail).into(),
            comparison.differing,
        ];
        let (seen, resolution) = sight.map(|it| (it.picture, it.resolution)).unzip();
        Ruling {
            comparison,
            seen,
            cutout: None,
            resolution,
            shows_life: self.is_lit && verdict == Verdict::Pass,
            rank,
        }
    }

    fn watched(&self) -> Option<Mask> {
        Some(self.judge.judged().clone())
    }
}
