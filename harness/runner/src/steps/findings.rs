//! The kinds of finding that several files here raise.

use panelcheck_core::finding_kinds;

finding_kinds! {
    pub ALREADY_SHOWN = "already-shown",
        means "The screen already showed this before the stimulus, so no time was measured.",
        remedy "Show something else first.";
    pub WRONG_VALUE = "wrong-value",
        means "A value is not the expected one.",
        remedy "Compare the value in the message with what the firmware should give.";
    pub REGISTER_VALUE = "register-value",
        means "A register does not hold the expected value.",
        remedy "Check what wrote it last, and the bus clock.";
    pub NOT_MEASURED = "not-measured",
        means "The step had nothing to measure.",
        remedy "The message says what is missing before or in the step.";
    pub LATE = "late",
        means "What the step waited for came after its budget.",
        remedy "Find what delays the firmware, or raise `within`.";
    pub SCREEN_LATE = "screen-late",
        means "The screen came right, or changed, after its budget.",
        remedy "Find what delays the drawing, or raise `within`.";
    pub VIDEO_TIMING = "video-timing",
        means "The video signal's timing is outside its limits.",
        remedy "Check the PLL and timing registers with `panelcheck pll check`.";
    pub WRONG_OUTPUT = "wrong-output",
        means "The expected text did not come, though other text did.",
        remedy "Compare what came, in the message, with the pattern.";
}
