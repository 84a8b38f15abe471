//! The module maker's checks: the brightness and the evenness of the glass.

use super::photo::{ROLES, cannot_tell, view};
use crate::steps::screen::appear::Due;
use crate::steps::screen::golden;
use crate::steps::screen::outcome::Outcome;
use crate::{Context, Step};
use panelcheck_bench::screen::{Aim, Via};
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::findings::BAD_VALUE;
use panelcheck_core::{
    Finding, Frame, Limit, Measurement, Ratio, Reading, Rect, Seconds, Standing, Stop,
    finding_kinds,
};
use panelcheck_suite::Review;
use panelcheck_vision::judge::{Judge, unframed};
use panelcheck_vision::photo::Glass;
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::Arc;

finding_kinds! {
    TOO_DIM = "too-dim",
        means "The screen is dimmer than its limit.",
        remedy "Check the backlight and its setting.";
    TOO_BRIGHT = "too-bright",
        means "The screen is brighter than its limit.",
        remedy "Check the backlight's setting.";
    UNEVEN = "uneven",
        means "The screen's brightness varies more than its limit.",
        remedy "Check the backlight and the diffuser.";
}

/// Against white, more light than a dark glass reflects from a room.
const LIT: f64 = 0.05;
const REMEDY: &str = "widen the limit: a webcam measures light to a few percent";

/// Waits until what `measure` makes of the glass is `good`, and gives that, or else the last.
pub(super) async fn survey<T>(
    cx: &mut Context<'_>,
    (within, region): (Option<Seconds>, Option<Rect>),
    measure: impl Fn(&Glass) -> Result<T, Finding>,
    good: impl Fn(&T) -> bool,
) -> Result<(T, Outcome), Stop> {
    let view = view(cx).await?;
    let mut last = Err(unframed());
    let wanted = |frame: &Arc<Frame>| {
        let panel = view.area(frame, region).and_then(|_| view.screen(frame));
        let glass =
            panel.and_then(|it| Glass::new(&frame.picture, &view.framing, it).ok_or_else(unframed));
        last = glass.map(|glass| (measure(&glass), glass));
        // Trouble ends the wait as a match does.
        last.as_ref().map_or(true, |(measured, _)| measured.as_ref().is_ok_and(&good))
    };
    let due = Due { via: Some(Via::Camera), within, since: None, since_edge: None };
    let outcome = due.wait(cx, Aim::Settled { region, mask: None }, wanted).await?;
    let (measured, glass) = last?;
    if !outcome.has_appeared() {
        golden::attach(cx, ArtifactKind::Actual, "the glass", glass.picture())?;
    }
    view.vouch_for(outcome.frame(), true)?;
    Ok((measured.map_err(cannot_tell)?, outcome))
}

/// Measures the light from the glass, against white at calibration.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "CameraBrightness")]
pub struct Brightness {
    /// The least that it may be.
    min: Option<Ratio>,
    /// The most that it may be.
    max: Option<Ratio>,
    /// Measure against this brightness instead, such as one that an earlier step captured.
    of: Option<Ratio>,
    /// With `capture: full`, later steps have the brightness as `${full}`.
    capture: Option<String>,
    /// Measure only this part.
    region: Option<Rect>,
    /// The budget, from the last stimulus; without it the step waits 5 s.
    within: Option<Seconds>,
    /// What to call it in reports.
    name: Option<String>,
}

impl Step for Brightness {
    const NAME: &'static str = "camera.brightness";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        golden::review_region(self.region, review);
        self.capture.iter().for_each(|name| review.captures(name));
        match (self.min, self.max) {
            (Some(min), Some(max)) if min > max => {
                review.error("min", "nothing can meet this limit: `min` is above `max`")
            }
            (min, None) if min.is_none_or(|min| min.0 <= 0.0) => {}
            _ => review.checks(),
        }
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let whole = self.of.map_or(1.0, |of| of.0);
        if whole < LIT {
            return Err(Stop::error(
                BAD_VALUE,
                format!("`of` is {}, which is too dark to measure against", Ratio(whole)),
            ));
        }
        let name = self.name.as_deref().unwrap_or("brightness");
        let measure = |glass: &Glass| {
            let Reading { value, uncertainty } = glass.brightness(self.region)?;
            let share = Reading { value: value / whole, uncertainty: uncertainty / whole };
            Ok(Measurement::new(name, share, Some(Limit { min: self.min, max: self.max })))
        };
        let is_within = |light: &Measurement| light.standing() == Standing::Within;
        let (light, seen) = survey(cx, (self.within, self.region), measure, is_within).await?;
        if let Some(variable) = &self.capture {
            cx.capture(variable, Ratio(light.value * whole).to_string());
        }
        if (light.value - light.uncertainty) * whole > LIT {
            cx.bench.saw_life();
        }
        let kind = if light.standing() == Standing::Above { TOO_BRIGHT } else { TOO_DIM };
        cx.judge(light, kind, REMEDY)?;
        seen.in_budget(cx, name)
    }
}

/// Measures the darkest of nine zones of a white screen against the brightest.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "CameraUniformity")]
pub struct Uniformity {
    /// The least that the darkest zone may have, as a share of the brightest.
    min: Ratio,
    /// The budget, from the last stimulus; without it the step waits 5 s.
    within: Option<Seconds>,
}

impl Step for Uniformity {
    const NAME: &'static str = "camera.uniformity";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        review.checks();
        if self.min.0 <= 0.0 || self.min.0 > 0.95 {
            review.error("min", "give more than 0% and at most 95%: a webcam measures no finer");
        }
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let limit = Some(Limit::at_least(self.min));
        let measure = |glass: &Glass| {
            Ok(glass
                .uniformity()?
                .map(|(share, zone)| (Measurement::new("uniformity", share, limit), zone)))
        };
        let is_even = |found: &Option<(Measurement, Rect)>| {
            found.as_ref().is_some_and(|(it, _)| it.standing() == Standing::Within)
        };
        let (found, seen) = survey(cx, (self.within, None), measure, is_even).await?;
        let (evenness, zone) = found.ok_or_else(|| {
            Stop::fail(TOO_DIM, "the screen is dark; uniformity is measured on a white one")
        })?;
        cx.bench.saw_life();
        cx.judge(evenness, UNEVEN, REMEDY)
            .map_err(|stop| stop.note(format!("the darkest zone is {zone}")))?;
        seen.in_budget(cx, "an even screen")
    }
}
