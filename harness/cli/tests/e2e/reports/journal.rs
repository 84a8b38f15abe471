//! What the journal keeps, and what a run that ended badly is taken to have shown.

use super::script::Script;
use crate::mock::until;
use panelcheck_core::Verdict::{self, Error, Fail, Pass, Skip};
use panelcheck_core::event::Event;
use panelcheck_core::{Exit, Measurement};
use panelcheck_report::Reporter;
use rstest::rstest;

fn passing() -> Script {
    let mut script = Script::new();
    script.start("logo").measure("mean", 0.25).end(Pass, "").finish();
    script
}

#[rstest]
#[case(&[Pass, Skip], 0)]
#[case(&[Error, Fail, Pass], 1)]
#[case(&[Pass, Error], 3)]
#[case(&[Skip], 2)]
#[case(&[], 2)]
fn the_worst_verdict_gives_the_exit_code(#[case] verdicts: &[Verdict], #[case] exit: i32) {
    let mut script = Script::new();
    for verdict in verdicts {
        script.start("logo").end(*verdict, "why");
    }
    script.finish().report().exits(exit);
}

#[test]
fn a_rig_error_keeps_a_run_of_passes_from_passing() {
    passing().rig_error("the supply is still on").report().exits(3).says("the supply is still on");
}

#[test]
fn a_killed_run_keeps_its_verdicts_and_the_rest_are_errors() {
    let mut script = Script::new();
    script.start("done").end(Pass, "").start("running").start("failed").stop(Fail, "silent");
    script.plan("waiting").report().exits(1);
    let results = script.results();
    let tests = results["tests"].as_array().unwrap();
    let verdicts: Vec<_> = tests.iter().map(|test| &test["verdict"]).collect();
    assert_eq!(verdicts, ["pass", "error", "fail", "error"]);
    assert_eq!(tests[1]["message"], "the run was killed before this test finished");
    assert_eq!(tests[2]["message"], "silent\nthe run was killed before this test finished");
    assert_eq!(tests[3]["message"], "the run was killed before this test started");
}

#[test]
fn an_interrupted_run_exits_130_even_after_a_failure() {
    let mut script = Script::new();
    script.start("logo").end(Fail, "silent").plan("waiting");
    script.then(|_| Event::RunFinished { interrupted: true });
    script.report().exits(130).says("the run was interrupted before this test started");
}

#[test]
fn a_journal_cut_anywhere_reads_and_never_passes() {
    let script = passing();
    let journal = script.journal();
    let first_line = journal.find('\n').unwrap();
    for length in (first_line..journal.len() - 1).step_by(7) {
        script.project.write("out/journal.jsonl", &journal[..length]);
        let run = panelcheck_report::journal::read(&script.project.path("out")).unwrap();
        assert_eq!(run.exit(), Exit::CannotTell, "cut at {length}");
    }
}

#[rstest]
#[case("\"format\":1,\"id\"", "\"format\":2,\"key\"", "has format 2")]
#[case("\"step\"", "\"st", "journal.jsonl:4: the record is damaged")]
fn a_newer_or_damaged_journal_is_refused(#[case] from: &str, #[case] to: &str, #[case] why: &str) {
    let script = passing();
    script.project.write("out/journal.jsonl", script.journal().replace(from, to));
    script.project.panelcheck(&["report", "out"]).exits(2).says(why);
}

#[test]
fn a_folder_without_a_journal_is_refused() {
    Script::new().project.panelcheck(&["report", "."]).exits(2).says("holds no journal.jsonl");
}

#[test]
fn reports_rebuilt_from_the_journal_equal_the_live_ones() {
    let mut script = Script::hostile();
    script.start("no number").measure("mean", f64::NAN).measure("peak", 0.25);
    let reporter = script.live();
    until(|| script.read("journal.jsonl").lines().count() == script.events.len());
    assert_eq!(std::thread::spawn(|| reporter.finish()).join().unwrap(), Exit::Failed);
    let names = ["results.json", "junit.xml", "report.html", "summary.md", "measurements.csv"];
    let live = names.map(|name| script.read(name));
    names.iter().for_each(|name| _ = script.project.write(&format!("out/{name}"), ""));
    script.project.panelcheck(&["report", "out"]).exits(1);
    assert_eq!(names.map(|name| script.read(name)), live);
}

#[test]
fn a_failure_is_in_the_journal_as_soon_as_it_is_seen() {
    let mut script = Script::new();
    let _reporter = script.start("logo").hear("hello").stop(Fail, "wrong").live();
    assert_eq!(script.read("journal.jsonl").lines().count(), script.events.len());
}

#[test]
fn a_new_run_removes_old_reports_and_keeps_another_run_out() {
    let script = passing();
    script.report().exits(0);
    let folder = script.project.path("out");
    let _first = Reporter::create(&folder).unwrap();
    assert!(!folder.join("junit.xml").exists());
    let refusal = Reporter::create(&folder).err().unwrap().to_string();
    assert!(refusal.ends_with("another run is writing to it"), "{refusal}");
}

#[test]
fn a_report_that_cannot_be_written_is_an_error_and_the_others_are_written() {
    let script = passing();
    script.project.write("out/junit.xml/in-the-way", "");
    script.report().exits(3).says("cannot write out/junit.xml");
    assert_eq!(script.results()["tests"][0]["verdict"], "pass");
}

#[cfg(target_os = "linux")]
#[test]
fn a_run_whose_journal_met_a_full_disk_does_not_pass() {
    let script = passing();
    std::fs::create_dir(script.project.path("out")).unwrap();
    std::os::unix::fs::symlink("/dev/full", script.project.path("out/journal.jsonl")).unwrap();
    assert_eq!(script.live().finish(), Exit::CannotTell);
    let console = script.read("console");
    assert!(console.contains("journal.jsonl: No space left on device"));
    assert_eq!(script.results()["run"]["exit"], 3);
    let rest = console.split("the rest of the journal is in ").nth(1).unwrap();
    std::fs::remove_file(rest.lines().next().unwrap()).unwrap();
}

#[test]
fn a_soak_is_abridged_in_memory_and_whole_in_the_results_and_the_csv() {
    const ROUNDS: usize = 7000;
    let mut script = Script::new();
    script.start("beside").start("soak");
    let step = script.events.last().unwrap().clone();
    let other = Measurement::exact("other", 1.0, "A", None);
    for round in 0..ROUNDS {
        script.then(|_| step.clone()).measure("round", round as f64 / 1e6);
        if round % 1000 == 0 {
            script.then(|test| Event::Measured { test: test - 1, measurement: other.clone() });
        }
    }
    let reporter = script.end(Pass, "").finish().live();
    assert!(reporter.run().unwrap().tests[1].measurements().len() < ROUNDS);
    reporter.finish();
    let results = script.results();
    let values = results["tests"][1]["measurements"].as_array().unwrap().iter();
    let values = values.map(|it| it["value"].as_f64().unwrap());
    assert!(values.eq((0..ROUNDS).map(|round| round as f64 / 1e6)));
    assert_eq!(script.read("measurements.csv").matches("boot,soak,").count(), ROUNDS);
}
