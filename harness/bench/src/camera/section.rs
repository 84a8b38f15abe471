//! The rig's `camera` section.

use crate::{Remarks, Rig, panel};
use panelcheck_core::{Seconds, Size, Stop};
use panelcheck_vision::findings::UNCALIBRATED;
use panelcheck_vision::photo::{Calibration, Corners, Framing};
use panelcheck_yaml::{FilePath, OneOrMany};
use schemars::JsonSchema;
use serde::Deserialize;
use std::num::NonZeroU16;
use std::path::PathBuf;
use std::sync::Arc;

/// A camera that watches the panel. Give one of `device`, `ffmpeg` and `file`.
#[derive(Debug, Clone, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct CameraSection {
    /// A webcam: a path such as `/dev/v4l/by-id/...`, a part of its name, or `sim`.
    pub device: Option<String>,
    /// What ffmpeg is to read: an address, or a list of its input arguments. A video file plays in
    /// real time.
    pub ffmpeg: OneOrMany<String>,
    /// A photo, or a video whose last frame is judged.
    pub file: Option<FilePath>,
    /// The size of a frame, such as `1280x720`; by default the device's largest up to 1920x1080.
    pub resolution: Option<Size>,
    /// Frames a second; by default the device's most up to 30.
    pub fps: Option<NonZeroU16>,
    /// How a device sends its frames; by default whichever is faster.
    pub encoding: Option<Encoding>,
    /// The exposure time to lock; by default the one that the device has.
    pub exposure: Option<Seconds>,
    /// The focus to lock, in the device's own steps.
    pub focus: Option<u16>,
    /// The white balance to lock, in kelvin.
    pub white_balance: Option<u16>,
    /// `false` leaves the device's exposure, focus and white balance alone.
    pub lock: Option<bool>,
    /// How long a frame may take from the sensor to this host; by default one frame period, and
    /// 500 ms through ffmpeg.
    pub latency: Option<Seconds>,
    /// Whether equal frames are to be expected, as from a frame grabber or a still H.264 stream.
    /// Otherwise they mean that the camera has frozen.
    pub noiseless: bool,
    /// The outer corners of the panel's active area in the photo, clockwise from its top left; by
    /// default they are found in each photo.
    pub corners: Option<Corners>,
    /// The file that `calibrate` writes, which takes precedence over `corners`; by default
    /// `RIG.calibration.json` beside the rig.
    pub calibration: Option<FilePath>,
}

/// How a device sends its frames.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Encoding {
    Mjpeg,
    Yuyv,
}

impl CameraSection {
    /// The frame rate that is asked for, or assumed.
    pub(super) fn rate(&self) -> u32 {
        self.fps.map_or(30, |fps| fps.get().into())
    }

    pub fn calibration_file(&self, rig: &Rig) -> PathBuf {
        self.calibration
            .as_ref()
            .map_or_else(|| rig.file.with_extension("calibration.json"), |path| path.0.clone())
    }

    /// The calibration if there is one, or else the corners.
    pub fn framing(&self, rig: &Rig) -> Result<Framing, Stop> {
        let path = self.calibration_file(rig);
        if self.calibration.is_none() && !path.exists() {
            return Ok(self.corners.map_or(Framing::Unknown, Framing::Corners));
        }
        let calibration = Calibration::read(&path)
            .map_err(|cause| Stop::error(UNCALIBRATED, cause.to_string()))?;
        match panel_size(rig).filter(|&size| size != calibration.panel()) {
            Some(size) => {
                let message = format!(
                    "{} is for a panel of {}, and the rig's is {size}",
                    path.display(),
                    calibration.panel()
                );
                Err(Stop::error(UNCALIBRATED, message).note("run `panelcheck calibrate` again"))
            }
            None => Ok(Framing::Calibrated(Arc::new(calibration))),
        }
    }

    pub(super) fn review(&self, rig: &Rig, remarks: &mut Remarks) {
        let inputs = [self.device.is_some(), !self.ffmpeg.is_empty(), self.file.is_some()];
        if inputs.into_iter().filter(|&given| given).count() != 1 {
            remarks.error("camera", "give exactly one of `device`, `ffmpeg` and `file`");
        }
        if let Some(device) = &self.device {
            rig.review_address("camera.device", device, remarks);
        }
        let locks = [
            ("exposure", self.exposure.is_some()),
            ("focus", self.focus.is_some()),
            ("white_balance", self.white_balance.is_some()),
        ];
        let formats =
            [("resolution", self.resolution.is_some()), ("encoding", self.encoding.is_some())];
        for (key, _) in
            locks.iter().chain(&formats).filter(|(_, given)| *given && self.device.is_none())
        {
            remarks.error(&format!("camera.{key}"), format!("only a `device` takes `{key}`"));
        }
        for (key, _) in locks.iter().filter(|(_, given)| *given && self.lock == Some(false)) {
            remarks.error(
                &format!("camera.{key}"),
                format!("with `lock: false`, `{key}` would not be set"),
            );
        }
        if self.exposure.is_some_and(|exposure| !(1e-4..=2.0).contains(&exposure.0)) {
            remarks.error("camera.exposure", "an exposure is from 100 µs to 2 s");
        }
        if self.latency.is_some_and(|latency| !(0.0..=5.0).contains(&latency.0)) {
            remarks.error("camera.latency", "a latency is from 0 s to 5 s");
        }
        if let Some(file) = self.file.as_ref().filter(|file| !file.exists()) {
            remarks.warning("camera.file", format!("{} does not exist yet", file.display()));
        }
        if let Err(stop) = self.framing(rig) {
            remarks.warning("camera.calibration", stop.to_string());
        }
    }
}

/// The size of the rig's panel, if it names one.
pub fn panel_size(rig: &Rig) -> Option<Size> {
    Some(panel::load(rig.board.panel.as_deref()?, rig.folder()).ok()?.size)
}
