//! Suites, rigs and the runner.

mod abort;
mod accounting;
mod boards;
mod check;
mod damage;
mod flow;
mod full_disk;
mod growth;
mod guardian;
mod language;
mod main_job;
mod rerun;
mod scheduling;
mod secrets;
mod serial;
mod shipped;

use crate::mock::Device;
use crate::project::Project;

const UART_RIG: &str = "uart: { port: ../tty }";

/// A project whose board says back each line after `echo `.
fn echoing(suite: &str) -> Project {
    let project = Project::with(UART_RIG, suite);
    Device::echoing(&project.path("tty"));
    project
}

/// A suite of one test for each list of steps.
fn suite_of(tests: &[&str]) -> String {
    let test = |(number, steps)| format!("  - name: test {number}\n    steps: [{steps}]\n");
    format!("tests:\n{}", tests.iter().enumerate().map(test).collect::<String>())
}

/// Steps that pass on an echoing board.
const EXCHANGE: &str = r#"uart.send: "echo hello\n", uart.expect: { text: hello, within: 60s }"#;
