//! `screen.match` through a camera.

use super::wait::{Lens, attach_photo};
use crate::Context;
use crate::steps::screen::appear::Due;
use crate::steps::screen::golden::{GoldenName, bad_golden};
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::{Measurement, Picture, Stop, Verdict, finding_kinds};
use panelcheck_vision::photo::{Judge, Judgement};
use panelcheck_vision::{Comparison, Scope};

finding_kinds! {
    CAMERA_UNSTEADY = "camera-unsteady",
        means "The right screen is shown, but the camera's frames cannot tell when it came.",
        remedy "Fix the camera firmly, and lock its exposure.";
}

/// Takes one photo after now, and judges it against `due`. Gives the panel as it was seen, or the
/// whole photo if it was not found.
pub async fn photograph(cx: &Context<'_>, due: &Picture) -> Result<(Comparison, Picture), Stop> {
    let mut lens = Lens::of(cx).await?;
    lens.panel = lens.panel.or(Some(due.size()));
    let photo = lens.photo(cx).await?;
    let Judgement { comparison, sight } = Judge::new(due.clone(), &Scope::default(), None)
        .map_err(bad_golden)?
        .judge(&photo, &lens.framing);
    if comparison.verdict == Verdict::Pass {
        saw_picture(cx, due);
    }
    Ok((comparison, sight.map_or(photo, |sight| sight.picture)))
}

/// Waits for the glass to show one of the goldens. `name` is what the time is called.
pub async fn match_goldens(
    cx: &mut Context<'_>,
    goldens: &[GoldenName],
    scope: &Scope,
    due: &Due<'_>,
    name: Option<&str>,
) -> Result<(), Stop> {
    let mut lens = Lens::of(cx).await?;
    let mut judges = Vec::new();
    for golden in goldens {
        let golden = golden.on_rig(cx);
        let missing = || {
            golden.missing().note(
                "a photo cannot become a golden: use the designer's picture, or one from the bus",
            )
        };
        let judge = Judge::new(golden.read(cx)?.ok_or_else(missing)?, scope, lens.panel);
        judges.push((judge.map_err(|cause| bad_golden(format!("{golden}: {cause}")))?, golden));
    }
    let (first, _) = judges.first().ok_or_else(|| bad_golden("no golden"))?;
    let size = *lens.panel.get_or_insert(first.golden().size());
    if let Some((judge, golden)) = judges.iter().find(|(judge, _)| judge.golden().size() != size) {
        return Err(bad_golden(format!(
            "{golden} is {}, and the panel is {size}",
            judge.golden().size()
        )));
    }

    let mut matched = None;
    let wanted = |photo: &Picture| {
        let mut glances = judges.iter().map(|entry| (entry, entry.0.glance(photo, &lens.framing)));
        matched = glances.find(|(_, judgement)| judgement.comparison.verdict == Verdict::Pass);
        Ok(matched.is_some())
    };
    let seen = lens.wait(cx, due, Some(first.judged().clone()), wanted).await?;
    // Of several goldens, one that the photo cannot rule out speaks before one that it does.
    let closest = || {
        let judged = judges.iter().map(|entry| (entry, entry.0.judge(&seen.photo, &lens.framing)));
        judged.min_by_key(|(_, judgement)| {
            (judgement.comparison.verdict, judgement.comparison.differing)
        })
    };
    let ((judge, golden), Judgement { comparison, sight }) =
        matched.or_else(closest).ok_or_else(|| bad_golden("no golden"))?;

    let outcome = comparison.outcome(&golden.to_string());
    // The likeliest cause is the step's own finding.
    comparison
        .findings
        .iter()
        .skip(usize::from(outcome.is_err()))
        .for_each(|finding| cx.find(finding.clone()));
    if let Some(sight) = sight {
        cx.measure(Measurement::exact(
            "smallest detail that would show",
            sight.resolution.into(),
            "px",
            None,
        ));
        golden.attach(cx, ArtifactKind::Actual, &sight.picture)?;
    }
    if outcome.is_err() {
        golden.attach(cx, ArtifactKind::Golden, judge.golden())?;
        golden.attach(cx, ArtifactKind::Diff, &comparison.diff(judge.golden()))?;
        attach_photo(cx, "the whole photo", &seen.photo)?;
    }
    outcome?;
    saw_picture(cx, judge.golden());
    if !seen.is_right {
        return Err(Stop::error(CAMERA_UNSTEADY, format!("the screen shows {golden}, but when it came is not known"))
            .note("the photo fits only with another focus or place than at calibration; run `panelcheck calibrate` again"));
    }
    seen.in_time(cx, golden.as_str(), name)
}

fn saw_picture(cx: &Context, picture: &Picture) {
    if picture.pixels().iter().copied().any(super::is_bright) {
        cx.bench.saw_life();
    }
}
