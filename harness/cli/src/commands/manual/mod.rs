//! `panelcheck manual`: manual pages and the reference, made from the program's own definitions.

mod keys;
mod options;

use super::schema::Kind;
use crate::Cli;
use crate::output::Outcome;
use clap::CommandFactory;
use panelcheck_core::file::{self, FileError};
use panelcheck_core::{Exit, FindingKind};
use std::fs;
use std::path::PathBuf;

const ORIGIN: &str = "<!-- Written by `panelcheck manual --markdown docs/reference`. -->";

/// Write the manual pages
#[derive(clap::Args)]
pub struct Args {
    /// The folder to write them in
    dir: PathBuf,
    /// Write the reference of commands, steps and keys instead, in Markdown
    #[arg(long)]
    markdown: bool,
}

impl Args {
    pub fn run(self) -> Outcome {
        if !self.markdown {
            fs::create_dir_all(&self.dir)
                .and_then(|()| clap_mangen::generate_to(Cli::command(), &self.dir))
                .map_err(FileError::on("write in", &self.dir))?;
            return Ok(Exit::Passed);
        }
        let of_file = |kind: Kind| keys::of_file(kind.schema().as_value());
        for (name, title, text) in [
            ("commands", "Commands", options::of_all(Cli::command())),
            ("steps", "Steps", keys::of_steps(Kind::Suite.schema().as_value())),
            ("findings", "Findings", of_findings()),
            ("suite", "The keys of a suite", of_file(Kind::Suite)),
            ("rig", "The keys of a rig", of_file(Kind::Rig)),
            ("board", "The keys of a board file", of_file(Kind::Board)),
            ("panel", "The keys of a panel", of_file(Kind::Panel)),
            ("gate", "The keys of a gate policy", of_file(Kind::Gate)),
        ] {
            let page = format!("{ORIGIN}\n# {title}\n{text}");
            file::write(&self.dir.join(format!("{name}.md")), page.as_bytes())?;
        }
        Ok(Exit::Passed)
    }
}

fn of_findings() -> String {
    let row = |kind: &FindingKind| {
        format!("| `{kind}` | {} | {} |\n", cell(kind.meaning), cell(kind.remedy))
    };
    let rows: String = FindingKind::all().iter().map(row).collect();
    format!("\n| Kind | Meaning | What to do |\n|---|---|---|\n{rows}")
}

/// Text as one cell of a table.
fn cell(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ").replace('|', "\\|")
}
