//! How a wait for the screen ended.

use crate::Context;
use crate::steps::findings::{ALREADY_SHOWN, SCREEN_LATE};
use panelcheck_core::{Finding, Frame, Limit, Measurement, Reading, Seconds, Stop};
use std::sync::Arc;
use std::time::Duration;

/// A picture that stays this long is taken to be what the board meant to show.
const MEANT: Duration = Duration::from_millis(150);

/// Of pictures, each with how long it stayed, the first that stayed and is not blank.
pub fn first_meant(pictures: &[(Arc<Frame>, Duration)]) -> Option<&Frame> {
    let plain = |frame: &Frame| frame.picture.pixels().windows(2).all(|pair| pair[0] == pair[1]);
    let meant = pictures.iter().find(|(frame, stayed)| *stayed >= MEANT && !plain(frame));
    meant.map(|(frame, _)| &**frame)
}

/// How a wait ended.
pub enum Outcome {
    Appeared(Appearance),
    Missed(Missed),
}

pub struct Appearance {
    pub frame: Arc<Frame>,
    /// From the stimulus, unless it was there before that or nothing relates the two.
    pub(super) time: Option<Reading<Seconds>>,
    pub(super) within: Option<Seconds>,
    pub(super) old: bool,
}

/// What the screen showed instead.
pub struct Missed {
    pub last: Arc<Frame>,
    /// The new pictures that stayed longest, in order, each with how long it stayed.
    pub others: Vec<(Arc<Frame>, Duration)>,
    pub(super) notes: Vec<String>,
    /// Why the lack of the picture is no fault of the board.
    pub(super) doubt: Option<Stop>,
}

impl Outcome {
    /// The picture that ended the wait: the one that was wanted, or else the last.
    pub fn frame(&self) -> &Arc<Frame> {
        match self {
            Self::Appeared(seen) => &seen.frame,
            Self::Missed(missed) => &missed.last,
        }
    }

    pub fn has_appeared(&self) -> bool {
        matches!(self, Self::Appeared(_))
    }

    /// For a step that has found its last picture right, and in which time matters only if it has a
    /// budget.
    pub fn in_budget(self, cx: &Context, what: &str) -> Result<(), Stop> {
        match self {
            Self::Appeared(seen) if seen.within.is_none() || seen.old => Ok(()),
            Self::Appeared(seen) => seen.in_time(cx, what, None),
            Self::Missed(missed) => {
                Err(missed.explain(Stop::fail(SCREEN_LATE, format!("{what} did not stay"))))
            }
        }
    }
}

impl Appearance {
    /// Records how long `what` took to appear, and judges that.
    pub fn in_time(&self, cx: &Context, what: &str, name: Option<&str>) -> Result<(), Stop> {
        if self.old {
            let message = format!("{what} was on the screen before the stimulus, and stayed");
            cx.find(Finding::warning(ALREADY_SHOWN, message));
        }
        let Some(time) = self.time else { return Ok(()) };
        let name = name.map_or_else(|| format!("time to {what}"), String::from);
        cx.in_time(what, Measurement::new(name, time, self.within.map(Limit::at_most)), SCREEN_LATE)
    }
}

impl Missed {
    /// What the board most likely meant to show: the first new picture that stayed and is not blank.
    pub fn meant(&self) -> &Frame {
        first_meant(&self.others).unwrap_or(&self.last)
    }

    /// Whether the board is to blame, if the last picture is wrong.
    pub fn is_certain(&self) -> bool {
        self.doubt.is_none()
    }

    /// The step's account of the mismatch, with what else the wait has shown.
    pub fn explain(self, mismatch: Stop) -> Stop {
        let stop = match self.doubt {
            Some(doubt) => doubt.note(format!("when last seen: {mismatch}")),
            None => mismatch,
        };
        self.notes.iter().fold(stop, Stop::note)
    }
}
