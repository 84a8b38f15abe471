//! The one answer of a sweep, and of the sweeps of several units.

use super::*;
use serde_json::Value;

/// The glass works from 6 MHz to 8 MHz, and its datasheet says 5 MHz.
#[test]
fn a_sweep_opens_with_the_setting_to_use_and_is_stamped_if_the_datasheets_fails() {
    let project =
        bench("lt7680b", "glass: { pclk: { min: 5.5MHz, max: 8.5MHz } }", &[HOST, CAMERA]);
    let said = panel(&project, "sweep glass.yaml --vary pclk=5MHz:9MHz:1MHz --looks 2");
    let opening: Vec<_> = said.exits(0).stdout.lines().take(4).collect();
    assert_eq!(opening[..2], ["window: pclk works from 6 MHz to 8 MHz", "recommended: pclk 7 MHz"]);
    assert_eq!(opening[2], "margin: pclk has 1 MHz (14.3%) below and 1 MHz (14.3%) above");
    assert!(opening[3].starts_with("datasheet: its own setting, pclk 5 MHz, DOES NOT WORK"));

    let page = project.read("out/validation.html");
    assert!(page.contains(">datasheet setting fails<") && !page.contains(">passed<"));
    assert!(page.contains("<b>7 MHz</b>") && !page.contains("<b>5 MHz</b>"));
    assert!(page.contains("The margin of pclk VCO is negative") && !page.contains(" in 0 of its"));
    std::fs::remove_file(project.path("out/validation.html")).unwrap();
    project.panelcheck(&["report", "out"]).exits(0);
    assert_eq!(project.read("out/validation.html"), page);

    let solve = |format| {
        project.panelcheck(&["pll", "solve", "--sweep", "out", "--format", format, "--out", "it"])
    };
    for (format, due) in [("c", "PCLK_HZ 7000000UL"), ("dts", "<7000000>"), ("table", "7 MHz")] {
        solve(format).exits(0);
        assert!(project.read("it").contains(due), "{format}");
    }
    for format in ["json", "rust", "steps", "flash", "ui-editor"] {
        solve(format).exits(0);
    }
}

#[rstest::rstest]
#[case::among_the_points("{ min: 3MHz, typ: 5MHz, max: 5MHz }", "4MHz:10MHz:1MHz", 5e6)]
#[case::between_them("5MHz", "4MHz:10MHz:2MHz", 5e6)]
fn what_the_datasheet_allows_is_preferred_to_the_middle_of_the_window(
    #[case] limits: &str,
    #[case] values: &str,
    #[case] due: f64,
) {
    let project = bench("lt7680b", "", &[HOST, LOGIC]);
    project.write("glass.yaml", PANEL.replace("{ min: 3MHz, typ: 5MHz, max: 9MHz }", limits));
    panel(&project, &format!("sweep glass.yaml --vary pclk={values} --looks 1")).exits(0);
    assert_eq!(measured(&project, "recommended pclk"), due);
    let answer = project.panelcheck(&["pll", "solve", "--sweep", "out", "--json"]).json();
    assert_eq!(answer["panel"]["accepts"], true);
}

/// 8 MHz is the middle of the soft edge, where half of all frames are wrong.
#[test]
fn a_soft_edge_gets_more_looks_and_is_left_out_of_the_window() {
    let project = bench("lt7680b", "glass: { pclk: { max: 8MHz }, softness: 5% }", &[HOST, CAMERA]);
    let said = panel(&project, "sweep glass.yaml --vary pclk=7MHz,8MHz,9MHz --looks 12");
    said.exits(0).says("fails at times: pclk 8 MHz in").says("to 7 MHz");
    let state: Value = serde_json::from_str(&project.read("out/sweep-0-0.json")).unwrap();
    let [steady, soft, broken] = [0, 1, 2].map(|at| &state["points"][at]);
    assert_eq!([&steady["wrong"], &broken["wrong"]], [&0.into(), &broken["looks"]]);
    assert_eq!(soft["outcome"], "fails");
}

#[test]
fn the_sweeps_of_several_units_give_the_window_that_all_share_and_the_unit_that_limits_it() {
    let sweep = |project: &Project, serial: &str, window: &str| {
        let rig = format!(
            "board: {{ chip: lt7680b }}\nsim: {{ glass: {{ pclk: {window} }} }}\n{HOST}\n{CAMERA}"
        );
        let words = format!(
            "sweep glass.yaml --vary pclk=3MHz:9MHz:1MHz --looks 1 --serial {serial} --condition lot=A --out {serial}"
        );
        project.write("rigs/bench.yaml", rig).panelcheck(&arguments(&words)).exits(0);
    };
    let project = bench("lt7680b", "", &[]);
    sweep(&project, "SN1", "{ min: 3.5MHz, max: 8.5MHz }");
    sweep(&project, "SN2", "{ min: 2.5MHz, max: 6.5MHz }");
    let combine =
        |runs: &[&str]| project.panelcheck(&[&["panel", "combine", "--out", "all"], runs].concat());
    let said = combine(&["SN1", "SN2"]);
    said.exits(0).says("window: pclk works from 4 MHz to 6 MHz").says("recommended: pclk 5 MHz");
    said.says("limited by: SN1 (lot A), at pclk 3 MHz")
        .says("limited by: SN2 (lot A), at pclk 7 MHz");
    assert!(project.read("all/combined.html").contains("SN2 (lot A), at pclk 7 MHz"));
    project.panelcheck(&["pll", "solve", "--sweep", "all"]).exits(0).says("5 MHz");
    combine(&["SN1", "SN1"]).exits(2).says("given twice");

    let edit = |old: &str, new: &str| {
        let state = project.read("SN2/sweep-0-0.json");
        project.write("SN2/sweep-0-0.json", state.replacen(old, new, 2));
    };
    edit("\"works\"", "\"untried\"");
    combine(&["SN1", "SN2"]).exits(3).says("unfinished");
    project.panelcheck(&["pll", "solve", "--sweep", "all"]).exits(1).says("recommends no setting");
    edit("\"card\"", "\"bars\"");
    combine(&["SN1", "SN2"]).exits(2).says("its pattern was");
}
