//! The kinds of finding that several files here raise.

use panelcheck_core::finding_kinds;

finding_kinds! {
    pub ADAPTER_REFUSED = "adapter-refused",
        means "The SPI adapter refused a setting or an operation.",
        remedy "Use a clock and a mode that the adapter supports.";
}
