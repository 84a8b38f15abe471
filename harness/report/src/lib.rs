//! Events to terminal, JUnit and HTML.
//!
//! A [`Reporter`] takes a run's events as they happen. It keeps them in the journal and folds them
//! into a [`Run`], from which every report is derived; [`rebuild`] folds the journal in the same way.

pub mod approve;
pub mod csv;
pub mod decision;
mod disk;
pub mod findings;
pub mod folder;
pub mod html;
pub mod journal;
pub mod junit;
pub mod ledger;
mod markdown;
pub mod plain;
mod reporter;
mod results;
pub mod run;
mod terminal;
mod warnings;

pub use reporter::{Reporter, rebuild};
pub use run::{Coverage, Run};
