//! `panelcheck check`.

use super::schema::Kind;
use crate::output::{Outcome, say};
use crate::project::{self, Project};
use panelcheck_bench::board::BoardFile;
use panelcheck_core::Exit;
use panelcheck_core::text::count;
use panelcheck_history::gate::Policy;
use panelcheck_yaml::Node;
use std::path::PathBuf;

/// Find every mistake in suites and rigs, touching no hardware
#[derive(clap::Args)]
pub struct Args {
    /// Suites, rigs, board files, gate policies or folders of them [default: suites/ and rigs/]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    project: project::Options,
}

impl Args {
    pub fn run(self) -> Outcome {
        let mut project = Project::open(&self.project, &self.files)?;
        project.loader.firmware_promised = true;
        let mut rigs_given = false;
        for path in project.suite_files(&self.files)? {
            match project.parse(&path) {
                Some(file) if BoardFile::chip_of(&file).is_some() => {
                    BoardFile::read(&file, &mut project.diagnostics);
                }
                Some(file) if !self.files.is_empty() && is_rig(&file) => {
                    rigs_given = true;
                    project.add_rig(Some(&file), None);
                }
                Some(file) if file.get("require").is_some() && file.get("tests").is_none() => {
                    Policy::read(&file, &mut project.diagnostics);
                }
                Some(file) => project.add_suite(&file),
                None => {}
            }
        }
        if !rigs_given || !self.project.rigs.is_empty() {
            project.add_rig_files(&self.project.rigs, None)?;
        }
        // The rig that could not be read may be the one that fits.
        if !project.lost_a_rig {
            for suite in &project.suites {
                panelcheck_runner::review_fit(suite, &project.rigs, &mut project.diagnostics);
            }
        }
        project.settle()?;
        let tests = project.suites.iter().map(|suite| suite.tests.len()).sum();
        let (suites, rigs) =
            (count(project.suites.len(), "suite"), count(project.rigs.len(), "rig"));
        say(format_args!("no mistakes in {suites} with {}, and {rigs}", count(tests, "test")));
        Ok(Exit::Passed)
    }
}

/// By its keys, or if they do not tell, by its folder.
fn is_rig(file: &Node) -> bool {
    if ["tests", "sequences", "setup", "setup_once"].iter().any(|key| file.get(key).is_some()) {
        return false;
    }
    let [rig, suite] = [Kind::Rig, Kind::Suite].map(|kind| kind.schema().to_value());
    let is_rigs_own = |key| !rig["properties"][key].is_null() && suite["properties"][key].is_null();
    let mut keys = file.entries().iter().filter_map(|(key, _)| key.text());
    keys.any(is_rigs_own) || file.place.folder().ends_with("rigs")
}
