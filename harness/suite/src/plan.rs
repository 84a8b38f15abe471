//! A suite once it has been checked: its matrices, sequences and `foreach` loops written out.

use crate::matrix::Matrix;
use crate::review::Flow;
use crate::scope::{Late, Scope, Substitution};
use crate::{Judges, Requires, Review};
use panelcheck_core::findings::BAD_VALUE;
use panelcheck_core::{Seconds, Stop};
use panelcheck_yaml::{Diagnostics, Node, Place, Value};
use schemars::{Schema, SchemaGenerator};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A step's arguments, read and ready to be run.
pub trait Action: Clone + 'static {
    fn review(&self, review: &mut Review);
}

/// One word of the vocabulary that suites are written in.
pub struct StepKind<A> {
    pub name: &'static str,
    /// The roles that it always needs.
    pub roles: &'static [&'static str],
    pub read: fn(&Node, &mut Diagnostics) -> Option<A>,
    pub schema: fn(&mut SchemaGenerator) -> Schema,
}

pub struct Suite<A: 'static> {
    pub name: String,
    /// Where `requires` stands, or else the top of the file.
    pub place: Place,
    /// Its own file, and those that it includes.
    pub files: Vec<PathBuf>,
    pub requires: Requires,
    pub tests: Vec<Test<A>>,
}

pub struct Test<A: 'static> {
    pub name: String,
    pub place: Place,
    /// Its own and its suite's.
    pub tags: Vec<String>,
    pub skip: Option<String>,
    /// What its own steps are evidence of.
    pub judges: Judges,
    pub(crate) source: Source<A>,
}

/// Where a test's script comes from.
pub(crate) enum Source<A: 'static> {
    Kept(Arc<Script<A>>),
    /// The combination of that number. It was checked when the suite was loaded.
    Matrix(Arc<Matrix<A>>, usize),
}

/// All that one test does.
pub struct Script<A: 'static> {
    pub place: Place,
    pub timeout: Seconds,
    pub teardown_timeout: Seconds,
    pub setup_once: Arc<[Step<A>]>,
    pub setup: Arc<[Step<A>]>,
    pub steps: Vec<Step<A>>,
    pub teardown: Arc<[Step<A>]>,
}

pub struct Step<A: 'static> {
    pub kind: &'static StepKind<A>,
    pub place: Place,
    pub roles: Vec<&'static str>,
    /// Its arguments, with stand-ins for what is late. `None` if they cannot be read with those.
    pub action: Option<A>,
    /// The variables whose values are known only when it runs.
    pub late: Vec<String>,
    /// The steps under its key `steps`.
    pub nested: Arc<[Step<A>]>,
    pub judges: Judges,
    /// What the captured values that it uses are evidence of.
    pub(crate) values_from: Judges,
    /// After substitution; or, if any variable is late, as written.
    pub(crate) arguments: Node,
    pub(crate) scope: Scope,
    pub(crate) marks: Vec<String>,
}

/// A step with every variable in place.
pub struct Bound<A> {
    pub action: A,
    /// The step on one line, for reports.
    pub text: String,
    pub judges: Judges,
}

impl<A: Action> Test<A> {
    /// A test of a large matrix is written out anew each time, so that a suite stays small in memory.
    pub fn script(&self) -> Arc<Script<A>> {
        match &self.source {
            Source::Kept(script) => script.clone(),
            Source::Matrix(matrix, index) => Arc::new(matrix.script(*index)),
        }
    }
}

impl<A: Action> Script<A> {
    /// Every step, with those of the setups, the teardown and loops.
    pub fn all_steps(&self) -> Vec<&Step<A>> {
        let mut all = self.steps_before_teardown();
        self.setup_once.iter().chain(&*self.teardown).for_each(|step| step.walk(&mut all));
        all
    }

    /// Those that run in each attempt, up to its teardown.
    pub fn steps_before_teardown(&self) -> Vec<&Step<A>> {
        let mut all = Vec::new();
        self.setup.iter().chain(&self.steps).for_each(|step| step.walk(&mut all));
        all
    }
}

impl<A: Action> Step<A> {
    /// Lists it, and the steps under it.
    pub fn walk<'a>(&'a self, all: &mut Vec<&'a Self>) {
        all.push(self);
        self.nested.iter().for_each(|step| step.walk(all));
    }

    /// Every scalar among its arguments. Late variables are still written `${name}`.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        let mut pending = vec![&self.arguments];
        let nodes = std::iter::from_fn(move || {
            let node = pending.pop()?;
            pending.extend(node.items().iter().chain(node.entries().iter().map(|entry| &entry.1)));
            Some(node)
        });
        nodes.filter_map(Node::text)
    }

    /// Puts in the late values, and checks what could not be checked without them.
    pub fn bind<'a>(
        &self,
        values: &dyn Fn(&str) -> Option<&'a str>,
        goldens: &Path,
    ) -> Result<Bound<A>, Stop> {
        if let (Some(action), []) = (&self.action, &self.late[..]) {
            return Ok(Bound {
                action: action.clone(),
                text: self.text(&self.arguments),
                judges: self.judges,
            });
        }
        let mut diagnostics = Diagnostics::default();
        let late = |name: &str| values(name).map_or(Late::Undefined, Late::Known);
        let arguments =
            Substitution::new(&late, &[], &mut diagnostics).arguments(&self.arguments, &self.scope);
        let bound = (self.kind.read)(&arguments, &mut diagnostics).map(|action| {
            let flow = &mut Flow { marks: self.marks.clone(), ..Flow::default() };
            let (arguments, diagnostics) = (&arguments, &mut diagnostics);
            let mut review = Review {
                arguments,
                flow,
                diagnostics,
                goldens,
                judges: Judges::Nothing,
                judges_values: false,
                roles: Vec::new(),
            };
            action.review(&mut review);
            let judges = if review.judges_values { self.values_from } else { review.judges };
            Bound { action, text: self.text(arguments), judges }
        });
        diagnostics.accept(bound).map_err(|diagnostics| {
            let causes = diagnostics.sorted().into_iter().filter_map(|one| one.text.lines().next());
            let causes = causes.collect::<Vec<_>>().join("; ");
            Stop::error(
                BAD_VALUE,
                format!("`{}` cannot be run with these values: {causes}", self.text(&arguments)),
            )
        })
    }

    fn text(&self, arguments: &Node) -> String {
        let name = self.kind.name;
        match &arguments.value {
            Value::Null(_) => name.into(),
            Value::Map(entries) if !self.nested.is_empty() => {
                let own = entries.iter().filter(|(key, _)| key.text() != Some("steps"));
                format!("{name}: {}", arguments.with(Value::Map(own.cloned().collect())))
            }
            _ => format!("{name}: {arguments}"),
        }
    }
}
