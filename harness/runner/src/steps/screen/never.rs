//! `screen.never`: a picture that must not appear, such as a white flash at boot.

use super::color::Colour;
use super::golden::{self, GoldenName, Tolerance};
use super::kept;
use super::standard::Wanted;
use super::stretch::{Stretch, review_stretch};
use super::watch::{self, ROLES};
use crate::{Context, Step};
use panelcheck_bench::Rig;
use panelcheck_bench::screen::{Shot, Via};
use panelcheck_core::{Frame, Moment, Rect, Seconds, Stop, Verdict, finding_kinds};
use panelcheck_suite::Review;
use panelcheck_vision::exact::NoisyArea;
use panelcheck_vision::findings::{MOSTLY_UNKNOWN, NOTHING_TO_JUDGE};
use panelcheck_vision::hex_colour;
use panelcheck_vision::judge::Judge;
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::Arc;

finding_kinds! {
    FORBIDDEN_PICTURE = "forbidden-picture",
        means "The screen showed a picture that it must not.",
        remedy "Look at the picture and its time in the report.";
}

/// Watches the screen for a picture or a colour that it must not show.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "ScreenNever")]
pub struct Never {
    /// The forbidden picture, in `golden/`.
    golden: Option<GoldenName>,
    /// Or the colour that must not fill the screen.
    color: Option<Colour>,
    /// For how long, from the last stimulus.
    over: Seconds,
    /// Start at this mark instead.
    since: Option<String>,
    /// Judge only this part.
    region: Option<Rect>,
    #[serde(default)]
    tolerance: Tolerance,
    /// A picture counts as the forbidden one though this many pixels differ.
    #[serde(default)]
    max_differing: usize,
    /// Where the picture comes from; by default the first of these that the rig has.
    via: Option<Via>,
}

/// Says whether a frame is the forbidden one, or `None` if too little of it is known.
type Test<'a> = Box<dyn Fn(&Arc<Frame>) -> Option<bool> + 'a>;

impl Never {
    /// What is forbidden, by name, and the test for it.
    fn forbidden<'a>(
        &'a self,
        cx: &Context,
        judge: &'a dyn Judge,
    ) -> Result<(String, Test<'a>), Stop> {
        let leeway = self.tolerance.leeway(self.max_differing);
        let Some(written) = &self.golden else {
            let Colour(colour) = self.color.unwrap_or(Colour([255; 3]));
            let is_filled =
                move |frame: &Arc<Frame>| match judge.colour(frame, colour, self.region, leeway) {
                    Ok(()) => Some(true),
                    Err(stop) => (stop.verdict == Verdict::Fail).then_some(false),
                };
            return Ok((hex_colour(colour), Box::new(is_filled)));
        };
        let Wanted { golden, expectation, .. } =
            Wanted::load(cx, judge, written, &golden::scope(cx, self.region, &[], None)?, leeway)?;
        let expectation = expectation.ok_or_else(|| golden.missing())?;
        Ok((golden.to_string(), Box::new(move |frame| expectation.is_shown(frame))))
    }
}

impl Step for Never {
    const NAME: &'static str = "screen.never";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        review_stretch(self.over, self.since.as_deref(), self.region, self.via, review);
        self.golden.iter().for_each(|name| name.review("golden", review));
        if self.golden.is_some() == self.color.is_some() {
            review.error("golden", "give exactly one of `golden` and `color`");
        }
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        watch::fits(rig, self.via, self.tolerance.leeway(self.max_differing))
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let judge = &*watch::judge(cx, self.via).await?;
        let (what, is_forbidden) = self.forbidden(cx, judge)?;
        let (mut judged, mut unjudged) = (false, None);
        let each = |cx: &mut Context, shot: &Shot, from: Moment| {
            let Some(frame) = &shot.frame else { return Ok(()) };
            judge.area(frame, self.region)?;
            if !judged {
                judge.vouch_for(frame, false)?;
            }
            // Noise may look like anything, so it does not tell a picture from the forbidden one.
            let quiet =
                frame.noise.is_some().then(|| Arc::new(Frame::clone(frame).without_noise()));
            let forbidden = is_forbidden(quiet.as_ref().unwrap_or(frame));
            if forbidden.is_none()
                && let Some(noise) = NoisyArea::within(frame, self.region, &[])
            {
                return Err(noise.failure().note("the panel was turned on before it was drawn"));
            }
            judged |= forbidden.is_some();
            let when = shot.whole.since(from).value;
            unjudged = unjudged.or(forbidden.is_none().then_some(when));
            if forbidden != Some(true) {
                return Ok(());
            }
            kept::attach(cx, judge, &format!("forbidden: {what}"), frame, false)?;
            Err(Stop::fail(
                FORBIDDEN_PICTURE,
                format!("the screen showed {what} after {when}, and must not"),
            ))
        };
        let stretch =
            Stretch::watch(cx, self.via, cx.since(self.since.as_deref())?, self.over, each).await?;
        if !judged {
            return Err(Stop::error(
                NOTHING_TO_JUDGE,
                format!("no picture could be compared with {what}"),
            )
            .note("it has another size than the screen, or too little of the screen is known"));
        }
        if let Some(when) = unjudged {
            let message = format!(
                "after {when}, too little of the screen was known to tell that it did not show {what}"
            );
            return Err(Stop::error(MOSTLY_UNKNOWN, message).note(
                "a panel that is turned on before its memory is written shows whatever that holds",
            ));
        }
        stretch.need_unbroken(&format!("whether it showed {what}"))?;
        stretch.warn_of_gaps(cx);
        Ok(())
    }
}
