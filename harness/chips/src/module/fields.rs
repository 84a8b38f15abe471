//! The named values that a frame carries, and the text encoding that modules use.

use encoding_rs::GBK;
use panelcheck_core::text::parse_integer;
use std::fmt;

/// The value of one field.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Value {
    Number(u32),
    Signed(i32),
    /// An address, which people read in hex.
    Code(u32),
    /// One of a fixed set of names.
    Word(&'static str),
    Text(String),
}

impl Value {
    /// Whether this is the value that a person wrote as `written`.
    pub fn is(&self, written: &str) -> bool {
        match self {
            Self::Number(number) | Self::Code(number) => parse_integer(written) == Ok(*number),
            Self::Signed(number) => parse_integer(written) == Ok(*number),
            Self::Word(word) => *word == written,
            Self::Text(text) => text == written,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Signed(number) => write!(f, "{number}"),
            Self::Code(code) => write!(f, "0x{code:04X}"),
            Self::Word(word) => f.write_str(word),
            Self::Text(text) => f.write_str(text),
        }
    }
}

impl From<u8> for Value {
    fn from(byte: u8) -> Self {
        Self::Number(byte.into())
    }
}

/// Named values, in the order of the frame.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Fields(pub Vec<(&'static str, Value)>);

impl Fields {
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.0.iter().find(|field| field.0 == name).map(|field| &field.1)
    }

    /// A numeric field; 0 if there is none of that name.
    pub fn number(&self, name: &str) -> u32 {
        match self.get(name) {
            Some(Value::Number(number) | Value::Code(number)) => *number,
            _ => 0,
        }
    }

    /// A field of text or a name; empty if there is none.
    pub fn text(&self, name: &str) -> &str {
        match self.get(name) {
            Some(Value::Word(word)) => word,
            Some(Value::Text(text)) => text,
            _ => "",
        }
    }
}

/// What a frame says, shown as `progress index=0 value=62`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Message {
    pub name: &'static str,
    pub fields: Fields,
}

impl Message {
    pub fn new(name: &'static str, fields: impl Into<Vec<(&'static str, Value)>>) -> Self {
        Self { name, fields: Fields(fields.into()) }
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.name)?;
        self.fields.0.iter().try_for_each(|(name, value)| match value {
            Value::Text(text) => write!(f, " {name}={text:?}"),
            _ => write!(f, " {name}={value}"),
        })
    }
}

/// The words of a line. Quotes of either kind keep spaces in a word.
pub fn split_words(line: &str) -> Result<Vec<String>, String> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
    for c in line.chars() {
        let at_start = word.as_ref().is_none_or(|word| word.ends_with('='));
        match quote {
            Some(open) if c == open => quote = None,
            None if at_start && matches!(c, '"' | '\'') => {
                quote = Some(c);
                word.get_or_insert_default();
            }
            None if c.is_whitespace() => words.extend(word.take()),
            _ => word.get_or_insert_default().push(c),
        }
    }
    words.extend(word);
    quote.map_or(Ok(words), |quote| Err(format!("the quote {quote} is never closed")))
}

/// Text in GBK, which holds ASCII and GB2312 unchanged.
pub fn to_gbk(text: &str) -> Result<Vec<u8>, String> {
    let lacking = |c: &char| GBK.encode(c.encode_utf8(&mut [0; 4])).2;
    match text.chars().filter(|c| !c.is_ascii()).find(lacking) {
        Some(c) => Err(format!("a module cannot show `{c}`\nits text is ASCII, GB2312 or GBK")),
        None => Ok(GBK.encode(text).0.into_owned()),
    }
}

/// GBK text, up to the first zero byte or erased (FF) byte.
pub fn from_gbk(bytes: &[u8]) -> String {
    let end = bytes.iter().position(|byte| matches!(byte, 0 | 0xFF)).unwrap_or(bytes.len());
    GBK.decode_without_bom_handling(&bytes[..end]).0.into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_gb2312_where_it_can_be_and_gbk_beyond() {
        assert_eq!(to_gbk("A中").unwrap(), [0x41, 0xD6, 0xD0]);
        assert_eq!(to_gbk("們").unwrap(), [0x82, 0x83]);
        assert_eq!(from_gbk(&[0x41, 0xD6, 0xD0, 0, 0x42]), "A中");
    }

    #[test]
    fn a_character_outside_gbk_is_named() {
        assert!(to_gbk("ok 한").unwrap_err().starts_with("a module cannot show `한`"));
    }
}
