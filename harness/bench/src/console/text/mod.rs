//! From a console's bytes to the text that a terminal shows, and searching that text as it grows.
//!
//! Bytes pass through [`terminal`] and [`ignore`] into a [`Text`], in which every character still
//! knows the byte that completed it. Times and positions are therefore always those of raw bytes.

mod automaton;
mod crashes;
mod echo;
mod ignore;
mod pattern;
mod search;
mod syntax;
mod terminal;
#[cfg(test)]
mod tests;
mod view;

pub use crashes::Crashes;
pub use echo::Echo;
pub use ignore::Ignore;
pub use pattern::{Match, Pattern};
pub use search::{Hit, Search};
pub use view::Sight;

use std::ops::Range;

/// UTF-8, or raw bytes for a pattern that asks for those.
#[derive(Clone, Default)]
pub struct Text {
    bytes: Vec<u8>,
    /// For each byte, how many the console had received when it was complete. It never falls.
    ends: Vec<u32>,
}

impl Text {
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    fn len(&self) -> usize {
        self.bytes.len()
    }

    /// The raw bytes that a stretch of the text came from.
    pub fn raw_range(&self, range: &Range<usize>) -> Range<usize> {
        let end_of =
            |index: usize| self.ends.get(index).or(self.ends.last()).map_or(0, |end| *end as usize);
        let end = end_of(range.end.saturating_sub(1));
        end_of(range.start).saturating_sub(1).min(end)..end
    }

    /// The index of the first byte that came after the first `offset` raw bytes.
    fn index_after(&self, offset: usize) -> usize {
        self.ends.partition_point(|end| *end as usize <= offset)
    }

    fn push(&mut self, shown: char, end: u32) {
        let end = self.ends.last().map_or(end, |last| end.max(*last));
        self.bytes.extend_from_slice(shown.encode_utf8(&mut [0; 4]).as_bytes());
        self.ends.resize(self.bytes.len(), end);
    }

    /// Adds bytes that are shown as they came, the first of them from `offset`.
    fn push_plain(&mut self, bytes: &[u8], offset: usize) {
        self.bytes.extend_from_slice(bytes);
        self.ends.extend(offset as u32 + 1..(offset + bytes.len()) as u32 + 1);
    }

    fn append(&mut self, other: &Self, range: Range<usize>) {
        let (joint, floor) = (self.len(), self.ends.last().copied().unwrap_or(0));
        self.bytes.extend_from_slice(&other.bytes[range.clone()]);
        self.ends.extend_from_slice(&other.ends[range]);
        self.ends[joint..].iter_mut().take_while(|end| **end < floor).for_each(|end| *end = floor);
    }

    fn truncate(&mut self, length: usize) {
        self.bytes.truncate(length);
        self.ends.truncate(length);
    }

    fn drop_first(&mut self, count: usize) {
        self.bytes.drain(..count);
        self.ends.drain(..count);
    }
}

fn ends_line(byte: &u8) -> bool {
    matches!(byte, b'\r' | b'\n')
}

/// Where the line starts that has `bytes[..index]` before its end.
fn line_start(bytes: &[u8], index: usize) -> usize {
    memchr::memrchr2(b'\r', b'\n', &bytes[..index]).map_or(0, |end| end + 1)
}
