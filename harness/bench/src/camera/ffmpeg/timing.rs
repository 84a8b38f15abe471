//! When each of ffmpeg's frames was exposed.
//!
//! ffmpeg studies its input for up to 5 s, and then delivers that backlog as fast as it can. It also
//! falls behind on a busy host. So a frame is timed by its own stamp and not by its arrival, and none
//! counts until the backlog is through.

use crate::stream_clock::StreamClock;
use panelcheck_core::Moment;
use std::time::{Duration, Instant};

/// The backlog is through once this much video has come promptly, without gaining on the clock.
const STEADY: Duration = Duration::from_millis(750);
/// How much it may gain, and how late a prompt frame may be.
const GAIN: Duration = Duration::from_millis(40);
const PROMPT: Duration = Duration::from_millis(100);
/// The longest that the backlog of a stream without stamps is waited out.
const DRAIN: Duration = Duration::from_secs(4);

/// Formats that carry no times, for which ffmpeg makes up 25 frames a second.
const UNSTAMPED: [&str; 7] = ["h264", "hevc", "m4v", "mjpeg", "mpegvideo", "mpjpeg", "rawvideo"];

pub struct Timing {
    /// How long before its time on the stream a frame's exposure may have begun.
    lag: Duration,
    method: Method,
    /// When the frame before this was on the stream.
    previous: Instant,
}

enum Method {
    Stamps { first: i64, clock: StreamClock, backlog: Backlog },
    Arrivals { from: Instant },
}

/// How much video has come at its true pace, since the stream last gained on the clock.
#[derive(Default)]
struct Backlog {
    zero: Option<Instant>,
    position: Duration,
    steady: Duration,
}

impl Backlog {
    fn is_through(&mut self, zero: Instant, position: Duration, now: Instant) -> bool {
        let step = position.saturating_sub(std::mem::replace(&mut self.position, position));
        if self.steady >= STEADY {
            return true;
        }
        if self.zero.is_none_or(|before| before > zero + GAIN) {
            (self.zero, self.steady) = (Some(zero), Duration::ZERO);
        } else if now < zero + position + PROMPT {
            self.steady += step;
        }
        false
    }
}

impl Timing {
    /// From the first frame: its stamp in milliseconds, and the time from ffmpeg's start to its
    /// arrival. `format` is that of a live input; a file has no backlog.
    pub fn new(format: Option<&str>, first: i64, startup: Moment, lag: Duration) -> Self {
        let is_unstamped = |name: &str| UNSTAMPED.contains(&name) || name.ends_with("pipe");
        let method = if format.is_some_and(is_unstamped) {
            // The backlog is no longer than the start took, and is through sooner than that.
            Method::Arrivals { from: startup.latest + DRAIN.min(startup.latest - startup.earliest) }
        } else {
            let steady = if format.is_some() { Duration::ZERO } else { STEADY };
            let backlog = Backlog { steady, ..Backlog::default() };
            Method::Stamps { first, clock: StreamClock::default(), backlog }
        };
        Self { lag, method, previous: startup.earliest }
    }

    /// For a frame that has just arrived; `None` if it may be of the backlog.
    pub fn exposure(&mut self, stamp: i64, now: Instant) -> Option<Moment> {
        let (time, counts) = match &mut self.method {
            Method::Arrivals { from } => (now, now >= *from),
            Method::Stamps { first, clock, backlog } => {
                let millis = u32::try_from(stamp.saturating_sub(*first)).unwrap_or(0);
                let position = Duration::from_millis(millis.into());
                let zero = clock.arrived(now, position);
                (now.min(zero + position), backlog.is_through(zero, position, now))
            }
        };
        // The shutter may have been open since the frame before.
        let opened = std::mem::replace(&mut self.previous, time).min(time);
        counts.then(|| Moment { latest: now, ..Moment::up_to(opened, self.lag) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    /// A camera takes a frame every 40 ms, and `arrival` gives the time at which ffmpeg delivers each.
    /// Gives, for the frames that count, how much later than the truth their exposure is put.
    fn errors(format: &str, stamp: fn(i64) -> i64, arrival: impl Fn(i64) -> i64) -> Vec<i64> {
        let start = Instant::now();
        let at = |millis: i64| start + Duration::from_millis(millis as u64);
        let startup = Moment { earliest: start, latest: at(arrival(0)) };
        let mut timing = Timing::new(Some(format), 0, startup, Duration::ZERO);
        let error = |taken| {
            let exposed = timing.exposure(stamp(taken), at(arrival(taken)))?;
            Some((exposed.earliest - start).as_millis() as i64 - taken)
        };
        (0..20_000).step_by(40).filter_map(error).collect()
    }

    #[rstest]
    #[case::at_once(|taken: i64| taken.max(5000))]
    #[case::at_twice_the_pace(|taken: i64| taken.max(5000 + taken / 2))]
    #[case::with_a_stall(|taken: i64| taken.max(if taken < 2000 { 5000 } else { 6000 } + taken / 10))]
    #[case::on_a_host_that_falls_behind(|taken: i64| taken.max(5000).max(2 * taken - 10_000))]
    fn no_frame_of_a_backlog_is_taken_for_a_fresh_one(#[case] arrival: fn(i64) -> i64) {
        let errors = errors("mpegts", |taken| taken, arrival);
        assert!(errors.len() > 200 && errors.iter().all(|error| (-40..=0).contains(error)));
    }

    #[test]
    fn stamps_that_ffmpeg_made_up_are_not_believed() {
        let errors = errors("mpjpeg", |taken| taken / 3, |taken| taken.max(2000 + taken / 4));
        assert!(errors.len() > 200 && errors.iter().all(|error| *error == -40));
    }
}
