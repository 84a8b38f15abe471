//! A process that is killed outright leaves no board on, and no other run's board is touched.
//!
//! The guardian shares its run's standard error, so the end of that is the end of the guardian.

use super::abort::{HANG, powered, send};
use super::{EXCHANGE, UART_RIG, echoing, suite_of};
use crate::mock::{Device, Supply, until};
use crate::project::{Project, Said};
use nix::sys::signal::{Signal, kill, killpg};
use nix::unistd::Pid;
use rstest::rstest;
use std::fs;
use std::os::unix::process::CommandExt;
use std::process::{Child, Stdio};

const WAIT_FOR_GO: &str = "until [ -e ../go ] || [ ! -e ../tty ]; do sleep 0.05; done";

fn start(project: &Project, args: &[&str]) -> Child {
    let mut run = project.command(&["run", "--out", "out"]);
    run.args(args).stderr(Stdio::piped()).process_group(0).spawn().unwrap()
}

fn start_and_wait_for(file: &str, project: &Project) -> Child {
    let run = start(project, &[]);
    until(|| project.path(file).exists());
    run
}

fn kill_group(run: &Child) {
    killpg(Pid::from_raw(run.id() as i32), Signal::SIGKILL).unwrap();
}

fn end_of(run: Child) -> Said {
    run.wait_with_output().unwrap().into()
}

/// The living guardians that a run has started.
fn guardians(run: &Child) -> Vec<Pid> {
    let guardian = |entry: fs::DirEntry| {
        let stat = fs::read_to_string(entry.path().join("stat")).ok()?;
        let (id, rest) = stat.split_once(" (board-guardian) ")?;
        let [state, parent, ..] = rest.split(' ').collect::<Vec<_>>()[..] else { return None };
        (state != "Z" && parent == run.id().to_string()).then(|| Pid::from_raw(id.parse().unwrap()))
    };
    fs::read_dir("/proc").unwrap().flatten().filter_map(guardian).collect()
}

/// A project whose supply is two shell scripts.
fn scripted(on: &str, off: &str, tests: &[&str]) -> Project {
    let power =
        format!("power: {{ on: [sh, -c, '{on}'], off: [sh, -c, '{off}'], boot_time: 1ms }}");
    let project = Project::with(&format!("{UART_RIG}\n{power}"), &suite_of(tests));
    Device::echoing(&project.path("tty"));
    project
}

#[rstest]
#[case::the_process(|run: &Child| send(run, Signal::SIGKILL))]
#[case::its_group(kill_group)]
fn kill_9_leaves_the_board_off_even_if_the_rigs_file_is_gone(#[case] kill_9: fn(&Child)) {
    let (project, supply) = powered(&format!("setup: [power: on]\n{}", suite_of(&[HANG])), "0");
    let run = start_and_wait_for("hanging", &project);
    assert!(supply.is_on());
    fs::remove_file(project.path("rigs/bench.yaml")).unwrap();
    kill(guardians(&run)[0], Signal::SIGTERM).unwrap();
    kill_9(&run);
    end_of(run).says("bench was left powered; the guardian has turned it off");
    supply.assert_was_on_and_is_off();
}

#[test]
fn one_guardian_serves_every_rig() {
    let project = Project::empty();
    project.write("suites/suite.yaml", suite_of(&[&format!("power: on, {HANG}")]));
    let supplies = [0, 1, 2].map(|number| {
        let supply = Supply::drawing("0");
        Device::echoing(&project.path(&format!("tty{number}")));
        let rig =
            format!("uart: {{ port: ../tty{number} }}\npower: {{ scpi: '{}' }}", supply.address);
        project.write(&format!("rigs/{number}.yaml"), rig);
        supply
    });
    let run = start(&project, &["--each-rig"]);
    until(|| supplies.iter().all(Supply::is_on));
    assert_eq!(guardians(&run).len(), 1);
    kill_group(&run);
    end_of(run);
    supplies.iter().for_each(Supply::assert_was_on_and_is_off);
}

#[rstest]
fn a_run_with_no_real_supply_starts_none(#[values(false, true)] is_simulated: bool) {
    let project = echoing(&suite_of(&[HANG]));
    if is_simulated {
        let rig = "board: { chip: lt269 }\nsim: {}\nuart: { port: sim }\npower: { scpi: sim }";
        project.write("rigs/bench.yaml", rig);
    }
    let run = start_and_wait_for("hanging", &project);
    let started = guardians(&run);
    kill_group(&run);
    end_of(run);
    assert_eq!(started, []);
}

#[test]
fn a_supply_that_the_run_turned_off_is_left_alone() {
    let project =
        scripted("echo on >> log", "echo off >> log", &[&format!("power: on, power: off, {HANG}")]);
    let run = start_and_wait_for("hanging", &project);
    kill_group(&run);
    end_of(run);
    assert_eq!(project.read("rigs/log"), "on\noff\n");
}

#[test]
fn the_next_run_gets_the_rig_only_when_the_guardian_is_done_with_it() {
    let off = format!("touch ../turning-off; {WAIT_FOR_GO}; echo off >> log");
    let project = scripted("echo on >> log", &off, &[HANG, EXCHANGE]);
    let mut killed = start_and_wait_for("hanging", &project);
    kill_group(&killed);
    killed.wait().unwrap();
    until(|| project.path("turning-off").exists());
    let next = start(&project, &["--filter", "test 1", "--no-history"]);
    let journal = || fs::read_to_string(project.path("out/journal.jsonl")).unwrap_or_default();
    until(|| journal().contains("rig-busy"));
    project.write("go", "");
    end_of(next).exits(0);
    end_of(killed);
    assert_eq!(project.read("rigs/log"), "on\noff\non\noff\n");
}

#[test]
fn an_order_to_turn_on_that_was_under_way_is_undone() {
    // The guardian's first order to turn off lets the run's order through.
    let on = format!("touch ../turning-on; {WAIT_FOR_GO}; echo on >> log");
    let off = "echo off >> log; touch ../go; until grep -q on log; do sleep 0.05; done";
    let project = scripted(&on, off, &[EXCHANGE]);
    let run = start_and_wait_for("turning-on", &project);
    kill_group(&run);
    end_of(run);
    assert_eq!(project.read("rigs/log"), "off\non\noff\n");
}

#[test]
fn a_supply_that_refuses_at_first_is_asked_again() {
    let off = "[ -e refused ] && echo off >> log || ! touch refused";
    let project = scripted("echo on >> log", off, &[HANG]);
    let run = start_and_wait_for("hanging", &project);
    kill_group(&run);
    end_of(run).says("the guardian has turned it off");
    assert_eq!(project.read("rigs/log"), "on\noff\n");
}

#[test]
fn a_guardian_that_was_killed_is_replaced_at_the_next_switch() {
    let pause = format!("shell: [sh, -c, 'touch ../paused; {WAIT_FOR_GO}']");
    let (project, supply) = powered(&suite_of(&[&format!("{pause}, power: on, {HANG}")]), "0");
    let run = start_and_wait_for("paused", &project);
    let first = guardians(&run)[0];
    kill(first, Signal::SIGKILL).unwrap();
    // Its socket is closed only when the last of its threads has gone.
    until(|| {
        guardians(&run).is_empty()
            && fs::read_dir(format!("/proc/{first}/task")).unwrap().count() == 1
    });
    project.write("go", "");
    until(|| project.path("hanging").exists());
    kill_group(&run);
    end_of(run);
    supply.assert_was_on_and_is_off();
}

/// No command does this on purpose, but a rig's thread that crashes does.
#[test]
fn a_rig_that_is_let_go_while_it_is_on_is_off_before_it_can_be_taken_again() {
    use panelcheck_bench::{Bench, Rig, RigLock, power};
    const RIG: &str = "RIG_TO_LET_GO";
    if let Some(file) = std::env::var_os(RIG) {
        let rig = Rig::load(file.as_ref(), &mut Default::default()).unwrap();
        let lock = RigLock::try_take(&rig).unwrap().unwrap();
        Bench::new(rig.clone().into()).with(|it: &mut power::Supply| it.switch(true)).unwrap();
        drop(lock);
        until(|| RigLock::try_take(&rig).unwrap().is_some());
        return assert_eq!(fs::read_to_string(rig.folder().join("log")).unwrap(), "on\noff\n");
    }
    // It runs again by itself, to find the guardian on its `PATH`.
    let project = scripted("echo on >> log", "echo off >> log", &[EXCHANGE]);
    let folder = std::path::Path::new(env!("CARGO_BIN_EXE_panelcheck")).parent().unwrap();
    let mut this_test = std::process::Command::new(std::env::current_exe().unwrap());
    this_test.arg("a_rig_that_is_let_go").env(RIG, project.path("rigs/bench.yaml"));
    this_test.env("PATH", format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()));
    Said::from(this_test.output().unwrap()).exits(0).says("the guardian has turned it off");
}
