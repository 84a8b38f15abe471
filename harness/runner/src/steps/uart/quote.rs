//! Quoting the lines around something that a board must not have said.

use panelcheck_bench::Secrets;
use panelcheck_bench::console::{Console, Sight};
use panelcheck_core::{finding_kinds, text};
use std::ops::Range;

finding_kinds! {
    pub(super) FORBIDDEN_OUTPUT = "forbidden-output",
        means "The board printed what a step's `never`, or the `forbid` of a test, a suite or a rig, rules out.",
        remedy "Read the lines around it in the message. The run keeps all that the console received.";
}

/// How many lines are quoted on each side, and how many characters of each.
const BEFORE: usize = 3;
const AFTER: usize = 5;
const WIDTH: usize = 200;
/// How many bytes on each side those lines are taken from; and how many of a binary console are shown.
const REACH: usize = 4096;
const BINARY_REACH: usize = 24;

/// The lines as a terminal showed them, with a mark at the one in which `range` starts.
pub(super) fn lines_around(console: &Console, range: &Range<usize>) -> String {
    if console.habits().binary {
        let start = range.start.saturating_sub(BINARY_REACH);
        return format!("the bytes around it: {}", console.show(start..range.start + BINARY_REACH));
    }
    let sight = Sight { ignored: true, ..Sight::default() };
    let text = console.text(range.start.saturating_sub(REACH)..range.start + REACH, sight);
    let (mut lines, mut start) = (Vec::new(), 0);
    for line in text.bytes().split_inclusive(|byte| matches!(byte, b'\r' | b'\n')) {
        let is_before = text.raw_range(&(start..start + line.len())).end <= range.start;
        let said = start..start + line.trim_ascii_end().len();
        lines.extend(Some((is_before, said)).filter(|it| !it.1.is_empty()));
        start += line.len();
    }
    let marked = lines.partition_point(|(is_before, _)| *is_before);
    let quoted =
        lines.iter().enumerate().take(marked + 1 + AFTER).skip(marked.saturating_sub(BEFORE));
    let quoted = quoted.map(|(index, (_, line))| {
        let clear = console.habits().secrets.clear_of_stream(text.bytes(), line.clone());
        let line = clear.join(Secrets::MASK.as_bytes());
        let shown: String = text::escape(&line).chars().take(WIDTH).collect();
        format!("\n{} | {shown}", if index == marked { '>' } else { ' ' })
    });
    format!("the lines around it:{}", quoted.collect::<String>())
}
