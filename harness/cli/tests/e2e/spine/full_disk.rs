//! A full disk, at each place that writes. A limit on the size of files stands for it.

use super::{EXCHANGE, echoing, suite_of};
use crate::project::{Project, Said};
use rstest::rstest;
use serde_json::Value;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

const FILL: &str = "shell: { run: [sh, -c, 'prlimit --pid $PPID --fsize=0:'], exit: 0 }";
const FREE: &str = "shell: { run: [sh, -c, 'prlimit --pid $PPID --fsize=unlimited:'], exit: 0 }";
/// In blocks; a test's own steps lower it.
const PLENTY: u32 = 1 << 20;
const RUN: &[&str] = &["run", "--out", "out"];

fn stated_exit(project: &Project) -> Value {
    serde_json::from_str::<Value>(&project.read("out/results.json")).unwrap()["run"]["exit"].take()
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> =
        paths.flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect();
    files.sort();
    files
}

#[test]
fn a_disk_that_is_full_for_a_while_costs_the_run_nothing() {
    let project = echoing(&suite_of(&[EXCHANGE, FILL, EXCHANGE, FREE, EXCHANGE]));
    project.with_room_for(PLENTY, RUN).exits(0).says("events wait in memory");
    let live = project.read("out/results.json");
    assert_eq!(project.verdicts(), ["pass"; 5]);
    assert_eq!(stated_exit(&project), 0);
    project.panelcheck(&["report", "out"]).exits(0);
    assert_eq!(project.read("out/results.json"), live);
}

#[test]
fn a_picture_that_cannot_be_kept_hides_no_failure() {
    let rig = "screen: { command: [cp, ../seen.png, '{file}'] }";
    let look = "screen.match: { golden: logo.png, within: 100ms }";
    let project = Project::with(rig, &suite_of(&[look]));
    fs::create_dir(project.path("golden")).unwrap();
    for (name, level) in [("seen.png", 90), ("golden/logo.png", 200)] {
        image::RgbImage::from_pixel(8, 8, image::Rgb([level; 3])).save(project.path(name)).unwrap();
    }
    project.write("out/artifacts", "a file, where the folder should be");
    project.run(&[]).exits(1).says("warning[artifact-lost]");
}

#[test]
fn the_end_of_a_journal_that_stays_full_is_kept_elsewhere() {
    let project = echoing(&suite_of(&[EXCHANGE; 8]));
    let said = project.with_room_for(16, RUN);
    said.exits(3).says("error[journal-lost]").says("8 passed");
    let rest = said.stderr.split("the rest of the journal is in ").nth(1).unwrap();
    let rest = fs::read_to_string(rest.lines().next().unwrap()).unwrap();
    project.write("out/journal.jsonl", project.read("out/journal.jsonl") + &rest);
    project.panelcheck(&["report", "out"]).exits(0);
    assert_eq!(project.verdicts(), ["pass"; 8]);
}

#[test]
fn reports_that_know_more_than_their_journal_say_so_and_are_not_replaced() {
    let rounds = format!("repeat: {{ times: 300, steps: [mark: again] }}, {EXCHANGE}");
    let project = echoing(&suite_of(&[&rounds, EXCHANGE]));
    project.with_room_for(20, RUN).exits(3);
    assert_eq!((stated_exit(&project), project.verdicts()), (3.into(), vec!["pass".into(); 2]));
    assert!(project.read("out/junit.xml").contains("journal-lost"));
    assert!(project.read("out/summary.md").contains("Could not tell"));
    project.panelcheck(&["report", "out"]).exits(3).says("left as they are");
    assert_eq!(project.verdicts(), ["pass"; 2]);
}

#[test]
fn a_report_that_does_not_fit_is_in_the_exit_code_of_the_others_until_it_is_written() {
    let project = echoing(&suite_of(&[EXCHANGE]));
    project.with_room_for(20, RUN).exits(3).says("cannot write out/report.html");
    assert_eq!(stated_exit(&project), 3);
    assert!(project.read("out/junit.xml").contains("report-lost"));
    assert_eq!(files_in(&project.path("out")).len(), 5);
    project.panelcheck(&["report", "out"]).exits(0);
    assert_eq!(stated_exit(&project), 0);
}

#[test]
fn a_history_that_cannot_grow_changes_no_verdict_and_takes_the_run_later() {
    let project = echoing(&suite_of(&[EXCHANGE]));
    project.panelcheck(&["run"]).exits(0);
    let said = project.with_room_for(20, &["run", "--out", "reports/second"]);
    said.says("this run is not in the history").says("1 passed");
    project.panelcheck(&["history", "import", "reports"]).exits(0);
    let runs = project.panelcheck(&["history", "runs", "--json"]).exits(0).json();
    assert_eq!(runs["runs"].as_array().unwrap().len(), 2);
}

/// A project with an input for each command, and a run in `out/`.
fn inputs() -> Project {
    let project = echoing(&suite_of(&[EXCHANGE]));
    let picture = |level| image::RgbImage::from_pixel(8, 8, image::Rgb([level; 3]));
    picture(1).save(project.path("a.png")).unwrap();
    picture(2).save(project.path("b.png")).unwrap();
    // A byte of 0x55 at 1000 baud.
    let edges: String =
        (1..=12).map(|ms| format!("#{ms}\n{}!\n", (ms % 2) | u8::from(ms > 10))).collect();
    let head = "$timescale 1ms $end\n$var wire 1 ! RX $end\n$enddefinitions $end\n#0\n1!\n";
    project.write("it.vcd", format!("{head}{edges}#40\n"));
    project.write("log.csv", "time (s),current (A)\n0,0.1\n1,0.2\n2,0.1\n").write("app.bin", "app");
    project.write("gate.yaml", "require: [{ suite: suite }]\nfirmware: declared");
    project.run(&["--firmware", "app.bin"]).exits(0);
    project
}

#[rstest]
#[case("compare a.png b.png --diff old")]
#[case("decode it.vcd --bus uart --baud 1000 --pin rx=RX --bytes old")]
#[case("current log.csv --plot old")]
#[case("units out --csv old")]
#[case("gate gate.yaml out --firmware app.bin --out gate")]
#[case("report out")]
#[case("init new")]
fn a_command_that_cannot_write_says_so_harms_no_file_and_works_later(#[case] words: &str) {
    let (project, words) = (inputs(), words.split(' ').collect::<Vec<_>>());
    project.write("old", "as it was");
    let contents = || {
        let files = files_in(&project.path("")).into_iter().filter(|path| path.is_file());
        files.map(|path| (fs::read(&path).unwrap(), path)).collect::<Vec<_>>()
    };
    let before = contents();
    let said = project.with_room_for(0, &words);
    assert!(said.says("cannot write").says("File too large").exit > 1, "{said:?}");
    assert!(contents() == before);
    assert!(!project.panelcheck(&words).stderr.contains("error: "));
}

#[test]
fn a_gate_that_cannot_write_its_record_leaves_no_green_checklist() {
    let project = inputs();
    let words = ["gate", "gate.yaml", "out", "--firmware", "app.bin", "--out", "gate"];
    project.panelcheck(&words).exits(0);
    let blocks = project.read("gate/junit.xml").len().div_ceil(512);
    project.with_room_for(blocks as u32, &words).exits(2).says("cannot write");
    assert!(files_in(&project.path("gate")).is_empty());
}

#[cfg(target_os = "linux")]
#[test]
fn a_result_that_is_lost_on_its_way_to_a_file_is_no_success() {
    let mut command = Project::empty().command(&["schema", "rig"]);
    command.current_dir("/").stdout(File::create("/dev/full").unwrap());
    Said::from(command.output().unwrap()).exits(3).says("cannot write to standard output");
}
