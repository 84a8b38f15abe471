//! A failure that a rig saw counts, however late it reaches the server.

use super::link::Link;
use super::{Farm, UNTIL_GO};
use crate::mock::until;
use crate::project::Said;

#[test]
#[ignore = "needs nats-server"]
fn a_failure_behind_a_cut_link_changes_the_result_the_history_and_the_gate_when_it_arrives() {
    let farm = Farm::new();
    let (link, project) = (Link::to(&farm), &farm.project);
    let _agents =
        [farm.agent_with("bad", "", &["--allow-shell", "--server", &link.url]), farm.agent("good")];
    farm.reserve("good");
    project.write("app.bin", "app");
    project.write(
        "gate.yaml",
        "format: 2\nrequire: [{ suite: one }]\nfirmware: declared\nmax_flaky: 1",
    );
    let gate = |run| -> Said {
        let mut gate = project.command(&["gate", "gate.yaml", run, "--firmware", "app.bin"]);
        gate.env("PANELCHECK_SERVER", &farm.url).output().unwrap().into()
    };
    let script = format!("{UNTIL_GO}; [ $rig = good ]");
    let job = farm.suite("one", &[&script]).submit(&["--firmware", "app.bin"]);
    farm.until_started("one 0");
    link.allow(0);
    farm.hosts.write("go", "");
    farm.ask(&["release", "good"]).exits(0);
    farm.attach(&job).exits(0).says("FLAKY").says("an attempt on bad whose end is unknown");
    project.write("copy/journal.jsonl", project.read("out/journal.jsonl"));
    gate("out").exits(0);

    link.allow(usize::MAX);
    until(|| farm.files_in("bad/outbox").is_empty());
    gate("out").exits(1).says("has got a late result");
    assert_eq!(farm.rigs_of_results(), ["bad"]);
    assert_eq!(project.results()[0]["earlier_attempts"][0]["verdict"], "pass");
    assert_eq!(project.read("out/journal.jsonl").matches("test_finished").count(), 1);
    gate("copy").exits(1).says("after the copy given was written");
    farm.attach(&job).exits(1).says("this failure on bad arrived late");
}

#[test]
#[ignore = "needs nats-server"]
fn a_failure_outlives_an_agent_that_is_killed_in_the_teardown() {
    let farm = Farm::new();
    let mut agent = farm.agent("a");
    let suite = farm.suite("one", &["false"]).project.read("suites/one.yaml");
    let teardown = "teardown: [shell: { run: [sh, -c, 'kill -9 $PPID'] }]";
    farm.project.write("suites/one.yaml", format!("{teardown}\n{suite}"));
    let job = farm.submit(&[]);
    assert_eq!(agent.exit(), None);
    let _agent = farm.start_agent("a", "", &["--allow-shell"]);
    farm.attach(&job).exits(1);
    assert_eq!(farm.log("work"), "one 0 a\n");
}
