//! One golden held against one photo: the fit, and all that it leaves unexplained.

use super::blemish::{Blemish, Nature};
use super::detail::{self, Detail, Strictness};
use super::fit::{Fit, Subject};
use super::light;
use super::palette::{self, Flaw, Palette, Swatch};
use super::rim::{self, Hidden, Rim};
use super::sampler::Sampler;
use super::tile::{Pair, SMOOTHING};
use crate::marks::{self, Mark};
use panelcheck_core::{Mask, Picture, Rect, Size};

/// Blur mixes the bezel into the panel's edge: this many pixels at the least, and this many times
/// the blur.
const MARGIN: (u32, f32) = (2, 2.0);
/// A golden with less contrast than this is plain, and cannot be missed in a photo.
const PLAIN: f32 = 0.1;
/// If the photo keeps less than this share of its contrast, nothing of it is left.
const NO_CONTRAST: f32 = 0.06;
/// A picture is clearly there if its contrast is this many times the fit's error.
const CLEAR: f32 = 3.0;
/// On a known bench only large areas are held to their colour, so one pixel in this many will do.
/// It is prime, so as not to fall in with the golden's columns.
const KNOWN_STRIDE: usize = 13;

pub(super) struct Exam {
    pub fit: Fit,
    /// The photo, square on and at the golden's size.
    pub seen: Picture,
    pub detail: Detail,
    pub palette: Palette,
    /// The gravest first.
    pub flaws: Vec<(Swatch, Flaw)>,
    /// How many pixels differ, in detail or in colour.
    pub differing: usize,
    /// How many differ in detail.
    pub misdrawn: usize,
    /// What the case hides.
    pub hidden: Vec<Hidden>,
    /// How many of the pixels to judge lie outside the photo.
    pub out_of_shot: usize,
}

impl Exam {
    pub fn new(subject: Subject, fit: Fit) -> Self {
        let (golden, is_known) = (subject.golden.level(0), subject.known.is_some());
        let sampler = Sampler::new(subject.photo, &fit.model.view, 0);
        let mut seen = sampler.rectified();
        if let Some(shading) = subject.shading {
            shading.remove(&mut seen);
        }
        let predicted = fit.model.response.develop(fit.soft.clone());
        let mut judged = subject.judged.clone();
        let margin = ((MARGIN.1 * fit.model.optics.blur).ceil() as u32).max(MARGIN.0);
        rim::trim(&mut judged, margin);
        let out_of_shot = trim_out_of_shot(&mut judged, &sampler);

        let palette_of = |judged: &Mask| {
            Palette::new(&fit, golden, &seen, judged, if is_known { KNOWN_STRIDE } else { 1 })
        };
        let mut palette = palette_of(&judged);
        let white = |x: u32, y: u32| {
            light::luma(
                fit.model.response.predict([1.0; 3], fit.model.view.centred([x as f32, y as f32])),
            )
        };
        let shows_white = palette.white().is_some() && fit.contrast.1 > CLEAR * fit.misfit;
        let white = shows_white.then_some(&white as &dyn Fn(u32, u32) -> f32);
        let strictness = if is_known { Strictness::KNOWN_BENCH } else { Strictness::ANY_CAMERA };
        let examine = |judged: &Mask| {
            detail::examine(
                Pair { seen: &seen, predicted: &predicted, judged, range: fit.range() },
                strictness,
                white,
            )
        };
        let mut detail = examine(&judged);
        let mut hidden = Vec::new();
        // On a known bench the case was seen before, so what differs at the edge is not the case.
        if !is_known && detail.blemishes.iter().any(|blemish| blemish.nature != Nature::Speck) {
            let rim = Rim {
                sampler: &sampler,
                seen: &seen,
                predicted: &predicted,
                golden,
                range: fit.range().max(detail::LEAST_RANGE),
                margin,
            };
            hidden = rim.trim_hidden(&mut judged, &detail.marks);
            if !hidden.is_empty() {
                (detail, palette) = (examine(&judged), palette_of(&judged));
            }
        }

        let misdrawn = marks::count(detail.marks.pixels(), Mark::Differs);
        let flaws = palette.flaws(&fit, is_known);
        let flawed = flaws.iter().fold(0u64, |bins, (swatch, _)| bins | 1 << swatch.bin);
        for (mark, &is_judged) in detail.marks.pixels_mut().iter_mut().zip(subject.judged.pixels())
        {
            *mark = if is_judged { *mark } else { Mark::Ignored };
        }
        let is_absent = is_absent(&fit);
        if flawed != 0 || is_absent {
            for (mark, &drawn) in detail.marks.pixels_mut().iter_mut().zip(golden.pixels()) {
                if *mark == Mark::Same && (is_absent || flawed >> palette::bin(drawn) & 1 == 1) {
                    *mark = Mark::Differs;
                }
            }
        }
        let differing = marks::count(detail.marks.pixels(), Mark::Differs);
        Self { fit, seen, detail, palette, flaws, differing, misdrawn, hidden, out_of_shot }
    }

    /// The places of one nature, the largest first.
    pub fn places(&self, nature: Nature) -> impl Iterator<Item = Rect> {
        let of_nature =
            move |blemish: &Blemish| (blemish.nature == nature).then_some(blemish.bounds);
        self.detail.blemishes.iter().filter_map(of_nature)
    }

    /// The colours that no camera explains.
    pub fn wrong_colours(&self) -> impl Iterator<Item = &Swatch> + Clone {
        self.flaws.iter().filter(|(_, flaw)| *flaw == Flaw::Wrong).map(|(swatch, _)| swatch)
    }

    /// Whether the golden's picture is not in the photo at all.
    pub fn is_absent(&self) -> bool {
        is_absent(&self.fit)
    }

    /// Whether something differs in a way that no camera explains.
    pub fn has_fault(&self) -> bool {
        self.is_absent()
            || self.wrong_colours().next().is_some()
            || self.places(Nature::Fault).next().is_some()
    }

    /// The side, in the panel's pixels, of the smallest square of full contrast that would show.
    pub fn resolution(&self) -> f32 {
        // A square of side d, blurred, peaks at about d² / (2πσ² + d²/2) of its contrast.
        let variance = self.fit.model.optics.blur.powi(2) + SMOOTHING;
        let threshold = self.detail.threshold;
        (std::f32::consts::TAU * variance * threshold / (1.0 - threshold / 2.0))
            .sqrt()
            .max(1.0 / self.fit.model.view.scale())
    }

    /// Whether the photo shows nothing where the golden has something.
    pub fn is_blank(&self) -> bool {
        /// A step between neighbours, at a quarter of the size, that noise does not make.
        const STEP: f32 = 0.05;
        /// One part in so many of each side is left out, since it may show the bezel.
        const RIM: i32 = 16;
        /// A blank screen has fewer than one in so many of the golden's steps.
        const ONE_IN: usize = 20;
        let steps = |picture: &Picture| {
            let small = light::halved(&light::halved(picture));
            let (width, height) = (small.size().width as i32, small.size().height as i32);
            let (side, top) = (width / RIM + 1, height / RIM + 1);
            let at = |x, y| light::colour(light::nearest(&small, x, y));
            let places =
                (top..height - top - 1).flat_map(|y| (side..width - side - 1).map(move |x| (x, y)));
            places
                .filter(|&(x, y)| light::strength(light::minus(at(x, y), at(x + 1, y + 1))) > STEP)
                .count()
        };
        self.is_absent() && steps(&self.seen) * ONE_IN < steps(&self.fit.soft)
    }
}

fn is_absent(fit: &Fit) -> bool {
    let (sent, seen) = fit.contrast;
    sent > PLAIN && seen < fit.misfit.max(NO_CONTRAST * sent)
}

/// Takes what the photo does not reach out of `judged`, and counts it.
fn trim_out_of_shot(judged: &mut Mask, sampler: &Sampler) -> usize {
    /// The side of the blocks that are tried.
    const BLOCK: u32 = 4;
    let Size { width, height } = judged.size();
    let along = |side: u32| (0..side).step_by(BLOCK as usize);
    let is_outside =
        |&(x, y): &(u32, u32)| !sampler.covers((x + BLOCK / 2) as i32, (y + BLOCK / 2) as i32);
    let (right, bottom) = ((width - 1) / BLOCK * BLOCK, (height - 1) / BLOCK * BLOCK);
    let mut outline = along(width)
        .flat_map(|x| [(x, 0), (x, bottom)])
        .chain(along(height).flat_map(|y| [(0, y), (right, y)]));
    if !outline.any(|block| is_outside(&block)) {
        return 0;
    }
    let before = judged.clone();
    let mut count = 0;
    for (x, y) in along(height).flat_map(|y| along(width).map(move |x| (x, y))).filter(is_outside) {
        count += usize::from(before.get(x + BLOCK / 2, y + BLOCK / 2) == Some(true));
        judged.fill(
            Rect::new(
                x.saturating_sub(BLOCK / 2),
                y.saturating_sub(BLOCK / 2),
                2 * BLOCK,
                2 * BLOCK,
            ),
            false,
        );
    }
    count * (BLOCK * BLOCK) as usize
}
