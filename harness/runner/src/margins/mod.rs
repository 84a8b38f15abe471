//! What sweeps have found of a panel's margins: their state, their plot and their advice. All of it
//! follows from the state file, so the step and the reports say the same.

mod advice;
mod plot;
mod progress;
mod shmoo;

pub use advice::{Advice, Choice, Window};
pub use plot::Plot;
pub use progress::{Cell, Pairing, Progress};
pub use shmoo::{Mark, Shmoo};
