//! `panelcheck farm run`.

use super::follow::{Follower, Waiting};
use super::job_files::JobFiles;
use super::{late, plan, refusal};
use crate::commands::approve::Reviewer;
use crate::launch;
use crate::output::{Outcome, Refusal, say, tell};
use crate::project::{self, Project};
use panelcheck_core::event::{Firmware, RunInfo};
use panelcheck_core::{Exit, suggest};
use panelcheck_farm::submit::Survey;
use panelcheck_farm::{Access, Farm, Order, PROTOCOL, Priority};
use panelcheck_runner::Interrupt;
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

/// Run suites as `run` does, on the farm's rigs; here --rig names the only rigs to use
#[derive(clap::Args)]
pub struct Run {
    /// Suite files or folders of them [default: suites/]
    #[arg(value_name = "SUITE")]
    suites: Vec<PathBuf>,
    #[command(flatten)]
    project: project::Options,
    #[command(flatten)]
    launch: launch::Options,
    /// A job goes ahead of those of a lower priority
    #[arg(long, default_value = "normal", value_parser = ["release", "normal", "nightly"])]
    priority: String,
    /// Try a test that failed on a second board too, to tell bad firmware from a bad board
    #[arg(long)]
    confirm: bool,
    /// Print the job's id and leave it running; `farm attach` collects its results
    #[arg(long)]
    detach: bool,
    #[command(flatten)]
    waiting: Waiting,
}

impl Run {
    pub async fn run(self, access: &Access) -> Outcome {
        self.launch.refuse_on_a_farm()?;
        let mut project = Project::open(&self.project, &self.suites)?;
        project.add_suite_files(&self.suites)?;
        project.settle()?;
        let (info, mut files) =
            (self.launch.describe(&project, &self.project)?, JobFiles::of(&project)?);
        let mut order = self.order(&project, &info, &mut files);
        let farm = Farm::connect(access).await.map_err(refusal)?;
        late::take_in(&farm, access, &project.root).await;
        for (name, path) in files.paths {
            order.files.insert(name, farm.upload(&path).await.map_err(refusal)?);
        }
        if order
            .firmware
            .as_ref()
            .is_some_and(|image| order.files.get(&image.file) != Some(&image.sha256))
        {
            return Err(Refusal::bad_input("the firmware changed while it was being read"));
        }
        let mut survey = farm.survey(&order).await.map_err(refusal)?;
        self.narrow(&mut survey)?;
        let is_narrowed = !self.project.rigs.is_empty();
        let (plan, lots) =
            plan::make(&project, &self.launch.selection(), info, &survey, is_narrowed)?;
        // From the moment that a rig may start, Ctrl-C must cancel the job.
        let interrupt = if self.detach { Interrupt::default() } else { Interrupt::on_signals()? };
        let by = Reviewer::default().name();
        farm.submit(&order, &survey, plan, &lots, &by).await.map_err(refusal)?;
        if self.detach {
            say(&order.id);
            return Ok(Exit::Passed);
        }
        tell(format_args!("{:>12} {}", "Job", order.id));
        let (root, patience) = (&project.root, self.waiting.patience);
        let follower = Follower { farm: &farm, access, root, patience, interrupt };
        follower.follow(&order.id, self.launch.destination.clone()).await
    }

    fn order(&self, project: &Project, info: &RunInfo, files: &mut JobFiles) -> Order {
        let selection = self.launch.selection();
        let chosen =
            |suite| selection.tests_of(suite).iter().map(|test| test.name.clone()).collect();
        let given = project
            .loader
            .overrides
            .iter()
            .filter(|(name, _)| name != "firmware" || info.firmware.is_none());
        Order {
            id: info.id.clone(),
            started: info.started,
            priority: match &*self.priority {
                "release" => Priority::Release,
                "nightly" => Priority::Nightly,
                _ => Priority::Normal,
            },
            files: BTreeMap::new(),
            suites: project
                .suites
                .iter()
                .map(|suite| files.add_anyhow(suite.place.file()))
                .collect(),
            tests: project.suites.iter().map(chosen).collect(),
            vars: given.cloned().collect(),
            secrets: self.project.secrets.clone(),
            firmware: info
                .firmware
                .clone()
                .map(|image| Firmware { file: files.add_anyhow(&image.file), ..image }),
            retries: self.launch.retries,
            keep_all: self.launch.keep_all,
            fault: info.fault.clone(),
            reroute: !self.launch.each_rig && !info.control,
            confirm: self.confirm && !info.control,
            control: info.control,
            protocol: PROTOCOL,
        }
    }

    /// Keeps only the rigs that `--rig` names, by their names or as their files.
    fn narrow(&self, survey: &mut Survey) -> Result<(), Refusal> {
        let mut wanted = BTreeSet::new();
        for given in &self.project.rigs {
            let names = survey.rigs.iter().map(|(offer, _)| offer.name.as_str());
            let spellings = [Some(given.as_os_str()), given.file_stem()];
            let found =
                spellings.iter().flatten().find_map(|it| names.clone().find(|name| it == name));
            wanted.insert(String::from(found.ok_or_else(|| {
                let given = given.to_string_lossy();
                Refusal::bad_input(format!(
                    "the farm has no rig `{given}`\n{}",
                    suggest::hint(&given, names.clone())
                ))
            })?));
        }
        survey.rigs.retain(|(offer, _)| wanted.is_empty() || wanted.contains(&offer.name));
        Ok(())
    }
}
