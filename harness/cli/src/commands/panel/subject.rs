//! What a run of `panel` was about. It is kept in the run's folder, for the page to be made again.

use crate::output::Refusal;
use panelcheck_chips::panel::Panel;
use panelcheck_chips::panel::sweep::Sweep;
use panelcheck_chips::pll::{self, ClockChip, Solution};
use panelcheck_core::{Hertz, file, text};
use panelcheck_report::Run;
use panelcheck_runner::margins::{Pairing, Progress};
use serde::{Deserialize, Serialize};
use std::path::Path;

const FILE: &str = "validation.json";
const FORMAT: u32 = 1;
const LARGEST: u64 = 1 << 20;

/// What is being validated.
pub struct Subject {
    pub chip: ClockChip,
    pub crystal: Hertz,
    pub panel: Panel,
    /// `None` if the chip cannot drive the panel.
    pub solution: Option<Solution>,
    /// Whether the run is a validation, and not a sweep alone.
    pub validated: bool,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    format: u32,
    validated: bool,
    #[serde(flatten)]
    pairing: Pairing,
}

impl Subject {
    pub fn new(chip: ClockChip, crystal: Hertz, panel: Panel, validated: bool) -> Self {
        let solution = pll::solve_panel(chip, crystal, &panel).ok();
        Self { chip, crystal, panel, solution, validated }
    }

    pub fn suite_name(&self) -> String {
        format!("panel {}", self.panel.name)
    }

    pub fn save(&self, folder: &Path) -> Result<(), Refusal> {
        let pairing = Pairing::new(self.chip, self.crystal, &self.panel);
        let stored = Stored { format: FORMAT, validated: self.validated, pairing };
        Ok(file::write(&folder.join(FILE), &serde_json::to_vec_pretty(&stored)?)?)
    }

    /// `None` if `panel` has not written to this folder.
    pub fn read(folder: &Path) -> Result<Option<Self>, Refusal> {
        let path = folder.join(FILE);
        if !path.exists() {
            return Ok(None);
        }
        let damaged = |why: String| Refusal::bad_input(format!("{}: {why}", path.display()));
        let text = text::decode(&file::read(&path, LARGEST)?);
        let stored: Stored = serde_json::from_str(&text).map_err(|why| damaged(why.to_string()))?;
        if stored.format != FORMAT {
            return Err(damaged(format!(
                "it has format {}\nuse a newer panelcheck",
                stored.format
            )));
        }
        let (chip, crystal, panel) = stored.pairing.read().map_err(damaged)?;
        Ok(Some(Self::new(chip, crystal, panel, stored.validated)))
    }
}

/// A sweep, and how far it has come.
pub struct Swept {
    pub sweep: Sweep,
    pub progress: Progress,
}

impl Swept {
    /// From a state file, or the newest one in a folder.
    pub fn read(given: &Path) -> Result<Self, Refusal> {
        let progress = Progress::find(given).and_then(|path| Progress::read(&path));
        let progress = progress.map_err(Refusal::bad_input)?;
        let unusable = |why| Refusal::bad_input(format!("cannot use {}: {why}", given.display()));
        Ok(Self { sweep: progress.sweep().map_err(unusable)?, progress })
    }

    /// The sweep of the run in `folder`, and not one that an earlier run left there.
    pub fn of(run: &Run, folder: &Path) -> Result<Self, Refusal> {
        let swept = Self::read(folder)?;
        if swept.progress.is_older_than(run.info.started) {
            return Err(Refusal::bad_input(format!(
                "the run in {} has no sweep",
                folder.display()
            )));
        }
        Ok(swept)
    }
}
