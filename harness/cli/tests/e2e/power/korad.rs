//! A Korad supply on a pty, as libsigrok's `korad-kaxxxxp` describes one. sigrok-cli works it too.

use super::*;
use crate::mock::Device;
use crate::project::Said;
use rstest::rstest;
use std::process::Command;

#[derive(Default)]
struct Supply {
    volts: f64,
    amps: f64,
    is_on: bool,
    is_stuck: bool,
    settings: Vec<String>,
}

/// It feeds 100 ohms. It takes no terminator and sends none, and ignores what is out of range.
fn plug_in(project: &Project, identity: &'static [u8]) -> Arc<Mutex<Supply>> {
    let supply = Arc::<Mutex<Supply>>::default();
    let (state, mut heard) = (supply.clone(), String::new());
    Device::plug_in(&project.path("tty")).answering(b"", move |byte, device| {
        heard.push(byte[0].into());
        let it = &mut *state.lock().unwrap();
        let volts = if it.is_on { it.volts } else { 0.0 };
        match heard.as_str() {
            "*IDN?" => device.say(identity),
            "STATUS?" => device.say([u8::from(it.is_on) << 6 | 0x11]),
            "VSET1?" => device.say(format!("{:05.2}", it.volts)),
            // A sixth byte follows, which is left over from the identity.
            "ISET1?" => device.say(format!("{:05.3}K", it.amps)),
            "VOUT1?" => device.say(format!("{volts:05.2}")),
            "IOUT1?" => device.say(format!("{:05.3}", volts / 100.0)),
            "OUT0" | "OUT1" if it.is_stuck => {}
            "OUT0" | "OUT1" => it.is_on = heard == "OUT1",
            setting if setting.len() == 11 => match (&setting[..6], setting[6..].parse()) {
                ("VSET1:", Ok(volts @ 0.0..=31.0)) => it.volts = volts,
                ("ISET1:", Ok(amps @ 0.0..=5.1)) => it.amps = amps,
                _ => {}
            },
            _ => return,
        }
        it.settings.extend(Some(std::mem::take(&mut heard)).filter(|it| !it.ends_with('?')));
    });
    supply
}

const KA3005P: &[u8] = b"KORADKA3005PV2.0\x01";
const MEASURE: &str = "current.measure: { over: 2s, mean: { min: 32mA, max: 34mA } }";

#[rstest]
fn it_is_set_switched_and_read(
    #[values(KA3005P, b"TENMA 72-2540 V5.8 SN:03211356")] identity: &'static [u8],
) {
    let rig = "power: { korad: ../tty, voltage: 3.309V, current_limit: 500mA, boot_time: 0s }\nmeter: { korad: ../tty }";
    let project = project(rig, &[MEASURE]);
    let supply = plug_in(&project, identity);
    assert_eq!(verdicts(&project), ["pass"]);
    assert_eq!(supply.lock().unwrap().settings, ["ISET1:0.500", "VSET1:03.30", "OUT1", "OUT0"]);
}

#[rstest]
#[case::output_stays_off(KA3005P, "3.3V", "error supply-stuck", true)]
#[case::setting_is_ignored(KA3005P, "48V", "error instrument-refused", false)]
#[case::several_outputs(b"TENMA 72-13330 V2.0", "3.3V", "error instrument-wrong", false)]
fn what_did_not_take_is_an_error(
    #[case] identity: &'static [u8],
    #[case] voltage: &str,
    #[case] verdict: &str,
    #[case] is_told_on: bool,
) {
    let project = project(&format!("power: {{ korad: ../tty, voltage: {voltage} }}"), &[ANY_CHECK]);
    let supply = plug_in(&project, identity);
    supply.lock().unwrap().is_stuck = true;
    assert_eq!(verdicts(&project)[0], verdict);
    assert_eq!(supply.lock().unwrap().settings.contains(&"OUT1".into()), is_told_on);
}

#[test]
#[ignore = "needs sigrok-cli"]
fn sigrok_sends_the_same_commands_and_its_volts_are_no_obstacle_to_its_amps() {
    let project = project("", &[MEASURE]);
    let supply = plug_in(&project, b"KORADKA3005PV2.0");
    let driver =
        format!("korad-kaxxxxp:conn={}", project.path("tty").read_link().unwrap().display());
    let settings = ["--config", "current_limit=0.5:voltage_target=3.3:enabled=on", "--set"];
    let mut sigrok = Command::new("sigrok-cli");
    peers::preload("modem_lines.c", &project, sigrok.args(["--driver", &driver]).args(settings));
    Said::from(sigrok.output().unwrap()).exits(0);
    crate::mock::until(|| supply.lock().unwrap().settings.len() == 3);
    let mut settings = supply.lock().unwrap().settings.clone();
    settings.sort();
    assert_eq!(settings, ["ISET1:0.500", "OUT1", "VSET1:03.30"]);

    project.write("rigs/bench.yaml", format!("meter: {{ sigrok: '{driver}' }}"));
    project.write("suites/suite.yaml", project.read("suites/suite.yaml").replace("2s", "3s"));
    peers::run_with("modem_lines.c", &project).exits(0);
}
