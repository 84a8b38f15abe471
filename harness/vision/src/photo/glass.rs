//! The glass as a light source: how bright it is, how even, and which of its pixels are wrong.

use super::Framing;
use super::findings::{CLIPPED, TOO_NOISY};
use super::light::{self, Colour, each, minus, strength};
use super::solve::quantile;
use super::tile::muted;
use crate::cause::{Cause, counted, listed};
use crate::findings::UNCALIBRATED;
use crate::raster;
use image::{GrayImage, Luma};
use imageproc::filter::median_filter;
use imageproc::region_labelling::{Connectivity, connected_components};
use panelcheck_core::{Finding, Picture, Ratio, Reading, Rect, Rgb, Size, finding_kinds};
use std::collections::BTreeMap;

finding_kinds! {
    DEAD_PIXEL = "dead-pixel",
        means "The glass has dark spots.",
        remedy "Clean the glass and look again; reject the panel if they stay.";
    STUCK_PIXEL = "stuck-pixel",
        means "The glass has bright spots.",
        remedy "Reject the panel, or allow that many.";
}

/// How many pixels along each edge are left out: blur and drift mix them with the bezel.
const RIM: u32 = 4;
/// So many pixels give a mean or a median to a fraction of a level.
const SAMPLES: usize = 5000;
/// A level above this is clipped, and one pixel in so many may be before the mean suffers.
const CLIPPING: (u8, usize) = (252, 10);
/// With less light than this share of white, noise and the room swamp any unevenness.
const LIT: f64 = 0.15;
/// A screen has another colour if it is off by this share of white in more than one pixel in so many.
const OTHER_COLOUR: (f32, usize) = (0.22, 20);
/// The power from a camera's levels to light.
const GAMMA: f32 = 2.2;
/// The glass around a pixel is the median within this reach, which its blur does not fill.
const AROUND: u32 = 5;
/// Noise reaches some 4.5 standard deviations in a screenful, and nine tenths lies within 1.6. So
/// the threshold is this many times that quantile.
const NOISE: (f32, f32) = (3.2, 0.9);
/// It is also at least five levels, and half of a wrong pixel's signal up to this much of it.
const LEAST_THRESHOLD: f32 = 0.02;
const AMPLE_SIGNAL: f32 = 0.12;
/// Above this share of the signal, a wrong pixel that falls between the camera's would be missed.
const MOST_THRESHOLD: f32 = 0.75;
/// A line is wrong if it stands out at this quantile: along a quarter of its length.
const ALONG: f32 = 0.75;
/// Spots within this many pixels of a wrong line are its blur.
const BESIDE_LINE: u32 = 3;

/// The panel in a photo, square on, and evened out if the camera is calibrated.
pub struct Glass<'a> {
    picture: Picture,
    framing: &'a Framing,
}

/// What is wrong on a screen of one colour.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Defects {
    pub columns: Vec<u32>,
    pub rows: Vec<u32>,
    /// Places that are darker than the rest, and places that are brighter.
    pub dead: Vec<[u32; 2]>,
    pub stuck: Vec<[u32; 2]>,
}

/// The light in a colour, if the camera encodes it as sRGB does.
fn luminance(colour: Colour) -> f32 {
    let linear = colour.map(|level| {
        if level < 0.04045 { level / 12.92 } else { ((level + 0.055) / 1.055).powf(2.4) }
    });
    0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]
}

/// Cameras follow the sRGB curve to within some hundredths.
fn reading(share: f32) -> Reading<Ratio> {
    /// As a share of white, and of the reading.
    const UNCERTAINTY: (f64, f64) = (0.005, 0.04);
    let share = f64::from(share.max(0.0));
    Reading { value: Ratio(share), uncertainty: Ratio(UNCERTAINTY.0 + UNCERTAINTY.1 * share) }
}

impl<'a> Glass<'a> {
    /// `None` if the framing does not say where the panel is.
    pub fn new(photo: &Picture, framing: &'a Framing, panel: Size) -> Option<Self> {
        Some(Self { picture: framing.square_on(photo, panel, 0)?, framing })
    }

    pub fn picture(&self) -> &Picture {
        &self.picture
    }

    fn inside(&self) -> Rect {
        let Size { width, height } = self.picture.size();
        Rect::new(RIM, RIM, width.saturating_sub(2 * RIM), height.saturating_sub(2 * RIM))
    }

    /// The light from a region against that from white at calibration, or with no calibration
    /// against the most that the camera takes.
    pub fn brightness(&self, region: Option<Rect>) -> Result<Reading<Ratio>, Finding> {
        let part = self.picture.crop(region.unwrap_or(self.inside()));
        let pixels = part.pixels().iter().step_by((part.pixels().len() / SAMPLES) | 1);
        if pixels.clone().filter(|rgb| rgb.iter().any(|&level| level > CLIPPING.0)).count()
            * CLIPPING.1
            > pixels.len()
        {
            let message = "the panel is too bright for the camera to measure\nshorten the exposure";
            return Err(Finding::error(CLIPPED, message));
        }
        let light = pixels.clone().map(|&rgb| luminance(light::colour(rgb))).sum::<f32>()
            / pixels.len().max(1) as f32;
        let [black, white] = [0.0, 1.0].map(|level| {
            luminance(self.framing.calibration().map_or([level; 3], |known| known.look([level; 3])))
        });
        Ok(reading((light - black) / (white - black).max(1e-3)))
    }

    /// The darkest of nine zones against the brightest, and where the darkest is. `None` if the
    /// panel is too dark to tell.
    pub fn uniformity(&self) -> Result<Option<(Reading<Ratio>, Rect)>, Finding> {
        let Size { width, height } = self.picture.size();
        // The usual nine points, at a sixth, a half and five sixths of each side.
        let zone = |n: u32| {
            Rect::new(
                width * (1 + n % 3 * 4) / 12,
                height * (1 + n / 3 * 4) / 12,
                width / 6,
                height / 6,
            )
        };
        let (mut darkest, mut brightest) = ((f64::MAX, zone(0)), 0.0f64);
        for zone in (0..9).map(zone) {
            let light = self.brightness(Some(zone))?.value.0;
            brightest = brightest.max(light);
            if light < darkest.0 {
                darkest = (light, zone);
            }
        }
        Ok((brightest > LIT).then(|| (reading((darkest.0 / brightest) as f32), darkest.1)))
    }

    /// The colour of most of the panel, as the camera has it.
    pub fn colour(&self) -> Rgb {
        let pixels =
            || self.picture.pixels().iter().step_by((self.picture.pixels().len() / SAMPLES) | 1);
        light::rgb(each(|n| quantile(pixels().map(|&rgb| light::colour(rgb)[n]), 0.5)))
    }

    /// The pixels and lines that stand out from a screen filled with `colour`, or `None` if the
    /// screen is not of that colour.
    pub fn defects(&self, colour: Rgb) -> Result<Option<Defects>, Finding> {
        let Some(known) = self.framing.calibration() else {
            let message = "single pixels can be judged only by a calibrated camera\nrun `panelcheck calibrate`";
            return Err(Finding::error(UNCALIBRATED, message));
        };
        let (sent, white) = (light::colour(colour), known.look([1.0; 3]));
        let apart = |a: Colour, b: Colour| strength(minus(a, b));
        let is_off = |rgb: &&Rgb| {
            apart(light::colour(**rgb), known.look(sent)) > OTHER_COLOUR.0 * strength(white)
        };
        let inside = self.picture.crop(self.inside());
        if inside.pixels().is_empty()
            || inside.pixels().iter().filter(is_off).count() * OTHER_COLOUR.1
                > inside.pixels().len()
        {
            return Ok(None);
        }

        // The light of one pixel spreads over this many.
        let spread = std::f32::consts::TAU * (known.blur().powi(2) + 0.25);
        let opposite = if light::brightest(sent) > 0.5 { [0.0; 3] } else { [1.0; 3] };
        let (plain, wrong) = (known.look(sent), known.look(opposite));
        let mixed = each(|n| {
            (plain[n].powf(GAMMA) + (wrong[n].powf(GAMMA) - plain[n].powf(GAMMA)) / spread)
                .powf(1.0 / GAMMA)
        });
        let signal = strength(muted(minus(mixed, plain)));

        let seen = raster::to_image(&inside);
        let background = median_filter(&seen, AROUND, AROUND);
        let excess = |x, y| {
            let excess =
                muted(minus(light::colour(seen[(x, y)].0), light::colour(background[(x, y)].0)));
            strength(excess).copysign(light::luma(excess))
        };
        let Size { width, height } = inside.size();
        let all = (0..width * height).step_by(7).map(|n| excess(n % width, n / width).abs());
        let threshold = (NOISE.0 * quantile(all, NOISE.1))
            .max(LEAST_THRESHOLD)
            .max(0.5 * signal.min(AMPLE_SIGNAL));
        if threshold > MOST_THRESHOLD * signal {
            let message = "one pixel would not stand out from the photo's blur, noise and moire\n\
                           move the camera closer, focus it, or lengthen the exposure";
            return Err(Finding::error(TOO_NOISY, message));
        }

        let lines = |count: u32, length: u32, at: &dyn Fn(u32, u32) -> f32| {
            let depths: Vec<_> = (0..count)
                .map(|line| quantile((0..length).map(|along| at(line, along).abs()), ALONG))
                .collect();
            let beside = |line: u32| depths.get(line as usize).copied().unwrap_or(0.0);
            let is_peak = |&line: &u32| {
                beside(line) > threshold.max(beside(line.wrapping_sub(1)))
                    && beside(line) >= beside(line + 1)
            };
            (0..count).filter(is_peak).collect::<Vec<_>>()
        };
        let (columns, rows) =
            (lines(width, height, &excess), lines(height, width, &|y, x| excess(x, y)));
        let is_near = |lines: &[u32], place: u32| {
            lines.iter().any(|line| line.abs_diff(place) <= BESIDE_LINE)
        };
        let marked = GrayImage::from_fn(width, height, |x, y| {
            Luma([u8::from(
                excess(x, y).abs() > threshold && !is_near(&columns, x) && !is_near(&rows, y),
            )])
        });
        let mut peaks = BTreeMap::new();
        for (x, y, &Luma([spot])) in
            connected_components(&marked, Connectivity::Eight, Luma([0])).enumerate_pixels()
        {
            if spot != 0
                && peaks
                    .get(&spot)
                    .is_none_or(|&(most, _): &(f32, _)| excess(x, y).abs() > most.abs())
            {
                peaks.insert(spot, (excess(x, y), [x + RIM, y + RIM]));
            }
        }
        let spots = |is_dark| {
            peaks.values().filter(|peak| (peak.0 < 0.0) == is_dark).map(|peak| peak.1).collect()
        };
        let on_panel = |lines: Vec<u32>| lines.into_iter().map(|line| line + RIM).collect();
        Ok(Some(Defects {
            dead: spots(true),
            stuck: spots(false),
            columns: on_panel(columns),
            rows: on_panel(rows),
        }))
    }
}

impl Defects {
    /// Lines first, then pixels.
    pub fn findings(&self) -> Vec<Finding> {
        let runs = |lines: &[u32]| {
            (!lines.is_empty()).then(|| lines.iter().map(|&line| line..line + 1).collect())
        };
        let lines =
            [runs(&self.columns).map(Cause::DeadColumns), runs(&self.rows).map(Cause::DeadRows)];
        let spots =
            [(DEAD_PIXEL, "dark spot", &self.dead), (STUCK_PIXEL, "bright spot", &self.stuck)];
        let spots = spots.into_iter().filter(|(.., places)| !places.is_empty()).map(
            |(kind, noun, places)| {
                let at = listed(places.iter().map(|[x, y]| format!("[{x}, {y}]")));
                Finding::error(
                    kind,
                    format!("the glass has {}, at {at}", counted(places.len(), noun)),
                )
            },
        );
        lines.iter().flatten().map(Cause::finding).chain(spots).collect()
    }
}
