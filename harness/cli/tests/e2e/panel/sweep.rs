use super::*;
use rstest::rstest;
use serde_json::Value;
use std::process::Stdio;

const STATE: &str = "out/sweep-0-0.json";

fn state(project: &Project) -> Value {
    serde_json::from_str(&project.read(STATE)).unwrap()
}

fn outcomes(state: &Value) -> Vec<&str> {
    state["points"].as_array().unwrap().iter().map(|it| it["outcome"].as_str().unwrap()).collect()
}

#[rstest]
#[case("lt7680b", "pclk", "2MHz:9MHz:1MHz", ["3.4MHz", "7.7MHz"], [3.4e6, 7.7e6, 1e6])]
#[case("lt7680a", "v_front", "1:13:2", ["4", "10"], [4.0, 10.0, 2.0])]
#[case("cjt05601", "h_back", "16:64:8", ["27", "53"], [27.0, 53.0, 8.0])]
fn a_sweep_finds_a_hidden_window_to_within_one_step(
    #[case] chip: &str,
    #[case] name: &str,
    #[case] values: &str,
    #[case] hidden: [&str; 2],
    #[case] numbers: [f64; 3],
) {
    let glass = format!("glass: {{ {name}: {{ min: {}, max: {} }} }}", hidden[0], hidden[1]);
    let project = bench(chip, &glass, &[HOST, CAMERA]);
    panel(&project, &format!("sweep glass.yaml --vary {name}={values} --looks 2")).exits(0);
    let [least, most, step] = numbers;
    let lowest = measured(&project, &format!("lowest {name} that works"));
    let highest = measured(&project, &format!("highest {name} that works"));
    assert!((least..least + step).contains(&lowest), "{lowest}");
    assert!(highest <= most && highest > most - step, "{highest}");
    let recommended = measured(&project, &format!("recommended {name}"));
    assert!((recommended - (least + most) / 2.0).abs() < step, "{recommended}");
}

#[test]
fn a_sweep_finds_the_clock_edge_that_the_datasheet_has_wrong() {
    let project = bench("lt7680b", "glass: { latch: rising }", &[HOST, CAMERA]);
    let said = panel(&project, "sweep glass.yaml --vary latch --margin 0");
    said.exits(1).says("recommended: latch rising").says("fails-within-datasheet");
    assert_eq!(project.verdicts(), ["fail small-margin"]);
}

#[test]
fn a_setting_that_does_not_work_a_second_time_is_not_recommended() {
    let (project, sweep) = (bench("lt7680b", "", &[HOST, LOGIC]), "sweep glass.yaml --vary latch");
    panel(&project, sweep).exits(0);
    let said = panel(&project, &format!("{sweep} --resume out --fault rgb-stuck-line"));
    said.exits(3).says("worked once, but not again");
    assert!(!said.stdout.contains("recommended") && state(&project)["recommended"].is_null());
}

/// At 5 MHz and 3 bytes a pixel the scan takes 15 MB/s, which the simulated SDRAM gives from
/// 9.4 MHz on. The ratings allow 7.5 MHz.
#[test]
fn a_slow_memory_clock_underruns_and_the_ratings_are_kept() {
    let project = bench("lt7680b", "", &[HOST, LOGIC]);
    let said = panel(&project, "sweep glass.yaml --vary mclk=7MHz:14MHz:1MHz");
    said.exits(0)
        .says("recommended: mclk 12 MHz")
        .says("mclk works from 10 MHz to 14 MHz (the end");
    let due = ["unrated", "fails", "fails", "works", "works", "works", "works", "works"];
    assert_eq!(outcomes(&state(&project)), due);
    let report = project.read("out/validation.html");
    assert!(report.contains("image/svg+xml") && report.contains("not the glass's"));
}

#[rstest]
#[case::by_the_reset_line(&[HOST, LOGIC])]
#[case::by_the_supply(&["host: { serprog: sim }", LOGIC, SUPPLY])]
fn a_board_that_a_setting_hangs_is_recovered(#[case] instruments: &[&str]) {
    let project = bench("lt7680b", "", instruments);
    let sweep = "sweep glass.yaml --vary mclk=130MHz,150MHz,170MHz --vary latch --beyond-ratings";
    panel(&project, sweep).exits(0).says("recommended: mclk 130 MHz");
    assert_eq!(outcomes(&state(&project)), ["works", "works", "hangs"].repeat(2));
}

#[test]
fn a_rig_that_cannot_recover_its_board_says_so_and_keeps_what_it_has() {
    let project = bench("lt7680b", "", &["host: { serprog: sim }", LOGIC]);
    let sweep = "sweep glass.yaml --vary mclk=130MHz,170MHz --beyond-ratings";
    panel(&project, sweep).exits(3).says("give the rig `host.reset`");
    assert_eq!(outcomes(&state(&project)), ["works", "untried"]);
}

#[rstest]
#[case("", ["unrated", "unrated", "works", "works"])]
#[case(" --beyond-ratings", ["hangs", "works", "works", "works"])]
fn the_supply_leaves_its_range_only_when_told_to(#[case] flag: &str, #[case] due: [&str; 4]) {
    let project = bench("lt7680b", "", &[HOST, LOGIC, SUPPLY]);
    panel(&project, &format!("sweep glass.yaml --vary voltage=2.4V:3.6V:0.4V{flag}")).exits(0);
    assert_eq!(outcomes(&state(&project)), due);
    assert_eq!(measured(&project, "recommended voltage"), 3.2);
}

#[test]
fn a_killed_sweep_goes_on_where_it_stopped() {
    let project = bench("cjt05601", "", &[HOST, LOGIC]);
    let sweep = "sweep glass.yaml --vary v_back=1:30:1";
    let mut command = project.command(&[arguments(sweep), vec!["--out", "out"]].concat());
    let mut first = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    while !(project.path(STATE).exists() && outcomes(&state(&project))[1] == "works") {
        assert_eq!(first.try_wait().unwrap(), None);
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    first.kill().and_then(|()| first.wait()).unwrap();
    project.panelcheck(&["report", "out"]).exits(3);
    let page = project.read("out/validation.html");
    assert!(page.contains("of its 30 points were not tried") && page.contains("image/svg+xml"));
    // A point that is tried again would lose this mark.
    let marked = project.read(STATE).replacen("works", "fails", 1);
    project.write(STATE, marked);

    panel(&project, &format!("{sweep} --resume out")).exits(0);
    assert_eq!(outcomes(&state(&project)), [vec!["fails"], vec!["works"; 29]].concat());
    assert!(project.read("out/validation.html").contains("of the 30 points are from a sweep"));
}

#[rstest]
#[case(" --pattern bars", ("", ""), 3, "its pattern was card, and is now bars")]
#[case(" --vary latch", ("", ""), 3, "it varied other values")]
#[case("", ("\"format\": 1", "\"format\": 2"), 2, "has format 2")]
#[case("", ("points", "dots"), 2, "is not the state of a sweep")]
fn another_sweeps_state_is_not_taken_for_this_ones(
    #[case] flags: &str,
    #[case] edit: (&str, &str),
    #[case] exit: i32,
    #[case] why: &str,
) {
    let project = bench("lt7680b", "", &[HOST, LOGIC]);
    let sweep = "sweep glass.yaml --vary h_back=32,40";
    panel(&project, sweep).exits(0);
    let edited = project.read(STATE).replace(edit.0, edit.1);
    project.write(STATE, &edited);
    panel(&project, &format!("{sweep}{flags} --resume out")).exits(exit).says(why);
    assert_eq!(project.read(STATE), edited);
}

#[rstest]
#[case("", "--vary")]
#[case(" --vary pclock=1MHz,2MHz", "did you mean `pclk`")]
#[case(" --vary pclk=4:9:1", "has no unit")]
#[case(" --vary latch --vary latch", "two different ones")]
#[case(" --vary h_sync=15,17", "in the steps that the lt7680b has")]
#[case(" --vary voltage=3V,33V --beyond-ratings", "may destroy")]
#[case(" --vary pclk=6MHz,7MHz --margin 1", "spans the panel's own setting, pclk 5 MHz")]
#[case(" --vary latch --via camera", "a `camera` section")]
fn a_sweep_that_makes_no_sense_is_refused(#[case] flags: &str, #[case] why: &str) {
    let project = bench("lt7680b", "", &[HOST, LOGIC, SUPPLY]);
    panel(&project, &format!("sweep glass.yaml{flags}")).exits(2).says(why);
}

#[rstest]
#[case("rgb-stuck-line", 1, "fail no-window")]
#[case("analyser-probe-off", 3, "error not-measured")]
fn a_sweep_in_which_nothing_works_does_not_pass(
    #[case] fault: &str,
    #[case] exit: i32,
    #[case] verdict: &str,
) {
    let project = bench("lt7680b", "", &[HOST, LOGIC]);
    panel(&project, &format!("sweep glass.yaml --vary latch --fault {fault}")).exits(exit);
    assert_eq!(project.verdicts(), [verdict]);
}

#[test]
fn a_sweep_that_cannot_keep_its_state_is_an_error() {
    let project = bench("lt7680b", "", &[HOST, LOGIC]);
    project.write(&format!("{STATE}/in-the-way"), "");
    let said = panel(&project, "sweep glass.yaml --vary pclk=4MHz:6MHz:1MHz");
    said.exits(3).says(&format!("cannot write {STATE}"));
}
