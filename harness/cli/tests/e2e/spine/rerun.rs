//! `run --failed` and `run --fail-fast`.

use super::suite_of;
use crate::project::Project;

/// Each test fails on a rig while `suites/` has the file `RIG-N`.
fn project() -> Project {
    let step = "shell: { run: [test, '!', -e, '${rig.name}-${n}'], exit: 0 }";
    let suite = format!("tests: [{{ name: 't${{n}}', matrix: {{ n: 1..3 }}, steps: [{step}] }}]");
    Project::with("board: { name: one }", &suite)
}

/// Like `t1 bench pass`.
fn results(project: &Project) -> Vec<String> {
    let line = |test: &serde_json::Value| {
        ["name", "rig", "verdict"].map(|key| test[key].as_str().unwrap()).join(" ")
    };
    project.results().iter().map(line).collect()
}

const AGAIN: &[&str] = &["--failed", "out"];

#[test]
fn only_what_did_not_pass_runs_again_until_nothing_is_left() {
    let project = project();
    let error = "shell: { run: [./missing], exit: 0 }";
    project.write("suites/bench-2", "").write("suites/two.yaml", suite_of(&[error]));
    project.run(&["--repeat", "2"]).exits(1);
    project.run(AGAIN).exits(1).says("--failed left tests out");
    assert_eq!(results(&project), ["t2 bench fail", "test 0 bench error"]);

    std::fs::remove_file(project.path("suites/bench-2")).unwrap();
    project.run(&["--failed", "out", "--repeat", "2", "--filter", "t2"]).exits(0);
    assert_eq!(results(&project), ["t2 bench pass"; 2]);
    project.run(AGAIN).exits(2).says("leaves no test to run");
    assert_eq!(results(&project).len(), 2);
}

#[test]
fn a_failure_runs_again_on_its_own_board_and_rig() {
    let project = project();
    project.write("rigs/twin.yaml", "board: { name: one }");
    project.write("rigs/other.yaml", "board: { name: two }");
    project.write("suites/twin-1", "").write("suites/other-3", "").run(&["--each-rig"]).exits(1);
    for arguments in [AGAIN, &["--failed", "out", "--each-rig"]] {
        project.run(arguments).exits(1);
        assert_eq!(results(&project), ["t1 twin fail", "t3 other fail"]);
    }
}

#[test]
fn a_failure_that_cannot_run_again_is_said_and_an_old_skip_is_not() {
    let project = project();
    let two = "tests: [{ name: gone, steps: [shell: { run: ['false'], exit: 0 }] }]";
    let later = "tests: [{ name: later, skip: not yet, steps: [uart.expect: a] }]";
    project.write("suites/two.yaml", two).write("suites/later.yaml", later);
    project.write("rigs/other.yaml", "board: { name: two }");
    project.write("suites/other-1", "").write("suites/bench-2", "").run(&[]).exits(1);
    for file in ["suites/two.yaml", "rigs/other.yaml", "suites/bench-2"] {
        std::fs::remove_file(project.path(file)).unwrap();
    }
    let said = project.run(AGAIN);
    said.exits(0)
        .says("no suite of this run has this test")
        .says("no rig of this run has its board");
    let expected = ["t2 bench pass", "gone bench skip", "gone other skip", "t1 other skip"];
    assert_eq!(results(&project), expected);
}

#[test]
fn a_folder_that_holds_no_run_is_refused() {
    project().run(&["--failed", "suites"]).exits(2).says("holds no journal.jsonl");
}

#[test]
fn after_a_failure_no_test_starts_and_the_rest_can_be_run_later() {
    let project = project();
    project.write("suites/bench-2", "");
    project
        .run(&["--fail-fast", "--repeat", "2"])
        .exits(1)
        .says("`t2` failed, with 4 tests not run");
    assert_eq!(project.verdicts(), ["pass", "fail wrong-exit", "skip", "skip", "skip", "skip"]);
    assert!(project.read("out/summary.md").contains("--fail-fast"));
    project.run(&["--fail-fast"]).exits(1);
    project.run(AGAIN).exits(1);
    assert_eq!(results(&project), ["t2 bench fail", "t3 bench pass"]);
}

#[test]
fn neither_an_error_nor_a_failure_that_passes_on_a_retry_stops_the_run() {
    let once = "shell: { run: [sh, -c, '! mkdir tried'], exit: 0 }";
    let tests = ["shell: { run: [./missing], exit: 0 }", once, once];
    let project = Project::with("name: bench", &suite_of(&tests));
    project.run(&["--fail-fast", "--retries", "1"]).exits(3).says("2 passed (1 flaky)");
}

#[test]
fn a_test_under_way_on_another_rig_gets_its_verdict() {
    let wait = |until| format!("until {until}; do sleep 0.02; done");
    let (begun, failed) =
        (wait("[ -e begun ]"), wait("grep -q test_finished ../out/journal.jsonl"));
    let script = format!("case $1 in bench) {begun}; exit 1;; *) touch begun; {failed};; esac");
    let step = "shell: { run: [sh, meet, '${rig.name}'], exit: 0 }";
    let project = Project::with("name: bench", &suite_of(&[step, step]));
    project.write("suites/meet", script).write("rigs/twin.yaml", "name: twin");
    project.run(&["--fail-fast", "--each-rig"]).exits(1);
    assert_eq!(project.verdicts(), ["fail wrong-exit", "skip", "pass", "skip"]);
}

#[test]
fn neither_kind_of_run_opens_a_gate() {
    let project = project();
    let fails = "shell: { run: [test, -e, mended], exit: 0 }";
    project.write("suites/two.yaml", suite_of(&[fails, fails])).write("app.bin", "app");
    project.write("gate.yaml", "require: [{ suite: suite }]\nfirmware: declared");
    let gate = || project.panelcheck(&["gate", "gate.yaml", "out", "--firmware", "app.bin"]);
    project.run(&["--firmware", "app.bin"]).exits(1);
    gate().exits(0);
    project.run(&["--firmware", "app.bin", "--fail-fast"]).exits(1);
    gate().exits(1).says("error[stopped-early]");
    project.write("suites/mended", "").run(&["--firmware", "app.bin", "--failed", "out"]).exits(0);
    gate().exits(1).says("error[filtered]");
}

#[test]
fn a_farm_refuses_to_stop_at_the_first_failure() {
    let words = ["farm", "run", "--server", "nats://127.0.0.1:1", "--fail-fast"];
    project().panelcheck(&words).exits(2).says("leave out --fail-fast");
}
