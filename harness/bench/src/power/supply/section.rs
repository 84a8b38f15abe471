//! The keys that every supply has, and the limits that they put on every suite.

use super::SupplyDriver;
use crate::Rig;
use crate::power::drivers::{Registered, SUPPLIES};
use crate::power::rails::Named;
use crate::power::{Rail, Railed, Ratings, Review, Section};
use panelcheck_core::{Amps, Seconds, Volts};
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::Arc;
use std::time::Duration;

/// What switches the board's power. One key names its driver, such as `scpi`.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct PowerSection {
    /// Set before the output is turned on; by default the supply keeps its own setting.
    pub voltage: Option<Volts>,
    /// Set before the output is turned on; by default the supply keeps its own setting.
    pub current_limit: Option<Amps>,
    /// No suite can set more; by default the top of the rail's rating, or else `voltage`.
    pub max_voltage: Option<Volts>,
    /// No suite can set a higher current limit; by default `current_limit`.
    pub max_current: Option<Amps>,
    /// For a rail: how long after the first it comes on. Rails go off in the reverse order.
    pub delay: Option<Seconds>,
    /// How long `power: cycle` leaves the board off; by default 250 ms.
    pub off_time: Option<Seconds>,
    /// How long the board gets to start when a suite has no `power` step; by default 500 ms.
    pub boot_time: Option<Seconds>,
}

/// What a supply is set to.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Setting {
    pub voltage: Option<Volts>,
    pub current_limit: Option<Amps>,
}

impl PowerSection {
    pub fn off_time(&self) -> Duration {
        self.off_time.unwrap_or(Seconds(0.25)).duration()
    }

    pub fn boot_time(&self) -> Duration {
        self.boot_time.unwrap_or(Seconds(0.5)).duration()
    }

    pub(super) fn setting(&self) -> Setting {
        Setting { voltage: self.voltage, current_limit: self.current_limit }
    }
}

impl Rail<PowerSection> {
    /// The chip's rating, unless the rig's voltage lies outside it, as it does before a regulator.
    pub fn rating(&self, rig: &Rig) -> Option<[Volts; 2]> {
        let (rated, voltage) =
            (Ratings::of(rig).volts(self.name.as_deref())?, self.section.voltage?);
        (rated[0]..=rated[1]).contains(&voltage).then_some(rated)
    }

    /// Why a suite may not make this setting. One that the rig does not state could not be undone.
    pub fn allows(&self, rig: &Rig, setting: Setting) -> Result<(), String> {
        let section = &self.section;
        if let Some(volts) = setting.voltage {
            let usual = section.voltage.ok_or("it needs `voltage` in the rig's `power` section")?;
            let most =
                section.max_voltage.or(self.rating(rig).map(|[_, most]| most)).unwrap_or(usual);
            if !(Volts(0.0)..=most).contains(&volts) {
                return Err(format!(
                    "{volts} is not between 0 V and the rig's `max_voltage`, {most}"
                ));
            }
        }
        if let Some(amps) = setting.current_limit {
            let usual = section
                .current_limit
                .ok_or("it needs `current_limit` in the rig's `power` section")?;
            let most = section.max_current.unwrap_or(usual);
            if !(Amps(0.0)..=most).contains(&amps) {
                return Err(format!(
                    "{amps} is not between 0 A and the rig's `max_current`, {most}"
                ));
            }
        }
        self.driver.allows(setting)
    }
}

impl Railed for PowerSection {
    type Driver = Arc<dyn SupplyDriver>;

    const KEY: &'static str = "power";
    const DRIVERS: &'static [Registered<Self::Driver>] = SUPPLIES;

    fn of(rig: &Rig) -> Option<&Section<Self>> {
        rig.power.as_ref()
    }

    fn inherits(key: &str, named: Named) -> bool {
        let is_level = ["voltage", "current_limit", "max_voltage", "max_current"].contains(&key);
        is_level || named == Named::Nothing && key != "delay"
    }

    /// Rig files of format 1 may have these.
    fn tolerates(driver: &str, key: &str) -> bool {
        ["ppk2", "on"].contains(&driver) && ["baud", "dialect", "channel"].contains(&key)
    }

    fn review_rail(rail: &Rail<Self>, has_twin: bool, review: &mut Review) {
        let section = &rail.section;
        rail.driver.review(section, review);
        if has_twin {
            review.error("", "another rail is on this output\ngive each its own, as by `channel`");
        }
        if let Err(why) =
            (Rail { name: None, ..rail.clone() }).allows(review.rig, section.setting())
        {
            review.error("", why);
        }
        if section.max_voltage.is_some() && section.voltage.is_none()
            || section.max_current.is_some() && section.current_limit.is_none()
        {
            let help = "give `voltage` with `max_voltage`, and `current_limit` with `max_current`";
            review.error("", format!("the supply could come on at any setting\n{help}"));
        }
    }
}
