//! The outcome of judging a screen against a golden.

use crate::cause::counted;
use crate::marks::{self, Mark, Marks};
use panelcheck_core::{Finding, Picture, Rect, Stop, Verdict};

/// A verdict on a screen, with its reasons.
#[derive(Debug, Clone)]
pub struct Comparison {
    /// `Error` if the evidence allows no judgement.
    pub verdict: Verdict,
    /// How many pixels were judged.
    pub judged: usize,
    /// How many of those differ.
    pub differing: usize,
    /// The likeliest cause first. Warnings say what else would fit, and what was not judged.
    pub findings: Vec<Finding>,
    marks: Marks,
}

impl Comparison {
    /// A pass, until it is told otherwise.
    pub(crate) fn new(marks: Marks) -> Self {
        let differing = marks::count(marks.pixels(), Mark::Differs);
        let judged = differing + marks::count(marks.pixels(), Mark::Same);
        Self { verdict: Verdict::Pass, judged, differing, findings: Vec::new(), marks }
    }

    pub(crate) fn marks(&self) -> &Marks {
        &self.marks
    }

    /// The boxes around the differences, in the golden's pixels, the most changed first.
    pub fn boxes(&self) -> Vec<Rect> {
        marks::boxes(&self.marks)
    }

    /// The golden in pale grey with the differences in red. Ignored pixels are hatched in blue, and
    /// those that the evidence does not cover in amber.
    pub fn diff(&self, golden: &Picture) -> Picture {
        marks::diff_picture(golden, &self.marks)
    }

    /// The outcome in a line, with the golden called `name`.
    pub fn summary(&self, name: &str) -> String {
        let (judged, differing) = (counted(self.judged, "pixel"), self.differing);
        match self.verdict {
            Verdict::Pass if differing == 0 => format!("the screen matches {name} in {judged}"),
            Verdict::Pass => {
                format!("the screen matches {name} in all but {differing} of {judged}")
            }
            Verdict::Fail if differing == 0 => format!("the screen does not show {name}"),
            Verdict::Fail if differing * 100 < self.judged => {
                format!("the screen differs from {name} in {differing} of its {judged}")
            }
            Verdict::Fail => {
                let share = differing * 100 / self.judged.max(1);
                format!("the screen differs from {name} in {share}% of its pixels")
            }
            Verdict::Error | Verdict::Skip => {
                format!("cannot tell whether the screen shows {name}")
            }
        }
    }

    /// What ends a step unless this is a pass: the summary and the causes, under the kind of the
    /// likeliest.
    pub fn outcome(&self, name: &str) -> Result<(), Stop> {
        let mut causes = self.findings.iter().filter(|finding| finding.is_error());
        let Some(first) = causes.next() else { return Ok(()) };
        let lead = if self.verdict == Verdict::Fail { "likely cause: " } else { "" };
        let message = format!("{}\n{lead}{}", self.summary(name), first.message);
        let stop = Stop { verdict: self.verdict, finding: Finding { message, ..first.clone() } };
        Err(causes.fold(stop, |stop, cause| stop.note(format!("also: {}", cause.message))))
    }
}
