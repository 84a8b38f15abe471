//! What a source gives: pictures, each with the time for which it was shown.

use panelcheck_core::{Frame, Moment, Seconds, Stop};
use std::sync::Arc;

/// The outcome of one look.
pub enum Look {
    Shot(Shot),
    /// The source could not see at the time of this shot, and says why. It may again later.
    Failed(Shot, Stop),
    /// Nothing new is known; look again shortly.
    NotYet,
    /// The recording holds no more.
    End,
}

/// One picture, and the time for which the screen showed it. A picture that stays is given again,
/// with a later `until`.
#[derive(Debug, Clone)]
pub struct Shot {
    /// `None` while no picture is known. Equal pictures in a row share their `Arc`.
    pub frame: Option<Arc<Frame>>,
    /// When its drawing, its scan or its reading began.
    pub began: Moment,
    /// When it was all there.
    pub whole: Moment,
    /// It was still there then.
    pub until: Moment,
    /// `whole` on the analyser's clock, if an analyser saw it.
    pub place: Option<Place>,
    /// Whether no picture can have been missed between the shot before and this one.
    pub follows: bool,
    /// False if the host went straight on drawing.
    pub settled: bool,
}

impl Shot {
    /// A picture that was seen once, with nothing known of the time before.
    pub fn at(seen: Moment, frame: Option<Arc<Frame>>) -> Self {
        Self {
            frame,
            began: seen,
            whole: seen,
            until: seen,
            place: None,
            follows: false,
            settled: false,
        }
    }

    /// Whether it shares this very picture, or the lack of one.
    pub fn has_frame(&self, frame: Option<&Arc<Frame>>) -> bool {
        self.frame.as_ref().map(Arc::as_ptr) == frame.map(Arc::as_ptr)
    }
}

/// A point on an analyser's own clock.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Place {
    /// Numbers the runs of its sample clock. Between two of them, anything may have happened.
    pub recording: u64,
    /// From tick 0 of that recording.
    pub at: Seconds,
}
