//! Waiting for the screen to show something, and the rules for which pictures count.
//!
//! A picture that was there before the stimulus is no answer to it: the board may be just about to
//! replace it. So it counts only if it is still there when the budget ends. Nor is one that the host
//! merely passed through while drawing, or one that was gone before the last awaited one came.

use super::findings::SCREEN_UNWATCHED;
use super::outcome::{Appearance, Missed, Outcome, first_meant};
use super::watch::{LastAnswer, Watch, is_repeat, no_frame, review_via};
use crate::steps::waveform::{EdgeOf, FoundEdge};
use crate::{Budget, Context};
use panelcheck_bench::Instrument;
use panelcheck_bench::logic::Logic;
use panelcheck_bench::screen::{Aim, Shot, Via};
use panelcheck_chips::findings::{DISPLAY_OFF, PANEL_ASLEEP};
use panelcheck_core::{Finding, Frame, Moment, Reading, Seconds, Stop};
use panelcheck_suite::Review;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How long an old picture must stay when the step has no budget.
const HOLD: Duration = Duration::from_millis(500);
/// How long a picture must stay right if the host never pauses in its drawing.
const BUSY_HOLD: Duration = Duration::from_millis(100);
/// How long a wrong answer must outlast the budget. A board that has yet to answer gets longer.
const WRONG_HOLD: Duration = Duration::from_millis(500);
/// How many of the pictures that did not match are kept, to explain a failure by.
const KEPT: usize = 8;

/// The keys of a step that say when its picture is due.
pub struct Due<'a> {
    pub via: Option<Via>,
    pub within: Option<Seconds>,
    pub since: Option<&'a str>,
    pub since_edge: Option<&'a EdgeOf>,
}

/// When the last picture that this test waited for came.
#[derive(Default)]
struct LastAppearance(Option<Instant>);

/// A run of shots that are all right.
struct MatchingFrames {
    appearance: Appearance,
    since: Instant,
    /// Whether the first of them was an answer to the stimulus.
    new: bool,
}

impl MatchingFrames {
    /// For a run that ended before it counted.
    fn why_not(&self, not_before: Option<Instant>) -> &'static str {
        if !self.new {
            "it was right before the stimulus, and then changed"
        } else if Some(self.since) < not_before {
            "it was right earlier, and gone when the picture of the step before came"
        } else {
            "it was right for an instant, and the host went straight on drawing"
        }
    }
}

/// The shots so far that did not end the wait.
#[derive(Default)]
struct Seen {
    last: Option<Shot>,
    last_picture: Option<Shot>,
    others: Vec<(Arc<Frame>, Duration)>,
    /// Whether there was a gap after the last picture.
    lost_sight: bool,
}

impl Seen {
    fn add(&mut self, shot: Shot, new: bool) {
        let repeat = is_repeat(&shot, self.last.as_ref());
        self.lost_sight = shot.frame.is_none() && (self.lost_sight || !shot.follows);
        if let Some(frame) = &shot.frame {
            if new && shot.settled {
                self.others.pop_if(|(last, _)| repeat && Arc::ptr_eq(last, frame));
                if self.others.len() >= KEPT
                    && let Some(briefest) = (0..KEPT).min_by_key(|index| self.others[*index].1)
                {
                    self.others.remove(briefest);
                }
                self.others.push((frame.clone(), shot.until.earliest - shot.whole.earliest));
            }
            self.last_picture = Some(shot.clone());
        }
        self.last = Some(shot);
    }

    /// Whether the last picture is a new one that the board meant to show.
    fn ends_in_an_answer(&self) -> bool {
        let meant = first_meant(&self.others[self.others.len().saturating_sub(1)..]);
        let last = self.last.as_ref().and_then(|shot| shot.frame.as_deref());
        meant.zip(last).is_some_and(|(meant, last)| std::ptr::eq(meant, last))
    }

    fn missed(self, remarks: &[Finding]) -> Result<Missed, Stop> {
        let last =
            self.last_picture.and_then(|shot| shot.frame).ok_or_else(|| no_frame(remarks))?;
        let dark = remarks.iter().filter(|it| it.is(PANEL_ASLEEP) || it.is(DISPLAY_OFF));
        let notes = dark.map(|remark| remark.message.clone()).collect();
        Ok(Missed { last, others: self.others, notes, doubt: None })
    }
}

impl Due<'_> {
    pub fn review(&self, review: &mut Review) {
        review.checks();
        review.uses_mark("since", self.since);
        if self.since_edge.is_some() {
            review.needs(Logic::ROLE);
        }
        review_via(self.via, review);
    }

    /// Waits until `wanted` says yes to a picture that counts.
    pub async fn wait(
        &self,
        cx: &mut Context<'_>,
        aim: Aim,
        wanted: impl FnMut(&Arc<Frame>) -> bool,
    ) -> Result<Outcome, Stop> {
        self.wait_or_settle(cx, aim, wanted, false).await
    }

    /// With `any`, the wait also ends once the board shows something new that it means to show.
    pub async fn wait_or_settle(
        &self,
        cx: &mut Context<'_>,
        aim: Aim,
        wanted: impl FnMut(&Arc<Frame>) -> bool,
        any: bool,
    ) -> Result<Outcome, Stop> {
        let mut budget = cx.budget(self.within, self.since)?;
        let edge = match self.since_edge {
            Some(edge) => Some(edge.find(cx, budget.from).await?),
            None => None,
        };
        if let Some(edge) = edge {
            budget = Budget::new(edge.moment, self.within);
        }
        let watch = Watch::aimed(cx, self.via, budget.from, aim).await?;
        // Only the analyser's own recording is on the clock of its edge.
        if watch.recorded && (edge.is_none() || watch.sampled) {
            self.at_the_end(cx, watch, wanted).await
        } else {
            self.after(cx, watch, budget, edge, wanted, any).await
        }
    }

    /// A recording with no stimulus in it stands for its last complete picture.
    async fn at_the_end(
        &self,
        cx: &Context<'_>,
        mut watch: Watch,
        mut wanted: impl FnMut(&Arc<Frame>) -> bool,
    ) -> Result<Outcome, Stop> {
        let mut seen = Seen::default();
        while let Some(shot) = watch.next().await? {
            seen.add(shot, false);
        }
        let missed = seen.missed(&watch.finish(cx).await?)?;
        Ok(if wanted(&missed.last) {
            Outcome::Appeared(Appearance {
                frame: missed.last,
                time: None,
                within: None,
                old: false,
            })
        } else {
            Outcome::Missed(missed)
        })
    }

    async fn after(
        &self,
        cx: &mut Context<'_>,
        mut watch: Watch,
        budget: Budget,
        edge: Option<FoundEdge>,
        mut wanted: impl FnMut(&Arc<Frame>) -> bool,
        any: bool,
    ) -> Result<Outcome, Stop> {
        let from = budget.from;
        let due = from.latest + self.within.map_or(HOLD, Seconds::duration);
        let (mut seen, mut answer) = (Seen::default(), LastAnswer::default());
        let in_turn = self.since.is_none() && edge.is_none();
        let not_before = cx.notes(|last: &mut LastAppearance| last.0).filter(|_| in_turn);
        let (mut matching, mut counts, mut passing) = (None::<MatchingFrames>, false, None);
        let (recorded, mut answered) = (watch.recorded, false);
        while let Some(mut shot) = watch.next().await? {
            if shot.until.earliest <= from.earliest {
                continue;
            }
            // Until drawing pauses, the pixels that are not known yet may be about to be wrong.
            let whole = |frame: &Arc<Frame>| shot.settled || frame.approximate.is_none();
            let right = shot.frame.clone().filter(whole).filter(|it| answer.get(it, &mut wanted));
            // A change that was too faint for the source to notice came after the last wrong picture.
            if let Some(last) = seen.last.as_ref().filter(|_| right.is_some() && matching.is_none())
                && is_repeat(&shot, Some(last))
                && !last.has_frame(right.as_ref())
            {
                shot.whole = Moment { earliest: last.until.earliest, ..shot.until };
                shot.began = shot.whole;
            }
            let new = shot.began.latest.min(shot.whole.earliest) >= from.earliest;
            match right {
                Some(frame) => {
                    let matching = matching.get_or_insert_with(|| {
                        let old = shot.whole.latest < from.earliest;
                        let time = (!old).then(|| time_to(&shot, seen.last.as_ref(), from, edge));
                        let appearance =
                            Appearance { frame: frame.clone(), time, within: self.within, old };
                        MatchingFrames { appearance, since: shot.whole.earliest, new }
                    });
                    matching.appearance.frame = frame.clone();
                    let until = shot.until.earliest;
                    counts = (matching.new || until >= due)
                        && (shot.settled || until >= matching.since + BUSY_HOLD)
                        && Some(until) >= not_before;
                }
                None => {
                    passing =
                        matching.take().map(|matching| matching.why_not(not_before)).or(passing)
                }
            }
            let over = shot.until.earliest >= budget.deadline;
            let has_stood = self.within.is_some()
                && matching.is_none()
                && shot.whole.latest <= due
                && shot.until.earliest >= due + WRONG_HOLD;
            seen.add(shot, new && watch.judge.looks_back());
            answered = has_stood && !recorded && seen.ends_in_an_answer();
            if over || answered || counts || any && first_meant(&seen.others).is_some() {
                break;
            }
        }
        // Whether a recording can be trusted is known only at its end.
        while watch.recorded && watch.next().await?.is_some() {}
        watch.failure.take().map_or(Ok(()), Err)?;
        let remarks = watch.finish(cx).await?;
        if let Some(MatchingFrames { appearance, since, .. }) = matching.take_if(|_| counts) {
            cx.notes(|last: &mut LastAppearance| last.0 = last.0.max(Some(since)));
            return Ok(Outcome::Appeared(appearance));
        }
        let last_seen = seen.last_picture.as_ref().map(|shot| shot.until.earliest);
        let vanished = !recorded && seen.last.as_ref().is_some_and(|shot| shot.frame.is_none());
        let unwatched =
            (seen.lost_sight || recorded) && self.within.is_some() && last_seen < Some(due);
        if vanished && seen.lost_sight && seen.others.is_empty() {
            return Err(no_frame(&remarks));
        }
        let mut missed = seen.missed(&remarks)?;
        if unwatched || matching.is_some() {
            let message = "the screen was not seen up to the end of the budget";
            missed.doubt = Some(Stop::error(SCREEN_UNWATCHED, message).note("capture for longer"));
        } else if vanished {
            missed.notes.push("after that, the bus carried no picture".into());
        } else if answered {
            let hold = Seconds::from(WRONG_HOLD);
            missed.notes.push(format!(
                "that picture came in time, and was still there {hold} after the budget"
            ));
        }
        missed.notes.extend(passing.map(String::from));
        Ok(Outcome::Missed(missed))
    }
}

/// The time from the stimulus until `shot` was all there.
fn time_to(
    shot: &Shot,
    before: Option<&Shot>,
    from: Moment,
    edge: Option<FoundEdge>,
) -> Reading<Seconds> {
    if !shot.follows && shot.whole.earliest >= from.earliest {
        // It may have appeared at any time in the gap before it.
        let earliest = before.map_or(from.earliest, |before| before.until.earliest);
        return Moment { earliest: earliest.min(shot.whole.earliest), ..shot.whole }.since(from);
    }
    match (shot.place, edge) {
        (Some(place), Some(edge)) if place.recording == edge.place.recording => Reading {
            value: Seconds((place.at - edge.place.at).0.max(0.0)),
            uncertainty: edge.sample,
        },
        _ => shot.whole.since(from),
    }
}
