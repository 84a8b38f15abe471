//! What the model of any panel says about the traffic, whatever its commands.

use crate::bus::ListingLine;
use crate::findings::{OUTSIDE_MEMORY, UNFOLLOWED_COMMAND};
use panelcheck_core::{Finding, Seconds, Size, finding_kinds};
use std::fmt::Display;

finding_kinds! {
    SHORT_COMMAND = "short-command",
        means "A command to the panel came with too few parameters.",
        remedy "Check the driver's start-up table against the controller's datasheet.";
    START_UP_UNSEEN = "start-up-unseen",
        means "The capture began after the panel's start-up, so its settings are assumed.",
        remedy "Capture from power-up, or give the settings in the rig.";
    NO_DC = "no-dc",
        means "Commands cannot be told from pixels without the D/C line.",
        remedy "Give the `dc` pin, or the bus `spi9` if the panel has three wires.";
    RESET_SHORT = "reset-short",
        means "A reset pulse was too short for the panel's controller, which ignores it.",
        remedy "Hold reset low for longer.";
}

/// How many different commands are named as not followed, so that a wrong `controller` does not
/// flood a report.
const MOST_UNFOLLOWED: usize = 6;

/// A model's findings and its listing, since they were last taken.
#[derive(Default)]
pub(crate) struct Remarks {
    findings: Vec<Finding>,
    pub listing: Option<Vec<ListingLine>>,
}

impl Remarks {
    /// Keeps each kind of trouble once, and each command that is not followed.
    pub fn add(&mut self, finding: Finding) {
        let most = if finding.is(UNFOLLOWED_COMMAND) { MOST_UNFOLLOWED } else { 1 };
        let alike = self.findings.iter().filter(|known| known.kind == finding.kind).count();
        if alike < most && !self.findings.contains(&finding) {
            self.findings.push(finding);
        }
    }

    pub fn unknown_command(&mut self, model: impl Display, code: u8) {
        let message = format!(
            "the host sends command {code:02X}, which the model of the {model} does not follow\n\
             whatever that does is missing from the picture"
        );
        self.add(Finding::warning(UNFOLLOWED_COMMAND, message));
    }

    pub fn short_command(&mut self, name: &str, at: Seconds, given: usize, needed: usize) {
        let message = format!("{name} at {at} has {given} of its {needed} parameters");
        self.add(Finding::warning(SHORT_COMMAND, message));
    }

    pub fn outside_memory(&mut self, model: impl Display, memory: Size) {
        let message =
            format!("pixels were written outside the {memory} memory of the {model}, and are lost");
        self.add(Finding::warning(OUTSIDE_MEMORY, message));
    }

    pub fn start_up_unseen(&mut self, assumptions: &[&str]) {
        if !assumptions.is_empty() {
            let assumed = assumptions.join(", ");
            let message =
                format!("the panel's start-up was not captured; it is assumed that {assumed}");
            self.add(Finding::warning(START_UP_UNSEEN, message));
        }
    }

    pub fn no_dc(&mut self) {
        if self.findings.is_empty() {
            self.add(Finding::error(
                NO_DC,
                "commands cannot be told from pixels without the D/C line\n\
                 give the `dc` pin, or the bus `spi9` if the panel has three wires",
            ));
        }
    }

    /// Whether a pulse on the reset line is long enough for a controller that needs `shortest`.
    pub fn is_reset(&mut self, start: Seconds, end: Seconds, shortest: Seconds) -> bool {
        let low = end - start;
        if low < shortest {
            let message =
                format!("the reset pulse at {start} lasts {low}, and the controller ignores it");
            self.add(Finding::warning(RESET_SHORT, message));
        }
        low >= shortest
    }

    pub fn list_reset(&mut self, pin: &str, start: Seconds, end: Seconds) {
        if let Some(listing) = &mut self.listing {
            let meaning = format!("reset line low for {}", end - start);
            listing.push(ListingLine { at: start, name: pin.into(), meaning });
        }
    }

    pub fn take_findings(&mut self) -> Vec<Finding> {
        std::mem::take(&mut self.findings)
    }

    pub fn take_listing(&mut self) -> Vec<ListingLine> {
        self.listing.as_mut().map(std::mem::take).unwrap_or_default()
    }
}
