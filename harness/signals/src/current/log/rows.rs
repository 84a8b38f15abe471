//! Reading a table's rows into samples.

use super::cells::{Cells, Separator};
use super::clock::Clock;
use super::columns::{Columns, Numbers};
use super::heading::{AMPS, Heading};
use super::number::{self, Decimal};
use super::stamp::Stamp;
use super::table::{Table, is_remark};
use super::timing::{Time, Timing};
use super::{Account, Occurrences, Options, head_of, invalid, lines_after};
use crate::current::{Sample, is_over_range};
use crate::findings::{CUT_SHORT, LOST_SAMPLES, METER_OVER_RANGE};
use crate::formats::lines::{Lines, quoted};
use panelcheck_core::{Finding, finding_kinds};
use std::io;
use std::path::Path;

finding_kinds! {
    DECIMAL_COMMA = "decimal-comma",
        means "The comma is both separator and decimal mark in this file.",
        remedy "Check the reading that the message gives, or export with a decimal point.";
    ROWS_SKIPPED = "rows-skipped",
        means "Some lines of the log are not readings, and were passed over.",
        remedy "Look at those lines if they should be.";
}

/// The table must start within so many lines, and bytes.
const FIRST_LINES: usize = 500;
const FIRST_BYTES: usize = 4 << 20;

/// Why a cell gave no number.
enum CellError {
    /// It is empty, or says that there is no reading.
    Blank,
    OverRange,
    Unreadable,
    /// It can be read in two ways, and this option with this value would say which.
    Ambiguous(&'static str, &'static str),
}

impl Numbers {
    #[inline]
    fn read(&self, cells: &Cells) -> Result<f64, CellError> {
        let cell = cells.get(self.column);
        match (number::simple(cell, self.decimal.unwrap_or(Decimal::Point)), self.scale) {
            (Some(value), _) if is_over_range(value) => Err(CellError::OverRange),
            (Some(value), Some(scale)) => Ok(value * scale),
            _ => self.read_unusual(cell),
        }
    }

    #[cold]
    fn read_unusual(&self, cell: &str) -> Result<f64, CellError> {
        let decimal = self.decimal.or(Decimal::shown_by(cell));
        let Some(written) = number::written(cell, decimal.unwrap_or(Decimal::Point)) else {
            let word = cell.to_lowercase();
            let word = word.trim_matches(['-', '+']);
            return Err(match word {
                "" | "nan" | "n/a" | "na" | "null" | "none" => CellError::Blank,
                "inf" | "infinity" | "ol" | "ovld" | "overload" | "overflow" => {
                    CellError::OverRange
                }
                _ if word.starts_with('#') => CellError::Blank,
                _ => CellError::Unreadable,
            });
        };
        if decimal.is_none() && cell.contains(',') {
            return Err(CellError::Ambiguous("decimal", "comma"));
        }
        if is_over_range(written.value) {
            return Err(CellError::OverRange);
        }
        let own = || Heading::new(&written.unit).unit(self.units).map(|it| it * self.gain);
        let scale = if written.unit.is_empty() { self.scale } else { own() };
        Ok(written.value * scale.ok_or(CellError::Unreadable)?)
    }
}

impl Timing {
    /// The time of a row, which is the table's `index`th; or the flaw, and its column.
    #[inline]
    fn read(&mut self, cells: &Cells, index: u64) -> Result<f64, (CellError, usize)> {
        let whole = match &mut self.time {
            Time::Even(seconds) => index as f64 * *seconds,
            Time::Counted(numbers) => numbers.read(cells).map_err(|flaw| (flaw, numbers.column))?,
            Time::Stamped { column, date, calendar } => {
                let time = cells.get(*column);
                let stamp =
                    Stamp::parse(&format!("{} {time}", date.map_or("", |it| cells.get(it))));
                let flaw = if time.is_empty() { CellError::Blank } else { CellError::Unreadable };
                let seconds = calendar.seconds(&stamp.ok_or((flaw, *column))?);
                seconds
                    .ok_or((CellError::Ambiguous("dates", "day-first"), date.unwrap_or(*column)))?
            }
        };
        let Some(fraction) = &self.fraction else { return Ok(whole) };
        Ok(whole + fraction.read(cells).map_err(|flaw| (flaw, fraction.column))?)
    }
}

/// A file's first lines, and the rest.
struct Text {
    first: Vec<String>,
    rest: Lines,
}

impl Text {
    fn new(mut rest: Lines) -> io::Result<Self> {
        let (mut first, mut bytes) = (Vec::new(), 0);
        while first.len() < FIRST_LINES
            && bytes < FIRST_BYTES
            && let Some(line) = rest.next()?
        {
            bytes += line.len();
            first.push(line.to_owned());
        }
        Ok(Self { first, rest })
    }

    /// Visits the rows with their line numbers, until `visit` returns `false`.
    fn rows(
        &mut self,
        table: &Table,
        whole: bool,
        mut visit: impl FnMut(&str, &Cells, u64) -> bool,
    ) -> io::Result<()> {
        let (mut places, mut number) = (Vec::new(), table.skip as u64);
        let mut row = |line: &str| {
            number += 1;
            visit(line, &table.separator.split(line, &mut places), number)
        };
        if self.first.iter().skip(table.skip).all(|line| row(line)) && whole {
            while self.rest.next()?.is_some_and(&mut row) {}
        }
        Ok(())
    }
}

/// Of several time columns, the one that ticks most often among those that never run backwards.
fn finest_timing(
    path: &Path,
    text: &mut Text,
    table: &Table,
    timings: &[Timing],
) -> io::Result<Timing> {
    #[derive(Clone, Default)]
    struct Record {
        last: Option<f64>,
        ticks: u64,
        reversals: u64,
    }

    let mut trials: Vec<_> = timings.iter().map(|it| (it.clone(), Record::default())).collect();
    let visit = |_: &str, cells: &Cells, line| {
        for (timing, record) in &mut trials {
            if let Ok(time) = timing.read(cells, line)
                && let Some(last) = record.last.replace(time)
            {
                record.ticks += u64::from(time > last);
                record.reversals += u64::from(time < last);
            }
        }
        true
    };
    // A pipe can be read only once, so its first lines must decide.
    if timings.len() > 1 && path.is_file() {
        let (head, file) = head_of(path)?;
        Text::new(lines_after(head, file))?.rows(table, true, visit)?;
    } else {
        text.rows(table, false, visit)?;
    }
    let rank = |index: &usize| {
        let Record { ticks, reversals, .. } = trials[*index].1;
        (ticks == 0, reversals, std::cmp::Reverse(ticks))
    };
    Ok(timings[(0..timings.len()).min_by_key(rank).unwrap_or_default()].clone())
}

struct Reader<'a> {
    table: &'a Table,
    options: &'a Options,
    columns: Columns,
    timing: Timing,
    /// The unit that the last row named.
    unit: String,
    /// The most cells that a row may have.
    width: usize,
    rows: u64,
    samples: u64,
    blank: Occurrences,
    words: Occurrences,
    over_range: Occurrences,
}

impl Reader<'_> {
    #[inline]
    fn sample(&mut self, line: &str, cells: &Cells, number: u64) -> Result<Option<Sample>, String> {
        let columns = &mut self.columns;
        if let Some(unit) = columns.unit.map(|it| cells.get(it)).filter(|it| *it != self.unit) {
            columns.current.scale = Heading::new(unit).unit(AMPS);
            unit.clone_into(&mut self.unit);
        }
        let mut amps = columns.current.read(cells);
        if columns.overflow.is_some_and(|column| matches!(cells.get(column), "1" | "True" | "true"))
        {
            amps = Err(CellError::OverRange);
        }
        let (at, amps) = match (self.timing.read(cells, self.rows), amps) {
            (Ok(at), Ok(amps)) => (at, amps),
            (time, amps) => {
                return self.flawed(line, cells, number, time.err(), amps.err()).map(|()| None);
            }
        };
        if cells.exceed(self.width) {
            return Err(format!(
                "the row has {} cells under {} headings\nif its commas are also decimal marks, \
                 export the log with another separator or with decimal points",
                cells.width(),
                self.width
            ));
        }
        let beside = |numbers: &Option<Numbers>| numbers.as_ref()?.read(cells).ok();
        self.rows += 1;
        self.samples += 1;
        Ok(Some(Sample {
            at,
            amps,
            low: beside(&columns.least).map_or(amps, |least| least.min(amps)),
            high: beside(&columns.most).map_or(amps, |most| most.max(amps)),
            doubt: columns.doubt as f32,
            volts: beside(&columns.voltage).map_or(f32::NAN, |volts| volts as f32),
        }))
    }

    /// Passes over a row that holds no reading, and refuses one whose reading cannot be made out.
    #[cold]
    fn flawed(
        &mut self,
        line: &str,
        cells: &Cells,
        number: u64,
        time: Option<(CellError, usize)>,
        current: Option<CellError>,
    ) -> Result<(), String> {
        let first = Heading::new(cells.get(0));
        let has_digits = |column: usize| cells.get(column).contains(char::is_numeric);
        let column = self.columns.current.column;
        let is_timed = time.is_none() && !matches!(self.timing.time, Time::Even(_));
        let is_prose = match (&time, &current) {
            (Some((CellError::Unreadable, _)), Some(CellError::Unreadable | CellError::Blank)) => {
                true
            }
            (Some((CellError::Unreadable, column)), None) => !has_digits(*column),
            (_, Some(CellError::Unreadable)) => !is_timed && !has_digits(column),
            _ => false,
        };
        if cells.width() == 0 || is_remark(line) || !line.contains(char::is_alphanumeric) {
            return Ok(());
        }
        if is_prose || first.has(&["total", "sum", "avg", "average", "mean"]) {
            self.words.note(number);
            return Ok(());
        }
        self.rows += 1;
        let Some((flaw, column)) = current.map(|flaw| (flaw, column)).or(time) else {
            return Ok(());
        };
        let cell =
            format!("{} in the column `{}`", quoted(cells.get(column)), self.table.name(column));
        match flaw {
            CellError::Blank => self.blank.note(number),
            CellError::OverRange => self.over_range.note(number),
            CellError::Unreadable if column == self.columns.current.column => {
                let unit =
                    self.columns.unit.map(|_| format!(", with the unit {},", quoted(&self.unit)));
                return Err(format!("{cell}{} is not a current", unit.unwrap_or_default()));
            }
            CellError::Unreadable => return Err(format!("{cell} is not a time")),
            CellError::Ambiguous(option, value) => {
                let option = self.options.spelled(option, value);
                return Err(format!("{cell} can be read in two ways\nsay which, as with {option}"));
            }
        }
        Ok(())
    }

    fn findings(&self) -> impl Iterator<Item = Finding> {
        let described = |met: Occurrences, noun| met.describe(noun, "line");
        let doubled = (self.table.separator == Separator::EverySecondComma).then(|| {
            let how = "each pair of cells was read as one number";
            Finding::warning(
                DECIMAL_COMMA,
                format!("the comma is both separator and decimal mark\n{how}"),
            )
        });
        let blank = described(self.blank, "row")
            .map(|rows| Finding::warning(LOST_SAMPLES, format!("there is no reading in {rows}")));
        let words = described(self.words, "line").map(|lines| {
            Finding::warning(ROWS_SKIPPED, format!("text was passed over in {lines}"))
        });
        let over_range = described(self.over_range, "row").map(|rows| {
            let cause = format!("the meter was over its range in {rows}");
            Finding::error(
                METER_OVER_RANGE,
                format!("{cause}\nthe mean and the peak are higher than shown"),
            )
        });
        [
            self.columns.assumption.clone(),
            self.timing.doubt.clone(),
            doubled,
            blank,
            words,
            over_range,
        ]
        .into_iter()
        .flatten()
    }
}

pub fn read(
    path: &Path,
    lines: Lines,
    options: &Options,
    mut take: impl FnMut(&Sample) -> bool,
) -> io::Result<Account> {
    let mut text = Text::new(lines)?;
    let table = &Table::find(&mut text.first)?;
    let columns = Columns::choose(path, table, options)?;
    let timing = finest_timing(path, &mut text, table, &columns.timings)?;
    let commas = matches!(table.separator, Separator::Mark(b',') | Separator::EverySecondComma);
    let width =
        if commas && !table.headings.is_empty() { table.headings.len() } else { usize::MAX };
    let (unit, rows, samples, blank, words, over_range) = Default::default();
    let mut reader = Reader {
        table,
        options,
        columns,
        timing,
        unit,
        width,
        rows,
        samples,
        blank,
        words,
        over_range,
    };

    // A mistake counts once another line follows it: a logger that is stopped leaves half a row.
    let (mut clock, mut mistake, mut is_last) = (Clock::default(), None, true);
    text.rows(table, true, |line, cells, number| {
        if mistake.is_some() {
            is_last = false;
            return false;
        }
        let wanted = (reader.sample(line, cells, number))
            .and_then(|sample| sample.map_or(Ok(true), |it| clock.add(it, number, &mut take)));
        wanted.unwrap_or_else(|cause| {
            mistake = Some(format!("line {number}: {cause}"));
            true
        })
    })?;
    let mut findings: Vec<Finding> = reader.findings().collect();
    match mistake {
        Some(cause) if is_last && text.rest.is_unfinished && reader.samples > 1 => {
            findings
                .push(Finding::warning(CUT_SHORT, format!("the last row is unfinished; {cause}")));
        }
        Some(cause) => return Err(invalid(cause)),
        None => {}
    }
    let current_column = table.name(reader.columns.current.column);
    if reader.samples == 0 && reader.over_range.count == 0 {
        return Err(invalid(format!("no row has both a time and a current in `{current_column}`")));
    }
    let time_column = reader.timing.name;
    findings.extend(clock.finish(&mut take).map_err(|cause| {
        let (other, rate) =
            (options.spelled("time_column", "NAME"), options.spelled("rate", "1kHz"));
        invalid(format!(
            "in `{time_column}`, {cause}\nsort the rows by time, or give {other} or {rate}"
        ))
    })?);
    Ok(Account { current_column, time_column, findings })
}
