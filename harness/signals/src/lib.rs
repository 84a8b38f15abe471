//! Capture and log readers, bus decoders, timing and current statistics.

mod buses;
pub mod capture;
pub mod current;
pub mod decode;
pub mod findings;
mod formats;
pub mod timing;
