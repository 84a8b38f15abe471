//! The kinds of finding that several files here raise.

use panelcheck_core::finding_kinds;

finding_kinds! {
    pub PROBE_LOST = "probe-lost",
        means "The debug probe went away while it was in use.",
        remedy "Check its cable and hub.";
}
