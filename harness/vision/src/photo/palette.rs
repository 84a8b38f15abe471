//! Whether a camera could have made the photo's colours from the golden's.
//!
//! The fitted response is free enough to turn red into black, if only one word is red. So each
//! colour is measured in the photo, and held to what glass and cameras do: they tint every grey,
//! wash colours out and shift a hue, but keep light above dark and leave some of each colour.

use super::fit::Fit;
use super::light::{self, Colour, brightest, chroma, each, hue, luma, minus, strength};
use super::response::Sample;
use super::solve::{LeastSquares, dot, quantile};
use panelcheck_core::{Mask, Picture, Rgb};

/// Each channel is cut into four, which parts the colours that a designer means to differ.
const BINS: usize = 64;
/// A colour with fewer pixels is a fringe of two others.
const FEWEST_PIXELS: usize = 8;
/// And one with fewer than a letter has is not enough to fail a board.
const FEWEST_SURE_PIXELS: usize = 30;
/// So many pixels give a colour's median well enough.
const MOST_PIXELS: usize = 200;

/// Below this chroma a colour is a grey.
const GREY: f32 = 0.12;
/// Above this chroma, once blurred, its hue shows through noise and fringes.
const COLOURED: f32 = 0.25;
/// Above this it is a full colour, which no cast hides.
const VIVID: f32 = 0.5;
/// The least share of a colour's chroma that passes; reflective glass keeps a fifth. Below the
/// second it is gone.
const KEPT: (f32, f32) = (0.14, 0.05);
/// The greatest shift of hue that passes, which is less than from red to yellow, and the shift
/// that no camera makes, in degrees.
const HUE_SHIFT: (f32, f32) = (50.0, 95.0);
/// A pale or small colour takes on more of its neighbours' hue.
const SLIGHT_HUE_SHIFT: f32 = 75.0;
/// With more colours than this, the response has no numbers to spare for one pale colour, so
/// `detail` sees it if it is wrong.
const RICH: usize = 12;
/// With less range than this, a photo may lose any colour.
const FAINT_GLASS: f32 = 0.35;
/// Two channels above this are in the highlights, where a colour spills into the third.
const CLIPPED: f32 = 0.85;
/// Colours this far apart in the golden must be apart in the photo, by this share of the distance.
const APART: (f32, f32) = (0.35, 0.1);
/// White may lean this far to green or magenta, as no lamp does, and this far any other way.
const WHITE_CAST: (f32, f32) = (0.3, 0.75);
/// Above this lightness a grey stands for white, and a screen for a lit one.
pub(super) const LIGHT: f32 = 0.6;
/// Below this, a colour stands for black, and a screen for an unlit one.
const DARK: f32 = 0.25;
/// On a known bench, how far a colour may be from its known look, and how far no light puts it.
const STRAY: (f32, f32) = (0.09, 0.12);

/// One of the golden's colours, and how it looks in the photo.
#[derive(Debug, Clone, Copy)]
pub(super) struct Swatch {
    pub bin: usize,
    /// As the golden has it, and as the lens softens it.
    pub drawn: Colour,
    sent: Colour,
    pub seen: Colour,
    pixels: usize,
}

/// Why a colour stands in the way of a pass, the gravest last.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Flaw {
    /// It is lost in the highlights.
    Burnt,
    /// It is further off than cameras usually put it.
    Doubtful,
    Wrong,
}

pub(super) struct Palette {
    swatches: Vec<Swatch>,
    range: f32,
}

pub(super) fn bin(rgb: Rgb) -> usize {
    rgb.iter().fold(0, |bin, level| bin * 4 + usize::from(level >> 6))
}

/// The flaw, if any, of a measure against the line that passes and the line that is sure.
fn graded(is_doubtful: bool, is_sure: bool) -> Option<Flaw> {
    is_doubtful.then_some(if is_sure { Flaw::Wrong } else { Flaw::Doubtful })
}

impl Swatch {
    pub fn described(&self) -> String {
        let [drawn, seen] =
            [self.drawn, self.seen].map(|colour| crate::hex_colour(light::rgb(colour)));
        format!("{drawn} looks like {seen}")
    }
}

impl Palette {
    /// Measures every `stride`th pixel.
    pub fn new(fit: &Fit, golden: &Picture, seen: &Picture, judged: &Mask, stride: usize) -> Self {
        let mut bins = vec![Vec::new(); BINS];
        for at in (0..golden.pixels().len()).step_by(stride).filter(|&at| judged.pixels()[at]) {
            bins[bin(golden.pixels()[at])].push(at);
        }
        let width = golden.size().width as usize;
        let member = |&at: &usize| {
            let place = fit.model.view.centred([(at % width) as f32, (at / width) as f32]);
            let [drawn, sent, seen] =
                [golden, &fit.soft, seen].map(|picture| light::colour(picture.pixels()[at]));
            [drawn, sent, fit.model.response.evened(seen, place)]
        };
        let swatch = |(bin, all): (usize, Vec<usize>)| {
            let mut members: Vec<_> =
                all.iter().step_by(all.len().div_ceil(MOST_PIXELS)).map(member).collect();
            // The half that its neighbours spill into least.
            let spill = |[drawn, sent, _]: &[Colour; 3]| strength(minus(*drawn, *sent));
            let median = quantile(members.iter().map(spill), 0.5);
            members.retain(|member| spill(member) <= median);
            let [drawn, sent, seen] = [0, 1, 2].map(|which| {
                each(|n| quantile(members.iter().map(|member| member[which][n]), 0.5))
            });
            Swatch { bin, drawn, sent, seen, pixels: all.len() * stride }
        };
        let bins = bins.into_iter().enumerate().filter(|(_, all)| all.len() >= FEWEST_PIXELS);
        Self { swatches: bins.map(swatch).collect(), range: fit.range() }
    }

    /// The colours that are not as they should be, the gravest first.
    pub fn flaws(&self, fit: &Fit, is_known: bool) -> Vec<(Swatch, Flaw)> {
        let is_swapped = has_red_for_blue(fit);
        let flaw = |swatch: &Swatch| {
            let flaw =
                if is_known { self.off_its_look(swatch, fit) } else { self.off_any_camera(swatch) };
            let is_moved = is_swapped && (swatch.sent[0] - swatch.sent[2]).abs() > GREY / 2.0;
            Some((*swatch, flaw.max(is_moved.then_some(Flaw::Wrong))?))
        };
        let mut flaws: Vec<_> = self.swatches.iter().filter_map(flaw).collect();
        flaws.sort_by_key(|&(swatch, flaw)| std::cmp::Reverse((flaw, swatch.pixels)));
        flaws
    }

    /// Whether the golden has one colour.
    pub fn is_plain(&self) -> bool {
        self.swatches.len() == 1
    }

    /// The lightest grey, if it is light.
    pub fn white(&self) -> Option<&Swatch> {
        self.greys()
            .max_by(|a, b| luma(a.sent).total_cmp(&luma(b.sent)))
            .filter(|white| luma(white.sent) > LIGHT)
    }

    /// How white looks, if the golden has only greys and the glass gives them a colour of its own.
    pub fn glass_colour(&self) -> Option<Colour> {
        let white = self.white().filter(|_| self.is_mono())?;
        is_cast(white.seen).then_some(white.seen)
    }

    fn greys(&self) -> impl Iterator<Item = &Swatch> + Clone {
        self.swatches.iter().filter(|swatch| chroma(swatch.drawn).max(chroma(swatch.sent)) < GREY)
    }

    fn is_mono(&self) -> bool {
        self.swatches.len() > 1 && self.greys().count() == self.swatches.len()
    }

    fn off_its_look(&self, swatch: &Swatch, fit: &Fit) -> Option<Flaw> {
        let tone = &fit.model.response.tone;
        let error =
            strength(minus(swatch.seen, tone.of(swatch.sent).map(|level| level.clamp(0.0, 1.0))));
        // Blur is modelled too roughly to hold a thin stroke to its look; `detail` judges those.
        let error = error / strength(tone.of([1.0; 3])).max(DARK)
            - strength(minus(swatch.drawn, swatch.sent));
        graded(error > STRAY.0, error > STRAY.1)
    }

    fn off_any_camera(&self, swatch: &Swatch) -> Option<Flaw> {
        let clipped = swatch.seen.iter().filter(|&&level| level > CLIPPED).count();
        let is_spilt = clipped > 1 && brightest(swatch.sent) > DARK && !self.is_plain();
        let graver = self.off_hue(swatch).max(self.out_of_order(swatch));
        let flaw = graver
            .map(|flaw| if is_spilt { Flaw::Burnt } else { flaw })
            .max(self.off_white(swatch))?;
        Some(if swatch.pixels < FEWEST_SURE_PIXELS { flaw.min(Flaw::Doubtful) } else { flaw })
    }

    /// The tint that a grey has in the photo, if it looks as light as `seen`.
    fn cast(&self, seen: Colour) -> Colour {
        let above = |grey: &&Swatch| grey.seen.iter().sum::<f32>() - seen.iter().sum::<f32>();
        let nearest = |a: &&Swatch, b: &&Swatch| above(a).abs().total_cmp(&above(b).abs());
        let lighter = self.greys().filter(|grey| above(grey) > 0.0).min_by(nearest);
        let darker = self.greys().filter(|grey| above(grey) <= 0.0).min_by(nearest);
        match (darker, lighter) {
            (Some(darker), Some(lighter)) => {
                let along = above(&darker) / (above(&darker) - above(&lighter));
                hue(each(|n| darker.seen[n] + along * (lighter.seen[n] - darker.seen[n])))
            }
            _ => darker.or(lighter).map_or([0.0; 3], |grey| hue(grey.seen)),
        }
    }

    fn off_hue(&self, swatch: &Swatch) -> Option<Flaw> {
        let is_slight = chroma(swatch.sent) < VIVID || swatch.pixels < FEWEST_SURE_PIXELS;
        if chroma(swatch.sent).min(chroma(swatch.drawn)) < COLOURED
            || chroma(swatch.drawn) < VIVID && self.swatches.len() > RICH
        {
            return None;
        }
        let (due, raw) = (hue(swatch.sent), hue(swatch.seen));
        let kept = |seen: Colour| dot(&due, &seen) / dot(&due, &due) / self.range;
        let is_beyond = |seen: Colour, degrees: f32| {
            dot(&due, &seen)
                < degrees.to_radians().cos() * (dot(&due, &due) * dot(&seen, &seen)).sqrt()
        };
        let seen = minus(raw, self.cast(swatch.seen));
        let is_other =
            is_beyond(seen, HUE_SHIFT.1) && strength(seen) > KEPT.0 * self.range * strength(due);
        let is_gone = kept(seen) < KEPT.1
            && kept(raw) < KEPT.0
            && chroma(swatch.sent) > VIVID
            && self.range > FAINT_GLASS;
        graded(
            kept(seen) < KEPT.0
                || is_beyond(seen, if is_slight { SLIGHT_HUE_SHIFT } else { HUE_SHIFT.0 }),
            is_other || is_gone,
        )
    }

    /// Mono glass has a colour of its own, which may be any but red and magenta.
    fn off_white(&self, swatch: &Swatch) -> Option<Flaw> {
        let [red, green, blue] = self.white().filter(|white| white.bin == swatch.bin)?.seen;
        let most = brightest(swatch.seen);
        if self.is_mono() {
            return graded(red - green > VIVID * most, false);
        }
        let is_no_lamp = (green - (red + blue) / 2.0).abs() > WHITE_CAST.0 * most;
        graded(
            is_cast(swatch.seen),
            is_no_lamp && self.range > FAINT_GLASS || self.swatches.len() == 1,
        )
    }

    fn out_of_order(&self, swatch: &Swatch) -> Option<Flaw> {
        let is_lit = brightest(swatch.sent) < DARK && luma(swatch.seen) > LIGHT;
        let is_unlit = brightest(swatch.sent) > LIGHT && brightest(swatch.seen) < DARK;
        let against = |other: &Swatch| {
            let (due, seen) = (minus(swatch.sent, other.sent), minus(swatch.seen, other.seen));
            let least = APART.1 * self.range * strength(due);
            let is_lighter = luma(due) > APART.0 && due.iter().all(|&step| step > -GREY);
            let is_reversed = is_lighter && brightest(seen) < -least;
            graded(is_reversed || strength(due) > APART.0 && strength(seen) < least, is_reversed)
        };
        match self.swatches.len() {
            1 => graded(is_lit || is_unlit, true),
            _ => self.swatches.iter().filter_map(against).max(),
        }
    }
}

/// Whether white looks more coloured than a backlight and a white balance make it.
fn is_cast(white @ [red, green, blue]: Colour) -> bool {
    // Backlights are blue beside room light, and cameras balance for the room.
    let most = if blue > red { WHITE_CAST.1 } else { VIVID };
    chroma(white) > most * brightest(white)
        || (green - (red + blue) / 2.0).abs() > WHITE_CAST.0 * brightest(white)
}

/// Whether the photo is bluer just where the golden is redder, brightness apart. This finds a swap
/// in colours too pale for their hue to be judged.
fn has_red_for_blue(fit: &Fit) -> bool {
    /// Less spread of red against blue is rounding, and the fringes of JPEG.
    const LEAST_SPREAD: f32 = 0.03;
    /// Chance and casts do not give a correlation as far below zero.
    const OPPOSED: f32 = -0.5;
    let brightness = |sent: Colour| {
        let level = (sent[0] + sent[2]) / 4.0 + sent[1] / 2.0;
        [1.0, level, level * level]
    };
    let [sent, seen] = [false, true].map(|is_seen| {
        let warmth = |sample: &Sample| {
            let colour = if is_seen {
                fit.model.response.evened(sample.seen, sample.place)
            } else {
                sample.sent
            };
            colour[0] - colour[2]
        };
        let mut problem = LeastSquares::new();
        fit.samples
            .iter()
            .for_each(|sample| problem.add(&brightness(sample.sent), warmth(sample), 1.0));
        let cast = problem.solve();
        fit.samples
            .iter()
            .map(|sample| warmth(sample) - dot(&cast, &brightness(sample.sent)))
            .collect::<Vec<_>>()
    });
    let spread = dot(&sent, &sent);
    spread > LEAST_SPREAD.powi(2) * sent.len() as f32
        && dot(&sent, &seen) < OPPOSED * (spread * dot(&seen, &seen)).sqrt()
}
