//! `module.write` and `module.read`: the words of a generation 2 module.

use super::fields::{self, Pairs};
use super::{Exchange, ROLES, Spoil, bad_value, sendable, speaks_words};
use crate::{Context, Step};
use panelcheck_bench::Rig;
use panelcheck_bench::module::ModuleSection;
use panelcheck_chips::module::gen1::Status;
use panelcheck_chips::module::gen2::{self, Hazard, Request, show_address, show_words};
use panelcheck_chips::module::{Fields, Value, from_gbk, to_gbk};
use panelcheck_core::{Seconds, Stop, finding_kinds};
use panelcheck_suite::Review;
use panelcheck_yaml::OneOrMany;
use schemars::JsonSchema;
use serde::Deserialize;

finding_kinds! {
    WORDS_DIFFER = "words-differ",
        means "The module's variables do not hold the expected words.",
        remedy "Check the address, and what wrote it last.";
}

/// The ways to capture what was read.
const VIEWS: &[&str] = &["word", "number", "text", "words"];

/// Writes words to a generation 2 module, and checks that it acknowledges them.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct ModuleWrite {
    /// A number, a system word such as `page`, or a name from the rig's `module.names`.
    address: String,
    words: Option<OneOrMany<i64>>,
    /// A number of 32 bits, high word first.
    number: Option<i64>,
    /// Sent as GBK, and ended by a zero byte.
    text: Option<String>,
    /// Sends the frame with a wrong CRC, which the module must refuse.
    spoil: Option<Spoil>,
    /// Lets the write do this.
    allow: Option<Hazard>,
    /// The budget for the acknowledgement; without it the step waits 5 s.
    within: Option<Seconds>,
    /// Count from this mark, and not from the write.
    since: Option<String>,
}

/// Reads words from a generation 2 module.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct ModuleRead {
    /// A number, a system word such as `page`, or a name from the rig's `module.names`.
    address: String,
    /// The words that are due.
    equals: Option<OneOrMany<i64>>,
    /// Or the number of 32 bits.
    number: Option<i64>,
    /// Or the text.
    text: Option<String>,
    /// How many words to read; by default as many as are due, or one.
    count: Option<usize>,
    /// Variables for later steps, each taking `word`, `number`, `text` or `words`.
    #[serde(default)]
    capture: Pairs,
    /// The budget for the data; without it the step waits 5 s.
    within: Option<Seconds>,
    /// Count from this mark, and not from the read.
    since: Option<String>,
}

/// The words for whichever one of the three is given.
fn words_for(
    words: &Option<OneOrMany<i64>>,
    number: Option<i64>,
    text: &Option<String>,
) -> Result<Option<Vec<u16>>, String> {
    Ok(Some(match (words, number, text) {
        (None, None, None) => return Ok(None),
        (Some(words), None, None) => {
            words.iter().map(|word| gen2::word(*word)).collect::<Result<_, _>>()?
        }
        (None, Some(number @ -0x8000_0000..=0xFFFF_FFFF), None) => {
            vec![(number >> 16) as u16, number as u16]
        }
        (None, Some(number), None) => return Err(format!("{number} does not fit 32 bits")),
        (None, None, Some(text)) => gen2::words_of(&[to_gbk(text)?, vec![0, 0]].concat()),
        _ => return Err("give only one of the words, `number` and `text`".into()),
    }))
}

fn address(rig: &Rig, written: &str, count: usize) -> Result<u16, String> {
    if !speaks_words(rig) {
        return Err("it does not speak `levetop-2`".into());
    }
    let address = ModuleSection::of(rig).address(written)?;
    let fits = usize::from(address) + count <= 0x1_0000;
    fits.then_some(address).ok_or("the words go past address 0xFFFF".into())
}

fn differ(address: u16, seen: String, due: String) -> Stop {
    let message = format!("{} holds {seen}, expected {due}", show_address(address));
    Stop::fail(WORDS_DIFFER, message)
}

impl ModuleWrite {
    fn words(&self) -> Result<Vec<u16>, String> {
        let words = words_for(&self.words, self.number, &self.text)?;
        match words.ok_or("give `words`, `number` or `text`")? {
            words if (1..=gen2::MOST_WRITTEN).contains(&words.len()) => Ok(words),
            words => {
                Err(format!("a write takes 1 to {} words, not {}", gen2::MOST_WRITTEN, words.len()))
            }
        }
    }
}

impl Step for ModuleWrite {
    const NAME: &'static str = "module.write";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        review.checks();
        review.uses_mark("since", self.since.as_deref());
        // Only a name is held to its range, so that a number can try what the firmware does beyond it.
        let named = gen2::SYSTEM_WORDS.iter().find(|word| word.name == self.address);
        match (self.words(), named) {
            (Err(why), _) => review.error("", why),
            (Ok(words), Some(word)) if words[0] > word.max => {
                review.error("words", format!("`{}` takes 0 to {}", word.name, word.max));
            }
            _ => {}
        }
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        let words = self.words()?;
        let request = Request::Write { address: address(rig, &self.address, words.len())?, words };
        if self.spoil.is_some() && !ModuleSection::of(rig).acknowledges() {
            return Err("its module does not say whether a CRC was right".into());
        }
        sendable(rig, &request.body(), self.spoil, self.allow)
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let words = self.words().map_err(bad_value)?;
        let address = address(cx.rig(), &self.address, words.len()).map_err(bad_value)?;
        let exchange = Exchange {
            body: &Request::Write { address, words: words.clone() }.body(),
            name: &format!("write {}", self.address),
            spoil: self.spoil,
            status: self.spoil.map_or(Status::DONE, |_| Status::BAD_CRC),
            within: self.within,
            since: self.since.as_deref(),
        };
        // Words come back only where they were read in place of an acknowledgement. System words
        // need not keep what was written.
        exchange
            .run(cx, |_, answer| match address >= gen2::PAGE || words.starts_with(&answer.words) {
                true => Ok(()),
                false => Err(differ(address, show_words(&answer.words), show_words(&words))),
            })
            .await
    }
}

impl ModuleRead {
    /// The words that are due, and how many to read.
    fn plan(&self) -> Result<(Vec<u16>, u16), String> {
        let due = words_for(&self.equals, self.number, &self.text)?;
        let usual = if self.capture.values().any(|view| view == "number") { 2 } else { 1 };
        let count = self.count.or(due.as_ref().map(Vec::len)).unwrap_or(usual);
        match due.unwrap_or_default() {
            due if due.len() > count => Err(format!("`count` must be at least {}", due.len())),
            due => Ok((due, gen2::read_count(count)?)),
        }
    }
}

impl Step for ModuleRead {
    const NAME: &'static str = "module.read";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        review.checks();
        review.uses_mark("since", self.since.as_deref());
        fields::review_captures(review, &self.capture, Some(VIEWS));
        self.plan().err().into_iter().for_each(|why| review.error("", why));
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        address(rig, &self.address, self.plan()?.1.into()).map(drop)
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let (due, count) = self.plan().map_err(bad_value)?;
        let address = address(cx.rig(), &self.address, count.into()).map_err(bad_value)?;
        let exchange = Exchange {
            body: &Request::Read { address, count }.body(),
            name: &format!("read {}", self.address),
            spoil: None,
            status: Status::DONE,
            within: self.within,
            since: self.since.as_deref(),
        };
        exchange
            .run(cx, |cx, answer| {
                let views = views(&answer.words);
                match (&self.text, self.number) {
                    (Some(text), _) if views.text("text") == text => {}
                    (Some(text), _) => {
                        return Err(differ(
                            address,
                            format!("{:?}", views.text("text")),
                            format!("{text:?}"),
                        ));
                    }
                    _ if answer.words.starts_with(&due) => {}
                    (_, Some(number)) => {
                        return Err(differ(
                            address,
                            views.text("number").into(),
                            number.to_string(),
                        ));
                    }
                    _ => return Err(differ(address, show_words(&answer.words), show_words(&due))),
                }
                fields::capture(cx, &self.capture, &views)
            })
            .await
    }
}

fn views(words: &[u16]) -> Fields {
    let joined = |count| words.iter().take(count).fold(0, |high, low| high << 16 | u32::from(*low));
    Fields(vec![
        ("word", Value::Number(joined(1))),
        ("number", Value::Text(joined(2).cast_signed().to_string())),
        ("text", Value::Text(from_gbk(&gen2::bytes_of(words)))),
        ("words", Value::Text(show_words(words))),
    ])
}
