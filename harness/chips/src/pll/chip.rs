//! The controllers that have PLLs, and their ratings.

use super::timing::{DPCR, TIMING_ADDRESSES};
use crate::Chip;
use panelcheck_core::{Depth, Hertz, Size, Volts, suggest};
use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

/// A controller whose clocks a host sets.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ClockChip {
    Lt7680a,
    Lt7680b,
    Lt7689,
    Ra8876,
    Ra8875,
    /// An RA8875 on a 640x480 module.
    Cjt05601,
}

/// Where a chip keeps its dividers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Layout {
    Lt768,
    Ra8876,
    Ra8875,
}

/// Frequencies are in MHz, and pairs are the least and the most.
pub(super) struct Ratings {
    pub name: &'static str,
    pub layout: Layout,
    pub crystal: (f64, f64),
    pub usual_crystal: f64,
    pub size: Size,
}

/// What a chip may be supplied with.
pub struct Supply {
    pub rated: RangeInclusive<Volts>,
    /// The absolute maximum, or where none is known the rated one.
    pub destroys: Volts,
}

impl ClockChip {
    const ALL: [Self; 6] =
        [Self::Lt7680a, Self::Lt7680b, Self::Lt7689, Self::Cjt05601, Self::Ra8875, Self::Ra8876];

    pub fn name(self) -> &'static str {
        self.ratings().name
    }

    /// The crystal that the datasheet's circuit has.
    pub fn usual_crystal(self) -> Hertz {
        Hertz(self.ratings().usual_crystal * 1e6)
    }

    /// The registers that decide the clocks.
    pub fn clock_addresses(self) -> &'static [u8] {
        match self.layout() {
            Layout::Lt768 | Layout::Ra8876 => &[0x05, 0x06, 0x07, 0x08, 0x09, 0x0A],
            Layout::Ra8875 => &[0x88, 0x89, 0x04],
        }
    }

    /// The registers that decide the clocks, the timing and the polarities.
    pub fn addresses(self) -> impl Iterator<Item = u8> {
        let first = if self.layout() == Layout::Ra8875 { *TIMING_ADDRESSES.start() } else { DPCR };
        self.clock_addresses().iter().copied().chain(first..=*TIMING_ADDRESSES.end())
    }

    /// The register whose top bit makes the PLLs take their values. The RA8875's do so at once.
    pub fn latch(self) -> Option<u8> {
        match self.layout() {
            Layout::Lt768 => Some(0x00),
            Layout::Ra8876 => Some(0x01),
            Layout::Ra8875 => None,
        }
    }

    pub fn has_disputed_divider(self) -> bool {
        self.layout() == Layout::Lt768
    }

    pub fn has_memory_clock(self) -> bool {
        self.layout() != Layout::Ra8875
    }

    /// The data lines on which it drives a panel that has `panel`.
    pub fn data_lines(self, panel: Depth) -> Depth {
        let most = match self {
            Self::Lt7689 | Self::Ra8876 => Depth::RGB888,
            Self::Lt7680a | Self::Lt7680b => Depth::RGB666,
            Self::Ra8875 | Self::Cjt05601 => Depth::RGB565,
        };
        Depth(panel.0.min(most.0))
    }

    pub fn supply(self) -> Supply {
        let (least, most, destroys) = match self {
            Self::Lt7680a | Self::Lt7680b => (3.0, 3.6, 4.0),
            Self::Cjt05601 => (3.1, 3.5, 3.5),
            Self::Lt7689 | Self::Ra8875 | Self::Ra8876 => (3.0, 3.6, 3.6),
        };
        Supply { rated: Volts(least)..=Volts(most), destroys: Volts(destroys) }
    }

    pub(super) fn layout(self) -> Layout {
        self.ratings().layout
    }

    pub(super) fn ratings(self) -> Ratings {
        let (name, layout, crystal, usual_crystal, width, height) = match self {
            Self::Lt7680a => ("lt7680a", Layout::Lt768, (8.0, 12.0), 10.0, 1280, 1024),
            Self::Lt7680b => ("lt7680b", Layout::Lt768, (8.0, 12.0), 10.0, 480, 320),
            Self::Lt7689 => ("lt7689", Layout::Lt768, (8.0, 15.0), 10.0, 1280, 1024),
            Self::Ra8876 => ("ra8876", Layout::Ra8876, (10.0, 15.0), 10.0, 2048, 2048),
            Self::Ra8875 => ("ra8875", Layout::Ra8875, (15.0, 30.0), 20.0, 800, 480),
            Self::Cjt05601 => ("cjt05601", Layout::Ra8875, (15.0, 30.0), 20.0, 640, 480),
        };
        Ratings { name, layout, crystal, usual_crystal, size: Size::new(width, height) }
    }
}

impl FromStr for ClockChip {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::ALL.into_iter().find(|chip| chip.name().eq_ignore_ascii_case(text)).ok_or_else(|| {
            let names = Self::ALL.map(Self::name);
            match text.parse::<Chip>() {
                Ok(chip) => format!(
                    "the {chip} has no PLL that a host sets\nchoose from `{}`",
                    names.join("`, `")
                ),
                Err(_) => format!("unknown chip `{text}`\n{}", suggest::hint(text, names)),
            }
        })
    }
}

impl fmt::Display for ClockChip {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}

panelcheck_core::written_as_text!(ClockChip, "a controller's name", { "enum": ClockChip::ALL.map(ClockChip::name) });
