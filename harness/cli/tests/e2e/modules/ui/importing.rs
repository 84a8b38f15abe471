//! From a designer's project to a run.

use super::designs::*;
use crate::project::{Project, Said};
use rstest::rstest;
use serde_json::{Value, json};

fn import(project: &Project, path: &str) -> Said {
    project.panelcheck(&["ui", "import", path, "--out", ".", "--no-ocr"])
}

/// The budgets are for real modules; a busy host must not decide these tests.
fn run(project: &Project, more: &[&str]) -> Said {
    let budgets = ["page_time=20s", "widget_time=20s", "key_time=20s"].map(|it| ["--var", it]);
    project.run(&[&budgets.concat(), more].concat())
}

fn coverage(project: &Project) -> Value {
    serde_json::from_str::<Value>(&project.read("out/results.json")).unwrap()["run"]["ui_coverage"]
        [0]
    .take()
}

#[rstest]
fn an_imported_project_passes_and_covers_its_interface(
    #[values(levetop_folder, levetop_image, dwin)] make: Maker,
) {
    let project = Project::empty();
    import(&project, &make(&project, "design", RIGHT))
        .exits(0)
        .says("3 of 3 icon states")
        .says("1 of 1 number");
    project.panelcheck(&["check", "rigs/real/bench.yaml"]).exits(0);
    run(&project, &[]).exits(0).says("2 of 2 pages seen, 2 of 2 touch areas pressed");
    assert_eq!(project.verdicts(), ["pass"; 6]);
}

#[test]
#[ignore = "needs tesseract"]
fn a_number_is_read() {
    let project = Project::empty();
    let path = dwin(&project, "design", RIGHT);
    project.panelcheck(&["ui", "import", &path, "--out", "."]).exits(0).says("1 read by OCR");
    run(&project, &["--filter", "shows its value"]).exits(0);
}

#[rstest]
#[case::link(Design { link: 0, ..RIGHT }, "gives key 7 and leads to page 1", "holds 0x0000, expected 0x0001")]
#[case::icon(Design { icons: [ICONS[0], ICONS[1], ICONS[0]], ..RIGHT }, "shows each state", "/2.png")]
#[case::address(Design { icon_address: 0x1001, ..RIGHT }, "shows each state", "/2.png")]
fn a_mistake_in_the_module_fails_the_test_that_names_it(
    #[values(levetop_folder, dwin)] make: Maker,
    #[case] wrong: Design,
    #[case] test: &str,
    #[case] words: &str,
) {
    let project = Project::empty();
    import(&project, &make(&project, "design", RIGHT)).exits(0);
    make(&project, "design", wrong);
    project.run(&["--filter", test]).exits(1).says(test).says(words);
}

#[test]
fn a_rig_without_touch_runs_the_rest_and_the_gate_can_ask_for_all() {
    let project = Project::empty();
    import(&project, &levetop_folder(&project, "design", RIGHT)).exits(0);
    let policy =
        "require: [{ suite: page 1 (setup) screen }]\nfirmware: declared\nui_coverage: all\n";
    project.write("gate.yaml", policy).write("image", "1");
    let gate = || project.panelcheck(&["gate", "gate.yaml", "out", "--firmware", "image"]);
    let suites = ["suites/pages/01-setup.yaml", "suites/buttons", "--firmware", "image"];
    run(&project, &suites).exits(0);
    gate().exits(0);

    project.write("rigs/sim.yaml", project.read("rigs/sim.yaml").replace("touch: sim\n", ""));
    run(&project, &suites).exits(0);
    let due = json!([[1], [0], [], ["back", "boost"]]);
    let keys = ["pages_seen", "pages_not_seen", "buttons_pressed", "buttons_not_pressed"];
    assert_eq!(Value::from_iter(keys.map(|key| coverage(&project)[key].clone())), due);
    gate().exits(1).says("ui-not-covered").says("not page 0, back, boost");
}

#[test]
fn only_a_test_that_passes_covers_anything_and_a_pixel_counts_as_its_button() {
    let project = Project::empty();
    import(&project, &levetop_folder(&project, "design", RIGHT)).exits(0);
    let suite = "tests:
      - { name: a, steps: [module.read: { address: page }, touch.press: { at: [101, 61] }, module.expect: key] }
      - { name: b, steps: [module.write: { address: page, words: 1 }, touch.press: { button: back }, module.read: { address: fan, equals: 9 }] }";
    project.write("mine.yaml", suite).run(&["mine.yaml"]).exits(1);
    assert_eq!(coverage(&project)["buttons_pressed"], json!(["boost"]));
    project.write("mine.yaml", suite.replace("back", "bakc"));
    project
        .panelcheck(&["check", "mine.yaml", "rigs/sim.yaml"])
        .exits(2)
        .says("did you mean `back`?");
}

#[test]
fn importing_again_keeps_edits_and_updates_the_rest() {
    let project = Project::empty();
    import(&project, &levetop_folder(&project, "design", RIGHT)).exits(0);
    let (budgets, buttons) = ("ui/budgets.yaml", "suites/buttons/00-主页面.yaml");
    for name in [budgets, buttons] {
        project.write(name, project.read(name) + "# mine\n");
    }
    std::fs::remove_file(project.path("suites/widgets/00-主页面.yaml")).unwrap();
    levetop_folder(&project, "design", Design { link: 0, icon_x: 30, ..RIGHT });
    project.write("design/Plugin/Page0001.cfg", "");
    import(&project, "design").exits(0).says(&format!("kept your {buttons}"));

    assert!([budgets, buttons].iter().all(|name| project.read(name).ends_with("# mine\n")));
    assert!(!project.read(&format!("{buttons}.new")).contains("leads to"));
    for gone in
        ["ui/budgets.yaml.new", "suites/widgets/00-主页面.yaml", "suites/buttons/01-setup.yaml"]
    {
        assert!(!project.path(gone).exists(), "{gone}");
    }
    run(&project, &["suites/pages"]).exits(0);
}
