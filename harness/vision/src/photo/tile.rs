//! What is left in one tile of the photo once all that light can do there is allowed for.
//!
//! Over a window a little larger than a letter, the prediction may be brighter, more or less
//! contrasty, softer, bolder, or moved by a fraction of a pixel, each within bounds. None of those
//! adds or removes a stroke. All that comes out is in shares of the photo's range.

use super::light::{self, Colour, each, minus, strength};
use super::solve::{LeastSquares, dot};
use panelcheck_core::{Mask, Picture};
use std::array::from_fn;

pub(super) const TILE: usize = 8;
/// A tile is looked at with one tile's width all around it.
const SIDE: usize = 3 * TILE;
const AREA: usize = SIDE * SIDE;
/// The outer pixels of that patch only feed the filters.
const RIM: usize = 2;

/// Takes out the noise and moire of single pixels, and keeps a stroke of one pixel.
const SMOOTH: [f32; 3] = [0.24, 0.52, 0.24];
/// The variance of `SMOOTH`, in square pixels.
pub(super) const SMOOTHING: f32 = 2.0 * SMOOTH[0];
/// Evens out a letter's strokes, which leaves what they stand out from.
const SURROUND: [f32; 7] = [1.0 / 7.0; 7];
/// Gathers evidence over about the size of a full stop.
const GATHER: [f32; 5] = [1.0 / 16.0, 4.0 / 16.0, 6.0 / 16.0, 4.0 / 16.0, 1.0 / 16.0];

/// How large something that light does usually is, and how large it may be.
#[derive(Clone, Copy)]
struct Allowance {
    usual: f32,
    most: f32,
}

/// The shadow of a bezel, in range for each pixel.
const SLOPE: Allowance = Allowance { usual: 0.01, most: 0.03 };
/// A TN panel's contrast changes with the angle. At a half, a stroke would be half gone.
const CONTRAST: Allowance = Allowance { usual: 0.25, most: 0.4 };
/// The cover glass and the colour stripes move an edge, but by less than a whole pixel.
const MOVE: Allowance = Allowance { usual: 0.4, most: 0.8 };
/// The focus changes across a tilted panel, and strokes bloom more where they are brighter.
const SHAPE: Allowance = Allowance { usual: 0.3, most: 0.5 };
/// In the order of [`effects`].
const ALLOWANCES: [Allowance; 7] = [SLOPE, SLOPE, CONTRAST, MOVE, MOVE, SHAPE, SHAPE];
/// An allowance of the usual size must explain an error of this size to be worth using.
const WORTH: f32 = 0.015;

/// The photo, square on, beside what it should be.
#[derive(Clone, Copy)]
pub(super) struct Pair<'a> {
    pub seen: &'a Picture,
    pub predicted: &'a Picture,
    pub judged: &'a Mask,
    /// The contrast between the darkest and the brightest that the photo should show.
    pub range: f32,
}

/// One channel of a patch, row by row. Filters run over it as one line, which spoils only its rim.
type Plane = [f32; AREA];

/// A tile and what lies around it.
pub(super) struct Patch {
    predicted: [Plane; 3],
    /// What the allowances leave of the error.
    left: [Plane; 3],
    error: [Plane; 3],
    /// Over the few pixels on which a camera keeps colour.
    broad_error: [Plane; 3],
    broad_predicted: [Plane; 3],
    /// The mean of the prediction over the window.
    ground: Colour,
    is_judged: [bool; AREA],
    /// The square of how far strokes stand out, in the prediction and in the photo, and the
    /// product of the two.
    relief: [Plane; 3],
    /// How far the window as a whole is off, as under glare.
    pub veil: Colour,
}

/// Halves the colourfulness of a colour or a difference: cameras keep colour at half resolution,
/// and fringe it at edges.
#[inline]
pub(super) fn muted(colour: Colour) -> Colour {
    let luma = light::luma(colour);
    each(|channel| 0.5 * (colour[channel] + luma))
}

impl Pair<'_> {
    /// Examines the tile whose first pixel is at `x`, `y`.
    pub fn patch(&self, x: u32, y: u32) -> Patch {
        let (mut predicted, mut error) = ([[0.0; AREA]; 3], [[0.0; AREA]; 3]);
        let (mut is_judged, mut weights) = ([false; AREA], [0.0; AREA]);
        let (size, scale) = (self.seen.size(), 1.0 / self.range);
        for row in 0..SIDE {
            let y = (y as usize + row).wrapping_sub(TILE);
            let start =
                (y as isize).clamp(0, size.height as isize - 1) as usize * size.width as usize;
            for column in 0..SIDE {
                let (at, x) = (row * SIDE + column, (x as usize + column).wrapping_sub(TILE));
                let index = start + (x as isize).clamp(0, size.width as isize - 1) as usize;
                let [due, seen] = [self.predicted.pixels()[index], self.seen.pixels()[index]];
                for n in 0..3 {
                    (predicted[n][at], error[n][at]) =
                        (f32::from(due[n]), f32::from(seen[n]) - f32::from(due[n]));
                }
                is_judged[at] = self.judged.get(x as u32, y as u32) == Some(true);
                let is_inner = row.min(column) >= RIM && row.max(column) < SIDE - RIM;
                weights[at] = f32::from(u8::from(is_judged[at] && is_inner));
            }
        }
        for planes in [&mut predicted, &mut error] {
            let [red, green, blue] = planes;
            for ((red, green), blue) in red.iter_mut().zip(green).zip(blue) {
                let colour = muted([*red, *green, *blue]);
                [*red, *green, *blue] = each(|n| colour[n] * (scale / 255.0));
            }
        }
        let count = product(&weights, &weights).max(1.0);
        let veil = each(|n| product(&error[n], &weights) / count);
        for (plane, veil) in error.iter_mut().zip(veil) {
            for (error, is_judged) in plane.iter_mut().zip(is_judged) {
                *error = if is_judged { *error } else { veil };
            }
        }
        let [predicted, error] =
            [&predicted, &error].map(|planes| from_fn(|n| filtered(&planes[n], SMOOTH)));
        Patch {
            left: from_fn(|n| unexplained(&predicted[n], &error[n], &weights, count)),
            broad_error: from_fn(|n| filtered(&error[n], GATHER)),
            broad_predicted: from_fn(|n| filtered(&predicted[n], GATHER)),
            ground: each(|n| product(&predicted[n], &weights) / count),
            is_judged,
            relief: relief(&predicted, &error),
            predicted,
            error,
            veil,
        }
    }
}

/// A pixel of the tile.
#[derive(Clone, Copy)]
pub(super) struct Pixel(usize);

impl Pixel {
    /// Each pixel of a tile, with its column and row.
    pub fn all() -> impl Iterator<Item = (u32, u32, Self)> {
        (0..TILE * TILE).map(|n| (n % TILE, n / TILE)).map(|(column, row)| {
            (column as u32, row as u32, Self((row + TILE) * SIDE + column + TILE))
        })
    }

    fn of(self, planes: &[Plane; 3]) -> Colour {
        each(|n| planes[n][self.0])
    }
}

impl Patch {
    /// How much of the error no allowance explains.
    pub fn left(&self, pixel: Pixel) -> f32 {
        strength(pixel.of(&self.left))
    }

    /// Whether the photo is lighter than it should be.
    pub fn is_lighter(&self, pixel: Pixel) -> bool {
        light::luma(pixel.of(&self.error)) > 0.0
    }

    /// How far the colour is off, lightness and the veil apart.
    pub fn tint(&self, pixel: Pixel) -> f32 {
        2.0 * light::chroma(minus(pixel.of(&self.broad_error), self.veil))
    }

    /// The share of the golden's colour, against its surroundings, that the photo lacks. Colours
    /// that stand out by much less than `faintest` count for little.
    pub fn faded(&self, pixel: Pixel, faintest: f32) -> f32 {
        let [due, error] = [(&self.broad_predicted, self.ground), (&self.broad_error, self.veil)]
            .map(|(planes, mean)| light::hue(minus(pixel.of(planes), mean)));
        -dot(&due, &error) / (dot(&due, &due) + 3.0 * faintest * faintest)
    }

    /// Whether what a stroke stands out from is all judged.
    pub fn is_inside(&self, Pixel(at): Pixel) -> bool {
        let reach = SURROUND.len() / 2;
        [reach, reach * SIDE]
            .into_iter()
            .all(|by| self.is_judged[at - by] && self.is_judged[at + by])
    }

    /// The share of the golden's strokes that the photo lacks. Strokes that stand out by much less
    /// than `faintest` count for little, and a place where the photo is the busier for nothing.
    pub fn lost(&self, pixel: Pixel, faintest: f32) -> f32 {
        let [due, found, shared] = pixel.of(&self.relief);
        if found < due { (due - shared) / (due + faintest * faintest) } else { 0.0 }
    }

    /// The span of the prediction within `reach` of a pixel.
    pub fn contrast(&self, Pixel(at): Pixel, reach: usize) -> f32 {
        strength(each(|n| {
            let first = at - reach * (SIDE + 1);
            let rows = self.predicted[n][first..].chunks(SIDE).take(2 * reach + 1);
            let levels = rows.flat_map(|row| &row[..=2 * reach]);
            let (least, most) = levels.fold((f32::MAX, f32::MIN), |(least, most), &level| {
                (least.min(level), most.max(level))
            });
            most - least
        }))
    }

    /// How much the prediction changes from one pixel to the next.
    pub fn steepness(&self, Pixel(at): Pixel) -> f32 {
        strength(each(|n| {
            let step = |by: usize| 0.5 * (self.predicted[n][at + by] - self.predicted[n][at - by]);
            (step(1).powi(2) + step(SIDE).powi(2)).sqrt()
        }))
    }
}

/// The error of one channel, less the allowances that fit it best.
fn unexplained(predicted: &Plane, error: &Plane, weights: &Plane, count: f32) -> Plane {
    let centre = |plane: &mut Plane| {
        let mean = product(plane, weights) / count;
        plane.iter_mut().zip(weights).for_each(|(value, weight)| *value = (*value - mean) * weight);
    };
    let (mut effects, mut left) = (effects(predicted), *error);
    effects.iter_mut().chain([&mut left]).for_each(centre);
    let mut problem = LeastSquares::<{ ALLOWANCES.len() }>::of_products(
        |a, b| product(&effects[a], &effects[b]),
        |a| product(&effects[a], &left),
    );
    for (n, allowance) in ALLOWANCES.iter().enumerate() {
        problem.prefer(n, 0.0, count * (WORTH / allowance.usual).powi(2));
    }
    for ((amount, allowance), effect) in problem.solve().into_iter().zip(ALLOWANCES).zip(&effects) {
        let amount = amount.clamp(-allowance.most, allowance.most);
        left.iter_mut().zip(effect).for_each(|(left, effect)| *left -= amount * effect);
    }
    left
}

/// What each allowance does to a channel: a slope across and down, more contrast, a move across
/// and down, more blur, and bolder bright strokes.
fn effects(level: &Plane) -> [Plane; ALLOWANCES.len()] {
    let mut effects = [[0.0; AREA]; ALLOWANCES.len()];
    for at in SIDE..AREA - SIDE {
        let (left, right, above, below) =
            (level[at - 1], level[at + 1], level[at - SIDE], level[at + SIDE]);
        let (across, down) = (0.5 * (right - left), 0.5 * (below - above));
        effects[2][at] = level[at];
        effects[3][at] = across;
        effects[4][at] = down;
        effects[5][at] = left + right + above + below - 4.0 * level[at];
        effects[6][at] = (across * across + down * down).sqrt();
    }
    for row in 0..SIDE {
        effects[0][row * SIDE..][..SIDE]
            .copy_from_slice(&from_fn::<_, SIDE, _>(|column| column as f32));
        effects[1][row * SIDE..][..SIDE].fill(row as f32);
    }
    effects
}

fn relief(predicted: &[Plane; 3], error: &[Plane; 3]) -> [Plane; 3] {
    let mut sums = [[0.0; AREA]; 3];
    for (predicted, error) in predicted.iter().zip(error) {
        let (ground, ground_error) = (filtered(predicted, SURROUND), filtered(error, SURROUND));
        for at in 0..AREA {
            let due = predicted[at] - ground[at];
            let found = due + error[at] - ground_error[at];
            sums[0][at] += due * due * (1.0 / 3.0);
            sums[1][at] += found * found * (1.0 / 3.0);
            sums[2][at] += due * found * (1.0 / 3.0);
        }
    }
    from_fn(|n| filtered(&sums[n], GATHER))
}

/// A plane filtered across and down.
#[inline]
fn filtered<const TAPS: usize>(plane: &Plane, taps: [f32; TAPS]) -> Plane {
    let pass = |plane: &Plane, step: usize| {
        let (mut filtered, reach) = ([0.0; AREA], TAPS / 2 * step);
        for (tap, weight) in taps.into_iter().enumerate() {
            let sums = filtered[reach..AREA - reach].iter_mut();
            sums.zip(&plane[tap * step..]).for_each(|(sum, value)| *sum += weight * value);
        }
        filtered
    };
    pass(&pass(plane, 1), SIDE)
}

/// The sum of the products of two planes. A sum for each column lets the compiler use vectors.
#[inline]
fn product(a: &Plane, b: &Plane) -> f32 {
    let mut sums = [0.0; SIDE];
    let rows = a.as_chunks::<SIDE>().0.iter().zip(b.as_chunks::<SIDE>().0);
    for (a, b) in rows.take(SIDE - RIM).skip(RIM) {
        for column in 0..SIDE {
            sums[column] += a[column] * b[column];
        }
    }
    sums.iter().sum()
}
