//! The rig's `power` and `meter` sections, in which each driver has its own keys.

use super::*;
use rstest::rstest;

#[rstest]
#[case("meter: { scpi: tty, ppk2: /dev/null }", "needs one of")]
#[case("meter: { scpi: tty, dialect: rigol-dp80 }", "did you mean `rigol-dp800`?")]
#[case("meter: { scpi: tty, range: 1mA }", "cannot set a range")]
#[case("meter: { scpi: tty, channel: 2 }", "has no channels")]
#[case("meter: { file: a.csv, unit: mV }", "is not a current")]
#[case("meter: { hwmon: a, column: b }", "`column` means nothing beside `hwmon`")]
#[case("power: { scpi: tty, dialect: keysight-344xx }", "no `supply` commands")]
#[case("power: { scpi: tty, voltage: 5V, max_voltage: 3.6V }", "`max_voltage`, 3.6 V")]
#[case("power: { scpi: tty, rails: { a: {}, b: {} } }", "another rail is on this output")]
#[case("power: { ppk2: /dev/null, voltage: 12V }", "a PPK2 cannot give 12 V")]
#[case("power: { ppk2: /dev/null, voltage: 3V, current_limit: 1A }", "has no `current_limit`")]
#[case("power: { on: [a], off: [b], voltage: 3V }", "only switches")]
#[case("power: { on: [a] }", "the key `off` is missing")]
#[case("power: { scpi: tty, rails: { a: { rails: { b: {} } } } }", "no rails of its own")]
#[case("power: 5V", "expected a map of keys")]
#[case("meter: { command: [a], unit: V }", "is not a current")]
#[case("power: { korad: tty, channel: 2 }", "`channel` means nothing beside `korad`")]
#[case("power: { uhubctl: 250-1 }", "the key `port` is missing")]
#[case("power: { uhubctl: 250-1, port: 2, rails: { a: {}, b: {} } }", "another rail is on this")]
#[case("power: { tasmota: 'http://admin:secret@192.0.2.9' }", "not a plug's address")]
#[case("power: { shelly: 'https://192.0.2.9' }", "HTTPS is not supported")]
#[case("power: { gpio: chip, line: 4, sense: 4 }", "must be another line")]
fn a_rig_that_cannot_work_is_refused(#[case] rig: &str, #[case] why: &str) {
    project(rig, &[ANY_CHECK]).panelcheck(&["check"]).exits(2).says(why);
}

#[test]
fn every_mistake_is_shown_at_its_place_beside_those_of_other_sections() {
    let rig = "uart: { port: tty, baud: fast }\n\
        power:\n  scpi: tty\n  voltage: 3\n  rails:\n    a: { channel: one }\n\
        meter:\n  hwmno: a\n";
    let said = project(rig, &[ANY_CHECK]).panelcheck(&["check"]);
    said.exits(2).says("did you mean `hwmon`?");
    let places = said.stderr.lines().filter_map(|line| line.split("bench.yaml:").nth(1));
    assert_eq!(places.collect::<Vec<_>>(), ["1:26", "4:12", "6:19", "8:3"]);
}

#[rstest]
#[case(
    "power: { ppk2: tty, voltage: 3V, baud: 9600, scpi: ~ }",
    "`baud` means nothing beside `ppk2`"
)]
#[case("power: { dialect: rigol-dp800, rails: { a: { scpi: tty } } }", "no rail takes `dialect`")]
#[case("meter: { hwmon: a, rails: { a: {}, b: {} } }", "both read the same current")]
#[case("power: { on: [a], off: [b], x-anchors: 1 }", "give a `state` command")]
fn a_rig_that_works_but_may_mislead_draws_a_warning(#[case] rig: &str, #[case] why: &str) {
    project(rig, &[ANY_CHECK]).panelcheck(&["check"]).exits(0).says(why);
}

#[test]
fn each_rail_may_have_a_driver_of_its_own() {
    let supply = Scripted::answering(&[("MEAS:CURR?", "0.0150")]);
    let rig = "meter: { scpi: @, rails: { a: {}, b: { command: [echo, 2.000mA] } } }";
    let measure = |rail, least, most| {
        format!(
            "current.measure: {{ rail: {rail}, over: 2s, mean: {{ min: {least}, max: {most} }} }}"
        )
    };
    let project =
        supply.project(rig, &[&measure("a", "14mA", "16mA"), &measure("b", "1mA", "3mA")]);
    assert_eq!(verdicts(&project), ["pass", "pass"]);
}

#[test]
fn two_names_for_one_port_share_it() {
    let rig = "power: { scpi: ../tty, boot_time: 0s }\nmeter: { scpi: ../by-id }";
    let project = project(rig, &["current.measure: { over: 1s, mean: { max: 20mA } }"]);
    let mut is_on = false;
    crate::mock::Device::plug_in(&project.path("tty")).answering(b"\n", move |query, device| {
        match query {
            b"*OPC?" => device.say("1\n"),
            b"SYST:ERR?" => device.say("0,\"No error\"\n"),
            b"OUTP?" => device.say(if is_on { "1\n" } else { "0\n" }),
            b"MEAS:CURR?" => device.say("0.0150\n"),
            b"OUTP ON" | b"OUTP OFF" => is_on = query == b"OUTP ON",
            _ => {}
        }
    });
    std::os::unix::fs::symlink("tty", project.path("by-id")).unwrap();
    assert_eq!(verdicts(&project), ["pass"]);
}
