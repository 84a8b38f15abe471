//! YAML as people save it, read into typed values with positions and hints.
//!
//! [`Node::load`] reads a file into a tree in which every scalar is still the text that was typed,
//! so `on`, `0403` and `12e45` mean what the field that takes them says. [`Node::read`] fills any
//! `Deserialize` type from the tree and reports all of its mistakes, not just the first.
//!
//! Types read this way use `#[serde(deny_unknown_fields)]`, and [`Either`] or [`OneOrMany`] in place
//! of `untagged` and `flatten`, which would lose both the text and the positions. In the text of an
//! error that a type raises, the first line is the error and later lines are help.

mod confine;
mod de;
mod depth;
mod diagnostic;
mod forms;
mod node;
mod parse;
mod read;
pub mod schema;
mod synonyms;

pub use confine::confine_paths;
pub use diagnostic::{Diagnostic, Diagnostics, Place};
pub use forms::{Either, FilePath, ListOr, OneOrMany};
pub use node::{Node, Value};
pub use synonyms::SYNONYMS;

/// Reads a whole file as one value.
pub fn load<T: serde::de::DeserializeOwned>(path: &std::path::Path) -> Result<T, Diagnostics> {
    let mut diagnostics = Diagnostics::default();
    let value = Node::load(path, &mut diagnostics).and_then(|node| node.read(&mut diagnostics));
    diagnostics.accept(value)
}

/// Reads text as one value, as if it were the file `path`.
pub fn from_str<T: serde::de::DeserializeOwned>(path: &str, text: &str) -> Result<T, Diagnostics> {
    let mut diagnostics = Diagnostics::default();
    let node = Node::parse(path.as_ref(), text.into(), &mut diagnostics);
    let value = node.and_then(|node| node.read(&mut diagnostics));
    diagnostics.accept(value)
}
