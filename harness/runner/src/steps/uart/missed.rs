//! Why a console did not say what a step waited for.

use super::Channel;
use crate::steps::findings::WRONG_OUTPUT;
use panelcheck_bench::console::{Console, Crashes, Hit, Pattern, Search, Sight};
use panelcheck_bench::findings::SILENT;
use panelcheck_bench::link::telnet_scheme;
use panelcheck_core::{Stop, text};
use std::ops::Range;
use std::time::Duration;

/// How many bytes a message quotes, and how many of the last are searched for a cause.
pub(super) const QUOTED: usize = 200;
const SEARCHED: usize = 64 << 10;
/// Words with which a crash that no list knows is likely to be told.
const CRASH_WORDS: &str = r"(?i-u)fatal|panic|assert|\bfault|hardfault|abort|exception|watchdog";
/// A board that has spoken this lately does not hang.
const LATELY: Duration = Duration::from_secs(1);

/// `fresh` is the offset of the first byte after the stimulus.
pub(super) fn explain(channel: &Channel, pattern: &Pattern, message: String, fresh: usize) -> Stop {
    let console = &channel.console;
    let (consumed, end) = console.transcript(|all| (all.consumed, all.bytes().len()));
    let seen = fresh.max(consumed)..end;
    let stop = match (seen.is_empty(), end) {
        (true, 0) => Stop::fail(SILENT, message).note("the board was silent"),
        (true, _) => Stop::fail(SILENT, message).note(format!(
            "the board was silent; before, it said: {}",
            channel.quote(0..end, QUOTED)
        )),
        _ => Stop::fail(WRONG_OUTPUT, message)
            .note(format!("the board said: {}", channel.quote(seen.clone(), QUOTED))),
    };
    let recent = seen.start.max(end.saturating_sub(SEARCHED))..end;
    let cause = wrong_setting(console, &recent)
        .or_else(|| crash(console, &recent))
        .or_else(|| came_otherwise(channel, pattern, fresh, &recent));
    cause.into_iter().fold(stop, Stop::note)
}

fn wrong_setting(console: &Console, seen: &Range<usize>) -> Option<String> {
    if let Some(scheme) = telnet_scheme(&console.greeting()) {
        let port = format!("{scheme}://{}", console.name());
        return Some(format!(
            "likely cause: the server speaks telnet; give the rig `port: {port}`"
        ));
    }
    let habits = console.habits();
    let bytes = console.transcript(|transcript| transcript.stretch(seen.clone()).to_vec());
    let (decoded, is_damaged) = habits.encoding.0.decode_without_bom_handling(&bytes);
    let unprintable = decoded.chars().filter(|it| matches!(it, '\u{FFFD}' | '\0')).count();
    if habits.binary {
        None
    } else if is_damaged && text::encoding_of(&bytes).name() == "GBK" {
        Some("likely cause: the board writes GBK; give the rig `encoding: gbk`".into())
    } else {
        let is_garbled = unprintable * 4 > bytes.len();
        is_garbled.then(|| "likely cause: the board's baud rate is not the rig's".into())
    }
}

fn crash(console: &Console, seen: &Range<usize>) -> Option<String> {
    let first = |pattern: &Pattern| Search::new(console, pattern, seen.start).look();
    let mut known = Crashes::ALL.into_iter().flat_map(Pattern::crashes);
    if let Some(hit) = known.find_map(|pattern| first(&pattern)) {
        return Some(format!("likely cause: it crashed, with `{}`", text::escape(&hit.text)));
    }
    first(console.habits().boot.as_ref()?).map(|_| "it started again meanwhile".into())
}

/// Where the pattern did come, if that is the likelier story than a board that has stopped.
fn came_otherwise(
    channel: &Channel,
    pattern: &Pattern,
    fresh: usize,
    seen: &Range<usize>,
) -> Option<String> {
    let console = &channel.console;
    let consumed = console.transcript(|all| all.consumed);
    let is_unmatched = |Hit { range, .. }: &Hit| {
        !console.transcript(|all| all.has_matched(&(range.start..range.start + 1)))
    };
    let text = |sight| console.text(seen.clone(), sight);
    let has = |pattern: &Pattern, sight| {
        let text = text(sight);
        pattern.find(text.bytes(), 0..text.bytes().len()).is_some()
    };
    if has(pattern, Sight::of(pattern)) {
        return Some("it came only as the echo of what was sent".into());
    }
    if has(pattern, Sight { ignored: true, erased: true, ..Sight::of(pattern) }) {
        return Some(
            "it came, but the board erased it again, or the rig's `ignore` cut it out".into(),
        );
    }
    if Search::new(console, pattern, fresh).look().is_some_and(|hit| is_unmatched(&hit)) {
        return Some(
            "it came before what an earlier step matched; steps match in their order".into(),
        );
    }
    let is_at_prompt = console.habits().prompt.as_ref().is_some_and(|it| has(it, Sight::of(it)));
    let is_talking = console.transcript(|all| all.time_of(seen.end).latest.elapsed() < LATELY);
    let runs = (is_at_prompt || is_talking)
        && channel.shows_life(seen.start)
        && !has(&Pattern::regex(CRASH_WORDS).ok()?, Sight::default());
    // What came more than once is a heartbeat, which has stopped.
    let mut earlier = Search::new(console, pattern, 0);
    let only = earlier.look().filter(|hit| runs && hit.range.start >= consumed)?;
    earlier.skip_to(only.range.end);
    earlier.look().is_none().then(|| {
        "it came earlier, before the stimulus; to count from further back, use `since`".into()
    })
}
