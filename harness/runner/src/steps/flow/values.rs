//! `calc` and `assert`: working with values that earlier steps captured.

use super::arithmetic::{self, Flaw};
use crate::steps::findings::WRONG_VALUE;
use crate::{Context, Step};
use panelcheck_core::findings::BAD_VALUE;
use panelcheck_core::{Limit, Measurement, Stop, text};
use panelcheck_suite::Review;
use schemars::JsonSchema;
use serde::Deserialize;

/// A sum is read when its suite is loaded, with 0 for each variable, so a flaw that is found at run
/// time lies in a value.
fn review_sum(sum: &str, review: &mut Review) {
    if let Err(flaw @ Flaw::Malformed { .. }) = arithmetic::evaluate(sum) {
        review.malformed(format!("`calc` is not a sum: {flaw}"));
    }
}

fn evaluate(sum: &str) -> Result<f64, Stop> {
    arithmetic::evaluate(sum).map_err(|flaw| {
        let sum = text::escape(sum.as_bytes());
        Stop::error(BAD_VALUE, format!("`{sum}` cannot be worked out: {flaw}"))
    })
}

/// Works out a number from captured values, for later steps.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Calc {
    /// A sum such as `"(${after} - ${before}) / 2"`, with `+ - * / %`, brackets and `abs()`.
    value: String,
    /// The variable that gets the result.
    capture: String,
}

impl Step for Calc {
    const NAME: &'static str = "calc";

    fn review(&self, review: &mut Review) {
        review_sum(&self.value, review);
        review.captures(&self.capture);
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        cx.capture(&self.capture, evaluate(&self.value)?.to_string());
        Ok(())
    }
}

/// A value, and what it is held to.
pub(super) struct Claim<'a> {
    pub value: Option<&'a str>,
    pub calc: Option<&'a str>,
    pub equals: Option<&'a str>,
    pub limit: Limit<f64>,
}

impl Claim<'_> {
    pub fn is_limited(&self) -> bool {
        self.equals.is_some() || self.limit.min.or(self.limit.max).is_some()
    }

    pub fn review(&self, step: &str, review: &mut Review) {
        self.calc.iter().for_each(|sum| review_sum(sum, review));
        if self.value.is_some() == self.calc.is_some() {
            review.malformed(format!("`{step}` needs either `value` or `calc`"));
        } else if !self.is_limited() {
            review.malformed(format!("`{step}` needs `equals`, `min` or `max`"));
        } else if self.calc.and(self.equals).is_some_and(|it| arithmetic::number(it).is_none()) {
            review.error("equals", "a sum can only equal a number");
        }
    }

    /// Fails if the value is not the text or the number that is due. Where it has limits, gives it as
    /// a measurement that has yet to be judged.
    pub fn examine(&self, name: &str) -> Result<Option<Measurement>, Stop> {
        let sum = self.calc.map(evaluate).transpose()?;
        let value = sum.map_or_else(|| self.value.unwrap_or_default().into(), |it| it.to_string());
        let wrong = |expected: &str| {
            let value = text::escape(value.as_bytes());
            Stop::fail(WRONG_VALUE, format!("{name} is \"{value}\"; expected {expected}"))
        };
        let is_equal =
            |due: &str| sum.map_or(due == value, |it| arithmetic::number(due) == Some(it));
        if let Some(due) = self.equals.filter(|due| !is_equal(due)) {
            return Err(wrong(&format!("\"{due}\"")));
        }
        if self.limit.min.or(self.limit.max).is_none() {
            return Ok(None);
        }
        let number = arithmetic::number(&value).ok_or_else(|| wrong("a number"))?;
        Ok(Some(Measurement::exact(name, number, "", Some(self.limit))))
    }
}

/// Checks a value that an earlier step captured, or a sum of such values.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Assert {
    /// Usually `"${name}"`.
    value: Option<String>,
    /// In place of `value`: a sum such as `"${after} - ${before}"`.
    calc: Option<String>,
    /// What to call it in reports.
    name: Option<String>,
    /// The text that it must be; for `calc`, the number.
    equals: Option<String>,
    /// The least number that it may be.
    min: Option<f64>,
    /// The greatest number that it may be.
    max: Option<f64>,
}

impl Assert {
    fn claim(&self) -> Claim<'_> {
        let [value, calc, equals] = [&self.value, &self.calc, &self.equals].map(Option::as_deref);
        Claim { value, calc, equals, limit: Limit { min: self.min, max: self.max } }
    }
}

impl Step for Assert {
    const NAME: &'static str = "assert";

    fn review(&self, review: &mut Review) {
        review.checks_values();
        self.claim().review(Self::NAME, review);
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let number = self.claim().examine(self.name.as_deref().unwrap_or("the value"))?;
        number.map_or(Ok(()), |number| cx.judge(number, WRONG_VALUE, ""))
    }
}
