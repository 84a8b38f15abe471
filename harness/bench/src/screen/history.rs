//! The recent shots of a source, so that several steps can judge one stretch of time.

use super::shot::Shot;
use panelcheck_core::{Frame, Moment};
use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

const CAPACITY: usize = 64 << 20;
/// A picture that has stood for this long is not one in the making.
const SETTLED: Duration = Duration::from_millis(2);

#[derive(Default)]
pub struct FrameHistory {
    shots: VecDeque<Shot>,
    bytes: usize,
    /// The end of the last shot that had to make room.
    dropped: Option<Instant>,
}

/// The room that a shot takes beside its `neighbour`, with which it may share its picture.
fn bytes(shot: &Shot, neighbour: Option<&Shot>) -> usize {
    let own =
        shot.frame.as_ref().filter(|frame| !neighbour.is_some_and(|it| it.has_frame(Some(frame))));
    size_of::<Shot>() + own.map_or(0, |frame| frame.picture.size().area() * 3)
}

impl FrameHistory {
    pub fn last(&self) -> Option<&Shot> {
        self.shots.back()
    }

    /// Whether shots that ended after `after` had to make room.
    pub fn has_lost(&self, after: Option<Instant>) -> bool {
        self.dropped > after
    }

    /// The earliest shot that lasted beyond `after`.
    pub fn after(&self, after: Option<Instant>) -> Option<Shot> {
        let index = self.shots.partition_point(|shot| Some(shot.until.earliest) <= after);
        let mut shot = self.shots.get(index)?.clone();
        shot.follows &= !self.has_lost(after);
        Some(shot)
    }

    /// The latest shot that did not last beyond `time`.
    pub fn before(&self, time: Instant) -> Option<Shot> {
        self.shots.iter().rfind(|shot| shot.until.earliest <= time).cloned()
    }

    /// The last shot's picture if `frame` is the same, and otherwise `frame`.
    pub fn share(&self, frame: Frame) -> Arc<Frame> {
        let last = self.last().and_then(|shot| shot.frame.as_ref());
        last.filter(|last| ***last == frame).cloned().unwrap_or_else(|| Arc::new(frame))
    }

    /// Adds a shot. One that follows on with the same picture only makes the last one longer.
    pub fn push(&mut self, mut shot: Shot) {
        if let Some(last) = self.shots.back_mut() {
            if shot.follows && last.has_frame(shot.frame.as_ref()) {
                last.settled |= shot.settled;
                return self.extend(shot.until);
            }
            // Two recordings may overlap within the doubt about their clocks.
            let next = last.until.earliest + Duration::from_nanos(1);
            shot.until.earliest = shot.until.earliest.max(next);
        }
        self.bytes += bytes(&shot, self.shots.back());
        self.shots.push_back(shot);
        while self.bytes > CAPACITY
            && self.shots.len() > 2
            && let Some(oldest) = self.shots.pop_front()
        {
            self.bytes -= bytes(&oldest, self.shots.front());
            self.dropped = Some(oldest.until.earliest);
        }
    }

    /// The last picture was still there at `until`.
    pub fn extend(&mut self, until: Moment) {
        if let Some(last) =
            self.shots.back_mut().filter(|last| last.until.earliest < until.earliest)
        {
            last.until = until;
            last.settled |= until.earliest >= last.whole.earliest + SETTLED;
        }
    }
}
