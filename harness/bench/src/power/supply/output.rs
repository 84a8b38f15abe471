//! What a driver of a supply provides, and the reading back that every switch gets.

use super::{PowerSection, Setting};
use crate::Bench;
use crate::power::Review;
use crate::power::drivers::Driver;
use crate::power::findings::SUPPLY_STUCK;
use panelcheck_core::{Moment, Reading, Stop, Volts};
use std::thread;
use std::time::{Duration, Instant};

/// A switch may take this long to show its new state, and is asked again after each pause.
const LAG: Duration = Duration::from_millis(500);
const PAUSE: Duration = Duration::from_millis(50);
/// The longest that a small relay's contacts take to move and stop bouncing.
const CONTACTS: Duration = Duration::from_millis(20);

/// The keys of one kind of supply.
pub trait SupplyDriver: Driver {
    /// Finds the mistakes that reading its keys does not, touching no hardware.
    fn review(&self, _section: &PowerSection, _review: &mut Review) {}

    /// Why it cannot make a setting. A plain switch can make none.
    fn allows(&self, setting: Setting) -> Result<(), String> {
        if setting == Setting::default() {
            return Ok(());
        }
        Err("this supply only switches, and cannot set a voltage or a current limit".into())
    }

    /// It must not fail for an instrument that is absent, which would keep the other rails on.
    fn open(&self, bench: &Bench) -> Result<Box<dyn Output>, Stop>;
}

/// One output of a supply.
pub trait Output: Send {
    /// Makes it ready to be set and turned on.
    fn prepare(&mut self) -> Result<(), Stop> {
        Ok(())
    }

    /// Makes a setting that its driver allows, and says when that took effect.
    fn set(&mut self, _setting: Setting) -> Result<Moment, Stop> {
        Ok(Moment::now())
    }

    /// Tells it to switch, and says when it did so if it obeyed.
    fn switch(&mut self, on: bool) -> Result<Moment, Stop>;

    /// Asks the instrument. `None` if it cannot be asked.
    fn is_on(&self) -> Result<Option<bool>, Stop>;

    /// The voltage that it measures at its terminals; `None` if it cannot.
    fn read_voltage(&self) -> Result<Option<(Reading<Volts>, Moment)>, Stop> {
        Ok(None)
    }
}

/// For a driver that has told a relay to switch: waits for it, and says when the power changed.
pub fn after_contacts_move(told: Instant) -> Moment {
    thread::sleep(CONTACTS);
    Moment::between_now_and(told)
}

/// A setting in a supply's own steps. It is rounded down, so that it stays within the rig's limits.
pub fn whole_steps(value: f64, step: f64) -> f64 {
    (value / step + 1e-6).floor()
}

/// Switches an output, reads it back, and says when it changed.
pub(super) fn switch(output: &mut dyn Output, wanted: bool) -> Result<Moment, Stop> {
    let mut switched = output.switch(wanted)?;
    let (deadline, mut is_late) = (Instant::now() + LAG, false);
    while output.is_on()? == Some(!wanted) {
        if is_late && Instant::now() > deadline {
            let wanted = if wanted { "on" } else { "off" };
            let message = format!("the supply's output did not turn {wanted}");
            return Err(Stop::error(SUPPLY_STUCK, message));
        }
        is_late = true;
        thread::sleep(PAUSE);
    }
    if is_late {
        switched.latest = Instant::now();
    }
    Ok(switched)
}
