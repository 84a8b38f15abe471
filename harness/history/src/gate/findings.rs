//! The kinds of finding that several files here raise.

use panelcheck_core::finding_kinds;

finding_kinds! {
    pub OTHER_FIRMWARE = "other-firmware",
        means "The run named another image than the one that the gate was given, or a test ran with another on the board.",
        remedy "Run the suites with this image on the board.";
    pub FLAKY = "flaky",
        means "A test passed only on a retry.",
        remedy "Find why it did not pass at first, or raise `max_flaky`.";
}
