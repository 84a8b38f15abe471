//! The kinds of finding that several files here raise.

use panelcheck_core::finding_kinds;

finding_kinds! {
    pub CLOCK_RATIO = "clock-ratio",
        means "The memory, core and pixel clocks do not keep the ratios that the chip needs.",
        remedy "Lower the pixel clock, or raise the other two.";
}
