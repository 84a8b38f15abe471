//! The edge of the panel, which blur mixes with the bezel and which a case may hide.
//!
//! A case is told from something drawn along the edge by what lies beyond the edge: a case goes on
//! there, and a drawing does not.

use super::light::{self, Colour, luma, minus, strength};
use super::sampler::Sampler;
use super::solve::quantile;
use crate::marks::{self, Mark, Marks};
use panelcheck_core::{Mask, Picture, Rect, Size};

/// The most of each side that a case may hide in a photo that passes, and the most that is put down
/// to a case at all.
const MOST_HIDDEN: f32 = 0.055;
const DEEPEST: f32 = 0.11;
/// The greatest radius of a rounded corner, as a share of the shorter side: that of a watch.
const ROUNDING: f32 = 0.2;
/// Given corners are out by this share of the longer side, so what is drawn there may go unseen.
const FREE: f32 = 0.01;
/// A case runs along the edge for more than this many pixels; a changed letter does not.
const RUN: usize = 24;
/// A pixel is covered if it is off by this share of the range, which shading is not,
const COVERED: f32 = 0.15;
/// and no lighter, by this share, than both the picture and what lies beyond the edge.
const LIGHTER: f32 = 0.15;
/// So many pixels at the edge that no case explains are drawn, so no case lies behind them.
const DRAWN: u32 = 3;
/// How many pixels beyond the edge are looked at: past the blur, and not past a narrow bezel.
const BEYOND: [i32; 2] = [3, 5];
/// A step in lightness that is a stroke, and how many pixels of it make a letter.
const STROKE: (f32, usize) = (0.3, 12);

/// One side of the panel. Places are counted along it, and in depth from its edge.
#[derive(Clone, Copy)]
struct Side {
    name: &'static str,
    is_upright: bool,
    is_far: bool,
    length: u32,
    breadth: u32,
}

/// A side of the panel that the case hides some of.
#[derive(Debug, Clone, Copy)]
pub(super) struct Hidden {
    pub side: &'static str,
    /// In pixels, at the deepest.
    pub depth: u32,
    /// Whether so much is hidden, or so much of the golden, that a pass would not be earned.
    pub is_too_much: bool,
    /// All that the case may reach on this side.
    pub band: Rect,
}

impl Side {
    fn all(Size { width, height }: Size) -> [Self; 4] {
        let sides = [
            ("top", false, false),
            ("bottom", false, true),
            ("left", true, false),
            ("right", true, true),
        ];
        sides.map(|(name, is_upright, is_far)| {
            let (length, breadth) = if is_upright { (height, width) } else { (width, height) };
            Self { name, is_upright, is_far, length, breadth }
        })
    }

    fn pixel(self, along: u32, depth: i32) -> (i32, i32) {
        let across = if self.is_far { self.breadth as i32 - 1 - depth } else { depth };
        if self.is_upright { (across, along as i32) } else { (along as i32, across) }
    }

    /// The pixels up to `depth` from the edge, over `length` from `start`.
    fn strip(self, start: u32, length: u32, depth: u32) -> Rect {
        let across = if self.is_far { self.breadth.saturating_sub(depth) } else { 0 };
        if self.is_upright {
            Rect::new(across, start, depth, length)
        } else {
            Rect::new(start, across, length, depth)
        }
    }

    fn share(self, share: f32) -> u32 {
        (self.breadth as f32 * share) as u32
    }

    /// How deep a rounded corner may cut in at a place.
    fn rounding(self, along: u32) -> u32 {
        let radius = ROUNDING * self.length.min(self.breadth) as f32;
        let inward = (radius - along.min(self.length - 1 - along) as f32).max(0.0);
        (radius - (radius * radius - inward * inward).sqrt()) as u32
    }
}

/// Takes `margin` pixels off every side of `judged`.
pub(super) fn trim(judged: &mut Mask, margin: u32) {
    for side in Side::all(judged.size()) {
        judged.fill(side.strip(0, side.length, margin), false);
    }
}

/// The edge of the panel in a photo from an unknown bench.
pub(super) struct Rim<'a> {
    pub sampler: &'a Sampler<'a>,
    pub seen: &'a Picture,
    pub predicted: &'a Picture,
    pub golden: &'a Picture,
    pub range: f32,
    pub margin: u32,
}

impl Rim<'_> {
    /// Takes what plainly shows the case out of `judged`, on the sides along which `marks` differ.
    pub fn trim_hidden(&self, judged: &mut Mask, marks: &Marks) -> Vec<Hidden> {
        let mut hidden = Vec::new();
        for side in Side::all(judged.size()) {
            let depths = self.depths(side, marks);
            let differs = |(along, &depth): (u32, &u32)| {
                depth > 0
                    && marks::count(
                        marks.crop(side.strip(along, 1, depth + self.margin)).pixels(),
                        Mark::Differs,
                    ) > 0
            };
            if !(0..).zip(&depths).any(differs) {
                continue;
            }
            let free = (FREE * side.length.max(side.breadth) as f32) as u32;
            let (mut strokes, mut deep, mut deepest) = (0, 0, 0);
            for (along, &depth) in (0..).zip(&depths).filter(|(_, depth)| **depth > 0) {
                let is_stroke = |&depth: &u32| {
                    let (x, y) = side.pixel(along, depth as i32);
                    let at = |x, y| light::colour(light::nearest(self.golden, x, y));
                    judged.get(x as u32, y as u32) == Some(true)
                        && luma(minus(at(x, y), at(x + 1, y + 1))).abs() > STROKE.0
                };
                strokes += (free + self.margin..depth + self.margin).filter(is_stroke).count();
                let depth_of_side = depth.saturating_sub(side.rounding(along));
                deep += usize::from(depth_of_side > side.share(MOST_HIDDEN));
                deepest = deepest.max(depth_of_side);
                judged.fill(side.strip(along, 1, depth + self.margin), false);
            }
            hidden.push(Hidden {
                side: side.name,
                band: side.strip(0, side.length, side.share(DEEPEST) + self.margin),
                depth: deepest.max(1),
                is_too_much: strokes > STROKE.1 || deep > RUN,
            });
        }
        hidden
    }

    /// How deep the case goes at each place along a side. What is shorter than `RUN` is not the
    /// case, unless it lies in a corner.
    fn depths(&self, side: Side, marks: &Marks) -> Vec<u32> {
        let raw: Vec<_> =
            (0..side.length).map(|along| self.depth(side, along, marks) as f32).collect();
        let near = |values: &[f32], n: usize, reach: usize, share| {
            quantile(
                values[n.saturating_sub(reach)..(n + reach + 1).min(values.len())].iter().copied(),
                share,
            )
        };
        let lasting =
            |n: usize| near(&raw, n, RUN, 0.5).max(raw[n].min(side.rounding(n as u32) as f32));
        let lasting: Vec<_> = (0..raw.len()).map(lasting).collect();
        // The case is not quite straight, and its own edge catches the light.
        (0..raw.len()).map(|n| near(&lasting, n, RUN / 4, 1.0) as u32).collect()
    }

    /// How far in from the edge most pixels are covered.
    fn depth(&self, side: Side, along: u32, marks: &Marks) -> u32 {
        let beyond =
            BEYOND.map(|depth| side.pixel(along, -depth)).map(|(x, y)| self.sampler.at(x, y));
        let (mut covered, mut drawn, mut deepest) = (0, 0, 0);
        for depth in 0..side.share(DEEPEST).max(side.rounding(along)) {
            let (x, y) = side.pixel(along, depth as i32);
            let [seen, predicted] = [self.seen, self.predicted]
                .map(|picture| light::colour(light::nearest(picture, x, y)));
            let could_be =
                |other: &Colour| light::brightest(minus(seen, *other)) < LIGHTER * self.range;
            let is_off = strength(minus(seen, predicted)) > COVERED * self.range
                || marks.get(x as u32, y as u32) == Some(Mark::Differs);
            if is_off && (could_be(&predicted) || beyond.iter().any(could_be)) {
                covered += 1;
                if 2 * covered + self.margin > depth {
                    deepest = depth + 1;
                }
            } else if is_off && covered == 0 {
                drawn += 1;
                if drawn == DRAWN {
                    break;
                }
            }
        }
        deepest
    }
}
