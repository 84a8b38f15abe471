//! Colours as fractions of full scale, and the blurring and shrinking of pictures.

use panelcheck_core::{Picture, Rgb, Size};
use serde::{Deserialize, Serialize};

/// Red, green and blue from 0 to 1, as encoded in a file.
pub(super) type Colour = [f32; 3];

#[inline]
pub(super) fn each(channel: impl Fn(usize) -> f32) -> Colour {
    [channel(0), channel(1), channel(2)]
}

#[inline]
pub(super) fn colour(rgb: Rgb) -> Colour {
    each(|channel| f32::from(rgb[channel]) * (1.0 / 255.0))
}

#[inline]
pub(super) fn rgb(colour: Colour) -> Rgb {
    let level = |channel: usize| (colour[channel] * 255.0 + 0.5) as u8;
    [level(0), level(1), level(2)]
}

/// Near to the weights of ITU-R BT.601, by which cameras keep detail.
#[inline]
pub(super) fn luma(colour: Colour) -> f32 {
    0.3 * colour[0] + 0.55 * colour[1] + 0.15 * colour[2]
}

#[inline]
pub(super) fn minus(a: Colour, b: Colour) -> Colour {
    each(|channel| a[channel] - b[channel])
}

/// The root mean square of the channels, so that white has a strength of 1.
#[inline]
pub(super) fn strength([red, green, blue]: Colour) -> f32 {
    ((red * red + green * green + blue * blue) * (1.0 / 3.0)).sqrt()
}

pub(super) fn brightest(colour: Colour) -> f32 {
    colour[0].max(colour[1]).max(colour[2])
}

/// What is left of a colour once its grey is taken out.
pub(super) fn hue(colour: Colour) -> Colour {
    let grey = colour.iter().sum::<f32>() / 3.0;
    colour.map(|level| level - grey)
}

/// How far a colour is from grey.
pub(super) fn chroma(colour: Colour) -> f32 {
    brightest(colour) - colour[0].min(colour[1]).min(colour[2])
}

pub(super) fn mean(colours: impl IntoIterator<Item = Colour>) -> Colour {
    let add = |(sum, count): (Colour, f32), next: Colour| (each(|n| sum[n] + next[n]), count + 1.0);
    let (sum, count) = colours.into_iter().fold(([0.0; 3], 0.0), add);
    sum.map(|sum| sum / count.max(1.0))
}

/// The pixel at a place, or the nearest one if that is outside the picture.
#[inline]
pub(super) fn nearest(picture: &Picture, x: i32, y: i32) -> Rgb {
    let Size { width, height } = picture.size();
    let inside = |place: i32, side: u32| (place.max(0) as u32).min(side.saturating_sub(1));
    picture.get(inside(x, width), inside(y, height)).unwrap_or_default()
}

/// Half the width and height, rounded up; each pixel is the mean of four.
pub(super) fn halved(picture: &Picture) -> Picture {
    let Size { width, height } = picture.size();
    let mut half = Picture::filled(Size::new(width.div_ceil(2), height.div_ceil(2)), [0; 3]);
    let row_length = width.max(1) as usize;
    let rows = half.pixels_mut().chunks_exact_mut(row_length.div_ceil(2));
    for (row, pair) in rows.zip(picture.pixels().chunks(2 * row_length)) {
        let (upper, lower) = (&pair[..row_length], &pair[pair.len() - row_length..]);
        for (pixel, (upper, lower)) in row.iter_mut().zip(upper.chunks(2).zip(lower.chunks(2))) {
            let four = [upper[0], upper[upper.len() - 1], lower[0], lower[lower.len() - 1]];
            for (channel, level) in pixel.iter_mut().enumerate() {
                *level =
                    ((four.iter().map(|rgb| u16::from(rgb[channel])).sum::<u16>() + 2) / 4) as u8;
            }
        }
    }
    half
}

/// Each pixel as the mean of itself and the three to its right and below.
pub(super) fn boxed(picture: &Picture) -> Picture {
    let (mut boxed, row) = (picture.clone(), 3 * picture.size().width as usize);
    let levels = picture.pixels().as_flattened();
    for (y, means) in boxed.pixels_mut().as_flattened_mut().chunks_exact_mut(row.max(1)).enumerate()
    {
        let upper = &levels[y * row..][..row];
        let lower = levels.get((y + 1) * row..(y + 2) * row).unwrap_or(upper);
        let fours = upper.iter().zip(&upper[3..]).zip(lower.iter().zip(&lower[3..]));
        for (mean, ((&a, &b), (&c, &d))) in means.iter_mut().zip(fours) {
            *mean = ((u16::from(a) + u16::from(b) + u16::from(c) + u16::from(d) + 2) / 4) as u8;
        }
    }
    boxed
}

/// The weights of a Gaussian, an odd number of them.
pub(super) fn gaussian(sigma: f32) -> Vec<f32> {
    /// Beyond this many deviations lies under a hundredth of the weight.
    const REACH: f32 = 2.6;
    let radius = (REACH * sigma).round().max(1.0) as i32;
    let weights = (-radius..=radius).map(|step| (-0.5 * (step as f32 / sigma).powi(2)).exp());
    let sum: f32 = weights.clone().sum();
    weights.map(|weight| weight / sum).collect()
}

/// Blurs rows of `width` cells of `channels` numbers each. `load` fills in a row, and `keep` is
/// given each blurred row in turn.
pub(super) fn blur_rows(
    (width, height, channels): (usize, usize, usize),
    weights: &[f32],
    mut load: impl FnMut(usize, &mut [f32]),
    mut keep: impl FnMut(usize, &mut [f32]),
) {
    let (radius, length) = (weights.len() / 2, width * channels);
    let mut recent = vec![vec![0.0; length]; weights.len()];
    let (mut padded, mut blurred) = (vec![0.0; length + 2 * radius * channels], vec![0.0; length]);
    let add = |sums: &mut [f32], row: &[f32], weight: f32| {
        sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += weight * value);
    };
    let mut loaded = 0;
    for y in 0..height {
        while loaded <= (y + radius).min(height - 1) {
            load(loaded, &mut recent[loaded % weights.len()]);
            loaded += 1;
        }
        padded.fill(0.0);
        let start = radius * channels;
        for (tap, &weight) in weights.iter().enumerate() {
            let row = (y + tap).saturating_sub(radius).min(height - 1);
            add(&mut padded[start..], &recent[row % weights.len()], weight);
        }
        for cell in 0..radius {
            padded.copy_within(start..start + channels, cell * channels);
            padded.copy_within(
                start + length - channels..start + length,
                start + length + cell * channels,
            );
        }
        blurred.fill(0.0);
        for (tap, &weight) in weights.iter().enumerate() {
            add(&mut blurred, &padded[tap * channels..], weight);
        }
        keep(y, &mut blurred);
    }
}

/// How a lens softens a picture.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Optics {
    /// The standard deviation of the blur, in the panel's pixels.
    pub blur: f32,
    /// Light mixes as this power of the levels: above 1, bright strokes bloom.
    pub bloom: f32,
}

impl Optics {
    /// No lens: the least blur changes a neighbour by a sixtieth.
    pub const NONE: Self = Self { blur: 0.35, bloom: 1.0 };

    /// A first guess, for a camera with `scale` pixels across each of the panel's.
    pub fn usual(scale: f32) -> Self {
        /// The blur of a focused webcam in its own pixels, and a little less than the 2.2 of sRGB,
        /// since cameras sharpen.
        const USUAL: Optics = Optics { blur: 0.7, bloom: 1.8 };
        Self { blur: USUAL.blur / scale.min(1.0), ..USUAL }.clamped()
    }

    pub fn clamped(self) -> Self {
        /// Past this blur nothing is legible. Bloom runs from ink that spreads to clipped highlights.
        const MOST_BLUR: f32 = 6.0;
        const BLOOM: (f32, f32) = (0.7, 3.2);
        Self {
            blur: self.blur.clamp(Self::NONE.blur, MOST_BLUR),
            bloom: self.bloom.clamp(BLOOM.0, BLOOM.1),
        }
    }

    fn light_of_levels(self) -> [f32; 256] {
        std::array::from_fn(|level| (level as f32 / 255.0).powf(self.bloom))
    }

    pub fn soften(self, picture: &Picture) -> Picture {
        /// The way back to levels is tabled by the fourth root of light, to be fine in the dark.
        const STEPS: usize = 4096;
        let light = self.light_of_levels();
        let level_of =
            |step| ((step as f32 / (STEPS - 1) as f32).powf(4.0 / self.bloom) * 255.0).round();
        let levels: [u8; STEPS] = std::array::from_fn(|step| level_of(step) as u8);
        let mut soft = picture.clone();
        let (from, to) = (picture.pixels().as_flattened(), soft.pixels_mut().as_flattened_mut());
        blur_rows(
            (picture.size().width as usize, picture.size().height as usize, 3),
            &gaussian(self.blur),
            |y, row| {
                let levels = &from[y * row.len()..];
                row.iter_mut()
                    .zip(levels)
                    .for_each(|(value, &level)| *value = light[usize::from(level)]);
            },
            |y, row| {
                // Adding 2^23 leaves the rounded step in the low bits of the float.
                row.iter_mut().for_each(|value| {
                    *value = value.sqrt().sqrt() * (STEPS - 1) as f32 + 8_388_608.0
                });
                for (level, step) in to[y * row.len()..].iter_mut().zip(row) {
                    *level = levels[step.to_bits() as usize % STEPS];
                }
            },
        );
        soft
    }

    /// What `soften` gives at a few places.
    pub fn soften_at(
        self,
        picture: &Picture,
        places: impl Iterator<Item = (i32, i32)>,
    ) -> Vec<Colour> {
        let (light, weights) = (self.light_of_levels(), gaussian(self.blur));
        let first = -(weights.len() as i32 / 2);
        let soft = |(x, y)| {
            let mut sum = [0.0; 3];
            for (down, row_weight) in (first..).zip(&weights) {
                for (across, weight) in (first..).zip(&weights) {
                    let pixel = nearest(picture, x + across, y + down);
                    sum = each(|n| sum[n] + row_weight * weight * light[usize::from(pixel[n])]);
                }
            }
            sum.map(|sum| sum.powf(1.0 / self.bloom))
        };
        places.map(soft).collect()
    }
}
