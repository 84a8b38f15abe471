//! What is sent to a console. The UART and RTT share this.

use super::Channel;
use crate::Context;
use panelcheck_bench::console::escape_doubt;
use panelcheck_core::Stop;
use panelcheck_core::hex::Hex;
use panelcheck_suite::Review;
use panelcheck_yaml::Either;
use schemars::JsonSchema;
use serde::Deserialize;

/// How many bytes of a message the journal holds.
const JOURNALLED: usize = 4096;

/// Text, or `{ hex: "AA 01" }`.
#[derive(Deserialize, JsonSchema)]
#[serde(try_from = "Either<String, Keys>")]
#[schemars(with = "Either<String, Keys>")]
pub(crate) struct Message {
    content: Content,
    pub on: Option<String>,
}

enum Content {
    Text(String),
    Hex(Hex),
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "MessageKeys")]
#[schemars(extend("oneOf" = [{ "required": ["text"] }, { "required": ["hex"] }]))]
struct Keys {
    /// Text, which is sent in the console's encoding.
    text: Option<String>,
    /// Bytes.
    hex: Option<Hex>,
    /// One of the rig's `consoles`; by default its `uart`.
    on: Option<String>,
}

impl TryFrom<Either<String, Keys>> for Message {
    type Error = &'static str;

    fn try_from(written: Either<String, Keys>) -> Result<Self, Self::Error> {
        let (content, on) = match written {
            Either::Word(text) => (Content::Text(text), None),
            Either::Full(Keys { text: Some(text), hex: None, on }) => (Content::Text(text), on),
            Either::Full(Keys { text: None, hex: Some(hex), on }) => (Content::Hex(hex), on),
            Either::Full(_) => return Err("give either `text` or `hex`"),
        };
        Ok(Self { content, on })
    }
}

impl Message {
    pub fn line(text: String) -> Self {
        Self { content: Content::Text(text), on: None }
    }

    pub async fn send(&self, channel: &Channel, cx: &mut Context<'_>) -> Result<(), Stop> {
        match &self.content {
            Content::Hex(hex) => channel.send(cx, &hex.0, hex.to_string()).await,
            Content::Text(text) => {
                let habits = channel.console.habits();
                let bytes = habits.encoding.encode(text)?;
                let start = bytes.len().saturating_sub(JOURNALLED);
                let cut = if start > 0 { "... " } else { "" };
                let shown =
                    format!("{cut}{}", channel.console.show_bytes(&bytes, start..bytes.len()));
                channel.send(cx, &bytes, shown).await
            }
        }
    }
}

/// Warns if the text under `key`, or else the step's one word, has escapes that will not do what
/// they seem to.
pub(crate) fn review_escapes(review: &mut Review, key: &str) {
    if let Some(doubt) = review.written(key).and_then(escape_doubt) {
        review.warning(key, doubt);
    }
}
