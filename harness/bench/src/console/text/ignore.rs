//! The rig's `ignore`: text that is cut out, even from the middle of a word.

use super::automaton::{Compiled, Lookahead};
use super::pattern::Form;
use super::{Pattern, Text};
use panelcheck_yaml::OneOrMany;
use regex_automata::Input;
use regex_automata::nfa::thompson::WhichCaptures;
use regex_syntax::hir::Hir;
use schemars::JsonSchema;
use serde::Deserialize;
use std::fmt;
use std::sync::Arc;

/// How much text is held back at most because it may be the start of a match.
const MOST_HELD: usize = 4096;
/// Anchors look one character back.
const CONTEXT: usize = 4;

/// Regexes.
#[derive(Clone, Deserialize, JsonSchema)]
#[serde(try_from = "OneOrMany<String>")]
#[schemars(with = "OneOrMany<String>", inline)]
pub struct Ignore(Arc<Compiled>);

impl TryFrom<OneOrMany<String>> for Ignore {
    type Error = String;

    fn try_from(sources: OneOrMany<String>) -> Result<Self, String> {
        let parse = |source: &String| match Pattern::regex(source)? {
            Pattern { form: Form::Regex(compiled), raw: false, .. } => Ok(compiled.hir.clone()),
            _ => Err(format!(
                "`{source}` asks for an escape or a raw byte\n\
                 `ignore` works on what a terminal shows, so leave colour codes out of it"
            )),
        };
        let any = Hir::alternation(sources.iter().map(parse).collect::<Result<_, _>>()?);
        Ok(Self(Arc::new(Compiled::new(any, WhichCaptures::Implicit)?)))
    }
}

impl fmt::Debug for Ignore {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("Ignore")
    }
}

/// Cuts the matches out of a text that grows.
pub(super) struct Cutter {
    compiled: Arc<Compiled>,
    lookahead: Lookahead,
    /// What has not been passed on or cut yet, after `context` bytes that have.
    pub input: Text,
    context: usize,
}

impl Cutter {
    pub fn new(Ignore(compiled): &Ignore) -> Self {
        let lookahead = compiled.lookahead();
        Self { compiled: compiled.clone(), lookahead, input: Text::default(), context: 0 }
    }

    /// Passes on all of the input that no later text can get cut.
    pub fn pass_on(&mut self, out: &mut Text) {
        let undecided = self.sift(out);
        self.context = undecided.min(CONTEXT);
        self.input.drop_first(undecided - self.context);
    }

    /// Adds the rest to `out`, as if the input ended here, and says how much of `out` is sure to stay.
    pub fn show_rest(&mut self, out: &mut Text) -> usize {
        let mut at = self.sift(out);
        let sure = out.len();
        for cut in self.compiled.regex.find_iter(Input::new(self.input.bytes()).range(at..)) {
            out.append(&self.input, at..cut.start());
            at = cut.end();
        }
        out.append(&self.input, at..self.input.len());
        sure
    }

    /// Gives the index from which the input is undecided.
    fn sift(&mut self, out: &mut Text) -> usize {
        let (text, mut at) = (self.input.bytes(), self.context);
        let mut first_open = |from: usize| {
            let mut starts = from.max(text.len().saturating_sub(MOST_HELD))..text.len();
            starts.find(|start| self.lookahead.is_open(text, *start)).unwrap_or(text.len())
        };
        let mut open = first_open(at);
        for cut in self.compiled.regex.find_iter(Input::new(text).range(at..)) {
            if cut.start() >= open {
                break;
            }
            out.append(&self.input, at..cut.start());
            at = cut.end();
            if at > open {
                open = first_open(at);
            }
        }
        out.append(&self.input, at..open);
        open
    }
}
