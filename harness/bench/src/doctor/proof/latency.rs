//! Holding the times that an instrument gives for what it saw against the supply's own.

use super::Outcome;
use super::findings::LATENCY_LOW;
use panelcheck_core::{Moment, Seconds, Stop};
use std::time::{Duration, Instant};

/// One switching of the supply, as an instrument saw it.
pub struct Response {
    pub switched: Moment,
    /// By the instrument's account, nothing had changed until this.
    pub unchanged_until: Instant,
    /// And by this it had.
    pub changed_by: Instant,
}

/// The board takes time too, to start or to run down. So the prompter response is the nearer to the
/// instrument's own lag, and is still no less than that.
pub fn judge(section: &str, latency: Option<Seconds>, responses: &[Response]) -> Outcome {
    let lag = |it: &Response| it.changed_by.saturating_duration_since(it.switched.earliest);
    let excess = |it: &Response| it.unchanged_until.saturating_duration_since(it.switched.latest);
    let lag = responses.iter().map(lag).min().unwrap_or_default();
    let excess = responses.iter().map(excess).min().unwrap_or_default();
    let allowed = latency.map_or("the default".into(), |latency| format!("the rig's {latency}"));
    let shown = |time: Duration| Seconds(time.as_micros().div_ceil(1000) as f64 / 1e3);
    if excess.is_zero() {
        return Ok(format!(
            "a change shows within {}, and {allowed} `latency` covers that",
            shown(lag)
        ));
    }
    let millis = lag.mul_f64(1.25).as_millis().next_multiple_of(10).max(10);
    let message = format!(
        "a change shows after up to {}, which is at least {} more than {allowed} `latency` allows",
        shown(lag),
        shown(excess)
    );
    Err(Stop::error(LATENCY_LOW, message)
        .note(format!("give the rig's `{section}` the key `latency: {millis}ms`")))
}
