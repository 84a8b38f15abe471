//! A serde `Deserializer` over the tree. A scalar becomes whatever the field asks for.

use crate::forms::{self, LIST_OR_NOT, NODE, WORD_OR_NOT};
use crate::synonyms::other_name;
use crate::{Node, Value};
use panelcheck_core::{suggest, text};
use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeSeed, Deserializer, Expected, Unexpected, Visitor};
use std::fmt;

#[derive(Debug)]
pub(crate) enum Cause {
    Missing(&'static str),
    Unknown { what: &'static str, name: String, known: &'static [&'static str] },
    Other(String),
}

#[derive(Debug)]
pub(crate) struct Mistake {
    pub cause: Cause,
    /// The value to leave out of the next reading, and the node to point at: that value or its key.
    pub blamed: Option<Box<(*const Node, Node)>>,
}

impl Mistake {
    /// The innermost value keeps the blame.
    fn blame(mut self, culprit: &Node, shown: &Node) -> Self {
        self.blamed.get_or_insert_with(|| Box::new((culprit, shown.clone())));
        self
    }
}

impl From<Cause> for Mistake {
    fn from(cause: Cause) -> Self {
        Self { cause, blamed: None }
    }
}

impl fmt::Display for Mistake {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.cause {
            Cause::Missing(key) => write!(f, "the key `{key}` is missing\nadd `{key}: ...` here"),
            Cause::Unknown { what, name, known } => {
                write!(f, "unknown {what} `{name}`\n{}", suggest::hint(name, known.iter().copied()))
            }
            Cause::Other(text) => f.write_str(text),
        }
    }
}

impl std::error::Error for Mistake {}

impl de::Error for Mistake {
    fn custom<T: fmt::Display>(text: T) -> Self {
        Cause::Other(text.to_string()).into()
    }

    fn missing_field(key: &'static str) -> Self {
        Cause::Missing(key).into()
    }

    fn duplicate_field(key: &'static str) -> Self {
        Self::custom(format!("`{key}` is given twice, under both of its names"))
    }

    fn unknown_field(name: &str, known: &'static [&'static str]) -> Self {
        Cause::Unknown { what: "key", name: name.into(), known }.into()
    }

    fn unknown_variant(name: &str, known: &'static [&'static str]) -> Self {
        Cause::Unknown { what: "value", name: name.into(), known }.into()
    }

    fn invalid_value(found: Unexpected, expected: &dyn Expected) -> Self {
        Self::custom(format!("expected {expected}, found {found}"))
    }
}

type Result<T> = std::result::Result<T, Mistake>;

fn mistake<T>(text: impl fmt::Display) -> Result<T> {
    Err(de::Error::custom(text))
}

#[derive(Clone, Copy)]
pub(crate) struct Reader<'a> {
    pub node: &'a Node,
    pub left_out: &'a [*const Node],
}

impl<'a> Reader<'a> {
    fn expected<T>(self, what: impl fmt::Display) -> Result<T> {
        mistake(format!("expected {what}, found {}", self.node.describe()))
    }

    fn word(self, what: impl fmt::Display) -> Result<&'a str> {
        match self.node.text() {
            Some(text) if !self.is_blank() => Ok(text),
            _ => self.expected(what),
        }
    }

    fn is_blank(self) -> bool {
        matches!(&self.node.value, Value::Null(text) if text.is_empty())
    }

    fn keeps(self, node: &Node) -> bool {
        !self.left_out.contains(&(node as _))
    }

    fn inner<'de, S: DeserializeSeed<'de>>(self, node: &'a Node, seed: S) -> Result<S::Value> {
        seed.deserialize(Self { node, ..self }).map_err(|mistake| mistake.blame(node, node))
    }

    fn entries(self, keys: &'static [&'static str]) -> Result<Entries<'a>> {
        if !matches!(self.node.value, Value::Map(_) | Value::Null(_)) {
            let help = if keys.is_empty() {
                String::new()
            } else {
                format!("\nits keys are `{}`", keys.join("`, `"))
            };
            return mistake(format!(
                "expected a map of keys, found {}{help}",
                self.node.describe()
            ));
        }
        Ok(Entries { reader: self, entries: self.node.entries().iter(), value: self.node, keys })
    }
}

macro_rules! integers {
    ($($deserialize:ident, $visit:ident, $type:ty;)*) => {
        $(fn $deserialize<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            match text::parse_integer(self.word("a whole number")?) {
                Ok(number) => visitor.$visit(number),
                Err(cause) => mistake(format!("{cause}\nwrite one from {} to {}", <$type>::MIN, <$type>::MAX)),
            }
        })*
    };
}

impl<'de> Deserializer<'de> for Reader<'_> {
    type Error = Mistake;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match &self.node.value {
            Value::Null(_) => visitor.visit_unit(),
            Value::Text(text) | Value::StandIn(text) => visitor.visit_str(text),
            Value::List(_) => self.deserialize_seq(visitor),
            Value::Map(_) => self.deserialize_map(visitor),
        }
    }

    integers! {
        deserialize_u8, visit_u8, u8; deserialize_u16, visit_u16, u16;
        deserialize_u32, visit_u32, u32; deserialize_u64, visit_u64, u64;
        deserialize_i8, visit_i8, i8; deserialize_i16, visit_i16, i16;
        deserialize_i32, visit_i32, i32; deserialize_i64, visit_i64, i64;
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.node.text().map(str::to_ascii_lowercase).as_deref() {
            Some("true" | "yes" | "on") => visitor.visit_bool(true),
            Some("false" | "no" | "off") => visitor.visit_bool(false),
            _ => self.expected("`true` or `false`"),
        }
    }

    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.deserialize_f64(visitor)
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let word = self.word("a number")?;
        let whole = || text::parse_integer::<i64>(word).ok().map(|number| number as f64);
        match word.parse::<f64>().ok().or_else(whole) {
            Some(number) if number.is_finite() => visitor.visit_f64(number),
            _ => self.expected("a number"),
        }
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let word = self.word(&visitor as &dyn Expected)?;
        visitor.visit_str(word)
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_str(self.word("text")?)
    }

    /// A key left blank is not an absent one: a limit or a budget must not vanish unnoticed.
    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.node.value {
            Value::Null(_) if !self.is_blank() => visitor.visit_none(),
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        if name == NODE {
            forms::hand_over(self.node);
        }
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.node.value {
            Value::List(_) | Value::Null(_) => {
                visitor.visit_seq(Items { reader: self, items: self.node.items().iter() })
            }
            _ => mistake(format!(
                "expected a list, found {}\nwrite `[a, b]`, or start each item on its own line with `- `",
                self.node.describe()
            )),
        }
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value> {
        match &self.node.value {
            Value::List(items) if items.len() == length => self.deserialize_seq(visitor),
            Value::List(items) => {
                mistake(format!("expected a list of {length}, found one of {}", items.len()))
            }
            _ => self.expected(format_args!("a list of {length}")),
        }
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        length: usize,
        visitor: V,
    ) -> Result<V::Value> {
        self.deserialize_tuple(length, visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_map(self.entries(&[])?)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        keys: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_map(self.entries(keys)?)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        known: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        let by_shape = |first: bool| known.get(usize::from(!first)).copied().unwrap_or_default();
        let nothing = self.node.with(Value::Null("".into()));
        let (name, content) = match (name, self.node.entries()) {
            (WORD_OR_NOT, _) => {
                (by_shape(self.node.text().is_some() && !self.is_blank()), self.node)
            }
            (LIST_OR_NOT, _) => (by_shape(matches!(self.node.value, Value::List(_))), self.node),
            (_, [(key, value)]) if self.keeps(value) => (key.text().unwrap_or_default(), value),
            _ => (self.word(format_args!("one of `{}`", known.join("`, `")))?, &nothing),
        };
        let loosely = known.iter().copied().find(|known| known.eq_ignore_ascii_case(name));
        let name = loosely.filter(|_| !known.contains(&name)).unwrap_or(name);
        // Only a value under a key has an address that a later reading can leave out.
        let keyed = self.node.entries().iter().any(|entry| std::ptr::eq(&entry.1, content));
        visitor.visit_enum(Variant { name, content: Reader { node: content, ..self }, keyed })
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }

    fn deserialize_identifier<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_str(self.word("a key")?)
    }

    serde::forward_to_deserialize_any!(char bytes byte_buf unit unit_struct);
}

struct Items<'a> {
    reader: Reader<'a>,
    items: std::slice::Iter<'a, Node>,
}

impl<'de> de::SeqAccess<'de> for Items<'_> {
    type Error = Mistake;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let item = self.items.find(|item| self.reader.keeps(item));
        item.map(|item| self.reader.inner(item, seed)).transpose()
    }
}

struct Entries<'a> {
    reader: Reader<'a>,
    entries: std::slice::Iter<'a, (Node, Node)>,
    value: &'a Node,
    /// Empty if any key will do.
    keys: &'static [&'static str],
}

impl<'a> Entries<'a> {
    /// The next key, under the name that the type has for it, and the key as it was written.
    fn advance(&mut self) -> Option<(Node, &'a Node)> {
        // Keys such as `x-defaults` and `.defaults` exist only to hold anchors.
        let holder =
            |key: &str| !self.keys.is_empty() && (key.starts_with("x-") || key.starts_with('.'));
        let wanted = |(key, value): &&(Node, Node)| {
            self.reader.keeps(value) && !key.text().is_some_and(holder)
        };
        let (key, value) = self.entries.find(wanted)?;
        self.value = value;
        let other = key.text().filter(|name| !self.keys.contains(name)).and_then(other_name);
        let other = other.filter(|other| self.keys.contains(other));
        Some((other.map_or_else(|| key.clone(), |it| key.with(Value::Text(it.into()))), key))
    }
}

impl<'de> de::MapAccess<'de> for Entries<'_> {
    type Error = Mistake;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let Some((name, written)) = self.advance() else { return Ok(None) };
        let name = seed.deserialize(Reader { node: &name, ..self.reader });
        name.map(Some).map_err(|mistake| mistake.blame(self.value, written))
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        self.reader.inner(self.value, seed)
    }
}

struct Variant<'a> {
    name: &'a str,
    content: Reader<'a>,
    keyed: bool,
}

impl Variant<'_> {
    fn read<T>(self, read: impl FnOnce(Reader) -> Result<T>) -> Result<T> {
        let node = self.content.node;
        read(self.content)
            .map_err(|mistake| if self.keyed { mistake.blame(node, node) } else { mistake })
    }
}

impl<'de> de::EnumAccess<'de> for Variant<'_> {
    type Error = Mistake;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self)> {
        Ok((seed.deserialize(StrDeserializer::<Mistake>::new(self.name))?, self))
    }
}

impl<'de> de::VariantAccess<'de> for Variant<'_> {
    type Error = Mistake;

    fn unit_variant(self) -> Result<()> {
        match self.content.node.value {
            Value::Null(_) => Ok(()),
            _ => mistake(format!("`{}` takes no value", self.name)),
        }
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value> {
        self.read(|content| seed.deserialize(content))
    }

    fn tuple_variant<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value> {
        self.read(|content| content.deserialize_tuple(length, visitor))
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        keys: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        self.read(|content| visitor.visit_map(content.entries(keys)?))
    }
}
