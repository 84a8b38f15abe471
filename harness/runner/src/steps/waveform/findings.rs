//! The kinds of finding that several files here raise.

use panelcheck_core::finding_kinds;

finding_kinds! {
    pub NO_EDGE = "no-edge",
        means "The edge that the step needs was not seen.",
        remedy "Check the channel, and that the capture covers the edge.";
}
