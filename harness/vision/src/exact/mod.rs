//! Judging a picture whose pixels are known exactly: one rebuilt from a bus, or read from a file.

mod diagnosis;
mod levels;
mod noise;
mod search;
#[cfg(test)]
mod tests;

pub use noise::NoisyArea;
pub use search::{Patch, Search, Template, colour_of};

use crate::cause::{counted, listed};
use crate::findings::{APPROXIMATE_PIXELS, NOTHING_TO_JUDGE};
use crate::lines::{Line, depth_name};
use crate::marks::{Mark, Marks};
use crate::{Comparison, Scope, ScopeError};
use levels::{Agreement, Narrowing, Palette, Table};
use panelcheck_core::{
    Depth, Finding, Frame, Mask, Origin, Picture, Rect, Rgb, Verdict, finding_kinds,
};
use std::borrow::Cow;
use std::sync::OnceLock;

finding_kinds! {
    COLOR_DEPTH = "color-depth",
        means "The screen is the golden, but at a lower colour depth than it was judged at.",
        remedy "If the board draws at that depth, approve the screen as the golden, or give `compare` the `--depth`.";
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
            comparison.findings = self.explain(&frame, &table, &comparison);
        }
        comparison.findings.extend(blind_spots(&frame, comparison.marks()));
        comparison
    }

    /// Judges all 24 bits of a picture from a file. The diagnosis, which numbers the data lines,
    /// takes the colour depth from the levels that occur in the picture.
    pub fn compare_picture(&self, picture: Picture) -> Comparison {
        self.compare_picture_at(picture, Depth::RGB888)
    }

    /// Judges the bits of a picture from a file that a panel of `depth` takes.
    pub fn compare_picture_at(&self, picture: Picture, depth: Depth) -> Comparison {
        self.compare(&Frame { origin: Origin::File, ..Frame::exact(picture, depth) })
    }

    /// The causes of a failure, the likeliest first.
    fn explain(&self, frame: &Frame, table: &Table, failed: &Comparison) -> Vec<Finding> {
        let (origin, judged) = (self.cutout.unwrap_or_default(), |x, y| self.judged.get(x, y));
        if frame.picture.size() == self.picture.size()
            && let Some(noise) = NoisyArea::among(frame, origin, |x, y| judged(x, y) == Some(true))
        {
            let rest = frame.clone().without_noise();
            let (comparison, table) = self.judge(&rest);
            let others = match comparison.verdict {
                Verdict::Fail => self.explain(&rest, &table, &comparison),
                _ => Vec::new(),
            };
            return [noise.finding].into_iter().chain(others).collect();
        }
        if let Some(narrow) = at_its_own_depth(frame) {
            let (comparison, table) = self.judge(&narrow);
            if comparison.verdict == Verdict::Pass {
                let message = format!(
                    "the pictures agree at a depth of {}, which is all that the screen has",
                    depth_name(narrow.depth)
                );
                return vec![Finding::error(COLOR_DEPTH, message)];
            }
            // Data lines keep the numbers that they have on the bus.
            if comparison.verdict == Verdict::Fail && frame.origin != Origin::DataLines {
                return diagnosis::diagnose(self, &narrow, &table, &comparison);
            }
        }
        diagnosis::diagnose(self, frame, table, failed)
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
            Some(part) if part.clipped(frame.picture.size()) == part => {
                Cow::Owned(frame.crop(part))
            }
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
        let guessed = frame.approximate.as_ref().and_then(|mask| mask.pixels().get(row.clone()));
        for (mark, &guessed) in marks.iter_mut().zip(guessed.unwrap_or_default()) {
            if guessed && *mark == Mark::Same {
                *mark = Mark::Unknown;
            }
        }
        let noise = frame.noise.as_ref().and_then(|noise| noise.pixels().get(row));
        for (mark, noise) in marks.iter_mut().zip(noise.unwrap_or_default()) {
            if noise.is_some() && *mark != Mark::Ignored {
                *mark = Mark::Differs;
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

/// The frame at a lower depth, if its colours were only widened from that.
fn at_its_own_depth(frame: &Frame) -> Option<Frame> {
    let depth = Palette::depth_of(&frame.picture, frame.depth)?;
    let significant = depth.significant_bits();
    let seen_bits = std::array::from_fn(|channel| frame.seen_bits[channel] & significant[channel]);
    Some(Frame { depth, seen_bits, ..frame.clone() })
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
