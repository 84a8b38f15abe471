//! `pll`.

mod corpus;
mod outputs;
mod tables;

use crate::project::{Project, Said};
use rstest::rstest;
use serde_json::json;

const PANEL: &str = "\
format: 1
size: 800x480
depth: 18
order: bgr
pclk: { min: 26.4MHz, typ: 33.3MHz, max: 46.8MHz }
h: { front: { min: 16, typ: 210, max: 354 }, sync: { min: 1, typ: 20, max: 40 }, back: 26 }
v: { front: 22, sync: 0xA, back: 13 }
vsync: high
";

const SOLVE: &str = "solve --chip lt7680a --crystal 10MHz";
const CHECK: &str = "check --chip lt7680a --crystal 10MHz";

fn pll(project: &Project, words: &str) -> Said {
    project.panelcheck(&["pll"].into_iter().chain(words.split(' ')).collect::<Vec<_>>())
}

#[rstest]
#[case("lt7680a --crystal 10MHz", "--pclk 33.3MHz", "")]
#[case("lt7689 --crystal 14.318MHz", "--pclk 66.5MHz", "")]
#[case("lt7680b --crystal 12MHz", "--panel wqvga", " --panel 480x272")]
#[case("cjt05601 --crystal 20MHz", "--panel 640x480", " --panel vga")]
#[case("ra8876 --crystal 10MHz", "--pclk 50MHz", "")]
fn what_solve_gives_check_explains_alike(
    #[case] board: &str,
    #[case] target: &str,
    #[case] panel: &str,
) {
    let project = Project::empty();
    let solved = pll(&project, &format!("solve --json --chip {board} {target}")).exits(0).json();
    let pairs = solved["regs"].as_object().unwrap().iter();
    let pairs: Vec<_> = pairs.map(|(at, to)| format!("{at}={}", to.as_str().unwrap())).collect();
    let check = format!("check --json --chip {board} --regs {}{panel}", pairs.join(","));
    assert_eq!(pll(&project, &check).exits(0).json(), solved);
}

#[test]
fn a_broken_rule_fails_and_shows_its_margin() {
    pll(&Project::empty(), &format!("{CHECK} --regs 05=D4,06=C8,07=D4,08=C8,09=D4,0A=C8"))
        .exits(1)
        .says("-25 MHz")
        .says("error[clock-ratio]");
}

#[test]
fn a_panel_file_gives_timing_registers_in_steps_of_eight() {
    let project = Project::empty();
    project.write("glass.yaml", PANEL);
    let solved = pll(&project, &format!("{SOLVE} --panel glass.yaml --json")).exits(0).json();
    assert_eq!(solved["h"], json!({ "active": 800, "front": 208, "sync": 24, "back": 22 }));
    assert_eq!(solved["v"], json!({ "active": 480, "front": 22, "sync": 10, "back": 13 }));
    assert_eq!(solved["panel"], json!({ "name": "glass", "accepts": true }));
    assert_eq!([&solved["regs"]["12"], &solved["regs"]["13"]], ["05", "42"]);
}

#[test]
fn a_modeline_saved_as_utf_16_is_read() {
    let project = Project::empty();
    let line = "\u{FEFF}Modeline \"svga\" 40 800 840 968 1056 600 601 605 628 +hsync +vsync\r\n";
    project.write("mode", line.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    pll(&project, &format!("{SOLVE} --panel mode")).exits(0).says("60.32 Hz");
}

#[rstest]
#[case("format: 1", "format: 2", "reads format 1")]
#[case("depth: 18", "depth: 12", "16, 18 or 24")]
#[case("vsync:", "vsnyc:", "did you mean `vsync`?")]
#[case("typ: 33.3MHz", "typ: 33.3", "has no unit")]
#[case("min: 16,", "min: 300,", "is above `typ`")]
#[case("back: 26", "back: -1", "out of range")]
fn a_faulty_panel_file_is_refused_at_its_place(
    #[case] old: &str,
    #[case] new: &str,
    #[case] cause: &str,
) {
    let project = Project::empty();
    project.write("glass.yaml", PANEL.replace(old, new));
    pll(&project, &format!("{SOLVE} --panel glass.yaml")).exits(2).says(cause).says("glass.yaml:");
}

#[rstest]
#[case(format!("{CHECK} --regs 05=D4,06=64"), "no value for 07 08 09 0A")]
#[case(format!("{SOLVE} --pclk 30"), "has no unit")]
#[case(format!("{SOLVE} --pclk 0Hz"), "no clock runs")]
#[case(format!("{SOLVE} --panel wvag"), "did you mean `wvga`?")]
#[case(format!("{SOLVE} --panel absent.yaml"), "cannot read absent.yaml")]
#[case(format!("{SOLVE} --pclk 30MHz --format flash --out a.bin"), "needs `--panel`")]
#[case("solve --chip lt269 --crystal 10MHz --pclk 9MHz".into(), "no PLL that a host sets")]
fn bad_usage_is_refused_with_the_cause(#[case] words: String, #[case] cause: &str) {
    pll(&Project::empty(), &words).exits(2).says(cause);
}

#[test]
fn a_target_out_of_reach_fails_with_the_nearest_and_writes_no_code() {
    let project = Project::empty();
    let missed = pll(&project, &format!("{SOLVE} --pclk 75MHz --json")).exits(1).json();
    assert_eq!(missed["findings"][0]["kind"], "clock-ratio");
    assert!((missed["clocks_hz"]["pclk"].as_f64().unwrap() - 100e6 / 1.5).abs() < 1.0);
    pll(&project, &format!("{SOLVE} --pclk 75MHz --format c --out panel.h")).exits(1);
    assert!(!project.path("panel.h").exists());
}

#[rstest]
#[case("c", "#define PANEL_PCLK_HZ 25000000UL", "{0x14, 0x4F},")]
#[case("rust", "pub const PCLK_HZ: u32 = 25000000;", "(0x14, 0x4F),")]
fn source_code_has_the_clocks_and_the_registers(
    #[case] format: &str,
    #[case] clock: &str,
    #[case] width: &str,
) {
    let said = pll(&Project::empty(), &format!("{SOLVE} --panel vga --format {format}"));
    said.exits(0).says(clock).says(width);
}

#[test]
fn a_flash_image_carries_a_picture_of_the_panels_size_only() {
    let project = Project::empty();
    image::RgbImage::from_pixel(320, 240, [1, 2, 3].into()).save(project.path("a.png")).unwrap();
    let flash = format!("{SOLVE} --format flash --out a.bin --picture a.png --panel");
    pll(&project, &format!("{flash} vga")).exits(2).says("the picture is 320x240");
    pll(&project, &format!("{flash} qvga")).exits(0);
    let written = std::fs::read(project.path("a.bin")).unwrap();
    assert_eq!(written[0x200..], [3, 2, 1].repeat(320 * 240));
}

/// Raw SPI samples of register writes to an LT768: the clock in bit 0, data in 1, chip select in 2.
fn spi_capture(writes: &[(u8, u8)]) -> Vec<u8> {
    let mut samples = vec![4; 8];
    for frame in writes.iter().flat_map(|&(at, value)| [[0x00, at], [0x80, value]]) {
        for bit in (0..16).rev().map(|bit| (u16::from_be_bytes(frame) >> bit & 1) as u8) {
            samples.extend([[bit << 1; 4], [bit << 1 | 1; 4]].concat());
        }
        samples.extend([[0; 4], [4; 4], [4; 4]].concat());
    }
    samples
}

#[test]
fn a_captured_initialisation_is_checked_and_half_of_one_cannot_be() {
    let project = Project::empty();
    let writes = [(5, 0xD4), (6, 0x64), (7, 0xD4), (8, 0xC8), (9, 0xD4), (10, 0xC8), (0, 0x80)];
    project.write("all.raw", spi_capture(&writes)).write("half.raw", spi_capture(&writes[3..]));
    let check = format!("{CHECK} --pin clk=D0 --pin mosi=D1 --pin cs=D2 --channels 8 --rate 8MHz");
    let said = pll(&project, &format!("{check} --json --capture all.raw")).exits(0).json();
    assert_eq!(said["clocks_hz"], json!({ "pclk": 25e6, "mclk": 50e6, "cclk": 50e6 }));
    assert_eq!(said["findings"], json!([]));
    pll(&project, &format!("{check} --capture half.raw")).exits(3).says("no value for 05 06 07");
}

#[rstest]
#[case("lt7680b", "10MHz", "SDRCR: 1, DPCR.DISPLAY_ON: 1")]
#[case("cjt05601", "20MHz", "PWRR: 0x80")]
fn the_steps_that_solve_prints_give_the_signal(
    #[case] chip: &str,
    #[case] crystal: &str,
    #[case] display_on: &str,
) {
    let rig = format!(
        "board: {{ chip: {chip} }}\nsim: {{}}\nhost: {{ serprog: sim }}\nlogic: {{ driver: sim, bus: rgb }}"
    );
    let solve = format!("solve --chip {chip} --crystal {crystal} --panel qvga --format steps");
    let steps = pll(&Project::empty(), &solve).exits(0).stdout.replace('\n', "\n  ");
    let timing = "size: 320x240, pclk: { min: 6.4MHz, max: 6.6MHz }, v: { back: 15 }";
    let suite = format!(
        "tests:\n- name: a\n  steps:\n  {steps}- host.write: {{ {display_on} }}\n  - video.timing: {{ {timing} }}"
    );
    Project::with(&rig, &suite).run(&[]).exits(0);
}

#[test]
fn check_reads_what_a_live_chip_has_booted_with() {
    let project = Project::empty();
    let solve = format!("{SOLVE} --panel wvga");
    pll(&project, &format!("{solve} --format flash --out boot.bin")).exits(0);
    let rig = "board: { chip: lt7680a, panel: wvga }\nhost: { serprog: sim }\npower: { scpi: sim }";
    project.write("rig.yaml", format!("{rig}\nsim: {{ flash: boot.bin, power_on_display: true }}"));
    let live = pll(&project, "check --rig rig.yaml --json").exits(0).json();
    assert_eq!(live["clocks_hz"]["pclk"], json!(33.25e6));
    assert_eq!(live["panel"], json!({ "name": "wvga", "accepts": true }));
    pll(&project, "check --rig rig.yaml --panel svga").exits(1).says("the signal is 800x480");

    project.write("rig.yaml", format!("{rig}\nsim: {{ fault: lt7680-miso-open }}"));
    pll(&project, "check --rig rig.yaml").exits(1).says("no controller answers");
    pll(&project, "check --rig rig.yaml --chip lt7680b").exits(2);
    pll(&project, "check --regs 05=01").exits(2).says("--chip");
}
