//! Every test and every rig is accounted for.

use super::suite_of;
use crate::project::Project;

const PASS: &str = "shell: { run: ['true'], exit: 0 }";
/// It passes where `${rig.works}` is `true`, and elsewhere is an error of the rig.
const NEEDS_RIG: &str = "shell: ['${rig.works}'], shell: { run: ['true'], exit: 0 }";
const SUPPLY: &str = "power: { on: ['true'], off: ['true'], boot_time: 1ms }";

fn outcomes(project: &Project) -> Vec<String> {
    let outcome = |test: &serde_json::Value| {
        ["name", "rig", "verdict"].map(|key| test[key].as_str().unwrap()).join(" ")
    };
    project.results().iter().map(outcome).collect()
}

#[test]
fn a_rig_that_cannot_serve_one_test_runs_the_others_and_the_skip_is_told() {
    let suite = suite_of(&[&format!("power: on, {PASS}"), NEEDS_RIG]);
    let project = Project::with(&format!("vars: {{ works: 'true' }}\n{SUPPLY}"), &suite);
    project.write("rigs/dead.yaml", "vars: { works: 'false' }");
    project.run(&["--each-rig"]).exits(3).says("dead cannot serve `power`");
    let due = ["test 0 bench pass", "test 1 bench pass", "test 0 dead skip", "test 1 dead error"];
    assert_eq!(outcomes(&project), due);
}

#[test]
fn a_test_is_skipped_for_each_kind_of_board_that_cannot_serve_it() {
    let suite = suite_of(&[&format!("power: on, {PASS}"), PASS]);
    let project = Project::with(&format!("board: {{ name: oven }}\n{SUPPLY}"), &suite);
    project.write("rigs/hob.yaml", "board: { name: hob }").run(&[]).exits(0);
    let due = ["test 0 hob skip", "test 1 hob pass", "test 0 bench pass", "test 1 bench pass"];
    assert_eq!(outcomes(&project), due);
    project.run(&["--deny", "skips"]).exits(3).says("Skips are denied");
    project.panelcheck(&["report", "out"]).exits(3);
    project.run(&["--deny", "warnings"]).exits(0);
}

#[test]
fn rigs_of_one_kind_each_take_the_tests_that_only_they_can_serve() {
    let needs = |name| format!("shell: {{ run: [echo, '${{rig.{name}}}'], exit: 0 }}");
    let project = Project::with("vars: { a: 1 }", &suite_of(&[&needs("a"), &needs("b")]));
    project.write("rigs/twin.yaml", "vars: { b: 1 }").panelcheck(&["check"]).exits(0);
    project.run(&[]).exits(0);
    assert_eq!(outcomes(&project), ["test 0 bench pass", "test 1 twin pass"]);
}

#[test]
fn a_suite_for_a_protocol_is_not_skipped_on_boards_that_speak_another() {
    let suite = format!("requires: {{ protocol: levetop-2 }}\n{}", suite_of(&[PASS]));
    let rig = |protocol| {
        format!(
            "board: {{ name: {protocol} }}\nuart: {{ port: ../{protocol}, protocol: {protocol} }}"
        )
    };
    let project = Project::with(&rig("levetop-2"), &suite);
    project.write("rigs/other.yaml", rig("dgus-2")).run(&["--deny", "skips"]).exits(0);
    assert_eq!(outcomes(&project), ["test 0 bench pass"]);
}

#[test]
fn a_rig_that_got_no_work_is_named() {
    let suite = format!("requires: {{ board: oven }}\n{}", suite_of(&[PASS]));
    let project = Project::with("board: { name: oven }", &suite);
    project.write("rigs/hob.yaml", "board: { name: hob }");
    project.run(&[]).exits(0).says("These rigs got no work: hob.");
    assert!(project.read("out/results.json").contains("rig-idle"));
    let said = project.write("rigs/twin.yaml", "board: { name: oven }").run(&[]);
    let unused = if project.results()[0]["rig"] == "twin" { "bench" } else { "twin" };
    said.exits(0).says(&format!("These rigs got no work: hob, {unused}."));
}

#[test]
fn what_a_broken_rig_cannot_tell_goes_to_one_that_works() {
    // The good rig waits until the broken one has tried something.
    let steps = "shell: [sh, -c, '${rig.works}'], shell: { run: ['true'], exit: 0 }";
    let project = Project::empty();
    project.write("rigs/good.yaml", "vars: { works: 'until [ -e tried ]; do sleep 0.02; done' }");
    project.write("rigs/broken.yaml", "vars: { works: 'touch tried; false' }");
    for number in 0..10 {
        project.write(&format!("suites/{number}.yaml"), suite_of(&[steps]));
    }
    project.run(&["--retries", "1"]).exits(0).says("broken: warning[rig-resting]");
    assert_eq!(outcomes(&project), ["test 0 good pass"; 10]);
    let results = project.results();
    let moved = results.iter().find(|test| test["flaky"] == true).unwrap();
    assert_eq!(moved["earlier_attempts"][1]["rig"], "broken");
}

#[test]
fn a_failure_is_never_handed_to_another_rig_and_broken_rigs_still_end_the_run() {
    let project = Project::with(
        "vars: { works: 'false' }",
        &suite_of(&["shell: { run: ['false'], exit: 0 }", NEEDS_RIG]),
    );
    project.write("rigs/twin.yaml", "vars: { works: 'false' }").run(&[]).exits(1);
    assert_eq!(project.verdicts(), ["fail wrong-exit", "error program-failed"]);
    let earlier =
        |test: usize| project.results()[test]["earlier_attempts"].as_array().unwrap().len();
    assert_eq!([earlier(0), earlier(1)], [0, 1]);
}

#[test]
fn warnings_of_tests_that_pass_are_printed_once_and_can_be_denied() {
    let project = Project::empty();
    project.panelcheck(&["init", "."]).exits(0);
    let show = "module.command: { name: picture, index: 5 }, screen.match: { golden: modules/weather.png, within: 60s }";
    let steps = format!(
        "power: cycle, module.expect: boot, wait: 200ms, {show}, module.command: ready, screen.match: {{ golden: modules/weather.png, within: 10ms }}"
    );
    project.write("mine.yaml", suite_of(&[&steps, &steps]));
    let run = |more: &[&str]| {
        project.run(&[&["mine.yaml", "--rig", "rigs/sim-lt269.yaml"], more].concat())
    };
    assert_eq!(run(&[]).exits(0).stderr.matches("warning[already-shown]: ").count(), 1);
    run(&["--deny", "skips,warnings"]).exits(3).says("Warnings are denied, and 2 tests had one");
}

#[test]
fn every_kind_of_finding_is_declared_once_and_explained() {
    let project = Project::empty();
    let listed = project.panelcheck(&["explain"]).stdout;
    let kinds: Vec<&str> = listed.lines().filter_map(|line| line.split(' ').next()).collect();
    assert!(kinds.windows(2).all(|pair| pair[0] < pair[1]), "{listed}");
    let faults = project.panelcheck(&["sim", "faults", "--json"]).json()["faults"].take();
    for fault in faults.as_array().unwrap() {
        assert!(kinds.contains(&fault["finding"].as_str().unwrap()), "{fault}");
    }
    project.panelcheck(&["explain", "error[stuck-line]:"]).exits(0).says("What to do: ");
    project.panelcheck(&["explain", "stuck-lines"]).exits(2).says("did you mean `stuck-line`?");
}
