//! What a step asks about a frame, and the two ways to answer: pixel by pixel, or from a photo.

mod colour;
mod exact;
mod photo;
mod questions;
mod search;

pub use exact::ExactJudge;
pub use photo::{PhotoJudge, unframed};
pub use questions::{Candidate, Expectation, Finder, Judge, Ruling, Standard, place_name};
