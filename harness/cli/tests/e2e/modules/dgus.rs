//! DWIN's modules: our steps against literal frames, and our simulated module against another's
//! client.

use super::peer::Peer;
use super::scripted::Scripted;
use super::{bytes, project, run};
use crate::project::{Project, Said};
use rstest::rstest;
use std::process::Command;

const OK: &str = "5AA5 03 82 4F4B";

fn simulated(module: &str) -> String {
    format!(
        "sim: {{ board: t5l }}\nuart: {{ port: sim, protocol: dgus-2 }}\nmodule: {{ {module} }}\n\
         power: {{ scpi: sim, off_time: 1ms, boot_time: 100ms }}\n"
    )
}

#[test]
fn the_steps_send_the_frames_that_other_clients_send() {
    let exchanges = [
        ("module.write: { address: page, words: 2 }", "5AA5 07 82 0084 5A01 0002", OK),
        ("module.write: { address: 0x2000, text: A }", "5AA5 07 82 2000 41FF FFFF", OK),
        (
            "module.read: { address: page, equals: 7 }",
            "5AA5 04 83 0014 01",
            "5AA5 06 83 1000 01 0001 | 5AA5 06 83 0014 01 0007",
        ),
        (
            "touch.press: { at: [238, 143] }\n      - module.expect: { event: widget, value: 90 }",
            "5AA5 0B 82 00D4 5AA5 0004 00EE 008F",
            "5AA5 03 82 4F4B 5AA5 06 83 1001 01 005A",
        ),
    ];
    let module = Scripted::start(exchanges.map(|it| (bytes(it.1).len(), it.2.into())).into());
    run(&project(&module.speaking("dgus-2"), &exchanges.map(|it| it.0))).0.exits(0);
    assert_eq!(module.requests(), exchanges.map(|it| bytes(it.1)));
}

#[test]
fn the_answer_to_a_read_is_not_also_an_event() {
    let steps = [
        "module.read: { address: 0x1000, equals: 0 }",
        "module.expect: { event: widget, within: 50ms }",
    ];
    let (said, test) = run(&project(&simulated(""), &steps));
    said.exits(1);
    assert_eq!(test["findings"][0]["kind"], "event-absent");
}

#[rstest]
fn words_and_touches_work_however_the_module_is_configured(
    #[values("", "crc: true", "acknowledge: false", "header: A5 5A")] options: &str,
) {
    let steps = [
        "module.write: { address: 0x1200, number: -100000 }",
        "module.read: { address: 0x1200, number: -100000 }",
        "touch.hold: { at: [250, 200] }",
        "module.read: { address: page, equals: 0 }",
        "touch.release: {}",
        "module.expect: { event: widget, address: 0x1100, value: 1 }",
        "module.read: { address: page, equals: 1 }",
        "module.soak: { count: 12, burst: 3, commands: write 0x1000 0..9, timeout: 5s }",
        "touch.hold: { at: [1, 1] }",
    ];
    run(&project(&simulated(options), &steps)).0.exits(0);
}

#[test]
fn a_write_that_is_not_acknowledged_is_held_to_what_is_read_back() {
    let project = project(
        &simulated("acknowledge: false"),
        &["module.write: { address: 0x1000, words: 0xFF }"],
    );
    project.run(&["--fault", "word-bit-stuck"]).exits(1).says("holds 0x00EF, expected 0x00FF");
}

/// libdgus takes words below 1000 for events, so it cannot read the page.
const CLIENT: &str = r#"
import queue, sys
from dgus.display.communication.communication_interface import SerialCommunication
from dgus.display.communication.protocol import *
from dgus.display.communication.request import Request
port, replies = SerialCommunication(sys.argv[1]), queue.Queue()
port.register_spontaneous_callback(0x14, replies.put)
for frame in [
    build_write_vp(0x2000, b"Hello"),
    build_read_vp(0x2000, 3),
    build_mask_switch_request(1),
    build_read_vp(0x14, 1),
]:
    port.queue_request(Request(lambda frame=frame: frame, replies.put, "request"))
assert port.start_com_thread()
try:
    print(*(replies.get(timeout=30).hex() for _ in range(4)))
finally:
    port.stop()
"#;

#[test]
#[ignore = "needs libdgus"]
fn another_client_can_talk_to_the_simulated_module() {
    let project = Project::empty();
    let served = Peer::start(&mut project.command(&["sim", "serve", "--board", "t5l", "--json"]));
    let addresses: serde_json::Value = serde_json::from_str(&served.first_line).unwrap();
    let mut client = Command::new("python3");
    client.args(["-c", CLIENT, addresses["uart"].as_str().unwrap()]);
    Said::from(client.output().unwrap())
        .exits(0)
        .says("5aa503824f4b 5aa50a8320000348656c6c6f00 5aa503824f4b 5aa506830014010001");
}
