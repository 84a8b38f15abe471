//! `measurements.csv`: a row for every measurement of every attempt, in SI base units.

use crate::{Run, plain, results};
use std::collections::BTreeSet;

const HEADER: &str = "suite,test,board,rig,round,attempt,verdict,measurement,value,unit,\
                      uncertainty,min,max,standing\r\n";

pub(crate) fn render(run: &Run) -> String {
    String::from(HEADER) + &rows(run, "")
}

/// The rows of many runs, each led by its run's serial number, conditions and id.
pub fn of_units(runs: &[Run]) -> String {
    let units = runs.iter().filter_map(|run| run.info.unit.as_ref());
    let names: BTreeSet<&String> = units.flat_map(|unit| unit.conditions.keys()).collect();
    let headings: String = names.iter().map(|name| text(name) + ",").collect();
    let of_run = |run: &Run| {
        let unit = run.info.unit.clone().unwrap_or_default();
        let conditions = names.iter().map(|name| unit.conditions.get(*name));
        let lead = [unit.serial.as_ref()].into_iter().chain(conditions).chain([Some(&run.info.id)]);
        rows(run, &lead.map(|it| text(it.map_or("", String::as_str)) + ",").collect::<String>())
    };
    format!("serial,{headings}run,{HEADER}") + &runs.iter().map(of_run).collect::<String>()
}

fn rows(run: &Run, lead: &str) -> String {
    let mut csv = String::new();
    for test in &run.tests {
        for (attempt, ordinal) in test.attempts.iter().zip(1u32..) {
            for measurement in &attempt.measurements {
                let row = [
                    text(&test.plan.suite),
                    text(&test.plan.name),
                    text(&test.plan.board),
                    text(&attempt.rig),
                    test.plan.round.to_string(),
                    ordinal.to_string(),
                    attempt.verdict.to_string(),
                    text(&measurement.name),
                    number(Some(measurement.value)),
                    text(&measurement.unit),
                    number(Some(measurement.uncertainty)),
                    number(measurement.min),
                    number(measurement.max),
                    results::standing(measurement).into(),
                ];
                csv.extend([lead, &row.join(","), "\r\n"]);
            }
        }
    }
    csv
}

fn number(value: Option<f64>) -> String {
    value.filter(|value| value.is_finite()).map(|value| value.to_string()).unwrap_or_default()
}

/// A field as RFC 4180 has it. An apostrophe keeps a spreadsheet from running it as a formula.
fn text(field: &str) -> String {
    let field = plain::line(field);
    let guard = if field.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    if field.contains([',', ';', '"']) {
        format!("\"{guard}{}\"", field.replace('"', "\"\""))
    } else {
        format!("{guard}{field}")
    }
}
