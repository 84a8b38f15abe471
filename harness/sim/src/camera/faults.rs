//! What can go wrong beyond the panel's bus, where only a camera sees it, and with the camera.

use crate::miswiring::HEALTH;
use crate::{Fault, Setup};
use panelcheck_core::Verdict;

const GLASS: (&str, &str) = ("rigs/sim-cjt05601-camera.yaml", "suites/cjt05601/camera.yaml");
const MODULE: (&str, &str) = ("rigs/sim-lt7689-camera.yaml", "suites/lt7689/camera.yaml");
const BENCH: (&str, &str) = (MODULE.0, HEALTH);

macro_rules! faults {
    ($($variant:ident, $name:literal, $what:literal, $place:ident, $verdict:ident, $finding:literal;)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Flaw { $($variant),* }

        const FLAWS: &[Flaw] = &[$(Flaw::$variant),*];

        pub const FAULTS: &[Fault] = &[$(Fault {
            name: $name,
            what: $what,
            rig: $place.0,
            suite: $place.1,
            verdict: Verdict::$verdict,
            finding: $finding,
        }),*];
    };
}

faults! {
    BacklightDead, "backlight-dead", "the backlight's LED string is open",
        MODULE, Fail, "blank";
    BacklightStuck, "backlight-stuck-on", "the backlight's dimming pin is tied high",
        MODULE, Fail, "too-bright";
    CableLoose, "panel-cable-loose", "the panel's flat cable sits askew, and the highest green line is open",
        MODULE, Fail, "stuck-line";
    Mirrored, "panel-scan-reversed", "the panel's left-right strap is on the wrong side",
        MODULE, Fail, "mirrored";
    LedDead, "backlight-uneven", "one LED of the backlight is dead, and a corner is dim",
        GLASS, Fail, "uneven";
    DeadColumn, "glass-dead-column", "a source line of the glass is broken",
        GLASS, Fail, "dead-column";
    DeadPixel, "glass-dead-pixel", "one pixel of the glass stays black",
        GLASS, Fail, "dead-pixel";
    StuckPixel, "glass-stuck-pixel", "one pixel of the glass stays white",
        GLASS, Fail, "stuck-pixel";
    Frozen, "camera-frozen", "the camera sends one frame for ever",
        MODULE, Error, "camera-frozen";
    Unplugged, "camera-unplugged", "the camera drops off the USB when the panel lights",
        MODULE, Error, "camera-lost";
    Damaged, "camera-frames-cut", "the USB is short of bandwidth, and every frame is cut short",
        MODULE, Error, "camera-damaged";
    Wilful, "camera-ignores-exposure", "the camera reports the exposure that it was given, and chooses its own",
        MODULE, Error, "camera-unlocked";
    Bumped, "camera-bumped", "the camera was knocked after it was calibrated",
        MODULE, Error, "camera-moved";
    Twisted, "camera-twisted", "the camera has turned by two degrees on its screw since it was calibrated",
        GLASS, Error, "camera-moved";
    Defocused, "camera-defocused", "the camera's lens was turned after it was calibrated",
        MODULE, Error, "too-blurred";
    Lags, "camera-lags", "the camera holds eight frames back, and stamps each as it sends it",
        BENCH, Error, "latency-low";
}

/// The fault that is switched on, if it is one of these.
pub fn chosen(setup: &Setup) -> Option<Flaw> {
    FLAWS.iter().zip(FAULTS).find(|(_, fault)| setup.has(fault)).map(|(flaw, _)| *flaw)
}
