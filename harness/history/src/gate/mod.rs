//! The release gate: a yes only on whole evidence for one firmware, and otherwise every reason for no.

mod baseline;
mod coverage;
mod findings;
mod images;
mod inputs;
mod left_out;
mod policy;
pub mod record;
mod runs;
mod suites;

pub use policy::{Policy, Relaxation};
pub use runs::Evidence;

use crate::Past;
use findings::FLAKY;
use jiff::Timestamp;
use jiff::tz::TimeZone;
use panelcheck_core::event::Firmware;
use panelcheck_core::{Finding, FindingKind, Severity, finding_kinds};
use serde::{Deserialize, Serialize};
use std::collections::HashSet;
use std::path::Path;

finding_kinds! {
    LENIENT_POLICY = "lenient-policy",
        means "The policy has no `format: 2`, so its defaults let the gate open on ordinary mistakes.",
        remedy "Add `format: 2`, and then allow only what you need.";
    WAIVED = "waived",
        means "A reason to shut the gate was set aside by a waiver in the policy.",
        remedy "Mend it before the waiver ends.";
    WAIVER_UNUSED = "waiver-unused",
        means "A waiver in the policy is not needed.",
        remedy "Remove it.";
}

/// How many items a message lists.
const MOST_LISTED: usize = 12;

/// All that a decision rests on.
pub struct Case<'a> {
    pub policy: &'a Policy,
    pub firmware: &'a Firmware,
    pub runs: &'a [Evidence],
    pub baseline: &'a [Evidence],
    /// The project's absolute folder.
    pub project: &'a Path,
    /// What the project remembers of this firmware, or why its history could not be read.
    pub past: Result<Past, String>,
    pub now: Timestamp,
}

/// Something that the gate found. An error keeps it shut; a warning is for the record.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Reason {
    #[serde(flatten)]
    pub finding: Finding,
    /// The suite that it is about, if any.
    pub suite: Option<String>,
    pub test: Option<String>,
}

impl From<Finding> for Reason {
    fn from(finding: Finding) -> Self {
        Self { finding, suite: None, test: None }
    }
}

impl Reason {
    fn of_suite(suite: &str, kind: FindingKind, what: impl std::fmt::Display) -> Self {
        let finding = Finding::error(kind, format!("{suite}: {what}"));
        Self { finding, suite: Some(suite.into()), test: None }
    }

    fn of_test(suite: &str, test: &str, kind: FindingKind, what: impl std::fmt::Display) -> Self {
        let finding = Finding::error(kind, format!("{suite} > {test}: {what}"));
        Self { finding, suite: Some(suite.into()), test: Some(test.into()) }
    }

    fn into_warning(self) -> Self {
        self.allowed_if(true)
    }

    /// What a policy allows stays in the record, as a warning.
    fn allowed_if(mut self, allowed: bool) -> Self {
        if allowed {
            self.finding.severity = Severity::Warning;
        }
        self
    }
}

impl Case<'_> {
    /// Every reason, the errors first. The gate opens if there is no error.
    pub fn decide(&self) -> Vec<Reason> {
        let mut reasons = Vec::new();
        if !self.policy.is_strict() {
            reasons.push(Finding::warning(LENIENT_POLICY, policy::LENIENT).into());
        }
        let admitted = runs::admit(self, &mut reasons);
        for required in &self.policy.require {
            suites::review(self, required, &admitted, &mut reasons);
        }
        suites::review_others(self, &admitted, &mut reasons);
        inputs::review(self, &admitted, &mut reasons);
        baseline::review(self, &admitted, &mut reasons);
        coverage::review(self, &admitted, &mut reasons);
        left_out::review(self, &admitted, &mut reasons);
        // Each round of a repeated run gives the same reasons, but each flaky pass counts.
        let mut said = HashSet::new();
        reasons.retain(|it| it.finding.is(FLAKY) || said.insert(it.finding.to_string()));
        self.waive(&mut reasons);
        self.allow_flaky(&mut reasons);
        reasons.sort_by_key(|reason| !reason.finding.is_error());
        reasons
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

/// The first items, each on a new line, and how many more there are.
fn listed(items: &[String]) -> String {
    let shown = items.iter().take(MOST_LISTED).map(|item| format!("\n- {item}"));
    let more = items.len().checked_sub(MOST_LISTED).filter(|more| *more > 0);
    shown.chain(more.map(|more| format!("\n- and {more} more"))).collect()
}
