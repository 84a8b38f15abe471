//! The Rust API.

mod example;

use crate::mock::{Device, Supply};
use crate::project::{Project, repository};
use panelcheck::{Blame, Rig};
use std::fs;

const PASS: &str = "shell: { run: ['true'], exit: 0 }";

/// A project whose board says back each line after `echo `, and its supply.
fn bench() -> (Project, Supply) {
    let (project, supply) = (Project::empty(), Supply::drawing("0.01"));
    let rig = format!("uart: {{ port: ../tty }}\npower: {{ scpi: '{}' }}", supply.address);
    Device::echoing(&project.write("rigs/bench.yaml", rig).path("tty"));
    (project, supply)
}

fn open(project: &Project) -> Rig {
    Rig::open(project.path("rigs/bench.yaml")).unwrap()
}

/// The verdict in the reports of the project's one Rust test.
fn reported(project: &Project) -> serde_json::Value {
    let folder = fs::read_dir(project.path("reports/rust")).unwrap().next().unwrap().unwrap();
    let results = fs::read(folder.path().join("results.json")).unwrap();
    serde_json::from_slice::<serde_json::Value>(&results).unwrap()["tests"][0]["verdict"].take()
}

#[test]
fn marks_values_and_power_last_from_one_call_to_the_next() {
    let (project, supply) = bench();
    let mut rig = open(&project);
    rig.run(r#"[mark: asked, uart.send: "echo id 42;\n"]"#).unwrap();
    assert!(supply.is_on());
    let seen = rig.run(r"uart.expect: { regex: 'id (?<id>\d+);', since: asked }").unwrap();
    assert_eq!(seen.captured("id"), Some("42"));
    rig.run("assert: { value: '${id}', equals: 42 }").unwrap();
    rig.close().unwrap();
    supply.assert_was_on_and_is_off();
    assert_eq!(reported(&project), "pass");
}

#[test]
fn an_error_says_what_is_to_blame_and_spoils_the_whole_test() {
    let (project, _supply) = bench();
    let mut rig = open(&project);
    let mut blame = |steps| rig.run(steps).unwrap_err().blame();
    assert_eq!(blame("uart.expct: hello"), Blame::Input);
    assert_eq!(blame("screen.match: { golden: a.png }"), Blame::Input);
    assert_eq!(blame("shell: ['false']"), Blame::Rig);
    assert_eq!(blame("shell: { run: ['false'], exit: 0 }"), Blame::Board);
    rig.run(PASS).unwrap();
    assert_eq!(rig.close().unwrap_err().blame(), Blame::Board);
    assert_eq!(reported(&project), "fail");
}

#[test]
fn a_test_that_checked_nothing_does_not_pass() {
    let (project, _supply) = bench();
    assert_eq!(open(&project).close().unwrap_err().kind(), "no-check");
}

#[test]
fn a_panic_turns_the_board_off_and_is_no_pass() {
    let (project, supply) = bench();
    let test = || {
        let mut rig = open(&project);
        rig.run(PASS).unwrap();
        panic!("an assertion of the user's own");
    };
    assert!(std::thread::scope(|scope| scope.spawn(test).join().is_err()));
    supply.assert_was_on_and_is_off();
    assert_eq!(reported(&project), "error");
}

#[test]
fn a_rig_that_cannot_be_read_or_powered_does_not_open() {
    let project = Project::empty();
    let refusal = |rig| Rig::open(project.write("rigs/a.yaml", rig).path("rigs/a.yaml")).err();
    assert_eq!(refusal("urat: {}").unwrap().blame(), Blame::Input);
    assert_eq!(
        refusal("power: { on: ['false'], off: ['true'] }").unwrap().kind(),
        "program-failed"
    );
}

#[test]
fn the_manual_shows_the_example_as_it_is() {
    let manual = fs::read_to_string(repository().join("docs/guides/tests/rust-api.md")).unwrap();
    assert!(manual.contains(include_str!("example.rs")));
}

#[test]
fn a_rust_test_that_is_killed_leaves_its_board_off_if_panelcheck_is_on_the_path() {
    const RIG: &str = "RIG_OF_THE_TEST_TO_BE_KILLED";
    if let Some(file) = std::env::var_os(RIG) {
        let _rig = Rig::open(file).unwrap();
        nix::sys::signal::raise(nix::sys::signal::SIGKILL).unwrap();
    }
    let (project, supply) = bench();
    let mut this_test = std::process::Command::new(std::env::current_exe().unwrap());
    this_test.arg("a_rust_test_that_is_killed").env(RIG, project.path("rigs/bench.yaml"));
    this_test.env("PATH", std::path::Path::new(env!("CARGO_BIN_EXE_panelcheck")).parent().unwrap());
    crate::project::Said::from(this_test.output().unwrap()).says("the guardian has turned it off");
    supply.assert_was_on_and_is_off();
}
