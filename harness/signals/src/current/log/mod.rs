//! Reading a log of current, as meters write it and as people save it. What a log does not say is
//! asked for, never guessed.

mod cells;
mod clock;
mod columns;
mod heading;
mod number;
mod ppk2;
mod rows;
mod scope;
mod stamp;
mod table;
#[cfg(test)]
mod tests;
mod time_unit;
mod timing;

pub use number::{Decimal, last_digit};
pub use stamp::DateOrder;

use super::Sample;
use crate::formats::lines;
use panelcheck_core::file::FileError;
use panelcheck_core::{Amps, Finding, Hertz, Ohms, Seconds};
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

/// How much of a file's start tells its format and its encoding.
const HEAD: u64 = 64 << 10;

/// What a log may fail to say about itself.
#[derive(Debug, Clone, Default)]
pub struct Options {
    /// The current's column, by its heading or by its number from 1.
    pub column: Option<String>,
    /// What a current of 1 is.
    pub unit: Option<Amps>,
    /// The column is the voltage across a shunt of this resistance.
    pub shunt: Option<Ohms>,
    pub time_column: Option<String>,
    /// What a time of 1 is.
    pub time_unit: Option<Seconds>,
    /// Takes the rows as evenly spaced, whatever time columns there are.
    pub rate: Option<Hertz>,
    pub decimal: Option<Decimal>,
    pub dates: Option<DateOrder>,
    /// Whether messages name keys of a rig, and not flags of a command.
    pub in_rig: bool,
}

impl Options {
    /// An option as its user would write it.
    fn spelled(&self, key: &str, value: &str) -> String {
        if self.in_rig {
            format!("`{key}: {value}` in the rig's meter")
        } else {
            format!("`--{} {value}`", key.replace('_', "-"))
        }
    }
}

/// A unit by its name alone, such as `mA`.
pub fn unit<Q: std::str::FromStr<Err: ToString>>(name: &str) -> Result<Q, String> {
    let name = name.trim();
    if !name.chars().all(char::is_alphabetic) {
        return Err(format!("`{name}` is not a unit\nwrite its name alone, such as `mA` or `ms`"));
    }
    let read = format!("1{name}").parse::<Q>();
    read.map_err(|cause| cause.to_string().replace("`1", "`").replace("a number and ", ""))
}

/// How a log was read, and what was odd about it.
#[derive(Debug, Default)]
pub struct Account {
    pub current_column: String,
    pub time_column: String,
    /// One of error severity means that the samples cannot be trusted.
    pub findings: Vec<Finding>,
}

/// Hands each sample to `take`, with the time counted from the first, until that returns `false`.
pub fn read(
    path: &Path,
    options: &Options,
    take: impl FnMut(&Sample) -> bool,
) -> Result<Account, FileError> {
    let read = || {
        if options.rate.is_some_and(|rate| !(1e-6..=1e12).contains(&rate.0)) {
            return Err(invalid("the sample rate must be above zero"));
        }
        if options.shunt.is_some_and(|shunt| shunt.0 < 1e-9) {
            return Err(invalid("the shunt's resistance must be above zero"));
        }
        if options.shunt.is_some() && options.unit.is_some() {
            return Err(invalid(
                "the column of a shunt is a voltage, so it has no `unit` of current",
            ));
        }
        let (head, file) = head_of(path)?;
        if head.starts_with(b"PK\x03\x04") {
            if options.shunt.is_some() {
                return Err(invalid(
                    "a shunt is for a table of voltages\nleave it out, or export CSV",
                ));
            }
            return ppk2::read(path, take);
        }
        if head.is_empty() {
            return Err(invalid("it is empty"));
        }
        if !lines::is_text(&head) {
            return Err(invalid("it is not a text log or a .ppk2 session\nexport it as CSV"));
        }
        rows::read(path, lines_after(head, file), options, take)
    };
    read().map_err(FileError::on("read", path))
}

fn head_of(path: &Path) -> io::Result<(Vec<u8>, File)> {
    let (mut head, mut file) = (Vec::new(), File::open(path)?);
    file.by_ref().take(HEAD).read_to_end(&mut head)?;
    Ok((head, file))
}

fn lines_after(head: Vec<u8>, rest: File) -> lines::Lines {
    lines::Lines::new(&head, Cursor::new(head.clone()).chain(rest))
}

fn invalid(message: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message.into())
}

/// How often something was met, and on which line first.
#[derive(Debug, Default, Clone, Copy)]
struct Occurrences {
    count: usize,
    first: u64,
}

impl Occurrences {
    fn note(&mut self, place: u64) {
        if self.count == 0 {
            self.first = place;
        }
        self.count += 1;
    }

    /// "3 rows, first at line 7", unless there were none.
    fn describe(self, noun: &str, place: &str) -> Option<String> {
        let which = if self.count == 1 { "" } else { " first" };
        let count = panelcheck_core::text::count(self.count, noun);
        (self.count > 0).then(|| format!("{count},{which} at {place} {}", self.first))
    }
}
