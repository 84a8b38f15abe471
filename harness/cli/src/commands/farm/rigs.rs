//! What an agent does with its host's rigs: the same loading and running as `run`.

use crate::output::tell;
use crate::project::{self, Project};
use crate::secrets::Secrets;
use panelcheck_bench::Rig;
use panelcheck_core::event::{Event, Firmware};
use panelcheck_core::{Seconds, Verdict};
use panelcheck_farm::Order;
use panelcheck_farm::agent::{Rigs, Task};
use panelcheck_report::plain;
use panelcheck_runner::{Fit, Interrupt, Schedule, Settings, Suite, Test, control};
use panelcheck_sim::{Fault, Plan};
use panelcheck_yaml::Diagnostics;
use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

/// How long to wait for someone who runs on a rig by hand, without having reserved it.
const LOCK_WAIT: Seconds = Seconds(3600.0);

pub struct HostRigs {
    pub rigs: Vec<Rig>,
    pub allow_shell: bool,
}

/// A suite, and the project that it was read in.
struct Loaded {
    project: Project,
    suite: Suite,
}

fn first_error(diagnostics: &Diagnostics) -> String {
    let errors = diagnostics.sorted().into_iter().map(ToString::to_string);
    let mut errors = errors.map(|error| anstream::adapter::strip_str(&error).to_string());
    errors.find(|text| text.starts_with("error")).unwrap_or_default()
}

fn load(options: &project::Options, file: &Path) -> Result<Loaded, String> {
    let mut project =
        Project::open(options, &[file.into()]).map_err(|refusal| refusal.to_string())?;
    if let Some(node) = project.parse(file) {
        project.add_suite(&node);
    }
    match project.suites.pop() {
        _ if project.diagnostics.errors_raised() > 0 => Err(first_error(&project.diagnostics)),
        Some(suite) => Ok(Loaded { project, suite }),
        None => Err(format!("{} has no tests", file.display())),
    }
}

fn secrets_of(order: &Order) -> Secrets {
    let secrets = order.vars.iter().filter(|(name, _)| order.secrets.contains(name));
    Secrets::new(&secrets.map(|(_, value)| value.as_str()).collect::<Vec<_>>())
}

impl HostRigs {
    fn load_of_job(&self, order: &Order, folder: &Path, suite: usize) -> Result<Loaded, String> {
        let options = project::Options {
            vars: order.vars.clone(),
            firmware: order.firmware.as_ref().map(|image| folder.join(&image.file)),
            project: Some(folder.into()),
            ..project::Options::default()
        };
        let file = folder.join(order.suites.get(suite).ok_or("the job has no such suite")?);
        load(&options, &file).map_err(|why| {
            secrets_of(order).0.hide(&why.replace(&format!("{}/", folder.display()), ""))
        })
    }

    fn admit(&self, tests: &[&Test]) -> Result<(), String> {
        let has_shell =
            |test: &Test| test.script().all_steps().iter().any(|step| step.kind.name == "shell");
        match !self.allow_shell && tests.iter().any(|test| test.skip.is_none() && has_shell(test)) {
            true => {
                Err("it has a `shell` step, and the agent was not started with --allow-shell"
                    .into())
            }
            false => Ok(()),
        }
    }

    /// For each rig, which of the tests of these names it can run.
    fn fit_each(&self, suite: &Suite, names: &[String], is_control: bool) -> Vec<Fit> {
        let names = HashSet::<&String>::from_iter(names);
        let tests = Vec::from_iter(suite.tests.iter().filter(|it| names.contains(&it.name)));
        let refused = tests.iter().filter_map(|it| Some((&it.name, self.admit(&[it]).err()?)));
        let refused: HashMap<&String, String> = refused.collect();
        let narrow = |(fit, rig): (Fit, _)| {
            let fit = fit.less(&tests, |test| refused.get(&test.name).cloned());
            if is_control { control::narrow(fit, &tests, rig) } else { fit }
        };
        Fit::of_each(suite, &tests, &self.rigs).into_iter().zip(&self.rigs).map(narrow).collect()
    }

    /// A simulated board is new for each suite.
    fn run_on(
        &self,
        rig: &Rig,
        fault: Option<&str>,
        schedule: Schedule,
        settings: &Settings,
    ) -> Result<(), String> {
        let mut diagnostics = Diagnostics::default();
        let fault = fault.map(Fault::named).transpose()?;
        let simulation = rig.sim.as_ref().map(|section| {
            let plan = Plan::new(rig, section, fault, &mut diagnostics);
            plan.ok_or_else(|| first_error(&diagnostics))?
                .start()
                .map_err(|cause| cause.to_string())
        });
        let simulation = simulation.transpose()?;
        if let Some(fault) = fault.filter(|_| !simulation.as_ref().is_some_and(|it| it.has_fault()))
        {
            return Err(format!("it cannot have the fault `{}`", fault.name));
        }
        let rig = simulation.as_ref().map_or(rig, |simulation| simulation.rig());
        panelcheck_runner::run(schedule, vec![rig.clone()], settings);
        Ok(())
    }
}

impl Rigs for HostRigs {
    fn fits(&self, order: &Order, folder: &Path) -> Vec<Vec<Fit>> {
        let mut fits = vec![Vec::new(); self.rigs.len()];
        for (index, names) in order.tests.iter().enumerate() {
            let of_suite = match self.load_of_job(order, folder, index) {
                Ok(Loaded { suite, .. }) => self.fit_each(&suite, names, order.control),
                Err(why) => vec![Fit::NotMeant(why); self.rigs.len()],
            };
            fits.iter_mut().zip(of_suite).for_each(|(of_rig, fit)| of_rig.push(fit));
        }
        fits
    }

    fn run(
        &self,
        rig: usize,
        task: &Task,
        stop: &Interrupt,
        emit: &(dyn Fn(Event) + Sync),
    ) -> Result<(), String> {
        let Task { order, folder, out, .. } = *task;
        let Loaded { project, suite } = self.load_of_job(order, folder, task.suite)?;
        let named: HashMap<&String, &Test> = suite.tests.iter().map(|it| (&it.name, it)).collect();
        let find = |name: &String| named.get(name).copied();
        let tests: Option<Vec<&Test>> = task.tests.iter().map(|(_, name)| find(name)).collect();
        let tests = tests.ok_or(
            "this agent reads other tests in the suite\nrun one version of panelcheck everywhere",
        )?;
        self.admit(&tests)?;
        let firmware =
            order.firmware.clone().map(|image| Firmware { file: folder.join(image.file), ..image });
        let secrets = secrets_of(order);
        let rig = &Rig { secrets: secrets.0.clone(), ..self.rigs[rig].clone() };
        let emit = &|mut event| {
            secrets.mask(&mut event, out);
            emit(event);
        };
        let settings = Settings {
            loader: &project.loader,
            out,
            firmware: firmware.as_ref(),
            retries: order.retries,
            keep_all: order.keep_all,
            lock_wait: LOCK_WAIT,
            interrupt: stop,
            emit,
        };
        let tests = task.tests.iter().map(|(id, _)| *id).zip(tests).collect();
        self.run_on(rig, order.fault.as_deref(), Schedule::of(tests, order.control), &settings)
    }

    fn check(&self, rig: usize, out: &Path, stop: &Interrupt) -> Option<Result<(), String>> {
        let file = self.rigs[rig].health.as_ref()?;
        let check = || {
            let Loaded { project, suite } = load(&project::Options::default(), file)?;
            let tests: Vec<&Test> = suite.tests.iter().filter(|test| test.skip.is_none()).collect();
            let fit = Fit::of(&suite, &tests, &self.rigs[rig]);
            tests.iter().find_map(|test| fit.refusal(test)).map_or(Ok(()), Err)?;
            let troubles = Mutex::new(Vec::new());
            let emit = |event| {
                troubles.lock().unwrap_or_else(PoisonError::into_inner).extend(match event {
                    Event::TestFinished { test, verdict, message, .. }
                        if verdict != Verdict::Pass =>
                    {
                        Some(format!(
                            "{}: {}",
                            tests[test as usize].name,
                            plain::headline(&message)
                        ))
                    }
                    Event::RigFound { finding, .. } if finding.is_error() => Some(finding.message),
                    _ => None,
                });
            };
            let (loader, lock_wait) = (&project.loader, LOCK_WAIT);
            let settings = Settings {
                loader,
                out,
                firmware: None,
                retries: 0,
                keep_all: false,
                lock_wait,
                interrupt: stop,
                emit: &emit,
            };
            let schedule = Schedule::of((0..).zip(tests.iter().copied()).collect(), false);
            self.run_on(&self.rigs[rig], None, schedule, &settings)?;
            troubles
                .into_inner()
                .unwrap_or_else(PoisonError::into_inner)
                .into_iter()
                .next()
                .map_or(Ok(()), Err)
        };
        Some(check())
    }

    fn power_off(&self, rig: usize) -> Result<(), String> {
        let rig = &self.rigs[rig];
        if rig.power.is_none() || rig.is_simulated() {
            return Ok(());
        }
        let project =
            Project::open(&project::Options::default(), &[]).map_err(|it| it.to_string())?;
        let trouble = Mutex::new(Ok(()));
        let emit = |event| match event {
            Event::RigFound { finding, .. } if finding.is_error() => {
                *trouble.lock().unwrap_or_else(PoisonError::into_inner) = Err(finding.message);
            }
            _ => {}
        };
        let settings = Settings {
            loader: &project.loader,
            out: Path::new(""),
            firmware: None,
            retries: 0,
            keep_all: false,
            // Whoever has the rig for longer is running on it, and will leave it off.
            lock_wait: Seconds(3.0),
            interrupt: &Interrupt::default(),
            emit: &emit,
        };
        // The runner turns the board off after any suite, even one with no tests.
        panelcheck_runner::run(Schedule::of(Vec::new(), false), vec![rig.clone()], &settings);
        trouble.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    fn tell(&self, line: &str) {
        tell(plain::line(line));
    }
}
