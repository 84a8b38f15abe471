//! `panelcheck init`.

use super::schema::Kind;
use crate::output::{Outcome, Refusal, say};
use crate::shipped;
use panelcheck_core::{Exit, file};
use std::fs;
use std::path::PathBuf;

const EDITOR_SETTINGS: &str = r#"{
  "yaml.schemas": {
    ".vscode/suite.schema.json": "suites/**/*.yaml",
    ".vscode/rig.schema.json": "rigs/*.yaml"
  }
}
"#;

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
            (".vscode/settings.json", EDITOR_SETTINGS.into()),
            (".vscode/suite.schema.json", serde_json::to_string_pretty(&Kind::Suite.schema())?),
            (".vscode/rig.schema.json", serde_json::to_string_pretty(&Kind::Rig.schema())?),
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
