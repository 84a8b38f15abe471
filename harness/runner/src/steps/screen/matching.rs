//! `screen.match`: the screen against a golden.

use super::appear::{Due, Outcome};
use super::golden::{self, GoldenName, Tolerance, bad_golden};
use super::judge::{self, Judge, Ruling};
use super::kept;
use super::watch::{self, ROLES};
use crate::step::Kept;
use crate::steps::camera::match_goldens;
use crate::steps::waveform::EdgeOf;
use crate::{Context, Step};
use panelcheck_bench::Rig;
use panelcheck_bench::screen::Via;
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::frame::{NEVER_DRAWN, PIXEL_FORMAT};
use panelcheck_core::{Frame, Limit, Measurement, Rect, Seconds, Stop, Verdict};
use panelcheck_suite::Review;
use panelcheck_vision::Scope;
use panelcheck_vision::exact::Leeway;
use panelcheck_vision::findings::{APPROXIMATE_PIXELS, BLANK, REGION};
use panelcheck_yaml::OneOrMany;
use schemars::JsonSchema;
use serde::Deserialize;

/// Waits for the screen to show a golden.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "ScreenMatch")]
pub struct Match {
    /// A picture in `golden/`, or a list of which any one will do.
    golden: OneOrMany<GoldenName>,
    /// Judge only this part. The golden shows the whole screen or just this part.
    region: Option<Rect>,
    /// Boxes that are not judged.
    #[serde(default)]
    ignore: Vec<Rect>,
    /// A picture in `golden/` that is white where pixels are judged, and black elsewhere.
    mask: Option<GoldenName>,
    #[serde(default)]
    tolerance: Tolerance,
    /// How many pixels may differ.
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

impl Step for Match {
    const NAME: &'static str = "screen.match";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        self.due().review(review);
        golden::review_region(self.region, review);
        if self.golden.is_empty() {
            review.error("golden", "name at least one golden");
        }
        self.golden.iter().for_each(|name| name.review("golden", review));
        self.mask.iter().for_each(|name| name.review("mask", review));
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        let has_leeway = self.max_differing > 0 || self.tolerance.0 != [0; 3];
        if has_leeway {
            watch::fits_exactly(rig, self.via)
        } else {
            panelcheck_bench::sources::choose(rig, self.via).map(drop)
        }
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        if watch::source(cx, self.via)? == Via::Camera {
            let (scope, name) = (self.scope(cx)?, self.name.as_deref());
            return match_goldens(cx, &self.golden, &scope, &self.due(), name).await;
        }
        let (goldens, missing) = self.goldens(cx)?;
        let wanted = |frame: &Frame| goldens.iter().any(|golden| golden.judge.matches(frame));
        match (self.due().wait(cx, wanted).await?, missing) {
            (Outcome::Appeared(seen), _) => {
                let name = self.settle(cx, &goldens, &[&seen.frame], true)?;
                seen.in_time(cx, name.as_str(), self.name.as_deref())
            }
            (Outcome::Missed(missed), Some(name)) => Err(propose(cx, &name, missed.meant())?),
            (Outcome::Missed(missed), None) => {
                // A picture that is right but did not count explains nothing, and must not be replayed.
                let others = missed.others.iter().map(|(frame, _)| frame);
                let others = others.filter(|frame| **frame != missed.last);
                let frames = [&missed.last].into_iter().chain(others).map(|frame| &**frame);
                let wrong: Vec<&Frame> = frames.filter(|frame| !wanted(frame)).collect();
                let mismatch = match &wrong[..] {
                    [] => None,
                    wrong => self.settle(cx, &goldens, wrong, missed.is_certain()).err(),
                };
                let passing = || Stop::fail(REGION, "the screen did not stay on its golden");
                Err(missed.explain(mismatch.unwrap_or_else(passing)))
            }
        }
    }

    fn judge_again(&self, cx: &mut Context<'_>, kept: &[Kept]) -> Option<Result<(), Stop>> {
        let frame = kept::frame(kept)?;
        Some(self.goldens(cx).and_then(|(goldens, missing)| match missing {
            Some(name) if !goldens.iter().any(|golden| golden.judge.matches(&frame)) => {
                Err(propose(cx, &name, &frame)?)
            }
            _ => self.settle(cx, &goldens, &[&frame], true).map(drop),
        }))
    }
}

/// One of the step's goldens.
struct Choice<'a> {
    written: &'a GoldenName,
    /// The file that stands for it on this rig.
    name: GoldenName,
    judge: Judge,
}

impl Match {
    fn due(&self) -> Due<'_> {
        Due {
            via: self.via,
            within: self.within,
            since: self.since.as_deref(),
            since_edge: self.since_edge.as_ref(),
        }
    }

    fn scope(&self, cx: &Context) -> Result<Scope, Stop> {
        golden::scope(cx, self.region, &self.ignore, self.mask.as_ref())
    }

    /// The goldens that exist, and where the first that does not belongs.
    fn goldens(&self, cx: &Context) -> Result<(Vec<Choice<'_>>, Option<GoldenName>), Stop> {
        let scope = self.scope(cx)?;
        let leeway = Leeway { tolerance: self.tolerance.0, budget: self.max_differing };
        let (mut goldens, mut missing) = (Vec::new(), None);
        for written in self.golden.iter() {
            let name = written.on_rig(cx);
            let Some(picture) = name.read(cx)? else {
                missing = missing.or(Some(written.home(cx)));
                continue;
            };
            let judge = Judge::new(picture, &scope, leeway);
            let judge = judge.map_err(|stop| stop.note(format!("the golden is {name}")))?;
            goldens.push(Choice { written, name, judge });
        }
        Ok((goldens, missing))
    }

    /// Judges and records the frame and the golden that were most likely meant to match.
    fn settle<'a>(
        &self,
        cx: &mut Context,
        goldens: &'a [Choice],
        frames: &[&Frame],
        replayable: bool,
    ) -> Result<&'a GoldenName, Stop> {
        let pairs = frames.iter().flat_map(|frame| goldens.iter().map(move |it| (*frame, it)));
        let tried = pairs.map(|(frame, golden)| (frame, golden, golden.judge.rule(frame)));
        let closest = tried.min_by_key(|(.., Ruling { comparison, .. })| {
            let cause = comparison.findings.first();
            (
                comparison.verdict != Verdict::Pass,
                comparison.verdict != Verdict::Fail,
                cause.is_some_and(|cause| {
                    [REGION, BLANK, NEVER_DRAWN].iter().any(|it| cause.is(*it))
                }),
                comparison.differing,
            )
        });
        let (frame, golden, ruling) = closest.ok_or_else(|| bad_golden("no golden"))?;
        self.record(cx, golden, frame, &ruling)?;
        if replayable {
            kept::keep(cx, frame, ruling.cutout)?;
        }
        ruling.comparison.outcome(&golden.name.to_string()).map(|()| &golden.name)
    }

    fn record(
        &self,
        cx: &mut Context,
        golden: &Choice,
        frame: &Frame,
        ruling: &Ruling,
    ) -> Result<(), Stop> {
        let (comparison, picture) = (&ruling.comparison, golden.judge.golden());
        let passed = comparison.verdict == Verdict::Pass;
        if comparison.verdict == Verdict::Fail || self.max_differing > 0 {
            let limit = Some(Limit::at_most(self.max_differing as f64));
            let what = format!("pixels unlike {}", golden.name.as_str());
            cx.measure(Measurement::exact(what, comparison.differing as f64, "px", limit));
        }
        // The likeliest cause is the step's own finding.
        comparison.findings.iter().skip(usize::from(!passed)).for_each(|it| cx.find(it.clone()));
        // A golden of another size is another panel's, which approving must not replace.
        let seen = frame.picture.crop(ruling.cutout.unwrap_or(frame.picture.size().into()));
        let foreign = seen.size() != picture.size();
        let name = golden.written.variant(cx).filter(|_| foreign).unwrap_or(golden.name.clone());
        let is_noise =
            comparison.findings.iter().any(|it| it.is(NEVER_DRAWN) || it.is(PIXEL_FORMAT));
        let approvable =
            judge::has_every_line(frame) && comparison.verdict == Verdict::Fail && !is_noise;
        let kind = if approvable { ArtifactKind::Candidate } else { ArtifactKind::Actual };
        name.attach(cx, kind, &seen)?;
        let guessed = comparison.findings.iter().any(|it| it.is(APPROXIMATE_PIXELS));
        if !passed || comparison.differing > 0 || guessed {
            name.attach(cx, ArtifactKind::Golden, picture)?;
            name.attach(cx, ArtifactKind::Diff, &comparison.diff(picture))?;
        }
        Ok(())
    }
}

/// Leaves a candidate for a golden that does not exist.
fn propose(cx: &mut Context, name: &GoldenName, frame: &Frame) -> Result<Stop, Stop> {
    let (kind, note) = if judge::has_every_line(frame) {
        (
            ArtifactKind::Candidate,
            "if the screen in the report is right, `panelcheck approve` makes it the golden",
        )
    } else {
        (
            ArtifactKind::Actual,
            "some data lines are not wired, so what was seen cannot become the golden",
        )
    };
    name.attach(cx, kind, &frame.picture)?;
    kept::keep(cx, frame, None)?;
    Ok(name.missing().note(note))
}
