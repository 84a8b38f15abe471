//! The kinds of finding that several files here raise.

use panelcheck_core::finding_kinds;

finding_kinds! {
    pub INSTRUMENT_MISSING = "instrument-missing",
        means "A supply or a meter cannot be reached.",
        remedy "Check that it is on and connected, and its address in the rig.";
    pub INSTRUMENT_ANSWER = "instrument-answer",
        means "An instrument's answer cannot be understood.",
        remedy "Check the rig's `dialect` or driver against the instrument's manual.";
}
