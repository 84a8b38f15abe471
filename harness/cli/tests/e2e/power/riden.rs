//! The Riden driver against pymodbus's server, with the registers of libsigrok's `rdtech-dps`.

use super::peers::Server;
use super::*;
use rstest::rstest;

fn rig(server: &Server, keys: &str) -> String {
    let port = format!("riden: '127.0.0.1:{}'", server.port);
    format!("power: {{ {port}, {keys}, boot_time: 0s }}\nmeter: {{ {port} }}")
}

#[rstest]
#[case::rd6006(&["0=60062", "11=150"], 8, "330 500")]
#[case::rd6006p(&["0=60065", "11=1500"], 8, "3300 5000")]
#[case::rd6012p_in_its_high_range(&["0=60125", "20=1", "11=150"], 8, "3300 500")]
#[case::rd6018(&["0=60181", "11=15"], 8, "330 50")]
#[case::dps5005(&["0=1200", "11=5005", "3=150"], 0, "330 500")]
#[ignore = "needs pymodbus"]
fn each_model_is_set_and_read_in_its_own_units(
    #[case] registers: &[&str],
    #[case] voltage: usize,
    #[case] settings: &str,
) {
    let mut server = Server::start("riden.py", registers);
    // The step is an error unless the output reads back as on.
    let step = "current.measure: { over: 1s, mean: { min: 140mA, max: 160mA } }";
    let project = project(&rig(&server, "voltage: 3.3V, current_limit: 500mA"), &[step]);
    assert_eq!(verdicts(&project), ["pass"]);
    let state = server.state();
    let state: Vec<_> = state.split(' ').collect();
    assert_eq!(state[voltage..voltage + 2].join(" "), settings);
    assert_eq!(state[if voltage == 0 { 9 } else { 18 }], "0");
}

#[rstest]
#[case::unknown_model("0=60301", "voltage: 3.3V", "the model number 60301")]
#[case::too_much_for_a_register("0=60065", "voltage: 70V", "did not take a setting of 70 V")]
#[ignore = "needs pymodbus"]
fn nothing_is_written_on_a_guess(#[case] model: &str, #[case] keys: &str, #[case] why: &str) {
    let mut server = Server::start("riden.py", &[model]);
    let before = server.state();
    project(&rig(&server, keys), &[ANY_CHECK]).run(&[]).exits(3).says(why);
    assert_eq!(server.state(), before);
}

#[test]
fn a_damaged_answer_is_asked_for_again_and_an_exception_is_a_refusal() {
    let project = project("power: { riden: ../tty }", &[ANY_CHECK]);
    let (mut frame, mut count) = (Vec::new(), 0);
    crate::mock::Device::plug_in(&project.path("tty")).answering(b"", move |byte, device| {
        frame.push(byte[0]);
        if frame.len() == 8 {
            // The request for 12 registers, and exception 2, with the CRCs that pymodbus gives them.
            assert_eq!(std::mem::take(&mut frame), [1, 3, 0, 0, 0, 12, 0x45, 0xCF]);
            count += 1;
            device.say([1, 0x83, if count == 1 { 4 } else { 2 }, 0xC0, 0xF1]);
        }
    });
    project.run(&[]).exits(3).says("Modbus exception 2");
    assert!(!project.read("out/results.json").contains("exception 4"));
}
