//! `screen.find`: a small picture, anywhere on the screen.

use super::appear::Due;
use super::golden::{self, GoldenName, Tolerance};
use super::kept;
use super::outcome::Outcome;
use super::watch::{self, ROLES};
use crate::findings::{TEMPLATE_COUNT, TEMPLATE_MISSING};
use crate::step::Kept;
use crate::steps::waveform::EdgeOf;
use crate::{Context, Step};
use panelcheck_bench::Rig;
use panelcheck_bench::screen::{Aim, Via};
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::{Frame, Picture, Rect, Seconds, Stop};
use panelcheck_suite::Review;
use panelcheck_vision::exact::NoisyArea;
use panelcheck_vision::findings::MOSTLY_UNKNOWN;
use panelcheck_vision::judge::{ExactJudge, Finder, Judge};
use schemars::JsonSchema;
use serde::Deserialize;
use std::num::NonZeroUsize;

/// Waits for a small picture to be somewhere on the screen.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "ScreenFind")]
pub struct Find {
    /// The picture to look for, in `golden/`.
    template: GoldenName,
    /// Look only here.
    region: Option<Rect>,
    /// How many times it must be there; by default once or more.
    count: Option<NonZeroUsize>,
    #[serde(default)]
    tolerance: Tolerance,
    /// How many of its pixels may differ.
    #[serde(default)]
    max_differing: usize,
    /// With `capture: ok`, later steps have its centre as `${ok_x}` and `${ok_y}`.
    capture: Option<String>,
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

/// The step's template, as it is on this rig.
struct Sought<'a> {
    name: GoldenName,
    picture: Picture,
    judge: &'a dyn Judge,
    finder: Finder,
}

impl Sought<'_> {
    fn attach(&self, cx: &mut Context, frame: &Frame, replayable: bool) -> Result<(), Stop> {
        self.name.attach(cx, ArtifactKind::Golden, &self.picture)?;
        kept::attach(cx, self.judge, self.name.as_str(), frame, replayable)
    }
}

impl Find {
    fn sought<'a>(&self, cx: &Context, judge: &'a dyn Judge) -> Result<Sought<'a>, Stop> {
        let name = self.template.on_rig(cx);
        let picture =
            name.read(cx)?.ok_or_else(|| name.missing().note("cut it out of a golden"))?;
        let finder = judge.finder(&picture, self.tolerance.leeway(self.max_differing))?;
        Ok(Sought { name, picture, judge, finder })
    }

    /// The first place where it is, if it is there as often as it must be.
    fn locate(
        &self,
        Sought { name, judge, finder, .. }: &Sought,
        frame: &Frame,
    ) -> Result<Rect, Stop> {
        judge.area(frame, self.region)?;
        let search = finder(frame, self.region)?;
        let found = search.found.len();
        let place = self.region.map_or("on the screen".into(), |region| format!("in {region}"));
        let missing = || Stop::fail(TEMPLATE_MISSING, format!("{name} is not {place}"));
        Err(match (search.found.first(), self.count, search.closest) {
            (Some(first), count, _)
                if count.is_none_or(|count| count.get() == found && !search.uncertain) =>
            {
                return Ok(*first);
            }
            _ if let Some(noise) = NoisyArea::within(frame, self.region, &[]) => noise.failure(),
            _ if search.uncertain => Stop::error(
                MOSTLY_UNKNOWN,
                format!("{name} may be {place}, where too little of the picture is known to tell"),
            ),
            (Some(_), Some(count), _) => Stop::fail(
                TEMPLATE_COUNT,
                format!("{name} is {place} {found} times; expected {count}"),
            ),
            (.., Some((closest, differing))) => missing()
                .note(format!("it comes close at {closest}, where {differing} pixels differ")),
            _ => missing(),
        })
    }

    fn due(&self) -> Due<'_> {
        Due {
            via: self.via,
            within: self.within,
            since: self.since.as_deref(),
            since_edge: self.since_edge.as_ref(),
        }
    }

    fn variables(&self) -> impl Iterator<Item = String> {
        self.capture.iter().flat_map(|name| ["x", "y"].map(|axis| format!("{name}_{axis}")))
    }
}

impl Step for Find {
    const NAME: &'static str = "screen.find";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        self.due().review(review);
        golden::review_region(self.region, review);
        self.template.review("template", review);
        self.variables().for_each(|name| review.captures(&name));
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        watch::fits(rig, self.via, self.tolerance.leeway(self.max_differing))
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let judge = watch::judge(cx, self.via).await?;
        let (sought, aim) =
            (self.sought(cx, &*judge)?, Aim::Settled { region: self.region, mask: None });
        let outcome = self.due().wait(cx, aim, |frame| self.locate(&sought, frame).is_ok()).await?;
        judge.vouch_for(outcome.frame(), outcome.has_appeared())?;
        match outcome {
            Outcome::Appeared(seen) => {
                if cx.keeps_everything() {
                    sought.attach(cx, &seen.frame, true)?;
                }
                let place = self.locate(&sought, &seen.frame)?;
                let centre = [place.x + place.width / 2, place.y + place.height / 2];
                self.variables()
                    .zip(centre)
                    .for_each(|(name, value)| cx.capture(&name, value.to_string()));
                seen.in_time(cx, sought.name.as_str(), self.name.as_deref())
            }
            Outcome::Missed(missed) => {
                let mismatch = self.locate(&sought, &missed.last).err();
                sought.attach(cx, &missed.last, missed.is_certain() && mismatch.is_some())?;
                let passing =
                    || Stop::fail(TEMPLATE_MISSING, format!("{} did not stay", sought.name));
                Err(missed.explain(mismatch.unwrap_or_else(passing)))
            }
        }
    }

    fn judge_again(&self, cx: &mut Context<'_>, kept: &[Kept]) -> Option<Result<(), Stop>> {
        let frame = kept::frame(kept)?;
        Some(self.sought(cx, &ExactJudge).and_then(|sought| {
            sought.attach(cx, &frame, true)?;
            self.locate(&sought, &frame).map(drop)
        }))
    }
}
