//! The judge of frames whose pixels are the panel's own, though not all of them may be known.

use super::questions::{Candidate, Expectation, Finder, Judge, Ruling, Standard, place_name};
use crate::exact::{Golden, Leeway, NoisyArea, Patch, Template, colour_of};
use crate::findings::{BAD_GOLDEN, BLANK, MOSTLY_UNKNOWN, NOTHING_TO_JUDGE, REGION, WRONG_COLOR};
use crate::{Scope, hex_colour};
use panelcheck_core::frame::{NEVER_DRAWN, PIXEL_FORMAT};
use panelcheck_core::{Finding, Frame, Picture, Rect, Rgb, Size, Stop, Verdict};
use std::sync::Arc;

pub struct ExactJudge;

impl Judge for ExactJudge {
    fn screen(&self, frame: &Frame) -> Result<Size, Stop> {
        Ok(frame.picture.size())
    }

    fn view(&self, frame: &Arc<Frame>, _: Option<&Arc<Frame>>) -> Result<Arc<Frame>, Stop> {
        Ok(frame.clone())
    }

    fn part(&self, frame: &Frame, region: Option<Rect>) -> Result<Picture, Stop> {
        Ok(frame.picture.crop(self.area(frame, region)?))
    }

    fn is_lit(&self, frame: &Frame) -> bool {
        frame.picture.pixels().iter().any(|rgb| *rgb != [0; 3])
    }

    fn expect(
        &self,
        standard: Standard,
        scope: &Scope,
        leeway: Leeway,
    ) -> Result<Box<dyn Expectation>, Stop> {
        let (Standard::Golden(picture) | Standard::Reference(picture)) = standard;
        let cutout = scope.cutout(picture.size());
        let golden = Golden::new(picture, scope, leeway);
        let golden = golden.map_err(|cause| Stop::error(BAD_GOLDEN, cause.to_string()))?;
        Ok(Box::new(ExactGolden { golden, cutout }))
    }

    fn finder(&self, template: &Picture, leeway: Leeway) -> Result<Finder, Stop> {
        let template = Template::new(template, leeway);
        Ok(Box::new(move |frame, region| Ok(template.find(frame, region))))
    }

    fn colour(
        &self,
        frame: &Frame,
        colour: Rgb,
        region: Option<Rect>,
        Leeway { tolerance, budget }: Leeway,
    ) -> Result<(), Stop> {
        let area = self.area(frame, region)?;
        let (expected, place) = (hex_colour(colour), place_name(region));
        let patch = colour_of(frame, area, colour, tolerance);
        let patch = patch.filter(|it| it.judged * 2 >= area.size().area());
        if let Some(noise) = NoisyArea::within(frame, region, &[])
            && noise.pixels + patch.map_or(0, |it| it.differing) > budget
        {
            return Err(noise.failure());
        }
        match patch.filter(|it| it.judged > budget) {
            Some(patch) if patch.differing <= budget => Ok(()),
            Some(Patch { judged, differing, instead, mean }) => {
                let message =
                    format!("{place} is not {expected} in {differing} of its {judged} pixels");
                let commonest = hex_colour(instead.unwrap_or(mean));
                Err(Stop::fail(WRONG_COLOR, message)
                    .note(format!("the commonest colour among those is {commonest}")))
            }
            None => Err(Stop::error(
                NOTHING_TO_JUDGE,
                format!("cannot tell whether {place} is {expected}"),
            )
            .note("too little of it is known, or the tolerance and the budget allow anything")),
        }
    }

    fn candidate(&self, frame: &Frame, ruling: Option<&Ruling>) -> Candidate {
        let is_noise = |it: &Finding| it.is(NEVER_DRAWN) || it.is(PIXEL_FORMAT);
        let why_not = match ruling.map(|it| &it.comparison) {
            _ if frame.seen_bits != frame.depth.significant_bits() => {
                "some data lines are not wired"
            }
            Some(comparison) if comparison.verdict != Verdict::Fail => "it does not differ",
            Some(comparison) if comparison.findings.iter().any(is_noise) => "part of it is noise",
            _ => {
                let seen = ruling.and_then(|it| it.seen.as_ref()).unwrap_or(&frame.picture);
                return Candidate::Golden(seen.clone());
            }
        };
        Candidate::None(format!("{why_not}, so what was seen cannot become the golden"))
    }
}

struct ExactGolden {
    golden: Golden,
    /// Where on the screen the golden belongs, if it shows only a part.
    cutout: Option<Rect>,
}

impl ExactGolden {
    /// Whether most of the judged pixels are only a guess. A match in the few that remain says
    /// little about the screen.
    fn is_mostly_unknown(&self, frame: &Frame) -> bool {
        frame.approximate.is_some() && {
            let picture = self.picture().clone();
            let known = Frame { approximate: None, noise: None, picture, ..*frame };
            self.golden.compare(frame).judged * 2 < self.golden.compare(&known).judged
        }
    }
}

impl Expectation for ExactGolden {
    fn picture(&self) -> &Picture {
        self.golden.picture()
    }

    fn matches(&self, frame: &Arc<Frame>) -> bool {
        self.golden.matches(frame) && !self.is_mostly_unknown(frame)
    }

    fn is_shown(&self, frame: &Arc<Frame>) -> Option<bool> {
        // A golden of another size could never match, and would prove nothing.
        let fits = self.cutout.is_some() || frame.picture.size() == self.picture().size();
        let is_known = frame.seen_bits != [0; 3] && !self.is_mostly_unknown(frame);
        (fits && is_known).then(|| self.golden.matches(frame))
    }

    fn rule(&self, frame: &Arc<Frame>) -> Ruling {
        let mut comparison = self.golden.compare(frame);
        if comparison.verdict == Verdict::Pass && self.is_mostly_unknown(frame) {
            let message = "too little of the screen is known\n\
                           capture the panel being drawn in full, or judge a `region` that is known";
            comparison.verdict = Verdict::Error;
            comparison.findings.insert(0, Finding::error(MOSTLY_UNKNOWN, message));
        }
        let screen = frame.picture.size();
        let cutout = self.cutout.filter(|part| part.clipped(screen) == *part);
        // A difference with a cause explains more than one that is merely there.
        let is_vague =
            |cause: &Finding| [REGION, BLANK, NEVER_DRAWN].iter().any(|it| cause.is(*it));
        let rank = [
            usize::from(comparison.verdict != Verdict::Pass)
                + usize::from(comparison.verdict == Verdict::Error),
            comparison.findings.first().is_some_and(is_vague).into(),
            comparison.differing,
        ];
        let seen = Some(frame.picture.crop(cutout.unwrap_or(screen.into())));
        Ruling { comparison, seen, cutout, resolution: None, shows_life: false, rank }
    }
}
