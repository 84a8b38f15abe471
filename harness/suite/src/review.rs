//! What a step says of itself when its suite is loaded.

use panelcheck_core::suggest;
use panelcheck_yaml::{Diagnostics, Node, Value};
use std::collections::HashMap;
use std::path::Path;

/// What a step's passing is evidence of.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Judges {
    #[default]
    Nothing,
    /// Files on the host, or what a program says.
    Files,
    Board,
}

/// What the steps so far in a test have brought about.
#[derive(Clone, Default)]
pub struct Flow {
    pub(crate) captured: Vec<String>,
    /// What each captured value is evidence of.
    pub(crate) origins: HashMap<String, Judges>,
    pub(crate) marks: Vec<String>,
}

/// A step declares here what it checks, captures and refers to, and reports the mistakes that its
/// types cannot. Keys are paths into its arguments, such as `golden`; `""` is the step itself.
pub struct Review<'a> {
    pub(crate) arguments: &'a Node,
    pub(crate) flow: &'a mut Flow,
    pub(crate) diagnostics: &'a mut Diagnostics,
    pub(crate) goldens: &'a Path,
    pub(crate) judges: Judges,
    pub(crate) judges_values: bool,
    pub(crate) roles: Vec<&'static str>,
}

impl Review<'_> {
    /// The step passes only on evidence about the board. A test needs at least one such step.
    pub fn checks(&mut self) {
        self.judges = Judges::Board;
    }

    /// The step is a check that says nothing of the board, which therefore need show no life.
    pub fn checks_files(&mut self) {
        self.judges = Judges::Files;
    }

    /// The step judges the captured values that it uses, and so whatever they came from.
    pub fn checks_values(&mut self) {
        self.judges_values = true;
    }

    /// With these arguments the step needs a role besides those that it always does.
    pub fn needs(&mut self, role: &'static str) {
        self.roles.push(role);
    }

    /// Later steps may use `${name}`.
    pub fn captures(&mut self, name: &str) {
        self.flow.captured.push(name.into());
    }

    pub fn sets_mark(&mut self, name: &str) {
        self.flow.marks.push(name.into());
    }

    /// The mark given under `key`, if any, must have been set by an earlier step.
    pub fn uses_mark(&mut self, key: &str, name: Option<&str>) {
        if let Some(name) = name.filter(|name| !self.flow.marks.iter().any(|mark| mark == name)) {
            let help = suggest::nearest(name, self.flow.marks.iter().map(String::as_str))
                .map_or(format!("put `- mark: {name}` before this step"), |meant| {
                    format!("did you mean `{meant}`?")
                });
            self.error(key, format!("no mark `{name}` has been set\n{help}"));
        }
    }

    /// What is written under `key`, unless it is known only at run time.
    pub fn written(&self, key: &str) -> Option<&Node> {
        known(self.arguments, key)
    }

    /// The project's `golden/` folder.
    pub fn goldens(&self) -> &Path {
        self.goldens
    }

    pub fn error(&mut self, key: &str, text: impl Into<String>) {
        if let Some(node) = known(self.arguments, key) {
            self.diagnostics.error(&node.place, text);
        }
    }

    /// A mistake in the step that no value of its variables could mend.
    pub fn malformed(&mut self, text: impl Into<String>) {
        self.diagnostics.error(&self.arguments.place, text);
    }

    pub fn warning(&mut self, key: &str, text: impl Into<String>) {
        if let Some(node) = known(self.arguments, key) {
            self.diagnostics.warning(&node.place, text);
        }
    }
}

/// Nothing can be said yet of a value that is known only at run time.
fn known<'a>(arguments: &'a Node, key: &str) -> Option<&'a Node> {
    fn pending(node: &Node) -> bool {
        matches!(node.value, Value::StandIn(_))
            || node.items().iter().any(pending)
            || node.entries().iter().any(|(key, value)| pending(key) || pending(value))
    }
    Some(arguments.nearest(key)).filter(|node| !pending(node))
}
