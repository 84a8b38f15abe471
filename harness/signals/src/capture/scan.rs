//! Finds the instants at which chosen lines change. Every decoder starts here, so this is the one
//! loop that sees every sample, and it uses vector instructions where the processor has them.

use super::kernel::{Kernel, WINDOW, Window, by_sample, pattern, stride, with_fastest};
use super::{Block, Change, Levels};

/// An instant at which a watched line changed, with every line just before it and from it on.
/// The first of a capture has the starting levels on both sides.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Transition {
    pub tick: u64,
    pub before: Levels,
    pub after: Levels,
}

impl Transition {
    pub fn changed(&self) -> Levels {
        self.before ^ self.after
    }
}

/// Samples scanned between two hand-overs; their transitions stay in the processor's cache.
const BATCH: usize = 2048;

/// Turns successive blocks into transitions.
pub struct Scanner {
    watched: Levels,
    levels: Option<Levels>,
    found: Box<[Transition; BATCH + 1]>,
}

impl Scanner {
    /// `watched` has a bit for each line whose changes are wanted.
    pub fn new(watched: Levels) -> Self {
        let found = Box::new([Transition::default(); BATCH + 1]);
        Self { watched, levels: None, found }
    }

    /// The levels at the end of the last block.
    pub fn levels(&self) -> Option<Levels> {
        self.levels
    }

    /// Makes the next block the start of a capture.
    pub fn restart(&mut self) {
        self.levels = None;
    }

    /// Goes on from `levels`, after samples that it was not shown.
    pub(crate) fn skip_to(&mut self, levels: Levels) {
        self.levels = Some(levels);
    }

    /// Hands the block's transitions to `each`, a batch at a time.
    pub fn scan(&mut self, block: Block, mut each: impl FnMut(&[Transition])) {
        let each: &mut dyn FnMut(&[Transition]) = &mut each;
        match block {
            Block::Changes { changes, .. } => self.changes(changes, each),
            Block::Samples { first, unit, bytes } => match unit {
                0 | 1 => self.samples::<1>(first, bytes, each),
                2 => self.samples::<2>(first, bytes, each),
                3 => self.samples::<3>(first, bytes, each),
                4 => self.samples::<4>(first, bytes, each),
                5 => self.samples::<5>(first, bytes, each),
                6 => self.samples::<6>(first, bytes, each),
                7 => self.samples::<7>(first, bytes, each),
                _ => self.samples::<8>(first, bytes, each),
            },
        }
    }

    /// Takes one more row, and counts it in if it is a transition.
    fn step(&mut self, count: &mut usize, tick: u64, after: Levels) {
        let before = self.levels.replace(after);
        self.found[*count] = Transition { tick, before: before.unwrap_or(after), after };
        *count += usize::from(before.is_none_or(|before| (before ^ after) & self.watched != 0));
    }

    fn changes(&mut self, changes: &[Change], each: &mut dyn FnMut(&[Transition])) {
        for batch in changes.chunks(BATCH) {
            let mut count = 0;
            batch.iter().for_each(|change| self.step(&mut count, change.tick, change.levels));
            if count > 0 {
                each(&self.found[..count]);
            }
        }
    }

    fn samples<const UNIT: usize>(
        &mut self,
        first: u64,
        bytes: &[u8],
        each: &mut dyn FnMut(&[Transition]),
    ) {
        let (rows, _) = bytes.as_chunks::<UNIT>();
        let pattern = pattern::<UNIT>(self.watched);
        let mut row = 0;
        while row < rows.len() {
            let mut count = 0;
            // A window needs the sample before it, and room after it for two eight-byte loads.
            let windows = bytes.len().saturating_sub(row * UNIT + WINDOW + 16) / stride(UNIT);
            if row == 0 || windows == 0 {
                let last = if row == 0 { 1 } else { rows.len() };
                for (index, sample) in rows.iter().enumerate().take(last).skip(row) {
                    self.step(&mut count, first + index as u64, widen(sample));
                }
                row = last;
            } else {
                let stretch = Stretch {
                    bytes: &bytes[(row - 1) * UNIT..],
                    first: first + row as u64,
                    windows,
                    pattern: &pattern,
                };
                let done;
                (done, count) =
                    with_fastest!(|kernel| scan_windows::<UNIT>(kernel, stretch, &mut self.found));
                row += done * (WINDOW / UNIT);
                self.levels = Some(widen(&rows[row - 1]));
            }
            if count > 0 {
                each(&self.found[..count]);
            }
        }
    }
}

fn widen<const UNIT: usize>(sample: &[u8; UNIT]) -> Levels {
    let mut wide = [0; 8];
    wide[..UNIT].copy_from_slice(sample);
    Levels::from_le_bytes(wide)
}

/// Windows to scan. `bytes` starts one sample before the first, whose tick is `first`.
#[derive(Clone, Copy)]
struct Stretch<'a> {
    bytes: &'a [u8],
    first: u64,
    windows: usize,
    pattern: &'a Window,
}

type Found = [Transition; BATCH + 1];

/// Scans until `found` is nearly full. Returns how many windows that took, and the count.
#[inline(always)]
fn scan_windows<const UNIT: usize>(
    kernel: impl Kernel,
    Stretch { bytes, first, windows, pattern }: Stretch,
    found: &mut Found,
) -> (usize, usize) {
    let keep = Levels::MAX >> (64 - 8 * UNIT);
    let mut count = 0;
    for window in 0..windows {
        let near = bytes[window * stride(UNIT)..].first_chunk::<{ WINDOW + 16 }>();
        let (Some(near), true) = (near, count + WINDOW <= BATCH) else {
            return (window, count);
        };
        let window_at = |at: usize| near[at..].first_chunk().unwrap_or(&[0; WINDOW]);
        let load = |at: usize| near[at..].first_chunk().map_or(0, |it| Levels::from_le_bytes(*it));
        let mut rows = by_sample::<UNIT>(kernel.differing(window_at(0), window_at(UNIT), pattern));
        let tick = first + (window * (WINDOW / UNIT)) as u64;
        while rows != 0 {
            let at = rows.trailing_zeros() as usize % WINDOW;
            rows &= rows - 1;
            found[count % BATCH] = Transition {
                tick: tick + (at / UNIT) as u64,
                before: load(at) & keep,
                after: load(at + UNIT) & keep,
            };
            count += 1;
        }
    }
    (windows, count)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The scalar twin: one sample at a time.
    fn one_by_one(bytes: &[u8], unit: usize, watched: Levels) -> Vec<Transition> {
        let value = |row: &[u8]| row.iter().rev().fold(0, |sum, byte| sum << 8 | u64::from(*byte));
        let rows: Vec<u64> = bytes.chunks(unit).map(value).collect();
        let all = (0..rows.len()).map(|index| Transition {
            tick: index as u64,
            before: rows[index.saturating_sub(1)],
            after: rows[index],
        });
        all.filter(|it| it.tick == 0 || it.changed() & watched != 0).collect()
    }

    #[test]
    fn it_finds_what_a_plain_loop_finds() {
        let mut random = fastrand::Rng::with_seed(1);
        for (unit, busy) in (1..=8).flat_map(|unit| [(unit, 1), (unit, 40)]) {
            let mut bytes: Vec<u8> = vec![0; unit * 6000];
            for index in unit..bytes.len() {
                let flip = if random.u8(..busy) == 0 { random.u8(..) } else { 0 };
                bytes[index] = bytes[index - unit] ^ flip;
            }
            let watched = random.u64(..) | 0x81;
            let mut scanner = Scanner::new(watched);
            let (mut found, mut first) = (Vec::new(), 0);
            for rows in [1, 7, 70, 81, 150, 5691] {
                let bytes = &bytes[first * unit..][..rows * unit];
                let block = Block::Samples { first: first as u64, unit, bytes };
                scanner.scan(block, |batch| found.extend_from_slice(batch));
                first += rows;
            }
            assert!(found == one_by_one(&bytes, unit, watched), "{unit} bytes a sample");
        }
    }
}
