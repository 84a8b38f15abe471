//! Whether a panel accepts a signal.

use super::{Length, Panel, Span};
use crate::findings::{PANEL_CLOCK, PANEL_SIZE};
use crate::video::{Scan, VideoTiming};
use panelcheck_core::{Finding, finding_kinds};

finding_kinds! {
    PANEL_POLARITY = "panel-polarity",
        means "A sync polarity or the clock edge is not the panel's.",
        remedy "Correct the controller's polarity bits, or the panel file.";
    pub(crate) PANEL_TIMING = "panel-timing",
        means "A porch or a sync width is not one that the panel states.",
        remedy "Correct the controller's timing registers, or the panel file.";
}

/// Every controller here makes its HSYNC in steps of this many pixel clocks.
const SYNC_STEP: u32 = 8;

impl Panel {
    /// Whether a signal is within every limit that the panel states.
    pub fn accepts(&self, timing: &VideoTiming) -> bool {
        !self.judge(timing).iter().any(Finding::is_error)
    }

    /// An error for each limit that an exactly known signal breaks, and a warning for each length
    /// that is off its typical value on a side where the panel states no limit.
    pub fn judge(&self, timing: &VideoTiming) -> Vec<Finding> {
        let mut findings = Vec::new();
        if timing.size() != self.size {
            let message = format!("the signal is {}, and the panel {}", timing.size(), self.size);
            findings.push(Finding::error(PANEL_SIZE, message));
        }
        if !self.pclk.window().contains(&timing.pclk) {
            let (pclk, least, most) = (timing.pclk, self.pclk.least(), self.pclk.most());
            let (by, side) =
                if pclk < least { (least - pclk, "low") } else { (pclk - most, "high") };
            let message =
                format!("pclk is {pclk}, and the panel takes {least} to {most}: {by} too {side}");
            findings.push(Finding::error(PANEL_CLOCK, message));
        }
        let rounded = self.rounded_sync(timing.h);
        for (axis, scan, limits) in [("h", timing.h, self.h), ("v", timing.v, self.v)] {
            let is_excused = |it: &Length| axis == "h" && rounded.is_some() && it.key != "front";
            let lengths = limits.lengths(scan).into_iter().filter(|it| !is_excused(it));
            findings
                .extend(lengths.filter_map(|it| judge_length(axis, it.name, it.sent, it.limits)));
        }
        findings.extend(rounded);
        let syncs = [
            (self.h, ("HSYNC", timing.hsync, self.hsync)),
            (self.v, ("VSYNC", timing.vsync, self.vsync)),
        ];
        let syncs = syncs.into_iter().filter(|(blanking, _)| !blanking.uses_de_alone());
        let levels = syncs.map(|(_, sync)| sync).chain([("DE", timing.de, self.de)]);
        for (line, sent, due) in levels.filter(|(_, sent, due)| sent != due) {
            let message = format!("{line} is active {sent}, and the panel takes it active {due}");
            findings.push(Finding::error(PANEL_POLARITY, message));
        }
        if timing.latch != self.latch {
            let message = format!(
                "data is sent for the {} edge of pclk, and the panel latches on the {}",
                timing.latch, self.latch
            );
            findings.push(Finding::error(PANEL_POLARITY, message));
        }
        findings
    }

    /// A warning, if the panel allows no sync that a controller can make, and this is the next longer
    /// one with the first pixel still in its place.
    fn rounded_sync(&self, scan: Scan) -> Option<Finding> {
        let (limits, typical) = (self.h.sync, self.h.typical(0));
        let longest = limits.max?;
        let is_forced = longest / SYNC_STEP * SYNC_STEP < limits.min.unwrap_or(1).max(1);
        let is_next = Some(scan.sync) == longest.max(1).checked_next_multiple_of(SYNC_STEP);
        (is_forced && is_next && scan.lead() == typical.lead()).then(|| {
            let message = format!(
                "the h sync is {}, and the panel's maximum is {longest}: the controller counts it in steps of {SYNC_STEP}\n\
                 the back porch is {}, so the first pixel still comes {} clocks after the sync starts",
                scan.sync,
                scan.back,
                scan.lead()
            );
            Finding::warning(PANEL_TIMING, message)
        })
    }
}

fn judge_length(axis: &str, part: &str, length: u32, span: Span<u32>) -> Option<Finding> {
    let (limit, bound, side) = match length.cmp(&span.typ) {
        std::cmp::Ordering::Equal => return None,
        std::cmp::Ordering::Less => (span.min, "minimum", "short"),
        std::cmp::Ordering::Greater => (span.max, "maximum", "long"),
    };
    let seen = format!("the {axis} {part} is {length}");
    match limit {
        Some(_) if span.allows(length) => None,
        Some(limit) => {
            let by = length.abs_diff(limit);
            let message = format!("{seen}, and the panel's {bound} is {limit}: {by} too {side}");
            Some(Finding::error(PANEL_TIMING, message))
        }
        None => {
            let message = format!("{seen}, not {}, and the panel states no {bound}", span.typ);
            Some(Finding::warning(PANEL_TIMING, message))
        }
    }
}
