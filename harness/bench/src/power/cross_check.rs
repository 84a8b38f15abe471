//! Asking supplies and meters what no test needs, so that they can be held against each other.

use super::drivers::METERS;
use super::{MeterDriver, MeterSection, PowerSection, Rail, Railed};
use crate::Bench;
use crate::link::Address;
use panelcheck_core::Stop;
use panelcheck_signals::current::Sample;
use panelcheck_yaml::Diagnostics;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// What answers at one address of the rig.
pub struct Identity {
    pub address: Address,
    /// Its answer to `*IDN?`.
    pub name: String,
    /// The rail that it feeds, unless it only measures.
    pub supply: Option<Rail<PowerSection>>,
}

impl Identity {
    /// IEEE 488.2 has the serial number in the third field, and `0` for none.
    pub fn has_serial_number(&self) -> bool {
        self.name
            .split(',')
            .nth(2)
            .is_some_and(|serial| !serial.trim_matches([' ', '0']).is_empty())
    }
}

/// Each address whose instrument says what it is, those of supplies first.
pub fn identities(bench: &Bench) -> Vec<Identity> {
    let mut found: Vec<Identity> = Vec::new();
    let mut add = |address: Option<&Address>, ask: &dyn Fn() -> Option<String>, supply| {
        if let Some(address) =
            address.filter(|it| !found.iter().any(|known| known.address.is_same(it)))
        {
            found.extend(ask().map(|name| Identity { address: address.clone(), name, supply }));
        }
    };
    for rail in PowerSection::rails(bench.rig()) {
        add(rail.driver.address(), &|| rail.driver.identify(bench), Some(rail.clone()));
    }
    for rail in MeterSection::rails(bench.rig()) {
        add(rail.driver.address(), &|| rail.driver.identify(bench), None);
    }
    found
}

/// Whether the output is on, when the supply's question is put to another address.
pub fn state_at(supply: &Rail<PowerSection>, address: &Address, bench: &Bench) -> Option<bool> {
    let mut rig = bench.rig().clone();
    rig.power.as_mut()?.readdress(supply.name.as_deref(), &address.to_string())?;
    let (_, moved) = PowerSection::rail(&rig, supply.name.as_deref()).ok()?;
    moved.driver.open(bench).ok()?.is_on().ok()?
}

/// The supply's keys, read as those of a meter.
fn own_ammeter(supply: &Rail<PowerSection>) -> Option<Arc<dyn MeterDriver>> {
    let driver = METERS.iter().find(|driver| driver.name() == supply.kind)?;
    (driver.read)(supply.written.as_ref()?, &mut Diagnostics::default())
}

/// Whether the supply measures its current, and is another instrument than the meter.
pub fn has_own_ammeter(supply: &Rail<PowerSection>, meter: &Rail<MeterSection>) -> bool {
    let addresses = supply.driver.address().zip(meter.driver.address());
    !addresses.is_some_and(|(own, other)| own.is_same(other)) && own_ammeter(supply).is_some()
}

/// What the supply says of its current over `length`.
pub fn own_readings(
    supply: &Rail<PowerSection>,
    bench: &Bench,
    length: Duration,
) -> Result<Vec<Sample>, Stop> {
    let source = own_ammeter(supply).map(|driver| driver.open(bench)).transpose()?.flatten();
    let Some(mut source) = source else { return Ok(Vec::new()) };
    let (origin, mut entries) = (Instant::now(), Vec::new());
    let mut outcome = source.start(origin, Some(length.into()));
    while outcome.is_ok()
        && (entries.len() < 2 || origin.elapsed() < length)
        && origin.elapsed() < Bench::DEADLINE / 2
    {
        outcome = source.read(origin, &mut entries);
        // Some supplies answer with what they last measured for their display.
        entries.retain(|entry| entry.sample.at >= 0.0);
    }
    source.stop();
    outcome.map(|()| entries.iter().map(|entry| entry.sample).collect())
}
