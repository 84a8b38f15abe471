//! The way from a console's bytes to the text that one pattern is held to.

use super::ignore::Cutter;
use super::terminal::Terminal;
use super::{Pattern, Text, ends_line};
use crate::console::{Console, Habits, Sent, Transcript};
use std::ops::Range;

/// How far back the start of a line is looked for.
const LOOKBACK: usize = 4096;

/// What of a console's output is seen.
#[derive(Clone, Copy, Default)]
pub struct Sight {
    /// The bytes as they came.
    pub raw: bool,
    /// Also what the rig's `ignore` cuts out.
    pub ignored: bool,
    /// Also what was shown and then erased.
    pub erased: bool,
}

impl Sight {
    pub fn of(pattern: &Pattern) -> Self {
        Self { raw: pattern.raw, ignored: pattern.sees_ignored, erased: false }
    }
}

pub(super) struct View {
    terminal: Option<Terminal>,
    cutter: Option<Cutter>,
}

impl View {
    pub fn new(habits: &Habits, sight: Sight) -> Self {
        let is_text = !sight.raw && !habits.binary;
        Self {
            terminal: is_text.then(|| Terminal::new(habits.encoding.0, sight.erased)),
            cutter: habits.ignore.as_ref().filter(|_| is_text && !sight.ignored).map(Cutter::new),
        }
    }

    /// Where to start feeding, so that the text from `offset` on is right, and has the start of its
    /// line before it. What is ignored can join a line to the one before.
    pub fn lead_in(&self, transcript: &Transcript, offset: usize) -> usize {
        if starts_answer(transcript, offset) {
            return offset;
        }
        let floor = offset.min(transcript.bytes().len()).saturating_sub(LOOKBACK);
        let mut feeds = memchr::memrchr_iter(b'\n', transcript.stretch(floor..offset));
        feeds.nth(if self.cutter.is_some() { 2 } else { 0 }).map_or(floor, |at| floor + at + 1)
    }

    /// Takes the bytes from `offset` on, and adds to `out` the text that is final.
    pub fn feed(&mut self, bytes: &[u8], offset: usize, out: &mut Text) {
        match (&mut self.terminal, &mut self.cutter) {
            (None, _) => out.push_plain(bytes, offset),
            (Some(terminal), None) => terminal.feed(bytes, offset, out),
            (Some(terminal), Some(cutter)) => {
                terminal.feed(bytes, offset, &mut cutter.input);
                cutter.pass_on(out);
            }
        }
    }

    /// Adds the text that is not final, and says how much of `out` is sure not to be ignored.
    pub fn show_rest(&mut self, out: &mut Text) -> usize {
        match (&self.terminal, &mut self.cutter) {
            (None, _) => {}
            (Some(terminal), None) => terminal.show_unfinished(out),
            (Some(terminal), Some(cutter)) => {
                let held = cutter.input.len();
                terminal.show_unfinished(&mut cutter.input);
                let sure = cutter.show_rest(out);
                cutter.input.truncate(held);
                return sure;
            }
        }
        out.len()
    }
}

/// Whether a line was sent at `offset` to a board that had finished speaking. Its answer then starts a
/// line, even if the board does not echo and so leaves its prompt before it.
fn starts_answer(transcript: &Transcript, offset: usize) -> bool {
    let before = transcript.sent().partition_point(|sent| sent.offset <= offset);
    let is_line = |sent: Sent| sent.offset == offset && sent.bytes.last().is_some_and(ends_line);
    let last = transcript.stretch(offset.saturating_sub(2)..offset).trim_ascii_end().last();
    before.checked_sub(1).and_then(|last| transcript.sent().get(last)).is_some_and(is_line)
        && (transcript.consumed == offset || last.is_some_and(|byte| b">#$%".contains(byte)))
}

impl Console {
    /// The text of a stretch of the bytes received.
    pub fn text(&self, range: Range<usize>, sight: Sight) -> Text {
        let (mut view, mut text) = (View::new(self.habits(), sight), Text::default());
        let (offset, bytes) = self.transcript(|transcript| {
            let offset = view.lead_in(transcript, range.start);
            (offset, transcript.stretch(offset..range.end).to_vec())
        });
        view.feed(&bytes, offset, &mut text);
        view.show_rest(&mut text);
        text.drop_first(text.index_after(range.start));
        text
    }
}
