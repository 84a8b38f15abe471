//! Which columns of a table give the time of a row, and in what unit.

use super::columns::{ColumnChooser, Numbers};
use super::heading::SECONDS;
use super::invalid;
use super::stamp::{self, Calendar, Stamp};
use super::time_unit;
use panelcheck_core::{Finding, Seconds};
use std::io;

/// Where a row's time comes from.
#[derive(Clone)]
pub enum Time {
    Counted(Numbers),
    Stamped {
        column: usize,
        date: Option<usize>,
        calendar: Calendar,
    },
    /// Rows are this many seconds apart.
    Even(f64),
}

/// A way to time the rows, and what to call it.
#[derive(Clone)]
pub struct Timing {
    pub name: String,
    pub time: Time,
    /// A column with the part of a second, which a Keithley keeps apart.
    pub fraction: Option<Numbers>,
    /// Why its heading's unit is doubted.
    pub doubt: Option<Finding>,
}

impl ColumnChooser<'_> {
    pub fn timings(&self, current: usize) -> io::Result<Vec<Timing>> {
        let even = |seconds| Timing {
            name: format!("a row every {}", Seconds(seconds)),
            time: Time::Even(seconds),
            fraction: None,
            doubt: None,
        };
        if let Some(rate) = self.options.rate {
            return Ok(vec![even(1.0 / rate.0)]);
        }
        if let (Some((column, step)), None) = (self.table.scope.counter, &self.options.time_column)
        {
            let numbers = Numbers { scale: Some(step), ..self.numbers(column, SECONDS) };
            return Ok(vec![Timing { time: Time::Counted(numbers), ..even(step) }]);
        }
        let is_stamp = |column: usize| self.table.mostly(column, |it| Stamp::parse(it).is_some());
        let date = (0..self.headings.len()).find(|it| self.table.mostly(*it, stamp::is_date));
        let candidates: Vec<usize> = match &self.options.time_column {
            Some(name) => vec![self.named(name)?],
            None => (0..self.headings.len())
                .filter(|column| *column != current && Some(*column) != date)
                .filter(|column| self.headings[*column].names_time() || is_stamp(*column))
                .filter(|column| self.table.cells(*column).next().is_some())
                .collect(),
        };
        let fraction = self.only(|heading| heading.has(&["fractional"]));
        let timing = |&column: &usize| {
            let (mut parts, mut doubt) = (vec![column], None);
            let time = if is_stamp(column) {
                let is_dated = |cell: &str| Stamp::parse(cell).is_some_and(|it| it.has_date());
                let date = date.filter(|_| !self.table.mostly(column, is_dated));
                parts.splice(..0, date);
                Time::Stamped { column, date, calendar: Calendar::new(self.options.dates) }
            } else {
                let mut numbers = self.numbers(column, SECONDS);
                let given = self.options.time_unit.map(|unit| unit.0);
                let only = candidates.len() == 1;
                numbers.scale =
                    if only { given.or(numbers.scale) } else { numbers.scale.or(given) };
                if given.is_none() {
                    doubt = time_unit::check(self, &mut numbers);
                }
                let has_unit = numbers.scale.is_some() || self.cells_carry(column, SECONDS);
                has_unit.then_some(Time::Counted(numbers))?
            };
            let is_whole = |cell: &str| !cell.contains(['.', ',']);
            let fraction = fraction.filter(|_| self.table.cells(column).all(is_whole));
            parts.extend(fraction);
            let fraction = fraction.map(|column| self.numbers(column, SECONDS));
            let name = parts.iter().map(|column| self.table.name(*column)).collect::<Vec<_>>();
            Some(Timing { name: name.join(" + "), time, fraction, doubt })
        };
        let mut timings: Vec<Timing> = candidates.iter().filter_map(timing).collect();
        if timings.is_empty() {
            timings.extend(self.interval.map(even));
        }
        match (&timings[..], candidates.first()) {
            ([_, ..], _) => Ok(timings),
            ([], Some(column)) => Err(invalid(format!(
                "the column `{}` names no unit of time\ngive {}, or s, us, min, h or d",
                self.table.name(*column),
                self.options.spelled("time_unit", "ms")
            ))),
            ([], None) => Err(invalid(format!(
                "no column is named as a time\n{}\ngive {}, or {} if the rows are evenly spaced",
                self.overview(),
                self.options.spelled("time_column", "NAME"),
                self.options.spelled("rate", "1kHz")
            ))),
        }
    }
}
