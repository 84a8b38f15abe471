//! The kinds of finding that several crates raise.

use crate::finding_kinds;

finding_kinds! {
    pub INTERRUPTED = "interrupted",
        means "The run was stopped by a signal before this was done.",
        remedy "Run it again, to its end.";
    pub BAD_VALUE = "bad-value",
        means "A value that was known only at run time does not fit the step.",
        remedy "Check the variable, mark or captured value that the message names.";
    pub UNCERTAIN = "uncertain",
        means "A limit lies within the measurement's uncertainty, so the rig cannot tell.",
        remedy "The message says what would shrink the uncertainty. Or move the limit.";
    pub ARTIFACT_LOST = "artifact-lost",
        means "A file of evidence could not be kept.",
        remedy "Check the space and the permissions of the reports' folder.";
    pub UNREADABLE = "unreadable",
        means "The gate cannot read a run's journal, or a step cannot read the screen's text with confidence.",
        remedy "Give the gate a run's own folder. For text, give a tighter `region` or a sharper picture.";
}
