//! The fast way through video: the clock's edges are found some 64 samples at a time, and read
//! straight from the samples. It stops short of any pulse that could be a spike or a runt.

use super::{Rgb, Shown};
use crate::buses::Samples;
use crate::capture::kernel::{self, Kernel, WINDOW, Window, by_sample, pattern, with_fastest};
use crate::capture::{Levels, Transition};

/// A stretch of samples, a bit for each.
#[derive(Clone, Copy, Default)]
struct Planes {
    /// The clock's edges, and its level.
    edges: u64,
    high: u64,
    /// Where a control line changes.
    controls: u64,
    /// The edges that end a pulse of two samples.
    twos: u64,
}

/// Reads stretches, and remembers what widths the clock's pulses have had.
struct Reader<'a, const UNIT: usize> {
    bytes: &'a [u8],
    pclk: Window,
    controls: Window,
    any_short: bool,
    any_long: bool,
}

impl<const UNIT: usize> Reader<'_, UNIT> {
    /// The samples in a stretch: those of `UNIT` windows.
    const ROWS: usize = kernel::stride(UNIT);

    /// The stretch from `row` on, which follows `last`. `None` if it needs a closer look.
    #[inline(always)]
    fn read(&mut self, kernel: impl Kernel, row: usize, last: Option<Planes>) -> Option<Planes> {
        // With nothing before them, the first three samples cannot show a pulse to be long.
        let (mut planes, judged) = (Planes::default(), if last.is_some() { !0 } else { !7 });
        let last = last.unwrap_or_default();
        for part in 0..UNIT {
            let near = self.bytes.get((row - 1) * UNIT + part * Self::ROWS..)?;
            let (old, new) = (near.first_chunk()?, near[UNIT..].first_chunk()?);
            for (plane, old, lines) in [
                (&mut planes.edges, old, &self.pclk),
                (&mut planes.high, &[0; WINDOW], &self.pclk),
                (&mut planes.controls, old, &self.controls),
            ] {
                let rows = by_sample::<UNIT>(kernel.differing(old, new, lines));
                *plane |=
                    kernel.gather(rows, const { kernel::starts(UNIT) }) << (part * (WINDOW / UNIT));
            }
        }
        let earlier = |now: u64, last: u64, by: usize| now << by | last >> (Self::ROWS - by);
        let [one, two, three] = [1, 2, 3].map(|by| earlier(planes.edges, last.edges, by));
        planes.twos = planes.edges & two;
        self.any_short |= planes.twos != 0;
        self.any_long |= (judged & !(planes.edges | one | two | three)) << (64 - Self::ROWS) != 0;
        let narrow =
            planes.edges & one | planes.controls & earlier(planes.controls, last.controls, 1);
        (narrow == 0 && !(self.any_short && self.any_long)).then_some(planes)
    }
}

/// The bytes of a stretch from the sample before it on, with room for the widest load.
type Near = [u8; 4 * WINDOW + 16];

/// Takes the first of `rows` from them, and gives the transition into it. Row 0 is at `tick`.
#[inline(always)]
fn next_transition<const UNIT: usize>(near: &Near, tick: u64, rows: &mut u64) -> Transition {
    let row = rows.trailing_zeros() as usize % 64;
    *rows &= rows.wrapping_sub(1);
    let both = near[row * UNIT..].first_chunk().map_or(0, |it| Levels::from_le_bytes(*it));
    let keep = Levels::MAX >> (64 - 8 * UNIT);
    Transition { tick: tick + row as u64, before: both & keep, after: both >> (8 * UNIT) & keep }
}

impl Rgb {
    /// Follows `samples` from the row `from` on, as far as nothing needs a closer look, and says how
    /// many rows that was. `read` gets the values that were latched.
    pub fn skim(
        &mut self,
        samples: Samples,
        from: usize,
        read: &mut dyn FnMut(&[Levels]),
        show: &mut dyn FnMut(Shown),
    ) -> usize {
        let known = self.framer.tape.values.len();
        let rows = match samples.unit {
            1 => with_fastest!(|kernel| self.skim_with::<1>(kernel, samples, from)),
            2 => with_fastest!(|kernel| self.skim_with::<2>(kernel, samples, from)),
            3 => with_fastest!(|kernel| self.skim_with::<3>(kernel, samples, from)),
            4 => with_fastest!(|kernel| self.skim_with::<4>(kernel, samples, from)),
            _ => None,
        };
        read(&self.framer.tape.values[known..]);
        self.framer.advance(false, show);
        rows.unwrap_or(0)
    }

    #[inline(always)]
    fn skim_with<const UNIT: usize>(
        &mut self,
        kernel: impl Kernel,
        Samples { first, bytes, .. }: Samples,
        from: usize,
    ) -> Option<usize> {
        /// So many rows at most, so that the tape is cut before it grows long.
        const MOST: usize = 1 << 16;
        let (choice, length) = (self.latcher.choice?, Reader::<UNIT>::ROWS);
        let (pclk, controls) = (self.controls.pclk, self.controls.syncs());
        let [pclk, controls] = [pclk, controls].map(pattern::<UNIT>);
        let mut reader =
            Reader::<UNIT> { bytes, pclk, controls, any_short: false, any_long: false };
        // A stretch is taken only between two sound ones.
        let before = reader.read(kernel, from.checked_sub(length).filter(|row| *row > 0)?, None)?;
        let mut now = reader.read(kernel, from, Some(before))?;
        let (mut state, mut row) = (self.latcher.state, from);
        while row - from < MOST
            && let Some(near) = bytes[(row - 1) * UNIT..].first_chunk()
            && let Some(next) = reader.read(kernel, row + length, Some(now))
        {
            let latched = if choice.latching == 0 { !now.high } else { now.high };
            let count = |bits: u64| u64::from(bits.count_ones());
            let twos = [count(now.twos & !latched), count(now.twos & latched)];
            state.pulses.add_sound(count(now.edges), [0; 2], twos);
            let tick = first + row as u64;
            while now.controls != 0 {
                self.follow_syncs(&next_transition::<UNIT>(near, tick, &mut now.controls));
            }
            // Edges take turns, so each call is compiled for its own kind.
            let (latcher, tape) = (&mut self.latcher, &mut self.framer.tape);
            let (mut latches, mut launches) = (now.edges & latched, now.edges & !latched);
            if launches.trailing_zeros() < latches.trailing_zeros() {
                let launch = next_transition::<UNIT>(near, tick, &mut launches);
                latcher.edge_at(&mut state, (choice, false), &launch, tape);
            }
            while launches != 0 {
                let latch = next_transition::<UNIT>(near, tick, &mut latches);
                latcher.edge_at(&mut state, (choice, true), &latch, tape);
                let launch = next_transition::<UNIT>(near, tick, &mut launches);
                latcher.edge_at(&mut state, (choice, false), &launch, tape);
            }
            if latches != 0 {
                let latch = next_transition::<UNIT>(near, tick, &mut latches);
                latcher.edge_at(&mut state, (choice, true), &latch, tape);
            }
            (now, row) = (next, row + length);
        }
        self.latcher.state = state;
        Some(row - from)
    }
}
