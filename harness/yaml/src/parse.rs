//! From a file to a tree, through serde_yaml.
//!
//! serde_yaml gives a scalar's own text only when asked for a string, and refuses that question of
//! a list or a map. So it reads the file twice: once to learn the shapes, then for the text. That
//! text is borrowed from the source, and its address gives the position.

use crate::diagnostic::Source;
use crate::{Diagnostics, Node, Place, Value, depth};
use panelcheck_core::{file, text};
use serde::de::{DeserializeSeed, Deserializer, EnumAccess, Error, MapAccess, SeqAccess, Visitor};
use std::collections::HashMap;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

const MAX_FILE_BYTES: u64 = 8 << 20;
/// Both count every use of an alias anew.
const MAX_VALUES: usize = 2_000_000;
const MAX_TEXT_BYTES: usize = 64 << 20;
const LOOK_ALIKES: [char; 6] = ['：', '，', '“', '”', '\u{a0}', '\u{3000}'];

impl Node {
    /// Reads a file in any usual encoding. A tree may come back although mistakes were reported.
    pub fn load(path: &Path, diagnostics: &mut Diagnostics) -> Option<Self> {
        let bytes =
            file::read(path, MAX_FILE_BYTES).map_err(|error| diagnostics.unplaced(error)).ok()?;
        Self::parse(path, text::decode(&bytes), diagnostics)
    }

    /// As [`Node::load`], for text at hand.
    pub fn parse(path: &Path, text: String, diagnostics: &mut Diagnostics) -> Option<Self> {
        let source = Source::new(path, text);
        let reader = || serde_yaml::Deserializer::from_str(&source.text);
        let mut survey = Survey::default();
        let surveyed = check_depth(&source.text).and_then(|()| survey.deserialize(reader()));
        let tree = surveyed.and_then(|()| {
            let shapes = survey.shapes.into_iter();
            Builder { source: &source, shapes, cursor: 0, diagnostics }.deserialize(reader())
        });
        tree.map_err(|error| report_syntax(&source, &error, diagnostics)).ok()
    }
}

/// Where brackets pile up, serde_yaml is given only the text up to there. It has the last word: a
/// mistake that it finds before the end of that text is one in the whole file too.
fn check_depth(text: &str) -> Result<(), serde_yaml::Error> {
    let Some(start) = depth::too_deep(text).and_then(|end| text.get(..end)) else { return Ok(()) };
    match Survey::default().deserialize(serde_yaml::Deserializer::from_str(start)) {
        Err(error) if error.location().is_none_or(|at| at.index() < start.len()) => Err(error),
        _ => Ok(()),
    }
}

fn report_syntax(source: &Arc<Source>, error: &serde_yaml::Error, diagnostics: &mut Diagnostics) {
    let offset = error.location().map_or(0, |location| location.index());
    let place = Place::new(source, offset);
    let previous = source.text.get(..offset).and_then(|text| text.rsplit('\n').nth(1));
    let previous = previous.and_then(|line| line.split('#').next());
    let whole = error.to_string();
    let message = whole.split(" at line ").next().unwrap_or(&whole);
    let (before, after) = place.sides();
    let line = format!("{before}{after}");
    let help = if message.contains("more than one document") {
        "\nkeep one document in a file: remove the second `---`"
    } else if after.starts_with('\t') || line.starts_with('\t') {
        "\nindent with spaces: YAML does not allow tabs there"
    } else if message.contains("escape") || message.contains("hexdecimal") {
        "\nput a regex or a Windows path in 'single quotes', where a backslash is only a backslash"
    } else if before.ends_with('$') {
        "\ninside { } or [ ], put a variable in quotes: \"${name}\""
    } else if message.contains("recursion limit") {
        "\nlists and maps may be nested 128 deep"
    } else if line.contains(LOOK_ALIKES) {
        "\nthis line has a full-width or typographic character where YAML wants a plain one"
    } else if previous.is_some_and(|line| line.contains(LOOK_ALIKES)) {
        "\nthe line before has a full-width or typographic character; YAML may want a plain one"
    } else if message.contains("did not find expected") || message.contains("not allowed") {
        "\ncheck the indentation, brackets and quotes on this line and the one before"
    } else {
        ""
    };
    diagnostics.error(&place, format!("this is not valid YAML: {message}{help}"));
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    /// The file holds no document.
    Absent,
    Null,
    Scalar,
    List,
    Map,
}

/// The first reading: the shape of each value, in order.
#[derive(Default)]
struct Survey {
    shapes: Vec<Shape>,
    text_bytes: usize,
}

impl Survey {
    fn note<E: Error>(&mut self, shape: Shape) -> Result<(), E> {
        self.shapes.push(shape);
        if self.shapes.len() > MAX_VALUES || self.text_bytes > MAX_TEXT_BYTES {
            let limit = MAX_TEXT_BYTES >> 20;
            return Err(E::custom(format!(
                "with its aliases it exceeds {MAX_VALUES} values or {limit} MiB"
            )));
        }
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for &mut Survey {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<(), D::Error> {
        from.deserialize_any(self)
    }
}

macro_rules! scalars {
    ($($visit:ident: $type:ty),*) => {
        $(fn $visit<E: Error>(self, _: $type) -> Result<(), E> {
            self.note(Shape::Scalar)
        })*
    };
}

impl<'de> Visitor<'de> for &mut Survey {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a value")
    }

    scalars!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_i128: i128, visit_u128: u128, visit_f64: f64);

    fn visit_str<E: Error>(self, text: &str) -> Result<(), E> {
        self.text_bytes += text.len();
        self.note(Shape::Scalar)
    }

    fn visit_none<E: Error>(self) -> Result<(), E> {
        self.note(Shape::Absent)
    }

    fn visit_unit<E: Error>(self) -> Result<(), E> {
        self.note(Shape::Null)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        self.note(Shape::List)?;
        while list.next_element_seed(&mut *self)?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        self.note(Shape::Map)?;
        while map.next_key_seed(&mut *self)?.is_some() {
            map.next_value_seed(&mut *self)?;
        }
        Ok(())
    }

    fn visit_enum<A: EnumAccess<'de>>(self, _: A) -> Result<(), A::Error> {
        Err(A::Error::custom(
            "`!` starts a tag, and none is known; if it is text, put it in quotes",
        ))
    }
}

/// The second reading: the tree.
struct Builder<'a> {
    source: &'a Arc<Source>,
    shapes: std::vec::IntoIter<Shape>,
    /// The end of the last scalar whose position is known.
    cursor: usize,
    diagnostics: &'a mut Diagnostics,
}

impl Builder<'_> {
    fn node(&self, offset: usize, value: Value) -> Node {
        Node { place: Place::new(self.source, offset), value }
    }

    /// Where a list or a map that has nothing in it stands.
    fn here(&self) -> Place {
        Place::new(self.source, self.cursor)
    }

    /// Applies merge keys, under which a map's own keys win, and refuses a key given twice.
    fn settle(&mut self, written: Vec<(Node, Node)>) -> Vec<(Node, Node)> {
        let (merges, own): (Vec<_>, Vec<_>) =
            written.into_iter().partition(|(key, _)| key.text() == Some("<<"));
        let mut first_lines = HashMap::new();
        let mut entries = Vec::with_capacity(own.len());
        for (key, value) in &own {
            let Some(name) = key.text() else {
                self.diagnostics.error(
                    &key.place,
                    "a key must be plain text\na variable is written \"${name}\"",
                );
                continue;
            };
            if let Some(first) = first_lines.insert(name, &key.place) {
                let text = format!(
                    "the key `{name}` is given twice\nit is first given on line {}",
                    first.line()
                );
                self.diagnostics.error(&key.place, text);
            } else {
                entries.push((key.clone(), value.clone()));
            }
        }
        for (key, merged) in &merges {
            let sources = if let Value::List(items) = &merged.value {
                items
            } else {
                std::slice::from_ref(merged)
            };
            if !sources.iter().all(|source| matches!(source.value, Value::Map(_))) {
                self.diagnostics.error(&key.place, "`<<` takes a map, or a list of maps");
            }
            for (key, value) in sources.iter().flat_map(Node::entries) {
                if first_lines.insert(key.text().unwrap_or_default(), &key.place).is_none() {
                    entries.push((key.clone(), value.clone()));
                }
            }
        }
        entries
    }
}

impl<'de> DeserializeSeed<'de> for &mut Builder<'_> {
    type Value = Node;

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<Node, D::Error> {
        match self.shapes.next() {
            Some(Shape::Absent) | None => Ok(self.node(0, Value::Null("".into()))),
            Some(Shape::List) => from.deserialize_seq(self),
            Some(Shape::Map) => from.deserialize_map(self),
            Some(Shape::Scalar) => from.deserialize_str(self),
            Some(Shape::Null) => {
                let node = from.deserialize_str(self)?;
                Ok(node.with(Value::Null(node.text().unwrap_or_default().into())))
            }
        }
    }
}

impl<'de> Visitor<'de> for &mut Builder<'_> {
    type Value = Node;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a value")
    }

    fn visit_borrowed_str<E: Error>(self, text: &'de str) -> Result<Node, E> {
        let offset = text.as_ptr().addr().wrapping_sub(self.source.text.as_ptr().addr());
        let Some(before) = self.source.text.get(..offset).filter(|_| !text.is_empty()) else {
            return Ok(self.node(self.cursor, Value::Text(text.into())));
        };
        let quote = usize::from(before.ends_with(['"', '\'']));
        self.cursor = offset + text.len() + quote;
        Ok(self.node(offset - quote, Value::Text(text.into())))
    }

    /// Text with escapes or line breaks is not borrowed: it starts at the next quote or block mark.
    fn visit_str<E: Error>(self, text: &str) -> Result<Node, E> {
        let rest = self.source.text.as_bytes().iter().skip(self.cursor).take(200);
        let ahead = rest.into_iter().position(|byte| b"\"'|>".contains(byte)).unwrap_or(0);
        Ok(self.node(self.cursor + ahead, Value::Text(text.into())))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Node, A::Error> {
        let mut items: Vec<Node> = Vec::new();
        while let Some(item) = list.next_element_seed(&mut *self)? {
            items.push(item);
        }
        let place = items.first().map_or_else(|| self.here(), |item| item.place.clone());
        Ok(Node { place, value: Value::List(items.into()) })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Node, A::Error> {
        let mut entries: Vec<(Node, Node)> = Vec::new();
        while let Some(key) = map.next_key_seed(&mut *self)? {
            entries.push((key, map.next_value_seed(&mut *self)?));
        }
        let place = entries.first().map_or_else(|| self.here(), |entry| entry.0.place.clone());
        Ok(Node { place, value: Value::Map(self.settle(entries).into()) })
    }
}
