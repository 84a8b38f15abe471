//! What would stop a farm, sooner or later, that nobody looks after.

use super::link::{Client, Link};
use super::{Farm, UNTIL_GO};
use crate::mock::until;
use nix::sys::signal::Signal;
use serde_json::{Value, json};

#[test]
#[ignore = "needs nats-server"]
fn a_rigs_lease_is_renewed_while_a_download_stalls() {
    let farm = Farm::new();
    let link = Link::to(&farm);
    let _agent = farm.agent_with("a", "", &["--allow-shell", "--server", &link.url]);
    farm.project.write("app.bin", vec![7; 2 << 20]);
    link.allow(1 << 20);
    let mut submitter = farm.suite("one", &["true"]).start_run(&["--firmware", "app.bin"]);
    until(|| link.has_held_something_up());
    // The offer says how long the rig had been up when it was last renewed.
    let up = || farm.status()["rigs"][0]["up_s"].as_f64().unwrap();
    let before = up();
    until(|| up() > before);
    link.allow(usize::MAX);
    assert_eq!(submitter.exit(), Some(0));
}

#[test]
#[ignore = "needs nats-server"]
fn a_finished_job_leaves_nothing_in_the_queue_or_on_the_agents_disk_though_nobody_follows_it() {
    let farm = Farm::new();
    let _agent = farm.agent("a");
    let job = farm.suite("one", &["echo said", UNTIL_GO]).submit(&["--keep-all"]);
    farm.until_started("one 1");
    farm.hosts.write("go", "");
    until(|| farm.status()["jobs"] == json!([]));
    until(|| ["a/jobs", "a/evidence", "a/outbox"].iter().all(|it| farm.files_in(it).is_empty()));

    farm.run(&[]).exits(0);
    let (_, queues) = Client::connect(&farm).request("$JS.API.CONSUMER.NAMES.PANELCHECK_WORK", b"");
    assert_eq!(serde_json::from_slice::<Value>(&queues).unwrap()["total"], 0);
    farm.attach(&job).exits(0);
    farm.assert_passed_once(2);
}

#[test]
#[ignore = "needs nats-server"]
fn agents_found_the_farm_again_on_a_server_that_has_lost_its_store() {
    let mut farm = Farm::new();
    let _agent = farm.agent("a");
    farm.suite("one", &["true"]).run(&[]).exits(0);
    farm.servers.clear();
    std::fs::remove_dir_all(farm.hosts.path("store-0")).unwrap();
    farm.start_server(0, &[]);
    until(|| farm.ask(&["status"]).stdout.contains("idle"));
    farm.run(&[]).exits(0);
}

#[test]
#[ignore = "needs nats-server"]
fn a_job_that_was_given_up_on_is_not_waited_for_again() {
    let farm = Farm::new();
    let mut agent = farm.agent("a");
    farm.reserve("a");
    let job = farm.suite("one", &["true"]).submit(&[]);
    agent.signal(Signal::SIGTERM);
    assert_eq!(agent.exit(), Some(0));
    farm.ask(&["attach", &job, "--patience", "1s"]).exits(3).says("a has left the farm");
    let mut again = farm.command(&["attach", &job, "--patience", "1h"]);
    assert_eq!(super::Daemon::start(&mut again, farm.hosts.path("again.log")).exit(), Some(3));
    assert!(farm.log("again").contains("the job ended before a rig took it"));
}

#[test]
#[ignore = "needs nats-server"]
fn a_suite_whose_list_of_tests_is_larger_than_a_message_is_queued_whole() {
    let farm = Farm::new();
    let _agent = farm.agent("a");
    let suite = farm.suite("one", &[UNTIL_GO]).project.read("suites/one.yaml");
    let (name, numbers) = ("long ".repeat(200), Vec::from_iter(0..1200));
    let matrix = format!("name: '{name}${{n}}', matrix: {{ n: {numbers:?} }}");
    farm.project.write("suites/one.yaml", suite.replace("name: test 0", &matrix));
    farm.submit(&[]);
    farm.until_started("one 0");
    let job = &farm.status()["jobs"][0];
    assert_eq!([&job["tests"], &job["running"], &job["waiting"]], [1200, 1, 0]);
}
