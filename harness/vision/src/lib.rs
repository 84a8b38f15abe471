//! Comparing, diagnosing and reading pictures and photos.

mod cause;
mod comparison;
pub mod exact;
pub mod file;
pub mod findings;
pub mod judge;
mod lines;
mod marks;
pub mod photo;
mod raster;
pub mod reading;
pub mod reference;
mod scope;
#[cfg(test)]
mod test_pictures;
mod turn;

pub use comparison::Comparison;
pub use scope::{Scope, ScopeError};

/// A colour as people write it: `#FF8000`.
pub fn hex_colour([red, green, blue]: panelcheck_core::Rgb) -> String {
    format!("#{red:02X}{green:02X}{blue:02X}")
}
