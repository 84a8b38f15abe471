//! Physical quantities as types. They hold SI base units, and are read and shown with a prefix.

use std::fmt;
use std::ops::{Add, Div, Mul, Sub};
use std::str::FromStr;
use std::time::Duration;

/// A number with a unit.
pub trait Quantity: Copy + PartialOrd + fmt::Display + FromStr<Err = QuantityError> {
    /// The SI base unit, as results spell it.
    const UNIT: &'static str;

    fn from_si(value: f64) -> Self;
    fn si(self) -> f64;
}

/// Why a text is not the quantity that was due.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum QuantityError {
    #[error("`{text}` has no unit\nwrite it with one, such as `{text}{unit}`")]
    NoUnit { text: String, unit: &'static str },
    #[error("`{text}` is not {kind}\nwrite a number and a unit: {units}")]
    Unreadable { text: String, kind: &'static str, units: String },
    #[error("`{text}` is negative, and {kind} cannot be")]
    Negative { text: String, kind: &'static str },
}

/// A spelling, and its size as a factor and a power of ten. The power is applied to the digits as
/// text, so `80uA` is exactly the float `80e-6`. A quantity's first unit is the one that hints offer.
type Unit = (&'static str, f64, i32);

fn parse(
    text: &str,
    kind: &'static str,
    units: &[Unit],
    signed: bool,
) -> Result<f64, QuantityError> {
    let text = text.trim();
    let unreadable = || QuantityError::Unreadable {
        text: text.into(),
        kind,
        units: units.iter().map(|unit| unit.0).collect::<Vec<_>>().join(", "),
    };
    let digits_end = text.rfind(|c: char| c.is_ascii_digit() || c == '.').ok_or_else(unreadable)?;
    let (number, unit) = text.split_at(digits_end + 1);
    let plain: f64 = number.parse().map_err(|_| unreadable())?;
    let unit = unit.trim().replace(['\u{b5}', '\u{3bc}'], "u").replace('\u{2126}', "Ω");
    if unit.is_empty() {
        return Err(QuantityError::NoUnit { text: text.into(), unit: units[0].0 });
    }
    // Only a leading m or M changes meaning with its case.
    let same = |name: &str| {
        name.eq_ignore_ascii_case(&unit) && (name.starts_with('m') == unit.starts_with('m'))
    };
    let &(_, factor, power) = units.iter().find(|unit| same(unit.0)).ok_or_else(unreadable)?;
    let value = factor * format!("{number}e{power}").parse().unwrap_or(plain * 10f64.powi(power));
    if !value.is_finite() {
        return Err(unreadable());
    }
    if value < 0.0 && !signed {
        return Err(QuantityError::Negative { text: text.into(), kind });
    }
    Ok(value)
}

/// Shows a value in SI base units to four significant digits, with the prefix that suits it.
///
/// The unit `1` is a ratio, shown in per cent. Units that take no prefix are left as they are.
pub fn format_si(value: f64, unit: &str) -> String {
    // The nudge keeps 999.97 µs from being shown as 1000 µs.
    let (power, suffix) = scale(value * 1.00005, unit);
    let scaled = if power < 0 { value * 10f64.powi(-power) } else { value / 10f64.powi(power) };
    four_digits(scaled) + &suffix
}

/// The power of ten in which a value is shown, and what is written after the number.
pub(crate) fn scale(value: f64, unit: &str) -> (i32, String) {
    const PREFIXES: [&str; 8] = ["p", "n", "µ", "m", "", "k", "M", "G"];
    match unit {
        "1" => (-2, "%".into()),
        "" => (0, String::new()),
        "s" if value.abs() >= 1.0 => (0, " s".into()),
        "s" | "A" | "V" | "W" | "Hz" | "C" | "J" if value.is_normal() => {
            let step = ((value.abs().log10() + 1e-15) / 3.0).floor().clamp(-4.0, 3.0) as i32;
            (3 * step, format!(" {}{unit}", PREFIXES[(step + 4) as usize]))
        }
        _ => (0, format!(" {unit}")),
    }
}

fn four_digits(value: f64) -> String {
    if !value.is_normal() {
        return value.to_string();
    }
    let decimals = (3.0 - value.abs().log10().floor()).clamp(0.0, 12.0) as usize;
    let text = format!("{value:.decimals$}");
    if decimals == 0 { text } else { text.trim_end_matches('0').trim_end_matches('.').into() }
}

macro_rules! quantity {
    ($(#[$doc:meta])* $name:ident, $unit:literal, $kind:literal, signed: $signed:literal, $example:literal, $units:expr) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd, serde::Serialize)]
        pub struct $name(pub f64);

        impl Quantity for $name {
            const UNIT: &'static str = $unit;

            fn from_si(value: f64) -> Self {
                Self(value)
            }

            fn si(self) -> f64 {
                self.0
            }
        }

        impl FromStr for $name {
            type Err = QuantityError;

            fn from_str(text: &str) -> Result<Self, QuantityError> {
                parse(text, $kind, &$units, $signed).map(Self)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.pad(&format_si(self.0, $unit))
            }
        }

        impl Add for $name {
            type Output = Self;

            fn add(self, other: Self) -> Self {
                Self(self.0 + other.0)
            }
        }

        impl Sub for $name {
            type Output = Self;

            fn sub(self, other: Self) -> Self {
                Self(self.0 - other.0)
            }
        }

        impl Mul<f64> for $name {
            type Output = Self;

            fn mul(self, factor: f64) -> Self {
                Self(self.0 * factor)
            }
        }

        impl Div<f64> for $name {
            type Output = Self;

            fn div(self, divisor: f64) -> Self {
                Self(self.0 / divisor)
            }
        }

        crate::written_as_text!($name, concat!($kind, " such as ", $example), {
            "type": "string",
            "pattern": "^[-+]?[0-9.]+([eE][-+]?[0-9]+)? *[^0-9 .]+$",
            "examples": [$example]
        });
    };
}

quantity!(
    /// A length of time.
    Seconds, "s", "a time", signed: false, "250ms",
    [("ms", 1.0, -3), ("s", 1.0, 0), ("us", 1.0, -6), ("ns", 1.0, -9), ("ps", 1.0, -12),
     ("min", 60.0, 0), ("h", 3600.0, 0), ("d", 86400.0, 0)]
);
quantity!(
    /// A current.
    Amps, "A", "a current", signed: true, "80uA",
    [("mA", 1.0, -3), ("A", 1.0, 0), ("uA", 1.0, -6), ("nA", 1.0, -9), ("pA", 1.0, -12)]
);
quantity!(
    /// A voltage.
    Volts, "V", "a voltage", signed: true, "3.3V",
    [("V", 1.0, 0), ("mV", 1.0, -3), ("uV", 1.0, -6)]
);
quantity!(
    /// A resistance.
    Ohms, "ohm", "a resistance", signed: false, "0.1ohm",
    [("ohm", 1.0, 0), ("mohm", 1.0, -3), ("kohm", 1.0, 3), ("ohms", 1.0, 0), ("R", 1.0, 0),
     ("mR", 1.0, -3), ("Ω", 1.0, 0), ("mΩ", 1.0, -3), ("kΩ", 1.0, 3)]
);
quantity!(
    /// A power.
    Watts, "W", "a power", signed: true, "50mW",
    [("mW", 1.0, -3), ("W", 1.0, 0), ("uW", 1.0, -6), ("nW", 1.0, -9)]
);
quantity!(
    /// A frequency or a sample rate.
    Hertz, "Hz", "a frequency", signed: false, "33.3MHz",
    [("Hz", 1.0, 0), ("kHz", 1.0, 3), ("MHz", 1.0, 6), ("GHz", 1.0, 9)]
);
quantity!(
    /// A charge.
    Coulombs, "C", "a charge", signed: true, "2mC",
    [("mC", 1.0, -3), ("C", 1.0, 0), ("uC", 1.0, -6), ("nC", 1.0, -9),
     ("Ah", 3600.0, 0), ("mAh", 3600.0, -3), ("uAh", 3600.0, -6)]
);
quantity!(
    /// An energy.
    Joules, "J", "an energy", signed: true, "5mJ",
    [("mJ", 1.0, -3), ("J", 1.0, 0), ("uJ", 1.0, -6), ("nJ", 1.0, -9),
     ("Wh", 3600.0, 0), ("mWh", 3600.0, -3), ("uWh", 3600.0, -6)]
);
quantity!(
    /// A share of a whole: `Ratio(0.5)` is written `50%`.
    Ratio, "1", "a share", signed: true, "50%",
    [("%", 1.0, -2), ("ppm", 1.0, -6)]
);
quantity!(
    /// An amount of memory.
    Bytes, "B", "a size", signed: false, "64KiB",
    [("KiB", 1024.0, 0), ("B", 1.0, 0), ("kB", 1.0, 3), ("MB", 1.0, 6), ("MiB", 1048576.0, 0),
     ("GB", 1.0, 9), ("GiB", 1073741824.0, 0)]
);

impl Seconds {
    /// The time as a `Duration`, held between zero and ten years so that adding it to an `Instant`
    /// cannot overflow.
    pub fn duration(self) -> Duration {
        Duration::try_from_secs_f64(self.0.clamp(0.0, 3.2e8)).unwrap_or_default()
    }
}

impl From<Duration> for Seconds {
    fn from(duration: Duration) -> Self {
        Self(duration.as_secs_f64())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    fn both_micro_signs_and_the_letter_u_read_alike(
        #[values("80uA", "80\u{b5}A", "80\u{3bc}A", " 80 uA", "0.08mA", "8e-5A", "80ua")]
        text: &str,
    ) {
        assert_eq!(text.parse(), Ok(Amps(80e-6)));
    }

    #[rstest]
    #[case("250ms", 0.25)]
    #[case("1.5 s", 1.5)]
    #[case("2min", 120.0)]
    #[case("24h", 86400.0)]
    fn times_are_held_in_seconds(#[case] text: &str, #[case] seconds: f64) {
        assert_eq!(text.parse(), Ok(Seconds(seconds)));
    }

    #[rstest]
    #[case("250", "has no unit")]
    #[case("5mA", "is not a time")]
    #[case("5Ms", "is not a time")]
    #[case("1,5s", "is not a time")]
    #[case("1e999s", "is not a time")]
    #[case("", "is not a time")]
    #[case("-1s", "is negative")]
    fn what_is_not_a_time_is_refused_with_the_cause(#[case] text: &str, #[case] cause: &str) {
        let message = text.parse::<Seconds>().unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }

    #[test]
    fn millihertz_is_not_taken_for_megahertz() {
        assert_eq!("33.3MHz".parse(), Ok(Hertz(33.3e6)));
        assert!("33.3mHz".parse::<Hertz>().is_err());
    }

    #[rstest]
    #[case(80e-6, "A", "80 µA")]
    #[case(0.000_999_97, "s", "1 ms")]
    #[case(3600.0, "s", "3600 s")]
    #[case(33_333_333.0, "Hz", "33.33 MHz")]
    #[case(0.0, "A", "0 A")]
    #[case(0.415, "1", "41.5%")]
    #[case(12800.0, "px", "12800 px")]
    fn values_are_shown_with_a_prefix(#[case] value: f64, #[case] unit: &str, #[case] shown: &str) {
        assert_eq!(format_si(value, unit), shown);
    }
}
