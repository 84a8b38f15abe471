//! `panelcheck panel`: from a panel's file and a rig to a verdict and a report.
//!
//! `validate` and `sweep` write a suite of `panel.*` steps, and run it as `run` would.

mod combine;
mod page;
mod report;
mod subject;
mod suite;
mod vary;

pub use subject::Swept;

use crate::output::{Outcome, Refusal, say, tell};
use crate::project::{self, Project};
use crate::{launch, recorder, unit};
use panelcheck_bench::panel;
use panelcheck_core::{Exit, file};
use panelcheck_report::{Run, journal, plain};
use panelcheck_runner::margins::{Advice, Plot};
use panelcheck_sim::{Fault, Plan};
use panelcheck_yaml::Node;
use std::path::{Path, PathBuf};
use subject::Subject;

const SUITE: &str = "suite.yaml";
const REPORT: &str = "validation.html";

/// Prove a panel's clocks, timing and wiring on a rig, or find their margins
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Solve and program a panel's setting, measure it, and judge test patterns
    Validate(Job),
    /// Try a grid of settings, plot which work, and recommend the one furthest from failure
    #[command(mut_arg("axes", |vary| vary.required(true)))]
    Sweep(Job),
    /// Find the window that the sweeps of several units share, and the unit that limits it
    Combine(combine::Args),
}

#[derive(clap::Args)]
struct Job {
    /// A panel file (YAML, device tree or modeline), a size or a name [default: the rig's]
    panel: Option<String>,
    /// The rig that has the board
    #[arg(long, value_name = "FILE")]
    rig: PathBuf,
    #[command(flatten)]
    destination: recorder::Options,
    #[command(flatten)]
    unit: unit::Options,
    /// Switch on a fault of the simulator; `sim faults` lists them
    #[arg(long, value_name = "NAME", value_parser = Fault::named)]
    fault: Option<&'static Fault>,
    #[command(flatten)]
    sweep: vary::Options,
}

impl Args {
    pub fn run(self) -> Outcome {
        match self.action {
            Action::Validate(job) => job.run(true),
            Action::Sweep(job) => job.run(false),
            Action::Combine(args) => args.run(),
        }
    }
}

/// A project that has this one rig, and no suite yet.
pub fn open_rig(
    rig: &Path,
    fault: Option<&'static Fault>,
) -> Result<(Project, project::Options), Refusal> {
    let (vars, firmware, project) = Default::default();
    let given =
        project::Options { rigs: vec![rig.into()], vars, firmware, project, ..Default::default() };
    let mut project = Project::open(&given, &given.rigs)?;
    let file = project.parse(rig);
    project.add_rig(file.as_ref(), fault);
    project.settle()?;
    if project.rigs.iter().all(|rig| rig.host.is_none()) {
        return Err(Refusal::bad_input(format!(
            "{} has no `host` section\nthe controller's registers are reached over its host bus",
            rig.display()
        )));
    }
    Ok((project, given))
}

impl Job {
    fn run(self, validate: bool) -> Outcome {
        let (mut project, given) = open_rig(&self.rig, self.fault)?;
        let subject = self.mount_panel(&mut project, validate)?;
        let sweep = self.sweep.step()?;
        let sweeps = sweep.is_some();
        let text = suite::write(&subject, &project.rigs[0], sweep)?;
        // The run gets its folder only once its suite is known to fit the rig.
        read_suite(&mut project, Path::new(SUITE), &text)?;
        let folder = match &self.destination.out {
            Some(out) => out.clone(),
            None => {
                recorder::new_run_folder(&project.root.join("reports"), jiff::Timestamp::now())?
            }
        };
        file::write(&folder.join(SUITE), text.as_bytes())?;
        read_suite(&mut project, &folder.join(SUITE), &text)?;
        subject.save(&folder)?;
        // An earlier run's report must not be taken for this one's, if this is killed.
        _ = std::fs::remove_file(folder.join(REPORT));

        let destination = recorder::Options { out: Some(folder.clone()), ..self.destination };
        let options = launch::Options {
            destination,
            unit: self.unit,
            fault: self.fault,
            ..Default::default()
        };
        let exit = options.launch(project, &given)?;
        let run = journal::read(&folder).map_err(Refusal::cannot_tell)?;
        let swept = Swept::of(&run, &folder).ok();
        show_results(&run, swept.as_ref(), &folder);
        if sweeps && matches!(exit, Exit::Interrupted | Exit::CannotTell) {
            tell(format_args!("to go on with the sweep, add `--resume {}`", folder.display()));
        }
        let page = report::page(&subject, swept.as_ref(), &run, &folder);
        match file::write(&folder.join(REPORT), page.as_bytes()) {
            Ok(()) => tell(format_args!("to print: {}", folder.join(REPORT).display())),
            Err(error) if exit == Exit::Passed => return Err(Refusal::cannot_tell(error)),
            Err(error) => tell(format_args!("error: {error}")),
        }
        Ok(exit)
    }

    /// Puts the panel that was asked for on the rig, in place of its own.
    fn mount_panel(&self, project: &mut Project, validated: bool) -> Result<Subject, Refusal> {
        let rig = &mut project.rigs[0];
        let (wanted, folder) = match (&self.panel, &rig.board.panel) {
            (Some(wanted), _) => (wanted.clone(), Path::new("")),
            (None, Some(own)) => (own.clone(), rig.folder()),
            (None, None) => {
                let why = "no panel is given\nname one here, or as `board.panel` in the rig";
                return Err(Refusal::bad_input(why));
            }
        };
        let panel = panel::load(&wanted, folder).map_err(Refusal::bad_files)?;
        if self.panel.is_some() {
            let file = Path::new(&wanted.replace('\\', "/")).canonicalize();
            let file = file.ok().filter(|file| file.is_file());
            rig.board.panel = Some(file.map_or(wanted, |file| file.to_string_lossy().into()));
            let plan = |sim| Plan::new(rig, sim, self.fault, &mut project.diagnostics);
            project.simulated[0] = rig.sim.as_ref().and_then(plan);
        }
        let (chip, crystal) = panel::clocks_of(rig).ok_or_else(|| {
            Refusal::bad_input("the rig's `board.chip` has no PLL that a host sets")
        })?;
        Ok(Subject::new(chip, crystal, panel, validated))
    }
}

fn read_suite(project: &mut Project, path: &Path, text: &str) -> Result<(), Refusal> {
    project.suites.clear();
    if let Some(file) = Node::parse(path, text.into(), &mut project.diagnostics) {
        project.add_suite(&file);
    }
    for suite in &project.suites {
        panelcheck_runner::review_fit(suite, &project.rigs, &mut project.diagnostics);
    }
    project.settle()
}

/// Prints what a pass alone would not tell: a sweep's answer and its plot, and the divider's reading.
fn show_results(run: &Run, swept: Option<&Swept>, folder: &Path) {
    if let Some(Swept { sweep, progress }) = swept {
        let advice = Advice::new(sweep, progress);
        say(format_args!(
            "{}\n\n{}\n",
            plain::lines(&advice.text()),
            Plot { sweep, progress }.text()
        ));
        point_to_code(&advice, folder);
    }
    let measurements = run.tests.iter().flat_map(|test| test.measurements());
    for divisor in measurements.filter(|it| it.name == report::DIVISOR) {
        say(format_args!("OD 10 divides by {:.2} on this chip", divisor.value));
    }
}

fn point_to_code(advice: &Advice, folder: &Path) {
    if advice.setting.is_some() {
        let folder = folder.to_string_lossy();
        tell(format_args!(
            "as code: panelcheck pll solve --sweep {} --format c",
            plain::shell_word(&folder)
        ));
    }
}

/// Makes the printed report anew, if `panel` made the run in `folder`.
pub fn rebuild(folder: &Path) -> Result<(), Refusal> {
    let Some(subject) = Subject::read(folder)? else { return Ok(()) };
    let run = journal::read(folder)?;
    // Another kind of run may have used the folder since.
    if run.tests.iter().all(|test| test.plan.suite == subject.suite_name()) {
        let page = report::page(&subject, Swept::of(&run, folder).ok().as_ref(), &run, folder);
        file::write(&folder.join(REPORT), page.as_bytes())?;
        tell(format_args!("to print: {}", folder.join(REPORT).display()));
    }
    Ok(())
}
