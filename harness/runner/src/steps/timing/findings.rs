//! The kinds of finding that several files here raise.

use panelcheck_core::finding_kinds;

finding_kinds! {
    pub JITTER = "jitter",
        means "The time varies more from round to round than its limit.",
        remedy "Find what competes with it in the firmware.";
    pub EARLY = "early",
        means "The time between two events is shorter than its limit.",
        remedy "Lengthen the wait in the firmware.";
}
