//! Whether a test whose steps have all passed has shown anything.

use crate::Context;
use crate::findings::NO_CHECK;
use crate::steps::uart;
use panelcheck_core::{Stop, finding_kinds};
use panelcheck_suite::Judges;

finding_kinds! {
    pub NO_SIGN_OF_LIFE = "no-sign-of-life",
        means "The test would pass, but the board showed nothing in it that a dead board would not.",
        remedy "Add a step that only a live board passes, such as waiting for its boot message.";
}

/// Silence, darkness and stillness count only if the board showed life in this test or its setup.
pub(crate) fn require(cx: &mut Context) -> Result<(), Stop> {
    if cx.judged == Judges::Board {
        uart::look_for_life(cx)?;
    }
    match cx.judged {
        Judges::Nothing => Err(Stop::error(NO_CHECK, "no step of the test judged the board")),
        Judges::Board if !cx.bench.life().was_seen() => Err(Stop::error(
            NO_SIGN_OF_LIFE,
            "every step passed, but so it would with a dead board: this one showed no sign of life",
        )
        .note("if the board is well, add a step that only a live one passes, such as waiting for its boot message")),
        Judges::Board | Judges::Files => Ok(()),
    }
}
