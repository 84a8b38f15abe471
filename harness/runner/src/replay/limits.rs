//! How a step's arguments differ from those that it ran with, and what that means for its limits.

use panelcheck_core::{
    Amps, Bytes, Coulombs, Hertz, Joules, Measurement, Quantity, Ratio, Seconds, Volts, Watts,
};
use panelcheck_yaml::{Diagnostics, Node};
use std::collections::BTreeMap;

/// The keys that say how a picture is judged, and not which one is seen.
const JUDGING: [&str; 8] =
    ["golden", "mask", "ignore", "region", "area", "tolerance", "max_differing", "template"];

/// The scalars of a step, each under its path of keys.
type Leaves = BTreeMap<Vec<String>, String>;

#[derive(Clone)]
pub(super) struct Changes {
    old: Leaves,
    new: Leaves,
    /// Whether anything differs but the value of a limit.
    pub other: bool,
    /// Whether all of that is in how a picture is judged.
    pub only_judging: bool,
}

fn leaves(text: &str) -> Leaves {
    fn walk(node: &Node, path: &[String], all: &mut Leaves) {
        all.extend(node.text().map(|text| (path.to_vec(), text.into())));
        let items = node.items().iter().enumerate().map(|(index, item)| (index.to_string(), item));
        let entries = node.entries().iter().map(|(key, value)| (key.to_string(), value));
        items.chain(entries).for_each(|(key, inner)| walk(inner, &[path, &[key]].concat(), all));
    }
    let mut all = Leaves::new();
    match Node::parse("step".as_ref(), text.into(), &mut Diagnostics::default()) {
        Some(node) => walk(&node, &[], &mut all),
        None => _ = all.insert(Vec::new(), text.into()),
    }
    all
}

/// The end of a measurement's limits that this key sets.
fn end<'a>(path: &[String], measurement: &'a mut Measurement) -> Option<&'a mut Option<f64>> {
    match path.last()?.as_str() {
        "min" => Some(&mut measurement.min),
        "max" | "within" => Some(&mut measurement.max),
        _ => None,
    }
}

fn is_limit(path: &[String]) -> bool {
    path.last().is_some_and(|key| ["min", "max", "within"].contains(&key.as_str()))
}

fn value(text: &str, unit: &str) -> Option<f64> {
    fn read<Q: Quantity>(text: &str, unit: &str) -> Option<f64> {
        text.parse::<Q>().ok().filter(|_| unit == Q::UNIT).map(Q::si)
    }
    let readers = [
        read::<Seconds>,
        read::<Amps>,
        read::<Volts>,
        read::<Watts>,
        read::<Hertz>,
        read::<Coulombs>,
        read::<Joules>,
        read::<Ratio>,
        read::<Bytes>,
    ];
    readers.iter().find_map(|read| read(text, unit)).or_else(|| text.parse().ok())
}

impl Changes {
    pub fn between(old: &str, new: &str) -> Self {
        let (is_same, old) = (old == new, leaves(old));
        let new = if is_same { old.clone() } else { leaves(new) };
        let paths = old.keys().chain(new.keys()).filter(|path| old.get(*path) != new.get(*path));
        let in_both = |path| old.contains_key(path) && new.contains_key(path);
        let others: Vec<_> = paths.filter(|path| !(is_limit(path) && in_both(*path))).collect();
        let judging =
            |path: &&Vec<String>| path.get(1).is_some_and(|key| JUDGING.contains(&key.as_str()));
        let (other, only_judging) = (!others.is_empty(), others.iter().all(judging));
        Self { old, new, other, only_judging }
    }

    /// Whether the step names a file of this name, in any folder.
    pub fn mentions(&self, name: &str) -> bool {
        self.new.values().any(|text| text.rsplit(['/', '\\']).next() == Some(name))
    }

    /// Moves the limits that have changed. A limit belongs to the measurements that were held to its
    /// old value; where another key had that value too, to those that bear its key's name.
    pub fn lay_on(&self, measurements: &mut [&mut Measurement]) -> Result<(), String> {
        let limits = || self.old.iter().filter(|(path, _)| is_limit(path));
        let mut moves = Vec::new();
        for (path, old) in limits() {
            let Some(new) = self.new.get(path).filter(|new| *new != old) else { continue };
            let before = moves.len();
            for (index, it) in measurements.iter().enumerate() {
                let held_to = |path: &[String], text: &str| {
                    let limit = end(path, &mut Measurement::clone(it)).and_then(|end| *end);
                    limit.is_some() && limit == value(text, &it.unit)
                };
                let shared = limits().any(|(other, text)| other != path && held_to(other, text));
                let key = path.iter().rev().nth(1).map(|key| key.replace('_', " "));
                let named = key.is_some_and(|key| it.name.contains(&key));
                if held_to(path, old) && (named || !shared) {
                    moves.extend(value(new, &it.unit).map(|limit| (index, path, limit)));
                }
            }
            if moves.len() == before {
                return Err(format!(
                    "nothing that the run measured was held to `{}`",
                    path.join(".")
                ));
            }
        }
        for (index, path, limit) in moves {
            end(path, measurements[index]).into_iter().for_each(|end| *end = Some(limit));
        }
        Ok(())
    }

    /// Whether each of today's limits has a measurement of its own.
    pub fn all_measured(&self, measurements: &[Measurement]) -> bool {
        let mut unclaimed = measurements.to_vec();
        self.new.iter().filter(|(path, _)| is_limit(path)).all(|(path, text)| {
            unclaimed.iter_mut().any(|it| {
                let limit = value(text, &it.unit);
                end(path, it).and_then(|end| end.take_if(|held| Some(*held) == limit)).is_some()
            })
        })
    }
}
