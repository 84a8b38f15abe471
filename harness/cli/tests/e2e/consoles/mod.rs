//! Consoles as real firmware has them.

mod matching;
mod peers;
mod ports;
mod watching;

use crate::mock::Device;
use crate::project::Project;
use std::thread;
use std::time::Duration;

/// Keys for the rig of a [`shell`].
const SHELL: &str = r#"echo: true, prompt: "=> ", newline: "\r""#;

fn suite(head: &str, tests: &[&str]) -> String {
    let test = |(number, steps)| format!("  - name: test {number}\n    steps: [{steps}]\n");
    format!("{head}\ntests:\n{}", tests.iter().enumerate().map(test).collect::<String>())
}

/// A project whose UART has these keys besides its port.
fn project(keys: &str, suite: &str) -> Project {
    Project::with(&format!("uart: {{ port: ../tty, {keys} }}"), suite)
}

/// A board that answers each line that ends in LF with these parts, pausing between them.
fn answering(project: &Project, parts: &[&'static [u8]]) -> Device {
    let device = Device::plug_in(&project.path("tty"));
    let parts = parts.to_vec();
    device.answering(b"\n", move |_, device| {
        for part in &parts {
            device.say(part);
            thread::sleep(Duration::from_millis(20));
        }
    });
    device
}

/// A board with a shell. `say TEXT` prints the text, in which `|` ends a line; `hang` never ends.
fn shell(project: &Project) -> Device {
    let device = Device::plug_in(&project.path("tty"));
    device.answering(b"\r", |line, device| {
        let line = String::from_utf8_lossy(line);
        device.say(format!("{line}\r\n"));
        match line.split_once(' ').unwrap_or((&line, "")) {
            ("hang", _) => return,
            ("say", text) => device.say(text.replace('|', "\r\n") + "\r\n"),
            _ => device.say("unknown command\r\n"),
        }
        device.say("=> ");
    });
    device
}

/// The kinds of the first test's warnings.
fn warnings(project: &Project) -> Vec<String> {
    let findings = project.results()[0]["findings"].as_array().unwrap().clone();
    let warnings = findings.iter().filter(|finding| finding["severity"] == "warning");
    warnings.map(|finding| finding["kind"].as_str().unwrap().into()).collect()
}
