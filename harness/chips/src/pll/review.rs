//! Judging the register values that someone gives, against the chip and against a panel.

use super::chip::{ClockChip, Layout};
use super::dividers::clocks;
use super::registers::Registers;
use super::rules::{Check, check};
use super::solve::Solution;
use super::timing::{DPCR, TIMING_ADDRESSES, panel_registers, video_timing};
use crate::panel::Panel;
use crate::video::VideoTiming;
use panelcheck_core::{Finding, Hertz, finding_kinds, hex};

finding_kinds! {
    TIMING_NOT_GIVEN = "timing-not-given",
        means "Some timing registers were not given, and are taken to be right.",
        remedy "Give them too.";
    COLOUR_ORDER = "colour-order",
        means "The controller sends its colours in another order than the panel takes.",
        remedy "Correct the controller's colour order, or the panel file.";
}

/// Clock registers without which nothing can be said.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error(
    "no value for {}\nthe clocks of the {chip} are set by registers {}",
    hex::spaced(addresses),
    hex::spaced(chip.clock_addresses())
)]
pub struct Missing {
    chip: ClockChip,
    addresses: Vec<u8>,
}

/// Explains a register set. Timing registers that are not given are taken to be right for the
/// panel; with no panel, the scan is judged only if all of them are given.
pub fn review(
    chip: ClockChip,
    crystal: Hertz,
    given: Registers,
    panel: Option<&Panel>,
) -> Result<Solution, Missing> {
    let lacks = |address: &u8| given.get(*address).is_none();
    let addresses: Vec<u8> = chip.clock_addresses().iter().copied().filter(lacks).collect();
    if !addresses.is_empty() {
        return Err(Missing { chip, addresses });
    }
    let assumed = panel.map(|panel| panel_registers(chip, panel)).unwrap_or_default();
    let absent: Vec<u8> = match panel {
        Some(_) => assumed.iter().map(|(address, _)| address).filter(lacks).collect(),
        None => TIMING_ADDRESSES.filter(lacks).collect(),
    };
    let (mut check, timing) = if panel.is_some() || absent.is_empty() {
        let all = assumed.iter().chain(given.iter()).collect();
        let (check, timing) = judge_scan(chip, crystal, &all, panel);
        (check, Some(timing))
    } else {
        (check(chip, crystal, |at| given.read(at), None), None)
    };
    if !absent.is_empty() && (panel.is_some() || absent.len() < TIMING_ADDRESSES.len()) {
        let message = format!(
            "timing registers {} are not given, so {}",
            hex::spaced(&absent),
            panel.map_or("the scan is not judged", |_| "they are taken to be right for the panel")
        );
        check.findings.push(Finding::warning(TIMING_NOT_GIVEN, message));
    }
    Ok(Solution { registers: given, check, timing })
}

/// Judges a set that has its timing registers.
pub(super) fn judge_scan(
    chip: ClockChip,
    crystal: Hertz,
    registers: &Registers,
    panel: Option<&Panel>,
) -> (Check, VideoTiming) {
    let read = |at| registers.read(at);
    let timing = video_timing(chip, clocks(chip, crystal, read).pclk, read);
    let mut check = check(chip, crystal, read, Some(&timing));
    if let Some(panel) = panel {
        check.findings.extend(panel.judge(&timing));
        let (sent, due) = (read(DPCR) & 7, panel.order as u8);
        let wrong = match chip.layout() {
            Layout::Ra8875 => (due != 0).then(|| format!("the {chip} sends only RGB")),
            _ => (sent != due).then(|| format!("register 12 has order {sent}, not {due}")),
        };
        check.findings.extend(wrong.map(|cause| {
            let order = format!("{:?}", panel.order).to_uppercase();
            Finding::error(COLOUR_ORDER, format!("the panel takes {order}, and {cause}"))
        }));
        check.findings.sort_by_key(|finding| !finding.is_error());
    }
    (check, timing)
}
