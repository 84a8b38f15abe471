//! The meter role: recordings of the current on each of the board's rails.

mod hwmon;
mod ppk2;
mod recording;
mod scpi;
mod section;
mod sigrok;

pub use recording::Recording;
pub use section::MeterSection;

use super::Railed;
use super::ppk2::Ppk2;
use crate::findings::RIG_LACKS;
use crate::{Bench, Instrument, Notice, Remarks, Rig};
use panelcheck_core::{Finding, Seconds, Stop};
use recording::{SharedSource, Source};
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

/// If the meter is a PPK2 in the line from another supply, closes its switch: until then, the board
/// has no power.
pub(super) fn ammeter(bench: &Bench, section: &MeterSection) -> Result<(), Stop> {
    let volts = section.voltage.filter(|_| !section.is_source(bench.rig()));
    let Some((address, volts)) = section.ppk2.as_ref().zip(volts) else { return Ok(()) };
    let kit = Ppk2::at(bench, address)?;
    if kit.voltage().is_none() {
        kit.set_mode(false)?;
        kit.switch(true)?;
        kit.set_voltage(volts)?;
    }
    Ok(())
}

fn source(bench: &Bench, section: &MeterSection) -> Result<Option<Box<dyn Source>>, Stop> {
    Ok(Some(match section {
        MeterSection { scpi: Some(address), .. } => {
            Box::new(scpi::ScpiMeter::new(bench, address, section)?)
        }
        MeterSection { ppk2: Some(address), .. } => {
            let kit = Ppk2::at(bench, address)?;
            ammeter(bench, section)?;
            Box::new(ppk2::Ppk2Meter::new(kit))
        }
        MeterSection { hwmon: Some(folder), channel, .. } => {
            Box::new(hwmon::Hwmon::new(folder, channel.as_deref()))
        }
        MeterSection { sigrok: Some(driver), .. } => Box::new(sigrok::Sigrok::new(driver, section)),
        _ => return Ok(None),
    }))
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
        let device = |MeterSection { scpi, ppk2, sigrok, .. }| {
            let driver = sigrok.filter(|driver| !driver.starts_with("demo"));
            scpi.or(ppk2).map(|at| at.identity()).or(driver.map(|it| format!("sigrok {it}")))
        };
        MeterSection::rails(rig).into_iter().filter_map(|rail| device(rail.section)).collect()
    }

    fn open(bench: &Bench) -> Result<Self, Stop> {
        bench.section::<Self, _>(&bench.rig().meter)?;
        let input = |section: MeterSection| {
            Ok(source(bench, &section)?.map(|source| Input {
                section,
                is_paced: source.is_paced(),
                source: Arc::new(Mutex::new(source)),
                recording: Weak::new(),
            }))
        };
        let inputs = MeterSection::rails(bench.rig()).into_iter().map(|rail| input(rail.section));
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
