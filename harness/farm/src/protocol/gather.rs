//! From the runner's events to an outcome for each test.

use super::delivery::Outbox;
use crate::forms::{Evidence, Outcome};
use panelcheck_core::Verdict;
use panelcheck_core::event::{Event, Record, TestId};

/// An outcome, with the kind of finding that caused it.
pub type Caused = (Outcome, String);

pub struct Gatherer {
    /// What all outcomes of this claim have in common, with the evidence of the test at hand.
    at_hand: Outcome,
    /// The tests after the one at hand.
    coming: std::vec::IntoIter<TestId>,
    has_started: bool,
    /// The message of a failure that the test at hand has had.
    failure: Option<String>,
    /// The last outcome. It waits for what follows it, such as a supply that will not turn off.
    held: Option<Caused>,
}

impl Gatherer {
    /// `blank` is the outcome of the first test, with no verdict yet. The others run in order.
    pub fn new(blank: Outcome, others: Vec<TestId>) -> Self {
        let coming = others.into_iter();
        Self { at_hand: blank, coming, has_started: false, failure: None, held: None }
    }

    /// The outcome that is being gathered.
    pub fn at_hand(&mut self) -> &mut Outcome {
        &mut self.at_hand
    }

    /// Takes the next event, and gives an outcome that is to be delivered before the rig goes on.
    pub fn take(&mut self, record: Record, stopped: bool, outbox: &impl Outbox) -> Option<Caused> {
        match record.event {
            Event::TestFinished { test, verdict, flaky, message } => {
                // After a stop, a test with no verdict is for the rig that takes the work over.
                let cut = stopped && verdict == Verdict::Error;
                if cut && !self.has_started {
                    return None;
                }
                self.at_hand.test = test;
                let (outcome, cause) = self.close(verdict, message);
                let caused = (Outcome { flaky, cut, ..outcome }, cause);
                let next = self.coming.next();
                self.at_hand.test = next.unwrap_or(test);
                return match stopped || next.is_none() {
                    true => self.held.replace(caused),
                    false => Some(caused),
                };
            }
            Event::AttemptStarted { test, .. } => {
                (self.at_hand.test, self.has_started) = (test, true)
            }
            _ => {}
        }
        let failure = match &record.event {
            Event::Stopped { verdict: Verdict::Fail, message, .. }
            | Event::AttemptFinished { verdict: Verdict::Fail, message, .. } => {
                Some(message.clone())
            }
            _ => None,
        };
        self.at_hand.evidence.records.push(record);
        // It is on disk before the teardown starts, so that not even a kill can lose it.
        if let Some(message) = failure {
            self.failure = Some(message.clone());
            outbox.draft(&Outcome { verdict: Verdict::Fail, message, ..self.at_hand.clone() });
        }
        None
    }

    /// The runner has ended. Gives the last outcome, if one is left.
    pub fn finish(mut self) -> Option<Caused> {
        let records = &mut self.at_hand.evidence.records;
        if let Some(mut last) = self.held {
            last.0.evidence.records.append(records);
            return Some(last);
        }
        let is_news = records
            .iter()
            .any(|it| matches!(&it.event, Event::RigFound { finding, .. } if finding.is_error()));
        match self.failure.take() {
            Some(message) => Some(self.close(Verdict::Fail, message)),
            None if is_news || self.has_started => {
                let (outcome, cause) = self.close(Verdict::Error, String::new());
                Some((Outcome { cut: true, ..outcome }, cause))
            }
            None => None,
        }
    }

    fn close(&mut self, verdict: Verdict, message: String) -> Caused {
        let evidence: Evidence = std::mem::take(&mut self.at_hand.evidence);
        let cause = evidence.records.iter().rev().find_map(|record| match &record.event {
            Event::Found { finding, .. }
                if finding.is_error() && message.starts_with(&finding.message) =>
            {
                Some(finding.kind.to_string())
            }
            _ => None,
        });
        let replaces = std::mem::take(&mut self.at_hand.replaces);
        (self.has_started, self.failure) = (false, None);
        let outcome = Outcome { verdict, message, evidence, replaces, ..self.at_hand.clone() };
        (outcome, cause.unwrap_or_default())
    }
}
