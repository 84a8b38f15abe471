//! Steps that measure timing on the wires.

mod bus;
mod edge;
mod findings;
mod flicker;
pub(super) mod limits;
mod signal;
pub(super) mod video;
mod wires;

pub(super) use edge::{EdgeOf, FoundEdge};
pub(super) use limits::Count;

use crate::{Kind, kind};

pub const STEPS: &[Kind] =
    &[kind::<video::VideoTiming>(), kind::<bus::BusTiming>(), kind::<signal::SignalTiming>()];
