//! Bits of the scene around the panel. They tell a camera that was bumped from a picture that is
//! drawn in the wrong place.

use crate::photo::light;
use crate::photo::sampler::Pyramid;
use crate::photo::solve::{dot, quantile};
use crate::photo::view::{Corners, Point};
use panelcheck_core::Picture;
use serde::{Deserialize, Serialize};

/// Landmarks are squares of this side, in a thumbnail of this one. Stored files depend on both.
const SIDE: i32 = 10;
const THUMBNAIL_SIDE: u32 = 640;
/// With fewer, the median could be one that is wrong.
pub(super) const FEWEST: usize = 3;
/// A landmark's middle lies this many of its sides from the panel, clear of the picture's glow.
const CLEARANCE: f32 = 1.2;
/// The mean square of steps in level, the lesser way, that noise does not reach.
const DISTINCT: f32 = 12.0;
/// A landmark is where it was if it correlates so well within so many pixels, which spares the
/// search. Elsewhere it must correlate better than chance does.
const UNMOVED: (f32, i32) = (0.95, 2);
const FOUND: f32 = 0.8;
/// The likeness that each pixel of distance costs.
const DISTANCE_COST: f32 = 1e-3;
/// How far a landmark is looked for, in pixels of the thumbnail.
const REACH: i32 = 40;
/// The scene is cut into this many parts each way, and each gives its best landmark.
const PARTS: i32 = 4;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Landmark {
    /// Its first pixel in the thumbnail.
    at: [u16; 2],
    levels: Vec<u8>,
}

fn levels(thumbnail: &Picture, x: i32, y: i32) -> impl Iterator<Item = u8> {
    (0..SIDE * SIDE).map(move |n| light::nearest(thumbnail, x + n % SIDE, y + n / SIDE)[1])
}

/// The most distinct corners of the scene that are clear of the panel.
pub(super) fn choose(photo: &Pyramid, panel: Corners) -> Vec<Landmark> {
    let level = photo.level_within(THUMBNAIL_SIDE);
    let thumbnail = photo.level(level);
    let (width, height) =
        (thumbnail.size().width as i32 - SIDE, thumbnail.size().height as i32 - SIDE);
    let outline = panel.points().map(|corner| corner.map(|place| place / (1 << level) as f32));
    let is_clear = |&(x, y): &(i32, i32)| {
        let [x, y] = [x, y].map(|place| (place + SIDE / 2) as f32);
        (0..4).any(|n| {
            let ([ax, ay], [bx, by]) = (outline[n], outline[(n + 1) % 4]);
            panel.area().signum() * ((bx - ax) * (y - ay) - (by - ay) * (x - ax))
                < -CLEARANCE * SIDE as f32 * (bx - ax).hypot(by - ay)
        })
    };
    // The lesser eigenvalue of the gradients' moments (Shi and Tomasi): large only at a corner.
    let distinctness = |(x, y): (i32, i32)| {
        let patch: Vec<_> = levels(thumbnail, x, y).map(f32::from).collect();
        let (side, mut moments) = (SIDE as usize, [0.0; 3]);
        for n in (0..side * (side - 1)).filter(|n| n % side < side - 1) {
            let (across, down) = (patch[n + 1] - patch[n], patch[n + side] - patch[n]);
            moments = [
                moments[0] + across * across,
                moments[1] + down * down,
                moments[2] + across * down,
            ];
        }
        ((moments[0] + moments[1]) / 2.0 - ((moments[0] - moments[1]) / 2.0).hypot(moments[2]))
            / patch.len() as f32
    };
    let best_in = |part: i32| {
        let span =
            |part: i32, side: i32| (part * side / PARTS..(part + 1) * side / PARTS).step_by(3);
        let places =
            span(part / PARTS, height).flat_map(|y| span(part % PARTS, width).map(move |x| (x, y)));
        let (score, (x, y)) = places
            .filter(is_clear)
            .map(|place| (distinctness(place), place))
            .max_by(|a, b| a.0.total_cmp(&b.0))?;
        (score > DISTINCT).then(|| Landmark {
            at: [x as u16, y as u16],
            levels: levels(thumbnail, x, y).collect(),
        })
    };
    (0..PARTS * PARTS).filter_map(best_in).collect()
}

/// How far the scene has moved, in the photo's pixels, if enough landmarks are found. Directions do
/// not count: a camera that was turned or tilted moves each landmark another way.
pub(super) fn moved(landmarks: &[Landmark], photo: &Pyramid) -> Option<f32> {
    let level = photo.level_within(THUMBNAIL_SIDE);
    let found = landmarks.iter().filter_map(|landmark| landmark.find(photo.level(level)));
    let moves: Vec<_> = found.map(|[across, down]| across.hypot(down)).collect();
    (moves.len() >= FEWEST).then(|| quantile(moves, 0.5) * (1 << level) as f32)
}

/// How sharp the scene is, if enough landmarks can tell: 1 as at calibration, and less if blurred.
pub(super) fn sharpness(landmarks: &[Landmark], photo: &Pyramid) -> Option<f32> {
    let thumbnail = photo.level(photo.level_within(THUMBNAIL_SIDE));
    // Steps between neighbours against the whole contrast, so that the light does not matter.
    let crispness = |levels: &[u8]| {
        let level = |n: usize| levels.get(n).map_or(0.0, |&level| f32::from(level));
        let side = SIDE as usize;
        let inner = (0..side * (side - 1)).filter(|n| n % side < side - 1);
        let steps = inner.flat_map(|n| [1, side].map(|by| (level(n + by) - level(n)).powi(2)));
        let mean = (0..side * side).map(level).sum::<f32>() / (side * side) as f32;
        steps.sum::<f32>()
            / (0..side * side).map(|n| (level(n) - mean).powi(2)).sum::<f32>().max(1.0)
    };
    let ratio = |Landmark { at: [x, y], levels: then }: &Landmark| {
        let now: Vec<_> = levels(thumbnail, (*x).into(), (*y).into()).collect();
        crispness(&now) / crispness(then).max(1e-6)
    };
    (landmarks.len() >= FEWEST).then(|| quantile(landmarks.iter().map(ratio), 0.5))
}

impl Landmark {
    /// How far it has moved in the thumbnail.
    fn find(&self, thumbnail: &Picture) -> Option<Point> {
        let centred = |mut levels: Vec<f32>| {
            let mean = levels.iter().sum::<f32>() / levels.len().max(1) as f32;
            levels.iter_mut().for_each(|level| *level -= mean);
            levels
        };
        let own = centred(self.levels.iter().copied().map(f32::from).collect());
        let likeness = |across: i32, down: i32| {
            let seen = centred(
                levels(thumbnail, i32::from(self.at[0]) + across, i32::from(self.at[1]) + down)
                    .map(f32::from)
                    .collect(),
            );
            dot(&own, &seen) / (dot(&own, &own) * dot(&seen, &seen) + 1.0).sqrt()
        };
        // Of places that look alike, as on a patterned bench, the nearest is meant.
        let best_within = |reach: i32| {
            let moves = (-reach..=reach)
                .flat_map(|down| (-reach..=reach).map(move |across| (across, down)));
            let scored = moves.map(|(across, down)| {
                (
                    likeness(across, down) - DISTANCE_COST * (across.abs() + down.abs()) as f32,
                    across,
                    down,
                )
            });
            scored.max_by(|a, b| a.0.total_cmp(&b.0))
        };
        let (score, across, down) = best_within(UNMOVED.1)
            .filter(|near| near.0 > UNMOVED.0)
            .or_else(|| best_within(REACH))?;
        let peak = |before: f32, after: f32| {
            (0.5 * (before - after) / (before + after - 2.0 * likeness(across, down)).min(-1e-6))
                .clamp(-0.5, 0.5)
        };
        (score > FOUND).then(|| {
            [
                across as f32 + peak(likeness(across - 1, down), likeness(across + 1, down)),
                down as f32 + peak(likeness(across, down - 1), likeness(across, down + 1)),
            ]
        })
    }
}
