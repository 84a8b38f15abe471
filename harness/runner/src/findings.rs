//! The kinds of finding that several parts of this crate, or of those above it, raise.

use panelcheck_core::finding_kinds;

finding_kinds! {
    pub NO_FRAME = "no-frame",
        means "The rig saw no whole picture.",
        remedy "Check the instrument's wires, and that it watches while the board draws.";
    pub LOG_SHORT = "log-short",
        means "The log ends before the time that was asked for.",
        remedy "Record for longer, or ask for less.";
    pub METER_REVERSED = "meter-reversed",
        means "The current is negative.",
        remedy "Swap the meter's leads.";
    pub NO_CHECK = "no-check",
        means "No step of the test judged anything.",
        remedy "Add a step that can fail.";
    pub TEMPLATE_MISSING = "template-missing",
        means "The small picture is not on the screen, or not where it should be.",
        remedy "Compare it with the screen in the report.";
    pub TEMPLATE_COUNT = "template-count",
        means "The small picture is on the screen another number of times than expected.",
        remedy "Look at the screen in the report.";
    pub NO_GOLDEN = "no-golden",
        means "The golden does not exist yet.",
        remedy "Look at the candidate, and accept it with `panelcheck approve`.";
}
