//! Looking for a small picture anywhere on the screen, and at the colour of a region.

use super::Leeway;
use super::levels::{Agreement, Narrowing, Palette};
use panelcheck_core::{Frame, Picture, Rect, Rgb, Size};
use std::collections::HashMap;

/// How many of a template's pixels decide which place comes closest.
const PROBES: usize = 48;
const MOST_MATCHES: usize = 1000;

/// A small picture to look for.
#[derive(Debug, Clone)]
pub struct Template {
    size: Size,
    /// In an order that rules a wrong place out early: one of each colour in turn.
    pixels: Vec<(u32, u32, Rgb)>,
    palette: Palette,
    leeway: Leeway,
}

/// Where a template is on the screen.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Search {
    /// The places that match, in reading order. They do not overlap, and stop at a thousand.
    pub found: Vec<Rect>,
    /// If none does, a place that comes close, and how many pixels differ there.
    pub closest: Option<(Rect, usize)>,
    /// Whether it would have matched somewhere that is mostly a best guess.
    pub uncertain: bool,
}

impl Template {
    pub fn new(picture: &Picture, leeway: Leeway) -> Self {
        let (size, count) = (picture.size(), picture.pixels().len());
        let mut scattered: Vec<_> = (0..count).collect();
        scattered.sort_by_key(|&index| (index as u32).wrapping_mul(0x9E37_79B9));
        let mut seen = HashMap::<Rgb, u32>::new();
        let mut ranked: Vec<_> = scattered
            .into_iter()
            .map(|index| {
                let colour = picture.pixels()[index];
                let rank = *seen.entry(colour).and_modify(|rank| *rank += 1).or_default();
                (rank, (index as u32 % size.width, index as u32 / size.width, colour))
            })
            .collect();
        ranked.sort_by_key(|&(rank, _)| rank);
        let pixels = ranked.into_iter().map(|(_, pixel)| pixel).collect();
        Self { size, pixels, palette: Palette::of(picture), leeway }
    }

    /// Looks in `region`, or on the whole screen.
    pub fn find(&self, frame: &Frame, region: Option<Rect>) -> Search {
        let mut first = None;
        for narrowings in self.palette.narrowings(frame.depth) {
            let search = self.find_narrowed(frame, region, narrowings);
            if !search.found.is_empty() {
                return search;
            }
            first.get_or_insert(search);
        }
        first.unwrap_or_default()
    }

    fn find_narrowed(
        &self,
        frame: &Frame,
        region: Option<Rect>,
        narrowings: &'static [Narrowing],
    ) -> Search {
        let Leeway { tolerance, budget } = self.leeway;
        let table =
            Agreement { depth: frame.depth, seen_bits: frame.seen_bits, tolerance, narrowings }
                .table();
        let screen = frame.picture.size();
        let area = region.unwrap_or(screen.into()).clipped(screen);
        // How many of the first `pixels` differ at a place, counting no further than past `most`.
        let differing = |place: Rect, pixels: usize, most: usize| {
            let wrong = self.pixels.iter().take(pixels).filter(|&&(x, y, colour)| {
                let (x, y) = (place.x + x, place.y + y);
                frame.picture.get(x, y).is_some_and(|seen| !table.agrees(colour, seen))
                    && !is_guessed(frame, x, y)
                    || frame.noise_at(x, y).is_some()
            });
            wrong.take(most.saturating_add(1)).count()
        };
        let mut search = Search::default();
        let (mut closest, mut fewest) = (None, PROBES.min(self.pixels.len()) / 2);
        for y in area.y..(area.bottom() + 1).saturating_sub(self.size.height) {
            for x in area.x..(area.right() + 1).saturating_sub(self.size.width) {
                let place = Rect::new(x, y, self.size.width, self.size.height);
                let misses = differing(place, PROBES, fewest.max(budget));
                if misses < fewest {
                    (closest, fewest) = (Some(place), misses);
                }
                if misses > budget || search.found.iter().rev().any(|&found| overlap(found, place))
                {
                    continue;
                }
                if differing(place, usize::MAX, budget) > budget {
                    continue;
                }
                if !table.can_fail() || !self.is_witnessed(frame, place) {
                    search.uncertain = true;
                    continue;
                }
                search.found.push(place);
                if search.found.len() == MOST_MATCHES {
                    return search;
                }
            }
        }
        if search.found.is_empty() && !search.uncertain {
            search.closest = closest.map(|place| (place, differing(place, usize::MAX, usize::MAX)));
        }
        search
    }

    /// Whether enough of a place is known for a match there to be evidence: nearly all the pixels
    /// that tell the template from its background, and more than the budget in all.
    fn is_witnessed(&self, frame: &Frame, place: Rect) -> bool {
        let guessed = |&&(x, y, _): &&(u32, u32, Rgb)| is_guessed(frame, place.x + x, place.y + y);
        let probes = &self.pixels[..PROBES.min(self.pixels.len())];
        probes.iter().filter(guessed).count() * 4 <= probes.len()
            && self.pixels.iter().filter(|pixel| !guessed(pixel)).nth(self.leeway.budget).is_some()
    }
}

fn overlap(a: Rect, b: Rect) -> bool {
    a.x < b.right() && b.x < a.right() && a.y < b.bottom() && b.y < a.bottom()
}

fn is_guessed(frame: &Frame, x: u32, y: u32) -> bool {
    frame.approximate.as_ref().is_some_and(|mask| mask.get(x, y) == Some(true))
}

/// How a region stands against the colour that it should have.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Patch {
    /// How many pixels were judged; at least one.
    pub judged: usize,
    /// How many of those have another colour.
    pub differing: usize,
    /// The commonest colour among those that differ.
    pub instead: Option<Rgb>,
    pub mean: Rgb,
}

/// Holds the part of `region` that is on the screen to one colour. `None` if nothing can be judged:
/// no pixel there is known, no data line was seen, or the tolerance allows any colour.
pub fn colour_of(frame: &Frame, region: Rect, expected: Rgb, tolerance: Rgb) -> Option<Patch> {
    let narrowings = &[Narrowing::Truncate, Narrowing::Nearest];
    let table =
        Agreement { depth: frame.depth, seen_bits: frame.seen_bits, tolerance, narrowings }.table();
    let region = region.clipped(frame.picture.size());
    let places =
        (region.y..region.bottom()).flat_map(|y| (region.x..region.right()).map(move |x| (x, y)));
    let known = places.filter(|&(x, y)| !is_guessed(frame, x, y));
    let (mut judged, mut sum, mut others) = (0, [0; 3], HashMap::<Rgb, usize>::new());
    for colour in known.filter_map(|(x, y)| frame.picture.get(x, y)) {
        judged += 1;
        sum = [0, 1, 2].map(|channel| sum[channel] + usize::from(colour[channel]));
        if !table.agrees(expected, colour) {
            *others.entry(colour).or_default() += 1;
        }
    }
    (judged > 0 && table.can_fail()).then(|| Patch {
        judged,
        differing: others.values().sum(),
        instead: others
            .iter()
            .max_by_key(|&(colour, count)| (count, colour))
            .map(|(&colour, _)| colour),
        mean: sum.map(|sum| ((sum + judged / 2) / judged) as u8),
    })
}
