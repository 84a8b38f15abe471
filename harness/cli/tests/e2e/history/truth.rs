//! What the history calls flaky, failing and new.

use super::questions::{ask, having, night};
use super::readings::trends;
use super::run_of;
use crate::project::Project;
use crate::reports::script::Script;
use panelcheck_core::Verdict::{self, Error, Fail, Pass};
use panelcheck_core::event::{ArtifactKind, Event, Input, Unit};
use rstest::rstest;
use serde_json::Value;

/// Passes if the file `ok` is there.
const SUITE: &str =
    "name: boot\ntests: [{ name: there, steps: [shell: { run: [test, -e, ../ok], exit: 0 }] }]";

fn bench() -> Project {
    let project = Project::with("name: bench", SUITE);
    project.write("reports/.keep", "");
    project
}

fn listed(answer: &Value, list: &str, key: &str) -> Vec<String> {
    answer[list].as_array().unwrap().iter().map(|it| it[key].as_str().unwrap().into()).collect()
}

fn on(rig: &'static str, hours_ago: i64, verdict: Verdict) -> Script {
    let mut run = run_of("a", hours_ago);
    run.rig = rig;
    run.start("sleep").end(verdict, "high").finish();
    run
}

#[rstest]
#[case::its_golden_approved("golden/logo.png", Fail, 0)]
#[case::its_first_golden("golden/320x240/logo.png", Error, 0)]
#[case::its_suite_mended("suites/boot.yaml", Fail, 0)]
#[case::an_include_mended("suites/lib/limits.yaml", Fail, 0)]
#[case::its_rig_mended("rigs/bench-1.yaml", Error, 0)]
#[case::another_tests_golden("golden/menu.png", Fail, 1)]
#[case::nothing("", Fail, 1)]
fn a_pass_after_a_change_to_what_the_test_rests_on_is_not_flaky(
    #[case] changed: &str,
    #[case] before: Verdict,
    #[case] flaky: usize,
) {
    let files =
        "golden/logo.png golden/menu.png suites/boot.yaml suites/lib/limits.yaml rigs/bench-1.yaml";
    let input = |file: &str, hash: &str| Input { file: file.into(), sha256: hash.into() };
    let [mut first, mut second] = [run_of("a", 2), run_of("a", 1)];
    first.info().inputs = files.split(' ').map(|file| input(file, "old")).collect();
    let kept = files.split(' ').filter(|file| *file != changed).map(|file| input(file, "old"));
    second.info().inputs = kept.chain([input(changed, "new")]).collect();
    first
        .start("logo")
        .attach(ArtifactKind::Candidate, "logo.png", b"")
        .end(before, "differs")
        .finish();
    second.start("logo").end(Pass, "").finish();
    assert_eq!(listed(&ask(&having(&[first, second]), "flaky"), "flaky", "name").len(), flaky);
}

#[test]
fn other_variables_another_unit_or_an_interruption_make_no_test_flaky() {
    let mut runs = [(4, Pass), (3, Fail), (2, Fail)].map(|it| night("a", it.0, it.1, 1.0));
    runs[1].info().arguments.push("--var=limit=1".into());
    runs[2].info().unit = Some(Unit { serial: Some("B".into()), ..Unit::default() });
    let mut cut = run_of("a", 1);
    cut.start("sleep").then(|_| Event::RunFinished { interrupted: true });
    let runs: Vec<_> = runs.into_iter().chain([cut]).collect();
    assert!(listed(&ask(&having(&runs), "flaky"), "flaky", "name").is_empty());
}

#[test]
fn with_no_firmware_named_a_test_is_flaky_once_it_has_changed_its_mind_twice() {
    let project = bench();
    project.run(&[]).exits(1);
    project.write("ok", "").run(&[]).exits(0);
    project.panelcheck(&["history", "flaky"]).says("no test was flaky");
    std::fs::remove_file(project.path("ok")).unwrap();
    project.run(&[]).exits(1);
    project.panelcheck(&["history", "flaky"]).says("2 of 3, unless the firmware changed");
}

#[test]
fn the_image_that_a_run_flashed_stands_for_its_firmware() {
    let runs = [("a", 4, Pass), ("a", 3, Fail), ("b", 2, Pass), ("c", 1, Fail)].map(
        |(image, hours, verdict)| {
            let mut run = run_of(image, hours);
            run.info().firmware = None;
            run.start("sleep").flash(image).end(verdict, "").finish();
            run
        },
    );
    let project = having(&runs);
    let flaky = &ask(&project, "flaky")["flaky"][0];
    assert_eq!([&flaky["contradicted"], &flaky["firmware_unknown"]], [1, 0]);
    assert_eq!(ask(&project, "failures")["failures"][0]["first_bad"]["firmware_file"], "c.bin");
}

#[rstest]
#[case::the_test("suite.yaml", "name: there", "name: present")]
#[case::the_suite("suite.yaml", "name: boot", "name: start")]
#[case::the_suite_and_its_file("start.yaml", "name: boot", "name: start")]
fn a_failure_is_gone_once_its_name_is(#[case] file: &str, #[case] old: &str, #[case] new: &str) {
    let project = bench();
    project.run(&[]).exits(1);
    std::fs::remove_file(project.path("suites/suite.yaml")).unwrap();
    project
        .write(&format!("suites/{file}"), SUITE.replace(old, new))
        .write("ok", "")
        .run(&[])
        .exits(0);
    project
        .panelcheck(&["history", "failures"])
        .says("no test is failing")
        .says("left out: 1 failure");
    assert_eq!(listed(&ask(&project, "failures"), "gone", "name"), ["there"]);
}

#[test]
fn a_failure_stands_while_runs_merely_leave_its_test_out() {
    let project = bench();
    let other = "{ name: other, steps: [shell: { run: [ls], exit: 0 }] }";
    project.write("suites/suite.yaml", SUITE.replace("tests: [", &format!("tests: [{other}, ")));
    project.write("suites/more.yaml", format!("tests: [{other}]")).run(&[]).exits(1);
    project.run(&["--filter", "other"]).exits(0);
    project.run(&["suites/more.yaml"]).exits(0);
    assert_eq!(listed(&ask(&project, "failures"), "failures", "name"), ["there"]);
}

#[test]
fn a_failure_on_one_rig_outlasts_a_pass_on_another_until_its_rig_is_out_of_use() {
    let project = having(&[on("left", 3, Pass), on("left", 2, Fail), on("right", 1, Pass)]);
    let answer = ask(&project, "failures");
    assert_eq!(listed(&answer, "failures", "rig"), ["left"]);
    assert_eq!(answer["failures"][0]["passes_elsewhere"]["rig"], "right");
    project.panelcheck(&["history", "failures", "--last", "1"]).says("no test is failing");
}

#[test]
fn a_run_holds_its_failure_against_its_own_rigs_past() {
    let project = bench();
    project.write("other.yaml", "name: other").run(&[]).exits(1);
    project.write("ok", "").run(&["--rig", "other.yaml"]).exits(0);
    std::fs::remove_file(project.path("ok")).unwrap();
    project.run(&[]).exits(1).says("it failed in 1 run before this");
    project
        .run(&["--rig", "other.yaml"])
        .says("new on this rig")
        .says("it has failed on bench since");
}

#[test]
fn a_simulated_fault_is_no_failure_of_the_firmware() {
    let mut faulty = night("a", 1, Fail, 90.0);
    faulty.info().fault = Some("sleep-leak".into());
    let project = having(&[night("a", 2, Pass, 40.0), faulty]);
    project.panelcheck(&["history"]).says("Failed (fault sleep-leak)");
    project.panelcheck(&["history", "failures"]).says("no test is failing");

    let history = panelcheck_history::History::open(&project.path("reports")).unwrap();
    let past_of = |fault: Option<&str>| {
        let mut next = night("b", 0, Fail, 90.0);
        next.info().fault = fault.map(Into::into);
        next.save(&project, "next");
        history.recall(&panelcheck_report::journal::read(&project.path("next")).unwrap()).unwrap()
    };
    assert!(past_of(Some("sleep-leak")).is_empty());
    assert!(matches!(&past_of(None)[..], [Event::Recalled { past, .. }] if past.new));
}

#[test]
fn a_run_that_is_recorded_again_replaces_what_was_known_of_it() {
    let project = Project::empty();
    for (verdict, microamps) in [(Pass, 40.0), (Fail, 90.0)] {
        night("a", 1, verdict, microamps).save(&project, "reports/job");
        project.panelcheck(&["history", "import", "reports"]).exits(0).says("imported 1 run");
    }
    assert_eq!(listed(&ask(&project, "runs"), "runs", "outcome"), ["Failed"]);
    assert!(listed(&ask(&project, "flaky"), "flaky", "name").is_empty());
    let points = &trends(&project)[0].points;
    assert_eq!(
        (points.len(), points[0].readings.len(), (points[0].worst.value * 1e6).round()),
        (1, 1, 90.0)
    );
}
