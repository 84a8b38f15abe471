//! Expecting something of a console. The UART and RTT share this.

use super::channel::is_stray;
use super::message::review_escapes;
use super::quote::{FORBIDDEN_OUTPUT, lines_around};
use super::{Channel, missed};
use crate::steps::findings::LATE;
use crate::{Budget, Context};
use panelcheck_bench::console::{Hit, Pattern, Search};
use panelcheck_core::hex::Hex;
use panelcheck_core::{Finding, Seconds, Stop, finding_kinds};
use panelcheck_suite::Review;
use panelcheck_yaml::Either;
use schemars::JsonSchema;
use serde::Deserialize;

finding_kinds! {
    MATCHED_ECHO = "matched-echo",
        means "What a step matched lies wholly within what was just sent, so it may be the console's echo.",
        remedy "Say `echo: true` or `echo: false` in the rig.";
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
    pub on: Option<String>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "ExpectationKeys")]
#[schemars(extend("oneOf" = [
    { "required": ["text"] }, { "required": ["regex"] }, { "required": ["hex"] }
]))]
struct Keys {
    /// Text, as a terminal shows it.
    text: Option<String>,
    /// A named group such as `(?<version>\S+)` becomes a variable for later steps.
    regex: Option<String>,
    /// Bytes, as they came.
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
    /// One of the rig's `consoles`; by default its `uart`.
    on: Option<String>,
}

impl TryFrom<Either<String, Keys>> for Expectation {
    type Error = String;

    fn try_from(written: Either<String, Keys>) -> Result<Self, String> {
        let Keys { text, regex, hex, within, since, name, never, on } = match written {
            Either::Word(text) => Keys { text: Some(text), ..Keys::default() },
            Either::Full(keys) => keys,
        };
        let pattern = match (text, regex, hex) {
            (Some(text), None, None) => Pattern::text(&text),
            (None, Some(regex), None) => Pattern::regex(&regex),
            (None, None, Some(hex)) => Pattern::hex(&hex),
            _ => return Err("give exactly one of `text`, `regex` and `hex`".into()),
        };
        if never && within.is_none() {
            return Err("`never` needs `within`, to say for how long".into());
        }
        Ok(Self { pattern: pattern?, within, since, name, never, on })
    }
}

/// The pattern of a step that may have `text` or `regex`.
pub(crate) fn text_or_regex(
    text: Option<&str>,
    regex: Option<&str>,
) -> Result<Option<Pattern>, String> {
    if text.is_some() && regex.is_some() {
        return Err("give `text` or `regex`, not both".into());
    }
    text.map(Pattern::text).or(regex.map(Pattern::regex)).transpose()
}

/// Whether this test has had the warning about an echo.
#[derive(Default)]
struct WarnedOfEcho(bool);

impl Expectation {
    pub fn review(&self, review: &mut Review) {
        review.uses_mark("since", self.since.as_deref());
        review_escapes(review, "text");
        // A dead board says nothing forbidden either, so `never` alone is no evidence.
        if !self.never {
            review.checks();
            self.pattern.names().for_each(|name| review.captures(name));
        }
    }

    pub async fn judge(&self, channel: &Channel, cx: &mut Context<'_>) -> Result<(), Stop> {
        let budget = cx.budget(self.within, self.since.as_deref())?;
        let outcome = match self.within.filter(|_| self.never) {
            Some(within) => self.forbid(channel, budget, within).await.map(|()| None),
            None => self.wait(channel, budget).await.map(Some),
        };
        channel.report_received(cx);
        let Some(hit) = outcome? else { return Ok(()) };
        self.weigh(channel, cx, &hit);
        let at = channel.console.transcript(|transcript| {
            transcript.consumed = hit.range.end;
            transcript.matched.push(hit.range.clone());
            transcript.time_of(hit.range.end)
        });
        hit.captured.into_iter().for_each(|(name, value)| cx.capture(&name, value));
        let name = self.name.clone().unwrap_or_else(|| format!("time to {}", self.pattern));
        cx.in_time(&self.pattern.to_string(), budget.measure(name, at), LATE)
    }

    async fn wait(&self, channel: &Channel, budget: Budget) -> Result<Hit, Stop> {
        let (console, pattern) = (&channel.console, &self.pattern);
        let (fresh, consumed) =
            console.transcript(|all| (all.offset_after(budget.from), all.consumed));
        let mut search = Search::new(console, pattern, fresh.max(consumed));
        search.next(budget.from.earliest, budget.deadline).await?.ok_or_else(|| {
            let message = format!("{pattern} did not come {}", budget.waited());
            missed::explain(channel, pattern, message, fresh)
        })
    }

    async fn forbid(&self, channel: &Channel, budget: Budget, within: Seconds) -> Result<(), Stop> {
        let (console, pattern, from) = (&channel.console, &self.pattern, budget.from);
        let deadline = from.latest + within.duration();
        let fresh = console.transcript(|transcript| transcript.offset_after(from));
        let mut search = Search::forbidding(console, pattern, fresh);
        // The step lasts until the deadline anyway, so a match that may be undone gets that long.
        let certain = || search.look().filter(|hit| hit.pause.is_none());
        let waited = console.wait_for(from.earliest, deadline, certain).await;
        let hit = match waited {
            Ok(Some(hit)) => Some(hit),
            _ if search.look().is_some() => search.next(from.earliest, deadline).await?,
            other => other?,
        };
        let Some(hit) = hit else { return Ok(()) };
        let at = console.transcript(|transcript| transcript.time_of(hit.range.end));
        if at.earliest > deadline {
            return Ok(());
        }
        let message = format!("{pattern} came after {}, and must not", at.since(from).value);
        Err(Stop::fail(FORBIDDEN_OUTPUT, message).note(lines_around(console, &hit.range)))
    }

    /// Warns of a match that may be an echo, and tells the bench of one that shows life.
    fn weigh(&self, channel: &Channel, cx: &mut Context, hit: &Hit) {
        let (console, habits) = (&channel.console, channel.console.habits());
        let asked = console.transcript(|all| {
            all.sent().last().filter(|it| it.at.earliest == cx.stimulus.earliest).cloned()
        });
        let is_blank = hit.text.iter().all(|byte| is_stray(*byte) || byte.is_ascii_whitespace());
        if asked.is_some() || !is_blank {
            cx.bench.saw_life();
        }
        let matched = hit.text.trim_ascii();
        if habits.echo.is_some() || habits.binary || matched.is_empty() {
            return;
        }
        let was_sent = asked.is_some_and(|sent| {
            let (text, _) = habits.encoding.0.decode_without_bom_handling(&sent.bytes);
            [&sent.bytes[..], text.as_bytes()]
                .iter()
                .any(|it| memchr::memmem::find(it, matched).is_some())
        });
        let in_echo = || {
            let echo = console.echo_at(&hit.range);
            echo.is_some_and(|echo| {
                echo.range.start <= hit.range.start && hit.range.end <= echo.range.end
            })
        };
        if (was_sent || in_echo())
            && !cx.notes(|warned: &mut WarnedOfEcho| std::mem::replace(&mut warned.0, true))
        {
            let message = format!(
                "{} lies within what was just sent, so it may have matched the echo\n\
                 say `echo: true` or `echo: false` for `{}` in the rig",
                self.pattern, channel.name
            );
            cx.find(Finding::warning(MATCHED_ECHO, message));
        }
    }
}
