//! What `check` refuses before a module is touched.

use super::{project, simulated_rig};
use rstest::rstest;

#[rstest]
#[case("module.command: { name: dial, index: 0, angle: 9 }", "the lt269 has no command `dial`")]
#[case("module.command: { name: pictur, index: 0 }", "did you mean `picture`?")]
#[case("module.command: { name: brightness, level: 16 }", "it takes 0 to 15")]
#[case("module.command: { name: progress, index: 0, valu: 1 }", "did you mean `value`?")]
#[case("module.command: { name: progress, index: 0 }", "`progress` needs `value`")]
#[case("module.command: { code: 0x80, witin: 1s }", "did you mean `within`?")]
#[case("module.command: { code: 0x80, within: 100 }", "has no unit")]
#[case("module.command: { code: 0x180 }", "out of range")]
#[case("module.command: { index: 1 }", "either `name` or `code`")]
#[case("module.command: { code: 0xC0, index: 0, text: 한 }", "cannot show `한`")]
#[case("module.command: { name: ready, status: redy }", "did you mean `ready`?")]
#[case("module.command: { name: version, capture: { built: yaer } }", "did you mean `year`?")]
#[case("module.expect: { event: pres }", "did you mean `press`?")]
#[case("module.expect: { event: swipe, direction: north }", "`direction` cannot be `north`")]
#[case("module.expect: widget", "its protocol has no event `widget`")]
#[case("module.expect: { event: any, never: true, within: 1s }", "check")]
#[case("module.read: { address: 0 }", "does not speak `levetop-2`")]
#[case("module.soak: { count: 5, commands: brightness 0..16 }", "it takes 0 to 15")]
#[case("module.soak: { count: 5, max_lost: 5 }", "a dead module would pass")]
#[case("touch.press: { at: [320, 0] }\n      - module.expect: press", "outside its 320x240 panel")]
fn a_mistake_in_a_generation_1_step_is_refused(#[case] step: &str, #[case] words: &str) {
    let project = project(&simulated_rig("lt269", 1, ""), &[step]);
    project.panelcheck(&["check"]).exits(2).says(words).says("suite.yaml:");
}

#[rstest]
#[case("module.write: { address: 0x7010, words: [0, 0xAA55] }", "add `allow: bootloader`")]
#[case(
    "module.write: { address: bootloader, words: 0xAA55, allow: flash }",
    "add `allow: bootloader`"
)]
#[case("module.command: { code: 0x64, hex: 00 00 00 00 FF }", "add `allow: flash`")]
#[case(
    "module.soak: { count: 1, commands: write bootloader 0xAA55 }",
    "enter the module's bootloader"
)]
#[case("module.write: { address: backlight, words: 64 }", "`backlight` takes 0 to 63")]
#[case("module.write: { address: sped, words: 1 }", "did you mean `speed`?")]
#[case("module.write: { address: 0, words: 65536 }", "does not fit a word")]
#[case("module.write: { address: 0xFFFF, number: 1 }", "past address 0xFFFF")]
#[case("module.read: { address: 0, equals: [] }", "a read takes 1 to 124 words")]
#[case("module.command: ready", "it speaks `levetop-2`")]
fn a_mistake_in_a_generation_2_step_is_refused(#[case] step: &str, #[case] words: &str) {
    let rig = simulated_rig("lt7689", 2, "module: { names: { speed: 0x10 } }");
    project(&rig, &[step]).panelcheck(&["check"]).exits(2).says(words);
}

#[rstest]
#[case("module: { trailer: E4 1B }", "a trailer has 4 bytes")]
#[case("module: { header: 5A A5 }", "only `levetop-2` or `dgus-2` has `header`")]
fn a_mistake_in_the_rig_is_refused(#[case] section: &str, #[case] words: &str) {
    let project = project(&simulated_rig("lt269", 1, section), &["module.command: ready"]);
    project.panelcheck(&["check"]).exits(2).says(words);
}
