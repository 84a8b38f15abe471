//! From a decoder's updates, on the analyser's clock, to shots on the run's.

use crate::logic::Segment;
use crate::screen::{FrameHistory, Place, Shot};
use panelcheck_core::{Moment, Seconds};
use panelcheck_signals::decode::Event;

/// Turns what the decoder tells into shots.
#[derive(Default)]
pub struct BusShots {
    pub history: FrameHistory,
    /// Whether the last shot is of the unbroken stretch being decoded.
    pub unbroken: bool,
    /// The last pixel of the last RGB frame, or the start of the stretch.
    pub last_frame: Seconds,
    /// Whether the segment being decoded has given an RGB frame.
    pub has_frame: bool,
    /// Whether the decoder has seen a word. A reset alone does not show that the probes are on the bus.
    pub has_words: bool,
}

/// A segment's clock, apart from its samples.
#[derive(Clone, Copy)]
pub struct Clock {
    zero: Moment,
    recording: u64,
}

impl Clock {
    pub fn of(segment: &Segment) -> Self {
        Self { zero: segment.zero, recording: segment.start.recording }
    }

    /// A shot with no picture.
    fn shot(self, began: Seconds, whole: Seconds, follows: bool) -> Shot {
        let (place, began) = (Some(Place { recording: self.recording, at: whole }), self.at(began));
        let whole = self.at(whole);
        Shot { frame: None, began, whole, until: whole, place, follows, settled: true }
    }

    pub fn at(self, time: Seconds) -> Moment {
        let Moment { earliest, latest } = self.zero;
        Moment { earliest: earliest + time.duration(), latest: latest + time.duration() }
    }
}

impl BusShots {
    pub fn record(&mut self, event: Event, clock: Clock, scanned: bool, recorded: bool) {
        let Event::Picture(update) = event else {
            self.has_words = true;
            return;
        };
        if !scanned && !self.has_words {
            return;
        }
        if !scanned {
            self.stood_until(update.began, clock);
        }
        // Behind a live capture that ends in a burst of pixels, the host goes on drawing.
        let frame = if recorded { update.complete_frame() } else { update.frame() };
        self.history.push(Shot {
            frame: frame.map(|frame| self.history.share(frame)),
            settled: update.quiet,
            ..clock.shot(update.began, update.at, self.unbroken)
        });
        (self.unbroken, self.last_frame, self.has_frame) = (true, update.at, true);
    }

    /// The picture, or the lack of one, did not change before `time`.
    pub fn stood_until(&mut self, time: Seconds, clock: Clock) {
        if !self.unbroken {
            self.no_picture(clock);
        }
        self.history.extend(clock.at(time));
    }

    pub fn no_picture(&mut self, clock: Clock) {
        self.history.push(clock.shot(self.last_frame, self.last_frame, self.unbroken));
        self.unbroken = true;
    }
}
