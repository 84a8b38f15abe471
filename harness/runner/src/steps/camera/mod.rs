//! Steps that read the screen, and that judge the glass through a camera.

mod calibrate;
mod glass;
mod matching;
mod reading;
mod wait;

pub(super) use matching::{match_goldens, photograph};

use crate::{Kind, kind};
use panelcheck_core::Rgb;

pub const STEPS: &[Kind] = &[
    kind::<reading::Text>(),
    kind::<reading::Qr>(),
    kind::<glass::Brightness>(),
    kind::<glass::Uniformity>(),
    kind::<glass::Defects>(),
    kind::<calibrate::Calibrate>(),
    kind::<calibrate::Photo>(),
];

/// Whether a dead screen cannot look like this colour.
fn is_bright(colour: Rgb) -> bool {
    colour.iter().any(|channel| *channel >= 0x40)
}
