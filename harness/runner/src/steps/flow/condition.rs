//! `if` and `unless`: steps that depend on the rig, or on a captured value.

use super::values::Claim;
use crate::{Context, Step};
use panelcheck_bench::{ROLES, Rig};
use panelcheck_core::{Limit, Standing, Stop, Verdict, suggest};
use panelcheck_suite::{Nested, Review};
use panelcheck_yaml::OneOrMany;
use schemars::JsonSchema;
use serde::Deserialize;

/// It holds if all that it gives is so.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Condition {
    /// Instruments that the rig has, such as `camera`, `supply`, `meter` or `probe`.
    #[serde(default)]
    has: OneOrMany<String>,
    /// Labels that the rig has.
    #[serde(default)]
    labels: OneOrMany<String>,
    /// Such as `"${rig.chip}"`, or a captured value.
    value: Option<String>,
    /// In place of `value`: a sum such as `"${after} - ${before}"`.
    calc: Option<String>,
    /// The text that it is; for `calc`, the number.
    equals: Option<String>,
    /// The least number that it is.
    min: Option<f64>,
    /// The greatest number that it is.
    max: Option<f64>,
    /// The steps that depend on it.
    #[serde(rename = "steps")]
    _steps: Nested,
}

impl Condition {
    fn claim(&self) -> Option<Claim<'_>> {
        let [value, calc, equals] = [&self.value, &self.calc, &self.equals].map(Option::as_deref);
        let claim = Claim { value, calc, equals, limit: Limit { min: self.min, max: self.max } };
        (value.or(calc).is_some() || claim.is_limited()).then_some(claim)
    }

    fn review(&self, step: &str, review: &mut Review) {
        let roles = || ROLES.iter().map(|role| role.name);
        for name in self.has.iter().filter(|name| !roles().any(|role| role == *name)) {
            let hint = suggest::hint(name, roles());
            review.error("has", format!("no instrument is called `{name}`\n{hint}"));
        }
        match self.claim() {
            Some(claim) => claim.review(step, review),
            None if self.has.is_empty() && self.labels.is_empty() => {
                review.error("", format!("`{step}` needs `has`, `labels`, `value` or `calc`"));
            }
            None => {}
        }
    }

    fn holds(&self, rig: &Rig) -> Result<bool, Stop> {
        let suits_rig = self.has.iter().all(|role| rig.offers(role))
            && self.labels.iter().all(|label| rig.labels.contains(label));
        match self.claim().filter(|_| suits_rig).map(|claim| claim.examine("")) {
            None => Ok(suits_rig),
            Some(Ok(number)) => Ok(number.is_none_or(|it| it.standing() == Standing::Within)),
            Some(Err(stop)) if stop.verdict == Verdict::Fail => Ok(false),
            Some(Err(stop)) => Err(stop),
        }
    }
}

/// Runs steps only if the rig, or a value, is as it says.
#[derive(Deserialize, JsonSchema)]
pub(super) struct If(Condition);

/// Runs steps only where the same `if` would not.
#[derive(Deserialize, JsonSchema)]
pub(super) struct Unless(Condition);

macro_rules! conditional {
    ($step:ty, $name:literal, $wanted:literal) => {
        impl Step for $step {
            const NAME: &'static str = $name;

            fn review(&self, review: &mut Review) {
                self.0.review($name, review);
            }

            fn may_enter(&self, rig: &Rig) -> bool {
                self.0.holds(rig) != Ok(!$wanted)
            }

            async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
                if self.0.holds(cx.rig())? == $wanted { cx.run_nested().await } else { Ok(()) }
            }
        }
    };
}

conditional!(If, "if", true);
conditional!(Unless, "unless", false);
