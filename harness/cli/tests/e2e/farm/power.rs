//! No agent leaves a board on, or is silent about one that stays on.

use super::{Farm, UNTIL_GO};
use crate::mock::until;
use nix::sys::signal::Signal;

/// The board is on while the file `on` is there. The supply obeys unless the file `stuck` is.
const POWER: &str =
    "power: { on: [touch, 'on'], off: [sh, -c, '[ ! -e stuck ] && rm -f on'], boot_time: 0s }";

#[test]
#[ignore = "needs nats-server"]
fn an_agent_that_starts_turns_its_boards_off_with_or_without_a_server() {
    for farm in [Farm::new(), Farm::without_server()] {
        farm.hosts.write("on", "");
        let _agent = farm.start_agent("a", POWER, &[]);
        until(|| !farm.hosts.path("on").exists());
    }
}

#[test]
#[ignore = "needs nats-server"]
fn a_supply_that_stays_on_after_a_cancel_is_reported_and_its_rig_is_out_until_it_obeys() {
    let farm = Farm::new();
    let _agent = farm.agent_with("a", POWER, &["--allow-shell"]);
    let mut submitter = farm.suite("one", &[UNTIL_GO, "true"]).start_run(&[]);
    farm.until_started("one 0");
    farm.hosts.write("stuck", "");
    submitter.signal(Signal::SIGINT);
    assert_eq!(submitter.exit(), Some(130));
    let said = "the board may still be powered";
    assert!(farm.project.read("out/results.json").contains(said));
    assert!(farm.log("a").contains(said));
    farm.until_rig_is("a", "quarantined");
    std::fs::remove_file(farm.hosts.path("stuck")).unwrap();
    farm.until_rig_is("a", "idle");
    assert!(!farm.hosts.path("on").exists());
}
