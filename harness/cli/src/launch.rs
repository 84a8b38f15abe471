//! Running a project's suites on its rigs, for `run` and for the commands that write their own suites.

use crate::output::{Outcome, Refusal};
use crate::project::{self, Project};
use crate::recorder::{self, Recorder};
use panelcheck_bench::Rig;
use panelcheck_core::Seconds;
use panelcheck_core::event::{Denied, Firmware, RunInfo};
use panelcheck_core::file::{self, FileError, absolute};
use panelcheck_report::journal::{self, JournalError};
use panelcheck_runner::{Interrupt, Misses, Schedule, Selection, Settings};
use panelcheck_sim::{Fault, Plan, Simulation};
use std::path::{Path, PathBuf};
use std::sync::Arc;

const LOCK_WAIT: &str = "1h";

/// Which tests run, and how. The default is all of them, once.
#[derive(clap::Args, Clone)]
#[group(id = "launch")]
pub struct Options {
    #[command(flatten)]
    pub destination: recorder::Options,
    #[command(flatten)]
    pub unit: crate::unit::Options,
    /// Run only tests whose `SUITE > TEST` contains this
    #[arg(long = "filter", value_name = "TEXT")]
    pub filters: Vec<String>,
    /// Run only tests with this tag
    #[arg(long = "tag", value_name = "TAG")]
    pub tags: Vec<String>,
    /// Leave out tests with this tag
    #[arg(long = "exclude-tag", value_name = "TAG")]
    pub excluded_tags: Vec<String>,
    /// Run only what did not pass in this run, each test on the kind of board that it had there
    #[arg(long, value_name = "RUN_DIR", value_parser = misses_of)]
    pub failed: Option<Arc<Misses>>,
    /// Start no test after one has failed; the rest are skipped. Not on a farm
    #[arg(long)]
    pub fail_fast: bool,
    /// Try a test that did not pass again, up to N times; a pass is then marked flaky
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub retries: u32,
    /// Run everything N times
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    pub repeat: u32,
    /// Run each suite on every rig that fits, and not just on one of each kind
    #[arg(long)]
    pub each_rig: bool,
    /// Leave the boards unpowered, and fail each test that passes anyway
    #[arg(long)]
    pub control: bool,
    /// Exit 3 if a test was skipped, or drew a warning
    #[arg(long = "deny", value_name = "WHAT", value_delimiter = ',', value_parser = ["skips", "warnings"])]
    pub denied: Vec<String>,
    /// Switch on a fault of the simulator; `sim faults` lists them
    #[arg(long, value_name = "NAME", value_parser = Fault::named)]
    pub fault: Option<&'static Fault>,
    /// Keep the raw evidence of tests that pass, too
    #[arg(long)]
    pub keep_all: bool,
    /// How long to wait for a rig that another run holds
    #[arg(long, value_name = "TIME", default_value = LOCK_WAIT)]
    pub lock_wait: Seconds,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            destination: recorder::Options::default(),
            unit: crate::unit::Options::default(),
            filters: Vec::new(),
            tags: Vec::new(),
            excluded_tags: Vec::new(),
            failed: None,
            fail_fast: false,
            retries: 0,
            repeat: 1,
            each_rig: false,
            control: false,
            denied: Vec::new(),
            fault: None,
            keep_all: false,
            lock_wait: LOCK_WAIT.parse().unwrap_or_default(),
        }
    }
}

impl Options {
    pub fn selection(&self) -> Selection {
        Selection {
            filters: self.filters.clone(),
            tags: self.tags.clone(),
            excluded_tags: self.excluded_tags.clone(),
            rounds: self.repeat,
            each_rig: self.each_rig,
            control: self.control,
            misses: self.failed.clone(),
        }
    }

    pub fn refuse_on_a_farm(&self) -> Result<(), Refusal> {
        let why = "a farm's job cannot stop at its first failure\nleave out --fail-fast; Ctrl-C cancels a job";
        if self.fail_fast { Err(Refusal::bad_input(why)) } else { Ok(()) }
    }

    /// Runs a project that has been settled, and writes the reports. `given` is what it was opened with.
    pub fn launch(&self, mut project: Project, given: &project::Options) -> Outcome {
        let mut info = self.describe(&project, given)?;
        let mut schedule = Schedule::new(&project.suites, &project.rigs, &self.selection())?;
        schedule.fail_fast = self.fail_fast;
        let _simulations = self.simulate(&mut project.rigs, project.simulated, &schedule)?;
        let interrupt = Interrupt::on_signals().map_err(Refusal::cannot_tell)?;

        let in_use = project.rigs.iter().enumerate().filter(|(index, _)| schedule.uses(*index));
        info.rigs = in_use.map(|(_, rig)| rig.describe()).collect();
        if info.rigs.len() > 1 && info.unit.as_ref().is_some_and(|unit| unit.serial.is_some()) {
            let why =
                "a serial number is one unit's, and this run has several rigs\nname one with --rig";
            return Err(Refusal::bad_input(why));
        }
        info.filtered = schedule.filtered;
        let firmware = info.firmware.clone();
        let secrets = given.secret_values(&project.loader);
        let recorder = Recorder::start(&self.destination, &project.root, info, &secrets)?;
        let idle = project.rigs.iter().enumerate().filter(|(index, _)| !schedule.uses(*index));
        idle.for_each(|(_, rig)| recorder.unfitted(&rig.name));
        let settings = Settings {
            loader: &project.loader,
            out: recorder.folder(),
            firmware: firmware.as_ref(),
            retries: self.retries,
            keep_all: self.keep_all,
            lock_wait: self.lock_wait,
            interrupt: &interrupt,
            emit: &|event| recorder.record(event),
        };
        if let Some(stop) = panelcheck_runner::run(schedule, project.rigs, &settings) {
            recorder.stopped_early(stop);
        }
        // The reports can use the memory.
        drop(project.suites);
        Ok(recorder.finish(interrupt.is_raised()))
    }

    /// A run that starts now, less what only its schedule knows: `rigs` and `filtered`.
    pub fn describe(
        &self,
        project: &Project,
        given: &project::Options,
    ) -> Result<RunInfo, Refusal> {
        let root = absolute(&project.root);
        let denied = |what: &String| if what == "skips" { Denied::Skips } else { Denied::Warnings };
        Ok(RunInfo {
            arguments: self.arguments_from(&root, given),
            firmware: given.firmware.as_deref().map(identify).transpose()?,
            fault: self.fault.map(|fault| fault.name.into()),
            control: self.control,
            denied: self.denied.iter().map(denied).collect(),
            inputs: crate::inputs::of(project),
            unit: self.unit.unit(),
            ..RunInfo::starting_now(root)
        })
    }

    /// Starts the simulated boards that have work, and points their rigs at them.
    fn simulate(
        &self,
        rigs: &mut [Rig],
        plans: Vec<Option<Plan>>,
        schedule: &Schedule,
    ) -> Result<Vec<Simulation>, Refusal> {
        crate::open_files::warn_if_too_few((0..rigs.len()).filter(|it| schedule.uses(*it)).count());
        let mut simulations = Vec::new();
        for (index, (rig, plan)) in rigs.iter_mut().zip(plans).enumerate() {
            if let Some(plan) = plan.filter(|_| schedule.uses(index)) {
                let simulation = plan.start().map_err(|cause| {
                    Refusal::cannot_tell(format!("cannot simulate {}: {cause}", rig.name))
                })?;
                rig.clone_from(simulation.rig());
                simulations.push(simulation);
            }
        }
        match self.fault {
            Some(Fault { name, rig, suite, .. })
                if !simulations.iter().any(Simulation::has_fault) =>
            {
                Err(Refusal::bad_input(format!(
                    "no simulated rig of this run can have the fault `{name}`\ntry `panelcheck run {suite} --rig {rig} --fault {name}`"
                )))
            }
            _ => Ok(simulations),
        }
    }

    /// What to add to `run SUITE --filter TEST`, in the project's folder, to run a test as it ran here.
    fn arguments_from(&self, root: &Path, given: &project::Options) -> Vec<String> {
        let path = |flag: &str, path: &PathBuf| {
            let path = absolute(path);
            format!("--{flag}={}", path.strip_prefix(root).unwrap_or(&path).display())
        };
        let mut arguments: Vec<String> = given.rigs.iter().map(|rig| path("rig", rig)).collect();
        arguments.extend(given.firmware.iter().map(|firmware| path("firmware", firmware)));
        arguments.extend(given.vars.iter().map(|(name, value)| format!("--var={name}={value}")));
        arguments.extend(given.secrets.iter().map(|name| format!("--secret={name}")));
        arguments.extend(self.fault.map(|fault| format!("--fault={}", fault.name)));
        arguments.extend(self.control.then(|| "--control".into()));
        arguments
    }
}

fn misses_of(folder: &str) -> Result<Arc<Misses>, JournalError> {
    let run = journal::read_abridged(folder.as_ref())?;
    Ok(Arc::new(run.tests.iter().map(|test| (&test.plan, test.verdict)).collect()))
}

pub fn identify(firmware: &Path) -> Result<Firmware, FileError> {
    Ok(Firmware { file: absolute(firmware), sha256: file::sha256(firmware)? })
}
