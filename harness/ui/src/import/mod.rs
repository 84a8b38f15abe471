//! From a designer's project to the files of a panelcheck project that tests it.

mod names;
mod rigs;
mod suites;
mod update;

pub use update::{Update, update};

use crate::{Certainty, Project};
use names::Names;
use std::collections::BTreeMap;

/// What an import makes of a project.
#[derive(Default)]
pub struct Import {
    /// By their paths in the new project.
    pub files: BTreeMap<String, Vec<u8>>,
    pub pages: Share,
    pub touches: Share,
    pub icon_states: Share,
    pub numbers: Share,
    /// How many of the tested numbers are read, and not only seen to change.
    pub numbers_read: usize,
    /// Widgets of kinds that get no test, such as texts and needles.
    pub other_widgets: usize,
    /// The pixels of the pages that have goldens.
    pub pixels: BTreeMap<Certainty, usize>,
}

/// How many of something have a test.
#[derive(Default, Clone, Copy)]
pub struct Share {
    pub tested: usize,
    pub all: usize,
}

impl Share {
    fn add(&mut self, tested: bool) -> bool {
        self.all += 1;
        self.tested += usize::from(tested);
        tested
    }
}

impl Import {
    /// `source` is the designer's project as seen from `rigs/`. With `ocr`, numbers are read.
    pub fn of(project: &Project, source: &str, ocr: bool) -> Self {
        let (mut import, names) = (Self::default(), Names::of(project));
        import.add("ui/map.yaml", names.map(project));
        rigs::write(&mut import, project, source);
        suites::write(&mut import, project, &names, ocr);
        import
    }

    fn add(&mut self, path: impl Into<String>, bytes: impl Into<Vec<u8>>) {
        self.files.insert(path.into(), bytes.into());
    }
}

/// A JSON string is YAML too. The doubled `$` keeps text from being read as a variable.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text.replace("${", "$${")).to_string()
}
