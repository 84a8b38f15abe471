//! Ranges, sums, `until`, `if` and `setup_once`.

use super::suite_of;
use crate::project::Project;
use rstest::rstest;

const PASS: &str = "shell: { run: ['true'], exit: 0 }";
const PAIR: &str = r"shell: { run: [echo, 0x10 250], regex: '(?<a>\S+) (?<b>\S+)' }";
/// Counts its own runs, as `${n}`.
const COUNT: &str = r"shell: { run: [sh, -c, 'echo >> runs; wc -l < runs'], regex: '(?<n>\d+)' }";

fn bench(suite: &str) -> Project {
    Project::with("labels: lab\nvars: { kind: oven }", suite)
}

#[rstest]
#[case("0..3", "0 1 2 3")]
#[case("1..-1", "1 0 -1")]
#[case("0x0F..0x10", "15 16")]
#[case("[0..3]", "0..3")]
fn a_range_has_both_its_ends(#[case] range: &str, #[case] names: &str) {
    let project =
        bench(&format!("tests: [{{ name: '${{n}}', matrix: {{ n: {range} }}, steps: [{PASS}] }}]"));
    project.run(&[]).exits(0);
    let results = project.results();
    assert_eq!(
        Vec::from_iter(results.iter().map(|it| it["name"].as_str().unwrap())).join(" "),
        names
    );
}

#[rstest]
#[case("foreach: { in: 0..x, as: n, steps: [] }", "whole numbers")]
#[case("foreach: { in: 0..9999999999, as: n, steps: [] }", "at most 100000")]
#[case("assert: { calc: '${b} -', min: 0 }", "expected a number, found the end")]
#[case("assert: { calc: '${b}', value: 1, min: 0 }", "either `value` or `calc`")]
#[case("if: { has: camara, steps: [] }", "did you mean `camera`?")]
#[case("if: { steps: [] }", "`if` needs")]
#[case("repeat: { times: 1, as: a, capture: b, steps: [] }", "given twice")]
fn a_mistake_is_found_when_the_suite_is_loaded(#[case] step: &str, #[case] said: &str) {
    bench(&suite_of(&[&format!("{PAIR}, {step}")]))
        .run(&[])
        .exits(2)
        .says(said)
        .says("suite.yaml:3:");
}

#[test]
fn sums_are_worked_out_under_their_own_key_and_text_stays_text() {
    let steps = [
        "assert: { calc: '${b} - ${a}', equals: 234 }",
        "calc: { value: '${b} / ${a}', capture: c }, assert: { value: '${c}', equals: 15.625 }",
        "assert: { value: '${b} - ${a}', equals: 250 - 0x10 }",
        "assert: { calc: '${b} - ${a}', max: 233 }",
        "assert: { calc: '${b} / (${a} - 16)', min: 0 }",
    ];
    let tests = steps.map(|step| format!("{PAIR}, {step}"));
    let project = bench(&suite_of(&tests.each_ref().map(String::as_str)));
    project.run(&[]).exits(1).says("the value is 234; expected at most 233");
    assert_eq!(project.verdicts(), ["pass", "pass", "pass", "fail wrong-value", "error bad-value"]);
}

#[test]
fn until_tries_again_and_keeps_only_the_reading_that_passed() {
    let round = format!("{COUNT}, assert: {{ name: count, value: '${{n}}', min: 3 }}");
    let project =
        bench(&suite_of(&[&format!("until: {{ within: 1h, pause: 1ms, steps: [{round}] }}")]));
    project.run(&[]).exits(0);
    let measured = project.results()[0]["measurements"].take();
    assert_eq!(measured.as_array().unwrap().len(), 2);
    assert_eq!((&measured[0]["value"], &measured[1]["max"]), (&3.0.into(), &3600.0.into()));
    project.panelcheck(&["replay", "out", "--out", "again"]).exits(0);
}

#[test]
fn until_fails_after_its_budget_and_stops_at_an_error_of_the_rig() {
    let until = |steps: &str| format!("until: {{ within: 100ms, steps: [{steps}] }}");
    let late = format!("wait: 200ms, {}", until(PASS));
    let (never, broken) =
        (until("shell: { run: ['false'], exit: 0 }"), until(&format!("{COUNT}, shell: ['false']")));
    let project = bench(&suite_of(&[&never, &broken, &late]));
    project.run(&[]).exits(1).says("it passed in none of");
    assert_eq!(project.verdicts(), ["fail wrong-exit", "error program-failed", "error uncertain"]);
    assert_eq!(project.read("suites/runs"), "\n");
}

#[rstest]
#[case("if", "labels: lab", true)]
#[case("if", "labels: lab, has: camera", false)]
#[case("unless", "has: camera", true)]
#[case("if", "value: '${rig.kind}', equals: oven", true)]
#[case("unless", "value: '${rig.kind}', equals: oven", false)]
#[case("if", "value: '${b}', min: 250", true)]
#[case("if", "calc: '${b} - ${a}', max: 233", false)]
fn steps_run_only_where_their_condition_holds(
    #[case] step: &str,
    #[case] keys: &str,
    #[case] ran: bool,
) {
    let project = bench(&suite_of(&[&format!("{PAIR}, {step}: {{ {keys}, steps: [{COUNT}] }}")]));
    project.run(&[]).exits(0);
    assert_eq!(project.path("suites/runs").exists(), ran);
}

#[test]
fn a_rig_need_not_serve_what_it_will_not_run_but_must_check_something() {
    let only = |keys| format!("if: {{ {keys}, steps: [uart.expect: ready] }}");
    let (by_role, by_value) = (only("has: uart"), only("value: '${rig.kind}', equals: hob"));
    let project = bench(&suite_of(&[&format!("{by_role}, {by_value}, {PASS}"), &by_role]));
    project.run(&[]).exits(3);
    assert_eq!(project.verdicts(), ["pass", "error no-check"]);
}

#[test]
fn setup_once_runs_until_it_has_passed_and_its_values_last() {
    let once = format!("setup_once: [{COUNT}, assert: {{ value: '${{n}}', min: 2 }}]");
    let test = "assert: { value: '${n}', equals: 2 }";
    let project = bench(&format!("{once}\n{}", suite_of(&[test; 3])));
    project.run(&[]).exits(1);
    assert_eq!(project.verdicts(), ["fail wrong-value", "pass", "pass"]);
    assert_eq!(project.read("suites/runs").lines().count(), 2);
    project.panelcheck(&["replay", "out", "--out", "again"]).exits(1).says("2 passed");
}

#[test]
fn an_image_that_setup_once_flashed_counts_for_every_test() {
    let project = Project::empty();
    project.panelcheck(&["init", ".", "--board", "cortex"]).exits(0);
    let test = "uart.expect: { text: ready, within: 60s }";
    let suite = "name: mine\nsetup_once: [swd.flash: '${firmware}']\nsetup: [power: cycle]";
    project.write("mine.yaml", format!("{suite}\n{}", suite_of(&[test; 2])));
    project.write("policy.yaml", "require: [suite: mine]\nfirmware: flashed");
    let firmware = "--firmware=suites/cortex/firmware/good.elf";
    project.run(&["mine.yaml", firmware]).exits(0);
    assert_eq!(project.read("out/journal.jsonl").matches("firmware_verified").count(), 1);
    project.panelcheck(&["gate", "policy.yaml", "out", firmware]).exits(0);
}

#[rstest]
fn a_key_with_two_names_is_taken_under_both(#[values(0, 1)] name: usize) {
    let [color, region, capture, median] = panelcheck_yaml::SYNONYMS.map(|names| names[name]);
    let steps = format!(
        "draw.fill: {{ {color}: red, {region}: [0, 0, 8, 8] }}, screen.{color}: {{ {color}: red, {region}: [0, 0, 8, 8] }}, \
         host.read: {{ register: STSR, {capture}: a }}, swd.read: {{ address: 0, {capture}: b }}, \
         current.measure: {{ over: 1s, {median}: {{ max: 1A }} }}, \
         module.soak: {{ count: 9, commands: [ready], {median}: {{ max: 1s }} }}"
    );
    Project::empty().write("suites/a.yaml", suite_of(&[&steps])).panelcheck(&["check"]).exits(0);
}
