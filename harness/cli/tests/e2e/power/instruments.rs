//! Each kind of meter and supply, and each dialect, against a stand-in of its own.

use super::*;
use crate::mock::Device;
use rstest::rstest;

const MEASURE: &str = "current.measure: { over: 20ms, mean: { min: 10mA, max: 20mA } }";

#[test]
fn with_no_dialect_only_the_plainest_commands_are_sent() {
    let supply = Scripted::answering(&[("MEAS:CURR?", "0.0150")]);
    let rig = "power: { scpi: @, voltage: 3.3V, current_limit: 500mA, boot_time: 0s }\nmeter: { scpi: @ }";
    assert_eq!(verdicts(&supply.project(rig, &[MEASURE])), ["pass"]);
    let plain = [
        "*CLS",
        "*OPC?",
        "SYST:ERR?",
        "OUTP ON",
        "OUTP OFF",
        "OUTP?",
        "VOLT 3.3",
        "CURR 0.5",
        "MEAS:CURR?",
    ];
    assert!(
        supply.heard().iter().all(|command| plain.contains(&&**command)),
        "{:?}",
        supply.heard()
    );
    supply.assert_heard_in_order(&["VOLT 3.3", "CURR 0.5", "OUTP ON", "MEAS:CURR?", "OUTP OFF"]);
}

#[rstest]
#[case::rigol(
    "dialect: rigol-dp800, channel: 2",
    &[("*IDN?", "RIGOL TECHNOLOGIES,DP832,0,0"), (":MEAS:CURR:DC?", "0.0150")],
    &[":INST:NSEL 2", ":SOUR:VOLT 3.3", ":OUTP:STAT ON", ":MEAS:CURR:DC?", ":OUTP:STAT OFF"]
)]
#[case::source_meter(
    "dialect: keithley-2450",
    &[("*IDN?", "KEITHLEY INSTRUMENTS,MODEL 2450,0,0"), (":READ?", "1.500000E-02")],
    &[":SOUR:FUNC VOLT", ":SOUR:VOLT:LEV 3.3", ":OUTP ON", ":SENS:FUNC \"CURR\"", ":READ?", ":OUTP OFF"]
)]
fn a_dialect_sets_and_reads_its_instrument(
    #[case] keys: &str,
    #[case] answers: &'static [(&str, &str)],
    #[case] commands: &[&str],
) {
    let instrument = Scripted::answering(answers);
    let rig = format!(
        "power: {{ scpi: @, voltage: 3.3V, boot_time: 0s, {keys} }}\nmeter: {{ scpi: @, {keys} }}"
    );
    assert_eq!(verdicts(&instrument.project(&rig, &[MEASURE])), ["pass"]);
    instrument.assert_heard_in_order(commands);
}

#[test]
fn a_siglent_tells_its_output_by_a_bit_of_its_status() {
    let supply = Scripted::new(|query, heard| match query {
        "*IDN?" => Some("Siglent Technologies,SPD3303X,0,0".into()),
        "SYST:ERR?" => Some("0  No Error".into()),
        "SYST:STAT?" => Some(if is_on(heard) { "0x34" } else { "0x14" }.into()),
        "MEAS:CURR? CH2" => Some("0.015".into()),
        _ => None,
    });
    let rig = "power: &a { scpi: @, dialect: siglent-spd, channel: 2 }\nmeter: *a";
    assert_eq!(verdicts(&supply.project(rig, &[MEASURE])), ["pass"]);
    supply.assert_heard_in_order(&["OUTP CH2,ON", "OUTP CH2,OFF"]);
    assert!(!supply.heard().iter().any(|command| command == "*OPC?"));
}

#[test]
fn a_keithley_s_buffer_is_timed_by_its_own_stamps() {
    let meter = Scripted::new(|query, _| match query {
        "*IDN?" => Some("KEITHLEY INSTRUMENTS,MODEL DMM6500,0,0".into()),
        ":TRAC:DATA? 1, 22, \"defbuffer1\", READ, REL" => {
            thread::sleep(std::time::Duration::from_millis(22));
            let pair =
                |tick| format!("{},{tick}E-03", if tick == 7 { "5.5E-02" } else { "1.500E-02" });
            Some((0..22).map(pair).collect::<Vec<_>>().join(","))
        }
        _ => None,
    });
    let rig = "meter: { scpi: @, dialect: keithley-dmm6500, range: 100mA, rate: 1kHz }";
    let project = meter.project(rig, &["current.measure: { over: 20ms, peak: { max: 50mA } }"]);
    assert_eq!(verdicts(&project), ["fail current-high"]);
    assert_near(measured(&project, "mean current").0, 17e-3, 1e-6);
    meter.assert_heard_in_order(&[":DIG:CURR:RANG 0.1", ":DIG:CURR:SRAT 1000", ":DIG:COUN 22"]);
}

#[test]
fn an_instrument_of_another_make_is_sent_nothing_but_the_question() {
    let meter = Scripted::answering(&[("*IDN?", "RIGOL TECHNOLOGIES,DP832,0,0")]);
    let project = meter.project("meter: { scpi: @, dialect: keysight-344xx }", &[MEASURE]);
    assert_eq!(
        (verdicts(&project), meter.heard()),
        (vec!["error instrument-wrong".into()], vec!["*IDN?".into()])
    );
}

#[test]
fn the_whole_error_queue_is_reported() {
    let mut queue = vec!["-113,\"Undefined header\"", "-222,\"Data out of range\""];
    let supply =
        Scripted::new(move |query, _| queue.pop_if(|_| query == "SYST:ERR?").map(String::from));
    let project =
        supply.project("power: { scpi: @, voltage: 99V }\nmeter: { scpi: @ }", &[MEASURE]);
    project
        .run(&[])
        .exits(3)
        .says("refused `VOLT 99`")
        .says("Data out of range")
        .says("Undefined header");
    assert!(!supply.heard().contains(&"OUTP ON".into()));
}

#[test]
fn a_user_can_add_a_dialect() {
    let meter = Scripted::answering(&[("IOUT3?", "0.015")]);
    let project = meter.project("meter: { scpi: @, dialect: ../own.yaml, channel: 3 }", &[MEASURE]);
    project.write(
        "own.yaml",
        "format: 1\nclear: ''\ndone: ''\nerrors: ''\nmeter: { read: 'IOUT{channel}?' }",
    );
    assert_eq!(verdicts(&project), ["pass"]);
    assert!(meter.heard().iter().all(|command| command == "IOUT3?"));
}

#[rstest]
fn scpi_goes_over_a_serial_port_or_usbtmc(#[values("ttyUSB0", "usbtmc0")] device: &str) {
    let project =
        project(&format!("meter: {{ scpi: ../{device} }}"), &[&MEASURE.replace("20ms", "1s")]);
    Device::plug_in(&project.path(device)).answering(b"\n", |query, device| match query {
        b"*OPC?" => device.say("1\r\n"),
        b"SYST:ERR?" => device.say("0,\"No error\"\r\n"),
        b"MEAS:CURR?" => device.say("1.5000E-02\r\n"),
        _ => {}
    });
    assert_eq!(verdicts(&project), ["pass"]);
}

#[test]
fn hwmon_gives_milliamps_and_volts_and_is_too_coarse_for_sleep() {
    let energy = "current.measure: { over: 100ms, energy: { min: 7mJ, max: 8mJ } }";
    let project = project(
        "meter: { hwmon: ../1-0040 }",
        &[energy, "current.measure: { over: 20ms, mean: { max: 15.08mA } }"],
    );
    project
        .write("1-0040/hwmon/hwmon7/curr1_input", "15\n")
        .write("1-0040/hwmon/hwmon7/in1_input", "5000\n");
    assert_eq!(verdicts(&project), ["pass", "error uncertain"]);
}

#[test]
fn sigrok_s_volts_across_a_shunt_are_a_current() {
    let rig = |keys| {
        format!("meter: {{ sigrok: 'demo:logic_channels=0', channel: A0, rate: 1kHz{keys} }}")
    };
    // The demo driver's A0 is a square wave of 10 V either way, which no board could draw.
    let step = "current.measure: { over: 100ms, peak: { max: 5mA } }";
    let with_shunt = project(&rig(", per_volt: 1mA"), &[step]);
    assert_ne!(verdicts(&with_shunt), ["pass"]);
    assert_near(measured(&with_shunt, "peak current").0, 10e-3, 1e-6);
    assert_eq!(verdicts(&project(&rig(""), &[step])), ["error instrument-answer"]);
}

#[test]
fn sigrok_s_own_scpi_driver_reads_the_simulated_meter() {
    let project = project("", &[MEASURE]);
    project.write(
        "board.yaml",
        format!("{SIMULATED_LT269}meter: {{ scpi: sim, dialect: keysight-344xx }}"),
    );
    let mut serve = project.command(&["sim", "serve", "--rig", "board.yaml", "--json"]);
    let mut server = serve.stdout(std::process::Stdio::piped()).spawn().unwrap();
    let line = BufReader::new(server.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let port = line.split("127.0.0.1:").nth(1).unwrap().split('"').next().unwrap();
    project.write(
        "rigs/bench.yaml",
        format!("meter: {{ sigrok: 'scpi-dmm:conn=tcp-raw/127.0.0.1/{port}' }}"),
    );
    project.write("suites/suite.yaml", project.read("suites/suite.yaml").replace("20ms", "2s"));
    let said = project.run(&[]);
    server.kill().and_then(|()| server.wait()).unwrap();
    said.exits(0);
    assert_near(measured(&project, "mean current").0, 15e-3, 0.01);
}

#[rstest]
#[case::buffered("{ scpi: sim, dialect: keysight-344xx, range: 100mA, rate: 10kHz }", "pass")]
#[case::low_range("{ scpi: sim, dialect: keysight-344xx, range: 1mA }", "error meter-over-range")]
#[case::ammeter("{ ppk2: sim, voltage: 3.3V }", "pass")]
fn the_simulated_meters_read_an_lt269_s_15_ma(#[case] meter: &str, #[case] verdict: &str) {
    let rig = format!("{SIMULATED_LT269}power: {{ scpi: sim }}\nmeter: {meter}");
    let step = "current.measure: { over: 20ms, mean: { min: 14.8mA, max: 15.2mA } }";
    assert_eq!(verdicts(&project(&rig, &[step])), [verdict]);
}

#[test]
fn a_buffered_meter_catches_the_inrush() {
    let meter = "{ scpi: sim, dialect: keysight-344xx, range: 1A, rate: 20kHz }";
    let rig = format!("{SIMULATED_LT269}power: {{ scpi: sim, off_time: 1ms }}\nmeter: {meter}");
    // On a busy host the power can come between two buffers, which `shortest` would refuse.
    let project =
        project(&rig, &["current.inrush: { over: 5ms, peak: { min: 90mA, max: 120mA } }"]);
    project.run(&["--retries", "9"]).exits(0);
}

#[test]
fn a_ppk2_s_overshoot_into_its_top_range_is_no_peak() {
    let rig = format!(
        "{SIMULATED_LT269}power: {{ ppk2: sim, voltage: 3.3V, off_time: 10ms }}\nmeter: {{ ppk2: sim }}"
    );
    // The board wakes to 15 mA, and the kit reads 200 mA more as it changes range.
    let steps = "module.command: { code: 0x70, index: 1 }, wait: 50ms, mark: asleep, wait: 20ms, \
        module.command: ready, wait: 50ms, \
        current.measure: { since: asleep, min: { max: 1mA }, peak: { min: 14mA, max: 20mA } }";
    assert_eq!(verdicts(&project(&rig, &[steps])), ["pass"]);
}
