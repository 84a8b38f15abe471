//! A suite file as it is written. The comments here are the descriptions that editors show.

use panelcheck_core::Seconds;
use panelcheck_yaml::{Either, Node, OneOrMany};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Deserialize;
use std::borrow::Cow;
use std::collections::BTreeMap;

type Variables = BTreeMap<String, Node>;

/// Tests that share a setup. A file with no `tests` is a library for others to include.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(title = "panelcheck suite")]
pub(crate) struct SuiteFile {
    /// The version of this file's format: 1.
    pub format: Option<u32>,
    /// The name in reports; by default, the file's.
    pub name: Option<String>,
    /// A note for those who read the file.
    #[serde(rename = "description")]
    _description: Option<String>,
    /// Words for `--tag` to select by.
    pub tags: OneOrMany<String>,
    pub requires: Requires,
    /// Files whose `vars` and `sequences` this one may use.
    #[schemars(with = "OneOrMany<String>")]
    pub include: OneOrMany<Node>,
    /// Values for `${name}`; `--var` overrides them.
    pub vars: Variables,
    /// Steps with a name and parameters, for `use`.
    pub sequences: BTreeMap<String, Sequence>,
    /// What fails a test if a console says it at any time: text, `{ regex }` or `{ crashes }`.
    pub forbid: Option<Node>,
    /// Runs once on each rig, before the first test and its `setup`: to flash the board, for example.
    pub setup_once: Nested,
    /// Runs before each test.
    pub setup: Nested,
    /// Runs after each test, whatever became of it.
    pub teardown: Nested,
    /// The deadline for each test with its setup; by default 10 min.
    #[serde(alias = "deadline")]
    pub timeout: Option<Seconds>,
    /// The deadline for each step of the teardown; by default 20 s.
    pub teardown_timeout: Option<Seconds>,
    /// The tests, in the order in which they run.
    #[schemars(with = "Vec<TestEntry>")]
    pub tests: Vec<Node>,
}

/// What a rig must have. The instruments need not be listed: they follow from the steps.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Requires {
    /// Any one of these boards, by the `board.name` of the rig.
    pub board: OneOrMany<String>,
    /// Any one of these chips, by the `chip` of its board file.
    pub chip: OneOrMany<String>,
    /// Any one of these panels, written as the rig writes it.
    pub panel: OneOrMany<String>,
    /// Any one of these protocols, by the `uart.protocol` of the rig.
    pub protocol: OneOrMany<String>,
    /// All of these labels.
    pub labels: OneOrMany<String>,
}

/// A test, or with a `matrix` several.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct TestEntry {
    /// The name in reports, which may use variables.
    #[schemars(with = "String")]
    pub name: Node,
    /// A note for those who read the file.
    #[serde(rename = "description")]
    _description: Option<String>,
    /// Tags that this test has beside the suite's.
    #[serde(default)]
    pub tags: OneOrMany<String>,
    /// Why the test is not to be run for now.
    pub skip: Option<String>,
    /// For each variable a list of values, or a range such as `0..39`; every combination is a test.
    #[serde(default)]
    #[schemars(with = "BTreeMap<String, Either<String, Vec<Node>>>")]
    pub matrix: Variables,
    /// Variables for this test, which take precedence over the suite's.
    #[serde(default)]
    pub vars: Variables,
    /// Adds to the suite's.
    pub forbid: Option<Node>,
    /// Overrides the suite's.
    #[serde(alias = "deadline")]
    pub timeout: Option<Seconds>,
    /// What the test does. At least one step must be a check.
    pub steps: Nested,
}

/// Steps to be used in several places.
#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Sequence {
    /// A note for those who read the file.
    #[serde(rename = "description")]
    _description: Option<String>,
    /// Variables that every `use` must give.
    #[serde(default)]
    pub params: OneOrMany<String>,
    /// Variables that a `use` may give, and their values if it does not.
    #[serde(default)]
    pub defaults: Variables,
    /// The steps that a `use` stands for.
    pub steps: Nested,
}

pub(crate) type UseStep = Either<String, UseWith>;

/// Runs a sequence.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct UseWith {
    /// The sequence's name.
    pub sequence: String,
    /// Values for its parameters.
    #[serde(default)]
    pub with: Variables,
}

/// Runs steps once for each value.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ForEach {
    /// A list, or a range such as `0..39`.
    #[serde(rename = "in")]
    #[schemars(with = "Either<String, Vec<Node>>")]
    pub values: Node,
    /// The variable that takes each value.
    #[serde(rename = "capture")]
    pub variable: String,
    /// The steps to run for each value.
    pub steps: Nested,
}

/// A list of steps, as written. A step that has others under its key `steps` gives that field this
/// type, and runs them through its context.
#[derive(Debug, Clone, Default, Deserialize)]
pub struct Nested(pub Vec<Node>);

impl JsonSchema for Nested {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        "Steps".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": "array", "items": { "$ref": "#/definitions/Step" } })
    }
}
