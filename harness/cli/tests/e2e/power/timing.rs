//! Spans between events, and budgets on the spread of many rounds.

use super::*;
use crate::mock::Device;
use rstest::rstest;
use std::time::Duration;

/// A project whose board answers `ok` to each line; to the line `7`, only after a second.
fn answering(tests: &[&str]) -> Project {
    let project = project("uart: { port: ../tty }", tests);
    Device::plug_in(&project.path("tty")).answering(b"\n", |line, device| {
        thread::sleep(Duration::from_secs((line == b"7").into()));
        device.say("ok\n");
    });
    project
}

fn repeated(times: u32, budget: &str) -> String {
    let steps = r#"[uart.send: "${round}\n", uart.expect: { text: ok, name: reply }]"#;
    format!("timing.repeat: {{ times: {times}, as: round, budget: {budget}, steps: {steps} }}")
}

#[rstest]
#[case("{ p50: 400ms, p95: 900ms, max: 60s }", "pass")]
#[case("{ max: 400ms }", "fail late")]
#[case("{ jitter: 400ms }", "fail jitter")]
#[case("{ min: 900ms }", "fail early")]
fn one_slow_reply_in_forty_shows_in_the_maximum_and_not_in_the_p95(
    #[case] budget: &str,
    #[case] verdict: &str,
) {
    let project = answering(&[&repeated(40, budget)]);
    assert_eq!(verdicts(&project), [verdict]);
    let (longest, doubt) = measured(&project, "reply (longest)");
    assert!(longest + doubt >= 1.0);
    assert!(project.read("out/report.html").contains("histogram.svg"));
}

#[rstest]
#[case(19, "{ p95: 1s }", "at least 20 times")]
#[case(99, "{ p99: 1s }", "at least 100 times")]
fn a_percentile_that_the_rounds_cannot_support_is_refused(
    #[case] times: u32,
    #[case] budget: &str,
    #[case] help: &str,
) {
    answering(&[&repeated(times, budget)]).panelcheck(&["check"]).exits(2).says(help);
}

#[test]
fn rounds_that_time_nothing_are_no_evidence() {
    let steps = r#"uart.send: "1\n", uart.expect: ok, timing.repeat: { times: 2, budget: { max: 1s }, steps: [wait: 1ms] }"#;
    assert_eq!(verdicts(&answering(&[steps])), ["error not-measured"]);
}

#[test]
fn a_span_ends_when_the_bytes_came_and_not_when_the_step_ran() {
    let steps = r#"uart.send: "7\n", timing.event: { name: asked, at: stimulus }, wait: 4s, uart.expect: ok,
        timing.event: { name: answered }, timing.span: { name: reply, from: asked, to: answered, budget: { max: 60s } },
        timing.span: { name: backwards, from: answered, to: asked }"#;
    let project = answering(&[steps]);
    assert_eq!(verdicts(&project), ["fail out-of-order"]);
    let (time, doubt) = measured(&project, "reply");
    assert!(time + doubt >= 1.0 && time - doubt < 4.0, "{time} ± {doubt}");
}

#[test]
fn suites_share_budgets_through_an_included_file() {
    let project = answering(&[
        r#"uart.send: "7\n", uart.expect: ok, timing.span: { name: reply, budget: "${budgets.reply}" }"#,
    ]);
    project.write(
        "suites/suite.yaml",
        format!("include: budgets.yaml\n{}", project.read("suites/suite.yaml")),
    );
    project.write("suites/budgets.yaml", "vars: { budgets: { reply: { max: 100ms, p95: 50ms } } }");
    assert_eq!(verdicts(&project), ["fail late"]);
}

#[test]
fn two_events_that_the_meter_saw_are_timed_on_its_clock() {
    let rig =
        format!("{SIMULATED_LT269}power: {{ ppk2: sim, voltage: 3.3V }}\nmeter: {{ ppk2: sim }}");
    let steps = "power: on, timing.event: { name: surge, current: { above: 30mA } }, \
        timing.event: { name: over, current: { below: 25mA }, since: surge }, \
        timing.span: { name: inrush, from: surge, to: over }";
    let project = project(&rig, &[steps]);
    assert_eq!(verdicts(&project), ["pass"]);
    // 100 mA on top of the chip's 15 falls to 10 mA in ln(10) time constants of 0.3 ms.
    let (time, doubt) = measured(&project, "inrush");
    assert!((time - 0.69e-3).abs() < 40e-6 && doubt < 40e-6, "{time} ± {doubt}");
}

#[test]
fn a_board_that_stays_awake_fails_its_entry_time() {
    let rig =
        "board: { chip: lt269 }\nmeter: { scpi: @ }\nmodes: { sleep: { enter: [wait: 1ms] } }";
    let meter = Scripted::answering(&[("MEAS:CURR?", "0.015000")]);
    let project = meter.project(rig, &["mode.enter: { mode: sleep, within: 10ms }"]);
    assert_eq!(verdicts(&project), ["fail mode-not-entered"]);
    assert_near(measured(&project, "current after entering sleep").0, 0.015, 1e-9);
    assert_eq!(project.results()[0]["artifacts"][0]["label"], "entering sleep");
}
