//! How the brightness of the photo falls off across the panel.

use crate::photo::light;
use crate::photo::solve::LeastSquares;
use crate::photo::view::Point;
use panelcheck_core::Picture;
use serde::{Deserialize, Serialize};

/// The grid has a node for about every second white square of the chart.
const COLUMNS: usize = 7;
const ROWS: usize = 5;
/// How hard a node is pulled to the mean, against one sample. It decides only where no white is near.
const PULL: f32 = 1e-5;
/// Dividing by less would only bring up noise.
const LEAST_GAIN: f32 = 0.2;
/// About so many pixels are sampled, which gives each node over fifty.
const SAMPLES: usize = 6000;

/// The gain at the nodes of a grid over the panel, against the brightest.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(in crate::photo) struct Shading([[f32; COLUMNS]; ROWS]);

/// The node before a place from -1 to 1, and how far the place is towards the next.
#[inline]
fn between(place: f32, nodes: usize) -> (usize, f32) {
    let along = (place.clamp(-1.0, 1.0) + 1.0) / 2.0 * (nodes - 1) as f32;
    let node = (along as usize).min(nodes - 2);
    (node, along - node as f32)
}

impl Shading {
    /// From the brightness of white at some places.
    pub fn through(whites: &[(Point, f32)]) -> Self {
        let mean = whites.iter().map(|white| white.1).sum::<f32>() / whites.len().max(1) as f32;
        let mut problem = LeastSquares::<{ COLUMNS * ROWS }>::new();
        for &([u, v], white) in whites {
            let ((column, across), (row, down)) = (between(u, COLUMNS), between(v, ROWS));
            let mut shares = [[0.0; COLUMNS]; ROWS];
            for (row, share) in [(row, 1.0 - down), (row + 1, down)] {
                (shares[row][column], shares[row][column + 1]) =
                    (share * (1.0 - across), share * across);
            }
            problem.add(&std::array::from_fn(|n| shares.as_flattened()[n]), white, 1.0);
        }
        (0..COLUMNS * ROWS)
            .for_each(|node| problem.prefer(node, mean, PULL * (whites.len() + 1) as f32));
        let nodes = problem.solve();
        let brightest = nodes.iter().copied().fold(1e-3, f32::max);
        Self(std::array::from_fn(|row| {
            std::array::from_fn(|column| {
                (nodes[row * COLUMNS + column] / brightest).max(LEAST_GAIN)
            })
        }))
    }

    pub fn is_sane(&self) -> bool {
        self.0.as_flattened().iter().all(|gain| (0.1..=2.0).contains(gain))
    }

    /// The gain where the panel is darkest.
    pub fn least(&self) -> f32 {
        self.0.as_flattened().iter().copied().fold(1.0, f32::min)
    }

    #[inline]
    pub fn at(&self, [u, v]: Point) -> f32 {
        let ((column, across), (row, down)) = (between(u, COLUMNS), between(v, ROWS));
        let along = |row: &[f32; COLUMNS]| row[column] + across * (row[column + 1] - row[column]);
        along(&self.0[row]) * (1.0 - down) + along(&self.0[row + 1]) * down
    }

    /// Evens out a picture of the whole panel.
    pub fn remove(&self, picture: &mut Picture) {
        const STRETCH: usize = 8;
        let (width, height) = (picture.size().width as usize, picture.size().height as usize);
        for (y, row) in picture.pixels_mut().chunks_exact_mut(width).enumerate() {
            for (x, stretch) in (0..).step_by(STRETCH).zip(row.chunks_mut(STRETCH)) {
                let place = [
                    (2 * x + STRETCH) as f32 / width as f32 - 1.0,
                    (2 * y + 1) as f32 / height as f32 - 1.0,
                ];
                let boost = (1024.0 / self.at(place)) as u32;
                for level in stretch.as_flattened_mut() {
                    *level = ((u32::from(*level) * boost + 512) >> 10).min(255) as u8;
                }
            }
        }
    }
}

/// The brightness of each sampled pixel of `seen` that is white all around in `soft`.
pub(super) fn whites(soft: &Picture, seen: &Picture) -> Vec<(Point, f32)> {
    let (width, height) = (soft.size().width as i32, soft.size().height as i32);
    let stride = (soft.pixels().len() / SAMPLES).isqrt().max(1);
    let places = (3..height - 3)
        .step_by(stride)
        .flat_map(|y| (3..width - 3).step_by(stride).map(move |x| (x, y)));
    let is_white = |&(x, y): &(i32, i32)| {
        [(-1, -1), (1, -1), (-1, 1), (1, 1)]
            .iter()
            .all(|(across, down)| light::nearest(soft, x + across, y + down) == [255; 3])
    };
    let white = |(x, y)| {
        let place =
            [(2 * x + 1) as f32 / width as f32 - 1.0, (2 * y + 1) as f32 / height as f32 - 1.0];
        (place, light::luma(light::colour(light::nearest(seen, x, y))))
    };
    places.filter(is_white).map(white).collect()
}
