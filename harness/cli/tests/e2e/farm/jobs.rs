//! Jobs on a healthy farm.

use super::{Farm, UNTIL_GO};
use crate::mock::{Device, until};
use crate::project::repository;
use nix::sys::signal::Signal;

#[test]
#[ignore = "needs nats-server"]
fn suites_goldens_and_firmware_travel_and_the_evidence_serves_history_and_gate() {
    let farm = Farm::new();
    let project = &farm.project;
    project.panelcheck(&["init", "."]).exits(0);
    let _agent = farm.agent_with(
        "sim-lt269",
        &std::fs::read_to_string(repository().join("rigs/sim-lt269.yaml")).unwrap(),
        &[],
    );
    let suite = "tests: [{ name: logo, steps: [power: cycle, screen.match: { golden: modules/logo.png }] }]";
    project.write("suites/logo.yaml", suite).write("app.bin", "app");
    farm.run(&["suites/logo.yaml", "--firmware", "app.bin"]).exits(0).says("PASS");
    project.write("gate.yaml", "require: [{ suite: logo, boards: lt269 }]\nfirmware: declared");
    project.panelcheck(&["gate", "gate.yaml", "out", "--firmware", "app.bin"]).exits(0);

    std::fs::copy(project.path("golden/modules/home.png"), project.path("golden/modules/logo.png"))
        .unwrap();
    farm.run(&["suites/logo.yaml"]).exits(1).says("new failure").says("at suites/logo.yaml:1:");
    assert!(project.read("out/report.html").contains(r#""screens":[{"via":"bus""#), "no film");
    project
        .panelcheck(&["approve", "out", "--all"])
        .exits(0)
        .says("replaced golden/modules/logo.png");
    farm.run(&["suites/logo.yaml"]).exits(0);
}

#[test]
#[ignore = "needs nats-server"]
fn only_what_did_not_pass_runs_again() {
    let farm = Farm::new();
    let _agent = farm.agent("a");
    farm.suite("one", &["true", "false"]).suite("two", &["true"]).run(&[]).exits(1);
    farm.suite("one", &["false", "true"])
        .run(&["--failed", "out"])
        .exits(0)
        .says("1 test: 1 passed");
}

#[test]
#[ignore = "needs nats-server"]
fn rigs_share_the_work_or_each_do_all_of_it() {
    let farm = Farm::new();
    let _agents = ["a", "b"].map(|name| farm.agent(name));
    // Each suite ends only once the other has begun.
    let meet = |other| format!("until grep -q {other} work.log; do sleep 0.1; done");
    farm.suite("one", &[&meet("two")]).suite("two", &[&meet("one")]).run(&[]).exits(0);
    assert_ne!(farm.rigs_of_results()[0], farm.rigs_of_results()[1]);
    farm.run(&["--each-rig", "--filter", "one"]).exits(0).says("left tests out");
    assert_eq!(farm.rigs_of_results(), ["a", "b"]);
    farm.run(&["--rig", "rigs/b.yaml"]).exits(0);
    assert_eq!(farm.rigs_of_results(), ["b", "b"]);
    assert_eq!(farm.status()["jobs"], serde_json::json!([]));
}

#[test]
#[ignore = "needs nats-server"]
fn a_job_for_a_board_that_is_not_there_is_refused_at_once() {
    let farm = Farm::new();
    let _agent =
        farm.agent_with("bench-1", "board: { chip: lt269 }\nlabels: [cold]", &["--allow-shell"]);
    let suite = farm.suite("one", &["true"]).project.read("suites/one.yaml");
    farm.run(&["--rig", "bensh-1"]).exits(2).says("did you mean `bench-1`?");
    for (requires, why) in [
        ("chip: lt296", "did you mean `lt269`?"),
        ("labels: colt", "on offer: bench-1 (lt269; cold"),
        ("chip: lt7689", "no rig offers the chip lt7689"),
    ] {
        farm.project.write("suites/one.yaml", format!("requires: {{ {requires} }}\n{suite}"));
        farm.run(&[]).exits(2).says(why);
    }
}

#[test]
#[ignore = "needs nats-server"]
fn a_release_goes_ahead_of_a_nightly_and_long_suites_ahead_of_short_ones() {
    let farm = Farm::new();
    let _agent = farm.agent("a");
    // The brief suite runs first, and the long one lasts longer than all that came before it.
    let outlast = "[ -e again ] || sleep $((2 + $(date +%s) - $(stat -c %Y a.yaml)))";
    farm.suite("brief", &["true"]).suite("long", &[outlast]).run(&[]).exits(0);
    farm.hosts.write("again", "");
    farm.reserve("a");
    let nightly = farm.submit(&["--priority", "nightly"]);
    farm.suite("urgent", &["true"]).submit(&["suites/urgent.yaml", "--priority", "release"]);
    assert_eq!(farm.status()["jobs"][1]["waiting"], 2);
    farm.hosts.write("work.log", "");
    farm.ask(&["release", "a"]).exits(0);
    farm.attach(&nightly).exits(0);
    assert_eq!(farm.log("work"), "urgent 0 a\nlong 0 a\nbrief 0 a\n");
}

#[test]
#[ignore = "needs nats-server"]
fn a_cancelled_job_runs_its_teardown_and_leaves_the_rig_free() {
    let farm = Farm::new();
    let _agent = farm.agent("a");
    let suite = farm.suite("stuck", &["true", UNTIL_GO, "true"]).project.read("suites/stuck.yaml");
    let teardown =
        r#"teardown: [shell: { run: [sh, -c, "echo >> $0/teardown.log", "${rig.hosts}"] }]"#;
    farm.project.write("suites/stuck.yaml", format!("{teardown}\n{suite}"));
    let job = farm.submit(&[]);
    farm.until_started("stuck 1");
    farm.ask(&["cancel", &job]).exits(0);
    until(|| farm.log("teardown") == "\n\n");
    farm.attach(&job).exits(130);
    assert_eq!(farm.project.verdicts(), ["pass", "error interrupted", "error interrupted"]);

    let mut submitter = farm.suite("again", &[UNTIL_GO]).start_run(&["suites/again.yaml"]);
    farm.until_started("again 0");
    submitter.signal(Signal::SIGINT);
    assert_eq!(submitter.exit(), Some(130));
    farm.suite("next", &["true"]).run(&["suites/next.yaml"]).exits(0);
    assert!(!farm.log("work").contains("stuck 2"));
}

#[test]
fn a_server_that_is_not_there_is_the_rigs_trouble_and_its_password_is_not_shown() {
    let farm = Farm::without_server();
    let url = farm.url.replace("//", "//qa:hunter2@");
    assert!(
        !farm
            .ask(&["status", "--server", &url])
            .exits(3)
            .says("cannot connect")
            .stderr
            .contains("hunter2")
    );
}

#[test]
#[ignore = "needs nats-server"]
fn a_control_run_keeps_the_boards_off_and_finds_the_test_that_passes_anyway() {
    let farm = Farm::new();
    Device::echoing(&farm.hosts.path("tty"));
    let rig =
        "uart: { port: ./tty }\npower: { on: [touch, powered], off: ['true'], boot_time: 0s }";
    let _agents = [
        farm.agent_with("a", rig, &[]),
        farm.agent_with("unswitched", "uart: { port: ./none }", &[]),
    ];
    let suite = r#"tests:
      - { name: boots, steps: [uart.expect: { text: ready, within: 100ms }] }
      - { name: echoes, steps: [uart.send: "echo hi\n", uart.expect: { text: hi, within: 60s }] }"#;
    farm.project.write("suites/one.yaml", suite);
    farm.run(&["--control", "--confirm"]).exits(1).says("control run");
    assert_eq!(farm.project.verdicts(), ["pass", "fail passes-unpowered"]);
    assert_eq!(farm.rigs_of_results(), ["a", "a"]);
    assert!(!farm.hosts.path("powered").exists());
}
