//! The kinds of finding that several parts of this crate, or of those above it, raise.

use panelcheck_core::finding_kinds;

finding_kinds! {
    pub RIG_IDLE = "rig-idle",
        means "The rig got no work in this run, so nothing is known of its board.",
        remedy "Check the suites' `requires` against the rig. `--each-rig` runs a suite on every rig that fits.";
    pub KILLED = "killed",
        means "The run ended without a last word, so its boards may still be powered.",
        remedy "Turn the boards off, and run again.";
    pub UNFINISHED = "unfinished",
        means "The run ended without a verdict on this test.",
        remedy "Run it again.";
    pub STOPPED_EARLY = "stopped-early",
        means "`--fail-fast` kept tests from starting, so the run is not whole and no gate accepts it.",
        remedy "`panelcheck run --failed RUN_DIR` runs the failure and the rest. For a gate, run without `--fail-fast`.";
    pub JOURNAL_LOST = "journal-lost",
        means "The end of the journal could not be written. The verdicts in the reports stand, but no gate accepts the run.",
        remedy "Make room on the disk. If the message names a file with the rest of the journal, append that to the journal.";
    pub REPORT_LOST = "report-lost",
        means "One of the run's reports could not be written.",
        remedy "Make room on the disk, and write the reports again with `panelcheck report RUN_DIR`.";
}
