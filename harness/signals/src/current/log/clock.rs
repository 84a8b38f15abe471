//! Mending a log's clock: it starts at zero and never runs backwards, and samples that share a stamp
//! all count.

use super::Occurrences;
use crate::current::Sample;
use crate::findings::REPEATED_TIME;
use panelcheck_core::{Finding, finding_kinds};

finding_kinds! {
    CLOCK_JUMP = "clock-jump",
        means "The log's time runs backwards in places.",
        remedy "Check the logger's clock; the message says how it was mended.";
}

/// The most samples that may share a stamp.
const MOST_TIED: usize = 1 << 20;

#[derive(Default)]
pub struct Clock {
    /// The log's own time of the last sample.
    stated: f64,
    /// What is taken from the log's own time.
    offset: f64,
    interval: f64,
    /// The samples with the last stamp, which wait for the next.
    tied: Vec<Sample>,
    steps: usize,
    jumps: Occurrences,
    repeats: Occurrences,
}

impl Clock {
    /// Passes on the samples that this one settles; `false` once `take` has had enough.
    #[inline]
    pub fn add(
        &mut self,
        mut sample: Sample,
        line: u64,
        take: &mut impl FnMut(&Sample) -> bool,
    ) -> Result<bool, String> {
        let step = sample.at - std::mem::replace(&mut self.stated, sample.at);
        let mut wanted = true;
        if self.tied.is_empty() {
            self.offset = sample.at;
        } else if step == 0.0 {
            self.repeats.note(line);
            if self.tied.len() == MOST_TIED {
                return Err(format!("the time has stood still for {MOST_TIED} rows"));
            }
        } else {
            if step > 0.0 {
                self.interval = step;
                self.steps += 1;
            } else {
                self.jumps.note(line);
                self.offset += step - self.interval;
            }
            wanted = self.release(self.interval, take);
        }
        sample.at -= self.offset;
        self.tied.push(sample);
        Ok(wanted)
    }

    /// Two samples at one time are a step, and a straight line already weighs them alike. More are
    /// a clock too coarse for the meter, and are spread over the time until its next tick.
    #[inline]
    fn release(&mut self, interval: f64, take: &mut impl FnMut(&Sample) -> bool) -> bool {
        let spacing = if self.tied.len() > 2 { interval / self.tied.len() as f64 } else { 0.0 };
        let spread = |(index, sample): (usize, &Sample)| {
            take(&Sample { at: sample.at + index as f64 * spacing, ..*sample })
        };
        let wanted = self.tied.iter().enumerate().all(spread);
        self.tied.clear();
        wanted
    }

    pub fn finish(
        mut self,
        take: &mut impl FnMut(&Sample) -> bool,
    ) -> Result<Vec<Finding>, String> {
        self.release(0.0, take);
        if self.jumps.count > 1 && 2 * self.jumps.count > self.steps {
            let jumps = self.jumps.describe("row", "line").unwrap_or_default();
            return Err(format!("the time runs backwards in {jumps}"));
        }
        if self.steps == 0 && self.repeats.count > 0 {
            return Err("every row has the same time".into());
        }
        let jumps = self.jumps.describe("place", "line").map(|jumps| {
            let mended = "what follows is taken to go on one interval later";
            Finding::warning(CLOCK_JUMP, format!("the time runs backwards in {jumps}\n{mended}"))
        });
        let repeats = self.repeats.describe("row", "line").map(|repeats| {
            let mended = "three or more with one time are spread evenly up to the next";
            Finding::warning(REPEATED_TIME, format!("the time repeats in {repeats}\n{mended}"))
        });
        Ok(jumps.into_iter().chain(repeats).collect())
    }
}
