//! The first hour on a bench: what is plugged in, a rig file drafted from that, and a trial of each
//! instrument of a rig.

mod advice;
mod console;
mod draft;
mod host;
mod serial;
mod trials;

pub use draft::draft;
pub use host::{Device, Host, Tool};
pub use trials::{Trial, power_down, try_all};
