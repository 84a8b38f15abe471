//! The `key` steps, for the keyboard or the buttons of an emulated machine. Each is a stimulus.

use crate::{Context, Kind, Step, kind};
use panelcheck_bench::qemu::{Chord, Qemu, Typed};
use panelcheck_bench::{Bench, Instrument};
use panelcheck_core::{Moment, Seconds, Stop};
use panelcheck_suite::Review;
use panelcheck_yaml::Either;
use schemars::JsonSchema;
use serde::Deserialize;
use std::time::Duration;

pub const STEPS: &[Kind] = &[kind::<Press>(), kind::<Type>()];

/// Long enough for firmware that polls its buttons, and too short for a key to repeat.
const HOLD: Duration = Duration::from_millis(50);

/// Presses a key such as `up`, or several at once such as `ctrl+c`, and lets go.
#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "KeyPress")]
struct Press(Either<Chord, Held>);

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "KeyHeld")]
struct Held {
    /// The key, by QEMU's name for it.
    key: Chord,
    /// For how long; by default 50 ms.
    hold: Option<Seconds>,
}

impl Step for Press {
    const NAME: &'static str = "key.press";
    const ROLES: &'static [&'static str] = &[Qemu::ROLE];

    fn review(&self, _: &mut Review) {}

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let (chord, hold) = match &self.0 {
            Either::Word(key) => (key.clone(), HOLD),
            Either::Full(Held { key, hold }) => (key.clone(), hold.map_or(HOLD, Seconds::duration)),
        };
        let bench = cx.bench;
        cx.stimulate(press(bench, &chord, hold)).await
    }
}

/// Types text on a US keyboard. Budgets count from its first key.
#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "KeyType")]
struct Type(Typed);

impl Step for Type {
    const NAME: &'static str = "key.type";
    const ROLES: &'static [&'static str] = &[Qemu::ROLE];

    fn review(&self, _: &mut Review) {}

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let (bench, Typed(chords)) = (cx.bench, &self.0);
        let Some((first, rest)) = chords.split_first() else { return Ok(()) };
        cx.stimulate(press(bench, first, HOLD)).await?;
        for chord in rest {
            press(bench, chord, HOLD).await?;
        }
        Ok(())
    }
}

/// The machine is let go of while the key is down, so that its screen can be watched meanwhile.
async fn press(bench: &Bench, chord: &Chord, hold: Duration) -> Result<Moment, Stop> {
    let set = |down| {
        let chord = chord.clone();
        bench.call(Bench::DEADLINE, move |qemu: &mut Qemu| qemu.set_keys(&chord, down))
    };
    let pressed = set(true).await?;
    tokio::time::sleep(hold).await;
    set(false).await.and(Ok(pressed))
}
