//! `panelcheck schema`.

use crate::output::{Outcome, say_json};
use panelcheck_bench::Rig;
use panelcheck_bench::board::BoardFile;
use panelcheck_chips::panel::Panel;
use panelcheck_core::Exit;
use panelcheck_yaml::schema;
use schemars::Schema;

/// Print a file's JSON Schema, for completion in editors
#[derive(clap::Args)]
pub struct Args {
    kind: Kind,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Kind {
    Suite,
    Rig,
    Board,
    Panel,
    Gate,
}

impl Kind {
    pub fn schema(self) -> Schema {
        match self {
            Self::Suite => panelcheck_suite::schema(&panelcheck_runner::vocabulary()),
            Self::Rig => schema::of::<Rig>(),
            Self::Board => schema::of::<BoardFile>(),
            Self::Gate => schema::of::<panelcheck_history::gate::Policy>(),
            Self::Panel => schema::of::<Panel>(),
        }
    }
}

impl Args {
    pub fn run(self) -> Outcome {
        say_json(&self.kind.schema())?;
        Ok(Exit::Passed)
    }
}
