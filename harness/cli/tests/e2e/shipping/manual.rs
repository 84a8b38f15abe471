//! The manual pages, the completions, the reference, and the examples in the docs.

use super::pages::{blocks, written_pages};
use crate::project::{Project, repository};
use serde_json::Value;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

fn files_in(folder: &str, ending: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(repository().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|own| own == ending)).collect()
}

#[test]
fn the_reference_is_what_the_program_writes() {
    let project = Project::empty();
    project.panelcheck(&["manual", "--markdown", "."]).exits(0);
    for entry in fs::read_dir(project.path("")).unwrap().map(Result::unwrap) {
        let kept = fs::read(repository().join("docs/reference").join(entry.file_name())).ok();
        let is_current = kept == fs::read(entry.path()).ok();
        assert!(is_current, "run `panelcheck manual --markdown docs/reference`");
    }
    assert!(project.read("steps.md").contains("## screen.match"));
}

#[test]
fn each_command_has_a_manual_page() {
    let project = Project::empty();
    project.panelcheck(&["manual", "man1"]).exits(0);
    assert!(project.read("man1/panelcheck.1").contains(r"panelcheck\-doctor(1)"));
    assert!(project.read("man1/panelcheck-farm-run.1").contains(r"\-\-server"));
}

#[test]
fn bash_completes_a_commands_option() {
    let script = Project::empty().panelcheck(&["completions", "bash"]).exits(0).stdout.clone();
    let project = Project::empty();
    let ask = "source ./it; COMP_WORDS=(panelcheck run --firm); COMP_CWORD=2; \
               _panelcheck panelcheck --firm run; echo ${COMPREPLY[*]}";
    let mut bash = Command::new("bash");
    let said = bash.args(["-c", ask]).current_dir(project.write("it", script).path("")).output();
    assert_eq!(said.unwrap().stdout, b"--firmware\n");
}

#[test]
fn the_example_rigs_have_no_mistakes_and_draw_no_warnings() {
    let rigs = files_in("rigs/examples", "yaml");
    assert_eq!(rigs.len(), 2);
    for rig in rigs {
        assert_eq!(
            Project::empty().panelcheck(&["check", rig.to_str().unwrap()]).exits(0).stderr,
            ""
        );
    }
}

/// An example may name files and variables that are not there, and need not be a whole test.
#[test]
fn the_suites_rigs_and_steps_in_the_docs_have_no_mistakes() {
    const EXCUSED: [&str; 6] = [
        "has no check",
        "undefined variable",
        "no mark",
        "no such file",
        "No such file",
        "unknown sequence",
    ];
    let project = Project::empty();
    let rig_keys = project.panelcheck(&["schema", "rig"]).json()["properties"].take();
    let (mut mistakes, mut checked) = (Vec::new(), 0);
    for (page, text) in written_pages() {
        for (_, block) in blocks(&text).filter(|(language, _)| *language == "yaml") {
            let keys =
                block.lines().filter(|line| !line.starts_with([' ', '#']) && !line.is_empty());
            let keys: Vec<_> = keys.filter_map(|line| line.split(':').next()).collect();
            let file = if keys.iter().all(|key| key.starts_with("- ")) {
                format!("tests:\n- name: it\n  steps:\n  {}", block.replace('\n', "\n  "))
            } else if keys.contains(&"tests") || keys.iter().all(|key| rig_keys[key] != Value::Null)
            {
                block.into()
            } else {
                continue;
            };
            let said = project.write("it.yaml", file).panelcheck(&["check", "it.yaml"]);
            let errors = said.stderr.lines().filter(|line| line.starts_with("error"));
            let errors = errors.filter(|error| !EXCUSED.iter().any(|it| error.contains(it)));
            mistakes.extend(errors.map(|error| format!("{}: {error}", page.display())));
            checked += 1;
        }
    }
    assert!(checked > 20 && mistakes.is_empty(), "{checked} checked: {mistakes:#?}");
}
