//! What can go wrong with a board's power circuit, and with the instruments on it.

use crate::{Fault, Setup};
use panelcheck_core::Verdict::{Error, Fail};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Flaw {
    /// So many milliamps more on a rail, whenever the board has power.
    Leak(&'static str, u8),
    Open(&'static str),
    Bursts,
    Inrush,
    Dropout,
    Latches,
    SlowReset,
    Reversed,
    OverRange,
    SlowMeter,
    LosesSamples,
}

macro_rules! faults {
    ($($flaw:expr, $name:literal, $what:literal, $rig:literal, $suite:literal, $verdict:expr, $finding:literal;)*) => {
        const FLAWS: &[Flaw] = &[$($flaw),*];

        pub const FAULTS: &[Fault] = &[$(Fault {
            name: $name,
            what: $what,
            rig: concat!("rigs/sim-", $rig, ".yaml"),
            suite: concat!("suites/", $suite, ".yaml"),
            verdict: $verdict,
            finding: $finding,
        }),*];
    };
}

faults! {
    Flaw::Leak("backlight", 25), "backlight-driver-on", "the backlight driver's shutdown pin floats, so it idles at 25 mA",
        "lt7689", "lt7689/modes", Fail, "current-high";
    Flaw::Leak("vcc", 20), "panel-bias-on", "the panel's bias converter is never turned off",
        "lt7680a", "lt7680a/power", Fail, "current-high";
    Flaw::Leak("vdram", 60), "vdram-capacitor-leaks", "a cracked capacitor on VDRAM leaks 60 mA",
        "lt3688-480p", "lt3688/rails-480p", Fail, "current-high";
    Flaw::Open("avcc"), "avcc-bead-open", "the ferrite bead that feeds AVCC is open",
        "lt3688-720p", "lt3688/rails-720p", Fail, "current-low";
    Flaw::Bursts, "sleep-bursts", "a timer wakes the chip for 70 µs in every 10 ms, which the mean hardly shows",
        "lt269-ppk2", "lt269/profile", Fail, "current-high";
    Flaw::Inrush, "inrush-high", "the load switch has no soft start",
        "lt269-ppk2", "lt269/profile", Fail, "current-high";
    Flaw::Dropout, "regulator-drops-out", "the board stops below 3.15 V, inside its rating",
        "lt269", "lt269/supply", Fail, "reply-absent";
    Flaw::Latches, "brown-out-latches", "after a brown-out the board stays dead until it is turned off",
        "lt269", "lt269/supply", Fail, "event-absent";
    Flaw::SlowReset, "reset-needs-rest", "the reset capacitor drains slowly, so the board does not start after a short off-time",
        "lt269", "lt269/supply", Fail, "event-absent";
    Flaw::Reversed, "meter-reversed", "the meter's leads are swapped",
        "lt269", "lt269/sleep", Error, "meter-reversed";
    Flaw::OverRange, "meter-range-stuck", "the meter is left on its 1 mA range",
        "lt269", "lt269/sleep", Error, "meter-over-range";
    Flaw::SlowMeter, "meter-slow", "the meter is left to integrate over several mains cycles",
        "lt269", "lt269/sleep", Error, "meter-too-slow";
    Flaw::LosesSamples, "ppk2-loses-samples", "a busy USB hub drops a third of the PPK2's stream",
        "lt269-ppk2", "lt269/profile", Error, "meter-gap";
}

/// The fault that is switched on, if it is one of these and `applies` to what is being built.
pub fn chosen(setup: &Setup, applies: impl Fn(Flaw) -> bool) -> Option<Flaw> {
    let is_on = |(flaw, fault): &(&Flaw, &Fault)| applies(**flaw) && setup.has(fault);
    FLAWS.iter().zip(FAULTS).find(is_on).map(|(flaw, _)| *flaw)
}
