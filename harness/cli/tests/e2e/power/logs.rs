//! `panelcheck current`.

use super::{assert_near, bursty_log};
use crate::project::{Project, Said};

fn current(log: &str, args: &[&str]) -> (Project, Said) {
    let project = Project::empty();
    let said = project.write("log.csv", log).panelcheck(&[&["current", "log.csv"], args].concat());
    (project, said)
}

#[test]
fn a_log_is_summed_up_in_si_units() {
    let answer = current(&bursty_log(), &["--json", "--battery", "149.5mAh"]).1.exits(0).json();
    let expected = [
        ("samples", 10_001.0),
        ("duration_s", 1.0),
        ("mean_a", 149.5e-6),
        ("min_a", 50e-6),
        ("max_a", 10e-3),
        ("charge_c", 149.5e-6),
        ("energy_j", 448.5e-6),
        ("battery_life_s", 3.6e6),
    ];
    expected
        .into_iter()
        .for_each(|(key, value)| assert_near(answer[key].as_f64().unwrap(), value, 1e-9));
    assert_eq!(answer["findings"], serde_json::json!([]));
}

#[test]
fn from_and_to_count_from_the_first_sample() {
    let log = "t (s),I (mA)\n100,9\n101,2\n102,2\n103,9\n";
    let answer = current(log, &["--from", "1s", "--to", "2s", "--json"]).1.exits(0).json();
    assert_eq!((answer["samples"].as_u64(), answer["max_a"].as_f64()), (Some(2), Some(0.002)));
    current(log, &["--from", "100s"]).1.exits(2).says("they count from its first sample");
}

#[test]
fn a_log_of_changes_alone_is_not_read_as_evenly_sampled() {
    let log = "Time [s],Current [mA]\n0,1\n9,1\n9,11\n10,11\n";
    assert_near(current(log, &["--json"]).1.json()["mean_a"].as_f64().unwrap(), 2e-3, 1e-9);
}

#[test]
fn a_time_unit_is_asked_for_and_never_guessed() {
    let log = "time,current_mA\n0,1\n500,1\n";
    current(log, &[]).1.exits(2).says("log.csv").says("--time-unit");
    assert_eq!(current(log, &["--time-unit", "us", "--json"]).1.json()["duration_s"], 0.0005);
}

#[test]
fn a_gap_is_a_finding_that_gives_the_mean_without_it() {
    let rows =
        (0..50).chain(1000..1050).map(|at| format!("{at},{}\n", if at == 49 { 101 } else { 1 }));
    let (_, said) = current(&format!("t (s),I (mA)\n{}", rows.collect::<String>()), &[]);
    said.exits(0).says("warning[gap]").says("the longest is 951 s, from 49 s").says("is 1.51 mA");
}

#[test]
fn a_log_that_went_over_range_cannot_be_trusted() {
    current("t (s),I (A)\n0,0.1\n1,9.9E37\n2,0.1\n", &[]).1.exits(3).says("at line 3");
}

#[test]
fn the_plot_is_on_a_log_scale_where_the_current_spans_decades() {
    let (project, said) = current(&bursty_log(), &["--plot", "plot.svg"]);
    said.exits(0);
    let svg = project.read("plot.svg");
    assert!([">10 µA<", ">1 mA<", "peak 10 mA"].iter().all(|text| svg.contains(text)), "{svg}");
}

#[test]
fn a_scopes_volts_across_a_shunt_are_a_current_in_a_command_and_in_a_rig() {
    let log = "Source,CH1\nSecond,Volt\n0,0.0500\n0.5,0.0500\n1,0.0500\n1.5,0.0500\n";
    let answer = current(log, &["--shunt", "0.1ohm", "--json"]).1.exits(0).json();
    assert_near(answer["mean_a"].as_f64().unwrap(), 0.5, 1e-9);
    assert!(answer["energy_j"].is_null());

    let step = "current.measure: { over: 1s, mean: { min: 490mA, max: 510mA } }";
    let suite = format!("tests: [{{ name: t, steps: [{step}] }}]");
    let project = Project::with("meter: { file: log.csv, shunt: 100mΩ }", &suite);
    project.write("rigs/log.csv", log).run(&[]).exits(0);
}
