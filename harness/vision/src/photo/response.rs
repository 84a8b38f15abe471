//! What a panel and a camera together make of a colour: a tone curve for each channel, crosstalk
//! between the channels, and a gain and a glare that vary smoothly across the panel.

use super::light::{self, Colour, each};
use super::solve::{LeastSquares, dot, robust_weights};
use super::view::Point;
use panelcheck_core::Picture;
use serde::{Deserialize, Serialize};

/// Where the tone curve may bend. Panels and cameras differ most in the dark.
const KNOTS: [f32; 7] = [0.0, 0.08, 0.2, 0.4, 0.6, 0.8, 1.0];
const TONE: usize = KNOTS.len() + 5;
const SLOPES: usize = 5;

/// How far the gain and the glare of one channel may slope apart from the others. Light that
/// changed colour more across the panel could pass one hue off as another.
const SLOPE_TINT: (f32, f32) = (0.15, 0.06);
/// On a known bench, how far other room light may tint the gain and the black level.
const ROOM_TINT: (f32, f32) = (0.1, 0.04);
/// Above this level the photo is clipped, and says only that the light is at least as much.
const CLIPPED: f32 = 0.99;
/// A gain below this leaves nothing of the picture to divide out.
const LEAST_GAIN: f32 = 0.02;

// How hard each kind of number is pulled to zero, against one sample. The pull decides only where
// the golden says nothing, and a stronger one makes that kind the last to be used.
/// The tone curve's slopes, and the bends between them.
const PULL_CURVE: f32 = 1e-7;
const PULL_BEND: f32 = 2e-5;
/// The other channels, and their products.
const PULL_CROSSTALK: f32 = 2e-4;
const PULL_PRODUCTS: f32 = 5e-4;
/// The brightness of a known bench, and all other lighting.
const PULL_BRIGHTNESS: f32 = 1e-4;
const PULL_LIGHTING: f32 = 2e-3;

/// One pixel of the golden, as the lens softens it and as the photo has it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sample {
    /// From -1 to 1 across the panel.
    pub place: Point,
    pub sent: Colour,
    pub seen: Colour,
}

/// For each channel of the photo: a black level, the slope between each pair of knots, and the
/// weights of the other two channels and of the products of the three.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Tone([[f32; TONE]; 3]);

#[derive(Debug, Clone, Copy)]
pub(super) struct Response {
    pub tone: Tone,
    gain: [[f32; SLOPES]; 3],
    glare: [[f32; SLOPES]; 3],
}

#[inline]
fn tone_terms(sent: Colour, channel: usize) -> [f32; TONE] {
    let (own, a, b) = (sent[channel], sent[(channel + 1) % 3], sent[(channel + 2) % 3]);
    let part = |n: usize| (own - KNOTS[n]).max(0.0).min(KNOTS[n + 1] - KNOTS[n]);
    [1.0, part(0), part(1), part(2), part(3), part(4), part(5), a, b, a * own, b * own, a * b]
}

#[inline]
fn slope_terms([u, v]: Point) -> [f32; SLOPES] {
    [u, v, u * u, u * v, v * v]
}

impl Tone {
    /// A camera that changes nothing.
    pub const FAITHFUL: Self =
        Self([[0.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0]; 3]);

    /// The colour in the middle of the panel.
    #[inline]
    pub fn of(&self, sent: Colour) -> Colour {
        each(|channel| dot(&self.0[channel], &tone_terms(sent, channel)))
    }

    pub fn is_finite(&self) -> bool {
        self.0.as_flattened().iter().all(|weight| weight.abs() < 1e3)
    }
}

impl Response {
    pub const FAITHFUL: Self = Self::even(Tone::FAITHFUL);

    pub const fn even(tone: Tone) -> Self {
        Self { tone, gain: [[0.0; SLOPES]; 3], glare: [[0.0; SLOPES]; 3] }
    }

    /// One step towards the response that best explains the samples. With a `known` tone, only the
    /// lighting is fitted.
    pub fn refitted(&self, samples: &[Sample], known: Option<&Tone>) -> Self {
        let squares: Vec<_> = samples.iter().map(|sample| self.error(sample).powi(2)).collect();
        let weights = robust_weights(&squares);
        let mut next = known.map_or_else(
            || self.retoned(samples, &weights),
            |known| Self::relit(known, samples, &weights),
        );
        for (slopes, most) in [(&mut next.gain, SLOPE_TINT.0), (&mut next.glare, SLOPE_TINT.1)] {
            for n in 0..SLOPES {
                let mean = slopes.iter().map(|channel| channel[n]).sum::<f32>() / 3.0;
                slopes
                    .iter_mut()
                    .for_each(|channel| channel[n] = mean + (channel[n] - mean).clamp(-most, most));
            }
        }
        next
    }

    /// The known tone under another light: one that slopes alike in all channels, and may have a tint.
    fn relit(known: &Tone, samples: &[Sample], weights: &[f32]) -> Self {
        const HALF: usize = SLOPES + 1;
        let tones: Vec<_> = samples.iter().map(|sample| known.of(sample.sent)).collect();
        let terms = |sample: &Sample, tone: f32| {
            let [a, b, c, d, e] = slope_terms(sample.place);
            [tone, a * tone, b * tone, c * tone, d * tone, e * tone, 1.0, a, b, c, d, e]
        };
        let all = || samples.iter().zip(&tones).zip(weights);
        let count = samples.len() as f32;
        let mut problem = LeastSquares::<{ 2 * HALF }>::new();
        for ((sample, &tone), &weight) in all().filter(|((sample, tone), _)| {
            light::brightest(sample.seen).min(light::brightest(**tone)) < CLIPPED
        }) {
            let [tone, seen] = [tone, sample.seen].map(|colour| colour.iter().sum::<f32>() / 3.0);
            problem.add(&terms(sample, tone), seen - tone, weight);
        }
        for unknown in 0..2 * HALF {
            problem.prefer(
                unknown,
                0.0,
                count * if unknown == 0 { PULL_BRIGHTNESS } else { PULL_LIGHTING },
            );
        }
        let solved = problem.solve();
        let (brightness, mut tone) = ((1.0 + solved[0]).max(LEAST_GAIN), *known);
        for (channel, curve) in tone.0.iter_mut().enumerate() {
            let mut problem = LeastSquares::new();
            for ((sample, tone), &weight) in
                all().filter(|((sample, _), _)| sample.seen[channel] < CLIPPED)
            {
                let lit = tone[channel] + dot(&solved, &terms(sample, tone[channel]));
                problem.add(&[brightness * tone[channel], 1.0], sample.seen[channel] - lit, weight);
            }
            (0..2).for_each(|unknown| problem.prefer(unknown, 0.0, count * PULL_LIGHTING));
            let [gain, black] = problem.solve();
            *curve = curve
                .map(|weight| weight * brightness * (1.0 + gain.clamp(-ROOM_TINT.0, ROOM_TINT.0)));
            curve[0] += solved[HALF] + black.clamp(-ROOM_TINT.1, ROOM_TINT.1);
        }
        let (gain, glare) = (
            std::array::from_fn(|n| solved[1 + n] / brightness),
            std::array::from_fn(|n| solved[HALF + 1 + n]),
        );
        Self { tone, gain: [gain; 3], glare: [glare; 3] }
    }

    fn retoned(&self, samples: &[Sample], weights: &[f32]) -> Self {
        let count = samples.len().max(1) as f32;
        let mut next = *self;
        for channel in 0..3 {
            let mut problem = LeastSquares::<{ TONE + 2 * SLOPES }>::new();
            for (sample, &weight) in samples.iter().zip(weights) {
                let (tones, slopes) = (tone_terms(sample.sent, channel), slope_terms(sample.place));
                let (tone, gain) =
                    (dot(&self.tone.0[channel], &tones), dot(&self.gain[channel], &slopes));
                let mut terms = [0.0; TONE + 2 * SLOPES];
                terms.iter_mut().zip(tones).for_each(|(term, part)| *term = part * (1.0 + gain));
                for (n, slope) in slopes.into_iter().enumerate() {
                    (terms[TONE + n], terms[TONE + SLOPES + n]) = (slope * tone, slope);
                }
                problem.add(&terms, sample.seen[channel] + gain * tone, weight);
            }
            // Where the golden has no levels the curve runs straight on, and what it does not call
            // for stays near zero.
            for knot in 1..KNOTS.len() - 1 {
                let mut kink = [0.0; TONE + 2 * SLOPES];
                (kink[knot], kink[knot + 1]) = (1.0, -1.0);
                problem.add(&kink, 0.0, PULL_BEND * count);
            }
            let restraints = [
                (1..KNOTS.len(), PULL_CURVE),
                (KNOTS.len()..KNOTS.len() + 2, PULL_CROSSTALK),
                (KNOTS.len() + 2..TONE, PULL_PRODUCTS),
                (TONE..TONE + 2 * SLOPES, PULL_LIGHTING),
            ];
            for (unknowns, weight) in restraints {
                unknowns.for_each(|unknown| problem.prefer(unknown, 0.0, weight * count));
            }
            let solved = problem.solve();
            next.tone.0[channel].copy_from_slice(&solved[..TONE]);
            next.gain[channel].copy_from_slice(&solved[TONE..TONE + SLOPES]);
            next.glare[channel].copy_from_slice(&solved[TONE + SLOPES..]);
        }
        next
    }

    /// The gain and the glare at a place.
    #[inline]
    fn lighting(&self, place: Point) -> (Colour, Colour) {
        let slopes = slope_terms(place);
        (each(|n| 1.0 + dot(&self.gain[n], &slopes)), each(|n| dot(&self.glare[n], &slopes)))
    }

    pub fn predict(&self, sent: Colour, place: Point) -> Colour {
        let (tone, (gain, glare)) = (self.tone.of(sent), self.lighting(place));
        each(|channel| (tone[channel] * gain[channel] + glare[channel]).clamp(0.0, 1.0))
    }

    pub fn error(&self, sample: &Sample) -> f32 {
        light::strength(light::minus(sample.seen, self.predict(sample.sent, sample.place)))
    }

    /// What a colour seen at a place would look like in the middle of the panel.
    pub fn evened(&self, seen: Colour, place: Point) -> Colour {
        let (gain, glare) = self.lighting(place);
        each(|channel| ((seen[channel] - glare[channel]) / gain[channel].max(LEAST_GAIN)).max(0.0))
    }

    /// Turns the softened golden into the photo that it should give.
    pub fn develop(&self, mut soft: Picture) -> Picture {
        /// The lighting changes by much less than a level over so few pixels.
        const STRETCH: usize = 4;
        let (width, height) = (soft.size().width as usize, soft.size().height as usize);
        let mut last = ([0; 3], self.tone.of([0.0; 3]));
        for (y, row) in soft.pixels_mut().chunks_exact_mut(width).enumerate() {
            let v = (2 * y + 1) as f32 / height as f32 - 1.0;
            for (x, stretch) in (0..).step_by(STRETCH).zip(row.chunks_mut(STRETCH)) {
                let (gain, glare) =
                    self.lighting([(2 * x + STRETCH) as f32 / width as f32 - 1.0, v]);
                let lit = |tone: Colour| light::rgb(each(|n| tone[n] * gain[n] + glare[n]));
                let mut developed = lit(last.1);
                for pixel in stretch {
                    if *pixel != last.0 {
                        last = (*pixel, self.tone.of(light::colour(*pixel)));
                        developed = lit(last.1);
                    }
                    *pixel = developed;
                }
            }
        }
        soft
    }
}
