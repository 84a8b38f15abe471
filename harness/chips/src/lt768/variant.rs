//! The chips that have this core, what sets them apart, and the ways in which one can be broken.

use crate::pll::ClockChip;
use panelcheck_core::{Depth, Hertz};

/// A chip with the LT768's drawing registers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Variant {
    /// Any of the family, where the traffic does not say which.
    Lt768,
    Lt7680a,
    Lt7680b,
    Lt7689,
    Ra8876,
}

pub(super) struct Facts {
    pub clocks: ClockChip,
    /// The most data lines that it has pins for.
    pub lines: Depth,
    /// The display RAM in bytes, or the most that can be fitted.
    pub ram: usize,
    /// The value of `SDRAR` that suits RAM inside the chip.
    pub ram_layout: Option<u8>,
    /// The bits of `FIGURE` that it has.
    pub figure_bits: u8,
}

/// Four banks of 4096 rows of 512 words.
pub(super) const LAYOUT_128_MBIT: u8 = 0x29;

impl Variant {
    /// `None` for a chip without this core.
    pub fn of(controller: ClockChip) -> Option<Self> {
        match controller {
            ClockChip::Lt7680a => Some(Self::Lt7680a),
            ClockChip::Lt7680b => Some(Self::Lt7680b),
            ClockChip::Lt7689 => Some(Self::Lt7689),
            ClockChip::Ra8876 => Some(Self::Ra8876),
            ClockChip::Ra8875 | ClockChip::Cjt05601 => None,
        }
    }

    pub fn usual_crystal(self) -> Hertz {
        self.facts().clocks.usual_crystal()
    }

    pub(super) fn facts(self) -> Facts {
        let inside = Some(LAYOUT_128_MBIT);
        let (clocks, lines, mebibytes, ram_layout, figure_bits) = match self {
            Self::Lt768 => (ClockChip::Lt7680a, Depth::RGB888, 16, None, 0xF),
            Self::Lt7680a => (ClockChip::Lt7680a, Depth::RGB666, 16, inside, 0xF),
            Self::Lt7680b => (ClockChip::Lt7680b, Depth::RGB666, 16, inside, 0xF),
            Self::Lt7689 => (ClockChip::Lt7689, Depth::RGB888, 16, inside, 0xF),
            Self::Ra8876 => (ClockChip::Ra8876, Depth::RGB888, 64, None, 0x1),
        };
        Facts { clocks, lines, ram: mebibytes << 20, ram_layout, figure_bits }
    }
}

/// Something wrong with a simulated chip.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Defect {
    /// This bit of every 16-bit word of display RAM is stuck low.
    DataBit(u8),
    /// This bit of every byte address in display RAM is stuck low.
    AddressBit(u8),
    PllNeverLocks,
    RamNeverReady,
    /// The BTE stays busy once it is started.
    BteHangs,
    /// Not a defect but the datasheet's other reading: OD 10 divides by 3.
    DividesByThree,
}
