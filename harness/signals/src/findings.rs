//! The kinds of finding that several parts of this crate, or of those above it, raise.

use panelcheck_core::finding_kinds;

finding_kinds! {
    pub METER_OVER_RANGE = "meter-over-range",
        means "The current was above the meter's range.",
        remedy "Choose a higher range.";
    pub NO_TRAFFIC = "no-traffic",
        means "The bus was silent, or held no whole line or frame.",
        remedy "Check the pins, and that the board uses the bus during the capture.";
    pub GLITCH = "glitch",
        means "A line has pulses too short to be real.",
        remedy "Shorten the analyser's leads, the ground lead first.";
    pub UNDERSAMPLED = "undersampled",
        means "The capture has too few samples for each clock or bit to be trusted.",
        remedy "Sample at four times the clock or more.";
    pub DEAD_CHANNEL = "dead-channel",
        means "A channel never changes, though the bus needs it to.",
        remedy "Check which channel is which, and that lead.";
    pub REPEATED_TIME = "repeated-time",
        means "Several rows of the file have the same time.",
        remedy "Export the times with more digits.";
    pub CUT_SHORT = "cut-short",
        means "The file ends in the middle of a row or a sample, which is left out.",
        remedy "Export it again if its end matters.";
    pub LOST_SAMPLES = "lost-samples",
        means "The instrument lost samples while it recorded.",
        remedy "Record at a lower rate, or on a host that is less busy.";
}
