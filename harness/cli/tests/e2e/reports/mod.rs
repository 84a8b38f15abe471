//! Reports, and approving goldens. Each test writes the journal of a made-up run.

mod approve;
mod blame;
mod film;
mod formats;
mod journal;
mod junit;
mod page;
pub mod script;
