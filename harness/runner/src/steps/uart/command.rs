//! `uart.command`: one line to a shell, and a check of what it prints before its next prompt.

use super::expect::text_or_regex;
use super::message::review_escapes;
use super::missed::{self, QUOTED};
use super::{Channel, Message};
use crate::steps::findings::{LATE, WRONG_OUTPUT};
use crate::{Budget, Context, Step};
use panelcheck_bench::console::{Console, Hit, Pattern, Search, Sent, Sight, Uart, UartSection};
use panelcheck_bench::findings::RIG_LACKS;
use panelcheck_bench::{Instrument, Rig};
use panelcheck_core::{Seconds, Stop, text};
use panelcheck_suite::Review;
use panelcheck_yaml::Either;
use schemars::JsonSchema;
use serde::Deserialize;
use std::ops::Range;
use std::time::{Duration, Instant};

/// Output can hold the prompt's characters, as U-Boot's `crc32` prints `==> `. So in the middle of
/// a line they are the prompt only if nothing follows for this long.
const QUIET: Duration = Duration::from_millis(300);
/// How far behind a command its echo may lie.
const ECHO_REACH: usize = 64 << 10;

/// Sends a line to the board's shell, and waits for the next prompt. A line alone is short for
/// `{ send }`.
#[derive(Deserialize, JsonSchema)]
#[serde(try_from = "Either<String, Keys>")]
#[schemars(with = "Either<String, Keys>")]
pub(super) struct UartCommand {
    keys: Keys,
    output: Option<Pattern>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "UartCommandKeys")]
struct Keys {
    /// The line, to which the rig's `newline` is added.
    send: String,
    /// Text that must be in the output between the echo and the prompt.
    text: Option<String>,
    /// A regex that this output must match; named groups become variables.
    regex: Option<String>,
    /// The budget for the prompt; without it the step waits 5 s.
    within: Option<Seconds>,
    /// What to call the time in reports.
    name: Option<String>,
    /// One of the rig's `consoles`; by default its `uart`.
    on: Option<String>,
}

impl TryFrom<Either<String, Keys>> for UartCommand {
    type Error = String;

    fn try_from(written: Either<String, Keys>) -> Result<Self, String> {
        let keys = match written {
            Either::Word(send) => Keys { send, ..Keys::default() },
            Either::Full(keys) => keys,
        };
        Ok(Self { output: text_or_regex(keys.text.as_deref(), keys.regex.as_deref())?, keys })
    }
}

impl Step for UartCommand {
    const NAME: &'static str = "uart.command";
    const ROLES: &'static [&'static str] = &[Uart::ROLE];

    fn review(&self, review: &mut Review) {
        review.checks();
        self.output.iter().flat_map(Pattern::names).for_each(|name| review.captures(name));
        if self.keys.send.contains(['\r', '\n']) {
            review.error(
                "send",
                "a command is one line\nleave its end out: the rig's `newline` is added",
            );
        }
        ["send", "text"].into_iter().for_each(|key| review_escapes(review, key));
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        let has_prompt = UartSection::of(rig, self.keys.on.as_deref())?.has_prompt();
        has_prompt.then_some(()).ok_or_else(|| "it needs the console's `prompt` in the rig".into())
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let Keys { send, within, name, on, .. } = &self.keys;
        let channel = Channel::on(cx, on.as_deref())?;
        let (console, habits) = (&channel.console, channel.console.habits());
        let shown = format!("`{}`", text::escape(send.as_bytes()));
        Message::line(format!("{send}{}", habits.newline)).send(&channel, cx).await?;
        let sent = console.transcript(|transcript| transcript.sent().last().cloned());
        let Some((prompt, sent)) = habits.prompt.as_ref().zip(sent) else {
            return Err(Stop::error(RIG_LACKS, "this needs the console's `prompt` in the rig"));
        };
        let budget = cx.budget(*within, None)?;
        let answer = next_prompt(console, prompt, &sent, budget).await;
        channel.report_received(cx);
        let Some((start, found)) = answer? else {
            let message =
                format!("after {shown}, the prompt {prompt} did not come {}", budget.waited());
            let stop = missed::explain(&channel, prompt, message, sent.offset);
            let is_unechoed =
                console.received() > sent.offset && output_start(console, &sent).is_none();
            return Err(if is_unechoed {
                stop.note("the rig says `echo: true`, but the line did not come back")
            } else {
                stop
            });
        };
        let at = console.transcript(|transcript| {
            transcript.consumed = found.range.end;
            transcript.time_of(found.range.end)
        });
        let name = name.clone().unwrap_or_else(|| format!("time of {shown}"));
        let in_time =
            cx.in_time(&format!("the prompt after {shown}"), budget.measure(name, at), LATE);
        let output = start..found.range.start.max(start);
        self.judge(cx, &channel, &shown, output, start > sent.offset).and(in_time)
    }
}

impl UartCommand {
    fn judge(
        &self,
        cx: &mut Context,
        channel: &Channel,
        shown: &str,
        output: Range<usize>,
        follows_echo: bool,
    ) -> Result<(), Stop> {
        let Some(pattern) = &self.output else { return Ok(()) };
        let text = channel.console.text(output.clone(), Sight::of(pattern));
        let bytes = text.bytes();
        let mut start = 0;
        if follows_echo {
            start = bytes.iter().take_while(|byte| matches!(byte, b' ' | b'\r')).count();
            start = if bytes.get(start) == Some(&b'\n') { start + 1 } else { 0 };
        }
        let Some(found) = pattern.find(bytes, start..bytes.len()) else {
            let stop = Stop::fail(WRONG_OUTPUT, format!("{shown} did not print {pattern}"));
            let printed = text.raw_range(&(start..bytes.len())).start..output.end;
            return Err(match bytes[start..].trim_ascii() {
                [] => stop.note("it printed nothing"),
                _ => stop.note(format!("it printed: {}", channel.quote(printed, 4 * QUOTED))),
            });
        };
        channel.console.transcript(|all| all.matched.push(text.raw_range(&found.range)));
        found.captured.into_iter().for_each(|(name, value)| cx.capture(&name, value));
        Ok(())
    }
}

/// Where the command's output starts, and the prompt that ends it.
async fn next_prompt(
    console: &Console,
    prompt: &Pattern,
    sent: &Sent,
    budget: Budget,
) -> Result<Option<(usize, Hit)>, Stop> {
    let (mut search, from) = (Search::new(console, prompt, sent.offset), budget.from.earliest);
    while let Some(found) = search.next(from, budget.deadline).await? {
        let end = found.range.end;
        let is_followed = || {
            let after = console.text(end..end + ECHO_REACH, Sight::default());
            (!after.bytes().iter().all(|byte| *byte == b' ')).then_some(())
        };
        // A prompt from before the echo is that of an earlier line.
        if let Some(start) = output_start(console, sent).filter(|start| *start <= found.range.start)
            && (found.starts_line
                || console.wait_for(from, Instant::now() + QUIET, is_followed).await?.is_none())
        {
            return Ok(Some((start, found)));
        }
        if console.transcript(|all| all.time_of(end).earliest > budget.deadline) {
            break;
        }
        search.skip_to(end);
    }
    Ok(None)
}

/// After the echo; `None` if that is due and has not come.
fn output_start(console: &Console, sent: &Sent) -> Option<usize> {
    let echo = || {
        let echoes = console.echoes(std::slice::from_ref(sent), sent.offset + ECHO_REACH);
        echoes.into_iter().find(|echo| echo.is_whole).map(|echo| echo.range)
    };
    let comes_first = |echo: &Range<usize>| {
        let before = console.text(sent.offset..echo.start, Sight::default());
        let before = before.bytes();
        let prompt =
            console.habits().prompt.as_ref().and_then(|it| it.find(before, 0..before.len()));
        before.trim_ascii().is_empty() || prompt.is_some_and(|it| it.range.end == before.len())
    };
    match console.habits().echo {
        Some(true) if !sent.bytes.trim_ascii().is_empty() => echo().map(|echo| echo.end),
        Some(_) => Some(sent.offset),
        None => Some(echo().filter(comes_first).map_or(sent.offset, |echo| echo.end)),
    }
}
