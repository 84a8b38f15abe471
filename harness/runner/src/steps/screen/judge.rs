//! Holding exact pixels to a golden, when not all of them may be known.

use super::findings::MOSTLY_UNKNOWN;
use super::golden::bad_golden;
use panelcheck_core::{Finding, Frame, Picture, Rect, Stop, Verdict};
use panelcheck_vision::exact::{Golden, Leeway};
use panelcheck_vision::{Comparison, Scope};

pub struct Ruling {
    pub comparison: Comparison,
    /// Where on the screen the golden belongs, if it shows only a part.
    pub cutout: Option<Rect>,
}

pub struct Judge {
    golden: Golden,
    /// Where on the screen the golden belongs, if it shows only a part.
    cutout: Option<Rect>,
}

impl Judge {
    pub fn new(golden: Picture, scope: &Scope, leeway: Leeway) -> Result<Self, Stop> {
        let cutout = scope.region.filter(|region| region.size() == golden.size());
        Ok(Self { golden: Golden::new(golden, scope, leeway).map_err(bad_golden)?, cutout })
    }

    pub fn golden(&self) -> &Picture {
        self.golden.picture()
    }

    pub fn matches(&self, frame: &Frame) -> bool {
        self.golden.matches(frame) && !mostly_unknown(&self.golden, frame)
    }

    pub fn rule(&self, frame: &Frame) -> Ruling {
        let mut comparison = self.golden.compare(frame);
        if comparison.verdict == Verdict::Pass && mostly_unknown(&self.golden, frame) {
            let message = "too little of the screen is known\n\
                           capture the panel being drawn in full, or judge a `region` that is known";
            comparison.verdict = Verdict::Error;
            comparison.findings.insert(0, Finding::error(MOSTLY_UNKNOWN, message));
        }
        let cutout = self.cutout.filter(|part| part.clipped(frame.picture.size()) == *part);
        Ruling { comparison, cutout }
    }
}

/// A picture that lacks the bits of unwired lines would make a false golden.
pub fn has_every_line(frame: &Frame) -> bool {
    frame.seen_bits == frame.depth.significant_bits()
}

/// Whether most of the pixels that `golden` judges are only a guess in `frame`. A match in the few
/// that remain says little about the screen.
pub fn mostly_unknown(golden: &Golden, frame: &Frame) -> bool {
    frame.approximate.is_some() && {
        let known =
            Frame { approximate: None, noise: None, picture: golden.picture().clone(), ..*frame };
        golden.compare(frame).judged * 2 < golden.compare(&known).judged
    }
}
