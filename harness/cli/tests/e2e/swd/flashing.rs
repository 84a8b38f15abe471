//! Getting an image onto the board.

use super::{PROBE, START, expect_verdicts, findings, measured, project, rig, tool, verified};

#[test]
fn an_image_is_programmed_only_if_the_board_does_not_hold_it() {
    let forced = "swd.flash: { file: good.elf, force: true }, uart.expect: ready";
    let other = "swd.flash: crashing.elf, uart.expect: ready";
    let project = project(&rig("", PROBE), &[START, START, forced, other]);
    project.run(&[]).exits(0);
    let programmed = [0, 1, 2, 3].map(|test| measured(&project, test, "time to flash").is_some());
    assert_eq!(programmed, [true, false, true, true]);
    assert_eq!(verified(&project).len(), 4);
}

#[test]
fn the_algorithm_that_probe_rs_ships_for_an_nrf52_programs_the_board_too() {
    let project = project(&rig("", "probe: sim, target: nRF52840_xxAA"), &[START]);
    project.run(&[]).exits(0);
}

#[test]
fn a_target_without_an_algorithm_can_be_read_but_not_flashed() {
    let rig = rig("flash: ../suites/good.elf", "probe: sim, target: Cortex-M4");
    let read = "swd.read: { symbol: page, equals: 1, within: 5s }";
    let project = project(&rig, &[read, "swd.flash: crashing.elf, uart.expect: ready"]);
    project.run(&["--firmware", "suites/good.elf"]).exits(3).says("has no flash algorithm");
    assert_eq!(project.verdicts(), ["pass", "error target-refused"]);
}

#[test]
fn verify_and_erase_tell_what_the_board_holds() {
    let project = expect_verdicts(
        "swd.flash: good.elf",
        &[
            ("swd.verify: good.elf", "pass"),
            ("swd.verify: crashing.elf", "fail firmware-differs"),
            ("swd.erase: { address: 0x1000, size: 8KiB }, swd.verify: good.elf", "pass"),
            ("swd.erase: { address: 0, size: 4KiB }, swd.read: { address: 0, equals: -1 }", "pass"),
            ("swd.erase: { address: 0, size: 1KiB }, swd.verify: good.elf", "error target-refused"),
            (
                "swd.erase: all, swd.resume, swd.verify: good.elf",
                "fail firmware-differs core-lockup",
            ),
        ],
    );
    assert!(findings(&project, 1, "core-state")[0].contains("has not faulted"));
}

#[test]
fn flashing_keeps_the_rest_of_a_sector_and_stays_inside_the_flash() {
    let tests = [
        "swd.flash: { file: data.bin, address: 0xF01, halt: true }, swd.flash: good.elf,
           swd.read: { address: 0xF00, width: 8, equals: [0xFF, 1, 2, 3, 0xFF] }",
        "swd.flash: { file: data.bin, address: 0x08000000 }, uart.expect: ready",
    ];
    let project = project(&rig("", PROBE), &tests);
    project.write("suites/data.bin", [1, 2, 3]).run(&[]).says("does not fit the target");
    assert_eq!(project.verdicts(), ["pass", "error target-refused"]);
}

#[test]
fn the_symbols_of_another_build_are_not_believed() {
    let rig = rig("flash: ../suites/regressed.elf", PROBE);
    let project = project(&rig, &["swd.read: { symbol: page, max: 2 }"]);
    project.run(&["--firmware", "suites/good.elf"]).exits(3).says("the board does not hold");
    assert_eq!(project.verdicts(), ["error no-symbols"]);
}

#[test]
#[ignore = "needs gcc-arm-none-eabi"]
fn what_objcopy_makes_of_an_elf_file_is_the_same_image() {
    let check = "uart.expect: ready, swd.read: { symbol: page, equals: 1 }, swd.verify: good.elf";
    let tests = [
        format!("swd.flash: good.hex, {check}"),
        format!("swd.erase: all, swd.flash: {{ file: raw.bin, symbols: good.elf }}, {check}"),
        "swd.size: { file: good.elf, flash: { max: 1MiB } }".into(),
    ];
    let project = project(&rig("", PROBE), &tests);
    tool(&project, "arm-none-eabi-objcopy -O ihex good.elf good.hex");
    tool(&project, "arm-none-eabi-objcopy -O binary good.elf raw.bin");
    project.run(&[]).exits(0);
    let sizes = tool(&project, "arm-none-eabi-size good.elf");
    let sizes: Vec<f64> = sizes.split_whitespace().filter_map(|it| it.parse().ok()).collect();
    let (text, data, bss) = (sizes[0], sizes[1], sizes[2]);
    assert_eq!(measured(&project, 2, "flash used"), Some(text + data));
    assert_eq!(measured(&project, 2, "RAM used"), Some(data + bss));
}

#[test]
fn a_command_without_a_probe_leaves_the_image_only_declared() {
    let rig = "swd: { flash_command: [cp, \"{file}\", ../card.img] }";
    let project =
        project(rig, &["swd.flash: update.zip, shell: { run: [cat, ../card.img], text: new }"]);
    project.write("suites/update.zip", "new").run(&[]).exits(0);
    assert_eq!(findings(&project, 0, "firmware-declared").len(), 1);
    assert!(verified(&project).is_empty());
}

#[test]
fn a_command_that_fails_is_tried_again_and_is_no_failure_of_the_board() {
    let rig = r#"swd: { flash_command: [sh, -c, "echo tried >> ../log; exit 74", "{file}"] }"#;
    let project = project(rig, &["swd.flash: good.elf, shell: { run: [\"true\"], exit: 0 }"]);
    project.run(&[]).exits(3);
    assert_eq!(project.verdicts(), ["error flash-failed"]);
    assert_eq!(project.read("log"), "tried\ntried\n");
}

#[test]
fn with_a_probe_the_word_of_a_command_is_not_taken() {
    let rig =
        rig("flash: ../suites/good.elf", &format!("{PROBE}, flash_command: [ls, \"{{file}}\"]"));
    let project = project(&rig, &[START, "swd.flash: crashing.elf, uart.expect: ready"]);
    project.run(&[]).exits(3).says("the flash command succeeded, but");
    assert_eq!(project.verdicts(), ["pass", "error flash-failed"]);
    assert_eq!(verified(&project).len(), 1);
}

/// A board that is flashed by one shell command and read by another, which get `{file}` as `$0`.
fn commanded(flash: &str, read: &str) -> String {
    let command = |script| format!("[sh, -c, '{script}', '{{file}}', '{{size}}']");
    format!("swd: {{ flash_command: {}, read_command: {} }}", command(flash), command(read))
}

#[rstest::rstest]
#[case::whole("cp $0 ../card", "cp ../card $0", "pass", "1 passed")]
#[case::just_its_size("cp $0 ../card", "head -c $1 ../card > $0", "pass", "1 passed")]
#[case::with_the_rest_of_the_flash("cp $0 ../card", "cat ../card ../card > $0", "pass", "1 passed")]
#[case::not_written("true", "cp ../card $0", "error flash-failed", "at byte 0x6 the board has 31")]
#[case::cut_short("cp $0 ../card", "head -c 3 ../card > $0", "error flash-failed", "only 3 bytes")]
#[case::not_read("cp $0 ../card", "true", "error flash-failed", "wrote nothing")]
fn a_command_that_reads_the_board_back_verifies_only_the_whole_image(
    #[case] flash: &str,
    #[case] read: &str,
    #[case] verdict: &str,
    #[case] said: &str,
) {
    let project = project(&commanded(flash, read), &["swd.flash: v2.rom, swd.verify: v2.rom"]);
    project.write("card", "image 1").write("suites/v2.rom", "image 2").run(&[]).says(said);
    assert_eq!(project.verdicts(), [verdict]);
    assert_eq!(verified(&project).is_empty(), verdict != "pass");
}

#[test]
#[ignore = "needs gcc-arm-none-eabi"]
fn a_raw_dump_is_held_to_the_bytes_that_an_elf_file_loads() {
    let rig = commanded("true", "cp ../suites/raw.bin $0");
    let project = project(&rig, &["swd.verify: good.elf", "swd.verify: regressed.elf"]);
    tool(&project, "arm-none-eabi-objcopy -O binary good.elf raw.bin");
    project.run(&[]).exits(1);
    assert_eq!(project.verdicts(), ["pass", "fail firmware-differs"]);
}
