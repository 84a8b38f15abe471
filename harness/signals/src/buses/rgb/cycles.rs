//! Many cycles of the pixel clock at once, in loops that the compiler turns into vector code.
//! [`Latcher::edge_at`] is their scalar twin.

use super::latch::{CYCLES, Choice, Latcher};
use super::tape::Tape;
use crate::capture::{Levels, Transition};

const MOST: usize = 512;

/// The clock's edges of one kind, among samples of at most four bytes.
pub struct Edges<const UNIT: usize> {
    /// The sample before each edge, and above it the one after.
    pairs: [u64; MOST],
    ticks: [u64; MOST],
    count: usize,
}

impl<const UNIT: usize> Edges<UNIT> {
    const KEEP: Levels = Levels::MAX >> (64 - 8 * UNIT);

    pub fn new() -> Self {
        Self { pairs: [0; MOST], ticks: [0; MOST], count: 0 }
    }

    /// Whether there may be no room for the edges of 64 more samples.
    pub fn is_full(&self) -> bool {
        self.count + 32 > MOST
    }

    #[inline(always)]
    pub fn extend(&mut self, edges: impl Iterator<Item = (u64, u64)>) {
        let mut count = self.count;
        for (tick, pair) in edges {
            (self.ticks[count % MOST], self.pairs[count % MOST]) = (tick, pair);
            count += 1;
        }
        self.count = count;
    }

    #[inline(always)]
    pub fn transition((tick, pair): (u64, u64)) -> Transition {
        Transition { tick, before: pair & Self::KEEP, after: pair >> (8 * UNIT) & Self::KEEP }
    }

    fn get(&self, index: usize) -> Transition {
        Self::transition((self.ticks[index], self.pairs[index]))
    }
}

impl Latcher {
    /// Follows the latching and the launching edges of one stretch, and empties the lists.
    #[inline(always)]
    pub(super) fn follow<const UNIT: usize>(
        &mut self,
        choice: Choice,
        [latches, launches]: &mut [Edges<UNIT>; 2],
        tape: &mut Tape,
    ) {
        let mut state = self.state;
        let leads =
            launches.count > 0 && (latches.count == 0 || launches.ticks[0] < latches.ticks[0]);
        if leads {
            self.edge_at(&mut state, (choice, false), &launches.get(0), tape);
        }
        let (lead, lines) = (usize::from(leads), self.lines);
        let whole = launches.count - lead;
        let (read, launched) = (&latches.pairs[..whole], &launches.pairs[lead..][..whole]);
        let sides = |pair: &u64| Edges::<UNIT>::transition((0, *pair));
        // A change at a latching edge needs a vote, which only the scalar twin holds.
        let is_steady =
            whole > 1 && read.iter().fold(0, |all, it| all | sides(it).changed()) & lines == 0;
        let one_by_one = if is_steady { 1 } else { whole };
        for index in 0..one_by_one {
            self.edge_at(&mut state, (choice, true), &latches.get(index), tape);
            self.edge_at(&mut state, (choice, false), &launches.get(lead + index), tape);
        }
        if is_steady {
            // The lines that changed before a cycle's launching edge, at it, and after it.
            let hold =
                |index: usize| (sides(&read[index]).after ^ sides(&launched[index]).before) & lines;
            let launch = |index: usize| sides(&launched[index]).changed() & lines;
            let setup = |index: usize| {
                (sides(&launched[index - 1]).after ^ sides(&read[index]).before) & lines
            };
            state.changes.add_steady(whole, hold, launch, setup);
            let ticks = &latches.ticks[1..whole];
            tape.extend(ticks, &read[1..], Edges::<UNIT>::KEEP);
            for tick in ticks.iter().skip((CYCLES - state.cycles) as usize).step_by(CYCLES as usize)
            {
                self.periods.add(tick - std::mem::replace(&mut state.cycles_began, *tick));
            }
            state.cycles = (state.cycles + ticks.len() as u32 - 1) % CYCLES + 1;
            state.edge = launches.get(launches.count - 1);
        }
        if latches.count > whole {
            self.edge_at(&mut state, (choice, true), &latches.get(whole), tape);
        }
        (self.state, latches.count, launches.count) = (state, 0, 0);
    }
}
