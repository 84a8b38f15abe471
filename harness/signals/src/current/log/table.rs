//! Finding the table in a text file: its separator, its headings, and where its rows start.

use super::cells::Separator;
use super::heading::Heading;
use super::invalid;
use super::number::{self, Decimal};
use super::scope::{self, Scope};
use super::stamp::{self, Stamp};
use std::io;

/// What the first lines of a file show.
pub struct Table {
    pub separator: Separator,
    /// As written, with the unit from a row of units; empty if the table has none.
    pub headings: Vec<String>,
    /// The lines above the headings.
    pub preamble: Vec<String>,
    /// Whether the headings stand in a comment.
    pub commented: bool,
    /// How many lines come before the rows.
    pub skip: usize,
    /// The first rows.
    pub rows: Vec<Vec<String>>,
    pub scope: Scope,
}

pub fn is_remark(line: &str) -> bool {
    let line = line.trim_start_matches([' ', '"']);
    let is_error_cell = line.starts_with('#') && line[1..].starts_with(['N', 'D', 'V', 'R']) && {
        ["#N/A", "#DIV/0", "#VALUE", "#REF", "#NUM", "#NAME"].iter().any(|it| line.starts_with(it))
    };
    ["#", "//", "%", "```"].iter().any(|mark| line.starts_with(mark)) && !is_error_cell
}

fn is_value(cell: &str) -> bool {
    [Decimal::Point, Decimal::Comma].iter().any(|decimal| number::written(cell, *decimal).is_some())
        || Stamp::parse(cell).is_some()
        || stamp::is_date(cell)
}

/// A bit for each of the first 64 cells that holds a value.
fn shape(cells: &[String]) -> u64 {
    let values = cells.iter().take(64).enumerate().filter(|(_, cell)| is_value(cell));
    values.fold(0, |bits, (column, _)| bits | 1 << column)
}

fn separator(lines: &[String]) -> Separator {
    let has_digits = |line: &&String| line.contains(char::is_numeric) && !is_remark(line);
    let last: Vec<&String> = lines.iter().rev().filter(has_digits).take(9).collect();
    let parts_most = |separator: &Separator| {
        let parted = last.iter().filter(|line| separator.cells_of(line).len() > 1);
        2 * parted.count() > last.len()
    };
    let is_spaced = last.iter().all(|line| !line.contains(", ") && line.trim().contains(' '))
        && !lines.iter().any(|line| line.contains(',') && !line.contains(char::is_numeric))
        && last.iter().all(|line| Separator::Spaces.cells_of(line).iter().all(|it| is_value(it)))
        && !last.iter().any(|line| line.contains(':'));
    let lone_values = last.iter().filter(|line| is_value(line.trim_end_matches(',')));
    let mut marks = [b'\t', b';', b'|', b','].map(Separator::Mark).into_iter();
    match marks.find(parts_most) {
        Some(Separator::Mark(b',')) | None if is_spaced => Separator::Spaces,
        Some(mark) => mark,
        None if 2 * lone_values.count() > last.len() => Separator::Mark(b','),
        None => Separator::Spaces,
    }
}

impl Table {
    pub fn find(lines: &mut [String]) -> io::Result<Self> {
        let scope = scope::flatten_headings(lines);
        let lines = &*lines;
        let mut separator = separator(lines);
        let bare = |line: &str| line.trim_start_matches(['#', '%', '/']).to_owned();
        let cells: Vec<_> = lines.iter().map(|line| separator.cells_of(&bare(line))).collect();
        let shape_of = |line: usize| if is_remark(&lines[line]) { 0 } else { shape(&cells[line]) };
        let shapes: Vec<u64> = (0..lines.len()).map(shape_of).collect();

        let last: Vec<u64> = shapes.iter().rev().copied().filter(|it| *it != 0).take(15).collect();
        let weight = |shape: &u64| {
            last.iter().filter(|other| *other == shape).count() as u32 * shape.count_ones()
        };
        let usual = last.iter().copied().max_by_key(weight);
        let usual = usual.ok_or_else(|| invalid("it has no rows of numbers, so no current"))?;
        let fits = |line: &usize| shapes[*line] & usual == usual;
        let goes_on = |line: &usize| {
            let next = (line + 1..lines.len()).find(|next| !cells[*next].is_empty());
            next.is_none_or(|next| shapes[next] != 0)
        };
        let mut fitting = (0..lines.len()).filter(fits);
        let first = fitting.clone().next().unwrap_or_default();
        let steady = fitting.find(goes_on).unwrap_or(first);

        let headings_of = |line: usize| cells[line].iter().map(|cell| Heading::new(cell));
        let has_words = |line: &usize| {
            shapes[*line] == 0 && cells[*line].iter().any(|it| it.contains(char::is_alphabetic))
        };
        let is_units = |line: &usize| headings_of(*line).all(|heading| heading.is_only_a_unit());
        let is_wide = |line: &usize| cells[*line].len() > 1 || cells[steady].len() <= 2;
        let names_columns = |line: &usize| {
            headings_of(*line).any(|heading| heading.names_current() || heading.names_time())
        };
        let above = || (0..steady).rev().filter(has_words).filter(is_wide);
        let uncommented = || above().filter(|line| !is_remark(&lines[*line]));
        let header = (uncommented().find(|line| !is_units(line)))
            .filter(|line| cells[*line].len() > 1 || names_columns(line))
            .or_else(|| above().find(|line| !is_units(line) && names_columns(line)))
            .or_else(|| uncommented().next());

        let mut headings = header.map_or(Vec::new(), |line| cells[line].clone());
        let mut skip = header.map_or(first, |line| line + 1);
        let under = (skip..steady).find(|line| !cells[*line].is_empty());
        if let Some(line) = under.filter(|line| shapes[*line] == 0 && is_units(line)) {
            for (heading, unit) in headings.iter_mut().zip(&cells[line]) {
                if unit.contains(char::is_alphabetic) {
                    *heading = format!("{heading} ({})", unit.trim_matches(['(', ')', '[', ']']));
                }
            }
            skip = line + 1;
        }

        let rows = || (skip..lines.len()).filter(|line| shapes[*line] != 0);
        let is_doubled = |line: &usize| {
            let is_pair =
                |pair: &[String]| Decimal::shown_by(&pair.join(",")) != Some(Decimal::Point);
            let is_whole = |cell: &String| !cell.contains('.') && is_value(cell);
            cells[*line].len() == 2 * headings.len()
                && cells[*line].iter().all(is_whole)
                && cells[*line].chunks(2).all(|pair| is_pair(pair) && is_value(&pair.join(",")))
        };
        if separator == Separator::Mark(b',')
            && 10 * rows().filter(is_doubled).count() > 9 * rows().count()
        {
            separator = Separator::EverySecondComma;
        }
        Ok(Self {
            separator,
            headings,
            preamble: lines[..header.unwrap_or(first)].to_vec(),
            commented: header.is_some_and(|line| is_remark(&lines[line])),
            skip,
            scope,
            rows: rows().map(|line| separator.cells_of(&lines[line])).collect(),
        })
    }

    pub fn width(&self) -> usize {
        self.rows.iter().map(Vec::len).chain([self.headings.len()]).max().unwrap_or(0)
    }

    /// A column's heading, or else its number.
    pub fn name(&self, column: usize) -> String {
        let heading = self.headings.get(column).filter(|heading| !heading.is_empty());
        heading.map_or((column + 1).to_string(), |it| panelcheck_core::text::escape(it.as_bytes()))
    }

    /// The first cells of a column that are not empty.
    pub fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        let cells = self.rows.iter().filter_map(move |row| row.get(column));
        cells.map(String::as_str).filter(|cell| !cell.is_empty())
    }

    /// Whether most of a column's first cells are of some kind.
    pub fn mostly(&self, column: usize, is: impl Fn(&str) -> bool) -> bool {
        let first = self.cells(column).take(9);
        2 * first.clone().filter(|cell| is(cell)).count() > first.count()
    }
}
