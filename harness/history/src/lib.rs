//! What many runs say together: history, differences and the release gate.

mod conditions;
pub mod diff;
mod drift;
mod failed_runs;
mod failures;
mod flaky;
pub mod gate;
pub mod prune;
mod samples;
mod store;
pub mod units;

pub use drift::{Drift, Point, Trend};
pub use failed_runs::Past;
pub use failures::{Failing, Sighting};
pub use flaky::Flaky;
pub use store::{History, HistoryError, RunRow};
