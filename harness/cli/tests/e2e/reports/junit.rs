//! `junit.xml`, as xmllint reads it.

use super::script::Script;
use crate::project::{Said, repository};
use panelcheck_core::Verdict::{Fail, Pass};
use panelcheck_core::event::ArtifactKind;
use std::process::Command;

fn xmllint(script: &Script, args: &[&str]) -> String {
    let output =
        Command::new("xmllint").args(args).arg(script.project.path("out/junit.xml")).output();
    let said = Said::from(output.expect("these tests need xmllint, from libxml2-utils"));
    said.exits(0).stdout.trim_end().into()
}

fn text_at(script: &Script, path: &str) -> String {
    xmllint(script, &["--xpath", &format!("string({path})")])
}

#[test]
fn hostile_text_leaves_it_well_formed_and_attaches_nothing() {
    let script = Script::hostile();
    script.report();
    let reason = text_at(&script, "//failure");
    assert!(reason.starts_with("]]></script><img") && reason.contains(r"\x1B[2J\x00"), "{reason}");
    assert!(!text_at(&script, "/").contains("[[ATTACHMENT|secret"));
}

#[test]
#[ignore = "needs the schema from the corpus"]
fn it_is_valid_against_the_corpus_schema() {
    let script = Script::hostile();
    script.report();
    let schema = repository().join("../shared/corpus/junit/junit-10.xsd");
    xmllint(&script, &["--noout", "--schema", schema.to_str().unwrap()]);
}

#[test]
fn times_have_three_decimals() {
    let mut script = Script::new();
    script.start("logo").end(Pass, "").finish().report();
    assert_eq!(text_at(&script, "//testsuite/@time"), "1.118");
}

#[test]
fn namesakes_are_told_apart_by_board_rig_and_round() {
    let mut script = Script::new();
    script.plan("alone").plan("twin").plan("twin");
    script.plan_on("a", "lt269", None, 1).plan_on("a", "lt7689", None, 1);
    script.plan_on("b", "lt269", Some("left"), 1).plan_on("b", "lt269", Some("right"), 2).report();
    let names: Vec<_> =
        (1..=7).map(|n| text_at(&script, &format!("//testcase[{n}]/@name"))).collect();
    let expected = [
        "alone",
        "twin",
        "twin #2",
        "a [lt269]",
        "a [lt7689]",
        "b [left, round 1]",
        "b [right, round 2]",
    ];
    assert_eq!(names, expected);
}

#[test]
fn earlier_attempts_and_rig_errors_are_there() {
    let mut script = Script::new();
    script
        .flaky("wobbly", "late")
        .start("broken")
        .end_attempt(Fail, "first")
        .attempt()
        .end(Fail, "second");
    script.rig_error("the supply is still on").finish().report();
    assert_eq!(
        text_at(&script, "//testcase[@name='wobbly'][not(failure)]/flakyFailure/@message"),
        "late"
    );
    assert_eq!(
        text_at(&script, "//testcase[failure/@message='second']/rerunFailure/@message"),
        "first"
    );
    assert_eq!(text_at(&script, "//testsuite[@errors=1]//error"), "the supply is still on");
}

#[test]
fn a_run_killed_after_its_last_test_is_not_green() {
    let mut script = Script::new();
    script.start("logo").end(Pass, "").report().exits(3);
    assert_eq!(text_at(&script, "//error/@type"), "killed");
}

#[test]
fn the_output_has_measurements_and_then_the_diff_as_first_attachment() {
    let mut script = Script::new();
    script.start("logo").measure("mean", 0.25).attach(ArtifactKind::Golden, "logo.png", b"1");
    script.attach(ArtifactKind::Diff, "logo.png", b"2").end(Fail, "differs").finish().report();
    assert_eq!(
        text_at(&script, "//system-out"),
        "rig: bench-1 (simulated)\nmean: 250 mA ± 130 mA (limit: at most 500 mA)\n\
         [[ATTACHMENT|out/artifacts/6.png]]\n[[ATTACHMENT|out/artifacts/5.png]]"
    );
}

#[test]
fn a_long_suite_is_one_element_with_the_totals_of_all_its_cases() {
    let mut script = Script::new();
    for number in 0..450 {
        script.start("logo").end(if number % 100 == 50 { Fail } else { Pass }, "wrong");
    }
    script.finish().report().exits(1);
    let paths = ["count(//testsuite)", "count(//testcase)", "//@tests", "//@failures"];
    assert_eq!(paths.map(|path| text_at(&script, path)), ["1", "450", "450", "4"]);
}
