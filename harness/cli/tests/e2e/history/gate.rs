//! `gate` and `verify`.

use super::{errors, image, run_of};
use crate::project::{Project, Said};
use crate::reports::script::{HOSTILE, Script};
use panelcheck_core::Verdict::{Error, Fail, Pass, Skip};
use panelcheck_core::event::{ArtifactKind, Event, Input};
use rstest::rstest;

pub const POLICY: &str = "require: [{ suite: boot }]\nfirmware: flashed\nmax_age: 24h\n";

/// A run that flashed `new` and passed the test `logo`, and has yet to finish.
fn begun(hours_ago: i64) -> Script {
    let mut script = run_of("new", hours_ago);
    script.start("logo").flash("new").draw(50.0).end(Pass, "");
    script
}

fn good(hours_ago: i64) -> Script {
    let mut script = begun(hours_ago);
    script.finish();
    script
}

pub fn project(policy: &str) -> Project {
    let project = Project::empty();
    project.write("gate.yaml", policy).write("new.bin", "new").write("suites/boot.yaml", "one");
    project
}

pub fn gate_in(project: &Project, runs: &[&Script], more: &[&str]) -> Said {
    let folders: Vec<String> = (0..runs.len()).map(|index| format!("reports/{index}")).collect();
    runs.iter().zip(&folders).for_each(|(run, folder)| run.save(project, folder));
    let mut args = vec!["gate", "gate.yaml", "--firmware", "new.bin", "--out", "gate", "--json"];
    args.extend(folders.iter().map(String::as_str).chain(more.iter().copied()));
    project.panelcheck(&args)
}

/// The gate stays shut for just these reasons, or with none it opens.
#[track_caller]
pub fn expect(said: &Said, reasons: &[&str]) {
    assert_eq!(errors(&said.json()["findings"]), reasons, "{}", said.stdout);
    said.exits(i32::from(!reasons.is_empty()));
    assert_eq!(said.json()["open"], reasons.is_empty());
}

#[rstest]
#[case::whole_evidence(|run: &mut Script| _ = run.finish(), &[])]
#[case::killed(|_: &mut Script| (), &["interrupted"])]
#[case::interrupted(|run: &mut Script| _ = run.then(|_| Event::RunFinished { interrupted: true }), &["interrupted"])]
#[case::filtered(|run: &mut Script| run.finish().info().filtered = true, &["filtered"])]
#[case::with_a_fault(|run: &mut Script| run.finish().info().fault = Some("x".into()), &["fault-on"])]
#[case::replayed(|run: &mut Script| run.finish().info().replay_of = Some("x".into()), &["replayed"])]
#[case::control(|run: &mut Script| run.finish().info().control = true, &["control-run"])]
#[case::skipped_on_another_board(|run: &mut Script| _ = run.plan_on("logo", "lt3688", None, 1).end(Skip, "no meter").finish(), &[])]
#[case::too_old(|run: &mut Script| run.finish().info().started = run_of("", 25).info().started, &["too-old"])]
#[case::wrong_clock(|run: &mut Script| run.finish().info().started = run_of("", -2).info().started, &["from-the-future"])]
#[case::other_firmware(|run: &mut Script| run.finish().info().firmware = Some(image("old")), &["other-firmware", "suite-missing"])]
#[case::failed(|run: &mut Script| _ = run.start("menu").end(Fail, "wrong").finish(), &["failed"])]
#[case::error(|run: &mut Script| _ = run.start("menu").end(Error, "gone").finish(), &["error"])]
#[case::skipped(|run: &mut Script| _ = run.plan("menu").end(Skip, "no rig").finish(), &["skipped"])]
#[case::never_reached(|run: &mut Script| _ = run.plan("menu").finish(), &["error"])]
#[case::flaky(|run: &mut Script| _ = run.flaky("menu", "late").finish(), &["flaky"])]
#[case::rig_error(|run: &mut Script| _ = run.rig_error("still on").finish(), &["rig-error"])]
#[case::reflashed(|run: &mut Script| _ = run.start("menu").flash("old").end(Pass, "").finish(), &["other-firmware"])]
#[case::shared_meanwhile(|run: &mut Script| _ = run.then(|_| Event::RigTaken { rig: "bench-1".into() }).start("menu").end(Pass, "").finish(), &["not-flashed"])]
#[case::another_rig_unflashed(|run: &mut Script| { run.rig = "bench-2"; run.start("menu").end(Pass, "").finish(); }, &["not-flashed"])]
fn one_run(#[case] ending: fn(&mut Script), #[case] reasons: &[&str]) {
    let mut run = begun(1);
    ending(&mut run);
    expect(&gate_in(&project(POLICY), &[&run], &[]), reasons);
}

#[test]
fn a_declared_firmware_opens_only_a_gate_that_takes_its_word() {
    let mut run = run_of("new", 1);
    run.start("logo").end(Pass, "").start("menu").flash("new").end(Pass, "").finish();
    expect(&gate_in(&project(POLICY), &[&run], &[]), &["not-flashed"]);
    let lenient = project(&POLICY.replace("flashed", "declared"));
    expect(&gate_in(&lenient, &[&run], &[]), &[]);
    let mut unnamed = Script::new();
    unnamed.start("logo").end(Pass, "").finish();
    expect(&gate_in(&lenient, &[&unnamed], &[]), &["no-firmware", "suite-missing"]);
}

#[test]
fn a_pass_does_not_hide_another_runs_failure() {
    let (project, mut bad) = (project(POLICY), run_of("new", 2));
    bad.start("logo").flash("new").end(Fail, "wrong").finish();
    expect(&gate_in(&project, &[&good(1), &bad], &[]), &["failed"]);

    project.panelcheck(&["history", "import", "reports"]).exits(0);
    expect(gate_in(&project, &[&good(1)], &[]).says("failure-left-out"), &[]);
    project.write("gate.yaml", format!("{POLICY}check_history: true"));
    expect(&gate_in(&project, &[&good(1)], &[]), &["failure-left-out"]);
}

#[test]
fn only_different_rigs_count_as_more_rigs() {
    let project = project("require: [{ suite: boot, rigs: 2 }]");
    let (first, mut other) = (good(1), run_of("new", 3));
    other.rig = "bench-2";
    other.start("logo").flash("new").end(Pass, "").finish();
    expect(&gate_in(&project, &[&first, &first], &[]), &["duplicate-run", "too-few-rigs"]);
    expect(&gate_in(&project, &[&first, &good(2)], &[]), &["too-few-rigs"]);
    expect(&gate_in(&project, &[&first, &other], &["reports/./0"]), &[]);
}

#[rstest]
#[case("require: [{ suite: boot, boards: [lt269] }]", &[])]
#[case("require: [{ suite: boot, boards: [lt269, lt7689] }]", &["board-missing"])]
#[case("require: [{ suite: boot }, { suite: touch }]", &["suite-missing"])]
#[case("require: [{ suite: boot }]\nallow_simulated: false", &["simulated", "no-evidence"])]
fn a_policy_can_want_more(#[case] policy: &str, #[case] reasons: &[&str]) {
    expect(&gate_in(&project(policy), &[&good(1)], &[]), reasons);
}

#[test]
fn no_run_and_an_unreadable_one_keep_it_shut() {
    expect(&gate_in(&project(POLICY), &[], &[]), &["suite-missing"]);
    expect(&gate_in(&project(POLICY), &[&good(1)], &["nowhere"]), &["unreadable"]);
}

#[test]
fn flaky_passes_count_up_to_the_allowance() {
    let (project, mut run) = (project(&format!("{POLICY}max_flaky: 1")), begun(1));
    run.flaky("menu", "late").finish();
    expect(&gate_in(&project, &[&run], &[]), &[]);
    run.flaky("clock", "late").finish();
    expect(&gate_in(&project, &[&run], &[]), &["flaky", "flaky"]);
}

#[rstest]
#[case("boot > menu", "2999-01-01", &[])]
#[case("boot > menu", "2020-01-01", &["failed"])]
#[case("boot > men", "2999-01-01", &["failed"])]
fn a_waiver_covers_its_test_until_it_expires(
    #[case] test: &str,
    #[case] day: &str,
    #[case] reasons: &[&str],
) {
    let policy = format!("{POLICY}waivers: [{{ test: {test}, reason: known, expires: {day} }}]");
    let mut run = begun(1);
    run.start("menu").end(Fail, "wrong").finish();
    expect(&gate_in(&project(&policy), &[&run], &[]), reasons);
}

#[test]
fn a_suite_cannot_be_waived_whole() {
    let policy = format!("{POLICY}waivers: [{{ test: logo, reason: known, expires: 2999-01-01 }}]");
    let mut run = run_of("new", 1);
    run.start("logo").flash("new").end(Fail, "wrong").finish();
    expect(&gate_in(&project(&policy), &[&run], &[]), &["no-evidence"]);
}

/// The run under test drew 50 µA ± 1 µA.
#[rstest]
#[case::worse_inside_the_budget(&[40.0], &["regression"])]
#[case::inside_the_uncertainty(&[48.5], &[])]
#[case::better(&[70.0], &[])]
#[case::inside_the_spread(&[30.0, 50.0, 40.0], &[])]
#[case::beyond_the_spread(&[39.5, 40.0, 40.5], &["regression"])]
#[case::nothing_shared(&[], &["no-baseline"])]
fn a_baseline_shows_regressions_beyond_the_noise(#[case] before: &[f64], #[case] reasons: &[&str]) {
    let (project, mut old) = (project(POLICY), run_of("old", 900));
    before.iter().for_each(|&microamps| _ = old.start("logo").draw(microamps).end(Pass, ""));
    old.finish().save(&project, "old");
    expect(&gate_in(&project, &[&good(1)], &["--baseline", "old"]), reasons);
}

#[rstest]
#[case("format: 3\nrequire: [{ suite: boot }]", "update panelcheck")]
#[case("require: []", "requires nothing")]
#[case("require: [{ suite: boot, rigs: 0 }]", "at least 1 rig")]
#[case("require: [{ suite: boot }]\nmax_age: 24", "gate.yaml:2:10")]
#[case("require: [{ suite: boot }]\nmax_flakey: 1", "did you mean `max_flaky`?")]
#[case(
    "require: [{ suite: boot }]\nwaivers: [{ test: a, reason: b, expires: soon }]",
    "not a date"
)]
fn a_bad_policy_is_refused_and_leaves_no_old_decision(#[case] policy: &str, #[case] why: &str) {
    let project = project(POLICY);
    gate_in(&project, &[&good(1)], &[]).exits(0);
    gate_in(project.write("gate.yaml", policy), &[&good(1)], &[]).exits(2).says(why);
    assert!(!project.path("gate/release.json").exists());
}

#[rstest]
fn a_record_verifies_until_a_file_changes(
    #[values(
        "new.bin",
        "gate.yaml",
        "suites/boot.yaml",
        "reports/0/journal.jsonl",
        "reports/0/artifacts/11.png"
    )]
    file: &str,
) {
    let (project, mut run) = (project(POLICY), begun(1));
    run.start("menu").attach(ArtifactKind::Actual, "menu.png", b"menu").end(Pass, "").finish();
    let suite = Input::of(&project.path("suites/boot.yaml"), &project.path("")).unwrap();
    run.info().inputs = vec![suite];
    gate_in(&project, &[&run], &[]).exits(0);
    project.panelcheck(&["verify", "gate/release.json"]).exits(0).says("5 files");
    project
        .write(file, "tampered")
        .panelcheck(&["verify", "gate/release.json"])
        .exits(1)
        .says(file);
}

#[test]
fn a_shut_gate_fails_in_junit_and_its_record_does_not_verify() {
    let (project, mut run) = (project(POLICY), begun(1));
    run.start(HOSTILE).end(Fail, HOSTILE).finish();
    gate_in(&project, &[&run], &[]).exits(1);
    let xml = project.read("gate/junit.xml");
    assert!(xml.contains(r#"<failure type="failed""#) && !xml.contains('\x1B'), "{xml}");
    project.panelcheck(&["verify", "gate/release.json"]).exits(1).says("stayed shut");
    let said = project.panelcheck(&["gate", "gate.yaml", "reports/0", "--firmware", "new.bin"]);
    assert!(!said.exits(1).says("SHUT for new.bin").stdout.contains('\x1B'));
}

#[test]
fn pruning_spares_new_runs_and_those_that_a_gate_relied_on() {
    let project = project("require: [{ suite: boot }]");
    let runs = [900, 901, 1].map(|hours| {
        let mut run = begun(hours);
        run.start("menu").attach(ArtifactKind::Actual, "menu.png", b"menu").end(Pass, "").finish();
        run
    });
    gate_in(&project, &[&runs[0]], &[]).exits(0);
    runs[1].save(&project, "reports/old");
    runs[2].save(&project, "reports/new");
    project.panelcheck(&["history", "import", "reports"]).exits(0);
    let left = || {
        ["0", "old", "new"].map(|run| project.path(&format!("reports/{run}/artifacts")).exists())
    };
    project.panelcheck(&["history", "prune"]).exits(0);
    project.panelcheck(&["history", "prune", "--keep=0", "--dry-run"]).exits(0).says("reports/old");
    assert_eq!(left(), [true; 3]);
    project.panelcheck(&["history", "prune", "--keep=0"]).exits(0);
    assert_eq!(left(), [true, false, true]);
    project.panelcheck(&["report", "reports/old"]).exits(0);
}
