//! The first hour on a bench: what is plugged in, a rig file drafted from that, a trial of each
//! instrument of a rig, and a proof that they work together.

mod advice;
mod console;
mod draft;
mod host;
mod proof;
mod serial;
mod trials;

pub use draft::draft;
pub use host::{Device, Host, Tool};
pub use proof::{nothing_proved, prove};
pub use trials::{Trial, power_down, try_all};
