//! A timing budget as suites write it, and as they share it through an included file's `vars`.

use panelcheck_core::{Limit, Seconds};
use schemars::JsonSchema;
use serde::Deserialize;

/// The most that each figure may be, but for `min`.
#[derive(Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TimingBudget {
    /// No time may be shorter.
    pub min: Option<Seconds>,
    /// No time may be longer.
    pub max: Option<Seconds>,
    /// For the median of many rounds.
    #[serde(rename = "median")]
    pub p50: Option<Seconds>,
    /// It takes 20 rounds.
    pub p95: Option<Seconds>,
    /// It takes 100 rounds.
    pub p99: Option<Seconds>,
    /// For the longest time less the shortest.
    pub jitter: Option<Seconds>,
}

impl TimingBudget {
    /// What every single time is held to.
    pub fn each(&self) -> Option<Limit<Seconds>> {
        self.min.or(self.max).map(|_| Limit { min: self.min, max: self.max })
    }

    pub fn percentiles(&self) -> [(usize, Option<Seconds>); 3] {
        [(50, self.p50), (95, self.p95), (99, self.p99)]
    }

    pub fn is_empty(&self) -> bool {
        self.each().is_none() && self.p50.or(self.p95).or(self.p99).or(self.jitter).is_none()
    }
}
