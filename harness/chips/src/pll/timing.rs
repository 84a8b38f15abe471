//! The timing registers: from a video timing to their values, and back.

use super::chip::{ClockChip, Layout};
use super::registers::Registers;
use crate::panel::{Blanking, Order, Panel, Span};
use crate::video::{Edge, Polarity, Scan, VideoTiming};
use panelcheck_core::Hertz;

/// The LT768's display configuration: clock edge, display on, colour bar and colour order.
pub(super) const DPCR: u8 = 0x12;

/// A length, held as (count + 1) x `step` + fine + `offset`.
#[derive(Clone, Copy)]
struct Field {
    /// A count of more than eight bits goes on in the next register.
    address: u8,
    bits: u32,
    step: u32,
    /// The register whose low four bits add single pixels.
    fine: Option<u8>,
    offset: u32,
}

const fn lines(address: u8, bits: u32) -> Field {
    Field { address, bits, step: 1, fine: None, offset: 0 }
}

const fn pixels(address: u8, bits: u32, fine: Option<u8>) -> Field {
    Field { address, bits, step: 8, fine, offset: 0 }
}

impl Field {
    fn read(self, read: impl Fn(u8) -> u8) -> u32 {
        let high = if self.bits > 8 { read(self.address + 1) } else { 0 };
        let count = u32::from(u16::from_le_bytes([read(self.address), high]));
        let fine = self.fine.map_or(0, |address| read(address) & 15);
        (count % (1 << self.bits) + 1) * self.step + u32::from(fine) + self.offset
    }

    /// Every length that the field can hold.
    fn lengths(self) -> impl Iterator<Item = u32> {
        let (spare, stride) = if self.fine.is_some() { (15, 1) } else { (0, self.step as usize) };
        (self.step + self.offset..=(self.step << self.bits) + self.offset + spare).step_by(stride)
    }

    /// The length nearest to `wanted`, among those that `span` allows if there are any. Of two as
    /// near, the longer.
    fn nearest(self, wanted: u32, span: Span<u32>) -> u32 {
        let rank = |&length: &u32| (!span.allows(length), length.abs_diff(wanted), !length);
        self.lengths().min_by_key(rank).unwrap_or(wanted)
    }

    fn write(self, wanted: u32, registers: &mut Registers) {
        let length = self.nearest(wanted, Span::typical(wanted)) - self.offset;
        let steps = (length / self.step).min(1 << self.bits);
        let [low, high, ..] = (steps - 1).to_le_bytes();
        registers.merge(self.address, low);
        if self.bits > 8 {
            registers.merge(self.address + 1, high);
        }
        if let Some(address) = self.fine {
            registers.merge(address, (length - steps * self.step) as u8);
        }
    }
}

struct Map {
    /// Active, front porch, sync and back porch.
    h: [Field; 4],
    v: [Field; 4],
    /// The register and bit for: HSYNC high, VSYNC high, DE low, latch on the falling edge.
    flags: [(u8, u8); 4],
}

const LT768: Map = Map {
    h: [
        pixels(0x14, 8, Some(0x15)),
        pixels(0x18, 5, None),
        pixels(0x19, 5, None),
        pixels(0x16, 5, Some(0x17)),
    ],
    v: [lines(0x1A, 11), lines(0x1E, 8), lines(0x1F, 6), lines(0x1C, 10)],
    flags: [(0x13, 0x80), (0x13, 0x40), (0x13, 0x20), (DPCR, 0x80)],
};

const RA8875: Map = Map {
    h: [
        pixels(0x14, 7, None),
        pixels(0x17, 5, None),
        pixels(0x18, 5, None),
        Field { offset: 2, ..pixels(0x16, 5, Some(0x15)) },
    ],
    v: [lines(0x19, 9), lines(0x1D, 9), lines(0x1F, 7), lines(0x1B, 9)],
    flags: [(0x18, 0x80), (0x1F, 0x80), (0x15, 0x80), (0x04, 0x80)],
};

fn map(chip: ClockChip) -> &'static Map {
    if chip.layout() == Layout::Ra8875 { &RA8875 } else { &LT768 }
}

/// The registers that hold sizes, porches and sync widths, which are the same on every chip.
pub(super) const TIMING_ADDRESSES: std::ops::RangeInclusive<u8> = 0x14..=0x1F;

/// The signal that a chip sends with these registers and this pixel clock.
pub fn video_timing(chip: ClockChip, pclk: Hertz, read: impl Fn(u8) -> u8) -> VideoTiming {
    let map = map(chip);
    let scan = |fields: [Field; 4]| {
        let [active, front, sync, back] = fields.map(|field| field.read(&read));
        Scan { active, front, sync, back }
    };
    let level = |high| if high { Polarity::High } else { Polarity::Low };
    let [hsync, vsync, de_low, falling] = map.flags.map(|(at, bit)| read(at) & bit != 0);
    VideoTiming {
        pclk,
        h: scan(map.h),
        v: scan(map.v),
        hsync: level(hsync),
        vsync: level(vsync),
        de: level(!de_low),
        latch: if falling { Edge::Falling } else { Edge::Rising },
    }
}

/// The registers that come nearest to a timing; [`video_timing`] tells what they give.
///
/// They include those that hold the polarities and the clock edge (12 and 13; on the RA8875, 04),
/// with every other bit zero.
pub fn timing_registers(chip: ClockChip, timing: &VideoTiming) -> Registers {
    let map = map(chip);
    let mut registers = Registers::default();
    for (fields, scan) in [(map.h, timing.h), (map.v, timing.v)] {
        let lengths = [scan.active, scan.front, scan.sync, scan.back];
        for (field, length) in fields.into_iter().zip(lengths) {
            field.write(length, &mut registers);
        }
    }
    let flags = [
        timing.hsync == Polarity::High,
        timing.vsync == Polarity::High,
        timing.de == Polarity::Low,
        timing.latch == Edge::Falling,
    ];
    for ((address, bit), set) in map.flags.into_iter().zip(flags) {
        registers.merge(address, if set { bit } else { 0 });
    }
    registers
}

/// The timing nearest to a panel's typical one that the chip can send, within the panel's limits
/// where it can be.
///
/// A panel without DE finds its first pixel by counting from the start of the sync, so the back
/// porch makes up for what rounding did to the sync, and the front porch for what is left.
fn fit(chip: ClockChip, panel: &Panel) -> VideoTiming {
    let fit = |[_, front, sync, back]: [Field; 4], active, limits: Blanking| {
        let typical = limits.typical(0);
        let (sync, is_allowed) = match sync.nearest(typical.sync, limits.sync) {
            nearest if limits.sync.allows(nearest) => (nearest, true),
            // A pulse that is too long is still seen, and one that is too short may not be.
            nearest => (sync.lengths().find(|it| *it >= typical.sync).unwrap_or(nearest), false),
        };
        let back_limits = if is_allowed { limits.back } else { Span::typical(typical.back) };
        let mut lead = typical.lead();
        if limits.uses_de_alone() {
            // Only the total counts, and only the back porch has single steps to make it up with.
            lead = typical.total().saturating_sub(front.nearest(typical.front, limits.front));
        }
        let back = back.nearest(lead.saturating_sub(sync), back_limits);
        let front = front.nearest(typical.total().saturating_sub(sync + back), limits.front);
        Scan { active, front, sync, back }
    };
    VideoTiming {
        h: fit(map(chip).h, panel.size.width, panel.h),
        v: fit(map(chip).v, panel.size.height, panel.v),
        ..panel.typical()
    }
}

/// What lengths a chip can make, in words.
pub(super) fn reach(chip: ClockChip) -> String {
    let show = |field: Field| {
        let (least, most) =
            (field.lengths().min().unwrap_or(0), field.lengths().max().unwrap_or(0));
        let is_coarse = field.step > 1 && field.fine.is_none();
        format!("{least} to {most}") + if is_coarse { " in steps of 8" } else { "" }
    };
    let [h, v] = [map(chip).h, map(chip).v].map(|[_, front, sync, back]| {
        format!(
            "a front porch of {}, a sync of {} and a back porch of {}",
            show(front),
            show(sync),
            show(back)
        )
    });
    format!("across, the {chip} can make {h}\ndown, it can make {v}")
}

/// The timing, polarity and colour order registers for a panel, with the display still off.
pub(super) fn panel_registers(chip: ClockChip, panel: &Panel) -> Registers {
    signal_registers(chip, &fit(chip, panel), panel.order)
}

/// As [`panel_registers`], for any signal.
pub(super) fn signal_registers(chip: ClockChip, timing: &VideoTiming, order: Order) -> Registers {
    let mut registers = timing_registers(chip, timing);
    if chip.layout() != Layout::Ra8875 {
        registers.merge(DPCR, order as u8);
        // Both syncs rest at their inactive level.
        registers.merge(0x13, !registers.read(0x13) >> 6);
    }
    registers
}
