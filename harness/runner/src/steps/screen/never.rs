//! `screen.never`: a picture that must not appear, such as a white flash at boot.

use super::color::Colour;
use super::findings::MOSTLY_UNKNOWN;
use super::golden::{self, GoldenName, Tolerance, bad_golden};
use super::judge::mostly_unknown;
use super::steady::review_stretch;
use super::watch::{ROLES, Stretch, fits_exactly};
use crate::{Context, Step};
use panelcheck_bench::Rig;
use panelcheck_bench::screen::{Shot, Via};
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::{Frame, Moment, Rect, Seconds, Stop, finding_kinds};
use panelcheck_suite::Review;
use panelcheck_vision::exact::{Golden, Leeway, NoisyArea};
use panelcheck_vision::findings::NOTHING_TO_JUDGE;
use panelcheck_vision::hex_colour;
use schemars::JsonSchema;
use serde::Deserialize;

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
type Judge<'a> = Box<dyn Fn(&Frame) -> Option<bool> + 'a>;

impl Never {
    fn judge(&self, cx: &Context) -> Result<(String, Judge<'_>), Stop> {
        let allowed = self.max_differing;
        let Some(name) = self.golden.as_ref().map(|name| name.on_rig(cx)) else {
            let colour = self.color.unwrap_or(Colour([255; 3]));
            let patch = move |frame: &Frame| colour.patch(frame, self.region, self.tolerance);
            return Ok((
                hex_colour(colour.0),
                Box::new(move |frame| Some(patch(frame)?.differing <= allowed)),
            ));
        };
        let picture = name.read(cx)?.ok_or_else(|| name.missing())?;
        let (size, leeway) =
            (picture.size(), Leeway { tolerance: self.tolerance.0, budget: allowed });
        let golden = Golden::new(picture, &golden::scope(cx, self.region, &[], None)?, leeway)
            .map_err(bad_golden)?;
        let judge = move |frame: &Frame| {
            // A golden of another size could never match, and would prove nothing.
            let fits =
                frame.picture.size() == size || self.region.is_some_and(|it| it.size() == size);
            let blind = frame.seen_bits == [0; 3];
            (fits && !blind && !mostly_unknown(&golden, frame)).then(|| golden.matches(frame))
        };
        Ok((name.to_string(), Box::new(judge)))
    }
}

impl Step for Never {
    const NAME: &'static str = "screen.never";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        review_stretch(self.over, self.since.as_deref(), self.region, review);
        self.golden.iter().for_each(|name| name.review("golden", review));
        if self.golden.is_some() == self.color.is_some() {
            review.error("golden", "give exactly one of `golden` and `color`");
        }
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        fits_exactly(rig, self.via)
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let (what, is_forbidden) = self.judge(cx)?;
        let (mut judged, mut unjudged) = (false, None);
        let each = |cx: &mut Context, shot: &Shot, from: Moment| {
            let Some(frame) = &shot.frame else { return Ok(()) };
            golden::area(self.region, frame)?;
            // Noise may look like anything, so it does not tell a picture from the forbidden one.
            let quiet = frame.noise.is_some().then(|| Frame::clone(frame).without_noise());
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
            golden::attach(
                cx,
                ArtifactKind::Actual,
                &format!("forbidden: {what}"),
                &frame.picture,
            )?;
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
