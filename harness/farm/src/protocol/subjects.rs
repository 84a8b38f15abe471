//! Where outcomes and claims lie in the stream of results. Each subject is written once.

use crate::forms::Outcome;
use panelcheck_core::event::TestId;

/// All outcomes of a job.
pub fn outcomes(job: &str) -> String {
    format!("panelcheck.results.{job}.>")
}

/// One subject for each test of a job that has been run.
pub fn first_hops(job: &str) -> String {
    format!("panelcheck.results.{job}.*.0")
}

/// The outcome that stands, which is the first to arrive.
pub fn standing(job: &str, test: TestId, hop: usize) -> String {
    format!("panelcheck.results.{job}.{test}.{hop}")
}

/// For an outcome that came second, or that was cut short.
pub fn beside(outcome: &Outcome) -> String {
    let Outcome { job, test, hop, claim, verdict, .. } = outcome;
    format!("{}.{claim}-{verdict}", standing(job, *test, *hop))
}

pub fn is_beside(subject: &str) -> bool {
    subject.split('.').count() > 5
}

/// `unit` tells a unit from the job's others, or is `*`.
pub fn claim(job: &str, unit: &str, number: u32) -> String {
    format!("panelcheck.results.claims.{job}.{unit}.{number}")
}
