//! The questions that every judge answers.

use crate::exact::{Leeway, Search};
use crate::{Comparison, Scope};
use panelcheck_core::findings::BAD_VALUE;
use panelcheck_core::{Frame, Mask, Picture, Rect, Rgb, Size, Stop};
use std::sync::Arc;

/// Judges the frames of one source. Regions are in the panel's pixels, whatever the frames are.
pub trait Judge: Send + Sync {
    /// The size of the screen that `frame` shows.
    fn screen(&self, frame: &Frame) -> Result<Size, Stop>;

    /// The screen in its own pixels. A pixel keeps its value from the view `before` unless it has
    /// truly changed, so two views in a row can be compared exactly.
    fn view(&self, frame: &Arc<Frame>, before: Option<&Arc<Frame>>) -> Result<Arc<Frame>, Stop>;

    /// A part of the screen to read, or with no region as much as may hold the screen.
    fn part(&self, frame: &Frame, region: Option<Rect>) -> Result<Picture, Stop>;

    /// Whether a screen without power cannot look like this.
    fn is_lit(&self, frame: &Frame) -> bool;

    /// Gets ready to hold frames to a golden or a reference.
    fn expect(
        &self,
        standard: Standard,
        scope: &Scope,
        leeway: Leeway,
    ) -> Result<Box<dyn Expectation>, Stop>;

    /// Gets ready to look for a small picture.
    fn finder(&self, template: &Picture, leeway: Leeway) -> Result<Finder, Stop>;

    /// Passes if a region is all of one colour.
    fn colour(
        &self,
        frame: &Frame,
        colour: Rgb,
        region: Option<Rect>,
        leeway: Leeway,
    ) -> Result<(), Stop>;

    /// What `approve` could keep of a frame, given how it stood against what is kept already.
    fn candidate(&self, frame: &Frame, ruling: Option<&Ruling>) -> Candidate;

    /// An error if the instrument was not fit to take this frame, or, where something was not
    /// `found` in it, to show that.
    fn vouch_for(&self, _frame: &Frame, _found: bool) -> Result<(), Stop> {
        Ok(())
    }

    /// Whether each rig may have a reference of its own, which goes before the golden.
    fn takes_references(&self) -> bool {
        false
    }

    /// Whether a frame can be judged away from its rig, as `replay` does.
    fn can_replay(&self) -> bool {
        true
    }

    /// Whether the pictures before the last are worth a diagnosis when none was right.
    fn looks_back(&self) -> bool {
        true
    }

    /// In how many frames in a row one change of the screen can show as a change.
    fn frames_per_change(&self) -> usize {
        1
    }

    /// `region`, or the whole screen; an error if it does not lie on the screen.
    fn area(&self, frame: &Frame, region: Option<Rect>) -> Result<Rect, Stop> {
        let size = self.screen(frame)?;
        match region {
            Some(region) if region.clipped(size) != region => Err(Stop::error(
                BAD_VALUE,
                format!("the region {region} does not lie inside the {size} screen"),
            )),
            _ => Ok(region.unwrap_or(size.into())),
        }
    }
}

/// What the screen should show.
pub enum Standard {
    /// The pixels that the firmware should draw.
    Golden(Picture),
    /// An approved photo of this rig's glass, straightened.
    Reference(Picture),
}

/// A standard, ready for any number of frames.
pub trait Expectation {
    fn picture(&self) -> &Picture;

    /// Whether `rule` would pass. It is quicker, and names no cause.
    fn matches(&self, frame: &Arc<Frame>) -> bool;

    /// Whether the frame shows it, or `None` if that cannot be told either way.
    fn is_shown(&self, frame: &Arc<Frame>) -> Option<bool>;

    fn rule(&self, frame: &Arc<Frame>) -> Ruling;

    /// The pixels whose changes matter, for a source that waits for a picture to settle.
    fn watched(&self) -> Option<Mask> {
        None
    }
}

/// How a frame stands against a standard.
#[derive(Clone)]
pub struct Ruling {
    pub comparison: Comparison,
    /// The screen, or its part that the standard shows. Absent if it was not found.
    pub seen: Option<Picture>,
    /// Where on the screen `seen` belongs, if it is only a part.
    pub cutout: Option<Rect>,
    /// The side, in pixels, of the smallest difference that would show, unless every one would.
    pub resolution: Option<f32>,
    /// Whether it shows the panel to be lit, where the frame alone could not.
    pub shows_life: bool,
    /// Of several rulings, the one with the lowest rank is the one to report.
    pub rank: [usize; 3],
}

/// Looks in a region of a frame, or all over it.
pub type Finder = Box<dyn Fn(&Frame, Option<Rect>) -> Result<Search, Stop>>;

/// What a frame offers for approval.
pub enum Candidate {
    Golden(Picture),
    Reference(Picture),
    /// Nothing, for this reason.
    None(String),
}

/// "the screen", or "the region [..]".
pub fn place_name(region: Option<Rect>) -> String {
    region.map_or("the screen".into(), |region| format!("the region {region}"))
}
