//! Judging a picture whose pixels are known exactly: one rebuilt from a bus, or read from a file.

mod diagnosis;
mod levels;
mod search;
#[cfg(test)]
mod tests;

pub use search::{Patch, Search, Template, colour_of};

use crate::cause::{counted, listed};
use crate::findings::{APPROXIMATE_PIXELS, NOTHING_TO_JUDGE};
use crate::lines::{Line, depth_name};
use crate::marks::{Mark, Marks};
use crate::{Comparison, Scope, ScopeError};
use levels::{Agreement, Narrowing, Palette, Table};
use panelcheck_core::{Depth, Finding, Frame, Mask, Picture, Rect, Rgb, Verdict, finding_kinds};
use std::borrow::Cow;
use std::sync::OnceLock;

finding_kinds! {
    COLOR_DEPTH = "color-depth",
        means "The pictures were compared at the colour depth of the narrower.",
        remedy "Nothing needs mending if the panel has that depth.";
    UNSEEN_LINES = "unseen-lines",
        means "Some colour lines were not seen, so they were not compared.",
        remedy "Wire them to the analyser if they matter.";
}

/// How far a screen may stray from its golden. By default, not at all.
#[derive(Debug, Clone, Copy, Default)]
pub struct Leeway {
    /// By how many 8-bit levels red, green and blue may each differ.
    pub tolerance: Rgb,
    /// How many pixels may differ by more.
    pub budget: usize,
}

/// A golden, ready to judge any number of frames.
#[derive(Debug, Clone)]
pub struct Golden {
    picture: Picture,
    judged: Mask,
    cutout: Option<Rect>,
    leeway: Leeway,
    palette: OnceLock<Palette>,
}

impl Golden {
    pub fn new(picture: Picture, scope: &Scope, leeway: Leeway) -> Result<Self, ScopeError> {
        let (judged, cutout) = (scope.judged(picture.size())?, scope.cutout(picture.size()));
        Ok(Self { picture, judged, cutout, leeway, palette: OnceLock::new() })
    }

    pub fn picture(&self) -> &Picture {
        &self.picture
    }

    /// Whether `compare` would pass. It stops at the first row too many, and diagnoses nothing.
    pub fn matches(&self, frame: &Frame) -> bool {
        let frame = self.part_of(frame);
        let mut row = vec![Mark::Same; self.picture.size().width as usize];
        frame.picture.size() == self.picture.size()
            && self.tables(&frame).any(|table| {
                let (mut same, mut differing) = (0, 0);
                (0..self.picture.size().height as usize).all(|y| {
                    self.mark_row(&frame, &table, y, &mut row);
                    same += crate::marks::count(&row, Mark::Same);
                    differing += crate::marks::count(&row, Mark::Differs);
                    differing <= self.leeway.budget
                }) && self.could_fail(&table, same + differing)
            })
    }

    /// Judges a frame, and says what is wrong with it.
    pub fn compare(&self, frame: &Frame) -> Comparison {
        let frame = self.part_of(frame);
        let (mut comparison, table) = self.judge(&frame);
        if comparison.verdict == Verdict::Fail {
            comparison.findings = diagnosis::diagnose(self, &frame, &table, &comparison);
        }
        comparison.findings.extend(blind_spots(&frame, comparison.marks()));
        comparison
    }

    /// Judges all 24 bits of a picture from a file. The diagnosis, which numbers the data lines,
    /// takes the colour depth from the levels that occur in the picture.
    pub fn compare_picture(&self, picture: Picture) -> Comparison {
        let mut frame = Frame::exact(picture, Depth::RGB888);
        if let Cow::Owned(part) = self.part_of(&frame) {
            frame = part;
        }
        let (mut comparison, table) = self.judge(&frame);
        if comparison.verdict != Verdict::Fail {
            return comparison;
        }
        let depth = Palette::depth_of(&frame.picture);
        let mut hint = None;
        if depth != Depth::RGB888 {
            frame = Frame::exact(frame.picture, depth);
            let (narrow, table) = self.judge(&frame);
            if narrow.verdict == Verdict::Fail {
                comparison.findings = diagnosis::diagnose(self, &frame, &table, &narrow);
                return comparison;
            }
            let message = format!("the pictures agree at a depth of {}", depth_name(depth));
            hint = Some(Finding::warning(COLOR_DEPTH, message));
            frame = Frame::exact(frame.picture, Depth::RGB888);
        }
        comparison.findings = match hint {
            Some(hint) => vec![diagnosis::regions(self, comparison.marks()).finding(), hint],
            None => diagnosis::diagnose(self, &frame, &table, &comparison),
        };
        comparison
    }

    /// The verdict without a diagnosis, under the narrowing that fits best.
    fn judge(&self, frame: &Frame) -> (Comparison, Table) {
        let mark = |table: Table| (Comparison::new(self.mark(frame, &table)), table);
        let mut tables = self.tables(frame);
        let first = tables.next().unwrap_or_else(|| self.table(frame, &[Narrowing::Truncate]));
        let (mut comparison, table) = tables.fold(mark(first), |best, table| {
            if best.0.differing == 0 {
                return best;
            }
            std::cmp::min_by_key(best, mark(table), |tried| tried.0.differing)
        });
        if frame.picture.size() != self.picture.size() || comparison.differing > self.leeway.budget
        {
            comparison.verdict = Verdict::Fail;
        } else if !self.could_fail(&table, comparison.judged) {
            let why = match comparison.judged {
                0 => "every pixel in question is only a best guess".into(),
                _ if !table.can_fail() => {
                    "no data line was seen, or the tolerance allows any colour".into()
                }
                judged => format!("the budget lets all {} differ", counted(judged, "pixel")),
            };
            comparison.verdict = Verdict::Error;
            comparison.findings.push(Finding::error(NOTHING_TO_JUDGE, why));
        }
        (comparison, table)
    }

    fn could_fail(&self, table: &Table, judged: usize) -> bool {
        judged > self.leeway.budget && table.can_fail()
    }

    /// The part of the screen that the golden shows.
    fn part_of<'a>(&self, frame: &'a Frame) -> Cow<'a, Frame> {
        match self.cutout {
            Some(part) if part.clipped(frame.picture.size()) == part => Cow::Owned(Frame {
                picture: frame.picture.crop(part),
                approximate: frame.approximate.as_ref().map(|mask| mask.crop(part)),
                ..*frame
            }),
            _ => Cow::Borrowed(frame),
        }
    }

    fn tables(&self, frame: &Frame) -> impl Iterator<Item = Table> {
        let narrowings: &[&[Narrowing]] = match frame.depth {
            Depth::RGB888 => &[&[Narrowing::Truncate]],
            depth => self.palette.get_or_init(|| Palette::of(&self.picture)).narrowings(depth),
        };
        narrowings.iter().map(move |narrowings| self.table(frame, narrowings))
    }

    fn table(&self, frame: &Frame, narrowings: &'static [Narrowing]) -> Table {
        let Frame { depth, seen_bits, .. } = *frame;
        Agreement { depth, seen_bits, tolerance: self.leeway.tolerance, narrowings }.table()
    }

    fn mark(&self, frame: &Frame, table: &Table) -> Marks {
        let size = self.picture.size();
        let mut marks = Marks::filled(size, Mark::Differs);
        if frame.picture.size() == size {
            for (y, row) in marks.pixels_mut().chunks_exact_mut(size.width as usize).enumerate() {
                self.mark_row(frame, table, y, row);
            }
        }
        marks
    }

    fn mark_row(&self, frame: &Frame, table: &Table, y: usize, marks: &mut [Mark]) {
        let row = y * marks.len()..(y + 1) * marks.len();
        let golden = &self.picture.pixels()[row.clone()];
        let actual = &frame.picture.pixels()[row.clone()];
        for (mark, &judged) in marks.iter_mut().zip(&self.judged.pixels()[row.clone()]) {
            *mark = if judged { Mark::Same } else { Mark::Ignored };
        }
        let guessed = frame.approximate.as_ref().and_then(|mask| mask.pixels().get(row));
        for (mark, &guessed) in marks.iter_mut().zip(guessed.unwrap_or_default()) {
            if guessed && *mark == Mark::Same {
                *mark = Mark::Unknown;
            }
        }
        if golden != actual || !table.passes_identical() {
            for (mark, (&golden, &actual)) in marks.iter_mut().zip(golden.iter().zip(actual)) {
                if *mark == Mark::Same && !table.agrees(golden, actual) {
                    *mark = Mark::Differs;
                }
            }
        }
    }
}

/// Warnings of the lines and pixels that a verdict does not cover.
fn blind_spots(frame: &Frame, marks: &Marks) -> Vec<Finding> {
    let mut warnings = Vec::new();
    let unseen: Vec<_> = (0..3)
        .flat_map(|channel| {
            let lines: Vec<_> = Line::of_channel(frame.depth, channel).collect();
            let runs =
                lines.chunk_by(|a, b| a.is_high(frame.seen_bits) == b.is_high(frame.seen_bits));
            runs.filter_map(|run| match run {
                [first, ..] if first.is_high(frame.seen_bits) => None,
                [first, .., last] => Some(format!("{first}..{last}")),
                _ => run.first().map(Line::to_string),
            })
            .collect::<Vec<_>>()
        })
        .collect();
    if !unseen.is_empty() {
        let message = format!("not seen, so not compared: {}", listed(unseen.into_iter()));
        warnings.push(Finding::warning(UNSEEN_LINES, message));
    }
    let guessed = crate::marks::count(marks.pixels(), Mark::Unknown);
    if guessed > 0 {
        let message = format!("only a best guess, so not compared: {}", counted(guessed, "pixel"));
        warnings.push(Finding::warning(APPROXIMATE_PIXELS, message));
    }
    warnings
}
