//! Suites and runs that are large: what is planned lazily, and what is refused.

use super::{EXCHANGE, UART_RIG, echoing};
use crate::project::Project;
use rstest::rstest;

#[test]
fn each_test_of_a_large_matrix_runs_and_replays_with_its_own_values() {
    let suite = r#"
sequences:
  ask:
    params: what
    steps: [uart.send: "echo ${what}.\n", uart.expect: { regex: '(?<heard>n\d+)\.', within: 60s }]
setup: [use: { sequence: ask, with: { what: "${word}" } }]
tests:
  - name: says ${n}
    matrix: { n: 0..49 }
    vars: { word: "n${n}" }
    steps: [shell: { run: [test, "${heard}", "!=", n47], exit: 0 }]
"#;
    let project = echoing(suite);
    let failed = || {
        let failed = project.results().into_iter().filter(|test| test["verdict"] != "pass");
        failed.map(|test| test["name"].clone()).collect::<Vec<_>>()
    };
    project.run(&[]).exits(1).says("49 passed");
    assert_eq!(failed(), ["says 47"]);
    std::fs::rename(project.path("out"), project.path("first")).unwrap();
    project.panelcheck(&["replay", "first", "--out", "out"]).exits(1).says("49 passed");
    assert_eq!(failed(), ["says 47"]);
}

#[test]
fn a_mistake_in_the_last_test_of_a_large_matrix_is_found_at_once() {
    let tests = "[{ name: t, matrix: { n: 200..256 }, steps: [module.command: { code: '${n}' }] }]";
    let project = Project::with(UART_RIG, &format!("tests: {tests}"));
    project.run(&[]).exits(2).says("`256` is out of range");
}

#[rstest]
#[case::steps("name: t, matrix: { n: 0..9999 }, steps: [uart.send: '${big}', uart.expect: a]")]
#[case::loops("name: t, steps: [foreach: { in: 0..9999, as: n, steps: [mark: '${big}'] }]")]
#[case::names("name: '${big}', matrix: { n: 0..9999 }, steps: [uart.expect: a]")]
fn a_small_suite_that_would_be_huge_written_out_is_refused(#[case] test: &str) {
    let suite = format!("vars: {{ big: {} }}\ntests: [{{ {test} }}]", "x".repeat(500_000));
    let said = Project::with(UART_RIG, &suite).panelcheck(&["check"]);
    said.exits(2).says("this suite is larger than 256 MiB").says("suites/suite.yaml:2:");
}

#[rstest]
#[case(1000, 1, "more than 1000000 results")]
#[case(1, 100_000, "come to more than 256 MiB")]
fn a_run_that_would_not_fit_in_memory_is_refused(
    #[case] tests: usize,
    #[case] letters: usize,
    #[case] why: &str,
) {
    let name = "t".repeat(letters);
    let suite =
        format!("tests: [{{ name: {name}, matrix: {{ n: 1..{tests} }}, steps: [{EXCHANGE}] }}]");
    let project = Project::with(UART_RIG, &suite);
    project.run(&["--repeat", "100000"]).exits(2).says(why);
    assert!(!project.path("out").exists());
}

#[rstest]
#[case("uart.expect")]
#[case("screen.text")]
fn a_regex_in_the_setup_is_not_kept_for_every_test(#[case] step: &str) {
    let tests: String = (0..1000)
        .map(|n| format!("  - {{ name: t{n}, vars: {{ n: {n} }}, steps: [uart.expect: a] }}\n"))
        .collect();
    let suite = format!("setup: [{step}: {{ regex: 'id=\\w{{32}}' }}]\ntests:\n{tests}");
    let project = Project::empty();
    project.write("suites/suite.yaml", suite);
    // Each copy would take more than a megabyte.
    let mut command = std::process::Command::new("sh");
    command.args(["-c", "ulimit -d 300000; exec \"$0\" check", env!("CARGO_BIN_EXE_panelcheck")]);
    let said = crate::project::Said::from(command.current_dir(project.path("")).output().unwrap());
    said.exits(0).says("1000 tests");
}
