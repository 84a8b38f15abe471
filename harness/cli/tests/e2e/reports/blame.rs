//! Which step a verdict is laid at.

use crate::project::Project;
use rstest::rstest;

const FINE: &str = "shell: { run: ['true'], exit: 0 }";
const WRONG: &str = "shell: { run: ['false'], exit: 0 }";

fn test(steps: &str) -> String {
    format!("tests: [{{ name: it, steps: [{steps}] }}]")
}

/// The step that the terminal names for the one test, which does not pass.
fn blamed(project: &Project) -> Option<String> {
    let said = project.run(&[]);
    assert!([1, 3].contains(&said.exit), "{said:?}");
    let at = said.stderr.lines().find_map(|line| line.trim().strip_prefix("at "))?;
    Some(at.split_once(": ")?.1.into())
}

#[rstest]
#[case::inside(test(&format!("repeat: {{ times: 2, steps: [{WRONG}] }}")), "shell: { run: [false]")]
#[case::after_a_loop(test(&format!("repeat: {{ times: 2, steps: [{FINE}] }}, {WRONG}")), "shell: { run: [false]")]
#[case::holder(test(&format!("until: {{ within: 1us, steps: [wait: 1ms, {FINE}] }}")), "until")]
#[case::holder_inside(test(&format!("repeat: {{ times: 2, steps: [until: {{ within: 1us, steps: [{FINE}] }}] }}")), "until")]
#[case::teardown(format!("teardown: [{WRONG}, wait: 1ms]\ntests: [{{ name: it, steps: [{FINE}] }}]"), "shell: { run: [false]")]
#[case::bad_value(test(&format!("calc: {{ value: '1', capture: it }}, wait: '${{it}}', {FINE}")), "wait")]
fn the_step_that_did_not_pass_is_the_one_named(#[case] suite: String, #[case] step: &str) {
    let project = Project::with("name: bench", &suite);
    let blamed = blamed(&project).unwrap().replace(['"', '\''], "");
    assert!(blamed.starts_with(step), "{blamed}");
}

#[test]
fn no_step_is_named_if_all_passed() {
    let suite = "tests: [{ name: it, steps: [screen.color: { color: black }] }]";
    let project = Project::with("screen: { command: [cat, dark.png] }", suite);
    image::RgbImage::new(8, 8).save(project.path("rigs/dark.png")).unwrap();
    assert_eq!(blamed(&project), None);
    assert_eq!(project.verdicts(), ["error no-sign-of-life"]);
}
