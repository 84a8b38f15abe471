//! `panelcheck panel combine`: the sweeps of several units and conditions as one.

use super::page;
use super::subject::Swept;
use crate::output::{Outcome, Refusal, say, tell};
use crate::{project, recorder, table};
use maud::html;
use panelcheck_core::text::count;
use panelcheck_core::{Verdict, file};
use panelcheck_report::{Run, journal, plain};
use panelcheck_runner::margins::{Advice, Choice, Mark, Plot};
use std::path::{Path, PathBuf};

const REPORT: &str = "combined.html";
const STATE: &str = "sweep-combined.json";
/// What may differ between the sweeps.
const OF_THE_BENCH: &[&str] = &["rig", "supply"];
const HEADINGS: [&str; 3] = ["Unit", "Window", "Datasheet's setting"];

#[derive(clap::Args)]
pub struct Args {
    /// The folders of sweeps with the same panel and `--vary`
    #[arg(value_name = "RUN_DIR", required = true, num_args = 2..)]
    runs: Vec<PathBuf>,
    /// Where the report goes [default: a new folder in reports/combined/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

/// One unit under one set of conditions.
struct Sample {
    name: String,
    run: Run,
    swept: Swept,
}

impl Sample {
    fn read(folder: &Path) -> Result<Self, Refusal> {
        let run = journal::read(folder)?;
        let name = match &run.info.unit {
            Some(unit) if unit.serial.is_some() => unit.to_string(),
            Some(unit) => format!("{} {unit}", folder.display()),
            None => folder.display().to_string(),
        };
        Ok(Self { name, swept: Swept::of(&run, folder)?, run })
    }

    fn row(&self) -> [String; 3] {
        let Swept { sweep, progress } = &self.swept;
        let own = match progress.own.outcome {
            Mark::Works => "works",
            Mark::Fails | Mark::Hangs => "FAILS",
            _ => "not judged",
        };
        [self.name.clone(), Advice::new(sweep, progress).window(), own.into()]
    }
}

impl Args {
    pub fn run(self) -> Outcome {
        let samples = self.runs.iter().map(|folder| Sample::read(folder));
        let samples: Vec<Sample> = samples.collect::<Result<_, _>>()?;
        let mut shared = self.intersect(&samples)?;
        // The window of all is known only if every point is known of each.
        let is_open = |mark| matches!(mark, Mark::Unknown | Mark::Untried);
        let is_whole = !shared.progress.points.iter().any(|cell| is_open(cell.outcome));
        let choice = Choice::of(&shared.sweep, &shared.progress);
        shared.progress.choose(choice.filter(|_| is_whole));
        let verdict = match (is_whole, choice) {
            (false, _) => Verdict::Error,
            (true, None) => Verdict::Fail,
            (true, Some(_)) => Verdict::Pass,
        };

        let Swept { sweep, progress } = &shared;
        let advice = Advice::new(sweep, progress);
        let mut rows = advice.rows();
        let after_margin = rows.iter().position(|row| row.0 == "datasheet").unwrap_or(rows.len());
        rows.splice(after_margin..after_margin, limiting(&advice, &shared, &samples));
        rows.iter().for_each(|(label, text)| say(plain::line(&format!("{label}: {text}"))));
        say(format_args!("\n{}\n", Plot { sweep, progress }.text()));
        table::print(HEADINGS, samples.iter().map(Sample::row), "");

        let body = html! {
            (page::answer(&shared, &rows))
            dl { (page::pairing(sweep.chip, sweep.crystal, &sweep.panel)) }
            h2 { "Each unit" }
            table.wrapped {
                tr { @for heading in HEADINGS { th { (heading) } } th { "Run" } }
                @for sample in &samples {
                    @let [name, window, own] = sample.row();
                    @let fails = sample.swept.progress.own.outcome.is_failure();
                    tr {
                        td { (name) } td { (window) } td.fail[fails] { (own) }
                        td { (sample.run.info.started.strftime("%Y-%m-%d %H:%M UTC")) }
                    }
                }
            }
            @if progress.conditions.get("judge").is_some_and(|judge| judge == "bus") {
                p.notice { "The bus was judged, so this is the controller's window, not the glass's." }
            }
            @if let Some(point) = &advice.setting {
                (page::setting("The recommended setting: registers and clocks", &point.solution))
                (page::timing("The recommended setting: timing", &sweep.panel, &point.solution, &[]))
            }
        };
        let title =
            format!("Panel {}: {} combined", sweep.panel.name, count(samples.len(), "sweep"));
        let runs: Vec<&Run> = samples.iter().map(|sample| &sample.run).collect();
        let page = page::whole(&title, page::stamp(verdict, Some(&advice)), &runs, body);
        let out = self.folder()?;
        file::write(&out.join(REPORT), page.as_bytes())?;
        progress.save(&out.join(STATE)).map_err(Refusal::cannot_tell)?;
        super::point_to_code(&advice, &out);
        tell(format_args!("to print: {}", out.join(REPORT).display()));
        Ok(verdict.into())
    }

    fn intersect(&self, samples: &[Sample]) -> Result<Swept, Refusal> {
        let first = &samples[0].swept;
        let mut progress = first.progress.clone();
        for (index, (sample, folder)) in samples.iter().zip(&self.runs).enumerate().skip(1) {
            let is_copy = samples[..index].iter().any(|it| it.run.info.id == sample.run.info.id);
            let difference = sample.swept.progress.difference_from(&progress, OF_THE_BENCH);
            if let Some(why) = difference.or(is_copy.then(|| "it was given twice".into())) {
                let (one, other) = (self.runs[0].display(), folder.display());
                return Err(Refusal::bad_input(format!("cannot add {other} to {one}: {why}")));
            }
            progress.intersect(&sample.swept.progress);
        }
        Ok(Swept { sweep: first.sweep.clone(), progress })
    }

    fn folder(&self) -> Result<PathBuf, Refusal> {
        match &self.out {
            Some(out) if out.join(journal::FILE).exists() => Err(Refusal::bad_input(format!(
                "{} holds a run\ngive the report a folder of its own",
                out.display()
            ))),
            Some(out) => Ok(out.clone()),
            None => {
                let parent = project::find_root(&self.runs).join("reports/combined");
                Ok(parent.join(recorder::new_folder(&parent, jiff::Timestamp::now())?))
            }
        }
    }
}

/// For each end of the window, the units that fail just outside it.
fn limiting(advice: &Advice, shared: &Swept, samples: &[Sample]) -> Vec<(&'static str, String)> {
    let ends = advice.windows.iter().flat_map(|window| window.outside).flatten();
    let row = |point: usize| {
        let fails = |it: &&Sample| it.swept.progress.points[point].outcome.is_failure();
        let names: Vec<&str> = samples.iter().filter(fails).map(|it| &*it.name).collect();
        let who =
            if names.len() == samples.len() { "every unit".into() } else { names.join(" and ") };
        let text = format!("{who}, at {}", shared.sweep.describe(point));
        (!names.is_empty()).then_some(("limited by", text))
    };
    ends.filter_map(row).collect()
}
