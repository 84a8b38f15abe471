//! The film strip: the pictures, touches and current of one attempt, on its clock.
//!
//! While a test runs, the film only holds on to what its steps were given anyway. Nothing is decoded
//! or encoded for it unless the attempt does not pass. `report/page/film.js` reads the file.

mod current;
mod reel;

pub(crate) use reel::Reel;

use crate::Context;
use crate::steps::{power, screen};
use current::{RailFilm, RailTrack};
use panelcheck_bench::findings::INSTRUMENT_STUCK;
use panelcheck_bench::power::Recording;
use panelcheck_bench::screen::Via;
use panelcheck_bench::sources;
use panelcheck_core::Stop;
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::findings::INTERRUPTED;
use panelcheck_vision::judge::Judge;
use reel::{Encoding, ScreenTrack};
use serde::Serialize;
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

const FORMAT: u32 = 1;
/// The room for pictures in one film's file.
const PICTURE_BYTES: usize = 4 << 20;
const MOST_TOUCHES: usize = 1000;
/// The longest that is spent on decoding what no step looked at.
const CATCH_UP: Duration = Duration::from_secs(3);

#[derive(Default)]
pub(crate) struct Film {
    screens: RefCell<Vec<ScreenFilm>>,
    touches: RefCell<VecDeque<(Range<Instant>, Touched)>>,
    rails: RefCell<Vec<RailFilm>>,
    ended: Cell<Option<Instant>>,
}

/// What one source saw.
struct ScreenFilm {
    via: Via,
    judge: Arc<dyn Judge>,
    recorded: bool,
    reel: Reel,
}

/// What a finger did.
#[derive(Clone, Serialize)]
pub(crate) struct Touched {
    pub text: String,
    /// The pixel that it met, and the one that it went to; none for a component or a release.
    pub path: Vec<[u32; 2]>,
    /// Whether it stayed down until the next touch.
    pub stays: bool,
}

/// The file. Times are in seconds since the attempt started.
#[derive(Serialize)]
struct Strip {
    format: u32,
    length: f64,
    screens: Vec<ScreenTrack>,
    touches: Vec<TouchMark>,
    rails: Vec<RailTrack>,
}

#[derive(Serialize)]
struct TouchMark {
    from: f64,
    until: f64,
    #[serde(flatten)]
    touched: Touched,
}

/// Seconds since `zero`, to the microsecond; none for what came before it.
fn since(zero: Instant, at: Instant) -> f64 {
    at.saturating_duration_since(zero).as_micros() as f64 / 1e6
}

impl Film {
    /// Where the shots of a source go.
    pub fn reel(&self, via: Via, judge: &Arc<dyn Judge>, recorded: bool) -> Reel {
        let mut screens = self.screens.borrow_mut();
        if let Some(known) = screens.iter().find(|screen| screen.via == via) {
            return known.reel.clone();
        }
        let reel = Reel::default();
        screens.push(ScreenFilm { via, judge: judge.clone(), recorded, reel: reel.clone() });
        reel
    }

    /// The sources that steps have looked at.
    pub fn sources(&self) -> Vec<Via> {
        self.screens.borrow().iter().map(|screen| screen.via).collect()
    }

    /// A gesture that began at `from` is over.
    pub fn touch(&self, from: Instant, touched: Touched) {
        let mut touches = self.touches.borrow_mut();
        if touches.len() == MOST_TOUCHES {
            touches.pop_front();
        }
        touches.push_back((from..Instant::now(), touched));
    }

    /// A step uses this recording of a rail. The film does not keep the meter running.
    pub fn meter(&self, rail: Option<&str>, recording: &Recording, zero: Instant) {
        let mut rails = self.rails.borrow_mut();
        match rails.iter_mut().find(|known| known.name.as_deref() == rail) {
            Some(known) => known.follow(recording),
            None => rails.push(RailFilm::new(rail, recording, zero)),
        }
    }

    /// `None` if it would show nothing that the journal does not.
    fn strip(&self, cx: &Context) -> Option<Strip> {
        let zero = cx.started;
        let length = since(zero, self.ended.get().unwrap_or_else(Instant::now));
        let screens = self.screens.take();
        let room = PICTURE_BYTES / screens.len().max(1);
        let track = |ScreenFilm { via, judge, recorded, reel }| {
            let is_exact = sources::choose(cx.rig(), Some(via)).is_ok_and(|kind| kind.is_exact);
            let encoding = Encoding { judge, is_exact, room };
            reel.track(via, (!recorded).then_some(zero), &encoding)
        };
        let mark = |(time, touched): (Range<Instant>, Touched)| TouchMark {
            from: since(zero, time.start),
            until: since(zero, time.end),
            touched,
        };
        let strip = Strip {
            format: FORMAT,
            length,
            screens: screens.into_iter().filter_map(track).collect(),
            touches: self.touches.take().into_iter().map(mark).collect(),
            rails: self.rails.take().into_iter().filter_map(|rail| rail.track(length)).collect(),
        };
        (strip.screens.len() + strip.touches.len() + strip.rails.len() > 0).then_some(strip)
    }
}

/// The attempt has not passed, and its instruments have yet to forget it: asks them for what no step
/// looked at. Whatever goes wrong here only leaves a gap in the film.
pub(crate) async fn catch_up(cx: &Context<'_>, why: &Stop) {
    let now = Instant::now();
    cx.film.ended.set(Some(now));
    if cx.station.control || why.finding.is(INTERRUPTED) || why.finding.is(INSTRUMENT_STUCK) {
        return;
    }
    let both = async {
        power::film_held_recordings(cx).await;
        screen::watch::film_unwatched(cx, cx.started..now).await;
    };
    _ = tokio::time::timeout(CATCH_UP, both).await;
}

/// Leaves the film with the run.
pub(crate) fn attach(cx: &mut Context) {
    if let Some(Ok(bytes)) = cx.film.strip(cx).map(|strip| serde_json::to_vec(&strip)) {
        _ = cx.attach(ArtifactKind::Film, "film strip", "film.json", &bytes);
    }
}
