//! CSV files of logic levels: Saleae's and DSView's, with a row for each change, and sigrok's
//! and Digilent's, with a row for each sample.

mod decoded;
mod digilent;
mod layout;

use super::invalid;
use super::lines::{Lines, quoted};
use super::timeline::{PICOSECONDS, Timeline, ticks_per_sample};
use crate::capture::{Block, Capture, Channels, Line, Source, Timebase};
use crate::findings::{CUT_SHORT, LOST_SAMPLES, REPEATED_TIME};
use layout::{BITS, Clock, Layout, cells, is_comment_or_blank, is_level, number};
use panelcheck_core::Finding;
use std::io;

/// How long the last levels are taken to hold in a file that ends with a change: enough for the
/// rest of a UART's byte.
const LAST_ROW_TICKS: u64 = 1_500_000_000;

/// `None` if `head`, the start of the text, holds no table of logic levels.
pub fn open(mut lines: Lines, head: &str) -> io::Result<Option<Capture>> {
    if decoded::is_decoded(head) {
        return Err(invalid(decoded::REFUSAL));
    }
    let layout = digilent::layout(head).or_else(|| Layout::of(head));
    let Some(mut layout) = layout.transpose().map_err(invalid)? else { return Ok(None) };
    let channels = std::mem::take(&mut layout.channels);
    if channels.is_empty() {
        return Ok(None);
    }
    for _ in 0..layout.skip {
        lines.next()?;
    }
    let timebase = match (layout.clock, layout.rate) {
        (Clock::Time(_), Some(rate)) => {
            Timebase { rate: Some(PICOSECONDS), ticks_per_sample: PICOSECONDS.0 / rate.0 }
        }
        (Clock::Time(unit), None) => {
            Timebase { rate: Some(PICOSECONDS), ticks_per_sample: sampling(head, &layout, unit) }
        }
        (_, rate) => Timebase { rate, ticks_per_sample: 1.0 },
    };
    let rows = Rows {
        layout,
        times: Times::default(),
        lines: Vec::new(),
        bits: Vec::new(),
        timeline: Timeline::default(),
        repeated: None,
    };
    Ok(Some(Capture::new(
        "CSV",
        Channels::of(channels),
        timebase,
        Table { lines, rows, cut_short: false },
    )))
}

/// The ticks between samples, from the times of the first rows.
fn sampling(head: &str, layout: &Layout, unit: f64) -> f64 {
    let rows = head.lines().skip(layout.skip).filter(|line| !is_comment_or_blank(line));
    let mut stamps: Vec<&str> = rows
        .filter_map(|line| cells(line, layout.separator).nth(layout.time_column))
        .take(4096)
        .collect();
    // The last is the capture's end, or is cut off.
    stamps.pop();
    let decimals = |stamp: &&str| {
        stamp
            .rsplit_once(['.', ','])
            .map_or(0, |(_, it)| it.bytes().take_while(u8::is_ascii_digit).count())
    };
    let rounding = unit * PICOSECONDS.0
        / 10f64.powi(stamps.iter().map(decimals).max().unwrap_or(0).min(15) as i32);
    let mut times = Times::default();
    let ticks: Vec<u64> =
        stamps.iter().filter_map(|stamp| times.tick(stamp, layout.clock)).collect();
    // Times that are all whole multiples of a coarse unit were not rounded to it, as a rule.
    ticks_per_sample(&ticks, PICOSECONDS, rounding.clamp(10.0, 1000.0))
}

/// Turns the time cells of successive rows into ticks.
#[derive(Default)]
struct Times {
    /// The first row's value or date; for sigrok's times, the last row's.
    origin: Option<f64>,
    date: Option<jiff::Timestamp>,
    last: Option<u64>,
}

impl Times {
    /// `None` for what is no time, or one before the first.
    fn tick(&mut self, cell: &str, clock: Clock) -> Option<u64> {
        let next = self.last.map_or(0, |last| last.saturating_add(1));
        let tick = match (clock, number(cell)) {
            (Clock::Rows, _) => return Some(*self.last.insert(next)),
            (Clock::Samples, Some(count)) => count - *self.origin.get_or_insert(count),
            (Clock::Time(unit), Some(time)) => {
                (time - *self.origin.get_or_insert(time)) * unit * PICOSECONDS.0
            }
            (Clock::Time(_), None) => {
                let date: jiff::Timestamp = cell.parse().ok()?;
                date.duration_since(*self.date.get_or_insert(date)).as_nanos() as f64 * 1e3
            }
            (Clock::Sigrok(period), Some(time)) => {
                let (gap, whole) =
                    (time - self.origin.replace(time).unwrap_or(time), period.floor().max(1.0));
                self.last.unwrap_or(0) as f64
                    + (gap / if gap % whole == 0.0 { whole } else { period }).round()
            }
            (_, None) => return None,
        };
        (tick >= 0.0).then(|| *self.last.insert(tick.round() as u64))
    }
}

struct Table {
    lines: Lines,
    rows: Rows,
    cut_short: bool,
}

struct Rows {
    layout: Layout,
    times: Times,
    /// The line of each selected column.
    lines: Vec<Option<Line>>,
    /// The selected lines of columns that hold a number, each with its column and its bit.
    bits: Vec<(usize, u32, Line)>,
    timeline: Timeline,
    /// The first time that two rows shared, though their levels differ.
    repeated: Option<String>,
}

impl Rows {
    fn follow(&mut self, row: &str) -> Result<(), String> {
        if is_comment_or_blank(row) {
            return Ok(());
        }
        let Layout { separator, time_column, .. } = self.layout;
        let stamp = cells(row, separator).nth(time_column).unwrap_or_default();
        let mut cells = cells(row, separator);
        let tick = self.times.tick(stamp, self.layout.clock);
        let (repeats, levels) =
            (tick.is_some() && tick == self.timeline.time(), self.timeline.levels());
        if !tick.is_some_and(|tick| self.timeline.advance(tick)) {
            return Err(format!("{} is not a time that follows the row before", quoted(stamp)));
        }
        for (column, line) in self.lines.iter().enumerate() {
            let name = || &self.layout.names[column];
            match (cells.next(), line) {
                (_, None) => {}
                (Some(cell), Some(line)) if is_level(cell) => {
                    _ = self.timeline.set(*line, cell.as_bytes()[0])
                }
                (Some("") | None, _) => {
                    return Err(format!("the level of `{}` is missing", name()));
                }
                (Some(cell), _) => {
                    return Err(format!("`{}` is {}, where 0 or 1 is due", name(), quoted(cell)));
                }
            }
        }
        for bits in self.bits.chunk_by(|one, next| one.0 == next.0) {
            let column = bits[0].0;
            let cell = layout::cells(row, separator).nth(column).unwrap_or_default();
            let value = digilent::value(cell).map(|(value, _)| value);
            if value.is_none() && !is_level(cell) {
                let name = &self.layout.names[column];
                return Err(format!("`{name}` is {}, where a number is due", quoted(cell)));
            }
            for &(_, bit, line) in bits {
                _ = self.timeline.set(line, value.map_or(b'x', |it| b'0' + (it >> bit & 1) as u8));
            }
        }
        if repeats && levels != self.timeline.levels() && self.repeated.is_none() {
            self.repeated = Some(quoted(stamp));
        }
        Ok(())
    }
}

impl Source for Table {
    fn next_block(&mut self, channels: &Channels) -> io::Result<Option<Block<'_>>> {
        let rows = &mut self.rows;
        if !rows.timeline.start_block() {
            return Ok(None);
        }
        rows.lines.resize(rows.layout.names.len(), None);
        rows.bits.clear();
        for it in channels.selected() {
            match it.source / BITS {
                column if rows.layout.is_number[column] => {
                    rows.bits.push((column, (it.source % BITS) as u32 + it.bit, it.line));
                }
                column => rows.lines[column] = Some(it.line),
            }
        }
        while !rows.timeline.is_full() {
            match self.lines.next()?.map(|row| rows.follow(row)) {
                Some(Ok(())) => continue,
                Some(Err(cause)) if !self.lines.is_unfinished => {
                    return Err(self.lines.error(cause));
                }
                last => self.cut_short = last.is_some(),
            }
            let open_ended =
                matches!(rows.layout.clock, Clock::Time(_)) && rows.timeline.has_changed();
            return Ok(Some(rows.timeline.last_block(if open_ended { LAST_ROW_TICKS } else { 1 })));
        }
        Ok(Some(rows.timeline.block()))
    }

    fn doubts(&self) -> Vec<Finding> {
        let mut doubts = Vec::new();
        if let Some(time) = &self.rows.repeated {
            let message = format!(
                "rows with different levels share a time, first {time}, so edges may be lost or out of order\n\
                 export the capture again, and do not save it from a spreadsheet"
            );
            doubts.push(Finding::error(REPEATED_TIME, message));
        }
        if self.rows.timeline.first_unknown.is_some() {
            let message = "a channel is `X` for a while: the analyser lost samples\ncapture again at a lower rate";
            doubts.push(Finding::error(LOST_SAMPLES, message));
        }
        if self.cut_short {
            doubts.push(Finding::warning(CUT_SHORT, "the file ends in the middle of a row"));
        }
        doubts
    }
}
