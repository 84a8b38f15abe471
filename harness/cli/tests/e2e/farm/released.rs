//! A job as release 3d98035 left it: on the server its entry, queue, unit and first result, and in an
//! agent's outbox the second result. The forms are written out here as that release encoded them.

use super::Farm;
use super::link::Client;
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE;
use nix::sys::signal::Signal;
use panelcheck_core::hex;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

const JOB: &str = "18f1a2b3c4d5e6f7-1f2e";

fn form(body: Value) -> Vec<u8> {
    json!({ "format": 1, "body": body }).to_string().into()
}

fn hash(bytes: &[u8]) -> String {
    hex::compact(&Sha256::digest(bytes))
}

impl Client {
    fn store(&mut self, subject: &str, body: &[u8]) {
        let answer = String::from_utf8(self.request(subject, body).1).unwrap();
        assert!(!answer.contains("error"), "{subject}: {answer}");
    }

    fn store_file(&mut self, bytes: &[u8]) -> String {
        let name = hash(bytes);
        let digest = format!("SHA-256={}", URL_SAFE.encode(Sha256::digest(bytes)));
        let about = json!({
            "name": name, "bucket": "panelcheck_files", "nuid": name, "size": bytes.len(), "chunks": 1,
            "mtime": jiff::Timestamp::now(), "digest": digest, "options": { "max_chunk_size": 131_072 },
        });
        self.store(&format!("$O.panelcheck_files.C.{name}"), bytes);
        self.store(
            &format!("$O.panelcheck_files.M.{}", URL_SAFE.encode(&name)),
            about.to_string().as_bytes(),
        );
        name
    }
}

fn outcome(test: u32, verdict: &str, message: &str, artifacts: Value) -> Vec<u8> {
    let events = [
        json!({ "attempt_started": { "test": test, "rig": "a" } }),
        json!({ "attempt_finished": { "test": test, "verdict": verdict, "message": message } }),
    ];
    let records = events.map(|event| json!({ "at": 1.5, "event": event }));
    form(json!({
        "job": JOB, "test": test, "hop": 0, "verdict": verdict, "flaky": false, "message": message,
        "stored": null, "evidence": { "records": records, "artifacts": artifacts }, "next": null,
    }))
}

#[test]
#[ignore = "needs nats-server"]
fn a_job_that_the_first_release_left_half_done_is_finished_and_reported_whole() {
    let farm = Farm::new();
    let mut founder = farm.agent("founder");
    founder.signal(Signal::SIGTERM);
    assert_eq!(founder.exit(), Some(0));

    let mut server = Client::connect(&farm);
    let suite = farm.suite("one", &["true"; 3]).project.read("suites/one.yaml");
    let (suite, started) = (server.store_file(suite.as_bytes()), jiff::Timestamp::now());
    let names = [0, 1, 2].map(|test| format!("test {test}"));
    let order = server.store_file(&form(json!({
        "id": JOB, "started": started, "priority": "normal", "files": { "suites/one.yaml": suite },
        "suites": ["suites/one.yaml"], "tests": [names], "vars": [], "secrets": [], "firmware": null,
        "retries": 0, "keep_all": false, "fault": null, "reroute": true, "confirm": false,
    })));
    let planned = [0, 1, 2].map(|test| json!({
        "test": test, "suite": "one", "name": names[test], "tags": [], "file": "suites/one.yaml",
        "line": test + 2, "board": "", "rig": "a", "round": 1,
    }));
    let plan = server.store_file(&form(json!({
        "info": {
            "format": 1, "id": JOB, "started": started, "version": "0.1.0", "project": "/project",
            "arguments": [], "filtered": false, "firmware": null, "fault": null, "inputs": [],
            "rigs": [{ "name": "a", "file": "", "board": "", "simulated": false }], "replay_of": null,
        },
        "tests": planned, "skipped": [], "shares": [{ "suite": 0, "tests": [0, 1, 2], "rigs": ["a"] }],
    })));
    let job = json!({ "order": order, "plan": plan, "by": "qa", "tests": 3, "cancelled": false });
    server.store(&format!("$KV.panelcheck_jobs.job.{JOB}"), &form(job));

    let name = format!("{JOB}-{:.16}", hash(b"a"));
    let subject = format!("panelcheck.work.{JOB}.{name}");
    let consumer = json!({ "stream_name": "PANELCHECK_WORK", "config": {
        "durable_name": name, "filter_subject": subject, "deliver_policy": "all",
        "ack_policy": "explicit", "ack_wait": 15_000_000_000_u64, "max_ack_pending": 100_000,
    } });
    let create = format!("$JS.API.CONSUMER.DURABLE.CREATE.PANELCHECK_WORK.{name}");
    server.store(&create, consumer.to_string().as_bytes());
    let tests = Vec::from_iter(names.iter().enumerate());
    server.store(&subject, &form(json!({ "suite": 0, "tests": tests, "tried": [] })));
    let queue = json!({ "priority": "normal", "started": started, "job": JOB, "order": order, "rigs": ["a"] });
    server.store(&format!("$KV.panelcheck_jobs.queue.{JOB}.{name}"), &form(queue));
    let (lease, _) =
        server.request(&format!("$JS.API.CONSUMER.MSG.NEXT.PANELCHECK_WORK.{name}"), b"1");
    server.request(&lease, b"-NAK");

    server.store(&format!("panelcheck.results.{JOB}.0.0"), &outcome(0, "pass", "", json!({})));
    let log = json!({ "artifacts/rig-1/1-1/1-uart.bin": hash(b"WRONG") });
    let kept = format!("a/outbox/{}", hash(format!("panelcheck.results.{JOB}.1.0").as_bytes()));
    farm.hosts.write(&kept, outcome(1, "fail", "it said WRONG", log));
    farm.hosts.write(&format!("a/files/{}", hash(b"WRONG")), "WRONG");

    let status = &farm.status()["jobs"][0];
    assert_eq!([&status["done"], &status["tests"]], [1, 3]);
    let _agent = farm.agent("a");
    farm.attach(JOB).exits(1).says("it said WRONG");
    assert_eq!(farm.project.verdicts(), ["pass", "fail", "pass"]);
    assert_eq!(farm.project.read("out/artifacts/rig-1/1-1/1-uart.bin"), "WRONG");
    assert_eq!(farm.log("work"), "one 2 a\n");
}
