//! Which tests run where, and how often.

use super::suite_of;
use crate::project::Project;

const PASS: &str = "shell: { run: ['true'], exit: 0 }";

fn rigs_used(project: &Project) -> Vec<String> {
    project.results().iter().map(|test| test["rig"].as_str().unwrap_or_default().into()).collect()
}

#[test]
fn a_suite_runs_once_for_each_kind_of_board_or_on_each_rig() {
    let project = Project::with("board: { chip: lt269 }", &suite_of(&[PASS]));
    project
        .write("rigs/twin.yaml", "board: { chip: lt269 }")
        .write("rigs/other.yaml", "board: { chip: lt3688 }");
    project.write("rigs/spare/unused.yaml", "board: { chip: lt7689 }");
    project.run(&[]).exits(0);
    let used = rigs_used(&project);
    assert!(used == ["bench", "other"] || used == ["twin", "other"], "{used:?}");
    project.run(&["--each-rig"]).exits(0);
    assert_eq!(rigs_used(&project), ["bench", "twin", "other"]);
}

#[test]
fn rigs_work_in_parallel() {
    let meet = "shell: { run: [sh, -c, 'touch ${rig.name}; until [ -e bench -a -e twin ]; do sleep 0.02; done'], exit: 0 }";
    let project = Project::with("name: bench", &suite_of(&[meet]));
    project.write("rigs/twin.yaml", "name: twin").run(&["--each-rig"]).exits(0);
}

#[test]
fn a_suite_that_no_rig_fits_is_skipped_and_nothing_run_is_no_success() {
    let project = Project::with(
        "board: { chip: lt269 }",
        &format!("requires: {{ chip: lt7689 }}\n{}", suite_of(&[PASS])),
    );
    project.write("suites/uart.yaml", suite_of(&["uart.expect: a"]));
    project.run(&[]).exits(2);
    assert_eq!(project.verdicts(), ["skip", "skip"]);
    assert_eq!(project.results()[0]["message"], "no rig offers the chip lt7689");
    project.write("suites/works.yaml", suite_of(&[PASS])).run(&[]).exits(0);
    project.run(&["--filter", "no such test"]).exits(2);
}

#[test]
fn filters_tags_and_rounds_select_the_tests() {
    let suite = format!(
        "tags: all\ntests:\n  - {{ name: one, tags: smoke, steps: [{PASS}] }}\n  - {{ name: two, steps: [{PASS}] }}"
    );
    let project = Project::with("name: bench", &suite);
    let names = |args: &[&str]| {
        project.run(args).exits(0);
        project
            .results()
            .iter()
            .map(|test| test["name"].as_str().unwrap())
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(names(&["--tag", "smoke", "--repeat", "2"]), "one one");
    assert_eq!(names(&["--tag", "all", "--exclude-tag", "smoke"]), "two");
    assert_eq!(names(&["--filter", "suite > tw"]), "two");
}

#[test]
fn a_pass_after_a_retry_is_flaky_and_the_first_attempt_is_kept() {
    let second_time =
        "shell: { run: [sh, -c, '[ -e tried ] || { touch tried; exit 1; }'], exit: 0 }";
    let project = Project::with("name: bench", &suite_of(&[second_time, PASS]));
    project.run(&["--retries", "2"]).exits(0);
    let flaky: Vec<_> = project.results().iter().map(|test| test["flaky"].clone()).collect();
    assert_eq!(flaky, [true, false]);
    assert!(project.read("out/junit.xml").contains("<flakyFailure"));
}

#[test]
fn a_project_is_found_from_its_suite_and_each_run_gets_a_folder() {
    let project = Project::empty();
    project.write("deep/rigs/a.yaml", "name: a").write("deep/suites/x/a.yaml", suite_of(&[PASS]));
    for _ in 0..2 {
        project.panelcheck(&["run", "deep/suites/x/a.yaml"]).exits(0).says("report.html");
    }
    assert!(project.path("deep/reports/latest/junit.xml").is_file());
    let entries = project.path("deep/reports").read_dir().unwrap().map(Result::unwrap);
    assert_eq!(entries.filter(|entry| entry.file_type().unwrap().is_dir()).count(), 2);
}

#[test]
fn many_rigs_get_the_open_files_that_they_need_or_are_told_why_not() {
    let project = Project::empty();
    project.write(
        "suites/suite.yaml",
        super::suite_of(&[r#"uart.send: "echo 1\n", uart.expect: { text: 1, within: 60s }"#]),
    );
    for number in 0..20 {
        crate::mock::Device::echoing(&project.path(&format!("tty{number}")));
        project.write(&format!("rigs/{number}.yaml"), format!("uart: {{ port: ../tty{number} }}"));
    }
    let run_after = |limit: &str| {
        let mut shell = std::process::Command::new("bash");
        // It inherits the ptys of every test that runs beside this one.
        let close = r#"for it in $(ls /proc/$$/fd); do ((it > 2)) && eval "exec $it>&-"; done"#;
        let script = format!("{close}; {limit}; exec \"$0\" run --each-rig --out out");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_panelcheck")]).current_dir(project.path(""));
        crate::project::Said::from(shell.output().unwrap())
    };
    run_after("ulimit -S -n 24").exits(0);
    assert_eq!(project.verdicts(), ["pass"; 20]);
    run_after("ulimit -n 200").says("20 rigs may need 256 open files, and the limit is 200");
}
