//! What to look for in a stream of bytes: text, hex or a regex.

use super::automaton::Compiled;
use super::terminal::is_swallowed;
use super::{Crashes, syntax};
use crate::bench::locked;
use panelcheck_core::hex::Hex;
use panelcheck_core::text;
use panelcheck_yaml::Either;
use regex_automata::nfa::thompson::WhichCaptures;
use regex_automata::{Input, PatternID};
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;
use std::sync::{Arc, Mutex, Weak};

/// Every regex in use, by its source, and whether it asks for raw bytes. A suite's setup is read
/// anew for each test of a matrix.
static COMPILED: Mutex<BTreeMap<String, (Weak<Compiled>, bool)>> = Mutex::new(BTreeMap::new());

/// Text, or one of `text`, `regex`, `hex` and `crashes`.
#[derive(Clone, Deserialize, JsonSchema)]
#[serde(try_from = "Either<String, Keys>")]
#[schemars(with = "Either<String, Keys>")]
pub struct Pattern {
    shown: Arc<str>,
    pub(super) form: Form,
    /// It is held to the bytes as they came, and not to what a terminal shows.
    pub(super) raw: bool,
    /// It is held to the text that the rig's `ignore` cuts out too.
    pub(super) sees_ignored: bool,
}

#[derive(Clone)]
pub(super) enum Form {
    Literal(Arc<[u8]>),
    Regex(Arc<Compiled>),
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[schemars(rename = "PatternKeys")]
enum Keys {
    /// Plain text.
    Text(String),
    /// A regex, in which `^` and `$` are the ends of a line.
    Regex(String),
    /// Raw bytes.
    Hex(Hex),
    /// Whatever this system prints when it crashes.
    Crashes(Crashes),
}

/// A match in a text.
pub struct Match {
    pub range: Range<usize>,
    /// The named groups and their text.
    pub captured: Vec<(String, String)>,
}

impl TryFrom<Either<String, Keys>> for Pattern {
    type Error = String;

    fn try_from(written: Either<String, Keys>) -> Result<Self, String> {
        match written {
            Either::Word(text) | Either::Full(Keys::Text(text)) => Self::text(&text),
            Either::Full(Keys::Regex(source)) => Self::regex(&source),
            Either::Full(Keys::Hex(hex)) => Self::hex(&hex),
            Either::Full(Keys::Crashes(system)) => Self::crashes(system),
        }
    }
}

impl Pattern {
    pub fn text(text: &str) -> Result<Self, String> {
        let shown = format!("\"{}\"", text::escape(text.as_bytes()));
        let raw = text.chars().any(is_swallowed);
        if !raw && text.matches('\n').count() > text.matches("\r\n").count() {
            return Ok(Self { shown: shown.into(), ..Self::regex(&regex_syntax::escape(text))? });
        }
        Self::new(shown, Form::Literal(text.as_bytes().into()), raw)
    }

    pub fn hex(hex: &Hex) -> Result<Self, String> {
        Self::new(hex.to_string(), Form::Literal(hex.0[..].into()), true)
    }

    pub fn regex(source: &str) -> Result<Self, String> {
        let mut all = locked(&COMPILED);
        let known = all.get(source).and_then(|(weak, raw)| Some((weak.upgrade()?, *raw)));
        let (compiled, raw) = match known {
            Some(known) => known,
            None => {
                let (compiled, raw) = compile(source)
                    .map_err(|cause| format!("`{source}` is not a regex: {cause}"))?;
                all.retain(|_, (weak, _)| weak.strong_count() > 0);
                all.insert(source.into(), (Arc::downgrade(&compiled), raw));
                (compiled, raw)
            }
        };
        Self::new(format!("/{source}/"), Form::Regex(compiled), raw)
    }

    /// Rigs often ignore a system's log, which is where it reports its crashes.
    pub fn crashes(system: Crashes) -> Result<Self, String> {
        let shown = format!("a crash of {system}").into();
        Ok(Self { shown, sees_ignored: true, ..Self::regex(&system.regex())? })
    }

    fn new(shown: String, form: Form, raw: bool) -> Result<Self, String> {
        let pattern = Self { shown: shown.into(), form, raw, sees_ignored: false };
        match pattern.find(b"", 0..0) {
            Some(_) => Err(format!("{pattern} matches silence too, so it could not fail")),
            None => Ok(pattern),
        }
    }

    /// The names of its groups.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let groups = match &self.form {
            Form::Literal(_) => None,
            Form::Regex(compiled) => Some(compiled.regex.group_info()),
        };
        groups.into_iter().flat_map(|groups| groups.pattern_names(PatternID::ZERO)).flatten()
    }

    /// The first match in all that a program printed.
    pub fn find_in_output(&self, output: &[u8]) -> Option<Match> {
        if self.raw {
            return self.find(output, 0..output.len());
        }
        let text = String::from_utf8_lossy(output);
        self.find(text.as_bytes(), 0..text.len())
    }

    /// The first match within `span`. Anchors see the text around it.
    pub fn find(&self, text: &[u8], span: Range<usize>) -> Option<Match> {
        match &self.form {
            Form::Literal(needle) => {
                let start = span.start + memchr::memmem::find(text.get(span)?, needle)?;
                Some(Match { range: start..start + needle.len(), captured: Vec::new() })
            }
            Form::Regex(compiled) => {
                let mut groups = compiled.regex.create_captures();
                compiled.regex.search_captures(&Input::new(text).span(span), &mut groups);
                let range = groups.get_match()?.range();
                let group = |name: &str| {
                    let found = groups.get_group_by_name(name).map_or(0..0, |span| span.range());
                    (name.into(), String::from_utf8_lossy(&text[found]).into())
                };
                Some(Match { range, captured: self.names().map(group).collect() })
            }
        }
    }
}

fn compile(source: &str) -> Result<(Arc<Compiled>, bool), String> {
    let mut parser = regex_syntax::ParserBuilder::new();
    let hir = parser.multi_line(true).crlf(true).utf8(false).build().parse(source);
    let hir = hir.map_err(|error| {
        let error = error.to_string();
        error.lines().last().unwrap_or_default().trim_start_matches("error: ").to_owned()
    })?;
    let raw = syntax::asks_for_raw(&hir);
    let hir = if raw { syntax::with_stray_bytes(&hir) } else { syntax::with_any_line_end(&hir) };
    Ok((Arc::new(Compiled::new(hir, WhichCaptures::All)?), raw))
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.shown)
    }
}

impl fmt::Debug for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
