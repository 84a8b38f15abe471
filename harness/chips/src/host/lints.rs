//! Findings about traffic. A driver repeats a mistake thousands of times, so each is told once,
//! with its first time and a count.

use panelcheck_core::{Finding, FindingKind, Seconds};

/// The findings that a model and its port have raised since they were last taken.
#[derive(Debug, Default)]
pub struct Lints {
    now: Seconds,
    raised: Vec<Raised>,
}

#[derive(Debug)]
struct Raised {
    finding: Finding,
    at: Seconds,
    count: u64,
}

impl Lints {
    /// The time of the cycle that is being handled.
    pub fn now(&self) -> Seconds {
        self.now
    }

    pub(super) fn set_now(&mut self, now: Seconds) {
        self.now = now;
    }

    /// Raises a warning. `message` is called only for the first of its kind.
    pub fn warn(&mut self, kind: FindingKind, message: impl FnOnce() -> String) {
        if !self.repeats(kind) {
            self.add(Finding::warning(kind, message()));
        }
    }

    /// Raises an error. `message` is called only for the first of its kind.
    pub fn error(&mut self, kind: FindingKind, message: impl FnOnce() -> String) {
        if !self.repeats(kind) {
            self.add(Finding::error(kind, message()));
        }
    }

    /// Raises a finding that was made elsewhere. Of two of a kind, the graver is kept.
    pub fn add(&mut self, finding: Finding) {
        let raised = Raised { finding, at: self.now, count: 1 };
        match self.raised.iter_mut().find(|old| old.finding.kind == raised.finding.kind) {
            Some(old) if old.finding.severity < raised.finding.severity => *old = raised,
            Some(old) => old.count += 1,
            None => self.raised.push(raised),
        }
    }

    fn repeats(&mut self, kind: FindingKind) -> bool {
        let old = self.raised.iter_mut().find(|old| old.finding.is(kind));
        old.map(|old| old.count += 1).is_some()
    }

    pub fn take(&mut self) -> Vec<Finding> {
        let stamp = |Raised { mut finding, at, count }| {
            let when = match count {
                1 => format!(" (at {at})"),
                _ => format!(" ({count} times, first at {at})"),
            };
            let end = finding.message.find('\n').unwrap_or(finding.message.len());
            finding.message.insert_str(end, &when);
            finding
        };
        self.raised.drain(..).map(stamp).collect()
    }
}
