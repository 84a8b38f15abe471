//! What the datasheets say: frames, registers, clocks and controller models. Nothing here does I/O.

pub mod bus;
mod chip;
pub mod dcs;
pub mod findings;
pub mod host;
pub mod lt768;
pub mod module;
mod mounting;
pub mod oled;
pub mod panel;
pub mod pll;
pub mod ra8875;
mod ram;
pub mod raster;
mod remarks;
pub mod video;

pub use chip::Chip;
pub use mounting::{Mounting, Upright};
