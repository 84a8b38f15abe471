//! The kinds of finding that several parts of this crate, or of those above it, raise.

use panelcheck_core::finding_kinds;

finding_kinds! {
    pub KILLED = "killed",
        means "The run ended without a last word, so its boards may still be powered.",
        remedy "Turn the boards off, and run again.";
    pub UNFINISHED = "unfinished",
        means "The run ended without a verdict on this test.",
        remedy "Run it again.";
}
