//! The rails of a `power` or `meter` section: finding the one that a step means, and reviewing them.

use super::drivers::{Driver, Registered};
use super::{Ratings, Section};
use crate::{Remarks, Rig};
use panelcheck_core::suggest;
use panelcheck_yaml::Node;
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use std::ops::Deref;

/// What serves one rail.
#[derive(Clone)]
pub struct Rail<S: Railed> {
    /// `None` where the section serves the whole board.
    pub name: Option<String>,
    /// The keys that hold whatever the driver.
    pub section: S,
    /// The key that names the driver, such as `scpi`.
    pub kind: &'static str,
    pub driver: S::Driver,
    /// The driver's keys, unless no file gave them.
    pub(super) written: Option<Node>,
}

impl<S: Railed> Rail<S> {
    fn shares_a_channel_with(&self, other: &Self) -> bool {
        let is_one_instrument = match self.driver.address().zip(other.driver.address()) {
            Some((own, other)) => own.is_same(other) && own.identity() != crate::SIMULATED,
            None => self.driver.exclusive() == other.driver.exclusive(),
        };
        let channel = self.driver.channel();
        let is_alike = self.kind == other.kind && channel == other.driver.channel();
        channel.is_some() && is_alike && is_one_instrument
    }
}

/// Which driver a named rail has, beside the defaults under which it is written.
#[derive(Clone, Copy, PartialEq)]
pub enum Named {
    /// It names none, and has that of the defaults.
    Nothing,
    /// It names one, and the defaults name the same or none.
    Alike,
    Another,
}

/// The keys of a [`Section`] that hold whatever its driver, and the drivers that it can have.
pub trait Railed: Clone + Default + DeserializeOwned + JsonSchema + 'static {
    type Driver: Clone + Deref<Target: Driver> + 'static;

    /// Its key in the rig.
    const KEY: &'static str;
    const DRIVERS: &'static [Registered<Self::Driver>];

    fn of(rig: &Rig) -> Option<&Section<Self>>;

    /// Whether a rail that leaves out this key takes it from the defaults.
    fn inherits(key: &str, named: Named) -> bool;

    /// Whether a key that means nothing to this driver draws only a warning.
    fn tolerates(_driver: &str, _key: &str) -> bool {
        false
    }

    /// Finds the mistakes in one rail's keys. `has_twin` if another rail is on the same channel.
    fn review_rail(rail: &Rail<Self>, has_twin: bool, review: &mut Review);

    fn rails(rig: &Rig) -> Vec<Rail<Self>> {
        Self::of(rig).map_or_else(Vec::new, |section| section.rails.clone())
    }

    /// The rail that a step means, with its index in [`Railed::rails`]; or why there is none.
    fn rail(rig: &Rig, name: Option<&str>) -> Result<(usize, Rail<Self>), String> {
        let mut rails = Self::rails(rig);
        let is_meant = |rail: &Rail<Self>| match (&rail.name, name) {
            (_, None) => rails.len() == 1,
            (Some(own), Some(name)) => own.eq_ignore_ascii_case(name),
            (None, Some(name)) => Ratings::of(rig).is_only_rail(name),
        };
        if let Some(index) = rails.iter().position(is_meant) {
            return Ok((index, rails.swap_remove(index)));
        }
        let (key, known) = (Self::KEY, rails.iter().filter_map(|rail| rail.name.as_deref()));
        Err(match name {
            _ if rails.is_empty() => format!("it needs a `{key}` section in the rig"),
            Some(name) => format!("`{key}.rails` has no `{name}`; {}", suggest::hint(name, known)),
            None => format!("it needs a `rail`; {}", suggest::hint("", known)),
        })
    }

    fn review_rails(rig: &Rig, remarks: &mut Remarks) {
        let rails = Self::rails(rig);
        for rail in &rails {
            let named = |name| format!("{}.rails.{name}", Self::KEY);
            let key = rail.name.as_ref().map_or(Self::KEY.into(), named);
            if let Some(address) = rail.driver.address() {
                rig.review_address(&format!("{key}.{}", rail.kind), &address.to_string(), remarks);
            }
            let has_twin = rails.iter().filter(|it| it.shares_a_channel_with(rail)).count() > 1;
            Self::review_rail(rail, has_twin, &mut Review { rig, key, remarks });
        }
    }

    /// What no other run may use while one has these rails.
    fn exclusive(rig: &Rig) -> Vec<String> {
        Self::rails(rig).iter().flat_map(|rail| rail.driver.exclusive()).collect()
    }
}

/// Takes the remarks on one rail. Each names one of the rail's keys, or `""` for the whole of it.
pub struct Review<'a, 'b> {
    pub rig: &'a Rig,
    key: String,
    remarks: &'a mut Remarks<'b>,
}

impl Review<'_, '_> {
    pub fn error(&mut self, key: &str, text: impl Into<String>) {
        self.remarks.error(&format!("{}.{key}", self.key), text);
    }

    pub fn warning(&mut self, key: &str, text: impl Into<String>) {
        self.remarks.warning(&format!("{}.{key}", self.key), text);
    }
}
