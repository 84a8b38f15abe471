//! The screen role: what the panel showed and when. It knows no source; those that there are, and
//! the instrument that opens them, are in [`sources`](crate::sources).

mod history;
mod sampler;
mod shot;
mod source;

pub(crate) use history::FrameHistory;
pub(crate) use sampler::Sampler;
pub use shot::{Look, Place, Shot};
pub use source::{Aim, Source, SourceKind, Via};

/// The name by which steps ask for a screen.
pub const ROLE: &str = "screen";
