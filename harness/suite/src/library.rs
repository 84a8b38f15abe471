//! The variables and sequences of a file and of all that it includes.

use crate::file::{Sequence, SuiteFile};
use panelcheck_yaml::{Diagnostics, FilePath, Node};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

const FORMAT: u32 = 1;

/// What a file defines wins over what it includes, and a later include over an earlier one.
#[derive(Default)]
pub(crate) struct Library {
    pub vars: BTreeMap<String, Node>,
    pub sequences: BTreeMap<String, Sequence>,
    /// The files being read, outermost first.
    open: Vec<PathBuf>,
    pub done: Vec<PathBuf>,
}

impl Library {
    /// Takes in the file `node`, which was read as `file`.
    pub fn add(&mut self, node: &Node, file: &SuiteFile, diagnostics: &mut Diagnostics) {
        if file.format.is_some_and(|format| format != FORMAT) {
            let text =
                format!("this panelcheck reads suites of format {FORMAT}\nupdate panelcheck");
            diagnostics.error(&node.nearest("format").place, text);
        }
        self.open.push(identity(node.place.file()));
        for included in file.include.iter() {
            self.include(included, diagnostics);
        }
        self.done.extend(self.open.pop());
        self.vars.extend(file.vars.clone());
        self.sequences.extend(file.sequences.clone());
    }

    fn include(&mut self, written: &Node, diagnostics: &mut Diagnostics) -> Option<()> {
        let path: FilePath = written.read(diagnostics)?;
        let mut refuse = |cause: &str| {
            diagnostics
                .error(&written.place, format!("cannot include {}: {cause}", path.display()));
            None
        };
        let identity = identity(&path);
        if !path.is_file() {
            return refuse("there is no such file\nthe path is relative to this file");
        } else if self.open.contains(&identity) {
            return refuse("it includes this file in turn");
        } else if self.done.contains(&identity) {
            return None;
        }
        let node = Node::load(&path, diagnostics)?;
        for (key, _) in node.entries().iter().filter(|(key, _)| {
            matches!(key.text(), Some("tests" | "setup_once" | "setup" | "teardown"))
        }) {
            let help = "an included file gives `vars` and `sequences`; make these steps a sequence, and `use` it";
            diagnostics
                .error(&key.place, format!("`{key}` has no effect in an included file\n{help}"));
        }
        let file = node.read(diagnostics)?;
        self.add(&node, &file, diagnostics);
        Some(())
    }
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}
