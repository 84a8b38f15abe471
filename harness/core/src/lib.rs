//! The words that every other crate speaks: quantities, limits, measurements, findings, verdicts,
//! pictures and events.

mod digits;
pub mod event;
pub mod file;
mod finding;
pub mod findings;
pub mod frame;
pub mod hex;
mod measurement;
mod moment;
mod picture;
mod quantity;
pub mod suggest;
pub mod text;
mod verdict;

pub use digits::Shown;
pub use finding::{Finding, FindingKind, Severity};
pub use frame::{Frame, Noise, Origin};
#[doc(hidden)]
pub use inventory;
pub use measurement::{Limit, Measurement, Reading, Standing};
pub use moment::Moment;
pub use picture::{Depth, Grid, Mask, Picture, Rect, Rgb, Size};
pub use quantity::{
    Amps, Bytes, Coulombs, Hertz, Joules, Ohms, Quantity, QuantityError, Ratio, Seconds, Volts,
    Watts, format_si,
};
pub use verdict::{Exit, Stop, Verdict};

/// Implements `Deserialize` through `FromStr`, and `JsonSchema` as the schema given, for a type
/// that people write as one word.
#[macro_export]
macro_rules! written_as_text {
    ($type:ty, $expected:expr, $schema:tt) => {
        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                $crate::text::deserialize_parsed(from, $expected)
            }
        }

        impl schemars::JsonSchema for $type {
            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($type).into()
            }

            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                schemars::json_schema!($schema)
            }
        }
    };
}
