//! `panelcheck approve`.

use crate::output::{Outcome, Refusal, say, tell};
use panelcheck_core::file::is_project;
use panelcheck_core::text::{count, escape};
use panelcheck_core::{Exit, Verdict};
use panelcheck_report::approve::{self, Approval, Candidate, Change};
use panelcheck_report::ledger::Ledger;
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
        for approval in approve::prepare(&chosen, &self.run_dir, &goldens)? {
            if self.all && approval.was_rejected(&ledger) {
                let name = plain::line(approval.name());
                tell(format_args!(
                    "left {name} alone: this picture was rejected; name its test to approve it"
                ));
            } else {
                warn_of_twins(&approval, &goldens);
                accept(&approval, &by)?;
            }
        }
        Ok(Exit::Passed)
    }

    fn ask(&self, candidates: &[Candidate], goldens: &Path, by: &str) -> Outcome {
        let mut answers = std::io::stdin().lines();
        for candidate in candidates {
            let approval = candidate.read(&self.run_dir, goldens)?;
            if approval.change() == Change::Unchanged
                || approval.was_rejected(&Ledger::read(goldens)?)
            {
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
                    "a" | "accept" => accept(&approval, by)?,
                    "r" | "reject" => approval.reject(by)?,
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
        tell(format_args!("{number}; nothing was changed. To approve, name tests or add --all"));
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

fn accept(approval: &Approval, by: &str) -> Result<(), Refusal> {
    let change = match approval.accept(by)? {
        Change::Created => "created",
        Change::Replaced => "replaced",
        Change::Unchanged => "unchanged",
    };
    say(format_args!("{change} {}", escape(approval.path.as_os_str().as_encoded_bytes())));
    Ok(())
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
