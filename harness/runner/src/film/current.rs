//! The current that a rail's meter read during an attempt. However it is thinned, no peak is lost.

use panelcheck_bench::power::{RecordedTrace, Recording};
use panelcheck_core::Amps;
use serde::Serialize;
use std::collections::VecDeque;
use std::time::Instant;

/// About so many columns span the whole film.
const COLUMNS: f64 = 1000.0;
const MOST_RECORDINGS: usize = 64;

pub(super) struct RailFilm {
    pub name: Option<String>,
    zero: Instant,
    earlier: VecDeque<Vec<Column>>,
    latest: RecordedTrace,
}

/// The readings of one slice of time.
#[derive(Clone, Copy)]
struct Column {
    from: f64,
    until: f64,
    count: f64,
    sum: f64,
    low: f64,
    high: f64,
}

#[derive(Serialize)]
pub(super) struct RailTrack {
    name: Option<String>,
    /// The least and the most of the whole track, as they are shown.
    least: String,
    most: String,
    recordings: Vec<Vec<ShownColumn>>,
}

/// Start, end, mean, least, most, and the reading as shown.
type ShownColumn = (f32, f32, f32, f32, f32, String);

/// Merges the columns that start within `width` of one another.
fn thinned(columns: impl Iterator<Item = Column>, width: f64) -> Vec<Column> {
    let mut thinned: Vec<Column> = Vec::new();
    for column in columns {
        match thinned.last_mut().filter(|last| column.from - last.from < width) {
            Some(last) => {
                (last.count, last.sum) = (last.count + column.count, last.sum + column.sum);
                (last.low, last.high) = (last.low.min(column.low), last.high.max(column.high));
                last.until = column.until;
            }
            None => thinned.push(column),
        }
    }
    thinned
}

impl Column {
    fn mean(&self) -> f64 {
        self.sum / self.count
    }

    fn shown(&self) -> String {
        let [mean, low, high] = [self.mean(), self.low, self.high].map(|it| Amps(it).to_string());
        if low == high { mean } else { format!("mean {mean}, from {low} to {high}") }
    }
}

impl RailFilm {
    pub fn new(name: Option<&str>, recording: &Recording, zero: Instant) -> Self {
        let (name, latest) = (name.map(Into::into), recording.trace());
        Self { name, zero, earlier: VecDeque::new(), latest }
    }

    /// Goes on with a recording. If that is a new one, the one before has ended and is thinned.
    pub fn follow(&mut self, recording: &Recording) {
        if self.latest.origin != recording.origin() {
            if self.earlier.len() == MOST_RECORDINGS {
                self.earlier.pop_front();
            }
            self.earlier.push_back(self.latest_columns());
            self.latest = recording.trace();
        }
    }

    /// Readings over the meter's range have no value, and are left out.
    fn latest_columns(&self) -> Vec<Column> {
        let start = self.latest.origin.saturating_duration_since(self.zero).as_secs_f64();
        self.latest.read(|trace| {
            let samples = trace.entries().iter().map(|entry| &entry.sample);
            let width = (start + samples.clone().next_back().map_or(0.0, |it| it.at)) / COLUMNS;
            let columns = samples.filter(|it| (it.high - it.low).is_finite()).map(|it| {
                let (at, low, high) = (start + it.at, it.low, it.high);
                Column { from: at, until: at, count: 1.0, sum: it.amps, low, high }
            });
            thinned(columns, width)
        })
    }

    /// `None` if the meter read nothing.
    pub fn track(mut self, length: f64) -> Option<RailTrack> {
        self.earlier.push_back(self.latest_columns());
        let thin = |columns: Vec<Column>| {
            thinned(columns.into_iter().filter(|it| it.from <= length), length / COLUMNS)
        };
        let mut recordings: Vec<_> = self.earlier.into_iter().map(thin).collect();
        recordings.retain(|columns| !columns.is_empty());
        let least = recordings.iter().flatten().map(|it| it.low).reduce(f64::min)?;
        let most = recordings.iter().flatten().map(|it| it.high).reduce(f64::max)?;
        let written = |it: &Column| {
            let [from, until, mean, low, high] =
                [it.from, it.until, it.mean(), it.low, it.high].map(|number| number as f32);
            (from, until, mean, low, high, it.shown())
        };
        Some(RailTrack {
            name: self.name,
            least: Amps(least).to_string(),
            most: Amps(most).to_string(),
            recordings: recordings.iter().map(|it| it.iter().map(written).collect()).collect(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_one_high_reading_in_many_and_the_mean() {
        let column = |tick: u32| {
            let (at, amps) = (f64::from(tick), if tick == 1234 { 1.001 } else { 0.001 });
            Column { from: at, until: at, count: 1.0, sum: amps, low: amps, high: amps }
        };
        let columns = thinned((0..10_000).map(column), 1000.0);
        assert_eq!((columns.len(), columns[1].high), (10, 1.001));
        assert!((columns[1].mean() - 0.002).abs() < 1e-9);
        assert_eq!(columns[0].shown(), "1 mA");
    }
}
