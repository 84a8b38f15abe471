//! `panelcheck diff`.

use crate::output::{Outcome, say, say_json};
use crate::table::{self, test_name};
use panelcheck_core::text::count;
use panelcheck_core::{Exit, Verdict};
use panelcheck_history::diff::{self, Compared, Diff};
use panelcheck_report::{Run, journal, plain};
use std::path::PathBuf;

/// Set two runs side by side
///
/// Exits 1 if a test fails in the second that did not in the first.
#[derive(clap::Args)]
pub struct Args {
    /// The folder of the earlier run
    before: PathBuf,
    /// The folder of the later run
    after: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Outcome {
        let (before, after) = (journal::read(&self.before)?, journal::read(&self.after)?);
        let diff = diff::between(&before, &after);
        if self.json {
            say_json(&diff)?;
        } else {
            let sides = [heading("before", &before), heading("after", &after)];
            table::print(["", "Started", "Firmware", "Tests"], sides, "");
            print(&diff);
        }
        let broke = diff.verdicts.iter().any(|change| change.after == Some(Verdict::Fail));
        Ok(if broke { Exit::Failed } else { Exit::Passed })
    }
}

fn heading(side: &str, run: &Run) -> [String; 4] {
    let firmware = run.info.firmware.as_ref().map_or("-", |image| &image.sha256);
    let started = run.info.started.strftime("%F %R UTC").to_string();
    [side.into(), started, format!("{firmware:.12}"), run.tally().to_string()]
}

fn print(diff: &Diff) {
    let word = |verdict: Option<Verdict>| verdict.map_or("-".into(), |it| it.to_string());
    let verdicts = diff.verdicts.iter().map(|it| {
        let why = plain::headline(it.message).into();
        [word(it.before), word(it.after), test_name(it.suite, it.name, it.board), why]
    });
    say("");
    table::print(["Before", "After", "Test", "Why"], verdicts, "no verdict changed");
    say(format_args!("{} kept the same verdict\n", count(diff.unchanged, "test")));
    let measurements = diff.measurements.iter().map(|it| {
        let share = Some(it.share()).filter(|share| share.is_finite());
        let which = if it.compared == Compared::Worst { "worst" } else { "mean" };
        let [before, after] = [0, 1].map(|side| {
            let value = [&it.before, &it.after][side].shown_value();
            match it.readings[side] {
                1 => value,
                many => format!("{value} ({which} of {many})"),
            }
        });
        let limits = match [&it.before, &it.after]
            .map(|side| side.shown_limits().unwrap_or("none".into()))
        {
            [before, after] if before == after => after,
            [before, after] => format!("{after}; was {before}"),
        };
        [
            before,
            after,
            share.map_or("-".into(), |share| format!("{:+.1}%", 100.0 * share)),
            limits,
            it.label.clone(),
            test_name(it.suite, it.name, it.board),
        ]
    });
    let headings = ["Before", "After", "Change", "Limit", "Measurement", "Test"];
    table::print(headings, measurements, "no measurement moved by more than its noise");
    for input in &diff.inputs {
        say(format_args!("changed between the runs: {}", plain::line(&input.to_string_lossy())));
    }
}
