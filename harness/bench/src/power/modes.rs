//! A board's power modes: their budgets, and the steps that enter and leave each.

use super::Ratings;
use crate::Rig;
use panelcheck_core::{Amps, Limit, Ratio, Seconds, suggest};
use panelcheck_yaml::Node;
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::BTreeMap;

/// A datasheet gives typical currents and no limits, so a budget is this margin around one.
const MARGIN: Ratio = Ratio(0.6);

/// A power mode. What is left out comes from the chip's datasheet.
#[derive(Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ModeSection {
    /// The steps that put the board into the mode.
    pub enter: Vec<Node>,
    /// The steps that wake it.
    pub leave: Vec<Node>,
    /// How long after the last stimulus the current is steady.
    pub settle: Option<Seconds>,
    /// The board's typical current, in place of the chip's.
    pub typical: Option<Amps>,
    /// How far the mean may be from the typical current, either way; by default 60%.
    pub margin: Option<Ratio>,
    /// Limits on the mean, in place of a margin.
    pub mean: Option<Limit<Amps>>,
    /// Limits on the highest reading.
    pub peak: Option<Limit<Amps>>,
    /// Limits on the mean of each named rail.
    pub rails: BTreeMap<String, Limit<Amps>>,
}

/// What one rail may draw in a mode.
#[derive(Debug, Clone, PartialEq)]
pub struct ModeBudget {
    pub mean: Limit<Amps>,
    pub peak: Option<Limit<Amps>>,
    pub settle: Option<Seconds>,
    /// Where the limits on the mean come from.
    pub source: String,
}

impl ModeSection {
    /// What the rig says of a mode, which may be nothing; an error if the board has no such mode.
    pub fn named(rig: &Rig, mode: &str) -> Result<Self, String> {
        let ratings = Ratings::of(rig);
        let listed = ratings.modes().filter(|mode| !rig.modes.contains_key(*mode));
        let mut known: Vec<&str> = listed.collect();
        known.extend(rig.modes.keys().map(String::as_str));
        if !known.contains(&mode) {
            let hint = suggest::hint(mode, known);
            return Err(format!("neither its chip nor its `modes` has a mode `{mode}`; {hint}"));
        }
        Ok(rig.modes.get(mode).cloned().unwrap_or_default())
    }

    /// The budget of a rail; or, with none, of the whole board.
    pub fn budget(rig: &Rig, mode: &str, rail: Option<&str>) -> Result<ModeBudget, String> {
        let (own, ratings) = (Self::named(rig, mode)?, Ratings::of(rig));
        let is_whole = rail.is_none_or(|rail| ratings.is_only_rail(rail));
        let of_rail =
            own.rails.iter().find(|(name, _)| name.eq_ignore_ascii_case(rail.unwrap_or("vcc")));
        let stated = of_rail.map(|(_, limit)| *limit).or(own.mean.filter(|_| is_whole));
        let typical = (own.typical.filter(|_| is_whole).map(|amps| (amps, "the rig's")))
            .or(ratings.typical(mode, rail).map(|amps| (amps, "the datasheet's")));
        let (mean, source) = match (stated, typical) {
            (Some(limit), _) => (limit, format!("the rig's `modes.{mode}`")),
            (None, Some((typical, whose))) => {
                let margin = Ratio(own.margin.unwrap_or(MARGIN).0.abs());
                let [least, most] = [(1.0 - margin.0).max(0.0), 1.0 + margin.0];
                let source = format!("{whose} typical {typical} for `{mode}`, ± {margin}");
                (Limit::between(typical * least, typical * most), source)
            }
            (None, None) => {
                let key = rail.map_or("mean".into(), |rail| format!("rails.{rail}"));
                return Err(format!("it needs a budget under `modes.{mode}.{key}` in the rig"));
            }
        };
        Ok(ModeBudget { mean, peak: own.peak.filter(|_| is_whole), settle: own.settle, source })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    fn most(rig: &str, mode: &str, rail: Option<&str>) -> Result<String, String> {
        let rig: Rig = panelcheck_yaml::from_str("rig.yaml", rig).unwrap();
        ModeSection::budget(&rig, mode, rail).map(|budget| budget.mean.max.unwrap().to_string())
    }

    #[rstest]
    #[case("board: { chip: lt269 }", "sleep", None, "80 µA")]
    #[case("board: { chip: lt7680a }", "suspend", Some("vcc"), "16 mA")]
    #[case("board: { chip: lt3688, panel: 800x480 }", "normal", Some("vdram"), "64 mA")]
    #[case("board: { chip: lt3688, panel: 1280x720 }", "normal", Some("vdram"), "108.8 mA")]
    #[case("{ board: { chip: lt269 }, modes: { sleep: { margin: 10% } } }", "sleep", None, "55 µA")]
    #[case(
        "{ board: { chip: lt269 }, modes: { sleep: { typical: 1mA } } }",
        "sleep",
        None,
        "1.6 mA"
    )]
    #[case("modes: { nap: { mean: { max: 3mA } } }", "nap", None, "3 mA")]
    fn a_budget_is_the_rigs_or_a_margin_around_the_datasheets(
        #[case] rig: &str,
        #[case] mode: &str,
        #[case] rail: Option<&str>,
        #[case] expected: &str,
    ) {
        assert_eq!(most(rig, mode, rail).as_deref(), Ok(expected));
    }

    #[test]
    fn no_budget_is_made_up() {
        assert!(
            most("board: { chip: lt3688 }", "normal", None)
                .unwrap_err()
                .contains("modes.normal.mean")
        );
        assert!(
            most("board: { chip: lt269 }", "slep", None)
                .unwrap_err()
                .contains("did you mean `sleep`")
        );
    }
}
