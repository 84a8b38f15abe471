//! Writing a recording into the project, as a suite and its approved goldens.

use super::Terms;
use super::recording::Recording;
use crate::project::{Options, Project};
use crate::step_text::{literal, quoted};
use panelcheck_bench::Rig;
use panelcheck_core::file;
use panelcheck_report::decision::{self, ABSENT, DecisionError, LockedGoldens, Seen};
use panelcheck_report::ledger::Entry;
use panelcheck_report::plain::shell_word;
use panelcheck_yaml::{Diagnostics, Node};
use std::path::Path;

const TEST: &str = "does as it did on the live bench";
const LONGEST_NAME: usize = 64;

/// Gives the suite's text, and the command that runs it. Nothing that was there is replaced, but a
/// suite that this recording wrote.
pub fn save(
    recording: &Recording,
    name: &str,
    by: &str,
    rig: &Rig,
    terms: &Terms,
) -> Result<(String, String), String> {
    let is_plain = |letter: char| letter.is_alphanumeric() || matches!(letter, '-' | '_');
    if !(1..=LONGEST_NAME).contains(&name.chars().count()) || !name.chars().all(is_plain) {
        return Err(format!(
            "name the suite with up to {LONGEST_NAME} letters, digits, `-` and `_`"
        ));
    }
    let (suite, folder) = (format!("suites/{name}.yaml"), format!("{name}/"));
    let (path, goldens) = (terms.root.join(&suite), terms.root.join("golden"));
    let taken = |what: &str| format!("{what} is there already\nsave under another name");
    let is_own = std::fs::read_to_string(&path).is_ok_and(|old| recording.saved.contains(&old));
    if path.symlink_metadata().is_ok() && !is_own {
        return Err(taken(&suite));
    }
    let text = text_of(recording, name, rig, terms);
    review(&text, &path, name, &terms.root)?;

    let mut approvals = Vec::new();
    for check in recording.screens() {
        let golden = check.file(&folder, &rig.name);
        let (run, test) = ("live-bench".into(), format!("{name} > {TEST}"));
        let firmware = terms.firmware.as_ref().filter(|_| recording.flashes());
        let firmware = firmware.and_then(|image| file::sha256(image).ok());
        let approving = Entry::approving(&golden, &check.bytes, by);
        let entry = Entry { run, test, rig: rig.name.clone(), firmware, ..approving };
        let now = decision::version(&goldens.join(&golden)).map_err(|error| error.to_string())?;
        if now != ABSENT && now != entry.sha256 {
            return Err(taken(&format!("golden/{golden}")));
        }
        approvals.push((entry, &check.bytes));
    }
    // The suite comes last, so that there is never one that lacks its goldens.
    let write = || {
        let seen = Seen { golden: ABSENT.into(), rejected: true };
        for (entry, bytes) in approvals {
            LockedGoldens::lock(&goldens)?.decide(entry, bytes, &seen)?;
        }
        Ok(file::write(&path, text.as_bytes())?)
    };
    write().map_err(|error: DecisionError| error.to_string())?;
    let rig_file = in_project(&rig.file, &terms.root, "");
    Ok((text, format!("panelcheck run {} --rig {}", shell_word(&suite), shell_word(&rig_file))))
}

/// A path from the project's folder, behind `prefix`; or from the root, if it lies elsewhere.
fn in_project(path: &Path, root: &Path, prefix: &str) -> String {
    let path = file::absolute(path);
    match path.strip_prefix(file::absolute(root)) {
        Ok(inner) => format!("{prefix}{}", inner.display()),
        Err(_) => path.display().to_string(),
    }
}

fn text_of(recording: &Recording, name: &str, rig: &Rig, terms: &Terms) -> String {
    let mut text = format!("name: {}\n", literal(name));
    let protocol = rig.uart.as_ref().and_then(|uart| uart.protocol.kind()).map(|kind| kind.name);
    let labels: Vec<String> = rig.labels.iter().map(|label| literal(label)).collect();
    let requires = [
        ("board", rig.board.name.as_deref().map(literal)),
        ("chip", rig.board.chip_name().map(literal)),
        ("panel", rig.board.panel.as_deref().map(literal)),
        ("protocol", protocol.map(literal)),
        ("labels", (!labels.is_empty()).then(|| format!("[{}]", labels.join(", ")))),
    ];
    let requires: Vec<String> = requires
        .into_iter()
        .filter_map(|(key, value)| Some(format!("{key}: {}", value?)))
        .collect();
    if !requires.is_empty() {
        text += &format!("requires: {{ {} }}\n", requires.join(", "));
    }
    if let Some(firmware) = terms.firmware.as_ref().filter(|_| recording.flashes()) {
        let firmware = quoted(&in_project(firmware, &terms.root, "../"));
        text += &format!("vars: {{ firmware: {firmware} }}\n");
    }
    text.extend(recording.timeout().map(|time| format!("timeout: {time}\n")));
    format!(
        "{text}tests:\n  - name: {TEST}\n    steps:\n{}",
        recording.written(&format!("{name}/"))
    )
}

/// Refuses a suite that `run` would, alone or among the project's others.
fn review(text: &str, path: &Path, name: &str, root: &Path) -> Result<(), String> {
    let options = Options { project: Some(root.into()), ..Options::default() };
    let mut project = Project::open(&options, &[]).map_err(|refusal| refusal.to_string())?;
    let mut diagnostics = Diagnostics::default();
    let suite = Node::parse(path, text.into(), &mut diagnostics)
        .and_then(|file| project.loader.read(&file, &mut diagnostics));
    diagnostics.accept(suite).map_err(|mistakes| gist(&mistakes.to_string()))?;
    project.loader.firmware_promised = true;
    // A project may have no other suites.
    _ = project.add_suite_files(&[]);
    match project.suites.iter().find(|it| it.name == name && it.place.file() != path) {
        Some(other) => Err(format!(
            "the suite in {} is called `{name}` too\nsave under another name",
            other.place.file().display()
        )),
        None => Ok(()),
    }
}

/// The errors of a diagnosis, less their places in a text that the page has never shown.
pub fn gist(mistakes: &str) -> String {
    let plain = anstream::adapter::strip_str(mistakes).to_string();
    let errors: Vec<&str> = plain.lines().filter_map(|line| line.strip_prefix("error: ")).collect();
    if errors.is_empty() { plain.clone() } else { errors.join("\n") }
}
