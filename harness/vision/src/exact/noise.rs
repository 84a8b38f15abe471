//! Pixels that are known to be noise on real glass, whatever they should be.

use crate::cause::{counted, listed};
use crate::marks::{self, Mark, Marks};
use panelcheck_core::frame::{NEVER_DRAWN, PIXEL_FORMAT};
use panelcheck_core::{Finding, Frame, Noise, Rect, Stop, Verdict};

/// The noise in the part of a screen that is judged.
#[derive(Debug, Clone)]
pub struct NoisyArea {
    pub pixels: usize,
    pub finding: Finding,
}

impl NoisyArea {
    /// The noise in `region`, or on the whole screen, outside the boxes to `ignore`.
    pub fn within(frame: &Frame, region: Option<Rect>, ignore: &[Rect]) -> Option<Self> {
        Self::among(frame, Rect::default(), |x, y| {
            region.is_none_or(|region| region.contains(x, y))
                && !ignore.iter().any(|ignored| ignored.contains(x, y))
        })
    }

    /// The noise among the `judged` pixels of a frame that lies at `origin` on the screen.
    pub(super) fn among(
        frame: &Frame,
        origin: Rect,
        judged: impl Fn(u32, u32) -> bool,
    ) -> Option<Self> {
        let (noise, mut misread) = (frame.noise.as_ref()?, false);
        let marks = Marks::from_fn(noise.size(), |x, y| {
            let cause = frame.noise_at(x, y).filter(|_| judged(x, y));
            misread |= cause == Some(Noise::PixelFormat);
            if cause.is_some() { Mark::Differs } else { Mark::Same }
        });
        let pixels = marks::count(marks.pixels(), Mark::Differs);
        let boxes = marks::boxes(&marks).into_iter().map(|found| {
            let (x, y) = (found.x.saturating_add(origin.x), found.y.saturating_add(origin.y));
            Rect { x, y, ..found }.to_string()
        });
        let (kind, why) = match misread {
            true => {
                (PIXEL_FORMAT, "sent in a format that the controller does not take on this bus")
            }
            false => (NEVER_DRAWN, "not drawn after the reset"),
        };
        let message = format!(
            "the glass shows noise in {} {why} (x, y, width, height): {}",
            counted(pixels, "pixel"),
            listed(boxes)
        );
        (pixels > 0).then(|| Self { pixels, finding: Finding::error(kind, message) })
    }

    /// The failure of a step that judges these pixels.
    pub fn failure(self) -> Stop {
        Stop { verdict: Verdict::Fail, finding: self.finding }
    }
}
