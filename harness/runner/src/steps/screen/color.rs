//! `screen.color`: a region in one colour.

use super::appear::{Due, Outcome};
use super::golden::{self, Tolerance};
use super::kept;
use super::watch::{ROLES, fits_exactly};
use crate::step::Kept;
use crate::steps::findings::WRONG_COLOR;
use crate::steps::waveform::EdgeOf;
use crate::{Context, Step};
use panelcheck_bench::Rig;
use panelcheck_bench::screen::Via;
use panelcheck_core::{Frame, Rect, Rgb, Seconds, Stop};
use panelcheck_suite::Review;
use panelcheck_vision::exact::{NoisyArea, Patch, colour_of};
use panelcheck_vision::findings::NOTHING_TO_JUDGE;
use panelcheck_vision::hex_colour;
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

impl Colour {
    /// How `region` stands against this colour, if most of it is known.
    pub fn patch(self, frame: &Frame, region: Option<Rect>, tolerance: Tolerance) -> Option<Patch> {
        let area = golden::area(region, frame).ok()?;
        colour_of(frame, area, self.0, tolerance.0).filter(|it| it.judged * 2 >= area.size().area())
    }
}

/// Waits for a region of the screen to be of one colour.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "ScreenColor")]
pub struct Color {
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
    fn judge(&self, frame: &Frame) -> Result<(), Stop> {
        golden::area(self.region, frame)?;
        let (expected, allowed) = (hex_colour(self.color.0), self.max_differing);
        let place =
            self.region.map_or("the screen".into(), |region| format!("the region {region}"));
        let patch = self.color.patch(frame, self.region, self.tolerance);
        if let Some(noise) = NoisyArea::within(frame, self.region, &[])
            && noise.pixels + patch.map_or(0, |it| it.differing) > allowed
        {
            return Err(noise.failure());
        }
        match patch.filter(|it| it.judged > allowed) {
            Some(patch) if patch.differing <= allowed => Ok(()),
            Some(Patch { judged, differing, instead, mean }) => Err(Stop::fail(
                WRONG_COLOR,
                format!("{place} is not {expected} in {differing} of its {judged} pixels"),
            )
            .note(format!(
                "the commonest colour among those is {}",
                hex_colour(instead.unwrap_or(mean))
            ))),
            None => Err(Stop::error(
                NOTHING_TO_JUDGE,
                format!("cannot tell whether {place} is {expected}"),
            )
            .note("too little of it is known, or the tolerance and the budget allow anything")),
        }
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
        fits_exactly(rig, self.via)
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let expected = hex_colour(self.color.0);
        let label = format!("expected {expected}");
        match self.due().wait(cx, |frame| self.judge(frame).is_ok()).await? {
            Outcome::Appeared(seen) => {
                if cx.keeps_everything() {
                    kept::attach(cx, &label, &seen.frame, true)?;
                }
                seen.in_time(cx, &expected, self.name.as_deref())
            }
            Outcome::Missed(missed) => {
                let mismatch = self.judge(&missed.last).err();
                kept::attach(cx, &label, &missed.last, missed.is_certain() && mismatch.is_some())?;
                let passing = || Stop::fail(WRONG_COLOR, format!("{expected} did not stay"));
                Err(missed.explain(mismatch.unwrap_or_else(passing)))
            }
        }
    }

    fn judge_again(&self, cx: &mut Context<'_>, kept: &[Kept]) -> Option<Result<(), Stop>> {
        let (frame, label) = (kept::frame(kept)?, format!("expected {}", hex_colour(self.color.0)));
        Some(kept::attach(cx, &label, &frame, true).and_then(|()| self.judge(&frame)))
    }
}
