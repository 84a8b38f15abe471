//! Steps on the supply and the meter.

mod battery;
pub(super) mod crossing;
mod current;
mod findings;
mod gauge;
mod limits;
mod modes;
mod readings;
mod start;
mod stress;
mod switch;

pub(crate) use readings::film_held_recordings;
pub(crate) use switch::{cut, leave_off, rest, set, turn, unless_managed};

use crate::{Kind, kind};

pub const STEPS: &[Kind] = &[
    kind::<switch::Power>(),
    kind::<stress::Set>(),
    kind::<stress::Sweep>(),
    kind::<stress::Dip>(),
    kind::<stress::Cycles>(),
    kind::<start::Rise>(),
    kind::<start::Inrush>(),
    kind::<current::CurrentMeasure>(),
    kind::<modes::Enter>(),
    kind::<modes::Leave>(),
    kind::<battery::BatteryLife>(),
];
