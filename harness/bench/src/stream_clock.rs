//! Places an instrument's own clock on the host's, from the times at which its data arrives.

use std::time::{Duration, Instant};

/// How far an instrument's crystal and the host's may disagree.
const DRIFT: f64 = 200e-6;

/// Nothing arrives before it is recorded, so the promptest arrival bounds when the stream began.
#[derive(Default)]
pub(crate) struct StreamClock {
    /// That bound, and when it was last revised.
    known: Option<(Instant, Instant)>,
}

impl StreamClock {
    /// Notes that the stream up to `position` had arrived by `now`, and gives [`Self::zero`].
    pub fn arrived(&mut self, now: Instant, position: Duration) -> Instant {
        let bound = now.checked_sub(position).unwrap_or(now);
        let drifted = self.known.map(|(zero, revised)| zero + (now - revised).mul_f64(DRIFT));
        self.known.insert((drifted.map_or(bound, |zero| zero.min(bound)), now)).0
    }

    /// The latest that the stream can have begun.
    pub fn zero(&self) -> Option<Instant> {
        self.known.map(|(zero, _)| zero)
    }
}
