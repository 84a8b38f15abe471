//! `panelcheck replay`.

use crate::launch;
use crate::output::{Outcome, Refusal};
use crate::project::{self, Project};
use crate::recorder::{self, Recorder};
use panelcheck_bench::Rig;
use panelcheck_core::event::{ArtifactKind, Event, Phase, RunInfo};
use panelcheck_core::file::absolute;
use panelcheck_core::{Finding, Seconds, Stop, Verdict};
use panelcheck_report::findings::UNFINISHED;
use panelcheck_report::run::{Attempt, Ending, Test};
use panelcheck_report::{Run, folder, journal};
use panelcheck_runner::replay::{RecordedStep, Replay};
use panelcheck_runner::{Interrupt, Kept, Settings};
use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Judge a run's evidence again, against today's goldens and budgets, with no board
#[derive(clap::Args)]
pub struct Args {
    /// The folder that `run` wrote
    run_dir: PathBuf,
    #[command(flatten)]
    project: project::Options,
    /// Where the reports go [default: a new folder in reports/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

/// The project as it is now, by name.
struct Today<'a> {
    tests: HashMap<(&'a str, &'a str), &'a panelcheck_runner::Test>,
    rigs: HashMap<&'a str, Arc<Rig>>,
    changed_goldens: Vec<String>,
}

impl<'a> Today<'a> {
    fn of(project: &'a Project, changed_goldens: Vec<String>) -> Self {
        let tests = project
            .suites
            .iter()
            .flat_map(|suite| suite.tests.iter().map(|test| ((&*suite.name, &*test.name), test)));
        let rigs = project.rigs.iter().map(|rig| (&*rig.name, Arc::new(rig.clone())));
        Self { tests: tests.collect(), rigs: rigs.collect(), changed_goldens }
    }
}

impl Args {
    pub fn run(self) -> Outcome {
        let mut run = journal::read(&self.run_dir)?;
        if self.out.as_ref().is_some_and(|out| absolute(out) == absolute(&self.run_dir)) {
            return Err(Refusal::bad_input(
                "a replay cannot replace its own run\nchoose another --out",
            ));
        }
        let project = self.load(&run)?;
        let today = launch::Options::default().describe(&project, &self.project)?;
        let [now, then] = [&today.inputs, &run.info.inputs].map(BTreeSet::from_iter);
        let changed_goldens: Vec<String> = (now.symmetric_difference(&then))
            .filter(|input| input.file.starts_with("golden"))
            .filter_map(|input| Some(input.file.file_name()?.to_str()?.into()))
            .collect();
        let RunInfo { id, started, version, project: root, inputs, .. } = today;
        let replay_of = Some(run.info.id.clone());
        let info =
            RunInfo { id, started, version, project: root, inputs, replay_of, ..run.info.clone() };

        let destination = recorder::Options { out: self.out.clone(), no_history: true };
        let recorder = Recorder::start(
            &destination,
            &project.root,
            info,
            &self.project.secret_values(&project.loader),
        )?;
        let settings = Settings {
            loader: &project.loader,
            out: recorder.folder(),
            firmware: None,
            retries: 0,
            keep_all: true,
            lock_wait: Seconds(0.0),
            interrupt: &Interrupt::default(),
            emit: &|event| recorder.record(event),
        };
        run.tests.iter().for_each(|test| recorder.record(Event::Planned(test.plan.clone().into())));
        let today = Today::of(&project, changed_goldens);
        for test in std::mem::take(&mut run.tests) {
            let (verdict, message) = self.judge(&test, &today, &settings);
            let flaky = test.flaky && verdict == Verdict::Pass;
            recorder.record(Event::TestFinished { test: test.plan.test, verdict, flaky, message });
        }
        for found in &run.rig_findings {
            recorder
                .record(Event::RigFound { rig: found.rig.clone(), finding: found.finding.clone() });
        }
        Ok(recorder.finish(run.ending != Ending::Finished))
    }

    /// The run's suites as they are today, with the variables that it was given.
    fn load(&self, run: &Run) -> Result<Project, Refusal> {
        let mut options = self.project.clone();
        let given =
            run.info.arguments.iter().filter_map(|it| it.strip_prefix("--var=")?.split_once('='));
        let firmware =
            run.info.firmware.iter().filter_map(|it| Some(("firmware", it.file.to_str()?)));
        let inherited =
            given.chain(firmware).filter(|(name, _)| options.vars.iter().all(|it| it.0 != *name));
        let inherited: Vec<_> =
            inherited.map(|(name, value)| (name.into(), value.into())).collect();
        options.vars.extend(inherited);
        if options.project.is_none() && !panelcheck_core::file::is_project(&project::find_root(&[]))
        {
            options.project = Some(run.info.project.clone());
        }
        let mut project = Project::open(&options, &[])?;
        let files: BTreeSet<&Path> = run.tests.iter().map(|test| &*test.plan.file).collect();
        let find = |file: &Path| {
            let inside = project.root.join(file.strip_prefix(&run.info.project).unwrap_or(file));
            [inside, file.into()].into_iter().find(|path| path.is_file())
        };
        let files: Vec<PathBuf> = files.into_iter().filter_map(find).collect();
        project.add_suite_files(&files)?;
        project.add_rig_files(&options.rigs, None)?;
        project.settle()?;
        Ok(project)
    }

    fn judge(&self, test: &Test, today: &Today, settings: &Settings) -> (Verdict, String) {
        let Some(attempt) = test.attempts.last() else {
            return (test.verdict, test.message.clone());
        };
        let Some(now) = today.tests.get(&(&*test.plan.suite, &*test.plan.name)) else {
            return (Verdict::Skip, "no suite has this test any longer".into());
        };
        let unknown = || Arc::new(Rig { name: attempt.rig.clone(), ..Rig::default() });
        let rig = today.rigs.get(&*attempt.rig).cloned().unwrap_or_else(unknown);
        let (script, changed_goldens) = (now.script(), &today.changed_goldens);
        let (id, steps) = (test.plan.test, self.recorded(attempt));
        (settings.emit)(Event::AttemptStarted { test: id, rig: attempt.rig.clone() });
        let replay = Replay { id, rig, steps: &steps, changed_goldens };
        // Trouble in the teardown, or before any step, has nothing to do with budgets and goldens.
        let apart =
            attempt.verdict != Verdict::Pass && steps.iter().all(|step| step.stop.is_none());
        let stop = replay
            .judge(&script, settings)
            .err()
            .into_iter()
            .chain(apart.then(|| stop_of(attempt)));
        let (verdict, message) = match stop.max_by_key(|stop| stop.verdict) {
            Some(Stop { verdict, finding }) => {
                let message = finding.message.clone();
                (settings.emit)(Event::Found { test: id, finding });
                (settings.emit)(Event::Stopped { test: id, verdict, message: message.clone() });
                (verdict, message)
            }
            None => (Verdict::Pass, String::new()),
        };
        (settings.emit)(Event::AttemptFinished { test: id, verdict, message: message.clone() });
        (verdict, message)
    }

    /// An artifact that is gone, as after pruning, is left out.
    fn recorded(&self, attempt: &Attempt) -> Vec<RecordedStep> {
        let steps = attempt.steps.iter().enumerate().filter(|(_, it)| it.phase != Phase::Teardown);
        let record = |(index, step): (usize, &panelcheck_report::run::Step)| {
            let (measurements, artifacts) = attempt.evidence_of(index);
            // A film is on the clock of the attempt that it shows.
            let artifacts =
                artifacts.iter().filter(|it| it.kind != ArtifactKind::Film).filter_map(|it| {
                    let bytes = folder::read_artifact(&self.run_dir, &it.path).ok()?;
                    let name = it.path.file_name()?.to_str()?;
                    let name = name.split_once('-').map_or(name, |(_, name)| name);
                    Some((name.into(), Kept { kind: it.kind, label: it.label.clone(), bytes }))
                });
            RecordedStep {
                phase: step.phase,
                text: step.text.clone(),
                depth: step.depth,
                values: step.values.clone(),
                measurements: measurements.into(),
                artifacts: artifacts.collect(),
                stop: (attempt.stopped_at == Some(index)).then(|| stop_of(attempt)),
            }
        };
        steps.map(record).collect()
    }
}

fn stop_of(attempt: &Attempt) -> Stop {
    let kind = attempt.cause().unwrap_or(UNFINISHED.name).to_owned().into();
    Stop {
        verdict: attempt.verdict,
        finding: Finding { kind, ..Finding::error(UNFINISHED, &attempt.message) },
    }
}
