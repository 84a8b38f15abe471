//! The differences in a photo as dead lines, where they lie along one, and otherwise as boxes.

use super::exam::Exam;
use crate::cause::Cause;
use crate::marks::{self, Mark};
use panelcheck_core::{Rect, Size};

/// The allowances spread a strong difference this many pixels each way, over their window.
const SPREAD: u32 = 12;
/// A dead line differs along this share of its length; on the rest it has the picture's colour.
const ALONG: f32 = 0.5;
/// The lines beside it differ less than this share as much, or it is part of an area.
const BESIDE: f32 = 0.3;
/// They lie this many pixels beyond its blur.
const CLEAR: u32 = 2;

pub(super) fn causes(exam: &Exam) -> Vec<Cause> {
    let mut marks = exam.detail.marks.clone();
    let Size { width, height } = marks.size();
    let aside = exam.resolution().ceil() as u32 + CLEAR;
    let mut dead = |count: u32, strip: &dyn Fn(u32, u32) -> Rect| {
        let share = |line: u32| {
            let line = exam.detail.marks.crop(strip(line, 1));
            marks::count(line.pixels(), Mark::Differs) as f32 / line.pixels().len().max(1) as f32
        };
        let is_on_line = |&line: &u32| {
            share(line) > ALONG
                && share(line + aside).max(share(line.wrapping_sub(aside))) < BESIDE * share(line)
        };
        let lines: Vec<_> = (0..count).filter(is_on_line).collect();
        let middles =
            lines.chunk_by(|a, b| b - a <= aside).map(|run| (run[0] + run[run.len() - 1]) / 2);
        let middles: Vec<_> = middles.map(|line| line..line + 1).collect();
        for line in &middles {
            marks.fill(strip(line.start.saturating_sub(SPREAD), 2 * SPREAD), Mark::Same);
        }
        (!middles.is_empty()).then_some(middles)
    };
    let mut causes = Vec::new();
    if exam.flaws.is_empty() && !exam.is_absent() {
        causes.extend(
            dead(width, &|x, columns| Rect::new(x, 0, columns, height)).map(Cause::DeadColumns),
        );
        causes.extend(dead(height, &|y, rows| Rect::new(0, y, width, rows)).map(Cause::DeadRows));
    }
    let boxes = marks::boxes(&marks);
    causes.extend((!boxes.is_empty()).then_some(Cause::Regions(boxes)));
    causes
}
