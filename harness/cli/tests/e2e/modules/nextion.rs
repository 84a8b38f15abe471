//! A Nextion module, played by the emulator of PyPI's nextion-tools.

use super::peer::Peer;
use super::scripted::Scripted;
use super::{project, run};
use crate::project::Project;
use rstest::rstest;
use std::process::Command;

/// The emulator has no project, so it is told which names exist. It records `click` and does no
/// more, so this stands in for a button whose code reports.
const EMULATOR: &str = r#"
from nextion_tools.emu.display import Display
from nextion_tools.emu.transport import Pty
port = Pty()
display = Display(port, startup_frames=True, resolver=lambda name: "nosuch" not in name)
print(port.path, flush=True)
display.wait_for_command("click b0,0", timeout=600)
display.send_touch_event(3, False)
display.wait_for_command("never", timeout=600)
"#;

fn emulator() -> (Peer, String) {
    let peer = Peer::start(Command::new("python3").args(["-c", EMULATOR]));
    let rig = format!("uart: {{ port: {}, protocol: nextion }}\n", peer.first_line);
    (peer, rig)
}

#[test]
#[ignore = "needs nextion-tools"]
fn instructions_values_events_and_presses_work_on_the_emulator() {
    let (_emulator, rig) = emulator();
    let steps = [
        "module.command: { text: page home }",
        "module.command: { text: sendme, equals: { value: 0 } }",
        "module.command: { text: n0.val=-1 }",
        "module.command: { text: get n0.val, equals: { value: -1 }, capture: { n: value } }",
        "module.command: { text: 't0.txt=\"é ${n}\"' }",
        "module.command: { text: get t0.txt, equals: { value: é -1 } }",
        "module.command: { text: get nosuch.val, status: bad-variable }",
        "touch.press: { button: b0 }",
        "module.expect: { event: release, page: 0, index: 3 }",
        "module.command: { text: rest }",
        "module.command: { text: dim=50 }",
        "module.soak: { count: 20, burst: 4, commands: [n0.val=0..99, get n0.val] }",
        "module.disturb: { with: noise, timeout: 5s }",
    ];
    run(&project(&rig, &steps)).0.exits(0);
}

#[rstest]
#[case("module.command: { text: page nosuch }", "reply-refused", "bad-variable")]
#[case("module.command: { text: get dim, equals: { value: 7 } }", "reply-wrong", "is `0`")]
#[ignore = "needs nextion-tools"]
fn what_the_emulator_refuses_or_lacks_fails(
    #[case] step: &str,
    #[case] kind: &str,
    #[case] words: &str,
) {
    let (_emulator, rig) = emulator();
    let (said, test) = run(&project(&rig, &[step]));
    said.exits(1).says(words);
    assert_eq!(test["findings"][0]["kind"], kind);
}

#[test]
#[ignore = "needs nextion-tools"]
fn a_session_at_the_console_is_saved_with_the_values_that_came_back() {
    let ((_emulator, rig), project) = (emulator(), Project::empty());
    project.write("rigs/rig.yaml", rig).write("lines", "t0.txt=\"it's on\"\nget t0.txt\n");
    let lines = std::fs::File::open(project.path("lines")).unwrap();
    let mut console = project.command(&["console", "--save", "suites/tour.yaml"]);
    crate::project::Said::from(console.stdin(lines).output().unwrap()).exits(0).says("< done");
    assert!(project.read("suites/tour.yaml").contains(r#"equals: { value: "it's on" }"#));
    project.panelcheck(&["run"]).exits(0);
}

#[test]
fn the_answer_to_the_greeting_does_not_pass_for_the_answer_to_an_instruction() {
    let greeted = "01 FF FF FF | 71 03 00 00 00 FF FF FF";
    let module = Scripted::start(vec![(22, greeted.into()), (9, String::new())]);
    let steps = ["module.command: { text: page 1, within: 100ms }"];
    let (said, test) = run(&project(&module.speaking("nextion"), &steps));
    said.exits(1);
    assert_eq!(test["findings"][0]["kind"], "reply-absent");
    assert_eq!(module.requests()[0], b"bkcmd=3\xFF\xFF\xFFget bkcmd\xFF\xFF\xFF");
}

#[rstest]
#[case("module.command: ready", "give only `text`")]
#[case("module.command: { text: 'whmi-wri 9,9600,0' }", "add `allow: flash`")]
#[case("module.command: { text: cls 0, status: bad-crc }", "unknown status `bad-crc`")]
#[case("touch.press: { at: [1, 1] }\n      - module.expect: press", "under `button`")]
fn what_the_protocol_lacks_is_refused(#[case] step: &str, #[case] words: &str) {
    let project = project("uart: { port: /dev/null, protocol: nextion }", &[step]);
    project.panelcheck(&["check"]).exits(2).says(words);
}
