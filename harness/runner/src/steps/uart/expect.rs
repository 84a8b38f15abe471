//! Sending to a console, and expecting something of it. The UART and RTT share these.

use super::pattern::{Pattern, Written};
use crate::Context;
use crate::steps::findings::{LATE, WRONG_OUTPUT};
use panelcheck_bench::console::{Console, Transcript};
use panelcheck_bench::findings::SILENT;
use panelcheck_core::hex::{self, Hex};
use panelcheck_core::{Seconds, Stop, finding_kinds, text};
use panelcheck_suite::Review;
use panelcheck_yaml::Either;
use schemars::JsonSchema;
use serde::Deserialize;
use std::time::Instant;

finding_kinds! {
    FORBIDDEN_OUTPUT = "forbidden-output",
        means "The board printed something that it must not.",
        remedy "Read the lines around it in the message.";
}

/// How many bytes a message quotes, and how many one entry of the journal holds.
const QUOTED: usize = 200;
const JOURNALLED: usize = 4096;

/// A console, and how to show what passes over it.
pub(crate) struct Channel {
    pub name: &'static str,
    pub console: Console,
    /// Hex, or else text.
    pub binary: bool,
}

impl Channel {
    /// At most the last `most` bytes.
    fn show(&self, bytes: &[u8], most: usize) -> String {
        let tail = &bytes[bytes.len().saturating_sub(most)..];
        let shown = if self.binary { hex::spaced(tail) } else { text::escape(tail) };
        if tail.len() < bytes.len() { format!("... {shown}") } else { shown }
    }

    /// Puts what has arrived and is not yet there into the journal.
    pub fn report_received(&self, cx: &Context) {
        let fresh = self.console.transcript(|transcript| {
            let from = transcript.reported;
            transcript.reported = transcript.bytes().len();
            transcript
                .bytes()
                .get(from..)
                .filter(|bytes| !bytes.is_empty())
                .map(|bytes| self.show(bytes, JOURNALLED))
        });
        fresh.into_iter().for_each(|data| cx.traffic(self.name, false, data, None));
    }
}

/// Text, or `{ hex: "AA 01" }`.
#[derive(Deserialize, JsonSchema)]
pub(crate) struct Message(Either<String, MessageKeys>);

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum MessageKeys {
    Text(String),
    Hex(Hex),
}

impl Message {
    pub async fn send(&self, channel: &Channel, cx: &mut Context<'_>) -> Result<(), Stop> {
        let (bytes, shown) = match &self.0 {
            Either::Word(text) | Either::Full(MessageKeys::Text(text)) => {
                (text.as_bytes(), channel.show(text.as_bytes(), JOURNALLED))
            }
            Either::Full(MessageKeys::Hex(hex)) => (&hex.0[..], hex.to_string()),
        };
        cx.stimulate(channel.console.send(bytes)).await?;
        cx.traffic(channel.name, true, shown, None);
        Ok(())
    }
}

/// What a console must say: plain text, or a map of keys.
#[derive(Deserialize, JsonSchema)]
#[serde(try_from = "Either<String, Keys>")]
#[schemars(with = "Either<String, Keys>")]
pub(crate) struct Expectation {
    pattern: Pattern,
    within: Option<Seconds>,
    since: Option<String>,
    name: Option<String>,
    never: bool,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "ExpectationKeys")]
struct Keys {
    text: Option<String>,
    /// A named group such as `(?<version>\S+)` becomes a variable for later steps.
    regex: Option<String>,
    hex: Option<Hex>,
    /// The budget, from the last stimulus; without it the step waits 5 s.
    within: Option<Seconds>,
    /// Count from this mark instead.
    since: Option<String>,
    /// What to call the time in reports.
    name: Option<String>,
    /// It must not come within the budget.
    #[serde(default)]
    never: bool,
}

impl TryFrom<Either<String, Keys>> for Expectation {
    type Error = String;

    fn try_from(written: Either<String, Keys>) -> Result<Self, String> {
        let Keys { text, regex, hex, within, since, name, never } = match written {
            Either::Word(text) => Keys { text: Some(text), ..Keys::default() },
            Either::Full(keys) => keys,
        };
        let pattern = match (text, regex, hex) {
            (Some(text), None, None) => Written::Text(text),
            (None, Some(regex), None) => Written::Regex(regex),
            (None, None, Some(hex)) => Written::Hex(hex),
            _ => return Err("give exactly one of `text`, `regex` and `hex`".into()),
        };
        if never && within.is_none() {
            return Err("`never` needs `within`, to say for how long".into());
        }
        Ok(Self { pattern: pattern.try_into()?, within, since, name, never })
    }
}

impl Expectation {
    pub fn review(&self, review: &mut Review) {
        review.uses_mark("since", self.since.as_deref());
        // A dead board says nothing forbidden either, so `never` alone is no evidence.
        if !self.never {
            review.checks();
            self.pattern.review(review);
        }
    }

    pub async fn judge(&self, channel: &Channel, cx: &mut Context<'_>) -> Result<(), Stop> {
        let budget = cx.budget(self.within, self.since.as_deref())?;
        let (console, from) = (&channel.console, budget.from.earliest);
        let start = |transcript: &Transcript| {
            transcript.offset_at(from).max(if self.never { 0 } else { transcript.consumed })
        };
        let deadline = self
            .within
            .filter(|_| self.never)
            .map_or(budget.deadline, |within| budget.from.latest + within.duration());
        let mut searched = 0;
        let mut look = |transcript: &mut Transcript| {
            let start = start(transcript);
            let found = self.pattern.find(&transcript.bytes()[start..], &mut searched)?;
            Some((start + found.end, transcript.time_of(start + found.end), found))
        };
        let mut found = console.watch(from, deadline, &mut look).await;
        // A pattern such as `\d+` that ends with the bytes so far may go on in the next ones.
        while let Ok(Some((end, _, hit))) = &found
            && hit.may_grow
            && Instant::now() < deadline
        {
            let more =
                |transcript: &mut Transcript| (transcript.bytes().len() > *end).then_some(());
            if !matches!(
                console.watch(from, Instant::now() + Pattern::SETTLE, more).await,
                Ok(Some(()))
            ) {
                break;
            }
            found = Ok(console.transcript(&mut look));
        }
        channel.report_received(cx);

        let pattern = &self.pattern;
        match found? {
            Some((_, at, _)) if self.never && at.earliest <= deadline => Err(Stop::fail(
                FORBIDDEN_OUTPUT,
                format!("{pattern} came after {}, and must not", at.since(budget.from).value),
            )),
            _ if self.never => Ok(()),
            Some((end, at, hit)) => {
                console.transcript(|transcript| transcript.consumed = end);
                hit.captured.into_iter().for_each(|(name, value)| cx.capture(name, value));
                let name = self.name.clone().unwrap_or_else(|| format!("time to {pattern}"));
                cx.in_time(&pattern.to_string(), budget.measure(name, at), LATE)
            }
            None => Err(console.transcript(|transcript| {
                let (older, seen) = transcript.bytes().split_at(start(transcript));
                self.explain(
                    channel,
                    format!("{pattern} did not come {}", budget.waited()),
                    older,
                    seen,
                )
            })),
        }
    }

    fn explain(&self, channel: &Channel, missed: String, older: &[u8], seen: &[u8]) -> Stop {
        let stop = match seen {
            [] => Stop::fail(SILENT, missed).note("the board was silent"),
            _ => Stop::fail(WRONG_OUTPUT, missed)
                .note(format!("the board said: {}", channel.show(seen, QUOTED))),
        };
        let unprintable = String::from_utf8_lossy(seen)
            .chars()
            .filter(|c| *c == '\u{FFFD}' || *c == '\0')
            .count();
        if self.pattern.find(older, &mut 0).is_some() {
            stop.note("it came earlier, before the stimulus or an earlier match; to count from further back, use `since`")
        } else if !channel.binary && unprintable * 4 > seen.len() {
            stop.note("likely cause: the board's baud rate is not the rig's")
        } else {
            stop
        }
    }
}
