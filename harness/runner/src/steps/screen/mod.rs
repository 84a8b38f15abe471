//! Steps that judge the screen.

mod animation;
pub(super) mod appear;
mod change;
pub(super) mod color;
mod find;
mod findings;
pub(super) mod golden;
mod kept;
mod matching;
mod never;
pub(super) mod outcome;
mod qr;
mod reading;
mod standard;
mod steady;
mod stretch;
mod text;
pub(crate) mod watch;

use crate::{Kind, kind};

pub const STEPS: &[Kind] = &[
    kind::<matching::Match>(),
    kind::<find::Find>(),
    kind::<color::Color>(),
    kind::<steady::Stable>(),
    kind::<steady::Changes>(),
    kind::<animation::Animation>(),
    kind::<never::Never>(),
    kind::<text::Text>(),
    kind::<qr::Qr>(),
];
