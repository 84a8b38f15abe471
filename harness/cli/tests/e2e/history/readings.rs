//! A number that is shown is one that was measured, beside the limit that it was held to.

use super::questions::{ask, having};
use super::run_of;
use crate::project::Project;
use crate::served::Served;
use panelcheck_core::Verdict::{Fail, Pass};
use panelcheck_history::{History, Trend};
use rstest::rstest;

pub fn trends(project: &Project) -> Vec<Trend> {
    History::open(&project.path("reports")).unwrap().trends(30).unwrap()
}

/// Each trend's label, and for each run its values and their maxima.
fn series(project: &Project) -> Vec<String> {
    let trend = |trend: &Trend| {
        let runs = trend.points.iter().map(|point| {
            let readings =
                point.readings.iter().map(|it| format!("{}<{}", it.value, it.max.unwrap()));
            readings.collect::<Vec<_>>().join(" ")
        });
        format!("{}: {}", trend.label, runs.collect::<Vec<_>>().join(" | "))
    };
    trends(project).iter().map(trend).collect()
}

fn bench(steps: &str) -> Project {
    let project = Project::with("name: bench", &suite(steps));
    project.write("reports/.keep", "");
    project
}

fn suite(steps: &str) -> String {
    let alive = "shell: { run: [test, -d, .], exit: 0 }";
    let draw =
        r#"{ params: [n, max], steps: [assert: { name: draw, value: "${n}", max: "${max}" }] }"#;
    format!(
        "sequences: {{ draw: {draw} }}\ntests:\n  - name: sleeps\n    steps:\n      - {alive}\n{steps}"
    )
}

const AWAKE: &str = "      - assert: { name: draw, value: '81', max: 100 }\n";
const ASLEEP: &str = "      - assert: { name: draw, value: '4', max: 8 }\n";

#[test]
fn two_measurements_of_one_name_stay_apart_through_edits_of_their_suite() {
    let project = bench(&[AWAKE, ASLEEP].concat());
    project.run(&[]).exits(0);
    let inrush = "      - assert: { name: draw, value: '500', max: 900 }\n";
    project.write("suites/suite.yaml", suite(&[inrush, AWAKE, ASLEEP].concat())).run(&[]).exits(0);
    let tighter = ASLEEP.replace("max: 8", "max: 6");
    project
        .write("suites/suite.yaml", suite(&[inrush, AWAKE, &tighter].concat()))
        .run(&[])
        .exits(0);
    let expected = [
        "draw #1: 81<100 | 81<100 | 81<100",
        "draw #2: 4<8 | 4<8 | 4<6",
        "draw #3: 500<900 | 500<900",
    ];
    assert_eq!(series(&project), expected);
}

#[test]
fn the_rounds_of_a_loop_are_one_measurement_and_two_uses_of_a_sequence_in_it_are_two() {
    let project = bench(
        "      - repeat:
          times: 2
          steps:
            - use: { sequence: draw, with: { n: 81, max: 100 } }
            - use: { sequence: draw, with: { n: 4, max: 8 } }
",
    );
    project.run(&["--repeat", "2"]).exits(0);
    assert_eq!(
        series(&project),
        ["draw #1: 81<100 81<100 81<100 81<100", "draw #2: 4<8 4<8 4<8 4<8"]
    );
}

#[test]
fn a_failing_reading_among_many_is_shown_by_trends_and_by_diff() {
    let project = Project::empty();
    for (name, hours, odd, verdict) in [("a", 2, 41.0, Pass), ("b", 1, 92.0, Fail)] {
        let mut run = run_of(name, hours);
        (0..5).for_each(|_| _ = run.start("sleep").draw(40.0).end(Pass, ""));
        run.start("sleep")
            .draw(odd)
            .end(verdict, "")
            .finish()
            .save(&project, &format!("reports/{name}"));
    }
    let said = project.panelcheck(&["diff", "reports/a", "reports/b"]);
    said.says("41 µA ± 1 µA (worst of 6)  92 µA ± 1 µA (worst of 6)").says("at most 80 µA");
    project.panelcheck(&["history", "import", "reports"]).exits(0);
    let page = Served::start(&project, &[]).page("/trends?show=outside");
    assert!(page.contains("92 µA ± 1 µA, limit at most 80 µA (the worst of 6 readings)"), "{page}");
    assert_eq!(page.matches(r#"<circle class="fail""#).count(), 1);
}

#[test]
fn the_reading_that_made_a_test_flaky_is_kept() {
    let mut run = run_of("a", 1);
    run.start("sleep")
        .draw(95.0)
        .end_attempt(Fail, "high")
        .attempt()
        .draw(40.0)
        .end(Pass, "")
        .finish();
    let point = &trends(&having(&[run]))[0].points[0];
    assert_eq!((point.readings.len(), (point.worst.value * 1e6).round()), (2, 95.0));
}

#[test]
fn a_sleep_current_is_seen_to_drift_beside_a_steady_current_of_the_same_name() {
    use panelcheck_core::event::{Event, Phase};
    let night = |n: i32| {
        let (mut run, text, place) =
            (run_of("a", 100 - i64::from(n)), "sleep".into(), "boot.yaml:6".into());
        run.start("sleep").draw(5.0).then(|test| Event::Step {
            test,
            phase: Phase::Test,
            text,
            place,
        });
        run.draw(f64::from(50 + 2 * n)).end(Pass, "").finish();
        run
    };
    let project = having(&Vec::from_iter((0..8).map(night)));
    project
        .panelcheck(&["history", "drift"])
        .says("mean #2      64 µA ± 1 µA  +2 µA     at most 80 µA  8");
    assert_eq!(ask(&project, "drift")["drifting"].as_array().unwrap().len(), 1);
}

#[rstest]
#[case("1.00004", "gain is 1.00004; expected at most 1")]
#[case("2.345678", "gain is 2.346; expected at most 1")]
fn a_failure_has_the_digits_that_tell_it_from_its_limit(
    #[case] value: &str,
    #[case] message: &str,
) {
    let project = bench(&format!("      - assert: {{ name: gain, value: '{value}', max: 1 }}"));
    project.run(&[]).exits(1).says(message);
    assert!(project.read("out/junit.xml").contains(message));
    let shown = message.split([' ', ';']).nth(2).unwrap();
    assert!(
        Served::start(&project, &[])
            .page("/trends")
            .contains(&format!("{shown}, limit at most 1<"))
    );
}
