//! `history` and `diff`.

use super::{image, run_of};
use crate::project::Project;
use crate::reports::script::Script;
use panelcheck_core::Verdict::{self, Error, Fail, Pass};
use serde_json::{Value, json};

/// A project that has imported these runs from elsewhere.
pub fn having(runs: &[Script]) -> Project {
    let (project, elsewhere) = (Project::empty(), Project::empty());
    runs.iter().zip(0..).for_each(|(run, name)| run.save(&elsewhere, &format!("nightly/{name}")));
    project.panelcheck(&["history", "import", elsewhere.path("").to_str().unwrap()]).exits(0);
    project
}

pub fn ask(project: &Project, question: &str) -> Value {
    project.panelcheck(&["history", question]).exits(0);
    project.panelcheck(&["history", question, "--json"]).exits(0).json()
}

pub fn night(firmware: &str, hours_ago: i64, verdict: Verdict, microamps: f64) -> Script {
    let mut run = run_of(firmware, hours_ago);
    run.start("sleep").draw(microamps).end(verdict, "high").finish();
    run
}

/// Passes if the file `ok` is there.
const SUITE: &str = "tests: [{ name: there, steps: [shell: { run: [test, -e, ../ok], exit: 0 }] }]";

#[test]
fn the_first_bad_firmware_is_found_whatever_the_order_of_import_and_past_rig_errors() {
    let nights = [("d", 1, Fail), ("a", 4, Pass), ("c", 2, Error), ("b", 3, Fail), ("z", 5, Fail)];
    let project = having(&nights.map(|(image, hours, verdict)| night(image, hours, verdict, 1.0)));
    let failing = &ask(&project, "failures")["failures"][0];
    assert_eq!(failing["runs"], 2);
    assert_eq!(failing["first_bad"]["firmware"], image("b").sha256);
    assert_eq!(failing["last_good"]["firmware"], image("a").sha256);
}

#[test]
fn a_run_says_whether_its_failure_is_new() {
    let project = Project::with("name: bench", SUITE);
    project.write("reports/.keep", "").write("ok", "").run(&[]).exits(0);
    std::fs::remove_file(project.path("ok")).unwrap();
    project.run(&[]).exits(1).says("new failure: it last passed on");
    assert_eq!(project.results()[0]["past"]["new"], true);
    project.run(&["--no-history"]).exits(1);
    project.run(&[]).exits(1).says("it failed in 1 run before this");
    project.panelcheck(&["report", "out"]).says("it failed in 1 run before this");
}

#[test]
fn concurrent_runs_all_reach_a_history_that_none_had_made() {
    let project = Project::with("name: bench", SUITE);
    project.write("ok", "");
    std::thread::scope(|scope| {
        for number in 0..8 {
            let (project, rig) = (&project, format!("{number}.yaml"));
            scope.spawn(move || {
                _ = project.write(&rig, "{}").panelcheck(&["run", "--rig", &rig]).exits(0)
            });
        }
    });
    assert_eq!(ask(&project, "runs")["runs"].as_array().unwrap().len(), 8);
    project.panelcheck(&["history", "import", "reports"]).exits(0).says("0 runs; 8 known");
}

#[test]
fn a_damaged_or_newer_history_is_left_alone_and_changes_no_verdict() {
    let project = Project::with("name: bench", SUITE);
    project.write("ok", "").panelcheck(&["run"]).exits(0);
    let mut newer = std::fs::read(project.path("reports/history.sqlite")).unwrap();
    // SQLite keeps `user_version` in bytes 60 to 63.
    newer[63] = 99;
    for (bytes, why) in [(newer, "has format 99"), (vec![b'x'; 500], "not a database")] {
        project.write("reports/history.sqlite", &bytes).run(&[]).exits(0).says(why);
        project.panelcheck(&["history"]).exits(2).says(why);
        assert_eq!(std::fs::read(project.path("reports/history.sqlite")).unwrap(), bytes);
    }
}

#[test]
fn flakiness_is_laid_at_the_door_of_its_rig_and_a_new_firmwares_failure_is_none() {
    let mut retried = run_of("a", 9);
    retried.rig = "bench-2";
    retried.flaky("sleep", "late").finish();
    let nights = [("a", 5, Pass), ("a", 4, Fail), ("a", 3, Pass), ("b", 2, Fail)];
    let mut runs =
        Vec::from(nights.map(|(image, hours, verdict)| night(image, hours, verdict, 1.0)));
    runs.push(retried);
    let row = |rig, results, retried, contradicted| json!({ "suite": "boot", "name": "sleep", "rig": rig, "results": results, "retried": retried, "contradicted": contradicted, "firmware_unknown": 0 });
    let flaky = json!([row("bench-2", 1, 1, 0), row("bench-1", 4, 0, 1)]);
    assert_eq!(ask(&having(&runs), "flaky")["flaky"], flaky);
}

#[test]
fn a_current_that_creeps_up_is_seen_before_it_fails() {
    let runs: Vec<_> =
        (0..8).map(|n| night("a", 100 - i64::from(n), Pass, f64::from(50 + 2 * n))).collect();
    let drift = &ask(&having(&runs), "drift")["drifting"][0]["drift"];
    // From 64 µA to 80 µA, at 2 µA a run.
    assert!((drift["runs_left"].as_f64().unwrap() - 8.0).abs() < 1e-6, "{drift}");
}

#[test]
fn a_bad_folder_is_named_and_the_others_are_imported() {
    let project = Project::empty();
    night("a", 1, Pass, 1.0).save(&project, "in/good");
    project.write("in/bad/journal.jsonl", "nonsense\n");
    let said = project.panelcheck(&["history", "import", "in"]);
    said.exits(2).says("in/bad/journal.jsonl:1").says("imported 1 run");
}

#[test]
fn diff_shows_verdicts_that_changed_and_measurements_that_moved() {
    let project = Project::empty();
    night("a", 2, Pass, 50.0).save(&project, "a");
    night("b", 1, Pass, 51.0).save(&project, "b");
    night("c", 1, Fail, 100.0).save(&project, "c");
    project
        .panelcheck(&["diff", "a", "b"])
        .exits(0)
        .says("no verdict changed")
        .says("no measurement moved");
    project
        .panelcheck(&["diff", "a", "c"])
        .exits(1)
        .says("pass    fail   boot > sleep")
        .says("+100.0%");
}
