//! How well a thumbnail of the golden goes with one of the photo, from -1 to 1.

use super::light::{self, Colour, blur_rows, gaussian};
use panelcheck_core::{Grid, Mask, Picture, Size};

/// The variance of a channel that has only noise in it: a hundredth of full scale, squared.
const NOISE: f32 = 1e-4;
/// Detail is what is finer than one part in so many of the longer side; shading is coarser.
const DETAIL: f32 = 12.0;

/// `judged` at the size of a golden that was halved `level` times.
pub(super) fn halved(judged: &Mask, level: usize) -> Mask {
    let Size { width, height } = judged.size();
    let size = Size::new(width.div_ceil(1 << level), height.div_ceil(1 << level));
    Mask::from_fn(size, |x, y| judged.get(x << level, y << level) == Some(true))
}

/// With the golden moved by `shift`.
pub(super) fn of(golden: &Picture, seen: &Picture, judged: &Mask, shift: [i32; 2]) -> f32 {
    let at = |picture: &Picture, x, y| light::colour(light::nearest(picture, x, y));
    correlation(judged, shift, |x, y| [at(golden, x - shift[0], y - shift[1]), at(seen, x, y)])
}

/// Shading and glare apart.
pub(super) fn of_detail(golden: &Picture, seen: &Picture, judged: &Mask) -> f32 {
    let details = [golden, seen].map(detail);
    correlation(judged, [0; 2], |x, y| {
        details.each_ref().map(|detail| detail.get(x as u32, y as u32).unwrap_or_default())
    })
}

fn detail(picture: &Picture) -> Grid<Colour> {
    let size = picture.size();
    let levels = Grid::from_fn(size, |x, y| light::colour(picture.get(x, y).unwrap_or_default()));
    let (width, mut detail) = (size.width as usize, levels.clone());
    blur_rows(
        (width, size.height as usize, 3),
        &gaussian(size.width.max(size.height) as f32 / DETAIL),
        |y, row| row.copy_from_slice(levels.pixels()[y * width..][..width].as_flattened()),
        |y, row| {
            let levels = detail.pixels_mut()[y * width..].as_flattened_mut();
            levels.iter_mut().zip(row).for_each(|(level, shade)| *level -= *shade);
        },
    );
    detail
}

/// The mean of the correlations of the channels, each weighted by its contrast in the photo.
fn correlation(judged: &Mask, shift: [i32; 2], pair: impl Fn(i32, i32) -> [Colour; 2]) -> f32 {
    let Size { width, height } = judged.size();
    let overlap = |side: u32, by: i32| by.max(1) as u32..(side as i32 + by.min(-1)).max(0) as u32;
    let (mut count, mut sums) = (0.0, [[0.0; 5]; 3]);
    for y in overlap(height, shift[1]) {
        for x in overlap(width, shift[0]).filter(|&x| judged.get(x, y) == Some(true)) {
            let [sent, seen] = pair(x as i32, y as i32);
            count += 1.0;
            for (sums, (a, b)) in sums.iter_mut().zip(sent.into_iter().zip(seen)) {
                *sums =
                    [sums[0] + a, sums[1] + b, sums[2] + a * a, sums[3] + b * b, sums[4] + a * b];
            }
        }
    }
    let (mut total, mut weights) = (0.0, 0.0);
    for [a, b, aa, bb, ab] in sums.map(|sums| sums.map(|sum| sum / f32::max(count, 1.0))) {
        total += (ab - a * b) / (aa - a * a + NOISE).sqrt();
        weights += (bb - b * b + NOISE / 4.0).sqrt();
    }
    total / weights
}
