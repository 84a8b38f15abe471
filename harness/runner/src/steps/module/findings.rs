//! The kinds of finding that several files here raise.

use panelcheck_core::finding_kinds;

finding_kinds! {
    pub REPLY_LATE = "reply-late",
        means "The module's reply came after its budget.",
        remedy "Find what delays the firmware, or raise `within`.";
}
