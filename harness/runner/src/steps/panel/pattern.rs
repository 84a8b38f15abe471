//! Showing a test pattern, and judging it on the bus or through the camera.

use super::{Subject, rig_lacks};
use crate::steps::camera::photograph;
use crate::steps::host::drive;
use crate::steps::screen::golden::{attach, bad_golden};
use crate::steps::screen::watch::{Watch, no_frame};
use crate::{Context, Step};
use panelcheck_bench::host::Host;
use panelcheck_bench::panel::{watches_glass, watches_rgb};
use panelcheck_bench::screen::Via;
use panelcheck_bench::sources::Screen;
use panelcheck_bench::{Instrument, Rig};
use panelcheck_chips::host::Script;
use panelcheck_chips::panel::pattern::{Pattern, drawings};
use panelcheck_chips::video::VideoTiming;
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::{Moment, Picture, Seconds, Stop, Verdict};
use panelcheck_suite::Review;
use panelcheck_vision::exact::{Golden, Leeway};
use panelcheck_vision::{Comparison, Scope};
use panelcheck_yaml::Either;
use schemars::JsonSchema;
use serde::Deserialize;
use std::time::Duration;

pub(super) const ROLES: &[&str] = &[Host::ROLE, Screen::ROLE];

/// How long liquid crystal gets to follow a new picture.
const GLASS_SETTLES: Duration = Duration::from_millis(100);
/// How long a bus gets to carry a frame.
const PATIENCE: Duration = Duration::from_secs(2);

/// What judges a pattern.
#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[schemars(rename = "PanelVia")]
pub(super) enum Eye {
    /// The analyser on the RGB bus: every bit of every pixel, but nothing of the glass.
    Bus,
    /// The camera: what the glass shows.
    Camera,
}

impl Eye {
    /// The one asked for, or else the camera if the rig has one.
    pub fn on(rig: &Rig, asked: Option<Self>) -> Result<Self, String> {
        let camera = || watches_glass(rig).map(|()| Self::Camera);
        let bus = || watches_rgb(rig).map(|()| Self::Bus);
        match asked {
            Some(Self::Bus) => bus(),
            Some(Self::Camera) => camera(),
            None => camera().or_else(|_| bus().map_err(|why| why + ", or a camera")),
        }
    }

    pub fn name(self) -> &'static str {
        if self == Self::Bus { "bus" } else { "camera" }
    }

    /// One look at the screen as it is from now on: the judgement, and what was seen.
    pub async fn look(
        self,
        cx: &Context<'_>,
        due: &Picture,
    ) -> Result<(Comparison, Picture), Stop> {
        if self == Self::Camera {
            tokio::time::sleep(GLASS_SETTLES).await;
            return photograph(cx, due).await;
        }
        let from = Moment::now();
        let mut watch = Watch::start(cx, Some(Via::Bus), from).await?;
        while let Some(shot) = watch.next().await? {
            if let Some(frame) = shot.frame.filter(|_| shot.until.earliest > from.latest) {
                watch.finish(cx).await?;
                let golden = Golden::new(due.clone(), &Scope::default(), Leeway::default());
                return Ok((golden.map_err(bad_golden)?.compare(&frame), frame.picture.clone()));
            } else if shot.until.earliest > from.latest + PATIENCE {
                break;
            }
        }
        Err(no_frame(&watch.finish(cx).await?))
    }
}

/// Draws a pattern, and gives it once the scan has had time to send it.
pub(super) async fn draw(
    cx: &mut Context<'_>,
    subject: &Subject,
    pattern: Pattern,
    timing: &VideoTiming,
) -> Result<Picture, Stop> {
    let picture = pattern.picture(subject.panel.size, subject.lines());
    let drawings = drawings(&picture);
    drive(cx, move |driver| {
        drawings.iter().try_fold(Script::new(), |all, it| Ok(all.append(driver.draw(1, it)?)))
    })
    .await?;
    tokio::time::sleep(Seconds(0.02 + 2.0 / timing.refresh().0).duration()).await;
    Ok(picture)
}

/// Shows a test pattern at the panel's size, and judges it.
#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "PanelPatternStep")]
pub(super) struct Show(Either<Pattern, Keys>);

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "PanelPatternKeys")]
struct Keys {
    /// The pattern to show.
    pattern: Pattern,
    /// By default the camera, if the rig has one.
    via: Option<Eye>,
}

impl Show {
    fn keys(&self) -> (Pattern, Option<Eye>) {
        match self.0 {
            Either::Word(pattern) => (pattern, None),
            Either::Full(Keys { pattern, via }) => (pattern, via),
        }
    }
}

impl Step for Show {
    const NAME: &'static str = "panel.pattern";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        review.checks();
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        Subject::of(rig).and_then(|_| Eye::on(rig, self.keys().1)).map(drop)
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let (subject, (pattern, via)) = (Subject::on(cx)?, self.keys());
        let (eye, solution) = (Eye::on(cx.rig(), via).map_err(rig_lacks)?, subject.solve()?);
        subject.program(cx, &solution.registers).await?;
        let timing = solution.timing.unwrap_or(subject.panel.typical());
        let due = draw(cx, &subject, pattern, &timing).await?;
        let (comparison, seen) = eye.look(cx, &due).await?;

        // The likeliest cause is the step's own finding.
        let passed = comparison.verdict == Verdict::Pass;
        comparison.findings.iter().skip(usize::from(!passed)).for_each(|it| cx.find(it.clone()));
        let name = format!("the pattern `{pattern}`");
        attach(cx, ArtifactKind::Actual, &name, &seen)?;
        if !passed {
            attach(cx, ArtifactKind::Golden, &name, &due)?;
            attach(cx, ArtifactKind::Diff, &name, &comparison.diff(&due))?;
        }
        comparison.outcome(&name)
    }
}
