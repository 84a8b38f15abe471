//! Blobs that can be told again in another picture, whatever its scale, angle and exposure. The
//! method is Lowe's (2004): extremes of differences of Gaussians, described by their gradients.

use crate::photo::light::{self, blur_rows, gaussian};
use crate::photo::view::Point;
use panelcheck_core::{Grid, Picture, Size};
use std::f32::consts::{FRAC_1_SQRT_2, TAU};

// These are the paper's figures, unless a reason is given.
/// The layers in each halving, and the blur of the first.
const LAYERS: usize = 3;
const BASE_BLUR: f32 = 1.4;
/// The blur that a picture has of itself.
const OWN_BLUR: f32 = 0.6;
/// The least strength of a blob. It is a fraction of the paper's, since STN glass shows a
/// seventh of the contrast.
const FAINTEST: f32 = 0.002;
/// A halving with a shorter side than this has no room for a descriptor.
const SMALLEST_SIDE: u32 = 16;
/// A blob whose curvatures, (a + b)² / ab, are more unequal than this is a ridge.
const RIDGE: f32 = 12.0;
/// In sizes of the blob: the deviation of the window for its angle, and the side of a cell.
const ANGLE_WINDOW: f32 = 1.5;
const CELL_SIDE: f32 = 3.0;
/// Any direction with this share of the most votes gives a feature.
const RUNNER_UP: f32 = 0.8;
/// Gradients are taken at no more than about this many steps from the middle, for speed.
const STEPS: usize = 12;
/// A descriptor has this many cells each way, and this many directions in each.
const CELLS: usize = 4;
const DIRECTIONS: usize = 8;

type Plane = Grid<f32>;

pub(super) struct Feature {
    pub place: Point,
    pub size: f32,
    pub angle: f32,
    /// How many times the picture was halved to find it.
    pub octave: u32,
    descriptor: [u8; CELLS * CELLS * DIRECTIONS],
}

impl Feature {
    /// How unlike another this looks, squared.
    pub fn distance(&self, other: &Self) -> u32 {
        self.descriptor
            .iter()
            .zip(&other.descriptor)
            .map(|(a, b)| u32::from(a.abs_diff(*b)).pow(2))
            .sum()
    }
}

/// The strongest features of a picture, up to `most` at each halving. Places are multiplied by `pitch`.
pub(super) fn of(picture: &Picture, mut pitch: f32, most: usize) -> Vec<Feature> {
    let luma = |x, y| light::luma(light::colour(picture.get(x, y).unwrap_or_default()));
    let mut base = blurred(
        &Plane::from_fn(picture.size(), luma),
        (BASE_BLUR.powi(2) - OWN_BLUR.powi(2)).sqrt(),
    );
    let blur_of = |layer: usize| BASE_BLUR * (layer as f32 / LAYERS as f32).exp2();
    let (mut features, mut octave, middle) = (Vec::new(), 0, 0.5 * pitch);
    while base.size().width.min(base.size().height) >= SMALLEST_SIDE {
        let mut layers = vec![base];
        for layer in 1..LAYERS + 3 {
            layers.push(blurred(
                &layers[layer - 1],
                (blur_of(layer).powi(2) - blur_of(layer - 1).powi(2)).sqrt(),
            ));
        }
        let mut blobs: Vec<_> = (1..=LAYERS)
            .flat_map(|layer| blobs(&layers[layer - 1..layer + 3]).map(move |blob| (layer, blob)))
            .collect();
        blobs.sort_by(|a, b| b.1.1.total_cmp(&a.1.1));
        for (layer, (place, _)) in blobs.into_iter().take(most) {
            let (plane, size) = (&layers[layer], blur_of(layer));
            features.extend(angles(plane, place, size).map(|angle| Feature {
                place: place.map(|place| place * pitch + middle),
                size: size * pitch,
                angle,
                octave,
                descriptor: describe(plane, place, size, angle),
            }));
        }
        let Size { width, height } = layers[LAYERS].size();
        base = Plane::from_fn(Size::new(width / 2, height / 2), |x, y| {
            layers[LAYERS].get(2 * x, 2 * y).unwrap_or_default()
        });
        (pitch, octave) = (2.0 * pitch, octave + 1);
    }
    features
}

fn blurred(plane: &Plane, sigma: f32) -> Plane {
    let mut blurred = plane.clone();
    let width = plane.size().width as usize;
    blur_rows(
        (width, plane.size().height as usize, 1),
        &gaussian(sigma),
        |y, row| row.copy_from_slice(&plane.pixels()[y * width..][..width]),
        |y, row| blurred.pixels_mut()[y * width..][..width].copy_from_slice(row),
    );
    blurred
}

/// The places, with their strengths, where the middle difference of four layers has an extreme.
fn blobs(layers: &[Plane]) -> impl Iterator<Item = (Point, f32)> {
    let (width, height) = (layers[0].size().width as usize, layers[0].size().height as usize);
    let step = move |layer: usize, x: usize, y: usize| {
        layers[layer + 1].pixels()[y * width + x] - layers[layer].pixels()[y * width + x]
    };
    let places = (1..height - 1).flat_map(move |y| (1..width - 1).map(move |x| (x, y)));
    places.filter_map(move |(x, y)| {
        let here = step(1, x, y);
        let beats =
            |layer| (0..9).all(|n| step(layer, x + n % 3 - 1, y + n / 3 - 1) * here <= here * here);
        if here.abs() < FAINTEST || ![1, 0, 2].into_iter().all(beats) {
            return None;
        }
        let (left, right, above, below) =
            (step(1, x - 1, y), step(1, x + 1, y), step(1, x, y - 1), step(1, x, y + 1));
        let (across, down) = (left + right - 2.0 * here, above + below - 2.0 * here);
        let skew = (step(1, x + 1, y + 1) + step(1, x - 1, y - 1)
            - step(1, x + 1, y - 1)
            - step(1, x - 1, y + 1))
            / 4.0;
        // A ridge cannot be placed along its length.
        let is_round = (across + down).powi(2) < RIDGE * (across * down - skew * skew);
        let place =
            [x as f32 + 0.5 * (left - right) / across, y as f32 + 0.5 * (above - below) / down];
        is_round.then_some((place, here.abs()))
    })
}

/// The gradients within `radius` of a place: the offset, the strength and the angle of each.
fn gradients(plane: &Plane, [x, y]: Point, radius: f32) -> impl Iterator<Item = (Point, f32, f32)> {
    let span = move |middle: f32| {
        ((middle - radius).max(1.0) as u32..=(middle + radius) as u32)
            .step_by(1 + radius as usize / STEPS)
    };
    span(y).flat_map(move |row| span(x).map(move |column| (column, row))).filter_map(
        move |(column, row)| {
            let across = plane.get(column + 1, row)? - plane.get(column - 1, row)?;
            let down = plane.get(column, row + 1)? - plane.get(column, row - 1)?;
            Some((
                [column as f32 - x, row as f32 - y],
                (across * across + down * down).sqrt(),
                down.atan2(across),
            ))
        },
    )
}

/// The directions that stand out around a blob.
fn angles(plane: &Plane, place: Point, size: f32) -> impl Iterator<Item = f32> {
    const BINS: usize = 24;
    let mut votes = [0.0f32; BINS];
    for ([x, y], strength, angle) in gradients(plane, place, CELL_SIDE * ANGLE_WINDOW * size) {
        let (bin, vote) = (
            (angle / TAU + 1.0) * BINS as f32,
            strength * (-(x * x + y * y) / (2.0 * (ANGLE_WINDOW * size).powi(2))).exp(),
        );
        votes[bin as usize % BINS] += vote * (1.0 - bin.fract());
        votes[(bin as usize + 1) % BINS] += vote * bin.fract();
    }
    let around =
        |votes: &[f32; BINS], bin: usize| [BINS - 1, 0, 1].map(|step| votes[(bin + step) % BINS]);
    let votes: [f32; BINS] =
        std::array::from_fn(|bin| around(&votes, bin).iter().sum::<f32>() + votes[bin]);
    let most = votes.iter().copied().fold(0.0, f32::max);
    (0..BINS).filter_map(move |bin| {
        let [before, here, after] = around(&votes, bin);
        let is_peak = here > before && here > after && here > RUNNER_UP * most;
        is_peak.then(|| {
            (bin as f32 + 0.5 * (before - after) / (before + after - 2.0 * here)) * TAU
                / BINS as f32
        })
    })
}

fn describe(
    plane: &Plane,
    place: Point,
    size: f32,
    angle: f32,
) -> [u8; CELLS * CELLS * DIRECTIONS] {
    let (cell, (sin, cos)) = (CELL_SIDE * size, angle.sin_cos());
    let mut votes = [0.0f32; CELLS * CELLS * DIRECTIONS];
    let shares = |place: f32| {
        [
            (place.floor(), 1.0 - (place - place.floor())),
            (place.floor() + 1.0, place - place.floor()),
        ]
    };
    for ([x, y], strength, direction) in
        gradients(plane, place, CELLS as f32 * FRAC_1_SQRT_2 * cell)
    {
        let (u, v) = ((x * cos + y * sin) / cell, (y * cos - x * sin) / cell);
        let vote = strength * (-(u * u + v * v) / 8.0).exp();
        let cells = |place: f32| {
            shares(place + 1.5).into_iter().filter(|(cell, _)| (0.0..CELLS as f32).contains(cell))
        };
        for ((row, a), (column, b)) in
            cells(v).flat_map(|row| cells(u).map(move |column| (row, column)))
        {
            for (bin, c) in shares(((direction - angle) / TAU + 2.0) * DIRECTIONS as f32) {
                votes[(row as usize * CELLS + column as usize) * DIRECTIONS
                    + bin as usize % DIRECTIONS] += vote * a * b * c;
            }
        }
    }
    // Square roots of shares keep one hard edge from drowning the rest.
    let total = votes.iter().sum::<f32>() + 1e-9;
    votes.map(|vote| ((vote / total).sqrt() * 512.0) as u8)
}
