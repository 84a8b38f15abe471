//! Waiting for the camera to see something.
//!
//! As on a bus, a picture that was there before the stimulus counts only if it stays to the end of
//! the budget.

use crate::steps::findings::{ALREADY_SHOWN, SCREEN_LATE};
use crate::steps::screen::appear::Due;
use crate::{Budget, Context};
use panelcheck_bench::camera::{self, Aim, Camera, Still};
use panelcheck_bench::{Bench, Instrument};
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::findings::BAD_VALUE;
use panelcheck_core::{
    Finding, Mask, Measurement, Moment, Picture, Rect, Seconds, Size, Stop, Verdict,
};
use panelcheck_vision::file;
use panelcheck_vision::photo::Framing;
use std::time::{Duration, Instant};

pub const ROLES: &[&str] = &[Camera::ROLE];

/// How long an old picture must stay when the step has no budget.
const HOLD: Duration = Duration::from_millis(500);

/// The camera's view of this rig's panel.
pub struct Lens {
    pub framing: Framing,
    pub panel: Option<Size>,
}

/// The photo that ended a wait: the one that was wanted, or else the last.
pub struct Sighting {
    pub photo: Picture,
    pub is_right: bool,
    /// When its picture came. A file has no time, nor has a picture from before the stimulus.
    appeared: Option<Moment>,
    is_old: bool,
    budget: Budget,
}

pub fn cannot_tell(finding: Finding) -> Stop {
    Stop { verdict: Verdict::Error, finding }
}

/// Keeps a photo with the run.
pub fn attach_photo(cx: &mut Context, label: &str, photo: &Picture) -> Result<(), Stop> {
    cx.attach(ArtifactKind::Data, label, "photo.jpg", &file::encode_jpeg(photo, 92))
}

async fn still(cx: &Context<'_>) -> Result<Still, Stop> {
    let next = |camera: &mut Camera| Ok((camera.still()?, camera.take_warnings()));
    let (still, warnings) = cx.bench.call(Bench::DEADLINE, next).await?;
    warnings.into_iter().for_each(|warning| cx.find(warning));
    Ok(still)
}

impl Lens {
    pub async fn of(cx: &Context<'_>) -> Result<Self, Stop> {
        let framing =
            cx.bench.call(Bench::DEADLINE, |camera: &mut Camera| camera.framing()).await?;
        Ok(Self { panel: framing.panel().or_else(|| camera::panel_size(cx.rig())), framing })
    }

    /// The size of the panel, for a step that must know where that is. A region must lie on it.
    pub fn framed(&self, region: Option<Rect>) -> Result<Size, Stop> {
        let panel = self
            .panel
            .filter(|_| !matches!(self.framing, Framing::Unknown))
            .ok_or_else(camera::unframed)?;
        match region.filter(|region| region.clipped(panel) != *region) {
            Some(region) => Err(Stop::error(
                BAD_VALUE,
                format!("the region {region} does not lie inside the {panel} screen"),
            )),
            None => Ok(panel),
        }
    }

    /// The pixels of a region, to watch only those.
    pub fn mask(&self, region: Option<Rect>) -> Option<Mask> {
        let (region, panel) = region.zip(self.panel)?;
        Some(Mask::from_fn(panel, |x, y| region.contains(x, y)))
    }

    /// An error if the camera is no longer as it was calibrated.
    pub fn confirm(&self, photo: &Picture) -> Result<(), Stop> {
        self.framing.upset(photo).map_or(Ok(()), |why| Err(cannot_tell(why)))
    }

    async fn watch(
        &self,
        cx: &Context<'_>,
        from: Instant,
        watched: Option<Mask>,
    ) -> Result<(), Stop> {
        let aim = Aim { framing: self.framing.clone(), panel: self.panel, watched };
        cx.bench.call(Bench::DEADLINE, move |camera: &mut Camera| camera.watch(from, aim)).await
    }

    /// One photo, taken after now.
    pub async fn photo(&self, cx: &Context<'_>) -> Result<Picture, Stop> {
        self.watch(cx, Instant::now(), None).await?;
        Ok(still(cx).await?.photo)
    }

    /// Waits until `wanted` says yes to a photo that counts, or the budget is well over.
    pub async fn wait(
        &self,
        cx: &mut Context<'_>,
        due: &Due<'_>,
        watched: Option<Mask>,
        mut wanted: impl FnMut(&Picture) -> Result<bool, Stop>,
    ) -> Result<Sighting, Stop> {
        let mut budget = cx.budget(due.within, due.since)?;
        if let Some(edge) = due.since_edge {
            budget = Budget::new(edge.find(cx, budget.from).await?.moment, due.within);
        }
        self.watch(cx, budget.from.earliest, watched).await?;
        let is_file = cx.rig().camera.as_ref().is_some_and(|camera| camera.file.is_some());
        let held_until = budget.from.latest + due.within.map_or(HOLD, Seconds::duration);
        let mut last_wrong: Option<Moment> = None;
        loop {
            let Still { photo, taken, mut appeared, is_repeat } = still(cx).await?;
            let is_right = wanted(&photo)?;
            // A change that was too faint to notice came after the last photo that was wrong.
            if let Some(wrong) = last_wrong.filter(|_| is_repeat && is_right) {
                appeared = Some(Moment { earliest: wrong.earliest, ..taken });
            }
            let counts = is_right && (appeared.is_some() || taken.earliest >= held_until);
            if counts || is_file || !is_right && taken.earliest >= budget.deadline {
                return Ok(Sighting {
                    photo,
                    is_right,
                    appeared,
                    is_old: appeared.is_none() && !is_file,
                    budget,
                });
            }
            last_wrong = (!is_right).then_some(taken);
        }
    }
}

impl Sighting {
    /// Records how long `what` took to appear, and judges that.
    pub fn in_time(&self, cx: &Context, what: &str, name: Option<&str>) -> Result<(), Stop> {
        if self.is_old {
            let message = format!("{what} was on the screen before the stimulus, and stayed");
            cx.find(Finding::warning(ALREADY_SHOWN, message));
        }
        self.time(name.map_or_else(|| format!("time to {what}"), String::from))
            .map_or(Ok(()), |time| cx.in_time(what, time, SCREEN_LATE))
    }

    /// As `in_time`, for a step in which time matters only if it has a budget.
    pub fn in_budget(&self, cx: &Context, what: &str) -> Result<(), Stop> {
        let time = self.budget.within.and_then(|_| self.time(format!("time to {what}")));
        time.map_or(Ok(()), |time| cx.in_time(what, time, SCREEN_LATE))
    }

    fn time(&self, name: String) -> Option<Measurement> {
        Some(self.budget.measure(name, self.appeared?))
    }
}
