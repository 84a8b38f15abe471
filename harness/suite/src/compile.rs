//! From steps as written to steps that can run: `use` and `foreach` written out, variables put in,
//! and each step read and reviewed.

use crate::file::{ForEach, Nested, Sequence, UseStep, UseWith};
use crate::review::Flow;
use crate::scope::{Late, Scope, Substitution};
use crate::{Action, Judges, Loader, Review, Step};
use panelcheck_core::{suggest, text};
use panelcheck_yaml::{Diagnostics, Either, Node, Place, Value};
use std::collections::BTreeMap;
use std::sync::Arc;

const MAX_STEPS: usize = 500_000;
const MAX_RANGE: u64 = 100_000;
const MAX_DEPTH: usize = 40;
/// Of a suite with its variables put in. A value counts as its text and `VALUE_BYTES` more.
const MAX_BYTES: usize = 256 << 20;
const VALUE_BYTES: usize = 16;

pub(crate) struct Compiler<'a, A: 'static> {
    pub loader: &'a Loader<A>,
    pub sequences: &'a BTreeMap<String, Sequence>,
    pub diagnostics: &'a mut Diagnostics,
    pub flow: Flow,
    /// For a sequence on its own: whatever is undefined may be defined where it is used.
    pub lenient: bool,
    /// The sequences being written out, outermost first.
    using: Vec<String>,
    depth: usize,
    visited: usize,
    bytes: usize,
}

impl<'a, A: Action> Compiler<'a, A> {
    pub fn new(
        loader: &'a Loader<A>,
        sequences: &'a BTreeMap<String, Sequence>,
        diagnostics: &'a mut Diagnostics,
    ) -> Self {
        Self {
            loader,
            sequences,
            diagnostics,
            flow: Flow::default(),
            lenient: false,
            using: Vec::new(),
            depth: 0,
            visited: 0,
            bytes: 0,
        }
    }

    pub fn exhausted(&self) -> bool {
        self.visited > MAX_STEPS || self.bytes > MAX_BYTES
    }

    /// Counts texts that a test or a step has a copy of against the suite's size.
    pub fn count_texts<'t>(&mut self, place: &Place, texts: impl Iterator<Item = &'t String>) {
        self.count_bytes(place, texts.map(|text| VALUE_BYTES + text.len()).sum());
    }

    fn count_bytes(&mut self, place: &Place, bytes: usize) {
        let was_within = self.bytes <= MAX_BYTES;
        self.bytes += bytes;
        if was_within && self.bytes > MAX_BYTES {
            let text = format!(
                "with its matrices, loops and variables written out, this suite is larger than {} MiB\n\
                 use `repeat` for a long loop, or shorten the matrix or the text",
                MAX_BYTES >> 20
            );
            self.diagnostics.error(place, text);
        }
    }

    pub fn shared_steps(&mut self, written: &Nested, scope: &Scope) -> Arc<[Step<A>]> {
        // An empty one takes no memory this way.
        if written.0.is_empty() { Arc::default() } else { self.steps(written, scope).into() }
    }

    pub fn steps(&mut self, written: &Nested, scope: &Scope) -> Vec<Step<A>> {
        let mut steps = Vec::with_capacity(written.0.len());
        self.extend(written, scope, &mut steps);
        steps
    }

    /// The node with its variables put in, and the names of those that are late.
    pub fn substitute(&mut self, node: &Node, scope: &Scope) -> (Node, Vec<String>) {
        let (captured, anything, firmware) =
            (&self.flow.captured, self.lenient, self.loader.firmware_promised);
        let late = |name: &str| {
            let promised =
                anything || name.starts_with("rig.") || captured.iter().any(|known| known == name);
            if promised || (firmware && name == "firmware") {
                Late::Promised
            } else {
                Late::Undefined
            }
        };
        let mut substitution = Substitution::new(&late, captured, self.diagnostics);
        (substitution.arguments(node, scope), substitution.promised)
    }

    fn extend(&mut self, written: &Nested, scope: &Scope, steps: &mut Vec<Step<A>>) {
        self.depth += 1;
        for node in &written.0 {
            if self.exhausted() {
                break;
            }
            self.visited += 1;
            if self.exhausted() || self.depth > MAX_DEPTH {
                let text = format!(
                    "a suite may have {MAX_STEPS} steps, nested {MAX_DEPTH} deep, and this has more"
                );
                self.diagnostics.error(&node.place, text + "\nuse `repeat` for a long loop");
            } else {
                self.one(node, scope, steps);
            }
        }
        self.depth -= 1;
    }

    fn one(&mut self, node: &Node, scope: &Scope, steps: &mut Vec<Step<A>>) {
        let nothing = node.with(Value::Null("".into()));
        let (key, arguments) = match (node.entries(), &node.value) {
            ([(key, arguments)], _) => (key, arguments),
            (_, Value::Text(_)) => (node, &nothing),
            // An alias of a list of steps.
            (_, Value::List(items)) => return self.extend(&Nested(items.to_vec()), scope, steps),
            ([(first, _), (second, _), ..], _) => {
                let help = format!(
                    "indent `{second}` further if it belongs to `{first}`, or start a new step with `- `"
                );
                return self.diagnostics.error(
                    &second.place,
                    format!("a step has one key, and this is a second\n{help}"),
                );
            }
            _ => {
                return self
                    .diagnostics
                    .error(&node.place, "this step is empty\nwrite it like `- wait: 20ms`");
            }
        };
        match key.text().unwrap_or_default() {
            "use" => _ = self.use_sequence(arguments, scope, steps),
            "foreach" => _ = self.for_each(arguments, scope, steps),
            _ => steps.extend(self.step(key, arguments, scope)),
        }
    }

    fn step(&mut self, key: &Node, written: &Node, scope: &Scope) -> Option<Step<A>> {
        let name = &*key.text().unwrap_or_default().replace(".colour", ".color");
        let Some(&kind) = self.loader.vocabulary.iter().find(|kind| kind.name == name) else {
            let names =
                || self.loader.vocabulary.iter().map(|kind| kind.name).chain(["use", "foreach"]);
            let family = |other: &&str| other.split('.').next() == name.split('.').next();
            let hint = if names().any(|other| family(&other)) {
                suggest::hint(name, names().filter(family))
            } else {
                suggest::hint(name, names())
            };
            self.diagnostics.error(&key.place, format!("unknown step `{name}`\n{hint}"));
            return None;
        };
        let (arguments, late) = self.substitute(written, scope);
        self.count_bytes(&key.place, size_of_values(&arguments));
        let before = self.diagnostics.errors_raised();
        let action = (kind.read)(&arguments, self.diagnostics);
        let marks = if late.is_empty() { Vec::new() } else { self.flow.marks.clone() };
        // A step that lost a faulty key still declares what it captures, but its remarks would only
        // follow from that.
        let mut unheard = Diagnostics::default();
        let clean = self.diagnostics.errors_raised() == before && !self.lenient;
        let captured_before = self.flow.captured.len();
        let mut review = Review {
            arguments: &arguments,
            flow: &mut self.flow,
            diagnostics: if clean { self.diagnostics } else { &mut unheard },
            goldens: &self.loader.goldens,
            // What cannot be read yet is asked again when it runs.
            judges: if action.is_none() { Judges::Board } else { Judges::Nothing },
            judges_values: false,
            roles: kind.roles.into(),
        };
        action.iter().for_each(|action| action.review(&mut review));
        let Review { judges, judges_values, roles, .. } = review;
        let used = late.iter().filter_map(|name| self.flow.origins.get(name).copied()).max();
        let used = used.unwrap_or_default();
        let origin = match judges {
            Judges::Nothing if roles.is_empty() => used,
            Judges::Nothing => Judges::Board,
            judged => judged,
        };
        let captured = self.flow.captured[captured_before..].iter();
        self.flow.origins.extend(captured.map(|name| (name.clone(), origin)));
        let judges = if judges_values { judges.max(used) } else { judges };
        let nested = Nested(written.get("steps").map_or(&[][..], Node::items).into());
        let nested = self.shared_steps(&nested, scope);
        self.count_texts(&key.place, marks.iter());
        let arguments = if late.is_empty() { arguments } else { written.clone() };
        Some(Step {
            kind,
            place: key.place.clone(),
            roles,
            action,
            late,
            nested,
            judges,
            values_from: used,
            arguments,
            scope: scope.clone(),
            marks,
        })
    }

    fn use_sequence(
        &mut self,
        written: &Node,
        scope: &Scope,
        steps: &mut Vec<Step<A>>,
    ) -> Option<()> {
        let (name, given) = match written.read::<UseStep>(self.diagnostics)? {
            Either::Word(name) => (name, BTreeMap::new()),
            Either::Full(UseWith { sequence, with }) => (sequence, with),
        };
        let place = &written.nearest("sequence").place;
        let Some(sequence) = self.sequences.get(&name) else {
            let hint = suggest::hint(&name, self.sequences.keys().map(String::as_str));
            self.diagnostics.error(place, format!("unknown sequence `{name}`\n{hint}"));
            return None;
        };
        if self.using.contains(&name) {
            self.diagnostics.error(place, format!("the sequence `{name}` uses itself"));
            return None;
        }
        let parameters =
            || sequence.params.iter().chain(sequence.defaults.keys()).map(String::as_str);
        let before = self.diagnostics.errors_raised();
        for (key, _) in written.get("with").map_or(&[][..], Node::entries) {
            let key_name = key.text().unwrap_or_default();
            if !parameters().any(|known| known == key_name) {
                let hint = suggest::hint(key_name, parameters());
                self.diagnostics
                    .error(&key.place, format!("`{name}` has no parameter `{key_name}`\n{hint}"));
            }
        }
        let missing = sequence.params.iter().find(|parameter| !given.contains_key(*parameter));
        if let Some(missing) = missing {
            if self.diagnostics.errors_raised() == before {
                self.diagnostics.error(
                    place,
                    format!(
                        "`{name}` needs a value for `{missing}`\nadd `with: {{ {missing}: ... }}`"
                    ),
                );
            }
            return None;
        }
        let with_given = scope.with_from(given.clone(), scope);
        let defaults =
            sequence.defaults.clone().into_iter().filter(|(key, _)| !given.contains_key(key));
        self.using.push(name);
        self.extend(&sequence.steps, &with_given.with_from(defaults, &with_given), steps);
        self.using.pop().map(drop)
    }

    fn for_each(&mut self, written: &Node, scope: &Scope, steps: &mut Vec<Step<A>>) -> Option<()> {
        let each: ForEach = written.read(self.diagnostics)?;
        for value in self.values(&each.values, scope) {
            if self.exhausted() {
                break;
            }
            self.extend(
                &each.steps,
                &scope.with_from([(each.variable.clone(), value)], scope),
                steps,
            );
        }
        Some(())
    }

    /// The items of a list or a range, or of a variable that is one.
    pub fn values(&mut self, written: &Node, scope: &Scope) -> Vec<Node> {
        if self.exhausted() {
            return Vec::new();
        }
        let before = self.diagnostics.errors_raised();
        let list = if written.text().is_some() {
            self.substitute(written, scope).0
        } else {
            written.clone()
        };
        if let Value::Text(text) = &list.value
            && let Some(numbers) = range(text)
        {
            return match numbers {
                Ok(numbers) => {
                    self.count_texts(&written.place, numbers.iter());
                    numbers.into_iter().map(|it| list.with(Value::Text(it.into()))).collect()
                }
                Err(why) => {
                    self.diagnostics.error(&written.place, why);
                    Vec::new()
                }
            };
        }
        if list.items().is_empty() && !self.lenient && self.diagnostics.errors_raised() == before {
            self.diagnostics.error(
                &written.place,
                "expected a list of one value or more\nwrite it like `[1, 2, 3]`, or as a range like `1..3`",
            );
        }
        list.items().into()
    }
}

/// Steps under the key `steps` are counted in their own turn.
fn size_of_values(node: &Node) -> usize {
    let entries = node.entries().iter().filter(|(key, _)| key.text() != Some("steps"));
    let inner = node.items().iter().chain(entries.map(|(_, value)| value));
    VALUE_BYTES + node.text().map_or(0, str::len) + inner.map(size_of_values).sum::<usize>()
}

/// The numbers from one end of `0..39` to the other, both included. `None` if it is no range.
fn range(written: &str) -> Option<Result<Vec<String>, String>> {
    let (first, last) = written.split_once("..")?;
    let ends = [first, last.strip_prefix('=').unwrap_or(last)];
    let [Ok(first), Ok(last)] = ends.map(|end| text::parse_integer::<i64>(end.trim())) else {
        return Some(Err("both ends of a range are whole numbers\nwrite it like `0..39`".into()));
    };
    if first.abs_diff(last) >= MAX_RANGE {
        return Some(Err(format!(
            "a range has at most {MAX_RANGE} values\nuse `repeat` for a long loop"
        )));
    }
    let mut numbers: Vec<_> =
        (first.min(last)..=first.max(last)).map(|it| it.to_string()).collect();
    if first > last {
        numbers.reverse();
    }
    Some(Ok(numbers))
}
