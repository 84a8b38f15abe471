//! Nothing lost and nothing doubled, whatever dies.

use super::{Farm, UNTIL_GO};
use crate::mock::until;
use nix::sys::signal::Signal;

#[test]
#[ignore = "needs nats-server"]
fn the_rest_of_a_killed_agents_suite_goes_to_another_rig() {
    let farm = Farm::new();
    let first = farm.agent("a");
    let second = farm.agent("b");
    let mut submitter = farm.suite("one", &["true", UNTIL_GO, "true"]).start_run(&[]);
    let victim = farm.until_started("one 1");
    until(|| farm.log("submitter").contains("PASS"));
    let (dead, survivor) = if victim == "a" { (&first, "b") } else { (&second, "a") };
    dead.signal(Signal::SIGKILL);
    farm.hosts.write("go", "");
    assert_eq!(submitter.exit(), Some(0));
    farm.assert_passed_once(3);
    assert_eq!(farm.rigs_of_results(), [&victim, survivor, survivor]);
    assert_eq!(farm.log("work").matches("one 0").count(), 1);
    let results = farm.project.results();
    assert_eq!(Vec::from_iter(results.iter().map(|test| &test["flaky"])), [false, true, false]);
    assert_eq!(results[1]["cause"], "attempt-unknown");
    assert_eq!(results[1]["earlier_attempts"][0]["rig"], victim);
}

#[test]
#[ignore = "needs nats-server"]
fn a_job_outlives_its_submitter() {
    let farm = Farm::new();
    let _agent = farm.agent("a");
    let submitter = farm.suite("one", &["true", UNTIL_GO, "true"]).start_run(&[]);
    farm.until_started("one 1");
    drop(submitter);
    let job = farm.status()["jobs"][0]["id"].as_str().unwrap().to_owned();
    farm.hosts.write("go", "");
    for _ in 0..2 {
        farm.attach(&job).exits(0);
        farm.assert_passed_once(3);
    }
    assert_eq!(farm.log("work").lines().count(), 3);
}

#[test]
#[ignore = "needs nats-server"]
fn a_result_reached_while_the_server_is_away_is_delivered_even_by_the_agents_next_start() {
    let mut farm = Farm::new();
    let agent = farm.agent("a");
    let mut submitter = farm.suite("one", &[UNTIL_GO]).start_run(&[]);
    farm.until_started("one 0");
    until(|| {
        farm.log("submitter").contains("Job") && farm.project.path("out/journal.jsonl").exists()
    });
    farm.servers.clear();
    farm.hosts.write("go", "");
    until(|| !farm.files_in("a/outbox").is_empty());
    drop(agent);
    farm.start_server(0, &[]);
    let _agent = farm.start_agent("a", "", &["--allow-shell"]);
    assert_eq!(submitter.exit(), Some(0));
    farm.assert_passed_once(1);
    assert_eq!(farm.log("work"), "one 0 a\n");
}

#[test]
#[ignore = "needs nats-server"]
fn an_agent_that_has_lost_its_lease_stops_touching_the_board_and_works_again_later() {
    let mut farm = Farm::new();
    let _agent = farm.agent("a");
    let job = farm.suite("one", &[UNTIL_GO, "true"]).submit(&[]);
    farm.until_started("one 0");
    farm.servers.clear();
    until(|| farm.log("a").contains("stopped work"));
    assert_eq!(farm.log("work"), "one 0 a\n");
    farm.hosts.write("go", "");
    farm.start_server(0, &[]);
    until(|| farm.ask(&["status"]).exit == 0);
    farm.attach(&job).exits(0);
    farm.assert_passed_once(2);
}

#[test]
#[ignore = "needs nats-server"]
fn a_cluster_of_three_loses_the_node_that_everyone_is_connected_to() {
    let mut farm = Farm::without_server();
    let route = |number| format!("nats://{}:{}", farm.address, 16222 + number);
    let routes = [0, 1, 2].map(route);
    for (number, own) in (0..).zip(&routes) {
        farm.start_server(
            number,
            &[
                "-n",
                &number.to_string(),
                "--cluster_name",
                "farm",
                "--cluster",
                own,
                "--routes",
                &routes.join(","),
            ],
        );
    }
    let _agents = ["a", "b"].map(|name| farm.agent(name));
    let mut submitter = farm
        .suite("one", &["true", UNTIL_GO, "true"])
        .suite("two", &[UNTIL_GO, "true"])
        .start_run(&[]);
    until(|| farm.log("submitter").contains("PASS"));
    farm.servers.remove(0);
    farm.hosts.write("go", "");
    assert_eq!(submitter.exit(), Some(0), "{}", farm.log("submitter"));
    farm.assert_passed_once(5);
}

#[test]
#[ignore = "needs nats-server"]
fn work_that_kills_every_agent_is_given_up_on() {
    let farm = Farm::new();
    let _agents = ["a", "b", "c", "d"].map(|name| farm.agent(name));
    farm.suite("poison", &["kill -9 $PPID"]).run(&[]).exits(3).says("given up: 3 agents");
    assert_eq!(farm.log("work").lines().count(), 3);
}

#[test]
#[ignore = "needs nats-server"]
fn work_that_was_handed_out_but_never_started_is_not_held_against_it() {
    let farm = Farm::new();
    let _agent = farm.agent("a");
    farm.reserve("a");
    let job = farm.suite("one", &["true"]).submit(&[]);
    let mut client = super::link::Client::connect(&farm);
    let names = client.request("$JS.API.CONSUMER.NAMES.PANELCHECK_WORK", b"").1;
    let names: serde_json::Value = serde_json::from_slice(&names).unwrap();
    let queue = names["consumers"][0].as_str().unwrap();
    for _ in 0..4 {
        let (lease, _) =
            client.request(&format!("$JS.API.CONSUMER.MSG.NEXT.PANELCHECK_WORK.{queue}"), b"1");
        client.request(&lease, b"-NAK");
    }
    farm.ask(&["release", "a"]).exits(0);
    farm.attach(&job).exits(0);
    assert_eq!(farm.project.results()[0]["flaky"], false);
}
