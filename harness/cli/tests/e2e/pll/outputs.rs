//! What `pll solve` writes for firmware and for other tools.

use super::{SOLVE, pll};
use crate::project::Project;
use rstest::rstest;
use std::process::Command;

#[track_caller]
fn compile(project: &Project, command: &str) {
    let mut words = command.split(' ');
    let mut compiler = Command::new(words.next().unwrap());
    let output = compiler.args(words).current_dir(project.path("")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

const CC: &str = "cc -std=c99 -Wall -Wextra -pedantic -Werror";

/// `bus` has the SPI prefixes of a command and of data, and the memory's register, from the datasheets.
#[rstest]
#[case("c", "lt7680a", "10MHz", "00, 80, 04")]
#[case("c", "cjt05601", "20MHz", "80, 00, 02")]
#[case("rust", "lt7680a", "10MHz", "00, 80, 04")]
fn pasted_code_starts_the_chip_at_the_panels_clock(
    #[case] language: &str,
    #[case] chip: &str,
    #[case] crystal: &str,
    #[case] bus: &str,
) {
    let rig = format!(
        "board: {{ chip: {chip}, panel: qvga }}\nsim: {{}}\nhost: {{ serprog: sim }}\n\
         logic: {{ driver: sim, bus: rgb }}\nvars: {{ port: 'sim:serprog' }}"
    );
    let suite = format!(
        "tests:\n  - name: starts\n    steps:\n\
         \x20     - shell: {{ run: [../firmware, '${{rig.port}}', {bus}], exit: 0 }}\n\
         \x20     - screen.match: {{ golden: line.png }}\n\
         \x20     - video.timing: {{ pclk: {{ min: 6.45MHz, max: 6.7MHz }}, refresh: {{ min: 59Hz, max: 62Hz }} }}"
    );
    let project = Project::with(&rig, &suite);
    let line = |x, y| image::Rgb([if y == 0 && x < 64 { 255u8 } else { 0 }; 3]);
    project.write("golden/.keep", "");
    image::RgbImage::from_fn(320, 240, line).save(project.path("golden/line.png")).unwrap();

    let solve = format!("solve --chip {chip} --crystal {crystal} --panel qvga --format {language}");
    if language == "c" {
        pll(&project, &format!("{solve} --out panel.h")).exits(0);
        project.write("firmware.c", include_str!("firmware.c"));
        compile(&project, &format!("{CC} firmware.c -o firmware"));
    } else {
        pll(&project, &format!("{solve} --out panel.rs")).exits(0);
        project.write("firmware.rs", include_str!("firmware.rs.in"));
        compile(&project, "rustc --edition 2021 -D warnings firmware.rs");
    }
    project.run(&[]).exits(0);
}

#[test]
fn code_for_a_clock_alone_latches_the_plls_and_leaves_the_scan() {
    let project = Project::empty();
    pll(&project, &format!("{SOLVE} --pclk 25MHz --format c --out panel.h")).exits(0);
    let code = project.read("panel.h");
    assert!(code.contains("panel_set(bus, 0x00, 0x80)") && !code.contains("bus, 0x14"), "{code}");
    project.write("main.c", "#include \"panel.h\"\nint main(void) { return !panel_start_clocks; }");
    compile(&project, &format!("{CC} -Wno-address -fsyntax-only main.c"));
}

const PANEL: &str = "size: 800x480\npclk: { min: 26MHz, typ: 30MHz, max: 40MHz }\norder: bgr\n\
                     h: { front: 208, sync: 16, back: 30 }\nv: { front: 22, sync: 10, back: 13 }\n\
                     vsync: high\nlatch: falling";

#[test]
fn a_device_tree_has_the_setting_and_reads_back_as_the_same_signal() {
    let project = Project::empty();
    project.write("glass.yaml", PANEL.replace("bgr", "rgb"));
    pll(&project, &format!("{SOLVE} --panel glass.yaml --format dts --out glass.dts")).exits(0);
    for line in ["clock-frequency = <30000000>;", "hback-porch = <30>;", "pixelclk-active = <1>;"] {
        assert!(project.read("glass.dts").contains(line), "{line}");
    }
    let [one, other] = ["yaml", "dts"]
        .map(|it| pll(&project, &format!("{SOLVE} --json --panel glass.{it}")).json());
    assert_eq!(one["regs"], other["regs"]);
}

#[test]
fn ui_editors_settings_come_with_the_clock_that_its_firmware_will_choose() {
    let project = Project::empty();
    let said = pll(
        project.write("glass.yaml", PANEL),
        &format!("{SOLVE} --panel glass.yaml --format ui-editor"),
    );
    let due = "XSIZE: 800\nYSIZE: 480\nVBPD: 13\nVFPD: 22\nVSPW: 10\nHBPD: 30\nHFPD: 208\nHSPW: 16\n\
               PCLKRISING: 1\nHSYNCPolarity: 0\nVSYNCPolarity: 1\nDEPolarity: 1\nRGBSequence: 1\n";
    // 1054 x 525 x 60 Hz are 33.2 MHz.
    assert_eq!(said.exits(0).says("gives 33 MHz").stdout, due);
    pll(&project, &format!("{SOLVE} --pclk 30MHz --format ui-editor")).exits(2).says("--panel");
}
