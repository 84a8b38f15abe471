//! The rig's `power` section, and the limits that it puts on every suite.

use crate::link::Address;
use crate::power::rails::inherit;
use crate::power::scpi::Scpi;
use crate::power::{Dialect, Rail, Railed, Ratings, ppk2};
use crate::program::Program;
use crate::{Remarks, Rig};
use panelcheck_core::{Amps, Seconds, Volts};
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::num::NonZeroU8;
use std::time::Duration;

/// What switches the board's power: a SCPI supply, a PPK2, or a command each for `on` and `off`.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct PowerSection {
    pub scpi: Option<Address>,
    /// For SCPI on a serial port; by default 9600.
    pub baud: Option<u32>,
    /// By default `generic`.
    pub dialect: Option<Dialect>,
    /// Which output of a supply that has several; by default 1.
    pub channel: Option<NonZeroU8>,
    pub ppk2: Option<Address>,
    pub on: Option<Program>,
    pub off: Option<Program>,
    /// Set before the output is turned on; by default the supply keeps its own setting.
    pub voltage: Option<Volts>,
    pub current_limit: Option<Amps>,
    /// No suite can set more; by default the top of the rail's rating, or else `voltage`.
    pub max_voltage: Option<Volts>,
    /// No suite can set a higher current limit; by default `current_limit`.
    pub max_current: Option<Amps>,
    /// For a rail: how long after the first it comes on. Rails go off in the reverse order.
    pub delay: Option<Seconds>,
    /// The board's rails by name. The keys beside this one are their defaults.
    pub rails: BTreeMap<String, PowerSection>,
    /// How long `power: cycle` leaves the board off; by default 250 ms.
    off_time: Option<Seconds>,
    /// How long the board gets to start when a suite has no `power` step; by default 500 ms.
    boot_time: Option<Seconds>,
    #[serde(skip)]
    pub(super) qemu: bool,
}

/// What a supply is set to.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Setting {
    pub voltage: Option<Volts>,
    pub current_limit: Option<Amps>,
}

impl PowerSection {
    /// Makes the rig's QEMU the supply. It has no capacitors to wait for.
    pub(crate) fn switch_qemu(&mut self) {
        self.qemu = true;
        self.off_time.get_or_insert(Seconds(0.0));
    }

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
            if section.ppk2.is_some() && !ppk2::VOLTS.contains(&volts) {
                return Err(format!("a PPK2 cannot give {volts}"));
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
        Ok(())
    }
}

impl Railed for PowerSection {
    const KEY: &'static str = "power";

    fn of(rig: &Rig) -> Option<&Self> {
        rig.power.as_ref()
    }

    fn named_rails(&self) -> &BTreeMap<String, Self> {
        &self.rails
    }

    fn or(&self, defaults: &Self) -> Self {
        let mut own = self.clone();
        if own.scpi.is_none() && own.ppk2.is_none() && own.on.is_none() {
            inherit!(own, defaults: scpi, baud, dialect, channel, ppk2, on, off);
        }
        inherit!(own, defaults: voltage, current_limit, max_voltage, max_current);
        own
    }

    fn review_rail(&self, rig: &Rig, key: &str, remarks: &mut Remarks) {
        match (&self.scpi, &self.ppk2, &self.on, &self.off) {
            (None, None, None, None) if self.qemu && self.setting() == Setting::default() => {}
            _ if rig.qemu.is_some() => {
                remarks
                    .error(key, "QEMU is this rig's supply\ngive only `off_time` and `boot_time`");
            }
            (Some(address), None, None, None) => {
                rig.review_address(&format!("{key}.scpi"), &address.to_string(), remarks);
                let Ok(dialect) = Dialect::or_generic(&self.dialect) else { return };
                Scpi::review_channel(&dialect, self.channel.is_some(), key, remarks);
                if dialect.supply.is_none() {
                    remarks
                        .error(&format!("{key}.dialect"), "this dialect has no `supply` commands");
                }
                let is_twin = |other: &&Rail<Self>| {
                    let channel = |section: &Self| section.channel.map_or(1, NonZeroU8::get);
                    other.section.scpi == self.scpi && channel(&other.section) == channel(self)
                };
                if *address != Address::Simulated
                    && Self::rails(rig).iter().filter(is_twin).count() > 1
                {
                    remarks.error(key, "another rail is on this output\ngive each its `channel`");
                }
            }
            (None, Some(address), None, None) => {
                rig.review_address(&format!("{key}.ppk2"), &address.to_string(), remarks);
                if self.voltage.is_none() || self.current_limit.is_some() {
                    return remarks
                        .error(key, "a PPK2 needs a `voltage`, and has no `current_limit`");
                }
            }
            (None, None, Some(_), Some(_)) if self.setting() == Setting::default() => {}
            (None, None, Some(_), Some(_)) => {
                remarks.error(key, "commands cannot set a voltage or a current limit");
            }
            _ => remarks.error(key, "`power` needs one of `scpi`, `ppk2`, or both `on` and `off`"),
        }
        if let Err(why) = (Rail { name: None, section: self.clone() }).allows(rig, self.setting()) {
            remarks.error(key, why);
        }
        if self.max_voltage.is_some() && self.voltage.is_none()
            || self.max_current.is_some() && self.current_limit.is_none()
        {
            let help = "give `voltage` with `max_voltage`, and `current_limit` with `max_current`";
            remarks.error(key, format!("the supply could come on at any setting\n{help}"));
        }
    }
}
