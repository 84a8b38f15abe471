//! What a run was given, and how that differs from what another was.

use panelcheck_core::event::{Input, RunInfo, Unit};
use panelcheck_report::Run;
use panelcheck_report::run::Test;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

const PICTURES: [&str; 4] = ["png", "bmp", "jpg", "jpeg"];

/// The arguments of a run, and its suites, rigs and goldens.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Conditions {
    arguments: Vec<String>,
    inputs: Vec<Input>,
    #[serde(default)]
    unit: Option<Unit>,
    /// The name of each rig's file.
    #[serde(default)]
    rigs: BTreeMap<String, String>,
    /// The names of the files of the suites that ran.
    #[serde(default)]
    suites: BTreeSet<String>,
}

/// What one result rests on, besides what all of its run share.
pub struct Grounds<'a> {
    /// Its suite's.
    pub file: &'a str,
    pub rig: &'a str,
    /// From [`pictures_of`].
    pub pictures: &'a str,
}

fn name_of(file: &Path) -> &str {
    file.file_name().and_then(|name| name.to_str()).unwrap_or_default()
}

fn is_picture(name: &str) -> bool {
    name.rsplit_once('.')
        .is_some_and(|it| PICTURES.iter().any(|end| end.eq_ignore_ascii_case(it.1)))
}

/// The file names of the goldens and masks that a test used, each on a line. A golden's variants for
/// panels and its references for cameras have the same name.
pub fn pictures_of(test: &Test) -> String {
    let texts = test.attempts.iter().flat_map(|attempt| &attempt.steps).map(|step| &step.text);
    let words = texts.flat_map(|text| text.split([' ', ',', '"', '\'']));
    let labels = test.attempts.iter().flat_map(|attempt| &attempt.artifacts).map(|it| &*it.label);
    let names = words.chain(labels).filter(|word| is_picture(word));
    let names: BTreeSet<_> = names.map(|word| name_of(Path::new(word))).collect();
    names
        .into_iter()
        .flat_map(|name| {
            [
                name, "
",
            ]
        })
        .collect()
}

impl Conditions {
    /// All that the start of a run says.
    pub fn of(info: &RunInfo) -> Self {
        Self {
            arguments: info.arguments.clone(),
            inputs: info.inputs.clone(),
            unit: info.unit.clone(),
            rigs: info
                .rigs
                .iter()
                .map(|rig| (rig.name.clone(), name_of(&rig.file).into()))
                .collect(),
            suites: BTreeSet::new(),
        }
    }

    pub(crate) fn of_run(run: &Run) -> Self {
        let files = run.tests.chunk_by(|one, other| one.plan.file == other.plan.file);
        let suites = files.map(|tests| name_of(&tests[0].plan.file).into()).collect();
        Self { suites, ..Self::of(&run.info) }
    }

    /// Whether a test had the same to go by in both runs: the same unit and variables, and the same
    /// files, but for those that are known to be other tests' and other rigs'.
    pub(crate) fn agree_on(&self, other: &Self, grounds: &Grounds) -> bool {
        let is_own = |name: &str| {
            name == name_of(Path::new(grounds.file))
                || self.rigs.get(grounds.rig).is_some_and(|file| file == name)
        };
        let is_anothers = |name: &str| {
            !is_own(name) && (self.suites.contains(name) || self.rigs.values().any(|it| it == name))
        };
        let hashes: BTreeMap<&Path, &str> =
            other.inputs.iter().map(|input| (&*input.file, &*input.sha256)).collect();
        let has_changed = |input: &Input| {
            let name = name_of(&input.file);
            !is_picture(name)
                && hashes.get(&*input.file).is_some_and(|hash| *hash != input.sha256)
                && !is_anothers(name)
        };
        self.unit == other.unit
            && self.variables() == other.variables()
            && self.pictures(grounds) == other.pictures(grounds)
            && !self.inputs.iter().any(has_changed)
    }

    fn variables(&self) -> BTreeSet<&String> {
        self.arguments.iter().filter(|argument| argument.starts_with("--var=")).collect()
    }

    fn pictures(&self, grounds: &Grounds) -> Vec<&Input> {
        let is_used = |it: &&Input| grounds.pictures.lines().any(|name| name == name_of(&it.file));
        self.inputs.iter().filter(is_used).collect()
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
