//! The timing of a parallel RGB bus.

use panelcheck_core::{Hertz, Size};
use serde::Serialize;
use std::fmt;

/// One direction of a scan: pixel clocks across, or lines down. In time the order is active, front
/// porch, sync, back porch; the back porch does not include the sync.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
pub struct Scan {
    pub active: u32,
    pub front: u32,
    pub sync: u32,
    pub back: u32,
}

impl Scan {
    /// From the start of the sync to the first pixel or line.
    pub fn lead(self) -> u32 {
        self.sync.saturating_add(self.back)
    }

    pub fn total(self) -> u32 {
        self.active.saturating_add(self.front).saturating_add(self.sync).saturating_add(self.back)
    }
}

/// The level at which a signal is asserted.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, Serialize, serde::Deserialize, schemars::JsonSchema,
)]
#[serde(rename_all = "lowercase")]
pub enum Polarity {
    Low,
    High,
}

/// An edge of a signal.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, Serialize, serde::Deserialize, schemars::JsonSchema,
)]
#[serde(rename_all = "lowercase")]
pub enum Edge {
    Rising,
    Falling,
}

impl fmt::Display for Polarity {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(if *self == Self::Low { "low" } else { "high" })
    }
}

impl fmt::Display for Edge {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(if *self == Self::Rising { "rising" } else { "falling" })
    }
}

/// Everything about an RGB signal but its pixels.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct VideoTiming {
    pub pclk: Hertz,
    pub h: Scan,
    pub v: Scan,
    pub hsync: Polarity,
    pub vsync: Polarity,
    pub de: Polarity,
    /// The edge of the pixel clock on which the panel latches; data changes on the other.
    pub latch: Edge,
}

impl VideoTiming {
    pub fn size(&self) -> Size {
        Size::new(self.h.active, self.v.active)
    }

    pub fn line_rate(&self) -> Hertz {
        self.pclk / f64::from(self.h.total())
    }

    pub fn refresh(&self) -> Hertz {
        self.line_rate() / f64::from(self.v.total())
    }
}
