//! `panelcheck approve`.

use crate::output::{Outcome, Refusal, say, tell};
use panelcheck_core::file::is_project;
use panelcheck_core::text::{count, escape};
use panelcheck_core::{Exit, Verdict};
use panelcheck_report::approve::{self, Approval, Candidate, Change};
use panelcheck_report::decision::{self, ABSENT, DecisionError, LockedGoldens};
use panelcheck_report::ledger::{Entry, Ledger};
use panelcheck_report::{Run, journal, plain};
use panelcheck_vision::reference::Reference;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Make the screens that a run captured the goldens
///
/// A photo becomes its rig's reference, in golden/references/.
/// With neither tests nor --all, lists the candidates and changes nothing.
#[derive(clap::Args)]
pub struct Args {
    /// The folder that `run` wrote
    run_dir: PathBuf,
    /// A test's name, `SUITE > TEST`, or a suite's name
    #[arg(value_name = "TEST")]
    tests: Vec<String>,
    /// Approve every candidate of the run
    #[arg(long, conflicts_with = "tests")]
    all: bool,
    /// Ask about each candidate in turn
    #[arg(long, conflicts_with = "all")]
    review: bool,
    /// Replace a golden even if it has changed since the run
    #[arg(long)]
    force: bool,
    /// Take back the decisions on this run's candidates, or on those of the tests named
    #[arg(long, conflicts_with_all = ["review", "force"])]
    undo: bool,
    #[command(flatten)]
    reviewer: Reviewer,
}

/// Whose name goes with a decision.
#[derive(clap::Args, Default)]
pub struct Reviewer {
    /// The name to record [default: git's user.name, or the login]
    #[arg(long, value_name = "NAME")]
    by: Option<String>,
}

impl Reviewer {
    pub fn name(&self) -> String {
        let from_git = || {
            let said = Command::new("git").args(["config", "user.name"]).output().ok()?;
            Some(String::from_utf8_lossy(&said.stdout).trim().to_owned())
                .filter(|it| !it.is_empty())
        };
        let name = self.by.clone().or_else(from_git).or_else(|| std::env::var("USER").ok());
        name.unwrap_or("unknown".into())
    }
}

impl Args {
    pub fn run(self) -> Outcome {
        let run = journal::read(&self.run_dir)?;
        let mut chosen = if self.tests.is_empty() { approve::candidates(&run) } else { Vec::new() };
        for name in &self.tests {
            chosen.extend(approve::candidates_named(&run, name)?);
        }
        if self.undo {
            return undo(&chosen, &golden_folder(&run)?, &self.reviewer.name());
        }
        let chosen = without_like_photos(chosen, &self.run_dir);
        if chosen.is_empty() {
            tell("the run left no candidates, so no golden was changed");
            return Ok(Exit::Passed);
        }
        if let Some(fault) = &run.info.fault {
            let fault = escape(fault.as_bytes());
            tell(format_args!("warning: these screens were captured with the fault `{fault}` on"));
        }
        if self.tests.is_empty() && !self.all && !self.review {
            self.list(&chosen);
            return Ok(Exit::Passed);
        }
        let goldens = golden_folder(&run)?;
        let (ledger, by) = (Ledger::read(&goldens)?, self.reviewer.name());
        if self.review {
            return self.ask(&chosen, &goldens, &by);
        }
        let mut approvals = approve::prepare(&chosen, &self.run_dir, &goldens)?;
        approvals.retain(|approval| {
            let (stays, name) = (self.all && approval.was_rejected(&ledger), approval.name());
            if stays {
                tell(format_args!(
                    "left {} alone: this picture was rejected; name its test to approve it",
                    plain::line(name)
                ));
            }
            !stays
        });
        if let Some(why) = approvals.iter().find_map(|it| self.outdated(it, &ledger)) {
            return Err(Refusal::bad_input(format!(
                "{why}\nrun the test again to see it against that golden, or add --force to replace it"
            )));
        }
        for approval in &approvals {
            warn_of_twins(approval, &goldens);
            decide(approval, true, &ledger, &by)?;
        }
        if approvals.iter().any(|approval| approval.change() != Change::Unchanged) {
            let tests = self.tests.iter().map(|name| format!(" {}", plain::shell_word(name)));
            tell(format_args!(
                "to take this back: {}{} --undo",
                self.command(),
                String::from_iter(tests)
            ));
        }
        Ok(Exit::Passed)
    }

    /// Why a candidate may not replace its golden.
    fn outdated(&self, approval: &Approval, ledger: &Ledger) -> Option<String> {
        (!self.force && approval.is_outdated(ledger)).then(|| {
            let how = decision::provenance(ledger, approval.name(), &approval.golden_was);
            format!("golden/{} has changed since this run{how}", plain::line(approval.name()))
        })
    }

    /// The command for this very run, which `reports/latest` may not be for long.
    fn command(&self) -> String {
        let target = self.run_dir.read_link().map(|to| self.run_dir.with_file_name(to));
        let folder = target.as_ref().unwrap_or(&self.run_dir).to_string_lossy();
        format!("panelcheck approve {}", plain::shell_word(&plain::line(&folder)))
    }

    fn ask(&self, candidates: &[Candidate], goldens: &Path, by: &str) -> Outcome {
        let mut answers = std::io::stdin().lines();
        for candidate in candidates {
            let (approval, ledger) =
                (candidate.read(&self.run_dir, goldens)?, Ledger::read(goldens)?);
            if approval.change() == Change::Unchanged || approval.was_rejected(&ledger) {
                continue;
            }
            if let Some(why) = self.outdated(&approval, &ledger) {
                tell(format_args!("\nskipped {}: {why}", candidate.test_name()));
                continue;
            }
            let (golden, picture) = candidate.shown(&self.run_dir);
            let (page, number) = (self.run_dir.join("report.html"), candidate.test.plan.test);
            tell(format_args!(
                "\n{}\n  {}\n  golden/{golden} <- {picture}\n  look at it: {}#test-{number}",
                candidate.test_name(),
                plain::line(plain::headline(&candidate.test.message)),
                page.display()
            ));
            warn_of_twins(&approval, goldens);
            loop {
                tell("accept, reject, skip or quit? [a/r/s/q]");
                let answer = answers.next().transpose()?.unwrap_or("q".into());
                match &*answer.trim().to_lowercase() {
                    "a" | "accept" => decide(&approval, true, &ledger, by)?,
                    "r" | "reject" => decide(&approval, false, &ledger, by)?,
                    "s" | "skip" => {}
                    "q" | "quit" => return Ok(Exit::Passed),
                    _ => continue,
                }
                break;
            }
        }
        Ok(Exit::Passed)
    }

    fn list(&self, candidates: &[Candidate]) {
        for candidate in candidates {
            let (golden, picture) = candidate.shown(&self.run_dir);
            say(format_args!("{}\n  golden/{golden} <- {picture}", candidate.test_name()));
        }
        let number = count(candidates.len(), "candidate");
        tell(format_args!(
            "{number}; nothing was changed. To approve, name tests or add --all:\n  {} --all",
            self.command()
        ));
    }
}

/// No two photos are equal, so tests that saw the same screen would be rivals for its reference.
fn without_like_photos<'a>(candidates: Vec<Candidate<'a>>, run_dir: &Path) -> Vec<Candidate<'a>> {
    let photo = |candidate: &Candidate| {
        Reference::decode(&candidate.read(run_dir, Path::new("")).ok()?.bytes).ok()
    };
    let mut kept: Vec<Candidate> = Vec::new();
    for candidate in candidates {
        let is_like = |other: &Candidate| {
            let have_passed = [other, &candidate].iter().all(|it| it.test.verdict == Verdict::Pass);
            let photos = photo(other).zip(photo(&candidate));
            photos.is_some_and(|(one, other)| have_passed || one.is_like(&other))
        };
        if !kept.iter().filter(|other| other.golden == candidate.golden).any(is_like) {
            kept.push(candidate);
        }
    }
    kept
}

/// After a wrong link, the candidate for one page is the picture of another.
fn warn_of_twins(approval: &Approval, goldens: &Path) {
    use panelcheck_vision::file;
    let Ok(picture) = file::decode(&approval.bytes) else { return };
    // A PNG's size stands in these bytes, so most goldens need no decoding.
    let is_twin = |name: &String| {
        let bytes = std::fs::read(goldens.join(name)).unwrap_or_default();
        bytes.get(16..24) == approval.bytes.get(16..24)
            && file::decode(&bytes).is_ok_and(|it| it == picture)
    };
    let mut others = crate::inputs::goldens(goldens).into_iter().filter(|it| it != approval.name());
    if let Some(twin) = others.find(is_twin).filter(|_| approval.change() != Change::Unchanged) {
        let (own, twin) = (plain::line(approval.name()), plain::line(&twin));
        tell(format_args!(
            "warning: {own} would be the same picture as {twin}; is the board on the right page?"
        ));
    }
}

/// `ledger` is as it was when the candidate was shown.
fn decide(
    approval: &Approval,
    accept: bool,
    ledger: &Ledger,
    by: &str,
) -> Result<(), DecisionError> {
    approval.decide(accept, &approval.seen(ledger), by)?;
    let path = escape(approval.path.as_os_str().as_encoded_bytes());
    match approval.change() {
        _ if !accept => tell(format_args!("rejected this picture for {path}")),
        Change::Created => say(format_args!("created {path}")),
        Change::Replaced => say(format_args!("replaced {path}")),
        Change::Unchanged => say(format_args!("unchanged {path}")),
    }
    Ok(())
}

/// Takes back the decisions on these candidates, the last one first.
fn undo(candidates: &[Candidate], goldens: &Path, by: &str) -> Outcome {
    let ledger = Ledger::read(goldens)?;
    let is_chosen = |entry: &&Entry| {
        candidates.iter().any(|it| {
            it.run.info.id == entry.run && it.name() == entry.golden && it.test_name() == entry.test
        })
    };
    let mut decisions = ledger.newest_first().filter(is_chosen).peekable();
    if decisions.peek().is_none() {
        return Err(Refusal::bad_input("there is no decision on these candidates to undo"));
    }
    for decision in decisions {
        LockedGoldens::lock(goldens)?.undo(decision.at, by)?;
        let done = match decision.golden_was.as_deref() {
            _ if !decision.approved => "withdrew the rejection for",
            Some(ABSENT) => "removed",
            _ => "restored",
        };
        let path = goldens.join(&decision.golden);
        say(format_args!("{done} {}", escape(path.as_os_str().as_encoded_bytes())));
    }
    Ok(Exit::Passed)
}

/// `golden/` of the current folder if that is a project, or else of the run's project.
fn golden_folder(run: &Run) -> Result<PathBuf, Refusal> {
    let project = &run.info.project;
    if is_project(Path::new("")) {
        Ok("golden".into())
    } else if project.is_dir() {
        Ok(project.join("golden"))
    } else {
        Err(Refusal::bad_input(format_args!(
            "the run's project, {}, is not on this machine\nrun `approve` in the project's folder",
            escape(project.as_os_str().as_encoded_bytes())
        )))
    }
}
