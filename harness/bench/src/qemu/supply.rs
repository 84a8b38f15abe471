//! QEMU as the rig's supply.

use super::{QEMU, Qemu};
use crate::Bench;
use crate::power::drivers::Driver;
use crate::power::{Output, PowerSection, Section, Setting, SupplyDriver};
use panelcheck_core::{Moment, Seconds, Stop};
use std::sync::Arc;

pub(super) const ONLY_TIMES: &str =
    "QEMU is this rig's supply\ngive only `off_time` and `boot_time`";

/// Makes QEMU the supply. It has no capacitors to wait for.
pub(crate) fn supply(power: &mut Section<PowerSection>) {
    power.imply(QEMU, Arc::new(Keys), |section| _ = section.off_time.get_or_insert(Seconds(0.0)));
}

struct Keys;

impl Driver for Keys {}

impl SupplyDriver for Keys {
    fn allows(&self, setting: Setting) -> Result<(), String> {
        if setting == Setting::default() { Ok(()) } else { Err(ONLY_TIMES.into()) }
    }

    fn open(&self, bench: &Bench) -> Result<Box<dyn Output>, Stop> {
        Ok(Box::new(Switch(bench.clone())))
    }
}

struct Switch(Bench);

impl Output for Switch {
    fn switch(&mut self, on: bool) -> Result<Moment, Stop> {
        self.0.with(|qemu: &mut Qemu| qemu.switch(on))
    }

    /// A machine that has stopped by itself is a matter for the test, and no fault of its supply.
    fn is_on(&self) -> Result<Option<bool>, Stop> {
        Ok(None)
    }
}
