//! A section of the rig that serves one rail, or several by name.

use super::Ratings;
use crate::{Remarks, Rig};
use panelcheck_core::suggest;
use std::collections::BTreeMap;

/// What serves one rail.
#[derive(Debug, Clone)]
pub struct Rail<S> {
    /// `None` where the section serves the whole board.
    pub name: Option<String>,
    pub section: S,
}

/// A section with a key `rails`, for each of which its other keys are defaults.
pub trait Railed: Clone {
    /// Its key in the rig.
    const KEY: &'static str;

    fn of(rig: &Rig) -> Option<&Self>;

    fn named_rails(&self) -> &BTreeMap<String, Self>;

    /// This rail's keys, with those that it leaves out taken from `defaults`.
    #[must_use]
    fn or(&self, defaults: &Self) -> Self;

    /// Finds the mistakes in one rail's keys, which are under `key`.
    fn review_rail(&self, rig: &Rig, key: &str, remarks: &mut Remarks);

    fn rails(rig: &Rig) -> Vec<Rail<Self>> {
        let Some(whole) = Self::of(rig) else { return Vec::new() };
        if whole.named_rails().is_empty() {
            return vec![Rail { name: None, section: whole.clone() }];
        }
        let rail = |(name, own): (&String, &Self)| Rail {
            name: Some(name.clone()),
            section: own.or(whole),
        };
        whole.named_rails().iter().map(rail).collect()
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
        for Rail { name, section } in Self::rails(rig) {
            let key = name.map_or(Self::KEY.into(), |name| format!("{}.rails.{name}", Self::KEY));
            if !section.named_rails().is_empty() {
                remarks.error(&format!("{key}.rails"), "a rail has no rails of its own");
            }
            section.review_rail(rig, &key, remarks);
        }
    }
}

/// For [`Railed::or`]: fills each field that is `None` from the defaults.
macro_rules! inherit {
    ($own:ident, $defaults:ident: $($field:ident),+) => {
        $($own.$field = $own.$field.take().or_else(|| $defaults.$field.clone());)+
    };
}
pub(super) use inherit;
