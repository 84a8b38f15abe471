//! The generated reference and `--help`: nothing in them is left unexplained.

use super::pages::blocks;
use crate::project::{Project, repository};
use std::fs;

fn generated() -> Project {
    let project = Project::empty();
    project.panelcheck(&["manual", "--markdown", "reference"]).exits(0);
    project
}

/// Each step's name, and the text under it.
fn steps(project: &Project) -> Vec<(String, String)> {
    let page = project.read("reference/steps.md");
    let sections = page.split("\n## ").skip(1).filter_map(|it| it.split_once('\n'));
    let steps = sections.filter(|(name, _)| !name.contains(' '));
    steps.map(|(name, text)| (name.into(), text.into())).collect()
}

#[test]
fn every_row_has_a_meaning() {
    let project = generated();
    let (mut bare, mut rows) = (Vec::new(), 0);
    for entry in fs::read_dir(project.path("reference")).unwrap().map(Result::unwrap) {
        let page = fs::read_to_string(entry.path()).unwrap();
        let mut heading = "";
        for line in page.lines() {
            if line.starts_with('#') {
                heading = line;
            }
            let Some(row) = line.strip_prefix("| `") else { continue };
            let meaning = row.trim_end_matches('|').rsplit(" | ").next().unwrap().trim();
            // What a limit is, or the default alone, does not say what the key is for.
            if meaning.is_empty()
                || meaning.starts_with('[')
                || meaning.starts_with("The least and")
            {
                bare.push(format!("{:?} {heading}: {line}", entry.file_name()));
            }
            rows += 1;
        }
    }
    assert!(rows > 1000 && bare.is_empty(), "of {rows}, these need a doc comment: {bare:#?}");
}

#[test]
fn every_step_has_an_example_that_is_sound_in_a_suite() {
    const HEAD: &str = "\
sequences: { ask: { params: command, steps: [uart.command: '${command}'] } }
tests:
- name: it
  steps:
  - mark: powered
  - uart.expect: { regex: '(?<before>.) (?<after>.)' }
  - current.measure: { name: sleep, over: 1s }
";
    let project = generated();
    for (name, width, height) in
        [("golden/home.png", 320, 240), ("golden/icon.png", 16, 16), ("suites/icon.png", 16, 16)]
    {
        project.write(name, "");
        image::RgbImage::new(width, height).save(project.path(name)).unwrap();
    }
    project.write("suites/image.bin", [0; 64]);
    let steps = steps(&project);
    assert!(steps.len() > 100);
    for (name, text) in &steps {
        assert!(text.trim_start().starts_with(char::is_uppercase), "{name} needs a doc comment");
        let Some((_, example)) = blocks(text).next() else {
            panic!("add an example of {name} to src/commands/manual/examples.yaml")
        };
        let suite = format!("{HEAD}  {}", example.replace('\n', "\n  "));
        project.write(&format!("suites/{name}.yaml"), suite);
    }
    let firmware = repository().join("suites/cortex/firmware/good.elf");
    let said = project.panelcheck(&["check", "suites", "--firmware", firmware.to_str().unwrap()]);
    assert_eq!(said.exits(0).stderr, "");
}

#[test]
fn keys_that_exclude_each_other_are_shown_as_one_of() {
    let steps = steps(&generated());
    for step in ["uart.send", "rtt.send", "uart.expect", "forbid"] {
        let (_, text) = steps.iter().find(|(name, _)| name == step).unwrap();
        assert!(
            text.contains("| `text` (one of) |") && text.contains("| `hex` (one of) |"),
            "{text}"
        );
        assert!(!text.contains("(required)"), "{text}");
    }
}

#[test]
fn help_lists_each_command_once_under_those_who_use_it() {
    let project = generated();
    let help = project.panelcheck(&["--help"]).exits(0).stdout.clone();
    assert!(help.contains("Releasing firmware:\n  gate "), "{help}");
    assert!(!help.contains("Other commands"), "name its group in src/commands/groups.rs: {help}");
    // The manual pages are made by clap's own list of the commands.
    project.panelcheck(&["manual", "man"]).exits(0);
    let page = project.read("man/panelcheck.1");
    let names = page.lines().filter_map(|it| it.strip_prefix(r"panelcheck\-")?.strip_suffix("(1)"));
    let names: Vec<_> = names.filter(|name| *name != "help").collect();
    assert!(names.len() > 20);
    for name in names {
        assert_eq!(help.matches(&format!("\n  {name} ")).count(), 1, "{name} in {help}");
    }
}
