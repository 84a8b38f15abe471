//! The kinds of finding that several files here raise.

use panelcheck_core::finding_kinds;

finding_kinds! {
    pub SCREEN_FROZEN = "screen-frozen",
        means "The screen did not change.",
        remedy "Check that the stimulus reaches the firmware, and that it draws.";
    pub SCREEN_UNWATCHED = "screen-unwatched",
        means "The rig did not see the screen for all of the time in question.",
        remedy "Capture for longer, or use an instrument that streams.";
}
