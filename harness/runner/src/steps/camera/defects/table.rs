//! Limits on faulty dots: a maker's acceptance table, or a class of ISO 9241-307.

use super::dots::{Dot, Dots};
use panelcheck_core::{Limit, Measurement, Size};
use schemars::JsonSchema;
use serde::Deserialize;
use std::str::FromStr;

/// The side of the block in which the standard counts two faults as a cluster.
const CLUSTER: u32 = 5;

/// A datasheet's limits on dots. Three or more that touch are never allowed.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "AcceptanceTable")]
pub struct Table {
    /// How many bright dots are allowed; by default none. A pair counts as two.
    bright: usize,
    /// How many dark dots.
    dark: usize,
    /// How many of both together; by default, any that the others allow.
    total: Option<usize>,
    /// How many pairs of bright dots that touch; by default none.
    bright_pairs: usize,
    /// How many pairs of dark dots.
    dark_pairs: usize,
    /// How far apart dots that do not touch must be, such as `5mm` or `20px`.
    min_distance: Option<Length>,
    /// The distance between two pixels, such as `0.19mm`. A distance in millimetres needs it.
    pitch: Option<Length>,
}

#[derive(Clone, Copy)]
enum Length {
    Millimetres(f64),
    Pixels(f64),
}

impl FromStr for Length {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let of = |unit| {
            text.strip_suffix(unit)?
                .trim()
                .parse()
                .ok()
                .filter(|it: &f64| it.is_normal() && *it > 0.0)
        };
        let length = of("mm").map(Self::Millimetres).or(of("px").map(Self::Pixels));
        length.ok_or_else(|| format!("`{text}` is not a length\nwrite it like `5mm` or `20px`"))
    }
}

panelcheck_core::written_as_text!(Length, "a length such as 5mm or 20px", { "type": "string" });

fn at_most(name: &str, count: f64, most: f64) -> Measurement {
    Measurement::exact(name, count, "", Some(Limit::at_most(most)))
}

fn sum(dots: &Dots, counts: impl Fn(&Dot) -> bool) -> f64 {
    dots.0.iter().filter(|dot| counts(dot)).map(|dot| dot.count).sum::<usize>() as f64
}

/// Every two dots.
fn pairs(dots: &Dots) -> impl Iterator<Item = (&Dot, &Dot)> {
    let all = dots.0.iter().enumerate();
    all.flat_map(|(index, one)| dots.0[index + 1..].iter().map(move |other| (one, other)))
}

impl Table {
    /// The least distance, with the size of a pixel in its unit, and that unit.
    pub fn distance(&self) -> Result<Option<(f64, f64, &'static str)>, &'static str> {
        match (self.min_distance, self.pitch) {
            (_, Some(Length::Pixels(_))) => Err("a `pitch` is in millimetres"),
            (None, _) => Ok(None),
            (Some(Length::Pixels(least)), _) => Ok(Some((least, 1.0, "px"))),
            (Some(Length::Millimetres(least)), Some(Length::Millimetres(pitch))) => {
                Ok(Some((least, pitch, "mm")))
            }
            (Some(_), None) => Err("a distance in millimetres needs the panel's `pitch`"),
        }
    }

    pub fn measure(&self, dots: &Dots) -> Vec<Measurement> {
        let mut all = Vec::new();
        for (name, is_bright, most, most_pairs) in [
            ("bright", true, self.bright, self.bright_pairs),
            ("dark", false, self.dark, self.dark_pairs),
        ] {
            let touching = dots.0.iter().filter(|dot| dot.is_bright == is_bright && dot.count == 2);
            all.push(at_most(
                &format!("{name} dots"),
                sum(dots, |it| it.is_bright == is_bright),
                most as f64,
            ));
            all.push(at_most(
                &format!("pairs of {name} dots"),
                touching.count() as f64,
                most_pairs as f64,
            ));
        }
        let larger = dots.0.iter().filter(|dot| dot.count > 2).count();
        all.push(at_most("groups of three dots or more", larger as f64, 0.0));
        all.extend(self.total.map(|most| at_most("dots in all", sum(dots, |_| true), most as f64)));
        let nearest = pairs(dots).map(|(one, other)| one.distance_to(other)).min_by(f64::total_cmp);
        if let (Ok(Some((least, pixel, unit))), Some(nearest)) = (self.distance(), nearest) {
            let name = "least distance between dots";
            let exact =
                Measurement::exact(name, nearest * pixel, unit, Some(Limit::at_least(least)));
            all.push(Measurement { uncertainty: pixel, ..exact });
        }
        all
    }
}

/// A pixel fault class of ISO 9241-307.
#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[schemars(rename = "PixelFaultClass")]
pub enum Class {
    #[serde(rename = "0")]
    Zero,
    #[serde(rename = "I")]
    One,
    #[serde(rename = "II")]
    Two,
    #[serde(rename = "III")]
    Three,
    #[serde(rename = "IV")]
    Four,
}

impl Class {
    /// For each million pixels: bright pixels, dark pixels, sub-pixels (of which a dark one counts
    /// half), clusters of pixels, and clusters of sub-pixels.
    fn allowance(self) -> [f64; 5] {
        match self {
            Self::Zero => [0.0; 5],
            Self::One => [1.0, 1.0, 2.5, 0.0, 0.0],
            Self::Two => [2.0, 2.0, 5.0, 0.0, 2.0],
            Self::Three => [5.0, 15.0, 50.0, 0.0, 5.0],
            Self::Four => [50.0, 150.0, 500.0, 5.0, 50.0],
        }
    }

    pub fn measure(self, dots: &Dots, panel: Size) -> Vec<Measurement> {
        let clusters = |is_whole: bool| {
            let is_close = |one: &Dot, other: &Dot| {
                [0, 1].iter().all(|&it| one.at[it].abs_diff(other.at[it]) < CLUSTER)
            };
            let close = pairs(dots).filter(|(one, other)| {
                (one.is_whole && other.is_whole) == is_whole && is_close(one, other)
            });
            (close.count()
                + dots.0.iter().filter(|dot| dot.is_whole == is_whole && dot.count > 1).count())
                as f64
        };
        let count = |is_whole, is_bright| {
            sum(dots, |dot| dot.is_whole == is_whole && dot.is_bright == is_bright)
        };
        let found = [
            ("bright pixels (type 1)", count(true, true)),
            ("dark pixels (type 2)", count(true, false)),
            (
                "sub-pixels (type 3; a dark one counts half)",
                count(false, true) + count(false, false) / 2.0,
            ),
            ("clusters of pixels", clusters(true)),
            ("clusters of sub-pixels", clusters(false)),
        ];
        let scaled = self.allowance().map(|most| (most * panel.area() as f64 / 1e6).round());
        found
            .into_iter()
            .zip(scaled)
            .map(|((name, count), most)| at_most(name, count, most))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use panelcheck_core::Standing;

    /// The examples in Fujitsu's monitor manuals.
    #[rstest::rstest]
    #[case(Class::Two, Size::new(1280, 1024), [3.0, 3.0, 7.0])]
    #[case(Class::One, Size::new(1920, 1080), [2.0, 2.0, 5.0])]
    fn a_class_is_scaled_to_the_panel(
        #[case] class: Class,
        #[case] panel: Size,
        #[case] due: [f64; 3],
    ) {
        let limits = class.measure(&Dots::default(), panel);
        assert_eq!([0, 1, 2].map(|index| limits[index].max.unwrap()), due);
    }

    #[rstest::rstest]
    #[case([14, 14], true)]
    #[case([15, 10], false)]
    fn two_pixels_in_one_block_of_five_are_a_cluster(#[case] at: [u32; 2], #[case] so: bool) {
        let dot = |at| Dot { at, is_bright: false, is_whole: true, count: 1 };
        let measured =
            Class::Three.measure(&Dots(vec![dot([10, 10]), dot(at)]), Size::new(1000, 1000));
        assert_eq!(measured.iter().any(|it| it.standing() != Standing::Within), so);
    }
}
