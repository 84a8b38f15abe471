//! Measurements, their limits, and the one rule that judges a value with an uncertainty.

use crate::findings::UNCERTAIN;
use crate::{FindingKind, Quantity, Shown, Stop};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::fmt;

/// A value that the truth lies within `uncertainty` of, either way.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Reading<Q> {
    pub value: Q,
    pub uncertainty: Q,
}

/// `12.3 ms ± 1.5 ms`.
impl<Q: Quantity> fmt::Display for Reading<Q> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        Shown::new(self.value.si(), self.uncertainty.si(), Q::UNIT, [None; 2]).fmt(f)
    }
}

/// The least and the most that a value may be: either or both, inclusive.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(try_from = "Ends<Q>", bound = "Q: Deserialize<'de> + PartialOrd + fmt::Display")]
#[schemars(rename = "Limit{Q}", bound = "Q: JsonSchema")]
pub struct Limit<Q> {
    pub min: Option<Q>,
    pub max: Option<Q>,
}

/// A limit: `min`, `max` or both, inclusive.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a limit such as `{ max: ... }`")]
#[schemars(inline)]
struct Ends<Q> {
    min: Option<Q>,
    max: Option<Q>,
}

impl<Q: PartialOrd + fmt::Display> TryFrom<Ends<Q>> for Limit<Q> {
    type Error = String;

    fn try_from(Ends { min, max }: Ends<Q>) -> Result<Self, String> {
        match (&min, &max) {
            (None, None) => Err("a limit needs `min`, `max` or both".into()),
            (Some(min), Some(max)) if min > max => {
                Err(format!("nothing can meet this limit: `min` {min} is above `max` {max}"))
            }
            _ => Ok(Self { min, max }),
        }
    }
}

impl<Q> Limit<Q> {
    pub fn at_most(max: Q) -> Self {
        Self { min: None, max: Some(max) }
    }

    pub fn at_least(min: Q) -> Self {
        Self { min: Some(min), max: None }
    }

    pub fn between(min: Q, max: Q) -> Self {
        Self { min: Some(min), max: Some(max) }
    }

    pub fn map<R>(self, convert: impl Fn(Q) -> R) -> Limit<R> {
        Limit { min: self.min.map(&convert), max: self.max.map(&convert) }
    }
}

/// Where a measurement stands against its limits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    Within,
    Above,
    Below,
    /// A limit lies inside the uncertainty.
    Unsure,
}

/// A named value in SI base units, with its uncertainty and the limits that it was held to.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Measurement {
    pub name: String,
    pub value: f64,
    pub unit: Cow<'static, str>,
    pub uncertainty: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub min: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max: Option<f64>,
}

impl Measurement {
    pub fn new<Q: Quantity>(
        name: impl Into<String>,
        reading: Reading<Q>,
        limit: Option<Limit<Q>>,
    ) -> Self {
        Self {
            uncertainty: reading.uncertainty.si(),
            ..Self::exact(name, reading.value.si(), Q::UNIT, limit.map(|limit| limit.map(Q::si)))
        }
    }

    /// A value with no uncertainty, such as a count of pixels.
    pub fn exact(
        name: impl Into<String>,
        value: f64,
        unit: &'static str,
        limit: Option<Limit<f64>>,
    ) -> Self {
        let Limit { min, max } = limit.unwrap_or(Limit { min: None, max: None });
        Self { name: name.into(), value, unit: unit.into(), uncertainty: 0.0, min, max }
    }

    pub fn standing(&self) -> Standing {
        let (low, high) = (self.value - self.uncertainty, self.value + self.uncertainty);
        if self.max.is_some_and(|max| low > max) {
            Standing::Above
        } else if self.min.is_some_and(|min| high < min) {
            Standing::Below
        } else if self.max.is_none_or(|max| high <= max) && self.min.is_none_or(|min| low >= min) {
            Standing::Within
        } else {
            Standing::Unsure
        }
    }

    /// Fails with a finding of `kind` when the value is surely outside its limits, and is an error
    /// when it may be. `remedy` says what would shrink the uncertainty.
    pub fn judge(&self, kind: FindingKind, remedy: &str) -> Result<(), Stop> {
        let (name, limits) = (&self.name, || self.shown_limits().unwrap_or_default());
        match self.standing() {
            Standing::Within => Ok(()),
            Standing::Above | Standing::Below => Err(Stop::fail(
                kind,
                format!("{name} is {}; expected {}", self.shown_value(), limits()),
            )),
            Standing::Unsure => Err(Stop::error(
                UNCERTAIN,
                format!(
                    "{name} is {}, too close to tell whether it is {}",
                    self.shown_value(),
                    limits()
                ),
            )
            .note(format!("to resolve it: {remedy}"))),
        }
    }

    /// Its numbers, with the digits that people should see.
    pub fn shown(&self) -> Shown {
        Shown::new(self.value, self.uncertainty, &self.unit, [self.min, self.max])
    }

    /// The value for people: `12.3 ms ± 1.5 ms`.
    pub fn shown_value(&self) -> String {
        self.shown().to_string()
    }

    /// The limits for people: `at most 80 µA`.
    pub fn shown_limits(&self) -> Option<String> {
        let Shown { min, max, .. } = self.min.or(self.max).map(|_| self.shown())?;
        Some(match (min, max) {
            (Some(min), Some(max)) if min == max => min,
            (Some(min), Some(max)) => format!("between {min} and {max}"),
            (Some(min), None) => format!("at least {min}"),
            (None, max) => format!("at most {}", max?),
        })
    }
}

impl fmt::Display for Measurement {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.name, self.shown_value())?;
        self.shown_limits().map_or(Ok(()), |limits| write!(f, " (limit: {limits})"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Amps, Verdict};
    use rstest::rstest;

    fn measured(value: f64, uncertainty: f64) -> Measurement {
        let reading = Reading { value: Amps(value), uncertainty: Amps(uncertainty) };
        Measurement::new("mean", reading, Some(Limit::between(Amps(10.0), Amps(20.0))))
    }

    #[rstest]
    #[case(15.0, 1.0, Standing::Within)]
    #[case(20.0, 0.0, Standing::Within)]
    #[case(19.5, 1.0, Standing::Unsure)]
    #[case(20.5, 1.0, Standing::Unsure)]
    #[case(10.5, 1.0, Standing::Unsure)]
    #[case(21.5, 1.0, Standing::Above)]
    #[case(8.5, 1.0, Standing::Below)]
    #[case(f64::NAN, 1.0, Standing::Unsure)]
    fn only_a_value_clear_of_its_limits_is_decided(
        #[case] value: f64,
        #[case] uncertainty: f64,
        #[case] standing: Standing,
    ) {
        assert_eq!(measured(value, uncertainty).standing(), standing);
    }

    #[test]
    fn a_limit_inside_the_uncertainty_is_an_error_that_says_what_would_resolve_it() {
        let stop = measured(19.5, 1.0).judge(UNCERTAIN, "use a finer range").unwrap_err();
        assert_eq!(stop.verdict, Verdict::Error);
        assert!(stop.to_string().ends_with("to resolve it: use a finer range"));
    }
}
