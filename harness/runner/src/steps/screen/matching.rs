//! `screen.match`: the screen against a golden.

use super::appear::Due;
use super::golden::{self, GoldenName, Tolerance, attach_photo, bad_golden};
use super::kept;
use super::outcome::Outcome;
use super::standard::Wanted;
use super::watch::{self, ROLES};
use crate::step::Kept;
use crate::steps::waveform::EdgeOf;
use crate::{Context, Step};
use panelcheck_bench::Rig;
use panelcheck_bench::screen::{Aim, Via};
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::{Frame, Limit, Measurement, Picture, Rect, Seconds, Stop, Verdict};
use panelcheck_suite::Review;
use panelcheck_vision::findings::{APPROXIMATE_PIXELS, REGION};
use panelcheck_vision::judge::{ExactJudge, Expectation, Judge, Ruling};
use panelcheck_yaml::OneOrMany;
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::Arc;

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
        watch::fits(rig, self.via, self.tolerance.leeway(self.max_differing))
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let judge = watch::judge(cx, self.via).await?;
        let goldens = self.goldens(cx, &*judge)?;
        let mask = goldens.present().find_map(|(_, expectation)| expectation.watched());
        let aim = Aim::Settled { region: self.region, mask };
        // With no golden at all, waiting longer could not change the candidate.
        let (due, is_first) = (self.due(), goldens.present().next().is_none());
        let outcome = due.wait_or_settle(cx, aim, |frame| goldens.matches(frame), is_first).await?;
        match (outcome, goldens.missing()) {
            (Outcome::Appeared(seen), _) => {
                let name = goldens.settle(cx, &[&seen.frame], true)?;
                seen.in_time(cx, name.as_str(), self.name.as_deref())
            }
            (Outcome::Missed(missed), Some(wanted)) => {
                Err(goldens.propose(cx, wanted, missed.meant())?)
            }
            (Outcome::Missed(missed), None) => {
                // A picture that is right but did not count explains nothing, and must not be replayed.
                let others = missed.others.iter().map(|(frame, _)| frame);
                let frames =
                    [&missed.last].into_iter().chain(others.filter(|it| **it != missed.last));
                let wrong: Vec<_> = frames.filter(|frame| !goldens.matches(frame)).collect();
                let mismatch = match &wrong[..] {
                    [] => None,
                    wrong => goldens.settle(cx, wrong, missed.is_certain()).err(),
                };
                let passing = || Stop::fail(REGION, "the screen did not stay on its golden");
                Err(missed.explain(mismatch.unwrap_or_else(passing)))
            }
        }
    }

    fn judge_again(&self, cx: &mut Context<'_>, kept: &[Kept]) -> Option<Result<(), Stop>> {
        let frame = Arc::new(kept::frame(kept)?);
        Some(self.goldens(cx, &ExactJudge).and_then(|goldens| match goldens.missing() {
            Some(wanted) if !goldens.matches(&frame) => Err(goldens.propose(cx, wanted, &frame)?),
            _ => goldens.settle(cx, &[&frame], true).map(drop),
        }))
    }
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

    fn goldens<'a>(&'a self, cx: &Context, judge: &'a dyn Judge) -> Result<Goldens<'a>, Stop> {
        let scope = golden::scope(cx, self.region, &self.ignore, self.mask.as_ref())?;
        let leeway = self.tolerance.leeway(self.max_differing);
        let all =
            self.golden.iter().map(|written| Wanted::load(cx, judge, written, &scope, leeway));
        Ok(Goldens {
            all: all.collect::<Result<_, _>>()?,
            judge,
            max_differing: self.max_differing,
        })
    }
}

/// The step's goldens, of which any one will do.
struct Goldens<'a> {
    all: Vec<Wanted<'a>>,
    judge: &'a dyn Judge,
    max_differing: usize,
}

impl<'a> Goldens<'a> {
    fn present(&self) -> impl Iterator<Item = (&Wanted<'a>, &(dyn Expectation + 'static))> {
        self.all.iter().filter_map(|wanted| Some((wanted, wanted.expectation.as_deref()?)))
    }

    fn missing(&self) -> Option<&Wanted<'a>> {
        self.all.iter().find(|wanted| wanted.expectation.is_none())
    }

    fn matches(&self, frame: &Arc<Frame>) -> bool {
        self.present().any(|(_, expectation)| expectation.matches(frame))
    }

    /// Judges and records the frame and the golden that were most likely meant to match.
    fn settle(
        &self,
        cx: &mut Context,
        frames: &[&Arc<Frame>],
        replayable: bool,
    ) -> Result<&GoldenName, Stop> {
        let pairs = || frames.iter().flat_map(|frame| self.present().map(move |it| (*frame, it)));
        // Where one matches, the others need no diagnosis.
        let matched = pairs().position(|(frame, (_, expectation))| expectation.matches(frame));
        let tried = pairs().skip(matched.unwrap_or(0)).take(matched.map_or(usize::MAX, |_| 1));
        let ruled =
            tried.map(|(frame, (wanted, it))| (frame, wanted, it.picture(), it.rule(frame)));
        let closest = ruled.min_by_key(|(.., ruling)| ruling.rank);
        let (frame, wanted, picture, ruling) = closest.ok_or_else(|| bad_golden("no golden"))?;
        self.measure(cx, wanted, &ruling);
        let advice = self.attach(cx, wanted, picture, frame, &ruling)?;
        if !self.judge.can_replay() && ruling.comparison.verdict != Verdict::Pass {
            attach_photo(cx, "the whole photo", &frame.picture)?;
        } else if self.judge.can_replay() && replayable {
            kept::keep(cx, frame, ruling.cutout)?;
        }
        let outcome = ruling.comparison.outcome(&wanted.file().to_string());
        outcome.map(|()| &wanted.golden).map_err(|stop| advice.into_iter().fold(stop, Stop::note))
    }

    fn measure(&self, cx: &Context, wanted: &Wanted, ruling: &Ruling) {
        let comparison = &ruling.comparison;
        if let Some(side) = ruling.resolution {
            cx.measure(Measurement::exact(
                "smallest detail that would show",
                side.into(),
                "px",
                None,
            ));
        } else if comparison.verdict == Verdict::Fail || self.max_differing > 0 {
            let limit = Some(Limit::at_most(self.max_differing as f64));
            let what = format!("pixels unlike {}", wanted.golden.as_str());
            cx.measure(Measurement::exact(what, comparison.differing as f64, "px", limit));
        }
        // The likeliest cause is the step's own finding.
        let others = comparison.findings.iter().skip((comparison.verdict != Verdict::Pass).into());
        others.for_each(|finding| cx.find(finding.clone()));
        if ruling.shows_life {
            cx.bench.saw_life();
        }
    }

    /// Leaves the pictures of a ruling with the run. Gives the advice for one that could not tell.
    fn attach(
        &self,
        cx: &mut Context,
        wanted: &Wanted,
        picture: &Picture,
        frame: &Frame,
        ruling: &Ruling,
    ) -> Result<Option<String>, Stop> {
        let Ruling { comparison, seen, .. } = ruling;
        let passed = comparison.verdict == Verdict::Pass;
        // A golden of another size is another panel's, which approving must not replace.
        let is_foreign = seen.as_ref().is_some_and(|seen| seen.size() != picture.size());
        let name =
            wanted.written.variant(cx).filter(|_| is_foreign).unwrap_or(wanted.file().clone());
        let (offered, advice) = if !passed || wanted.lacks_reference() {
            wanted.offer(cx, self.judge.candidate(frame, Some(ruling)), &name)?
        } else {
            Default::default()
        };
        if let Some(seen) = seen.as_ref().filter(|_| offered.as_ref() != Some(&name)) {
            name.attach(cx, ArtifactKind::Actual, seen)?;
        }
        let guessed = comparison.findings.iter().any(|it| it.is(APPROXIMATE_PIXELS));
        if !passed || comparison.differing > 0 || guessed {
            name.attach(cx, ArtifactKind::Golden, picture)?;
            golden::attach_diff(cx, name.as_str(), &comparison.diff(picture), ruling.cutout)?;
        }
        Ok((offered.is_some() && comparison.verdict == Verdict::Error).then_some(advice))
    }

    /// Leaves a candidate for a golden that does not exist.
    fn propose(&self, cx: &mut Context, wanted: &Wanted, frame: &Frame) -> Result<Stop, Stop> {
        let name = wanted.written.home(cx);
        let (offered, advice) = wanted.offer(cx, self.judge.candidate(frame, None), &name)?;
        if offered.is_none() {
            name.attach(cx, ArtifactKind::Actual, &self.judge.part(frame, None)?)?;
        }
        if self.judge.can_replay() {
            kept::keep(cx, frame, None)?;
        }
        Ok(name.missing().note(advice))
    }
}
