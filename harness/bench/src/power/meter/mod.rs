//! The meter role: recordings of the current on each of the board's rails.

mod readout;
mod recording;
mod section;

pub(super) use readout::{READOUT_AGE, Readout};
pub use recording::{RecordedTrace, Recording, Source};
pub(super) use recording::{TICK, polled, seconds};
pub(super) use section::review_rate;
pub use section::{MeterDriver, MeterSection};

use super::{Rail, Railed};
use crate::findings::RIG_LACKS;
use crate::{Bench, Instrument, Notice, Remarks, Rig};
use panelcheck_core::{Finding, Seconds, Stop};
use recording::SharedSource;
use std::sync::{Arc, Mutex, Weak};
use std::thread;
use std::time::Duration;

/// One rail's live meter.
struct Input {
    section: MeterSection,
    source: SharedSource,
    is_paced: bool,
    recording: Weak<Recording>,
}

/// The open meters, in the order of [`Railed::rails`]. A rail whose meter is a log has none.
pub struct Meter {
    inputs: Vec<Option<Input>>,
    /// The recordings that last the whole test.
    held: Vec<Arc<Recording>>,
}

impl Meter {
    /// A step that looks back in time needs this besides the role: the meters then record from the
    /// start of the test.
    pub const THROUGHOUT: &'static str = "meter throughout";

    /// The recording that is running on a rail, or else a new one that is wanted for about `span`.
    pub fn record(&mut self, rail: usize, span: Option<Seconds>) -> Result<Arc<Recording>, Stop> {
        let input = self.inputs.get_mut(rail).and_then(Option::as_mut);
        let input =
            input.ok_or_else(|| Stop::error(RIG_LACKS, "this needs a live meter, not a log"))?;
        let running = input.recording.upgrade().filter(|recording| recording.is_alive());
        let start = || Recording::start(&input.source, input.is_paced, &input.section, span);
        let recording = running.unwrap_or_else(start);
        input.recording = Arc::downgrade(&recording);
        Ok(recording)
    }

    /// Records every rail until the test ends. It returns once each has given its first reading.
    fn hold_all(&mut self) -> Result<(), Stop> {
        for rail in 0..self.inputs.len() {
            if self.inputs[rail].is_some() {
                let recording = self.record(rail, None)?;
                while recording.look(|trace| trace.entries().first().map(drop))?.is_none() {
                    thread::sleep(Duration::from_millis(1));
                }
                self.held.push(recording);
            }
        }
        Ok(())
    }
}

impl Instrument for Meter {
    const ROLE: &'static str = "meter";
    const NEEDS: &'static str = "a `meter` section";

    fn offered(rig: &Rig) -> bool {
        rig.meter.is_some()
    }

    fn review(rig: &Rig, remarks: &mut Remarks) {
        MeterSection::review_rails(rig, remarks);
    }

    fn exclusive(rig: &Rig) -> Vec<String> {
        MeterSection::exclusive(rig)
    }

    fn open(bench: &Bench) -> Result<Self, Stop> {
        bench.section::<Self, _>(&bench.rig().meter)?;
        let input = |Rail { section, driver, .. }: Rail<MeterSection>| {
            driver.close_circuit(&section, bench)?;
            Ok(driver.open(bench)?.map(|source| Input {
                section,
                is_paced: source.is_paced(),
                source: Arc::new(Mutex::new(source)),
                recording: Weak::new(),
            }))
        };
        let inputs = MeterSection::rails(bench.rig()).into_iter().map(input);
        Ok(Self { inputs: inputs.collect::<Result<_, Stop>>()?, held: Vec::new() })
    }

    fn heeds(notice: Notice, used: &[&str]) -> bool {
        matches!(notice, Notice::TestStarts | Notice::TestEnds) && used.contains(&Self::THROUGHOUT)
    }

    fn notice(&mut self, notice: Notice) -> Result<Vec<Finding>, Stop> {
        self.held.clear();
        self.inputs.iter_mut().flatten().for_each(|input| input.recording = Weak::new());
        if notice == Notice::TestStarts {
            self.hold_all()?;
        }
        Ok(Vec::new())
    }
}
