//! Rigs that are broken, sick, held or leaving.

use super::{Farm, UNTIL_GO};
use crate::mock::{Device, until};
use nix::sys::signal::Signal;
use std::io::{Read, Write};

const ECHO: &str = r#"tests: [{ name: "echo ${n}", matrix: { n: [1, 2, 3] }, steps: [uart.send: "echo hello\n", uart.expect: { text: hello, within: 60s }] }]"#;

#[test]
#[ignore = "needs nats-server"]
fn a_broken_rigs_errors_are_retried_together_on_a_good_one() {
    let farm = Farm::new();
    Device::echoing(&farm.hosts.path("tty"));
    let _agents = [("good", "tty"), ("broken", "gone")]
        .map(|(name, port)| farm.agent_with(name, &format!("uart: {{ port: ./{port} }}"), &[]));
    farm.reserve("good");
    farm.project.write("suites/echo.yaml", ECHO);
    let job = farm.submit(&[]);
    until(|| farm.status()["rigs"][0]["tests"] == 3);
    farm.ask(&["release", "good"]).exits(0);
    farm.attach(&job).exits(0).says("FLAKY");
    for test in farm.project.results() {
        assert_eq!([&test["earlier_attempts"][0]["rig"], &test["rig"]], ["broken", "good"]);
    }
    // Each time that a rig is taken it reads the whole suite.
    assert_eq!(farm.project.read("out/journal.jsonl").matches("rig_taken").count(), 2);
}

#[test]
#[ignore = "needs nats-server"]
fn a_second_board_tells_bad_firmware_from_a_bad_board() {
    let farm = Farm::new();
    let _agents = ["a", "b"].map(|name| farm.agent(name));
    let said = farm.suite("one", &["false", "! mkdir tried"]).run(&["--confirm"]);
    said.exits(1).says("suspect the firmware").says("suspect the board on");
    assert!(farm.project.results().iter().all(|test| test["verdict"] == "fail"));
}

#[test]
#[ignore = "needs nats-server"]
fn a_sick_rig_is_quarantined_with_its_reason_and_returns_when_healthy() {
    let farm = Farm::new();
    farm.hosts.write(
        "health.yaml",
        "tests: [{ name: has its cable, steps: [shell: { run: [test, -e, cable], exit: 0 }] }]",
    );
    let _sick = farm.agent_with("sick", "health: health.yaml", &["--allow-shell"]);
    farm.until_rig_is("sick", "quarantined");
    farm.suite("one", &["true"]).suite("two", &["true"]).run(&[]).exits(2).says("has its cable");
    let _good = farm.agent("good");
    farm.run(&[]).exits(0);
    assert_eq!(farm.rigs_of_results(), ["good", "good"]);
    farm.run(&["--each-rig", "--patience", "1s"]).exits(3).says("sick is quarantined");

    farm.hosts.write("cable", "");
    farm.until_rig_is("sick", "idle");
    farm.suite("pull", &["rm cable; false"]).run(&["suites/pull.yaml", "--rig", "sick"]).exits(1);
    farm.until_rig_is("sick", "quarantined");
}

#[test]
#[ignore = "needs nats-server"]
fn a_hold_is_one_persons_and_a_reservation_ends_by_itself() {
    let farm = Farm::new();
    let _agent = farm.agent("a");
    farm.ask(&["maintain", "a", "--by", "lab", "--reason", "new camera"]).exits(0);
    farm.until_rig_is("a", "maintenance");
    farm.ask(&["reserve", "a", "--by", "qa"]).exits(2).says("held by lab: new camera");
    farm.suite("one", &["true"]).run(&[]).exits(2).says("new camera");
    farm.ask(&["reserve", "a", "--by", "lab", "--for", "3s"]).exits(0);
    farm.until_rig_is("a", "idle");
    farm.run(&[]).exits(0);
}

#[test]
#[ignore = "needs nats-server"]
fn an_agent_finishes_its_suite_on_sigterm_and_tells_prometheus_what_it_does() {
    let farm = Farm::new();
    let metrics = format!("{}:19377", farm.address);
    let mut agent = farm.agent_with("a", "", &["--allow-shell", "--metrics", &metrics]);
    let job = farm.suite("one", &["true", UNTIL_GO, "true"]).submit(&[]);
    farm.until_started("one 1");
    until(|| {
        let (mut stream, mut page) =
            (std::net::TcpStream::connect(&metrics).unwrap(), String::new());
        stream.write_all(b"GET /metrics HTTP/1.0\r\n\r\n").unwrap();
        stream.read_to_string(&mut page).unwrap();
        page.contains("rig_state{rig=\"a\",state=\"busy\"} 1\n")
            && page.contains("tests_total{rig=\"a\"} 1\n")
    });
    agent.signal(Signal::SIGTERM);
    farm.hosts.write("go", "");
    assert_eq!(agent.exit(), Some(0));
    assert_eq!(farm.status()["rigs"], serde_json::json!([]));
    farm.attach(&job).exits(0);
    farm.assert_passed_once(3);
}

#[test]
#[ignore = "needs nats-server"]
fn a_rig_that_joins_late_serves_a_waiting_job_if_it_fits_and_was_not_left_out() {
    let farm = Farm::new();
    let (cold, shell) = ("board: { chip: lt269 }\nlabels: [cold]", &["--allow-shell"]);
    let _first = farm.agent_with("first", cold, shell);
    farm.reserve("first");
    let suite = farm.suite("one", &["true"]).project.read("suites/one.yaml");
    farm.project.write("suites/one.yaml", format!("requires: {{ labels: cold }}\n{suite}"));
    let named = farm.submit(&["--rig", "first"]);
    let mut submitter = farm.start_run(&[]);
    until(|| farm.log("submitter").contains("Job"));
    let _misfits = [
        farm.agent_with("warm", "board: { chip: lt269 }", shell),
        farm.agent_with("other", "board: { chip: lt7689 }\nlabels: [cold]", shell),
        farm.agent_with("simulated", &format!("{cold}\nsim: {{}}"), shell),
    ];
    let _late = farm.agent_with("late", cold, shell);
    assert_eq!(submitter.exit(), Some(0));
    farm.assert_passed_once(1);
    assert_eq!(farm.log("work"), "one 0 late\n");
    let results: serde_json::Value =
        serde_json::from_str(&farm.project.read("out/results.json")).unwrap();
    assert_eq!(results["run"]["rigs"][1]["name"], "late");
    assert_eq!(farm.status()["jobs"][0]["id"], named);
}
