//! A step's way through the shots of the screen, from some time on.

use crate::Context;
use crate::film::Reel;
use crate::findings::NO_FRAME;
use panelcheck_bench::camera::Camera;
use panelcheck_bench::findings::RIG_LACKS;
use panelcheck_bench::screen::{Aim, Look, Shot, Source, Via};
use panelcheck_bench::sources::{self, Screen};
use panelcheck_bench::{Bench, Instrument, Rig};
use panelcheck_core::{Finding, Frame, Moment, Severity, Stop};
use panelcheck_suite::Review;
use panelcheck_vision::exact::Leeway;
use panelcheck_vision::judge::Judge;
use std::ops::Range;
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

/// [`Step::fits`](crate::Step::fits) for a step that allows single pixels this `leeway`.
pub fn fits(rig: &Rig, via: Option<Via>, leeway: Leeway) -> Result<(), String> {
    if sources::choose(rig, via)?.is_exact || leeway.budget == 0 && leeway.tolerance == [0; 3] {
        return Ok(());
    }
    Err("`tolerance` and `max_differing` need exact pixels, which a photo does not have".into())
}

fn source(cx: &Context, via: Option<Via>) -> Result<Via, Stop> {
    sources::choose(cx.rig(), via).map(|it| it.via).map_err(|why| Stop::error(RIG_LACKS, why))
}

async fn ask<T: Send + 'static>(
    bench: &Bench,
    via: Via,
    work: impl FnOnce(&mut dyn Source) -> Result<T, Stop> + Send + 'static,
) -> Result<T, Stop> {
    bench.call(Bench::DEADLINE, move |screen: &mut Screen| work(screen.source(via)?)).await
}

/// The judge that comes with the source of a step with this `via`.
pub async fn judge(cx: &Context<'_>, via: Option<Via>) -> Result<Arc<dyn Judge>, Stop> {
    ask(cx.bench, source(cx, via)?, |source| source.judge()).await
}

pub struct Watch {
    bench: Bench,
    via: Via,
    pub judge: Arc<dyn Judge>,
    /// A recording is watched from its start to its end, whatever the run's clock says.
    pub recorded: bool,
    pub sampled: bool,
    /// The last picture from before the watch, if the first shot may not reach back to it.
    pub before: Option<Shot>,
    /// Why the source could not see at the last look.
    pub failure: Option<Stop>,
    after: Option<Instant>,
    test_started: Instant,
    is_lit: LastAnswer,
    reel: Reel,
}

impl Watch {
    /// Watches every picture.
    pub async fn start(cx: &Context<'_>, via: Option<Via>, from: Moment) -> Result<Self, Stop> {
        Self::aimed(cx, via, from, Aim::EveryPicture).await
    }

    pub async fn aimed(
        cx: &Context<'_>,
        via: Option<Via>,
        from: Moment,
        aim: Aim,
    ) -> Result<Self, Stop> {
        let (bench, via, test_started) = (cx.bench.clone(), source(cx, via)?, cx.started);
        let start = move |source: &mut dyn Source| {
            source.start(from.earliest, aim)?;
            Ok(Self {
                bench,
                via,
                judge: source.judge()?,
                recorded: source.is_recording(),
                sampled: source.is_sampled(),
                before: source.last_before(from.earliest),
                failure: None,
                after: (!source.is_recording()).then_some(from.earliest),
                test_started,
                is_lit: LastAnswer::default(),
                reel: Reel::default(),
            })
        };
        let mut watch = ask(cx.bench, via, start).await?;
        watch.reel = cx.film.reel(via, &watch.judge, watch.recorded);
        watch.before.clone().iter().for_each(|shot| watch.look_for_life(shot));
        Ok(watch)
    }

    /// The next shot, or the last one again if its picture has stayed. `None` ends a recording.
    pub async fn next(&mut self) -> Result<Option<Shot>, Stop> {
        loop {
            let after = self.after;
            let (shot, failure) =
                match ask(&self.bench, self.via, move |source| source.look(after)).await? {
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
            self.reel.add(after, &shot);
            // A live source always has a little more, and asking at once would only spin.
            if !self.recorded && shot.until.latest.elapsed() < POLL {
                tokio::time::sleep(POLL).await;
            }
            return Ok(Some(shot));
        }
    }

    /// A dead board is dark, and draws nothing. What an analyser saw drawn stays when the board dies,
    /// so that counts only in the test in which it was drawn.
    fn look_for_life(&mut self, shot: &Shot) {
        let Some(frame) = shot.frame.as_ref().filter(|_| !self.bench.life().was_seen()) else {
            return;
        };
        let is_alive = match shot.place {
            Some(_) => self.recorded || shot.whole.latest >= self.test_started,
            None => self.is_lit.get(frame, |frame| self.judge.is_lit(frame)),
        };
        if is_alive {
            self.bench.saw_life();
        }
    }

    /// Records what the source has to say about the shots. The step's own judgement is the verdict.
    pub async fn finish(self, cx: &Context<'_>) -> Result<Vec<Finding>, Stop> {
        let findings = ask(&self.bench, self.via, |source| Ok(source.take_findings())).await?;
        for finding in &findings {
            cx.find(Finding { severity: Severity::Warning, ..finding.clone() });
        }
        Ok(findings)
    }
}

/// Gives the film the shots that no step looked at, from the sources that remember them.
pub async fn film_unwatched(cx: &Context<'_>, test: Range<Instant>) {
    let mut vias = cx.film.sources();
    let first = source(cx, None).ok().filter(|_| cx.used.contains(&Screen::ROLE));
    vias.extend(first.filter(|first| !vias.contains(first)));
    for via in vias {
        if ask(cx.bench, via, |source| Ok(source.remembers())).await != Ok(true) {
            continue;
        }
        let Ok(mut watch) = Watch::start(cx, Some(via), test.start.into()).await else { continue };
        for gap in watch.reel.unwatched(test.clone()) {
            watch.after = Some(gap.start);
            while watch.after < Some(gap.end) && matches!(watch.next().await, Ok(Some(_))) {}
        }
        // What the source has to say of those shots must not reach the next test.
        _ = ask(cx.bench, via, |source| Ok(source.take_findings())).await;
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

/// Remembers the answer for the last picture, which shots often share.
#[derive(Default)]
pub struct LastAnswer(Option<(Arc<Frame>, bool)>);

impl LastAnswer {
    pub fn get(&mut self, frame: &Arc<Frame>, judge: impl FnOnce(&Arc<Frame>) -> bool) -> bool {
        match &self.0 {
            Some((last, answer)) if Arc::ptr_eq(last, frame) => *answer,
            _ => self.0.insert((frame.clone(), judge(frame))).1,
        }
    }
}
