//! `module.write` and `module.read`: the memory of a module that has words.

use super::fields::{self, Pairs};
use super::{Exchange, ROLES, Spoil, bad_value, coverage, protocol, sendable};
use crate::{Context, Step};
use panelcheck_bench::Rig;
use panelcheck_bench::module::ModuleSection;
use panelcheck_chips::module::words::{self, Request, WordMemory, show_words};
use panelcheck_chips::module::{
    Fields, Hazard, PROTOCOLS, ProtocolKind, Status, Value, from_gbk, to_gbk,
};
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

/// Writes words to a `levetop-2` or `dgus-2` module, and checks that it acknowledges them.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("oneOf" = [
    { "required": ["words"] }, { "required": ["number"] }, { "required": ["text"] }
]))]
pub(super) struct ModuleWrite {
    /// A number, a system word such as `page`, or a name from the rig's `module.names`.
    address: String,
    /// A word of 16 bits, or a list of them.
    words: Option<OneOrMany<i64>>,
    /// A number of 32 bits, high word first.
    number: Option<i64>,
    /// Sent as GBK, and ended as the protocol ends a text.
    text: Option<String>,
    /// Sends the frame with a wrong CRC, which the module must refuse.
    spoil: Option<Spoil>,
    /// Lets the write enter the bootloader or change flash, which is otherwise refused.
    allow: Option<Hazard>,
    /// The budget for the acknowledgement; without it the step waits 5 s.
    within: Option<Seconds>,
    /// Count from this mark, and not from the write.
    since: Option<String>,
}

/// Reads words from a `levetop-2` or `dgus-2` module.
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
    memory: &WordMemory,
    words: &Option<OneOrMany<i64>>,
    number: Option<i64>,
    text: &Option<String>,
) -> Result<Option<Vec<u16>>, String> {
    Ok(Some(match (words, number, text) {
        (None, None, None) => return Ok(None),
        (Some(words), None, None) => {
            words.iter().map(|word| words::word(*word)).collect::<Result<_, _>>()?
        }
        (None, Some(number @ -0x8000_0000..=0xFFFF_FFFF), None) => {
            vec![(number >> 16) as u16, number as u16]
        }
        (None, Some(number), None) => return Err(format!("{number} does not fit 32 bits")),
        (None, None, Some(text)) => words::words_of(&[&to_gbk(text)?, memory.text_end].concat()),
        _ => return Err("give only one of the words, `number` and `text`".into()),
    }))
}

fn memory(rig: &Rig) -> Result<&'static WordMemory, String> {
    let others = || format!("it does not speak {}", ProtocolKind::those(|it| it.words.is_some()));
    protocol(rig)?.kind().words.ok_or_else(others)
}

/// Reports what no protocol would take. The rest is judged against the rig.
fn review_in_all<T>(review: &mut Review, plan: impl Fn(&WordMemory) -> Result<T, String>) {
    let mut plans = PROTOCOLS.iter().filter_map(|kind| kind.words).map(plan);
    if let Some(Err(why)) = plans.next()
        && plans.all(|plan| plan.is_err())
    {
        review.error("", why);
    }
}

fn address(rig: &Rig, written: &str, count: usize) -> Result<u16, String> {
    let address = ModuleSection::address(rig, written)?;
    let fits = usize::from(address) + count <= 0x1_0000;
    fits.then_some(address).ok_or("the words go past address 0xFFFF".into())
}

fn differ(memory: &WordMemory, address: u16, seen: String, due: String) -> Stop {
    let message = format!("{} holds {seen}, expected {due}", memory.show_address(address));
    Stop::fail(WORDS_DIFFER, message)
}

impl ModuleWrite {
    fn words(&self, memory: &WordMemory) -> Result<Vec<u16>, String> {
        let words = words_for(memory, &self.words, self.number, &self.text)?;
        let words = words.ok_or("give `words`, `number` or `text`")?;
        if !(1..=memory.most_written).contains(&words.len()) {
            return Err(format!(
                "a write takes 1 to {} words, not {}",
                memory.most_written,
                words.len()
            ));
        }
        // Only a name is held to its range, so that a number can try what the firmware does beyond it.
        match memory.system.iter().find(|word| word.name == self.address) {
            Some(word) if words[0] > word.max => {
                Err(format!("`{}` takes 0 to {}", word.name, word.max))
            }
            _ => Ok(words),
        }
    }
}

impl Step for ModuleWrite {
    const NAME: &'static str = "module.write";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        review.checks();
        review.uses_mark("since", self.since.as_deref());
        review_in_all(review, |memory| self.words(memory));
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        let memory = memory(rig)?;
        let words = self.words(memory)?;
        let request = Request::Write { address: address(rig, &self.address, words.len())?, words };
        sendable(rig, &(memory.body)(&request), self.spoil, self.allow)
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let memory = memory(cx.rig()).map_err(bad_value)?;
        let words = self.words(memory).map_err(bad_value)?;
        let address = address(cx.rig(), &self.address, words.len()).map_err(bad_value)?;
        let exchange = Exchange {
            body: &(memory.body)(&Request::Write { address, words: words.clone() }),
            name: &format!("write {}", self.address),
            spoil: self.spoil,
            status: self.spoil.map_or(Status::DONE, |_| Status::BAD_CRC),
            within: self.within,
            since: self.since.as_deref(),
        };
        coverage::word(cx, memory, address, &words, false);
        // Words come back only where they were read in place of an acknowledgement. System words
        // need not keep what was written.
        exchange
            .run(cx, |_, answer| match answer.words() {
                kept if memory.variables.contains(&address) && !words.starts_with(&kept) => {
                    Err(differ(memory, address, show_words(&kept), show_words(&words)))
                }
                _ => Ok(()),
            })
            .await
    }
}

impl ModuleRead {
    /// The words that are due, and how many to read.
    fn plan(&self, memory: &WordMemory) -> Result<(Vec<u16>, u16), String> {
        let due = words_for(memory, &self.equals, self.number, &self.text)?;
        let usual = if self.capture.values().any(|view| view == "number") { 2 } else { 1 };
        let count = self.count.or(due.as_ref().map(Vec::len)).unwrap_or(usual);
        match due.unwrap_or_default() {
            due if due.len() > count => Err(format!("`count` must be at least {}", due.len())),
            due => Ok((due, memory.read_count(count)?)),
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
        review_in_all(review, |memory| self.plan(memory));
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        address(rig, &self.address, self.plan(memory(rig)?)?.1.into()).map(drop)
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let memory = memory(cx.rig()).map_err(bad_value)?;
        let (due, count) = self.plan(memory).map_err(bad_value)?;
        let address = address(cx.rig(), &self.address, count.into()).map_err(bad_value)?;
        let exchange = Exchange {
            body: &(memory.body)(&Request::Read { address, count }),
            name: &format!("read {}", self.address),
            spoil: None,
            status: Status::DONE,
            within: self.within,
            since: self.since.as_deref(),
        };
        exchange
            .run(cx, |cx, answer| {
                let words = answer.words();
                let views = views(&words);
                let difference = match (&self.text, self.number) {
                    (Some(text), _) if views.text("text") == text => None,
                    (Some(text), _) => {
                        Some((format!("{:?}", views.text("text")), format!("{text:?}")))
                    }
                    _ if words.starts_with(&due) => None,
                    (_, Some(number)) => Some((views.text("number").into(), number.to_string())),
                    _ => Some((show_words(&words), show_words(&due))),
                };
                if let Some((seen, due)) = difference {
                    return Err(differ(memory, address, seen, due));
                }
                coverage::word(cx, memory, address, &words, true);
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
        ("text", Value::Text(from_gbk(&words::bytes_of(words)))),
        ("words", Value::Text(show_words(words))),
    ])
}
