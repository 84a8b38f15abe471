//! `measurements.csv`: a row for every measurement of every attempt, in SI base units.

use crate::disk::Sink;
use crate::run::{Attempt, Test};
use crate::{Run, journal, plain, results};
use panelcheck_core::Measurement;
use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::Path;

const HEADER: &str = "suite,test,board,rig,round,attempt,verdict,measurement,value,unit,\
                      uncertainty,min,max,standing\r\n";

pub(crate) fn write(run: &Run, folder: &Path, sink: &mut Sink) -> io::Result<()> {
    sink.write_all(HEADER.as_bytes())?;
    attempts(run).try_for_each(|(test, attempt, lead)| {
        journal::each_measurement((run, folder), (test, attempt), |measurement| {
            sink.write_all(row(&lead, measurement).as_bytes())
        })
    })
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
    for (_, attempt, own) in attempts(run) {
        attempt.measurements.iter().for_each(|it| csv.extend([lead, &row(&own, it)]));
    }
    csv
}

/// Each attempt that measured something, with the fields that its rows start with.
fn attempts(run: &Run) -> impl Iterator<Item = (&Test, &Attempt, String)> {
    run.tests.iter().flat_map(|test| {
        let attempts = test.attempts.iter().zip(1u32..);
        attempts.filter(|(it, _)| !it.measurements.is_empty()).map(move |(attempt, ordinal)| {
            let plan = &test.plan;
            let [suite, name, board, rig] =
                [&plan.suite, &plan.name, &plan.board, &attempt.rig].map(|field| text(field));
            let (round, verdict) = (plan.round, attempt.verdict);
            (test, attempt, format!("{suite},{name},{board},{rig},{round},{ordinal},{verdict}"))
        })
    })
}

fn row(lead: &str, measurement: &Measurement) -> String {
    let Measurement { name, value, unit, uncertainty, min, max, .. } = measurement;
    let [value, uncertainty, min, max] = [Some(*value), Some(*uncertainty), *min, *max].map(number);
    let (name, unit, standing) = (text(name), text(unit), results::standing(measurement));
    format!("{lead},{name},{value},{unit},{uncertainty},{min},{max},{standing}\r\n")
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
