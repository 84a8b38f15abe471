//! `panelcheck doctor`.

mod bundle;
mod redaction;

use crate::output::{Outcome, Refusal, say, say_json, tell};
use crate::project::{Options, Project};
use crate::table;
use crate::taken::TakenRig;
use anstyle::AnsiColor;
use bundle::Bundle;
use panelcheck_bench::doctor::{self, Host, Trial};
use panelcheck_core::{Exit, Stop, Verdict, file};
use panelcheck_report::plain;
use panelcheck_sim::Fault;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

/// List what is plugged in and draft a rig file, or try each instrument of a rig
///
/// Trying a rig cycles its board's power, and leaves it off.
#[derive(clap::Args)]
pub struct Args {
    /// The rig to try
    #[arg(long, value_name = "FILE")]
    rig: Option<PathBuf>,
    /// Also play the rig's instruments against each other, to show that they are on one board and
    /// as prompt as the rig says
    #[arg(long, requires = "rig")]
    prove: bool,
    /// Write the rig, the versions of programs and the raw traffic to one file for a bug report,
    /// less secrets
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "panelcheck-bundle.json")]
    bundle: Option<PathBuf>,
    /// A further text to keep out of the bundle
    #[arg(long, value_name = "TEXT", requires = "bundle")]
    secret: Vec<String>,
    /// Write a rig file from what is plugged in
    #[arg(long, value_name = "FILE", conflicts_with = "rig")]
    draft: Option<PathBuf>,
    /// Switch on a fault of the simulator; `sim faults` lists them
    #[arg(long, value_name = "NAME", value_parser = Fault::named, requires = "rig")]
    fault: Option<&'static Fault>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Outcome {
        if self
            .bundle
            .as_ref()
            .is_some_and(|it| it.extension().is_some_and(|it| it == "yaml" || it == "yml"))
        {
            return Err(Refusal::bad_input(
                "`--bundle` takes the file to write\nname the rig with `--rig`",
            ));
        }
        let bundle = self.bundle.as_deref().map(Bundle::start);
        match &self.rig {
            Some(rig) => self.try_rig(rig, bundle),
            None => self.survey(bundle),
        }
    }

    fn survey(&self, bundle: Option<Bundle>) -> Outcome {
        if let Some(taken) = self.draft.as_ref().filter(|draft| draft.exists()) {
            let message = format!("{} is already there\nchoose another name", taken.display());
            return Err(Refusal::bad_input(message));
        }
        let host = Host::survey();
        if self.json {
            say_json(&host)?;
        } else {
            show(&host);
        }
        bundle.map(|bundle| bundle.write(None, &json!(host), &self.secret)).transpose()?;
        match &self.draft {
            Some(draft) => {
                file::write(draft, doctor::draft(&host.devices).as_bytes())?;
                tell(format_args!(
                    "\nfill in {0}, then: panelcheck doctor --rig {0}",
                    draft.display()
                ));
            }
            None => tell("\nto start a rig file: panelcheck doctor --draft rigs/bench.yaml"),
        }
        Ok(Exit::Passed)
    }

    fn try_rig(&self, file: &Path, bundle: Option<Bundle>) -> Outcome {
        let options = Options { rigs: vec![file.into()], ..Options::default() };
        let mut project = Project::open(&options, &options.rigs)?;
        let parsed = project.parse(file);
        project.add_rig(parsed.as_ref(), self.fault);
        project.settle()?;
        let found = project.rigs.pop().zip(project.simulated.pop());
        let (rig, plan) = found.ok_or_else(|| Refusal::bad_input("there is no rig"))?;
        let taken = TakenRig::take(rig, plan, self.fault)?;
        let (mut trials, mut proofs) = (Vec::new(), Vec::new());
        let note = |list: &mut Vec<Trial>, trial: Trial| {
            if !self.json {
                show_trial(&trial, if self.prove { 20 } else { 6 });
            }
            list.push(trial);
        };
        let (interrupted, off) = taken.work(async |bench, interrupt| {
            let work = async {
                doctor::try_all(&bench, |trial| note(&mut trials, trial)).await;
                let broken = trials.iter().filter(|trial| verdict(trial) > Verdict::Pass);
                let broken: Vec<&str> = broken.map(|trial| &*trial.section).collect();
                if self.prove {
                    doctor::prove(&bench, &broken, |proof| note(&mut proofs, proof)).await;
                }
            };
            let interrupted = tokio::select! {
                () = interrupt.raised(1) => true,
                () = work => false,
            };
            (interrupted, doctor::power_down(&bench).await)
        })?;
        let mut seen = json!({ "trials": trials.iter().map(as_json).collect::<Value>() });
        if self.prove {
            seen["proofs"] = proofs.iter().map(as_json).collect();
        }
        if self.json {
            say_json(&seen)?;
        }
        bundle.map(|bundle| bundle.write(parsed.as_ref(), &seen, &self.secret)).transpose()?;
        let all = || trials.iter().chain(&proofs);
        let is_known = |trial: &Trial| trial.section == "power" && verdict(trial) > Verdict::Pass;
        if let Some(stop) = off.err().filter(|_| !all().any(is_known)) {
            return Err(Refusal::cannot_tell(stop.note("the board may still be powered")));
        }
        let is_unproven = self.prove && proofs.iter().all(|proof| verdict(proof) == Verdict::Skip);
        match all().map(verdict).max() {
            _ if interrupted => Ok(Exit::Interrupted),
            _ if trials.is_empty() => {
                Err(Refusal::bad_input(format!("{} names no instrument to try", file.display())))
            }
            // A board is blamed only on a rig that works.
            _ if all().any(|trial| verdict(trial) == Verdict::Error) => Ok(Exit::CannotTell),
            Some(Verdict::Fail) => Ok(Exit::Failed),
            _ if is_unproven => Err(Refusal::cannot_tell(doctor::nothing_proved())),
            _ => Ok(Exit::Passed),
        }
    }
}

fn show(host: &Host) {
    let rows = host.devices.iter().map(|it| [it.section.into(), it.name.clone(), it.keys.clone()]);
    let nothing = "no USB serial port, probe, camera, analyser or meter was found";
    table::print(["Section", "Found", "Keys"], rows, nothing);
    for device in &host.devices {
        if let Some(trouble) = &device.trouble {
            Refusal::cannot_tell(format!("{}: {trouble}", plain::line(&device.name))).report();
        }
    }
    say("");
    let rows = host.programs.iter().map(|tool| {
        let missing = || format!("missing: apt install {}", tool.packages);
        let state = tool.path.as_ref().map_or_else(missing, |path| path.display().to_string());
        [tool.name.into(), tool.needed_for.into(), state]
    });
    table::print(["Program", "Needed for", ""], rows, "");
}

fn verdict(trial: &Trial) -> Verdict {
    trial.outcome.as_ref().map_or_else(|stop| stop.verdict, |_| Verdict::Pass)
}

fn message(trial: &Trial) -> String {
    trial.outcome.as_ref().map_or_else(Stop::to_string, String::clone)
}

fn show_trial(trial: &Trial, width: usize) {
    let (word, colour) = match verdict(trial) {
        Verdict::Pass => ("ok", AnsiColor::Green),
        Verdict::Skip => ("skip", AnsiColor::Cyan),
        Verdict::Fail => ("FAIL", AnsiColor::Red),
        _ => ("ERROR", AnsiColor::Yellow),
    };
    let (style, message) = (colour.on_default().bold(), message(trial));
    let mut lines = message.lines().map(plain::line);
    let first = lines.next().unwrap_or_default();
    say(format_args!("{style}{word:5}{style:#} {:width$} {first}", trial.section));
    lines.for_each(|help| say(format_args!("{:5} {:width$} help: {help}", "", "")));
}

fn as_json(trial: &Trial) -> serde_json::Value {
    let kind = trial.outcome.as_ref().err().map(|stop| &stop.finding.kind);
    let (section, verdict, message) = (&trial.section, verdict(trial), message(trial));
    json!({ "section": section, "verdict": verdict, "kind": kind, "message": message })
}
