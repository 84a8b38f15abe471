//! The supply, the meter, and the board's power modes.

mod dialect;
mod findings;
mod meter;
mod modes;
mod ppk2;
mod rails;
mod ratings;
mod scpi;
mod supply;

pub use dialect::Dialect;
pub use meter::{Meter, MeterSection, Recording};
pub use modes::{ModeBudget, ModeSection};
pub use rails::{Rail, Railed};
pub use ratings::Ratings;
pub use supply::{PowerSection, Setting, Supply};
