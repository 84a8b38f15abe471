//! Photos that a step takes for itself, apart from any wait for the screen.

use crate::Context;
use panelcheck_bench::camera::{Camera, Still};
use panelcheck_bench::{Bench, Instrument};
use panelcheck_core::{Finding, Picture, Stop, Verdict};
use panelcheck_vision::exact::Leeway;
use panelcheck_vision::judge::{Judge, PhotoJudge, Ruling, Standard};
use panelcheck_vision::{Comparison, Scope};
use std::time::Instant;

pub const ROLES: &[&str] = &[Camera::ROLE];

pub fn cannot_tell(finding: Finding) -> Stop {
    Stop { verdict: Verdict::Error, finding }
}

/// The camera's view of this rig's panel.
pub async fn view(cx: &Context<'_>) -> Result<PhotoJudge, Stop> {
    cx.bench.call(Bench::DEADLINE, |camera: &mut Camera| camera.judge()).await
}

/// The first still that is taken after `from`.
pub async fn first_still(cx: &Context<'_>, view: PhotoJudge, from: Instant) -> Result<Still, Stop> {
    cx.bench.call(Bench::DEADLINE, move |camera: &mut Camera| camera.watch(from, view)).await?;
    next_still(cx).await
}

pub async fn next_still(cx: &Context<'_>) -> Result<Still, Stop> {
    let next = |camera: &mut Camera| Ok((camera.still()?, camera.take_warnings()));
    let (still, warnings) = cx.bench.call(Bench::DEADLINE, next).await?;
    warnings.into_iter().for_each(|warning| cx.find(warning));
    Ok(still)
}

/// Takes one photo after now, and judges it against `due`. Gives the panel as it was seen, or the
/// whole photo if it was not found.
pub async fn photograph(cx: &Context<'_>, due: &Picture) -> Result<(Comparison, Picture), Stop> {
    let view = PhotoJudge { panel: Some(due.size()), ..view(cx).await? };
    let expectation =
        view.expect(Standard::Golden(due.clone()), &Scope::default(), Leeway::default())?;
    let photo = PhotoJudge::frame(first_still(cx, view, Instant::now()).await?.photo);
    let Ruling { comparison, seen, shows_life, .. } = expectation.rule(&photo);
    if shows_life {
        cx.bench.saw_life();
    }
    Ok((comparison, seen.unwrap_or_else(|| photo.picture.clone())))
}
