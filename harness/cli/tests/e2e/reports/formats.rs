//! The terminal, `results.json`, the Markdown summary and the CSV of measurements.

use super::script::Script;
use panelcheck_core::Verdict::{Error, Fail, Pass};
use serde_json::json;

#[test]
fn results_have_the_documented_keys_and_the_last_attempts_measurements() {
    let mut script = Script::new();
    script.start("sleeps").measure("mean", 1.0).end_attempt(Fail, "high");
    script.attempt().measure("mean", 0.75).end(Fail, "still high").finish().report().exits(1);
    let results = script.results();
    assert_eq!(results["format"], 1);
    let expected = json!({
        "suite": "boot", "name": "sleeps", "rig": "bench-1", "verdict": "fail", "flaky": false,
        "message": "still high", "simulated": true,
        "measurements": [{"name": "mean", "value": 0.75, "unit": "A", "uncertainty": 0.125, "max": 0.5}],
        "findings": [{"kind": "no-reply", "severity": "error", "message": "still high"}],
    });
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&results["tests"][0][key], value, "{key}");
    }
    assert_eq!(results["tests"][0]["earlier_attempts"][0]["message"], "high");
}

#[test]
fn the_terminal_gives_failures_in_full_and_a_repeated_error_once() {
    let mut script = Script::new();
    script.start("logo").hear("boo").end(Fail, "no reply\nlikely cause: a reset");
    script.start("one").end(Error, "port gone").start("two").end(Error, "port gone");
    let said = script.flaky("wobbly", "late").finish().report();
    said.says(
        "FAIL boot > logo (bench-1)\n  error[no-reply]: no reply\n  likely cause: a reset\n  \
         at suites/boot.yaml:5: uart.expect\n     1.118s uart <- boo\n  \
         rerun: panelcheck run suites/boot.yaml --filter=logo --var 'who=a b'\n",
    );
    said.says("and 1 more test with the same error").says("All boards were simulated");
    said.says("4 tests: 1 passed (1 flaky), 1 failed, 2 errors").says("Report out/report.html");
    assert_eq!(said.stdout, "");
}

#[test]
fn each_test_gets_its_line_as_it_finishes() {
    let mut script = Script::new();
    script.start("logo").end(Pass, "").flaky("wobbly", "late\nby 3 ms").start("running");
    let _still_going = script.live();
    let expected = [
        "    Starting 1 test on 1 rig",
        "        PASS [   1.118s] boot > logo (bench-1)",
        "       RETRY [   2.236s] boot > wobbly (bench-1): late",
        "       FLAKY [   3.354s] boot > wobbly (bench-1)",
    ];
    assert_eq!(script.read("console").lines().collect::<Vec<_>>(), expected);
}

#[test]
fn hostile_text_cannot_drive_a_terminal_or_a_ci_log() {
    let script = Script::hostile();
    for said in [script.report(), script.panelcheck(&["approve", "out"])] {
        let text = said.stdout + &said.stderr;
        assert!(text.contains(r"\x1B[2J"), "{text}");
        assert!(text.chars().all(|c| c == '\n' || !c.is_control()), "{text:?}");
        assert!(text.lines().all(|line| !line.trim_start().starts_with("::")), "{text}");
    }
}

#[test]
fn the_summary_keeps_a_boards_words_in_one_code_span_of_one_cell() {
    let mut script = Script::new();
    script.start("logo").end(Fail, "saw `a|b` <b>@all</b>\nmore").finish().report();
    let summary = script.read("summary.md");
    let row = "| `boot > logo (bench-1)` | `no-reply` | `` saw `a\\|b` <b>@all</b> `` |\n";
    assert!(summary.starts_with("## panelcheck: Failed\n") && summary.contains(row), "{summary}");
}

#[test]
fn the_csv_quotes_fields_and_holds_no_formula() {
    let mut script = Script::new();
    script.start("a, \"b\"").measure("=1+1", -0.25).end(Pass, "").finish().report();
    let row = r#"boot,"a, ""b""",lt269,bench-1,1,1,pass,'=1+1,-0.25,A,0.125,,0.5,within"#;
    assert_eq!(script.read("measurements.csv").lines().nth(1), Some(row));
}
