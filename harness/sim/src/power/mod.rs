//! Simulated supplies and meters, and the board's power circuit between them. Each rail has its own.

mod faults;
mod loads;
mod ppk2;
mod rails;
mod scpi;

pub use faults::FAULTS;

use crate::{Plugging, Setup};
use faults::Flaw;
use loads::Shunt;
use panelcheck_bench::link::Address;
use panelcheck_bench::power::drivers::Driver;
use panelcheck_bench::power::drivers::scpi::ScpiMeter;
use panelcheck_bench::power::{MeterSection, PowerSection, Rail, Railed, Section};
use rails::Feed;
use scpi::Instrument;
use std::io;

const PPK2: &str = "ppk2";

pub fn plug(plugging: &mut Plugging) -> io::Result<()> {
    let Plugging { setup, world, endpoints } = plugging;
    let (mut supplies, meters) =
        (simulated::<PowerSection>(setup), simulated::<MeterSection>(setup));
    supplies.sort_by_key(|rail| rail.name.as_deref() != Some("vcc"));
    let usual: Vec<_> = supplies.iter().map(|rail| rail.section.voltage).collect();
    let mut feeds: Vec<_> = Feed::all(world, setup, &usual).into_iter().map(Some).collect();
    let (mut supplied, mut metered) = (vec![None; supplies.len()], Vec::new());

    for meter in &meters {
        // A meter with a dialect of its own is another instrument than the supply.
        let dialect = meter.driven_by::<ScpiMeter>().and_then(|keys| keys.dialect.as_ref());
        let is_twin = |it: &Rail<PowerSection>| it.name == meter.name && it.kind == meter.kind;
        let twin = supplies.iter().position(is_twin).filter(|_| dialect.is_none());
        let feed = twin.and_then(|twin| feeds[twin].take());
        let shunt = Shunt::new(world, setup, meter.name.as_deref());
        let address = if meter.kind == PPK2 {
            let flaw = faults::chosen(setup, |flaw| flaw == Flaw::LosesSamples);
            ppk2::serve(world, feed, shunt, flaw)?.display().to_string()
        } else {
            let flaw =
                faults::chosen(setup, |flaw| matches!(flaw, Flaw::SlowMeter | Flaw::OverRange));
            let is_multimeter = dialect.is_some_and(|it| !it.identity.is_empty());
            let mut instrument = Instrument::new(is_multimeter, flaw);
            (instrument.feed, instrument.shunt) = (feed, Some(shunt));
            instrument.serve()?
        };
        twin.into_iter().for_each(|twin| supplied[twin] = Some(address.clone()));
        metered.push(address);
    }

    let mut announce = |role, kind, address: &str| {
        let role = if kind == PPK2 { PPK2 } else { role };
        if !endpoints.iter().any(|known| known.0 == role || known.1 == address) {
            endpoints.push((role, address.into()));
        }
    };
    for ((supply, feed), address) in supplies.iter().zip(feeds).zip(supplied) {
        let shunt = || Shunt::new(world, setup, supply.name.as_deref());
        let address = match address {
            Some(of_its_meter) => of_its_meter,
            None if supply.kind == PPK2 => {
                ppk2::serve(world, feed, shunt(), None)?.display().to_string()
            }
            None => {
                let mut instrument = Instrument::new(false, None);
                (instrument.feed, instrument.shunt) = (feed, Some(shunt()));
                instrument.serve()?
            }
        };
        announce("scpi", supply.kind, &address);
        readdress(&mut setup.rig.power, supply, &address)?;
    }
    for (meter, address) in meters.iter().zip(metered) {
        announce("meter", meter.kind, &address);
        readdress(&mut setup.rig.meter, meter, &address)?;
    }
    Ok(())
}

/// The rails whose instrument is one that the simulator plays.
fn simulated<S: Railed>(setup: &Setup) -> Vec<Rail<S>> {
    let mut rails = S::rails(&setup.rig);
    rails.retain(|rail| {
        ["scpi", PPK2].contains(&rail.kind) && rail.driver.address() == Some(&Address::Simulated)
    });
    rails
}

fn readdress<S: Railed>(
    section: &mut Option<Section<S>>,
    rail: &Rail<S>,
    to: &str,
) -> io::Result<()> {
    let moved = section.as_mut().and_then(|section| section.readdress(rail.name.as_deref(), to));
    moved.ok_or_else(|| io::Error::other(format!("`{}` cannot be pointed at {to}", S::KEY)))
}
