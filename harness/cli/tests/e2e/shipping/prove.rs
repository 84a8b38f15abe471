//! `doctor --prove`, and `doctor --bundle`. Each fault is also run through its suite, with all others.

use crate::mock::{Device, Supply};
use crate::project::{Project, Said, repository};
use rstest::rstest;

fn shipped(rig: &str) -> String {
    std::fs::read_to_string(repository().join(format!("rigs/sim-{rig}.yaml"))).unwrap()
}

fn prove(rig: &str, more: &[&str]) -> Said {
    let project = Project::empty();
    project.write("rig.yaml", rig);
    project.panelcheck(&[&["doctor", "--rig", "rig.yaml", "--prove", "--json"], more].concat())
}

/// Each pair with its verdict, or with the kind of what it found.
fn pairs(said: &Said) -> Vec<String> {
    let pair = |proof: &serde_json::Value| {
        let outcome = proof["kind"].as_str().or(proof["verdict"].as_str());
        format!("{}: {}", proof["section"].as_str().unwrap(), outcome.unwrap())
    };
    said.json()["proofs"].as_array().unwrap().iter().map(pair).collect()
}

#[test]
fn a_sound_bench_proves_each_pair() {
    let rig = shipped("lt269")
        .replace("meter: { scpi: sim", "meter: { scpi: sim, dialect: keysight-344xx");
    let said = prove(&format!("{rig}camera: {{ device: sim, fps: 15 }}"), &[]);
    let due = [
        "power+camera",
        "camera latency",
        "power+logic",
        "logic latency",
        "power+uart",
        "power+meter",
        "power+meter readings",
        "addresses",
    ];
    assert_eq!(pairs(said.exits(0)), due.map(|pair| format!("{pair}: pass")));
}

#[test]
fn the_boots_that_a_proof_causes_are_no_unexpected_resets() {
    let project = Project::empty();
    project.panelcheck(&["init", ".", "--board", "lt269"]).exits(0);
    project.run(&["rigs/lib/health.yaml", "--rig", "rigs/sim-lt269.yaml"]).exits(0);
}

#[test]
fn the_health_suite_passes_on_a_sound_bench_and_warns_of_what_it_could_not_see() {
    let project = Project::empty();
    project.panelcheck(&["init", ".", "--board", "cortex"]).exits(0);
    project.run(&["rigs/lib/health.yaml"]).exits(0).says("warning[unproven]: power+uart");
}

#[rstest]
#[case("console-on-other-board", &["power+uart: alive-unpowered"])]
#[case("supply-bypassed",
    &["power+logic: not-on-board", "power+uart: alive-unpowered", "power+meter: alive-unpowered"])]
fn only_the_pairs_that_a_fault_bears_on_are_blamed(#[case] fault: &str, #[case] blamed: &[&str]) {
    let mut pairs = pairs(prove(&shipped("lt269"), &["--fault", fault]).exits(3));
    pairs.retain(|pair| !pair.ends_with("pass"));
    assert_eq!(pairs, blamed);
}

/// The simulated analyser lags by 400 ms, and the camera by eight frames at 15 a second.
#[rstest]
#[case("logic: { driver: sim, bus: spi,", "analyser-lags", 400)]
#[case("camera: { device: sim, fps: 15,", "camera-lags", 533)]
fn the_latency_that_is_printed_covers_the_true_one(
    #[case] section: &str,
    #[case] fault: &str,
    #[case] true_millis: u32,
) {
    let board = "board: { chip: lt269, panel: 320x240 }\nsim: {}\npower: { scpi: sim }";
    let rig = |latency: u32| format!("{board}\n{section} latency: {latency}ms }}");
    let said = prove(&rig(0), &["--fault", fault]);
    let line = said.exits(3).stdout.split_once("the key `latency: ").unwrap().1;
    let printed: u32 = line.split_once("ms`").unwrap().0.parse().unwrap();
    assert!(printed >= true_millis, "{}", said.stdout);
    // A busy host can add to a lag that is counted in frames.
    prove(&rig((2 * printed).min(5000)), &["--fault", fault]).exits(0);
}

#[test]
fn a_console_that_speaks_only_when_spoken_to_is_caught_on_another_board() {
    let (project, supply) = (Project::empty(), Supply::drawing("0.01"));
    Device::plug_in(&project.path("tty")).answering(b"\n", |_, board| board.say("\r\nboard=> "));
    let rig = format!(
        "uart: {{ port: {:?} }}\npower: {{ scpi: '{}' }}",
        project.path("tty"),
        supply.address
    );
    assert_eq!(pairs(prove(&rig, &[]).exits(3)), ["power+uart: alive-unpowered"]);
    supply.assert_was_on_and_is_off();
}

#[test]
fn a_bench_on_which_nothing_could_be_seen_is_not_proved() {
    let (project, supply) = (Project::empty(), Supply::drawing("0.01"));
    Device::echoing(&project.path("tty"));
    let uart = format!("uart: {{ port: {:?} }}", project.path("tty"));
    let said = prove(&format!("{uart}\npower: {{ scpi: '{}' }}", supply.address), &[]);
    assert_eq!(pairs(said.exits(3).says("no two instruments")), ["power+uart: unproven"]);
}

#[test]
fn an_analyser_behind_sigrok_is_proved_by_a_switch_on_its_channel() {
    let project = Project::empty();
    let power = "power: { on: [touch, bin/pressed], off: [rm, -f, bin/pressed], boot_time: 0s }";
    for keys in ["channels: [D0, D1]", "channels: D0, duration: 1s, trigger: { D0: rising }"] {
        let logic = format!(
            "logic: {{ driver: 'fx2lafw:conn=prove', rate: 20kHz, latency: 300ms, {keys} }}"
        );
        project.write("rig.yaml", format!("{power}\n{logic}"));
        let arguments = ["doctor", "--rig", "rig.yaml", "--prove", "--json"];
        let said = project.with_program("sigrok-cli", crate::instruments::SIGROK_CLI, &arguments);
        assert_eq!(pairs(said.exits(0))[0], "power+logic: pass");
    }
}

#[test]
fn a_bundle_has_the_rig_the_versions_and_the_traffic_and_no_secret() {
    let project = Project::empty();
    let board = Device::plug_in(&project.path("tty"));
    let supply = Supply::drawing("0.01");
    supply.at_power_on(move || {
        board
            .say("booting 1.0\r\nnow joining the lab on s3cr3t-var, token=s3cr3t-said and s3cr3t-");
        board.say("given s3cr3t-env\r\n");
    });
    let rig = format!(
        "name: bench-7 # the password is s3cr3t-comment
vars: {{ wifi_password: s3cr3t-var }}
uart: {{ port: tty }}
power:
  rails:
    vcc: {{ scpi: '{}' }}
    usb:
      on: [echo, 'http://admin:s3cr3t-url@plug/on?user=me&password=s3cr3t-query', --token, s3cr3t-option]
      off: [echo, -u, 'me:s3cr3t-curl', -H, 'Authorization: Bearer s3cr3t-header', --password, 's3cr3t x s3cr3t']",
        supply.address
    );
    project.write("rig.yaml", rig);
    let mut doctor =
        project.command(&["doctor", "--rig", "rig.yaml", "--bundle", "--secret", "s3cr3t-given"]);
    Said::from(doctor.env("CI_JOB_TOKEN", "s3cr3t-env").output().unwrap()).exits(0);

    let text = project.read("panelcheck-bundle.json");
    assert!(!text.contains("s3cr"), "{text}");
    for kept in ["bench-7", "OUTP ON", "booting 1.0", "@plug/on?user=me", "it turns off and on"] {
        assert!(text.contains(kept), "`{kept}` is not in {text}");
    }
    let bundle: serde_json::Value = serde_json::from_str(&text).unwrap();
    assert_eq!(bundle["format"], 1);
    assert_eq!(bundle["versions"]["panelcheck"], env!("CARGO_PKG_VERSION"));
}

#[test]
fn a_bundle_is_written_for_a_rig_that_does_not_work_and_never_over_a_rig() {
    let project = Project::empty();
    project.write("rig.yaml", "uart: { port: tty, wait: 0s }");
    project.panelcheck(&["doctor", "--rig", "rig.yaml", "--bundle", "report.json"]).exits(3);
    assert!(project.read("report.json").contains("port-missing"));
    project.panelcheck(&["doctor", "--bundle", "rig.yaml"]).exits(2).says("`--rig`");
}
