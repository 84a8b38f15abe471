//! Columns of text, for the terminal.

use crate::output::say;
use panelcheck_farm::Offer;
use panelcheck_farm::status::JobStatus;
use panelcheck_report::plain;

/// Prints the rows under their headings; or with no rows, `otherwise`.
pub fn print<const N: usize>(
    headings: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
    otherwise: &str,
) {
    let safe = |row: [String; N]| row.map(|cell| plain::line(&cell).into_owned());
    let rows: Vec<_> = [headings.map(String::from)].into_iter().chain(rows).map(safe).collect();
    if rows.len() == 1 {
        return say(otherwise);
    }
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count().min(200)).max();
    let widths: [usize; N] = std::array::from_fn(|column| width(column).unwrap_or_default());
    for row in &rows {
        let cells = row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  "));
        say(cells.collect::<String>().trim_end());
    }
}

/// `suite > name (where)`.
pub fn test_name(suite: &str, name: &str, place: &str) -> String {
    match place {
        "" => format!("{suite} > {name}"),
        _ => format!("{suite} > {name} ({place})"),
    }
}

pub const RIG_HEADINGS: [&str; 7] = ["State", "Rig", "Host", "Board", "Busy", "Tests", ""];

/// A farm's rig. It was busy for that share of the time since its agent started.
pub fn rig_row(rig: &Offer) -> [String; 7] {
    let Offer { name, host, board, state, detail, up_s, busy_s, tests, .. } = rig.clone();
    let busy = format!("{:.0}%", 100.0 * busy_s / up_s.max(1.0));
    [state.to_string(), name, host, board, busy, tests.to_string(), detail]
}

pub const JOB_HEADINGS: [&str; 7] =
    ["Job", "Priority", "Since (UTC)", "By", "Tests done", "Suites running", "Waiting"];

pub fn job_row(job: &JobStatus) -> [String; 7] {
    let (priority, since) =
        (format!("{:?}", job.priority).to_lowercase(), job.started.strftime("%F %R").to_string());
    let [running, waiting] = [job.running, job.waiting].map(|it| it.to_string());
    let tests = format!("{} of {}", job.done, job.tests);
    [job.id.clone(), priority, since, job.by.clone(), tests, running, waiting]
}
