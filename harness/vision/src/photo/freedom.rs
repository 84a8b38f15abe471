//! The ways in which a fit may move the panel in the photo.
//!
//! A pinhole camera has eight, and its lens adds a few. With no more than those, a part of the
//! picture cannot move without the rest.

use super::view::{Bend, TERMS, term};
use panelcheck_core::Size;

/// How far given corners are usually out, as a share of the panel's longer side: all together,
/// and each by itself.
const PLACE: f32 = 0.02;
const OUTLINE: f32 = 0.01;
/// How far a webcam's lens usually bends the panel's edge, likewise, and how far its axis being
/// off the panel's middle does.
const BARREL: f32 = 0.003;
const DECENTRING: f32 = 0.001;
/// How far a fixed camera usually turns or sags, in the panel's pixels.
const SAG: f32 = 0.5;

/// A part of a way: the axis along which it moves a place, the powers of the place's x and y, and
/// their factor. Places are counted from the middle, in halves of the longer side.
type Part = (usize, [usize; 2], f32);

const PLACES: [&[Part]; 2] = [&[(0, [0, 0], 1.0)], &[(1, [0, 0], 1.0)]];
const OUTLINES: [&[Part]; 6] = [
    &[(0, [1, 0], 1.0)],
    &[(0, [0, 1], 1.0)],
    &[(1, [1, 0], 1.0)],
    &[(1, [0, 1], 1.0)],
    &[(0, [2, 0], 1.0), (1, [1, 1], 1.0)],
    &[(0, [1, 1], 1.0), (1, [0, 2], 1.0)],
];
/// Brown's radial terms: the place times r², and times r⁴.
const BARRELS: [&[Part]; 2] = [
    &[(0, [3, 0], 1.0), (0, [1, 2], 1.0), (1, [2, 1], 1.0), (1, [0, 3], 1.0)],
    &[
        (0, [5, 0], 1.0),
        (0, [3, 2], 2.0),
        (0, [1, 4], 1.0),
        (1, [4, 1], 1.0),
        (1, [2, 3], 2.0),
        (1, [0, 5], 1.0),
    ],
];
/// What each of those gains when the lens's axis moves across and down.
const DECENTRINGS: [&[Part]; 4] = [
    &[(0, [2, 0], 1.0), (0, [0, 2], 1.0)],
    &[(1, [2, 0], 1.0), (1, [0, 2], 1.0)],
    &[(0, [4, 0], 1.0), (0, [2, 2], 1.2), (0, [0, 4], 0.2), (1, [3, 1], 0.8), (1, [1, 3], 0.8)],
    &[(1, [0, 4], 1.0), (1, [2, 2], 1.2), (1, [4, 0], 0.2), (0, [3, 1], 0.8), (0, [1, 3], 0.8)],
];

/// The most ways that any freedom has.
pub(super) const MOST_WAYS: usize = 2 * TERMS;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Freedom {
    /// The lens is known, and the camera may have drifted.
    Drift,
    /// Any camera.
    Camera,
    /// Any smooth bend. Only the chart, which is known to be right, may be fitted so.
    Lens,
}

/// One way to move the panel, by about a pixel at its edge.
pub(super) struct Way {
    /// For each term of a bend that it changes: the axis, the term and the amount.
    parts: Vec<(usize, usize, f32)>,
    /// How much of it is usual.
    pub usual: f32,
}

impl Way {
    /// How far it moves a place that has these `terms`, along `direction`.
    #[inline]
    pub fn along(&self, terms: &[f32; TERMS], direction: [f32; 2]) -> f32 {
        self.parts.iter().map(|&(axis, term, by)| by * terms[term] * direction[axis]).sum()
    }

    pub fn apply(&self, bend: &mut Bend, amount: f32) {
        self.parts.iter().for_each(|&(axis, term, by)| bend[axis][term] += by * amount);
    }
}

impl Freedom {
    pub fn ways(self, panel: Size) -> Vec<Way> {
        let side = panel.width.max(panel.height) as f32;
        let (wide, high) = (panel.width as f32 / side, panel.height as f32 / side);
        let way = |parts: &[Part], usual| {
            let part = |&(axis, [x, y], by): &Part| {
                (axis, term([x, y]), by * wide.powi(x as i32) * high.powi(y as i32))
            };
            Way { parts: parts.iter().map(part).collect(), usual }
        };
        let mut ways: Vec<_> = PLACES.map(|parts| way(parts, PLACE * side)).into();
        if self == Self::Lens {
            let terms = (0..2).flat_map(|axis| (1..TERMS).map(move |term| (axis, term, 1.0)));
            ways.extend(terms.map(|part| Way { parts: vec![part], usual: BARREL * side }));
            return ways;
        }
        ways.extend(
            OUTLINES
                .map(|parts| way(parts, if self == Self::Drift { SAG } else { OUTLINE * side })),
        );
        if self == Self::Camera {
            ways.extend(BARRELS.map(|parts| way(parts, BARREL * side)));
            ways.extend(DECENTRINGS.map(|parts| way(parts, DECENTRING * side)));
        }
        ways
    }
}
