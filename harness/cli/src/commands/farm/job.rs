//! `panelcheck farm run` and `farm attach`.

use super::job_files::JobFiles;
use super::refusal;
use crate::commands::approve::Reviewer;
use crate::launch;
use crate::output::{Outcome, Refusal, say, tell};
use crate::project::{self, Project};
use crate::recorder::{self, Recorder};
use panelcheck_core::event::{Firmware, RigInfo, RunInfo};
use panelcheck_core::file::absolute;
use panelcheck_core::{Exit, Seconds, suggest};
use panelcheck_farm::submit::{Plan, Share, Survey};
use panelcheck_farm::{Access, Farm, Offer, Order, Priority};
use panelcheck_history::History;
use panelcheck_report::plain;
use panelcheck_runner::{Interrupt, Schedule};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// How many rigs a refusal lists.
const MOST_LISTED: usize = 30;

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

/// Follow a job from its start, and write its reports; Ctrl-C cancels it
#[derive(clap::Args)]
pub struct Attach {
    /// The job's id, as `farm run --detach` printed it
    job: String,
    #[command(flatten)]
    destination: recorder::Options,
    #[command(flatten)]
    waiting: Waiting,
}

#[derive(clap::Args)]
struct Waiting {
    /// How long to wait when the server is away, or all rigs that fit a test are out or gone
    #[arg(long, value_name = "TIME", default_value = "5min")]
    patience: Seconds,
}

impl Attach {
    pub async fn run(self, farm: &Farm) -> Outcome {
        self.waiting.follow(farm, &self.job, &self.destination, &project::find_root(&[])).await
    }
}

impl Run {
    pub async fn run(self, access: &Access) -> Outcome {
        let mut project = Project::open(&self.project, &self.suites)?;
        project.add_suite_files(&self.suites)?;
        project.settle()?;
        let (info, mut files) =
            (self.launch.describe(&project, &self.project)?, JobFiles::of(&project)?);
        let mut order = self.order(&project, &info, &mut files);
        let farm = Farm::connect(access).await.map_err(refusal)?;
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
        let plan = self.plan(&project, info, &survey)?;
        farm.submit(&order, &survey, &plan, &Reviewer::default().name()).await.map_err(refusal)?;
        if self.detach {
            say(&order.id);
            return Ok(Exit::Passed);
        }
        tell(format_args!("{:>12} {}", "Job", order.id));
        self.waiting.follow(&farm, &order.id, &self.launch.destination, &project.root).await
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

    fn plan(&self, project: &Project, mut info: RunInfo, survey: &Survey) -> Result<Plan, Refusal> {
        let describe = |(offer, _): &(Offer, _)| {
            let Offer { name, board, simulated, .. } = offer.clone();
            RigInfo { name, file: PathBuf::new(), ui: Vec::new(), board, simulated }
        };
        let rigs: Vec<RigInfo> = survey.rigs.iter().map(describe).collect();
        let schedule =
            Schedule::among(&project.suites, &rigs, &self.launch.selection(), |suite, _, rig| {
                survey.rigs[rig].1[suite].clone()
            });
        if schedule.planned.is_empty() {
            return Err(Refusal::bad_input("no test ran"));
        }
        if !(0..rigs.len()).any(|rig| schedule.uses(rig) && survey.rigs[rig].0.state.will_serve()) {
            return Err(unserved(&schedule, survey));
        }

        let history = History::open_existing(&project.root.join("reports")).ok().flatten();
        let seconds = history.and_then(|history| history.durations().ok()).unwrap_or_default();
        let mut jobs: Vec<_> = schedule.jobs.iter().collect();
        // What has never run may be the longest of all.
        let expected = |suite: usize| {
            seconds.get(&project.suites[suite].name).copied().unwrap_or(f64::INFINITY)
        };
        jobs.sort_by(|one, other| expected(other.suite).total_cmp(&expected(one.suite)));
        let shares = jobs.into_iter().map(|job| Share {
            suite: job.suite,
            tests: job.tests.iter().map(|(id, _)| *id).collect(),
            rigs: job.rigs.iter().map(|&rig| rigs[rig].name.clone()).collect(),
        });
        let shares = shares.collect();
        info.filtered = schedule.filtered;
        let (used, idle): (Vec<_>, Vec<_>) =
            rigs.into_iter().enumerate().partition(|(rig, _)| schedule.uses(*rig));
        info.rigs = used.into_iter().map(|(_, rig)| rig).collect();
        let idle = idle.into_iter().map(|(_, rig)| rig.name).collect();
        Ok(Plan { info, shares, idle, tests: schedule.planned, skipped: schedule.skipped })
    }
}

/// Why no rig can serve a job, and what is on offer.
fn unserved(schedule: &Schedule, survey: &Survey) -> Refusal {
    let reasons: BTreeSet<&str> = schedule.skipped.iter().map(|(_, why)| why.as_str()).collect();
    let offers = survey.rigs.iter().take(MOST_LISTED).map(|(offer, _)| {
        let Offer { name, board, instruments, labels, state, detail, .. } = offer;
        let parts = [
            board.clone(),
            instruments.join(" "),
            labels.join(" "),
            state.to_string(),
            detail.clone(),
        ];
        format!(
            "on offer: {name} ({})",
            Vec::from_iter(parts.into_iter().filter(|it| !it.is_empty())).join("; ")
        )
    });
    let first = "no rig of the farm can serve this job".to_owned();
    let lines: Vec<String> =
        [first].into_iter().chain(reasons.into_iter().map(Into::into)).chain(offers).collect();
    Refusal::bad_input(plain::lines(&lines.join("\n")))
}

impl Waiting {
    async fn follow(
        &self,
        farm: &Farm,
        id: &str,
        destination: &recorder::Options,
        root: &Path,
    ) -> Outcome {
        let interrupt = Interrupt::on_signals()?;
        let job = farm.attach(id).await.map_err(refusal)?;
        let info = RunInfo { project: absolute(root), ..job.plan.info.clone() };
        let secrets = job.order.vars.iter().filter(|(name, _)| job.order.secrets.contains(name));
        let secrets: Vec<&str> = secrets.map(|(_, value)| value.as_str()).collect();
        let recorder = Recorder::start(destination, root, info, &secrets)?;
        job.plan.idle.iter().for_each(|rig| recorder.unfitted(rig));
        let record = |record| recorder.record_at(record);
        match job.collect(recorder.folder(), self.patience, &interrupt, &record).await {
            Ok(cut_short) => Ok(recorder.finish(cut_short)),
            Err(error) => {
                recorder.finish(true);
                let again = format!(
                    "the job may be going on: `panelcheck farm attach {id}` follows it again"
                );
                Err(Refusal::cannot_tell(format!("{error}\n{again}")))
            }
        }
    }
}
