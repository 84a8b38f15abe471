//! The clock trees of the controllers: what registers give, which rules hold, and the best setting.
//!
//! Registers are read through a function from address to value, so that a model, a capture and a
//! command line are all judged by the same code.

mod chip;
mod dividers;
mod findings;
mod flash;
mod mistakes;
mod registers;
mod review;
mod rules;
mod settings;
mod sniffer;
mod solve;
mod timing;
mod trial;

pub use chip::{ClockChip, Supply};
pub use dividers::{Clocks, Pll, clocks};
pub use flash::{FlashError, power_on_image};
pub use registers::Registers;
pub use review::{Missing, review};
pub use rules::{Check, Rule, check};
pub use sniffer::Sniffer;
pub use solve::{Solution, Unsolved, solve, solve_panel};
pub use timing::{timing_registers, video_timing};
pub use trial::{nearest, with_disputed_divider};

#[cfg(test)]
mod tests;
