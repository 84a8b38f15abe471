//! The `touch` steps. Each is a stimulus, from when the finger first meets or leaves the glass.

use super::{bad_value, coverage, module, report_traffic};
use crate::film::Touched;
use crate::{Context, Step};
use panelcheck_bench::module::{Module, ModuleSection};
use panelcheck_bench::touch::{Gesture, Touch};
use panelcheck_bench::{Bench, Instrument, Rig};
use panelcheck_chips::module::{Contact, Target};
use panelcheck_core::{Moment, Seconds, Stop, suggest};
use panelcheck_suite::Review;
use schemars::JsonSchema;
use serde::Deserialize;
use std::time::Duration;

/// A gesture cannot be interrupted, so none may take long.
const LONGEST: Seconds = Seconds(10.0);

/// Touches a pixel or a button, and lets go.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct TouchPress {
    /// The pixel.
    at: Option<[u32; 2]>,
    /// Or the name of a button in the rig's `module.ui`, or of a component of a `nextion` module.
    button: Option<String>,
    /// For how long; by default 50 ms.
    hold: Option<Seconds>,
}

/// Touches a pixel, and stays there until `touch.release` or the end of the test.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct TouchHold {
    /// The pixel, as `[x, y]`.
    at: [u32; 2],
}

/// Lifts the finger.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct TouchRelease {}

/// Draws a finger from one pixel to another, and lets go.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct TouchSwipe {
    /// The pixel where the finger comes down.
    from: [u32; 2],
    /// The pixel where it lifts.
    to: [u32; 2],
    /// In how long; by default 100 ms.
    over: Option<Seconds>,
}

/// A step that is one gesture.
trait Move: serde::de::DeserializeOwned + JsonSchema + Send + Sync + 'static {
    const NAME: &'static str;

    fn gesture(&self) -> Gesture;
}

/// What a press is aimed at.
enum Aim {
    Pixel(Gesture),
    Component(String),
}

impl TouchPress {
    fn hold(&self) -> Duration {
        self.hold.map_or(Gesture::HOLD, Seconds::duration)
    }

    fn aim(&self, rig: &Rig) -> Result<Aim, String> {
        let buttons = &ModuleSection::of(rig).map().buttons;
        let named = self.button.as_ref().and_then(|name| buttons.get(name)).map(|it| it.at());
        let at = match (self.at.or(named), &self.button) {
            (Some(at), _) => at,
            (_, Some(name))
                if Touch::is_sent(rig)
                    && Module::can_touch(rig, Contact::Down, Target::Component(name)) =>
            {
                return Ok(Aim::Component(name.clone()));
            }
            (_, Some(name)) if !buttons.is_empty() => {
                let hint = suggest::hint(name, buttons.keys().map(String::as_str));
                return Err(format!("no button is called `{name}`\n{hint}"));
            }
            _ => {
                return Err(
                    "it has no `module.ui` that names buttons; give the pixel under `at`".into()
                );
            }
        };
        let gesture = Gesture::Press { at, hold: self.hold() };
        gesture.obstacle(rig).map_or(Ok(Aim::Pixel(gesture)), Err)
    }
}

impl Step for TouchPress {
    const NAME: &'static str = "touch.press";
    const ROLES: &'static [&'static str] = &[Touch::ROLE];

    fn review(&self, review: &mut Review) {
        if self.at.is_some() == self.button.is_some() {
            review.error("", "give either `at` or `button`");
        }
        review_time(review, self.hold());
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        self.aim(rig).map(drop)
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let (aim, hold) = (self.aim(cx.rig()).map_err(bad_value)?, self.hold());
        if let Aim::Pixel(Gesture::Press { at, .. }) = aim {
            coverage::touch(cx, at, self.button.as_deref());
        }
        let touched = match &aim {
            Aim::Pixel(gesture) => filmed(*gesture),
            Aim::Component(name) => {
                let text = cx.rig().secrets.hide(&format!("press {name}"));
                Touched { text, path: Vec::new(), stays: false }
            }
        };
        touch(cx, touched, move |touch| match aim {
            Aim::Pixel(gesture) => touch.make(gesture),
            Aim::Component(name) => touch.press_component(&name, hold),
        })
        .await
    }
}

impl Move for TouchHold {
    const NAME: &'static str = "touch.hold";

    fn gesture(&self) -> Gesture {
        Gesture::Down(self.at)
    }
}

impl Move for TouchRelease {
    const NAME: &'static str = "touch.release";

    fn gesture(&self) -> Gesture {
        Gesture::Up
    }
}

impl Move for TouchSwipe {
    const NAME: &'static str = "touch.swipe";

    fn gesture(&self) -> Gesture {
        let over = self.over.map_or(Gesture::SWIPE, Seconds::duration);
        Gesture::Swipe { from: self.from, to: self.to, over }
    }
}

impl<M: Move> Step for M {
    const NAME: &'static str = M::NAME;
    const ROLES: &'static [&'static str] = &[Touch::ROLE];

    fn review(&self, review: &mut Review) {
        if let Gesture::Swipe { over, .. } = self.gesture() {
            review_time(review, over);
        }
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        self.gesture().obstacle(rig).map_or(Ok(()), Err)
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let gesture = self.gesture();
        if let Gesture::Down(at) | Gesture::Swipe { from: at, .. } = gesture {
            coverage::touch(cx, at, None);
        }
        touch(cx, filmed(gesture), move |touch| touch.make(gesture)).await
    }
}

fn review_time(review: &mut Review, time: Duration) {
    if time > LONGEST.duration() {
        let help = "for longer, use `touch.hold`, `wait` and `touch.release`";
        review.error("", format!("a gesture takes at most {LONGEST}\n{help}"));
    }
}

fn filmed(gesture: Gesture) -> Touched {
    let (text, path) = match gesture {
        Gesture::Press { at, .. } => (format!("press at {at:?}"), vec![at]),
        Gesture::Swipe { from, to, .. } => {
            (format!("swipe from {from:?} to {to:?}"), vec![from, to])
        }
        Gesture::Down(at) => (format!("hold at {at:?}"), vec![at]),
        Gesture::Up => ("release".into(), Vec::new()),
    };
    Touched { text, path, stays: matches!(gesture, Gesture::Down(_)) }
}

async fn touch(
    cx: &mut Context<'_>,
    touched: Touched,
    make: impl FnOnce(&mut Touch) -> Result<Moment, Stop> + Send + 'static,
) -> Result<(), Stop> {
    let bench = cx.bench;
    let made = cx.stimulate(bench.call(Bench::DEADLINE + LONGEST.duration(), make)).await;
    if made.is_ok() {
        cx.film.touch(cx.stimulus.earliest, touched);
    }
    if Touch::is_sent(cx.rig()) {
        report_traffic(cx, &module(cx)?);
    }
    made
}
