//! The files that a project's verdicts rest on: suites, rigs, and the goldens that steps name.

use crate::project::Project;
use panelcheck_core::event::Input;
use panelcheck_core::{Size, file};
use panelcheck_vision::reference;
use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

const PICTURES: [&str; 4] = [".png", ".bmp", ".jpg", ".jpeg"];

/// Each of them that exists, with its hash; by its path in the project, if it lies there.
pub fn of(project: &Project) -> Vec<Input> {
    let mut files: HashSet<&Path> =
        project.suites.iter().flat_map(|suite| &suite.files).map(PathBuf::as_path).collect();
    files.extend(project.rigs.iter().map(|rig| rig.file.as_path()));
    files.extend(project.rigs.iter().filter_map(|rig| rig.board.chip.as_ref()?.file.as_deref()));
    let named = Named::by(project);
    let folder = &project.loader.goldens;
    let goldens = goldens(folder).into_iter().filter(|name| named.includes(name));
    let goldens: Vec<PathBuf> = goldens.map(|name| folder.join(name)).collect();

    let root = file::absolute(&project.root);
    let files = files.into_iter().chain(goldens.iter().map(PathBuf::as_path));
    let inputs: BTreeSet<Input> = files.filter_map(|path| Input::of(path, &root).ok()).collect();
    inputs.into_iter().collect()
}

/// The name of every picture under `folder`, in order.
pub fn goldens(folder: &Path) -> Vec<String> {
    files_under(folder).into_iter().filter(|name| is_picture(name)).collect()
}

/// The name of every file under `folder`, in order.
pub fn files_under(folder: &Path) -> Vec<String> {
    let (mut names, mut pending) = (Vec::new(), vec![PathBuf::new()]);
    while let Some(inner) = pending.pop() {
        for entry in std::fs::read_dir(folder.join(&inner)).into_iter().flatten().flatten() {
            let name = inner.join(entry.file_name());
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                pending.push(name);
            } else {
                names.extend(name.to_str().map(String::from));
            }
        }
    }
    names.sort();
    names
}

pub fn is_picture(name: &str) -> bool {
    let name = name.as_bytes();
    let tail = |length| name.get(name.len().saturating_sub(length)..).unwrap_or_default();
    PICTURES.iter().any(|ending| tail(ending.len()).eq_ignore_ascii_case(ending.as_bytes()))
}

/// The pictures that steps name. A name may hold `${variables}` that are known only at run time.
pub struct Named {
    names: BTreeSet<String>,
    panels: Vec<String>,
}

impl Named {
    pub fn by(project: &Project) -> Self {
        let tests = project.suites.iter().flat_map(|suite| &suite.tests);
        let tidy = |word: &str| word.replace('\\', "/").trim_start_matches("./").to_owned();
        let mut names = BTreeSet::new();
        for script in tests.map(|test| test.script()) {
            let words = script.all_steps().into_iter().flat_map(|step| step.words());
            names.extend(words.filter(|word| is_picture(word)).map(tidy));
        }
        let panels = project.rigs.iter().filter_map(|rig| rig.board.panel.as_ref());
        let panels = panels.filter_map(|panel| Path::new(panel).file_stem()?.to_str());
        Self { names, panels: panels.map(String::from).collect() }
    }

    /// Whether a step may use this golden, itself, as its variant for one panel or as a rig's
    /// reference for it.
    pub fn includes(&self, golden: &str) -> bool {
        self.has(golden, |panel| {
            panel.parse::<Size>().is_ok() || self.panels.iter().any(|it| it == panel)
        })
    }

    /// As [`Named::includes`], on rigs whose panels are not known here.
    pub fn may_include(&self, golden: &str) -> bool {
        self.has(golden, |_| true)
    }

    fn has(&self, golden: &str, is_panel: impl Fn(&str) -> bool) -> bool {
        let is_for_one = |golden| self.has_golden(golden, &is_panel);
        is_for_one(golden) || reference::golden_of(golden).is_some_and(is_for_one)
    }

    fn has_golden(&self, golden: &str, is_panel: impl Fn(&str) -> bool) -> bool {
        let (folder, file) = golden.rsplit_once('/').unwrap_or_default();
        let panel = folder.rsplit('/').next().unwrap_or_default();
        let plain =
            is_panel(panel).then(|| format!("{}{file}", &folder[..folder.len() - panel.len()]));
        [golden].into_iter().chain(plain.as_deref()).any(|name| {
            self.names.contains(name) || self.names.iter().any(|pattern| fits(pattern, name))
        })
    }
}

/// Whether some values of the pattern's variables make it `name`.
fn fits(pattern: &str, name: &str) -> bool {
    let Some((start, rest)) = pattern.split_once("${") else { return false };
    let Some(mut left) = name.strip_prefix(start) else { return false };
    let mut texts: Vec<&str> =
        rest.split("${").map(|part| part.split_once('}').map_or("", |(_, text)| text)).collect();
    let end = texts.pop().unwrap_or_default();
    for text in texts {
        let Some((_, after)) = left.split_once(text) else { return false };
        left = after;
    }
    left.ends_with(end)
}

#[cfg(test)]
mod tests {
    #[rstest::rstest]
    #[case("page-${n}.png", "page-12.png", true)]
    #[case("${rig.chip}/page-${n}.png", "lt269/page-1.png", true)]
    #[case("${rig.chip}/page-${n}.png", "lt269/logo.png", false)]
    #[case("page-${n}.png", "old/page-1.png", false)]
    fn a_variable_stands_for_any_text(#[case] pattern: &str, #[case] name: &str, #[case] so: bool) {
        assert_eq!(super::fits(pattern, name), so);
    }
}
