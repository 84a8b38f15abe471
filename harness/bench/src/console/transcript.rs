//! The bytes that a console has received during one test, and when each came.

use panelcheck_core::{Moment, Stop, finding_kinds};
use std::time::Instant;

finding_kinds! {
    CONSOLE_FLOOD = "console-flood",
        means "The board sent more than one test can keep.",
        remedy "Split the test, or have the firmware log less.";
}

/// The most that one test may receive. At 921600 baud that takes twelve minutes.
const MAX_BYTES: usize = 64 << 20;
const MAX_READS: usize = 1 << 21;

/// Received bytes, addressed by their offset from the start of the test.
#[derive(Default)]
pub struct Transcript {
    bytes: Vec<u8>,
    /// For each read, the offset after its last byte, and its time.
    reads: Vec<(usize, Moment)>,
    overflowed: bool,
    /// Bytes before this offset have met an expectation, and cannot meet another.
    pub consumed: usize,
    /// Bytes before this offset are in the journal.
    pub reported: usize,
}

impl Transcript {
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The offset of the first byte that was read at or after `instant`.
    pub fn offset_at(&self, instant: Instant) -> usize {
        let older = self.reads.partition_point(|(_, time)| time.latest < instant);
        older.checked_sub(1).map_or(0, |last| self.reads[last].0)
    }

    /// When the byte before `end` arrived: the time at which `..end` was complete.
    pub fn time_of(&self, end: usize) -> Moment {
        let read = self.reads.partition_point(|(after, _)| *after < end);
        self.reads.get(read).map_or_else(Moment::now, |(_, time)| *time)
    }

    pub(super) fn push(&mut self, bytes: &[u8], time: Moment) {
        self.overflowed |=
            self.bytes.len() + bytes.len() > MAX_BYTES || self.reads.len() == MAX_READS;
        if !self.overflowed {
            self.bytes.extend_from_slice(bytes);
            self.reads.push((self.bytes.len(), time));
        }
    }

    /// An error if bytes had to be dropped.
    pub(super) fn whole(&self) -> Result<(), Stop> {
        if self.overflowed {
            let message =
                format!("the board sent more than one test can keep ({} MiB)", MAX_BYTES >> 20);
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
}
