//! Reading the panel's pixels out of a photo, each as the mean of the light over its area.

use super::light::{self, Colour, each};
use super::view::{Point, View};
use panelcheck_core::{Picture, Size};
use std::cell::OnceCell;

/// A picture and its halvings, made when they are first needed.
pub(super) struct Pyramid<'a> {
    full: &'a Picture,
    halvings: [OnceCell<Picture>; 12],
    boxed: OnceCell<Picture>,
}

impl<'a> Pyramid<'a> {
    pub fn new(full: &'a Picture) -> Self {
        Self { full, halvings: Default::default(), boxed: OnceCell::new() }
    }

    /// The picture halved `level` times.
    pub fn level(&self, level: usize) -> &Picture {
        match level.checked_sub(1).and_then(|index| self.halvings.get(index)) {
            Some(halving) => halving.get_or_init(|| light::halved(self.level(level - 1))),
            None => self.full,
        }
    }

    /// How many halvings bring the longer side down to `side` or less.
    pub fn level_within(&self, side: u32) -> usize {
        let Size { width, height } = self.full.size();
        (0..self.halvings.len()).take_while(|level| width.max(height) >> level > side).count()
    }
}

/// A photo, read at the pitch of the panel's pixels or of a halving of them.
pub(super) struct Sampler<'a> {
    photo: &'a Picture,
    view: View,
    /// How many of the panel's pixels lie across a sample.
    pitch: f32,
    /// The size of `photo` against that of the whole photo.
    shrink: f32,
    /// Whether each pixel of `photo` is the mean of four already, so that one tap will do.
    is_boxed: bool,
}

/// Each channel of a sum of taps has this many bits of a `u64`, so that all three are weighted by
/// one multiplication: 8 of level, 10 of weight and 2 for adding four taps.
const LANE: u32 = 21;
const WEIGHT_STEPS: u32 = 32;
/// Places are in fixed point, with this many bits of fraction.
const FRACTION: u32 = 13;

type Fixed = [i32; 2];

impl<'a> Sampler<'a> {
    pub fn new(photo: &'a Pyramid, view: &View, level: usize) -> Self {
        /// Four taps cover about this many pixels each way without skipping any.
        const WIDEST: f32 = 2.8;
        /// At these scales, which are a usual bench's, the four taps lie about one pixel apart.
        const ABOUT_TWO: std::ops::Range<f32> = 1.6..2.4;
        let pitch = (1 << level) as f32;
        let halvings = (view.scale() * pitch / WIDEST).log2().ceil().clamp(0.0, 11.0) as usize;
        let is_boxed = level == 0 && ABOUT_TWO.contains(&view.scale());
        Self {
            photo: if is_boxed {
                photo.boxed.get_or_init(|| light::boxed(photo.full))
            } else {
                photo.level(halvings)
            },
            view: *view,
            pitch,
            shrink: 1.0 / (1 << halvings) as f32,
            is_boxed,
        }
    }

    fn place(&self, x: f32, y: f32) -> Point {
        let [x, y] = self.view.at([x * self.pitch, y * self.pitch]);
        let lag = if self.is_boxed { 0.5 } else { 0.0 };
        [x * self.shrink - lag, y * self.shrink - lag]
    }

    /// Whether the photo reaches to a sample.
    pub fn covers(&self, x: i32, y: i32) -> bool {
        let [x, y] = self.place(x as f32 + 0.5, y as f32 + 0.5);
        let Size { width, height } = self.photo.size();
        (0.0..width as f32).contains(&x) && (0.0..height as f32).contains(&y)
    }

    pub fn at(&self, x: i32, y: i32) -> Colour {
        let taps = [[0.25, 0.25], [0.75, 0.25], [0.25, 0.75], [0.75, 0.75]];
        let tap =
            |[across, down]: Point| self.tap(fixed(self.place(x as f32 + across, y as f32 + down)));
        let sum = if self.is_boxed { 4 * tap([0.5; 2]) } else { taps.into_iter().map(tap).sum() };
        each(|channel| lane(sum, channel) as f32 / (4 * 255 * WEIGHT_STEPS * WEIGHT_STEPS) as f32)
    }

    /// The whole panel, square on.
    pub fn rectified(&self) -> Picture {
        /// Over so few pixels the view is as good as straight.
        const STRETCH: usize = 16;
        let side = |side: u32| (side as f32 / self.pitch).ceil() as u32;
        let size = Size::new(side(self.view.panel.width), side(self.view.panel.height));
        let mut picture = Picture::filled(size, [0; 3]);
        for (y, row) in picture.pixels_mut().chunks_exact_mut(size.width as usize).enumerate() {
            let first = if self.is_boxed { 0.5 } else { 0.25 };
            let place = |x: usize, down: f32| fixed(self.place(x as f32 + first, y as f32 + down));
            let mut end = place(0, first);
            for (x, stretch) in (0..).step_by(STRETCH).zip(row.chunks_mut(STRETCH)) {
                let mut upper = std::mem::replace(&mut end, place(x + STRETCH, first));
                let mut lower = if self.is_boxed { upper } else { place(x, 1.0 - first) };
                let half_step = [0, 1].map(|axis| (end[axis] - upper[axis]) / (2 * STRETCH as i32));
                for pixel in stretch {
                    let mut sum = if self.is_boxed { 4 * self.tap(upper) } else { 0 };
                    for _ in 0..2 {
                        if !self.is_boxed {
                            sum += self.tap(upper) + self.tap(lower);
                        }
                        upper = [upper[0] + half_step[0], upper[1] + half_step[1]];
                        lower = [lower[0] + half_step[0], lower[1] + half_step[1]];
                    }
                    let whole = 4 * WEIGHT_STEPS * WEIGHT_STEPS;
                    let level = |channel| ((lane(sum, channel) + whole / 2) / whole) as u8;
                    *pixel = [level(0), level(1), level(2)];
                }
            }
        }
        picture
    }

    /// The photo at a place, interpolated between four pixels.
    #[inline(always)]
    fn tap(&self, [x, y]: Fixed) -> u64 {
        let (column, row) = (x >> FRACTION, y >> FRACTION);
        let Size { width, height } = self.photo.size();
        let spread = |[red, green, blue]: [u8; 3]| {
            u64::from(red) | u64::from(green) << LANE | u64::from(blue) << (2 * LANE)
        };
        let [a, b, c, d] = if (column as u32) < width - 1 && (row as u32) < height - 1 {
            let (width, start) = (width as usize, row as usize * width as usize + column as usize);
            let pixels = &self.photo.pixels()[start..start + width + 2];
            [pixels[0], pixels[1], pixels[width], pixels[width + 1]]
        } else {
            [(0, 0), (1, 0), (0, 1), (1, 1)]
                .map(|(across, down)| light::nearest(self.photo, column + across, row + down))
        };
        let weight = |place: i32| {
            u64::from((place as u32 >> (FRACTION - WEIGHT_STEPS.ilog2())) % WEIGHT_STEPS)
        };
        let mix = |from: u64, to: u64, weight: u64| {
            from * (u64::from(WEIGHT_STEPS) - weight) + to * weight
        };
        mix(mix(spread(a), spread(b), weight(x)), mix(spread(c), spread(d), weight(x)), weight(y))
    }
}

/// A place, counted from the centre of the first pixel.
fn fixed(place: Point) -> Fixed {
    const CENTRE: f32 = 0.5 - 0.5 / WEIGHT_STEPS as f32;
    let fixed = |place: f32| ((place - CENTRE).clamp(-1e3, 1e5) * (1 << FRACTION) as f32) as i32;
    [fixed(place[0]), fixed(place[1])]
}

#[inline(always)]
fn lane(sum: u64, channel: usize) -> u32 {
    (sum >> (LANE * channel as u32)) as u32 & ((1 << LANE) - 1)
}
