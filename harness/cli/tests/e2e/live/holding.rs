//! Who may have the rig, and that its board ends unpowered however it is left.

use super::{Page, RIG, serving};
use crate::mock::{Device, Supply, until};
use crate::project::Project;
use crate::served::{Served, ask};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::json;

fn powered() -> (Project, Supply, Device) {
    let (project, supply) = (Project::empty(), Supply::drawing("0.010"));
    let (port, address) = (project.path("port"), supply.address);
    let power = format!("power: {{ scpi: '{address}', off_time: 1ms, boot_time: 1ms }}");
    let steps = r#"[uart.send: "echo hi\n", uart.expect: hi]"#;
    project.write(RIG, format!("uart: {{ port: {} }}\n{power}", port.display()));
    project.write("suites/hi.yaml", format!("tests: [{{ name: hi, steps: {steps} }}]"));
    (project, supply, Device::echoing(&port))
}

#[test]
fn the_rig_is_locked_from_when_it_is_taken_until_it_is_left() {
    let (project, supply, _device) = powered();
    let (served, other) = (serving(&project, &[]), serving(&project, &[]));
    let onlooker = Page::open(&served);
    project.run(&[]).exits(0);

    let page = Page::take(&served);
    project.run(&["--lock-wait", "0s"]).exits(3).says("another run still had the rig");
    let refused = Page::take(&other).sees(|view| view["phase"] == "free");
    assert!(refused["notes"][0].as_str().unwrap().contains("another run"), "{refused}");
    onlooker.post("take", json!({})).is(409, "another page has this rig");
    onlooker.post("act", json!({ "do": "power", "to": "off" })).is(409, "does not have the rig");
    assert!(supply.is_on());

    page.does(json!({ "do": "power", "to": "off" }));
    assert!(!supply.is_on());
    page.does(json!({ "do": "power", "to": "on" }));
    assert!(supply.is_on());
    page.leaves();
    assert!(!supply.is_on());
    project.run(&[]).exits(0);
}

#[test]
fn a_rig_at_which_nothing_is_done_is_turned_off() {
    let (project, supply, _device) = powered();
    let served = serving(&project, &["--idle", "100ms"]);
    let view = Page::take(&served).sees(|view| view["phase"] == "free");
    assert_eq!(view["notes"], json!(["the rig was left, because nothing was done for 100 ms"]));
    supply.assert_was_on_and_is_off();
}

#[test]
fn a_board_is_off_before_the_dashboard_ends() {
    let (project, supply, _device) = powered();
    let mut served = serving(&project, &[]);
    Page::take(&served);
    kill(Pid::from_raw(served.process.id() as i32), Signal::SIGTERM).unwrap();
    assert!(served.process.wait().unwrap().success());
    supply.assert_was_on_and_is_off();
}

#[test]
fn a_board_is_turned_off_even_if_the_dashboard_is_killed() {
    let (project, supply, _device) = powered();
    let served = serving(&project, &[]);
    Page::take(&served);
    assert!(supply.is_on());
    drop(served);
    until(|| !supply.is_on());
}

#[test]
fn only_rigs_that_were_named_are_offered_and_only_to_the_dashboards_own_pages() {
    let (project, supply, _device) = powered();
    let (served, without) = (serving(&project, &[]), Served::start(&project, &[]));
    let page = Page::open(&served);
    let take = format!("POST /bench/bench/take?key={}", page.key);
    without.ask("GET /bench", &[]).is(200, "No rig is offered");
    without.ask(&take, &[]).is(404, "");
    for route in ["take", "act", "save", "goodbye"] {
        served.ask(&format!("POST /bench/bench/{route}"), &[]).is(403, "");
        served.ask(&take.replace("take", route), &["Origin: http://elsewhere.test"]).is(403, "");
    }
    served.ask("GET /bench/bench/view", &["Host: elsewhere.test"]).is(403, "");
    serving(&project, &["--token", "open-sesame"]).ask("GET /bench/bench/view", &[]).is(401, "");
    assert!(!supply.is_on());
    let act = take.replace("take", "act");
    let step = json!({ "do": "shell", "run": "true" }).to_string();
    ask(&served.host, &act, &["Content-Type: application/json"], &step).unwrap().is(422, "");
}
