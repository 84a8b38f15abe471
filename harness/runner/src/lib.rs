//! Executes a plan on benches and emits events.
//!
//! Each rig has a thread and a tokio runtime of its own, so a step that computes delays no other
//! rig's clock, and its future need not be `Send`.

mod attempt;
pub mod broken_rigs;
mod budget;
mod context;
pub mod control;
mod evidence;
mod film;
pub mod findings;
mod fit;
mod interrupt;
pub mod live;
pub mod margins;
mod progress;
mod queue;
pub mod remote;
pub mod replay;
mod rerun;
mod schedule;
mod step;
mod steps;
mod worker;

pub use fit::{Fit, review_fit};
pub use interrupt::Interrupt;
pub use progress::progress;
pub use rerun::Misses;
pub use schedule::{Schedule, ScheduleError, Selection};
pub use step::Kept;
pub use steps::vocabulary;
pub use worker::{EarlyStop, Settings, run};

use budget::Budget;
use context::Context;
use step::{Kind, Step, kind};

pub type Loader = panelcheck_suite::Loader<step::Action>;
pub type Suite = panelcheck_suite::Suite<step::Action>;
pub type Test = panelcheck_suite::Test<step::Action>;
pub type Script = panelcheck_suite::Script<step::Action>;
type PlannedStep = panelcheck_suite::Step<step::Action>;
