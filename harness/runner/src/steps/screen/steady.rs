//! `screen.stable` and `screen.changes`: whether the picture stays, whatever it is.

use super::change::Area;
use super::findings::{SCREEN_FROZEN, SCREEN_UNWATCHED};
use super::golden;
use super::watch::{ROLES, Stretch, Watch, no_frame, review_via};
use crate::findings::NO_FRAME;
use crate::steps::findings::SCREEN_LATE;
use crate::{Context, Step};
use panelcheck_bench::Rig;
use panelcheck_bench::screen::{Shot, Via};
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::{Frame, Moment, Rect, Seconds, Stop, finding_kinds};
use panelcheck_suite::Review;
use panelcheck_vision::exact::NoisyArea;
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::Arc;

finding_kinds! {
    SCREEN_UNSTABLE = "screen-unstable",
        means "The screen changed while it had to stay still.",
        remedy "Find what redraws it, or ignore the part that may change.";
}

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

/// The start of a step's `over`: its mark, or now.
pub fn start(cx: &Context, since: Option<&str>) -> Result<Moment, Stop> {
    since.map_or(Ok(Moment::now()), |mark| cx.since(Some(mark)))
}

pub fn review_stretch(
    over: Seconds,
    since: Option<&str>,
    region: Option<Rect>,
    review: &mut Review,
) {
    review.checks();
    review.uses_mark("since", since);
    golden::review_region(region, review);
    if over.0 <= 0.0 {
        review.error("over", "nothing can be seen in no time");
    }
}

impl Step for Stable {
    const NAME: &'static str = "screen.stable";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        review_via(self.via, review);
        review_stretch(self.over, self.since.as_deref(), self.region, review);
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        panelcheck_bench::sources::choose(rig, self.via).map(drop)
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let area = Area { region: self.region, ignore: &self.ignore };
        let (mut first, mut late_start) = (None::<Arc<Frame>>, false);
        let each = |cx: &mut Context, shot: &Shot, from: Moment| {
            let when = || shot.whole.since(from).value;
            match (&first, &shot.frame) {
                (None, Some(frame)) => {
                    area.check(first.insert(frame.clone()))?;
                    let noise = NoisyArea::within(frame, self.region, &self.ignore);
                    noise.map_or(Ok(()), |noise| Err(noise.failure()))
                }
                (Some(first), Some(frame)) => {
                    area.changed(first, frame).map_or(Ok(()), |changed| {
                        golden::attach(
                            cx,
                            ArtifactKind::Actual,
                            "before the change",
                            &first.picture,
                        )?;
                        golden::attach(
                            cx,
                            ArtifactKind::Actual,
                            "after the change",
                            &frame.picture,
                        )?;
                        let message = format!(
                            "the screen changed after {}, in {changed}; it must stay for {}",
                            when(),
                            self.over
                        );
                        Err(Stop::fail(SCREEN_UNSTABLE, message))
                    })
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
        panelcheck_bench::sources::choose(rig, self.via).map(drop)
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let area = Area { region: self.region, ignore: &self.ignore };
        let budget = cx.budget(self.within, self.since.as_deref())?;
        let mut watch = Watch::start(cx, self.via, budget.from).await?;
        // The first picture, until when it was last seen, and when another came.
        let (mut first, mut changed) = (None::<(Arc<Frame>, Moment)>, None);
        let mut saw_stimulus = true;
        if let Some(Shot { frame: Some(frame), until, .. }) = watch.before.take() {
            area.check(&frame)?;
            first = Some((frame, until));
        }
        while let Some(shot) = watch.next().await? {
            match (&mut first, &shot.frame) {
                (None, Some(frame)) => {
                    area.check(frame)?;
                    saw_stimulus = watch.recorded || shot.whole.earliest <= budget.from.latest;
                    first = Some((frame.clone(), shot.until));
                }
                (Some((first, seen)), Some(frame)) if changed.is_none() => {
                    if !Arc::ptr_eq(first, frame) && area.changed(first, frame).is_some() {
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
