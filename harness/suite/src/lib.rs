//! Suite files to a checked plan.
//!
//! This crate knows the structure of a suite: variables, matrices, sequences, includes and loops. The
//! steps themselves come from a vocabulary of [`StepKind`]s, so a new step needs no change here.

mod compile;
mod file;
mod library;
mod load;
mod matrix;
mod plan;
mod review;
mod schema;
mod scope;

pub use file::{Nested, Requires};
pub use load::Loader;
pub use plan::{Action, Bound, Script, Step, StepKind, Suite, Test};
pub use review::{Flow, Judges, Review};
pub use schema::schema;
