//! `panel validate` and `panel sweep`.

mod acceptance;
mod answer;
mod sweep;
mod validate;

use crate::project::{Project, Said};

/// A small panel, so that a frame costs little.
const PANEL: &str = "\
name: <glass>
size: 160x120
depth: 18
pclk: { min: 3MHz, typ: 5MHz, max: 9MHz }
h: { front: { min: 8, typ: 24, max: 64 }, sync: 16, back: { min: 8, typ: 40, max: 80 } }
v: { front: 4, sync: 3, back: 15 }
vsync: high
latch: falling
";

const HOST: &str = "host: { serprog: sim, reset: sim }";
const LOGIC: &str = "logic: { driver: sim, bus: rgb }";
const CAMERA: &str = "camera: { device: sim, fps: 15, latency: 0ms }";
const SUPPLY: &str = "power: { scpi: sim, voltage: 3.3V, off_time: 10ms, boot_time: 10ms }";

/// A project with [`PANEL`] and a simulated rig that has these lines.
fn bench(chip: &str, sim: &str, instruments: &[&str]) -> Project {
    let project = Project::empty();
    let rig = format!("board: {{ chip: {chip} }}\nsim: {{ {sim} }}\n{}", instruments.join("\n"));
    project.write("glass.yaml", PANEL).write("rigs/bench.yaml", rig);
    project
}

fn arguments(words: &str) -> Vec<&str> {
    ["panel"].into_iter().chain(words.split(' ')).chain(["--rig", "rigs/bench.yaml"]).collect()
}

/// With its reports in `out/`.
fn panel(project: &Project, words: &str) -> Said {
    project.panelcheck(&[arguments(words), vec!["--out", "out"]].concat())
}

#[track_caller]
fn measured(project: &Project, name: &str) -> f64 {
    let results = project.results();
    let mut all = results.iter().flat_map(|test| test["measurements"].as_array().unwrap());
    all.find(|it| it["name"] == name).expect(name)["value"].as_f64().unwrap()
}
