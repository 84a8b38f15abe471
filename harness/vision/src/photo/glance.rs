//! A quick look at every tile, which finds the few that need a careful one.

use super::light::{self, Colour, each, minus, strength};
use super::tile::{Pair, TILE, muted};
use panelcheck_core::{Grid, Size};

/// What one look at a tile shows, in shares of the photo's range.
#[derive(Clone, Copy)]
pub(super) struct Glance {
    /// The tile's first pixel.
    pub place: [u32; 2],
    /// The span of the prediction.
    pub contrast: f32,
    /// How far the error of any four pixels is from the error around the tile.
    pub unevenness: f32,
    /// The error around the tile.
    pub veil: f32,
}

/// The least and the most in each channel, of the prediction and of the error of four pixels.
#[derive(Clone, Copy)]
struct Extremes {
    predicted: [Colour; 2],
    error: [Colour; 2],
}

/// A glance at each tile that has a pixel to judge.
pub(super) fn glances(pair: Pair) -> Vec<Glance> {
    let extremes = extremes(pair);
    let Size { width, height } = extremes.size();
    let glance = |(x, y): (u32, u32)| {
        let Extremes { predicted: [darkest, brightest], error: [least, most] } =
            extremes.get(x, y)??;
        let around = (0..9).filter_map(|n| {
            extremes.get((x + n % 3).wrapping_sub(1), (y + n / 3).wrapping_sub(1))?
        });
        let veil = light::mean(
            around
                .map(|Extremes { error: [least, most], .. }| each(|n| 0.5 * (least[n] + most[n]))),
        );
        let share = |colour| strength(muted(colour)) / pair.range;
        Some(Glance {
            place: [x, y].map(|place| place * TILE as u32),
            contrast: share(minus(brightest, darkest)),
            unevenness: share(each(|n| (most[n] - veil[n]).max(veil[n] - least[n]))),
            veil: share(veil),
        })
    };
    (0..height).flat_map(|y| (0..width).map(move |x| (x, y))).filter_map(glance).collect()
}

/// Works down whole rows of levels at once, which the compiler turns into vector instructions.
fn extremes(pair: Pair) -> Grid<Option<Extremes>> {
    let Size { width, height } = pair.seen.size();
    let tiles = Size::new(width.div_ceil(TILE as u32), height.div_ceil(TILE as u32));
    let (width, mut extremes) = (width as usize, Grid::filled(tiles, None));
    // Three levels more let each be added to that of the next pixel.
    let (length, padded) = (3 * width, 3 * width + 3);
    let (mut errors, mut weights) = (vec![0i16; padded], vec![0i16; length]);
    let rows: Vec<_> =
        pair.seen.rows().zip(pair.predicted.rows()).zip(pair.judged.rows()).collect();
    for (y, band) in (0..).zip(rows.chunks(TILE)) {
        let (mut darkest, mut brightest) = (vec![u8::MAX; length], vec![0; length]);
        let (mut least, mut most) = (vec![i16::MAX; length], vec![i16::MIN; length]);
        let mut weighed: &[bool] = &[];
        for two in band.chunks(2) {
            errors.fill(0);
            for &((seen, predicted), judged) in two {
                if judged != weighed {
                    for (weights, &is_judged) in
                        weights.as_chunks_mut::<3>().0.iter_mut().zip(judged)
                    {
                        *weights = [i16::from(is_judged); 3];
                    }
                    weighed = judged;
                }
                let (seen, predicted) =
                    (&seen.as_flattened()[..length], &predicted.as_flattened()[..length]);
                for n in 0..length {
                    errors[n] += weights[n] * (i16::from(seen[n]) - i16::from(predicted[n]));
                    (darkest[n], brightest[n]) =
                        (darkest[n].min(predicted[n]), brightest[n].max(predicted[n]));
                }
            }
            for (((least, most), here), next) in
                least.iter_mut().zip(&mut most).zip(&errors).zip(&errors[3..])
            {
                (*least, *most) = ((*least).min(here + next), (*most).max(here + next));
            }
        }
        for (x, start) in (0..).zip((0..width).step_by(TILE)) {
            let columns = start..(start + TILE).min(width);
            if band.iter().any(|(_, judged)| judged[columns.clone()].contains(&true)) {
                let levels = |n: usize| columns.clone().map(move |column| 3 * column + n);
                let level = |level: Option<u8>| f32::from(level.unwrap_or_default()) / 255.0;
                let error = |sum: Option<i16>| f32::from(sum.unwrap_or_default()) / (4.0 * 255.0);
                let predicted = [
                    each(|n| level(levels(n).map(|at| darkest[at]).min())),
                    each(|n| level(levels(n).map(|at| brightest[at]).max())),
                ];
                let error = [
                    each(|n| error(levels(n).map(|at| least[at]).min())),
                    each(|n| error(levels(n).map(|at| most[at]).max())),
                ];
                extremes.set(x, y, Some(Extremes { predicted, error }));
            }
        }
    }
    extremes
}
