//! The serial modules: their steps against scripted and simulated boards, the console, and frames
//! in captures.

mod checking;
mod console;
mod corpus;
mod decoding;
mod dgus;
mod nextion;
mod peer;
mod replies;
mod scripted;
mod shipped;
mod simulated;
mod ui;

use crate::project::{Project, Said};

/// A project with one rig, and one test made of these steps.
fn project(rig: &str, steps: &[impl AsRef<str>]) -> Project {
    let steps: String = steps.iter().map(|step| format!("      - {}\n", step.as_ref())).collect();
    let project = Project::empty();
    project.write("rigs/rig.yaml", rig);
    project.write("suites/suite.yaml", format!("tests:\n  - name: test\n    steps:\n{steps}"));
    project
}

/// A simulated board with a supply and a finger, and `more` lines of rig.
fn simulated_rig(chip: &str, generation: u8, more: &str) -> String {
    format!(
        "board: {{ chip: {chip}, panel: 320x240 }}\nsim: {{}}\ntouch: sim\n\
         uart: {{ port: sim, protocol: levetop-{generation} }}\n\
         power: {{ scpi: sim, off_time: 1ms, boot_time: 100ms }}\n{more}\n"
    )
}

/// What the program said of the project's test, and the test's entry in `results.json`.
fn run(project: &Project) -> (Said, serde_json::Value) {
    let said = project.panelcheck(&["run", "--out", "out"]);
    assert_ne!(said.exit, 2, "{said:?}");
    let results: serde_json::Value =
        serde_json::from_str(&project.read("out/results.json")).unwrap();
    (said, results["tests"][0].clone())
}

fn bytes(hex: &str) -> Vec<u8> {
    hex.parse::<panelcheck_core::hex::Hex>().unwrap().0
}
