//! `camera.defects` with a maker's table or a class. The faulty dots are drawn.

use super::*;
use rstest::rstest;

const TABLE: &str =
    "table: { bright: 1, dark: 3, total: 3, dark_pairs: 1, min_distance: 5mm, pitch: 0.2mm }";

/// The steps that fill the screen, draw these areas on it in the other colour, and judge it.
fn look(color: &str, dots: &[&str], limits: &str) -> String {
    let ink = if color == "white" { "black" } else { "white" };
    let dots: String =
        dots.iter().map(|it| format!("draw.fill: {{ color: {ink}, region: {it} }}, ")).collect();
    format!("draw.fill: {color}, {dots}wait: 200ms, camera.defects: {{ color: {color}, {limits} }}")
}

#[test]
fn dots_are_counted_over_a_tests_colours_and_held_to_the_table() {
    let (single, pair, three) = ("[40, 30, 1, 1]", "[120, 80, 2, 1]", "[80, 60, 3, 1]");
    // A step that does not pass looks for as long as it may.
    let refused = |color, dots, limits: &str| look(color, dots, &format!("within: 1ms, {limits}"));
    let [singles, pairs, threes, near] = [[single], [pair], [three], ["[55, 30, 1, 1]"]];
    let cases = [
        (look("white", &[single, pair], TABLE), "pass", ""),
        (refused("white", &threes, TABLE), "fail dot-limits", "groups of three dots or more is 1"),
        (refused("black", &pairs, TABLE), "fail dot-limits", "bright dots is 2"),
        (
            format!("{}, {}", look("white", &singles, TABLE), refused("black", &near, TABLE)),
            "fail dot-limits",
            "least distance between dots is 3 mm",
        ),
        (refused("white", &singles, "class: II"), "fail dot-limits", "dark pixels (type 2) is 1"),
        (look("white", &singles, "class: IV"), "pass", ""),
    ];
    let project = bench("lt7680b, panel: ../glass.yaml", "", &[HOST, CAMERA]);
    let test = |(number, case): (usize, &(String, _, _))| {
        format!("  - {{ name: t{number}, steps: [{}] }}\n", case.0)
    };
    let tests: String = cases.iter().enumerate().map(test).collect();
    project.write("suites/dots.yaml", format!("setup: [host.init: {{}}]\ntests:\n{tests}"));
    project.panelcheck(&["calibrate", "--rig", "rigs/bench.yaml"]).exits(0);
    let said = project.run(&[]);
    assert_eq!(project.verdicts(), cases.each_ref().map(|case| case.1), "{}", said.stderr);
    for (result, (.., why)) in project.results().iter().zip(&cases) {
        assert!(result["message"].as_str().unwrap().contains(why), "{}", result["message"]);
    }
    assert_eq!(measured(&project, "pairs of dark dots"), 1.0);
    assert!(project.read("out/artifacts/0-1/1-defects.svg").contains(">40, 30<"));
}

#[rstest]
#[case("table: { min_distance: 5mm }", "needs the panel's `pitch`")]
#[case("table: { min_distance: 5 }", "is not a length")]
#[case("table: {}, max_dead: 1", "or a `table`")]
#[case("class: V", "unknown value `V`")]
fn limits_that_make_no_sense_are_refused(#[case] limits: &str, #[case] why: &str) {
    let suite =
        format!("tests: [{{ name: a, steps: [camera.defects: {{ color: white, {limits} }}] }}]");
    Project::empty().write("suites/a.yaml", suite).panelcheck(&["check"]).exits(2).says(why);
}
