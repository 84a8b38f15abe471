//! Judging a photo against an approved photo of the same glass, from the same bench.
//!
//! A reference is a plain `Picture` of the panel's size, to be stored as a PNG: what
//! `Framing::straighten` gives, or the `Sight::picture` of a judgement. It has been through the
//! glass and the lens already, so only the light and the camera's place are left to fit.

use super::sampler::{Pyramid, Sampler};
use super::{Framing, Judge, quality};
use crate::findings::UNCALIBRATED;
use crate::{Scope, ScopeError};
use panelcheck_core::{Finding, Picture, Size};

/// Corners may lie a little outside the panel, so the photo need reach only to one part in so
/// many from them.
const INSET: i32 = 50;

impl Framing {
    /// The panel in a photo, square on and at its own size: a candidate for a reference.
    /// The error says why this photo cannot be one (the panel's place is not known, it is partly
    /// out of shot, the camera has moved or lost its focus), and what to change.
    pub fn straighten(&self, photo: &Picture, panel: Size) -> Result<Picture, Finding> {
        let misfit = self.calibration().and_then(|known| known.misfit(panel, photo.size()));
        if let Some(why) = misfit.or_else(|| self.upset(photo)).or_else(|| self.unfocused(photo)) {
            return Err(why);
        }
        let (view, picture) = self.view(panel).zip(self.square_on(photo, panel, 0)).ok_or_else(|| {
            let message = "with no golden to find it by, the panel's place in the photo is not known\n\
                           give the camera's `corners`, or run `panelcheck calibrate`";
            Finding::error(UNCALIBRATED, message)
        })?;
        let pyramid = Pyramid::new(photo);
        let sampler = Sampler::new(&pyramid, &view, 0);
        let [columns, rows] = [panel.width, panel.height]
            .map(|side| side as i32)
            .map(|side| [side / INSET, side - 1 - side / INSET]);
        let is_whole = columns.iter().all(|&x| rows.iter().all(|&y| sampler.covers(x, y)));
        if is_whole { Ok(picture) } else { Err(quality::out_of_shot()) }
    }
}

impl Judge {
    /// As `Judge::new`, for a reference in place of a designer's golden. `judge`, `glance`,
    /// `golden` (the reference) and `judged` then work as ever.
    pub fn of_reference(
        reference: Picture,
        scope: &Scope,
        panel: Option<Size>,
    ) -> Result<Self, ScopeError> {
        Ok(Self { is_reference: true, ..Self::new(reference, scope, panel)? })
    }
}
