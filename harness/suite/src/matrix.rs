//! Writing out one entry of `tests`: a test for each combination of its matrix, or just one.

use crate::compile::Compiler;
use crate::file::{Nested, Sequence, SuiteFile, TestEntry};
use crate::review::Flow;
use crate::scope::Scope;
use crate::{Action, Loader, Script, Step};
use panelcheck_core::Seconds;
use panelcheck_yaml::{Diagnostics, Node, Value};
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

const DEFAULT_TIMEOUT: Seconds = Seconds(600.0);
const DEFAULT_TEARDOWN_TIMEOUT: Seconds = Seconds(20.0);

/// A value for each variable of a matrix.
type Case = Vec<(String, Node)>;

/// What the tests of a suite share.
pub(crate) struct Template<A: 'static> {
    pub loader: Loader<A>,
    pub file: SuiteFile,
    pub sequences: Arc<BTreeMap<String, Sequence>>,
    pub scope: Scope,
    pub setup_once: Arc<[Step<A>]>,
    pub after_once: Flow,
    /// For the tests that have no variables of their own.
    pub plain: OnceLock<Surround<A>>,
}

/// A suite's setup and teardown as one test sees them.
#[derive(Clone)]
pub(crate) struct Surround<A: 'static> {
    setup: Arc<[Step<A>]>,
    teardown: Arc<[Step<A>]>,
    after_setup: Flow,
}

/// An entry, and the values of each variable of its matrix.
pub(crate) struct Matrix<A: 'static> {
    pub template: Arc<Template<A>>,
    pub entry: TestEntry,
    pub axes: Vec<(String, Vec<Node>)>,
}

impl<A: Action> Matrix<A> {
    pub fn count(&self) -> usize {
        self.axes.iter().fold(1, |count: usize, (_, values)| count.saturating_mul(values.len()))
    }

    /// The script of a test that has been checked. A step that can no longer be read says so when
    /// it is run.
    pub fn script(&self, index: usize) -> Script<A> {
        let Template { loader, sequences, .. } = &*self.template;
        let mut unheard = Diagnostics::default();
        let compiler = &mut Compiler::new(loader, sequences, &mut unheard);
        let case = self.case(index);
        let scope = self.scope(&case);
        let surround = self.surround(compiler, &scope);
        self.within(surround, compiler, &scope)
    }

    /// The combination of that number, with the last axis changing fastest.
    pub fn case(&self, mut index: usize) -> Case {
        let mut case = Vec::with_capacity(self.axes.len());
        for (name, values) in self.axes.iter().rev() {
            case.push((name.clone(), values[index % values.len()].clone()));
            index /= values.len();
        }
        case.reverse();
        case
    }

    pub fn scope(&self, case: &Case) -> Scope {
        let Template { scope, loader, .. } = &*self.template;
        if self.entry.vars.is_empty() {
            return scope.with_from(case.clone(), scope);
        }
        // The test's variables may use the matrix's, and the other way round.
        scope.with(self.entry.vars.clone().into_iter().chain(loader.given()).chain(case.clone()))
    }

    /// The matrix's values that the name does not show are added to it.
    pub fn name(&self, compiler: &mut Compiler<A>, scope: &Scope, case: &Case) -> String {
        let written = &self.entry.name;
        compiler.flow = self.template.after_once.clone();
        let (name, late) = compiler.substitute(written, scope);
        if let Some(late) = late.first() {
            compiler.diagnostics.error(
                &written.place,
                format!("`{late}` is known only at run time, too late for a name"),
            );
        }
        let name: String = name.read(compiler.diagnostics).unwrap_or_default();
        let written = written.text().unwrap_or_default();
        let shown = |variable: &str| {
            ["}", "."].iter().any(|end| written.contains(&format!("${{{variable}{end}")))
        };
        let unshown: Vec<_> = case
            .iter()
            .filter(|(variable, _)| !shown(variable))
            .map(|(variable, value)| format!("{variable}={value}"))
            .collect();
        if unshown.is_empty() { name } else { format!("{name} [{}]", unshown.join(", ")) }
    }

    /// The teardown sees only what the setup captured, since the test may have stopped anywhere.
    pub fn surround(&self, compiler: &mut Compiler<A>, scope: &Scope) -> Surround<A> {
        let (Template { file, after_once, plain, .. }, entry) = (&*self.template, &self.entry);
        let mut write_out = || {
            // The key `forbid` is the step of that name.
            let forbid = file.forbid.iter().chain(&entry.forbid).map(|list| {
                let key = list.with(Value::Text("forbid".into()));
                list.with(Value::Map([(key, list.clone())].into()))
            });
            let setup = Nested(forbid.chain(file.setup.0.iter().cloned()).collect());
            compiler.flow = after_once.clone();
            let setup = compiler.shared_steps(&setup, scope);
            let after_setup = compiler.flow.clone();
            Surround { setup, teardown: compiler.shared_steps(&file.teardown, scope), after_setup }
        };
        if self.axes.is_empty() && entry.vars.is_empty() && entry.forbid.is_none() {
            return plain.get_or_init(write_out).clone();
        }
        write_out()
    }

    /// The test's own steps, between its setup and its teardown.
    pub fn within(
        &self,
        Surround { setup, teardown, after_setup }: Surround<A>,
        compiler: &mut Compiler<A>,
        scope: &Scope,
    ) -> Script<A> {
        let (Template { file, setup_once, .. }, entry) = (&*self.template, &self.entry);
        compiler.flow = after_setup;
        Script {
            place: entry.name.place.clone(),
            timeout: entry.timeout.or(file.timeout).unwrap_or(DEFAULT_TIMEOUT),
            teardown_timeout: file.teardown_timeout.unwrap_or(DEFAULT_TEARDOWN_TIMEOUT),
            setup_once: setup_once.clone(),
            setup,
            steps: compiler.steps(&entry.steps, scope),
            teardown,
        }
    }
}
