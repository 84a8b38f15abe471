//! Dialects against stand-ins that keep state, as libsigrok's `scpi-pps` and the makers' manuals
//! describe the instruments.

use super::*;
use crate::mock::Device;
use rstest::rstest;
use std::process::Command;
use std::time::Duration;

#[derive(Default, Clone, Copy, Debug, PartialEq)]
struct Channel {
    volts: f64,
    is_on: bool,
    was_on: bool,
}

#[derive(Default)]
struct Panel {
    channels: [Channel; 3],
    selected: usize,
    is_remote: bool,
    errors: Vec<&'static str>,
}

/// A supply with three outputs, into 100 ohms each. It takes settings only under remote control,
/// and stays on its channel if it is asked for one that it lacks.
fn triple(identity: &'static str) -> (Scripted, Arc<Mutex<Panel>>) {
    let panel = Arc::<Mutex<Panel>>::default();
    let state = panel.clone();
    let supply = Scripted::new(move |command, _| {
        let Panel { channels, selected, is_remote, errors } = &mut *state.lock().unwrap();
        let command = command
            .trim_start_matches(':')
            .replace("SOUR:", "")
            .replace(":STAT", "")
            .replace(":DC", "");
        let (header, value) = command.split_once(' ').unwrap_or((&command, ""));
        let channel = &mut channels[*selected];
        let volts = if channel.is_on { channel.volts } else { 0.0 };
        match (header, value.parse::<f64>()) {
            ("*IDN?", _) => return Some(identity.into()),
            ("*OPC?", _) => return Some("1".into()),
            ("SYST:ERR?", _) => return Some(errors.pop().unwrap_or("0,\"No error\"").into()),
            ("OUTP?", _) => return Some(u8::from(channel.is_on).to_string()),
            ("MEAS:VOLT?", _) => return Some(format!("{volts:.3}")),
            ("MEAS:CURR?", _) => return Some(format!("{:.4}", volts / 100.0)),
            ("SYST:BEEP?", _) => return Some("0".into()),
            ("*CLS", _) => errors.clear(),
            ("SYST:REM" | "SYST:REMOTE", _) => *is_remote = true,
            ("SYST:LOC" | "SYST:LOCAL", _) => *is_remote = false,
            ("INST:NSEL", Ok(number @ 1.0..=3.0)) => *selected = number as usize - 1,
            ("VOLT" | "OUTP", _) if !*is_remote => errors.push("-221,\"Settings conflict\""),
            ("VOLT", Ok(volts)) => channel.volts = volts,
            ("OUTP", _) => {
                channel.is_on = ["ON", "1"].contains(&value);
                channel.was_on |= channel.is_on;
            }
            _ => errors.push("-222,\"Data out of range\""),
        }
        None
    });
    (supply, panel)
}

const DP832: &str = "RIGOL TECHNOLOGIES,DP832,DP8C000000001,00.01.14";

#[rstest]
#[case("keysight-e363xx", "Keysight Technologies,E36312A,MY00000001,2.1.0")]
#[case("rs-hmp", "ROHDE&SCHWARZ,HMP4030,000001,HW50020003/SW2.62")]
#[case("rs-hmp", "HAMEG,HMP2030,000001,HW50020001/SW2.51")]
#[case("bk-9130", "BK,9130,000001,V1.68")]
#[case("rigol-dp800", DP832)]
fn each_rail_gets_its_own_channel_and_the_front_panel_is_given_back(
    #[case] dialect: &str,
    #[case] identity: &'static str,
) {
    let (supply, panel) = triple(identity);
    let rig = format!(
        "power: {{ scpi: @, dialect: {dialect}, boot_time: 0s, \
           rails: {{ a: {{ channel: 2, voltage: 1.8V }}, b: {{ channel: 3, voltage: 3.3V }} }} }}\n\
         meter: {{ scpi: @, dialect: {dialect}, rails: {{ a: {{ channel: 2 }}, b: {{ channel: 3 }} }} }}"
    );
    let steps = "current.measure: { rail: a, over: 20ms, mean: { min: 17mA, max: 19mA } }, \
        current.measure: { rail: b, over: 20ms, mean: { min: 32mA, max: 34mA } }";
    assert_eq!(verdicts(&supply.project(&rig, &[steps])), ["pass"]);
    crate::mock::until(|| !panel.lock().unwrap().is_remote);
    let used = |volts| Channel { volts, is_on: false, was_on: true };
    assert_eq!(panel.lock().unwrap().channels, [Channel::default(), used(1.8), used(3.3)]);
}

#[test]
fn a_channel_that_the_supply_lacks_never_powers_another() {
    let (supply, panel) = triple(DP832);
    let project = supply.project(
        "power: { scpi: @, dialect: rigol-dp800, channel: 4, voltage: 12V }",
        &[ANY_CHECK],
    );
    project.run(&[]).exits(3).says("refused `:INST:NSEL 4`");
    assert_eq!(panel.lock().unwrap().channels, [Channel::default(); 3]);
}

#[test]
#[ignore = "needs sigrok-cli"]
fn sigrok_s_own_driver_works_the_stand_in_and_its_volts_and_watts_are_passed_over() {
    let (supply, panel) = triple(DP832);
    let driver = format!("scpi-pps:conn=tcp-raw/127.0.0.1/{}", supply.address.port());
    for setting in ["voltage_target=1.5", "enabled=on"] {
        let set = ["--driver", &driver, "--channel-group", "2", "--config", setting, "--set"];
        crate::project::Said::from(Command::new("sigrok-cli").args(set).output().unwrap()).exits(0);
    }
    crate::mock::until(|| panel.lock().unwrap().channels[1].is_on);
    let rig = format!("meter: {{ sigrok: '{driver}', channel: 'V2,I2' }}");
    let step = "current.measure: { over: 2s, mean: { min: 14mA, max: 16mA } }";
    assert_eq!(verdicts(&project(&rig, &[step])), ["pass"]);
}

#[test]
fn a_2450_s_buffered_readings_leave_its_output_alone() {
    let (mut is_on, mut switches_itself, mut count) = (false, false, 0);
    let smu = Scripted::new(move |command, _| {
        match command.split_once(' ').unwrap_or((command, "")) {
            ("*IDN?", _) => {
                return Some("KEITHLEY INSTRUMENTS INC.,MODEL 2450,01234567,1.7.3c".into());
            }
            (":OUTP?", _) => return Some(u8::from(is_on).to_string()),
            (":OUTP", state) => is_on = state == "ON",
            // A ready-made trigger model has blocks that turn the output on, and off at its end.
            (":TRIG:LOAD", model) => switches_itself = model != "\"Empty\"",
            (":INIT", _) => is_on &= !switches_itself,
            (":TRAC:DATA?", span) => count = span.split(", ").nth(1).unwrap().parse().unwrap(),
            _ => {}
        }
        command.starts_with(":TRAC:DATA?").then(|| {
            thread::sleep(Duration::from_millis(count));
            (0..count).map(|tick| format!("1.500000E-02,{tick}E-03")).collect::<Vec<_>>().join(",")
        })
    });
    let rig = "power: { scpi: @, dialect: keithley-2450, voltage: 3.3V, boot_time: 0s }\n\
        meter: { scpi: @, dialect: keithley-2450, range: 100mA, rate: 1kHz }";
    let project = smu.project(rig, &["current.measure: { over: 20ms, mean: { max: 20mA } }"]);
    assert_eq!(verdicts(&project), ["pass"]);
    smu.assert_heard_in_order(&[":TRIG:BLOC:DEL:CONS 1, 0.001", ":TRIG:BLOC:BRAN:COUN 3, 22, 1"]);
}

#[test]
fn a_keithley_in_another_command_set_is_told_how_to_change_it() {
    let smu = Scripted::answering(&[
        ("*IDN?", "KEITHLEY INSTRUMENTS,MODEL 2450,0,0"),
        ("SYST:ERR?", "-113,\"Undefined header\""),
    ]);
    let project = smu.project("power: { scpi: @, dialect: keithley-2450 }", &[ANY_CHECK]);
    project.run(&[]).exits(3).says("`*LANG SCPI`");
}

#[rstest]
#[case::carriage_return(r"\r", b"?\r", "0.015\r")]
#[case::nothing("", b"?", "0.015")]
fn a_dialect_says_how_a_message_ends(
    #[case] newline: &str,
    #[case] end: &'static [u8],
    #[case] answer: &'static str,
) {
    let step = "current.measure: { over: 2s, mean: { min: 14mA, max: 16mA } }";
    let project = project("meter: { scpi: ../tty, dialect: ../own.yaml }", &[step]);
    let keys = "format: 1\nclear: ''\ndone: ''\nerrors: ''\nmeter: { read: 'IOUT1?' }";
    project.write("own.yaml", format!("{keys}\nnewline: \"{newline}\""));
    Device::plug_in(&project.path("tty")).answering(end, move |query, device| {
        device.say(if query == b"IOUT1" { answer } else { "" });
    });
    assert_eq!(verdicts(&project), ["pass"]);
}
