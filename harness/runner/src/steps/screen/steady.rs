//! `screen.stable` and `screen.changes`: whether the picture stays, whatever it is.

use super::change::Area;
use super::findings::{SCREEN_FROZEN, SCREEN_UNWATCHED};
use super::golden;
use super::stretch::{Stretch, review_stretch, start};
use super::watch::{self, ROLES, Watch, no_frame, review_via};
use crate::findings::NO_FRAME;
use crate::steps::findings::SCREEN_LATE;
use crate::{Context, Step};
use panelcheck_bench::Rig;
use panelcheck_bench::screen::{Shot, Via};
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::{Frame, Moment, Rect, Seconds, Stop, finding_kinds};
use panelcheck_suite::Review;
use panelcheck_vision::exact::{Leeway, NoisyArea};
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::Arc;
use std::time::Duration;

finding_kinds! {
    SCREEN_UNSTABLE = "screen-unstable",
        means "The screen changed while it had to stay still.",
        remedy "Find what redraws it, or ignore the part that may change.";
}

/// A stimulus this long before the start may have changed the screen before it.
const ANSWER: Duration = Duration::from_millis(100);

/// Watches the screen, which must not change.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "ScreenStable")]
pub struct Stable {
    /// For how long, from now.
    over: Seconds,
    /// Start at this mark instead.
    since: Option<String>,
    /// Judge only this part.
    region: Option<Rect>,
    /// Boxes that may change.
    #[serde(default)]
    ignore: Vec<Rect>,
    /// Where the picture comes from; by default the first of these that the rig has.
    via: Option<Via>,
}

impl Step for Stable {
    const NAME: &'static str = "screen.stable";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        review_stretch(self.over, self.since.as_deref(), self.region, self.via, review);
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        watch::fits(rig, self.via, Leeway::default())
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let area = Area { region: self.region, ignore: &self.ignore };
        let judge = &*watch::judge(cx, self.via).await?;
        let (stimulus, mut pictures) = (cx.stimulus.latest, 0);
        let (mut first, mut late_start) = (None::<Arc<Frame>>, false);
        let each = |cx: &mut Context, shot: &Shot, from: Moment| {
            let when = || shot.whole.since(from).value;
            pictures += 1;
            // A slow camera's last frame may be from before a stimulus that came well before the start.
            let is_overdue = pictures == 2
                && shot.whole.earliest < stimulus
                && stimulus + ANSWER < from.earliest;
            match (&first, &shot.frame) {
                (None, Some(frame)) => {
                    area.check(judge, frame)?;
                    first = Some(judge.view(frame, None)?);
                    let noise = NoisyArea::within(frame, self.region, &self.ignore);
                    noise.map_or(Ok(()), |noise| Err(noise.failure()))
                }
                (Some(_), Some(frame)) if is_overdue => {
                    first = Some(judge.view(frame, None)?);
                    Ok(())
                }
                (Some(first), Some(frame)) => {
                    let view = judge.view(frame, Some(first))?;
                    let Some(changed) = area.changed(first, &view) else { return Ok(()) };
                    golden::attach(cx, ArtifactKind::Actual, "before the change", &first.picture)?;
                    golden::attach(cx, ArtifactKind::Actual, "after the change", &view.picture)?;
                    let (when, over) = (when(), self.over);
                    let message = format!(
                        "the screen changed after {when}, in {changed}; it must stay for {over}"
                    );
                    Err(Stop::fail(SCREEN_UNSTABLE, message))
                }
                (Some(_), None) if shot.follows => Err(Stop::fail(
                    SCREEN_UNSTABLE,
                    format!("the picture went away after {}", when()),
                )),
                (_, None) => {
                    late_start = true;
                    Ok(())
                }
            }
        };
        let stretch =
            Stretch::watch(cx, self.via, start(cx, self.since.as_deref())?, self.over, each)
                .await?;
        if late_start {
            return Err(Stop::error(
                NO_FRAME,
                "for some of the time, no picture was seen on the screen",
            ));
        }
        stretch.warn_of_gaps(cx);
        Ok(())
    }
}

/// Waits for the screen to differ from what it showed at the stimulus.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "ScreenChanges")]
pub struct Changes {
    /// Judge only this part.
    region: Option<Rect>,
    /// Boxes whose changes do not count.
    #[serde(default)]
    ignore: Vec<Rect>,
    /// The budget, from the last stimulus; without it the step waits 5 s.
    within: Option<Seconds>,
    /// Count from this mark instead.
    since: Option<String>,
    /// What to call the time in reports.
    name: Option<String>,
    /// Where the picture comes from; by default the first of these that the rig has.
    via: Option<Via>,
}

impl Step for Changes {
    const NAME: &'static str = "screen.changes";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        review_via(self.via, review);
        review.checks();
        review.uses_mark("since", self.since.as_deref());
        golden::review_region(self.region, review);
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        watch::fits(rig, self.via, Leeway::default())
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let area = Area { region: self.region, ignore: &self.ignore };
        let budget = cx.budget(self.within, self.since.as_deref())?;
        let mut watch = Watch::start(cx, self.via, budget.from).await?;
        // The first picture, until when it was last seen, and when another came.
        let (mut first, mut changed) = (None::<(Arc<Frame>, Moment)>, None);
        let mut saw_stimulus = true;
        let (judge, mut last) = (watch.judge.clone(), None::<Shot>);
        if let Some(Shot { frame: Some(frame), until, .. }) = watch.before.take() {
            area.check(&*judge, &frame)?;
            first = Some((judge.view(&frame, None)?, until));
        }
        while let Some(shot) = watch.next().await? {
            let is_known =
                last.replace(shot.clone()).is_some_and(|it| it.has_frame(shot.frame.as_ref()));
            match (&mut first, &shot.frame) {
                (None, Some(frame)) => {
                    area.check(&*judge, frame)?;
                    saw_stimulus = watch.recorded || shot.whole.earliest <= budget.from.latest;
                    first = Some((judge.view(frame, None)?, shot.until));
                }
                (Some((first, seen)), Some(frame)) if changed.is_none() => {
                    if !is_known && area.changed(first, &*judge.view(frame, Some(first))?).is_some()
                    {
                        let earliest = if shot.follows { shot.whole } else { *seen }.earliest;
                        changed = Some(Moment { earliest, ..shot.whole });
                    }
                    *seen = shot.until;
                }
                _ => {}
            }
            if !watch.recorded && (changed.is_some() || shot.until.earliest >= budget.deadline) {
                break;
            }
        }
        watch.failure.take().filter(|_| changed.is_none()).map_or(Ok(()), Err)?;
        let recorded = watch.recorded;
        let remarks = watch.finish(cx).await?;
        let (first, _) = first.ok_or_else(|| no_frame(&remarks))?;
        if changed.is_some() {
            cx.bench.saw_life();
        }
        match changed {
            Some(_) if recorded => Ok(()),
            Some(at) => {
                let name = self.name.as_deref().unwrap_or("time to a change of the screen");
                cx.in_time("the change of the screen", budget.measure(name, at), SCREEN_LATE)
            }
            None if !saw_stimulus => {
                Err(Stop::error(SCREEN_UNWATCHED, "the picture before the stimulus was not seen")
                    .note("the screen may have changed before it was first seen"))
            }
            None => {
                golden::attach(cx, ArtifactKind::Actual, "unchanged", &first.picture)?;
                let waited = if recorded { "in the recording".into() } else { budget.waited() };
                Err(Stop::fail(SCREEN_FROZEN, format!("the screen did not change {waited}")))
            }
        }
    }
}
