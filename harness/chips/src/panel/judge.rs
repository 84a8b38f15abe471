//! Whether a panel accepts a signal.

use super::{Panel, Span};
use crate::findings::{PANEL_CLOCK, PANEL_SIZE};
use crate::video::VideoTiming;
use panelcheck_core::{Finding, finding_kinds};

finding_kinds! {
    PANEL_POLARITY = "panel-polarity",
        means "A sync polarity or the clock edge is not the panel's.",
        remedy "Correct the controller's polarity bits, or the panel file.";
    PANEL_TIMING = "panel-timing",
        means "A porch or a sync width is not one that the panel states.",
        remedy "Correct the controller's timing registers, or the panel file.";
}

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
        for (axis, scan, limits) in [("h", timing.h, self.h), ("v", timing.v, self.v)] {
            findings.extend(judge_length(axis, "front porch", scan.front, limits.front));
            findings.extend(judge_length(axis, "sync", scan.sync, limits.sync));
            findings.extend(judge_length(axis, "back porch", scan.back, limits.back));
        }
        let levels = [
            ("HSYNC", timing.hsync, self.hsync),
            ("VSYNC", timing.vsync, self.vsync),
            ("DE", timing.de, self.de),
        ];
        for (line, sent, due) in levels.into_iter().filter(|(_, sent, due)| sent != due) {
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
