//! The outline of a lit panel, for goldens too plain or too regular to be found by their features.

use crate::photo::light;
use crate::photo::view::Point;
use image::GrayImage;
use imageproc::contours::find_contours;
use imageproc::geometry::{contour_area, convex_hull};
use panelcheck_core::{Picture, Size};

/// Nothing is known of the exposure, so these are spread over the whole scale.
const THRESHOLDS: [f32; 5] = [0.15, 0.3, 0.45, 0.6, 0.8];
/// An outline of fewer pixels is a speck.
const SHORTEST: usize = 40;

/// The four-sided outlines, clockwise, of the largest bright and the largest colourful patch at
/// several thresholds. Places are multiplied by `pitch`.
pub(super) fn quads(photo: &Picture, pitch: f32) -> Vec<[Point; 4]> {
    let tests = [light::brightest, light::chroma]
        .into_iter()
        .flat_map(|measure| THRESHOLDS.map(|least| (measure, least)));
    let outline = |(measure, least): (fn(light::Colour) -> f32, f32)| {
        let is_lit = |x, y| photo.get(x, y).is_some_and(|rgb| measure(light::colour(rgb)) > least);
        // A dark border gives an outline to a patch that touches the photo's edge.
        let Size { width, height } = photo.size();
        let lit = GrayImage::from_fn(width + 2, height + 2, |x, y| {
            [u8::from(is_lit(x.wrapping_sub(1), y.wrapping_sub(1)))].into()
        });
        quad_around(&largest_patch(&lit))
    };
    tests
        .filter_map(outline)
        .map(|quad| quad.map(|corner| corner.map(|place| place * pitch)))
        .collect()
}

/// The convex hull of the largest patch.
fn largest_patch(lit: &GrayImage) -> Vec<Point> {
    let hulls = find_contours::<i32>(lit)
        .into_iter()
        .filter(|contour| contour.points.len() > SHORTEST)
        .map(|contour| convex_hull(contour.points));
    let largest = hulls.max_by(|a, b| contour_area(a).total_cmp(&contour_area(b)));
    largest
        .into_iter()
        .flatten()
        .map(|point| [point.x, point.y].map(|place| place as f32 - 0.5))
        .collect()
}

/// The points that span the largest quadrilateral, found by improving each diagonal in turn.
fn quad_around(points: &[Point]) -> Option<[Point; 4]> {
    let farthest = |[x, y]: Point| {
        points
            .iter()
            .copied()
            .max_by(|a, b| (a[0] * x + a[1] * y).total_cmp(&(b[0] * x + b[1] * y)))
    };
    let across = |from: Point, to: Point| {
        Some((
            farthest([to[1] - from[1], from[0] - to[0]])?,
            farthest([from[1] - to[1], to[0] - from[0]])?,
        ))
    };
    let (mut a, mut c) = (farthest([-1.0, -1.0])?, farthest([1.0, 1.0])?);
    for _ in 0..2 {
        let (b, d) = across(a, c)?;
        (c, a) = across(b, d)?;
    }
    let (b, d) = across(a, c)?;
    Some([a, b, c, d])
}
