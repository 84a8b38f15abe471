//! Every setting of a PLL that its dividers allow.
//!
//! A PLL has at most 65,536, so each is tried against the rules that `check` applies.

use super::chip::{ClockChip, Layout};
use super::dividers::{PCLK, Pll};
use super::rules;
use crate::findings::CLOCK_MAX;
use panelcheck_core::{Hertz, Severity};
use std::sync::{Arc, Mutex, PoisonError};

/// A PLL's name, and the address of its first register.
pub(super) type Place = (&'static str, u8);

/// A setting of one PLL, and how it stands with the rules.
#[derive(Clone, Copy)]
pub(super) struct Setting {
    pub pll: Pll,
    pub warnings: usize,
    /// Its output is above the rating.
    pub overclocked: bool,
}

/// A frequency in whole millihertz, so that two roads to the same clock rank as equal.
pub(super) fn rank(clock: Hertz) -> i64 {
    // Beyond 10 GHz every target has the same nearest clock, and the ranks stay exact.
    (clock.0.min(1e10) * 1e3).round() as i64
}

impl Setting {
    /// Orders settings that give the same clock: fewest warnings, the VCO furthest inside its
    /// range, then the smallest input divider, which has the least jitter.
    pub fn blemishes(&self) -> (usize, i64, u32) {
        (self.warnings, (rank(self.pll.vco()) - rank(Hertz(300e6))).abs(), self.pll.r)
    }
}

/// None of them has the disputed divider.
pub(super) fn settings(chip: ClockChip, crystal: Hertz, place: Place) -> Arc<[Setting]> {
    type Table = ((ClockChip, Hertz, Place), Arc<[Setting]>);
    /// Every test and every point of a sweep solves anew, for one of a few chips.
    static RECENT: Mutex<Vec<Table>> = Mutex::new(Vec::new());
    const KEPT: usize = 12;

    let key = (chip, crystal, place);
    let mut recent = RECENT.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, table)) = recent.iter().find(|(known, _)| *known == key) {
        return table.clone();
    }
    let table = search(chip, crystal, place);
    recent.truncate(KEPT - 1);
    recent.insert(0, (key, table.clone()));
    table
}

fn search(chip: ClockChip, crystal: Hertz, place: Place) -> Arc<[Setting]> {
    let layout = chip.layout();
    let used: [u8; 2] = match layout {
        Layout::Lt768 => [0xFF, 0xFF],
        Layout::Ra8876 => [if place == PCLK { 0x37 } else { 0x07 }, 0x3F],
        Layout::Ra8875 => [0x9F, 0x07],
    };
    (0..=used[0])
        .filter(|first| first & !used[0] == 0)
        .flat_map(|first| (0..=used[1]).map(move |second| [first, second]))
        .map(|bytes| Pll::new(layout, crystal, place, bytes))
        .filter(|pll| pll.other_reading().is_none())
        .filter_map(|pll| {
            let mut setting = Setting { pll, warnings: 0, overclocked: false };
            for rule in rules::pll_rules(chip, &pll).iter().filter(|rule| !rule.holds()) {
                match (rule.severity, rule.kind == CLOCK_MAX) {
                    (Severity::Warning, _) => setting.warnings += 1,
                    (_, true) => setting.overclocked = true,
                    _ => return None,
                }
            }
            Some(setting)
        })
        .collect()
}
