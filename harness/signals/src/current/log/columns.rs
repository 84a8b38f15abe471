//! Which columns of a table hold the current and the voltage, and in what units.

use super::cells::Separator;
use super::heading::{AMPS, Heading, Units, VOLTS};
use super::number::{self, Decimal};
use super::stamp;
use super::table::Table;
use super::time_unit::UNIT_DOUBTED;
use super::timing::Timing;
use super::{Options, invalid};
use panelcheck_core::{Finding, Ohms, Seconds};
use std::io;
use std::path::Path;

/// A column of numbers.
#[derive(Clone, Copy)]
pub struct Numbers {
    pub column: usize,
    /// What a bare 1 is in SI; `None` where each row names its unit.
    pub scale: Option<f64>,
    pub units: &'static Units,
    /// What a cell that names its own unit is multiplied by: for volts across a shunt, amps a volt.
    pub gain: f64,
    /// `None` while no cell has shown it.
    pub decimal: Option<Decimal>,
}

/// What to read of each row.
pub struct Columns {
    pub current: Numbers,
    /// A column that names the current's unit.
    pub unit: Option<usize>,
    /// Half of the finest digit that the current is written to.
    pub doubt: f64,
    pub least: Option<Numbers>,
    pub most: Option<Numbers>,
    pub voltage: Option<Numbers>,
    /// A column that flags an overload.
    pub overflow: Option<usize>,
    pub timings: Vec<Timing>,
    /// What was taken for granted about the current.
    pub assumption: Option<Finding>,
}

pub struct ColumnChooser<'a> {
    pub table: &'a Table,
    pub options: &'a Options,
    pub headings: Vec<Heading>,
    /// Whether the layout is that of a writer that gives bare SI values.
    is_si: bool,
    /// The time between rows, where the lines above the table give it.
    pub interval: Option<f64>,
}

impl Columns {
    pub fn choose(path: &Path, table: &Table, options: &Options) -> io::Result<Self> {
        let heading = |column| Heading::new(table.headings.get(column).map_or("", String::as_str));
        let mut headings: Vec<_> = (0..table.width()).map(heading).collect();
        let find = |words: &[&str]| headings.iter().position(|heading| heading.is(words));
        let (unit, overflow) = (find(&["unit"]).or(find(&["units"])), find(&["overflow"]));
        let reading = find(&["reading"]).or(find(&["value"]));

        let is_joulescope = table.commented && find(&["time"]) == Some(0) && {
            let is_signal = |name: &String| name == "current" || name.ends_with(".i");
            table.headings.iter().any(is_signal)
        };
        let is_keithley = find(&["reading"]).is_some() && unit.is_some();
        let is_keysight = table.preamble.iter().any(|line| line.contains("exported datalog"));
        let file = Heading::new(&path.file_stem().unwrap_or_default().to_string_lossy());
        let is_otii = headings.len() == 2
            && find(&["timestamp"]).and(find(&["value"])).is_some()
            && file.has(&["current"]);
        let is_amps = |cell: &str| Heading::new(cell).unit(AMPS).is_some();
        if let Some(reading) = reading
            && (is_otii || unit.is_some_and(|unit| table.mostly(unit, is_amps)))
        {
            headings[reading] = Heading::new("current");
        }
        let interval = table.preamble.iter().find_map(|line| {
            let value =
                line.to_lowercase().split_once("sample interval")?.1.replace([':', ',', '"'], "");
            let bare = value.trim().parse().ok().filter(|_| is_keysight);
            bare.or(value.parse().ok().map(|Seconds(seconds)| seconds)).filter(|it| *it > 0.0)
        });
        let interval = table.scope.interval.or(interval);
        let is_si = is_joulescope || is_keithley || is_keysight || is_otii;
        let chooser = ColumnChooser { table, options, headings, is_si, interval };

        let column = chooser.current_column()?;
        let is_bare = chooser.headings[column].unit(AMPS).is_none();
        let unit =
            unit.filter(|unit| Some(column) == reading || is_bare && table.mostly(*unit, is_amps));
        let unit = unit.filter(|_| options.unit.is_none() && options.shunt.is_none());
        let (current, assumption) = match options.shunt {
            Some(shunt) => chooser.across(column, shunt)?,
            None => (chooser.current(column, unit.is_some())?, None),
        };
        let own = chooser.headings[column].channel();
        let beside = |is: fn(&Heading) -> bool| {
            let is_twin = |it: &Heading| it.names_current() && is(it) && it.channel() == own;
            let twin = chooser.only(is_twin).filter(|_| chooser.is_plain(column))?;
            Some(chooser.numbers(twin, AMPS)).filter(|numbers| numbers.scale.is_some())
        };
        let is_voltage = |it: &Heading| it.names_voltage() && !it.is_least() && !it.is_most();
        let voltage = (chooser.only(|it| is_voltage(it) && it.channel() == own))
            .or(chooser.only(is_voltage).filter(|_| own.is_empty() || options.shunt.is_some()));
        // Of a scope's channels, nothing says that another is the rail's voltage.
        let voltage =
            voltage.filter(|it| *it != column && !chooser.headings[column].names_voltage());
        Ok(Self {
            current,
            unit,
            doubt: finest_digit(table, &current) / 2.0,
            least: beside(Heading::is_least),
            most: beside(Heading::is_most),
            voltage: voltage.map(|column| chooser.numbers(column, VOLTS)),
            overflow,
            timings: chooser.timings(column)?,
            assumption,
        })
    }
}

fn finest_digit(table: &Table, current: &Numbers) -> f64 {
    let digit = |cell| {
        let written = number::written(cell, current.decimal.unwrap_or(Decimal::Point))?;
        let own = Heading::new(&written.unit).unit(current.units).map(|it| it * current.gain);
        Some(written.last_digit * own.or(current.scale)?)
    };
    table.cells(current.column).filter_map(digit).reduce(f64::min).unwrap_or(0.0)
}

impl ColumnChooser<'_> {
    fn all(&self, is: impl Fn(&Heading) -> bool) -> Vec<usize> {
        (0..self.headings.len()).filter(|column| is(&self.headings[*column])).collect()
    }

    pub fn only(&self, is: impl Fn(&Heading) -> bool) -> Option<usize> {
        <[usize; 1]>::try_from(self.all(is)).ok().map(|[column]| column)
    }

    fn is_plain(&self, column: usize) -> bool {
        !self.headings[column].is_least() && !self.headings[column].is_most()
    }

    fn listed(&self, columns: impl IntoIterator<Item = usize>) -> String {
        let names = columns.into_iter().take(24).map(|column| self.table.name(column));
        format!("`{}`", names.collect::<Vec<_>>().join("`, `"))
    }

    pub fn overview(&self) -> String {
        if self.table.headings.is_empty() {
            format!("it has no headings, so its columns are numbered 1 to {}", self.headings.len())
        } else {
            format!("its columns are {}", self.listed(0..self.headings.len()))
        }
    }

    /// The column that the user asked for.
    pub fn named(&self, name: &str) -> io::Result<usize> {
        let exact = self.table.headings.iter().position(|it| it.eq_ignore_ascii_case(name.trim()));
        let numbered = name.parse().ok().filter(|it| (1..=self.headings.len()).contains(it));
        let wanted = Heading::new(name);
        let near = || {
            let is_near =
                |column: &usize| Heading::new(&self.table.name(*column)).answers_to(&wanted);
            let near: Vec<_> = (0..self.headings.len()).filter(is_near).collect();
            near.first().copied().filter(|_| near.len() == 1)
        };
        let found = exact.or(numbered.map(|number| number - 1)).or_else(near);
        found.ok_or_else(|| {
            invalid(format!("no one column is called `{name}`\n{}", self.overview()))
        })
    }

    pub fn cells_carry(&self, column: usize, units: &Units) -> bool {
        self.table.mostly(column, |cell| {
            let mut readings = [Decimal::Point, Decimal::Comma].into_iter();
            let written = readings.find_map(|decimal| number::written(cell, decimal));
            written.is_some_and(|written| Heading::new(&written.unit).unit(units).is_some())
        })
    }

    fn holds_volts(&self, column: usize) -> bool {
        let heading = &self.headings[column];
        heading.unit(VOLTS).is_some()
            || heading.has(&["voltage"])
            || self.cells_carry(column, VOLTS)
    }

    fn current_column(&self) -> io::Result<usize> {
        if let Some(name) = &self.options.column {
            return self.named(name);
        }
        let has_shunt = self.options.shunt.is_some();
        let holds_current = |&column: &usize| match has_shunt {
            true => self.holds_volts(column),
            false => self.headings[column].names_current() || self.cells_carry(column, AMPS),
        };
        let mut found: Vec<_> = (0..self.headings.len()).filter(holds_current).collect();
        let mut prefer = |is: &dyn Fn(usize) -> bool| {
            if found.iter().any(|column| is(*column)) {
                found.retain(|column| is(*column));
            }
        };
        prefer(&|column| self.is_plain(column));
        prefer(&|column| has_shunt && self.headings[column].has(&["shunt", "vshunt"]));
        // A lone `i` beside a current is a counter.
        prefer(&|column| !self.headings[column].is(&["i"]));
        let option = self.options.spelled("column", "NAME");
        let (what, shunt) = match has_shunt {
            true => ("voltage", String::new()),
            false if (0..self.headings.len()).any(|column| self.holds_volts(column)) => {
                let option = self.options.spelled("shunt", "0.1ohm");
                ("current", format!("\nif one is the voltage across a shunt, give {option}"))
            }
            false => ("current", String::new()),
        };
        match found[..] {
            [column] => Ok(column),
            [] => Err(invalid(format!(
                "no column is named as a {what}\n{}\nif one of them is the {what}, give {option}{shunt}",
                self.overview()
            ))),
            _ => Err(invalid(format!(
                "several columns hold a {what}: {}\nchoose one with {option}",
                self.listed(found)
            ))),
        }
    }

    pub fn numbers(&self, column: usize, units: &'static Units) -> Numbers {
        let shown = |column| self.table.cells(column).find_map(Decimal::shown_by);
        let is_dated = |column: &usize| self.table.mostly(*column, stamp::is_date);
        let decimal = (self.options.decimal.or_else(|| shown(column)))
            .or_else(|| (0..self.headings.len()).filter(|it| !is_dated(it)).find_map(shown))
            .or_else(|| match self.table.separator {
                Separator::EverySecondComma => Some(Decimal::Comma),
                // Spreadsheets separate with semicolons where the comma is the decimal mark.
                Separator::Mark(b';') if self.table.cells(column).any(|it| it.contains(',')) => {
                    Some(Decimal::Comma)
                }
                _ => None,
            });
        let scale = self.headings[column].unit(units).or(self.is_si.then_some(1.0));
        Numbers { column, scale, units, gain: 1.0, decimal }
    }

    /// The current through a shunt, from a column of the voltage across it.
    fn across(&self, column: usize, Ohms(ohms): Ohms) -> io::Result<(Numbers, Option<Finding>)> {
        let (volts, name) = (self.numbers(column, VOLTS), self.table.name(column));
        if self.headings[column].names_current() || self.cells_carry(column, AMPS) {
            return Err(invalid(format!(
                "the column `{name}` is a current already\nleave the shunt out"
            )));
        }
        let is_bare = volts.scale.is_none() && !self.cells_carry(column, VOLTS);
        let message = format!("the column `{name}` names no unit, and was read as volts");
        let scale = volts.scale.or(is_bare.then_some(1.0)).map(|scale| scale / ohms);
        let current = Numbers { scale, gain: 1.0 / ohms, ..volts };
        Ok((current, is_bare.then(|| Finding::warning(UNIT_DOUBTED, message))))
    }

    fn current(&self, column: usize, has_unit_column: bool) -> io::Result<Numbers> {
        let (mut current, name) = (self.numbers(column, AMPS), self.table.name(column));
        let heading = &self.headings[column];
        let own = if heading.names_current() { current.scale } else { heading.unit(AMPS) };
        current.scale = self.options.unit.map(|unit| unit.0).or(own);
        if current.scale.is_none() && !has_unit_column && !self.cells_carry(column, AMPS) {
            if self.holds_volts(column) {
                let option = self.options.spelled("shunt", "0.1ohm");
                return Err(invalid(format!(
                    "the column `{name}` is a voltage, not a current\nif it is that across a shunt, give {option}"
                )));
            }
            let option = self.options.spelled("unit", "mA");
            return Err(invalid(format!(
                "the column `{name}` names no unit of current\ngive {option}, or A, uA or nA"
            )));
        }
        Ok(current)
    }
}
