//! When a meter first saw something become so: the current past a level, or an input at one.

pub use super::readings::RailMeter;

use super::readings::{surely_before, wait_for};
use panelcheck_bench::power::Recording;
use panelcheck_core::findings::UNCERTAIN;
use panelcheck_core::{Amps, Moment, Reading, Seconds, Stop};
use panelcheck_signals::current::{Entry, Trace};
use std::time::Instant;

/// What a meter may see.
#[derive(Clone, Copy)]
pub enum State {
    Above(Amps),
    Below(Amps),
    Input { pin: u8, high: bool },
}

/// A change to a [`State`], on both clocks.
pub struct Crossing {
    pub moment: Moment,
    /// On the recording's own.
    pub at: Reading<Seconds>,
}

/// Where a search starts.
#[derive(Clone, Copy)]
pub enum After {
    Host(Instant),
    /// On the recording's own clock.
    Sample(Seconds),
}

impl State {
    /// `None` if the reading is too coarse to tell.
    fn holds(self, entry: &Entry) -> Option<bool> {
        let Entry { sample, inputs, .. } = entry;
        let above = |level: Amps| {
            let is_clear =
                sample.amps.is_infinite() || (sample.amps - level.0).abs() > sample.doubt.into();
            is_clear.then_some(sample.amps > level.0)
        };
        match self {
            Self::Above(level) => above(level),
            Self::Below(level) => above(level).map(|above| !above),
            Self::Input { pin, high } => Some((inputs >> pin & 1 == 1) == high),
        }
    }

    /// The first change to this state that lasts for `lasting`. If none comes by the deadline,
    /// `missed` makes the failure from the last reading.
    pub async fn reached(
        self,
        recording: &Recording,
        after: After,
        (lasting, deadline): (Seconds, Instant),
        missed: impl FnOnce(Amps) -> Stop,
    ) -> Result<Crossing, Stop> {
        let (mut taken, mut before, mut first) = (None, None, None::<Entry>);
        let deadline = recording.time_of(deadline);
        let look = |trace: &Trace| {
            let start =
                taken.map_or_else(|| start(trace, recording, after), |at| trace.index_after(at));
            trace.entries()[start..].iter().find_map(|entry| {
                taken = Some(entry.sample.at);
                match self.holds(entry) {
                    Some(false) => (before, first) = (Some(*entry), None),
                    Some(true) => _ = first.get_or_insert(*entry),
                    None => {}
                }
                let has_lasted =
                    |(_, first): &(Entry, Entry)| entry.sample.at - first.sample.at >= lasting.0;
                let given_up = (entry.sample.at > deadline).then_some(Err(*entry));
                before.zip(first).filter(has_lasted).map(Ok).or(given_up)
            })
        };
        match wait_for(recording, look).await? {
            Ok((before, first)) => {
                // A reading that was asked for may be from any time until its answer.
                let slack = if recording.is_paced { 0.0 } else { first.slack.into() };
                let (least, most) = (Seconds(before.sample.at), Seconds(first.sample.at + slack));
                let at = Reading { value: (least + most) / 2.0, uncertainty: (most - least) / 2.0 };
                Ok(Crossing { moment: recording.between(&before, &first), at })
            }
            Err(last) if self.holds(&last).is_none() => {
                let (value, uncertainty) = (Amps(last.sample.amps), Amps(last.sample.doubt.into()));
                let current = Reading { value, uncertainty };
                Err(Stop::error(
                    UNCERTAIN,
                    format!("the current is {current}, too close to its level to tell"),
                )
                .note("to resolve it: use a meter or a range with a finer resolution"))
            }
            Err(last) if last.sample.amps + f64::from(last.sample.doubt) < 0.0 => {
                Err(super::limits::reversed(Amps(last.sample.amps)))
            }
            Err(last) => Err(missed(Amps(last.sample.amps))),
        }
    }
}

/// The last entry that is surely from before the search's start.
fn start(trace: &Trace, recording: &Recording, after: After) -> usize {
    match after {
        After::Sample(at) => trace.index_after(at.0).saturating_sub(1),
        After::Host(instant) => surely_before(trace, recording, instant),
    }
}
