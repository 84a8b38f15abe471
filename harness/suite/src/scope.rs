//! Variables, and putting their values in place of `${name}`.

use panelcheck_core::suggest;
use panelcheck_yaml::{Diagnostics, Node, Value};
use std::sync::Arc;

/// Limits on one substitution, since variables can be defined by other variables.
const MAX_TEXT_BYTES: usize = 1 << 20;
const MAX_NEW_BYTES: usize = 64 << 20;
const MAX_WORK: usize = 200_000;
const MAX_DEPTH: usize = 32;

/// The variables that are known when a suite is loaded. Each binding makes a new scope.
#[derive(Clone, Default)]
pub(crate) struct Scope(Option<Arc<Binding>>);

struct Binding {
    values: Vec<(String, Node)>,
    /// Where the variables within the values are looked up; `None` for this scope itself, so that the
    /// entries of one `vars` can use each other.
    written_in: Option<Scope>,
    outer: Scope,
}

impl Scope {
    /// With the entries of a `vars` map.
    pub fn with(&self, values: impl IntoIterator<Item = (String, Node)>) -> Self {
        self.bind(values, None)
    }

    /// With values that were written somewhere else, as the arguments of a sequence are.
    pub fn with_from(
        &self,
        values: impl IntoIterator<Item = (String, Node)>,
        written_in: &Self,
    ) -> Self {
        self.bind(values, Some(written_in.clone()))
    }

    fn bind(
        &self,
        values: impl IntoIterator<Item = (String, Node)>,
        written_in: Option<Self>,
    ) -> Self {
        let values: Vec<_> = values.into_iter().collect();
        if values.is_empty() {
            return self.clone();
        }
        Self(Some(Arc::new(Binding { values, written_in, outer: self.clone() })))
    }

    fn levels(&self) -> impl Iterator<Item = (&Self, &Binding)> {
        std::iter::successors(Some(self), |scope| scope.0.as_ref().map(|binding| &binding.outer))
            .filter_map(|scope| Some((scope, scope.0.as_deref()?)))
    }

    pub fn find(&self, name: &str) -> Option<(&Node, &Self)> {
        self.levels().find_map(|(scope, binding)| {
            let (_, value) = binding.values.iter().rfind(|(known, _)| known == name)?;
            Some((value, binding.written_in.as_ref().unwrap_or(scope)))
        })
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.levels().flat_map(|(_, binding)| binding.values.iter().map(|(name, _)| name.as_str()))
    }
}

/// The value of a variable that is in no scope: captured, or the rig's.
pub(crate) enum Late<'a> {
    Known(&'a str),
    /// It will have one when the step runs.
    Promised,
    Undefined,
}

/// One pass that replaces the variables in a node.
pub(crate) struct Substitution<'a> {
    late: &'a dyn Fn(&str) -> Late<'a>,
    /// Late names to offer as hints.
    captured: &'a [String],
    diagnostics: &'a mut Diagnostics,
    work: usize,
    new_bytes: usize,
    /// The late variables that were promised.
    pub promised: Vec<String>,
}

impl<'a> Substitution<'a> {
    pub fn new(
        late: &'a dyn Fn(&str) -> Late<'a>,
        captured: &'a [String],
        diagnostics: &'a mut Diagnostics,
    ) -> Self {
        Self { late, captured, diagnostics, work: 0, new_bytes: 0, promised: Vec::new() }
    }

    /// A step's arguments. Steps nested under `steps` are left for their own turn.
    pub fn arguments(&mut self, node: &Node, scope: &Scope) -> Node {
        self.node(node, scope, 0)
    }

    fn node(&mut self, node: &Node, scope: &Scope, depth: usize) -> Node {
        self.work += 1;
        match &node.value {
            _ if self.work > MAX_WORK || self.new_bytes > MAX_NEW_BYTES => {
                self.refuse(node, "the variables here expand to too much".into())
            }
            Value::Text(text) if text.contains("${") => self.text(node, text, scope, depth),
            Value::List(items) => node.with(Value::List(
                items.iter().map(|item| self.node(item, scope, depth)).collect(),
            )),
            Value::Map(entries) => {
                let entries = entries.iter().map(|(key, value)| match key.text() {
                    Some("steps") => (key.clone(), value.clone()),
                    _ => (self.node(key, scope, depth), self.node(value, scope, depth)),
                });
                node.with(Value::Map(entries.collect()))
            }
            _ => node.clone(),
        }
    }

    fn text(&mut self, node: &Node, text: &str, scope: &Scope, depth: usize) -> Node {
        let (mut result, mut rest, mut stand_in) = (String::new(), text, false);
        while let Some((before, after)) = rest.split_once("${") {
            if let Some(before) = before.strip_suffix('$') {
                result.extend([before, "${"]);
                rest = after;
                continue;
            }
            let Some((name, after)) = after.split_once('}') else {
                return self.refuse(
                    node,
                    "a `${` is not closed\nclose it with `}`, or write `$${` for the text itself"
                        .into(),
                );
            };
            let value = self.variable(node, name.trim(), scope, depth);
            if text.len() == name.len() + 3 {
                // The variable is the whole value, so it may be a list or a map, and a path in it
                // stays relative to the file that defines it.
                return value;
            }
            let Some(piece) = value.text() else {
                return self.refuse(
                    node,
                    format!("`{name}` is a list or a map, and cannot stand inside text"),
                );
            };
            stand_in |= matches!(value.value, Value::StandIn(_));
            result.extend([before, piece]);
            if result.len() > MAX_TEXT_BYTES {
                return self.refuse(node, "the variables here expand to too much".into());
            }
            rest = after;
        }
        result.push_str(rest);
        self.new_bytes += result.len();
        node.with(if stand_in { Value::StandIn(result.into()) } else { Value::Text(result.into()) })
    }

    /// `name` may be a path into a map, such as `case.page`.
    fn variable(&mut self, at: &Node, name: &str, scope: &Scope, depth: usize) -> Node {
        let mut path = name.split('.');
        let Some((value, written_in)) = scope.find(path.next().unwrap_or_default()) else {
            return self.late_variable(at, name, scope);
        };
        if depth == MAX_DEPTH {
            return self.refuse(at, format!("`{name}` is defined in terms of itself"));
        }
        let mut value = self.node(value, written_in, depth + 1);
        for key in path {
            value = match value.get(key) {
                Some(inner) => inner.clone(),
                None if matches!(value.value, Value::StandIn(_)) => break,
                None => {
                    let hint = suggest::hint(
                        key,
                        value.entries().iter().filter_map(|entry| entry.0.text()),
                    );
                    return self.refuse(at, format!("undefined variable `{name}`\n{hint}"));
                }
            };
        }
        // A value from the command line is in no file, and takes the place of its use.
        if value.place.file().as_os_str().is_empty() { at.with(value.value) } else { value }
    }

    fn late_variable(&mut self, at: &Node, name: &str, scope: &Scope) -> Node {
        match (self.late)(name) {
            Late::Known(text) => at.with(Value::Text(text.into())),
            Late::Promised => {
                self.promised.push(name.into());
                stand_in(at)
            }
            Late::Undefined => {
                let known = scope.names().chain(self.captured.iter().map(String::as_str));
                let help = match suggest::nearest(name, known) {
                    _ if name == "firmware" => {
                        "give `--firmware FILE`, or a default under `vars`".into()
                    }
                    Some(meant) => format!("did you mean `{meant}`?"),
                    None => format!(
                        "define it under `vars`, capture it in an earlier step, or give `--var {name}=...`"
                    ),
                };
                self.refuse(at, format!("undefined variable `{name}`\n{help}"))
            }
        }
    }

    fn refuse(&mut self, at: &Node, text: String) -> Node {
        self.diagnostics.error(&at.place, text);
        stand_in(at)
    }
}

fn stand_in(at: &Node) -> Node {
    at.with(Value::StandIn("0".into()))
}
