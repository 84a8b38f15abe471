//! SCPI over VXI-11 and usbtmc, which mark the end of a message themselves.

use super::peers::Server;
use super::*;
use crate::mock::Device;
use std::time::Duration;

const SLEEPS: &str = "current.measure: { over: 2s, mean: { max: 80uA } }";

#[test]
#[ignore = "needs python-vxi11"]
fn two_instruments_behind_one_vxi11_server_are_told_apart_and_their_links_given_back() {
    let mut server = Server::start("vxi11_supply.py", &[]);
    let at = format!("vxi11://127.0.0.1:{}", server.port);
    let rig = |meter| {
        format!("power: {{ scpi: '{at}', boot_time: 0s }}\nmeter: {{ scpi: '{at}{meter}' }}")
    };
    assert_eq!(verdicts(&project(&rig("/gpib0,5"), &[SLEEPS])), ["pass"]);
    assert_eq!(verdicts(&project(&rig(""), &[SLEEPS])), ["fail current-high"]);
    project(&rig("/inst7"), &[SLEEPS]).run(&[]).exits(3).says("it has no such device");
    assert_eq!(server.state(), "0101010 0");
}

#[test]
fn usbtmc_needs_no_newline_and_is_told_to_wait_for_a_long_buffer() {
    let rig = "meter: { scpi: ../usbtmc0, dialect: keysight-344xx, range: 1mA, rate: 10Hz }";
    let project = project(rig, &[SLEEPS]);
    Device::plug_in(&project.path("usbtmc0")).answering(b"\n", |query, device| match query {
        b"*IDN?" => device.say("Keysight Technologies,34465A,0,0"),
        b"*OPC?" => device.say("1"),
        b"SYST:ERR?" => device.say("+0,\"No error\""),
        b"READ?" => {
            thread::sleep(Duration::from_millis(2200));
            device.say(["+5.000E-05"; 22].join(","));
        }
        _ => {}
    });
    peers::run_with("kernel.c", &project).exits(0);
    let kernel_s_own = 5000;
    assert!(project.read("timeouts").lines().any(|it| it.parse::<u32>().unwrap() > kernel_s_own));
}
