//! How fast a backlight must be switched, by IEEE 1789-2015.

use panelcheck_core::{Hertz, Ratio};
use schemars::JsonSchema;
use serde::Deserialize;

/// Below this rate flicker can be seen, and both regions are narrower.
const VISIBLE: f64 = 90.0;

/// A region of IEEE 1789.
#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Flicker {
    /// At full depth, from 1,250 Hz.
    LowRisk,
    /// No observable effect: at full depth, from 3,000 Hz.
    NoEffect,
}

impl Flicker {
    pub fn name(self) -> &'static str {
        match self {
            Self::LowRisk => "low risk",
            Self::NoEffect => "no effect",
        }
    }

    /// The slowest rate at which a modulation this deep lies in the region.
    pub fn least_rate(self, modulation: Ratio) -> Hertz {
        // The hertz that each per cent of modulation needs, below 90 Hz and above.
        let (visible, invisible) = match self {
            Self::LowRisk => (40.0, 12.5),
            Self::NoEffect => (100.0, 30.0),
        };
        let percent = modulation.0 * 100.0;
        Hertz((percent * invisible).max(VISIBLE).min(percent * visible))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The standard's lines are 0.025 f and 0.08 f for low risk, and 0.01 f and 0.0333 f for no effect.
    #[rstest::rstest]
    #[case(Flicker::LowRisk, 100.0, 1250.0)]
    #[case(Flicker::NoEffect, 100.0, 3000.0)]
    #[case(Flicker::LowRisk, 9.6, 120.0)]
    #[case(Flicker::LowRisk, 5.0, 90.0)]
    #[case(Flicker::LowRisk, 1.5, 60.0)]
    #[case(Flicker::NoEffect, 0.5, 50.0)]
    fn the_least_rate_follows_the_depth(
        #[case] region: Flicker,
        #[case] percent: f64,
        #[case] hertz: f64,
    ) {
        assert!((region.least_rate(Ratio(percent / 100.0)).0 - hertz).abs() < 1e-6);
    }
}
