//! `screen.animation`: how often the picture changes, how evenly, and whether it tears.

use super::change::Area;
use super::findings::{SCREEN_FROZEN, SCREEN_UNWATCHED};
use super::golden;
use super::stretch::{Stretch, review_stretch, start};
use super::watch::{self, ROLES};
use crate::steps::waveform::Count;
use crate::{Context, Step};
use panelcheck_bench::screen::{Shot, Via};
use panelcheck_bench::{Rig, sources};
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::{
    Frame, Hertz, Limit, Measurement, Moment, Reading, Rect, Seconds, Standing, Stop, finding_kinds,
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
        review_stretch(self.over, self.since.as_deref(), self.region, self.via, review);
        if self.rate.is_none() && self.pause.is_none() && self.torn.is_none() {
            review.error(
                "over",
                "this step judges nothing\ngive a limit on `rate`, `pause` or `torn`",
            );
        }
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        let scanned = sources::choose(rig, self.via)?.via == Via::Bus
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
        let judge = &*watch::judge(cx, self.via).await?;
        // The last two pictures that differed, and when each picture after the first came.
        let (mut older, mut old) = (None::<Arc<Frame>>, None::<Arc<Frame>>);
        let (mut changes, mut tears) = (Vec::new(), Vec::new());
        let each = |cx: &mut Context, shot: &Shot, _: Moment| {
            let Some(frame) = &shot.frame else { return Ok(()) };
            let new = &judge.view(frame, old.as_ref())?;
            let Some(last) = &old else {
                old = Some(new.clone());
                return area.check(judge, frame);
            };
            // A picture that is drawn in several bursts counts once, unless drawing never pauses.
            let drawing = shot.place.is_some()
                && !shot.settled
                && shot.whole.since(shot.began).value.0 < 5e-3;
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
                None => changes.push((shot.whole, shot.until)),
            }
            older = old.replace(new.clone());
            Ok(())
        };
        let stretch =
            Stretch::watch(cx, self.via, start(cx, self.since.as_deref())?, self.over, each)
                .await?;
        stretch.need_unbroken("how it moved")?;
        if changes.is_empty() {
            return Err(Stop::fail(
                SCREEN_FROZEN,
                format!("the screen did not change in {}", stretch.length),
            ));
        }
        cx.bench.saw_life();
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
        let since_start =
            |at: &Moment| at.earliest.saturating_duration_since(stretch.from.earliest);
        let times = changes.iter().map(|(whole, _)| Seconds::from(since_start(whole)));
        let ends: Vec<_> =
            [Seconds(0.0)].into_iter().chain(times).chain([stretch.length]).collect();
        let pause = ends.windows(2).fold(0.0, |longest, two| (two[1] - two[0]).0.max(longest));
        let doubt = stretch.from.since(stretch.from).uncertainty
            + stretch.longest_gap().unwrap_or_default();
        let pause = Reading { value: Seconds(pause), uncertainty: doubt };
        let seen: Vec<_> = changes.iter().map(|(_, seen)| *seen).collect();
        let rate = self.judge_rate(cx, &stretch, &seen, judge.frames_per_change());
        rate.and(cx.judge(
            Measurement::new("the longest pause", pause, self.pause),
            FRAME_RATE,
            REMEDY,
        ))
    }
}

impl Animation {
    /// `seen` has the look that first showed each new picture. One change can show in `spread`
    /// looks in a row.
    fn judge_rate(
        &self,
        cx: &Context,
        stretch: &Stretch,
        seen: &[Moment],
        spread: usize,
    ) -> Result<(), Stop> {
        let per_second = |count: f64| Hertz(count / stretch.length.0);
        let looks = stretch.looks.as_deref().unwrap_or_default();
        let numbers: Vec<_> =
            seen.iter().filter_map(|it| looks.iter().position(|look| look == it)).collect();
        let runs = || numbers.chunk_by(|one, next| *next == one + 1).map(<[usize]>::len);
        let least = seen.len() - runs().map(|run| run - run.div_ceil(spread)).sum::<usize>();
        // Next to a picture that hardly a look showed, there may have been one that none did.
        let brief: usize = runs().map(|run| run.saturating_sub(spread)).sum();
        // The stretch cuts a period at each end, so the count is out by up to one.
        let (count, missed) = (least as f64, brief as f64 / 2.0);
        let rate =
            Reading { value: per_second(count + missed), uncertainty: per_second(1.0 + missed) };
        let rate = Measurement::new("frame rate", rate, self.rate);
        let Some(limit) = self.rate.filter(|_| stretch.looks.is_some()) else {
            return cx.judge(rate, FRAME_RATE, REMEDY);
        };
        let looking = per_second(looks.len() as f64);
        let measurable = looking / (2 * spread) as f64;
        let is_aliased = 2 * brief >= least || per_second(count) > measurable;
        let is_too_slow = limit.min.is_some_and(|min| min > measurable);
        if !is_aliased && !is_too_slow {
            return cx.judge(rate, FRAME_RATE, REMEDY);
        }
        // All that is known then is a least rate.
        if limit.max.is_none() && rate.standing() == Standing::Within {
            let least = Reading { value: per_second(count), uncertainty: per_second(1.0) };
            return cx.judge(
                Measurement::new("least frame rate", least, self.rate),
                FRAME_RATE,
                REMEDY,
            );
        }
        let message = format!(
            "the screen changed at {} or more; seen at {looking}, it shows rates up to {measurable}",
            per_second(count)
        );
        Err(Stop::error(SCREEN_UNWATCHED, message)
            .note("see the screen more often, or through its bus"))
    }
}
