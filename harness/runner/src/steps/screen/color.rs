//! `screen.color`: a region in one colour.

use super::appear::Due;
use super::golden::{self, Tolerance};
use super::kept;
use super::outcome::Outcome;
use super::watch::{self, ROLES};
use crate::step::Kept;
use crate::steps::waveform::EdgeOf;
use crate::{Context, Step};
use panelcheck_bench::Rig;
use panelcheck_bench::screen::{Aim, Via};
use panelcheck_core::{Frame, Rect, Rgb, Seconds, Stop};
use panelcheck_suite::Review;
use panelcheck_vision::findings::WRONG_COLOR;
use panelcheck_vision::hex_colour;
use panelcheck_vision::judge::{ExactJudge, Judge};
use schemars::JsonSchema;
use serde::Deserialize;
use std::str::FromStr;

/// A colour: `"#FF8000"`, or a plain name.
#[derive(Clone, Copy)]
pub struct Colour(pub Rgb);

const NAMED: [(&str, u32); 8] = [
    ("black", 0x000000),
    ("white", 0xFFFFFF),
    ("red", 0xFF0000),
    ("green", 0x00FF00),
    ("blue", 0x0000FF),
    ("yellow", 0xFFFF00),
    ("cyan", 0x00FFFF),
    ("magenta", 0xFF00FF),
];

impl FromStr for Colour {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let named = NAMED.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)).map(|it| it.1);
        let digits = text.strip_prefix('#').or(text.strip_prefix("0x")).unwrap_or(text);
        let is_hex = digits.len() == 6 && digits.bytes().all(|digit| digit.is_ascii_hexdigit());
        let value = named.or(u32::from_str_radix(digits, 16).ok().filter(|_| is_hex));
        let [_, rgb @ ..] = value.map(u32::to_be_bytes).ok_or_else(|| {
            let names = NAMED.map(|(name, _)| name).join(", ");
            format!("`{text}` is not a colour\nwrite it like \"#FF8000\", in quotes, or as one of {names}")
        })?;
        Ok(Self(rgb))
    }
}

panelcheck_core::written_as_text!(Colour, "a colour such as \"#FF8000\", in quotes", {
    "type": "string", "examples": ["#FF8000", "white"]
});

/// Waits for a region of the screen to be of one colour.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "ScreenColor")]
pub struct Color {
    /// The colour, as `"#RRGGBB"` or a name such as `white`.
    color: Colour,
    /// By default, the whole screen.
    region: Option<Rect>,
    #[serde(default)]
    tolerance: Tolerance,
    /// How many pixels may have another colour.
    #[serde(default)]
    max_differing: usize,
    /// The budget, from the last stimulus; without it the step waits 5 s.
    within: Option<Seconds>,
    /// Count from this mark instead.
    since: Option<String>,
    /// Count from the first such edge after that, on the analyser's clock.
    since_edge: Option<EdgeOf>,
    /// What to call the time in reports.
    name: Option<String>,
    /// Where the picture comes from; by default the first of these that the rig has.
    via: Option<Via>,
}

impl Color {
    fn check(&self, judge: &dyn Judge, frame: &Frame) -> Result<(), Stop> {
        judge.colour(frame, self.color.0, self.region, self.tolerance.leeway(self.max_differing))
    }

    fn due(&self) -> Due<'_> {
        Due {
            via: self.via,
            within: self.within,
            since: self.since.as_deref(),
            since_edge: self.since_edge.as_ref(),
        }
    }
}

impl Step for Color {
    const NAME: &'static str = "screen.color";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        self.due().review(review);
        golden::review_region(self.region, review);
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        watch::fits(rig, self.via, self.tolerance.leeway(self.max_differing))
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let (judge, expected) = (&*watch::judge(cx, self.via).await?, hex_colour(self.color.0));
        let (label, aim) =
            (format!("expected {expected}"), Aim::Settled { region: self.region, mask: None });
        let outcome = self.due().wait(cx, aim, |frame| self.check(judge, frame).is_ok()).await?;
        judge.vouch_for(outcome.frame(), true)?;
        match outcome {
            Outcome::Appeared(seen) => {
                if cx.keeps_everything() {
                    kept::attach(cx, judge, &label, &seen.frame, true)?;
                }
                seen.in_time(cx, &expected, self.name.as_deref())
            }
            Outcome::Missed(missed) => {
                let mismatch = self.check(judge, &missed.last).err();
                kept::attach(
                    cx,
                    judge,
                    &label,
                    &missed.last,
                    missed.is_certain() && mismatch.is_some(),
                )?;
                let passing = || Stop::fail(WRONG_COLOR, format!("{expected} did not stay"));
                Err(missed.explain(mismatch.unwrap_or_else(passing)))
            }
        }
    }

    fn judge_again(&self, cx: &mut Context<'_>, kept: &[Kept]) -> Option<Result<(), Stop>> {
        let (frame, label) = (kept::frame(kept)?, format!("expected {}", hex_colour(self.color.0)));
        Some(
            kept::attach(cx, &ExactJudge, &label, &frame, true)
                .and_then(|()| self.check(&ExactJudge, &frame)),
        )
    }
}
