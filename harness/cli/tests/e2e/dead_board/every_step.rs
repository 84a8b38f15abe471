//! Every registered step, on every source that serves it, with the board off.

use super::shipped_project;
use crate::project::{Project, repository};
use image::RgbImage;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;

/// Between them they have every source of pictures, both kinds of meter, and every bus.
const RIGS: [&str; 7] =
    ["lt269", "lt269-ppk2", "lt7689-camera", "lt7689-words", "cjt05601", "lt7680b", "cortex"];
/// A dead board is mostly waited for, so each rig is there several times.
const COPIES: usize = 5;

fn steps() -> Vec<String> {
    let file = fs::read_to_string(repository().join("harness/cli/tests/e2e/dead_board/steps.yaml"))
        .unwrap();
    let written = file.lines().filter_map(|line| line.strip_prefix("- "));
    let forms = written.flat_map(|step| {
        ["bus", "memory", "command", "qemu", "camera"].map(|it| step.replace("VIA", it))
    });
    BTreeSet::from_iter(forms).into_iter().collect()
}

fn name(step: &str) -> &str {
    step.split(':').next().unwrap()
}

#[test]
fn no_registered_step_is_left_out() {
    let schema = Project::empty().panelcheck(&["schema", "suite"]).json();
    let registered = schema["definitions"]["Step"]["properties"].as_object().unwrap().keys();
    let steps = steps();
    // These two are written out when a suite is loaded.
    let covered = BTreeSet::from_iter(steps.iter().map(|it| name(it)).chain(["use", "foreach"]));
    let left_out = Vec::from_iter(registered.filter(|step| !covered.contains(step.as_str())));
    assert!(left_out.is_empty(), "add these to steps.yaml: {left_out:?}");
}

fn benches() -> Project {
    let project = shipped_project();
    for rig in RIGS {
        let text = project.read(&format!("rigs/sim-{rig}.yaml"));
        let text = text.replace("board: { chip", &format!("board: {{ name: {rig}, chip"));
        let text = text.replace("uart: { port: sim }", "uart: { port: sim, prompt: '> ' }");
        let calibration = fs::read(project.path(&format!("rigs/sim-{rig}.calibration.json")));
        for copy in 0..COPIES {
            project.write(&format!("rigs/dead-{rig}-{copy}.yaml"), &text);
            if let Ok(calibration) = &calibration {
                project.write(&format!("rigs/dead-{rig}-{copy}.calibration.json"), calibration);
            }
        }
    }
    for entry in project.path("rigs").read_dir().unwrap().map(Result::unwrap) {
        if entry.file_name().to_string_lossy().starts_with("sim-") {
            fs::remove_file(entry.path()).unwrap();
        }
    }
    let emulated =
        "qemu: { command: [qemu-system-i386] }\nscreen: { command: [cat, ../golden/black.png] }";
    for copy in 0..COPIES {
        project.write(&format!("rigs/dead-qemu-{copy}.yaml"), emulated);
    }
    RgbImage::new(320, 240).save(project.path("golden/black.png")).unwrap();
    RgbImage::new(8, 8).save(project.path("golden/dot.png")).unwrap();
    let firmware = fs::read(repository().join("suites/cortex/firmware/good.elf")).unwrap();
    project.write("firmware.elf", firmware);
    project
}

/// Each step stands before a check that any board passes. So the test passes only if the step
/// passes, and also takes something for a sign of life.
#[test]
fn no_step_passes_a_dead_board_or_takes_it_for_a_live_one() {
    let (project, steps) = (benches(), steps());
    let hollow = "mark: end, timing.span: { name: any, from: start, to: end, budget: { max: 1h } }";
    for (number, step) in steps.iter().enumerate() {
        let test = format!("{{ name: {step:?}, steps: [mark: start, {step}, {hollow}] }}");
        project.write(&format!("dead/{number}.yaml"), format!("tests: [{test}]"));
    }
    let said = project.run(&["dead", "--project", ".", "--control"]);
    assert!(said.exit != 2, "{}", said.stderr);

    let results = project.results();
    let mut tried = BTreeMap::from_iter(steps.iter().map(|step| (name(step), 0)));
    let mut wrong = Vec::new();
    for test in results.iter().filter(|test| test["verdict"] != "skip") {
        let [step, rig, why] = ["name", "rig", "message"].map(|key| test[key].as_str().unwrap());
        // A step that was written wrongly here would show nothing.
        let is_miswritten =
            ["[bad-value]", "[no-golden]", "[internal]"].iter().any(|it| why.contains(it));
        if test["verdict"] != "pass" || is_miswritten {
            wrong.push(format!("{step} on {rig}: {why}"));
        }
        *tried.get_mut(name(step)).unwrap() += 1;
    }
    wrong.extend(tried.iter().filter(|it| *it.1 == 0).map(|it| format!("no rig served {}", it.0)));
    assert!(wrong.is_empty(), "{wrong:#?}");
}
