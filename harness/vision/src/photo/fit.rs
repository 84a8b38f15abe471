//! Fitting the few numbers that turn a golden into its photo: the view, the optics and the response.
//!
//! All are fitted on a couple of thousand pixels, from coarse to fine. None can act on one place
//! alone, so none can explain a local fault away.

use super::calibration::Shading;
use super::freedom::{Freedom, MOST_WAYS, Way};
use super::light::{self, Colour, Optics, minus, strength};
use super::response::{Response, Sample, Tone};
use super::sampler::{Pyramid, Sampler};
use super::solve::{LeastSquares, dot, quantile, robust_weights, typical_square};
use super::spots::{self, Spot};
use super::view::{Point, View, terms};
use panelcheck_core::{Mask, Picture};

/// The fit starts on a golden no longer than this, where corners that are out by a fiftieth of the
/// panel are within two pixels.
const COARSEST_SIDE: u32 = 80;
/// The view holds still when it moves by less than this many pixels, or after so many rounds.
const STILL: f32 = 0.05;
const ROUNDS: usize = 5;
/// The blur, in pixels, that halving a picture leaves in any case.
const HALVING_BLUR: f32 = 0.45;
/// Neighbouring errors are far from independent: about this many count as one.
const ALIKE: f32 = 20.0;
/// The factors by which blur and bloom are tried larger and smaller, in turn.
const FOCUS_STEPS: [(f32, f32); 5] =
    [(1.4, 1.0), (1.0, 1.4), (1.18, 1.0), (1.0, 1.18), (1.08, 1.0)];
/// In that search no error counts for more than this, so that a fault does not steer it, and a
/// step must bring the sum down to this share.
const WORST_ERROR: f32 = 0.2;
const BETTER: f32 = 0.998;
/// The share of the samples at each end that may be strays, when a span is measured.
const STRAYS: f32 = 0.005;
/// A golden with less contrast than this does not show the photo's range by itself.
const FULL_CONTRAST: f32 = 0.5;
/// The range is then taken to be this share of the screen's brightness, or that of a dark screen.
const RANGE_OF_PLAIN: f32 = 0.6;
/// Ten levels of 255: any less is noise.
const LEAST_RANGE: f32 = 0.04;

/// A golden and a photo to be brought together.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    pub golden: &'a Pyramid<'a>,
    pub judged: &'a Mask,
    pub photo: &'a Pyramid<'a>,
    pub freedom: Freedom,
    /// On a calibrated rig, the shading to divide out.
    pub shading: Option<&'a Shading>,
    /// On a known bench, how the golden's colours look.
    pub known: Option<&'a Tone>,
}

/// How the golden becomes the photo.
#[derive(Debug, Clone, Copy)]
pub(super) struct Model {
    pub view: View,
    pub optics: Optics,
    pub response: Response,
}

/// A fitted model, with what it was fitted on.
pub(super) struct Fit {
    pub model: Model,
    /// The golden, softened by the optics.
    pub soft: Picture,
    pub spots: Vec<Spot>,
    /// One for each spot.
    pub samples: Vec<Sample>,
    /// The contrast of the softened golden, and what the response makes of it.
    pub contrast: (f32, f32),
    /// The error that is typical of this fit.
    pub misfit: f32,
    range: f32,
}

/// The golden at one level of its pyramid.
struct Stage<'a> {
    subject: Subject<'a>,
    level: usize,
    spots: Vec<Spot>,
}

/// The ways in which the view may move, each with how far it has.
type Moves = Vec<(Way, f32)>;

impl Model {
    /// A first guess.
    pub fn rough(view: View) -> Self {
        Self { view, optics: Optics::usual(view.scale()), response: Response::FAITHFUL }
    }

    /// Fits everything, from a view that may be out by a few hundredths of the panel.
    pub fn fitted(mut self, subject: Subject) -> Fit {
        let mut moves = self.moves(subject);
        self.approach(subject, &mut moves, 1);
        let stage = Stage::new(subject, &self.view, 0);
        let soft = self.optics.soften(subject.golden.level(0));
        stage.settle(&mut self, &soft, &mut moves);
        stage.focus(&mut self);
        stage.finish(self, moves)
    }

    /// Follows a drift of a pixel or so, and a change of light.
    pub fn followed(self, subject: Subject) -> Fit {
        Stage::new(subject, &self.view, 0).finish(self, self.moves(subject))
    }

    /// The view as fitted on the golden's halvings, down to `finest`.
    pub fn placed(mut self, subject: Subject, finest: usize) -> View {
        self.approach(subject, &mut self.moves(subject), finest);
        self.view
    }

    fn moves(&self, subject: Subject) -> Moves {
        subject.freedom.ways(self.view.panel).into_iter().map(|way| (way, 0.0)).collect()
    }

    fn approach(&mut self, subject: Subject, moves: &mut Moves, finest: usize) {
        for level in (finest..=subject.golden.level_within(COARSEST_SIDE)).rev() {
            let blur = (self.optics.blur / (1 << level) as f32).max(HALVING_BLUR);
            let soft = Optics { blur, bloom: 1.0 }.soften(subject.golden.level(level));
            Stage::new(subject, &self.view, level).settle(self, &soft, moves);
        }
    }
}

impl<'a> Stage<'a> {
    fn new(subject: Subject<'a>, view: &View, level: usize) -> Self {
        let sampler = Sampler::new(subject.photo, view, level);
        let mut spots = spots::choose(subject.golden.level(level), subject.judged, level);
        spots.retain(|spot| sampler.covers(spot.x, spot.y));
        Self { subject, level, spots }
    }

    fn samples(&self, view: &View, soft: &Picture) -> Vec<Sample> {
        let sampler = Sampler::new(self.subject.photo, view, self.level);
        let sample = |spot: &Spot| {
            let middle =
                [spot.x, spot.y].map(|place| (place as f32 + 0.5) * (1 << self.level) as f32);
            let (place, seen) = (view.centred(middle), sampler.at(spot.x, spot.y));
            let gain = self.subject.shading.map_or(1.0, |shading| shading.at(place));
            let sent = light::colour(light::nearest(soft, spot.x, spot.y));
            Sample { place, sent, seen: seen.map(|level| level / gain) }
        };
        self.spots.iter().map(sample).collect()
    }

    /// Fits the response and the view in turn, until the view holds still.
    fn settle(&self, model: &mut Model, soft: &Picture, moves: &mut Moves) -> Vec<Sample> {
        let mut samples = self.samples(&model.view, soft);
        for _ in 0..ROUNDS {
            model.response = model.response.refitted(&samples, self.subject.known);
            let moved = self.align(model, soft, &samples, moves);
            samples = self.samples(&model.view, soft);
            if moved < STILL * (1 << self.level) as f32 {
                break;
            }
        }
        samples
    }

    /// One Gauss-Newton step on the view, which stays where it began unless edges say otherwise.
    /// Returns how far the panel moved.
    fn align(
        &self,
        model: &mut Model,
        soft: &Picture,
        samples: &[Sample],
        moves: &mut Moves,
    ) -> f32 {
        let Model { view, response, .. } = model;
        let squares: Vec<_> = samples.iter().map(|sample| response.error(sample).powi(2)).collect();
        let variance = typical_square(&squares);
        let mut problem = LeastSquares::<MOST_WAYS>::new();
        for ((spot, sample), weight) in self.spots.iter().zip(samples).zip(robust_weights(&squares))
        {
            let beside = [(1, 0), (-1, 0), (0, 1), (0, -1)]
                .map(|(across, down)| light::nearest(soft, spot.x + across, spot.y + down));
            if beside[0] == beside[1] && beside[2] == beside[3] {
                continue;
            }
            let [right, left, below, above] =
                beside.map(|sent| response.predict(light::colour(sent), sample.place));
            let slopes = [minus(right, left), minus(below, above)]
                .map(|step| step.map(|step| step / (2 << self.level) as f32));
            let error = minus(response.predict(sample.sent, sample.place), sample.seen);
            // The three channels have one edge, so they make one equation along its colour.
            let along = slopes[usize::from(strength(slopes[1]) >= strength(slopes[0]))];
            let (direction, terms) = (slopes.map(|slope| dot(&slope, &along)), terms(sample.place));
            let mut row = [0.0; MOST_WAYS];
            row.iter_mut()
                .zip(moves.iter())
                .for_each(|(term, (way, _))| *term = way.along(&terms, direction));
            let weight = weight / (variance * ALIKE * (dot(&along, &along) + f32::EPSILON.powi(2)));
            problem.add(&row, dot(&error, &along), weight);
        }
        for (n, (way, moved)) in moves.iter().enumerate() {
            problem.prefer(n, -moved, way.usual.powi(-2));
        }
        let steps = problem.solve();
        for ((way, moved), step) in moves.iter_mut().zip(steps) {
            way.apply(&mut view.bend, step);
            *moved += step;
        }
        steps.iter().fold(0.0, |most, step| step.abs().max(most))
    }

    /// Searches for the optics that explain the edges best.
    fn focus(&self, model: &mut Model) {
        let golden = self.subject.golden.level(0);
        let mut samples = self.samples(&model.view, golden);
        let mut tried = |optics: Optics, response: Response| {
            let soft = optics.soften_at(golden, self.spots.iter().map(|spot| (spot.x, spot.y)));
            samples.iter_mut().zip(soft).for_each(|(sample, sent)| sample.sent = sent);
            let response = response.refitted(&samples, self.subject.known);
            let errors = samples.iter().map(|sample| response.error(sample).min(WORST_ERROR));
            (errors.sum::<f32>(), optics, response)
        };
        let mut best = tried(model.optics, model.response);
        for (wider, brighter) in FOCUS_STEPS {
            for way in [1, -1] {
                let start = best.1;
                loop {
                    let Optics { blur, bloom } = best.1;
                    let optics =
                        Optics { blur: blur * wider.powi(way), bloom: bloom * brighter.powi(way) }
                            .clamped();
                    let next = tried(optics, best.2);
                    if optics == best.1 || next.0 >= best.0 * BETTER || next.0.is_nan() {
                        break;
                    }
                    best = next;
                }
                if best.1 != start {
                    break;
                }
            }
        }
        (_, model.optics, model.response) = best;
    }

    fn finish(self, mut model: Model, mut moves: Moves) -> Fit {
        let soft = model.optics.soften(self.subject.golden.level(0));
        let samples = self.settle(&mut model, &soft, &mut moves);
        model.response = model.response.refitted(&samples, self.subject.known);
        let ends = |colours: Vec<Colour>| {
            [STRAYS, 1.0 - STRAYS].map(|share| {
                light::each(|n| {
                    quantile(colours.iter().map(|colour| colour[n].clamp(0.0, 1.0)), share)
                })
            })
        };
        let sent = ends(samples.iter().map(|sample| sample.sent).collect());
        let seen = ends(samples.iter().map(|sample| model.response.tone.of(sample.sent)).collect());
        let contrast = (strength(minus(sent[1], sent[0])), strength(minus(seen[1], seen[0])));
        let brightness = strength(seen[1]) + 1.0 - light::brightest(sent[1]);
        let plain = RANGE_OF_PLAIN * brightness * (1.0 - contrast.0 / FULL_CONTRAST).max(0.0);
        let squares: Vec<_> =
            samples.iter().map(|sample| model.response.error(sample).powi(2)).collect();
        let (range, misfit) =
            ((contrast.1 + plain).max(LEAST_RANGE), typical_square(&squares).sqrt());
        Fit { model, soft, spots: self.spots, samples, contrast, misfit, range }
    }
}

impl Fit {
    /// How far the golden's edges lie from where `expected` has them, in the panel's pixels: on
    /// average, across and down, and at the most.
    pub fn displacement(&self, expected: &View) -> (Point, f32) {
        /// A few edges at the very rim do not speak for the picture.
        const MOST: f32 = 0.95;
        let moved = |spot: &Spot| {
            let place = [spot.x as f32, spot.y as f32];
            let (is, was) = (self.model.view.bend_at(place), expected.bend_at(place));
            [is[0] - was[0], is[1] - was[1], 0.0]
        };
        let moves = self.spots.iter().filter(|spot| spot.is_on_edge).map(moved);
        let [across, down, _] = light::mean(moves.clone());
        ([across, down], quantile(moves.map(|[across, down, _]| across.hypot(down)), MOST))
    }

    /// The contrast between the darkest and the brightest that the photo should show. A plain
    /// screen has none, so its brightness stands in.
    pub fn range(&self) -> f32 {
        self.range
    }
}
