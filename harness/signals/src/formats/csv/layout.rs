//! Works out from the start of a CSV file which columns it has, and what its times mean.

use crate::capture::Channel;
use crate::formats::lines::quoted;
use crate::formats::stated_rate;
use panelcheck_core::Hertz;

/// The most lines in one column. The source of a channel is its column times this, plus its bit.
pub const BITS: usize = 32;

/// What tells the time of a row.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Clock {
    /// There is no time column: each row is a sample.
    Rows,
    /// The time column counts samples.
    Samples,
    /// The time column is a time in units of so many seconds, or a date and time.
    Time(f64),
    /// The time column is sigrok's time, in which a sample lasts this long, or that rounded down.
    Sigrok(f64),
}

#[derive(Debug, Clone)]
pub struct Layout {
    /// How many lines come before the first row.
    pub skip: usize,
    pub separator: char,
    pub clock: Clock,
    pub time_column: usize,
    pub rate: Option<Hertz>,
    /// The name of each column; empty for one that is no logic channel.
    pub names: Vec<String>,
    /// For each column, whether it holds several lines as one number.
    pub is_number: Vec<bool>,
    pub channels: Vec<Channel>,
}

/// A cell without its quotes and spaces.
pub fn plain(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || c == '"' || c == '\'')
}

/// Whether a line holds no row: a comment, or nothing but separators.
pub fn is_comment_or_blank(line: &str) -> bool {
    let line = plain(line);
    // A spreadsheet leaves these in place of a number.
    let is_error = || {
        ["#N/A", "#NAME?", "#NUM!", "#VALUE!", "#DIV/0!", "#REF!"]
            .iter()
            .any(|it| line.starts_with(it))
    };
    line.starts_with([';', '#']) && !is_error()
        || line.trim_matches([',', '\t', '"', ' ']).is_empty()
}

/// The cells of a line, in which a separator between quotes parts nothing.
pub fn cells(line: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut inside = false;
    let parts = move |c: char| {
        inside ^= c == '"';
        c == separator && !inside
    };
    line.split(parts).map(plain)
}

/// A number, with a point or a comma for its decimal mark.
pub fn number(cell: &str) -> Option<f64> {
    let value =
        cell.parse().ok().or_else(|| cell.replace(',', ".").replace('\u{2212}', "-").parse().ok());
    value.filter(|value: &f64| value.is_finite())
}

pub fn is_level(cell: &str) -> bool {
    matches!(cell, "0" | "1" | "X" | "x" | "0.0" | "1.0")
}

/// The first line that is a row, and its separator. Only a `strict` row has no text in it.
fn first_row(lines: &[&str], strict: bool) -> Option<(usize, char)> {
    let lines = lines.iter().enumerate().filter(|(_, line)| !is_comment_or_blank(line));
    lines.skip(usize::from(!strict)).find_map(|(index, line)| {
        let separator = ['\t', ';', '|'].into_iter().find(|it| line.contains(*it)).unwrap_or(',');
        let cells: Vec<&str> = cells(line, separator).collect();
        let is_value = |cell: &&str| {
            is_level(cell) || number(cell).is_some() || cell.parse::<jiff::Timestamp>().is_ok()
        };
        let plain = cells.iter().filter(|cell| !cell.is_empty()).all(is_value);
        let is_row = is_value(&cells[0]) && cells.iter().any(|cell| is_level(cell));
        (is_row && (plain || !strict)).then_some((index, separator))
    })
}

impl Layout {
    /// `None` if the text has no table of logic levels.
    pub fn of(head: &str) -> Option<Result<Self, String>> {
        let lines: Vec<&str> = head.lines().take(4096).collect();
        let (first, separator) = first_row(&lines, true).or_else(|| first_row(&lines, false))?;
        let rows = lines[first..].iter().filter(|line| !is_comment_or_blank(line));
        let rows: Vec<Vec<&str>> =
            rows.take(64).map(|line| cells(line, separator).collect()).collect();
        // Of several lines that fill the columns, the first is the header and the rest are bad rows.
        let mut above = (0..first)
            .rev()
            .filter(|at| !is_comment_or_blank(lines[*at]) && !lines[*at].starts_with("META "));
        let filled = |at: &usize| cells(lines[*at], separator).filter(|it| !it.is_empty()).count();
        let nearest = above.next();
        let header = above.take_while(|at| filled(at) >= rows[0].len().max(2)).last().or(nearest);
        let titles: Vec<&str> =
            header.map(|at| cells(lines[at], separator).collect()).unwrap_or_default();
        let skip = header.map_or(first, |at| at + 1);
        Some(Self::describe(&lines[..first], &titles, &rows, (skip, separator)))
    }

    fn describe(
        before: &[&str],
        header: &[&str],
        rows: &[Vec<&str>],
        (skip, separator): (usize, char),
    ) -> Result<Self, String> {
        let comment = |keys: &[&str]| {
            before.iter().find_map(|line| {
                let (key, value) =
                    plain(line).trim_start_matches([';', '#', ' ']).split_once(':')?;
                keys.iter()
                    .any(|it| key.starts_with(it))
                    .then_some(value.trim_matches([',', ';', ' ', '\t']))
            })
        };
        let rate = comment(&["Samplerate", "Sample rate", "META samplerate"]);
        let rate = rate.map_or(Ok(None), stated_rate).map_err(|cause| cause.to_string())?;
        let is_logic = |column: usize| {
            rows.iter()
                .take(rows.len().max(2) - 1)
                .all(|row| row.get(column).is_some_and(|it| is_level(it)))
        };
        let by_sigrok = before.iter().any(|line| line.contains("generated by libsigrok "));
        let is_time =
            |column: &usize| !is_logic(*column) && is_titled_time(&words(header[*column]));
        let time_column = (0..header.len()).find(is_time).unwrap_or(0);
        let clock =
            clock(header.get(time_column).copied(), is_logic(time_column), rate, by_sigrok)?;
        let timed = clock != Clock::Rows;
        // sigrok heads each column with its unit, and names the channels in a comment.
        let listed: Vec<&str> = comment(&["Channels"])
            .map(|list| list.split(',').map(plain).collect())
            .unwrap_or_default();
        let name = |column: usize| {
            let channel = column - usize::from(timed && column > time_column);
            match header.get(column).filter(|title| !title.eq_ignore_ascii_case("logic")) {
                _ if timed && column == time_column => String::new(),
                None => listed.get(channel).map_or(format!("D{channel}"), |it| (*it).into()),
                Some(name) if is_level(rows[0][column]) && !name.ends_with(" DC") => (*name).into(),
                Some(_) => String::new(),
            }
        };
        let names: Vec<String> = (0..rows[0].len()).map(name).collect();
        let wires = names.iter().enumerate().filter(|(_, name)| !name.is_empty());
        let channels =
            wires.map(|(column, name)| Channel::wire(name.clone(), column * BITS)).collect();
        let is_number = vec![false; names.len()];
        Ok(Self { skip, separator, clock, time_column, rate, names, is_number, channels })
    }
}

fn words(title: &str) -> Vec<String> {
    let lower = title.to_lowercase().replace(['\u{b5}', '\u{3bc}'], "u");
    lower
        .split(|c: char| !c.is_alphanumeric())
        .filter(|it| !it.is_empty())
        .map(String::from)
        .collect()
}

fn is_titled_time(words: &[String]) -> bool {
    words
        .first()
        .is_some_and(|word| word.starts_with("time") || word.ends_with("seconds") || word == "t")
}

/// The seconds in the unit of time that a title names.
pub fn unit_of(title: &str) -> Option<f64> {
    let names = [
        ["s", "seconds"],
        ["ms", "milliseconds"],
        ["us", "microseconds"],
        ["ns", "nanoseconds"],
        ["ps", "picoseconds"],
    ];
    let power = |word: &String| names.iter().position(|names| names.contains(&word.as_str()));
    Some(1e-3f64.powi(words(title).iter().rev().find_map(power)? as i32))
}

fn clock(
    title: Option<&str>,
    is_logic: bool,
    rate: Option<Hertz>,
    by_sigrok: bool,
) -> Result<Clock, String> {
    let words = words(title.unwrap_or(""));
    let unit = title.and_then(unit_of);
    match (rate, unit) {
        _ if words.first().is_some_and(|word| word.starts_with("sample")) => Ok(Clock::Samples),
        _ if is_logic && !is_titled_time(&words) => Ok(Clock::Rows),
        // sigrok counts in the largest of those units in which a sample is at least 1.
        (Some(Hertz(rate)), _) if by_sigrok => {
            Ok(Clock::Sigrok(1000f64.powf((rate.log10() / 3.0 - 1e-9).ceil()) / rate))
        }
        (_, Some(unit)) => Ok(Clock::Time(unit)),
        (_, None) => Err(format!(
            "its column{} is no logic channel, and does not say the unit of its times\n\
             head it `Time [s]`, `Time [us]` or the like",
            title.map(|title| format!(", {},", quoted(title))).unwrap_or_default()
        )),
    }
}
