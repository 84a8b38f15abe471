//! `panelcheck units`.

use crate::output::{Outcome, Refusal, say, say_json};
use crate::table::{self, test_name};
use panelcheck_core::text::count;
use panelcheck_core::{Exit, Ratio, file, format_si};
use panelcheck_history::units::{self, Spread, Yield};
use panelcheck_report::{Run, csv, journal, plain};
use std::collections::HashSet;
use std::path::PathBuf;

/// Give the yield of many units, and the spread of their measurements
///
/// Runs with the same `--serial` are one unit, which is good if all of them passed. Exits 1 if a unit
/// is bad, and else 3 if one was not judged.
#[derive(clap::Args)]
pub struct Args {
    /// The folders that `run` or `panel` wrote
    #[arg(value_name = "RUN_DIR", required = true)]
    runs: Vec<PathBuf>,
    /// Write every measurement to this file, with its unit's serial number and conditions
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Outcome {
        let (mut runs, mut seen) = (Vec::<Run>::new(), HashSet::new());
        for folder in &self.runs {
            let run = journal::read(folder)?;
            if run.info.control || run.info.replay_of.is_some() {
                let what = "is a control or a replay, which says nothing of a unit";
                return Err(Refusal::bad_input(format!("{} {what}", folder.display())));
            }
            // `reports/*` names the newest run twice, as `latest` too.
            runs.extend(seen.insert(run.info.id.clone()).then_some(run));
        }
        if let Some(path) = &self.csv {
            file::write(path, csv::of_units(&runs).as_bytes())?;
        }
        let (units, spreads) = (Yield::of(&runs), units::spreads(&runs));
        if self.json {
            say_json(&serde_json::json!({ "yield": units, "measurements": spreads }))?;
        } else {
            print(&units, &spreads);
            if runs.iter().flat_map(|run| &run.info.rigs).any(|rig| rig.simulated) {
                say("\nsimulated boards are among these");
            }
        }
        Ok(match (&units.bad[..], &units.not_judged[..]) {
            ([], []) => Exit::Passed,
            ([], _) => Exit::CannotTell,
            _ => Exit::Failed,
        })
    }
}

fn print(units: &Yield, spreads: &[Spread]) {
    let judged = count(units.good.len() + units.bad.len(), "unit");
    say(match units.share {
        Some(share) => format!("yield: {} of {judged} ({})", units.good.len(), Ratio(share)),
        None => "yield: no unit was judged".into(),
    });
    for (what, serials) in [("bad", &units.bad), ("not judged", &units.not_judged)] {
        if !serials.is_empty() {
            say(plain::line(&format!("{what}: {}", serials.join(", "))));
        }
    }
    let row = |it: &Spread| {
        let show = |value| format_si(value, &it.unit);
        [
            it.runs.to_string(),
            show(it.least),
            show(it.mean),
            show(it.most),
            it.deviation.map_or("-".into(), show),
            it.within_limits.map_or("-".into(), |within| within.to_string()),
            it.label.clone(),
            test_name(it.suite, it.test, ""),
        ]
    };
    let headings =
        ["Runs", "Least", "Mean", "Most", "Deviation", "In limits", "Measurement", "Test"];
    say("");
    table::print(headings, spreads.iter().map(row), "nothing was measured");
}
