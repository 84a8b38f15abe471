//! The suite that validates a panel on a rig. What the rig cannot check is there as a skipped test,
//! so that the reports show what was left unproven.

use super::subject::Subject;
use crate::output::Refusal;
use panelcheck_bench::Rig;
use panelcheck_bench::panel::{watches_glass, watches_rgb};
use serde_json::{Value, json};

/// The name of the test that sweeps.
pub const SWEEP: &str = "margins";

const PATTERNS: [&str; 5] = ["bars", "ramps", "walking-bits", "checks", "border"];

/// A test's name, its one step with its arguments, and why it is skipped.
type Test = (String, &'static str, Value, Option<&'static str>);

fn validation(subject: &Subject, rig: &Rig) -> Result<Vec<Test>, Refusal> {
    let no_bus = watches_rgb(rig).err().map(|_| "the rig has no live analyser on the RGB bus");
    let no_camera =
        watches_glass(rig).err().map(|_| "the rig has no live camera, so the glass was not seen");
    if no_bus.and(no_camera).is_some() {
        return Err(Refusal::bad_input(format!(
            "nothing in {} can see the panel\nit needs a live analyser with `bus: rgb`, or a camera",
            rig.file.display()
        )));
    }
    let mut tests = vec![("timing on the wires".into(), "panel.timing", json!({}), no_bus)];
    if subject.chip.has_disputed_divider() {
        tests.push(("the disputed divider".into(), "panel.divider", json!({}), no_bus));
    }
    for (via, place, lack) in [("bus", "on the bus", no_bus), ("camera", "on the glass", no_camera)]
    {
        for pattern in PATTERNS.iter().take(if lack.is_some() { 1 } else { PATTERNS.len() }) {
            let name = format!("{} {place}", lack.map_or(*pattern, |_| "patterns"));
            tests.push((name, "panel.pattern", json!({ "pattern": pattern, "via": via }), lack));
        }
    }
    Ok(tests)
}

pub fn write(subject: &Subject, rig: &Rig, sweep: Option<Value>) -> Result<String, Refusal> {
    let mut tests = if subject.validated { validation(subject, rig)? } else { Vec::new() };
    tests.extend(sweep.map(|step| (SWEEP.into(), "panel.sweep", step, None)));
    if subject.solution.is_none() {
        tests.iter_mut().for_each(|test| test.3 = Some("there is no setting to try"));
    }
    if subject.validated || subject.solution.is_none() {
        tests.insert(0, ("a legal setting locks".into(), "panel.clocks", json!({}), None));
    }
    // JSON is YAML, and is safe whatever a name holds.
    let plain = |value: Value| value.to_string().replace("${", "$${");
    let mut text = format!(
        "name: {}\nrequires: {{ panel: {} }}\ntests:\n",
        json!(subject.suite_name()),
        json!(rig.board.panel)
    );
    for (name, step, arguments, skip) in tests {
        text += &format!("  - name: {name}\n");
        text.extend(skip.map(|why| format!("    skip: {why}\n")));
        // Each point of a sweep has deadlines of its own.
        text.extend((step == "panel.sweep").then_some("    timeout: 24h\n"));
        text += &format!("    steps:\n      - {step}: {}\n", plain(arguments));
    }
    Ok(text)
}
