//! From a suite's file to its tests.

use crate::compile::Compiler;
use crate::file::{Nested, SuiteFile, TestEntry};
use crate::library::Library;
use crate::matrix::{Matrix, Template};
use crate::plan::Source;
use crate::review::Flow;
use crate::scope::Scope;
use crate::{Action, Judges, Step, StepKind, Suite, Test};
use panelcheck_yaml::{Diagnostics, Node, Value};
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

const MAX_TESTS: usize = 100_000;
/// How many tests of a matrix stay written out.
const KEPT_SCRIPTS: usize = 32;

/// Reads suites.
#[derive(Clone)]
pub struct Loader<A: 'static> {
    pub vocabulary: Vec<&'static StepKind<A>>,
    /// The project's `golden/` folder.
    pub goldens: PathBuf,
    /// Variables from the command line, which override a suite's.
    pub overrides: Vec<(String, String)>,
    /// Lets `${firmware}` be without a value, for suites that are checked but not run.
    pub firmware_promised: bool,
}

impl<A: Action> Loader<A> {
    /// Reports every mistake in the file. What comes back beside errors is good only for finding
    /// more of them. A library gives a suite with no tests.
    pub fn read(&self, node: &Node, diagnostics: &mut Diagnostics) -> Option<Suite<A>> {
        let before = diagnostics.errors_raised();
        let mut file: SuiteFile = node.read(diagnostics)?;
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

        let sequences = Arc::new(library.sequences);
        let mut compiler = Compiler::new(self, &sequences, diagnostics);
        compiler.lenient = true;
        file.sequences
            .values()
            .for_each(|sequence| _ = compiler.steps(&sequence.steps, &Scope::default()));
        compiler.lenient = false;

        compiler.flow = Flow::default();
        let setup_once = compiler.shared_steps(&file.setup_once, &scope);
        // Its values last for the whole suite. Its marks belong to the first test alone.
        let after_once = Flow { marks: Vec::new(), ..compiler.flow.clone() };
        let entries = std::mem::take(&mut file.tests);
        let (name, requires) = (file.name.clone(), file.requires.clone());
        let (loader, sequences, plain) = (self.clone(), sequences.clone(), OnceLock::new());
        let template =
            Arc::new(Template { loader, file, sequences, scope, setup_once, after_once, plain });
        let mut builder = TestBuilder { template, compiler, tests: Vec::new() };
        entries.iter().for_each(|entry| _ = builder.entry(entry));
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
        Some(Suite { name: name.unwrap_or_else(stem), place, files: library.done, requires, tests })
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
    pub(crate) fn given(&self) -> Vec<(String, Node)> {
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
    template: Arc<Template<A>>,
    compiler: Compiler<'a, A>,
    tests: Vec<Test<A>>,
}

impl<A: Action> TestBuilder<'_, A> {
    fn entry(&mut self, node: &Node) -> Option<()> {
        let mut scope = self.template.scope.clone();
        let Some(entry) = node.read::<TestEntry>(self.compiler.diagnostics) else {
            // Its steps may hold further mistakes.
            self.compiler.lenient = true;
            self.compiler.steps(&Nested(node.nearest("steps").items().into()), &scope);
            self.compiler.lenient = false;
            return None;
        };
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
        let axes = axes.collect();
        let matrix = Arc::new(Matrix { template: self.template.clone(), entry, axes });
        if matrix.count().saturating_add(self.tests.len()) > MAX_TESTS {
            let text = format!(
                "this makes more than {MAX_TESTS} tests in one suite
shorten the matrix, or use `repeat`"
            );
            self.compiler.diagnostics.error(&node.nearest("matrix").place, text);
        }
        if self.compiler.diagnostics.errors_raised() != before {
            return None;
        }
        for index in 0..matrix.count() {
            if self.compiler.exhausted() {
                break;
            }
            self.test(&matrix, index);
        }
        Some(())
    }

    fn test(&mut self, matrix: &Arc<Matrix<A>>, index: usize) {
        let (entry, compiler, case) = (&matrix.entry, &mut self.compiler, matrix.case(index));
        let scope = matrix.scope(&case);
        let name = matrix.name(compiler, &scope, &case);
        let surround = matrix.surround(compiler, &scope);
        let before = compiler.diagnostics.errors_raised();
        let script = matrix.within(surround, compiler, &scope);
        let mut all = Vec::new();
        script.steps.iter().for_each(|step| step.walk(&mut all));
        let judges = all.iter().map(|step| step.judges).max().unwrap_or_default();
        let is_clean = compiler.diagnostics.errors_raised() == before && !compiler.exhausted();
        if judges == Judges::Nothing && is_clean {
            let help = "add a step that judges the board, such as `uart.expect`, `screen.match` or `current.measure`";
            compiler.diagnostics.error(
                &entry.name.place,
                format!(
                    "this test has no check, so it could not fail
{help}"
                ),
            );
        }
        let tags: Vec<_> =
            self.template.file.tags.iter().chain(entry.tags.iter()).cloned().collect();
        compiler.count_texts(&entry.name.place, tags.iter().chain(&entry.skip).chain([&name]));
        let source = match index {
            ..KEPT_SCRIPTS => Source::Kept(Arc::new(script)),
            _ => Source::Matrix(matrix.clone(), index),
        };
        let (place, skip) = (entry.name.place.clone(), entry.skip.clone());
        self.tests.push(Test { name, place, tags, skip, judges, source });
    }
}
