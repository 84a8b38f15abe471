//! The fast way through a burst of pixels: 64 samples at a time, a bit for each, without making a
//! transition of every edge. It takes only stretches that are beyond doubt, and leaves the rest.

use super::{ShiftRegister, Spi};
use crate::buses::Samples;
use crate::capture::Levels;
use crate::capture::kernel::{Kernel, WINDOW, Window, with_fastest};
use panelcheck_chips::bus::Word;

/// The windows that are searched for doubts side by side.
const BATCH: usize = 32;

/// The bus within one byte of a sample.
struct Lines {
    byte: usize,
    clk: Window,
    mosi: Window,
    miso: Window,
    /// The lines that must keep the levels in `rest`.
    still: Window,
    rest: Window,
    /// The clock's level before a latching edge.
    unlatched: Window,
}

/// Successive windows, a bit a sample. The first and the last only show what lies around the others.
struct Batch {
    /// High from a latching edge to the next edge.
    latched: [u64; BATCH + 1],
    mosi: [u64; BATCH + 1],
    miso: [u64; BATCH + 1],
    count: usize,
}

impl Batch {
    /// The windows from `row` on, for as long as the lines that must be still are.
    #[inline(always)]
    fn read(&mut self, kernel: impl Kernel, samples: Samples, row: usize, lines: &Lines) {
        let mut count = 0;
        while count <= BATCH
            && let Some(window) = window(samples, row + count * WINDOW, lines.byte)
            && kernel.differing(&window, &lines.rest, &lines.still) == 0
        {
            self.latched[count] = kernel.differing(&window, &lines.unlatched, &lines.clk);
            self.mosi[count] = kernel.differing(&window, &[0; WINDOW], &lines.mosi);
            self.miso[count] = kernel.differing(&window, &[0; WINDOW], &lines.miso);
            count += 1;
        }
        self.count = count;
    }

    /// For each window but the last, the doubts in its middle half and those around its end.
    #[inline(always)]
    fn doubts(&self) -> [[u64; BATCH]; 2] {
        const MIDDLE: u64 = (u32::MAX as u64) << 16;
        let (mut middles, mut seams) = ([0; BATCH], [0; BATCH]);
        for index in 0..self.count.min(BATCH) {
            let seam = |plane: &[u64; BATCH + 1]| plane[index] >> 32 | plane[index + 1] << 32;
            middles[index] = doubts(self.latched[index], self.mosi[index]) & MIDDLE;
            seams[index] = doubts(seam(&self.latched), seam(&self.mosi)) & MIDDLE;
        }
        [middles, seams]
    }
}

impl Spi {
    /// Follows `samples` from the row `from` on, for as long as the bus is selected, the lines
    /// `still` keep their levels, and nothing would raise a doubt. Returns how many rows that was.
    pub(super) fn skim_windows(
        &mut self,
        samples: Samples,
        from: usize,
        still: Levels,
        words: &mut Vec<Word>,
    ) -> Option<usize> {
        with_fastest!(|kernel| self.skim_with(kernel, samples, from, still, words))
    }

    #[inline(always)]
    fn skim_with(
        &mut self,
        kernel: impl Kernel,
        samples: Samples,
        from: usize,
        still: Levels,
        words: &mut Vec<Word>,
    ) -> Option<usize> {
        let still = still | self.cs | self.dc;
        let lines = still | self.clk | self.mosi | self.miso;
        let lane = lines.trailing_zeros() / 8 * 8;
        let levels = samples.levels(from - 1);
        if lines >> lane > 0xFF || levels & self.cs != 0 || from < WINDOW {
            return None;
        }
        let [clk, mosi, miso, still, rest, unlatched] =
            [self.clk, self.mosi, self.miso, still, levels, !self.latching]
                .map(|it| [(it >> lane) as u8; WINDOW]);
        let lines = Lines { byte: lane as usize / 8, clk, mosi, miso, still, rest, unlatched };
        let empty = [0; BATCH + 1];
        let mut batch = Batch { latched: empty, mosi: empty, miso: empty, count: 0 };
        let (mut row, mut word, mut last_edge) = (from, self.word, None);
        let (mut changes, mut pulses) = (self.seen.changes, self.seen.pulses);
        'burst: loop {
            batch.read(kernel, samples, row - WINDOW, &lines);
            let [middles, seams] = batch.doubts();
            for index in 1..batch.count.saturating_sub(1).min(BATCH) {
                // A plane as it was so many samples earlier.
                let earlier = |plane: &[u64; BATCH + 1], by: u32| {
                    plane[index] << by | plane[index - 1] >> (64 - by)
                };
                let latched = batch.latched[index];
                let [one, two, three] = [1, 2, 3].map(|by| earlier(&batch.latched, by));
                let edges = latched ^ one;
                if edges == 0 || seams[index - 1] | middles[index] | seams[index] != 0 {
                    break 'burst;
                }
                let count = |bits: u64| u64::from(bits.count_ones());
                let by_level = |ends: u64| [count(ends & !latched), count(ends & latched)];
                let (ones, twos) = (edges & (one ^ two), edges & (two ^ three));
                pulses.add_sound(count(edges), by_level(ones), by_level(twos));
                let moves = batch.mosi[index] ^ earlier(&batch.mosi, 1);
                changes.at_launch += count(moves & edges);
                changes.in_setup += count(moves & !edges);
                let (tick, mut latches) = (samples.first + row as u64, edges & latched);
                while latches != 0 {
                    let bits = kernel.lowest(latches, self.length - word.bits);
                    word.take(kernel, bits, tick, [batch.mosi[index], batch.miso[index]]);
                    if word.bits == self.length {
                        self.complete(&mut word, tick + u64::from(bits.ilog2()), levels, words);
                    }
                    latches ^= bits;
                }
                (last_edge, row) = (Some(row + edges.ilog2() as usize), row + WINDOW);
            }
            if batch.count <= BATCH {
                break;
            }
        }
        (self.word, self.seen.changes, self.seen.pulses) = (word, changes, pulses);
        self.edge = last_edge.map(|at| (samples.first + at as u64, samples.levels(at)))?;
        Some(row - from)
    }
}

impl ShiftRegister {
    /// Shifts in MOSI and MISO at 1 to 16 `latches` of the window that begins at `tick`.
    #[inline(always)]
    fn take(&mut self, kernel: impl Kernel, latches: u64, tick: u64, [mosi, miso]: [u64; 2]) {
        if self.bits == 0 {
            self.start = tick + u64::from(latches.trailing_zeros());
        }
        let count = latches.count_ones();
        // The earliest bit is the highest. Reversing the two lines together swaps them.
        let both = (kernel.gather(mosi, latches) | kernel.gather(miso, latches) << 16) as u32;
        let both = both.reverse_bits();
        let shifted =
            |old: u16, new: u16| ((u32::from(old) << 16 | u32::from(new)) >> (16 - count)) as u16;
        self.mosi = shifted(self.mosi, (both >> 16) as u16);
        self.miso = shifted(self.miso, both as u16);
        self.bits += count;
    }
}

/// The samples that need a closer look: a clock pulse of one or two samples that stands out from
/// its neighbours, or data that changes at any time but soon after the launching edge. It needs
/// 16 samples on either side, so only the middle half of the answer holds.
#[inline(always)]
fn doubts(latched: u64, data: u64) -> u64 {
    let (edges, changes) = (latched ^ latched << 1, data ^ data << 1);
    // Each pulse is marked at its end.
    let (ones, twos) = (edges & edges << 1, edges & edges << 2);
    let (short, brief) = (ones | twos, ones | twos | edges & (edges << 3 | edges << 4));
    // The ends of `pulses` that lie 3 to `most` samples away, on either side.
    let near =
        |pulses: u64, most: u32| (3..most + 1).fold(0, |all, by| all | pulses << by | pulses >> by);
    let odd =
        |level: u64| level & (ones & !near(short & level, 4) | twos & !near(brief & level, 7));
    let clock = ones & ones << 1 | odd(latched) | odd(!latched);
    // Soon is within 1, 2, 4 or 8 samples, and no nearer to the next edge.
    let (mut after_edge, mut before_edge, mut soon) = (edges | edges << 1, 0, 0);
    for reach in [1, 2, 4, 8] {
        soon |= after_edge & !before_edge;
        after_edge |= after_edge << reach;
        before_edge |= (before_edge | edges) >> reach;
    }
    clock | changes & (latched | !soon)
}

/// One byte of each of the samples from `row` on.
#[inline(always)]
fn window(Samples { unit, bytes, .. }: Samples, row: usize, byte: usize) -> Option<Window> {
    let bytes = bytes.get(row * unit..(row + WINDOW) * unit)?;
    match unit {
        1 => bytes.try_into().ok(),
        _ => Some(std::array::from_fn(|index| bytes[index * unit + byte])),
    }
}
