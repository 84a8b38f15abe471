//! Looking for a small picture in a photo. Correlation proposes places, and the photo judge holds
//! each to the template as it would to a golden, since a like letter correlates as well as the right one.

use crate::Scope;
use crate::exact::Search;
use crate::findings::{BAD_GOLDEN, NOTHING_TO_JUDGE};
use crate::photo::{self, Framing};
use panelcheck_core::{Grid, Mask, Picture, Rect, Rgb, Size, Stop, Verdict};

/// How many of a template's pixels the first pass correlates.
const PROBES: usize = 256;
/// A blurred and noisy photo of a picture still correlates this well with it.
const LIKE: f32 = 0.6;
/// How many places are judged in full.
const MOST_PLACES: usize = 32;
/// A place that correlates this much worse than one that was judged right does not show the same.
const WORSE: f32 = 0.15;
/// The least standard deviation, in levels, of something that a photo can tell from plain glass.
const FAINTEST: f32 = 4.0;

pub struct Template {
    picture: Picture,
    /// The channel in which it has most contrast.
    channel: usize,
}

fn variance(levels: impl Iterator<Item = f32>) -> f32 {
    let (count, sum, squares) = levels.fold((0.0f64, 0.0, 0.0), |(count, sum, squares), level| {
        (count + 1.0, sum + f64::from(level), squares + f64::from(level).powi(2))
    });
    (squares / count.max(1.0) - (sum / count.max(1.0)).powi(2)) as f32
}

/// The channel in which some pixels have most contrast, unless they are plain.
fn strongest_channel(pixels: &[Rgb]) -> Option<usize> {
    let spread = |channel: usize| variance(pixels.iter().map(|rgb| rgb[channel].into()));
    let spreads = (0..3).map(|channel| (channel, spread(channel)));
    let (channel, spread) = spreads.max_by(|one, other| one.1.total_cmp(&other.1))?;
    (spread >= FAINTEST.powi(2)).then_some(channel)
}

/// Pearson's correlation of pairs of levels; 0 if the second are plain.
fn correlation(pairs: impl Iterator<Item = (f32, f32)> + Clone) -> f32 {
    let [one, other] =
        [variance(pairs.clone().map(|it| it.0)), variance(pairs.clone().map(|it| it.1))];
    let covariance = (variance(pairs.map(|(one, other)| one + other)) - one - other) / 2.0;
    if other < FAINTEST.powi(2) { 0.0 } else { covariance / (one * other).sqrt().max(1e-3) }
}

/// One channel, softened over 3x3 pixels, so that blur and half a pixel's shift matter less.
fn softened(picture: &Picture, channel: usize) -> Grid<f32> {
    let Size { width, height } = picture.size();
    Grid::from_fn(picture.size(), |x, y| {
        let around = |at: u32, length: u32| [at.saturating_sub(1), at, (at + 1).min(length - 1)];
        let level = |x, y| picture.get(x, y).map_or(0.0, |rgb| f32::from(rgb[channel]));
        let rows = around(y, height).map(|y| around(x, width).map(|x| level(x, y)));
        rows.as_flattened().iter().sum::<f32>() / 9.0
    })
}

/// Whether straightened `glass` is too unlike `golden`, where that is `judged`, to be a photo of it.
pub fn is_unlike(golden: &Picture, judged: &Mask, glass: &Picture) -> bool {
    let pixels = golden.pixels().iter().zip(judged.pixels()).filter(|(_, is_judged)| **is_judged);
    let Some(channel) = strongest_channel(&pixels.map(|(rgb, _)| *rgb).collect::<Vec<_>>()) else {
        return false;
    };
    let [due, seen] = [golden, glass].map(|picture| softened(picture, channel));
    let pairs = due.pixels().iter().copied().zip(seen.pixels().iter().copied());
    // Corners that were given by hand may be a few pixels out, which costs much correlation.
    correlation(pairs.zip(judged.pixels()).filter(|(_, it)| **it).map(|(pair, _)| pair))
        < LIKE / 4.0
}

impl Template {
    pub fn new(picture: &Picture) -> Result<Self, Stop> {
        let channel = strongest_channel(picture.pixels()).ok_or_else(|| {
            Stop::error(NOTHING_TO_JUDGE, "a photo cannot show where a plain template is")
                .note("cut it out with some of its background")
        })?;
        Ok(Self { picture: picture.clone(), channel })
    }

    /// The places in `glass` that are like it and do not overlap, the likest first.
    fn likely_places(&self, glass: &Picture) -> Vec<(f32, [u32; 2])> {
        let (due, seen) = (softened(&self.picture, self.channel), softened(glass, self.channel));
        let (size, stride) = (due.size(), seen.size().width as usize);
        let (Some(across), Some(down)) = (
            seen.size().width.checked_sub(size.width),
            seen.size().height.checked_sub(size.height),
        ) else {
            return Vec::new();
        };
        let offset =
            |index: usize| index / size.width as usize * stride + index % size.width as usize;
        let mut scattered: Vec<usize> = (0..size.area()).collect();
        scattered.sort_by_key(|&index| (index as u32).wrapping_mul(0x9E37_79B9));
        scattered.truncate(PROBES);
        let probes = || scattered.iter().map(|&index| due.pixels()[index]);
        let count = scattered.len() as f32;
        let (mean, spread) = (probes().sum::<f32>() / count, variance(probes()));

        let (columns, mut places) = (across as usize + 1, Vec::new());
        for y in 0..=down {
            // A whole row of places at a time, which the compiler turns into vector instructions.
            let [mut sums, mut squares, mut products] = [(); 3].map(|()| vec![0.0f32; columns]);
            for (&index, probe) in scattered.iter().zip(probes()) {
                let levels = &seen.pixels()[y as usize * stride + offset(index)..][..columns];
                let totals = sums.iter_mut().zip(&mut squares).zip(&mut products);
                for (((sum, square), product), level) in totals.zip(levels) {
                    *sum += level;
                    *square += level * level;
                    *product += level * (probe - mean);
                }
            }
            for x in 0..columns {
                let seen = squares[x] / count - (sums[x] / count).powi(2);
                let score = products[x] / count / (seen * spread).sqrt();
                if seen >= FAINTEST.powi(2) && score >= LIKE {
                    places.push((score, [x as u32, y]));
                }
            }
        }

        let mut best: Vec<(f32, [u32; 2])> = Vec::new();
        let overlap = |[x, y]: [u32; 2], [u, v]: [u32; 2]| {
            2 * x.abs_diff(u) < size.width && 2 * y.abs_diff(v) < size.height
        };
        places.sort_by(|one, other| other.0.total_cmp(&one.0));
        for (_, at) in places {
            if best.len() <= 4 * MOST_PLACES && best.iter().all(|(_, other)| !overlap(at, *other)) {
                let start = at[1] as usize * stride + at[0] as usize;
                let pairs = (0..size.area())
                    .map(|index| (due.pixels()[index], seen.pixels()[start + offset(index)]));
                best.push((correlation(pairs), at));
            }
        }
        best.retain(|(score, _)| *score >= LIKE);
        best.sort_by(|one, other| other.0.total_cmp(&one.0));
        best
    }

    /// Looks in an `area` of `glass`, which is `photo` straightened.
    pub fn find(
        &self,
        photo: &Picture,
        framing: &Framing,
        glass: &Picture,
        area: Rect,
    ) -> Result<Search, Stop> {
        let Size { width, height } = self.picture.size();
        let (mut search, mut doubt, mut least) = (Search::default(), None, LIKE);
        for (number, (score, [x, y])) in
            self.likely_places(&glass.crop(area)).into_iter().enumerate()
        {
            if score < least {
                break;
            }
            if number == MOST_PLACES {
                search.uncertain = true;
                break;
            }
            let place = Rect::new(area.x + x, area.y + y, width, height);
            let scope = Scope { region: Some(place), ..Scope::default() };
            let judge = photo::Judge::new(self.picture.clone(), &scope, Some(glass.size()));
            let judge = judge.map_err(|cause| Stop::error(BAD_GOLDEN, cause.to_string()))?;
            let comparison = judge.glance(photo, framing).comparison;
            match comparison.verdict {
                Verdict::Pass => {
                    least = least.max(score - WORSE);
                    search.found.push(place);
                }
                Verdict::Fail => _ = search.closest.get_or_insert((place, comparison.differing)),
                Verdict::Error | Verdict::Skip => {
                    doubt = doubt.or(comparison.outcome(&format!("the template at {place}")).err());
                    search.uncertain = true;
                }
            }
        }
        search.found.sort_by_key(|place| (place.y, place.x));
        doubt.filter(|_| search.found.is_empty()).map_or(Ok(search), Err)
    }
}
