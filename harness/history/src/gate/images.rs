//! Which firmware a board held during a test.

use panelcheck_core::event::{Firmware, Location, Memory, Phase};
use panelcheck_report::Run;
use panelcheck_report::run::{Attempt, BoardImage};

/// What the events of a run say of the firmware in question, on one board.
pub(super) enum Held<'a> {
    /// It was read back, or else only written. `beside` came after it, to an unknown place.
    Wanted {
        verified: bool,
        beside: Option<&'a Firmware>,
    },
    Other(&'a Firmware),
    Unknown,
}

/// What loading one image does to another that is on the board.
#[derive(PartialEq)]
enum Effect {
    Spares,
    /// A command put it who knows where, and it looks like data for the other.
    MaySpare,
    Replaces,
}

pub(super) fn during<'a>(run: &'a Run, attempt: &Attempt, wanted: &Firmware) -> Held<'a> {
    let standing = |image: &&BoardImage| {
        image.rig == attempt.rig
            && image.at <= attempt.ended
            && image.until.is_none_or(|until| attempt.ended <= until)
    };
    let images: Vec<&BoardImage> = run.images.iter().filter(standing).collect();
    let Some(last) = images.iter().rposition(|image| image.firmware.sha256 == wanted.sha256) else {
        let program = images.into_iter().rfind(|image| memory(image) == Memory::Program);
        return program.map_or(Held::Unknown, |image| Held::Other(&image.firmware));
    };
    let (named, later) = (images[last], &images[last + 1..]);
    let first_that = |is: Effect| later.iter().copied().find(|it| effect(run, it, named) == is);
    match first_that(Effect::Replaces) {
        Some(other) if !was_exercised(attempt, named, other) => Held::Other(&other.firmware),
        _ => Held::Wanted {
            verified: named.verified,
            beside: first_that(Effect::MaySpare).map(|image| &image.firmware),
        },
    }
}

fn memory(image: &BoardImage) -> Memory {
    image.location.as_ref().map_or(Memory::Program, |location| location.memory)
}

fn effect(run: &Run, later: &BoardImage, earlier: &BoardImage) -> Effect {
    // Older journals have no locations.
    let (Some(one), Some(other)) = (&later.location, &earlier.location) else {
        return Effect::Replaces;
    };
    let is_known = |location: &Location| !location.ranges.is_empty();
    let in_one_test = || {
        let mut attempts = run.tests.iter().flat_map(|test| &test.attempts);
        attempts.any(|it| it.rig == later.rig && it.started <= earlier.at && later.at <= it.ended)
    };
    let overlap = || {
        let mut pairs =
            one.ranges.iter().flat_map(|it| other.ranges.iter().map(move |to| (it, to)));
        pairs.any(|(one, other)| one.start < other.end && other.start < one.end)
    };
    let [its_type, earlier_type] = [later, earlier].map(|image| image.firmware.file.extension());
    match is_known(one) && is_known(other) {
        _ if one.memory != other.memory => Effect::Spares,
        true if overlap() => Effect::Replaces,
        true => Effect::Spares,
        false if is_known(one) || its_type != earlier_type || in_one_test() => Effect::MaySpare,
        false => Effect::Replaces,
    }
}

/// Whether the test itself loaded `named`, and had a step of its own on it before it loaded `other`,
/// as a test of going back to an older release does.
fn was_exercised(attempt: &Attempt, named: &BoardImage, other: &BoardImage) -> bool {
    let between = attempt.steps.iter().filter(|step| named.at <= step.at && step.at <= other.at);
    // The last of them is the one that loaded `other`.
    attempt.started <= named.at && between.rev().skip(1).any(|step| step.phase == Phase::Test)
}
