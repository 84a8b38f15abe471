//! Finding the panel in a photo, given what it should show.
//!
//! Features and outlines each propose places. The likeliest few are fitted, and the one at which
//! the photo is most like the golden is the panel.

mod features;
mod matching;
mod outline;

use super::fit::{Model, Subject};
use super::likeness;
use super::sampler::{Pyramid, Sampler};
use super::view::{Corners, Perspective, Point, SQUARE, View};
use features::Feature;
use panelcheck_core::{Picture, Size};

/// Features are sought at about these sizes. The photo's leaves a small panel its detail, and the
/// golden's is large enough for a letter to be a blob.
const PHOTO_SIDE: u32 = 1700;
const GOLDEN_SIDE: u32 = 640;
/// The most features to take at each scale, which bounds the time that matching takes.
const PHOTO_FEATURES: usize = 1500;
const GOLDEN_FEATURES: usize = 300;
/// Outlines need no more pixels than this.
const OUTLINE_SIDE: u32 = 500;
/// Proposals are ranked on a thumbnail so small that their error does not matter, and the best are
/// fitted and compared on one that shows letters.
const RANKING_SIDE: u32 = 48;
const CHOOSING_SIDE: u32 = 200;
const FINALISTS: usize = 4;
/// A place of fewer square pixels than this shows nothing of any golden.
const SMALLEST_AREA: f32 = 400.0;
/// Of places that fit alike, as with a symmetric golden, the upright one is meant: each degree of
/// roll costs this much likeness.
const ROLL_COST: f32 = 2e-4;
/// Proposals whose corners are within this share of their size are the same.
const SAME_PLACE: f32 = 0.03;
/// The likeness that chance does not reach, and the likeness that leaves no doubt.
const LEAST_LIKENESS: f32 = 0.5;
pub(super) const CLEAR_LIKENESS: f32 = 0.75;

/// A photo, ready to be searched.
pub(super) struct Scene<'a> {
    photo: &'a Pyramid<'a>,
    features: Vec<Feature>,
    /// The outlines of its lit patches, each starting from every corner.
    outlines: Vec<[Point; 4]>,
}

/// The features of a picture, halved or enlarged to at most `side`.
fn features_of(pyramid: &Pyramid, side: u32, most: usize) -> Vec<Feature> {
    let level = pyramid.level_within(side);
    let picture = pyramid.level(level);
    let Size { width, height } = picture.size();
    // Finer features than four to a pixel are only the pixels' own corners.
    let zoom = (side / width.max(height).max(1)).clamp(1, 4);
    let large = Picture::from_fn(Size::new(width * zoom, height * zoom), |x, y| {
        picture.get(x / zoom, y / zoom).unwrap_or_default()
    });
    features::of(&large, (1 << level) as f32 / zoom as f32, most)
}

fn outlines_of(pyramid: &Pyramid) -> Vec<[Point; 4]> {
    let level = pyramid.level_within(OUTLINE_SIDE);
    outline::quads(pyramid.level(level), (1 << level) as f32)
}

fn whole(Size { width, height }: Size) -> [Point; 4] {
    SQUARE.map(|[u, v]| [(u + 1.0) * width as f32 / 2.0, (v + 1.0) * height as f32 / 2.0])
}

impl<'a> Scene<'a> {
    pub fn new(photo: &'a Pyramid<'a>) -> Self {
        let quads = outlines_of(photo).into_iter().chain([whole(photo.level(0).size())]);
        let outlines = quads
            .flat_map(|quad| [0, 1, 3, 2].map(|first| [0, 1, 2, 3].map(|n| quad[(first + n) % 4])));
        Self {
            photo,
            features: features_of(photo, PHOTO_SIDE, PHOTO_FEATURES),
            outlines: outlines.collect(),
        }
    }

    /// Where the subject's golden most likely is, and how like it the photo is there.
    pub fn find(&self, subject: Subject) -> Option<(Corners, f32)> {
        let size = subject.golden.level(0).size();
        let score = |view: &View, level: usize| {
            let seen = Sampler::new(self.photo, view, level).rectified();
            likeness::of_detail(
                subject.golden.level(level),
                &seen,
                &likeness::halved(subject.judged, level),
            ) - ROLL_COST * view.corners.roll().abs()
        };
        let level = subject.golden.level_within(RANKING_SIDE);
        let places =
            self.proposals(subject).into_iter().filter_map(|quad| Corners::try_from(quad).ok());
        let mut ranked: Vec<_> = places
            .filter(|corners| corners.area() > SMALLEST_AREA)
            .map(|corners| (corners, score(&View::new(size, corners), level)))
            .collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut finalists: Vec<Corners> = Vec::new();
        for (corners, _) in ranked {
            let is_same = |other: &Corners| {
                let mut pairs = corners.points().into_iter().zip(other.points());
                pairs.all(|(a, b)| matching::apart(a, b) < SAME_PLACE * corners.area().sqrt())
            };
            if finalists.len() < FINALISTS && !finalists.iter().any(is_same) {
                finalists.push(corners);
            }
        }
        let level = subject.golden.level_within(CHOOSING_SIDE);
        let fitted = |mut corners: Corners| {
            // A second fit starts afresh, and so may go further than corners are usually out.
            for _ in 0..2 {
                corners =
                    Model::rough(View::new(size, corners)).placed(subject, level).true_corners();
            }
            let view = Model::rough(View::new(size, corners)).placed(subject, level);
            (view.true_corners(), score(&view, level))
        };
        let found =
            finalists.into_iter().map(fitted).filter(|&(_, likeness)| likeness > LEAST_LIKENESS);
        // Of equals the last is taken, and the first is the likelier.
        found.rev().max_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn proposals(&self, subject: Subject) -> Vec<[Point; 4]> {
        let size = subject.golden.level(0).size();
        let mut own = features_of(subject.golden, GOLDEN_SIDE, GOLDEN_FEATURES);
        own.retain(|feature| {
            subject.judged.get(feature.place[0] as u32, feature.place[1] as u32) == Some(true)
        });
        let mut quads = matching::outlines(&own, &self.features, size);
        quads.extend(&self.outlines);
        // Where the golden's edge is unlit, the photo shows the outline of what it has lit.
        if let Some(lit) = outlines_of(subject.golden).get(1) {
            let lit = lit.map(|[x, y]| {
                [2.0 * x / size.width as f32 - 1.0, 2.0 * y / size.height as f32 - 1.0]
            });
            let maps = self
                .outlines
                .iter()
                .map(|quad| Perspective::through(lit.into_iter().zip(*quad), 0.0));
            quads.extend(maps.map(|map| SQUARE.map(|corner| map.at(corner))));
        }
        quads
    }
}
