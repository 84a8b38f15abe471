//! How the firmware at the other end of a console talks.

use super::{Ignore, Pattern};
use crate::Secrets;
use encoding_rs::UTF_8;
use panelcheck_core::findings::BAD_VALUE;
use panelcheck_core::{Stop, text};
use panelcheck_yaml::Node;
use std::str::FromStr;
use std::time::Duration;

/// What the rig says of a console, besides where it is.
#[derive(Clone, Default)]
pub struct Habits {
    /// It speaks frames, and not text.
    pub binary: bool,
    pub encoding: Encoding,
    /// Whether what is sent comes back; `None` if the rig does not say.
    pub echo: Option<bool>,
    pub prompt: Option<Pattern>,
    pub newline: String,
    pub ignore: Option<Ignore>,
    /// The pause between bytes that are sent.
    pub pace: Option<Duration>,
    pub forbid: Vec<Pattern>,
    pub boot: Option<Pattern>,
    pub secrets: Secrets,
}

/// The encoding of a console's text.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Encoding(pub &'static encoding_rs::Encoding);

impl Default for Encoding {
    fn default() -> Self {
        Self(UTF_8)
    }
}

impl FromStr for Encoding {
    type Err = String;

    fn from_str(label: &str) -> Result<Self, String> {
        let named = |label: &str| encoding_rs::Encoding::for_label(label.as_bytes());
        // Python and Windows spell some of them otherwise than the web does.
        let plain = label.to_ascii_lowercase().replace(['-', '_'], "").replace("cp936", "gbk");
        let known = named(label).or_else(|| named(&plain));
        known.filter(|encoding| encoding.is_ascii_compatible()).map(Self).ok_or_else(|| {
            format!(
                "`{label}` is not an encoding of consoles\n\
                 write one like `utf-8`, `gbk`, `big5`, `shift_jis` or `latin1`"
            )
        })
    }
}

panelcheck_core::written_as_text!(Encoding, "an encoding such as gbk", { "type": "string", "examples": ["gbk"] });

impl Encoding {
    pub fn encode(self, text: &str) -> Result<Vec<u8>, Stop> {
        match self.0.encode(text) {
            (bytes, _, false) => Ok(bytes.into_owned()),
            _ => {
                let (shown, name) = (text::escape(text.as_bytes()), self.0.name());
                Err(Stop::error(BAD_VALUE, format!("\"{shown}\" cannot be written in {name}")))
            }
        }
    }

    /// Bytes as text on one line, as [`text::escape`] gives it. Bytes that are not of this
    /// encoding stay escapes.
    pub fn escape(self, bytes: &[u8]) -> String {
        let line = |line: &[u8]| {
            let decoded = self.0.decode_without_bom_handling_and_without_replacement(line);
            text::escape(decoded.as_ref().map_or(line, |text| text.as_bytes()))
        };
        bytes.split_inclusive(|byte| *byte == b'\n').map(line).collect()
    }
}

/// The warning for text whose escapes do not mean in YAML what they do in C.
pub fn escape_doubt(written: &Node) -> Option<String> {
    let text = written.text().filter(|text| text.contains('\\') || !text.is_ascii())?;
    let source = written.place.rest_of_line();
    let is_unread =
        ["\\r", "\\n"].iter().any(|escape| text.ends_with(escape) || text.contains("\\r\\n"));
    if is_unread && !text.contains(['\r', '\n']) && !source.contains("\\\\") {
        return Some(
            "this holds a backslash and a letter, and not a line's end\n\
             YAML reads `\\r` and `\\n` only in double quotes: write \"\\r\\n\""
                .into(),
        );
    }
    let source = source.to_ascii_uppercase();
    let mut bytes = text.chars().filter_map(|it| u8::try_from(it).ok()).filter(|it| !it.is_ascii());
    let byte = bytes.find(|byte| source.contains(&format!("\\X{byte:02X}")))?;
    let utf8 = panelcheck_core::hex::spaced(char::from(byte).to_string().as_bytes());
    Some(format!(
        "`\\x{byte:02X}` is a character, which is the two bytes {utf8} in UTF-8\n\
         for one byte, write `{{ hex: \"{byte:02X}\" }}`"
    ))
}
