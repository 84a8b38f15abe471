//! What a job may do on an agent's host, and what each user may do on the server.

use super::{Daemon, Farm, nats_server};
use crate::mock::until;
use crate::project::{Project, Said, repository};
use std::process::Command;

#[test]
#[ignore = "needs nats-server"]
fn a_job_runs_no_shell_step_unless_allowed_and_reads_nothing_outside_its_folder() {
    let farm = Farm::new();
    let _agent = farm.agent_with("a", "", &[]);
    farm.suite("one", &["true"]).run(&[]).exits(2).says("--allow-shell");
    assert_eq!(farm.log("work"), "");

    let theirs = repository().join("suites/cortex/firmware/good.elf");
    let climbing = format!("{}{}", "../".repeat(20), theirs.display());
    for path in [theirs.to_str().unwrap(), &climbing] {
        farm.project.write(
            "suites/one.yaml",
            "tests: [{ name: a, steps: [swd.flash: '${image}', uart.expect: a] }]",
        );
        farm.run(&["--var", &format!("image={path}")])
            .exits(2)
            .says("lies outside the job's folder");
        farm.project.write(
            "suites/one.yaml",
            format!("tests: [{{ name: a, steps: [swd.flash: {path}, uart.expect: a] }}]"),
        );
        farm.run(&[]).exits(2).says("lies outside the job's folder");
    }
}

fn assert_masked(project: &Project, said: &Said) {
    assert!(!said.exits(1).says("the key is ***").stderr.contains("sesame"));
    let found = Command::new("grep")
        .args(["-r", "sesame", "out", "reports"])
        .current_dir(project.path(""))
        .output();
    Said::from(found.unwrap()).exits(1);
}

#[test]
#[ignore = "needs nats-server"]
fn a_secret_reaches_the_step_and_no_report() {
    let farm = Farm::new();
    let _agent = farm.agent("a");
    let project = &farm.suite("one", &["echo the key is ${KEY} | tee key.log; false"]).project;
    let mut submitter = farm.command(&["run", "--out", "out", "--secret", "KEY"]);
    assert_masked(project, &submitter.env("KEY", "open-sesame").output().unwrap().into());
    assert_eq!(farm.log("key"), "the key is open-sesame\n");
    // The server has the value in the job, but not in what the agent saw.
    let mut on_hosts = Command::new("grep");
    on_hosts.args(["-r", "the key is open-ses", "store-0", "a", "a.log"]);
    assert_eq!(Said::from(on_hosts.current_dir(farm.hosts.path("")).output().unwrap()).stdout, "");
    let mut local = project.command(&["run", "--out", "out", "--secret", "KEY", "--rig"]);
    assert_masked(
        project,
        &local.arg(farm.hosts.path("a.yaml")).env("KEY", "open-sesame").output().unwrap().into(),
    );
}

#[test]
#[ignore = "needs nats-server and openssl"]
fn the_shipped_configuration_has_tls_and_keeps_agents_and_submitters_to_their_parts() {
    let mut farm = Farm::without_server();
    let (address, hosts) = (&farm.address, &farm.hosts);
    farm.certify(
        "server",
        &format!("-addext subjectAltName=IP:{address} -addext basicConstraints=critical,CA:FALSE"),
    );
    let mut server = nats_server();
    server
        .arg("-c")
        .arg(repository().join("ci/farm/nats-server.conf"))
        .current_dir(hosts.path(""))
        .envs([
            ("FARM_LISTEN", &*format!("\"{address}:14222\"")),
            ("FARM_TLS_CERT", "server.pem"),
            ("FARM_TLS_KEY", "server.key"),
            ("FARM_STORE", "store"),
            ("FARM_AGENT_PASSWORD", "one"),
            ("FARM_SUBMITTER_PASSWORD", "two"),
        ]);
    farm.servers.push(Daemon::start(&mut server, hosts.path("server.log")));
    let url = |user: &str| format!("tls://{user}@{address}:14222");
    let (as_agent, as_submitter, as_stranger) =
        (url("agent:one"), url("submitter:two"), url("submitter:one"));
    let authority = format!("--tls-ca={}", hosts.path("server.pem").display());

    farm.url.clone_from(&as_agent);
    let _agents = ["a", "b"].map(|name| farm.agent_with(name, "", &["--allow-shell", &authority]));
    farm.url.clone_from(&as_submitter);
    // A file of several pieces travels, and a failure goes on to a second rig.
    farm.project.write("app.bin", vec![7; 3 << 20]);
    farm.suite("one", &["true", "false"])
        .run(&[&authority, "--confirm", "--firmware", "app.bin"])
        .exits(1)
        .says("suspect");
    for action in ["reserve", "release"] {
        farm.ask(&[action, "a", &authority]).exits(0);
    }
    farm.ask(&["cancel", &farm.submit(&[&authority]), &authority]).exits(0);
    farm.ask(&["status", &authority]).exits(0);
    assert!(!farm.log("server").contains("Violation"), "{}", farm.log("server"));

    farm.ask(&["status"]).exits(3).says("certificate");
    farm.ask(&["status", &authority, "--server", &as_stranger]).exits(3).says("authorization");
    farm.ask(&["maintain", "a", &authority, "--server", &as_agent]).exits(3);
    farm.hosts.write("c.yaml", "{}");
    let mut impostor = farm.hosts.command(&[
        "farm",
        "agent",
        "--rig",
        "c.yaml",
        "--state",
        "c",
        &authority,
        "--server",
        &as_submitter,
    ]);
    let _impostor = Daemon::start(&mut impostor, farm.hosts.path("c.log"));
    until(|| farm.log("c").contains("c is off the farm"));
}
