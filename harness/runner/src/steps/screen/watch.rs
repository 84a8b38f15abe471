//! A step's way through the shots of the screen, from some time on.

use super::findings::SCREEN_UNWATCHED;
use crate::Context;
use crate::findings::NO_FRAME;
use panelcheck_bench::camera::Camera;
use panelcheck_bench::findings::{RIG_LACKS, TOO_SHORT};
use panelcheck_bench::screen::{Look, Screen, Shot, Source, Via};
use panelcheck_bench::{Bench, Instrument, Rig};
use panelcheck_core::{Finding, Frame, Moment, Seconds, Severity, Stop};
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
    Via::on(cx.rig(), via).map_err(|why| Stop::error(RIG_LACKS, why))
}

/// [`Step::fits`](crate::Step::fits) for a step that judges single pixels, which no photo has.
pub fn fits_exactly(rig: &Rig, via: Option<Via>) -> Result<(), String> {
    match Via::on(rig, via)? {
        Via::Camera => Err("it needs exact pixels, from a bus or a frame buffer".into()),
        Via::Bus | Via::Memory => Ok(()),
    }
}

pub struct Watch {
    bench: Bench,
    via: Via,
    /// A recording is watched from its start to its end, whatever the run's clock says.
    pub recorded: bool,
    after: Option<Instant>,
    test_started: Instant,
}

impl Watch {
    pub async fn start(cx: &Context<'_>, via: Option<Via>, from: Moment) -> Result<Self, Stop> {
        let watch = Self {
            bench: cx.bench.clone(),
            via: source(cx, via)?,
            recorded: false,
            after: None,
            test_started: cx.started,
        };
        let recorded = watch.ask(|source| Ok(source.is_recording())).await?;
        Ok(Self { recorded, after: (!recorded).then_some(from.earliest), ..watch })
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
            match self.ask(move |source| source.look(after)).await? {
                Look::Shot(shot) => {
                    self.after = Some(shot.until.earliest);
                    // A camera has a picture of a dead screen too, and a bus keeps the last one.
                    let is_new = self.recorded || shot.whole.latest >= self.test_started;
                    if self.via != Via::Camera && shot.frame.is_some() && is_new {
                        self.bench.saw_life();
                    }
                    // A live source always has a little more, and asking at once would only spin.
                    if !self.recorded && shot.until.latest.elapsed() < POLL {
                        tokio::time::sleep(POLL).await;
                    }
                    return Ok(Some(shot));
                }
                Look::NotYet => tokio::time::sleep(POLL).await,
                Look::End => return Ok(None),
            }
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
        let mut outcome = Ok(());
        while let Some(shot) = watch.next().await? {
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
        let (Some(from), Some(last), true) = (start, last, any_picture) else {
            return Err(no_frame(&remarks));
        };
        let length = if recorded { last.until.since(from).value } else { over };
        if length < over {
            let message =
                format!("the recording has {length} of pictures, and the step needs {over}");
            return Err(Stop::error(TOO_SHORT, message));
        }
        Ok(Self { from, length, unbroken })
    }

    /// An error if pictures may have been missed, so that `what` cannot be told.
    pub fn need_unbroken(&self, what: &str) -> Result<(), Stop> {
        if self.unbroken {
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
