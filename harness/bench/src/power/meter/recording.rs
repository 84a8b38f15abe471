//! A meter being read without pause on a thread of its own, for as long as anyone holds the handle.

use super::MeterSection;
use crate::bench::locked;
use crate::findings::INSTRUMENT_STUCK;
use panelcheck_core::{Moment, Seconds, Stop};
use panelcheck_signals::current::{Entry, Sample, Trace};
use std::sync::{Arc, Mutex, Weak};
use std::thread;
use std::time::{Duration, Instant};

/// A meter that has given nothing for this long is stuck.
const PATIENCE: Duration = Duration::from_secs(15);

/// How long a source's read may wait, before it is asked whether samples are still wanted.
pub const TICK: Duration = Duration::from_millis(20);

/// One open meter. Times are in seconds since `origin`.
pub trait Source: Send {
    /// Whether it takes its samples at its own steady pace, and not when it is asked.
    fn is_paced(&self) -> bool;

    /// Gets ready. `span` is how long the samples are wanted for, if that is known.
    fn start(&mut self, origin: Instant, span: Option<Seconds>) -> Result<(), Stop>;

    /// Adds what comes next, which may be nothing.
    fn read(&mut self, origin: Instant, into: &mut Vec<Entry>) -> Result<(), Stop>;

    fn stop(&mut self) {}
}

/// A source, which the next recording gets when the last has let go of it.
pub type SharedSource = Arc<Mutex<Box<dyn Source>>>;

struct State {
    trace: Trace,
    last_heard: Instant,
    trouble: Option<Stop>,
}

/// What a meter has read since some instant.
pub struct Recording {
    origin: Instant,
    /// Whether the meter samples at its own steady pace, so that a gap is a loss.
    pub is_paced: bool,
    state: Arc<Mutex<State>>,
}

/// What a recording has read. Holding it does not keep the meter running.
pub struct RecordedTrace {
    /// When the trace's clock was at zero.
    pub origin: Instant,
    state: Arc<Mutex<State>>,
}

impl RecordedTrace {
    pub fn read<T>(&self, read: impl FnOnce(&Trace) -> T) -> T {
        read(&locked(&self.state).trace)
    }
}

impl Recording {
    pub(super) fn start(
        source: &SharedSource,
        is_paced: bool,
        section: &MeterSection,
        span: Option<Seconds>,
    ) -> Arc<Self> {
        let origin = Instant::now();
        let state =
            Mutex::new(State { trace: Trace::default(), last_heard: origin, trouble: None });
        let recording = Arc::new(Self { origin, is_paced, state: state.into() });
        let (wanted, source, section) =
            (Arc::downgrade(&recording), source.clone(), section.clone());
        thread::spawn(move || {
            let source = &mut **locked(&source);
            let outcome =
                source.start(origin, span).and_then(|()| run(source, origin, &section, &wanted));
            source.stop();
            if let Some(recording) = wanted.upgrade() {
                locked(&recording.state).trouble = outcome.err();
            }
        });
        recording
    }

    /// Shows the trace to `look`, which gives `None` to wait for more; that is an error once no more
    /// can come.
    pub fn look<T>(&self, look: impl FnOnce(&Trace) -> Option<T>) -> Result<Option<T>, Stop> {
        let state = locked(&self.state);
        match (look(&state.trace), &state.trouble) {
            (None, Some(trouble)) => Err(trouble.clone()),
            (None, None) if state.last_heard.elapsed() > PATIENCE => {
                let message = format!("the meter gave no reading in {}", Seconds::from(PATIENCE));
                Err(Stop::error(INSTRUMENT_STUCK, message))
            }
            (found, _) => Ok(found),
        }
    }

    pub fn trace(&self) -> RecordedTrace {
        RecordedTrace { origin: self.origin, state: self.state.clone() }
    }

    pub(super) fn is_alive(&self) -> bool {
        self.look(|_| None::<()>).is_ok()
    }

    /// When the trace's clock was at zero.
    pub fn origin(&self) -> Instant {
        self.origin
    }

    /// An instant on the trace's clock.
    pub fn time_of(&self, instant: Instant) -> f64 {
        let before = self.origin.saturating_duration_since(instant).as_secs_f64();
        seconds(self.origin, instant) - before
    }

    /// When something happened that `before` does not show, and `after` does.
    pub fn between(&self, before: &Entry, after: &Entry) -> Moment {
        let [earliest, latest] = [before.sample.at, after.sample.at + f64::from(after.slack)]
            .map(|at| self.origin + Seconds(at).duration());
        Moment { earliest, latest }
    }
}

pub fn seconds(origin: Instant, instant: Instant) -> f64 {
    instant.saturating_duration_since(origin).as_secs_f64()
}

/// Dates a reading that was asked for, and that may have been taken up to `age` before that.
pub fn polled(origin: Instant, asked: Moment, age: Duration, sample: Sample) -> Entry {
    let at = seconds(origin, asked.earliest) - age.as_secs_f64();
    Entry {
        sample: Sample { at, ..sample },
        slack: (seconds(origin, asked.latest) - at) as f32,
        inputs: 0,
    }
}

fn run(
    source: &mut dyn Source,
    origin: Instant,
    section: &MeterSection,
    wanted: &Weak<Recording>,
) -> Result<(), Stop> {
    let mut entries = Vec::new();
    while wanted.strong_count() > 0 {
        entries.clear();
        source.read(origin, &mut entries)?;
        if section.resolution.is_some() || section.accuracy.is_some() {
            entries.iter_mut().for_each(|entry| section.qualify(&mut entry.sample));
        }
        if let Some(recording) = wanted.upgrade().filter(|_| !entries.is_empty()) {
            let mut state = locked(&recording.state);
            state.trace.extend(&entries);
            state.last_heard = Instant::now();
        }
    }
    Ok(())
}
