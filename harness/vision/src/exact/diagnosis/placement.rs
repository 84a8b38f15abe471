//! Faults that move the picture: turned, mirrored or shifted.

use super::{Evidence, scattered};
use crate::cause::Cause;
use crate::marks::Mark;
use crate::turn::Turn;
use panelcheck_core::Size;

/// How many edges are looked for all over the golden. One is enough unless it is in a changed part.
const ANCHORS: usize = 4;
/// How many shifts are tried on the whole picture.
const FINALISTS: usize = 4;

/// Where the golden lies on the screen.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Placement {
    turn: Turn,
    right: i32,
    down: i32,
    wraps: bool,
}

/// A pixel of the screen, and a neighbour of another colour.
type Edge = [(u32, u32); 2];

impl Placement {
    const IN_PLACE: Self = Self { turn: Turn::Upright, right: 0, down: 0, wraps: false };

    /// Every turn that could fill the screen. A quarter turn on a screen that is not square loses
    /// part of the picture, and is tried about the middle and against each end.
    pub fn turns(golden: Size, screen: Size) -> Vec<Self> {
        let mut placements = Vec::new();
        for turn in Turn::ALL {
            let turned = turn.size(golden);
            let spare = |screen: u32, turned: u32| screen as i32 - turned as i32;
            let (x, y) = (spare(screen.width, turned.width), spare(screen.height, turned.height));
            let mut offsets = vec![(0, 0)];
            if turned != screen {
                if golden != screen {
                    continue;
                }
                offsets.extend([(x, 0), (0, y), (x, y)]);
                for across in [x >> 1, (x + 1) >> 1] {
                    offsets.extend([(across, y >> 1), (across, (y + 1) >> 1)]);
                }
            }
            for (right, down) in offsets {
                let placement = Self { turn, right, down, wraps: false };
                if !placements.contains(&placement) {
                    placements.push(placement);
                }
            }
        }
        placements
    }

    /// The shifts that best bring the golden's edges onto the screen's.
    pub fn shifts(evidence: &Evidence) -> Vec<Self> {
        let size = evidence.marks.size();
        let (width, height) = (size.width as i32, size.height as i32);
        let edges = edges(evidence);
        let mut fits = Vec::new();
        let mut consider = |right: i32, down: i32| {
            let nearest =
                |by: i32, side: i32| (by + (side - 1) / 2).rem_euclid(side) - (side - 1) / 2;
            let filled = Self { right, down, ..Self::IN_PLACE };
            let wrapped = Self {
                right: nearest(right, width),
                down: nearest(down, height),
                wraps: true,
                ..filled
            };
            for shift in [wrapped, filled].into_iter().filter(|shift| !shift.is_in_place()) {
                fits.extend(shift.misses(evidence, &edges).map(|misses| (misses, shift)));
            }
        };
        (1 - width..width).for_each(|right| consider(right, 0));
        (1 - height..height).for_each(|down| consider(0, down));

        // A shift along both axes moves most edges, which spares this search for a local change.
        let has_moved = |edge: &&Edge| {
            edge.iter().any(|&(x, y)| evidence.marks.get(x, y) == Some(Mark::Differs))
        };
        if edges.iter().filter(has_moved).count() * 4 >= edges.len() {
            let golden = evidence.golden.picture.pixels();
            for &[(x, y), (next_x, next_y)] in edges.iter().filter(has_moved).take(ANCHORS) {
                let colours = [evidence.actual(x, y), evidence.actual(next_x, next_y)];
                let step = (next_x - x + (next_y - y) * size.width) as usize;
                for (index, (&here, &next)) in (0..).zip(golden.iter().zip(&golden[step..])) {
                    if here != next
                        && evidence.table.agrees(here, colours[0])
                        && evidence.table.agrees(next, colours[1])
                    {
                        consider(x as i32 - index % width, y as i32 - index / width);
                    }
                }
            }
        }
        fits.sort_by_key(|&(misses, shift)| {
            (misses, shift.right.abs() + shift.down.abs(), !shift.wraps, shift.right, shift.down)
        });
        fits.dedup();
        fits.into_iter().take(FINALISTS).map(|(_, shift)| shift).collect()
    }

    /// How many sampled pixels this gets wrong, unless it is too many or it accounts for few edges.
    fn misses(self, evidence: &Evidence, edges: &[Edge]) -> Option<usize> {
        let predicts =
            |(x, y)| evidence.predicts(evidence.table, self, x, y, evidence.actual(x, y));
        let size = evidence.golden.picture.size();
        // Of a long shift, most edges come from beyond the golden. This tells which at least cost.
        let is_covered = |&&[(x, y), _]: &&Edge| {
            self.wraps
                || x.wrapping_sub(self.right as u32) < size.width
                    && y.wrapping_sub(self.down as u32) < size.height
        };
        let (mut hits, mut misses) = (0, 0);
        for &[here, next] in edges.iter().filter(is_covered) {
            match predicts(here).zip(predicts(next)) {
                Some((true, true)) => hits += 1,
                Some(_) if misses > 2 + hits / 2 => return None,
                Some(_) => misses += 1,
                None => {}
            }
        }
        let wrong = evidence.samples.iter().filter(|&&place| predicts(place) == Some(false));
        (hits * 4 > edges.len()).then(|| misses + wrong.count())
    }

    pub fn is_in_place(self) -> bool {
        (self.turn, self.right, self.down) == (Turn::Upright, 0, 0)
    }

    pub fn cause(self) -> Option<Cause> {
        let Self { turn, right, down, wraps } = self;
        match turn {
            _ if self.is_in_place() => None,
            Turn::Upright => Some(Cause::Shifted { right, down, wraps }),
            _ => Some(Cause::Turned(turn)),
        }
    }

    /// The pixel of a golden of `size` that lies at a pixel of the screen.
    #[inline]
    pub fn source(self, size: Size, x: u32, y: u32) -> Option<(u32, u32)> {
        let turned = self.turn.size(size);
        let back = |place: u32, by: i32, side: u32| match place as i32 - by {
            place if (0..side as i32).contains(&place) => Some(place as u32),
            place => self.wraps.then(|| place.rem_euclid(side as i32) as u32),
        };
        Some(self.turn.source(
            size,
            back(x, self.right, turned.width)?,
            back(y, self.down, turned.height)?,
        ))
    }
}

/// Edges from all over the screen, as many across as down where it has both.
fn edges(evidence: &Evidence) -> Vec<Edge> {
    /// About how many pixels are looked at first; a sparse screen gets a closer look.
    const GLANCE: usize = 40_000;
    const ENOUGH: usize = 256;
    let Size { width, height } = evidence.marks.size();
    let is_judged = |&(x, y): &(u32, u32)| evidence.marks.get(x, y).is_some_and(Mark::is_judged);
    let along = |right: u32, down: u32, stride: usize| -> Vec<Edge> {
        let places = (0..height)
            .flat_map(|y| (y * 7 % stride as u32..width).step_by(stride).map(move |x| (x, y)));
        let pairs = places.map(|(x, y)| [(x, y), (x + right, y + down)]);
        pairs
            .filter(|[a, b]| evidence.actual(a.0, a.1) != evidence.actual(b.0, b.1))
            .filter(|edge| edge.iter().all(is_judged))
            .collect()
    };
    let stride = (evidence.marks.pixels().len() / GLANCE) | 1;
    let [across, down] = [(1, 0), (0, 1)].map(|(right, down)| {
        let mut found = along(right, down, stride);
        if found.len() < ENOUGH && stride > 1 {
            found = along(right, down, 1);
        }
        scattered(found.iter().copied(), found.len())
    });
    let in_turn = (0..across.len().max(down.len())).flat_map(|n| [across.get(n), down.get(n)]);
    in_turn.flatten().copied().collect()
}
