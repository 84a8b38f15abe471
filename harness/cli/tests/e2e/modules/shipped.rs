//! The shipped suites against the table of commands.

use crate::project::repository;
use panelcheck_chips::Chip;
use panelcheck_chips::module::gen1::Command;
use panelcheck_runner::{Loader, vocabulary};
use panelcheck_yaml::{Diagnostics, Node};
use rstest::rstest;
use std::fs;

/// The names of the commands that the shipped suites send to a chip.
fn sent_to(chip: Chip) -> Vec<String> {
    let goldens = repository().join("golden");
    let (vocabulary, overrides) = (vocabulary(), Vec::new());
    let loader = Loader { vocabulary, goldens, overrides, firmware_promised: true };
    let folders = [chip.name(), "modules", "m4-modules", "rgb-modules"];
    let folders = folders.map(|name| repository().join("suites").join(name));
    let mut diagnostics = Diagnostics::default();
    let mut names = Vec::new();
    for file in folders.iter().flat_map(|folder| fs::read_dir(folder).unwrap()) {
        let node = Node::load(&file.unwrap().path(), &mut diagnostics).unwrap();
        let suite = loader.read(&node, &mut diagnostics).unwrap();
        let tests = suite.tests.iter().filter(|test| test.skip.is_none());
        let scripts: Vec<_> = tests.map(|test| test.script()).collect();
        let steps = scripts
            .iter()
            .flat_map(|script| &script.steps)
            .filter(|_| suite.requires.chip.contains(&chip.to_string()));
        for step in steps.filter_map(|step| step.bind(&|_| None, &loader.goldens).ok()) {
            let written = Node::parse("step".as_ref(), step.text, &mut Diagnostics::default());
            let arguments = written.as_ref().and_then(|step| step.get("module.command"));
            let name = arguments.and_then(|it| it.get("name").unwrap_or(it).text());
            names.extend(name.map(String::from));
        }
    }
    names
}

#[rstest]
fn every_command_of_a_chip_has_a_shipped_step(
    #[values(Chip::Lt269, Chip::Lt3688, Chip::Lt7689)] chip: Chip,
) {
    let sent = sent_to(chip);
    let missing = Command::of(chip)
        .map(|command| command.name)
        .filter(|name| !sent.iter().any(|it| it == name));
    assert_eq!(missing.collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn the_manual_has_every_command_with_its_chips_and_parameters() {
    let manual =
        fs::read_to_string(repository().join("docs/guides/driving/module-commands.md")).unwrap();
    for command in panelcheck_chips::module::gen1::COMMANDS {
        let chips: Vec<_> = command.chips.iter().map(|chip| chip.name().to_uppercase()).collect();
        let chips = if chips.len() == 3 { "all".into() } else { chips.join(", ") };
        let start = format!("| `{}` | {:02X} | {chips} |", command.name, command.code);
        let rest = manual.lines().find_map(|line| line.strip_prefix(&start)).expect(&start);
        let listed = rest.split('`').skip(1).step_by(2);
        assert!(listed.eq(command.parameters.iter().map(|it| it.name)), "{start}{rest}");
    }
}
