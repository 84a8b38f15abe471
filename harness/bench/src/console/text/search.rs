//! Searching a console's text as it grows. Each byte is looked at once, and the reader is held up
//! only while bytes are copied.

use super::automaton::{Lookahead, Sieve};
use super::pattern::Form;
use super::view::{Sight, View};
use super::{Match, Pattern, Text, ends_line, line_start};
use crate::console::Console;
use panelcheck_core::Stop;
use std::ops::Range;
use std::time::{Duration, Instant};

/// How many bytes are taken in at a time.
const BATCH: usize = 16 << 10;
/// The most text that a match is sure to be able to span.
const LONGEST: usize = 1 << 20;
/// How long a board must pause before a match that more bytes could change is taken as it is: after
/// a space or the last character of a prompt, and in the middle of a word.
const PAUSE: Duration = Duration::from_millis(100);
const PAUSE_IN_WORD: Duration = Duration::from_secs(1);

/// A match on a console.
#[derive(Debug, Clone, PartialEq)]
pub struct Hit {
    /// Among the raw bytes.
    pub range: Range<usize>,
    pub text: Vec<u8>,
    /// The named groups and their text.
    pub captured: Vec<(String, String)>,
    pub starts_line: bool,
    /// If more bytes could still change or undo it: how long to wait for them.
    pub pause: Option<Duration>,
}

/// A search for one pattern on one console.
pub struct Search {
    console: Console,
    pattern: Pattern,
    skips_echo: bool,
    view: View,
    /// How many raw bytes the view has had.
    fed: usize,
    /// A match must lie after this many raw bytes.
    after: usize,
    /// The final text, as far back as a match can start.
    window: Text,
    /// No match starts before this index of the window.
    floor: usize,
    sieve: Option<Sieve>,
    lookahead: Option<Lookahead>,
}

impl Search {
    /// For evidence, among the bytes from offset `after` on.
    pub fn new(console: &Console, pattern: &Pattern, after: usize) -> Self {
        Self::seeing(console, pattern, after, Sight::of(pattern))
    }

    /// For what must not come. It counts even if the board erases it again.
    pub fn forbidding(console: &Console, pattern: &Pattern, after: usize) -> Self {
        Self::seeing(console, pattern, after, Sight { erased: true, ..Sight::of(pattern) })
    }

    fn seeing(console: &Console, pattern: &Pattern, after: usize, sight: Sight) -> Self {
        let view = View::new(console.habits(), sight);
        Self {
            console: console.clone(),
            pattern: pattern.clone(),
            skips_echo: console.habits().echo == Some(true),
            fed: console.transcript(|transcript| view.lead_in(transcript, after)),
            view,
            after,
            window: Text::default(),
            floor: 0,
            sieve: None,
            lookahead: None,
        }
    }

    /// Goes on to the matches after this many raw bytes.
    pub fn skip_to(&mut self, offset: usize) {
        self.after = offset.max(self.after + 1);
        self.sieve.iter_mut().for_each(Sieve::restart);
    }

    /// Waits for the first match, and then until no more bytes can change it or the board pauses.
    /// `None` means that it did not come by `deadline`; see [`Console::watch`].
    pub async fn next(&mut self, from: Instant, deadline: Instant) -> Result<Option<Hit>, Stop> {
        let (console, last) = (self.console.clone(), deadline.max(Instant::now()) + PAUSE);
        let (mut open, mut until) = (None, deadline);
        loop {
            let change = || Some(self.look()).filter(|hit| *hit != open);
            open = match console.wait_for(from, until, change).await {
                Ok(Some(hit)) => hit,
                Ok(None) => return Ok(open),
                Err(stop) => return open.map(Some).ok_or(stop),
            };
            until = match open.as_ref().map(|hit| hit.pause) {
                None => deadline,
                Some(Some(pause)) if Instant::now() < last => last.min(Instant::now() + pause),
                Some(_) => return Ok(open),
            };
        }
    }

    /// The first match in all that has been received, as if no more were to come.
    pub fn look(&mut self) -> Option<Hit> {
        let received = self.console.received();
        loop {
            let batch = self.fed..received.min(self.fed + BATCH).max(self.fed);
            if !batch.is_empty() {
                let bytes = self.console.transcript(|all| all.stretch(batch.clone()).to_vec());
                self.view.feed(&bytes, batch.start, &mut self.window);
            }
            self.fed = batch.end;
            let is_last = self.fed >= received;
            let fixed = self.window.len();
            let sure = if is_last { self.view.show_rest(&mut self.window) } else { fixed };
            let hit = self.find(fixed).map(|found| self.hit(found, sure));
            self.window.truncate(fixed);
            match hit {
                None => self.trim(),
                Some(hit) if hit.pause.is_some() && !is_last => {}
                Some(hit) => match self.skips_echo.then(|| self.console.echo_at(&hit.range)) {
                    None | Some(None) => return Some(hit),
                    Some(Some(echo)) if echo.is_whole => {
                        self.skip_to(echo.range.end);
                        continue;
                    }
                    Some(Some(_)) => {}
                },
            }
            if is_last {
                return None;
            }
        }
    }

    /// The first match in the window, of which the first `fixed` bytes are final.
    fn find(&mut self, fixed: usize) -> Option<Match> {
        let text = self.window.bytes();
        let mut from = self.window.index_after(self.after).max(self.floor);
        let compiled = match &self.pattern.form {
            // `\A` stands for where the search starts, so the text before that is left out.
            Form::Regex(compiled) if compiled.has_start_anchor() => {
                let rest = text.get(from..)?;
                let Match { range, captured } = self.pattern.find(rest, 0..rest.len())?;
                return Some(Match { range: from + range.start..from + range.end, captured });
            }
            Form::Regex(compiled) => compiled,
            Form::Literal(needle) => {
                let found = self.pattern.find(text, from..text.len());
                if found.is_none() {
                    self.floor = self.floor.max(fixed.saturating_sub(needle.len()));
                }
                return found;
            }
        };
        let sieve = self.sieve.get_or_insert_with(|| compiled.sieve());
        while from < text.len() {
            let end = sieve.candidate(text, from, fixed)?;
            let span = if compiled.spans_lines {
                from..text.len()
            } else {
                let rest = text[end..].iter().position(ends_line);
                from.max(line_start(text, end))..rest.map_or(text.len(), |rest| end + rest)
            };
            if let Some(found) = self.pattern.find(text, span.clone()) {
                return Some(found);
            }
            if span.end >= fixed {
                sieve.pass(text, from, fixed);
                return self.pattern.find(text, span.end..text.len());
            }
            from = span.end + 1;
            self.floor = from;
            sieve.restart();
        }
        None
    }

    /// Of the window, the first `sure` bytes will not be cut out by the rig's `ignore`.
    fn hit(&mut self, Match { range, captured }: Match, sure: usize) -> Hit {
        let all = self.window.bytes();
        let is_open = match (all[..sure].get(range.end..), &self.pattern.form) {
            (None, _) => true,
            (Some(_), Form::Literal(_)) => false,
            (Some(rest), Form::Regex(compiled)) => {
                let unseen = if compiled.has_start_anchor() { range.start } else { 0 };
                let looks_ahead = compiled.hir.properties().look_set().contains_word_unicode();
                (rest.is_empty() && looks_ahead && !all[range.clone()].is_ascii())
                    || !rest.contains(&b'\n')
                        && (self.lookahead.get_or_insert_with(|| compiled.lookahead()))
                            .is_open(&all[unseen..sure], range.start - unseen)
            }
        };
        let rests = |byte: &u8| byte.is_ascii_whitespace() || b">#$%:".contains(byte);
        let pause =
            if sure == all.len() && all.last().is_some_and(rests) { PAUSE } else { PAUSE_IN_WORD };
        Hit {
            range: self.window.raw_range(&range),
            text: all[range.clone()].to_vec(),
            captured,
            starts_line: all[..range.start].last().is_none_or(ends_line),
            pause: is_open.then_some(pause),
        }
    }

    /// Drops the text in which no match can start any more, but for the character before the rest.
    fn trim(&mut self) {
        if matches!(&self.pattern.form, Form::Regex(it) if it.has_start_anchor()) {
            return;
        }
        let text = self.window.bytes();
        let spans_lines = matches!(&self.pattern.form, Form::Regex(it) if it.spans_lines);
        if matches!(self.pattern.form, Form::Regex(_)) && !spans_lines && text.len() > 4 * BATCH {
            self.floor = self.floor.max(line_start(text, text.len()));
        }
        self.floor = self.floor.max(text.len().saturating_sub(LONGEST));
        let spent = self.floor.min(text.len()).saturating_sub(4);
        if spent > text.len() / 2 {
            self.window.drop_first(spent);
            self.floor -= spent;
            self.sieve.iter_mut().for_each(|sieve| sieve.shift(spent));
        }
    }
}
