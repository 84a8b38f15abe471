//! An edge of a channel as steps name it, and the search for it.

use super::findings::NO_EDGE;
use super::wires::{Examined, examine};
use crate::Context;
use panelcheck_bench::logic::{Place, Purpose, unusable};
use panelcheck_chips::video::Edge;
use panelcheck_core::{Moment, Seconds, Stop};
use panelcheck_signals::capture::Capture;
use panelcheck_signals::timing::{Interval, LineEvent, Window};
use schemars::JsonSchema;
use serde::Deserialize;
use std::fmt;
use std::time::{Duration, Instant};

/// How long after the stimulus an edge is waited for, unless the step says.
pub const PATIENCE: Seconds = Seconds(5.0);

/// An edge of one of the analyser's channels.
#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct EdgeOf {
    /// The analyser's channel, by name.
    channel: String,
    /// By default, either.
    edge: Option<Edge>,
}

/// Where an edge was, on both clocks.
#[derive(Clone, Copy)]
pub struct FoundEdge {
    pub moment: Moment,
    pub place: Place,
    /// The time between two samples.
    pub sample: Seconds,
}

impl fmt::Display for EdgeOf {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.edge {
            Some(edge) => write!(f, "{} {edge}", self.channel),
            None => write!(f, "{} changing", self.channel),
        }
    }
}

impl EdgeOf {
    /// Looks, for up to `over` after `from`, until what is seen of this edge and `to` is `enough`.
    pub(super) async fn search(
        &self,
        to: &Self,
        cx: &Context<'_>,
        (from, over): (Moment, Seconds),
        enough: fn(&Interval) -> bool,
    ) -> Result<Examined<Interval>, Stop> {
        let (deadline, mut pause) = (from.latest + over.duration(), Duration::from_millis(10));
        loop {
            let until = deadline.min(Instant::now() + pause);
            let ends = [self.clone(), to.clone()];
            let purpose = Purpose::Lines(ends.iter().map(|end| end.channel.clone()).collect());
            let measure = move |capture: &mut Capture, window: &Window| {
                let [from, to] = ends.each_ref().map(|end| {
                    let line = capture.channels.select(&end.channel).map_err(unusable)?;
                    Ok::<_, Stop>(LineEvent { line, edge: end.edge })
                });
                let window = window.start..window.end + (deadline - until).into();
                Interval::measure(capture, &window, from?, to?).map_err(unusable)
            };
            let seen = examine(cx, (from.earliest, until), purpose, measure).await?;
            if seen.result.began.is_some() {
                cx.bench.saw_life();
            }
            if enough(&seen.result) || seen.closed || until >= deadline {
                return Ok(seen);
            }
            pause *= 2;
        }
    }

    /// The first such edge after `from`, which stands for the stimulus.
    pub async fn find(&self, cx: &Context<'_>, from: Moment) -> Result<FoundEdge, Stop> {
        let seen = self.search(self, cx, (from, PATIENCE), |seen| seen.began.is_some()).await?;
        let Some(at) = seen.result.began else {
            return Err(Stop::error(
                NO_EDGE,
                format!("the analyser did not see {self}, which the time counts from"),
            )
            .note("check the probe and the channel's name"));
        };
        let [earliest, latest] =
            [seen.zero.earliest, seen.zero.latest].map(|zero| zero + at.value.duration());
        let place = Place { at: at.value, ..seen.start };
        Ok(FoundEdge { moment: Moment { earliest, latest }, place, sample: at.uncertainty })
    }
}
