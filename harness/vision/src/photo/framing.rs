//! What is known of where the panel is in a camera's photos.

use super::calibration::Calibration;
use super::findings::TOO_BLURRED;
use super::light;
use super::sampler::{Pyramid, Sampler};
use super::view::{Corners, View};
use panelcheck_core::{Finding, Picture, Rgb, Size, finding_kinds};
use std::sync::Arc;

finding_kinds! {
    CAMERA_MOVED = "camera-moved",
        means "The camera or the panel has moved since the calibration.",
        remedy "Fix the camera, and run `panelcheck calibrate` again.";
}

/// How far a calibrated camera may drift, in the panel's pixels, and still be followed.
pub(super) const DRIFT: f32 = 3.0;
/// The scene shows a bump from this share of that on, since the panel may have moved further than
/// the median landmark.
const BUMP: f32 = 0.7;
/// Noise and other light leave the scene more than this share of its sharpness.
const SHARP: f32 = 0.6;

/// What is known of where the panel is in the photos.
#[derive(Debug, Clone)]
pub enum Framing {
    /// Nothing: it is found by what it should show.
    Unknown,
    Corners(Corners),
    Calibrated(Arc<Calibration>),
}

impl Framing {
    /// The size of the panel, if it is part of what is known.
    pub fn panel(&self) -> Option<Size> {
        self.calibration().map(Calibration::panel)
    }

    /// How a colour looks on the straightened glass, if the camera is calibrated.
    pub fn look_of(&self, colour: Rgb) -> Option<Rgb> {
        Some(light::rgb(self.calibration()?.look(light::colour(colour))))
    }

    pub(super) fn calibration(&self) -> Option<&Calibration> {
        if let Self::Calibrated(calibration) = self { Some(calibration) } else { None }
    }

    pub(super) fn view(&self, panel: Size) -> Option<View> {
        match self {
            Self::Unknown => None,
            Self::Corners(corners) => Some(View::new(panel, *corners)),
            Self::Calibrated(calibration) => Some(calibration.model().view),
        }
    }

    /// The panel, square on, at its own size halved `halvings` times. `None` if its place is not
    /// known.
    pub fn square_on(&self, photo: &Picture, panel: Size, halvings: usize) -> Option<Picture> {
        let view = self.view(panel).filter(|_| !photo.pixels().is_empty() && panel.area() > 0)?;
        let mut picture = Sampler::new(&Pyramid::new(photo), &view, halvings).rectified();
        self.calibration().inspect(|known| known.shading().remove(&mut picture));
        Some(picture)
    }

    /// The panel at half its size, or failing that the whole photo at half of its own: enough to
    /// tell one picture from the next.
    pub fn thumbnail(&self, photo: &Picture, panel: Option<Size>) -> Picture {
        panel
            .and_then(|panel| self.square_on(photo, panel, 1))
            .unwrap_or_else(|| light::halved(photo))
    }

    /// The error for a camera that has lost the focus it was calibrated with. The scene around the
    /// panel shows that, whatever is on the screen.
    pub fn unfocused(&self, photo: &Picture) -> Option<Finding> {
        let sharpness = self.calibration()?.sharpness(&Pyramid::new(photo))?;
        let message = "the scene is far softer than at calibration\nfocus the camera";
        (sharpness < SHARP).then(|| Finding::error(TOO_BLURRED, message))
    }

    /// Why a photo does not suit the calibration: it has another size, or the camera has moved.
    pub fn upset(&self, photo: &Picture) -> Option<Finding> {
        let known = self.calibration()?;
        known
            .misfit(known.panel(), photo.size())
            .or_else(|| bumped(known, known.bump(&Pyramid::new(photo))?))
    }
}

/// The error for a scene that has `moved` by so many of the photo's pixels, unless that is a drift.
pub(super) fn bumped(known: &Calibration, moved: f32) -> Option<Finding> {
    (moved > BUMP * DRIFT * known.model().view.scale()).then(|| {
        camera_moved(&format!(
            "the camera has moved by about {moved:.0} of its pixels since it was calibrated"
        ))
    })
}

pub(super) fn camera_moved(what: &str) -> Finding {
    Finding::error(
        CAMERA_MOVED,
        format!("{what}\nfix the camera, and run `panelcheck calibrate` again"),
    )
}
