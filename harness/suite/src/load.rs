//! From a suite's file to its tests.

use crate::compile::Compiler;
use crate::file::{Nested, SuiteFile, TestEntry};
use crate::library::Library;
use crate::review::Flow;
use crate::scope::Scope;
use crate::{Action, Judges, Step, StepKind, Suite, Test};
use panelcheck_core::Seconds;
use panelcheck_yaml::{Diagnostics, Node, Value};
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

const DEFAULT_TIMEOUT: Seconds = Seconds(600.0);
const DEFAULT_TEARDOWN_TIMEOUT: Seconds = Seconds(20.0);
const MAX_TESTS: usize = 100_000;

/// Reads suites.
pub struct Loader<A: 'static> {
    pub vocabulary: Vec<&'static StepKind<A>>,
    /// The project's `golden/` folder.
    pub goldens: PathBuf,
    /// Variables from the command line, which override a suite's.
    pub overrides: Vec<(String, String)>,
    /// Lets `${firmware}` be without a value, for suites that are checked but not run.
    pub firmware_promised: bool,
}

/// A suite's setup and teardown as one test sees them.
#[derive(Clone)]
struct Surround<A: 'static> {
    setup: Arc<[Step<A>]>,
    teardown: Arc<[Step<A>]>,
    after_setup: Flow,
}

impl<A: Action> Loader<A> {
    /// Reports every mistake in the file. What comes back beside errors is good only for finding
    /// more of them. A library gives a suite with no tests.
    pub fn read(&self, node: &Node, diagnostics: &mut Diagnostics) -> Option<Suite<A>> {
        let before = diagnostics.errors_raised();
        let file: SuiteFile = node.read(diagnostics)?;
        let is_library = node.get("tests").is_none()
            && ["vars", "sequences"].iter().any(|key| node.get(key).is_some());
        if file.tests.is_empty() && !is_library && diagnostics.errors_raised() == before {
            diagnostics.error(
                &node.nearest("tests").place,
                "this suite has no tests\nlist them under `tests`",
            );
        }
        let mut library = Library::default();
        library.add(node, &file, diagnostics);
        library.vars.extend(self.given());
        let scope = Scope::default().with(library.vars);

        let mut compiler = Compiler::new(self, &library.sequences, diagnostics);
        compiler.lenient = true;
        file.sequences
            .values()
            .for_each(|sequence| _ = compiler.steps(&sequence.steps, &Scope::default()));
        compiler.lenient = false;

        compiler.flow = Flow::default();
        let setup_once = compiler.steps(&file.setup_once, &scope).into();
        // Its values last for the whole suite. Its marks belong to the first test alone.
        let after_once = Flow { marks: Vec::new(), ..compiler.flow.clone() };
        let (shared, tests) = Default::default();
        let mut builder =
            TestBuilder { file: &file, compiler, scope, setup_once, after_once, shared, tests };
        file.tests.iter().for_each(|entry| _ = builder.entry(entry));
        let tests = builder.tests;
        let mut lines = HashMap::new();
        for test in &tests {
            if let Some(first) = lines.insert(&test.name, test.place.line()) {
                diagnostics.error(
                    &test.place,
                    format!("two tests are called `{}`\nthe other is on line {first}", test.name),
                );
            }
        }
        let stem = || node.place.file().file_stem().unwrap_or_default().to_string_lossy().into();
        let place = node.nearest("requires").place.clone();
        Some(Suite {
            name: file.name.unwrap_or_else(stem),
            place,
            files: library.done,
            requires: file.requires,
            tests,
        })
    }

    /// Steps that stand outside any suite, such as those that a rig defines.
    pub fn steps(&self, written: &Nested, diagnostics: &mut Diagnostics) -> Vec<Step<A>> {
        self.steps_after(&mut Flow::default(), written, diagnostics)
    }

    /// The same, for steps that may use the marks and values of those before them.
    pub fn steps_after(
        &self,
        flow: &mut Flow,
        written: &Nested,
        diagnostics: &mut Diagnostics,
    ) -> Vec<Step<A>> {
        let sequences = BTreeMap::new();
        let mut compiler = Compiler::new(self, &sequences, diagnostics);
        compiler.flow = std::mem::take(flow);
        let steps = compiler.steps(written, &Scope::default());
        *flow = compiler.flow;
        steps
    }

    /// The overrides as nodes of no file. They are plain text, in which `${` means nothing.
    fn given(&self) -> Vec<(String, Node)> {
        let nowhere = Node::parse(Path::new(""), String::new(), &mut Diagnostics::default());
        let as_node = |text: &String| {
            Some(nowhere.as_ref()?.with(Value::Text(text.replace("${", "$${").into())))
        };
        self.overrides
            .iter()
            .filter_map(|(name, text)| Some((name.clone(), as_node(text)?)))
            .collect()
    }
}

struct TestBuilder<'a, A: 'static> {
    file: &'a SuiteFile,
    compiler: Compiler<'a, A>,
    scope: Scope,
    setup_once: Arc<[Step<A>]>,
    after_once: Flow,
    /// For the tests that have no variables of their own.
    shared: Option<Surround<A>>,
    tests: Vec<Test<A>>,
}

impl<A: Action> TestBuilder<'_, A> {
    fn entry(&mut self, node: &Node) -> Option<()> {
        let Some(entry) = node.read::<TestEntry>(self.compiler.diagnostics) else {
            // Its steps may hold further mistakes.
            self.compiler.lenient = true;
            self.compiler.steps(&Nested(node.nearest("steps").items().into()), &self.scope);
            self.compiler.lenient = false;
            return None;
        };
        let mut scope = self.scope.clone();
        if !entry.vars.is_empty() {
            scope = scope.with(entry.vars.clone().into_iter().chain(self.compiler.loader.given()));
        }
        let before = self.compiler.diagnostics.errors_raised();
        // In the order written, which the entry's own map has lost.
        let axes =
            node.get("matrix").map_or(&[][..], Node::entries).iter().filter_map(|(key, _)| {
                let (name, values) = entry.matrix.get_key_value(key.text()?)?;
                Some((name.clone(), self.compiler.values(values, &scope)))
            });
        let axes: Vec<(String, Vec<Node>)> = axes.collect();
        let count =
            axes.iter().fold(1, |count: usize, (_, values)| count.saturating_mul(values.len()));
        if count.saturating_add(self.tests.len()) > MAX_TESTS {
            let text = format!(
                "this makes more than {MAX_TESTS} tests in one suite\nshorten the matrix, or use `repeat`"
            );
            self.compiler.diagnostics.error(&node.nearest("matrix").place, text);
        }
        if self.compiler.diagnostics.errors_raised() != before {
            return None;
        }
        for index in 0..count {
            if self.compiler.exhausted() {
                break;
            }
            self.test(&entry, &scope, combination(&axes, index));
        }
        Some(())
    }

    fn test(&mut self, entry: &TestEntry, outer: &Scope, case: Vec<(String, Node)>) {
        let scope = if entry.vars.is_empty() {
            outer.with_from(case.clone(), outer)
        } else {
            // The test's variables may use the matrix's, and the other way round.
            self.scope.with(
                entry
                    .vars
                    .clone()
                    .into_iter()
                    .chain(self.compiler.loader.given())
                    .chain(case.clone()),
            )
        };
        self.compiler.flow = self.after_once.clone();
        let name = self.name(&entry.name, &scope, &case);
        let plain = case.is_empty() && entry.vars.is_empty() && entry.forbid.is_none();
        let surround =
            self.shared.clone().filter(|_| plain).unwrap_or_else(|| self.surround(entry, &scope));
        if plain {
            self.shared.get_or_insert_with(|| surround.clone());
        }
        self.compiler.flow = surround.after_setup;
        let before = self.compiler.diagnostics.errors_raised();
        let steps = self.compiler.steps(&entry.steps, &scope);
        let mut all = Vec::new();
        steps.iter().for_each(|step| step.walk(&mut all));
        let judges = all.iter().map(|step| step.judges).max().unwrap_or_default();
        if judges == Judges::Nothing && self.compiler.diagnostics.errors_raised() == before {
            let help = "add a step that judges the board, such as `uart.expect`, `screen.match` or `current.measure`";
            self.compiler.diagnostics.error(
                &entry.name.place,
                format!("this test has no check, so it could not fail\n{help}"),
            );
        }
        self.tests.push(Test {
            name,
            place: entry.name.place.clone(),
            tags: self.file.tags.iter().chain(entry.tags.iter()).cloned().collect(),
            skip: entry.skip.clone(),
            timeout: entry.timeout.or(self.file.timeout).unwrap_or(DEFAULT_TIMEOUT),
            teardown_timeout: self.file.teardown_timeout.unwrap_or(DEFAULT_TEARDOWN_TIMEOUT),
            judges,
            setup_once: self.setup_once.clone(),
            setup: surround.setup,
            steps,
            teardown: surround.teardown,
        });
    }

    /// The teardown sees only what the setup captured, since the test may have stopped anywhere.
    fn surround(&mut self, entry: &TestEntry, scope: &Scope) -> Surround<A> {
        // The key `forbid` is the step of that name.
        let forbid = self.file.forbid.iter().chain(&entry.forbid).map(|list| {
            list.with(Value::Map([(list.with(Value::Text("forbid".into())), list.clone())].into()))
        });
        let setup = Nested(forbid.chain(self.file.setup.0.iter().cloned()).collect());
        let setup = self.compiler.steps(&setup, scope).into();
        let after_setup = self.compiler.flow.clone();
        Surround {
            setup,
            teardown: self.compiler.steps(&self.file.teardown, scope).into(),
            after_setup,
        }
    }

    /// The matrix's values that the name does not show are added to it.
    fn name(&mut self, written: &Node, scope: &Scope, case: &[(String, Node)]) -> String {
        let (name, late) = self.compiler.substitute(written, scope);
        if let Some(late) = late.first() {
            self.compiler.diagnostics.error(
                &written.place,
                format!("`{late}` is known only at run time, too late for a name"),
            );
        }
        let name: String = name.read(self.compiler.diagnostics).unwrap_or_default();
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
}

/// The combination of that number, with the last axis changing fastest.
fn combination(axes: &[(String, Vec<Node>)], mut index: usize) -> Vec<(String, Node)> {
    let mut case = Vec::with_capacity(axes.len());
    for (name, values) in axes.iter().rev() {
        case.push((name.clone(), values[index % values.len()].clone()));
        index /= values.len();
    }
    case.reverse();
    case
}
