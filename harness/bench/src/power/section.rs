//! Reading a `power` or `meter` section, in which a driver's own keys stand beside those that every
//! driver has. With `rails`, the section's other keys are defaults for each rail.

use super::drivers::{Registered, keys_of};
use super::rails::{Named, Rail, Railed};
use panelcheck_core::suggest;
use panelcheck_yaml::{Diagnostics, Node, Value};
use serde::{Deserialize, Deserializer};
use std::collections::BTreeMap;
use std::ops::Deref;

pub(super) const RAILS: &str = "rails";

/// A section with its rails. It dereferences to the keys at its top.
#[derive(Clone)]
pub struct Section<S: Railed> {
    whole: S,
    pub(super) rails: Vec<Rail<S>>,
    /// serde could pass on only the first, and without its place.
    mistakes: Diagnostics,
    /// The section, if it names no driver. That is a mistake unless one is implied.
    undriven: Option<Node>,
}

impl<S: Railed> Default for Section<S> {
    fn default() -> Self {
        Self {
            whole: S::default(),
            rails: Vec::new(),
            mistakes: Diagnostics::default(),
            undriven: None,
        }
    }
}

impl<S: Railed> Section<S> {
    /// Unless it names a driver, gives it one that another part of the rig brings, with its defaults.
    pub(crate) fn imply(&mut self, kind: &'static str, driver: S::Driver, defaults: fn(&mut S)) {
        if self.rails.is_empty() {
            defaults(&mut self.whole);
            self.rails.push(Rail {
                name: None,
                section: self.whole.clone(),
                kind,
                driver,
                written: None,
            });
            self.undriven = None;
        }
    }

    /// Hands over what was found wrong while it was read.
    pub(crate) fn report(&mut self, diagnostics: &mut Diagnostics) {
        diagnostics.append(std::mem::take(&mut self.mistakes));
        self.undriven.iter().for_each(|node| diagnostics.error(&node.place, needs_a_driver::<S>()));
    }

    /// Gives a rail's instrument another address, as the simulator does for `sim`.
    pub fn readdress(&mut self, rail: Option<&str>, address: &str) -> Option<()> {
        let rail = self.rails.iter_mut().find(|known| known.name.as_deref() == rail)?;
        let mut keys = Keys::of::<S>(rail.written.as_ref()?, &mut self.mistakes);
        let (_, value) = keys.entries.iter_mut().find(|(key, _)| name(key) == rail.kind)?;
        value.value = Value::Text(address.into());
        let registered = S::DRIVERS.iter().find(|driver| driver.name() == rail.kind)?;
        rail.driver =
            (registered.read)(rail.written.insert(keys.map(|_| true)), &mut self.mistakes)?;
        Some(())
    }

    fn read(node: &Node) -> Self {
        let mut mistakes = Diagnostics::default();
        let top = Keys::of::<S>(node, &mut mistakes);
        let whole = top.map(is_shared::<S>).read(&mut mistakes).unwrap_or_default();
        let named: BTreeMap<String, Node> =
            top.get(RAILS).and_then(|rails| rails.read(&mut mistakes)).unwrap_or_default();
        let (mut rails, mut taken) = (Vec::new(), Vec::new());
        let before = mistakes.errors_raised();
        for (name, node) in &named {
            let mut own = Keys::of::<S>(node, &mut mistakes);
            if let Some(rails) = own.get(RAILS).filter(|rails| !rails.entries().is_empty()) {
                mistakes.error(&rails.place, "a rail has no rails of its own");
            }
            taken.extend(own.inherit::<S>(&top));
            rails.extend(own.rail(Some(name.clone()), &mut mistakes));
        }
        let is_undriven = named.is_empty()
            && top.is_sound
            && top.entries.iter().all(|(key, _)| is_shared::<S>(name(key)));
        if is_undriven {
            return Self { whole, rails, mistakes, undriven: Some(node.clone()) };
        }
        if named.is_empty() {
            rails.extend(top.rail(None, &mut mistakes));
        } else if mistakes.errors_raised() == before {
            let is_idle = |key: &str| key != RAILS && !is_shared::<S>(key) && !taken.contains(&key);
            for (key, _) in top.entries.iter().filter(|(key, _)| is_idle(name(key))) {
                let text = format!("no rail takes `{key}` from here\nwrite it under the rail");
                mistakes.warning(&key.place, text);
            }
        }
        Self { whole, rails, mistakes, undriven: None }
    }
}

fn name(key: &Node) -> &str {
    key.text().unwrap_or_default()
}

fn needs_a_driver<S: Railed>() -> String {
    let names: Vec<_> = S::DRIVERS.iter().map(Registered::name).collect();
    format!("`{}` needs one of `{}`", S::KEY, names.join("`, `"))
}

fn is_shared<S: Railed>(key: &str) -> bool {
    keys_of::<S>().contains(&key)
}

/// The keys of a section or of a rail, less those that no driver knows and those set to `null`.
struct Keys {
    node: Node,
    entries: Vec<(Node, Node)>,
    is_sound: bool,
}

impl Keys {
    fn of<S: Railed>(node: &Node, mistakes: &mut Diagnostics) -> Self {
        let before = mistakes.errors_raised();
        node.read::<BTreeMap<String, Node>>(mistakes);
        let of_drivers = S::DRIVERS.iter().flat_map(|driver| (driver.keys)());
        let mut known = vec![RAILS];
        known.extend(of_drivers.chain(keys_of::<S>()));
        known.sort_unstable();
        known.dedup();
        let mut entries = Vec::new();
        for (key, value) in node.entries() {
            let word = name(key);
            if word.starts_with("x-") || word.starts_with('.') {
                continue;
            }
            if !known.contains(&word) {
                let hint = suggest::hint(word, known.iter().copied());
                mistakes.error(&key.place, format!("unknown key `{word}`\n{hint}"));
            } else if !matches!(&value.value, Value::Null(text) if !text.is_empty()) {
                entries.push((key.clone(), value.clone()));
            }
        }
        Self { node: node.clone(), entries, is_sound: mistakes.errors_raised() == before }
    }

    fn get(&self, wanted: &str) -> Option<&Node> {
        self.entries.iter().find(|(key, _)| name(key) == wanted).map(|(_, value)| value)
    }

    fn map(&self, is_wanted: impl Fn(&str) -> bool) -> Node {
        let wanted = self.entries.iter().filter(|(key, _)| is_wanted(name(key)));
        self.node.with(Value::Map(wanted.cloned().collect()))
    }

    fn drivers<S: Railed>(&self) -> Vec<&'static Registered<S::Driver>> {
        S::DRIVERS.iter().filter(|driver| self.get(driver.name()).is_some()).collect()
    }

    /// Adds the defaults that it leaves out, and gives all of those that apply to it.
    fn inherit<'a, S: Railed>(&mut self, defaults: &'a Self) -> Vec<&'a str> {
        let (own, theirs) = (self.drivers::<S>(), defaults.drivers::<S>());
        let named = match (own.first(), theirs.first()) {
            (None, _) => Named::Nothing,
            (Some(own), Some(theirs)) if own.name() != theirs.name() => Named::Another,
            _ => Named::Alike,
        };
        let drivers = if own.is_empty() { theirs } else { own };
        let mut taken = Vec::new();
        for (key, value) in &defaults.entries {
            let word = name(key);
            let applies = is_shared::<S>(word) || drivers.iter().any(|driver| driver.takes(word));
            if applies && S::inherits(word, named) {
                taken.push(word);
                if self.get(word).is_none() {
                    self.entries.push((key.clone(), value.clone()));
                }
            }
        }
        self.is_sound &= defaults.is_sound;
        taken
    }

    fn rail<S: Railed>(&self, rail: Option<String>, mistakes: &mut Diagnostics) -> Option<Rail<S>> {
        let section = self.map(is_shared::<S>).read(mistakes);
        let [registered] = self.drivers::<S>()[..] else {
            // A misspelt key may be the one that was to name the driver.
            if self.is_sound {
                mistakes.error(&self.node.place, needs_a_driver::<S>());
            }
            return None;
        };
        let kind = registered.name();
        let applies = |key: &str| key == RAILS || is_shared::<S>(key) || registered.takes(key);
        for (inapplicable, value) in self.entries.iter().filter(|(key, _)| !applies(name(key))) {
            let text = format!("`{inapplicable}` means nothing beside `{kind}`");
            if S::tolerates(kind, name(inapplicable)) {
                mistakes.warning(&value.place, text);
            } else {
                mistakes.error(&value.place, text);
            }
        }
        let written = self.map(|key| registered.takes(key));
        let driver = (registered.read)(&written, mistakes)?;
        Some(Rail { name: rail, section: section?, kind, driver, written: Some(written) })
    }
}

impl<S: Railed> Deref for Section<S> {
    type Target = S;

    fn deref(&self) -> &S {
        &self.whole
    }
}

impl<'de, S: Railed> Deserialize<'de> for Section<S> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Node::deserialize(from).map(|node| Self::read(&node))
    }
}
