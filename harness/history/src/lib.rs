//! What many runs say together: history, differences and the release gate.

mod conditions;
pub mod diff;
mod drift;
mod failed_runs;
mod failures;
mod flaky;
pub mod gate;
mod identity;
pub mod prune;
mod recording;
mod samples;
mod store;
mod trends;
pub mod units;

pub use drift::Drift;
pub use failed_runs::Past;
pub use failures::{Failing, Failures, Sighting};
pub use flaky::Flaky;
pub use store::{History, HistoryError, ResultRow, RunRow, RunStamp};
pub use trends::{Point, Sample, Trend};
