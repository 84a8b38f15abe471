//! Round glass, which shows only the circle inside its square of pixels.
//!
//! It is known by its border: a plain ring outside that circle, which ends at one radius all the
//! way round. At the middle of each side that lies beyond the square, where nothing can be drawn.

use super::light::{self, minus, strength};
use super::sampler::Sampler;
use super::solve::quantile;
use crate::marks::{Mark, Marks};
use panelcheck_core::{Mask, Size};
use std::f32::consts::TAU;
use std::ops::Range;

const DIRECTIONS: usize = 48;
/// The radii of the border, in hundredths of the circle's: from just past its blur, to the widest
/// bezel of a watch.
const BORDER: Range<u32> = 103..130;
/// The border ends where its colour changes by this much, which is more than noise.
const STEP: f32 = 0.06;
/// Sheen changes its colour by less than this on the way round.
const SHEEN: f32 = 0.2;
/// Seen at an angle, it ends up to this far from its usual radius. A square bezel's end is further.
const OFF_CENTRE: f32 = 5.0;
/// In this share of the directions; the rest may cross the cable or a reflection.
const AGREEING: f32 = 0.85;
/// The share of the radius that is judged, inside the blur of the border.
const INSIDE: f32 = 0.97;

/// Whether the photo shows a round border around `panel`, which is square.
pub(super) fn is_round(sampler: &Sampler, panel: Size) -> bool {
    let half = panel.width as f32 / 2.0;
    let at = |direction: usize, radius: u32| {
        let (sin, cos) = (TAU * direction as f32 / DIRECTIONS as f32).sin_cos();
        let [x, y] =
            [cos, sin].map(|part| (half + half * part * radius as f32 / 100.0).floor() as i32);
        light::mean(
            [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(across, down)| sampler.at(x + across, y + down)),
        )
    };
    let ring: Vec<_> = (0..DIRECTIONS).map(|direction| at(direction, BORDER.start)).collect();
    let colour = light::each(|n| quantile(ring.iter().map(|colour| colour[n]), 0.5));
    let end = |(direction, &border): (usize, &light::Colour)| {
        let end = BORDER
            .into_iter()
            .find(|&radius| strength(minus(at(direction, radius), border)) > STEP)?;
        (strength(minus(border, colour)) < SHEEN).then_some(end as f32)
    };
    let ends: Vec<_> = ring.iter().enumerate().filter_map(end).collect();
    let usual = quantile(ends.iter().copied(), 0.5);
    let agreeing = ends.iter().filter(|&end| (end - usual).abs() <= OFF_CENTRE).count();
    // An end within the first steps is the golden's own texture, not a border.
    usual > BORDER.start as f32 + OFF_CENTRE / 2.0
        && agreeing as f32 >= AGREEING * DIRECTIONS as f32
}

fn is_inside(panel: Size, x: u32, y: u32) -> bool {
    let half = panel.width as f32 / 2.0;
    (x as f32 + 0.5 - half).hypot(y as f32 + 0.5 - half) < INSIDE * half
}

/// What of `judged` round glass shows.
pub(super) fn shown(judged: &Mask) -> Mask {
    Mask::from_fn(judged.size(), |x, y| {
        is_inside(judged.size(), x, y) && judged.get(x, y) == Some(true)
    })
}

/// In how many corners a square panel differs, outside the circle.
pub(super) fn differing_corners(marks: &Marks) -> usize {
    let (size, mut corners) = (marks.size(), [false; 4]);
    for (y, row) in crate::marks::differing_rows(marks).filter(|_| size.width == size.height) {
        for (x, _) in
            (0..).zip(row).filter(|&(x, mark)| *mark == Mark::Differs && !is_inside(size, x, y))
        {
            corners[usize::from(2 * x > size.width) + 2 * usize::from(2 * y > size.height)] = true;
        }
    }
    corners.iter().filter(|&&differs| differs).count()
}
