//! The kinds of finding that several files here raise.

use panelcheck_core::finding_kinds;

finding_kinds! {
    pub STARTS_MID_FRAME = "starts-mid-frame",
        means "The capture starts in the middle of a transfer, which is left out.",
        remedy "Start the capture earlier if that transfer matters.";
    pub PARTIAL_WORD = "partial-word",
        means "A transfer ended in the middle of a word.",
        remedy "Check the word size, the sample rate and chip select.";
    pub CLOCK_EDGE = "clock-edge",
        means "The data changes on the edge on which it is sampled.",
        remedy "Check the SPI mode.";
}
