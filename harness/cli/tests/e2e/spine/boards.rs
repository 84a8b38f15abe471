//! A board file for a chip that panelcheck does not know.

use crate::project::Project;
use rstest::rstest;

const BOARD: &str = "chip: GD32F450
rails:
  vdd: { min: 2.6V, max: 3.6V }
  vcore: { min: 1.1V, max: 1.3V }
modes:
  run: { vdd: 100mA, vcore: 20mA }
  doze: { vdd: 1mA, vcore: 100uA }
";
const RIG: &str = r#"board: { chip: gd32f450 }
swd: { flash_command: [cp, "{file}", ../card.img], read_command: [cp, ../card.img, "{file}"] }
meter:
  rails: { vdd: { file: ../vdd.csv }, vcore: { file: ../vcore.csv } }
"#;
const SUITE: &str = r#"name: power
requires: { chip: gd32f450 }
setup: [swd.flash: "${firmware}"]
tests:
  - name: the ${rail} rail draws its share
    matrix: { rail: [vdd, vcore] }
    steps: [current.measure: { over: 1s, mode: run, rail: "${rail}" }]
"#;

fn log(amps: f64) -> String {
    let rows: String = (0..20).map(|tenths| format!("{tenths}00,{amps}\n")).collect();
    format!("time (ms),current (A)\n{rows}")
}

fn project(board_file: &str) -> Project {
    let project = Project::with(RIG, SUITE);
    project.write(board_file, BOARD).write("vdd.csv", log(0.11)).write("vcore.csv", log(0.02));
    project.write("one.rom", "one").write("two.rom", "two").write("reports/.gitignore", "*");
    project
}

#[rstest]
fn an_unknown_chip_goes_through_check_run_history_and_gate(
    #[values("rigs/boards/gd32f450.yaml", "rigs/gd32f450.yaml")] board_file: &str,
) {
    let project = project(board_file);
    project.panelcheck(&["check"]).exits(0).says("2 tests, and 1 rig");
    project.panelcheck(&["check", board_file]).exits(0);

    project.run(&["--firmware", "one.rom"]).exits(0);
    project.write("gate.yaml", "format: 2\nrequire: [{ suite: power, boards: [gd32f450] }]");
    let gate = |image| {
        project.panelcheck(&["gate", "gate.yaml", "out", "--firmware", image, "--out", "gate"])
    };
    gate("one.rom").exits(0);
    assert!(project.read("gate/release.json").contains(board_file));

    // 20 mA and 60% more are 32 mA.
    project.write("vcore.csv", log(0.04));
    project.run(&["--firmware", "two.rom"]).exits(1).says("32 mA");
    project.panelcheck(&["history", "failures"]).says("the vcore rail").says("gd32f450");
    gate("two.rom").exits(1);
}

#[test]
fn its_rails_bound_what_a_suite_may_ask_of_a_supply() {
    let rig = "board: { chip: ../mine.yaml }\nsim: { board: lt269 }\n\
               power: { scpi: sim, voltage: 3V, boot_time: 1ms }\nmeter: { scpi: sim }";
    let suite = |volts| {
        let steps = format!(
            "power.set: {{ voltage: {volts} }}, current.measure: {{ over: 20ms, mode: run, rail: vdd }}"
        );
        format!("tests: [{{ name: draws, steps: [{steps}] }}]")
    };
    let project = Project::with(rig, &suite("3.2V"));
    project.write(
        "mine.yaml",
        "chip: mine\nrails: { vdd: { min: 2.7V, max: 3.2V } }\nmodes: { run: 15mA }",
    );
    project.panelcheck(&["check"]).exits(0);
    project.write("suites/suite.yaml", suite("3.3V")).panelcheck(&["check"]).exits(2).says("3.2 V");
}

#[test]
fn it_says_which_controller_a_host_drives_and_which_commands_a_module_has() {
    let rig =
        "board: { chip: mine, panel: 320x240 }\nsim: { board: lt7680b }\nhost: { serprog: sim }";
    let project = Project::with(
        rig,
        "tests: [{ name: starts, steps: [host.init: {}, host.read: { register: 0x05, min: 1 }] }]",
    );
    project
        .write("rigs/boards/mine.yaml", "chip: mine")
        .panelcheck(&["check"])
        .exits(2)
        .says("`controller`");
    project.write("rigs/boards/mine.yaml", "chip: mine\ncontroller: lt7680b\ncrystal: 12MHz");
    project.run(&[]).exits(0);

    let rig = "board: { chip: mine }\nuart: { port: ../tty, protocol: levetop-1 }";
    let suite = "tests: [{ name: plays, steps: [module.command: { name: play-mp4, index: 0 }] }]";
    let project = Project::with(rig, suite);
    project.write("rigs/boards/mine.yaml", "chip: mine\ncommands: lt3688\nprotocols: levetop-2");
    project.panelcheck(&["check"]).exits(0).says("the mine's datasheet has only `levetop-2`");
    project.write("rigs/boards/mine.yaml", "chip: mine\ncommands: lt269");
    project.panelcheck(&["check"]).exits(2).says("no command `play-mp4`");
}

#[rstest]
#[case("vcore: 20mA", "vcor: 20mA", "did you mean `vcore`?")]
#[case("{ vdd: 1mA, vcore: 100uA }", "1mA", "each rail has a current of its own")]
#[case("100uA", "0A", "above zero")]
#[case("min: 2.6V", "min: 3.7V", "gd32f450.yaml:3:")]
#[case("min: 2.6V", "min: 2.6", "gd32f450.yaml:3:")]
#[case("rails:", "format: 2\nrails:", "update panelcheck")]
#[case("rails:", "crystal: 8MHz\nrails:", "only a board with a `controller`")]
#[case("chip: GD32F450", "", "`chip`")]
fn a_mistaken_board_file_is_refused(#[case] old: &str, #[case] new: &str, #[case] why: &str) {
    let project = project("rigs/boards/gd32f450.yaml");
    project.write("rigs/boards/gd32f450.yaml", BOARD.replace(old, new));
    project.panelcheck(&["check"]).exits(2).says(why);
}

#[test]
fn a_chip_with_no_file_is_refused_with_the_way_to_add_one() {
    project("elsewhere.yaml").panelcheck(&["check"]).exits(2).says("boards/gd32f450.yaml");
    let project = project("rigs/boards/gd32f450.yaml");
    project.write("suites/suite.yaml", SUITE.replace("gd32f450", "gd32f405"));
    project.panelcheck(&["check"]).exits(2).says("did you mean `gd32f450`?");
}
