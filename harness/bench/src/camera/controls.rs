//! Locking a webcam's exposure, focus and white balance, and seeing that the lock took.
//!
//! The numbers are Video4Linux's, from `v4l2-controls.h`. nokhwa's own names for exposure and focus
//! stand for controls that UVC cameras do not have.

use super::CameraSection;
use super::findings::{CAMERA_FROZEN, CAMERA_UNLOCKED};
use super::stream::{Feed, damaged};
use super::webcam::Webcam;
use nokhwa::utils::ControlValueSetter::{self, Boolean, Integer};
use nokhwa::utils::KnownCameraControl::{self, Other};
use panelcheck_core::{Finding, Stop};
use std::time::Instant;

pub const EXPOSURE_AUTO: KnownCameraControl = Other(0x009A_0901);
/// In units of 100 µs.
pub const EXPOSURE_ABSOLUTE: KnownCameraControl = Other(0x009A_0902);
pub const FOCUS_ABSOLUTE: KnownCameraControl = Other(0x009A_090A);
pub const FOCUS_AUTO: KnownCameraControl = Other(0x009A_090C);
pub const AUTO_WHITE_BALANCE: KnownCameraControl = Other(0x0098_090C);
pub const WHITE_BALANCE_TEMPERATURE: KnownCameraControl = KnownCameraControl::WhiteBalance;
pub const EXPOSURE_MANUAL: ControlValueSetter = Integer(1);

/// How many frames a new exposure may take to show.
const DELAY: usize = 12;

fn unlocked(message: String) -> Stop {
    Stop::error(CAMERA_UNLOCKED, message)
        .note("use another camera, or set `lock: false` and trust no measured brightness")
}

fn get(webcam: &Webcam, control: KnownCameraControl) -> Option<ControlValueSetter> {
    Some(webcam.camera.camera_control(control).ok()?.value())
}

fn set(
    webcam: &mut Webcam,
    name: &str,
    control: KnownCameraControl,
    value: ControlValueSetter,
) -> Result<(), Stop> {
    let outcome = webcam.camera.set_camera_control(control, value.clone());
    if get(webcam, control) == Some(value) {
        return Ok(());
    }
    let cause = outcome.err().map_or("it keeps another value".into(), |cause| cause.to_string());
    Err(unlocked(format!("the camera does not take the setting of its {name}: {cause}")))
}

/// Gives a warning if the exposure may not be locked.
pub(super) fn lock(webcam: &mut Webcam, section: &CameraSection) -> Result<Option<Finding>, Stop> {
    let exposure = section.exposure.map(|time| (time.0 * 1e4).round() as i64);
    for (name, automatic, off, control, value) in [
        ("exposure", EXPOSURE_AUTO, EXPOSURE_MANUAL, EXPOSURE_ABSOLUTE, exposure),
        ("focus", FOCUS_AUTO, Boolean(false), FOCUS_ABSOLUTE, section.focus.map(i64::from)),
        (
            "white balance",
            AUTO_WHITE_BALANCE,
            Boolean(false),
            WHITE_BALANCE_TEMPERATURE,
            section.white_balance.map(i64::from),
        ),
    ] {
        // A lens that is focused by hand has nothing to switch off.
        if get(webcam, automatic).is_some() {
            set(webcam, name, automatic, off)?;
        }
        value.map_or(Ok(()), |value| set(webcam, name, control, Integer(value)))?;
    }
    let doubt = match get(webcam, EXPOSURE_ABSOLUTE) {
        Some(Integer(exposure)) if obeys(webcam, exposure)? => return Ok(None),
        Some(_) => {
            "the scene is too dark, or the exposure too short, to see whether the exposure is locked"
        }
        None => "the camera has no control for its exposure, so brightness cannot be measured",
    };
    Ok(Some(Finding::warning(CAMERA_UNLOCKED, doubt)))
}

/// Some cameras report the exposure that they were given and go on choosing their own. So the
/// picture must darken under a shorter one. False if that cannot be tried.
fn obeys(webcam: &mut Webcam, exposure: i64) -> Result<bool, Stop> {
    const DARK: f64 = 8.0;
    let before = level_until(webcam, 3, |_| false)?;
    if before < DARK
        || exposure < 4
        || set(webcam, "exposure", EXPOSURE_ABSOLUTE, Integer(exposure / 4)).is_err()
    {
        return Ok(false);
    }
    let after = level_until(webcam, DELAY, |level| level < 0.85 * before);
    set(webcam, "exposure", EXPOSURE_ABSOLUTE, Integer(exposure))?;
    if after? >= 0.85 * before {
        return Err(unlocked("the camera ignores the exposure that it is given".into()));
    }
    level_until(webcam, DELAY, |level| level > 0.97 * before).map(|_| true)
}

/// The mean level of frames exposed from now on: of the first that is `wanted`, or the last of `most`.
fn level_until(
    webcam: &mut Webcam,
    most: usize,
    wanted: impl Fn(f64) -> bool,
) -> Result<f64, Stop> {
    let (now, mut levels, mut spoilt) = (Instant::now(), Vec::new(), 0);
    for _ in 0..most + 10 * DELAY {
        let (data, exposed) = webcam.next()?;
        if exposed.earliest < now {
            continue;
        }
        match data.decode() {
            Ok(photo) => {
                let some = photo.pixels().iter().step_by(101);
                levels.push(
                    some.clone().map(|rgb| f64::from(rgb[1])).sum::<f64>() / some.len() as f64,
                );
            }
            Err(cause) if spoilt >= DELAY => return Err(damaged(cause)),
            Err(_) => spoilt += 1,
        }
        if let Some(&level) = levels.last().filter(|&&level| wanted(level) || levels.len() >= most)
        {
            return Ok(level);
        }
    }
    Err(Stop::error(CAMERA_FROZEN, "the camera sends only frames that it took earlier")
        .note("plug it in anew"))
}
