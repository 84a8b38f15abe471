//! A user's project: where it is, and its suites and rigs read and checked together.

use crate::output::{Refusal, keep_secret, tell};
use panelcheck_bench::board::BoardFile;
use panelcheck_bench::{Rig, Secrets};
use panelcheck_core::file::{FileError, is_project};
use panelcheck_core::suggest;
use panelcheck_runner::{Loader, Suite};
use panelcheck_sim::{Fault, Plan};
use panelcheck_yaml::{Diagnostics, Node};
use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::{env, fs};

/// The options of every command that reads suites.
#[derive(clap::Args, Clone, Default)]
pub struct Options {
    /// A rig file or a folder of them [default: the files directly in rigs/]
    #[arg(long = "rig", value_name = "FILE")]
    pub rigs: Vec<PathBuf>,
    /// Give a variable a value, over the suite's own
    #[arg(long = "var", value_name = "NAME=VALUE", value_parser = name_and_value)]
    pub vars: Vec<(String, String)>,
    /// Give the variable NAME the value that it has in the environment, and mask that in reports
    #[arg(long = "secret", value_name = "NAME")]
    pub secrets: Vec<String>,
    /// The image under test, which suites see as ${firmware}
    #[arg(long, value_name = "FILE")]
    pub firmware: Option<PathBuf>,
    /// The folder with suites/, rigs/ and golden/ [default: the one that the suites are in]
    #[arg(long, value_name = "DIR")]
    pub project: Option<PathBuf>,
}

impl Options {
    /// The values of the secrets, which `loader` was given.
    pub fn secret_values<'a>(&self, loader: &'a Loader) -> Vec<&'a str> {
        let secrets = loader.overrides.iter().filter(|(name, _)| self.secrets.contains(name));
        secrets.map(|(_, value)| value.as_str()).collect()
    }
}

pub fn name_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text
        .split_once('=')
        .filter(|(name, _)| !name.is_empty())
        .ok_or("write it like `page=2`")?;
    Ok((name.into(), value.into()))
}

/// Suites and rigs, and everything found wrong with them.
pub struct Project {
    /// Empty for the current folder, so that paths under it are short.
    pub root: PathBuf,
    pub loader: Loader,
    pub suites: Vec<Suite>,
    pub rigs: Vec<Rig>,
    /// For each rig, its board if that is simulated.
    pub simulated: Vec<Option<Plan>>,
    pub diagnostics: Diagnostics,
    /// Whether a rig was left out for its mistakes.
    pub lost_a_rig: bool,
    secrets: Secrets,
}

impl Project {
    /// Finds the project that `given` files belong to, and reads nothing yet.
    pub fn open(options: &Options, given: &[PathBuf]) -> Result<Self, Refusal> {
        let root = options.project.clone().unwrap_or_else(|| find_root(given));
        let mut overrides = options.vars.clone();
        for name in &options.secrets {
            let unset =
                |_| Refusal::bad_input(format!("the environment has no text called `{name}`"));
            overrides.push((name.clone(), env::var(name).map_err(unset)?));
        }
        if let Some(firmware) = &options.firmware {
            let path = firmware.canonicalize().map_err(FileError::on("read", firmware))?;
            overrides.push(("firmware".into(), path.to_string_lossy().into()));
        }
        let loader = Loader {
            vocabulary: panelcheck_runner::vocabulary(),
            goldens: root.join("golden"),
            overrides,
            firmware_promised: false,
        };
        let secrets = Secrets::new(options.secret_values(&loader));
        keep_secret(&secrets);
        let (suites, rigs, simulated, diagnostics) = Default::default();
        Ok(Self { root, loader, suites, rigs, simulated, diagnostics, lost_a_rig: false, secrets })
    }

    /// Reads and checks the suites given, or else all, and the rigs.
    pub fn load(
        options: &Options,
        suites: &[PathBuf],
        fault: Option<&'static Fault>,
    ) -> Result<Self, Refusal> {
        let mut project = Self::open(options, suites)?;
        project.add_suite_files(suites)?;
        project.add_rig_files(&options.rigs, fault)?;
        project.settle()?;
        Ok(project)
    }

    pub fn add_suite_files(&mut self, given: &[PathBuf]) -> Result<(), Refusal> {
        for path in self.suite_files(given)? {
            if let Some(file) = self.parse(&path) {
                self.add_suite(&file);
            }
        }
        Ok(())
    }

    /// The files given, with folders searched to any depth; or with none given, all in `suites/`.
    pub fn suite_files(&self, given: &[PathBuf]) -> Result<Vec<PathBuf>, Refusal> {
        let default = [self.root.join("suites")];
        if given.is_empty() && !default[0].is_dir() {
            return Err(Refusal::bad_input(
                "there is no suites/ folder here\nname a suite, or start a project with `panelcheck init DIR`",
            ));
        }
        yaml_files(if given.is_empty() { &default } else { given }, true)
    }

    /// The rigs given; or with none given, those directly in `rigs/`.
    fn rig_files(&self, given: &[PathBuf]) -> Result<Vec<PathBuf>, Refusal> {
        let default = Vec::from_iter(Some(self.root.join("rigs")).filter(|folder| folder.is_dir()));
        yaml_files(if given.is_empty() { &default } else { given }, false)
    }

    pub fn parse(&mut self, path: &Path) -> Option<Node> {
        Node::load(path, &mut self.diagnostics)
    }

    pub fn add_suite(&mut self, file: &Node) {
        self.suites.extend(
            self.loader.read(file, &mut self.diagnostics).filter(|suite| !suite.tests.is_empty()),
        );
    }

    pub fn add_rig_files(
        &mut self,
        given: &[PathBuf],
        fault: Option<&'static Fault>,
    ) -> Result<(), Refusal> {
        for path in self.rig_files(given)? {
            let file = self.parse(&path);
            // A board file may lie beside the rigs.
            if file.as_ref().and_then(BoardFile::chip_of).is_none() {
                self.add_rig(file.as_ref(), fault);
            }
        }
        Ok(())
    }

    /// `None` for a file that could not be parsed.
    pub fn add_rig(&mut self, file: Option<&Node>, fault: Option<&'static Fault>) {
        let rig = file.and_then(|file| Rig::read(file, &mut self.diagnostics));
        let (Some(file), Some(mut rig)) = (file, rig) else {
            self.lost_a_rig = true;
            return;
        };
        rig.secrets = self.secrets.clone();
        if let Some(other) = self.rigs.iter().find(|other| other.name == rig.name) {
            let text = format!(
                "two rigs are called `{}`\nthe other is in {}",
                rig.name,
                other.file.display()
            );
            self.diagnostics.error(&file.nearest("name").place, text);
        }
        self.simulated.push(
            rig.sim
                .as_ref()
                .and_then(|section| Plan::new(&rig, section, fault, &mut self.diagnostics)),
        );
        self.rigs.push(rig);
    }

    /// Refuses a required chip that no board file describes, as no rig could ever offer it.
    fn review_chips(&mut self) {
        let of_rigs = self.rigs.iter().filter_map(|rig| rig.board.chip_name());
        let mut known: BTreeSet<String> = of_rigs.map(String::from).collect();
        known.extend(BoardFile::shipped().map(String::from));
        let required = || {
            self.suites.iter().flat_map(|it| it.requires.chip.iter().map(move |chip| (it, chip)))
        };
        if required().any(|(_, chip)| !known.contains(&chip.to_lowercase())) {
            let files = yaml_files(&[self.root.join("rigs")], true).unwrap_or_default();
            let files = files.iter().filter_map(|it| Node::load(it, &mut Diagnostics::default()));
            known.extend(files.filter_map(|file| Some(BoardFile::chip_of(&file)?.to_lowercase())));
        }
        for (suite, chip) in required().filter(|(_, chip)| !known.contains(&chip.to_lowercase())) {
            let hint = suggest::hint(chip, known.iter().map(String::as_str));
            let text =
                format!("unknown chip `{chip}`\n{hint}\nor add its board file to rigs/boards/");
            self.diagnostics.error(&suite.place, text);
        }
    }

    /// Shows all that was found, and refuses to go on if any of it is an error.
    pub fn settle(&mut self) -> Result<(), Refusal> {
        self.review_chips();
        let mut names = HashMap::new();
        for suite in &self.suites {
            if let Some(other) = names.insert(&suite.name, suite.place.file()) {
                let text = format!(
                    "two suites are called `{}`\nthe other is {}; give one a different `name`",
                    suite.name,
                    other.display()
                );
                self.diagnostics.error(&suite.place, text);
            }
        }
        let diagnostics = std::mem::take(&mut self.diagnostics);
        if diagnostics.errors_raised() > 0 {
            return Err(Refusal::bad_files(diagnostics));
        }
        diagnostics.sorted().into_iter().for_each(|warning| tell(format_args!("{warning}\n")));
        Ok(())
    }
}

/// The nearest folder that looks like a project: above the first file given, or else above here.
pub fn find_root(given: &[PathBuf]) -> PathBuf {
    let here = env::current_dir().unwrap_or_default();
    let first = given.first().and_then(|file| file.canonicalize().ok());
    let root = first
        .iter()
        .chain([&here])
        .flat_map(|start| start.ancestors())
        .find(|folder| is_project(folder))
        .unwrap_or(&here);
    root.strip_prefix(&here).unwrap_or(root).into()
}

/// Each file once, in the order given; those of a folder by name.
fn yaml_files(paths: &[PathBuf], deep: bool) -> Result<Vec<PathBuf>, Refusal> {
    let (mut files, mut seen) = (Vec::new(), std::collections::HashSet::new());
    let mut pending: Vec<PathBuf> = paths.iter().rev().cloned().collect();
    while let Some(path) = pending.pop() {
        if !seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) {
            continue;
        }
        if !path.is_dir() {
            files.push(path);
            continue;
        }
        let entries = fs::read_dir(&path)
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut entries: Vec<PathBuf> = entries.map_err(FileError::on("read", &path))?;
        entries.retain(|entry| {
            let name = entry.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
            !name.starts_with('.')
                && if entry.is_dir() {
                    deep
                } else {
                    name.ends_with(".yaml") || name.ends_with(".yml")
                }
        });
        entries.sort_by(|a, b| b.cmp(a));
        pending.extend(entries);
    }
    Ok(files)
}
