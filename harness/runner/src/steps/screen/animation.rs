//! `screen.animation`: how often the picture changes, how evenly, and whether it tears.

use super::change::Area;
use super::findings::SCREEN_FROZEN;
use super::golden;
use super::steady::{review_stretch, start};
use super::watch::{ROLES, Stretch, fits_exactly};
use crate::steps::waveform::Count;
use crate::{Context, Step};
use panelcheck_bench::Rig;
use panelcheck_bench::screen::{Shot, Via};
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::{
    Frame, Hertz, Limit, Measurement, Moment, Reading, Rect, Seconds, Stop, finding_kinds,
};
use panelcheck_signals::decode::BusKind;
use panelcheck_suite::Review;
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::Arc;

finding_kinds! {
    TEARING = "tearing",
        means "More frames show parts of two pictures than the limit allows.",
        remedy "Draw in step with the panel's scan, or into a second buffer.";
    FRAME_RATE = "frame-rate",
        means "An animation's frame rate, or its longest pause, is outside its limits.",
        remedy "Find what slows the drawing.";
}

const REMEDY: &str = "watch for longer, with a larger `over`";

/// Watches the screen move.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "ScreenAnimation")]
pub struct Animation {
    /// For how long, from now.
    over: Seconds,
    /// Start at this mark instead.
    since: Option<String>,
    /// Judge only this part.
    region: Option<Rect>,
    /// Boxes whose changes do not count.
    #[serde(default)]
    ignore: Vec<Rect>,
    /// New pictures a second.
    rate: Option<Limit<Hertz>>,
    /// The longest time for which the picture stood still.
    pause: Option<Limit<Seconds>>,
    /// Frames that show an old picture above and a new one below. It needs an RGB bus.
    torn: Option<Count>,
    /// Where the picture comes from; by default the first of these that the rig has.
    via: Option<Via>,
}

impl Step for Animation {
    const NAME: &'static str = "screen.animation";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        review_stretch(self.over, self.since.as_deref(), self.region, review);
        if self.rate.is_none() && self.pause.is_none() && self.torn.is_none() {
            review.error(
                "over",
                "this step judges nothing\ngive a limit on `rate`, `pause` or `torn`",
            );
        }
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        fits_exactly(rig, self.via)?;
        let scanned = Via::on(rig, self.via)? == Via::Bus
            && rig.logic.as_ref().is_some_and(|logic| logic.bus == Some(BusKind::Rgb));
        if self.torn.is_some() && !scanned {
            return Err(
                "`torn` needs an RGB bus, which carries the frames as they are scanned".into()
            );
        }
        Ok(())
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let area = Area { region: self.region, ignore: &self.ignore };
        // The last two pictures that differed, and when each picture after the first came.
        let (mut older, mut old) = (None::<Arc<Frame>>, None::<Arc<Frame>>);
        let (mut times, mut tears) = (Vec::new(), Vec::new());
        let each = |cx: &mut Context, shot: &Shot, from: Moment| {
            let Some(new) = &shot.frame else { return Ok(()) };
            let Some(last) = &old else { return area.check(old.insert(new.clone())) };
            // A picture that is drawn in several bursts counts once, unless drawing never pauses.
            let drawing = !shot.settled && shot.whole.since(shot.began).value.0 < 5e-3;
            if drawing || area.changed(last, new).is_none() {
                return Ok(());
            }
            match older
                .as_ref()
                .filter(|_| self.torn.is_some())
                .and_then(|it| area.tear(it, last, new))
            {
                Some(row) => {
                    if tears.is_empty() {
                        golden::attach(cx, ArtifactKind::Actual, "a torn frame", &last.picture)?;
                    }
                    tears.push(row);
                }
                None => times.push(Seconds::from(
                    shot.whole.earliest.saturating_duration_since(from.earliest),
                )),
            }
            older = old.replace(new.clone());
            Ok(())
        };
        let stretch =
            Stretch::watch(cx, self.via, start(cx, self.since.as_deref())?, self.over, each)
                .await?;
        stretch.need_unbroken("how it moved")?;
        if times.is_empty() {
            return Err(Stop::fail(
                SCREEN_FROZEN,
                format!("the screen did not change in {}", stretch.length),
            ));
        }
        if let Some(torn) = &self.torn {
            cx.judge(
                torn.measure("the number of torn frames", tears.len() as u64),
                TEARING,
                REMEDY,
            )
            .map_err(|stop| {
                tears
                    .first()
                    .iter()
                    .fold(stop, |stop, row| stop.note(format!("the first tear is at row {row}")))
            })?;
        }
        let doubt = stretch.from.since(stretch.from).uncertainty;
        let ends =
            || [Seconds(0.0)].into_iter().chain(times.iter().copied()).chain([stretch.length]);
        let pause =
            ends().zip(ends().skip(1)).fold(0.0, |longest, (from, to)| (to - from).0.max(longest));
        // The stretch cuts a period at each end, so the count is out by up to one.
        let rate = Reading {
            value: Hertz(times.len() as f64 / stretch.length.0),
            uncertainty: Hertz(stretch.length.0.recip()),
        };
        let pause = Reading { value: Seconds(pause), uncertainty: doubt };
        let rate = cx.judge(Measurement::new("frame rate", rate, self.rate), FRAME_RATE, REMEDY);
        rate.and(cx.judge(
            Measurement::new("the longest pause", pause, self.pause),
            FRAME_RATE,
            REMEDY,
        ))
    }
}
