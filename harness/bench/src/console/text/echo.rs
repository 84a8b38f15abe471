//! Finding the echo of what was sent among what was received.

use super::terminal::is_swallowed;
use super::{Sight, Text, ends_line};
use crate::console::{Console, Sent};
use std::ops::Range;

/// How far behind a message its echo may lie, and how many messages may be on their way at once.
const REACH: usize = 32 << 10;
const MOST_UNDER_WAY: usize = 16;

/// The echo of one line, without its ending.
#[derive(Debug, Clone, PartialEq)]
pub struct Echo {
    /// Among the raw bytes.
    pub range: Range<usize>,
    /// If not, the rest is still to come.
    pub is_whole: bool,
}

impl Console {
    /// The echo that a match starts or ends in.
    pub fn echo_at(&self, hit: &Range<usize>) -> Option<Echo> {
        let sent = self.transcript(|transcript| {
            let before = transcript.sent().partition_point(|sent| sent.offset < hit.end);
            let recent = transcript.sent().range(before.saturating_sub(MOST_UNDER_WAY)..before);
            let near = |sent: &Sent| sent.offset + REACH + 4 * sent.bytes.len() > hit.start;
            recent.filter(near).collect::<Vec<_>>()
        });
        let touches = |Echo { range, .. }: &Echo| {
            range.contains(&hit.start) || range.contains(&hit.end.saturating_sub(1))
        };
        self.echoes(&sent, hit.end + REACH).into_iter().find(touches)
    }

    /// The echoes of these messages, among the first `limit` bytes received.
    pub fn echoes(&self, messages: &[Sent], limit: usize) -> Vec<Echo> {
        let Some(first) = messages.first() else { return Vec::new() };
        let sight = Sight::default();
        let (text, mut echoes) = (self.text(first.offset..limit, sight), Vec::<Echo>::new());
        for sent in messages {
            let after =
                |echoes: &[Echo]| echoes.last().map_or(0, |it| it.range.end).max(sent.offset);
            if let Some(verbatim) = self.verbatim(sent, after(&echoes)) {
                echoes.push(verbatim);
                continue;
            }
            if self.habits().binary {
                continue;
            }
            let (typed, _) = self.habits().encoding.0.decode_without_bom_handling(&sent.bytes);
            for line in typed.split_inclusive(['\r', '\n']) {
                let shown: String = line.trim().chars().filter(|it| !is_swallowed(*it)).collect();
                let is_line = line.ends_with(['\r', '\n']);
                let from = text.index_after(after(&echoes));
                echoes.extend(find(&text, from, shown.as_bytes(), is_line));
            }
        }
        echoes
    }

    /// A message that comes back byte for byte, before anything else.
    fn verbatim(&self, sent: &Sent, offset: usize) -> Option<Echo> {
        let kept = sent.bytes.iter().rposition(|byte| !byte.is_ascii_whitespace())? + 1;
        self.transcript(|transcript| {
            let back = transcript.stretch(offset..offset + sent.bytes.len());
            let range = offset..offset + kept.min(back.len());
            (!back.is_empty() && sent.bytes.starts_with(back))
                .then_some(Echo { range, is_whole: back.len() >= kept })
        })
    }
}

/// The echo of a line may follow other output, but ends a line itself. Keys that are typed without
/// a line's end may not be echoed at all, so theirs must come first.
fn find(text: &Text, from: usize, typed: &[u8], is_line: bool) -> Option<Echo> {
    let bytes = text.bytes();
    let mut starts = memchr::memchr_iter(*typed.first()?, &bytes[from..])
        .map(|index| from + index)
        .take_while(|start| is_line || bytes[from..*start].trim_ascii().is_empty());
    let (start, end, is_whole) = starts.find_map(|start| {
        let (length, is_whole) = compare(&bytes[start..], typed)?;
        let next = bytes[start + length..].iter().find(|byte| **byte != b' ');
        (!is_line || next.is_none_or(ends_line)).then_some((start, start + length, is_whole))
    })?;
    // Some editors print the line anew after a CR for each key.
    let row = memchr::memrchr(b'\n', &bytes[from..start]).map_or(from, |feed| from + feed + 1);
    let drafts = bytes[row..start].split(|byte| *byte == b'\r').any(|it| it.ends_with(&typed[..1]));
    let start = if drafts && bytes[row..start].contains(&b'\r') { row } else { start };
    Some(Echo { range: text.raw_range(&(start..end)), is_whole })
}

/// How much of `text` is the echo of `typed`, and whether of all of it. An editor breaks a long
/// line where it takes the screen to end, some with a space before the CR.
fn compare(text: &[u8], typed: &[u8]) -> Option<(usize, bool)> {
    let (mut matched, mut broken) = (0, false);
    for (index, byte) in text.iter().enumerate() {
        if matched == typed.len() {
            return Some((index, true));
        }
        if *byte == typed[matched] {
            (matched, broken) = (matched + 1, false);
        } else if ends_line(byte) || text[index..].starts_with(b" \r") {
            broken = true;
        } else {
            return None;
        }
    }
    (!broken).then_some((text.len(), matched == typed.len()))
}
