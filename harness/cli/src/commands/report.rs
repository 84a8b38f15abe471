//! `panelcheck report`.

use crate::output::Outcome;
use std::path::PathBuf;

/// Rebuild the reports from a run's journal
///
/// Works on a run that was killed, too. Exits with the code of the run.
#[derive(clap::Args)]
pub struct Args {
    /// The folder that `run` wrote
    run_dir: PathBuf,
}

impl Args {
    pub fn run(self) -> Outcome {
        let exit = panelcheck_report::rebuild(&self.run_dir)?;
        super::panel::rebuild(&self.run_dir)?;
        Ok(exit)
    }
}
