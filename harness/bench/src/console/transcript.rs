//! The bytes that a console has received during one test, and when each came.

use super::spool::{Entry, Spool};
use panelcheck_core::{Moment, Stop, finding_kinds};
use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

finding_kinds! {
    CONSOLE_FLOOD = "console-flood",
        means "The board sent more than one test can keep.",
        remedy "Split the test, or have the firmware log less.";
}

/// The most that one test may receive. At 921600 baud that takes twelve minutes.
const MAX_BYTES: usize = 64 << 20;
const MAX_READS: usize = 1 << 23;

/// Received bytes, addressed by their offset from the start of the test.
#[derive(Default)]
pub struct Transcript {
    bytes: Vec<u8>,
    /// For each read, the offset after its last byte, and its time.
    reads: Spool<(usize, Moment)>,
    overflowed: bool,
    /// Bytes before this offset have met an expectation, and cannot meet another.
    pub consumed: usize,
    /// Bytes before this offset are in the journal.
    pub reported: usize,
    /// What the test's steps have matched, in the order of the bytes.
    pub matched: Spool<Range<usize>>,
    pub(super) sent: Spool<Sent>,
    drops: Vec<(usize, Instant)>,
}

/// A message to the board.
#[derive(Clone)]
pub struct Sent {
    /// How many bytes had been received before it.
    pub offset: usize,
    pub bytes: Arc<[u8]>,
    pub at: Moment,
}

impl Entry for Sent {
    fn write(&self, to: &mut Vec<u8>) {
        ((self.offset, self.at), self.bytes.len()).write(to);
        to.extend_from_slice(&self.bytes);
    }

    fn read(from: &mut &[u8]) -> Option<Self> {
        let ((offset, at), length): (_, usize) = Entry::read(from)?;
        Some(Self { offset, at, bytes: from.split_off(..length)?.into() })
    }
}

impl Transcript {
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// As much of `range` as there is.
    pub fn stretch(&self, range: Range<usize>) -> &[u8] {
        self.bytes.get(range.start..range.end.min(self.bytes.len())).unwrap_or_default()
    }

    pub fn sent(&self) -> &Spool<Sent> {
        &self.sent
    }

    /// Whether a step has matched any of these bytes.
    pub fn has_matched(&self, range: &Range<usize>) -> bool {
        let next = self.matched.partition_point(|it| it.end <= range.start);
        self.matched.get(next).is_some_and(|it| it.start < range.end)
    }

    /// Each time that the port went away: the offset that it had come to, and when.
    pub fn drops(&self) -> &[(usize, Instant)] {
        &self.drops
    }

    /// The offset from which bytes are evidence of a stimulus. A message that is sent at a pace is
    /// timed by its last byte, but may be answered before that.
    pub fn offset_after(&self, stimulus: Moment) -> usize {
        let later = self.sent.partition_point(|sent| sent.at.latest < stimulus.latest);
        let message = self.sent.get(later).filter(|sent| sent.at == stimulus);
        message.map_or_else(|| self.offset_at(stimulus.earliest), |sent| sent.offset)
    }

    /// The offset of the first byte that was read at or after `instant`.
    pub fn offset_at(&self, instant: Instant) -> usize {
        let older = self.reads.partition_point(|(_, time)| time.latest < instant);
        older.checked_sub(1).and_then(|last| self.reads.get(last)).map_or(0, |(after, _)| after)
    }

    /// When the byte before `end` arrived: the time at which `..end` was complete.
    pub fn time_of(&self, end: usize) -> Moment {
        let read = self.reads.partition_point(|(after, _)| *after < end);
        self.reads.get(read).map_or_else(Moment::now, |(_, time)| time)
    }

    pub(super) fn push(&mut self, bytes: &[u8], time: Moment) {
        self.overflowed |=
            self.bytes.len() + bytes.len() > MAX_BYTES || self.reads.count() == MAX_READS;
        if !self.overflowed {
            self.bytes.extend_from_slice(bytes);
            self.reads.push((self.bytes.len(), time));
        }
    }

    pub(super) fn note_drop(&mut self) {
        self.drops.push((self.bytes.len(), Instant::now()));
    }

    /// An error if bytes had to be dropped.
    pub fn whole(&self) -> Result<(), Stop> {
        if self.overflowed {
            let message = format!(
                "the board sent more than one test can keep ({} MiB, or {MAX_READS} bursts)",
                MAX_BYTES >> 20
            );
            return Err(Stop::error(CONSOLE_FLOOD, message));
        }
        if self.reads.is_damaged() || self.sent.is_damaged() || self.matched.is_damaged() {
            let message = "the temporary file with the start of this long test cannot be read";
            return Err(Stop::error(CONSOLE_FLOOD, message));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::Duration;

    #[test]
    fn offsets_and_times_map_both_ways() {
        let zero = Instant::now();
        let at = |seconds| zero + Duration::from_secs(seconds);
        let mut transcript = Transcript::default();
        transcript.push(b"old", at(1).into());
        transcript.push(b"new", at(3).into());
        assert_eq!([0, 2, 3, 4].map(|seconds| transcript.offset_at(at(seconds))), [0, 3, 3, 6]);
        assert_eq!([3, 4].map(|end| transcript.time_of(end).latest), [at(1), at(3)]);
    }

    #[test]
    fn the_start_of_a_soak_is_known_to_the_nanosecond() {
        let zero = Instant::now();
        let at = |n: usize| {
            Moment::up_to(zero + Duration::from_nanos(1001 * n as u64), Duration::from_nanos(7))
        };
        let mut transcript = Transcript::default();
        for n in 0..10_000 {
            let bytes = n.to_string().as_bytes().into();
            transcript.sent.push(Sent { offset: 2 * n, bytes, at: at(2 * n) });
            transcript.push(b"ok", at(2 * n + 1));
            transcript.matched.push(2 * n..2 * n + 1);
        }
        for n in 0..10_000 {
            assert_eq!(transcript.offset_after(at(2 * n)), 2 * n);
            assert!(transcript.time_of(2 * n + 1) == at(2 * n + 1));
            assert_eq!(*transcript.sent().get(n).unwrap().bytes, *n.to_string().as_bytes());
            assert_eq!(
                [0, 1].map(|it| transcript.has_matched(&(2 * n + it..2 * n + it + 1))),
                [true, false]
            );
        }
    }
}
