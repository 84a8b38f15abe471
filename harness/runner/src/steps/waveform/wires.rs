//! Getting a stretch of the wires from the analyser, and measuring it off the runner's thread.

use crate::Context;
use panelcheck_bench::findings::BAD_CAPTURE;
use panelcheck_bench::logic::{Logic, Place, Purpose, Request, Start};
use panelcheck_bench::{Bench, Instrument, Rig};
use panelcheck_core::{Finding, Moment, Seconds, Stop, finding_kinds};
use panelcheck_signals::capture::Capture;
use panelcheck_signals::decode::Options;
use panelcheck_signals::timing::Window;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::time::{sleep, sleep_until};

finding_kinds! {
    SHORT_CAPTURE = "short-capture",
        means "The capture does not cover all of the time in question.",
        remedy "Give the analyser a longer `duration`.";
}

pub const ROLES: &[&str] = &[Logic::ROLE];

const POLL: Duration = Duration::from_millis(5);

pub fn options(rig: &Rig) -> Option<Options> {
    rig.logic.as_ref()?.options()
}

/// What a measurement gave, and what it covered.
pub struct Examined<T> {
    pub result: T,
    pub zero: Moment,
    pub start: Place,
    /// How much of the time asked for is missing, because the capture did not reach that far.
    missing: Seconds,
    /// How much was measured. A capture that began late is measured from its start.
    covered: Seconds,
    /// Whether the capture has ended, so that asking for more would give no more.
    pub closed: bool,
    live: bool,
}

impl<T> Examined<T> {
    /// Whether the capture covers the time asked for, so that what is not in it did not happen.
    pub fn is_whole(&self) -> bool {
        self.missing.0 <= 0.0
    }

    /// `failure`, which says that something never came; or an error if it may have come unseen.
    pub fn unless_cut_short(&self, failure: Stop) -> Stop {
        if !self.is_whole() || self.live && self.closed {
            return Stop::error(SHORT_CAPTURE, failure.to_string()).note(
                "the capture does not cover all the time in question; give the analyser a longer `duration`, and a stimulus to arm it",
            );
        }
        failure
    }

    /// The result, with a warning if it rests on much less than `over`.
    pub fn covering(&self, cx: &Context, over: Seconds) -> &T {
        if self.live && self.covered < over * 0.9 {
            let message = format!("the capture covers {} of the step's {over}", self.covered);
            cx.find(Finding::warning(SHORT_CAPTURE, message));
        }
        &self.result
    }
}

/// Waits for the wires from `from` to `until`, and has `measure` look at them. A recorded file is
/// measured whole.
pub async fn examine<T: Send + 'static>(
    cx: &Context<'_>,
    (from, until): (Instant, Instant),
    purpose: Purpose,
    measure: impl Fn(&mut Capture, &Window) -> Result<T, Stop> + Send + Sync + 'static,
) -> Result<Examined<T>, Stop> {
    let recorded = cx.rig().logic.as_ref().is_some_and(|logic| logic.file.is_some());
    if !recorded {
        sleep_until(until.into()).await;
    }
    let job =
        Arc::new((Request { start: Start::Time(from), until: Some(until), purpose }, measure));
    loop {
        let job = job.clone();
        let attempt = move |logic: &mut Logic| {
            let Some(segment) = logic.fetch(&job.0)? else { return Ok(None) };
            let (zero, start, endless) = (segment.zero, segment.start, Seconds(f64::INFINITY));
            let since =
                |later: Instant, earlier| Seconds::from(later.saturating_duration_since(earlier));
            let late = if recorded {
                Seconds(0.0)
            } else {
                since(zero.earliest + start.at.duration(), from)
            };
            let window = match recorded {
                true => Seconds(0.0)..endless,
                false => since(from, zero.latest)..since(until + late.duration(), zero.earliest),
            };
            let short = segment.end.map_or(0.0, |end| (window.end - end).0.max(0.0));
            let waiting = segment.open && short > late.0;
            let Some(mut capture) = segment.capture.filter(|_| !waiting) else {
                return Ok(None);
            };
            if capture.timebase.rate.is_none() {
                return Err(Stop::error(BAD_CAPTURE, "the capture does not say its sample rate")
                    .note("give the rig's `logic` a `rate`"));
            }
            let (result, missing) = (job.1(&mut capture, &window)?, Seconds(short) + late);
            let covered = Seconds((since(until, from).0 - short).max(0.0));
            Ok(Some(Examined {
                result,
                zero,
                start,
                missing,
                covered,
                closed: !segment.open,
                live: !recorded,
            }))
        };
        match cx.bench.call(Bench::DEADLINE * 6, attempt).await? {
            Some(examined) => return Ok(examined),
            None => sleep(POLL).await,
        }
    }
}
