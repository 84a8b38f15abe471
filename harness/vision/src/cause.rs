//! What can be wrong with a screen, and the words for it.

use crate::findings::{BLANK, REGION, ROTATED, SIZE};
use crate::hex_colour;
use crate::lines::{Line, depth_name};
use crate::turn::Turn;
use panelcheck_core::{Depth, Finding, FindingKind, Rect, Rgb, Size, finding_kinds};
use std::ops::Range;

finding_kinds! {
    RED_BLUE_SWAPPED = "red-blue-swapped",
        means "Red and blue are exchanged.",
        remedy "Check the colour order: the BGR bit, or the wiring.";
    BYTES_SWAPPED = "bytes-swapped",
        means "The two bytes of each pixel are exchanged.",
        remedy "Check the byte order in which the driver sends pixels.";
    INVERTED = "inverted",
        means "Every colour is inverted.",
        remedy "Check the inversion command against the glass, and `inverted` in the rig.";
    MIRRORED = "mirrored",
        means "The picture is mirrored, left to right.",
        remedy "Check the scan direction.";
    FLIPPED = "flipped",
        means "The picture is flipped, top to bottom.",
        remedy "Check the scan direction.";
    SHIFTED = "shifted",
        means "The picture is moved by some pixels.",
        remedy "Check the window's offset, or the back porches.";
    STUCK_LINE = "stuck-line",
        means "A data line is stuck high or low.",
        remedy "Check that line for a short or a break.";
    SWAPPED_LINES = "swapped-lines",
        means "Two data lines are exchanged.",
        remedy "Check the wiring of those lines.";
    DEAD_COLUMN = "dead-column",
        means "Whole columns are dead.",
        remedy "Check the panel's source driver and its cable.";
    DEAD_ROW = "dead-row",
        means "Whole rows are dead.",
        remedy "Check the panel's gate driver and its cable.";
}

/// One reason why a screen differs from its golden.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Cause {
    RedBlueSwapped,
    BytesSwapped,
    Inverted,
    Turned(Turn),
    Shifted {
        right: i32,
        down: i32,
        wraps: bool,
    },
    /// Lines, each with whether it is stuck high.
    StuckLines(Vec<(Line, bool)>, Depth),
    SwappedLines(Vec<(Line, Line)>, Depth),
    DeadColumns(Vec<Range<u32>>),
    DeadRows(Vec<Range<u32>>),
    /// With the colour, where that is known exactly.
    Blank(Option<Rgb>),
    Size {
        expected: Size,
        seen: Size,
    },
    /// Boxes, the most changed first.
    Regions(Vec<Rect>),
}

impl Cause {
    pub fn kind(&self) -> FindingKind {
        match self {
            Self::RedBlueSwapped => RED_BLUE_SWAPPED,
            Self::BytesSwapped => BYTES_SWAPPED,
            Self::Inverted => INVERTED,
            Self::Turned(Turn::Mirrored) => MIRRORED,
            Self::Turned(Turn::Flipped) => FLIPPED,
            Self::Turned(_) => ROTATED,
            Self::Shifted { .. } => SHIFTED,
            Self::StuckLines(..) => STUCK_LINE,
            Self::SwappedLines(..) => SWAPPED_LINES,
            Self::DeadColumns(_) => DEAD_COLUMN,
            Self::DeadRows(_) => DEAD_ROW,
            Self::Blank(_) => BLANK,
            Self::Size { .. } => SIZE,
            Self::Regions(_) => REGION,
        }
    }

    pub fn finding(&self) -> Finding {
        Finding::error(self.kind(), self.message())
    }

    /// The finding for a cause that explains the picture no worse than a likelier one.
    pub fn alternative(&self) -> Finding {
        Finding::warning(self.kind(), format!("it would look the same if {}", self.message()))
    }

    fn message(&self) -> String {
        match self {
            Self::RedBlueSwapped => "red and blue are swapped (RGB against BGR order)".into(),
            Self::BytesSwapped => "the two bytes of each RGB565 pixel are swapped".into(),
            Self::Inverted => "the colours are inverted".into(),
            Self::Turned(turn) => format!("the picture is {}", turned(*turn)),
            Self::Shifted { right, down, wraps } => {
                let ways = [(*right, "right", "left"), (*down, "down", "up")];
                let moves = ways.iter().filter(|way| way.0 != 0).map(|&(by, forward, back)| {
                    let way = if by > 0 { forward } else { back };
                    format!("{} {way}", counted(by.unsigned_abs() as usize, "pixel"))
                });
                let wraps = if *wraps { ", wrapping round" } else { "" };
                format!("the picture is shifted {}{wraps}", listed(moves))
            }
            Self::StuckLines(lines, depth) => {
                let stuck = lines.iter().map(|&(line, high)| {
                    format!("{line} is stuck {}", if high { "high" } else { "low" })
                });
                format!("data line {} (at {})", listed(stuck), depth_name(*depth))
            }
            Self::SwappedLines(pairs, depth) => {
                let pairs: Vec<_> = pairs.iter().map(|(a, b)| format!("{a} and {b}")).collect();
                format!("data lines {} are swapped (at {})", pairs.join(", "), depth_name(*depth))
            }
            Self::DeadColumns(runs) => dead("column", runs),
            Self::DeadRows(runs) => dead("row", runs),
            Self::Blank(None) => "the screen is blank".into(),
            Self::Blank(Some(colour)) => {
                format!("the screen is blank: every pixel is {}", hex_colour(*colour))
            }
            Self::Size { expected, seen } => format!("the picture is {seen}; expected {expected}"),
            Self::Regions(boxes) => format!(
                "the picture differs in {} (x, y, width, height): {}",
                counted(boxes.len(), "place"),
                listed(boxes.iter().map(Rect::to_string))
            ),
        }
    }
}

fn turned(turn: Turn) -> &'static str {
    match turn {
        Turn::Upright => "upright",
        Turn::Mirrored => "mirrored left to right",
        Turn::Flipped => "flipped top to bottom",
        Turn::Half => "rotated by 180 degrees",
        Turn::Clockwise => "rotated by 90 degrees clockwise",
        Turn::Anticlockwise => "rotated by 270 degrees clockwise (90 anticlockwise)",
        Turn::Transposed => {
            "rotated by 90 degrees clockwise and mirrored: rows have become columns"
        }
        Turn::Transverse => "rotated by 90 degrees clockwise and flipped: rows have become columns",
    }
}

fn dead(what: &str, runs: &[Range<u32>]) -> String {
    let places = listed(runs.iter().map(|run| match run.len() {
        1 => run.start.to_string(),
        _ => format!("{} to {}", run.start, run.end - 1),
    }));
    match runs {
        [run] if run.len() == 1 => format!("{what} {places} is dead"),
        _ => format!("{what}s {places} are dead"),
    }
}

/// `1 pixel`, `2 pixels`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `a, b and c`, cut short when there are too many to read.
pub(crate) fn listed(items: impl Iterator<Item = String>) -> String {
    const MOST: usize = 8;
    let mut items: Vec<_> = items.collect();
    if items.len() > MOST + 1 {
        let more = items.split_off(MOST).len();
        items.push(format!("{more} more"));
    }
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}
