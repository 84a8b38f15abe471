//! `units`: the yield and the spread of many units' runs.

use crate::project::Project;

#[test]
fn many_units_give_a_yield_a_spread_and_a_csv() {
    let suite = r#"tests:
  - name: is bright
    steps:
      - shell: { run: [cat, ../reading], regex: '(?<nits>\d+)' }
      - assert: { value: "${nits}", min: 300, name: luminance }
"#;
    let project = Project::with("name: bench", suite);
    let runs = [("A", "25C", 310), ("B", "25C", 330), ("B", "70C", 290), ("C", "25C", 350)];
    for (index, (serial, temperature, nits)) in runs.into_iter().enumerate() {
        let (condition, out) = (format!("temperature={temperature}"), index.to_string());
        project.write("reading", nits.to_string());
        project.panelcheck(&["run", "--serial", serial, "--condition", &condition, "--out", &out]);
    }
    let units =
        |more: &[&str]| project.panelcheck(&[&["units", "0", "1", "2", "3", "./3"], more].concat());
    units(&["--csv", "all.csv"]).exits(1).says("yield: 2 of 3 units (66.67%)").says("bad: B");
    let csv = project.read("all.csv");
    assert!(csv.starts_with("serial,temperature,run,suite,") && csv.lines().count() == 5, "{csv}");
    assert!(csv.lines().any(|row| row.starts_with("B,70C,") && row.contains(",luminance,290,")));

    let spread = &units(&["--json"]).json()["measurements"][0];
    assert_eq!([&spread["least"], &spread["mean"], &spread["most"]], [290.0, 320.0, 350.0]);
    assert_eq!([&spread["runs"], &spread["within_limits"]], [4, 3]);
    // The squares are 100, 100, 900 and 900.
    assert!((spread["deviation"].as_f64().unwrap() - (2000f64 / 3.0).sqrt()).abs() < 1e-9);
}

#[test]
fn one_serial_number_is_not_given_to_several_rigs() {
    let project =
        Project::with("{}", "tests: [{ name: a, steps: [shell: { run: [ls], exit: 0 }] }]");
    project.write("rigs/other.yaml", "{}").run(&["--serial", "A"]).exits(2).says("several rigs");
}
