//! The policy file: what evidence a release needs.

use jiff::civil::Date;
use panelcheck_core::{Ratio, Seconds};
use panelcheck_yaml::{Diagnostics, Node, OneOrMany};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::path::Path;

/// The format whose defaults are strict.
const FORMAT: u32 = 2;
const MAX_REGRESSION: Ratio = Ratio(0.05);

/// What is said of a policy of an older format.
pub(super) const LENIENT: &str = "this policy has no `format: 2`, so by default the gate opens on \
    simulated boards, failures left out or in other suites, `--var`, changed files and removed tests\n\
    add `format: 2`, and then allow only what you need";

/// What `panelcheck gate` demands of the runs of one firmware.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "panelcheck gate policy")]
pub struct Policy {
    /// The version of this file's format. 2 has the defaults given here. With 1 or none, all that
    /// the `allow_` keys and `check_history` govern is allowed by default.
    format: Option<u32>,
    /// The suites of which every test must have passed.
    pub require: Vec<Requirement>,
    #[serde(default)]
    pub firmware: Proof,
    /// How long ago a run may have started; by default, any time.
    pub max_age: Option<Seconds>,
    /// How many tests may have passed only on a retry.
    #[serde(default)]
    pub max_flaky: usize,
    /// Whether passes on simulated boards count; by default they do not.
    allow_simulated: Option<bool>,
    /// Whether a failure of this firmware in a run that the gate was not given shuts it; by default
    /// it does.
    check_history: Option<bool>,
    /// Runs whose failures are not held against the firmware, such as one with a wrong golden.
    #[serde(default)]
    pub excused_runs: Vec<ExcusedRun>,
    /// Whether tests may fail in suites that are not required; by default they may not.
    allow_other_failures: Option<bool>,
    /// The variables that a run may have been given by `--var` or `--secret`; by default none.
    allow_vars: Option<OneOrMany<String>>,
    /// Whether suites and goldens may have changed since a run; by default they may not.
    allow_changed_files: Option<bool>,
    /// Whether tests that the baseline ran may be gone; by default they may not.
    allow_removed_tests: Option<bool>,
    /// By how much a time or a current may be worse than the baseline's; by default 5%.
    max_regression: Option<Ratio>,
    /// `all`: the tests that passed must have seen every page and pressed every touch area in the
    /// rigs' `module.ui`.
    pub(super) ui_coverage: Option<UiCoverage>,
    /// Each lets one test fall short, for a time.
    #[serde(default)]
    pub waivers: Vec<Waiver>,
}

/// How much of a module's interface must have been covered.
#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum UiCoverage {
    All,
}

/// A key by which a policy demands less than one with `format: 2` and `require` alone.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Relaxation {
    pub key: String,
    pub value: Value,
}

/// A failing run that need not be given to the gate.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ExcusedRun {
    /// Its id, as the gate prints it.
    pub run: String,
    /// Why its failures say nothing of the firmware.
    pub reason: String,
}

/// A suite that must have passed.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Requirement {
    /// The suite's name.
    pub suite: String,
    /// On at least this many different rigs; by default 1.
    pub rigs: Option<usize>,
    /// On each of these boards: a name, a chip, or a chip and a panel such as `lt269 320x240`.
    #[serde(default)]
    pub boards: OneOrMany<String>,
}

/// How sure it must be that the boards ran this firmware.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Proof {
    /// It was read back from the board before each test ended.
    #[default]
    Flashed,
    /// It was named by `run --firmware`.
    Declared,
}

/// Leave for one test to fall short, for a time.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Waiver {
    /// `SUITE > TEST`, or the test's name alone.
    pub test: String,
    /// Why the test may fall short.
    pub reason: String,
    /// The last day on which it holds, in UTC.
    pub expires: Day,
}

/// A day of the calendar.
#[derive(Debug, Clone, Copy)]
pub struct Day(pub Date);

impl std::str::FromStr for Day {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let day = text.parse().or_else(|_| Date::strptime("%Y/%m/%d", text));
        day.map(Self).map_err(|_| format!("`{text}` is not a date\nwrite it like `2027-01-31`"))
    }
}

panelcheck_core::written_as_text!(Day, "a date such as 2027-01-31", { "type": "string", "format": "date" });

impl Policy {
    /// Reads a policy file and reports all of its mistakes.
    pub fn load(path: &Path) -> Result<Self, Diagnostics> {
        let mut diagnostics = Diagnostics::default();
        let file = Node::load(path, &mut diagnostics);
        let policy = file.and_then(|file| Self::read(&file, &mut diagnostics));
        diagnostics.accept(policy)
    }

    /// As [`Policy::load`], for a file that has been parsed.
    pub fn read(file: &Node, diagnostics: &mut Diagnostics) -> Option<Self> {
        let before = diagnostics.errors_raised();
        let policy: Self = file.read(diagnostics)?;
        if diagnostics.errors_raised() > before {
            return None;
        }
        let mut refuse = |wrong: bool, node: &Node, key: &str, why: &str| {
            if wrong {
                diagnostics.error(&node.nearest(key).place, why);
            }
        };
        let newer =
            format!("this panelcheck reads policies of format 1 and {FORMAT}\nupdate panelcheck");
        refuse(policy.format.is_some_and(|it| !(1..=FORMAT).contains(&it)), file, "format", &newer);
        let open = "a gate that requires nothing would always open\nname at least one suite";
        refuse(policy.require.is_empty(), file, "require", open);
        let negative = policy.max_regression.is_some_and(|share| share.0 < 0.0);
        refuse(negative, file, "max_regression", "this cannot be negative");
        for (required, node) in policy.require.iter().zip(file.nearest("require").items()) {
            refuse(required.rigs == Some(0), node, "rigs", "a suite must pass on at least 1 rig");
        }
        for (waiver, node) in policy.waivers.iter().zip(file.nearest("waivers").items()) {
            refuse(waiver.reason.trim().is_empty(), node, "reason", "a waiver needs a reason");
        }
        for (excused, node) in policy.excused_runs.iter().zip(file.nearest("excused_runs").items())
        {
            refuse(excused.reason.trim().is_empty(), node, "reason", "an excuse needs a reason");
        }
        if !policy.is_strict() {
            diagnostics.warning(&file.nearest("format").place, LENIENT);
        }
        Some(policy)
    }

    pub(super) fn is_strict(&self) -> bool {
        self.format == Some(FORMAT)
    }

    fn allows(&self, key: Option<bool>) -> bool {
        key.unwrap_or(!self.is_strict())
    }

    pub(super) fn allows_simulated(&self) -> bool {
        self.allows(self.allow_simulated)
    }

    pub(super) fn checks_history(&self) -> bool {
        self.check_history.unwrap_or(self.is_strict())
    }

    pub(super) fn allows_other_failures(&self) -> bool {
        self.allows(self.allow_other_failures)
    }

    pub(super) fn allows_var(&self, name: &str) -> bool {
        self.allows(self.allow_vars.as_ref().map(|names| names.iter().any(|it| it == name)))
    }

    pub(super) fn allows_changed_files(&self) -> bool {
        self.allows(self.allow_changed_files)
    }

    pub(super) fn allows_removed_tests(&self) -> bool {
        self.allows(self.allow_removed_tests)
    }

    pub(super) fn max_regression(&self) -> Ratio {
        self.max_regression.unwrap_or(MAX_REGRESSION)
    }

    /// Whether a key says so or an older format does.
    pub(super) fn relaxations(&self) -> Vec<Relaxation> {
        let vars = self.allow_vars.as_ref().map(|names| &names.0);
        let excused: Vec<_> = self.excused_runs.iter().map(|it| &it.run).collect();
        let waived: Vec<_> = self.waivers.iter().map(|it| &it.test).collect();
        let most = self.max_regression();
        let keys = [
            ("firmware", self.firmware == Proof::Declared, json!("declared")),
            ("max_flaky", self.max_flaky > 0, json!(self.max_flaky)),
            ("allow_simulated", self.allows_simulated(), json!(true)),
            ("check_history", !self.checks_history(), json!(false)),
            ("excused_runs", !excused.is_empty(), json!(excused)),
            ("allow_other_failures", self.allows_other_failures(), json!(true)),
            (
                "allow_vars",
                self.allows(vars.map(|names| !names.is_empty())),
                vars.map_or(json!("any"), |names| json!(names)),
            ),
            ("allow_changed_files", self.allows_changed_files(), json!(true)),
            ("allow_removed_tests", self.allows_removed_tests(), json!(true)),
            ("max_regression", most.0 > MAX_REGRESSION.0, json!(most.to_string())),
            ("waivers", !waived.is_empty(), json!(waived)),
        ];
        let relaxed = keys.into_iter().filter(|(_, relaxed, _)| *relaxed);
        relaxed.map(|(key, _, value)| Relaxation { key: key.into(), value }).collect()
    }

    pub(super) fn requires(&self, suite: &str) -> bool {
        self.require.iter().any(|required| required.suite == suite)
    }
}

impl Waiver {
    pub(super) fn names(&self, suite: &str, test: &str) -> bool {
        let own = self.test.strip_prefix(suite).and_then(|rest| rest.strip_prefix(" > "));
        self.test == test || own == Some(test)
    }
}
