//! Where each pixel of the panel lies in a photo.
//!
//! Places are continuous, with the corner of the first pixel at 0, 0 and its centre at a half.

use super::solve::{LeastSquares, dot};
use panelcheck_core::Size;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::fmt;

pub(super) type Point = [f32; 2];

/// The outer corners of the panel's active area in the photo, each `[x, y]`: top left, top right,
/// bottom right, bottom left.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "[[f32; 2]; 4]")]
#[schemars(!try_from)]
pub struct Corners([[f32; 2]; 4]);

/// Why four points are not the corners of a panel.
#[derive(Debug, thiserror::Error)]
#[error(
    "these corners do not go round a panel\n\
     give them in the order top left, top right, bottom right, bottom left"
)]
pub struct CornersError;

impl TryFrom<[[f32; 2]; 4]> for Corners {
    type Error = CornersError;

    fn try_from(points: [Point; 4]) -> Result<Self, CornersError> {
        let turns = turns(points);
        let is_convex =
            turns.iter().all(|&turn| turn > 1.0) || turns.iter().all(|&turn| turn < -1.0);
        let is_sane = points.as_flattened().iter().all(|place| place.abs() < 1e6);
        if is_convex && is_sane { Ok(Self(points)) } else { Err(CornersError) }
    }
}

/// The cross product of the two sides at each corner: positive where the outline turns clockwise.
fn turns(points: [Point; 4]) -> [f32; 4] {
    [0, 1, 2, 3].map(|n| {
        let [a, b, c] = [n, n + 1, n + 2].map(|n| points[n % 4]);
        (b[0] - a[0]) * (c[1] - b[1]) - (b[1] - a[1]) * (c[0] - b[0])
    })
}

impl Corners {
    pub fn points(self) -> [[f32; 2]; 4] {
        self.0
    }

    /// In square pixels of the photo; negative if the panel is seen in a mirror.
    pub(super) fn area(self) -> f32 {
        turns(self.0).iter().sum::<f32>() / 4.0
    }

    /// The angle by which the panel is turned clockwise in the photo, from -180 to 180 degrees.
    pub(super) fn roll(self) -> f32 {
        let [a, b, c, d] = self.0;
        (b[1] - a[1] + c[1] - d[1]).atan2(b[0] - a[0] + c[0] - d[0]).to_degrees()
    }
}

impl fmt::Display for Corners {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let places: Vec<_> =
            self.0.as_flattened().iter().map(|place| format!("{place:.1}")).collect();
        f.write_str(&places.join(","))
    }
}

/// A perspective map of the plane.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Perspective([f32; 8]);

impl Perspective {
    /// The map that best takes the first of each pair to the second. `stiffness` pulls it towards
    /// an affine map, for pairs that are few or close together.
    pub fn through(pairs: impl IntoIterator<Item = (Point, Point)>, stiffness: f32) -> Self {
        let mut problem = LeastSquares::new();
        for ([u, v], [x, y]) in pairs {
            problem.add(&[u, v, 1.0, 0.0, 0.0, 0.0, -u * x, -v * x], x, 1.0);
            problem.add(&[0.0, 0.0, 0.0, u, v, 1.0, -u * y, -v * y], y, 1.0);
        }
        problem.prefer(6, 0.0, stiffness);
        problem.prefer(7, 0.0, stiffness);
        Self(problem.solve())
    }

    #[inline]
    pub fn at(&self, [u, v]: Point) -> Point {
        let [a, b, c, d, e, f, g, h] = self.0;
        let depth = (g * u + h * v + 1.0).max(1e-3);
        [(a * u + b * v + c) / depth, (d * u + e * v + f) / depth]
    }
}

/// The corners of the panel, with its centre at 0 and its edges at 1.
pub(super) const SQUARE: [Point; 4] = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];

/// How many terms a bend has along each axis: those of a quintic, which is what a lens adds.
pub(super) const TERMS: usize = 21;

/// How far each place of the panel is from where perspective alone puts it, across and down, in
/// the panel's pixels.
pub(super) type Bend = [[f32; TERMS]; 2];

/// Where the term with these powers of u and v is among the [`terms`].
pub(super) fn term([u, v]: [usize; 2]) -> usize {
    (u + v) * (u + v + 1) / 2 + v
}

#[inline]
pub(super) fn terms([u, v]: Point) -> [f32; TERMS] {
    // Each degree is the one before times u, and its last term times v.
    let (mut terms, mut start) = ([1.0; TERMS], 0);
    for degree in 1..=5 {
        for n in 0..degree {
            terms[start + degree + n] = terms[start + n] * u;
        }
        terms[start + 2 * degree] = terms[start + degree - 1] * v;
        start += degree;
    }
    terms
}

/// A panel as a camera sees it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct View {
    pub panel: Size,
    pub corners: Corners,
    pub bend: Bend,
    perspective: Perspective,
}

impl View {
    pub fn new(panel: Size, corners: Corners) -> Self {
        let perspective = Perspective::through(SQUARE.into_iter().zip(corners.0), 0.0);
        Self { panel, corners, bend: [[0.0; TERMS]; 2], perspective }
    }

    pub fn bent(self, bend: Bend) -> Self {
        Self { bend, ..self }
    }

    /// A place on the panel, from -1 to 1 each way.
    #[inline]
    pub fn centred(&self, [x, y]: Point) -> Point {
        [2.0 * x / self.panel.width as f32 - 1.0, 2.0 * y / self.panel.height as f32 - 1.0]
    }

    #[inline]
    pub fn bend_at(&self, place: Point) -> Point {
        let terms = terms(self.centred(place));
        [dot(&self.bend[0], &terms), dot(&self.bend[1], &terms)]
    }

    /// Where a place on the panel is in the photo.
    #[inline]
    pub fn at(&self, place: Point) -> Point {
        let bend = self.bend_at(place);
        self.perspective.at(self.centred([place[0] + bend[0], place[1] + bend[1]]))
    }

    /// Where the panel's corners are, bend included.
    pub fn true_corners(&self) -> Corners {
        let (width, height) = (self.panel.width as f32, self.panel.height as f32);
        let points = [[0.0, 0.0], [width, 0.0], [width, height], [0.0, height]]
            .map(|corner| self.at(corner));
        Corners::try_from(points).unwrap_or(self.corners)
    }

    /// How many of the photo's pixels lie across one of the panel's.
    pub fn scale(&self) -> f32 {
        (self.corners.area().abs() / self.panel.area() as f32).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_middle_of_the_panel_is_where_the_diagonals_cross() {
        let corners = [[10.0, 0.0], [30.0, 0.0], [40.0, 30.0], [0.0, 30.0]].try_into().unwrap();
        let [x, y] = View::new(Size::new(320, 240), corners).at([160.0, 120.0]);
        assert!((x - 20.0).abs() < 1e-3 && (y - 10.0).abs() < 1e-3, "{x}, {y}");
    }

    #[test]
    fn corners_that_cross_or_are_not_numbers_are_refused() {
        assert!(Corners::try_from([[0.0, 0.0], [9.0, 0.0], [0.0, 9.0], [9.0, 9.0]]).is_err());
        assert!(Corners::try_from([[0.0, 0.0], [9.0, 0.0], [9.0, f32::NAN], [0.0, 9.0]]).is_err());
    }
}
