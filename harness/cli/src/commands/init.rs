//! `panelcheck init`.

use super::schema::Kind;
use crate::output::{Outcome, Refusal, say};
use crate::shipped;
use panelcheck_core::{Exit, file};
use panelcheck_yaml::{Diagnostics, Node};
use std::fs;
use std::path::PathBuf;

const EDITOR_SETTINGS: &str = r#"{
  "yaml.schemas": {
    ".vscode/suite.schema.json": "suites/**/*.yaml",
    ".vscode/rig.schema.json": "rigs/*.yaml"
  }
}
"#;

const POLICY_HEAD: &str = "\
# What a release needs:
#   panelcheck run --firmware IMAGE --each-rig
#   panelcheck gate ci/gate.yaml reports/latest --firmware IMAGE
# It wants real boards, and the image read back from each. To try it before you have them, add
# `allow_simulated: true` and change `flashed` to `declared`.
format: 2
firmware: flashed
max_age: 24h
require:
";

/// Start a project that passes on simulated boards
#[derive(clap::Args)]
pub struct Args {
    /// The project's folder; no file in it is overwritten
    dir: PathBuf,
    /// Whose rig, suites and goldens to start from; `all` for every simulated board, or `qemu` for U-Boot
    #[arg(long = "board", value_name = "BOARD", default_value = "lt269")]
    boards: Vec<String>,
}

impl Args {
    pub fn run(self) -> Outcome {
        let mut boards: Vec<&str> = self.boards.iter().map(String::as_str).collect();
        if boards.contains(&"all") {
            boards = shipped::boards();
        }
        boards.iter().try_for_each(|board| shipped::require(board)).map_err(Refusal::bad_input)?;
        let files = shipped::files(&boards);
        for (name, bytes) in &files {
            let path = self.dir.join(name);
            if path.exists() && !fs::read(&path).is_ok_and(|present| present == *bytes) {
                return Err(Refusal::bad_input(format!(
                    "{} is already there\nchoose another folder",
                    path.display()
                )));
            }
        }
        files.iter().try_for_each(|(name, bytes)| file::write(&self.dir.join(name), bytes))?;

        let conveniences = [
            ("reports/.gitignore", "*\n!.gitignore\n".into()),
            ("ci/gate.yaml", policy(&files)),
            (".vscode/settings.json", EDITOR_SETTINGS.into()),
            (
                ".vscode/suite.schema.json",
                serde_json::to_string_pretty(&Kind::Suite.schema_for_editors())?,
            ),
            (
                ".vscode/rig.schema.json",
                serde_json::to_string_pretty(&Kind::Rig.schema_for_editors())?,
            ),
        ];
        for (name, text) in conveniences.iter().filter(|(name, _)| !self.dir.join(name).exists()) {
            file::write(&self.dir.join(name), text.as_bytes())?;
        }
        let dir = self.dir.display();
        say(format_args!("started a project for the simulated {} in {dir}", boards.join(", ")));
        say(format_args!("to run it: cd {dir} && panelcheck run"));
        Ok(Exit::Passed)
    }
}

/// A strict gate policy that requires every suite among these files.
fn policy(files: &[shipped::File]) -> String {
    let requirement = |(path, bytes): &shipped::File| {
        let stem = path.strip_prefix("suites/")?.strip_suffix(".yaml")?.rsplit('/').next()?;
        let text = String::from_utf8_lossy(bytes).into();
        let suite = Node::parse(path.as_ref(), text, &mut Diagnostics::default())?;
        suite.get("tests")?;
        let name = suite.get("name").map_or(stem.into(), Node::to_string);
        Some(format!("  - suite: {name}\n"))
    };
    [POLICY_HEAD.into()].into_iter().chain(files.iter().filter_map(requirement)).collect()
}
