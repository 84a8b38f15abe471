//! Ordinary mistakes before a release, made with the real commands, and what each policy says.

use super::gate::expect;
use crate::project::{Project, Said};
use rstest::rstest;

const STRICT: &str = "format: 2\nrequire: [{ suite: boot }]\n";
const LENIENT: &str = "require: [{ suite: boot }]\n";

/// A board that boots from a card, `card.img`, and reports the boot time that its image holds.
const RIG: &str = r#"swd:
  flash_command: [cp, "{file}", ../card.img]
  read_command: [cp, ../card.img, "{file}"]
"#;
const BOOT: &str = r#"name: boot
vars: { boot_max: 5 }
setup: [swd.flash: "${firmware}"]
tests:
  - name: is quick
    steps:
      - shell: { run: [cat, ../card.img], regex: 'boots in (?<time>\d+)' }
      - assert: { value: "${time}", max: "${boot_max}" }
"#;

/// `quick.rom` passes the suite `boot`, and `slow.rom` fails it.
fn project() -> Project {
    let project = Project::empty();
    project.write("rigs/bench.yaml", RIG).write("suites/boot.yaml", BOOT);
    project.write("quick.rom", "boots in 3").write("slow.rom", "boots in 9");
    project.write("reports/.gitignore", "*");
    project
}

fn run(project: &Project, image: &str, more: &[&str]) -> Said {
    project.run(&[&["--firmware", image], more].concat())
}

fn gate(project: &Project, policy: &str, image: &str, more: &[&str]) -> Said {
    let args = ["gate", "gate.yaml", "out", "--firmware", image, "--out", "gate", "--json"];
    project.write("gate.yaml", policy).panelcheck(&[&args, more].concat())
}

fn warnings(said: &Said) -> Vec<String> {
    let record = said.json();
    let findings = record["findings"].as_array().unwrap().iter();
    let warnings = findings.filter(|finding| finding["severity"] == "warning");
    warnings.map(|finding| finding["kind"].as_str().unwrap().into()).collect()
}

/// A strict policy stays shut for `reasons`. With `relaxed` it opens, and the record has that key and
/// the first reason as a warning. An older policy opens as it always did. Gives the strict answer.
#[track_caller]
fn only_a_key_opens(
    project: &Project,
    (image, more): (&str, &[&str]),
    reasons: &[&str],
    relaxed: &str,
) -> Said {
    let shut = gate(project, STRICT, image, more);
    expect(&shut, reasons);
    assert_eq!(shut.json()["relaxed"], serde_json::json!([]));

    let open = gate(project, &format!("{STRICT}{relaxed}"), image, more);
    expect(&open, &[]);
    assert!(warnings(&open).contains(&reasons[0].into()), "{}", open.stdout);
    assert_eq!(open.json()["relaxed"][0]["key"], relaxed.split(':').next().unwrap());

    let older = gate(project, LENIENT, image, more);
    expect(&older, &[]);
    assert!(warnings(&older).contains(&"lenient-policy".into()));
    shut
}

#[test]
fn an_image_that_a_command_read_back_opens_a_strict_gate_with_no_warning() {
    let project = project();
    run(&project, "quick.rom", &[]).exits(0);
    let said = gate(&project, STRICT, "quick.rom", &[]);
    expect(&said, &[]);
    assert_eq!(warnings(&said), [""; 0]);
    project.panelcheck(&["verify", "gate/release.json"]).exits(0);
}

/// The board has no `read_command`, and `--firmware` and the gate name `named.rom`.
#[rstest]
#[case::only_another(&["swd.flash: v1.rom"], false)]
#[case::another_in_a_later_test(&["swd.flash: named.rom", "swd.flash: v1.rom"], false)]
#[case::another_left_by_an_earlier_test(&["swd.flash: v1.rom", "wait: 1ms", "swd.flash: named.rom"], false)]
#[case::another_over_it(&["swd.flash: { file: named.rom, address: 0 }, swd.flash: { file: v1.rom, address: 2 }"], false)]
#[case::an_upgrade(&["swd.flash: v1.rom, wait: 1ms, swd.flash: named.rom"], true)]
#[case::going_back(&["swd.flash: { file: named.rom, address: 0 }, wait: 1ms, swd.flash: { file: v1.rom, address: 0 }"], true)]
#[case::a_ui_image_in_the_same_test(&["swd.flash: named.rom, swd.flash: ui.rom", "wait: 1ms"], true)]
#[case::a_ui_image_of_another_type(&["swd.flash: named.rom", "swd.flash: ui.bin"], true)]
#[case::a_ui_image_elsewhere(&["swd.flash: { file: named.rom, address: 0 }", "swd.flash: { file: ui.rom, address: 0x8000 }"], true)]
fn a_suite_that_flashed_another_image_shuts_any_gate(#[case] tests: &[&str], #[case] sound: bool) {
    let test = |(number, steps)| {
        format!("  - {{ name: t{number}, steps: [{steps}, shell: {{ run: [ls], exit: 0 }}] }}\n")
    };
    let tests: String = tests.iter().enumerate().map(test).collect();
    let rig = r#"swd: { flash_command: [cp, "{file}", ../card.img] }"#;
    let project = Project::with(rig, &format!("name: boot\ntests:\n{tests}"));
    for image in ["named.rom", "v1.rom", "ui.rom", "ui.bin"] {
        project.write(&format!("suites/{image}"), image);
    }
    run(&project, "suites/named.rom", &[]).exits(0);
    for policy in [STRICT, LENIENT] {
        let said = gate(&project, &format!("{policy}firmware: declared"), "suites/named.rom", &[]);
        said.exits(i32::from(!sound));
        assert_eq!(said.stdout.contains("other-firmware"), !sound, "{}", said.stdout);
    }
}

#[test]
fn simulated_boards_alone_do_not_open_it_and_do_not_shut_it_beside_a_real_one() {
    let project = project();
    project.write("rigs/bench.yaml", format!("{RIG}board: {{ chip: lt269 }}\nsim: {{}}"));
    run(&project, "quick.rom", &[]).exits(0);
    let reasons = ["simulated", "no-evidence"];
    only_a_key_opens(&project, ("quick.rom", &[]), &reasons, "allow_simulated: true");

    // Each has a card of its own, and the suite reads the first.
    project.write("rigs/real.yaml", RIG.replace("card.img", "other.img"));
    project.write("suites/boot.yaml", BOOT.replace("../card.img", "../quick.rom"));
    run(&project, "quick.rom", &[]).exits(0);
    expect(&gate(&project, STRICT, "quick.rom", &[]), &[]);
    let two = STRICT.replace("boot", "boot, rigs: 2");
    expect(&gate(&project, &two, "quick.rom", &[]), &["too-few-rigs"]);
}

#[test]
fn a_failure_left_out_shuts_it_and_shows_the_limit_that_was_loosened() {
    let project = project();
    run(&project, "slow.rom", &[]).exits(1);
    project.write("suites/boot.yaml", BOOT.replace("boot_max: 5", "boot_max: 10"));
    run(&project, "slow.rom", &[]).exits(0);
    let said = only_a_key_opens(
        &project,
        ("slow.rom", &[]),
        &["failure-left-out"],
        "check_history: false",
    );
    said.says("suites/boot.yaml changed");

    let runs = project.panelcheck(&["history", "--json"]).json();
    let failed = runs["runs"][1]["id"].as_str().unwrap();
    said.says(failed);
    let excuse = format!("excused_runs: [{{ run: {failed}, reason: the budget was wrong }}]");
    only_a_key_opens(&project, ("slow.rom", &[]), &["failure-left-out"], &excuse);
}

#[test]
fn a_failure_left_out_shows_the_golden_that_was_approved() {
    let project = project();
    let suite = "name: boot\nsetup: [swd.flash: \"${firmware}\"]\n\
                 tests: [{ name: logo, steps: [shell: { run: [cmp, ../seen.png, ../golden/logo.png], exit: 0 }, \
                 shell: [echo, logo.png]] }]";
    project.write("suites/boot.yaml", suite).write("seen.png", "new");
    run(project.write("golden/logo.png", "old"), "quick.rom", &[]).exits(1);
    run(project.write("golden/logo.png", "new"), "quick.rom", &[]).exits(0);
    expect(
        gate(&project, STRICT, "quick.rom", &[]).says("golden/logo.png changed"),
        &["failure-left-out"],
    );
}

#[test]
fn a_failure_that_never_reached_the_history_is_found_in_its_folder() {
    let project = project();
    project.panelcheck(&["run", "--firmware", "slow.rom", "--no-history"]).exits(1);
    run(&project, "slow.rom", &["--var", "boot_max=10"]).exits(0);
    let said = gate(&project, &format!("{STRICT}allow_vars: boot_max"), "slow.rom", &[]);
    expect(said.says("--var=boot_max=10 was added"), &["failure-left-out"]);
}

#[test]
fn the_failure_of_another_image_is_not_held_against_this_one() {
    let project = project();
    run(&project, "slow.rom", &[]).exits(1);
    run(&project, "quick.rom", &[]).exits(0);
    expect(&gate(&project, STRICT, "quick.rom", &[]), &[]);
}

#[test]
fn with_no_history_a_strict_gate_says_that_it_could_not_look() {
    let project = project();
    run(&project, "quick.rom", &["--no-history"]).exits(0);
    let said = gate(&project, STRICT, "quick.rom", &[]);
    expect(said.says("could not look for failing runs"), &[]);
    assert_eq!(warnings(&said), ["no-history"]);
}

#[test]
fn a_failure_in_a_suite_that_is_not_required_shuts_it() {
    let project = project();
    let suite = "tests: [{ name: wakes, steps: [shell: { run: [\"false\"], exit: 0 }] }]";
    run(project.write("suites/touch.yaml", suite), "quick.rom", &[]).exits(1);
    gate(&project, STRICT, "quick.rom", &[]);
    assert!(project.read("gate/junit.xml").contains(r#"<failure type="failed""#));
    only_a_key_opens(&project, ("quick.rom", &[]), &["failed"], "allow_other_failures: true");
}

#[test]
fn a_variable_from_the_command_line_shuts_it_unless_that_one_is_allowed() {
    let project = project();
    run(&project, "slow.rom", &["--var", "boot_max=10"]).exits(0);
    only_a_key_opens(&project, ("slow.rom", &[]), &["var-override"], "allow_vars: [boot_max]");
    expect(
        &gate(&project, &format!("{STRICT}allow_vars: [boot]"), "slow.rom", &[]),
        &["var-override"],
    );

    let args = ["run", "--out", "out", "--firmware", "slow.rom", "--secret", "boot_max"];
    Said::from(project.command(&args).env("boot_max", "987").output().unwrap()).exits(0);
    expect(&gate(&project, STRICT, "slow.rom", &[]), &["var-override"]);
}

#[rstest]
fn a_file_that_changed_after_the_run_shuts_it(
    #[values("suites/boot.yaml", "golden/logo.png")] file: &str,
    #[values("has changed", "is gone")] change: &str,
) {
    let project = project();
    project.write("suites/boot.yaml", format!("{BOOT}      - shell: [echo, logo.png]"));
    run(project.write("golden/logo.png", "one"), "quick.rom", &[]).exits(0);
    match change {
        "is gone" => std::fs::remove_file(project.path(file)).unwrap(),
        _ => _ = project.write(file, "two"),
    }
    let key = "allow_changed_files: true";
    let said = only_a_key_opens(&project, ("quick.rom", &[]), &["changed-since-run"], key);
    said.says(&format!("{file} {change}"));
}

#[test]
fn a_test_of_the_baseline_that_is_gone_shuts_it() {
    let project = project();
    let sleeps =
        "  - { name: sleeps, steps: [current.measure: { over: 1s, mean: { max: 1A } }] }\n";
    let wakes = "  - { name: wakes, steps: [shell: { run: [ls], exit: 0 }] }\n";
    project.write(
        "log.csv",
        "time (s),current (A)\n0,0.1\n0.25,0.1\n0.5,0.1\n0.75,0.1\n1,0.1\n1.25,0.1\n",
    );
    project.write("rigs/bench.yaml", format!("{RIG}meter: {{ file: ../log.csv }}"));
    project.write("suites/boot.yaml", format!("{BOOT}{sleeps}{wakes}"));
    project.panelcheck(&["run", "--firmware", "quick.rom", "--out", "old"]).exits(0);
    run(project.write("suites/boot.yaml", format!("{BOOT}{sleeps}")), "quick.rom", &[]).exits(0);
    let given = ("quick.rom", &["--baseline", "old"][..]);
    only_a_key_opens(&project, given, &["test-removed"], "allow_removed_tests: true")
        .says("boot > wakes");
}

#[test]
fn a_new_project_has_a_strict_policy_for_its_suites_and_check_warns_of_an_older_one() {
    let project = Project::empty();
    project.panelcheck(&["init", ".", "--board", "cortex"]).exits(0);
    let said = project.panelcheck(&["check", "ci/gate.yaml"]);
    assert_eq!(said.exits(0).stderr, "");
    let image = "suites/cortex/firmware/good.elf";
    let said = project.panelcheck(&["gate", "ci/gate.yaml", "--firmware", image, "--json"]);
    expect(said.says("firmware sleep"), &["suite-missing"; 4]);
    assert_eq!(said.json()["relaxed"], serde_json::json!([]));

    project
        .write("old.yaml", LENIENT)
        .panelcheck(&["check", "old.yaml"])
        .exits(0)
        .says("format: 2");
}
