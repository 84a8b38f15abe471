//! Faults that change every pixel's colour in the same way: lines swapped, inverted or stuck.

use super::Evidence;
use crate::cause::Cause;
use crate::lines::Line;
use panelcheck_core::{Depth, Origin, Rgb};

/// More stuck lines than this are believed only of a whole channel.
const MOST_STUCK: usize = 3;

/// A way in which the data lines may be wrong.
pub(super) struct Wiring {
    causes: Vec<Cause>,
    swaps: Vec<(Line, Line)>,
    inverted: bool,
    stuck: Vec<Line>,
}

impl Wiring {
    pub fn sound() -> Self {
        Self { causes: Vec::new(), swaps: Vec::new(), inverted: false, stuck: Vec::new() }
    }

    /// The faults of a wrong setting, which often come with a wrong orientation.
    pub fn common(depth: Depth) -> Vec<Self> {
        let lines = |channel| Line::of_channel(depth, channel);
        let mut orders =
            vec![Self::swapping(Cause::RedBlueSwapped, lines(0).rev().zip(lines(2).rev()))];
        if depth == Depth::RGB565 {
            let word = lines(2).chain(lines(1)).chain(lines(0));
            orders.push(Self::swapping(Cause::BytesSwapped, word.clone().zip(word.skip(8))));
        }
        let inverted = |order: &Self| Self {
            causes: [&order.causes[..], &[Cause::Inverted]].concat(),
            swaps: order.swaps.clone(),
            inverted: true,
            stuck: Vec::new(),
        };
        let doubles: Vec<_> = orders.iter().map(inverted).collect();
        orders.insert(1, inverted(&Self::sound()));
        orders.extend(doubles);
        orders
    }

    /// The faults of a bad joint or a wrong layout, if the evidence could tell one.
    pub fn broken(evidence: &Evidence) -> Vec<Self> {
        if evidence.frame.origin == Origin::Memory || evidence.is_monochrome() {
            return Vec::new();
        }
        let depth = evidence.frame.depth;
        let lines = |channel| Line::of_channel(depth, channel);
        let seen: Vec<_> =
            Line::all(depth).filter(|line| line.is_high(evidence.frame.seen_bits)).collect();
        let pairs =
            seen.iter().enumerate().flat_map(|(n, &a)| seen[n + 1..].iter().map(move |&b| (a, b)));
        let mut pairs: Vec<_> = pairs.collect();
        // Neighbours on the connector are the likeliest to be crossed.
        pairs.sort_by_key(|(a, b)| (a.channel != b.channel, a.bit.abs_diff(b.bit)));
        let reversed =
            |channel| lines(channel).zip(lines(channel).rev()).filter(|(a, b)| a.bit < b.bit);
        let mut swaps: Vec<Vec<_>> = pairs.into_iter().map(|pair| vec![pair]).collect();
        swaps.extend((0..3).map(|channel| reversed(channel).collect()));
        swaps.push((0..3).flat_map(reversed).collect());
        swaps.extend(
            [0, 1].map(|channel| lines(channel).rev().zip(lines(channel + 1).rev()).collect()),
        );

        let stuck = stuck_sets(evidence, &seen).into_iter().map(|set| Self {
            stuck: set.iter().map(|&(line, _)| line).collect(),
            causes: vec![Cause::StuckLines(set, depth)],
            ..Self::sound()
        });
        let swapped = swaps
            .into_iter()
            .map(|pairs| Self::swapping(Cause::SwappedLines(pairs.clone(), depth), pairs));
        stuck.chain(swapped).collect()
    }

    fn swapping(cause: Cause, pairs: impl IntoIterator<Item = (Line, Line)>) -> Self {
        Self { causes: vec![cause], swaps: pairs.into_iter().collect(), ..Self::sound() }
    }

    pub fn is_broken(&self) -> bool {
        matches!(self.causes[..], [Cause::StuckLines(..) | Cause::SwappedLines(..)])
    }

    pub fn causes(&self) -> Vec<Cause> {
        self.causes.clone()
    }

    /// The colour that was meant, given the one that was seen.
    #[inline]
    pub fn undo(&self, seen: Rgb) -> Rgb {
        self.unswap(if self.inverted { seen.map(|level| !level) } else { seen })
    }

    /// The bits of the meant colour that are known, given those that were seen.
    pub fn seen_bits(&self, seen_bits: Rgb) -> Rgb {
        let mut bits = self.unswap(seen_bits);
        self.stuck.iter().for_each(|line| line.set(&mut bits, false));
        bits
    }

    #[inline]
    fn unswap(&self, colour: Rgb) -> Rgb {
        let place = |line: Line| 8 * line.channel as u32 + u32::from(line.bit);
        let word = u32::from_le_bytes([colour[0], colour[1], colour[2], 0]);
        let flips = self.swaps.iter().fold(0, |flips, &(a, b)| {
            let unlike = (word >> place(a) ^ word >> place(b)) & 1;
            flips | unlike << place(a) | unlike << place(b)
        });
        let [red, green, blue, _] = (word ^ flips).to_le_bytes();
        [red, green, blue]
    }
}

/// The sets of lines that may be stuck, with their levels: each alone, and then all together.
fn stuck_sets(evidence: &Evidence, seen: &[Line]) -> Vec<Vec<(Line, bool)>> {
    let Some(&(x, y)) = evidence.samples.first() else { return Vec::new() };
    let level = evidence.actual(x, y);
    let should_differ = |line: &Line| {
        let mut expected =
            evidence.samples.iter().filter_map(|&(x, y)| evidence.golden.picture.get(x, y));
        expected.any(|colour| line.is_high(colour) != line.is_high(level))
    };
    let never_changes = |line: &Line| {
        let mut pixels = evidence.frame.picture.pixels().iter().zip(evidence.marks.pixels());
        pixels
            .all(|(&colour, mark)| !mark.is_judged() || line.is_high(colour) == line.is_high(level))
    };
    let suspects = seen.iter().copied().filter(should_differ).filter(never_changes);
    let all: Vec<_> = suspects.map(|line| (line, line.is_high(level))).collect();
    let mut sets: Vec<_> = all.iter().map(|&line| vec![line]).collect();
    let one_channel = all.windows(2).all(|pair| pair[0].0.channel == pair[1].0.channel);
    let widespread = evidence.differing * 8 >= evidence.marks.pixels().len();
    if all.len() > 1 && (all.len() <= MOST_STUCK || one_channel) && widespread {
        sets.push(all);
    }
    sets
}
