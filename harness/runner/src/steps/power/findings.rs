//! The kinds of finding that several files here raise.

use panelcheck_core::finding_kinds;

finding_kinds! {
    pub METER_GAP = "meter-gap",
        means "The meter has no samples for part of the time.",
        remedy "Use a host that is less busy, or a lower sample rate.";
    pub METER_TOO_SLOW = "meter-too-slow",
        means "The meter gives too few samples for this limit.",
        remedy "Use a faster meter, or measure for longer.";
}
