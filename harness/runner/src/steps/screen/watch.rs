//! A step's way through the shots of the screen, from some time on.

use super::findings::SCREEN_UNWATCHED;
use crate::Context;
use crate::findings::NO_FRAME;
use panelcheck_bench::camera::Camera;
use panelcheck_bench::findings::{RIG_LACKS, TOO_SHORT};
use panelcheck_bench::screen::{Look, Shot, Source, Via};
use panelcheck_bench::sources::{self, Screen};
use panelcheck_bench::{Bench, Instrument, Rig};
use panelcheck_core::{Finding, Frame, Measurement, Moment, Seconds, Severity, Stop};
use panelcheck_suite::Review;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub const ROLES: &[&str] = &[Screen::ROLE];

/// The pause between two looks at a screen that has nothing new.
const POLL: Duration = Duration::from_millis(5);

/// A camera must be running before the stimulus, so a step that asks for it says so.
pub fn review_via(via: Option<Via>, review: &mut Review) {
    if via == Some(Via::Camera) {
        review.needs(Camera::ROLE);
    }
}

/// The source that a step with this `via` uses.
pub fn source(cx: &Context, via: Option<Via>) -> Result<Via, Stop> {
    sources::choose(cx.rig(), via).map(|it| it.via).map_err(|why| Stop::error(RIG_LACKS, why))
}

/// [`Step::fits`](crate::Step::fits) for a step that judges single pixels, which no photo has.
pub fn fits_exactly(rig: &Rig, via: Option<Via>) -> Result<(), String> {
    match sources::choose(rig, via)?.via {
        Via::Camera => Err("it needs exact pixels, from a bus or a frame buffer".into()),
        _ => Ok(()),
    }
}

pub struct Watch {
    bench: Bench,
    via: Via,
    /// A recording is watched from its start to its end, whatever the run's clock says.
    pub recorded: bool,
    pub sampled: bool,
    /// The last picture from before the watch, if the first shot may not reach back to it.
    pub before: Option<Shot>,
    /// Why the source could not see at the last look.
    pub failure: Option<Stop>,
    after: Option<Instant>,
    test_started: Instant,
}

impl Watch {
    pub async fn start(cx: &Context<'_>, via: Option<Via>, from: Moment) -> Result<Self, Stop> {
        let watch = Self {
            bench: cx.bench.clone(),
            via: source(cx, via)?,
            recorded: false,
            sampled: false,
            before: None,
            failure: None,
            after: None,
            test_started: cx.started,
        };
        let (recorded, sampled, before) = watch
            .ask(move |it| Ok((it.is_recording(), it.is_sampled(), it.last_before(from.earliest))))
            .await?;
        let after = (!recorded).then_some(from.earliest);
        let watch = Self { recorded, sampled, before, after, ..watch };
        watch.before.iter().for_each(|shot| watch.look_for_life(shot));
        Ok(watch)
    }

    async fn ask<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut dyn Source) -> Result<T, Stop> + Send + 'static,
    ) -> Result<T, Stop> {
        let via = self.via;
        self.bench.call(Bench::DEADLINE, move |screen: &mut Screen| work(screen.source(via)?)).await
    }

    /// The next shot, or the last one again if its picture has stayed. `None` ends a recording.
    pub async fn next(&mut self) -> Result<Option<Shot>, Stop> {
        loop {
            let after = self.after;
            let (shot, failure) = match self.ask(move |source| source.look(after)).await? {
                Look::Shot(shot) => (shot, None),
                Look::Failed(shot, why) => (shot, Some(why)),
                Look::NotYet => {
                    tokio::time::sleep(POLL).await;
                    continue;
                }
                Look::End => return Ok(None),
            };
            (self.after, self.failure) = (Some(shot.until.earliest), failure);
            self.look_for_life(&shot);
            // A live source always has a little more, and asking at once would only spin.
            if !self.recorded && shot.until.latest.elapsed() < POLL {
                tokio::time::sleep(POLL).await;
            }
            return Ok(Some(shot));
        }
    }

    /// A dead board is dark and sends nothing, and a bus keeps the last picture of a live one.
    fn look_for_life(&self, shot: &Shot) {
        let Some(frame) = shot.frame.as_ref().filter(|_| !self.bench.life().was_seen()) else {
            return;
        };
        let is_lit = || frame.picture.pixels().iter().any(|rgb| *rgb != [0; 3]);
        let is_new = self.recorded || shot.whole.latest >= self.test_started;
        if self.via != Via::Camera && if self.sampled { is_lit() } else { is_new } {
            self.bench.saw_life();
        }
    }

    /// Records what the source has to say about the shots. The step's own judgement is the verdict.
    pub async fn finish(self, cx: &Context<'_>) -> Result<Vec<Finding>, Stop> {
        let findings = self.ask(|source| Ok(source.take_findings())).await?;
        for finding in &findings {
            cx.find(Finding { severity: Severity::Warning, ..finding.clone() });
        }
        Ok(findings)
    }
}

/// Whether two looks gave the same shot.
pub fn is_repeat(shot: &Shot, last: Option<&Shot>) -> bool {
    last.is_some_and(|last| last.whole == shot.whole)
}

/// The error for a screen of which nothing is known.
pub fn no_frame(remarks: &[Finding]) -> Stop {
    let stop = Stop::error(NO_FRAME, "no picture was seen on the screen");
    match remarks.first() {
        Some(remark) => stop.note(&remark.message),
        None => stop
            .note("check that the board has power and draws, and that the probes are on its bus"),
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
            if !is_repeat(&shot, last.as_ref()) {
                unbroken &= shot.follows || last.is_none() && shot.began.earliest <= start.latest;
                if outcome.is_ok() && !beyond {
                    outcome = each(cx, &shot, start);
                }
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

/// Remembers the answer for the last picture, which shots often share.
#[derive(Default)]
pub struct LastAnswer(Option<(Arc<Frame>, bool)>);

impl LastAnswer {
    pub fn get(&mut self, frame: &Arc<Frame>, judge: impl FnOnce(&Frame) -> bool) -> bool {
        match &self.0 {
            Some((last, answer)) if Arc::ptr_eq(last, frame) => *answer,
            _ => self.0.insert((frame.clone(), judge(frame))).1,
        }
    }
}
