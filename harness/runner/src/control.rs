//! The control run: each test with its board unpowered, where the one wrong result is a pass.

use crate::evidence::NO_SIGN_OF_LIFE;
use crate::{Context, Fit, Test};
use panelcheck_bench::power::Supply;
use panelcheck_bench::{Instrument, Rig};
use panelcheck_core::event::{Artifact, ArtifactKind, Event};
use panelcheck_core::findings::INTERRUPTED;
use panelcheck_core::{Finding, Stop, finding_kinds};
use panelcheck_suite::Judges;

finding_kinds! {
    PASSES_UNPOWERED = "passes-unpowered",
        means "In a control run, the test passed although the board's supply was off.",
        remedy "Check that nothing else feeds the board, that every instrument is on this board, and that the test can fail.";
    HOLLOW_TEST = "hollow-test",
        means "In a control run, every step of the test passed with the supply off. Only the lack of any sign of life kept the test from passing.",
        remedy "Add a step that only a live board passes, such as waiting for its boot message.";
}

/// Takes from a fit the tests that a control run cannot try on this rig, or need not.
pub fn narrow(fit: Fit, tests: &[&Test], rig: &Rig) -> Fit {
    fit.less(tests, |test| {
        if test.judges != Judges::Board {
            return Some("it judges only files, so it needs no control".into());
        }
        let has_supply = Supply::offered(rig);
        (!has_supply)
            .then(|| format!("{} has no supply with which to turn its board off", rig.name))
    })
}

/// What a dead board draws from the steps is no finding, and its screen no golden.
pub(crate) fn is_noise(event: &Event) -> bool {
    matches!(
        event,
        Event::Found { .. }
            | Event::Attached { artifact: Artifact { kind: ArtifactKind::Candidate, .. }, .. }
    )
}

/// The verdict of the control, from that of the test.
pub(crate) fn invert(cx: &Context, outcome: Result<(), Stop>) -> Result<String, Stop> {
    let stop = match outcome {
        Ok(()) => Stop::fail(PASSES_UNPOWERED, "this test passes with the board's supply off")
            .note("likely causes: a signal line or a second cable feeds the board, an instrument is wired to another board, or the rig replays a file"),
        // Nothing was shown unless the board was surely off, and the test ran its course.
        Err(stop) if cx.station.powered.get() != Some(false) || stop.finding.is(INTERRUPTED) => stop,
        Err(stop) => {
            if stop.finding.is(NO_SIGN_OF_LIFE) {
                cx.conclude(Finding::warning(HOLLOW_TEST, "a dead board passes every step of this test"));
            }
            let why = stop.finding.message.lines().next().unwrap_or_default();
            return Ok(format!("unpowered, it ends in {}[{}]: {why}", stop.verdict, stop.finding.kind));
        }
    };
    Err(stop)
}
