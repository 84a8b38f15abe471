//! The exports of Digilent's WaveForms: comments, a heading, and a row for each sample. The time is
//! in seconds. A column is a line, a bus, or in `Raw Data` all the lines as one number.

use super::layout::{BITS, Clock, Layout, cells, is_comment_or_blank, is_level, plain, unit_of};
use crate::capture::Channel;
use crate::formats::stated_rate;

/// `None` if the text is not such an export.
pub fn layout(head: &str) -> Option<Result<Layout, String>> {
    let lines: Vec<&str> = head.lines().collect();
    let title = |line: &&str| plain(line).starts_with("#Digilent WaveForms");
    let first = lines.iter().take(16).position(title)?;
    let is_heading =
        |line: &str| !is_comment_or_blank(line) && line.to_lowercase().contains("time");
    let (kind, at) = (lines[first], (first..lines.len()).find(|at| is_heading(lines[*at]))?);
    let separator = ['\t', ';'].into_iter().find(|it| lines[at].contains(*it)).unwrap_or(',');
    let names: Vec<String> = cells(lines[at], separator).map(String::from).collect();
    let time_column = names.iter().position(|name| name.to_lowercase().starts_with("time"))?;
    let rate = lines[first..at].iter().find_map(|line| plain(line).strip_prefix("#Sample rate:"));
    let rate = rate.map(|rate| stated_rate(rate.trim_matches([',', ';', ' ', '\t', '"'])));
    let rate = match rate.transpose() {
        Ok(rate) => rate.flatten(),
        Err(cause) => return Some(Err(cause.to_string())),
    };

    // The last line may be cut off.
    let rows =
        lines[at + 1..lines.len().max(at + 2) - 1].iter().filter(|line| !is_comment_or_blank(line));
    let mut widths = vec![1; names.len()];
    let top: Vec<&str> =
        rows.clone().next().map_or(Vec::new(), |row| cells(row, separator).collect());
    let is_digital = |column: usize, name: &str| {
        let is_analog = name.is_empty() || name.ends_with("(V)") || name.ends_with("(A)");
        let is_known = top.get(column).is_none_or(|cell| is_level(cell) || value(cell).is_some());
        column != time_column && !is_analog && is_known
    };
    for row in rows {
        for (width, cell) in widths.iter_mut().zip(cells(row, separator)) {
            *width = value(cell).filter(|_| !is_level(cell)).map_or(*width, |it| it.1.max(*width));
        }
    }
    let is_raw = kind.contains("Raw Data") && names.len() == 2;
    let mut layout = Layout {
        skip: at + 1,
        separator,
        clock: Clock::Time(unit_of(&names[time_column]).unwrap_or(1.0)),
        time_column,
        rate,
        channels: Vec::new(),
        is_number: widths.iter().map(|width| is_raw || *width > 1).collect(),
        names,
    };
    for (column, name) in layout.names.iter().enumerate().filter(|it| is_digital(it.0, it.1)) {
        let (source, width) = (column * BITS, widths[column]);
        if is_raw {
            let line = |bit| Channel::wire(format!("DIO {bit}"), source + bit as usize);
            layout.channels.extend((0..width.max(16)).map(line));
        } else {
            let numbering = (0, i64::from(width) - 1);
            layout.channels.push(Channel {
                width,
                numbering,
                ..Channel::wire(name.clone(), source)
            });
        }
    }
    if layout.channels.is_empty() {
        let advice = "`panelcheck current --shunt` reads an oscilloscope's channel as a current";
        return Some(Err(format!("it has no digital channels\n{advice}")));
    }
    Some(Ok(layout))
}

/// The value of a bus, written `h0F`, `b0101` or in decimal, and the bits that it may have.
pub fn value(cell: &str) -> Option<(u32, u32)> {
    let prefixes = [("h", 16), ("0x", 16), ("b", 2)];
    let prefixed =
        prefixes.into_iter().find_map(|(mark, radix)| Some((cell.strip_prefix(mark)?, radix)));
    let (digits, radix) = prefixed.unwrap_or((cell, 10));
    let value = u32::from_str_radix(digits, radix).ok()?;
    let bits = match radix {
        10 if value <= 0xFFFF => 16,
        10 => 32,
        _ => digits.len().min(BITS) as u32 * radix.ilog2(),
    };
    Some((value, bits.min(BITS as u32)))
}
