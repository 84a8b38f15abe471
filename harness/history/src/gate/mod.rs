//! The release gate: a yes only on whole evidence for one firmware, and otherwise every reason for no.

mod baseline;
mod findings;
mod policy;
pub mod record;
mod runs;
mod suites;

pub use policy::Policy;
pub use runs::Evidence;

use findings::FLAKY;
use jiff::Timestamp;
use jiff::tz::TimeZone;
use panelcheck_core::event::Firmware;
use panelcheck_core::{Finding, FindingKind, Severity, finding_kinds};
use serde::{Deserialize, Serialize};

finding_kinds! {
    NO_HISTORY = "no-history",
        means "The gate could not use the project's history.",
        remedy "Run the gate in the project whose runs it judges.";
    WAIVED = "waived",
        means "A reason to shut the gate was set aside by a waiver in the policy.",
        remedy "Mend it before the waiver ends.";
    WAIVER_UNUSED = "waiver-unused",
        means "A waiver in the policy is not needed.",
        remedy "Remove it.";
    FAILURE_LEFT_OUT = "failure-left-out",
        means "The history has a failure with this firmware that the gate was not given.",
        remedy "Give that run too.";
}

/// All that a decision rests on.
pub struct Case<'a> {
    pub policy: &'a Policy,
    pub firmware: &'a Firmware,
    pub runs: &'a [Evidence],
    pub baseline: &'a [Evidence],
    /// The failures of this firmware that the history knows: a run's id, a suite and a test. Or why
    /// the history could not be read.
    pub known_failures: Result<Vec<[String; 3]>, String>,
    pub now: Timestamp,
}

/// Something that the gate found. An error keeps it shut; a warning is for the record.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Reason {
    #[serde(flatten)]
    pub finding: Finding,
    /// The required suite that it is about, if any.
    pub suite: Option<String>,
    pub test: Option<String>,
}

impl From<Finding> for Reason {
    fn from(finding: Finding) -> Self {
        Self { finding, suite: None, test: None }
    }
}

impl Reason {
    fn of_test(suite: &str, test: &str, kind: FindingKind, what: impl std::fmt::Display) -> Self {
        let finding = Finding::error(kind, format!("{suite} > {test}: {what}"));
        Self { finding, suite: Some(suite.into()), test: Some(test.into()) }
    }
}

impl Case<'_> {
    /// Every reason, the errors first. The gate opens if there is no error.
    pub fn decide(&self) -> Vec<Reason> {
        let mut reasons = Vec::new();
        let admitted = runs::admit(self, &mut reasons);
        for required in &self.policy.require {
            suites::review(self, required, &admitted, &mut reasons);
        }
        baseline::review(self, &admitted, &mut reasons);
        self.recall(&mut reasons);
        self.waive(&mut reasons);
        self.allow_flaky(&mut reasons);
        reasons.sort_by_key(|reason| !reason.finding.is_error());
        reasons
    }

    fn recall(&self, reasons: &mut Vec<Reason>) {
        let given = |id: &str| self.runs.iter().flat_map(|it| &it.run).any(|run| run.info.id == id);
        let found: Vec<Reason> = match &self.known_failures {
            Ok(failures) => (failures.iter())
                .filter(|[id, suite, _]| self.policy.requires(suite) && !given(id))
                .map(|[id, suite, test]| {
                    let what = format!("the history has a failure with this firmware, in run {id}");
                    Reason::of_test(suite, test, FAILURE_LEFT_OUT, what)
                })
                .collect(),
            Err(trouble) => vec![Finding::error(NO_HISTORY, trouble).into()],
        };
        for mut reason in found {
            if !self.policy.check_history {
                reason.finding.severity = Severity::Warning;
            }
            reasons.push(reason);
        }
    }

    fn waive(&self, reasons: &mut Vec<Reason>) {
        let today = self.now.to_zoned(TimeZone::UTC).date();
        for waiver in &self.policy.waivers {
            let (until, why) = (waiver.expires.0, &waiver.reason);
            let mut needed = false;
            for Reason { finding, suite, test } in reasons.iter_mut() {
                let named = suite.as_ref().zip(test.as_ref());
                if finding.is_error()
                    && named.is_some_and(|(suite, test)| waiver.names(suite, test))
                {
                    needed = true;
                    if until < today {
                        finding.message += &format!("\nits waiver expired on {until}");
                    } else {
                        let message = format!("{}\nwaived until {until}: {why}", finding.message);
                        *finding = Finding::warning(WAIVED, message);
                    }
                }
            }
            if !needed {
                let message = format!("the waiver for `{}` is not needed", waiver.test);
                reasons.push(Finding::warning(WAIVER_UNUSED, message).into());
            }
        }
    }

    fn allow_flaky(&self, reasons: &mut [Reason]) {
        let flaky: Vec<_> = reasons.iter_mut().filter(|it| it.finding.is(FLAKY)).collect();
        let (found, allowed) = (flaky.len(), self.policy.max_flaky);
        for Reason { finding, .. } in flaky {
            finding.message += &format!("\nflaky passes: {found}; the policy allows {allowed}");
            if found <= allowed {
                finding.severity = Severity::Warning;
            }
        }
    }
}
