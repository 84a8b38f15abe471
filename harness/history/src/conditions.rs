//! What a run was given, and how that differs from what another was.

use panelcheck_core::event::{Input, RunInfo};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;

/// The arguments of a run, and its suites, rigs and goldens.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Conditions {
    arguments: Vec<String>,
    inputs: Vec<Input>,
}

impl Conditions {
    pub fn of(info: &RunInfo) -> Self {
        Self { arguments: info.arguments.clone(), inputs: info.inputs.clone() }
    }

    /// Each way in which `later` differs, in words. A file that only the earlier run used is none:
    /// the later one may have run fewer suites.
    pub(crate) fn changes_in(&self, later: &Self) -> Vec<String> {
        let hashes: BTreeMap<&Path, &str> =
            self.inputs.iter().map(|input| (&*input.file, &*input.sha256)).collect();
        let files = later.inputs.iter().filter_map(|input| match hashes.get(&*input.file) {
            Some(hash) if *hash == input.sha256 => None,
            Some(_) => Some(format!("{} changed", input.file.display())),
            None => Some(format!("{} is new", input.file.display())),
        });
        let only_in = |one: &Self, other: &Self, what: &str| -> Vec<String> {
            let own = one.arguments.iter().filter(|it| !other.arguments.contains(it));
            own.map(|argument| format!("{argument} was {what}")).collect()
        };
        [only_in(later, self, "added"), only_in(self, later, "dropped"), files.collect()].concat()
    }
}
