//! What every analyser does: it records, and hands over stretches of what it has recorded.

use crate::screen::Place;
use panelcheck_core::{Moment, Seconds, Stop};
use panelcheck_signals::capture::Capture;
use std::time::Instant;

/// A source of samples that knows when it took them.
pub trait Analyser: Send {
    /// A test starts. What serves no later test may be dropped.
    fn start_test(&mut self) -> Result<(), Stop> {
        Ok(())
    }

    /// The board is about to be acted on. Returns once the analyser is recording.
    fn arm(&mut self) -> Result<(), Stop> {
        Ok(())
    }

    /// The first stretch that it has of what is wanted, which may be shorter or longer than that.
    /// `None` means "not yet"; an analyser that has waited for too long gives an error instead.
    fn fetch(&mut self, request: &Request) -> Result<Option<Segment>, Stop>;
}

/// Opens the analyser of a rig whose driver is `sim`.
pub struct SuppliedAnalyser(pub Box<dyn Fn() -> Box<dyn Analyser> + Send + Sync>);

/// What a check asks an analyser for.
#[derive(Debug, Clone)]
pub struct Request {
    pub start: Start,
    /// Nothing after this is needed.
    pub until: Option<Instant>,
    pub purpose: Purpose,
}

#[derive(Debug, Clone, Copy)]
pub enum Start {
    /// As far back as it has anything.
    Earliest,
    /// Everything that may have come after this.
    Time(Instant),
    /// Where an earlier segment ended.
    After(Place),
}

/// What the samples are for. An analyser may leave out what does not serve that.
#[derive(Debug, Clone, PartialEq)]
pub enum Purpose {
    Pictures,
    /// Every edge of the bus.
    Bus,
    /// Every edge of these channels.
    Lines(Vec<String>),
}

/// A stretch of a recording.
pub struct Segment {
    /// `None` if the RGB bus only repeated the frame with which the last segment ended.
    pub capture: Option<Capture>,
    pub start: Place,
    /// `None` if it runs to the end of a file.
    pub end: Option<Seconds>,
    /// When tick 0 was. In a recorded file this means nothing.
    pub zero: Moment,
    /// Whether the samples of the next segment will go on from these without a break.
    pub open: bool,
}
