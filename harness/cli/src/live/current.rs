//! A running display of the current on each rail. The meter is read in short glimpses, since one that
//! is read without pause keeps a core and the supply's connection busy.

use super::view::{Current, Shown};
use panelcheck_bench::power::{Meter, MeterSection, Railed, Recording};
use panelcheck_bench::{Bench, Rig};
use panelcheck_core::{Seconds, Stop, format_si};
use std::sync::Arc;
use std::time::{Duration, Instant};

const GLIMPSE: Duration = Duration::from_millis(40);
const PAUSE: Duration = Duration::from_millis(400);

/// The rails that have a live meter, each with its index among all and its name.
pub fn live_rails(rig: &Rig) -> Vec<(usize, Option<String>)> {
    let rails = MeterSection::rails(rig).into_iter().enumerate();
    rails.filter(|(_, rail)| rail.log().is_none()).map(|(at, rail)| (at, rail.name)).collect()
}

struct Rail {
    index: usize,
    name: Option<String>,
    recording: Option<Arc<Recording>>,
    next: Instant,
}

pub struct Meters {
    bench: Bench,
    shown: Shown,
    rails: Vec<Rail>,
}

impl Rail {
    /// The mean of a glimpse, when one is complete.
    async fn read(&mut self, bench: &Bench) -> Result<Option<f64>, Stop> {
        let Some(recording) = &self.recording else {
            let (index, span) = (self.index, Some(Seconds::from(PAUSE)));
            let start =
                bench.call(Bench::DEADLINE, move |meter: &mut Meter| meter.record(index, span));
            (self.recording, self.next) = (Some(start.await?), Instant::now() + GLIMPSE);
            return Ok(None);
        };
        recording.look(|trace| {
            let readings = Some(trace.entries()).filter(|readings| !readings.is_empty())?;
            Some(readings.iter().map(|it| it.sample.amps).sum::<f64>() / readings.len() as f64)
        })
    }
}

impl Meters {
    pub fn new(bench: &Bench, shown: &Shown) -> Self {
        let rail = |(index, name)| Rail { index, name, recording: None, next: Instant::now() };
        let rails: Vec<Rail> = live_rails(bench.rig()).into_iter().map(rail).collect();
        shown.change(|view| view.currents = vec![Current::default(); rails.len()]);
        Self { bench: bench.clone(), shown: shown.clone(), rails }
    }

    pub fn name(&self, rail: usize) -> Result<Option<&str>, &'static str> {
        self.rails.get(rail).map(|rail| rail.name.as_deref()).ok_or("the rig has no such meter")
    }

    /// Leaves the meters to a step.
    pub fn let_go(&mut self) {
        self.rails.iter_mut().for_each(|rail| rail.recording = None);
    }

    pub async fn read(&mut self) {
        let due = self.rails.iter_mut().enumerate().filter(|(_, rail)| Instant::now() >= rail.next);
        for (place, rail) in due {
            let (amps, text) = match rail.read(&self.bench).await {
                Ok(None) => continue,
                Ok(Some(amps)) if amps.is_finite() => (Some(amps), format_si(amps, "A")),
                Ok(Some(_)) => (None, "over range".into()),
                Err(stop) => (None, stop.finding.message),
            };
            (rail.recording, rail.next) = (None, Instant::now() + PAUSE);
            self.shown.change(|view| {
                if let Some(shown) = view.currents.get_mut(place) {
                    *shown = Current { amps, text, number: shown.number + 1 };
                }
            });
        }
    }
}
