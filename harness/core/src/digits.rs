//! How many digits of a measured number are shown: as many as tell it from its limits, and no more
//! than its uncertainty bears.

use crate::format_si;
use crate::quantity::scale;
use std::fmt;

/// The significant digits of a number that has no uncertainty, unless it needs more.
const USUAL: i32 = 4;
/// A limit of up to this many digits is taken to be one that somebody wrote, and is shown whole.
const WRITTEN: i32 = 9;
/// An uncertainty that is finer than this many digits of its value is an artefact of arithmetic.
const MEASURABLE: i32 = 15;
/// This many tell any two floats apart.
const ALL: i32 = 17;

/// The numbers of a measurement as people read them, each with its unit.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Shown {
    pub value: String,
    /// `None` of an exact value.
    pub uncertainty: Option<String>,
    pub min: Option<String>,
    pub max: Option<String>,
}

impl Shown {
    /// The uncertainty gets two digits, and the value ends where that does. An exact value gets four,
    /// or as many more as keep it on its own side of each limit.
    pub fn new(value: f64, uncertainty: f64, unit: &str, limits: [Option<f64>; 2]) -> Self {
        let usual = |number: f64, digits| to_digits(number, digits, unit);
        let is_uncertain = uncertainty > 0.0 && uncertainty.is_normal() && value.is_finite();
        let borne = is_uncertain.then(|| within_uncertainty(value, uncertainty, limits));
        let rounded = |digits: i32| {
            let limit = |limit: f64| match usual(limit, WRITTEN) {
                written if digits < WRITTEN && is_close(written, limit) => written,
                _ => usual(limit, digits),
            };
            (borne.map_or_else(|| usual(value, digits), |it| it.0), limits.map(|it| it.map(limit)))
        };
        let is_faithful = |(shown, ends): &(f64, [Option<f64>; 2])| {
            let mut pairs = limits.iter().flatten().zip(ends.iter().flatten());
            let keeps_side = |(limit, end): (&f64, &f64)| {
                (value - limit).abs() <= uncertainty
                    || value.partial_cmp(limit) == shown.partial_cmp(end)
            };
            (limits[0] == limits[1]) == (ends[0] == ends[1]) && pairs.all(keeps_side)
        };
        let (shown, [min, max]) =
            (USUAL..=ALL).map(rounded).find(is_faithful).unwrap_or_else(|| rounded(USUAL));
        let write = |number| in_full(number, unit);
        Self {
            value: write(shown),
            uncertainty: (uncertainty > 0.0).then(|| write(borne.map_or(uncertainty, |it| it.1))),
            min: min.map(write),
            max: max.map(write),
        }
    }
}

/// `12.3 ms ± 1.5 ms`.
impl fmt::Display for Shown {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.value)?;
        self.uncertainty.as_ref().map_or(Ok(()), |uncertainty| write!(f, " ± {uncertainty}"))
    }
}

/// The value and its uncertainty, rounded. Where the uncertainty has one digit, as in `± 1 µA`, so
/// has the value, unless it would then have only one in all or seem to touch a limit that it clears.
fn within_uncertainty(value: f64, uncertainty: f64, limits: [Option<f64>; 2]) -> (f64, f64) {
    // The nudge rounds a half up, so that 125 does not become 120.
    let doubt = to_place(uncertainty * (1.0 + 1e-9), magnitude(uncertainty) - 1);
    let first = magnitude(doubt);
    let [short, long] = [first, first - 1]
        .map(|place| to_place(value, place.max(magnitude(value) + 1 - MEASURABLE)));
    let stays_clear = |limit: &f64| {
        ((value - limit).abs() > uncertainty) == ((short - limit).abs() > doubt * (1.0 + 1e-6))
    };
    let short_will_do = to_place(doubt, first) == doubt
        && magnitude(value) > first
        && limits.iter().flatten().all(stays_clear);
    (if short_will_do { short } else { long }, doubt)
}

fn is_close(one: f64, other: f64) -> bool {
    (one - other).abs() <= 1e-14 * other.abs()
}

/// The power of ten of a number's first digit; far below any other's, for zero.
fn magnitude(number: f64) -> i32 {
    if number.is_normal() { (number.abs().log10() + 1e-15).floor() as i32 } else { -400 }
}

/// Rounds to significant digits, but never a digit that stands before the point when it is shown.
fn to_digits(number: f64, digits: i32, unit: &str) -> f64 {
    to_place(number, (magnitude(number) + 1 - digits).min(scale(number, unit).0))
}

/// Rounds to a multiple of this power of ten. It goes through text, so the result has no other digits.
fn to_place(number: f64, place: i32) -> f64 {
    if !number.is_normal() {
        return number;
    }
    let text = match usize::try_from(magnitude(number) - place) {
        Ok(decimals) => format!("{number:.decimals$e}"),
        Err(_) => format!("{}e{place}", (number / 10f64.powi(place)).round()),
    };
    // Adding zero makes -0 into 0.
    text.parse().unwrap_or(number) + 0.0
}

/// Every digit of a number, with the prefix that suits it.
fn in_full(number: f64, unit: &str) -> String {
    if !number.is_normal() {
        return format_si(number, unit);
    }
    let ((power, suffix), text) = (scale(number, unit), format!("{:e}", number.abs()));
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let before_point = exponent.parse::<i32>().unwrap_or_default() - power + 1;
    let (sign, digits) = (if number < 0.0 { "-" } else { "" }, digits.replace('.', ""));
    match before_point.unsigned_abs() as usize {
        21.. => format!("{sign}{digits}e{}{suffix}", before_point - digits.len() as i32),
        zeros if before_point <= 0 => format!("{sign}0.{}{digits}{suffix}", "0".repeat(zeros)),
        whole if whole >= digits.len() => format!("{sign}{digits:0<whole$}{suffix}"),
        whole => format!("{sign}{}.{}{suffix}", &digits[..whole], &digits[whole..]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case(1.00004, 0.0, "", 1.0, "1.00004", "1")]
    #[case(0.99999, 0.0, "", 1.0, "0.99999", "1")]
    #[case(1.0, 0.0, "", 1.0, "1", "1")]
    #[case(1.23456, 0.0, "", 2.0, "1.235", "2")]
    #[case(2.0, 0.0, "", 1.00005, "2", "1.00005")]
    #[case(0.1 + 0.2, 0.0, "", 0.3, "0.30000000000000004", "0.3")]
    #[case(0.33334, 0.0, "", 1.0 / 3.0, "0.33334", "0.33333")]
    #[case(123_457.0, 0.0, "px", 123_456.0, "123457 px", "123456 px")]
    #[case(0.700_01, 0.0, "1", 0.7, "70.001%", "70%")]
    #[case(0.000_999_99, 0.0, "s", 1e-3, "999.99 µs", "1 ms")]
    #[case(33_300_420.0, 12.0, "Hz", 33.3e6, "33.30042 MHz ± 12 Hz", "33.3 MHz")]
    #[case(81.4e-6, 1e-6, "A", 80e-6, "81.4 µA ± 1 µA", "80 µA")]
    #[case(80.02e-6, 1e-6, "A", 80e-6, "80 µA ± 1 µA", "80 µA")]
    #[case(-1.00004, 0.0, "V", -1.0, "-1.00004 V", "-1 V")]
    fn a_value_is_told_from_its_limit(
        #[case] value: f64,
        #[case] uncertainty: f64,
        #[case] unit: &str,
        #[case] max: f64,
        #[case] shown_value: &str,
        #[case] shown_max: &str,
    ) {
        let shown = Shown::new(value, uncertainty, unit, [None, Some(max)]);
        assert_eq!([shown.to_string(), shown.max.unwrap()], [shown_value, shown_max]);
    }

    #[rstest]
    #[case(149.53e-6, 4.455e-6, "A", "149.5 µA ± 4.5 µA")]
    #[case(212.34e-6, 1e-6, "A", "212 µA ± 1 µA")]
    #[case(0.026_880_4, 0.026_880_4, "s", "27 ms ± 27 ms")]
    #[case(0.045, 0.01, "s", "45 ms ± 10 ms")]
    #[case(1.005_04, 0.045_2, "1", "100.5% ± 4.5%")]
    #[case(0.999_96, 0.012, "s", "1 s ± 12 ms")]
    #[case(-3e-9, 1e-6, "A", "0 A ± 1 µA")]
    #[case(0.0, 1e-6, "A", "0 A ± 1 µA")]
    #[case(f64::NAN, 1.0, "V", "NaN V ± 1 V")]
    #[case(1.5, f64::INFINITY, "V", "1.5 V ± inf V")]
    #[case(1e300, 0.0, "", "1e300")]
    fn no_digit_is_finer_than_the_uncertainty(
        #[case] value: f64,
        #[case] uncertainty: f64,
        #[case] unit: &str,
        #[case] shown: &str,
    ) {
        assert_eq!(Shown::new(value, uncertainty, unit, [None; 2]).to_string(), shown);
    }

    #[test]
    fn a_value_that_clears_its_limit_never_reads_the_same_as_it() {
        for limit in [1.0, 80e-6, 1.0 / 3.0, 33.3e6, 999.95] {
            for step in 1..2000 {
                let gap = limit * 0.985f64.powi(step);
                for (value, doubt) in
                    [(limit + gap, 0.0), (limit - gap, 0.0), (limit + gap, gap / 1.1)]
                {
                    let shown = Shown::new(value, doubt, "A", [None, Some(limit)]);
                    assert_ne!(Some(shown.value), shown.max, "{value} ± {doubt} against {limit}");
                }
            }
        }
    }
}
