//! The kinds of finding that several files here raise.

use panelcheck_core::finding_kinds;

finding_kinds! {
    pub SAMPLES_DROPPED = "samples-dropped",
        means "The analyser lost samples, so the capture has holes.",
        remedy "Lower the sample rate or the number of channels, or give it a USB port of its own.";
}
