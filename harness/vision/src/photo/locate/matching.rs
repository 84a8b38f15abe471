//! From features that look alike to the outlines on which many of them agree.

use super::features::Feature;
use crate::photo::view::{Perspective, Point, SQUARE};
use panelcheck_core::Size;

/// A match is kept if its squared distance is under this share of the next best's. That is lax,
/// since letters repeat, and wrong matches do not agree with each other.
const AMBIGUITY: f32 = 0.9;
/// How many of the least ambiguous matches each propose a place.
const PROPOSALS: usize = 200;
/// Matches agree if their sizes differ by less than this logarithm, and their angles by less than
/// the angle with this cosine: what a view from 45 degrees aside does.
const SIZES: f32 = 0.5;
const ANGLES: f32 = 0.8;
/// At first a match may be off by this share of the panel's radius, and this of its distance from
/// the match that proposed the place.
const FIRST_SLACK: (f32, f32) = (0.02, 0.25);
/// Then the slack shrinks, and the map's stiffness against perspective with it.
const ROUNDS: [(f32, f32); 5] =
    [(0.08, 1e3), (0.05, 1.0), (0.03, 0.01), (0.015, 0.003), (0.012, 0.003)];
/// A perspective passes through any four, so fewer than this agree by chance.
const FEWEST_AGREEING: usize = 5;
/// How many outlines are handed on.
const OUTLINES: usize = 40;

/// A feature of the golden, and one in the photo that looks like it.
type Match<'a> = (&'a Feature, &'a Feature);

/// The outlines on which most matches agree. Each match proposes a place, a size and an angle,
/// which those that roughly agree then bend into a perspective.
pub(super) fn outlines(own: &[Feature], photo: &[Feature], golden: Size) -> Vec<[Point; 4]> {
    let matches = matches(own, photo);
    let half = [golden.width, golden.height].map(|side| side as f32 / 2.0);
    let centred = |[x, y]: Point| [x / half[0] - 1.0, y / half[1] - 1.0];
    let mut found = Vec::new();
    for &(from, to) in matches.iter().take(PROPOSALS) {
        let (zoom, turn) = (to.size / from.size, to.angle - from.angle);
        let (reach, (sin, cos)) = (zoom * half[0].hypot(half[1]), turn.sin_cos());
        let is_alike = |(a, b): &&Match| {
            (b.size / a.size / zoom).ln().abs() < SIZES && (b.angle - a.angle - turn).cos() > ANGLES
        };
        let alike: Vec<_> =
            matches.iter().filter(is_alike).map(|(a, b)| (a.place, b.place)).collect();
        let mut agreeing = alike.clone();
        agreeing.retain(|&([x, y], seen)| {
            let (x, y) = ((x - from.place[0]) * zoom, (y - from.place[1]) * zoom);
            let expected = [to.place[0] + x * cos - y * sin, to.place[1] + x * sin + y * cos];
            apart(expected, seen) < FIRST_SLACK.0 * reach + FIRST_SLACK.1 * x.hypot(y)
        });
        let mut map = None;
        for (slack, stiffness) in ROUNDS {
            let pairs = agreeing.iter().map(|&(place, seen)| (centred(place), seen));
            let fitted = *map.insert(Perspective::through(pairs, stiffness * reach * reach));
            agreeing.clone_from(&alike);
            agreeing.retain(|&(place, seen)| {
                apart(fitted.at(centred(place)), seen) < slack * reach + 1.0
            });
        }
        found.extend(map.map(|map| (agreeing.len(), SQUARE.map(|corner| map.at(corner)))));
    }
    found.retain(|&(agreeing, _)| agreeing >= FEWEST_AGREEING);
    found.sort_by_key(|&(agreeing, _)| std::cmp::Reverse(agreeing));
    found.dedup();
    found.into_iter().take(OUTLINES).map(|(_, quad)| quad).collect()
}

/// Each feature's best match at each scale of the photo, the least ambiguous first. The grain of
/// the pixels fills the finest scale with features, which would crowd out the others.
fn matches<'a>(own: &'a [Feature], photo: &'a [Feature]) -> Vec<Match<'a>> {
    let mut matches = Vec::new();
    for feature in own {
        for scale in photo.chunk_by(|a, b| a.octave == b.octave) {
            let (mut best, mut least, mut second) = (None, u32::MAX, u32::MAX);
            for other in scale {
                let distance = feature.distance(other);
                second = second.min(distance.max(least));
                if distance < least {
                    (best, least) = (Some(other), distance);
                }
            }
            let ambiguity = least as f32 / (second as f32 + 1.0);
            // Among few features any is unambiguous, so the distance itself counts too.
            let best = best.filter(|_| ambiguity < AMBIGUITY);
            matches.extend(best.map(|other| (ambiguity * least as f32, (feature, other))));
        }
    }
    matches.sort_by(|a, b| a.0.total_cmp(&b.0));
    matches.truncate(2 * own.len());
    matches.into_iter().map(|(_, pair)| pair).collect()
}

pub(super) fn apart(a: Point, b: Point) -> f32 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}
