//! The files that go with a job, so that agents need no checkout.

use crate::inputs;
use crate::output::Refusal;
use crate::project::Project;
use panelcheck_core::file::absolute;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// The folder in a job for files that lie outside the project and that nothing refers to by place.
const OUTSIDE: &str = ".outside";

/// Files by their names in the job, and the folder that those are relative to.
pub struct JobFiles {
    root: PathBuf,
    pub paths: BTreeMap<PathBuf, PathBuf>,
}

impl JobFiles {
    /// The suites with what they include, the goldens that they name, and every file of the project
    /// that a step's argument names. For a step whose arguments are not known yet, all of `suites/`.
    pub fn of(project: &Project) -> Result<Self, Refusal> {
        let mut files = Self { root: absolute(&project.root), paths: BTreeMap::new() };
        for file in project.suites.iter().flat_map(|suite| &suite.files) {
            if files.add(file).is_none() {
                let (file, root) = (file.display(), files.root.display());
                return Err(Refusal::bad_input(format!(
                    "{file} lies outside the project, {root}\nonly a project's files travel with a job; see --project"
                )));
            }
        }
        let (named, folder) = (inputs::Named::by(project), &project.loader.goldens);
        for golden in inputs::goldens(folder).into_iter().filter(|name| named.may_include(name)) {
            files.paths.insert(Path::new("golden").join(&golden), folder.join(golden));
        }
        let tests = project.suites.iter().flat_map(|suite| &suite.tests);
        let (mut words, mut any_late) = (std::collections::HashSet::new(), false);
        for script in tests.map(|test| test.script()) {
            for step in script.all_steps() {
                let folder = step.place.folder();
                words.extend(step.words().map(|word| folder.join(word.replace('\\', "/"))));
                any_late |= !step.late.is_empty();
            }
        }
        words.iter().for_each(|path| _ = files.add(path));
        if any_late {
            let suites = project.root.join("suites");
            inputs::files_under(&suites).iter().for_each(|name| _ = files.add(&suites.join(name)));
        }
        Ok(files)
    }

    /// The file's name in the job; `None` if it is no file of the project.
    pub fn add(&mut self, file: &Path) -> Option<PathBuf> {
        // A link to a file keeps its own name.
        let path = absolute(file.parent().filter(|_| file.is_file())?).join(file.file_name()?);
        let name = path.strip_prefix(&self.root).ok()?.to_path_buf();
        self.paths.insert(name.clone(), path);
        Some(name)
    }

    /// As [`JobFiles::add`], for a file that may lie anywhere.
    pub fn add_anyhow(&mut self, file: &Path) -> PathBuf {
        self.add(file).unwrap_or_else(|| {
            let name = Path::new(OUTSIDE).join(file.file_name().unwrap_or_default());
            self.paths.insert(name.clone(), file.into());
            name
        })
    }
}
