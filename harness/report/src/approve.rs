//! Making the screens that a run captured into goldens.

use crate::decision::{self, ABSENT, DecisionError, LockedGoldens, Seen};
use crate::ledger::{Entry, Ledger};
use crate::run::{Run, Test};
use crate::{folder, plain};
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::file::FileError;
use panelcheck_core::suggest;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// A captured screen that may become a golden.
#[derive(Debug, Clone, Copy)]
pub struct Candidate<'a> {
    pub run: &'a Run,
    pub test: &'a Test,
    /// The golden's name, relative to `golden/`.
    pub golden: &'a str,
    /// The picture, relative to the run's folder.
    pub picture: &'a Path,
}

/// A candidate that has been read, and awaits a decision.
#[derive(Debug)]
pub struct Approval<'a> {
    pub candidate: Candidate<'a>,
    pub path: PathBuf,
    pub bytes: Vec<u8>,
    pub sha256: String,
    /// The golden's [version](decision::version) when the candidate was read.
    pub golden_was: String,
    run_folder: PathBuf,
    golden_folder: PathBuf,
}

/// What writing a golden did.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Change {
    Created,
    Replaced,
    Unchanged,
}

/// Why nothing was approved.
#[derive(Debug, thiserror::Error)]
pub enum ApproveError {
    #[error(transparent)]
    File(#[from] FileError),
    #[error("the run has no test or suite `{name}`\n{hint}")]
    Unknown { name: String, hint: String },
    #[error(
        "`{0}` left no candidate\nonly a screen that lacks a golden, or differs from it, leaves one"
    )]
    NoCandidate(String),
    #[error("the golden `{0}` would lie outside golden/")]
    Outside(String),
    #[error(
        "two different screens are candidates for the golden `{golden}`\n\
         one is from `{first}`, the other from `{second}`\n\
         approve one of them by that name, or give each its own golden"
    )]
    Rivals { golden: String, first: String, second: String },
}

impl Candidate<'_> {
    /// `suite > title`, which picks this test and no other.
    pub fn test_name(&self) -> String {
        full_name(self.test)
    }

    /// The golden's name and the picture's path in `run_folder`, safe to show.
    pub fn shown(&self, run_folder: &Path) -> (String, String) {
        let picture = run_folder.join(self.picture);
        (plain::line(self.golden).into(), plain::line(&picture.to_string_lossy()).into())
    }
}

/// Every candidate of a run.
pub fn candidates(run: &Run) -> Vec<Candidate<'_>> {
    run.tests.iter().flat_map(|test| candidates_of(run, test)).collect()
}

/// The candidates of the tests that `name` picks: a test's name, `suite > name`, or a suite's name.
pub fn candidates_named<'a>(run: &'a Run, name: &str) -> Result<Vec<Candidate<'a>>, ApproveError> {
    let is_named = |test: &&Test| {
        let own = name.strip_prefix(&test.plan.suite).and_then(|rest| rest.strip_prefix(" > "));
        let is_own = |own: &str| own == test.plan.name || own == test.title;
        name == test.plan.suite
            || is_own(name)
            || own.is_some_and(is_own)
            || name == full_name(test)
    };
    let tests: Vec<&Test> = run.tests.iter().filter(is_named).collect();
    if tests.is_empty() {
        let known = candidates(run);
        let hint = match suggest::nearest(name, known.iter().map(|one| &*one.test.plan.name)) {
            Some(meant) => format!("did you mean `{}`?", plain::line(meant)),
            None => "leave the name out to list the candidates".into(),
        };
        return Err(ApproveError::Unknown { name: name.into(), hint });
    }
    let found: Vec<Candidate> =
        tests.into_iter().flat_map(|test| candidates_of(run, test)).collect();
    if found.is_empty() { Err(ApproveError::NoCandidate(name.into())) } else { Ok(found) }
}

/// Reads and checks all the candidates, and writes nothing, so that a refusal leaves every golden be.
pub fn prepare<'a>(
    chosen: &[Candidate<'a>],
    run_folder: &Path,
    golden_folder: &Path,
) -> Result<Vec<Approval<'a>>, ApproveError> {
    let mut goldens: BTreeMap<PathBuf, Approval> = BTreeMap::new();
    for candidate in chosen {
        let approval = candidate.read(run_folder, golden_folder)?;
        match goldens.get(&approval.path) {
            None => _ = goldens.insert(approval.path.clone(), approval),
            Some(known) if known.bytes == approval.bytes => {}
            Some(known) => {
                let (first, second) = (known.candidate.test_name(), candidate.test_name());
                let golden = plain::line(candidate.golden).into();
                return Err(ApproveError::Rivals { golden, first, second });
            }
        }
    }
    Ok(goldens.into_values().collect())
}

impl<'a> Candidate<'a> {
    pub fn read(
        self,
        run_folder: &Path,
        golden_folder: &Path,
    ) -> Result<Approval<'a>, ApproveError> {
        let path = folder::inside(golden_folder, Path::new(self.golden))
            .ok_or_else(|| ApproveError::Outside(plain::line(self.golden).into()))?;
        let bytes = folder::read_artifact(run_folder, self.picture)?;
        Ok(Approval {
            candidate: self,
            sha256: decision::sha256(&bytes),
            golden_was: decision::version(&path)?,
            path,
            bytes,
            run_folder: run_folder.into(),
            golden_folder: golden_folder.into(),
        })
    }

    /// The golden's name as the ledger has it.
    pub fn name(&self) -> &'a str {
        self.golden.trim_start_matches("./")
    }

    /// The version of the golden that the run judged by, if its journal tells.
    fn golden_of_run(&self) -> Option<&'a str> {
        let (inputs, file) = (&self.run.info.inputs, Path::new("golden").join(self.name()));
        let mut artifacts = self.test.artifacts().iter();
        let had_one =
            artifacts.any(|it| it.kind == ArtifactKind::Golden && it.label == self.golden);
        let listed = inputs.iter().find(|input| input.file == file).map(|input| &*input.sha256);
        listed.or((!inputs.is_empty() && !had_one).then_some(ABSENT))
    }
}

impl Approval<'_> {
    /// The golden's name as the ledger has it.
    pub fn name(&self) -> &str {
        self.candidate.name()
    }

    /// What writing it would do.
    pub fn change(&self) -> Change {
        match &*self.golden_was {
            ABSENT => Change::Created,
            same if same == self.sha256 => Change::Unchanged,
            _ => Change::Replaced,
        }
    }

    /// Whether it would replace a golden that is newer than its run, and so not the one that the
    /// run's report shows beside it.
    pub fn is_outdated(&self, ledger: &Ledger) -> bool {
        let approved_since = || {
            let last = ledger.decision(self.name(), &self.golden_was);
            last.is_some_and(|it| it.approved && it.at > self.candidate.run.info.started)
        };
        self.change() == Change::Replaced
            && self
                .candidate
                .golden_of_run()
                .map_or_else(approved_since, |it| it != self.golden_was)
    }

    /// Whether a person has said that this very picture is wrong.
    pub fn was_rejected(&self, ledger: &Ledger) -> bool {
        ledger.decision(self.name(), &self.sha256).is_some_and(|entry| !entry.approved)
    }

    /// How things stood when it was read.
    pub fn seen(&self, ledger: &Ledger) -> Seen {
        Seen { golden: self.golden_was.clone(), rejected: self.was_rejected(ledger) }
    }

    /// Makes it the golden, or records that it is wrong, in the name of `by`; unless things are no
    /// longer as they were `seen`. Gives the ledger's line, as [`LockedGoldens::decide`] does.
    pub fn decide(
        &self,
        approved: bool,
        seen: &Seen,
        by: &str,
    ) -> Result<Option<Entry>, DecisionError> {
        let Candidate { run, test, picture, .. } = self.candidate;
        if !folder::read_artifact(&self.run_folder, picture).is_ok_and(|now| now == self.bytes) {
            return Err(DecisionError::CandidateChanged(self.name().into()));
        }
        let entry = Entry {
            approved,
            run: run.info.id.clone(),
            test: full_name(test),
            rig: test.rig().into(),
            firmware: run.info.firmware.as_ref().map(|image| image.sha256.clone()),
            ..Entry::approving(self.name(), &self.bytes, by)
        };
        LockedGoldens::lock(&self.golden_folder)?.decide(entry, &self.bytes, seen)
    }
}

fn candidates_of<'a>(run: &'a Run, test: &'a Test) -> impl Iterator<Item = Candidate<'a>> {
    test.candidates().map(move |found| Candidate {
        run,
        test,
        golden: &found.label,
        picture: &found.path,
    })
}

fn full_name(test: &Test) -> String {
    format!("{} > {}", plain::line(&test.plan.suite), test.title)
}
