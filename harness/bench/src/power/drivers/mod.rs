//! The drivers of supplies and meters.
//!
//! A driver is a struct of its own keys in the rig, of which the first names it. It implements
//! [`SupplyDriver`], [`MeterDriver`] or both, and has a line in the list for each. Reading its keys,
//! their schema and their reference all follow from that.

mod gpio;
mod hwmon;
mod korad;
pub mod log;
mod meter_command;
mod ppk2;
mod riden;
pub mod scpi;
mod shelly;
mod sigrok;
mod switch_commands;
mod tasmota;
mod uhubctl;
mod usb_relay;

use super::{MeterDriver, SupplyDriver};
use crate::Bench;
use crate::link::Address;
use panelcheck_yaml::{Diagnostics, Node};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::de::{self, DeserializeOwned, Deserializer, Visitor};
use std::any::Any;
use std::sync::Arc;

pub(super) const SUPPLIES: &[Registered<Arc<dyn SupplyDriver>>] = &[
    supply::<scpi::ScpiSupply>(),
    supply::<korad::Korad>(),
    supply::<riden::Riden>(),
    supply::<ppk2::Ppk2>(),
    supply::<uhubctl::Uhubctl>(),
    supply::<usb_relay::UsbRelay>(),
    supply::<gpio::Gpio>(),
    supply::<tasmota::Tasmota>(),
    supply::<shelly::Shelly>(),
    supply::<switch_commands::SwitchCommands>(),
];

pub(super) const METERS: &[Registered<Arc<dyn MeterDriver>>] = &[
    meter::<scpi::ScpiMeter>(),
    meter::<korad::Korad>(),
    meter::<riden::Riden>(),
    meter::<ppk2::Ppk2>(),
    meter::<hwmon::Hwmon>(),
    meter::<sigrok::Sigrok>(),
    meter::<meter_command::MeterCommand>(),
    meter::<log::Log>(),
];

/// Where a supply or a meter is.
pub trait Driver: Any + Send + Sync {
    /// Its port or network address, if it has one.
    fn address(&self) -> Option<&Address> {
        None
    }

    /// Which of the instrument's outputs or inputs it is, if two rails must not share that.
    fn channel(&self) -> Option<String> {
        None
    }

    /// Its answer to `*IDN?`, if it gives one.
    fn identify(&self, _bench: &Bench) -> Option<String> {
        None
    }

    /// What no other run may use at the same time.
    fn exclusive(&self) -> Vec<String> {
        self.address().map_or_else(Vec::new, Address::identities)
    }
}

/// A driver's type as data.
pub struct Registered<D> {
    pub(super) keys: fn() -> &'static [&'static str],
    pub(super) schema: fn(&mut SchemaGenerator) -> Schema,
    pub(super) read: fn(&Node, &mut Diagnostics) -> Option<D>,
}

impl<D> Registered<D> {
    pub(super) fn name(&self) -> &'static str {
        (self.keys)().first().copied().unwrap_or_default()
    }

    pub(super) fn takes(&self, key: &str) -> bool {
        (self.keys)().contains(&key)
    }
}

const fn supply<T: SupplyDriver + DeserializeOwned + JsonSchema>()
-> Registered<Arc<dyn SupplyDriver>> {
    Registered {
        keys: keys_of::<T>,
        schema: T::json_schema,
        read: |keys, mistakes| Some(Arc::new(keys.read::<T>(mistakes)?)),
    }
}

const fn meter<T: MeterDriver + DeserializeOwned + JsonSchema>() -> Registered<Arc<dyn MeterDriver>>
{
    Registered {
        keys: keys_of::<T>,
        schema: T::json_schema,
        read: |keys, mistakes| Some(Arc::new(keys.read::<T>(mistakes)?)),
    }
}

/// The keys of a struct, which serde tells only to a deserializer.
pub(super) fn keys_of<T: DeserializeOwned>() -> &'static [&'static str] {
    struct Listener<'a>(&'a mut &'static [&'static str]);

    impl<'de> Deserializer<'de> for Listener<'_> {
        type Error = de::value::Error;

        fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Self::Error> {
            Err(de::Error::custom(""))
        }

        fn deserialize_struct<V: Visitor<'de>>(
            self,
            _: &'static str,
            keys: &'static [&'static str],
            visitor: V,
        ) -> Result<V::Value, Self::Error> {
            *self.0 = keys;
            self.deserialize_any(visitor)
        }

        serde::forward_to_deserialize_any! {
            bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit
            unit_struct newtype_struct seq tuple tuple_struct map enum identifier ignored_any
        }
    }

    let mut keys: &[&str] = &[];
    _ = T::deserialize(Listener(&mut keys));
    keys
}
