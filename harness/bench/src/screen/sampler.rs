//! A source that takes one screenshot after another. It does so throughout a test, and once more
//! just before each stimulus, so that what a stimulus changed can be told from what was there.

use super::history::FrameHistory;
use super::shot::{Look, Shot};
use super::source::Source;
use crate::Notice;
use crate::bench::locked;
use crate::findings::{PROGRAM_MISSING, PROGRAM_STUCK};
use panelcheck_core::{Frame, Moment, Stop};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

/// Takes a screenshot. `None` if the screen is known to have no picture.
type Grab = dyn Fn() -> Result<Option<Frame>, Stop> + Send + Sync;

pub struct Sampler {
    grab: Arc<Grab>,
    interval: Duration,
    samples: Arc<Mutex<Samples>>,
    /// Takes requests for a screenshot, each with the way to say that it is done.
    thread: Option<(Sender<Sender<()>>, JoinHandle<()>)>,
}

#[derive(Default)]
struct Samples {
    /// A screenshot that failed is in it as a shot that has no picture and is not settled.
    history: FrameHistory,
    last_failure: Option<Stop>,
}

/// Whether waiting for the board would not help.
fn is_lasting(failure: &Stop) -> bool {
    failure.finding.is(PROGRAM_MISSING) || failure.finding.is(PROGRAM_STUCK)
}

impl Samples {
    fn add(&mut self, taken: Moment, grabbed: Result<Option<Frame>, Stop>) {
        let settled = matches!(grabbed, Ok(None));
        let frame = match grabbed {
            Ok(frame) => frame.map(|frame| self.history.share(frame)),
            Err(failure) => {
                self.last_failure = Some(failure);
                None
            }
        };
        let is_same = |last: &&Shot| frame.is_some() && last.has_frame(frame.as_ref());
        // One screenshot may have caught the picture while it was being drawn; two have not.
        let shot = match self.history.last().filter(is_same) {
            Some(last) => Shot { until: taken, settled: true, ..last.clone() },
            None => Shot { settled, ..Shot::at(taken, frame) },
        };
        self.history.push(shot);
    }
}

impl Sampler {
    /// The usual pause between two screenshots.
    pub const INTERVAL: Duration = Duration::from_millis(20);

    pub fn new(
        grab: impl Fn() -> Result<Option<Frame>, Stop> + Send + Sync + 'static,
        interval: Duration,
    ) -> Self {
        Self { grab: Arc::new(grab), interval, samples: Arc::default(), thread: None }
    }

    /// Has screenshots coming, and waits for one that is taken after now.
    fn take_one(&mut self) {
        let (requests, _) = self.thread.get_or_insert_with(|| {
            let (grab, samples, interval) =
                (self.grab.clone(), self.samples.clone(), self.interval);
            let (requests, requested) = mpsc::channel::<Sender<()>>();
            let thread = thread::spawn(move || {
                let mut request = requested.recv().map_err(RecvTimeoutError::from);
                while !matches!(request, Err(RecvTimeoutError::Disconnected)) {
                    let started = Instant::now();
                    // A screenshot can fail in passing, as when the file that it copies is being written.
                    let grabbed =
                        grab().or_else(|it| if is_lasting(&it) { Err(it) } else { grab() });
                    locked(&samples).add(Moment::between_now_and(started), grabbed);
                    drop(request);
                    request = requested.recv_timeout(interval);
                }
            });
            (requests, thread)
        });
        let (done, awaited) = mpsc::channel();
        _ = requests.send(done);
        _ = awaited.recv();
    }

    fn stop(&mut self) {
        if let Some((requests, thread)) = self.thread.take() {
            drop(requests);
            _ = thread.join();
        }
        *locked(&self.samples) = Samples::default();
    }
}

impl Drop for Sampler {
    fn drop(&mut self) {
        self.stop();
    }
}

impl Source for Sampler {
    fn look(&mut self, after: Option<Instant>) -> Result<Look, Stop> {
        if self.thread.is_none() {
            self.take_one();
        }
        let samples = locked(&self.samples);
        let Some(shot) = samples.history.after(after) else { return Ok(Look::NotYet) };
        match samples.last_failure.clone().filter(|_| shot.frame.is_none() && !shot.settled) {
            Some(failure) if is_lasting(&failure) => Err(failure),
            Some(failure) => Ok(Look::Failed(shot, failure)),
            None => Ok(Look::Shot(shot)),
        }
    }

    fn is_sampled(&self) -> bool {
        true
    }

    fn remembers(&self) -> bool {
        true
    }

    fn last_before(&self, time: Instant) -> Option<Shot> {
        locked(&self.samples).history.before(time)
    }

    fn notice(&mut self, notice: Notice) {
        match notice {
            Notice::TestStarts | Notice::Stimulus => self.take_one(),
            Notice::TestEnds => self.stop(),
            _ => {}
        }
    }
}
