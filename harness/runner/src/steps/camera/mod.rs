//! Steps that only a camera can serve: those that judge the glass, and calibration.

mod calibrate;
mod defects;
mod glass;
mod photo;

pub(super) use photo::photograph;

use crate::{Kind, kind};
use panelcheck_core::Rgb;

pub const STEPS: &[Kind] = &[
    kind::<glass::Brightness>(),
    kind::<glass::Uniformity>(),
    kind::<defects::Defects>(),
    kind::<calibrate::Calibrate>(),
    kind::<calibrate::Photo>(),
];

/// Whether a dead screen cannot look like this colour.
fn is_bright(colour: Rgb) -> bool {
    colour.iter().any(|channel| *channel >= 0x40)
}
