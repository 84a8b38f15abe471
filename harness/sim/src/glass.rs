//! The glass of a simulated RGB panel: a hidden window of signals that it tolerates, and what it
//! shows outside it. Only a camera sees this; the bus carries the right picture all the while.

use crate::Video;
use panelcheck_chips::video::Edge;
use panelcheck_core::{Hertz, Limit, Picture, Ratio, Volts};
use serde::Deserialize;
use std::sync::Arc;

/// The rig's `sim.glass`. What it does not limit, the glass tolerates.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Glass {
    pclk: Option<Limit<Hertz>>,
    h_front: Option<Limit<u32>>,
    h_sync: Option<Limit<u32>>,
    h_back: Option<Limit<u32>>,
    v_front: Option<Limit<u32>>,
    v_sync: Option<Limit<u32>>,
    v_back: Option<Limit<u32>>,
    latch: Option<Edge>,
    voltage: Option<Limit<Volts>>,
    /// Within this share of a limit, either way, the glass fails in some frames and not in others.
    softness: Ratio,
    /// Each limit of a unit lies up to this share from the one given, either way.
    spread: Ratio,
    /// Which unit this is.
    unit: u64,
}

#[derive(Debug, PartialEq)]
enum Symptom {
    /// Its timing controller does not lock, or its charge pumps do not start.
    Blank,
    /// It loses the frame, and the picture runs up the screen.
    Roll,
    /// It starts each line or frame at the wrong place.
    Shift { right: u32, down: u32 },
    /// It latches data while the lines change.
    Sparkle,
}

impl Glass {
    fn symptom(&self, video: &Video, supply: Volts, random: &mut fastrand::Rng) -> Option<Symptom> {
        let (timing, size) = (video.timing, video.picture.size());
        let (h, v) = (timing.h, timing.v);
        let (mut of_unit, jitter) = (fastrand::Rng::with_seed(self.unit), 2.0 * random.f64() - 1.0);
        // Whether a value is below its limit, and whether above, for this unit in this frame.
        let mut breaks = |limit: Option<Limit<f64>>, value: f64| {
            let mut moved = |end: Option<f64>| {
                let offset = self.spread.0 * (2.0 * of_unit.f64() - 1.0);
                end.map(|end| end * (1.0 + offset) * (1.0 + self.softness.0 * jitter))
            };
            let (min, max) =
                (moved(limit.and_then(|it| it.min)), moved(limit.and_then(|it| it.max)));
            [min.is_some_and(|min| value < min), max.is_some_and(|max| value > max)]
        };
        let [slow, fast] = breaks(self.pclk.map(|it| it.map(|end| end.0)), timing.pclk.0);
        let unpowered =
            breaks(self.voltage.map(|it| it.map(|end| end.0)), supply.0).contains(&true);
        let [h_front, h_sync, h_back, v_front, v_sync, v_back] = [
            (self.h_front, h.front),
            (self.h_sync, h.sync),
            (self.h_back, h.back),
            (self.v_front, v.front),
            (self.v_sync, v.sync),
            (self.v_back, v.back),
        ]
        .map(|(limit, length)| {
            breaks(limit.map(|it| it.map(f64::from)), length.into()).contains(&true)
        });
        if slow || unpowered {
            Some(Symptom::Blank)
        } else if v_front || v_sync {
            Some(Symptom::Roll)
        } else if h_front || h_sync || h_back {
            Some(Symptom::Shift { right: size.width / 20 + 1, down: 0 })
        } else if v_back {
            Some(Symptom::Shift { right: 0, down: size.height / 20 + 1 })
        } else if fast || self.latch.is_some_and(|it| it != timing.latch) {
            Some(Symptom::Sparkle)
        } else {
            None
        }
    }

    /// What the glass shows of a signal. `seed` differs from one look to the next.
    pub fn shows(&self, video: &Video, supply: Volts, seed: u64) -> Arc<Picture> {
        let (picture, size) = (&video.picture, video.picture.size());
        let mut random = fastrand::Rng::with_seed(seed);
        let moved = |right: u32, down: u32| {
            Picture::from_fn(size, |x, y| {
                let from = |at: u32, by: u32, side: u32| (at + side - by % side) % side;
                let pixel = picture.get(from(x, right, size.width), from(y, down, size.height));
                pixel.unwrap_or_default()
            })
        };
        Arc::new(match self.symptom(video, supply, &mut random) {
            None => return picture.clone(),
            Some(Symptom::Blank) => Picture::filled(size, [255; 3]),
            Some(Symptom::Roll) => moved(0, size.height / 8 + random.u32(..=size.height * 3 / 4)),
            Some(Symptom::Shift { right, down }) => moved(right, down),
            Some(Symptom::Sparkle) => {
                let mut sparkling = Picture::clone(picture);
                for run in sparkling.pixels_mut().chunks_mut(4) {
                    let lines = if random.u8(..4) == 0 { random.u8(1..8) } else { 0 };
                    let wrong = [4, 2, 1].map(|line| if lines & line == 0 { 0 } else { 0xFF });
                    run.iter_mut().for_each(|it| *it = [0, 1, 2].map(|at| it[at] ^ wrong[at]));
                }
                sparkling
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use panelcheck_chips::panel::Panel;
    use panelcheck_chips::video::VideoTiming;
    use panelcheck_core::{Depth, Size};
    use rstest::rstest;

    #[rstest]
    #[case(|_: &mut VideoTiming| (), 3.3, None)]
    #[case(|it: &mut VideoTiming| it.pclk = Hertz(8e6), 3.0, None)]
    #[case(|_: &mut VideoTiming| (), 2.9, Some(Symptom::Blank))]
    #[case(|it: &mut VideoTiming| it.pclk = Hertz(4.9e6), 3.3, Some(Symptom::Blank))]
    #[case(|it: &mut VideoTiming| it.pclk = Hertz(8.1e6), 3.3, Some(Symptom::Sparkle))]
    #[case(|it: &mut VideoTiming| it.latch = Edge::Falling, 3.3, Some(Symptom::Sparkle))]
    #[case(|it: &mut VideoTiming| it.v.front = 1, 3.3, Some(Symptom::Roll))]
    #[case(|it: &mut VideoTiming| it.h.back = 41, 3.3, Some(Symptom::Shift { right: 17, down: 0 }))]
    fn the_picture_is_spoilt_only_outside_the_window(
        #[case] change: fn(&mut VideoTiming),
        #[case] volts: f64,
        #[case] symptom: Option<Symptom>,
    ) {
        let glass = Glass {
            pclk: Some(Limit::between(Hertz(5e6), Hertz(8e6))),
            h_back: Some(Limit::at_most(40)),
            v_front: Some(Limit::at_least(2)),
            latch: Some(Edge::Rising),
            voltage: Some(Limit::at_least(Volts(3.0))),
            ..Glass::default()
        };
        let size = Size::new(320, 240);
        let picture = Arc::new(Picture::from_fn(size, |x, y| [x as u8, y as u8, 0]));
        let mut video =
            Video { timing: Panel::of_size(size).typical(), depth: Depth::RGB888, picture };
        change(&mut video.timing);
        assert_eq!(glass.shows(&video, Volts(volts), 1) == video.picture, symptom.is_none());
        assert_eq!(glass.symptom(&video, Volts(volts), &mut fastrand::Rng::with_seed(1)), symptom);
    }

    /// The share of 1,000 frames that are wrong at a pixel clock, on glass that takes up to 10 MHz.
    fn wrong_at(megahertz: f64, glass: Glass) -> f64 {
        let glass = Glass { pclk: Some(Limit::at_most(Hertz(10e6))), ..glass };
        let size = Size::new(8, 8);
        let timing = VideoTiming { pclk: Hertz(megahertz * 1e6), ..Panel::of_size(size).typical() };
        let video =
            Video { timing, depth: Depth::RGB888, picture: Picture::filled(size, [0; 3]).into() };
        let mut random = fastrand::Rng::with_seed(1);
        (0..1000).filter_map(|_| glass.symptom(&video, Volts(3.3), &mut random)).count() as f64
            / 1e3
    }

    #[test]
    fn a_soft_edge_fails_more_often_the_further_it_is_crossed() {
        let soft = Glass { softness: Ratio(0.1), ..Glass::default() };
        for (megahertz, due) in [(8.9, 0.0), (9.5, 0.25), (10.5, 0.75), (11.1, 1.0)] {
            assert!((wrong_at(megahertz, soft.clone()) - due).abs() < 0.05, "{megahertz}");
        }
    }

    #[test]
    fn units_have_their_edges_in_different_places_within_the_spread() {
        let failing = |megahertz| -> f64 {
            let unit = |unit| Glass { spread: Ratio(0.1), unit, ..Glass::default() };
            (0..40).map(|number| wrong_at(megahertz, unit(number))).sum()
        };
        assert_eq!([failing(8.9), failing(11.1)], [0.0, 40.0]);
        assert!((10.0..30.0).contains(&failing(10.0)));
    }
}
