//! The kinds of finding that several parts of this crate, or of those above it, raise.

use panelcheck_core::finding_kinds;

finding_kinds! {
    pub RIG_IDLE = "rig-idle",
        means "The rig got no work in this run, so nothing is known of its board.",
        remedy "Check the suites' `requires` against the rig. `--each-rig` runs a suite on every rig that fits.";
    pub KILLED = "killed",
        means "The run ended without a last word, so its boards may still be powered.",
        remedy "Turn the boards off, and run again.";
    pub UNFINISHED = "unfinished",
        means "The run ended without a verdict on this test.",
        remedy "Run it again.";
}
