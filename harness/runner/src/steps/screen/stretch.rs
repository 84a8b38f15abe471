//! Watching the screen for a set time, and what may have been missed in it.

use super::findings::SCREEN_UNWATCHED;
use super::golden;
use super::watch::{Watch, is_repeat, no_frame, review_via};
use crate::Context;
use panelcheck_bench::findings::TOO_SHORT;
use panelcheck_bench::screen::{Shot, Via};
use panelcheck_core::{Finding, Measurement, Moment, Rect, Seconds, Stop};
use panelcheck_suite::Review;

/// The start of a step's `over`: its mark, or now.
pub fn start(cx: &Context, since: Option<&str>) -> Result<Moment, Stop> {
    since.map_or(Ok(Moment::now()), |mark| cx.since(Some(mark)))
}

pub fn review_stretch(
    over: Seconds,
    since: Option<&str>,
    region: Option<Rect>,
    via: Option<Via>,
    review: &mut Review,
) {
    review.checks();
    review_via(via, review);
    review.uses_mark("since", since);
    golden::review_region(region, review);
    if over.0 <= 0.0 {
        review.error("over", "nothing can be seen in no time");
    }
}

/// What was seen of a stretch of time.
pub struct Stretch {
    /// Where it starts.
    pub from: Moment,
    pub length: Seconds,
    /// Whether no picture in it can have been missed.
    pub unbroken: bool,
    /// When a sampled source looked.
    pub looks: Option<Vec<Moment>>,
}

impl Stretch {
    /// Hands each shot of the `over` after `from` to `each`, with the stretch's start; of a
    /// recording, each from its first picture on. `each` ends the watch early with an error.
    pub async fn watch(
        cx: &mut Context<'_>,
        via: Option<Via>,
        from: Moment,
        over: Seconds,
        mut each: impl FnMut(&mut Context<'_>, &Shot, Moment) -> Result<(), Stop>,
    ) -> Result<Self, Stop> {
        let mut watch = Watch::start(cx, via, from).await?;
        let (mut start, end) = ((!watch.recorded).then_some(from), from.latest + over.duration());
        let (mut last, mut unbroken, mut any_picture) = (None::<Shot>, true, false);
        let (mut outcome, mut failure) = (Ok(()), None);
        let mut looks = watch.sampled.then(Vec::new);
        while let Some(shot) = watch.next().await? {
            failure = failure.or(watch.failure.take());
            looks.iter_mut().for_each(|looks| looks.push(shot.until));
            any_picture |= shot.frame.is_some();
            let Some(start) =
                (if any_picture { Some(*start.get_or_insert(shot.whole)) } else { start })
            else {
                continue;
            };
            let beyond = !watch.recorded && shot.whole.earliest > end && last.is_some();
            let is_repeat = is_repeat(&shot, last.as_ref());
            unbroken &=
                is_repeat || shot.follows || last.is_none() && shot.began.earliest <= start.latest;
            let is_known =
                is_repeat && last.as_ref().is_some_and(|it| it.has_frame(shot.frame.as_ref()));
            if outcome.is_ok() && !beyond && !is_known {
                outcome = each(cx, &shot, start);
            }
            // Whether a recording can be trusted is known only at its end.
            let done = !watch.recorded && (outcome.is_err() || shot.until.earliest >= end);
            last = Some(shot);
            if done {
                break;
            }
        }
        let recorded = watch.recorded;
        let remarks = watch.finish(cx).await?;
        outcome?;
        failure.map_or(Ok(()), Err)?;
        let (Some(from), Some(last), true) = (start, last, any_picture) else {
            return Err(no_frame(&remarks));
        };
        let length = if recorded { last.until.since(from).value } else { over };
        if length < over {
            let message =
                format!("the recording has {length} of pictures, and the step needs {over}");
            return Err(Stop::error(TOO_SHORT, message));
        }
        let is_inside = |look: &Moment| look.latest <= end;
        if looks.as_ref().is_some_and(|looks| !looks.iter().any(is_inside)) {
            let message = format!("no picture of the screen was taken in those {over}");
            return Err(Stop::error(SCREEN_UNWATCHED, message).note("watch for longer"));
        }
        Ok(Self { from, length, unbroken, looks })
    }

    /// The longest time for which a picture can have stood between two looks, and not been seen.
    pub fn longest_gap(&self) -> Option<Seconds> {
        let looks = self.looks.as_ref()?;
        let gaps = [&self.from].into_iter().chain(looks).zip(looks);
        let longest =
            gaps.map(|(one, next)| next.latest.saturating_duration_since(one.earliest)).max();
        longest.map(Seconds::from)
    }

    /// Says what may have been missed, if anything.
    pub fn warn_of_gaps(&self, cx: &Context) {
        let missed = match self.longest_gap() {
            Some(gap) => {
                cx.measure(Measurement::exact("the longest time unseen", gap.0, "s", None));
                format!("a picture that stood for less than {gap}")
            }
            None => "a brief flicker".into(),
        };
        if !self.unbroken {
            let message =
                format!("the screen was seen at intervals, so {missed} may have been missed");
            cx.find(Finding::warning(SCREEN_UNWATCHED, message));
        }
    }

    /// An error if pictures may have been missed, for a time that is not known, so that `what`
    /// cannot be told.
    pub fn need_unbroken(&self, what: &str) -> Result<(), Stop> {
        if self.unbroken || self.looks.is_some() {
            return Ok(());
        }
        Err(Stop::error(
            SCREEN_UNWATCHED,
            format!("the screen was not watched throughout, so {what} is not known"),
        )
        .note("use an analyser that streams, or give it a `duration` that covers the step"))
    }
}
