//! What one photo of the chart teaches about a fixed camera, and what is wrong with its set-up.

mod advice;
mod chart;
mod landmarks;
mod shading;

pub use chart::chart;
pub(super) use shading::Shading;

use super::SMALLEST_SIDE;
use super::exam::Exam;
use super::fit::{Model, Subject};
use super::freedom::Freedom;
use super::light::{self, Optics};
use super::locate::Scene;
use super::response::{Response, Tone};
use super::sampler::Pyramid;

use super::view::{Bend, Corners, View};
use crate::findings::SIZE;

use landmarks::Landmark;
use panelcheck_core::file::{self, FileError};
use panelcheck_core::{Finding, Mask, Picture, Size, text};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

const FORMAT: u32 = 1;
const LARGEST_FILE: u64 = 1 << 20;
/// A photo in which more than one pixel in so many differs shows something other than the chart.
const MISDRAWN_ONE_IN: usize = 8;

/// A camera and a panel that are fixed to each other.
#[derive(Debug, Clone, PartialEq)]
pub struct Calibration(Stored);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Stored {
    format: u32,
    panel: [u32; 2],
    photo: [u32; 2],
    corners: Corners,
    distortion: Bend,
    optics: Optics,
    shading: Shading,
    response: Tone,
    landmarks: Vec<Landmark>,
}

/// Why a camera could not be calibrated, or a calibration cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum CalibrationError {
    #[error(
        "the chart is not in the photo\n\
         check that the board shows the chart for a panel of {0}, whole, lit and in focus"
    )]
    NoChart(Size),
    #[error(transparent)]
    File(#[from] FileError),
    #[error("{} has format {}, and this program reads {FORMAT}\nrun `panelcheck calibrate` again", .0.display(), .1)]
    Format(PathBuf, u32),
    #[error("{} is not a calibration: {}\nrun `panelcheck calibrate` again", .0.display(), .1)]
    Damaged(PathBuf, String),
}

/// A new calibration, and the state of the set-up.
#[derive(Debug, Clone)]
pub struct Survey {
    pub calibration: Calibration,
    pub corners: Corners,
    /// How many of the camera's pixels lie across one of the panel's.
    pub scale: f32,
    /// The standard deviation of the blur, in the panel's pixels.
    pub blur: f32,
    /// How far the lens bends the panel's outline, in the panel's pixels.
    pub distortion: f32,
    /// The brightness of the darkest part of the photo of a white screen, against the brightest.
    pub shading: f32,
    /// An error means that photos from this set-up could not be trusted.
    pub findings: Vec<Finding>,
}

impl Stored {
    fn is_sane(&self) -> bool {
        self.panel.iter().all(|side| (SMALLEST_SIDE..=Size::MAX_SIDE).contains(side))
            && self.distortion.as_flattened().iter().all(|term| term.abs() < 1e4)
            && self.optics.clamped() == self.optics
            && self.shading.is_sane()
            && self.response.is_finite()
    }
}

impl Calibration {
    /// Calibrates from a photo of the chart. Rough `corners` pick one panel among several.
    pub fn survey(
        panel: Size,
        photo: &Picture,
        corners: Option<Corners>,
    ) -> Result<Survey, CalibrationError> {
        if panel.width.min(panel.height) < SMALLEST_SIDE || photo.pixels().is_empty() {
            return Err(CalibrationError::NoChart(panel));
        }
        let (chart, judged) = (chart(panel), Mask::filled(panel, true));
        let (golden, pyramid) = (Pyramid::new(&chart), Pyramid::new(photo));
        let subject = Subject {
            golden: &golden,
            judged: &judged,
            photo: &pyramid,
            freedom: Freedom::Camera,
            shading: None,
            known: None,
        };
        let rough = corners
            .or_else(|| Some(Scene::new(&pyramid).find(subject)?.0))
            .ok_or(CalibrationError::NoChart(panel))?;
        let mut model = Model::rough(View::new(panel, rough)).fitted(subject).model;
        model.view = View::new(panel, model.view.true_corners());
        let subject = Subject { freedom: Freedom::Lens, ..subject };
        let first = Exam::new(subject, model.fitted(subject));
        if first.is_absent() || first.misdrawn * MISDRAWN_ONE_IN > panel.area() {
            return Err(CalibrationError::NoChart(panel));
        }
        let shading = Shading::through(&shading::whites(&first.fit.soft, &first.seen));
        let subject = Subject { shading: Some(&shading), freedom: Freedom::Drift, ..subject };
        let even =
            Model { response: Response::even(first.fit.model.response.tone), ..first.fit.model };
        let exam = Exam::new(subject, even.followed(subject));

        let Model { view, optics, response } = exam.fit.model;
        let (corners, straight) = (view.true_corners(), View::new(panel, view.true_corners()));
        let middles = [[0.5, 0.0], [0.0, 0.5], [0.5, 1.0], [1.0, 0.5]]
            .map(|[u, v]| [u * panel.width as f32, v * panel.height as f32]);
        let bowing = middles.map(|place| {
            (view.at(place)[0] - straight.at(place)[0])
                .hypot(view.at(place)[1] - straight.at(place)[1])
        });
        let stored = Stored {
            format: FORMAT,
            panel: [panel.width, panel.height],
            photo: [photo.size().width, photo.size().height],
            corners: view.corners,
            distortion: view.bend,
            optics,
            response: response.tone,
            landmarks: landmarks::choose(&pyramid, corners),
            shading,
        };
        if !stored.is_sane() {
            return Err(CalibrationError::NoChart(panel));
        }
        Ok(Survey {
            corners,
            scale: view.scale(),
            blur: optics.blur,
            distortion: bowing.into_iter().fold(0.0, f32::max) / view.scale(),
            shading: stored.shading.least(),
            findings: advice::on(&exam, stored.landmarks.len()),
            calibration: Self(stored),
        })
    }

    /// Reads a file that [`Calibration::write`] wrote.
    pub fn read(path: &Path) -> Result<Self, CalibrationError> {
        /// The format is read first, so that a newer file is not called damaged.
        #[derive(Deserialize)]
        struct Header {
            format: u32,
        }

        let text = text::decode(&file::read(path, LARGEST_FILE)?);
        let damaged =
            |cause: serde_json::Error| CalibrationError::Damaged(path.into(), cause.to_string());
        let Header { format } = serde_json::from_str(&text).map_err(damaged)?;
        if format != FORMAT {
            return Err(CalibrationError::Format(path.into(), format));
        }
        let stored: Stored = serde_json::from_str(&text).map_err(damaged)?;
        if !stored.is_sane() {
            return Err(CalibrationError::Damaged(
                path.into(),
                "it holds impossible numbers".into(),
            ));
        }
        Ok(Self(stored))
    }

    pub fn write(&self, path: &Path) -> Result<(), FileError> {
        let text = serde_json::to_string(&self.0)
            .map_err(|cause| FileError::on("write", path)(cause.into()))?;
        file::write(path, (text + "\n").as_bytes())
    }

    pub fn panel(&self) -> Size {
        Size::new(self.0.panel[0], self.0.panel[1])
    }

    pub(super) fn model(&self) -> Model {
        let view = View::new(self.panel(), self.0.corners).bent(self.0.distortion);
        Model { view, optics: self.0.optics, response: Response::even(self.0.response) }
    }

    /// How a colour looks in the middle of the panel.
    pub(super) fn look(&self, sent: light::Colour) -> light::Colour {
        self.0.response.of(sent).map(|level| level.clamp(0.0, 1.0))
    }

    pub(super) fn tone(&self) -> &Tone {
        &self.0.response
    }

    pub(super) fn blur(&self) -> f32 {
        self.0.optics.blur
    }

    pub(super) fn shading(&self) -> &Shading {
        &self.0.shading
    }

    /// Why this cannot serve for a golden and a photo of these sizes.
    pub(super) fn misfit(&self, golden: Size, photo: Size) -> Option<Finding> {
        let taken = Size::new(self.0.photo[0], self.0.photo[1]);
        let message = if golden != self.panel() {
            format!(
                "the golden is {golden}, but the camera was calibrated on a panel of {}",
                self.panel()
            )
        } else if photo != taken {
            format!(
                "the photo is {photo}, but the camera was calibrated at {taken}\nrun `panelcheck calibrate` again"
            )
        } else {
            return None;
        };
        Some(Finding::error(SIZE, message))
    }

    /// The scene's sharpness as a share of what it was, if that can be told.
    pub(super) fn sharpness(&self, photo: &Pyramid) -> Option<f32> {
        landmarks::sharpness(&self.0.landmarks, photo)
    }

    /// How far the scene has moved, in the photo's pixels, if that can be told.
    pub(super) fn bump(&self, photo: &Pyramid) -> Option<f32> {
        landmarks::moved(&self.0.landmarks, photo)
    }
}
