//! Holding the unit in a time column's heading to the column's values.

use super::columns::{ColumnChooser, Numbers};
use super::number::{self, Decimal};
use panelcheck_core::{Finding, Seconds, finding_kinds};

finding_kinds! {
    pub(super) UNIT_DOUBTED = "unit-doubted",
        means "A column of a log names no unit, or one that its values do not bear out.",
        remedy "Check the unit that the message names. For a time, `--time-unit` overrides it.";
}

/// Seconds since 1970, from the year 2001 to 2096.
const NOW: std::ops::Range<f64> = 1e9..4e9;
/// A Monsoon takes a sample every 200 µs, so rows are never on average as close as this.
const MONSOON_FASTEST: f64 = 100e-6;

/// Corrects the unit of `times` if the values rule it out, and says so.
pub fn check(chooser: &ColumnChooser, times: &mut Numbers) -> Option<Finding> {
    let (stated, decimal) = (times.scale?, times.decimal.unwrap_or(Decimal::Point));
    let cells = chooser.table.cells(times.column).filter_map(|cell| number::written(cell, decimal));
    let written: Vec<_> = cells.filter(|it| it.unit.is_empty()).collect();
    let (first, last) = (written.first()?.value, written.last()?.value);
    let step = (last - first) * stated / (written.len() - 1) as f64;

    // Monsoon's Python library heads its first column `Time(ms)`, and writes seconds under it.
    let has_column = |names: &[&str]| chooser.headings.iter().any(|heading| heading.is(names));
    let by_library = chooser.headings[times.column].is(&["time", "ms"])
        && ["main", "usb", "aux"].iter().any(|channel| has_column(&[channel, "ma"]));
    let mut finer = [1e-3, 1e-6, 1e-9].into_iter().filter(|unit| *unit < stated / 2.0);
    let (unit, why) = match finer.find(|unit| NOW.contains(&(first * unit))) {
        Some(unit) => (unit, "as headed, its times would lie thousands of years ahead"),
        None if by_library && NOW.contains(&first) => (1.0, "its times are seconds since 1970"),
        None if by_library && step > 0.0 && step < MONSOON_FASTEST => {
            (1.0, "as headed, its rows would come faster than a Monsoon samples")
        }
        None if by_library && written.iter().any(|it| it.last_digit < 1e-9) => {
            (stated, "Monsoon's Python library writes seconds under that heading")
        }
        None => return None,
    };
    times.scale = Some(unit);
    let message = format!(
        "the column `{}` was read in units of {}; {why}\nif that is wrong, give the unit, as with {}",
        chooser.table.name(times.column),
        Seconds(unit),
        chooser.options.spelled("time_unit", if unit == 1.0 { "ms" } else { "s" })
    );
    Some(Finding::warning(UNIT_DOUBTED, message))
}
