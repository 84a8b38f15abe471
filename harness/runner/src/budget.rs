//! How long a step may wait for its evidence, and whether that came in time.

use panelcheck_core::{FindingKind, Limit, Measurement, Moment, Seconds, Standing, Stop};
use std::time::{Duration, Instant};

/// How long a step waits when it has no `within`.
const DEFAULT_WAIT: Duration = Duration::from_secs(5);
/// How long it waits past its budget, to tell a late board from a silent one.
const GRACE: Duration = Duration::from_secs(2);

/// A step's `within`, counted from the last stimulus or from a mark.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Budget {
    /// Evidence from before `from.earliest` does not count.
    pub from: Moment,
    pub within: Option<Seconds>,
    /// When to give up waiting.
    pub deadline: Instant,
    has_grace: bool,
}

impl Budget {
    pub fn new(from: Moment, within: Option<Seconds>) -> Self {
        let deadline = match within {
            Some(within) => from.latest + within.duration() + GRACE,
            None => Instant::now() + DEFAULT_WAIT,
        };
        Self { from, within, deadline, has_grace: true }
    }

    /// For a step that will be tried again if it misses, and so need not tell late from silent.
    pub fn without_grace(self) -> Self {
        let deadline = self.within.map_or(self.deadline, |it| self.from.latest + it.duration());
        Self { deadline, has_grace: false, ..self }
    }

    /// The time that something took, held to this budget.
    pub fn measure(&self, name: impl Into<String>, at: Moment) -> Measurement {
        Measurement::new(name, at.since(self.from), self.within.map(Limit::at_most))
    }

    /// For the message when nothing came: "within 100 ms, nor in the 2 s after".
    pub fn waited(&self) -> String {
        match self.within {
            Some(within) if !self.has_grace => format!("within {within}"),
            Some(within) => format!("within {within}, nor in the {} after", Seconds::from(GRACE)),
            None => format!("within {}", Seconds::from(DEFAULT_WAIT)),
        }
    }
}

/// Fails with a finding of `kind` if `what` took longer than its budget.
pub(crate) fn judge_time(what: &str, time: &Measurement, kind: FindingKind) -> Result<(), Stop> {
    if time.standing() == Standing::Above {
        let shown = time.shown();
        let budget = shown.max.as_deref().unwrap_or_default();
        let message = format!("{what} came late: after {shown}, and the budget is {budget}");
        return Err(Stop::fail(kind, message));
    }
    time.judge(
        kind,
        "allow more time, or use a host that is less busy or an instrument with less latency",
    )
}
