//! The shipped project, its faults, and the projects that `init` makes from it.

use crate::project::{Project, Said, repository};
use rstest::rstest;
use serde_json::Value;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::process::Stdio;

/// Runs in the repository, with the reports in the scratch project.
fn run_shipped(scratch: &Project, args: &[&str]) -> Said {
    let mut command = scratch.command(&["run", "--no-history"]);
    command.args(args).arg("--out").arg(scratch.path("out")).current_dir(repository());
    command.output().unwrap().into()
}

#[test]
fn the_shipped_files_have_no_mistakes_and_draw_no_warnings() {
    let said = Said::from(
        Project::empty().command(&["check"]).current_dir(repository()).output().unwrap(),
    );
    assert_eq!(said.exits(0).stderr, "");
}

#[test]
fn every_shipped_test_passes_in_a_project_made_by_init() {
    let project = Project::empty();
    project.panelcheck(&["init", ".", "--board", "all"]).exits(0);
    let checked = |folder| {
        Said::from(project.command(&["check"]).current_dir(folder).output().unwrap()).stdout
    };
    assert_eq!(checked(project.path("")), checked(repository().into()));
    project.run(&[]).exits(0);
    assert!(project.verdicts().iter().all(|verdict| verdict == "pass"), "{:?}", project.verdicts());
}

/// In shares that run side by side, since a board that is wrong is mostly waited for.
#[rstest]
fn every_fault_is_caught_with_its_verdict_and_finding(
    #[values(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11)] share: usize,
) {
    let scratch = Project::empty();
    let listed = scratch.panelcheck(&["sim", "faults", "--json"]).exits(0).json();
    let mut missed = Vec::new();
    for fault in listed["faults"].as_array().unwrap().iter().skip(share).step_by(12) {
        let [name, rig, suite, verdict, finding] =
            ["name", "rig", "suite", "verdict", "finding"].map(|key| fault[key].as_str().unwrap());
        let said = run_shipped(&scratch, &[suite, "--rig", rig, "--fault", name]);
        let names_it = |test: &Value| {
            test["verdict"] == verdict
                && test["findings"].as_array().unwrap().iter().any(|found| found["kind"] == finding)
        };
        if said.exit != if verdict == "fail" { 1 } else { 3 }
            || !scratch.results().iter().any(names_it)
        {
            missed.push(format!("{name}: expected {verdict} [{finding}]\n{}", said.stderr));
        }
    }
    assert!(missed.is_empty(), "{}", missed.join("\n"));
}

#[test]
fn a_fault_that_no_rig_can_have_is_refused() {
    let project =
        Project::with("name: real", &super::suite_of(&["shell: { run: ['true'], exit: 0 }"]));
    project.run(&["--fault", "uart-unplugged"]).exits(2).says("no simulated rig");
    project.run(&["--fault", "uart-unpluged"]).exits(2).says("did you mean `uart-unplugged`?");
}

#[test]
fn init_overwrites_nothing() {
    let project = Project::empty();
    project.write("rigs/sim-lt269.yaml", "name: mine");
    project.panelcheck(&["init", "."]).exits(2).says("already there");
    assert_eq!(project.read("rigs/sim-lt269.yaml"), "name: mine");
    assert!(!project.path("suites").exists());
}

#[test]
fn a_served_board_is_there_for_other_programs_and_for_a_plain_rig() {
    let project = Project::empty();
    let mut server = project
        .command(&["sim", "serve", "--json"])
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let line = BufReader::new(server.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let served: Value = serde_json::from_str(&line).unwrap();
    let mut supply = TcpStream::connect(served["scpi"].as_str().unwrap()).unwrap();
    supply.write_all(b"OUTP?\n").unwrap();
    let output = BufReader::new(&supply).lines().next().unwrap().unwrap();

    let rig = format!(
        "uart: {{ port: {}, protocol: levetop-1 }}\npower: {{ scpi: {} }}",
        served["uart"], served["scpi"]
    );
    let suite = super::suite_of(&["power: cycle, uart.expect: { hex: AA 9A 00 00, within: 60s }"]);
    let said = project.write("rigs/a.yaml", rig).write("suites/a.yaml", suite).run(&[]);
    server.kill().unwrap();
    server.wait().unwrap();
    assert_eq!(output, "1");
    said.exits(0);
}
