//! Which pixels of a photo differ from its prediction, and how surely.
//!
//! A pixel is asked four things: is much of its error unexplained, is a stroke or a colour of the
//! golden lost there, is its colour off, and is its whole window off. Each has a line above which the photo
//! cannot pass, and a higher one above which no camera would do it.

use super::blemish::{self, Blemish, Sign};
use super::glance::{self, Glance};
use super::light;
use super::solve::quantile;
use super::tile::{Pair, Patch, Pixel};
use crate::marks::{Mark, Marks};

/// Where the lines lie.
#[derive(Clone, Copy)]
pub(super) struct Strictness {
    /// The share of the local contrast that may go unexplained, on the best photos.
    unexplained: f32,
    /// On the others, this many times what a tile with edges usually leaves.
    worst_to_usual: f32,
    /// The share that is sure, on the best photos.
    sure: f32,
    /// How far a stroke must stand out for its loss to be noticed, against the range.
    faintest: f32,
    /// How far a colour may be off, against the range.
    tint: f32,
    /// Whether the bench is known. Its glass is then taken to be clean where the text is.
    is_known: bool,
}

impl Strictness {
    /// Real photos of the right screen leave up to 0.32 on strokes and a tint of 0.34. A changed
    /// letter leaves 0.45 or more.
    pub const ANY_CAMERA: Self = Self {
        unexplained: 0.2,
        worst_to_usual: 7.0,
        sure: 0.44,
        faintest: 0.04,
        tint: 0.4,
        is_known: false,
    };
    /// In thin text, a 9 for an 8 leaves only about a fifth.
    pub const KNOWN_BENCH: Self = Self {
        unexplained: 0.15,
        worst_to_usual: 3.0,
        sure: 0.19,
        faintest: 0.025,
        tint: 0.25,
        is_known: true,
    };
}

/// However poor the photo, more than this never passes: a lost stroke would.
const MOST_UNEXPLAINED: f32 = 0.35;
/// What is sure lies this many times above what cannot pass.
const SURE_TO_DOUBTFUL: f32 = 1.25;
/// And this many times above what is usual, so that a poor photo is not held against the board.
const SURE_TO_USUAL: f32 = 4.0;
/// However poor the photo, this much is sure: it is a whole stroke.
const ALWAYS_SURE: f32 = 0.8;
/// How many tiles show what is usual. Each costs a careful look.
const SAMPLE: usize = 24;

/// Local contrast is taken within this many pixels: the width of a stroke and its blur.
const NEAR: usize = 2;
/// And to be at least this, since noise and dust do not shrink with the contrast.
const LEAST_CONTRAST: f32 = 0.5;
/// The least contrast that is a stroke, on the best photos and on the worst, and against what a
/// tile with edges usually leaves. Blur leaves thin grey text only about a quarter.
const STROKE: (f32, f32) = (0.1, 0.4);
const STROKE_TO_USUAL: f32 = 8.0;
/// Right beside a stroke only its flank is in reach, which has this share of its contrast.
const FLANK: f32 = 0.75;
/// Light that dust scatters may be this many times what may go unexplained. A lit pixel is more.
const SCATTER: f32 = 1.2;
/// A mark with no stroke within this many pixels is no part of any text.
const LONE: usize = 6;

/// The share of a stroke that may be lost to blur and bloom, and the share that no camera loses.
const LOST: (f32, f32) = (0.75, 0.85);
/// A colour has faded if this share of it is lost, in so many pixels of one tile. Cameras keep
/// colour at half resolution, which takes it from a dot but not from a letter.
const FADED: (f32, usize) = (0.55, 11);
/// How far a whole window may be off. Glare and shadow give less, or they hide the screen.
const VEIL: f32 = 0.5;
/// Tint and veil come from the room, so on faint glass they are held against this range instead.
pub(super) const LEAST_RANGE: f32 = 0.3;
/// A tile is passed over if its raw error is under this share of the line, which leaves room for
/// a mark that falls between two blocks of pixels.
const QUIET: f32 = 0.7;
/// But never if it is above this, which is what the loss of a faint point leaves.
const NEVER_QUIET: f32 = 0.1;
/// Light above the panel's own white by this share of the range comes from elsewhere.
const ABOVE_WHITE: f32 = 0.2;

pub(super) struct Detail {
    /// Specks are not counted as differences.
    pub marks: Marks,
    /// The largest first.
    pub blemishes: Vec<Blemish>,
    /// What could go unexplained, against the range.
    pub threshold: f32,
    /// What a typical tile leaves, against that.
    pub noise: f32,
}

/// The lines for one photo.
struct Lines {
    strictness: Strictness,
    doubtful: f32,
    sure: f32,
    /// The least contrast that is a stroke.
    stroke: f32,
    /// From shares of the range to shares of `LEAST_RANGE`, where that is more.
    room: f32,
}

/// `white` is the lightness of the panel's white at each pixel, if the photo shows it.
pub(super) fn examine(
    pair: Pair,
    strictness: Strictness,
    white: Option<&dyn Fn(u32, u32) -> f32>,
) -> Detail {
    let glances = glance::glances(pair);
    let on_edges = usual(pair, glances.iter().filter(|glance| glance.contrast > FLANK * STROKE.1));
    let doubtful =
        (strictness.worst_to_usual * on_edges).clamp(strictness.unexplained, MOST_UNEXPLAINED);
    let sure = (SURE_TO_USUAL * on_edges)
        .clamp(strictness.sure.max(SURE_TO_DOUBTFUL * doubtful), ALWAYS_SURE);
    let stroke = (STROKE_TO_USUAL * on_edges).clamp(STROKE.0, STROKE.1);
    let lines =
        Lines { strictness, doubtful, sure, stroke, room: (pair.range / LEAST_RANGE).min(1.0) };

    let is_quiet = |glance: &Glance| {
        let line = QUIET * doubtful * glance.contrast.max(LEAST_CONTRAST);
        glance.unevenness < line.min(NEVER_QUIET) && glance.veil < QUIET * VEIL
    };
    let mut signs = Vec::new();
    for glance in glances.iter().filter(|glance| !is_quiet(glance)) {
        let [left, top] = glance.place;
        let patch = pair.patch(left, top);
        let has_faded =
            |pixel| patch.is_inside(pixel) && patch.faded(pixel, strictness.faintest) > FADED.0;
        let is_faded_tile = Pixel::all().filter(|&(.., pixel)| has_faded(pixel)).count() >= FADED.1;
        for (x, y, pixel) in Pixel::all().map(|(x, y, pixel)| (left + x, top + y, pixel)) {
            if pair.judged.get(x, y) == Some(true)
                && let Some(mut sign) = lines.sign(&patch, pixel, is_faded_tile && has_faded(pixel))
            {
                let seen = light::luma(light::colour(pair.seen.get(x, y).unwrap_or_default()));
                sign.is_dazzling =
                    white.is_some_and(|white| seen > white(x, y) + ABOVE_WHITE * pair.range);
                signs.push((x, y, sign));
            }
        }
    }
    let mut marks = Marks::filled(pair.seen.size(), Mark::Same);
    for (mark, &is_judged) in marks.pixels_mut().iter_mut().zip(pair.judged.pixels()) {
        *mark = if is_judged { Mark::Same } else { Mark::Unknown };
    }
    let blemishes = blemish::group(&signs, &mut marks, strictness.is_known);
    let noise = usual(pair, glances.iter()) / doubtful;
    Detail { marks, blemishes, threshold: doubtful * LEAST_CONTRAST, noise }
}

/// The median of the most that some of the tiles leave unexplained.
fn usual<'a>(pair: Pair, tiles: impl Iterator<Item = &'a Glance> + Clone) -> f32 {
    let stride = tiles.clone().count().div_ceil(SAMPLE).max(1);
    let worst = tiles.step_by(stride).map(|glance| {
        let patch = pair.patch(glance.place[0], glance.place[1]);
        Pixel::all().map(|(.., pixel)| unexplained(&patch, pixel)).fold(0.0, f32::max)
    });
    quantile(worst, 0.5)
}

/// The error against the local contrast. On the flank of an edge more is forgiven, since the
/// smallest move shows there.
fn unexplained(patch: &Patch, pixel: Pixel) -> f32 {
    patch.left(pixel) / (patch.contrast(pixel, NEAR).max(LEAST_CONTRAST) + patch.steepness(pixel))
}

impl Lines {
    /// What is wrong at a pixel, if anything.
    fn sign(&self, patch: &Patch, pixel: Pixel, has_faded: bool) -> Option<Sign> {
        // Beside the edge lie the bezel's shadow and the light of what is left out.
        let is_inside = self.strictness.is_known || patch.is_inside(pixel);
        let lost = if is_inside { patch.lost(pixel, self.strictness.faintest) } else { 0.0 };
        let tint = self.room * patch.tint(pixel) / self.strictness.tint;
        let veil = self.room * light::strength(patch.veil) / VEIL;
        let is_only_a_mark = lost <= LOST.0 && !has_faded && tint <= 1.0 && veil <= 1.0;
        if is_only_a_mark && patch.left(pixel) <= self.doubtful * LEAST_CONTRAST {
            return None;
        }
        let (strength, is_lighter) = (unexplained(patch, pixel), patch.is_lighter(pixel));
        let is_on_plain = lost <= LOST.0 && patch.contrast(pixel, NEAR) < FLANK * self.stroke;
        let line = if !is_inside || is_on_plain && is_lighter {
            SCATTER * self.doubtful
        } else {
            self.doubtful
        };
        (!is_only_a_mark || strength > line).then(|| Sign {
            strength,
            is_sure: strength > self.sure || lost > LOST.1 || tint.max(veil) > SURE_TO_DOUBTFUL,
            is_lighter,
            is_on_plain,
            is_lone: is_only_a_mark && is_on_plain && patch.contrast(pixel, LONE) < self.stroke,
            is_dazzling: false,
        })
    }
}
