//! Hubs, relays and GPIO lines. Each stand-in keeps the history of its output in a file.

use super::*;
use crate::project::Said;
use rstest::rstest;

fn switched(keys: &str) -> Project {
    project(&format!("power: {{ {keys}, off_time: 1ms }}"), &[&format!("power: on, {ANY_CHECK}")])
}

#[rstest]
#[case("usb_relay: ../hidraw, channel: 2", "hidraw", "1", "131")]
#[case("usb_relay: ../hidraw, normally_closed: true", "hidraw", "1", "101")]
#[case("gpio: ../gpiochip, line: 17", "line17", "0", "010")]
#[case("gpio: ../gpiochip, line: 17, active_low: true", "line17", "1", "101")]
fn an_output_goes_on_and_off_and_one_that_sticks_is_an_error(
    #[case] keys: &str,
    #[case] output: &str,
    #[case] at_rest: &str,
    #[case] history: &str,
) {
    let project = switched(keys);
    project.write("gpiochip", "").write(output, at_rest);
    peers::run_with("kernel.c", &project).exits(0);
    assert_eq!(project.read(output), history);

    project.write("stuck", "");
    peers::run_with("kernel.c", &project).exits(3);
    assert_eq!(project.verdicts(), ["error supply-stuck"]);
}

#[test]
fn a_sense_line_shows_a_relay_that_its_gpio_did_not_move() {
    let project = switched("gpio: ../gpiochip, line: 17, sense: 27");
    project.write("gpiochip", "").write("line17", "0").write("line27", "0");
    peers::run_with("kernel.c", &project).exits(3).says("did not turn on");

    std::fs::remove_file(project.path("line27")).unwrap();
    std::os::unix::fs::symlink("line17", project.path("line27")).unwrap();
    peers::run_with("kernel.c", &project).exits(0);
}

#[rstest]
#[case("usb_relay: ../hidraw, channel: 3", "it has no relay 3")]
#[case("gpio: ../hidraw, line: 99", "line 99 of")]
fn an_output_that_is_not_there_is_named(#[case] keys: &str, #[case] why: &str) {
    let project = switched(keys);
    peers::run_with("kernel.c", project.write("hidraw", "0")).exits(3).says(why);
    assert_eq!(project.read("hidraw"), "0");
}

#[rstest]
#[case::driver("uhubctl: 250-1, port: 2")]
#[case::commands(
    "on: [uhubctl, -l, 250-1, -p, 2, -a, on], off: [uhubctl, -l, 250-1, -p, 2, -a, off]"
)]
#[ignore = "needs uhubctl"]
fn uhubctl_exits_well_when_a_hub_does_not_obey_and_that_is_noticed(#[case] keys: &str) {
    let project = switched(keys);
    let run = || {
        let mut run = project.command(&["run", "--out", "out"]);
        run.env("HUB", project.path("port")).env("HUB_STUCK", project.path("stuck"));
        run.env("PATH", format!("{}:/usr/sbin", std::env::var("PATH").unwrap()));
        Said::from(peers::preload("hub.c", &project, &mut run).output().unwrap())
    };
    project.write("port", "0");
    run().exits(0);
    assert!(project.read("port").starts_with("010") && project.read("port").ends_with('0'));

    project.write("stuck", "");
    run().exits(3);
    assert_eq!(project.verdicts(), ["error supply-stuck"]);
}
