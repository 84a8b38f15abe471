//! The fast way through video: the clock's edges are found some 64 samples at a time, and read
//! straight from the samples. It stops short of any pulse that could be a spike or a runt.

use super::cycles::Edges;
use super::{Rgb, Shown};
use crate::buses::Samples;
use crate::capture::Levels;
use crate::capture::kernel::{self, Kernel, WINDOW, Window, by_sample, pattern, with_fastest};
use std::num::NonZeroU64;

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

/// For each of `rows`, its tick, and the sample before it with its own above. Row 0 is at `tick`.
#[inline(always)]
fn pairs<const UNIT: usize>(
    near: &Near,
    tick: u64,
    mut rows: u64,
) -> impl Iterator<Item = (u64, u64)> {
    std::iter::from_fn(move || {
        let row = NonZeroU64::new(rows)?.trailing_zeros() as usize;
        rows &= rows - 1;
        Some((tick + row as u64, u64::from_le_bytes(*near[row * UNIT..].first_chunk()?)))
    })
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
        let (mut edges, mut row) = ([Edges::<UNIT>::new(), Edges::new()], from);
        while row - from < MOST
            && let Some(near) = bytes[(row - 1) * UNIT..].first_chunk()
            && let Some(next) = reader.read(kernel, row + length, Some(now))
        {
            let latched = if choice.latching == 0 { !now.high } else { now.high };
            let count = |bits: u64| u64::from(bits.count_ones());
            let twos = [count(now.twos & !latched), count(now.twos & latched)];
            self.latcher.state.pulses.add_sound(count(now.edges), [0; 2], twos);
            let tick = first + row as u64;
            for pair in pairs::<UNIT>(near, tick, now.controls) {
                self.follow_syncs(&Edges::<UNIT>::transition(pair));
            }
            edges[0].extend(pairs::<UNIT>(near, tick, now.edges & latched));
            edges[1].extend(pairs::<UNIT>(near, tick, now.edges & !latched));
            if edges.iter().any(Edges::is_full) {
                self.latcher.follow(choice, &mut edges, &mut self.framer.tape);
            }
            (now, row) = (next, row + length);
        }
        self.latcher.follow(choice, &mut edges, &mut self.framer.tape);
        Some(row - from)
    }
}
