//! A simulated logic analyser on the board's wires.
//!
//! It notes what the board drives, which costs next to nothing, and turns a stretch of that into
//! samples only when a step asks. The samples are run-length coded, as analysers with compression
//! deliver them, and go through the same decoders as any capture.

mod faults;
mod samples;
mod wire_log;

pub use faults::FAULTS;

use crate::wires::Sampling;
use crate::world::locked;
use crate::{Plugging, World};
use faults::Flaw;
use panelcheck_bench::SIMULATED;
use panelcheck_bench::logic::{
    Analyser, Place, Purpose, Request, Segment, Start, SuppliedAnalyser,
};
use panelcheck_core::{Hertz, Moment, Seconds, Stop};
use panelcheck_signals::decode::BusKind;
use samples::Samples;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use wire_log::WireLog;

/// Five samples to a cycle of the fastest pixel clock that the boards have.
const RATE: Hertz = Hertz(400e6);
/// What a few centimetres of unequal leads do.
const SKEW: Seconds = Seconds(0.8e-9);
const JITTER: Seconds = Seconds(0.3e-9);
/// Segments end this long before the present, which no later edge can stray back across.
const MARGIN: Seconds = Seconds(1e-6);

pub fn plug(plugging: &mut Plugging) -> std::io::Result<()> {
    let setup = &plugging.setup;
    let logic = setup.rig.logic.as_ref().filter(|logic| logic.driver.as_deref() == Some(SIMULATED));
    let Some(logic) = logic else { return Ok(()) };
    let flaw = Flaw::of(setup, logic);
    let rate = flaw.and_then(Flaw::rate).or(logic.rate).unwrap_or(RATE);
    let zero = plugging.world.catch_up();
    let log = Arc::new(Mutex::new(WireLog::new(logic.bus, logic.mode.unwrap_or(0), flaw)));
    let analyser = Simulated {
        world: plugging.world.clone(),
        log: log.clone(),
        zero,
        dated: flaw.map_or(zero, |flaw| flaw.misdate(zero)),
        latency: logic.latency.unwrap_or_default().duration(),
        sampling: Sampling { rate, skew: SKEW, jitter: JITTER, seed: setup.seed },
        video: logic.bus == Some(BusKind::Rgb),
        flaw,
    };
    plugging.world.listen(move |at, signal| locked(&log).record((at - zero).into(), signal));
    let open = move || Box::new(analyser.clone()) as Box<dyn Analyser>;
    plugging.setup.rig.supplied.insert(SuppliedAnalyser(Box::new(open)));
    Ok(())
}

#[derive(Clone)]
struct Simulated {
    world: World,
    log: Arc<Mutex<WireLog>>,
    zero: Instant,
    /// When the host takes that to have been, at the latest, and how much earlier it allows for.
    dated: Instant,
    latency: Duration,
    sampling: Sampling,
    video: bool,
    flaw: Option<Flaw>,
}

impl Simulated {
    fn time(&self, at: Instant) -> Seconds {
        at.saturating_duration_since(self.dated).into()
    }

    fn now(&self) -> Seconds {
        self.world.catch_up().saturating_duration_since(self.zero).into()
    }
}

impl Analyser for Simulated {
    fn start_test(&mut self) -> Result<(), Stop> {
        let now = self.now();
        locked(&self.log).forget_before(now);
        Ok(())
    }

    fn fetch(&mut self, request: &Request) -> Result<Option<Segment>, Stop> {
        let now = self.now() - MARGIN;
        let log = locked(&self.log).clone();
        let (from, resumed) = match request.start {
            Start::After(place) if place.recording == log.recording => (place.at, true),
            Start::Time(from) => (self.time(from), false),
            _ => (Seconds(0.0), false),
        };
        let (from, resumed) = if from < log.start { (log.start, false) } else { (from, resumed) };
        let limit = request
            .until
            .map(|until| self.time(until + self.latency) + MARGIN)
            .filter(|until| *until < now);
        let until = limit.unwrap_or(now);
        let start = Place { recording: log.recording, at: from };
        let segment = |capture, end, open| Segment {
            capture,
            start,
            end: Some(end),
            zero: Moment::up_to(self.dated, self.latency),
            open,
        };
        let samples =
            |log, span| Samples::capture(log, span, &request.purpose, self.sampling, self.flaw);
        if from >= until {
            return Ok(None);
        }
        if !self.video || request.purpose != Purpose::Pictures {
            return Ok(Some(segment(Some(samples(log, from..until)), until, true)));
        }
        // Frames that only repeat the one before would decode alike, so they are not sampled again.
        let (scene, change) = log.scene_at(from);
        let end = change.filter(|change| *change < until).unwrap_or(until);
        let Some(scene) = scene else {
            return Ok(Some(segment(Some(samples(log, from..end)), end, false)));
        };
        if resumed && from > scene.start && self.flaw != Some(Flaw::Flicker) {
            return Ok(Some(segment(None, end, false)));
        }
        let (frame, span) = scene.frame_at(from);
        Ok(if span.end <= now {
            let end = change.filter(|change| *change < frame.end).unwrap_or(frame.end);
            Some(segment(Some(samples(log, span)), end, false))
        } else {
            None
        })
    }
}
