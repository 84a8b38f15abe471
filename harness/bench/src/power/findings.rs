//! The kinds of finding that several files here raise.

use panelcheck_core::finding_kinds;

finding_kinds! {
    pub INSTRUMENT_MISSING = "instrument-missing",
        means "A supply or a meter cannot be reached.",
        remedy "Check that it is on and connected, and its address in the rig.";
    pub INSTRUMENT_ANSWER = "instrument-answer",
        means "An instrument's answer cannot be understood.",
        remedy "Check the rig's `dialect` or driver against the instrument's manual.";
    pub INSTRUMENT_REFUSED = "instrument-refused",
        means "An instrument reported an error for a command, or did not take a setting.",
        remedy "Check the rig's `dialect` and `channel`, and that the value is within the instrument's range.";
    pub INSTRUMENT_WRONG = "instrument-wrong",
        means "The instrument at this address is not the kind that its driver or dialect is for.",
        remedy "Correct the address, the driver or the `dialect`.";
    pub SUPPLY_STUCK = "supply-stuck",
        means "The supply's output was read back, and had not switched.",
        remedy "Check the supply, and whether its protection has tripped. The board may still be powered.";
}
