//! A project with all that the release stored in it.

use super::released;
use crate::history::readings::trends;
use crate::project::Project;
use crate::served::Served;
use rstest::rstest;
use serde_json::Value;
use std::process::Command;

fn project() -> Project {
    let project = Project::empty();
    let copied =
        Command::new("cp").arg("-R").arg(released("project/.")).arg(project.path("")).status();
    assert!(copied.unwrap().success());
    project
}

fn json(project: &Project, name: &str) -> Value {
    serde_json::from_str(&project.read(name)).unwrap()
}

/// Later releases may add keys.
#[track_caller]
fn assert_has_all_of(new: &Value, old: &Value, place: &str) {
    match old {
        Value::Object(keys) => {
            keys.iter()
                .for_each(|(key, it)| assert_has_all_of(&new[key], it, &format!("{place}.{key}")));
        }
        Value::Array(items) => {
            assert_eq!(new.as_array().map(Vec::len), Some(items.len()), "{place}");
            (0..items.len()).for_each(|index| assert_has_all_of(&new[index], &items[index], place));
        }
        _ => assert_eq!(new, old, "{place}"),
    }
}

#[test]
fn its_suites_pass_on_its_rigs_goldens_and_calibration() {
    let project = project();
    project.panelcheck(&["check", "suites", "rigs", "gate.yaml"]).exits(0);
    project.run(&["--retries", "3", "--firmware", "firmware.bin"]).exits(0);
    assert_eq!(project.verdicts(), ["pass"; 5]);
    let runs = project.panelcheck(&["history", "--json"]).exits(0).json()["runs"].take();
    assert_eq!(runs.as_array().unwrap().len(), 3);
    project.panelcheck(&["diff", "reports/second", "out"]).exits(0);
}

#[rstest]
#[case("first", 3)]
#[case("second", 0)]
#[case("sweep", 0)]
fn its_journals_give_its_results_again(#[case] run: &str, #[case] exit: i32) {
    let (project, results) = (project(), format!("reports/{run}/results.json"));
    let stored = json(&project, &results);
    project.write(&results, "").panelcheck(&["report", &format!("reports/{run}")]).exits(exit);
    assert_has_all_of(&json(&project, &results), &stored, "results");
}

#[test]
fn its_history_is_whole() {
    let project = project();
    let runs = project.panelcheck(&["history", "--json"]).exits(0).json()["runs"].take();
    for (run, name) in [(&runs[0], "second"), (&runs[1], "first")] {
        let stored = json(&project, &format!("reports/{name}/results.json"))["run"].take();
        assert_eq!([&run["id"], &run["counts"]], [&stored["id"], &stored["counts"]]);
    }
    for question in ["failures", "flaky", "drift"] {
        project.panelcheck(&["history", question]).exits(0);
    }
}

/// The test `answers 2 times` has two readings in its journal, and their mean in the history.
fn reply_times(project: &Project) -> (bool, Vec<(f64, Option<f64>)>) {
    let mut all = trends(project);
    all.retain(|it| it.test == "answers 2 times" && it.name == "reply time of ready");
    assert_eq!(all.len(), 1);
    (all[0].old_means, all[0].points[0].readings.iter().map(|it| (it.value, it.max)).collect())
}

const REPLY_TIMES: [(f64, Option<f64>); 2] =
    [(0.001376295, Some(60.0)), (0.0015281885, Some(60.0))];

#[test]
fn its_history_gets_every_reading_back_from_its_journals() {
    assert_eq!(reply_times(&project()), (false, REPLY_TIMES.into()));
}

#[rstest]
#[case::removed(None)]
#[case::used_again(Some("reports/first/journal.jsonl"))]
fn where_a_journal_is_gone_its_means_are_called_means_until_it_is_imported(
    #[case] other: Option<&str>,
) {
    let (project, path) = (project(), "reports/second/journal.jsonl");
    let journal = project.read(path);
    std::fs::remove_file(project.path(path)).unwrap();
    if let Some(other) = other {
        project.write(path, project.read(other));
    }
    project.panelcheck(&["history", "drift"]).exits(0).says("1 run with no journal");
    assert_eq!(reply_times(&project), (true, vec![(0.00145224175, None)]));
    let page = Served::start(&project, &[]).page("/trends?q=answers");
    assert!(
        page.contains("a mean of 1.45 ms") && page.contains("These are not readings"),
        "{page}"
    );
    assert!(!page.contains("Latest") && !page.contains("<line"), "{page}");

    project
        .write("found/journal.jsonl", journal)
        .panelcheck(&["history", "import", "found"])
        .exits(0);
    assert_eq!(reply_times(&project), (false, REPLY_TIMES.into()));
}

#[test]
fn its_approvals_and_candidates_are_known() {
    let project = project();
    let golden = project.panelcheck(&["goldens", "--json"]).exits(0).json()["goldens"][0].take();
    assert_eq!(golden["approval"]["by"], "qa");
    assert_eq!(golden["changed_since_approval"], false);
    let approved = std::fs::read(project.path("golden/weather.png")).unwrap();
    std::fs::remove_file(project.path("golden/weather.png")).unwrap();
    project.panelcheck(&["approve", "reports/first", "--all", "--by", "qa"]).exits(0);
    assert_eq!(std::fs::read(project.path("golden/weather.png")).unwrap(), approved);
}

#[test]
fn its_evidence_is_replayed_and_opens_its_gate() {
    let project = project();
    let firmware = ["--firmware", "firmware.bin"];
    project
        .panelcheck(&[&["gate", "gate.yaml", "reports/second"], &firmware[..]].concat())
        .exits(0);
    project.panelcheck(&["replay", "reports/second", "--out", "out"]).exits(0);
    assert_eq!(project.verdicts(), ["pass"; 5]);
}

#[test]
fn its_release_record_verifies_until_a_file_changes() {
    let (project, verify) = (project(), ["verify", "reports/gate/release/release.json"]);
    project.panelcheck(&verify).exits(0);
    project.write("firmware.bin", "another image").panelcheck(&verify).exits(1);
}

#[test]
fn its_sweep_is_resumed() {
    let project = project();
    let sweep = "panel sweep --rig rigs/glass.yaml --vary pclk=4MHz:6MHz:1MHz --via bus --out out \
                 --resume reports/sweep";
    project.panelcheck(&Vec::from_iter(sweep.split(' '))).exits(0);
    assert!(project.read("out/results.json").contains("3 of the 3 points"));
}
