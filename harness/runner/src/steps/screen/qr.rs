//! `screen.qr`: what a QR code on the screen says.

use super::appear::Due;
use super::reading::{Pattern, await_reading};
use super::{golden, watch};
use crate::{Context, Step};
use panelcheck_bench::screen::Via;
use panelcheck_bench::{Rig, sources};
use panelcheck_core::{Picture, Rect, Seconds, Stop, finding_kinds};
use panelcheck_suite::Review;
use panelcheck_vision::reading;
use schemars::JsonSchema;
use serde::Deserialize;

finding_kinds! {
    WRONG_QR = "wrong-qr",
        means "The QR code says something else than expected.",
        remedy "Check what the firmware encodes.";
    NO_QR = "no-qr",
        means "No QR code can be read on the screen.",
        remedy "Look at the picture in the report; give a `region` if the code is small.";
}

/// Waits for the screen to show a QR code.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "ScreenQr")]
#[schemars(extend("oneOf" = [{ "required": ["text"] }, { "required": ["regex"] }]))]
pub struct Qr {
    /// All that the code must say.
    text: Option<String>,
    regex: Option<Pattern>,
    /// Look only here.
    region: Option<Rect>,
    /// The budget, from the last stimulus; without it the step waits 5 s.
    within: Option<Seconds>,
    /// Count from this mark instead.
    since: Option<String>,
    /// Where the picture comes from; by default the first of these that the rig has.
    via: Option<Via>,
}

impl Qr {
    fn due(&self) -> Due<'_> {
        Due { via: self.via, within: self.within, since: self.since.as_deref(), since_edge: None }
    }

    fn wanted<'a>(&self, codes: &'a [String]) -> Option<&'a String> {
        codes.iter().find(|code| {
            self.text.as_ref() == Some(code)
                || self.regex.as_ref().is_some_and(|pattern| pattern.0.is_match(code))
        })
    }

    fn complain(&self, codes: &[String]) -> Stop {
        let expected = self.regex.as_ref().map_or_else(
            || format!("{:?}", self.text.as_deref().unwrap_or_default()),
            |it| format!("/{}/", it.0),
        );
        match codes.first() {
            Some(code) => {
                Stop::fail(WRONG_QR, format!("the QR code says {code:?}; expected {expected}"))
            }
            None => Stop::fail(
                NO_QR,
                format!("no QR code can be read on the screen; expected one that says {expected}"),
            ),
        }
    }
}

impl Step for Qr {
    const NAME: &'static str = "screen.qr";
    const ROLES: &'static [&'static str] = watch::ROLES;

    fn review(&self, review: &mut Review) {
        self.due().review(review);
        golden::review_region(self.region, review);
        self.regex.iter().for_each(|pattern| pattern.review(review));
        if self.text.is_some() == self.regex.is_some() {
            review.error("", "give exactly one of `text` and `regex`");
        }
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        sources::choose(rig, self.via).map(drop)
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let read = |picture: &Picture| Ok(reading::qr_codes(picture));
        let place = (self.due(), self.region, "the QR code");
        let (codes, outcome) = await_reading(
            cx,
            place,
            read,
            |codes| self.wanted(codes).is_some(),
            |codes| self.complain(codes),
        )
        .await?;
        if let Some((pattern, code)) = self.regex.as_ref().zip(self.wanted(&codes)) {
            pattern.capture(cx, code);
        }
        outcome
    }
}
