//! The supply, the meter, and the board's power modes.

mod connection;
pub(crate) mod cross_check;
pub mod drivers;
mod findings;
pub mod guardian;
mod http;
mod meter;
mod modes;
mod rails;
mod ratings;
mod schema;
mod section;
mod supply;

pub use meter::{Meter, MeterDriver, MeterSection, RecordedTrace, Recording, Source};
pub use modes::{ModeBudget, ModeSection};
pub use rails::{Rail, Railed, Review};
pub use ratings::Ratings;
pub use section::Section;
pub use supply::{Output, PowerSection, Setting, Supply, SupplyDriver};
