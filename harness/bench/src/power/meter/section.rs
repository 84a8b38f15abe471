//! The keys that every meter has, and what a driver of one provides.

use super::Source;
use crate::power::drivers::log::Log;
use crate::power::drivers::{Driver, METERS, Registered};
use crate::power::rails::Named;
use crate::power::{Rail, Railed, Review, Section};
use crate::{Bench, Rig};
use panelcheck_core::{Amps, Hertz, Ratio, Stop, Volts};
use panelcheck_signals::current::Sample;
use schemars::JsonSchema;
use serde::Deserialize;
use std::any::Any;
use std::sync::Arc;

/// What measures the board's current. One key names its driver, such as `scpi`.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct MeterSection {
    /// How far any reading may be out; by default half of its last digit.
    pub resolution: Option<Amps>,
    /// How much further, as a share of the reading.
    pub accuracy: Option<Ratio>,
    /// The rail's voltage: for energy, where the supply does not set it, and for a PPK2 as ammeter.
    pub voltage: Option<Volts>,
}

/// The keys of one kind of meter.
pub trait MeterDriver: Driver {
    /// Finds the mistakes that reading its keys does not, touching no hardware.
    fn review(&self, _section: &MeterSection, _review: &mut Review) {}

    /// Whether its samples carry the levels of digital inputs.
    fn has_inputs(&self) -> bool {
        false
    }

    /// Lets current through a meter that passes none until it is told to.
    fn close_circuit(&self, _section: &MeterSection, _bench: &Bench) -> Result<(), Stop> {
        Ok(())
    }

    /// `None` if it is not live.
    fn open(&self, bench: &Bench) -> Result<Option<Box<dyn Source>>, Stop>;
}

impl MeterSection {
    /// Gives a sample the doubt that the rig states.
    #[inline]
    pub fn qualify(&self, sample: &mut Sample) {
        let floor = self.resolution.map_or(sample.doubt.into(), |amps| amps.0.abs());
        let share = self.accuracy.map_or(0.0, |share| (share.0 * sample.amps).abs());
        sample.doubt = (floor + share) as f32;
    }
}

impl Rail<MeterSection> {
    /// Its driver's keys, if that is a `D`.
    pub fn driven_by<D: MeterDriver>(&self) -> Option<&D> {
        (&*self.driver as &dyn Any).downcast_ref()
    }

    /// The recording that stands for the meter, if it is not live.
    pub fn log(&self) -> Option<&Log> {
        self.driven_by()
    }
}

/// For a driver that has the key `rate`.
pub fn review_rate(rate: Option<Hertz>, review: &mut Review) {
    if rate.is_some_and(|rate| !(1e-6..=1e9).contains(&rate.0)) {
        review.error("rate", "a rate must be above zero, and at most 1 GHz");
    }
}

impl Railed for MeterSection {
    type Driver = Arc<dyn MeterDriver>;

    const KEY: &'static str = "meter";
    const DRIVERS: &'static [Registered<Self::Driver>] = METERS;

    fn of(rig: &Rig) -> Option<&Section<Self>> {
        rig.meter.as_ref()
    }

    fn inherits(key: &str, named: Named) -> bool {
        match named {
            Named::Nothing => true,
            Named::Alike => key != "baud",
            Named::Another => key == "voltage",
        }
    }

    fn review_rail(rail: &Rail<Self>, has_twin: bool, review: &mut Review) {
        rail.driver.review(&rail.section, review);
        if has_twin {
            let text = "another rail is on this input, so both read the same current";
            review.warning("", format!("{text}\ngive each its own, as by `channel`"));
        }
    }
}
